# How near a step comes to a singular Jacobian, where branches of the path cross or nearly cross.
#
# The determinant's sign shows that a step has passed one singularity, but not that it has passed
# two, as it does where three actions are nearly alike. So we compare the Jacobians A and B at the
# step's two ends, both with B's border, one eigenvalue at a time. A matrix between them is singular
# just if F = B⁻¹A has a negative eigenvalue f. The matrix
#
#     F + F⁻¹ - 2I    has the eigenvalues    (f - 1)² / f,
#
# which are about (log f)² for a small change, and -4 or less for every negative f. Power iteration
# finds the largest in size, and a gap so wide takes it few rounds. Its root is about the step's
# length over the distance to the nearest singularity. Holding that below 1 makes the steps shrink
# as they near one, so that they follow even a sharp turn there.
#
# Far along the path, some eigenvalues of a Jacobian stay as they are and the others grow with λ,
# which is harmless. So F is first multiplied by the root of λ's growth, which halves its effect.

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy, memset

from fpcore.exact.searches._search cimport Search, random

include "fpcore/exact/searches/logit_path/_tracer.pxi"

cdef enum:
    # A matrix that is far from normal stretches the first vectors more than its eigenvalues do, so
    # the iteration goes on while the growth is above 1. With few unknowns, a random vector cannot
    # miss two eigenvectors by much, and one round for every two unknowns will do.
    FEWEST_ITERATIONS = 3
    MOST_ITERATIONS = 10

# The random part of the first vector, beside the last step's eigenvector of length 1.
cdef double FRESH_SHARE = 0.5


@cython.final
@cython.internal
cdef class SingularityTest:
    cdef Search search  # for its random numbers
    cdef Py_ssize_t size
    cdef double *vector
    cdef double *forward
    cdef double *backward
    cdef double *tangent  # at the step's start, with the anchors of its end
    cdef double tangent_across  # the end's border times that

    def __cinit__(self, Search search):
        self.search, self.size = search, search.actions + 1
        self.vector = search.meter.doubles(4 * self.size)
        self.forward, self.backward = self.vector + self.size, self.vector + 2 * self.size
        self.tangent = self.vector + 3 * self.size

    cdef double measure(
        self, Jacobian before, const double *tangent, Jacobian after
    ) noexcept nogil:
        """The root of that largest eigenvalue: 2 or more if a singularity lies between the two.

        The tangent is that of `before`.
        """
        cdef Py_ssize_t a, k, unknowns = max(before.count, after.count)
        cdef double growth = 0, noise = 2 * FRESH_SHARE / sqrt(after.count + 1.0)
        cdef double centre = sqrt((1 + after.precision) / (1 + before.precision))
        cdef Py_ssize_t fewest = min((unknowns + 1) // 2, FEWEST_ITERATIONS)
        memcpy(self.tangent, tangent, self.size * sizeof(double))
        shift_to_anchors(after.game, after.anchor, self.tangent)
        self.tangent_across = after.across_border(self.tangent)
        for a in range(self.size):
            self.vector[a] += noise * (random(self.search) - 0.5)
        self.slide_to_border(after, self.vector)
        self.normalize(before, after)
        for k in range(1, MOST_ITERATIONS + 1):
            self.divide(before, after, self.forward)
            self.divide(after, before, self.backward)
            for a in range(self.size):
                self.vector[a] = (
                    centre * self.forward[a] + self.backward[a] / centre - 2 * self.vector[a]
                )
            self.slide_to_border(after, self.vector)
            growth = self.normalize(before, after)
            if growth == INFINITY or (growth < 1 and k >= fewest):
                break
        return sqrt(growth)

    cdef inline void divide(self, Jacobian top, Jacobian bottom, double *out) noexcept nogil:
        """Write bottom⁻¹ top `vector`. Each of the two has anchors of its own."""
        memcpy(out, self.vector, self.size * sizeof(double))
        shift_to_anchors(top.game, top.anchor, out)
        top.multiply(out)
        shift_to_anchors(top.game, bottom.anchor, out)
        bottom.solve(out)

    cdef inline void slide_to_border(self, Jacobian after, double *vector) noexcept nogil:
        """Move along the tangent, which solves A's equations as well, to meet B's border."""
        cdef Py_ssize_t a
        shift_to_anchors(after.game, after.anchor, vector)
        cdef double along = after.across_border(vector) / self.tangent_across
        for a in range(self.size):
            vector[a] -= along * self.tangent[a]

    cdef inline double normalize(self, Jacobian before, Jacobian after) noexcept nogil:
        """Give `vector` the length 1, and return the length that it had."""
        cdef Py_ssize_t a
        for a in range(self.size):
            if not (before.influence[a] or after.influence[a]):  # it may be as large as λ
                self.vector[a] = 0
        cdef double length = sqrt(after.inner(self.vector, self.vector))
        if not 0 < length < INFINITY:
            memset(self.vector, 0, self.size * sizeof(double))
            return INFINITY if length else 0
        for a in range(self.size):
            self.vector[a] /= length
        return length
