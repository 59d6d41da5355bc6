"""A program of decimals, solved in pairs of doubles: 32 digits, at a few times the cost of 16.

The table of a smooth function has low rank but for its last digits. Floats cannot find its optimal
basis, and decimals take minutes to. Labels and tableaus are those of ``tableau``.
"""

from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Floats, Indices
from fpcore._numerics.simplex.tableau import Program
from fpcore._runtime import isa

if TYPE_CHECKING:
    from fpcore._numerics.simplex import _paired
else:
    _paired = isa.load("_numerics.simplex._paired")

_ROUNDS = 6
_ROUNDING = 1e-30


def optimize(program: Program) -> tuple[Array, Array] | None:
    """Move the program to a basis that seems optimal, if these digits lead to one.

    Return its ``solution`` too, if that is sure to be the only one.
    """
    floats = Floats(program.arithmetic.deadline)
    matrix = np.empty((2, *program.matrix.shape))
    for line, high, low in zip(program.matrix, *matrix, strict=True):
        floats.check_clock()
        high[:] = line
        low[:] = line - [Decimal(x) for x in high.tolist()]
    height, rng = program.height, np.random.default_rng(0)
    rows = columns = np.zeros(0, np.intp)
    with floats.context():
        for turn in range(_ROUNDS):
            tableau, basic, free = _rebuilt(floats, matrix, rows, columns)
            if not np.isfinite(tableau).all():
                break
            values, costs = tableau[0, :-1, -1], tableau[0, -1, :-1]
            duals, weights = np.zeros(height), np.zeros(program.width)
            duals[free[free < height]] = costs[free < height]
            weights[basic[basic >= height] - height] = values[basic >= height]
            # What rounding does to each tight row and basic column, as the tableau passes it on.
            sizes = np.abs(matrix[0, :-1, :-1]) + 1
            strains = _ROUNDING * np.concatenate(
                [(sizes * np.abs(weights)).sum(axis=1), (sizes.T * np.abs(duals)).sum(axis=1)]
            )
            is_row, gearing = np.arange(len(strains)) < height, np.abs(tableau[0, :-1, :-1])
            of_rows, of_columns = strains * is_row, strains * ~is_row
            errors = of_rows[basic] + (gearing * of_rows[free]).sum(axis=1)
            cost_errors = of_columns[free] + (gearing.T * of_columns[basic]).sum(axis=1)
            is_feasible, is_best = (values >= -errors).all(), (costs >= -cost_errors).all()
            if is_feasible and is_best:
                program.rows, program.columns = _basis(basic, free, height)
                doubt = max(errors[~is_row[basic]].max(), cost_errors[is_row[free]].max())
                is_clear = (values > 16 * errors).all() and (costs > 16 * cost_errors).all()
                return (duals, weights) if is_clear and doubt < 1e-9 * weights.sum() else None
            work, inside, outside = tableau, basic, free
            if not is_feasible and (is_best or turn % 2):  # the same steps on the dual program
                work, inside, outside = tableau.transpose(0, 2, 1).copy(), free, basic
                work[:, :-1, :-1] *= -1
            _climb(floats, work, inside, outside, rng)
            rows, columns = _basis(basic, free, height)
    return None


def _basis(basic: Indices, free: Indices, height: int) -> tuple[Indices, Indices]:
    return np.sort(free[free < height]), np.sort(basic[basic >= height]) - height


def _climb(
    floats: Floats, work: Array, basic: Indices, free: Indices, rng: np.random.Generator
) -> None:
    """Jitter leaves the ratio test no ties to cycle on."""
    bounds = work[:, :-1, -1]
    bounds *= bounds[0] > 0
    jitter = 1e-26 * (1 + rng.random(len(basic)))
    bounds[1] += jitter * (bounds[0] > 1e-10)
    bounds[0] += jitter
    squares = 1 + (work[0, :-1] ** 2).sum(axis=0)
    for _ in range(10 * sum(work.shape)):
        floats.check_clock()
        row, column = _paired.choose(work, squares)
        if row < 0:
            return
        squares = _paired.exchange(work, row, column)
        basic[row], free[column] = free[column], basic[row]


def _rebuilt(
    floats: Floats, matrix: Array, rows: Indices, columns: Indices
) -> tuple[Array, Indices, Indices]:
    """A basis's tableau, by complete pivoting, and the labels of its rows and of its columns."""
    tableau, height = matrix.copy(), matrix.shape[1] - 1
    basic, free = np.arange(height), height + np.arange(matrix.shape[2] - 1)
    while rows.size:
        floats.check_clock()
        sizes = np.abs(tableau[0, rows][:, columns])
        r, c = divmod(int(sizes.argmax()), len(columns))
        if not sizes[r, c] > 0:
            break
        row, column = rows[r], columns[c]
        _paired.exchange(tableau, row, column)
        basic[row], free[column] = free[column], basic[row]
        rows, columns = np.delete(rows, r), np.delete(columns, c)
    return tableau, basic, free
