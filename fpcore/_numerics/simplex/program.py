"""A linear program whose optimal basis comes with a bound on the error of every sign.

A program is one matrix ``[[M, b], [-c, 0]]``: maximize ``c @ z`` for ``z >= 0`` and ``M @ z <= b``.
Its tableaus and labels are those of ``_tableau.pxi``, and a basis is given by its tight rows and
its basic columns.

Steps let rounding errors grow, so each run of them is followed by a fresh tableau, whose values and
costs get a step of iterative refinement. With the basis B, the basic variables z and a bound N on
the noise of the entries, their error is to first order at most

    |inverse of B| @ (N's column for b + N's block for B @ |z|),

and the tableau holds that inverse. A number within its error of 0 is set to 0, and called a tie.
"""

from typing import Any, NamedTuple

import numpy as np

from fpcore._numerics.arithmetic import Floats, Indices, Numbers, Tolerance, Undecided
from fpcore._numerics.simplex import steps

ROUNDS = 20  # of steps and a fresh tableau; two or three are the rule

# Random amounts of this size, added to the values, leave the ratio test no ties to cycle on.
PERTURBATION = Tolerance(1e-9, long=0.56)
_LEAST_COST = Tolerance(1e-10, long=0.6)  # that is worth a step, as a share of the worst
_LEAST_PIVOT = Tolerance(1e-12)
_ROUNDING_OF_VALUES = Tolerance(1e-15)  # as a share of the largest
# Elimination spreads the rounding of a large variable to the others, by about this share of it.
_SPILL = 64


class Noise(NamedTuple):
    """How far a program's entries may be off: a share of each, and for those of M so much more."""

    relative: Any
    absolute: Any = 0


class Program:
    """A feasible and bounded program, and a basis of it, which the caller may set.

    ``noise`` is a rule, or a bound for each entry. Whatever it could explain counts as zero.
    """

    def __init__(self, arithmetic: Floats, matrix: Numbers, noise: Noise | Numbers) -> None:
        self.arithmetic, self.matrix, self.noise = arithmetic, matrix, noise
        self.height, self.width = matrix.shape[0] - 1, matrix.shape[1] - 1
        self.rows = self.columns = np.zeros(0, np.intp)  # the tight rows, and the basic columns
        self.tableau = matrix
        self.has_ties = False
        self.error = 0.0  # the most that a basic variable or its dual may be off
        self.nearest: tuple[Numbers, Numbers] | None = None  # to a solution, if none is found
        self._rng = np.random.default_rng(0)

    def optimize(self) -> None:
        """Pivot from the present basis to an optimal one."""
        least_miss = np.inf
        for turn in range(ROUNDS):
            self.rebuild()
            least_value, least_cost = self.tableau[:-1, -1].min(), self.tableau[-1, :-1].min()
            if least_value >= 0 and least_cost >= 0:
                return
            if (miss := -min(least_value, least_cost)) < least_miss and self.rows.size:
                duals, weights = self.solution()
                least_miss, self.nearest = miss, (duals * (duals > 0), weights * (weights > 0))
            # A basis that is infeasible on both sides is mended on one and on the other in turn.
            dual = least_value < 0 and (least_cost >= 0 or turn % 2 == 0)
            self._mend(dual, is_first=turn == 0)
        raise Undecided

    def solution(self) -> tuple[Numbers, Numbers]:
        """The rows' dual variables and the columns' variables."""
        duals, values = self.arithmetic.zeros(self.height), self.arithmetic.zeros(self.width)
        duals[self.rows] = self.tableau[-1, self.columns]
        values[self.columns] = self.tableau[self.rows, -1]
        return duals, values

    def best_replies(self) -> tuple[Indices, Indices]:
        """The rows that have no slack, and the columns that have no cost."""
        tight = np.ones(self.height + self.width, bool)
        tight[self.basic[(self.tableau[:-1, -1] > 0) & (self.basic < self.height)]] = False
        tight[self.free[(self.tableau[-1, :-1] > 0) & (self.free >= self.height)]] = False
        return tight[: self.height].nonzero()[0], tight[self.height :].nonzero()[0]

    def take_basis(self, basic: Indices, free: Indices) -> None:
        """Set the basis to that of a tableau with these labels."""
        self.rows = np.sort(free[free < self.height])
        self.columns = np.sort(basic[basic >= self.height]) - self.height

    def random(self, count: int) -> Numbers:
        """Numbers from 1 to 2, which are the same in every run."""
        return self.arithmetic.array(1 + self._rng.random(count))

    def tolerances(self, tableau: Numbers, worst_cost: Any, least_pivot: Any) -> steps.Tolerances:
        """For primal steps that are to remove negative costs of about this size."""
        tolerance = self.arithmetic.tolerance
        rounding = tolerance(_ROUNDING_OF_VALUES) * tableau[:-1, -1].max(initial=0)
        return steps.Tolerances(worst_cost * tolerance(_LEAST_COST), rounding, least_pivot)

    def _mend(self, dual: bool, is_first: bool) -> None:
        """Remove the negative costs or, if ``dual``, the values. This uses the tableau up."""
        tableau, basic, free = self.tableau, self.basic, self.free
        if dual:  # the primal steps of the dual program
            tableau, basic, free = tableau.T, free, basic
            tableau[:-1, :-1] *= -1
        values, worst_cost = np.maximum(tableau[:-1, -1], 0), -tableau[-1, :-1].min()
        size = self.arithmetic.tolerance(PERTURBATION) * (values.max() or 1)
        if not is_first:  # stay far below what is to be mended, even once the tableau magnifies it
            entries = tableau[:-1, :-1]
            size *= min(worst_cost, 1) / max(entries.max(), -entries.min(), 1)
        tableau[:-1, -1] = values + size * self.random(len(values))
        tolerances = self.tolerances(tableau, worst_cost, self.arithmetic.tolerance(_LEAST_PIVOT))
        steps.primal(self.arithmetic, tableau, basic, free, tolerances)
        self.take_basis(self.basic, self.free)

    def rebuild(self) -> None:
        """Compute the basis's tableau afresh. Row ``rows[k]`` has traded with ``columns[k]``."""
        self.tableau = self.matrix  # which frees the old one first
        self.tableau, labels = steps.tableau_of(
            self.arithmetic, self.matrix, self.rows, self.columns
        )
        self.basic, self.free = labels[: self.height], labels[self.height :]
        self.columns = self.basic[self.rows] - self.height
        self.has_ties, self.error = False, 0.0
        if self.rows.size:
            costs, cost_errors = self._costs()
            values, errors = self.entries(np.arange(self.height + 1), np.array([self.width]))
            self.tableau[:, -1:], self.tableau[-1, :-1] = values, costs[:-1]
            self.error = float(max(errors[self.rows].max(), cost_errors[self.columns].max()))

    def entries(self, lines: Indices, wanted: Indices) -> tuple[Numbers, Numbers]:
        """Some rows by some columns of the tableau, refined, and bounds on their errors."""
        arithmetic, columns, count = self.arithmetic, self.columns, len(self.rows)
        # The tight rows come first. They give the basic columns, which give the other rows.
        is_tight = np.zeros(self.height + 1, bool)
        is_tight[self.rows] = True
        needed = np.concatenate([self.rows, lines[~is_tight[lines]]])
        entries, errors = self.matrix[needed[:, None], wanted], self._noise_of(needed, wanted)
        slacks, places = (wanted[:, None] == columns).nonzero()  # their columns are unit vectors
        entries[:, slacks] = errors[:, slacks] = arithmetic.number(0)
        entries[places, slacks] = arithmetic.number(1)

        basis = self.matrix[needed[:, None], columns]
        basics = self.tableau[self.rows[:, None], wanted]
        if not arithmetic.long:
            residuals = entries[:count] - arithmetic.product(basis[:count], basics)
            basics += arithmetic.solve(basis[:count], residuals)
        entries[count:] -= arithmetic.product(basis[count:], basics)
        entries[:count] = basics
        del basis

        errors += arithmetic.product(self._noise_of(needed, columns), _sizes(basics))
        passed_on = arithmetic.product(_absolute(self.tableau, needed, columns), errors[:count])
        errors[:count] = passed_on[:count]
        errors[count:] += passed_on[count:]
        order = np.empty(self.height + 1, np.intp)
        order[needed] = np.arange(len(needed))
        return self._with_ties(entries[order[lines]], errors[order[lines]])

    def _costs(self) -> tuple[Numbers, Numbers]:
        """The last row of the tableau, refined in the same way."""
        rows, columns, every = self.rows, self.columns, np.arange(self.width + 1)

        def combine(weights: Numbers, lines: Numbers) -> Numbers:
            return self.arithmetic.product(lines.T, weights[:, None])[:, 0]

        duals = self.tableau[-1, columns]
        costs = self.matrix[-1] + combine(duals, self.matrix[rows])
        noise = self._noise_of(np.array([self.height]), every)[0]
        noise += combine(_sizes(duals), self._noise_of(rows, every))
        residuals, basic_noise = costs[columns], noise[columns]
        costs[columns], noise[columns] = duals, self.arithmetic.number(0)
        if self.arithmetic.long:
            costs -= combine(residuals, self.tableau[rows])
        else:  # the tableau of a nearly singular basis is too coarse for that
            correction = self.arithmetic.solve(self.matrix[rows[:, None], columns].T, residuals)
            costs -= combine(correction, self.matrix[rows])
            costs[columns] = duals - correction
        noise += combine(basic_noise, _absolute(self.tableau, rows, every))
        return self._with_ties(costs, noise)

    def _noise_of(self, rows: Indices, columns: Indices) -> Numbers:
        if not isinstance(self.noise, Noise):
            return _absolute(self.noise, rows, columns)
        noise = _absolute(self.matrix, rows, columns)
        noise *= self.noise.relative
        in_m = (rows < self.height)[:, None] & (columns < self.width)
        np.add(noise, self.noise.absolute, out=noise, where=in_m)
        return noise

    def _with_ties(self, entries: Numbers, errors: Numbers) -> tuple[Numbers, Numbers]:
        """Put 0 for what is within its error of it."""
        if not (errors < np.inf).all():
            raise Undecided
        ties = np.abs(entries) <= errors
        self.has_ties |= bool(ties.any())
        entries[ties] = self.arithmetic.number(0)
        return entries, errors


def _absolute(matrix: Numbers, rows: Indices, columns: Indices) -> Numbers:
    block = matrix[rows[:, None], columns]
    np.abs(block, out=block)
    return block


def _sizes(values: Numbers) -> Numbers:
    """Absolute values, raised so that they cover the rounding of their neighbours."""
    sizes = np.abs(values)
    raised: Numbers = sizes + sizes.max(axis=0) / _SPILL
    return raised
