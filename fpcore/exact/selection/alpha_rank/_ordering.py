"""An order in which to eliminate a table's profiles, so that many rates stay 0 for long.

It is the minimum degree ordering, on boxes of profiles instead of single ones. Two boxes are
neighbours if one player's move leads from one to the other, and eliminating a box makes all its
neighbours each other's. The box with the fewest neighbours goes next.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Shape

_LEAST_BOX = 32  # profiles; the elimination skips zeros only 16 at a time


def elimination_places(shape: Shape) -> NDArray[np.intp]:
    """Each profile's place in that order, as an array of the table's shape."""
    size = math.prod(shape)
    cuts = [1] * len(shape)
    while size >= 2 * _LEAST_BOX * math.prod(cuts):
        cuts[max(range(len(shape)), key=lambda i: shape[i] / cuts[i])] *= 2
    parts = [np.arange(m) * min(cut, m) // m for m, cut in zip(shape, cuts, strict=True)]
    box_turns = _minimum_degree(tuple(map(min, cuts, shape)))
    order = np.argsort(box_turns[np.ix_(*parts)], axis=None, kind="stable")
    return np.argsort(order).reshape(shape)


def _minimum_degree(grid: Shape) -> NDArray[np.intp]:
    """The turn of each box of a grid."""
    boxes = np.indices(grid).reshape(len(grid), -1)
    neighbours = np.count_nonzero(boxes[:, :, None] != boxes[:, None, :], axis=0) <= 1
    turns = np.full(len(neighbours), -1, np.intp)
    for turn in range(len(turns)):
        degrees = np.where(turns < 0, np.count_nonzero(neighbours, axis=1), len(turns) + 1)
        box = degrees.argmin()
        turns[box], neighbours[:, box] = turn, False
        neighbours[neighbours[box]] |= neighbours[box]
    return turns.reshape(grid)
