"""solve(init=...): a good start is used, and a useless one does no harm."""

import numpy as np
import pytest
import reference
from solve_games import KINDS, assert_solved, is_solved_in_floats, solve_alone, without_pure

import fpcore
from fpcore.exact.searches.lemke_howson import PathFromStart

BATTLE = [[[3, 0], [0, 2]], [[2, 0], [0, 3]]]


@pytest.mark.parametrize(
    ("init", "wanted"),
    [
        ([[0, 1], [0, 1]], [[0, 1], [0, 1]]),
        ([[1], [1]], [[1, 0], [1, 0]]),
        ([[0.58, 0.42], [0.43, 0.57]], [[0.6, 0.4], [0.4, 0.6]]),
        ([[0.02, 0.98], [0.01, 0.99]], [[0, 1], [0, 1]]),
    ],
)
def test_the_equilibrium_beside_the_start_is_found(init, wanted):
    reference.assert_same_profile(fpcore.solve(BATTLE, init=init).strategies, wanted, 1e-15)


@pytest.mark.parametrize("shape", [(30, 30), (5, 6, 4)])
def test_an_equilibrium_is_kept_and_followed_through_a_small_change(shape):
    game = fpcore.random_game(shape, 1, -0.4)
    first = fpcore.solve(game, rng=0)
    again = fpcore.solve(game, init=first, rng=1)
    reference.assert_same_profile(again.strategies, first.strategies, 0)
    moved = game.payoffs + 1e-6 * np.random.default_rng(0).random(game.payoffs.shape)
    near = fpcore.solve(moved, init=first, rng=2)
    assert_solved(moved, near)
    reference.assert_same_profile(near.strategies, first.strategies, 1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_useless_start_still_ends_in_an_equilibrium(kind):
    rng = np.random.default_rng(0)
    for seed, payoffs in without_pure(KINDS[kind], 4):
        pure = [np.eye(m)[rng.integers(m)] for m in payoffs.shape[1:]]
        mixed = [rng.dirichlet(np.ones(m)) for m in payoffs.shape[1:]]
        for init in (pure, mixed):
            assert_solved(payoffs, fpcore.solve(payoffs, init=init, rng=seed))


@pytest.mark.parametrize("levels", [2, 3, 10**9])
@pytest.mark.parametrize("skew", [False, True])
def test_pivoting_alone_follows_a_growing_zero_sum_table(levels, skew):
    matrix = np.random.default_rng(levels).integers(0, levels, (45, 45))
    matrix = matrix - matrix.T if skew else matrix
    strategies = [[], []]
    for size in range(1, 46):
        game = fpcore.Game.zero_sum(matrix[:size, :size])
        start = np.concatenate([[*x, float(size == 1)] for x in strategies])
        result = solve_alone(PathFromStart, game, start=start)
        assert is_solved_in_floats(game, result)
        strategies = result.strategies


@pytest.mark.parametrize("shape", [(25, 25), (9, 9, 9)])
def test_a_growing_table(shape):
    payoffs, result = fpcore.random_game(shape, 0, -0.45).payoffs, None
    for size in range(1, shape[0] + 1):
        game = fpcore.Game(payoffs[(slice(None), *[slice(size)] * len(shape))])
        result = fpcore.solve(game, init=result, rng=0)
        assert is_solved_in_floats(game, result)


@pytest.mark.parametrize(
    ("init", "message"),
    [
        ([[1, 0, 0], [1, 0]], r"init\[0\] has shape \(3,\)"),
        ([[0.5], [1, 0]], r"init\[0\] sums to 0.5"),
        ([[1, 0], [np.nan, 1]], r"init\[1\]\[0\] is nan"),
        ([[1, 0]], "2 players"),
    ],
)
def test_a_start_that_is_no_profile_is_refused(init, message):
    with pytest.raises(ValueError, match=message):
        fpcore.solve(BATTLE, init=init)
