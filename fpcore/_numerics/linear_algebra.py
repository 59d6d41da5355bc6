"""Products and linear systems whose bits do not depend on threads or on the processor."""

from typing import TYPE_CHECKING

import numpy as np

from fpcore._base.types import Array
from fpcore._runtime import isa
from fpcore._runtime.meter import Meter

if TYPE_CHECKING:
    from fpcore._numerics import lu
else:
    lu = isa.load("_numerics.lu")


def _padded(matrix: Array) -> Array:
    """A copy whose rows are whole vectors."""
    copy = np.zeros((len(matrix), -(-matrix.shape[1] // 4) * 4))
    copy[:, : matrix.shape[1]] = matrix
    return copy


def product(left: Array, right: Array, meter: Meter | None = None) -> Array:
    """``left @ right`` for two matrices, or rubbish if the meter stops."""
    wide = _padded(right)
    out = np.zeros((len(left), wide.shape[1]))
    if left.size and right.size:
        lu.add_product(meter or Meter(), left, wide, out)
    return out[:, : right.shape[1]]


def solve(matrix: Array, sides: Array, meter: Meter | None = None) -> Array:
    """As ``numpy.linalg.solve``, for one right-hand side or a matrix with one in each column."""
    solutions = np.array(sides.T, dtype=float, order="C", ndmin=2)
    if matrix.size and not lu.solve_in_place(meter or Meter(), _padded(matrix), solutions):
        raise np.linalg.LinAlgError("the matrix is singular")
    return solutions.T.reshape(sides.shape)
