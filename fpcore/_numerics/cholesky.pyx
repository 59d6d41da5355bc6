"""Cholesky's factorization A = UᵀU, of one symmetric matrix or of a stack of them.

It is the blocked, right-looking form: a panel of rows is eliminated, and then one matrix product
updates the rest. The matrices of Newton's method and of interior-point methods are positive
definite only but for rounding. So a pivot that rounding could explain is taken as infinite, which
leaves its unknown at 0, and the factorization never fails.
"""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy

from fpcore._numerics.lu_routines cimport Routines, load_routines
from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport add_multiple, dot
from fpcore._runtime.simd cimport FP_ISA

import numpy as np

ISA = FP_ISA.decode()

cdef const Routines *routines = load_routines()
# A pivot is what is left of a diagonal entry. Below this share of it, only rounding is left.
cdef double LEAST_PIVOT = 1e-15

cdef enum:
    PANEL = 48  # rows that are eliminated before the rest of the matrix is updated
    BAND = 64   # rows of the rest that one product updates, from the diagonal on


@cython.final
cdef class Cholesky:
    """The factors of a stack of matrices, which are the blocks of one block-diagonal matrix.

    Only their upper triangles count, and vectors run over all the blocks. Once the meter has
    stopped, every result is rubbish.
    """

    cdef Meter meter
    cdef Py_ssize_t count, size, stride
    cdef double *upper     # the rows of all the blocks' U
    cdef double *inverses  # of their diagonal entries, or 0 for an infinite pivot

    def __init__(self, Meter meter, const double[:, :, ::1] matrices):
        cdef Py_ssize_t block, first, r, size = matrices.shape[1], stride = padded(size)
        self.meter, self.count, self.size, self.stride = meter, matrices.shape[0], size, stride
        self.upper = meter.doubles(self.count * size * stride)
        self.inverses = meter.doubles(self.count * size)
        with nogil:
            for block in range(self.count):
                first = block * size
                for r in range(size):
                    memcpy(
                        self.upper + (first + r) * stride, &matrices[block, r, 0],
                        size * sizeof(double),
                    )
                    self.inverses[first + r] = LEAST_PIVOT * matrices[block, r, r]
                    if spend(meter, 4.0 * size):
                        break
                if not meter.stopped:
                    self.factor(self.upper + first * stride, self.inverses + first)
        meter.raise_interruption()

    cdef void factor(self, double *upper, double *inverses) noexcept nogil:
        """Factor one block in place. `inverses` comes in as each row's least pivot."""
        cdef Py_ssize_t size = self.size, stride = self.stride, top = 0, bottom, r
        cdef double *panel
        while top < size:
            bottom, panel = min(top + PANEL, size), upper + top * stride
            self.eliminate_panel(upper, inverses, top, bottom)
            r = bottom
            while r < size:
                routines.multiply(
                    self.meter, min(BAND, size - r), size - r, bottom - top, -1, panel + r, 1,
                    stride, panel + r, stride, upper + r * stride + r, stride,
                )
                r += BAND
            if spend(self.meter, 0.25 * (bottom - top) * (bottom - top) * (size - top)):
                return
            top = bottom

    cdef void eliminate_panel(
        self, double *upper, double *inverses, Py_ssize_t top, Py_ssize_t bottom
    ) noexcept nogil:
        cdef Py_ssize_t size = self.size, r, k, left
        cdef double *row
        cdef double *earlier
        for r in range(top, bottom):
            row, left = upper + r * self.stride, r & ~3  # from a whole vector on
            for k in range(top, r):
                earlier = upper + k * self.stride
                if earlier[r]:
                    add_multiple(row + left, -earlier[r], earlier + left, size - left)
            inverses[r] = 1 / sqrt(row[r]) if row[r] > inverses[r] else 0
            for k in range(r, size):
                row[k] *= inverses[r]

    def solve(self, side):
        """A⁻¹ times a vector."""
        result = np.array(side, dtype=float)
        cdef double[::1] unknowns = result
        cdef const double *row
        cdef double *x
        cdef double known
        cdef Py_ssize_t size = self.size, block, first, r, k
        with nogil:
            for block in range(self.count if size else 0):
                first = block * size
                x = &unknowns[first]
                for r in range(size):
                    row = self.upper + (first + r) * self.stride
                    x[r] = known = x[r] * self.inverses[first + r]
                    for k in range(r + 1, size):
                        x[k] -= known * row[k]
                for r in range(size - 1, -1, -1):
                    row = self.upper + (first + r) * self.stride
                    x[r] -= dot(row + r + 1, x + r + 1, size - r - 1)
                    x[r] *= self.inverses[first + r]
        return result

    def half_solve(self, sides):
        """Z = U⁻ᵀ B for a matrix B, so that Bᵀ A⁻¹ B is Zᵀ Z."""
        result = np.array(sides, dtype=float, order="C")
        cdef double[:, ::1] z = result
        cdef Py_ssize_t size = self.size, width = z.shape[1], r, k, c
        cdef const double *row
        cdef double *later
        cdef double *known
        cdef double factor
        with nogil:
            for r in range(self.count * size if width else 0):
                row, known = self.upper + r * self.stride, &z[r, 0]
                for c in range(width):
                    known[c] *= self.inverses[r]
                for k in range(r % size + 1, size):
                    later, factor = &z[r - r % size + k, 0], row[k]
                    for c in range(width):
                        later[c] -= factor * known[c]
                if spend(self.meter, <double> size * width):
                    break
        self.meter.raise_interruption()
        return result
