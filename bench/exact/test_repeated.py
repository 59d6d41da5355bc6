"""The calls that pipelines repeat, on one thread: small games, batches and growing tables."""

import functools

import numpy as np
import pytest
from solve_games import without_pure

import fpcore
from fpcore._base.checks import format_shape


def games_without_pure(shape, count):
    """Uniform games mostly have a pure equilibrium, which takes one scan, so those are left out."""
    draw = without_pure(lambda rng: rng.random((len(shape), *shape)), count)
    return np.array([payoffs for _, payoffs in draw])


def for_each(function, games):
    def run():
        for game in games:
            function(game)

    run()  # which compiles a peer's code
    return run


@pytest.mark.parametrize("actions", [3, 10, 30])
def test_a_small_game(actions, peer, alternate):
    """Both sides get games that were built beforehand, and their default arguments."""
    theory = peer("quantecon.game_theory")
    games = list(map(fpcore.Game, games_without_pure((actions, actions), 100)))
    assert all(fpcore.solve(game).converged for game in games)
    alternate(
        f"100 calls of solve, {actions}x{actions}, no pure equilibrium",
        ("fpcore", for_each(fpcore.solve, games)),
        ("lemke_howson", for_each(theory.lemke_howson, list(map(fpcore.to_quantecon, games)))),
        rounds=30,
        target=1,
    )


@pytest.mark.parametrize("shape", [(3, 3), (5, 5, 5)], ids=format_shape)
def test_a_batch(shape, alternate):
    stack = games_without_pure(shape, 500)
    assert fpcore.solve_batch(stack).converged.all()
    alternate(
        f"500 games of {format_shape(shape)}, no pure equilibrium",
        ("solve_batch", functools.partial(fpcore.solve_batch, stack, rng=0, threads=1)),
        ("a loop of solve", for_each(fpcore.solve, stack)),
        rounds=5,
    )


def each_from_the_last(games):
    last = None
    for game in games:
        last = fpcore.solve(game, init=last, rng=0, threads=1)
        assert last.converged


def growing(shape, seed):
    """The corners of a normal zero-sum table, from two actions each."""
    whole = fpcore.random_game(shape, seed, -1 / (len(shape) - 1)).payoffs
    return [fpcore.Game(whole[(..., *[slice(m)] * len(shape))]) for m in range(2, shape[0] + 1)]


@pytest.mark.parametrize(("shape", "tables"), [((200, 200), 1), ((36, 36, 36), 4)], ids=str)
def test_a_growing_table(shape, tables, alternate):
    runs = [growing(shape, seed) for seed in range(tables)]
    cold = functools.partial(fpcore.solve, rng=0, threads=1)
    alternate(
        f"normal zero-sum tables growing to {format_shape(shape)}, {tables} in all",
        ("each solve from the last", for_each(each_from_the_last, runs)),
        ("each from scratch", for_each(cold, [game for run in runs for game in run])),
        rounds=2,
    )
