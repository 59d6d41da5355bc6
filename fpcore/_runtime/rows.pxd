"""Arithmetic on rows of doubles that are padded to whole vectors."""

from fpcore._runtime.simd cimport vec, vload, vmuladd, vset, vstore, vsum


cdef inline double lesser(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double greater(double a, double b) noexcept nogil:
    return a if a > b else b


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
