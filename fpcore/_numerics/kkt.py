"""The linear system of an interior-point step in a cone: the reduced KKT system

    D x + Gᵀ y = f
    G x - E y = -h

where x is the step of the cells' weights and y that of the rows' multipliers. D and E are positive
and diagonal (``interior_point`` makes them), and each row of G is divided by its size. A ``Cone``
gives G x as ``gains``, Gᵀ y as ``combine``, G W Gᵀ as ``gram`` and Gᵀ W G as ``cross``. There are
three ways to get a positive definite system from it, and the cheapest is taken:

- By cells. Eliminate y, which leaves the normal equations in D + Gᵀ E⁻¹ G.
- By rows. Eliminate x, which leaves those in E + G D⁻¹ Gᵀ.
- By blocks, for a block-angular G. Eliminate the y of the rows that touch one group of cells, which
  leaves a block-diagonal matrix H in the place of D. Then eliminate x, which leaves the Schur
  complement E + B H⁻¹ Bᵀ of the few linking rows B.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fpcore._numerics.arithmetic import Floats, Numbers
from fpcore._numerics.cone import MOST_UNKNOWNS, Blocks, Cone

Solver: TypeAlias = Callable[[Numbers, Numbers], tuple[Numbers, Numbers]]  # from f and h to x and y

_FEW_UNKNOWNS = 150  # of a dense system that takes no longer than it takes to sort out blocks
_WORK_OF_A_ROW = 1000  # what a step's vector operations cost for each row, in products of a matrix
# Without the linking rows a block can be singular, though the whole is not. This share of its
# diagonal keeps its pivots clear of rounding, and is small beside what the linking rows add.
_BLOCK_REGULARIZATION = 1e-14


def system_size(cone: Cone) -> float:
    """The unknowns of a dense system that costs as much as a step; infinity if it is too large."""
    if blocks := _cheaper_blocks(cone):
        products = _products_by_blocks(cone, blocks) + _WORK_OF_A_ROW * len(cone.sizes)
        return round(math.pow(6 * products, 1 / 3))
    return _dense_size(cone)


def _dense_size(cone: Cone) -> float:
    """A dense system of n unknowns takes n³ / 6 products."""
    unknowns = min(cone.cells, len(cone.sizes))
    return unknowns if unknowns <= MOST_UNKNOWNS else math.inf


def _products_by_blocks(cone: Cone, blocks: Blocks) -> float:
    width, linking = blocks.cells.shape[1], len(blocks.linking)
    if blocks.cells.size * max(width, linking) > MOST_UNKNOWNS**2:
        return math.inf
    return float(len(cone.sizes) * width**2 + blocks.cells.size * (width + linking) ** 2)


def _cheaper_blocks(cone: Cone) -> Blocks | None:
    blocks = cone.blocks() if _dense_size(cone) > _FEW_UNKNOWNS else None
    is_cheaper = blocks and _products_by_blocks(cone, blocks) < _dense_size(cone) ** 3 / 6
    return blocks if is_cheaper else None


class System:
    """The system of one cone, for any D and E."""

    def __init__(self, arithmetic: Floats, cone: Cone) -> None:
        self.arithmetic, self.cone, self.blocks = arithmetic, cone, _cheaper_blocks(cone)

    def factor(self, cell_diagonal: Numbers, row_diagonal: Numbers) -> Solver:
        """Factor it for this D and this E."""
        if self.blocks:
            return self._by_blocks(self.blocks, cell_diagonal, row_diagonal)
        if self.cone.cells <= len(self.cone.sizes):
            return self._by_cells(cell_diagonal, row_diagonal)
        return self._by_rows(cell_diagonal, row_diagonal)

    def _factor(self, matrix: Numbers, diagonal: Numbers) -> Callable[[Numbers], Numbers]:
        matrix[np.diag_indices(len(matrix))] += diagonal
        return self.arithmetic.factor(matrix)

    def _by_cells(self, cell_diagonal: Numbers, row_diagonal: Numbers) -> Solver:
        cone, sizes = self.cone, self.cone.sizes
        solve_normal = self._factor(cone.cross(1 / row_diagonal / sizes / sizes), cell_diagonal)

        def solve(f: Numbers, h: Numbers) -> tuple[Numbers, Numbers]:
            x = solve_normal(f - cone.combine(h / row_diagonal / sizes))
            return x, (cone.gains(x) / sizes + h) / row_diagonal

        return solve

    def _by_rows(self, cell_diagonal: Numbers, row_diagonal: Numbers) -> Solver:
        cone, sizes = self.cone, self.cone.sizes
        matrix = cone.gram(np.arange(len(sizes)), 1 / cell_diagonal) / sizes / sizes[:, None]
        solve_normal = self._factor(matrix, row_diagonal)

        def solve(f: Numbers, h: Numbers) -> tuple[Numbers, Numbers]:
            y = solve_normal(cone.gains(f / cell_diagonal) / sizes + h)
            return (f - cone.combine(y / sizes)) / cell_diagonal, y

        return solve

    def _by_blocks(self, blocks: Blocks, cell_diagonal: Numbers, row_diagonal: Numbers) -> Solver:
        """Vectors go group by group here. The padding has 1 in D, and 0 everywhere else."""
        cone, sizes, product = self.cone, self.cone.sizes, self.arithmetic.product
        linking, order = blocks.linking, blocks.cells.ravel()
        is_cell = order < cone.cells
        local = 1 / row_diagonal / sizes
        local[linking] = 0
        matrices = blocks.cross(local / sizes)
        diagonals = np.einsum("kii->ki", matrices)  # a view
        diagonals *= 1 + _BLOCK_REGULARIZATION
        diagonals += np.append(cell_diagonal, 1)[blocks.cells]
        factors = self.arithmetic.factor_blocks(matrices)
        border = np.zeros((len(linking), len(order)))
        border[:, is_cell] = cone.block(linking, order[is_cell]) / sizes[linking, None]
        halved = factors.half_solve(border.T)
        solve_schur = self._factor(product(halved.T, halved), row_diagonal[linking])

        def solve(f: Numbers, h: Numbers) -> tuple[Numbers, Numbers]:
            side = np.append(f - cone.combine(h * local), 0)[order]
            unlinked = factors.solve(side)
            linking_y = solve_schur(product(border, unlinked[:, None])[:, 0] + h[linking])
            x = np.empty(cone.cells + 1)
            x[order] = factors.solve(side - product(linking_y[None], border)[0])
            y = (cone.gains(x[:-1]) / sizes + h) / row_diagonal
            y[linking] = linking_y
            return x[:-1], y

        return solve
