# The path's linear system, solved with the factors of an earlier point.

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport Sum, add_row, begin_sum, dot, end_sum
from fpcore.exact.searches._newton cimport Newton

cdef enum:
    ITERATIONS = 12      # of one correction, or for one tangent
    MOST_DIRECTIONS = 160


@cython.final
cdef class Subspace:
    """The directions that the factors have given since they were made, and the system on those.

    A direction holds the changes of the masses, of the slacks and of the width. As the factors keep
    the slacks true to the masses, the equation of an action involves that action alone:
    (1 - gain) dx + gain ds - drift dw. So the system at a new point is projected on the old
    directions without reading the game. They soon span all in which it is nearly singular, and
    old factors are good for the rest. One more equation, the `border`, keeps steps across the path.
    """

    cdef Meter meter
    cdef Factors factors
    cdef Py_ssize_t actions, size, capacity
    cdef double *gain
    cdef double *drift
    cdef double *border
    cdef double *sides       # orthonormal; the first stands for the border
    cdef double *directions  # the factors' solution for each; the first is the width's
    cdef double *images      # of the directions under the equations, a column for each
    cdef double *matrix      # their products with the sides
    cdef double *eliminated
    cdef Py_ssize_t *exchanges
    cdef double *weights
    cdef double *image
    cdef int orientation     # the sign of the whole system's determinant

    def __cinit__(self, Newton newton):
        cdef Meter meter = newton.meter
        cdef Py_ssize_t n = newton.actions, most
        self.meter, self.actions, self.factors = meter, n, Factors.__new__(Factors, newton)
        most = padded(worthwhile(<Py_ssize_t> self.factors.total) + 2 * ITERATIONS + 2)
        self.capacity = most
        self.gain, self.drift, self.image = meter.doubles(n), meter.doubles(n), meter.doubles(n)
        self.border = meter.doubles(2 * n + 1)
        self.sides, self.images = meter.scratch(most * n), meter.scratch(n * most)
        self.directions = meter.scratch(most * (2 * n + 1))
        self.matrix, self.eliminated = meter.scratch(most * most), meter.scratch(most * most)
        self.weights, self.exchanges = meter.doubles(most), meter.indices(most)

    cdef inline double *direction(self, Py_ssize_t number) noexcept nogil:
        return self.directions + number * (2 * self.actions + 1)

    cdef inline bint is_stale(self) noexcept nogil:
        return not 0 < self.size <= worthwhile(self.factors.count)

    cdef bint renew(self) noexcept nogil:
        """Factor the system as it stands, and begin with the direction of the path."""
        self.size = 0
        if not self.factors.factor(self.gain):
            return False
        memset(self.directions, 0, 2 * self.actions * sizeof(double))
        memset(self.images, 0, self.actions * self.capacity * sizeof(double))
        self.directions[2 * self.actions], self.size = 1, 1
        self.project()
        self.extend(self.drift)
        return True

    cdef void apply(self, const double *direction, double *out) noexcept nogil:
        cdef Py_ssize_t n = self.actions, a
        cdef const double *gain = self.gain
        cdef const double *drift = self.drift
        cdef double wider = direction[2 * n]
        for a in range(n):
            out[a] = direction[a] + gain[a] * (direction[n + a] - direction[a]) - drift[a] * wider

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
        self.factors.linear.multiply(
            self.meter, self.size - 1, self.size, n, 1, self.sides + n, n, 1, self.images, stride,
            self.matrix + stride, stride,
        )
        self.eliminate()

    cdef void eliminate(self) noexcept nogil:
        memcpy(self.eliminated, self.matrix, self.size * self.capacity * sizeof(double))
        self.orientation = self.factors.sign * self.factors.linear.factor(
            self.meter, self.eliminated, self.size, self.capacity, self.exchanges
        )

    cdef void extend(self, const double *residual) noexcept nogil:
        """Add the direction for what the sides lack of a residual, unless that is all rounding."""
        cdef Py_ssize_t n = self.actions, last = self.size, stride = self.capacity, j, a
        cdef double *side = self.sides + last * n
        cdef double length
        cdef Sum total
        if last == self.capacity:
            return
        memcpy(side, residual, n * sizeof(double))
        begin_sum(&total, side, n)
        for j in range(1, last):
            add_row(&total, -dot(self.sides + j * n, side, n), self.sides + j * n)
        end_sum(&total)
        length = sqrt(dot(side, side, n))
        if not length > 1e-6 * sqrt(dot(residual, residual, n)):
            return
        for a in range(n):
            side[a] /= length
        self.factors.solve(side, self.direction(last), self.direction(last) + n)
        self.direction(last)[2 * n] = 0
        self.take_image(last)
        self.size += 1
        for j in range(1, last):
            self.matrix[j * stride + last] = dot(self.sides + j * n, self.image, n)
        begin_sum(&total, self.matrix + last * stride, self.size)
        for a in range(n):
            add_row(&total, side[a], self.images + a * stride)
        end_sum(&total)
        spend(self.meter, (5.0 * last + 20) * n)
        self.eliminate()

    cdef void solve(self, const double *residual, double *out) noexcept nogil:
        """The step across the path that leaves no part of a residual along the sides."""
        cdef Py_ssize_t n = self.actions, j
        cdef Sum total
        memset(out, 0, (2 * n + 1) * sizeof(double))
        if not self.orientation:
            return
        self.weights[0] = 0
        for j in range(1, self.size):
            self.weights[j] = -dot(self.sides + j * n, residual, n)
        self.factors.linear.substitute(
            self.eliminated, self.size, self.capacity, self.exchanges, self.weights
        )
        begin_sum(&total, out, 2 * n + 1)
        for j in range(self.size):
            add_row(&total, self.weights[j], self.direction(j))
        end_sum(&total)
        spend(self.meter, 3.0 * self.size * n)


cdef inline Py_ssize_t worthwhile(Py_ssize_t unknowns) noexcept nogil:
    """So many directions cost about as much as factoring a system anew."""
    return min(12 + unknowns // 8, MOST_DIRECTIONS)
