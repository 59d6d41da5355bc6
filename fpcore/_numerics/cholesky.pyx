"""Symmetric linear systems that are positive definite but for rounding."""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport add_multiple, dot
from fpcore._runtime.simd cimport FP_ISA
from fpcore._numerics.lu_routines cimport Routines, load_routines

import numpy as np

ISA = FP_ISA.decode()

cdef const Routines *routines = load_routines()
cdef double LEAST_PIVOT = 1e-15  # of the diagonal entry that it was

cdef enum:
    PANEL = 48  # rows that are eliminated before the rest of the matrix hears of them
    BAND = 64   # rows of the rest that hear of them at once, from the diagonal on


@cython.final
cdef class Cholesky:
    """The upper factor. An unknown whose row the earlier ones all but give is left at 0."""

    cdef Meter meter
    cdef Py_ssize_t size, stride
    cdef double *upper
    cdef double *inverses  # of its diagonal

    def __init__(self, Meter meter, const double[:, ::1] matrix):
        cdef Py_ssize_t r
        self.meter, self.size, self.stride = meter, matrix.shape[0], padded(matrix.shape[0])
        self.upper = meter.doubles(self.size * self.stride)
        self.inverses = meter.doubles(self.size)
        with nogil:
            for r in range(self.size):
                memcpy(self.upper + r * self.stride, &matrix[r, 0], self.size * sizeof(double))
                self.inverses[r] = LEAST_PIVOT * matrix[r, r]
            self.factor()
        meter.raise_interruption()

    cdef void factor(self) noexcept nogil:
        cdef Py_ssize_t size = self.size, stride = self.stride, top, bottom, r, k, left
        cdef double *row
        cdef double *earlier
        for top in range((size + PANEL - 1) // PANEL):
            top *= PANEL
            bottom = min(top + PANEL, size)
            for r in range(top, bottom):
                row, left = self.upper + r * stride, r & ~3
                for k in range(top, r):
                    earlier = self.upper + k * stride
                    if earlier[r]:
                        add_multiple(row + left, -earlier[r], earlier + left, size - left)
                self.inverses[r] = 1 / sqrt(row[r]) if row[r] > self.inverses[r] else 0
                for k in range(r, size):
                    row[k] *= self.inverses[r]
            earlier = self.upper + top * stride
            for k in range((size - bottom + BAND - 1) // BAND):
                r = bottom + k * BAND
                routines.multiply(
                    self.meter, min(BAND, size - r), size - r, bottom - top, -1, earlier + r, 1,
                    stride, earlier + r, stride, self.upper + r * stride + r, stride,
                )
            if spend(self.meter, 600.0 * (size - top)):
                return

    def solve(self, side):
        """The solution, or rubbish if the meter has stopped."""
        result = np.array(side, dtype=float)
        cdef double[::1] x = result
        cdef const double *row
        cdef double known
        cdef Py_ssize_t r, k
        with nogil:
            for r in range(self.size):
                row = self.upper + r * self.stride
                x[r] = known = x[r] * self.inverses[r]
                for k in range(r + 1, self.size):
                    x[k] -= known * row[k]
            for r in range(self.size - 1, -1, -1):
                row = self.upper + r * self.stride
                x[r] = (x[r] - dot(row + r + 1, &x[r] + 1, self.size - r - 1)) * self.inverses[r]
        return result
