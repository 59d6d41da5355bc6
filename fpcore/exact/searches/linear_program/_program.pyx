"""The linear program of a two-player constant-sum game."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport add_multiple, greater
from fpcore._runtime.simd cimport FP_ISA, vec, vload, vmuladd, vstore
from fpcore.exact.searches._search cimport Search, random
from fpcore.exact.searches._newton cimport MOST_UNKNOWNS
from fpcore.games._seam cimport Losses

ISA = FP_ISA.decode()

cdef double NEGLIGIBLE = 1e-14
cdef double SMALLEST_PIVOT = 1e-11
cdef double JITTER = 1e-10
cdef double NEARLY_CONSTANT = 1e-9  # of a sum, as a share of the range


@cython.final
cdef class LinearProgram(Search):
    """Maximize the sum of z >= 0 subject to payoffs @ z <= 1, by the simplex method.

    The payoffs are the row player's, from 1 to 3. The solution is proportional to the column
    player's strategy, and the dual solution to the row player's. Variables are labelled by the
    flat indices of actions, so a row's slack has that row's. In a game that is not constant-sum
    up to each player's unit, the search takes no turn.

    Row r of the tableau says that variable basic[r] is the row's bound less its product with the
    variables free[:]. It ends with the bound, and then the bound with some jitter, which leaves
    the ratio test no ties to cycle on. A last row holds the objective.
    """

    cdef const double *losses[2]
    cdef double scale[2]
    cdef Py_ssize_t rows, columns, stride, pivots_left
    cdef double *tableau
    cdef double *squares
    cdef Py_ssize_t *basic
    cdef Py_ssize_t *free

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, MOST_UNKNOWNS)
        self.rows, self.columns = game.count[0], game.count[1]
        self.squares = self.meter.doubles(self.columns)
        self.stride = padded(self.columns + 2)
        self.tableau = self.meter.scratch((self.rows + 1) * self.stride)
        self.basic, self.free = self.meter.indices(self.rows), self.meter.indices(self.columns)
        with nogil:
            self.reset()

    cdef void reset(self) noexcept nogil:
        cdef Py_ssize_t r, c
        cdef double offset
        self.share = self.pivots_left = 0
        for r in range(2):
            self.losses[r], self.scale[r] = self.game.matrix(r), 1 / self.game.span[r]
        # With a constant sum, the two losses add up to a term for the row and one for the column.
        for c in range(self.columns):
            self.squares[c] = self.both_losses(0, c) - self.both_losses(0, 0)
        for r in range(1, self.rows):
            offset = self.both_losses(r, 0)
            for c in range(self.columns):
                if not fabs(self.both_losses(r, c) - offset - self.squares[c]) <= NEARLY_CONSTANT:
                    return
        self.share = 50

    cdef inline double both_losses(self, Py_ssize_t r, Py_ssize_t c) noexcept nogil:
        return (
            self.scale[0] * self.losses[0][c * self.rows + r]
            + self.scale[1] * self.losses[1][r * self.columns + c]
        )

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t row = -1, column
        if self.pivots_left == 0:
            self.restart()
        self.pivots_left -= 1
        column = self.steepest_column()
        if column >= 0:
            row = self.blocking_row(column)
        if row >= 0:
            self.exchange(row, column)
        else:
            self.finish()
        spend(self.meter, self.rows * (3.0 * self.stride + 50) + 200)

    cdef void restart(self) noexcept nogil:
        cdef double *row
        cdef double offset
        cdef Py_ssize_t r, c
        memset(self.tableau, 0, (self.rows + 1) * self.stride * sizeof(double))
        for r in range(self.rows):
            row = self.tableau + r * self.stride
            offset = 2 + self.both_losses(0, 0) - self.both_losses(r, 0)
            for c in range(self.columns):
                row[c] = offset + self.scale[1] * self.losses[1][r * self.columns + c]
            row[self.columns], row[self.columns + 1] = 1, 1 + JITTER * random(self)
            self.basic[r] = r
        for c in range(self.columns):
            self.tableau[self.rows * self.stride + c] = -1
            self.free[c] = self.rows + c
        self.pivots_left = 50 * self.actions

    cdef Py_ssize_t steepest_column(self) noexcept nogil:
        """The column that raises the objective most for the distance moved, or -1 at the top."""
        cdef const double *cost = self.tableau + self.rows * self.stride
        cdef double *squares = self.squares
        cdef double steepest = 0
        cdef Py_ssize_t r, c, chosen = -1
        cdef vec entries
        for c in range(padded(self.columns)):
            squares[c] = 1
        for r in range(self.rows):
            for c in range(0, self.columns, 4):
                entries = vload(self.tableau + r * self.stride + c)
                vstore(squares + c, vmuladd(entries, entries, vload(squares + c)))
        for c in range(self.columns):
            if cost[c] < -NEGLIGIBLE and cost[c] * cost[c] > steepest * squares[c]:
                steepest, chosen = cost[c] * cost[c] / squares[c], c
        return chosen

    cdef Py_ssize_t blocking_row(self, Py_ssize_t column) noexcept nogil:
        """The row whose variable first falls to 0 as the column's grows, or -1."""
        cdef Py_ssize_t r, chosen = -1
        cdef double least = INFINITY
        cdef const double *row
        for r in range(self.rows):
            row = self.tableau + r * self.stride
            if row[column] > SMALLEST_PIVOT and row[self.columns + 1] < least * row[column]:
                least, chosen = row[self.columns + 1] / row[column], r
        return chosen

    cdef void exchange(self, Py_ssize_t leaving, Py_ssize_t column) noexcept nogil:
        cdef double *pivot = self.tableau + leaving * self.stride
        cdef double inverse = 1 / pivot[column], factor
        cdef double *row
        cdef Py_ssize_t r, c
        for c in range(self.stride):
            pivot[c] *= inverse
        for r in range(self.rows + 1):
            if r != leaving:
                row = self.tableau + r * self.stride
                factor = -row[column]
                add_multiple(row, factor, pivot, self.stride)
                row[column] = factor * inverse
        pivot[column] = inverse
        self.basic[leaving], self.free[column] = self.free[column], self.basic[leaving]

    cdef void finish(self) noexcept nogil:
        """Read both strategies off the tableau, and let Newton remove its rounding errors."""
        cdef Py_ssize_t r, c
        memset(self.x, 0, self.actions * sizeof(double))
        for r in range(self.rows):
            if self.basic[r] >= self.rows:
                self.x[self.basic[r]] = greater(self.tableau[r * self.stride + self.columns], 0)
        for c in range(self.columns):
            if self.free[c] < self.rows:
                self.x[self.free[c]] = greater(self.tableau[self.rows * self.stride + c], 0)
        self.newton.drop_below(NEGLIGIBLE)
        self.newton.polish(True)
        self.pivots_left = 0
        self.slow_down(1)
