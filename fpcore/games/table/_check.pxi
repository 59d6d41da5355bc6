# The check that every answer passes: whether a profile is an equilibrium of a table of payoffs.
#
# Player i gains g_i = sum_a x_a (L_a - min L) by deviating, where L_a is the expected loss of its
# action a, as `_seam.pxd` defines it. The profile passes if no g_i is above `allowed_gain`. The
# losses are taken afresh from the game's own payoffs, so the check shares nothing with a search.

from libc.float cimport DBL_MAX
from libc.math cimport fabs

from fpcore._runtime.ranges cimport find_ends, roomy_scale
from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport vec, vload, vmax, vmuladd, vset, vsub, vsum
from fpcore.games._seam cimport allowed_gain

include "fpcore/games/table/_assess.pxi"

cdef enum:
    PAYOFF_EXPONENT = 1021  # of scaled payoffs, so that no difference of two overflows
    FEW_ACTIONS = 32        # with fewer, vectors do not pay

# A table as one player sees it.
cdef struct Viewpoint:
    const Axes *axes
    int player
    Py_ssize_t actions, stride  # the length of the player's axis, and its stride
    const double *strategy
    double scale                # of the payoffs


cdef inline double weighted_size(
    const double *weights, const double *values, Py_ssize_t count
) noexcept nogil:
    cdef vec sums = vset(0), four
    cdef double total
    cdef Py_ssize_t k
    for k in range(0, count - 3, 4):
        four = vload(values + k)
        sums = vmuladd(vload(weights + k), vmax(four, vsub(vset(0), four)), sums)
    total = vsum(sums)
    for k in range(count & ~3, count):
        total += weights[k] * fabs(values[k])
    return total


cdef void average_losses(
    const Viewpoint *own, int axis, const double *block, Py_ssize_t size, const double *profile,
    double *out,
) noexcept nogil:
    """Write each action's loss, then the absolute payoff, averaged over the axes from `axis` on.

    One probability at a time multiplies the sums, since a product of several could underflow.
    """
    cdef Py_ssize_t m = own.actions, count, a, b
    cdef double *inner = out + m + 1
    cdef double best = -DBL_MAX, absolute = 0, least
    if axis == own.axes.players:
        for a in range(m):
            out[a] = own.scale * block[a * own.stride]
        if m < FEW_ACTIONS:
            for a in range(m):
                best = greater(best, out[a])
                absolute += own.strategy[a] * fabs(out[a])
        else:  # in vectors, since each of those two waits for the step before
            find_ends(out, m, &least, &best)
            absolute = weighted_size(own.strategy, out, m)
        for a in range(m):
            out[a] = best - out[a]
        out[m] = absolute
        return
    count = own.axes.shape[axis]
    size //= count
    if axis == own.player:
        average_losses(own, axis + 1, block, size, profile + count, out)
        return
    for a in range(m + 1):
        out[a] = 0
    for b in range(count):
        if profile[b]:
            average_losses(own, axis + 1, block + b * size, size, profile + count, inner)
            for a in range(m + 1):
                out[a] += profile[b] * inner[a]


cdef bint is_equilibrium(
    const Axes *axes, const double *payoffs, const double *profile, double tol, double *scratch,
    double *tolerances, double *sizes,
) noexcept nogil:
    """Write what each player may gain, and tell whether none gains more.

    `sizes` gets the expected absolute payoffs. `scratch` holds players * (width + 1) numbers.
    """
    cdef Viewpoint own = Viewpoint(axes, 0, 0, axes.cells, profile, 1)
    cdef Py_ssize_t a, used = 0
    cdef double low, high, least, gain, allowed
    cdef bint passes = True, pure
    cdef int i
    for a in range(axes.width):
        used += profile[a] != 0
    pure = used == axes.players
    for i in range(axes.players):
        own.player, own.actions = i, axes.shape[i]
        own.stride //= own.actions
        low = high = 0
        if not pure:  # where nothing is averaged, nothing needs a scale
            find_ends(payoffs, axes.cells, &low, &high)
            own.scale = roomy_scale(low, high, PAYOFF_EXPONENT)
        average_losses(&own, 0, payoffs, axes.cells, profile, scratch)
        least, gain = scratch[0], 0
        for a in range(own.actions):
            least = lesser(least, scratch[a])
        for a in range(own.actions):
            if own.strategy[a]:
                gain += own.strategy[a] * (scratch[a] - least)
        allowed = allowed_gain(
            tol, own.scale * high - own.scale * low, least + gain, scratch[own.actions], pure
        )
        passes &= gain <= allowed
        tolerances[i] = lesser(allowed / own.scale, DBL_MAX)
        sizes[i] = lesser(scratch[own.actions] / own.scale, DBL_MAX)
        payoffs += axes.cells
        own.strategy += own.actions
    return passes


cdef inline Py_ssize_t verdict_scratch(const Axes *axes) noexcept nogil:
    """How many numbers `write_verdict` needs."""
    return axes.players + axes.width + max(values_scratch(axes), axes.players * (axes.width + 1))


cdef inline void write_verdict(
    const Axes *axes, const double *payoffs, const double *profile, double tol, double *scratch,
    double *verdict,
) noexcept nogil:
    """Write the 3 n + 2 numbers that `Losses.check` describes."""
    cdef Py_ssize_t n = axes.players, i
    cdef double *gains = scratch
    cdef double *values = gains + n
    cdef double *sizes = verdict + 2 * n + 2
    assess(axes, payoffs, profile, values + axes.width, values, verdict, gains)
    verdict[2 * n] = gains[0]
    for i in range(1, n):
        verdict[2 * n] = greater(gains[i], verdict[2 * n])
    verdict[2 * n + 1] = is_equilibrium(axes, payoffs, profile, tol, scratch, verdict + n, sizes)
