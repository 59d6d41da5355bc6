"""The distribution of least cost in a cone, by row and column generation.

    minimize  k·q   over q >= 0 with G q <= 0 and Σ q = 1.

An optimum often uses few cells and binds few rows. So the simplex method works on a *restricted
program*, which begins with the cheapest cells and no rows. Each round takes in the rows that its
optimum breaks and the cells of negative reduced cost, and lets go of those that have no part in it.

Any multipliers λ >= 0 show that no distribution costs less than the least entry of k + Gᵀλ. That
*floor* says how good an answer is, whichever method found it.

Where the optimum turns out to be large, the rounds are many and dear. The whole program then goes
to HiGHS if it is sparse, and otherwise to the interior-point method. Their answer becomes the next
restricted program, which makes it exact.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fpcore._numerics import highs, kkt
from fpcore._numerics.arithmetic import EPSILON, Floats, Indices, Numbers, Tolerance, Undecided
from fpcore._numerics.interior_point import estimate
from fpcore._numerics.ranking import least
from fpcore._numerics.simplex.program import Noise, Program
from fpcore.exact.selection.correlated._incentives import Incentives

_BATCH = 60  # rows or cells that join in a round, beyond as many as the basis has
_WHOLE = 50_000  # entries of a program that is quicker to take whole
_CHANCES = 2  # how often a row or a cell is let go, before it stays for good
_SAMPLE = 100_000  # costs, whose lower quartile is their unit

_NOISE = Tolerance(1e-15)  # of an entry of the program, and of a row's gain beside its scale
_NOISE_OF_A_PRICE = Tolerance(1e-14)  # as a share of the multipliers' sum
_ALL_BUT_FEASIBLE = 1e-13  # of a row's scale; such weights are worth putting to the check
# A reduced cost below minus this share of its terms shows that a basis was too near singular.
_WRONG_SIGN = Tolerance(1e-11)

# The work of a round is its rows times its cells times the size of its basis, plus a fixed part and
# a part for each of the cone's rows and cells.
_WORK_OF_A_ROUND, _WORK_OF_PRICING = 5e6, 100
# The whole program is handed over once the work is about a third of the least that this will cost.
# With more rows than cells it is sooner, since the first rounds then end it or are of no use.
_WORK_BEFORE_HIGHS, _WORK_PER_ENTRY, _WORK_PER_ENTRY_IF_CROWDED = 4e7, 500, 50
_WORK_BEFORE_THE_INTERIOR = 1e8
# HiGHS lets a row break by 1e-10, whatever the weights. With this sum of them, that is rounding.
_TOTAL_FOR_HIGHS = 2.0**13
_MOST_ENTRIES = 1_000_000  # for HiGHS, which does not hear Ctrl-C while it prepares a program


class _Part:
    """The rows or the cells of the restricted program, and the places of those in its basis.

    Place 0 is the program's own row or column, and ``members[k]`` is at place k + 1.
    """

    def __init__(self, count: int, members: Indices, for_good: bool = False) -> None:
        self.members, self.basis = members, np.zeros(0, np.intp)
        self.times_dropped = np.full(count, _CHANCES * for_good, np.int8)

    def generate(self, merits: Numbers, threshold: Any) -> bool:
        """Take in the best outsiders of a merit above the threshold, and tell if there were any.

        A row's merit is how far it is broken, and a cell's is minus its reduced cost. Of the
        members outside the basis, only the best stay.
        """
        outside = merits > threshold
        outside[self.members] = False
        wanted = outside.nonzero()[0]
        wanted = wanted[least(-merits[wanted], _BATCH + len(self.basis))]
        basic = self.basis[self.basis > 0] - 1
        keep = self.times_dropped[self.members] >= _CHANCES
        keep[basic] = True
        keep[least(-merits[self.members], _BATCH + len(basic) * 3 // 2)] = True
        self.times_dropped[self.members[~keep]] += 1
        self.basis = np.concatenate([[0], keep.cumsum()])[self.basis]
        self.members = np.concatenate([self.members[keep], wanted])
        return bool(wanted.size)


class Welfare:
    """The restricted program so far. Longer numbers take up where shorter ones left off."""

    def __init__(self, incentives: Incentives) -> None:
        self._incentives = incentives
        self._parts: tuple[_Part, _Part] | None = None

    def candidates(self, arithmetic: Floats, costs: Numbers) -> Iterator[tuple[Numbers, Any]]:
        """Weights in the cone, each with how far its cost may be above the least.

        The least of the costs is 0, and not all of them are.
        """
        positive = costs[costs > 0]
        positive = np.sort(positive[:: 1 + len(positive) // _SAMPLE])
        unit = positive[len(positive) // 4]
        search = _Generation(arithmetic, self._incentives, costs / unit, self._parts)
        self._parts = None
        for weights in search.optima():
            if not arithmetic.long:
                self._parts = search.rows, search.cells
            if weights is not None:
                cost = (search.costs * weights).sum() / weights.sum()
                yield weights, (cost - search.floor) * unit


class _Generation:
    """The rounds, in one kind of numbers."""

    def __init__(
        self,
        arithmetic: Floats,
        incentives: Incentives,
        costs: Numbers,
        parts: tuple[_Part, _Part] | None,
    ) -> None:
        self.arithmetic, self.incentives, self.costs = arithmetic, incentives, costs
        self.cone = cone = incentives.cone(arithmetic)
        self.floor = arithmetic.number(0)
        # Whether the interior-point method has chosen the cells. No more join until all rows hold.
        self.has_the_cells = False
        count = len(cone.sizes)
        is_whole = not arithmetic.long and count * cone.cells <= _WHOLE
        self.rows, self.cells = parts or (
            _Part(count, np.arange(count if is_whole else 0)),
            _Part(cone.cells, least(costs, cone.cells if is_whole else 4 * _BATCH)),
        )

    def optima(self) -> Iterator[Numbers | None]:
        """After each round, its weights if they are in the cone."""
        work, work_before_highs = 0.0, self._work_before_highs()
        may_hand_over = not self.arithmetic.long
        while True:
            if may_hand_over and work > work_before_highs:
                work_before_highs = math.inf
                for weights in self._by_highs():
                    may_hand_over = False
                    yield weights
            if may_hand_over and work_before_highs == math.inf and self._is_interior_cheaper(work):
                may_hand_over = False
                self._by_the_interior()
            work += len(self.rows.members) * len(self.cells.members) * len(self.rows.basis)
            work += _WORK_OF_A_ROUND + _WORK_OF_PRICING * (self.cone.cells + len(self.cone.sizes))
            weights, is_last = self._round()
            yield weights
            if is_last:
                return

    def _round(self) -> tuple[Numbers | None, bool]:
        """Solve the restricted program, and add to it: its weights, and whether nothing joined."""
        arithmetic, cone, rows, cells = self.arithmetic, self.cone, self.rows, self.cells
        duals, values = self._solve_restricted()
        weights, multipliers = arithmetic.zeros(cone.cells), arithmetic.zeros(len(cone.sizes))
        weights[cells.members] = values[1:]
        multipliers[rows.members] = duals[1:] / cone.usual[rows.members]
        excess = self._excess(weights)
        savings = duals[0] - self.costs - cone.combine(multipliers)  # minus the reduced costs
        rounding = arithmetic.tolerance(_NOISE_OF_A_PRICE) * duals.sum()
        has_new_rows = rows.generate(excess, arithmetic.tolerance(_NOISE))
        if has_new_rows and self.has_the_cells:
            return None, False
        self.has_the_cells = False
        has_new_cells = cells.generate(savings, rounding)
        floor = duals[0] - rounding - (savings.max() if has_new_cells else 0)
        self.floor = max(self.floor, floor)
        is_distribution = weights.any() and not values[0]
        is_inside = is_distribution and (not has_new_rows or excess.max() < _ALL_BUT_FEASIBLE)
        return weights if is_inside else None, not has_new_rows and not has_new_cells

    def _excess(self, weights: Numbers) -> Numbers:
        scales = self.cone.scales(weights if weights.any() else weights + 1)
        excess: Numbers = self.cone.gains(weights) / scales
        return excess

    def _solve_restricted(self) -> tuple[Numbers, Numbers]:
        """Its dual variables and its variables, from the last basis.

        The first row asks for weights of at least 1 in all. The first column keeps the program
        feasible: it breaks nothing, and costs more than any cell.
        """
        arithmetic, rows, cells = self.arithmetic, self.rows.members, self.cells.members
        table = arithmetic.zeros(len(rows) + 2, len(cells) + 2)
        table[0] -= 1
        table[1:-1, 1:-1] = self.cone.block(rows, cells) / self.cone.usual[rows, None]
        table[-1, 0], table[-1, 1:-1] = 2 * self.costs.max() + 1, self.costs[cells]
        program = Program(arithmetic, table, Noise(arithmetic.tolerance(_NOISE)))
        program.rows, program.columns = self.rows.basis, self.cells.basis
        try:
            solution = _checked_solution(program)
        except Undecided:  # other pivots may avoid the singular basis that these ran into
            if arithmetic.long:
                raise
            program.rows = program.columns = rows[:0]
            solution = _checked_solution(program)
        self.rows.basis, self.cells.basis = program.rows, program.columns
        return solution

    def _work_before_highs(self) -> float:
        if (entries := self.incentives.entries()) > _MOST_ENTRIES:
            return math.inf
        if len(self.cone.sizes) > self.cone.cells:
            return _WORK_OF_A_ROUND + entries * _WORK_PER_ENTRY_IF_CROWDED
        return _WORK_BEFORE_HIGHS + entries * _WORK_PER_ENTRY

    def _by_highs(self) -> Iterator[Numbers | None]:
        """If HiGHS solves the whole program: its weights as a round gives them; then its basis."""
        cone, count = self.cone, len(self.cone.sizes)
        starts, indices, values = self.incentives.sparse()
        matrix = highs.Sparse(  # with a last row for the sum
            np.append(starts, len(values) + cone.cells),
            np.concatenate([indices, np.arange(cone.cells)]),
            np.concatenate([values / cone.usual.repeat(np.diff(starts)), np.ones(cone.cells)]),
        )
        lower, upper = np.full(count + 1, -np.inf), np.zeros(count + 1)
        lower[-1] = upper[-1] = _TOTAL_FOR_HIGHS
        optimum = highs.minimize(self.costs, matrix, lower, upper, self.arithmetic.deadline)
        if optimum is None:
            return
        self._raise_floor(np.maximum(-optimum.duals[:-1], 0) / cone.usual)
        weights = optimum.x * (optimum.x > EPSILON.in_floats * _TOTAL_FOR_HIGHS)
        yield weights if self._excess(weights).max() < _ALL_BUT_FEASIBLE else None
        rows, cells = optimum.tight_rows, optimum.basic_columns
        self._restrict_to(rows[rows < count], cells)
        if len(cells) == len(self.rows.members) + 1:
            self.rows.basis, self.cells.basis = np.arange(len(cells)), 1 + np.arange(len(cells))

    def _is_interior_cheaper(self, work: float) -> bool:
        work -= _WORK_BEFORE_THE_INTERIOR
        return work > 0 and work > math.pow(kkt.system_size(self.cone), 3) / 3

    def _by_the_interior(self) -> None:
        arithmetic, cone = self.arithmetic, self.cone
        near = estimate(arithmetic, cone, arithmetic.zeros(cone.cells), self.costs)
        self._raise_floor(near.multipliers)
        binding = near.binding & cone.touched(near.weights > 0)
        self._restrict_to(binding.nonzero()[0], near.weights.nonzero()[0])
        self.has_the_cells = True

    def _raise_floor(self, multipliers: Numbers) -> None:
        self.floor = max(self.floor, (self.costs + self.cone.combine(multipliers)).min())

    def _restrict_to(self, rows: Indices, cells: Indices) -> None:
        self.rows = _Part(len(self.cone.sizes), rows, for_good=True)
        self.cells = _Part(self.cone.cells, cells, for_good=True)


def _checked_solution(program: Program) -> tuple[Numbers, Numbers]:
    """In a basis that is all but singular, every reduced cost is within its error of 0."""
    program.optimize()
    duals, values = program.solution()
    terms = np.append(duals, 1)[:, None] * program.matrix[:, :-1]
    sizes = np.abs(terms).sum(axis=0) + duals.sum() / 1000  # a column of zeros has rounding too
    if not (terms.sum(axis=0) >= -program.arithmetic.tolerance(_WRONG_SIGN) * sizes).all():
        raise Undecided
    return duals, values
