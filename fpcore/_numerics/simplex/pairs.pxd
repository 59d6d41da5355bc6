"""Double-double arithmetic: a number of 32 digits is the sum of a high double and a low one.

In an array of them, each low part lies a fixed distance `low` after its high part. So the high
parts alone are an ordinary array of the same numbers, rounded.
"""

cdef struct Pair:
    double high, low


cdef inline Pair pair(double large, double small) noexcept nogil:
    cdef Pair result
    result.high = large + small
    result.low = small - (result.high - large)
    return result


cdef inline double upper_half(double x) noexcept nogil:
    """The first 26 bits, whose products are exact."""
    cdef double spread = 134217729.0 * x
    return spread - (spread - x)


cdef inline Pair times(Pair a, Pair b) noexcept nogil:
    cdef double a1 = upper_half(a.high), a2 = a.high - a1
    cdef double b1 = upper_half(b.high), b2 = b.high - b1
    cdef Pair result
    result.high = a.high * b.high
    result.low = ((a1 * b1 - result.high) + a1 * b2 + a2 * b1) + a2 * b2
    result.low += a.high * b.low + a.low * b.high
    return result


cdef inline Pair minus(Pair a, Pair b) noexcept nogil:
    cdef double rough = a.high - b.high, taken = a.high - rough
    return pair(rough, ((a.high - (rough + taken)) + (taken - b.high)) + (a.low - b.low))


cdef inline Pair over(Pair a, Pair b) noexcept nogil:
    cdef double rough = a.high / b.high
    return pair(rough, minus(a, times(b, pair(rough, 0))).high / b.high)


cdef inline Pair get(const double *high, Py_ssize_t low) noexcept nogil:
    cdef Pair result
    result.high, result.low = high[0], high[low]
    return result


cdef inline void put(double *high, Py_ssize_t low, Pair number) noexcept nogil:
    high[0], high[low] = number.high, number.low


cdef inline void subtract_multiple(
    double *target, Pair factor, const double *source, Py_ssize_t count, Py_ssize_t low
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        put(target + k, low, minus(get(target + k, low), times(factor, get(source + k, low))))
