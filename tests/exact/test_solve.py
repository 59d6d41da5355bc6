"""solve on ordinary and degenerate games, checked in rational arithmetic."""

import dataclasses
import json
import pickle
import time

import numpy as np
import pytest
import reference
from scipy.optimize import linprog
from shared_files import CASES, GAMES, each_game, needs_shared
from solve_games import (
    FAMILIES,
    JORDAN,
    KINDS,
    assert_solved,
    correlations,
    duplicated,
    is_solved_in_floats,
    opposed,
    solve_alone,
    symmetric,
    tied,
    without_pure,
)

import fpcore
from fpcore._base.checks import format_shape
from fpcore.exact.searches._multistart import Plays
from fpcore.exact.searches.linear_program import LinearProgram
from fpcore.exact.searches.logit_path import BiasedPath

ROCK_PAPER_SCISSORS = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])


@pytest.mark.parametrize(
    ("game", "wanted"),
    [
        ([[[3, 0], [5, 1]], [[3, 5], [0, 1]]], [[0, 1], [0, 1]]),
        (fpcore.Game.zero_sum(ROCK_PAPER_SCISSORS), [[1 / 3] * 3] * 2),
        (fpcore.Game.zero_sum([[2, -1], [-1, 1]]), [[0.4, 0.6], [0.4, 0.6]]),
        (fpcore.Game.symmetric(ROCK_PAPER_SCISSORS % 3 == 1), [[1 / 3] * 3] * 2),
        (JORDAN, [[0.5, 0.5]] * 3),
        ([[1, 7, 3]], [[0, 1, 0]]),
        ([[[0]], [[0]]], [[1], [1]]),
    ],
    ids=["dilemma", "rps", "pennies", "Shapley", "Jordan", "one player", "one outcome"],
)
def test_games_with_one_known_equilibrium(game, wanted):
    for seed in range(5):
        reference.assert_same_profile(fpcore.solve(game, rng=seed).strategies, wanted, 1e-14)


@pytest.mark.parametrize("shape", FAMILIES, ids=format_shape)
def test_a_sample_of_each_family(shape):
    for correlation in correlations(shape):
        for seed in range(FAMILIES[shape] // 40):
            game = fpcore.random_game(shape, seed, correlation)
            assert is_solved_in_floats(game, fpcore.solve(game, rng=seed))


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_hard_game(kind):
    for seed, payoffs in without_pure(KINDS[kind], 15):
        assert_solved(payoffs, fpcore.solve(payoffs, rng=seed))


@pytest.mark.parametrize("is_zero_sum", [False, True])
def test_small_integer_games(is_zero_sum):
    rng = np.random.default_rng(0)
    for _ in range(100):
        shape = rng.integers(1, 5, rng.integers(1, 5))
        payoffs = rng.integers(-2, rng.integers(-1, 4), (len(shape), *shape)).astype(float)
        if is_zero_sum:
            payoffs[-1] = -payoffs[:-1].sum(axis=0)
        assert_solved(payoffs, fpcore.solve(payoffs, rng=rng))


@pytest.mark.parametrize("make", [tied, duplicated, symmetric])
def test_the_path_needs_no_other_search(make):
    for seed in range(40):
        game = fpcore.Game(make(np.random.default_rng(seed)))
        assert solve_alone(BiasedPath, game, seed).epsilon < 1e-9


def test_play_and_newton_need_no_other_search():
    solved = 0
    for seed in range(30):
        game = fpcore.random_game((5, 5, 5), seed)
        if result := solve_alone(Plays, game, seed, 0.2):
            solved += 1
            assert result.epsilon < 1e-14
    assert solved >= 28


@pytest.mark.parametrize("shape", [(2, 9), (9, 2), (25, 25), (60, 35)], ids=format_shape)
@pytest.mark.parametrize("levels", [2, 10**9], ids=["tied", "generic"])
def test_the_linear_program_agrees_with_highs(shape, levels):
    for seed in range(4):
        matrix = np.random.default_rng(seed).integers(0, levels, shape) / (levels - 1)
        game = fpcore.Game.zero_sum(matrix)
        x, y = solve_alone(LinearProgram, game, seed).strategies
        value = -1 / linprog(-np.ones(shape[1]), 1 + matrix, np.ones(shape[0])).fun - 1
        assert (x @ matrix).min() == pytest.approx(value, abs=1e-9)
        assert (matrix @ y).max() == pytest.approx(value, abs=1e-9)


def test_a_constant_sum_game_in_other_units_goes_to_the_linear_program():
    matrix = np.random.default_rng(0).random((40, 50))
    assert solve_alone(LinearProgram, [matrix, 7 - 100 * matrix]).converged
    assert solve_alone(LinearProgram, [matrix, 7 - 100 * matrix**1.001]) is None


@pytest.mark.parametrize("make", [opposed, tied, duplicated])
def test_actions_outside_the_support_get_exactly_0(make):
    for seed, payoffs in without_pure(make, 150):
        result = fpcore.solve(payoffs, rng=seed)
        for x, values in zip(
            result.strategies, fpcore.action_values(payoffs, result.strategies), strict=True
        ):
            assert not x[values < values.max() - 1e-9].any()
            assert x[x > 0].min() > 1e-7


@pytest.mark.parametrize(
    ("shape", "correlation"),
    [((2,) * 13, -0.07), ((3, 2, 4, 1, 7, 2, 3), -0.15), ((3, 5000), -0.9), ((200, 200), -1)],
)
def test_unusual_shapes(shape, correlation):
    ((_, payoffs),) = without_pure(
        lambda rng: fpcore.random_game(shape, rng, correlation).payoffs, 1
    )
    assert is_solved_in_floats(fpcore.Game(payoffs), fpcore.solve(payoffs, rng=0))


@pytest.mark.resources
def test_twenty_players():
    # Each wants to match the next, but the last to differ from the first: nothing pure will do.
    actions = np.indices((2,) * 20, sparse=True)
    payoffs = np.empty((20, *(2,) * 20), dtype=bool)
    for i in range(20):
        payoffs[i] = (actions[i] == actions[(i + 1) % 20]) ^ (i == 19)
    result = fpcore.solve(payoffs, rng=0)
    assert result.converged
    reference.assert_same_profile(result.strategies, [[0.5, 0.5]] * 20, 1e-9)


def test_of_pure_equilibria_the_best_paid_is_returned():
    assert fpcore.solve(fpcore.Game.symmetric(np.diag([1, 3, 2]))).payoffs.tolist() == [3, 3]


def test_the_result():
    game = fpcore.Game.zero_sum([[2, -1], [-1, 1]], ["Even", "Odd"], [["H", "T"]] * 2)
    result = fpcore.solve(game, tol=1e-9)
    assert result.payoffs == pytest.approx([0.2, -0.2])
    assert result.tolerances == pytest.approx([3e-9, 3e-9], rel=1e-12, abs=0)
    assert ", converged" in repr(result)
    assert "H: 0.4, T: 0.6" in repr(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.converged = False
    for each in (result, pickle.loads(pickle.dumps(result))):
        assert repr(each) == repr(result)
        assert not any(a.flags.writeable for a in (*each.strategies, each.payoffs, each.tolerances))


def test_a_loose_tolerance_is_still_kept():
    for seed in range(10):
        game = fpcore.random_game((8, 8, 8), seed, -0.45)
        result = fpcore.solve(game, tol=0.01, rng=seed)
        assert_solved(game.payoffs, result, 0.01 * np.ptp(game.payoffs, axis=(1, 2, 3)))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"tol": -1}, ValueError, "tol must be from 0 to 1"),
        ({"tol": float("nan")}, ValueError, "tol must be"),
        ({"tol": "tight"}, TypeError, "tol must be a number"),
        ({"time_limit": -1}, ValueError, "time_limit must be at least 0"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"rng": -1}, ValueError, "rng must be"),
    ],
)
@pytest.mark.parametrize("function", [fpcore.solve, fpcore.find_equilibria])
def test_bad_options_are_named(function, options, error, message):
    with pytest.raises(error, match=message):
        function(JORDAN, **options)


@each_game()
def test_every_shared_game(row):
    game = fpcore.read_game(GAMES / row["file"], row["matrix"] or None)
    began = time.process_time()
    result = fpcore.solve(game, rng=0, threads=1)
    assert time.process_time() - began < 15
    if game.payoffs.size < 2000:
        assert_solved(game.payoffs, result)
    else:
        assert is_solved_in_floats(game, result)


@needs_shared
def test_every_reported_case():
    for case in json.loads((CASES / "reported.json").read_text()):
        payoffs = np.array(case["payoffs"], dtype=float)
        if np.isinf(payoffs).any():
            with pytest.raises(ValueError, match=r"payoffs\[0, 1, 2\] is -inf.*finite penalty"):
                fpcore.solve(payoffs)
            continue
        allowed = [1e-9] * len(payoffs) if payoffs.min() <= -1e9 else None
        for seed in range(5):
            assert_solved(payoffs, fpcore.solve(payoffs, rng=seed), allowed)
        for result in fpcore.find_equilibria(payoffs, starts=30, rng=0):
            assert_solved(payoffs, result, result.tolerances if allowed else None)
