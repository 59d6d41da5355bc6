"""The search for two players whose payoffs have a constant sum, up to each one's units.

It turns the losses back into one matrix, and hands that to the simplex method of `exact/zero_sum`.
With each player's losses as shares of that player's range, the sum is constant just if

    row player's loss[r, c] + column player's loss[r, c] = u[r] + w[c]

for some u and w. The row player's payoffs are then the column player's loss[r, c] - u[r], up to a
constant.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport uint64_t

from fpcore.exact.searches._newton cimport MOST_UNKNOWNS
from fpcore.exact.searches._search cimport Search
from fpcore.exact.zero_sum._routines cimport Routines, load_routines
from fpcore.games._seam cimport Losses

cdef const Routines *SIMPLEX = load_routines()

# How far the equation above may miss. Newton's method makes up for a difference this small.
cdef double NEARLY_CONSTANT = 1e-9
cdef double SHARE = 50  # of the work, though all of it is done in the first turn


@cython.final
cdef class LinearProgram(Search):
    """It has one try, from the start if there is one, and none if the sum is not constant."""

    method = "simplex"

    cdef const double *losses[2]
    cdef double scale[2]
    cdef Py_ssize_t rows, columns
    cdef double *payoffs
    cdef double *memory

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, MOST_UNKNOWNS)
        self.rows, self.columns = game.count[0], game.count[1]
        self.payoffs = self.meter.scratch(self.rows * self.columns)
        self.memory = self.meter.scratch(SIMPLEX.room(self.rows, self.columns))

    cdef void reset(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(2):
            self.losses[i], self.scale[i] = self.game.matrix(i), 1 / self.game.span[i]
        self.share = SHARE if self.is_constant_sum() else 0

    cdef bint is_constant_sum(self) noexcept nogil:
        cdef Py_ssize_t r, c
        cdef double offset
        for r in range(1, self.rows):
            offset = self.both_losses(r, 0) - self.both_losses(0, 0)
            for c in range(1, self.columns):
                if not fabs(self.both_losses(r, c) - self.both_losses(0, c) - offset) <= (
                    NEARLY_CONSTANT
                ):
                    return False
        return True

    cdef inline double both_losses(self, Py_ssize_t r, Py_ssize_t c) noexcept nogil:
        return (
            self.scale[0] * self.losses[0][c * self.rows + r]
            + self.scale[1] * self.losses[1][r * self.columns + c]
        )

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t r, c, cell = 0
        cdef double offset
        for r in range(self.rows):
            offset = self.both_losses(0, 0) - self.both_losses(r, 0)
            for c in range(self.columns):
                self.payoffs[cell + c] = offset + self.scale[1] * self.losses[1][cell + c]
            cell += self.columns
        SIMPLEX.solve(
            self.meter, self.memory, self.payoffs, self.rows, self.columns, self.start, self.target,
            self.x,
        )
        self.point.evaluate()
        if not self.newton.offer_if_final():
            self.newton.polish(True)
        self.share = 0
