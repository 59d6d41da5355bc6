"""Fictitious play on a role game, in which all members of a role respond alike.

A value is a polynomial of high degree in the steps, so we do not look for its roots. `respond`
bounds how fast the values can change, and the run takes at once all the steps that cannot close
any rival's gap. Ties follow `_ties.pxd`.
"""

cimport cython
from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from fpcore._runtime.platform cimport fp_clock
from fpcore._runtime.ranges cimport roomy_scale
from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.sharing cimport allocate, apart, worthwhile
from fpcore._runtime.simd cimport FP_ISA
from fpcore.games.roles._store cimport SUM_EXPONENT, Store
from fpcore.play._ties cimport PAYOFF_ROUNDINGS, ROUNDOFF, tie_share

ISA = FP_ISA.decode()

include "fpcore/games/roles/_walk.pxi"

cdef double ROUND_SECONDS = 0.05  # after which a call pauses, which changes no result
cdef double WORK_PER_LOOK = 2e5   # at the clock

cdef enum:
    COUNTED_MEMBERS = 1000  # of a role, in the width of a tie

cdef struct Job:
    const Layout *layout
    double tie  # as a share of the smaller loss
    int64_t stop
    const int64_t *marks
    double deadline


@cython.final
cdef class RoleRunner:
    """Plays on the game's own payoffs, as the runners of `_kernels` play a table."""

    cdef Store store

    def __init__(self, Store store):
        self.store = store

    def paused_size(self):
        """A paused run needs nothing but its tallies."""
        return 0

    def advance(
        self,
        const double[:, :, ::1] starts,    # IN: (1, starts, width)
        double[:, :, ::1] tallies,         # INOUT: the same shape
        int64_t[:, ::1] done,              # INOUT: (1, starts)
        double[::1] paused,                # unused
        int64_t first,                     # unused
        int64_t stop,
        const int64_t[::1] marks,          # IN: the iterations to record, then stop + 1
        double[::1] recorded,              # OUT: tallies, (starts, marks, width) flattened
        int threads,
    ):
        """Play for a moment. Return the number of unfinished runs and the work that was done."""
        cdef const Layout *layout = &self.store.layout
        cdef Job job = Job(layout, 0, stop, &marks[0], fp_clock() + ROUND_SECONDS)
        cdef Py_ssize_t runs = starts.shape[1], waiting = 0, k
        cdef Py_ssize_t share = apart(1 + 2 * layout.width + walk_size(layout))
        cdef Py_ssize_t record_size = (marks.shape[0] - 1) * layout.width
        cdef double *records = &recorded[0] if record_size else NULL
        cdef double work = 0, terms = 0
        for k in range(layout.roles):
            terms += layout.role[k].actions * min(layout.role[k].size, COUNTED_MEMBERS)
        job.tie = tie_share(terms)
        for k in range(runs):
            waiting += done[0, k] < stop
        threads = max(worthwhile(threads, waiting, min(stop, 1e4) * (layout.payoffs + 500.0)), 1)
        cdef double *scratch = allocate(threads * share)
        for k in prange(runs, nogil=True, num_threads=threads, schedule="dynamic"):
            play(
                &job, &starts[0, k, 0], &tallies[0, k, 0], &done[0, k], records + k * record_size,
                scratch + threadid() * share,
            )
        for k in range(threads):
            work += scratch[k * share]
        free(scratch)
        waiting = 0
        for k in range(runs):
            waiting += done[0, k] < stop
        return waiting, work


cdef void play(
    const Job *job, const double *start, double *kept, int64_t *done, double *recorded,
    double *scratch,
) noexcept nogil:
    """Take one run further. The first double of the scratch sums its thread's work."""
    if done[0] == job.stop or (scratch[0] and fp_clock() > job.deadline):
        return
    cdef const Layout *layout = job.layout
    cdef Py_ssize_t width = layout.width, mark = 0, a
    cdef Py_ssize_t response[MOST_PLAYERS]
    cdef double *tally = scratch + 1  # neighbouring runs' tallies share cache lines
    cdef double *x = tally + width
    cdef int64_t t = done[0], until, steps
    cdef double share, next_look = WORK_PER_LOOK
    cdef Walk walk
    cdef int r
    open_walk(&walk, layout, x + width)
    memcpy(tally, kept, width * sizeof(double))
    while job.marks[mark] <= t:
        mark += 1
    while t < job.stop:
        for a in range(width):
            x[a] = (start[a] + tally[a]) / (t + 1)
        share = respond(job, &walk, x, response)
        # After s steps, the responses have a share of s / (t + 1 + s) in the profile.
        share = (t + 1) * share / (1 - share) if share < 1 else INFINITY
        until = t + 1 + <int64_t> lesser(share, job.stop - t - 1)
        while t < until:
            steps = min(until, job.marks[mark]) - t
            for r in range(layout.roles):
                tally[layout.role[r].first + response[r]] += steps
            t += steps
            if t == job.marks[mark]:
                memcpy(recorded + mark * width, tally, width * sizeof(double))
                mark += 1
        walk.work += 60 * width + 400
        if walk.work > next_look:
            if fp_clock() > job.deadline:
                break
            next_look = walk.work + WORK_PER_LOOK
    memcpy(kept, tally, width * sizeof(double))
    done[0] = t
    scratch[0] += walk.work


cdef double respond(
    const Job *job, Walk *walk, const double *x, Py_ssize_t *response
) noexcept nogil:
    """Give each role its first action that ties with the best. Return a share of the responses
    that can be mixed into the profile without changing any of them.

    A value changes by at most the range of its payoffs times the probability that moves between
    counts. That is at most the share times `movers`, the opponents who could switch, and by
    Pinsker's inequality at most the share times sqrt(odds / 2), which is less in a large role.
    """
    cdef const Layout *layout = job.layout
    cdef const Role *role
    cdef const double *values = walk.sums
    cdef Py_ssize_t a, chosen
    cdef double scale, top, best, floor, gap, reach, others
    cdef double safe = INFINITY, movers = 0, odds = 0
    cdef int r
    pick_support(&walk.chances, x)
    weigh_picks(&walk.chances, x, NEGLIGIBLE)
    for r in range(layout.roles):
        role = &layout.role[r]
        response[r] = 0
        if role.actions == 1:
            continue
        scale = roomy_scale(role.low, role.high, SUM_EXPONENT)
        top = scale * role.high
        average_closely(walk, x, r, scale, top)
        best, floor, chosen = values[0], PAYOFF_ROUNDINGS * ROUNDOFF * fabs(top), 0
        for a in range(role.actions):
            best = greater(best, values[a])
        while values[chosen] < best * (1 + job.tie) - floor:
            chosen += 1
        response[r], others = chosen, 0
        for a in range(role.actions):
            if a != chosen:
                others += role.size * x[role.first + a]
                reach = span(layout, role.first + a, scale)
                reach += span(layout, role.first + chosen, scale)
                gap = values[chosen] - values[a] - 2 * (floor + job.tie * (reach - values[a]))
                if reach:
                    safe = lesser(safe, greater(gap, 0) / reach)
        movers += others
        odds += others / x[role.first + chosen]
    return safe / lesser(movers, sqrt(odds / 2)) if movers else INFINITY


cdef inline double span(const Layout *layout, Py_ssize_t action, double scale) noexcept nogil:
    return scale * layout.highs[action] - scale * layout.lows[action]
