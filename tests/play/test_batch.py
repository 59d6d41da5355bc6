"""A batch gives what single calls give, however it is cut up."""

import pickle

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
    monkeypatch.setattr(_driver, "_CHUNK_DOUBLES", 600)
    options = {"init": init, "n_init": 4, "n_samples": 300}
    rng = np.random.default_rng(1)
    singles = [fpcore.fictitious_play(game, rng=rng, threads=1, **options) for game in STACK]
    assert_matches(fpcore.fictitious_play_batch(STACK, rng=1, threads=threads, **options), singles)


def test_the_caller_gives_starts_for_all_games_or_for_each(monkeypatch):
    monkeypatch.setattr(_driver, "_CHUNK_DOUBLES", 600)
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


def test_a_bad_payoff_is_named_with_its_game(monkeypatch):
    monkeypatch.setattr(_driver, "_CHUNK_DOUBLES", 600)
    stack = STACK.copy()
    stack[20, 1, 2, 3, 0] = np.nan
    with pytest.raises(ValueError, match=r"payoffs\[20, 1, 2, 3, 0\] is nan"):
        fpcore.fictitious_play_batch(stack)


@pytest.mark.parametrize("payoffs", [STACK[0, 0], STACK[:, :2], fpcore.Game(STACK[0])])
def test_a_wrong_stack_is_refused(payoffs):
    with pytest.raises(ValueError, match=r"needs shape \(games, n, m_1"):
        fpcore.fictitious_play_batch(payoffs)
