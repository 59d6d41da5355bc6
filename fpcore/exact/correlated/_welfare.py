"""The distribution of least cost in a cone, by a linear program that grows as it is needed.

An optimum uses few cells and binds few constraints. So the program begins with the cheapest cells
and no constraints, and takes in the constraints that are broken and the cells that would help.
"""

import numpy as np

from fpcore.exact.convex.arithmetic import Floats, Indices, Numbers, Undecided
from fpcore.exact.convex.cone import MOST_UNKNOWNS, Cone
from fpcore.exact.convex.interior import estimate
from fpcore.exact.convex.tableau import Program

_BATCH = 60


def cheapest(arithmetic: Floats, cone: Cone, costs: Numbers) -> tuple[Numbers, Numbers]:
    """The weights, and how far their cost may be above the least. Costs are at least 0."""
    rows = np.zeros(0, np.intp)
    cells = np.argsort(costs, kind="stable")[: 4 * _BATCH]
    unit = np.sort(costs)[len(costs) // 2] or costs.max() or arithmetic.number(1)
    costs = costs / unit
    tight, basic = np.zeros((2, 0), np.intp)
    floor = None  # of the cost, once an interior-point method has given one
    while True:
        if floor is None and _is_slow(cone, rows, cells, tight):
            near = estimate(arithmetic, cone, arithmetic.zeros(cone.cells), costs)
            floor = (costs + cone.combine(near.multipliers)).min()
            cells, rows = near.weights.nonzero()[0], near.binding.nonzero()[0]
            rows = rows[(cone.block(rows, cells) != 0).any(axis=1)]
            tight, basic = np.zeros((2, 0), np.intp)
        program = _program(arithmetic, cone, costs, rows, cells)
        program.rows, program.columns = tight, basic
        program.optimize()
        tight, basic = program.rows, program.columns
        duals, values = program.solution()
        weights, multipliers = arithmetic.zeros(cone.cells), arithmetic.zeros(len(cone.sizes))
        weights[cells], multipliers[rows] = values[1:], duals[1:] / cone.sizes[rows]
        excess = cone.gains(weights) / cone.sizes
        savings = duals[0] - costs - cone.combine(multipliers)
        doubt = arithmetic.small(0.88) * duals.sum()
        excess[rows] = savings[cells] = arithmetic.number(0)
        new_rows = _largest(excess, arithmetic.small(0.94), len(tight))
        new_cells = _largest(savings, doubt, len(tight))
        if not new_rows.size and weights.any() and not values[0]:
            if not new_cells.size:
                return weights, doubt * unit
            if floor is not None and duals[0] - floor < arithmetic.small(0.7):
                return weights, (abs(duals[0] - floor) + doubt) * unit
        if not new_rows.size and not new_cells.size:
            raise Undecided
        rows, cells = np.concatenate([rows, new_rows]), np.concatenate([cells, new_cells])


def _is_slow(cone: Cone, rows: Indices, cells: Indices, tight: Indices) -> bool:
    """Whether the pivots to come are likely to cost more than the interior-point method."""
    unknowns = min(cone.cells, len(cone.sizes))
    work = len(rows) * len(cells) * len(tight)
    return unknowns <= MOST_UNKNOWNS and work > 3e6 + unknowns**3 / 20


def _largest(values: Numbers, floor: float, basis: int) -> Indices:
    above = (values > floor).nonzero()[0]
    return above[np.argsort(-values[above], kind="stable")[: _BATCH + basis]]


def _program(
    arithmetic: Floats, cone: Cone, costs: Numbers, rows: Indices, cells: Indices
) -> Program:
    """The first row asks for weights of at least 1 in all.

    The first column keeps the program feasible. It breaks nothing, and costs more than any cell.
    """
    table = arithmetic.zeros(len(rows) + 2, len(cells) + 2)
    table[0] -= 1
    table[1:-1, 1:-1] = cone.block(rows, cells) / cone.sizes[rows, None]
    table[-1, 0], table[-1, 1:-1] = 2 * costs.max() + 1, costs[cells]
    return Program(arithmetic, table, np.abs(table) * arithmetic.small(0.94))
