"""The distribution of least cost in a cone, by a linear program that grows as it is needed.

An optimum uses few cells and binds few constraints. So the program begins with the cheapest cells
and no constraints, and takes in the constraints that are broken and the cells that would help.
"""

import numpy as np

from fpcore.exact.convex.arithmetic import Floats, Indices, Numbers, Undecided
from fpcore.exact.convex.dual import Cone
from fpcore.exact.convex.tableau import Program

_BATCH = 60


def cheapest(arithmetic: Floats, cone: Cone, costs: Numbers) -> tuple[Numbers, Numbers]:
    """The weights, and how far their cost may be above the least. Costs are at least 0."""
    rows = np.zeros(0, np.intp)
    cells = np.argsort(costs, kind="stable")[: 4 * _BATCH]
    unit = np.sort(costs)[len(costs) // 2] or costs.max() or arithmetic.number(1)
    costs = costs / unit
    tight, basic = np.zeros((2, 0), np.intp)
    while True:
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
        if not new_rows.size and not new_cells.size:
            if values[0] or not weights.any():
                raise Undecided
            return weights, doubt * unit
        rows, cells = np.concatenate([rows, new_rows]), np.concatenate([cells, new_cells])


def _largest(values: Numbers, floor: float, basis: int) -> Indices:
    above = (values > floor).nonzero()[0]
    return above[np.argsort(-values[above], kind="stable")[: _BATCH + basis]]


def _program(arithmetic: Floats, cone: Cone, costs: Numbers, rows: Indices, cells: Indices) -> Program:
    """The first row asks for weights of at least 1 in all.

    The first column keeps the program feasible. It breaks nothing, and costs more than any cell.
    """
    table = arithmetic.zeros(len(rows) + 2, len(cells) + 2)
    table[0] -= 1
    table[1:-1, 1:-1] = cone.block(rows, cells) / cone.sizes[rows, None]
    table[-1, 0], table[-1, 1:-1] = 2 * costs.max() + 1, costs[cells]
    return Program(arithmetic, table, np.abs(table) * arithmetic.small(0.94))
