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


cdef inline void multiply_rows(
    const double *matrix, Py_ssize_t size, Py_ssize_t stride, const double *vector, double *out
) noexcept nogil:
    """The product of a square matrix and a vector: each row's `dot`, four at a time."""
    cdef vec sums[4]
    cdef vec entries
    cdef Py_ssize_t r, j, k, whole = size & ~3
    for r in range(0, whole, 4):
        for j in range(4):
            sums[j] = vset(0)
        for k in range(0, whole, 4):
            entries = vload(vector + k)
            for j in range(4):
                sums[j] = vmuladd(vload(matrix + (r + j) * stride + k), entries, sums[j])
        for j in range(4):
            out[r + j] = vsum(sums[j])
            for k in range(whole, size):
                out[r + j] += matrix[(r + j) * stride + k] * vector[k]
    for r in range(whole, size):
        out[r] = dot(matrix + r * stride, vector, size)


# Multiples of rows on their way into a total of exactly `count` elements. Four go in together.
cdef struct Sum:
    double *total
    Py_ssize_t count, waiting
    const double *rows[4]
    double factors[4]


cdef inline void begin_sum(Sum *s, double *total, Py_ssize_t count) noexcept nogil:
    s.total, s.count, s.waiting = total, count, 0


cdef inline void add_row(Sum *s, double factor, const double *row) noexcept nogil:
    s.rows[s.waiting], s.factors[s.waiting] = row, factor
    s.waiting += 1
    if s.waiting == 4:
        end_sum(s)


cdef inline void end_sum(Sum *s) noexcept nogil:
    cdef const double *a = s.rows[0]
    cdef const double *b
    cdef const double *c
    cdef const double *d
    cdef double *total = s.total
    cdef double p, q, r, t
    cdef Py_ssize_t j, k
    if s.waiting == 4:
        b, c, d = s.rows[1], s.rows[2], s.rows[3]
        p, q, r, t = s.factors[0], s.factors[1], s.factors[2], s.factors[3]
        for k in range(s.count):
            total[k] += (p * a[k] + q * b[k]) + (r * c[k] + t * d[k])
    else:
        for j in range(s.waiting):
            a, p = s.rows[j], s.factors[j]
            for k in range(s.count):
                total[k] += p * a[k]
    s.waiting = 0
