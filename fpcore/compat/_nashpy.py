"""Nashpy's fictitious play: a generator of play counts."""

from collections.abc import Generator
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import as_array, to_floats
from fpcore._base.checks import check_float, check_int
from fpcore._base.types import Array
from fpcore.compat._stepper import Draws, blocks, per_player, stepping
from fpcore.games._by_name import vector_of
from fpcore.games._game import Game
from fpcore.games._labels import Labels
from fpcore.games._profiles import split


def fictitious_play(
    A: Any, B: Any, iterations: int, play_counts: Any = None, *, rng: Any = None
) -> Generator[Any, None, None]:
    """Yield ``[row counts, column counts]``: first ``play_counts``, then once per iteration.

    Both players answer the other's counts at once, and exact ties are drawn at random. Nashpy
    draws from NumPy's global state; here ``rng=7`` gives what ``numpy.random.seed(7)`` gives
    there. ``rng`` also takes a ``Generator`` or a ``RandomState``.
    """
    # Rows that are tuples in a list would be taken for a textbook's cells, with a warning.
    game = Game([tuple(table) if isinstance(table, list) else table for table in (A, B)])

    iterations = check_int("iterations", iterations, 0, limits.MAX_ITERATIONS)
    if play_counts is None:
        play_counts = [np.zeros(m, dtype=int) for m in game.shape]
    counts = _flat_counts(play_counts, game._labels)
    return _generate(game, play_counts, counts, iterations, Draws("rng", rng))


def _generate(
    game: Game, first: Any, counts: Array, iterations: int, ties: Draws
) -> Generator[Any, None, None]:
    yield first
    # Huge payoffs are scaled down, exactly, so that their sums stay finite.
    A, B = (u * 2.0**-128 if max(u.max(), -u.min()) > 1e250 else u for u in game.payoffs)
    run = stepping.Steps((A, B.T), game.shape, (0, 0), counts, ties.below)
    for _, steps in blocks(iterations, game.shape):
        history = np.empty((steps, len(counts)))
        run.count(history)
        rows, columns = split(history, game.shape)
        yield from map(list, zip(rows, columns, strict=True))


def _flat_counts(play_counts: Any, labels: Labels) -> Array:
    shape = labels.shape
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
    return np.concatenate(vectors)
