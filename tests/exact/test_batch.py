"""solve_batch: each game gets what solve promises."""

import pickle
import time
import types

import numpy as np
import pytest
from solve_games import WIDE_RANGING, assert_solved

import fpcore
from fpcore._base.checks import format_shape


def each_result(batch):
    for k, converged in enumerate(batch.converged):
        strategies = [x[k] for x in batch.strategies]
        yield types.SimpleNamespace(
            strategies=strategies, converged=converged, epsilon=batch.epsilon[k]
        )


def mixed_stack(shape, count):
    """Ordinary, zero-sum, tied, constant and wide-ranging games, in turn."""
    rng, n = np.random.default_rng(0), len(shape)
    makers = [
        lambda: rng.random((n, *shape)),
        lambda: fpcore.random_game(shape, rng, -1 / max(n - 1, 1)).payoffs,
        lambda: rng.integers(0, 2, (n, *shape)),
        lambda: np.zeros((n, *shape)),
        *(lambda family=family: family(shape, rng) for family in WIDE_RANGING),
    ]
    return np.array([makers[k % len(makers)]() for k in range(count)])


@pytest.mark.parametrize("shape", [(4,), (1, 1), (3, 3), (14, 15), (3, 4, 2)], ids=format_shape)
def test_every_game_is_solved(shape):
    stack = mixed_stack(shape, 35)
    batch = fpcore.solve_batch(stack, rng=0)
    for payoffs, result, paid in zip(stack, each_result(batch), batch.payoffs, strict=True):
        assert_solved(payoffs, result)
        values = fpcore.action_values(payoffs, result.strategies)
        assert paid == pytest.approx(list(map(np.dot, values, result.strategies)), 1e-6, 1e-6)


@pytest.mark.parametrize("shape", [(3, 3), (13, 13), (4, 4, 4)], ids=format_shape)
def test_a_games_answer_does_not_depend_on_threads_or_on_later_games(shape):
    stack = mixed_stack(shape, 700)
    one = np.hstack(fpcore.solve_batch(stack, rng=3, threads=1).strategies)
    for threads in (2, 5):
        many = fpcore.solve_batch(stack[:690], rng=3, threads=threads)
        np.testing.assert_array_equal(np.hstack(many.strategies), one[:690])


@pytest.mark.resources
def test_a_hard_game_does_not_take_the_time_of_the_others():
    stack = np.array([fpcore.random_game((10, 10, 10), k, -0.5).payoffs for k in range(2)])
    stack[1, :, 0, 0, 0] = 10
    began = time.monotonic()
    with pytest.warns(fpcore.ConvergenceWarning, match="for 1 of 2 games, first for game 0"):
        batch = fpcore.solve_batch(stack, tol=0, time_limit=1, threads=1)
    assert time.monotonic() - began < 2
    assert batch.converged.tolist() == [False, True]
    assert 0 < batch.epsilon[0] < 1e-13


def test_no_time_gives_profiles_all_the_same():
    stack = mixed_stack((3, 3), 3)
    with pytest.warns(fpcore.ConvergenceWarning, match="raise time_limit"):
        batch = fpcore.solve_batch(stack, time_limit=0)
    for payoffs, result in zip(stack, each_result(batch), strict=True):
        assert result.epsilon == fpcore.epsilon(payoffs, result.strategies)


def test_a_list_of_named_games_and_an_empty_stack():
    game = fpcore.Game.zero_sum([[1, -1], [-1, 1]], ["even", "odd"], [["H", "T"]] * 2)
    batch = pickle.loads(pickle.dumps(fpcore.solve_batch([game, game])))
    assert batch.to_dict()[1]["odd"] == {"H": 0.5, "T": 0.5}
    assert "2 games of 2x2, converged 2" in repr(batch)
    assert not batch.converged.flags.writeable
    assert fpcore.solve_batch(np.zeros((0, 2, 3, 4))).strategies[1].shape == (0, 4)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_bad_payoff_is_named(threads):
    stack = np.zeros((9000, 2, 3, 3))
    stack[8000, 1, 2, 0] = np.nan
    with pytest.raises(ValueError, match=r"payoffs\[8000, 1, 2, 0\] is nan"):
        fpcore.solve_batch(stack, threads=threads)
