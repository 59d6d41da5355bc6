# Dense linear algebra on rows that are padded to whole vectors.

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs

from fpcore._runtime.simd cimport vadd, vec, vload, vmul, vmuladd, vset, vstore, vsub, vsum


cdef inline void add_multiple(
    double *target, double factor, const double *source, Py_ssize_t count
) noexcept nogil:
    """Add factor * source to target, over `count` elements rounded up to whole vectors."""
    cdef vec f = vset(factor)
    cdef Py_ssize_t k
    for k in range(0, count, 4):
        vstore(target + k, vmuladd(f, vload(source + k), vload(target + k)))


cdef inline double dot(const double *a, const double *b, Py_ssize_t count) noexcept nogil:
    cdef vec lanes = vset(0)
    cdef Py_ssize_t k, whole = count & ~3
    cdef double total
    for k in range(0, whole, 4):
        lanes = vmuladd(vload(a + k), vload(b + k), lanes)
    total = vsum(lanes)
    for k in range(whole, count):
        total += a[k] * b[k]
    return total


cdef inline void subtract_panel(
    double *row, const double *panel, Py_ssize_t start, Py_ssize_t stride
) noexcept nogil:
    """Eliminate the four columns from `start` on, with the four rows of the panel."""
    cdef vec f0 = vset(row[start]), f1 = vset(row[start + 1])
    cdef vec f2 = vset(row[start + 2]), f3 = vset(row[start + 3])
    cdef vec upper, lower
    cdef const double *p
    cdef Py_ssize_t k
    for k in range(start + 4, stride, 4):
        p = panel + k
        upper = vmuladd(f1, vload(p + stride), vmul(f0, vload(p)))
        lower = vmuladd(f3, vload(p + 3 * stride), vmul(f2, vload(p + 2 * stride)))
        vstore(row + k, vsub(vload(row + k), vadd(upper, lower)))


cdef int eliminate(
    Meter meter, double *matrix, Py_ssize_t size, Py_ssize_t stride
) noexcept nogil:
    """Make a matrix upper triangular, with the right-hand sides that follow it in each row.

    This is Gaussian elimination with partial pivoting, four columns at a time. It returns the
    sign of the determinant, or 0 if the matrix is singular or the meter says stop.
    """
    cdef Py_ssize_t start, end, column, r, k, chosen, changed
    cdef double largest, factor, inverse
    cdef double *pivot
    cdef double *row
    cdef vec held
    cdef int sign = 1
    for start in range(0, size, 4):
        end = min(start + 4, size)
        for column in range(start, end):
            largest, chosen = 0, column
            for r in range(column, size):
                if fabs(matrix[r * stride + column]) > largest:
                    largest, chosen = fabs(matrix[r * stride + column]), r
            if not DBL_MIN < largest < INFINITY:
                return 0
            pivot = matrix + column * stride
            if chosen != column:
                sign = -sign
                row = matrix + chosen * stride
                for k in range(start, stride, 4):
                    held = vload(pivot + k)
                    vstore(pivot + k, vload(row + k))
                    vstore(row + k, held)
            if pivot[column] < 0:
                sign = -sign
            for k in range(start, column):
                add_multiple(
                    pivot + start + 4, -pivot[k], matrix + k * stride + start + 4,
                    stride - start - 4,
                )
            inverse = 1 / pivot[column]
            for r in range(column + 1, size):
                row = matrix + r * stride
                row[column] = factor = row[column] * inverse
                for k in range(column + 1, start + 4):
                    row[k] -= factor * pivot[k]
        changed = 4
        for r in range(end, size):
            row = matrix + r * stride
            if row[start] or row[start + 1] or row[start + 2] or row[start + 3]:
                subtract_panel(row, matrix + start * stride, start, stride)
                changed += 1
        if meter.spend(3.0 * changed * (stride - start) + 100 * (size - start)):
            return 0
    return sign


cdef void substitute(
    const double *matrix, Py_ssize_t size, Py_ssize_t stride, Py_ssize_t side, double *solution
) noexcept nogil:
    """After `eliminate`, solve for one of the right-hand sides."""
    cdef Py_ssize_t r
    cdef const double *row
    for r in range(size - 1, -1, -1):
        row = matrix + r * stride
        solution[r] = (row[size + side] - dot(row + r + 1, solution + r + 1, size - r - 1)) / row[r]
