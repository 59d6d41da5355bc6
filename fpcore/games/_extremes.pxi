# The range of some payoffs, and a unit for them that neither overflows nor underflows.

from libc.math cimport INFINITY, frexp, ldexp

from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport vec, vfirst, vif_less, vleast, vload, vmax, vmin, vset, vsub
from fpcore.games._seam cimport Losses

cdef enum:
    LARGEST_LIFT = 1000  # the exponent of a scale, which must itself be a float

cdef double SMALLEST_LOSS = 1e-305  # whose inverse, times a small factor, does not overflow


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


cdef inline void measure_losses(
    Losses game, Py_ssize_t player, const double *losses, Py_ssize_t count
) noexcept nogil:
    """Set the player's largest loss, and its smallest above 0."""
    cdef vec zero = vset(0), none = vset(INFINITY), lows = none, highs = zero, four
    cdef double low, high
    cdef Py_ssize_t k
    for k in range(0, count - 3, 4):
        four = vload(losses + k)
        lows = vmin(lows, vif_less(zero, four, four, none))
        highs = vmax(highs, four)
    low, high = vfirst(vleast(lows)), -vfirst(vleast(vsub(zero, highs)))
    for k in range(count & ~3, count):
        low, high = lesser(low, losses[k] or INFINITY), greater(high, losses[k])
    game.smallest[player] = greater(low, SMALLEST_LOSS) if high else 1
    game.largest[player] = greater(high, game.smallest[player])
