"""solve(select="max-entropy"), against cvxpy, exact vertices and known answers."""

import json
import time

import cvxpy
import numpy as np
import pytest
from choice_games import blotto, entropy
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog
from shared_files import SHARED, needs_shared
from solve_games import assert_solved

import fpcore
from fpcore.exact.selection.entropy import _solve

RPS = np.array([[0.0, -1, 1], [1, 0, -1], [-1, 1, 0]])


def most_even(matrix, **options):
    game = fpcore.Game.zero_sum(matrix)
    result = fpcore.solve(game, select="max-entropy", **options)
    if game.payoffs.size < 500:
        assert_solved(game.payoffs, result)
    assert result.converged
    return result.strategies


def shape_of(rng):
    return rng.integers(1, 8, 2)


def tied(rng):
    return rng.integers(-1, 2, shape_of(rng)).astype(float)


def copied(rng):
    matrix = rng.integers(-9, 10, shape_of(rng)).astype(float)
    return matrix[np.ix_(*(rng.integers(0, m, m + 2) for m in matrix.shape))]


def low_rank(rng):
    rows, columns = shape_of(rng)
    return rng.integers(-3, 4, (rows, 2)) @ rng.integers(-3, 4, (2, columns)) * 1.0


def chart(rng):
    upper = np.triu(rng.integers(-2, 3, (7, 7)), 1)
    return np.round(0.5 + 0.05 * (upper - upper.T), 2)


def near_copies(rng):
    matrix = copied(rng)
    return matrix + 2.0**-30 * rng.integers(-1, 2, matrix.shape) * (rng.random(matrix.shape) < 0.2)


def penalized(rng):
    matrix = tied(rng)
    return np.where(rng.random(matrix.shape) < 0.15, -1e9, matrix)


def shares(rng):
    """Shares of up to four games, in sixtieths. A last column of draws makes many rows optimal."""
    games = rng.integers(1, 5, (5, 8))
    won = 60 * rng.integers(0, games + 1) // games
    won[rng.random(won.shape) < 0.4] = won[:, -1] = 30
    won[0] = np.maximum(won[0], 30)
    return won * 1.0


@pytest.mark.parametrize("make", [tied, copied, low_rank, chart, near_copies, penalized, shares])
def test_no_exact_vertex_offers_more_entropy(make):
    """Entropy is concave, so its maximum is where it falls toward every vertex of the set."""
    for seed in range(8):
        matrix = make(np.random.default_rng(seed))
        vertices = fpcore.all_equilibria(fpcore.Game.zero_sum(matrix))
        for player, strategy in enumerate(most_even(matrix)):
            corners = np.array([vertex.strategies[player] for vertex in vertices])
            used = corners.any(axis=0)
            assert not strategy[~used].any()
            assert strategy[corners.max(axis=0) > 1e-6].all()
            if strategy[used].all():
                slopes = (corners[:, used] - strategy[used]) @ -np.log(strategy[used])
                assert slopes.max() < 1e-6, seed


@pytest.mark.parametrize("matrix", [blotto(6, 3), np.sign(blotto(5, 4)), blotto(7, 3)[:, ::2]])
def test_against_cvxpy(matrix):
    for table, strategy in zip((matrix, -matrix.T), most_even(matrix), strict=True):
        shifted = table - table.min() + 1
        value = 1 / linprog(np.ones(len(table)), -shifted.T, -np.ones(table.shape[1])).fun
        x = cvxpy.Variable(len(table))
        constraints = [x @ shifted >= value - 1e-8, cvxpy.sum(x) == 1]
        cvxpy.Problem(cvxpy.Maximize(cvxpy.sum(cvxpy.entr(x))), constraints).solve("CLARABEL")
        assert_allclose(strategy, x.value, atol=1e-4)
        assert entropy(strategy) == pytest.approx(entropy(x.value), abs=1e-4)


@needs_shared
def test_shares_with_many_ties():
    matrix = np.array(json.loads((SHARED / "cases" / "shares.json").read_text()))
    rows, columns = most_even(matrix)
    x = cvxpy.Variable(5)
    constraints = [x @ matrix >= 0.5 - 1e-9, cvxpy.sum(x) == 1]
    cvxpy.Problem(cvxpy.Maximize(cvxpy.sum(cvxpy.entr(x))), constraints).solve("CLARABEL")
    assert_allclose(rows, x.value, atol=1e-5)
    assert rows.nonzero()[0].tolist() == [0, 1, 2, 4]
    assert columns[-1] == 1
    assert fpcore.nash_averaging(matrix).converged


@pytest.mark.parametrize("make", [chart, lambda rng: np.clip(rng.normal(0.5, 0.2, (9, 6)), 0, 1)])
def test_a_sum_that_is_constant_in_float32(make):
    for seed in range(5):
        wins = make(np.random.default_rng(seed))
        short = wins.astype(np.float32)
        for result in (
            fpcore.solve([short, 1 - short], select="max-entropy"),
            fpcore.nash_averaging([short, 1 - short]),
        ):
            assert result.converged
            assert result.epsilon == fpcore.epsilon([short, 1 - short], result) < 1e-6
            assert_allclose(np.hstack(result.strategies), np.hstack(most_even(wins)), atol=1e-5)


def test_blotto_treats_the_fields_alike():
    rows, columns = most_even(blotto(10, 4))
    assert_array_equal(rows, columns)
    splits = [s for s in np.ndindex(11, 11, 11, 11) if sum(s) == 10]
    weights = dict(zip(splits, rows, strict=True))
    assert_allclose(rows, [weights[tuple(sorted(s))] for s in splits], atol=1e-13)
    assert np.count_nonzero(rows) == 146


def test_rounding_does_not_break_a_low_rank():
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=(60, 3)), rng.normal(size=(3, 50))
    for shift in (0, 100):
        rows, columns = most_even(left @ right + shift)
        for strategy, features in ((rows, left), (columns, right.T)):
            assert_allclose(strategy @ features, 0, atol=1e-11)
            basis = np.column_stack([features, np.ones(len(features))])
            assert np.linalg.lstsq(basis, np.log(strategy), rcond=None)[1] < 1e-18


@pytest.mark.parametrize("gap", [1e-3, 1e-7, 1e-10, 1e-13])
def test_a_near_copy_that_is_worse_gets_nothing(gap):
    assert_allclose(most_even([*RPS, RPS[0] - gap])[0], [1 / 3, 1 / 3, 1 / 3, 0], rtol=1e-12)
    assert_allclose(most_even([*RPS, RPS[0]])[0], [1 / 6, 1 / 3, 1 / 3, 1 / 6], rtol=1e-12)


def test_a_difference_of_second_order_is_no_tie():
    """The first column is worse by the square of the gap."""
    gap = 2.0**-27
    matrix = [[1 + gap, 1, -1, 1, 1 - gap], [-1, -1, 0, -1, 1], [1, 1, 0, 1, -1 - gap]]
    assert_allclose(most_even(matrix)[1], [0, 1 / 8, 1 / 2, 1 / 8, 1 / 4], atol=1e-8)


def smooth_chart(size):
    """Win rates from two traits of each agent. The rank is low, but for the last digits."""
    x, y = np.random.default_rng(size).normal(size=(2, size))
    return 1 / (1 + np.exp((np.outer(y, x) - np.outer(x, y)) / 10))


@pytest.fixture
def small_tables_get_32_digits(monkeypatch):
    monkeypatch.setattr(_solve, "CHEAP", 0)


@pytest.mark.usefixtures("small_tables_get_32_digits")
def test_32_digits_agree_with_longer_numbers(monkeypatch):
    answers, optimize = [], _solve.optimize_in_pairs
    monkeypatch.setattr(
        _solve, "optimize_in_pairs", lambda p: answers.append(optimize(p)) or answers[-1]
    )
    quick = most_even(smooth_chart(26))
    assert answers[0] is not None
    monkeypatch.setattr(_solve, "optimize_in_pairs", lambda program: None)
    assert_allclose(quick, most_even(smooth_chart(26)), atol=1e-11)


@pytest.mark.usefixtures("small_tables_get_32_digits")
def test_32_digits_leave_ties_to_longer_numbers():
    matrix = smooth_chart(26)
    rows, columns = most_even(matrix)
    copied_rows, same_columns = most_even([*matrix, *matrix])
    assert_allclose(copied_rows, np.tile(rows / 2, 2), atol=1e-11)
    assert_allclose(same_columns, columns, atol=1e-11)


@pytest.mark.parametrize(
    ("scale", "shift"), [(1e-300, 0), (1e15, 0), (8e307, 0), (1, 1e15), (0.1, 7), (1e-3, -1)]
)
def test_units_change_nothing(scale, shift):
    matrix = blotto(4, 3)
    for moved, plain in zip(most_even(matrix * scale + shift), most_even(matrix), strict=True):
        assert_allclose(moved, plain, atol=1e-10)


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (3, 5)])
def test_a_constant_game_is_played_uniformly(shape):
    for strategy, m in zip(most_even(np.zeros(shape)), shape, strict=True):
        assert_array_equal(strategy, np.full(m, 1 / m))


def test_a_reply_that_is_never_played_can_still_bind():
    rows, columns = most_even([[0, 3], [0, -1], [0, -1], [0, -1], [0, -1]])
    assert_allclose(rows, [1 / 4, *[3 / 16] * 4], rtol=1e-14)
    assert_array_equal(columns, [1, 0])


def test_each_player_may_have_units_of_their_own():
    matrix = blotto(4, 3)
    result = fpcore.solve([0.1 * matrix + 3, 5 - 7 * matrix], select="max-entropy")
    assert_allclose(result.strategies, most_even(matrix), atol=1e-12)


def test_symmetric_tables_and_role_games():
    game = fpcore.Game.symmetric(blotto(4, 3))
    expected = most_even(blotto(4, 3))
    assert_allclose(fpcore.solve(game, select="max-entropy", symmetric=True).strategies, expected)
    result = fpcore.solve(fpcore.RoleGame.from_game(game), select="max-entropy")
    assert result.converged
    assert_allclose(result.strategies, expected[:1])


@pytest.mark.parametrize(
    ("game", "reason"),
    [
        (fpcore.random_game((2, 2, 2), 0, -0.5), "two players, and this game has 3"),
        (fpcore.Game([[1, 2]]), "this game has 1"),
        (fpcore.Game.symmetric([[3, 0], [5, 1]]), r"\(1, 1\) in the cell \[1, 1\] and \(3, 3\)"),
        ([[[1, 0, -1e15], [0, 1, 0]], [[1, 0, 1e15], [0, 1, 0]]], "constant-sum"),
        ([RPS, 1e-7 * np.eye(3) - RPS + [0, 0, 1e-7]], "constant-sum"),
        ([RPS, 0 * RPS], "constant-sum"),
    ],
)
def test_other_games_are_refused_with_the_reason(game, reason):
    with pytest.raises(ValueError, match=reason):
        fpcore.solve(game, select="max-entropy")


@pytest.mark.resources
@pytest.mark.parametrize("seconds", [0, 0.05])
def test_out_of_time_is_never_converged(seconds):
    game = fpcore.Game.zero_sum(np.random.default_rng(0).random((900, 900)))
    began = time.process_time()
    with pytest.warns(fpcore.ConvergenceWarning, match="no max-entropy equilibrium"):
        assert not fpcore.solve(game, select="max-entropy", time_limit=seconds).converged
    assert time.process_time() - began < 0.5
