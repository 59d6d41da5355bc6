"""The inverse of a matrix from its LU factors, A⁻¹ = U⁻¹ L⁻¹ P.

It is for pivoting methods, which go on to update it. To solve a system, use the factors.
"""

from libc.string cimport memset

from fpcore._numerics.lu_routines cimport Routines
from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter
from fpcore._runtime.rows cimport add_multiple


cdef inline bint invert(
    const Routines *linear, Meter meter, double *matrix, Py_ssize_t size, Py_ssize_t *exchanges,
    double *out, Py_ssize_t out_stride,
) noexcept nogil:
    """Invert a matrix of padded rows, which is left factored. Tell whether that went through."""
    cdef Py_ssize_t stride = padded(size), top, bottom, r, k
    cdef double *row
    cdef double scale
    if not linear.factor(meter, matrix, size, stride, exchanges):
        return False
    # The lower factor's inverse, then the upper one's times that, each by eight rows at a time.
    for r in range(size):
        row, top = out + r * out_stride, r & ~7
        if r == top:
            for k in range(top, min(top + 8, size)):
                memset(out + k * out_stride, 0, stride * sizeof(double))
            linear.multiply(
                meter, min(8, size - top), top, top, -1, matrix + top * stride, stride, 1,
                out, out_stride, row, out_stride,
            )
        for k in range(top, r):
            add_multiple(row, -matrix[r * stride + k], out + k * out_stride, r)
        row[r] = 1
    for r in range(size - 1, -1, -1):
        row, top = out + r * out_stride, r & ~7
        bottom = min(top + 8, size)
        if r == bottom - 1:
            linear.multiply(
                meter, bottom - top, size, size - bottom, -1, matrix + top * stride + bottom,
                stride, 1, out + bottom * out_stride, out_stride, out + top * out_stride,
                out_stride,
            )
        for k in range(r + 1, bottom):
            add_multiple(row, -matrix[r * stride + k], out + k * out_stride, size)
        scale = 1 / matrix[r * stride + r]
        for k in range(size):
            row[k] *= scale
    for r in range(size):
        row = out + r * out_stride
        for k in range(size - 1, -1, -1):
            row[k], row[exchanges[k]] = row[exchanges[k]], row[k]
    return not meter.stopped
