"""The methods whose starts do not depend on one another."""

import numpy as np

from fpcore._base.types import Array, Shape
from fpcore.initializers import _simple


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
    _simple.normalize(weights, shape)
    return weights
