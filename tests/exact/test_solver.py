"""The driver of solve: which method it names, what it keeps between calls, and short floats."""

import copy
import dataclasses
import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from solve_games import is_solved_in_floats
from structured_games import FAMILIES, structured_game

import fpcore
from fpcore._base._seeds import fresh_word

PENNIES = fpcore.Game.zero_sum([[1, -1], [-1, 1]])
INSPECTION = [[[0, 0], [1, -3]], [[1, 0], [0, 1]]]


@pytest.mark.parametrize(
    ("game", "options", "method"),
    [
        ([np.eye(2), np.eye(2)], {}, "pure"),
        (INSPECTION, {}, "lemke-howson"),
        (INSPECTION, {"init": [[0.4, 0.6], [0.7, 0.3]]}, "newton"),
        (PENNIES, {}, "simplex"),
        (fpcore.random_game((90, 90), 0, -1), {}, "simplex"),
        (fpcore.Game.zero_sum(np.diag(np.arange(1, 601))), {}, "highs"),
        (fpcore.random_game((16, 16, 16), 0, -0.5), {}, "sparse-smoothing"),
        (PENNIES, {"init": [[0.5, 0.5], [0.5, 0.5]]}, "init"),
        (PENNIES, {"select": "logit"}, "logit"),
        (PENNIES, {"select": "max-entropy"}, "max-entropy"),
        (fpcore.Game.symmetric(np.eye(2)), {"symmetric": True}, "pure"),
    ],
)
def test_a_result_names_its_method(game, options, method):
    result = fpcore.solve(game, rng=0, **options)
    assert (result.converged, result.method) == (True, method)


def test_a_result_is_an_ordinary_frozen_dataclass():
    result = fpcore.solve(INSPECTION)
    names = [field.name for field in dataclasses.fields(result)]
    assert sorted(vars(result)) == sorted(names)
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert (repr(twin), twin.method) == (repr(result), result.method)
    assert dataclasses.replace(result, converged=False).method == result.method
    for array in (*result.strategies, result.payoffs, result.tolerances):
        assert not array.flags.writeable
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.epsilon = 0


def test_a_pickle_from_before_methods_opens():
    state = fpcore.solve(INSPECTION).__getstate__()
    del state["method"]
    old = object.__new__(fpcore.SolveResult)
    old.__setstate__(state)
    assert old.method == dataclasses.replace(old).method == "unknown"


def answer(job):
    game, init, tol = job
    result = fpcore.solve(game, init=init, tol=tol, rng=5)
    return np.concatenate([*result.strategies, result.tolerances]).tobytes(), result.method


@pytest.mark.parametrize("shape", [(4, 4), (15, 15), (3, 3, 3)])
def test_an_answer_does_not_depend_on_earlier_calls_or_on_other_threads(shape):
    """The searches of a small table are kept for the next game of its shape."""
    rng, n = np.random.default_rng(0), len(shape)
    jobs = []
    for k in range(60):
        payoffs = fpcore.random_game(shape, rng, -[1, 0.8, 0.5][k % 3] / (n - 1)).payoffs
        payoffs = [payoffs, payoffs.round(), np.sinh(3 * payoffs), 1e300 * payoffs][k % 4]
        init = [rng.dirichlet(np.full(m, 0.3)).round(1) + np.eye(m)[0] for m in shape]
        init = [x / x.sum() for x in init] if k % 5 < 2 else None
        jobs.append((fpcore.Game(payoffs), init, [1e-10, 1e-4][k % 7 == 0]))
    forwards = list(map(answer, jobs))
    assert list(map(answer, jobs[::-1])) == forwards[::-1]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(answer, jobs)) == forwards


def test_a_call_that_ran_out_of_time_leaves_the_next_one_its_own():
    game = fpcore.random_game((17, 17, 17), 1, -0.5)
    with pytest.warns(fpcore.ConvergenceWarning):
        fpcore.solve(game, tol=0, time_limit=0, rng=0)
    assert is_solved_in_floats(game, fpcore.solve(game, rng=0))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_draws_other_seeds(run_python):
    assert len({fresh_word() for _ in range(200)}) == 200
    script = """
import os
from fpcore._base._seeds import fresh_word
fresh_word()
child = os.fork()
if child:
    os.waitpid(child, 0)
print(fresh_word(), flush=True)
os._exit(0)
"""
    assert len(set(run_python(script).split())) == 2


def win_rates(kind, actions):
    rng = np.random.default_rng(1)
    noise, (u, v) = rng.standard_normal((actions, actions)), rng.standard_normal((2, actions))
    odds = noise if kind == "generic" else np.outer(u, v)
    return (1 / (1 + np.exp(odds.T - odds))).astype(np.float32)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize(
    ("kind", "actions"), [("generic", 7), ("generic", 70), ("low rank", 50), ("low rank", 90)]
)
def test_win_rates_in_float32(kind, actions, symmetric):
    wins = win_rates(kind, actions)
    result = fpcore.solve([wins, 1 - wins], symmetric=symmetric, rng=0)
    x, y = result.strategies
    assert result.converged
    assert result.epsilon <= result.tolerances.max() < 2e-6
    assert (x @ wins).min() > 0.5 - 1e-6
    if symmetric:
        assert x.tolist() == y.tolist()
    elif kind == "generic":
        assert is_solved_in_floats(fpcore.Game([wins, 1 - wins]), result)


def test_a_tolerance_below_the_default_is_not_relaxed_for_float32():
    wins = win_rates("generic", 7)
    with pytest.warns(fpcore.ConvergenceWarning):
        assert not fpcore.solve([wins, 1 - wins], symmetric=True, tol=1e-12, rng=0).converged


@pytest.mark.parametrize("units", [(1, 0), (1, 1), (3, -7)])
def test_a_growing_constant_sum_table_goes_to_the_simplex_method(units):
    matrix, last = np.random.default_rng(0).standard_normal((72, 72)), None
    for size in range(58, 73):  # past the size of the solvers that are kept
        part = matrix[:size, :size]
        game = fpcore.Game([part, units[1] - units[0] * part])
        last = fpcore.solve(game, init=last)
        assert last.method in ("simplex", "init")
        assert is_solved_in_floats(game, last)


def test_a_sum_that_only_looks_constant_is_not_taken_for_one():
    payoffs = fpcore.random_game((70, 70), 0, -1).payoffs.copy()
    x, y = fpcore.solve(payoffs).strategies
    payoffs[1, x.argmax(), y.argmax()] += 0.5
    assert is_solved_in_floats(fpcore.Game(payoffs), fpcore.solve(payoffs, rng=0))


@pytest.mark.parametrize("family", FAMILIES)
def test_six_players_in_structured_games(family):
    for seed in range(2):
        game = structured_game(family, seed)
        assert is_solved_in_floats(game, fpcore.solve(game, rng=seed))


def test_a_start_that_passes_is_kept_where_the_sum_is_only_nearly_constant():
    wins = win_rates("generic", 70)
    first = fpcore.solve([wins, 1 - wins], rng=0)
    again = fpcore.solve([wins, 1 - wins], init=first)
    assert again.method == "init"
    assert np.hstack(again.strategies).tolist() == np.hstack(first.strategies).tolist()
