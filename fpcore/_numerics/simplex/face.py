"""All the optima of a linear program, given one: its optimal partition.

Some variables are positive in some optimum. The others are exactly those whose dual variables are
positive in some optimum (strict complementarity).

At an optimal basis, only the free variables of no cost may grow, and only the basic variables of
no value can stop them. So the directions that keep the optimum optimal are the cone of d >= 0 with
C @ d <= 0, where C is that block of the tableau. The simplex method maximizes the sum of d in it.
As long as that is unbounded, a ray shows some variables to be positive, and they leave the cone.
"""

from typing import Any

import numpy as np

from fpcore._numerics.arithmetic import Indices, Mask, Numbers, Tolerance, Undecided
from fpcore._numerics.simplex import steps
from fpcore._numerics.simplex.program import PERTURBATION, ROUNDS, Program

# After steps, an entry below the first is taken for 0 and one above the second for not 0. Any in
# between calls for a fresh tableau.
_ZERO, _CLEAR = Tolerance(1e-10, long=0.65), Tolerance(1e-6, long=0.4)
_GREATEST_ERROR = Tolerance(1e-6, long=0.38)  # of a basis whose signs can be trusted
# A large block is refined in so many bands of columns, which bounds the memory that it takes.
_BANDS, _LEAST_BAND = 8, 100


def optimal_face(program: Program) -> tuple[Mask, Mask]:
    """By label: the variables that are positive in some optimum, and those of a basis.

    In that basis, the basic variables that are always 0 are so wherever the free ones that are
    always 0 are. The program must be at an optimal basis, and may be moved to another.
    """
    cone = _Cone(program)
    for _ in range(2 * len(cone.free) + ROUNDS):
        while cone.remove_rays():
            pass
        if not cone.free.size or not cone.find_a_ray():
            return cone.positive, cone.in_basis
    raise Undecided


def _has_between(sizes: Numbers, low: Any, high: Any) -> bool:
    return bool(((sizes > low) & (sizes < high)).any())


class _Cone:
    """The block C with the labels of its rows and columns, and what is known of all variables."""

    def __init__(self, program: Program) -> None:
        self.program, self.tolerance = program, program.arithmetic.tolerance
        self.positive, self.in_basis = np.zeros((2, program.height + program.width), bool)
        stuck, loose = program.tableau[:-1, -1] == 0, program.tableau[-1, :-1] == 0
        self.positive[program.basic[~stuck]] = self.in_basis[program.basic] = True
        self.basic, self.free = program.basic[stuck], program.free[loose]
        self.block = self._refined(stuck.nonzero()[0], loose.nonzero()[0])
        self.zero, self.least_pivot = 0, self.tolerance(_CLEAR)

    def remove_rays(self) -> bool:
        """Let go of the columns that nothing blocks and of the rows that they lift, if any."""
        rays = ~(self.block > self.zero).any(axis=0)
        if not rays.any():
            return False
        lifted = (self.block < -self.zero)[:, rays].any(axis=1)
        self.positive[self.free[rays]] = self.positive[self.basic[lifted]] = True
        self.block = self.block[np.ix_(~lifted, ~rays)]
        self.basic, self.free = self.basic[~lifted], self.free[~rays]
        return True

    def find_a_ray(self) -> bool:
        """Pivot until a column is a ray, and tell whether one was found."""
        program, zero, clear = self.program, self.tolerance(_ZERO), self.tolerance(_CLEAR)
        tableau = program.arithmetic.zeros(len(self.basic) + 1, len(self.free) + 1)
        tableau[:-1, :-1], tableau[:-1, -1] = self.block, program.random(len(self.basic))
        tableau[-1, :-1] -= 1
        self.block = block = tableau[:-1, :-1]
        tolerances = program.tolerances(tableau, 1, self.least_pivot)
        ray = steps.primal(program.arithmetic, tableau, self.basic, self.free, tolerances)
        self.in_basis[self.basic], self.in_basis[self.free] = True, False
        # A huge optimum means that some pivot was noise.
        if ray == steps.OPTIMAL and tableau[-1, -1] * self.tolerance(PERTURBATION) < 1:
            return False
        if ray < 0:
            raise Undecided
        self.zero, self.least_pivot = zero, clear
        if block[:, ray].max() > zero or _has_between(np.abs(block), zero, clear):
            del tableau, block, self.block
            self.block, self.zero = self._afresh(), 0
            if self.block[:, ray].max() > 0:  # what looked like noise is not
                self.least_pivot = zero
        return True

    def _afresh(self) -> Numbers:
        """Move the program to the present basis, and return the block free of noise."""
        program = self.program
        program.take_basis(self.in_basis.nonzero()[0], (~self.in_basis).nonzero()[0])
        program.rebuild()
        if program.error > self.tolerance(_GREATEST_ERROR):
            raise Undecided
        places = np.empty(len(self.in_basis), np.intp)
        places[program.basic] = np.arange(program.height)
        places[program.free] = np.arange(program.width)
        return self._refined(places[self.basic], places[self.free])

    def _refined(self, rows: Indices, columns: Indices) -> Numbers:
        block = self.program.arithmetic.zeros(len(rows), len(columns))
        width = max(len(columns) // _BANDS + 1, _LEAST_BAND)
        for first in range(0, len(columns), width):
            band = slice(first, first + width)
            block[:, band] = self.program.entries(rows, columns[band])[0]
        return block
