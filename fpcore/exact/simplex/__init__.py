"""The linear program of a two-player constant-sum game."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fpcore._base.types import Array
from fpcore._runtime import isa

if TYPE_CHECKING:
    from fpcore.exact.simplex._program import LinearProgram
else:
    LinearProgram = isa.load("exact.simplex._program").LinearProgram

__all__ = ["LinearProgram", "constant_sum_matrix"]


def constant_sum_matrix(payoffs: Array) -> Array | None:
    """The row player's payoffs from 1 to 2, if the game is constant-sum up to its units."""
    if len(payoffs) != 2:
        return None
    low, column_low = payoffs.min(axis=(1, 2)).tolist()
    high, column_high = payoffs.max(axis=(1, 2)).tolist()
    if not (0 < high - low < math.inf and 0 < column_high - column_low < math.inf):
        return None
    # The first row tells most games apart at little cost.
    for rows in (slice(1), slice(None)):
        matrix: Array = (payoffs[0, rows] - low) / (high - low)
        mirror = (column_high - payoffs[1, rows]) / (column_high - column_low)
        if np.abs(matrix - mirror).max() > 1e-9:
            return None
    matrix += 1
    return matrix
