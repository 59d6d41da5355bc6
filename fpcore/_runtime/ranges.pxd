"""The range of some numbers, and a unit for them that neither overflows nor underflows."""

from libc.math cimport frexp, ldexp

from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport vec, vfirst, vleast, vload, vmax, vmin, vset, vsub

cdef enum:
    LARGEST_LIFT = 1000  # the exponent of a scale, which must itself be a float


cdef inline void find_ends(
    const double *values, Py_ssize_t count, double *low, double *high
) noexcept nogil:
    """Write the least and the largest value. Vectors may overlap, as that changes neither."""
    cdef vec lows, highs
    cdef double least = values[0], most = values[0]
    cdef Py_ssize_t k
    if count < 4:
        for k in range(1, count):
            least, most = lesser(least, values[k]), greater(most, values[k])
        low[0], high[0] = least, most
        return
    lows = vload(values + count - 4)
    highs = lows
    for k in range(0, count - 4, 4):
        lows = vmin(lows, vload(values + k))
        highs = vmax(highs, vload(values + k))
    low[0], high[0] = vfirst(vleast(lows)), -vfirst(vleast(vsub(vset(0), highs)))


cdef inline double roomy_scale(double low, double high, int top) noexcept nogil:
    """The power of two that lifts payoffs to 2^top, so that tiny ones beside a penalty keep their
    digits, or else as far as one float can.
    """
    cdef int exponent
    frexp(greater(-low, high), &exponent)
    return ldexp(1, min(top - exponent, LARGEST_LIFT))
