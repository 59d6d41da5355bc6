"""A program of decimals, solved in pairs of doubles: 32 digits, at a few times the cost of 16.

The table of a smooth function has low rank but for its last digits. Floats cannot find its optimal
basis, and decimals take minutes to. The bounds on errors are those of ``program``.
"""

from decimal import Decimal

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Indices
from fpcore._numerics.simplex import steps
from fpcore._numerics.simplex.program import Program

_ROUNDS = 6
_NOISE = 1e-30  # of an entry, as a share of its size plus 1
_TOLERANCES = steps.Tolerances(optimality=1e-29, feasibility=1e-28, pivot=1e-26)
_CLEAR = 16  # a margin of so many times its error is surely no tie
_DOUBT = 1e-9  # how far a solution may be off, as a share of its sum


def optimize_in_pairs(program: Program) -> tuple[Array, Array] | None:
    """Move the program from its basis to one that seems optimal, if these digits lead to one.

    Return its ``solution`` too, if that is sure to be the only one.
    """
    height, arithmetic = program.height, program.arithmetic
    high, low = _as_pairs(program)
    tableau, labels = np.empty(high.shape), np.empty(height + program.width, np.intp)
    basic, free = labels[:height], labels[height:]
    marks = steps.marks_of(high, program.rows, program.columns)
    for _ in range(_ROUNDS):
        simplex = steps.Simplex(arithmetic.deadline.meter(), high, low)
        simplex.enter_basis(marks, _TOLERANCES.pivot)
        simplex.copy_out(tableau, labels)
        arithmetic.check_clock()
        if not np.isfinite(tableau).all():
            break
        # By label: a basic variable's value or a free one's cost, and the error of that.
        is_exchanged, margins = np.empty(len(labels), bool), np.empty(len(labels))
        is_exchanged[basic], is_exchanged[free] = basic >= height, free < height
        margins[labels] = np.concatenate([tableau[:-1, -1], tableau[-1, :-1]])
        duals, weights = np.split(margins * is_exchanged, [height])
        errors = _errors(high, tableau, labels, duals, weights)
        if (margins >= -errors).all():
            program.take_basis(basic, free)
            is_sure = errors[is_exchanged].max(initial=0) < _DOUBT * weights.sum()
            return (duals, weights) if is_sure and (margins > _CLEAR * errors).all() else None
        simplex.optimize(*_TOLERANCES)
        simplex.copy_out(tableau, labels)
        marks[basic], marks[free] = basic >= height, free < height
    return None


def _as_pairs(program: Program) -> Array:
    pairs = np.empty((2, *program.matrix.shape))
    for line, high, low in zip(program.matrix, *pairs, strict=True):
        program.arithmetic.check_clock()
        high[:] = line
        low[:] = line - [Decimal(x) for x in high.tolist()]
    return pairs


def _errors(matrix: Array, tableau: Array, labels: Indices, duals: Array, weights: Array) -> Array:
    """What rounding does to each tight row and basic column, as the tableau passes it on."""
    basic, free = labels[: len(duals)], labels[len(duals) :]
    with np.errstate(all="ignore"):
        noise, sizes = _NOISE * (np.abs(matrix[:-1, :-1]) + 1), np.abs(tableau[:-1, :-1])
        of_rows, of_columns, errors = np.zeros((3, len(labels)))
        of_rows[: len(duals)] = (noise * np.abs(weights)).sum(axis=1)
        of_columns[len(duals) :] = (noise.T * np.abs(duals)).sum(axis=1)
        errors[basic] = of_rows[basic] + (sizes * of_rows[free]).sum(axis=1)
        errors[free] = of_columns[free] + (sizes.T * of_columns[basic]).sum(axis=1)
    bounds: Array = errors
    return bounds
