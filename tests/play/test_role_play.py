"""Fictitious play on role games."""

import time

import numpy as np
import pytest
from role_games import SMALL, cyclic, for_each_player, random_profile, random_role_game

import fpcore


@pytest.mark.parametrize("integers", [None, 4])
@pytest.mark.parametrize(("sizes", "shape"), SMALL)
def test_play_takes_the_path_of_the_full_table(sizes, shape, integers):
    game, rng = random_role_game(sizes, shape, 0, integers), np.random.default_rng(1)
    starts = [random_profile(shape, rng, sparse) for sparse in (False, True)]
    starts += [tuple(np.full(m, 1 / m) for m in shape), tuple(np.eye(m)[-1] for m in shape)]
    options = {"iterations": 60 if integers else 500, "record": [0, 1, 7, 50]}
    ours = fpcore.fictitious_play(game, init=starts, **options)
    each = [for_each_player(game, start) for start in starts]
    theirs = fpcore.fictitious_play(game.to_game(), init=each, **options)
    for run, other in zip(ours.runs, theirs.runs, strict=True):
        for found, expected in [(run, other), (run.history, other.history)]:
            np.testing.assert_array_equal(
                np.hstack(for_each_player(game, found.strategies)), np.hstack(expected.strategies)
            )
            np.testing.assert_allclose(found.epsilon, expected.epsilon, atol=1e-14)
        np.testing.assert_allclose(for_each_player(game, run.payoffs), other.payoffs, atol=1e-14)


@pytest.mark.parametrize("method", fpcore.METHODS)
def test_every_initializer_starts_the_roles(method):
    game = random_role_game((9, 4), (3, 2), 2)
    result = fpcore.fictitious_play(game, init=method, iterations=200, rng=3, n_samples=500)
    starts = fpcore.initial_profiles(game.shape, method, rng=3, n_samples=500)
    for run, start in zip(result.runs, starts, strict=True):
        np.testing.assert_array_equal(np.hstack(run.start), np.hstack(start))
    assert result.epsilon == fpcore.epsilon(game, result.strategies)
    assert result.epsilon == min(run.epsilon for run in result.runs)


def test_threads_and_continuing_change_no_bit():
    game = cyclic(8, 5)
    whole = fpcore.fictitious_play(game, iterations=3000, rng=0, threads=1)
    part = fpcore.fictitious_play(game, iterations=1001, rng=0, threads=3, record=True)
    rest = fpcore.fictitious_play(game, init=part, iterations=1999, threads=2, record=[1001, 3000])
    assert rest.iterations == 3000
    for run, other in zip(whole.runs, rest.runs, strict=True):
        np.testing.assert_array_equal(run.strategies, other.strategies)
    np.testing.assert_array_equal(rest.history.strategies[0][-1], rest.strategies[0])


@pytest.mark.parametrize(("players", "actions"), [(40, 3), (9, 4)])
def test_skipping_changes_no_response(players, actions):
    game, start = cyclic(players, actions), np.eye(actions)[0]
    tally = start.copy()
    for t in range(1, 3001):
        tally[fpcore.action_values(game, [tally / t])[0].argmax()] += 1
    result = fpcore.fictitious_play(game, init=[[start]], iterations=3000)
    np.testing.assert_array_equal(result.strategies[0], tally / 3001)


def test_a_run_that_settles_skips_to_its_end():
    game = fpcore.RoleGame.from_function(300, 3, lambda counts: counts * [1.0, 1.1, 1.2])
    result = fpcore.fictitious_play(game, iterations=10**15, rng=0, record=True)
    assert all(run.strategies[0].max() > 1 - 1e-12 for run in result.runs)


def test_progress_is_told_and_can_end_the_call():
    shares = []

    def progress(share):
        shares.append(share)
        if len(shares) == 2:
            raise InterruptedError

    began = time.process_time()
    with pytest.raises(InterruptedError):
        fpcore.fictitious_play(cyclic(12, 6), iterations=10**9, progress=progress, threads=1)
    assert 0 < shares[0] < shares[1] < 1
    assert time.process_time() - began < 1


def test_a_batch_asks_for_full_tables():
    with pytest.raises(TypeError, match="to_game"):
        fpcore.fictitious_play_batch([cyclic(3, 3)])
