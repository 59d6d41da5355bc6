"""LU factorization with partial pivoting, PA = LU, and the matrix product that it rests on.

It is the blocked, right-looking form: a panel of columns is eliminated, and then one product
updates the rest of the matrix. L, without its diagonal of ones, and U replace A. The product works
on tiles whose sums stay in registers, and on blocks that stay in the caches.

We have our own because LAPACK's bits change with the processor and with the number of its threads,
and because it cannot be stopped at a time limit. This runs on one thread, in one order of
operations everywhere. Other kernels call it through `lu_routines.pxd`, which describes the
arguments, and Python through `linear_algebra.py`.
"""

from cpython.pycapsule cimport PyCapsule_New
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs

from fpcore._numerics.lu_routines cimport Routines
from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport add_multiple, dot
from fpcore._runtime.simd cimport FP_ISA, vadd, vec, vload, vmul, vmuladd, vset, vstore, vsub

cdef extern from "fpcore/_runtime/simd.h" nogil:
    void fp_prefetch(const void *address)

ISA = FP_ISA.decode()

cdef enum:
    PANEL = 48   # columns that are eliminated before the rest of the matrix is updated
    DEPTH = 192  # of a strip of the right factor, which stays in the first cache
    BAND = 160   # rows of the left factor, which stay in the second


cdef inline void multiply_tile(
    Py_ssize_t rows, bint both, Py_ssize_t depth, double scale, const double *left,
    Py_ssize_t by_row, Py_ssize_t by_depth, const double *strip, double *out, Py_ssize_t stride,
) noexcept nogil:
    """Up to four rows by one vector or both, with the sums in registers."""
    cdef vec sums[8]
    cdef vec first, second, entry
    cdef Py_ssize_t at[4]
    cdef Py_ssize_t k, r
    for r in range(4):
        sums[2 * r] = vset(0)
        sums[2 * r + 1] = vset(0)
        at[r] = min(r, rows - 1) * by_row
        fp_prefetch(out + min(r, rows - 1) * stride + 7)
    for k in range(depth):
        first, second = vload(strip + 8 * k), vload(strip + 8 * k + 4)
        for r in range(4):
            entry = vset(left[at[r]])
            sums[2 * r] = vmuladd(entry, first, sums[2 * r])
            sums[2 * r + 1] = vmuladd(entry, second, sums[2 * r + 1])
        left += by_depth
    for r in range(4):
        if r < rows:
            vstore(out, vmuladd(vset(scale), sums[2 * r], vload(out)))
            if both:
                vstore(out + 4, vmuladd(vset(scale), sums[2 * r + 1], vload(out + 4)))
            out += stride


cdef void multiply(
    Meter meter, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t depth, double scale,
    const double *left, Py_ssize_t by_row, Py_ssize_t by_depth,
    const double *right, Py_ssize_t right_stride, double *out, Py_ssize_t out_stride,
) noexcept nogil:
    """Copy eight columns of the right factor into a strip, and run a band of rows past it."""
    cdef double strip[8 * DEPTH]
    cdef const double *source
    cdef Py_ssize_t front, top, bottom, deep, c, k, r
    cdef bint both
    for front in range((depth + DEPTH - 1) // DEPTH):
        front *= DEPTH
        deep = min(DEPTH, depth - front)
        for top in range((rows + BAND - 1) // BAND):
            top *= BAND
            bottom = min(top + BAND, rows)
            for c in range(0, columns, 8):
                both = c + 4 < columns
                for k in range(deep):
                    source = right + (front + k) * right_stride + c
                    vstore(strip + 8 * k, vload(source))
                    vstore(strip + 8 * k + 4, vload(source + 4 * both))
                for r in range(top, bottom, 4):
                    multiply_tile(
                        bottom - r, both, deep, scale, left + r * by_row + front * by_depth,
                        by_row, by_depth, strip, out + r * out_stride + c, out_stride,
                    )
            if spend(meter, 0.35 * (bottom - top) * columns * deep):
                return


cdef inline void subtract_four(
    double *row, const double *pivots, Py_ssize_t start, Py_ssize_t stride,
    Py_ssize_t first, Py_ssize_t last,
) noexcept nogil:
    """Apply the four pivot rows from number `start` on to a row's columns `first` to `last`."""
    cdef vec f0 = vset(row[start]), f1 = vset(row[start + 1])
    cdef vec f2 = vset(row[start + 2]), f3 = vset(row[start + 3])
    cdef vec upper, lower
    cdef const double *p
    cdef Py_ssize_t k
    if row[start] or row[start + 1] or row[start + 2] or row[start + 3]:
        for k in range(first, last, 4):
            p = pivots + k
            upper = vmuladd(f1, vload(p + stride), vmul(f0, vload(p)))
            lower = vmuladd(f3, vload(p + 3 * stride), vmul(f2, vload(p + 2 * stride)))
            vstore(row + k, vsub(vload(row + k), vadd(upper, lower)))


cdef inline void apply_group(
    double *matrix, Py_ssize_t stride, Py_ssize_t start, Py_ssize_t rows,
    Py_ssize_t first, Py_ssize_t last,
) noexcept nogil:
    """Carry the elimination of four columns over to columns `first` to `last`, down to `rows`."""
    cdef Py_ssize_t r, k
    cdef double *row
    for r in range(start + 1, min(start + 4, rows)):
        row = matrix + r * stride
        for k in range(start, r):
            add_multiple(row + first, -row[k], matrix + k * stride + first, last - first)
    for r in range(start + 4, rows):
        subtract_four(matrix + r * stride, matrix + start * stride, start, stride, first, last)


cdef inline int eliminate_group(
    double *matrix, Py_ssize_t size, Py_ssize_t stride, Py_ssize_t start, Py_ssize_t *exchanges
) noexcept nogil:
    """Eliminate four columns among themselves, and return the sign of their pivots."""
    cdef Py_ssize_t column, r, k, chosen
    cdef double largest, ratio, inverse
    cdef double *pivot
    cdef double *row
    cdef vec held
    cdef int sign = 1
    for column in range(start, min(start + 4, size)):
        largest, chosen = 0, column
        for r in range(column, size):
            if fabs(matrix[r * stride + column]) > largest:
                largest, chosen = fabs(matrix[r * stride + column]), r
        if not DBL_MIN < largest < INFINITY:
            return 0
        pivot, exchanges[column] = matrix + column * stride, chosen
        if chosen != column:
            sign = -sign
            row = matrix + chosen * stride
            for k in range(0, size, 4):
                held = vload(pivot + k)
                vstore(pivot + k, vload(row + k))
                vstore(row + k, held)
        if pivot[column] < 0:
            sign = -sign
        inverse = 1 / pivot[column]
        for r in range(column + 1, size):
            row = matrix + r * stride
            row[column] = ratio = row[column] * inverse
            for k in range(column + 1, start + 4):
                row[k] -= ratio * pivot[k]
    return sign


cdef int factor(
    Meter meter, double *matrix, Py_ssize_t size, Py_ssize_t stride, Py_ssize_t *exchanges
) noexcept nogil:
    """Gaussian elimination with partial pivoting, in panels, and in those by groups of four."""
    cdef Py_ssize_t left, right, start
    cdef int sign = 1
    for left in range((size + PANEL - 1) // PANEL):
        left *= PANEL
        right = min(left + PANEL, padded(size))
        for start in range(left, right, 4):
            sign *= eliminate_group(matrix, size, stride, start, exchanges)
            if not sign or spend(meter, (size - start) * (2.0 * (right - start) + 100)):
                return 0
            if start + 4 < right:
                apply_group(matrix, stride, start, size, start + 4, right)
        if right < size:
            for start in range(left, right, 4):
                apply_group(matrix, stride, start, right, right, size)
            multiply(
                meter, size - right, size - right, PANEL, -1, matrix + right * stride + left,
                stride, 1, matrix + left * stride + right, stride,
                matrix + right * stride + right, stride,
            )
    return sign


cdef void substitute(
    const double *factors, Py_ssize_t size, Py_ssize_t stride, const Py_ssize_t *exchanges,
    double *side,
) noexcept nogil:
    """Forward substitution with L, exchanging rows on the way, and back substitution with U."""
    cdef Py_ssize_t r
    cdef const double *row
    for r in range(size):
        side[r], side[exchanges[r]] = side[exchanges[r]], side[r]
        side[r] -= dot(factors + r * stride, side, r)
    for r in range(size - 1, -1, -1):
        row = factors + r * stride
        side[r] = (side[r] - dot(row + r + 1, side + r + 1, size - r - 1)) / row[r]


cdef Routines routines = Routines(factor, substitute, multiply)
ROUTINES = PyCapsule_New(&routines, NULL, NULL)


def add_product(
    Meter meter, const double[:, :] left, const double[:, ::1] right, double[:, ::1] out
):
    """Add a product to `out`, whose rows are whole vectors, as those of `right` are."""
    with nogil:
        multiply(
            meter, left.shape[0], out.shape[1], left.shape[1], 1, &left[0, 0],
            left.strides[0] // 8, left.strides[1] // 8, &right[0, 0], out.shape[1], &out[0, 0],
            out.shape[1],
        )
    meter.raise_interruption()


def solve_in_place(Meter meter, double[:, ::1] matrix, double[:, ::1] sides):
    """Replace each row of `sides` with its solution, and tell whether that went through."""
    cdef Py_ssize_t size = matrix.shape[0], stride = matrix.shape[1], k
    cdef Py_ssize_t *exchanges = meter.indices(size)
    cdef bint solved
    with nogil:
        solved = factor(meter, &matrix[0, 0], size, stride, exchanges) != 0
        for k in range(sides.shape[0]):
            solved = solved and not spend(meter, <double> size * size)
            if solved:
                substitute(&matrix[0, 0], size, stride, exchanges, &sides[k, 0])
    meter.raise_interruption()
    return solved
