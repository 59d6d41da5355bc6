"""The distribution of least cost in a cone, by a linear program that holds only what matters.

An optimum uses few cells and binds few constraints. So the program begins with the cheapest cells
and no constraints, takes in the constraints that are broken and the cells that would help, and
lets go of those that have no part in its optimum.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fpcore._numerics.arithmetic import Floats, Indices, Numbers, Undecided
from fpcore._numerics.cone import MOST_UNKNOWNS, Cone
from fpcore._numerics.interior_point import estimate
from fpcore._numerics.simplex.tableau import Program

_BATCH = 60
_WHOLE = 50_000  # entries of a program that is quicker to take whole
_CHANCES = 2  # how often a row or a cell is let go, before it stays for good


class _Part:
    """The rows or the cells that the program holds, and the places of those in its basis."""

    def __init__(self, count: int, members: Indices) -> None:
        self.members, self.basis = members, np.zeros(0, np.intp)
        self.dropped = np.zeros(count, np.int8)

    def renew(self, merits: Numbers, floor: float) -> bool:
        """Take in the best outsiders whose merit is above the floor, and tell if there were any."""
        outside = merits > floor
        outside[self.members] = False
        wanted = outside.nonzero()[0]
        wanted = wanted[np.argsort(-merits[wanted], kind="stable")[: _BATCH + len(self.basis)]]
        # Place 0 is the program's own.
        places = self.basis[self.basis > 0] - 1
        keep = self.dropped[self.members] >= _CHANCES
        keep[places] = True
        keep[np.argsort(-merits[self.members], kind="stable")[: _BATCH + len(places) * 3 // 2]] = (
            True
        )
        self.dropped[self.members[~keep]] += 1
        self.basis = np.concatenate([[0], keep.cumsum()])[self.basis]
        self.members = np.concatenate([self.members[keep], wanted])
        return bool(wanted.size)


class Welfare:
    """The program so far. Longer numbers take up where shorter ones left off."""

    def __init__(self) -> None:
        self.parts: tuple[_Part, _Part] | None = None

    def candidates(
        self, arithmetic: Floats, cone: Cone, costs: Numbers
    ) -> Iterator[tuple[Numbers, Any]]:
        """Weights in the cone, each with how far its cost may be above the least.

        The least of the costs is 0, and not all of them are.
        """
        order = np.argsort(costs, kind="stable")
        positive = order[np.count_nonzero(costs == 0) :]
        unit = costs[positive[len(positive) // 4]]
        costs = costs / unit
        is_small = not arithmetic.long and len(cone.sizes) * cone.cells <= _WHOLE
        rows, cells = self.parts or (
            _parts(cone, np.arange(len(cone.sizes)), order)
            if is_small
            else _parts(cone, order[:0], order[: 4 * _BATCH])
        )
        floor, work, self.parts = arithmetic.number(0), 0.0, None
        while True:
            work += len(rows.members) * len(cells.members) * len(rows.basis)
            if not arithmetic.long and _is_slow(cone, work):
                near = estimate(arithmetic, cone, arithmetic.zeros(cone.cells), costs)
                floor, work = (costs + cone.combine(near.multipliers)).min(), -np.inf
                rows, cells = _parts(cone, near.binding.nonzero()[0], near.weights.nonzero()[0])
                rows.dropped[:] = cells.dropped[:] = _CHANCES
            program, sizes = _program(arithmetic, cone, costs, rows.members, cells.members)
            program.rows, program.columns = rows.basis, cells.basis
            try:
                duals, values = _solution(program)
            except Undecided:  # other pivots may avoid the singular basis that these ran into
                if arithmetic.long:
                    raise
                program.rows = program.columns = order[:0]
                duals, values = _solution(program)
            rows.basis, cells.basis = program.rows, program.columns
            weights, multipliers = arithmetic.zeros(cone.cells), arithmetic.zeros(len(cone.sizes))
            weights[cells.members], multipliers[rows.members] = values[1:], duals[1:] / sizes
            excess = cone.gains(weights) / cone.scales(weights if weights.any() else weights + 1)
            savings = duals[0] - costs - cone.combine(multipliers)
            rounding = arithmetic.small(0.88) * duals.sum()
            broken, dear = (
                rows.renew(excess, arithmetic.small(0.94)),
                cells.renew(savings, rounding),
            )
            floor = max(floor, duals[0] - rounding - (savings.max() if dear else 0))
            if not arithmetic.long:
                self.parts = rows, cells
            if weights.any() and not values[0] and (not broken or excess.max() < 1e-13):
                yield weights, ((costs * weights).sum() / weights.sum() - floor) * unit
            if not broken and not dear:
                return


def _solution(program: Program) -> tuple[Numbers, Numbers]:
    program.optimize()
    duals, values = program.solution()
    # In a basis that is all but singular, every cost is within its error of 0.
    terms = np.append(duals, 1)[:, None] * program.matrix[:, :-1]
    allowed = program.arithmetic.small(0.7) * (np.abs(terms).sum(axis=0) + duals.sum() / 1000)
    if not (terms.sum(axis=0) >= -allowed).all():
        raise Undecided
    return duals, values


def _parts(cone: Cone, rows: Indices, cells: Indices) -> tuple[_Part, _Part]:
    return _Part(len(cone.sizes), rows), _Part(cone.cells, cells)


def _is_slow(cone: Cone, work: float) -> bool:
    """Whether the pivots have cost a good share of what the interior-point method would."""
    unknowns = min(cone.cells, len(cone.sizes))
    return unknowns <= MOST_UNKNOWNS and work > 3e7 + unknowns**3 / 3


def _program(
    arithmetic: Floats, cone: Cone, costs: Numbers, rows: Indices, cells: Indices
) -> tuple[Program, Numbers]:
    """The program, and what its rows were divided by.

    The first row asks for weights of at least 1 in all. The first column keeps the program
    feasible: it breaks nothing, and costs more than any cell.
    """
    sizes = cone.usual[rows]
    table = arithmetic.zeros(len(rows) + 2, len(cells) + 2)
    table[0] -= 1
    table[1:-1, 1:-1] = cone.block(rows, cells) / sizes[:, None]
    table[-1, 0], table[-1, 1:-1] = 2 * costs.max() + 1, costs[cells]
    return Program(arithmetic, table, np.abs(table) * arithmetic.small(0.94)), sizes
