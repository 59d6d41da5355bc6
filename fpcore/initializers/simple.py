"""The methods whose starts do not depend on one another."""

import functools

import numpy as np

from fpcore._base.types import Array, IntArray, Shape


def classic(shape: Shape, games: int) -> Array:
    """One start for each game, in which every player is uniform."""
    return _normalized(np.ones((games, 1, sum(shape))), shape)


def macqueen_1(shape: Shape, games: int, n_init: int, rng: np.random.Generator) -> Array:
    """Normalized U(0, 1) weights, which crowd toward the middle of each simplex."""
    return _normalized(rng.random((games, n_init, sum(shape))), shape)


def macqueen_2(shape: Shape, games: int, n_init: int, rng: np.random.Generator) -> Array:
    """Normalized Exp(1) weights, which are uniform on each simplex."""
    return _normalized(rng.standard_exponential((games, n_init, sum(shape))), shape)


def _normalized(weights: Array, shape: Shape) -> Array:
    weights += 1e-300  # a draw can be exactly 0
    offsets, counts = _layout(shape)
    weights /= np.add.reduceat(weights, offsets, axis=2).repeat(counts, axis=2)
    return weights


@functools.lru_cache(maxsize=64)
def _layout(shape: Shape) -> tuple[IntArray, IntArray]:
    counts = np.array(shape, dtype=np.int64)
    return counts.cumsum() - counts, counts
