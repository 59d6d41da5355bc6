"""A batch gives what single calls give, however it is cut up."""

import pickle
import re

import numpy as np
import pytest
from reference import assert_same_profile

import fpcore
from fpcore.play import _driver

SHAPE = (3, 4, 2)
STACK = np.random.default_rng(0).normal(size=(23, 3, *SHAPE))


def assert_matches(batch, singles):
    assert batch.epsilon.tolist() == [single.epsilon for single in singles]
    for g, single in enumerate(singles):
        assert_same_profile([x[g] for x in batch.strategies], single.strategies, atol=0)
        assert batch.payoffs[g].tolist() == single.payoffs.tolist()


@pytest.mark.parametrize("init", fpcore.initializers.METHODS)
@pytest.mark.parametrize("threads", [1, 2, 3])
def test_each_game_gets_the_next_fresh_starts(init, threads, monkeypatch):
    monkeypatch.setattr(_driver, "_IN_PLACE_DOUBLES", 600)
    options = {"init": init, "n_init": 4, "n_samples": 300}
    rng = np.random.default_rng(1)
    singles = [fpcore.fictitious_play(game, rng=rng, threads=1, **options) for game in STACK]
    assert_matches(fpcore.fictitious_play_batch(STACK, rng=1, threads=threads, **options), singles)


def test_the_caller_gives_starts_for_all_games_or_for_each(monkeypatch):
    monkeypatch.setattr(_driver, "_IN_PLACE_DOUBLES", 600)
    each = [fpcore.initial_profiles(SHAPE, "macqueen-2", 2, rng=g) for g in range(len(STACK))]
    assert_matches(
        fpcore.fictitious_play_batch(STACK, init=each[0]),
        [fpcore.fictitious_play(game, init=each[0]) for game in STACK],
    )
    assert_matches(
        fpcore.fictitious_play_batch([fpcore.Game(game) for game in STACK], init=each),
        [
            fpcore.fictitious_play(game, init=starts)
            for game, starts in zip(STACK, each, strict=True)
        ],
    )
    with pytest.raises(ValueError, match="starts for 2 games, but the batch has 23"):
        fpcore.fictitious_play_batch(STACK, init=each[:2])
    with pytest.raises(ValueError, match=r"init\[1\] has 1 starts and init\[0\] has 2"):
        fpcore.fictitious_play_batch(STACK[:2], init=[each[0], each[1][:1]])


def test_an_empty_batch_is_empty_but_still_checked():
    batch = fpcore.fictitious_play_batch(STACK[:0])
    assert [x.shape for x in batch.strategies] == [(0, 3), (0, 4), (0, 2)]
    assert repr(batch) == "BatchResult: 0 games of 3x4x2"
    with pytest.raises(ValueError, match="unknown"):
        fpcore.fictitious_play_batch(STACK[:0], init="best")


def test_the_result_is_frozen_picklable_and_readable():
    batch = pickle.loads(pickle.dumps(fpcore.fictitious_play_batch(STACK, rng=0)))
    assert not any(x.flags.writeable for x in [batch.epsilon, batch.payoffs, *batch.strategies])
    assert f"mean epsilon {batch.epsilon.mean():.4g}" in repr(batch)
    assert f">{batch.epsilon.max():.4g}</td>" in batch._repr_html_()


@pytest.mark.parametrize("dtype", [float, np.float32])
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_bad_payoff_is_named_with_its_game(dtype, value, monkeypatch):
    monkeypatch.setattr(_driver, "_IN_PLACE_DOUBLES", 600)
    monkeypatch.setattr(_driver, "_CONVERTED_DOUBLES", 600)
    stack = STACK.astype(dtype)
    stack[20, 1, 2, 3, 0] = stack[22, 0, 0, 0, 0] = value
    with pytest.raises(ValueError, match=rf"payoffs\[20, 1, 2, 3, 0\] is {value}"):
        fpcore.fictitious_play_batch(stack)


@pytest.mark.parametrize("threads", [1, 2])
def test_no_cell_escapes_the_check_not_even_of_a_player_without_a_choice(threads):
    for cell in np.ndindex(3, 3, 1, 3):
        stack = np.zeros((99, 3, 3, 1, 3))
        stack[(98, *cell)] = np.nan
        with pytest.raises(ValueError, match=re.escape(f"payoffs{[98, *cell]} is nan")):
            fpcore.fictitious_play_batch(stack, threads=threads)


def test_any_array_plays_as_its_numbers_do_and_is_left_alone(monkeypatch):
    monkeypatch.setattr(_driver, "_CONVERTED_DOUBLES", 600)
    stack = np.round(STACK * 9)
    stack.setflags(write=False)
    singles = [fpcore.fictitious_play(game, init="classic") for game in stack]
    unaligned = np.frombuffer(b" " + stack.tobytes(), offset=1).reshape(stack.shape)
    for array in (stack, stack.astype(np.int8), stack.astype(">f8"), stack.copy("F"), unaligned):
        assert_matches(fpcore.fictitious_play_batch(array, init="classic"), singles)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_long_run_among_short_ones_is_carried_on(threads):
    stack = np.random.default_rng(1).random((60, 2, 3, 3))
    stack[[17, 41]] = 1 - np.eye(3)  # which switches at every step, and so takes several slices
    options = {"init": "classic", "iterations": 10**6}
    # With `record`, a call takes the other route from its first step.
    singles = [fpcore.fictitious_play(game, record=[0], **options) for game in stack]
    assert_matches(fpcore.fictitious_play_batch(stack, threads=threads, **options), singles)


def test_a_part_that_outlasts_a_round_is_carried_on():
    stack = np.random.default_rng(2).random((4000, 2, 3, 3))
    stack[:, 1] = -stack[:, 0]
    options = {"init": "classic", "iterations": 10**6, "threads": 1}
    batch = fpcore.fictitious_play_batch(stack, **options)
    parts = [fpcore.fictitious_play_batch(part, **options) for part in np.split(stack, 40)]
    assert np.array_equal(batch.epsilon, np.concatenate([part.epsilon for part in parts]))


@pytest.mark.parametrize("payoffs", [STACK[0, 0], STACK[:, :2], fpcore.Game(STACK[0])])
def test_a_wrong_stack_is_refused(payoffs):
    with pytest.raises(ValueError, match=r"needs shape \(games, n, m_1"):
        fpcore.fictitious_play_batch(payoffs)


def test_longdouble_is_converted_whatever_its_width():
    stack = np.random.default_rng(0).random((4, 2, 3, 3))
    wide, plain = (fpcore.fictitious_play_batch(s, rng=0) for s in (stack.astype("g"), stack))
    assert np.array_equal(wide.epsilon, plain.epsilon)
