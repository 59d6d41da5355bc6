"""The contraction of one axis of a table, which is where large games spend their time."""

from fpcore._simd cimport fp_prefetch, inlined, vec, vload, vmul, vmuladd, vset, vstore


cdef inline Py_ssize_t padded(Py_ssize_t length) noexcept nogil:
    """The length rounded up to whole vectors."""
    return (length + 3) & ~<Py_ssize_t>3


cdef inline inlined _fold_columns(
    const double *rows, Py_ssize_t stride, const double *weights, Py_ssize_t count,
    const double *base, double *out, Py_ssize_t at, int vectors, Py_ssize_t ahead,
) noexcept nogil:
    """Fold up to four vectors of columns, with the sums in registers."""
    cdef vec sums[4]
    cdef vec weight = vset(weights[0])
    cdef Py_ssize_t a
    cdef int v
    rows += at
    for v in range(vectors):
        if base:
            sums[v] = vmuladd(weight, vload(rows + 4 * v), vload(base + at + 4 * v))
        else:
            sums[v] = vmul(weight, vload(rows + 4 * v))
        if ahead and v % 2 == 0:
            fp_prefetch(rows + ahead + 4 * v)
    for a in range(1, count):
        rows += stride
        weight = vset(weights[a])
        for v in range(vectors):
            sums[v] = vmuladd(weight, vload(rows + 4 * v), sums[v])
            if ahead and v % 2 == 0:
                fp_prefetch(rows + ahead + 4 * v)
    for v in range(vectors):
        vstore(out + at + 4 * v, sums[v])


cdef inline inlined _fold_rows(
    const double *rows, Py_ssize_t stride, const double *weights, Py_ssize_t count,
    Py_ssize_t length, const double *base, double *out, Py_ssize_t ahead,
) noexcept nogil:
    cdef Py_ssize_t at = 0
    while length - at > 12:
        _fold_columns(rows, stride, weights, count, base, out, at, 4, ahead)
        at += 16
    if length - at > 8:
        _fold_columns(rows, stride, weights, count, base, out, at, 3, ahead)
    elif length - at > 4:
        _fold_columns(rows, stride, weights, count, base, out, at, 2, ahead)
    elif length - at > 0:
        _fold_columns(rows, stride, weights, count, base, out, at, 1, ahead)


cdef inline inlined fold(
    const double *rows, Py_ssize_t stride, const double *weights, Py_ssize_t count,
    Py_ssize_t length, const double *base, double *out,
) noexcept nogil:
    """out[r] = base[r] + the sum over a < count of weights[a] * rows[a * stride + r].

    `base` may be NULL or `out`. The length is rounded up to whole vectors, so every array needs
    three spare doubles at its end, and the last values of `out` can be junk.
    """
    _fold_rows(rows, stride, weights, count, length, base, out, 0)


cdef inline void fold_streaming(
    const double *rows, Py_ssize_t stride, const double *weights, Py_ssize_t count,
    Py_ssize_t length, const double *base, double *out,
) noexcept nogil:
    """`fold`, to the same bits, for rows that come from memory: four at a time, prefetched."""
    cdef Py_ssize_t a = 0
    cdef Py_ssize_t ahead = 4 * stride * (1 + 128 // length) if length <= 2048 else 128
    while a < count:
        _fold_rows(
            rows + a * stride, stride, weights + a, min(count - a, 4), length, base, out, ahead
        )
        base = out
        a += 4
