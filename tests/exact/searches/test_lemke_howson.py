"""Lemke and Howson's paths, alone and as part of solve."""

import itertools

import numpy as np
import pytest
import reference
from solve_games import (
    assert_solved,
    duplicated,
    is_solved_in_floats,
    opposed,
    solve_alone,
    symmetric,
    tied,
)

import fpcore
from fpcore.exact.searches.lemke_howson import LongPath, ShortPaths


@pytest.mark.parametrize("make", [opposed, tied, duplicated, symmetric])
def test_a_path_needs_no_other_search(make):
    games = (make(np.random.default_rng(seed)) for seed in itertools.count())
    for seed, payoffs in enumerate(itertools.islice((u for u in games if len(u) == 2), 40)):
        for kind in (LongPath, ShortPaths):
            assert_solved(payoffs, solve_alone(kind, payoffs, seed))


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (6, 1), (2, 40), (37, 3), (25, 30)])
@pytest.mark.parametrize("levels", [1, 2, 1000])
def test_any_shape_and_any_number_of_ties(shape, levels):
    for seed in range(5):
        payoffs = np.random.default_rng(seed).integers(0, levels, (2, *shape))
        payoffs[1] -= payoffs[0]
        assert_solved(payoffs, solve_alone(LongPath, payoffs, seed))


@pytest.mark.peers
def test_a_path_ends_where_one_of_quantecons_does():
    theory = pytest.importorskip("quantecon.game_theory")
    for seed in range(10):
        game = fpcore.random_game((9, 11), seed, -0.6)
        theirs = fpcore.to_quantecon(game)
        ends = [np.concatenate(theory.lemke_howson(theirs, init_pivot=k)) for k in range(20)]
        ours = np.concatenate(solve_alone(LongPath, game, seed).strategies)
        assert np.abs(ends - ours).max(axis=1).min() < 1e-12


def test_a_long_path_leaves_no_rounding_behind():
    # Each action beats the one before it, and all must be played.
    count = 301
    cycle = np.roll(np.eye(count), 1, axis=0)
    result = solve_alone(LongPath, [cycle, np.eye(count)])
    reference.assert_same_profile(result.strategies, [np.full(count, 1 / count)] * 2, 1e-15)


def test_a_unit_vector_game_is_solved_by_short_paths():
    rng = np.random.default_rng(0)
    column = rng.random((200, 200))
    matched = (column.argmax(axis=0) + 1) % 200
    game = fpcore.Game([np.eye(200)[matched].T, column])
    assert is_solved_in_floats(game, solve_alone(ShortPaths, game))


@pytest.mark.parametrize("seed", range(4))
def test_an_auction_whose_neighbouring_bids_differ_in_few_payoffs(seed):
    bids = np.arange(90)
    wins = (bids[:, None] > bids) + 0.5 * (bids[:, None] == bids)
    prizes = np.random.default_rng(seed).uniform(60, 90, 2)
    payoffs = [prizes[0] * wins - bids[:, None], prizes[1] * (1 - wins) - bids]
    result = solve_alone(LongPath, payoffs, seed)
    assert np.count_nonzero(result.strategies[0]) > 25
    assert is_solved_in_floats(fpcore.Game(payoffs), result)


@pytest.mark.parametrize("seed", range(6))
def test_paths_see_the_rounding_of_a_float32_table_of_low_rank(seed):
    rng = np.random.default_rng(seed)
    matrix = (rng.normal(size=(70, 2)) @ rng.normal(size=(2, 9))).astype(np.float32)
    payoffs = np.array([matrix, 1e-4 * rng.normal(size=matrix.shape) - matrix])
    result = fpcore.solve(payoffs, rng=seed, threads=1)
    row, column = result.strategies
    assert (result.converged, result.method) == (True, "lemke-howson")
    for values, strategy in ((payoffs[0] @ column, row), (row @ payoffs[1], column)):
        assert values.max() - values @ strategy < 1e-10 * np.ptp(payoffs)
