"""The methods whose starts do not depend on one another."""

import numpy as np

from fpcore._base.types import Array, Shape
from fpcore.games._clean import normalize


def classic(shape: Shape, games: int) -> Array:
    """One start for each game, in which every player is uniform."""
    return normalize(np.ones((games, 1, sum(shape))), shape)


def macqueen_1(shape: Shape, games: int, n_init: int, rng: np.random.Generator) -> Array:
    """Normalized U(0, 1) weights, which crowd toward the middle of each simplex."""
    return normalize(rng.random((games, n_init, sum(shape))), shape)


def macqueen_2(shape: Shape, games: int, n_init: int, rng: np.random.Generator) -> Array:
    """Normalized Exp(1) weights, which are uniform on each simplex."""
    return normalize(rng.standard_exponential((games, n_init, sum(shape))), shape)
