"""Nashpy's two kinds of fictitious play, as generators of play counts."""

import sys
from collections.abc import Generator
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import as_array, to_floats
from fpcore._base.checks import check_float, check_int
from fpcore._base.types import Array, Shape
from fpcore.compat._bimatrix._game import Bimatrix
from fpcore.compat._bimatrix._responses import LogitPlay
from fpcore.compat._stepper import Draws, blocks, per_player, stepping
from fpcore.games._by_name import vector_of
from fpcore.games._labels import Labels
from fpcore.games._profiles import split
from fpcore.games.table._game import Game

_HUGE = 1e250  # a payoff that could overflow when it is multiplied by a count
_FIRST_BLOCK = 16  # steps; the blocks double, so a caller who stops early has paid for few more


def fictitious_play(
    A: Any, B: Any, iterations: int, play_counts: Any = None, *, rng: Any = None
) -> Generator[Any, None, None]:
    """Nashpy's fictitious play, in which both players answer the other's counts at once.

    Args:
        A, B: The row player's and the column player's payoffs.
        iterations: The number of steps.
        play_counts: How often each player has played each action so far; by default, never.
        rng: What exact ties are drawn from: a seed, a ``Generator`` or a ``RandomState``. Nashpy
            draws from NumPy's global state, and ``rng=7`` gives what ``numpy.random.seed(7)``
            gives there.

    Returns:
        A generator of ``[row counts, column counts]``: first ``play_counts``, then one per step.

    Raises:
        ValueError: If the shapes do not match, or a count or ``iterations`` is negative.

    Example:
        >>> from fpcore.compat import fictitious_play
        >>> *_, last = fictitious_play([[3, -1], [-2, 1]], [[-3, 1], [2, -1]], 700, rng=0)
        >>> last
        [array([295., 405.]), array([208., 492.])]
    """
    # Rows that are tuples in a list would be taken for a textbook's cells, with a warning.
    game = Game([tuple(table) if isinstance(table, list) else table for table in (A, B)])

    iterations = check_int("iterations", iterations, 0, limits.MAX_ITERATIONS)
    play_counts, counts = _first_counts(play_counts, game.shape, game._labels)
    return _generate(game, play_counts, counts, iterations, Draws("rng", rng))


def _generate(
    game: Game, first: Any, counts: Array, iterations: int, ties: Draws
) -> Generator[Any, None, None]:
    yield first
    # Huge payoffs are scaled down, exactly, so that their sums stay finite.
    A, B = game.payoffs
    if game._bound > _HUGE:
        A, B = (u * 2.0**-128 if np.abs(u).max() > _HUGE else u for u in (A, B))
    run = stepping.Steps((A, B.T), game.shape, (0, 0), counts, ties.below)
    for _, steps in blocks(iterations, game.shape, _FIRST_BLOCK):
        history = np.empty((steps, len(counts)))
        run.count(history)
        rows, columns = split(history, game.shape)
        yield from map(list, zip(rows, columns, strict=True))


def stochastic_play(
    game: Bimatrix, iterations: int, play_counts: Any, etha: float, epsilon_bar: float
) -> Generator[Any, None, None]:
    """Check the arguments of ``Game.stochastic_fictitious_play``, and return its generator."""
    iterations = check_int("iterations", iterations, 0, limits.MAX_ITERATIONS)
    noise = check_float("etha", etha, sys.float_info.min)
    shock = check_float("epsilon_bar", epsilon_bar, -sys.float_info.max, sys.float_info.max)
    play_counts, counts = _first_counts(play_counts, game.shape)
    run = LogitPlay(game, counts, noise, shock)

    def generate() -> Generator[Any, None, None]:
        yield play_counts, (None, None)
        for _ in range(iterations):
            yield run.step(np.random.random(len(counts) + 2))  # noqa: NPY002 (as Nashpy draws)

    return generate()


def _first_counts(
    play_counts: Any, shape: Shape, labels: Labels | None = None
) -> tuple[Any, Array]:
    """The counts to yield first, and a flat copy to add to."""
    if play_counts is None:
        return [np.zeros(m, dtype=int) for m in shape], np.zeros(sum(shape))
    labels = labels or Labels(shape)
    entries = per_player("play_counts", play_counts, shape)
    vectors = []
    for i, (values, count) in enumerate(zip(entries, shape, strict=True)):
        name = f"play_counts[{i}]"
        array = as_array(name, vector_of(values, labels, i, name))
        if array.shape != (count,):
            raise ValueError(f"{name} has shape {array.shape}, but that player has {count} actions")
        vector = to_floats(name, array)
        for action in (vector.argmin(), vector.argmax()):
            check_float(f"{name}[{action}]", vector[action], 0, limits.MAX_ITERATIONS)
        vectors.append(vector)
    return play_counts, np.concatenate(vectors)
