"""Zero-sum games against QuantEcon's minmax and SciPy's HiGHS, on one thread.

Contenders take turns, and each time is the least of a few rounds. Every answer is checked.
"""

import functools
import runpy
import timeit
from pathlib import Path

import numpy as np
import pytest
from minimax_games import STRUCTURED, duality_gap, few_entries, highs_solution
from scipy import sparse

import fpcore

RIGHT = 2e-10  # the duality gap, as a share of the range, up to which an answer counts
minimax = functools.partial(fpcore.minimax, threads=1)


@pytest.fixture
def minmax(peer):
    function = peer("quantecon.optimize").minmax
    function(np.eye(2)), function(np.eye(2), 10)  # Numba compiles each signature
    return function


def least_seconds(*functions, rounds=7):
    return np.min([[timeit.timeit(f, number=1) for f in functions] for _ in range(rounds)], axis=0)


def one_by_one(solver, matrices):
    for matrix in matrices:
        _value, _row, _column = solver(matrix)


@pytest.mark.parametrize(
    ("size", "count", "stack_target"),
    [(3, 5000, 10), (10, 2000, 3), (30, 200, None), (100, 20, None)],
)
def test_one_matrix_and_a_stack(size, count, stack_target, minmax, report):
    stack = np.random.default_rng(0).normal(size=(count, size, size))
    matrices = list(stack)
    np.testing.assert_allclose(minimax(stack).value, [minmax(m)[0] for m in stack], atol=1e-6)
    ours, stacked, theirs = (1 / count) * least_seconds(
        lambda: one_by_one(fpcore.minimax, matrices),
        lambda: minimax(stack),
        lambda: one_by_one(minmax, matrices),
    )
    report(f"minimax, one normal {size}x{size}", "fpcore", ours)
    report(f"minimax, one normal {size}x{size}", "QuantEcon minmax", theirs, target=1.5)
    if stack_target:
        group = f"minimax, a stack of {count:,} of {size}x{size}"
        report(group, "fpcore", stacked)
        report(group, "a loop over minmax", theirs, target=stack_target)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("size", [100, 300])
@pytest.mark.parametrize("kind", STRUCTURED)
def test_a_structured_table(kind, size, dtype, minmax, report):
    """Times are means over two tables. On each, the peer is the faster of those that are right."""
    times, winners = [], set()
    for seed in range(2):
        matrix = STRUCTURED[kind](size, np.random.default_rng(seed)).astype(dtype).astype(float)
        solve = functools.partial(fpcore.solve, fpcore.Game.zero_sum(matrix), rng=0, threads=1)
        for result in (solve(), minimax(matrix)):
            assert result.converged
            assert duality_gap(matrix, *result.strategies) <= RIGHT * np.ptp(matrix)
        pivots = functools.partial(minmax, matrix, 30 * size)  # or it may cycle for minutes
        peers = {"minmax": np.inf}
        if abs(duality_gap(matrix, *pivots()[1:])) <= RIGHT * np.ptp(matrix):
            peers["minmax"] = least_seconds(pivots, rounds=2)[0]
        # HiGHS stops once it has lost, and counts whether or not it is right.
        highs = functools.partial(highs_solution, matrix, seconds=peers["minmax"])
        peers["HiGHS"] = least_seconds(highs, rounds=1)[0]
        winners.add(winner := min(peers, key=peers.get))
        ours = least_seconds(solve, functools.partial(minimax, matrix), rounds=3)
        times.append([*ours, peers[winner]])
    solved, direct, theirs = np.mean(times, axis=0)
    group = f"zero-sum {size}x{size}, {kind}, {dtype}"
    report(group, "fpcore solve", solved)
    report(group, "fpcore minimax", direct)
    report(group, " or ".join(sorted(winners)), theirs, target=1)


@pytest.mark.parametrize("size", [100, 300])
def test_a_noisy_table_to_the_peers_tolerance(size, minmax, report):
    """minmax stops at the noise of float32, which fails the check above. Here both stop there."""
    matrix = STRUCTURED["rank 3"](size, np.random.default_rng(0)).astype(np.float32).astype(float)
    calls = functools.partial(minimax, matrix, tol=1e-6), functools.partial(minmax, matrix)
    for call in calls:
        assert duality_gap(matrix, *call()[1:]) <= 2e-6 * np.ptp(matrix)
    for name, seconds in zip(("fpcore", "QuantEcon minmax"), least_seconds(*calls), strict=True):
        report(f"minimax with tol=1e-6, {size}x{size}, rank 3, float32", name, seconds)


@pytest.mark.parametrize("kind", ["diagonal", "five entries a row"])
def test_a_sparse_table(kind, report):
    matrix = few_entries(2000, np.random.default_rng(0), 1 if kind == "diagonal" else 5)
    game, compressed = fpcore.Game.zero_sum(matrix), sparse.csr_array(matrix)
    value = highs_solution(compressed, "highs-ipm")[0]
    default, interior = least_seconds(
        lambda: highs_solution(compressed),
        lambda: highs_solution(compressed, "highs-ipm"),
        rounds=1,
    )
    for name, call in {
        "minimax of a sparse matrix": lambda: minimax(compressed),
        "minimax of an array": lambda: minimax(matrix),
        "solve": lambda: fpcore.solve(game, rng=0, threads=1),
    }.items():
        assert call().payoffs[0] == pytest.approx(value)
        group = f"zero-sum 2000x2000, {kind}, {name}"
        report(group, "fpcore", least_seconds(call, rounds=2)[0])
        report(group, "HiGHS, given it sparse", default, target=0.6)
        report(group, "its interior-point method", interior)


@pytest.mark.parametrize("call", ["solve", "minimax"])
def test_a_growing_table(call, report):
    whole = np.random.default_rng(0).normal(size=(200, 200))
    tables = [whole[:size, :size].copy() for size in range(2, 201)]
    solver = minimax
    if call == "solve":
        tables = list(map(fpcore.Game.zero_sum, tables))
        solver = functools.partial(fpcore.solve, rng=0, threads=1)

    def grow(is_warm):
        last = None
        for table in tables:
            last = solver(table, init=last if is_warm else None)
            assert last.converged

    warm, cold = least_seconds(lambda: grow(True), lambda: grow(False), rounds=3)
    report(f"{call}, a normal zero-sum table growing to 200x200", "each from the last", warm)
    report(f"{call}, a normal zero-sum table growing to 200x200", "each afresh", cold)


def test_shapleys_value_iteration(minmax, report):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "stochastic_soccer.py"))
    game, iterate = example["soccer"](), example["value_iteration"]
    values, sweeps = iterate(game)

    def with_minmax(tables):
        return np.array([minmax(table)[0] for table in tables])

    np.testing.assert_allclose(iterate(game, with_minmax)[0], values, atol=1e-5)
    ours, theirs = least_seconds(
        lambda: iterate(game, lambda tables: minimax(tables).value),
        lambda: iterate(game, with_minmax),
        rounds=3,
    )
    last = example["matrix_games"](game, values)
    (one_sweep,) = least_seconds(lambda: one_by_one(highs_solution, last), rounds=1)
    group = f"Shapley's value iteration, {len(values)} states of 5x5, {sweeps} sweeps"
    report(group, "fpcore minimax", ours)
    report(group, "QuantEcon minmax", theirs)
    report(group, "SciPy linprog", sweeps * one_sweep, note="from the last sweep alone")
