"""Linear programs by the simplex method, with a bound on the error of every sign it relies on.

A program is one matrix ``[[M, b], [-c, 0]]``: maximize ``c @ z`` for ``z >= 0`` and ``M @ z <= b``.
A variable's *label* is its row's number for a slack, and comes after those for a column. In a
tableau, a row's basic variable is its last entry less its product with the free variables.
"""

import numpy as np
from numpy.typing import NDArray

from fpcore._numerics.arithmetic import Floats, Indices, Numbers, Undecided

_ROUNDS = 20


class Program:
    """A feasible and bounded program, and a basis of it.

    ``noise`` says how far each entry may be off. Whatever that could explain counts as zero.
    """

    def __init__(self, arithmetic: Floats, matrix: Numbers, noise: Numbers) -> None:
        self.arithmetic, self.matrix, self.noise = arithmetic, matrix, noise
        self.height, self.width = matrix.shape[0] - 1, matrix.shape[1] - 1
        self.rng = np.random.default_rng(0)
        self.rows = self.columns = np.zeros(0, np.intp)  # the tight rows, and the basic columns
        self.has_ties = False
        self.error = 0.0  # the most that a basic variable or its dual may be off
        self.nearest: tuple[Numbers, Numbers] | None = None  # to a solution, if none is found

    def optimize(self) -> None:
        """Pivot from the present basis to an optimal one."""
        least_miss = np.inf
        for turn in range(_ROUNDS):
            self._rebuild()
            values, costs = self.tableau[:-1, -1], self.tableau[-1, :-1]
            if values.min() >= 0 and costs.min() >= 0:
                return
            if (miss := -min(values.min(), costs.min())) < least_miss and self.rows.size:
                duals, weights = self.solution()
                least_miss, self.nearest = miss, (duals * (duals > 0), weights * (weights > 0))
            if values.min() >= 0 or (costs.min() < 0 and turn % 2):
                work, basic, free = self.tableau.copy(), self.basic, self.free
            else:  # the same steps on the dual program
                work, basic, free = self.tableau.T.copy(), self.free, self.basic
                work[:-1, :-1] *= -1
            # Jitter leaves the ratio test no ties to cycle on. It stays far below what is to be
            # mended, even once the tableau has magnified it.
            bounds, worst = np.maximum(work[:-1, -1], 0), -work[-1, :-1].min()
            jitter = self.arithmetic.small(0.56) * (bounds.max() or 1)
            if turn:
                jitter *= min(worst, 1) / max(np.abs(work[:-1, :-1]).max(), 1)
            work[:-1, -1] = bounds + jitter * self._random(len(bounds))
            self._climb(work, basic, free, worst, self.arithmetic.small(0.75))
            self.rows = np.sort(self.free[self.free < self.height])
            self.columns = np.sort(self.basic[self.basic >= self.height]) - self.height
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

    def optimal_face(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """By label: the variables that are positive in some optimum, and those of a basis.

        The others are exactly those whose dual variables are positive in some optimum (Goldman and
        Tucker). In this basis, the basic variables that are always 0 are so wherever the free ones
        that are always 0 are.

        The directions that keep an optimum optimal form a cone. As long as the sum of its free
        variables is unbounded, a ray shows some variables to be positive, and they leave it.
        """
        arithmetic = self.arithmetic
        positive, in_basis = np.zeros((2, self.height + self.width), bool)
        stuck, loose = self.tableau[:-1, -1] == 0, self.tableau[-1, :-1] == 0
        positive[self.basic[~stuck]] = in_basis[self.basic] = True
        basic, free = self.basic[stuck], self.free[loose]
        cone = self._entries(stuck.nonzero()[0], loose.nonzero()[0])[0]
        zero, clear = arithmetic.small(0.65), arithmetic.small(0.4)
        floor, least_pivot = 0, clear
        for _ in range(2 * len(free) + _ROUNDS):
            rays = ~(cone > floor).any(axis=0)
            lifted = (cone[:, rays] < -floor).any(axis=1)
            positive[free[rays]] = positive[basic[lifted]] = True
            cone, basic, free = cone[~lifted][:, ~rays], basic[~lifted], free[~rays]
            if not free.size:
                return positive, in_basis
            if lifted.any() and not (cone > floor).any(axis=0).all():
                continue
            work = arithmetic.zeros(len(basic) + 1, len(free) + 1)
            work[:-1, :-1], work[:-1, -1] = cone, self._random(len(basic))
            work[-1, :-1] -= 1
            ray = self._climb(work, basic, free, 1, least_pivot)
            in_basis[basic], in_basis[free] = True, False
            if ray is None and work[-1, -1] * arithmetic.small(0.56) < 1:  # no pivot was noise
                return positive, in_basis
            if ray is None or ray < 0:
                break
            cone, floor, least_pivot = work[:-1, :-1], zero, clear
            sizes = np.abs(cone)
            if cone[:, ray].max() > zero or ((sizes > zero) & (sizes < clear)).any():
                cone, floor = self._afresh(in_basis, basic, free), 0
                if cone[:, ray].max() > 0:  # what looked like noise is not
                    least_pivot = zero
        raise Undecided

    def _afresh(self, in_basis: NDArray[np.bool_], basic: Indices, free: Indices) -> Numbers:
        """Move to a basis, and return the entries of some of its variables, free of noise."""
        self.rows = (~in_basis[: self.height]).nonzero()[0]
        self.columns = in_basis[self.height :].nonzero()[0]
        self._rebuild()
        if self.error > self.arithmetic.small(0.38):
            raise Undecided
        places = np.empty(len(in_basis), np.intp)
        places[self.basic], places[self.free] = np.arange(self.height), np.arange(self.width)
        return self._entries(places[basic], places[free])[0]

    def _random(self, count: int) -> Numbers:
        return self.arithmetic.array(1 + self.rng.random(count))

    def _climb(
        self, work: Numbers, basic: Indices, free: Indices, scale: float, least_pivot: float
    ) -> int | None:
        """Pivot until no cost of about ``scale`` is left, or return the column of a ray.

        It is -1 if the pivots lead nowhere.
        """
        arithmetic = self.arithmetic
        squares = 1 + (work[:-1] * work[:-1]).sum(axis=0)
        leeway = arithmetic.small(0.94) * work[:-1, -1].max(initial=0)
        limits = scale * arithmetic.small(0.6), least_pivot, leeway
        for _ in range(10 * sum(work.shape)):
            arithmetic.check_clock()
            row, column = arithmetic.choose(work, squares, limits)
            if row < 0:
                return None if column < 0 else column
            arithmetic.exchange(work, row, column, squares)
            basic[row], free[column] = free[column], basic[row]
        return -1

    def _rebuild(self) -> None:
        """Compute the basis's tableau afresh. Each tight row trades places with a basic column."""
        matrix, rows, columns, product = (
            self.matrix,
            self.rows,
            self.columns,
            self.arithmetic.product,
        )
        self.basic, self.free = np.arange(self.height), self.height + np.arange(self.width)
        self.basic[rows], self.free[columns] = self.height + columns, rows
        self.tableau = tableau = matrix.copy()
        self.has_ties, self.error = False, 0.0
        if not rows.size:
            return
        upper = matrix[rows]
        upper[:, columns] = self.arithmetic.number(0)
        upper[np.arange(len(rows)), columns] = self.arithmetic.number(1)
        # A product with the inverse would lose the small entries of nearly dependent rows.
        upper = self.arithmetic.solve(matrix[np.ix_(rows, columns)], upper)
        tableau[:, columns] = self.arithmetic.number(0)
        tableau -= product(matrix[:, columns], upper)
        tableau[rows] = upper
        costs, cost_errors = self._costs()
        values, errors = self._entries(np.arange(self.height + 1), np.array([self.width]))
        tableau[:, -1:], tableau[-1, :-1] = values, costs[:-1]
        self.error = float(max(errors[rows].max(), cost_errors[columns].max()))

    def _entries(self, lines: Indices, wanted: Indices) -> tuple[Numbers, Numbers]:
        """Some rows by some columns of the tableau, refined, and bounds on their errors."""
        arithmetic, rows, columns = self.arithmetic, self.rows, self.columns
        product, count = arithmetic.product, len(rows)
        is_tight = np.zeros(self.height + 1, bool)
        is_tight[rows] = True
        needed = np.concatenate([rows, lines[~is_tight[lines]]])
        matrix, noise = self.matrix[needed], self.noise[needed]
        entries, errors, basis = matrix[:, wanted], noise[:, wanted], matrix[:, columns]
        slacks, places = (wanted[:, None] == columns).nonzero()
        entries[:, slacks] = errors[:, slacks] = arithmetic.number(0)
        entries[places, slacks] = arithmetic.number(1)
        basics = self.tableau[rows][:, wanted]
        if not arithmetic.long:
            residuals = entries[:count] - product(basis[:count], basics)
            basics += arithmetic.solve(basis[:count], residuals)
        entries[count:] -= product(basis[count:], basics)
        entries[:count] = basics
        errors += product(noise[:, columns], _sizes(basics))
        passed_on = product(np.abs(self.tableau[needed][:, columns]), errors[:count])
        errors[:count] = passed_on[:count]
        errors[count:] += passed_on[count:]
        order = np.empty(self.height + 1, np.intp)
        order[needed] = np.arange(len(needed))
        return self._clean(entries[order[lines]], errors[order[lines]])

    def _costs(self) -> tuple[Numbers, Numbers]:
        """The last row of the tableau, refined in the same way."""
        rows, columns, product = self.rows, self.columns, self.arithmetic.product
        duals, upper = self.tableau[-1, columns], self.tableau[rows]
        costs = self.matrix[-1:] + product(duals[None], self.matrix[rows])
        noise = self.noise[-1:] + product(_sizes(duals)[None], self.noise[rows])
        residuals, basic_noise = costs[:, columns], noise[:, columns]
        costs[0, columns], noise[0, columns] = duals, self.arithmetic.number(0)
        if self.arithmetic.long:
            costs -= product(residuals, upper)
        else:  # the tableau of a nearly singular basis is too coarse for that
            mend = self.arithmetic.solve(self.matrix[np.ix_(rows, columns)].T, residuals[0])
            costs -= product(mend[None], self.matrix[rows])
            costs[0, columns] = duals - mend
        return self._clean(costs[0], noise[0] + product(basic_noise, np.abs(upper))[0])

    def _clean(self, entries: Numbers, errors: Numbers) -> tuple[Numbers, Numbers]:
        """Put 0 for what is within its error of it."""
        if not (errors < np.inf).all():
            raise Undecided
        ties = np.abs(entries) <= errors
        self.has_ties |= bool(ties.any())
        entries[ties] = self.arithmetic.number(0)
        return entries, errors


def _sizes(values: Numbers) -> Numbers:
    """Absolute values, raised so that they cover the rounding of their neighbours."""
    sizes = np.abs(values)
    raised: Numbers = sizes + sizes.max(axis=0) / 64
    return raised
