"""minimax on one matrix: its answers against fractions and HiGHS, its inputs, and its result."""

import copy
import dataclasses
import functools
import itertools
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from minimax_games import (
    STRUCTURED,
    copies,
    duality_gap,
    exact_solution,
    highs_solution,
    ill_scaled,
    with_penalties,
)
from numpy.testing import assert_allclose, assert_array_equal

import fpcore
from fpcore import minimax
from fpcore._runtime import isa
from fpcore._runtime.meter import Meter
from fpcore.exact.zero_sum import _dense

RPS = [[0, -1, 1], [1, 0, -1], [-1, 1, 0]]


def assert_optimal(matrix, result):
    value, row, column = result
    gap, span = duality_gap(matrix, row, column), np.ptp(matrix)
    assert result.converged
    assert min(row.min(), column.min()) >= 0
    assert_allclose([row.sum(), column.sum()], 1, rtol=1e-14)
    assert gap <= 2e-10 * span
    assert abs(value - row @ matrix @ column) <= gap + 1e-14 * span
    true_epsilon = fpcore.epsilon(fpcore.Game.zero_sum(matrix), result)
    assert result.epsilon == pytest.approx(true_epsilon, abs=1e-14 * span)


@pytest.mark.parametrize(
    ("matrix", "answer"),
    [
        ([[1, -1], [-1, 1]], (0, [0.5, 0.5], [0.5, 0.5])),
        (RPS, (0, [1 / 3] * 3, [1 / 3] * 3)),
        ([[2, -1, 3], [-1, 1, 2]], (0.2, [0.4, 0.6], [0.4, 0.6, 0])),
        ([[4, 2], [1, 0]], (2, [1, 0], [0, 1])),
        ([[7]], (7, [1], [1])),
        ([[3, 1, 2]], (1, [1], [0, 1, 0])),
        ([[1e308, -1e308], [-1e308, 1e308]], (0, [0.5, 0.5], [0.5, 0.5])),
    ],
)
@pytest.mark.parametrize("kind", [list, tuple, np.array])
def test_textbook_answers_come_out_exactly(matrix, answer, kind):
    value, row, column = minimax(kind(matrix))
    assert (value, row.tolist(), column.tolist()) == answer


@pytest.mark.parametrize("levels", [2, 3, 10**6])
def test_small_games_against_fractions(levels):
    rng = np.random.default_rng(levels)
    for shape in itertools.product(range(1, 7), repeat=2):
        matrix = rng.integers(levels, size=shape).astype(float)
        assert_optimal(matrix, result := minimax(matrix))
        assert result.value == pytest.approx(float(exact_solution(matrix)[0]), abs=1e-14 * levels)


@pytest.mark.parametrize("shape", [(3, 900), (900, 3), (21, 22), (90, 50)])
def test_larger_games_against_highs(shape):
    matrix = np.random.default_rng(0).normal(size=shape)
    for ours, theirs in zip(minimax(matrix), highs_solution(matrix), strict=True):
        assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("kind", STRUCTURED)
def test_structured_tables(kind, dtype):
    for size in (7, 30, 100, 201):
        matrix = STRUCTURED[kind](size, np.random.default_rng(size)).astype(dtype)
        assert_optimal(matrix.astype(float), minimax(matrix))
    assert fpcore.solve(fpcore.Game.zero_sum(matrix), rng=0).method in ("simplex", "pure")


@pytest.mark.parametrize("gap", [1e-9, 1e-11, 1e-12, 1e-13, 1e-15])
def test_copies_that_differ_in_their_last_digits(gap):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        matrix = copies(60, rng) + gap * rng.normal(size=(60, 60))
        assert_optimal(matrix, minimax(matrix))


@pytest.mark.parametrize("tol", [1e-14, 1e-6, 1e-2])
def test_the_gain_is_within_tol(tol):
    for make in STRUCTURED.values():
        matrix = make(40, np.random.default_rng(0)).astype(np.float32).astype(float)
        result = minimax(matrix, tol=tol)
        assert duality_gap(matrix, *result.strategies) <= 2 * tol * np.ptp(matrix)


@pytest.mark.parametrize("both_ways", [False, True])
def test_many_huge_penalties_need_no_decimals(both_ways, monkeypatch):
    monkeypatch.setattr(_dense, "arithmetics", None)
    matrix = with_penalties(80, np.random.default_rng(0), 1e30, 0.01, both_ways)
    moderate = minimax(matrix.clip(-1e11, 1e11))
    assert minimax(matrix).value == pytest.approx(moderate.value, abs=1e-8)


ILL_SCALED = {
    **{
        f"penalties of {size:g}{', both ways' * both}": functools.partial(
            with_penalties, penalty=size, share=0.25, both_ways=both
        )
        for size in (1e9, 1e15, 1e30, 1e300)
        for both in (False, True)
    },
    **{f"{2 * d} decades": functools.partial(ill_scaled, decades=d) for d in (4, 10, 40)},
    "a shift of 1e15": lambda size, rng: 1e15 + rng.integers(5, size=(size, size)),
    "subnormal": lambda size, rng: 1e-309 * rng.normal(size=(size, size)),
}


@pytest.mark.parametrize("kind", ILL_SCALED)
def test_the_value_is_right_on_the_scale_of_the_cells_in_play(kind):
    rng = np.random.default_rng(0)
    for size in [2, 3, 4, 5] * 2:
        matrix = ILL_SCALED[kind](size, rng)
        value, row, column = exact_solution(matrix)
        spread = row @ abs(np.vectorize(Fraction, otypes=[object])(matrix) - value) @ column
        result = minimax(matrix)
        assert result.converged
        assert abs(Fraction(result.value) - value) <= spread / 10**8 + abs(value) / 10**14


def test_a_penalty_that_nobody_meets_excuses_no_gain():
    matrix = np.pad(np.array(RPS, float), (0, 1))
    matrix[3], matrix[:, 3] = [1e12, 1e12, -1e15, 0], [-1e12, -1e12, 1e15, 0]
    wrong = [0.34, 0.33, 0.33, 0]
    assert_allclose(minimax(matrix, init=(wrong, wrong))[1], [1 / 3] * 3 + [0], atol=1e-9)


def test_a_value_within_rounding_of_0_is_0_and_no_other():
    rng = np.random.default_rng(0)
    for size in (3, 10, 41, 120):
        half = rng.normal(size=(size, size))
        assert str(minimax(half - half.T).value) == "0.0"
        assert minimax(half - half.T + 1e-12).value == pytest.approx(1e-12, rel=0.01, abs=0)
    rough = minimax(np.array(RPS) + 1e-3, ([0.34, 0.33, 0.33],) * 2, tol=0.1)
    assert rough.value == pytest.approx(1e-3)
    assert minimax(1e-30 * np.eye(2)).value == pytest.approx(5e-31, rel=1e-15, abs=0)


def test_every_layout_and_dtype_gives_the_same_bits():
    matrix = np.random.default_rng(0).integers(100, size=(5, 7))
    shifted = np.zeros(matrix.size * 8 + 1, np.uint8)[1:].view(float).reshape(matrix.shape)
    shifted[:] = matrix
    forms = [matrix.astype(kind) for kind in ("u1", "f2", "f4", ">f8", "g", object)]
    forms += [shifted, matrix.tolist(), np.asfortranarray(matrix, float), matrix[None][0, ::1]]
    forms += [np.repeat(matrix * 1.0, 2, axis=1)[:, ::2], pd.DataFrame(matrix)]
    for form in forms:
        for ours, plain in zip(minimax(form), minimax(matrix * 1.0), strict=True):
            assert_array_equal(ours, plain)


def test_every_instruction_set_gives_the_same_bits():
    rng = np.random.default_rng(0)
    tables = [make(30, rng) for make in (*STRUCTURED.values(), *ILL_SCALED.values())]
    answers = set()
    for name in isa.available():
        solve_one, out = isa.load("exact.zero_sum._kernel", name).solve_one, np.empty((2, 60))
        solved = ((solve_one(Meter(), table, None, 1e-10, *out), out.tobytes()) for table in tables)
        answers.add(tuple(solved))
    assert len(answers) == 1


def test_names_are_kept_and_a_constant_sum_may_be_in_other_units():
    frame = pd.DataFrame([[0.5, 0.8], [0.9, 0.3]], ["a", "b"], ["c", "d"])
    assert minimax(frame).to_dict()["Player 1"] == {"a": 2 / 3, "b": 1 / 3}
    game = fpcore.Game([frame, 100 * (1 - frame)], players=["Ann", "Bo"])
    result = minimax(game)
    assert list(result.to_dict()) == ["Ann", "Bo"]
    assert_allclose(result.payoffs, [19 / 30, 1100 / 30])
    assert result.epsilon >= fpcore.epsilon(game, result)


def test_games_of_other_kinds():
    pytest.importorskip("nashpy")
    game = fpcore.Game.symmetric(RPS)
    for other in (fpcore.RoleGame.from_game(game), fpcore.to_nashpy(game)):
        assert minimax(other)[2].tolist() == [1 / 3] * 3


def test_a_growing_table_from_the_last_answer():
    whole, last = np.random.default_rng(0).normal(size=(60, 60)), None
    for size in range(1, 61):
        last = minimax(whole[:size, :size], init=last)
        assert_optimal(whole[:size, :size], last)
        assert_allclose(last[1], minimax(whole[:size, :size])[1], atol=1e-12)


@pytest.mark.parametrize("kind", STRUCTURED)
def test_any_start_leads_to_an_answer(kind):
    rng = np.random.default_rng(1)
    matrix = STRUCTURED[kind](45, rng)
    for share in (0.1, 0.5, 1):
        weights = (rng.random((2, 45)) < share) + np.eye(2, 45)
        assert_optimal(matrix, minimax(matrix, weights / weights.sum(axis=1, keepdims=True)))


def test_a_start_that_ruins_the_tableau_needs_no_decimals(monkeypatch):
    monkeypatch.setattr(_dense, "arithmetics", None)
    matrix = np.exp(-1000 * (np.linspace(0, 1, 52)[:, None] - np.linspace(0, 1, 31)) ** 2)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        halves = [rng.permutation(m) < m // 2 for m in matrix.shape]
        assert_optimal(matrix, minimax(matrix, [half / half.sum() for half in halves]))


def test_a_start_that_is_optimal_is_kept():
    start = [0.25, 0.25, 0.5], [0.5, 0.5]
    assert minimax([[1, -1], [1, -1], [-1, 1]], start)[1].tolist() == start[0]


@pytest.mark.parametrize("shape", [(1, 3), (5, 4), (19, 20), (30, 25)])
def test_a_mask_of_boolean_arrays_gives_the_game_of_the_legal_actions(shape):
    rng = np.random.default_rng(0)
    for _ in range(10):
        matrix = rng.integers(-2, 3, shape).astype(float)
        rows, columns = (rng.permutation(m) <= rng.integers(m) for m in shape)
        value, row, column = alone = minimax(matrix[rows][:, columns])
        unmasked = minimax(matrix)
        matrix[~rows] = matrix[:, ~columns] = np.nan
        masked = minimax(matrix, mask=(rows, columns))
        assert (masked.value, masked.epsilon) == (value, alone.epsilon)
        assert_array_equal(masked[1], row @ np.eye(shape[0])[rows])
        assert_array_equal(masked[2], column @ np.eye(shape[1])[columns])
        for init in (masked, unmasked):
            _, x, y = warm = minimax(matrix, init, (rows, columns))
            assert warm.value == pytest.approx(value, abs=1e-13)
            assert not np.append(x[~rows], y[~columns]).any()


def test_a_mask_hides_payoffs_and_goes_by_name():
    frame = pd.DataFrame(RPS, list("rps"), list("rps"), dtype=float)
    frame.loc["s"] = np.nan
    rows = [True, True, False]
    for table, legal in [(frame.to_numpy(), rows), (frame, pd.Series(rows[::-1], list("spr")))]:
        value, row, column = minimax(table, ([0, 0, 1], [1, 0, 0]), mask=(legal, None))
        assert (value, row.tolist()) == (-1 / 3, [1 / 3, 2 / 3, 0])
        assert column.tolist() == [0, 2 / 3, 1 / 3]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"A": np.array([[1, 2], [3, np.nan]])}, ValueError, r"A\[1, 1\] is nan"),
        ({"A": np.array([[5, 5], [-np.inf, 0]], "f4")}, ValueError, r"A\[1, 0\] is -inf.*mask"),
        ({"A": [[np.nan, 1], [np.inf, 2]], "mask": ([0, 1], None)}, ValueError, r"A\[1, 0\]"),
        ({"A": [[1, "x"]]}, TypeError, r"A\[0, 1\] is 'x'"),
        ({"A": np.eye(2, dtype=complex)}, TypeError, "real numbers"),
        ({"A": np.ones(3)}, ValueError, r"shape \(3,\)"),
        ({"A": np.ones((0, 3))}, ValueError, "needs an action"),
        ({"A": [[1], [1, 2]]}, ValueError, "ragged"),
        ({"A": np.ma.masked_equal(RPS, 1)}, ValueError, "masked"),
        ({"A": fpcore.Game([RPS, RPS])}, ValueError, "constant sum"),
        ({"A": fpcore.random_game((2, 2, 2))}, ValueError, "two players"),
        ({"init": ([1, 1, 0], [1, 0, 0])}, ValueError, r"init\[0\] sums to 2"),
        ({"mask": ([0, 0, 0], None)}, ValueError, "no legal action"),
        ({"mask": (None, np.zeros(3, bool))}, ValueError, "no legal action"),
        ({"mask": (np.ones(2, bool), None)}, ValueError, r"mask\[0\] has shape \(2,\)"),
        ({"mask": ([0, 1, 2], None)}, ValueError, r"mask\[0\]\[2\] is 2"),
        ({"tol": -1.0}, ValueError, "tol"),
        ({"time_limit": np.nan}, ValueError, "time_limit"),
        ({"time_limit": -1}, ValueError, "time_limit"),
        ({"threads": 0}, ValueError, "threads"),
    ],
)
def test_bad_input_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        minimax(**{"A": np.array(RPS, float)} | arguments)


def test_when_the_time_is_up_the_answer_says_so():
    matrix = np.random.default_rng(0).normal(size=(300, 300))
    with pytest.warns(fpcore.ConvergenceWarning, match="after 0 s"):
        result = minimax(matrix, time_limit=0)
    assert not result.converged
    assert result.epsilon == pytest.approx(fpcore.epsilon(fpcore.Game.zero_sum(matrix), result))


@pytest.mark.parametrize("table", [RPS, tuple(RPS), [RPS, RPS]], ids=["quick", "one", "stack"])
def test_a_result_is_frozen_and_pickles(table):
    result = minimax(table)
    copies_of_it = [pickle.loads(pickle.dumps(result, protocol)) for protocol in (0, 5)]
    for other in [result, *copies_of_it, copy.deepcopy(result), dataclasses.replace(result)]:
        assert repr(other) == repr(result)
        assert other.to_dict() == result.to_dict()
        assert_array_equal(other.value, result[0])
        assert not any(array.flags.writeable for array in (*other.strategies, other.payoffs))
        with pytest.raises(dataclasses.FrozenInstanceError):
            other.value = 1
    assert "version" in result.__getstate__()


def test_goofspiel_by_backward_induction():
    """Five cards, for the difference in points. A tied prize goes to nobody."""
    stages = {}

    @functools.cache
    def worth(mine, theirs, prizes):
        return np.mean([play(mine, theirs, prizes, prize) for prize in prizes]) if prizes else 0

    def play(mine, theirs, prizes, prize):
        table = [
            [
                prize * np.sign(a - b) + worth(mine - {a}, theirs - {b}, prizes - {prize})
                for b in sorted(theirs)
            ]
            for a in sorted(mine)
        ]
        result = minimax(table := np.array(table, float))
        stages[mine, theirs, prizes, prize] = table, result
        return result.value

    cards = frozenset(range(1, 6))
    assert worth(cards, cards, cards) == 0
    assert_allclose(stages[cards, cards, cards, 1][1][1], [0.047, 0.8327, 0.1203, 0, 0], atol=5e-5)
    assert len(stages) == 5630
    tables, results = zip(*stages.values(), strict=True)
    assert_allclose([result.value for result in results], values_by_linprog(tables), atol=1e-9)


def values_by_linprog(tables):
    """One program holds all the games side by side, since a call of linprog costs milliseconds."""
    from scipy.optimize import linprog
    from scipy.sparse import block_diag

    shift = 1 - min(table.min() for table in tables)
    blocks = block_diag([table + shift for table in tables])
    weights = linprog(-np.ones(blocks.shape[1]), blocks, np.ones(blocks.shape[0])).x
    firsts = np.cumsum([0] + [len(table) for table in tables[:-1]])
    return 1 / np.add.reduceat(weights, firsts) - shift
