"""The polyhedral cone of weights q >= 0 with G q <= 0, as the methods see it.

G has a column for each *cell* and a row for each constraint. G q holds the rows' *gains*, a name
that comes from games, where a row is a deviation that must not pay. The methods need only products
with G and a few of its entries, so a cone with structure need not write it out.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Floats, Indices, Mask, Numbers

MOST_UNKNOWNS = 10_000  # of a dense linear system, whose matrix then takes 800 MB


class Blocks(NamedTuple):
    """A block-angular G: the cells fall into groups, and most rows touch only one group."""

    cells: Indices  # a row for each group, padded with the number of cells
    linking: Indices  # the rows that touch several groups
    # As ``Cone.cross`` without those rows: a matrix for each group, or its upper triangle.
    cross: Callable[[Array], Array]


class Cone(Protocol):
    """The matrix ``G``, which need not be written out."""

    cells: int
    sizes: Numbers  # of each row's largest entry, roughly, and above 0
    usual: Numbers  # the same, but for penalties

    def scales(self, weights: Numbers) -> Numbers:
        """What each row's gain is to be small beside: infinity, for a row that does not count."""

    def gains(self, weights: Numbers) -> Numbers:
        """``G @ weights``."""

    def combine(self, multipliers: Numbers) -> Numbers:
        """``multipliers @ G``."""

    def touched(self, cells: Mask) -> Mask:
        """The rows that may have an entry other than 0 in one of these cells."""

    def block(self, rows: Indices, cells: Indices) -> Numbers:
        """A part of ``G``."""

    def gram(self, rows: Indices, weights: Numbers) -> Numbers:
        """``G[rows] * weights @ G[rows].T``, for rows in rising order."""

    def cross(self, weights: Numbers) -> Numbers:
        """``G.T * weights @ G``."""

    def blocks(self) -> Blocks | None:
        """The block-angular form, if there is one."""


class DenseCone:
    """A cone whose matrix is written out."""

    def __init__(self, arithmetic: Floats, matrix: Numbers) -> None:
        self.matrix, self.cells = matrix, matrix.shape[1]
        self.product: Callable[[Numbers, Numbers], Numbers] = arithmetic.product
        self.sizes: Numbers = np.abs(matrix).max(axis=1)
        self.sizes[self.sizes == 0] = arithmetic.number(1)
        self.usual = self.sizes

    def scales(self, weights: Numbers) -> Numbers:
        scales: Numbers = self.sizes * weights.sum()
        return scales

    def gains(self, weights: Numbers) -> Numbers:
        return self.product(self.matrix, weights[:, None])[:, 0]

    def combine(self, multipliers: Numbers) -> Numbers:
        return self.product(multipliers[None], self.matrix).ravel()

    def touched(self, cells: Mask) -> Mask:
        touched: Mask = (self.matrix != 0)[:, cells].any(axis=1)
        return touched

    def block(self, rows: Indices, cells: Indices) -> Numbers:
        return self.matrix[np.ix_(rows, cells)]

    def gram(self, rows: Indices, weights: Numbers) -> Numbers:
        block = self.matrix[rows]
        return self.product(block * weights, block.T)

    def cross(self, weights: Numbers) -> Numbers:
        return self.product(self.matrix.T * weights, self.matrix)

    def blocks(self) -> None:
        return None
