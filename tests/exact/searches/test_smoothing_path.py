"""The smooth path, alone and as part of solve, on games with wide supports."""

import time

import numpy as np
import pytest
from solve_games import is_solved_in_floats, solve_alone

import fpcore
from fpcore.exact.searches.smoothing_path import SmoothPath


def dense(seed, shape=(90, 90), correlation=-0.7):
    return np.array(fpcore.random_game(shape, seed, correlation).payoffs)


def symmetric(seed):
    table = dense(seed)[0]
    table -= 0.5 * table.T
    return np.array([table, table.T])


def with_ruinous_actions(seed):
    payoffs = dense(seed)
    payoffs[0, 3] -= 1e12 * np.abs(payoffs[0, 3])
    payoffs[1, :, 5] -= 1e4 * np.abs(payoffs[1, :, 5])
    return payoffs


KINDS = {
    "correlation -0.3": lambda seed: dense(seed, correlation=-0.3),
    "correlation -0.99": lambda seed: dense(seed, correlation=-0.99),
    "zero-sum": lambda seed: dense(seed)[0] * [[[1]], [[-1]]],
    "wide": lambda seed: dense(seed, (81, 203)),
    "tall": lambda seed: dense(seed, (397, 82)),
    "symmetric": symmetric,
    "tied": lambda seed: np.round(dense(seed)),
    "duplicated": lambda seed: dense(seed, (45, 45)).repeat(2, axis=1).repeat(2, axis=2),
    "heavy tails": lambda seed: dense(seed) ** 3,
    "ruinous actions": with_ruinous_actions,
    "extreme units": lambda seed: dense(seed) * [[[1e300]], [[1e-300]]],
    "one is indifferent": lambda seed: dense(seed) * [[[1]], [[0]]],
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_path_needs_no_other_search(kind):
    for seed in range(2):
        game = fpcore.Game(KINDS[kind](seed))
        assert is_solved_in_floats(game, solve_alone(SmoothPath, game, seed, 30))


def test_the_answer_is_the_same_on_any_number_of_threads():
    game = fpcore.random_game((250, 250), 0, -0.6)
    one, other = (fpcore.solve(game, rng=0, threads=threads) for threads in (1, 5))
    assert is_solved_in_floats(game, one)
    assert np.count_nonzero(one.strategies[0]) > 60
    np.testing.assert_array_equal(other.strategies, one.strategies)


def test_the_time_limit_ends_the_path():
    game, began = fpcore.random_game((1200, 1200), 0, -0.5), time.monotonic()
    assert solve_alone(SmoothPath, game, 0, 0.3) is None
    assert time.monotonic() - began < 3


def test_a_batch_begins_the_path_anew_for_each_game():
    stack = np.array([dense(seed, (130, 130)) for seed in range(3)])
    one, other = (fpcore.solve_batch(stack, rng=0, threads=threads) for threads in (1, 2))
    assert one.converged.all()
    np.testing.assert_array_equal(one.strategies, other.strategies)
