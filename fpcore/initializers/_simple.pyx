"""Weights made into profiles."""

cdef double LEAST_WEIGHT = 1e-300  # added to each, since a draw can be exactly 0


cdef double pairwise_sum(const double *values, Py_ssize_t count) noexcept nogil:
    """The sum in NumPy's order, on which the bits of a seed's starts depend."""
    cdef double eight[8]
    cdef double total = 0
    cdef Py_ssize_t half = count // 16 * 8, whole = count // 8 * 8, a, k
    if count > 128:
        return pairwise_sum(values, half) + pairwise_sum(values + half, count - half)
    if whole:
        for k in range(8):
            eight[k] = values[k]
        for a in range(8, whole, 8):
            for k in range(8):
                eight[k] += values[a + k]
        total = (eight[0] + eight[1]) + (eight[2] + eight[3])
        total += (eight[4] + eight[5]) + (eight[6] + eight[7])
    for a in range(whole, count):
        total += values[a]
    return total


def normalize(double[:, :, ::1] weights, tuple shape):
    """Scale each player's weights to a sum of 1, in each flat profile."""
    cdef Py_ssize_t profiles = weights.shape[0] * weights.shape[1], first = 0, count, k, a
    cdef double *strategy
    cdef double total
    for count in shape:
        for k in range(profiles):
            strategy = &weights[0, 0, first] + k * weights.shape[2]
            for a in range(count):
                strategy[a] += LEAST_WEIGHT
            total = strategy[0] + pairwise_sum(strategy + 1, count - 1)
            for a in range(count):
                strategy[a] /= total
        first += count
