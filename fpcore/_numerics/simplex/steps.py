"""The simplex method's steps, on a tableau ``[[T, values], [costs, objective]]`` of any numbers.

Floats go to the compiled method, which ``_tableau.pxi`` and ``_method.pxi`` describe. Decimals can
lie far outside the range of a double, so they take the same steps here.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Floats, Indices, Numbers, Undecided
from fpcore._runtime import isa

if TYPE_CHECKING:
    from fpcore._numerics.simplex._kernel import Simplex
else:
    Simplex = isa.load("_numerics.simplex._kernel").Simplex

__all__ = ["GAVE_UP", "OPTIMAL", "Simplex", "Tolerances", "marks_of", "primal", "tableau_of"]

OPTIMAL, GAVE_UP = -1, -2
_STEPS_PER_VARIABLE = 10  # as in the compiled method


class Tolerances(NamedTuple):
    """What counts as 0 in a step."""

    optimality: Any  # a cost above minus this needs no step
    feasibility: Any  # how far the ratio test may let a value fall below 0
    pivot: Any  # the least pivot; for floats, as a share of the length of its column


def marks_of(matrix: Numbers, rows: Indices, columns: Indices) -> Array:
    """A basis as the compiled method takes it: by label, 1 for a tight row or a basic column."""
    marks = np.zeros(sum(matrix.shape) - 2)
    marks[rows] = marks[len(matrix) - 1 + columns] = 1
    return marks


def tableau_of(
    arithmetic: Floats, matrix: Numbers, rows: Indices, columns: Indices
) -> tuple[Numbers, Indices]:
    """A basis's tableau by Gauss-Jordan elimination, and the labels of its rows and its columns."""
    height, labels = len(matrix) - 1, np.arange(sum(matrix.shape) - 2, dtype=np.intp)
    if arithmetic.long:
        tableau, left = matrix.copy(), columns.tolist()
        for row in rows:
            column = left.pop(np.abs(tableau[row, left]).argmax())
            if tableau[row, column]:
                _exchange(arithmetic, tableau, labels, row, column)
    else:
        simplex, tableau = Simplex(arithmetic.deadline.meter(), matrix), np.empty(matrix.shape)
        simplex.enter_basis(marks_of(matrix, rows, columns), 0)
        simplex.copy_out(tableau, labels)
        arithmetic.check_clock()
    if (labels[rows] < height).any():  # the basis is singular
        raise Undecided
    return tableau, labels


def primal(
    arithmetic: Floats, tableau: Numbers, basic: Indices, free: Indices, tolerances: Tolerances
) -> int:
    """Pivot a feasible tableau, and the labels of its rows and columns, until no cost is negative.

    The outcome is ``OPTIMAL``, ``GAVE_UP``, or a column that nothing blocks: a ray.
    """
    order = np.arange(len(basic) + len(free), dtype=np.intp)
    if arithmetic.long:
        outcome = _primal_in_decimals(arithmetic, tableau, order, tolerances)
    else:
        simplex = Simplex(arithmetic.deadline.meter(), tableau)
        outcome = simplex.primal(*tolerances)
        simplex.copy_out(tableau, order)
        arithmetic.check_clock()
    basic[:], free[:] = np.split(np.concatenate([basic, free])[order], [len(basic)])
    return outcome


def _primal_in_decimals(
    arithmetic: Floats, tableau: Numbers, labels: Indices, tolerances: Tolerances
) -> int:
    """The weights stay as they begin: they only guide the choice, and would double the cost."""
    values, costs = tableau[:-1, -1], tableau[-1, :-1]
    weights = np.ones(len(costs), object)
    for line in tableau[:-1, :-1]:
        arithmetic.check_clock()
        weights += line * line
    for _ in range(_STEPS_PER_VARIABLE * len(labels)):
        gainful = np.flatnonzero(costs < -tolerances.optimality)
        if not gainful.size:
            return OPTIMAL
        column = int(gainful[(costs[gainful] * costs[gainful] / weights[gainful]).argmax()])
        rows = np.flatnonzero(tableau[:-1, column] > tolerances.pivot)
        if not rows.size:
            return column
        pivots = tableau[rows, column]
        longest = ((np.maximum(values[rows], 0) + tolerances.feasibility) / pivots).min()
        row = rows[np.where(values[rows] / pivots <= longest, pivots, 0).argmax()]
        values[row] = abs(values[row])
        _exchange(arithmetic, tableau, labels, row, column)
    return GAVE_UP


def _exchange(arithmetic: Floats, tableau: Numbers, labels: Indices, row: int, column: int) -> None:
    factors = tableau[:, column].copy()
    tableau[:, column], tableau[row, column] = arithmetic.number(0), arithmetic.number(1)
    tableau[row] /= factors[row]
    for r in factors.nonzero()[0]:
        arithmetic.check_clock()
        if r != row:
            tableau[r] -= factors[r] * tableau[row]
    places = [row, len(tableau) - 1 + column]
    labels[places] = labels[places[::-1]]
