# A recycled Krylov solver for the smoothing path's linear systems.
#
# A direction holds the changes of the masses, of the slacks and of the width. Each action has the
# linear equation
#
#     (1 - sigmoid) dx + sigmoid ds - by_width dw = -residual,
#
# where sigmoid is the slope of softplus, and one more, the border, keeps steps across the path.
# The solver keeps an orthonormal basis of the residuals that it has met, and the preconditioner's
# solution for each. It seeks the combination of those directions whose residual is at right angles
# to the basis. That is a Galerkin projection, as in the full orthogonalization method.
#
# The directions are recycled from one point of the path to the next. As each keeps the slacks true
# to the masses, projecting a new system on them does not read the game. They soon span all in which
# the system is nearly singular, and an old preconditioner is good for the rest. So the projection
# also shows the sign of the whole system's determinant.

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport Sum, add_row, begin_sum, dot, end_sum
from fpcore.exact.searches._newton cimport Newton

include "fpcore/exact/searches/smoothing_path/_preconditioner.pxi"

cdef enum:
    ITERATIONS = 12      # of one correction, or for one tangent
    MOST_DIRECTIONS = 160

cdef double NOVELTY = 1e-6  # the least share of a residual outside the basis that is no rounding


@cython.final
cdef class RecycledKrylov:
    """The directions since the preconditioner was last factored, and the system on those."""

    cdef Meter meter
    cdef SchurPreconditioner preconditioner
    cdef Py_ssize_t actions, size, capacity
    cdef double *sigmoid
    cdef double *by_width
    cdef double *border
    cdef double *basis       # orthonormal; the first stands for the border
    cdef double *directions  # the preconditioner's solution for each; the first is the width's
    cdef double *images      # of the directions under the equations, a column for each
    cdef double *matrix      # their products with the basis
    cdef double *factors     # of that matrix
    cdef Py_ssize_t *exchanges
    cdef double *coefficients
    cdef double *image
    cdef int orientation     # the sign of the whole system's determinant

    def __cinit__(self, Newton newton):
        cdef Meter meter = newton.meter
        cdef Py_ssize_t n = newton.actions, most
        self.meter, self.actions = meter, n
        self.preconditioner = SchurPreconditioner.__new__(SchurPreconditioner, newton)
        most = padded(most_directions(<Py_ssize_t> self.preconditioner.total) + 2 * ITERATIONS + 2)
        self.capacity = most
        self.sigmoid, self.by_width = meter.doubles(n), meter.doubles(n)
        self.image, self.border = meter.doubles(n), meter.doubles(2 * n + 1)
        self.basis, self.images = meter.scratch(most * n), meter.scratch(n * most)
        self.directions = meter.scratch(most * (2 * n + 1))
        self.matrix, self.factors = meter.scratch(most * most), meter.scratch(most * most)
        self.coefficients, self.exchanges = meter.doubles(most), meter.indices(most)

    cdef inline double *direction(self, Py_ssize_t number) noexcept nogil:
        return self.directions + number * (2 * self.actions + 1)

    cdef inline bint is_stale(self) noexcept nogil:
        return not 0 < self.size <= most_directions(self.preconditioner.count)

    cdef bint refactor(self) noexcept nogil:
        """Factor the preconditioner anew, and begin with the direction of the path."""
        self.size = 0
        if not self.preconditioner.factor(self.sigmoid):
            return False
        memset(self.directions, 0, 2 * self.actions * sizeof(double))
        memset(self.images, 0, self.actions * self.capacity * sizeof(double))
        self.directions[2 * self.actions], self.size = 1, 1
        self.project()
        self.extend(self.by_width)
        return True

    cdef void apply(self, const double *direction, double *out) noexcept nogil:
        """The left-hand sides of the actions' equations."""
        cdef Py_ssize_t n = self.actions, a
        cdef const double *sigmoid = self.sigmoid
        cdef const double *by_width = self.by_width
        cdef double wider = direction[2 * n]
        for a in range(n):
            out[a] = (
                direction[a] + sigmoid[a] * (direction[n + a] - direction[a]) - by_width[a] * wider
            )

    cdef void take_image(self, Py_ssize_t number) noexcept nogil:
        cdef Py_ssize_t a
        self.apply(self.direction(number), self.image)
        for a in range(self.actions):
            self.images[a * self.capacity + number] = self.image[a]
        self.matrix[number] = dot(self.border, self.direction(number), 2 * self.actions + 1)
        spend(self.meter, 12 * self.actions)

    cdef void project(self) noexcept nogil:
        """Take in a change of the equations."""
        cdef Py_ssize_t j, n = self.actions, stride = self.capacity
        memset(self.matrix, 0, stride * stride * sizeof(double))
        for j in range(self.size):
            self.take_image(j)
        self.preconditioner.linear.multiply(
            self.meter, self.size - 1, self.size, n, 1, self.basis + n, n, 1, self.images, stride,
            self.matrix + stride, stride,
        )
        self.factor_projection()

    cdef void factor_projection(self) noexcept nogil:
        memcpy(self.factors, self.matrix, self.size * self.capacity * sizeof(double))
        self.orientation = self.preconditioner.sign * self.preconditioner.linear.factor(
            self.meter, self.factors, self.size, self.capacity, self.exchanges
        )

    cdef void extend(self, const double *residual) noexcept nogil:
        """Add the direction for what the basis lacks of a residual, unless that is rounding."""
        cdef Py_ssize_t n = self.actions, last = self.size, stride = self.capacity, j, a
        cdef double *side = self.basis + last * n
        cdef double length
        cdef Sum total
        if last == self.capacity:
            return
        memcpy(side, residual, n * sizeof(double))
        begin_sum(&total, side, n)
        for j in range(1, last):
            add_row(&total, -dot(self.basis + j * n, side, n), self.basis + j * n)
        end_sum(&total)
        length = sqrt(dot(side, side, n))
        if not length > NOVELTY * sqrt(dot(residual, residual, n)):
            return
        for a in range(n):
            side[a] /= length
        self.preconditioner.solve(side, self.direction(last), self.direction(last) + n)
        self.direction(last)[2 * n] = 0
        self.take_image(last)
        self.size += 1
        for j in range(1, last):
            self.matrix[j * stride + last] = dot(self.basis + j * n, self.image, n)
        begin_sum(&total, self.matrix + last * stride, self.size)
        for a in range(n):
            add_row(&total, side[a], self.images + a * stride)
        end_sum(&total)
        spend(self.meter, (5.0 * last + 20) * n)
        self.factor_projection()

    cdef void solve(self, const double *residual, double *out) noexcept nogil:
        """The step across the path that leaves no part of a residual along the basis."""
        cdef Py_ssize_t n = self.actions, j
        cdef Sum total
        memset(out, 0, (2 * n + 1) * sizeof(double))
        if not self.orientation:
            return
        self.coefficients[0] = 0
        for j in range(1, self.size):
            self.coefficients[j] = -dot(self.basis + j * n, residual, n)
        self.preconditioner.linear.substitute(
            self.factors, self.size, self.capacity, self.exchanges, self.coefficients
        )
        begin_sum(&total, out, 2 * n + 1)
        for j in range(self.size):
            add_row(&total, self.coefficients[j], self.direction(j))
        end_sum(&total)
        spend(self.meter, 3.0 * self.size * n)


cdef inline Py_ssize_t most_directions(Py_ssize_t unknowns) noexcept nogil:
    """So many directions cost about as much as factoring a system anew."""
    return min(12 + unknowns // 8, MOST_DIRECTIONS)
