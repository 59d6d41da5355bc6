"""When two actions count as equally good. The response is the first action that ties with the best.

Play compares *losses*: a player's largest payoff less each payoff. No sum of losses cancels, so its
rounding error is a small share of its own size, and a penalty of -1e308 on one action does not blur
the comparison of the others. Two expected losses tie if they differ by at most `tie_share` of the
smaller, plus PAYOFF_ROUNDINGS roundoffs of the largest payoff.
"""

from fpcore._runtime.simd cimport (
    inlined, lowest_bit, vat_most, vec, vfirst, vleast, vload, vmax, vmin, vmul, vset,
)


cdef extern from *:
    """
    #define FP_ROUNDOFF (1.0 / 9007199254740992.0)
    #define FP_PAYOFF_ROUNDINGS 2.5
    """
    const double ROUNDOFF "FP_ROUNDOFF"  # 2^-53, the relative error of one operation
    # Payoffs were themselves rounded, relative to their size and not to their range.
    const double PAYOFF_ROUNDINGS "FP_PAYOFF_ROUNDINGS"

cdef enum:
    FIXED_ROUNDINGS = 64  # those of the jumps over which a loss is carried, in the smallest game
    TIE_GROUP = 28        # the lanes whose tests fit in the bits of an int

cdef struct Best:
    Py_ssize_t response  # the first action that ties with the least loss
    Py_ssize_t least     # the first that has it


cdef inline double tie_share(double terms) noexcept nogil:
    """The relative width of a tie between sums of so many terms, each of which rounds twice."""
    return ROUNDOFF * (FIXED_ROUNDINGS + 2 * terms)


cdef inline inlined find_best(
    const double *losses, const double *padding, Py_ssize_t span, double tie_ratio, Best *best
) noexcept nogil:
    """Choose among `span` losses. `padding` is infinite in the lanes that fill the last vector."""
    cdef vec least = vmax(vload(losses), vload(padding)), limit
    cdef Py_ssize_t a, group = 0
    cdef int ties
    for a in range(4, span, 4):
        least = vmin(least, vmax(vload(losses + a), vload(padding + a)))
    least = vleast(least)
    limit = vmul(least, vset(tie_ratio))
    # Padding comes last, so it is never the first tie. Testing lanes by the group avoids a branch
    # that the processor could not predict.
    ties = vat_most(vload(losses), limit)
    while True:
        for a in range(max(group, 4), min(group + TIE_GROUP, span), 4):
            ties |= vat_most(vload(losses + a), limit) << (a - group)
        if span <= TIE_GROUP or ties:
            break
        group += TIE_GROUP
    best.response = best.least = group + lowest_bit(ties)
    while losses[best.least] > vfirst(least):
        best.least += 1
