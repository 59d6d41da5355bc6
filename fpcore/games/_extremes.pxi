# The largest and the smallest of a player's losses, which every kind of game sets in `fill`.

from libc.math cimport INFINITY

from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport vec, vfirst, vif_less, vleast, vload, vmax, vmin, vset, vsub
from fpcore.games._seam cimport Losses

cdef double SMALLEST_LOSS = 1e-305  # whose inverse, times a small factor, does not overflow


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
