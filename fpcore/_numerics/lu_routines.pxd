"""The linear algebra of the chosen instruction set, for kernels of any build to call."""

from cpython.pycapsule cimport PyCapsule_GetPointer

from fpcore._runtime.meter cimport Meter

# Rows are `stride` apart, and every stride is a whole number of vectors.
cdef struct Routines:
    # Factor a matrix in place, and note its row exchanges. Return the sign of the determinant, or
    # 0 if the matrix is singular or the meter says stop.
    int (*factor)(
        Meter meter, double *matrix, Py_ssize_t size, Py_ssize_t stride, Py_ssize_t *exchanges
    ) noexcept nogil
    # Replace a right-hand side with its solution.
    void (*substitute)(
        const double *factors, Py_ssize_t size, Py_ssize_t stride, const Py_ssize_t *exchanges,
        double *side,
    ) noexcept nogil
    # out[r, c] += scale * the sum over k of left[r * by_row + k * by_depth] * right[k, c], for the
    # columns rounded up to whole vectors.
    void (*multiply)(
        Meter meter, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t depth, double scale,
        const double *left, Py_ssize_t by_row, Py_ssize_t by_depth,
        const double *right, Py_ssize_t right_stride, double *out, Py_ssize_t out_stride,
    ) noexcept nogil


cdef inline const Routines *load_routines() except NULL:
    from fpcore._runtime.isa import load

    return <const Routines *> PyCapsule_GetPointer(load("_numerics.lu").ROUTINES, NULL)
