"""Linear programs by the simplex method, with a bound on the error of every sign it relies on.

A program is one matrix ``[[M, b], [-c, 0]]``: maximize ``c @ z`` for ``z >= 0`` and ``M @ z <= b``.
A variable's *label* is its row's number for a slack, and comes after those for a column. In a
tableau, a row's basic variable is its last entry less its product with the free variables.
"""

import numpy as np
from numpy.typing import NDArray

from fpcore.exact.convex.arithmetic import Floats, Indices, Numbers, Undecided

_ROUNDS = 12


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

    def optimize(self) -> None:
        """Pivot from the present basis to an optimal one."""
        for turn in range(_ROUNDS):
            self._rebuild()
            values, costs = self.tableau[:-1, -1], self.tableau[-1, :-1]
            if values.min() >= 0 and costs.min() >= 0:
                return
            if values.min() >= 0 or (costs.min() < 0 and turn % 2):
                work, basic, free = self.tableau.copy(), self.basic, self.free
            else:  # the same steps on the dual program
                work, basic, free = self.tableau.T.copy(), self.free, self.basic
                work[:-1, :-1] *= -1
            # Jitter leaves the ratio test no ties to cycle on. The next round does without it.
            bounds = np.maximum(work[:-1, -1], 0)
            jitter = self.arithmetic.small(min(0.5 + turn / 12, 0.85)) * (bounds.max() or 1)
            work[:-1, -1] = bounds + jitter * self._random(len(bounds))
            if self._climb(work, basic, free, -work[-1, :-1].min()) is not None and turn > 3:
                break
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
        cone = self._entries(loose.nonzero()[0])[0][:-1][stuck]
        zero, clear = arithmetic.small(0.65), arithmetic.small(0.4)
        while free.size:
            sizes = np.abs(cone)
            if ((sizes > zero) & (sizes < clear)).any():
                raise Undecided
            rays = ~(cone > zero).any(axis=0)
            if rays.any():
                lifted = (cone[:, rays] < -zero).any(axis=1)
                positive[free[rays]] = positive[basic[lifted]] = True
                cone, basic, free = cone[~lifted][:, ~rays], basic[~lifted], free[~rays]
                continue
            work = arithmetic.zeros(len(basic) + 1, len(free) + 1)
            work[:-1, :-1], work[:-1, -1] = cone, self._random(len(basic))
            work[-1, :-1] -= 1
            ray = self._climb(work, basic, free, 1)
            in_basis[basic], in_basis[free] = True, False
            if ray is None:
                break
            cone = work[:-1, :-1]
            if cone[:, ray].max() > zero:
                raise Undecided
        return positive, in_basis

    def _random(self, count: int) -> Numbers:
        return self.arithmetic.array(1 + self.rng.random(count))

    def _climb(self, work: Numbers, basic: Indices, free: Indices, scale: float) -> int | None:
        """Pivot until no cost of about ``scale`` is left, or return the column of a ray."""
        arithmetic = self.arithmetic
        costs, bounds = work[-1, :-1], work[:-1, -1]
        squares = 1 + (work[:-1] * work[:-1]).sum(axis=0)
        least_cost, least_pivot = -scale * arithmetic.small(0.6), arithmetic.small(0.55)
        for _ in range(20 * sum(work.shape)):
            arithmetic.check_clock()
            slopes = (costs < least_cost) * costs * costs / squares[:-1]
            column = int(slopes.argmax())
            if not slopes[column] > 0:
                return None
            entries = work[:-1, column]
            noise = 0 if arithmetic.long else 1e-14 * squares[column] ** 0.5
            blocking = (entries > max(least_pivot, noise)).nonzero()[0]
            if not blocking.size:
                return column
            row = int(blocking[(bounds[blocking] / entries[blocking]).argmin()])
            bounds[row] = abs(bounds[row])
            arithmetic.exchange(work, row, column, squares)
            basic[row], free[column] = free[column], basic[row]
        return None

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
        identity = self.arithmetic.zeros(len(rows), len(rows))
        np.fill_diagonal(identity, self.arithmetic.number(1))
        upper = matrix[rows]
        inverse = self.arithmetic.solve(upper[:, columns], identity)
        upper[:, columns] = identity
        upper = product(inverse, upper)
        tableau[:, columns] = self.arithmetic.number(0)
        tableau -= product(matrix[:, columns], upper)
        tableau[rows] = upper
        costs, cost_errors = self._costs()
        values, errors = self._entries(np.array([self.width]))
        tableau[:, -1:], tableau[-1, :-1] = values, costs[:-1]
        self.error = float(max(errors[rows].max(), cost_errors[columns].max()))

    def _entries(self, wanted: Indices) -> tuple[Numbers, Numbers]:
        """Columns of the tableau, refined by their residuals, and bounds on their errors."""
        rows, columns, product = self.rows, self.columns, self.arithmetic.product
        entries, noise = self.matrix[:, wanted], self.noise[:, wanted]
        slacks, places = (wanted[:, None] == columns).nonzero()
        entries[:, slacks] = noise[:, slacks] = self.arithmetic.number(0)
        entries[rows[places], slacks] = self.arithmetic.number(1)
        basics, inverse = self.tableau[rows][:, wanted], self.tableau[:, columns]
        entries -= product(self.matrix[:, columns], basics)
        noise += product(self.noise[:, columns], _sizes(basics))
        residuals, tight_noise = entries[rows], noise[rows]
        entries[rows], noise[rows] = basics, self.arithmetic.number(0)
        entries += product(inverse, residuals)
        return self._clean(entries, noise + product(np.abs(inverse), tight_noise))

    def _costs(self) -> tuple[Numbers, Numbers]:
        """The last row of the tableau, refined in the same way."""
        rows, columns, product = self.rows, self.columns, self.arithmetic.product
        duals, upper = self.tableau[-1, columns], self.tableau[rows]
        costs = self.matrix[-1:] + product(duals[None], self.matrix[rows])
        noise = self.noise[-1:] + product(_sizes(duals)[None], self.noise[rows])
        residuals, basic_noise = costs[:, columns], noise[:, columns]
        costs[0, columns], noise[0, columns] = duals, self.arithmetic.number(0)
        costs -= product(residuals, upper)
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
