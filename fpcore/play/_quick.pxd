"""What the quick loops share: they play only while no rounding could change a response.

A seed's iterates are those of the careful loop in `_skip.pxd`. Near a tie they depend on how that
loop rounds, so it must add in a fixed order and compute afresh at fixed times. But most runs never
come near a tie, and then any arithmetic finds the same responses. The quick loops take the
cheapest: `_quick_singles.pxd` and `_shortlist.pxd` for two seats, and `_quick_three.pxd`.

They demand at every step that each rival's loss is above the response's by a *clearance*, which
exceeds a tie and the rounding errors of both loops together. If one is not, the run *doubts*, and
the careful loop plays it from its beginning. This is the floating-point filter of computational
geometry.

No loss is above LARGEST_LOSS·t after t steps against one opponent, or LARGEST_LOSS·t² against two.
Ties and rounding errors are shares of that, and so is the clearance.
"""

from libc.stdint cimport int64_t, uint64_t

from fpcore._runtime.lanes cimport lowest_of_64_bits
from fpcore._runtime.simd cimport (
    inlined, vadd, vat_most, vec, vfirst, vleast, vload, vmin, vset, vstore,
)
from fpcore.play._expand cimport expand_seat
from fpcore.play._layout cimport Layout
from fpcore.play._losses cimport LARGEST_LOSS
from fpcore.play._run cimport Run, needs_values, note_fresh_values
from fpcore.play._ties cimport ROUNDOFF

cdef enum:
    QUICK_ITERATIONS = 1 << 20  # the clearance grows with them, until a run is sure to doubt
    # The clearance of two seats. In widths of a tie: the tie itself, the careful loop's error in
    # each of two losses, the error of our first losses, and one to spare.
    CLEARANCE_TIES = 5
    CLEARANCE_ROUNDINGS = 4     # more for each jump, which rounds each of two losses twice
    THREE_SEATS_FACTOR = 4      # as their slopes are sums too, and are carried too
    # A clearance holds up to some iteration, the *reach*, and a nearer one needs less. It is a few
    # more than a multiple of the iterations so far.
    LEAST_REACH = 32
    TABLE_REACH = 8
    SLICED_REACH = 2            # a large game has the most to lose by a doubt


cdef inline bint suits_quick_loops(const Layout *layout, int64_t done, int64_t stop) noexcept nogil:
    """A single step is left to the careful loop, which reads no slice for it."""
    return 2 <= layout.seats <= 3 and done + 1 < stop <= QUICK_ITERATIONS


cdef inline void open_quickly(Run *run) noexcept nogil:
    """Begin from fresh losses, and make them infinite in the lanes that hold no action."""
    cdef const Layout *layout = run.layout
    cdef Py_ssize_t a
    cdef int i
    if needs_values(run):
        for i in range(layout.seats):
            expand_seat(run, i, 0, 0, 0)
        note_fresh_values(run)
    for a in range(0, layout.lanes, 4):
        vstore(run.terms + a, vadd(vload(run.terms + a), vload(run.padding + a)))
    run.has_polynomials, run.switched = True, (1 << layout.seats) - 1


cdef inline int64_t reach(const Run *run) noexcept nogil:
    """The iteration beyond which the next jump does not go."""
    return min(LEAST_REACH + (SLICED_REACH if run.slices else TABLE_REACH) * run.done, run.stop)


cdef inline double clearance(const Run *run, int seats) noexcept nogil:
    cdef double total = (reach(run) + 1) * run.unit
    cdef double share = (
        CLEARANCE_TIES * (run.layout.tie_ratio - 1) + CLEARANCE_ROUNDINGS * ROUNDOFF * run.age
    )
    return LARGEST_LOSS * share * (total if seats == 2 else THREE_SEATS_FACTOR * total * total)


cdef inline inlined choose_clearly(
    Run *run, int i, const double *losses, Py_ssize_t span, double margin, Py_ssize_t *chosen
) noexcept nogil:
    """Find the least of seat i's losses, and doubt if another is within `margin` of it."""
    cdef vec limit = vload(losses)
    cdef Py_ssize_t first, a
    cdef uint64_t near
    cdef bint is_found = False
    for a in range(4, span, 4):
        limit = vmin(limit, vload(losses + a))
    limit = vadd(vleast(limit), vset(margin))
    run.limit[i] = vfirst(limit)
    for first in range(0, span, 64):
        near = 0
        for a in range(first, min(first + 64, span), 4):
            near |= <uint64_t>vat_most(vload(losses + a), limit) << (a - first)
        if span <= 64 or near:
            chosen[0] = first + lowest_of_64_bits(near)
            run.doubts |= ((near & (near - 1)) != 0) | is_found
            is_found = True
