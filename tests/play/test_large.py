"""Large games are played on slices, and two players on a shortlist, with no change to any bit."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import play_digests
import pytest

import fpcore
from fpcore.play import _engine

RELEASED = json.loads(Path(__file__).with_name("release_digests_large.json").read_text())


@pytest.mark.parametrize("shape", play_digests.LARGE_SHAPES, ids=str)
def test_near_ties_fall_as_in_the_first_release(shape):
    """The file is what `play_digests.py large` prints when that release runs it."""
    threads = 1 + sum(shape) % 3
    assert play_digests.of_large_shape(shape, threads) == RELEASED["x".join(map(str, shape))]


@pytest.mark.parametrize("shape", [(731, 709), (71, 70, 73), (23, 24, 22, 25)], ids=str)
def test_slices_give_what_a_table_of_losses_gives(shape):
    """A stack of two games is played on tables. Eleven starts make more than one group."""
    game = fpcore.random_game(shape, 1, -1 / (len(shape) - 1))
    profiles = fpcore.initial_profiles(shape, "macqueen-2", 11, rng=1)
    starts = np.array([[np.concatenate(profile) for profile in profiles]])
    steps, marks = 2000 if len(shape) == 2 else 25, np.array([3, 20], dtype=np.int64)
    assert _engine._plan(shape).suits_slices(2)
    stack = _engine.Arena(np.array([game.payoffs] * 2))
    wanted = stack.play(np.concatenate([starts[:, :6], starts[:, 5:]]), steps, marks=marks)
    for threads in (1, 2):
        played = _engine.arena_of(game, threads).play(starts, steps, marks=marks)
        for runs, part in ((slice(6), 0), (slice(5, 11), 1)):
            assert np.array_equal(played.tallies[0, runs], wanted.tallies[part])
            assert np.array_equal(played.recorded[0, runs], wanted.recorded[part])


@pytest.mark.parametrize("shape", [(1600, 1600), (120, 120, 120)], ids=str)
def test_a_large_game_needs_no_whole_copy(shape):
    game = fpcore.random_game(shape, 0, -1 / (len(shape) - 1))
    tracemalloc.start()
    try:
        fpcore.fictitious_play(game, init="macqueen-2", iterations=1000, rng=0, threads=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 0.5 * game.payoffs.nbytes


@pytest.mark.parametrize("shape", [(1501, 1499), (110, 111, 113)], ids=str)
def test_runs_go_on_when_the_store_of_slices_is_full(shape):
    """Opposed players reach more slices than these games' stores hold."""
    game = fpcore.random_game(shape, 2, -1 / (len(shape) - 1))
    starts = np.array(
        [list(map(np.concatenate, fpcore.initial_profiles(shape, "macqueen-2", rng=2)))]
    )
    on_table = _engine.arena_of(game)
    plan = _engine._plan(shape)
    on_table._runner = plan.table_runner(
        game.payoffs.reshape(1, -1), np.empty(plan.table_size(1)), 1
    )
    played = _engine.arena_of(game, 2).play(starts, 8000)
    assert np.array_equal(played.tallies, on_table.play(starts, 8000).tallies)


def test_a_batch_of_large_games_is_each_game_alone():
    stack = np.random.default_rng(0).standard_normal((2, 2, 750, 700))
    starts = fpcore.initial_profiles((750, 700), "macqueen-2", 2, rng=0)
    batch = fpcore.fictitious_play_batch(stack, init=starts, iterations=300, threads=3)
    for payoffs, epsilon in zip(stack, batch.epsilon, strict=True):
        assert epsilon == fpcore.fictitious_play(payoffs, init=starts, iterations=300).epsilon


def test_a_shortlist_reaches_over_a_trillion_steps():
    payoffs = fpcore.random_game((40, 50), 0).payoffs.copy()
    payoffs[0, 7] += 1
    payoffs[1, :, 9] += 1
    result = fpcore.fictitious_play(payoffs, init="classic", iterations=10**12)
    assert result.strategies[0][7] == (10**12 + 1 / 40) / (10**12 + 1)
    assert result.strategies[1][9] == (10**12 + 1 / 50) / (10**12 + 1)


@pytest.mark.parametrize("m", [60, 720])
def test_a_run_whose_actions_all_tie_plays_each_in_turn(m):
    """Every rival is on the shortlist at first, and fewer as the round goes on."""
    result = fpcore.fictitious_play([1 - np.eye(m)] * 2, init="classic", iterations=3 * m + 7)
    wanted = (1 / m + 3 + (np.arange(m) < 7)) / (3 * m + 8)
    np.testing.assert_allclose(result.strategies, [wanted, wanted], rtol=1e-14)
