"""The values of a role game's actions, the gains from deviating, and the check of an answer."""

from cython.parallel cimport prange, threadid
from libc.float cimport DBL_MAX
from libc.math cimport fabs
from libc.stdlib cimport free

from fpcore._runtime.ranges cimport roomy_scale
from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.sharing cimport allocate, apart, worthwhile
from fpcore._runtime.simd cimport FP_ISA
from fpcore.games._seam cimport allowed_gain
from fpcore.games.roles._store cimport SUM_EXPONENT, Store, pure_row

ISA = FP_ISA.decode()

cdef double SLICE_WORK = 1e8  # per thread, after which Python gets to hear Ctrl-C

include "fpcore/games/roles/_walk.pxi"


def evaluate(
    Store store,
    const double[:, ::1] profiles,  # IN: (profiles, width)
    double[:, ::1] out,             # OUT: the values, then the payoffs, then the gains
    Py_ssize_t first,
    int threads,
):
    """Assess profiles for a moment, from number `first` on. Return the next one's number."""
    cdef const Layout *layout = &store.layout
    cdef Py_ssize_t share = apart(walk_size(layout)), k
    cdef double work = 4.0 * layout.payoffs + 2000 * layout.roles
    cdef Py_ssize_t each = 1 + <Py_ssize_t> (SLICE_WORK / work)
    cdef Py_ssize_t last = min(first + threads * each, profiles.shape[0])
    threads = worthwhile(threads, last - first, work)
    cdef double *scratch = allocate(threads * share)
    with nogil:
        if threads == 1:
            for k in range(first, last):
                assess(layout, &profiles[k, 0], scratch, &out[k, 0])
        else:
            for k in prange(first, last, num_threads=threads, schedule="static"):
                assess(layout, &profiles[k, 0], scratch + threadid() * share, &out[k, 0])
    free(scratch)
    return last


def check(Store store, const double[::1] profile, double tol, double[::1] out):
    """Put a profile through the check that every answer passes, and write the verdict to `out`."""
    cdef const Layout *layout = &store.layout
    cdef Py_ssize_t n = layout.roles, room = walk_size(layout), r
    cdef double *scratch = allocate(room + layout.width + 2 * n)
    cdef double *worth = scratch + room + layout.width
    cdef double *sizes = &out[2 * n + 2]
    with nogil:
        assess(layout, &profile[0], scratch, scratch + room)
        out[2 * n] = 0
        for r in range(n):
            out[r], sizes[r] = worth[r], fabs(worth[r])
            out[2 * n] = greater(out[2 * n], worth[n + r])
        out[2 * n + 1] = is_equilibrium(layout, &profile[0], tol, scratch, &out[n], sizes)
    free(scratch)


cdef void assess(
    const Layout *layout, const double *x, double *scratch, double *out
) noexcept nogil:
    cdef Walk walk
    cdef const Role *role
    cdef double scale, centre, best, mean, gain
    cdef Py_ssize_t a
    cdef int r
    open_walk(&walk, layout, scratch)
    pick_support(&walk.chances, x)
    weigh_picks(&walk.chances, x, NEGLIGIBLE)
    for r in range(layout.roles):
        role = &layout.role[r]
        scale = roomy_scale(role.low, role.high, SUM_EXPONENT)
        centre = find_centre(&walk.chances, x, r, scale)
        average_closely(&walk, x, r, scale, centre)
        best, mean, gain = walk.sums[0], 0, 0
        for a in range(role.actions):
            best = greater(best, walk.sums[a])
        for a in range(role.actions):
            mean += x[role.first + a] * walk.sums[a]
            gain += x[role.first + a] * (best - walk.sums[a])
            out[role.first + a] = unscale(walk.sums[a] + centre, scale)
        out[layout.width + r] = unscale(mean + centre, scale)
        out[layout.width + layout.roles + r] = unscale(gain, scale)


cdef inline double unscale(double value, double scale) noexcept nogil:
    return greater(lesser(value / scale, DBL_MAX), -DBL_MAX)


cdef double find_centre(
    const Chances *chances, const double *x, int own, double scale
) noexcept nogil:
    """A scaled payoff to subtract from all, so that a large common shift costs no precision.

    It is the smallest in a likely row. If subtracting it would round one of that row's payoffs,
    they share no large shift.
    """
    cdef const Layout *layout = chances.layout
    cdef const Role *role = &layout.role[own]
    cdef const Role *other
    cdef const double *row = role.table
    cdef Py_ssize_t players, placed, upto, q, a
    cdef double share, centre = DBL_MAX
    cdef int s
    for s in range(layout.roles):
        other, players, placed, share = &layout.role[s], opponents(layout, own, s), 0, 0
        for q in range(chances.picks[s]):
            a = chances.pick[s][q].action
            share += x[other.first + a]
            upto = min(<Py_ssize_t> (players * share + 0.5), players)
            row += (ways(other, upto, a) - ways(other, placed, a)) * role.stride[s]
            placed = upto
    for a in range(role.actions):
        if fabs(scale * row[a]) < fabs(centre):
            centre = scale * row[a]
    for a in range(role.actions):
        if (scale * row[a] - centre) + centre != scale * row[a]:
            return 0
    return centre


cdef bint is_equilibrium(
    const Layout *layout, const double *x, double tol, double *scratch, double *tolerances,
    double *sizes,
) noexcept nogil:
    """Write what a member of each role may gain, and tell whether none gains more.

    The losses are taken afresh from the payoffs, over all counts whose probability is a float.
    Unless the profile is pure, `sizes` gets the expected absolute payoffs.
    """
    cdef Walk walk
    cdef const Role *role
    cdef Py_ssize_t a
    cdef double least, gain, span, allowed
    cdef bint passes = True, pure = True
    cdef int r
    open_walk(&walk, layout, scratch)
    pick_support(&walk.chances, x)
    for r in range(layout.roles):
        pure &= walk.chances.picks[r] == 1
        tolerances[r] = 0
    if pure:
        return is_pure_equilibrium(&walk.chances)
    weigh_picks(&walk.chances, x, UNDERFLOW)
    for r in range(layout.roles):
        role = &layout.role[r]
        walk.reading, walk.centre, walk.strategy = AS_LOSSES, 0, x + role.first
        walk.scale = roomy_scale(role.low, role.high, SUM_EXPONENT)
        average(&walk, r, role.table, False)
        least, gain = walk.sums[0], 0
        for a in range(role.actions):
            least = lesser(least, walk.sums[a])
        for a in range(role.actions):
            gain += walk.strategy[a] * (walk.sums[a] - least)
        span = walk.scale * role.high - walk.scale * role.low
        allowed = allowed_gain(tol, span, least + gain, walk.sums[role.actions], False)
        passes &= gain <= allowed
        tolerances[r] = unscale(allowed, walk.scale)
        sizes[r] = unscale(walk.sums[role.actions], walk.scale)
    return passes


cdef bint is_pure_equilibrium(const Chances *chances) noexcept nogil:
    cdef const Layout *layout = chances.layout
    cdef Py_ssize_t chosen[MOST_PLAYERS]
    cdef const double *row
    cdef Py_ssize_t a
    cdef int r
    for r in range(layout.roles):
        chosen[r] = chances.pick[r][0].action
    for r in range(layout.roles):
        row = layout.role[r].table + pure_row(layout, r, chosen)
        for a in range(layout.role[r].actions):
            if row[a] > row[chosen[r]]:
                return False
    return True
