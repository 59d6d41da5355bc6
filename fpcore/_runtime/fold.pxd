"""The contraction of one axis of a table, which is where large games spend their time."""

from fpcore._runtime.simd cimport inlined, vec, vload, vmul, vmuladd, vset, vstore


cdef inline Py_ssize_t padded(Py_ssize_t length) noexcept nogil:
    """The length rounded up to whole vectors."""
    return (length + 3) & ~<Py_ssize_t>3


cdef inline inlined _fold_columns(
    const double *rows, Py_ssize_t stride, const double *weights, Py_ssize_t count,
    const double *base, double *out, Py_ssize_t at, int vectors,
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
    for a in range(1, count):
        rows += stride
        weight = vset(weights[a])
        for v in range(vectors):
            sums[v] = vmuladd(weight, vload(rows + 4 * v), sums[v])
    for v in range(vectors):
        vstore(out + at + 4 * v, sums[v])


cdef inline inlined fold(
    const double *rows, Py_ssize_t stride, const double *weights, Py_ssize_t count,
    Py_ssize_t length, const double *base, double *out,
) noexcept nogil:
    """out[r] = base[r] + the sum over a < count of weights[a] * rows[a * stride + r].

    `base` may be NULL or `out`. The length is rounded up to whole vectors, so every array needs
    three spare doubles at its end, and the last values of `out` can be junk.
    """
    cdef Py_ssize_t at = 0
    while length - at > 12:
        _fold_columns(rows, stride, weights, count, base, out, at, 4)
        at += 16
    if length - at > 8:
        _fold_columns(rows, stride, weights, count, base, out, at, 3)
    elif length - at > 4:
        _fold_columns(rows, stride, weights, count, base, out, at, 2)
    elif length - at > 0:
        _fold_columns(rows, stride, weights, count, base, out, at, 1)


cdef inline void fold_streaming(
    const double *rows, Py_ssize_t stride, const double *weights, Py_ssize_t count,
    Py_ssize_t length, const double *base, double *out,
) noexcept nogil:
    """`fold` for rows that come from memory, which is fastest to read as four distant streams."""
    cdef Py_ssize_t quarter = count // 4, a, k
    cdef double four[4]
    for a in range(quarter):
        for k in range(4):
            four[k] = weights[a + k * quarter]
        fold(rows + a * stride, quarter * stride, four, 4, length, base, out)
        base = out
    if count % 4:
        a = 4 * quarter
        fold(rows + a * stride, stride, weights + a, count - a, length, base, out)
