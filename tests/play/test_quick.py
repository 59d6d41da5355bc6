"""The quick loops find the careful loop's iterates, and leave every near tie to it."""

import numpy as np
import pytest

import fpcore
from fpcore.play import _engine

# In single precision, on shortlists in a table and on slices; of three players likewise.
SHAPES = [(3, 7), (12, 16), (9, 70), (150, 130), (30, 600), (731, 709)]
SHAPES += [(2, 2, 2), (4, 3, 4), (5, 7, 8), (11, 1, 12, 9), (3, 70, 5), (71, 70, 73)]


def play(payoffs, starts, stop, *, careful, marks=(3, 50)):
    """The tallies, those at the marks, and the work. Only a run at its call's start is quick."""
    runner = _engine.Arena(payoffs[None])._new_runner(starts.shape[1])
    tallies, done = np.zeros_like(starts), np.zeros(starts.shape[:2], dtype=np.int64)
    state = starts, tallies, done, np.zeros(done.size * runner.paused_size())
    ends, recorded = (
        np.array([*marks, stop + 1], dtype=np.int64),
        np.zeros(len(marks) * starts.size),
    )
    unfinished, work = True, 0
    while unfinished:
        unfinished, spent = runner.advance(*state, -1 if careful else 0, stop, ends, recorded, 1)
        work += spent
    return tallies.tobytes() + recorded.tobytes(), work


def opposed(shape, seed):
    payoffs = np.random.default_rng(seed).standard_normal((len(shape), *shape))
    profiles = fpcore.initial_profiles(shape, "macqueen-2", 3, rng=seed)
    return payoffs - payoffs.mean(axis=0), np.array([list(map(np.concatenate, profiles))])


def steps_for(shape):
    return 3000 if np.prod(shape) < 10**5 else 300


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_a_game_without_ties_is_played_quickly_to_the_same_end(shape):
    payoffs, starts = opposed(shape, 0)
    quick, work = play(payoffs, starts, steps_for(shape), careful=False)
    careful, careful_work = play(payoffs, starts, steps_for(shape), careful=True)
    assert quick == careful
    assert work != careful_work


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_twins_at_any_distance_fall_as_in_the_careful_loop(shape):
    """Each player's later actions copy earlier ones, from exactly to clearly."""
    payoffs, starts = opposed(shape, 1)
    noise = np.random.default_rng(1).standard_normal(payoffs.shape)
    for axis, m in enumerate(shape, 1):
        payoffs = payoffs.take(np.arange(m) % max(m - 1 - m // 10, 1), axis=axis)
    distances = [0, *np.logspace(-15, -4, 23 if np.prod(shape) < 10**5 else 4)]
    for distance in distances:
        game = payoffs + distance * noise
        quick, careful = (play(game, starts, steps_for(shape), careful=c)[0] for c in (False, True))
        assert quick == careful, distance


@pytest.mark.parametrize("shape", [(2, 2), (2, 600), (2, 2, 2)], ids=str)
@pytest.mark.parametrize("tie_at", [1, 31, 32, 33, 5000])
def test_a_tie_late_in_a_run_goes_to_the_first_action(shape, tie_at):
    """The others play their action 1 throughout. Ours gains on action 1, and draws level."""
    payoffs = np.zeros((len(shape), *shape))
    for i in range(1, len(shape)):
        np.moveaxis(payoffs[i], i, 0)[1] = 1
    payoffs[0, 0, 1], payoffs[0, 1, 0] = 0.1, 0.1 * tie_at
    start = (1,) + (0,) * (len(shape) - 1)
    result = fpcore.fictitious_play(payoffs, init=[start], iterations=tie_at + 10)
    assert result.strategies[0][0] == 10 / (tie_at + 11)


@pytest.mark.parametrize(("scale", "shift"), [(1e-310, 0), (1e-160, 0), (1e300, 0), (1, 1e7)])
@pytest.mark.parametrize("shape", [(12, 16), (731, 709), (5, 7, 8)], ids=str)
def test_the_payoffs_may_have_any_size(shape, scale, shift):
    payoffs, starts = opposed(shape, 2)
    game = scale * payoffs + shift
    assert play(game, starts, 300, careful=False)[0] == play(game, starts, 300, careful=True)[0]
