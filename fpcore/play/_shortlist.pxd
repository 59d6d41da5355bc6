"""The run loop for two seats of many actions, which looks only at the rivals that can catch up.

Against one opponent, an action's loss is a line in the number of further steps, and its slope is
the opponent's row of the table. A *scan* reads that row once, and lists the actions whose lines are
not clearly above the response's at some horizon. Two lines that are in order at both ends are in
order in between. So until the horizon, or until the opponent switches, the responses and the
crossings are decided within this shortlist, which is a handful of actions.

The losses of all the actions lag behind, until the next scan applies the jumps that they missed.
A careful run applies them one by one. Each number thus goes through the operations that the loop in
`_skip.pxd` would apply to it, and the horizons affect nothing but speed. A quick run (`_quick.pxd`)
applies them as one, reads its rows where they lie, and keeps its clearance in place of ties.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from fpcore._runtime.fold cimport padded
from fpcore._runtime.lanes cimport fp_prefetch, lowest_of_64_bits
from fpcore._runtime.rows cimport add_multiple, greater
from fpcore._runtime.simd cimport (
    inlined, vat_most, vec, vfirst, vif_less, vleast, vload, vmin, vmuladd, vset, vstore, vsub,
)
from fpcore.play._crossing cimport line_root, underflow_guard
from fpcore.play._expand cimport expand_step
from fpcore.play._layout cimport Form, Layout, shortlist_size
from fpcore.play._losses cimport ROW_AHEAD
from fpcore.play._quick cimport choose_clearly, clearance, reach
from fpcore.play._run cimport (
    Run, count_steps, is_last_step, needs_values, note_fresh_values, note_switch, pauses,
    skipping_pays, steps_past,
)
from fpcore.play._slices cimport View, slice_of, view_of
from fpcore.play._ties cimport Best, find_best

cdef enum:
    MAX_LAG = 4         # the jumps that may wait for a scan
    JUMP_MEMORY = 8     # about how many jumps `mean_jump` averages over
    HORIZON_JUMPS = 4   # the usual horizon, in jumps of the mean length
    HORIZON_GROWTH = 4  # when a horizon has proved too near
    # Lists are crowded if they hold more than one action in so many, for so many jumps in a row.
    CROWDED_SHARE = 8
    CROWDED_JUMPS = 4
    UNCROWDED_ACTIONS = 8  # which they may hold besides
    # An action that a careful run leaves out is this many widths of a tie above the response after
    # one step. Ties take up two of them, and the drift of two carried losses takes up two.
    UNLISTED_TIES = 16

cdef struct Line:
    double loss, slope

cdef struct Shortlist:
    int seat
    Py_ssize_t lanes          # the seat's actions, padded
    double *all_losses        # as they were at the last scan; infinite in the padding
    View row                  # their slopes, against the opponent's action `against`
    Py_ssize_t against
    int lag                   # the jumps since the last scan,
    double missed[MAX_LAG]    # their multiples of the row, and then zeros
    int64_t expiry            # the last iteration for which the list is complete
    uint64_t *flags           # a bit for each action that the last scan listed
    double response_loss, least_loss  # in a quick run, both include the clearance
    # The list, in the order of the actions. Infinite losses fill up its last vector.
    Py_ssize_t count
    double *actions
    double *losses
    double *slopes

# What the loop of a scan keeps in registers.
cdef struct Scan:
    double *losses
    const double *old_slopes
    const double *slopes
    double missed[MAX_LAG]
    double multiple, limit


cdef inline uint64_t scan_vector(const Scan *scan, int lag, Py_ssize_t a) noexcept nogil:
    """Bring four losses up to date, and return a bit for each that is to be listed."""
    cdef vec loss = vload(scan.losses + a), old_slope = vload(scan.old_slopes + a)
    cdef int k
    for k in range(lag):
        loss = vmuladd(old_slope, vset(scan.missed[k]), loss)
    vstore(scan.losses + a, loss)
    loss = vmuladd(vload(scan.slopes + a), vset(scan.multiple), loss)
    return <unsigned int>vat_most(loss, vset(scan.limit))


cdef inline inlined catch_up_and_flag(
    const Shortlist *rivals, int lag, const double *slopes, double multiple, double limit
) noexcept nogil:
    """Bring every loss up to date, and flag it if loss + multiple·slope is within the limit."""
    cdef uint64_t *flags = rivals.flags
    cdef Py_ssize_t first, a, end, lanes = rivals.lanes
    cdef uint64_t word, sixteen
    cdef Scan scan
    cdef int k
    scan.losses, scan.old_slopes, scan.slopes = rivals.all_losses, rivals.row.first, slopes
    scan.multiple, scan.limit = multiple, limit
    for k in range(lag):
        scan.missed[k] = rivals.missed[k]
    for first in range(0, lanes, 64):  # the actions of one word of flags
        word, a, end = 0, first, min(first + 64, lanes)
        while a + 16 <= end:
            fp_prefetch(slopes + a + ROW_AHEAD)
            fp_prefetch(slopes + a + ROW_AHEAD + 8)
            sixteen = 0
            for k in range(0, 16, 4):
                sixteen |= scan_vector(&scan, lag, a + k) << k
            word |= sixteen << (a & 63)
            a += 16
        while a < end:
            word |= scan_vector(&scan, lag, a) << (a & 63)
            a += 4
        flags[first >> 6] = word


cdef inline inlined list_flagged(Shortlist *rivals) noexcept nogil:
    cdef Py_ssize_t count = 0, first, a
    cdef uint64_t word
    for first in range(0, rivals.lanes, 64):
        word = rivals.flags[first >> 6]
        while word:
            a = first + lowest_of_64_bits(word)
            rivals.actions[count], rivals.losses[count] = a, rivals.all_losses[a]
            rivals.slopes[count] = slope_of(rivals.row, a)
            count += 1
            word &= word - 1
    rivals.count = count
    vstore(rivals.losses + count, vset(INFINITY))
    vstore(rivals.slopes + count, vset(0))


cdef inline double slope_of(View row, Py_ssize_t action) noexcept nogil:
    return row.first[action] * row.weight


cdef inline int64_t farthest(const Run *run) noexcept nogil:
    """The iteration beyond which the next jump does not go."""
    return reach(run) if run.is_quick else run.stop


cdef inline void scan(Shortlist *rivals, const Run *run, int64_t horizon) noexcept nogil:
    """List the actions that could be chosen, or end a jump, within so many steps."""
    cdef int i = rivals.seat, k
    cdef Py_ssize_t against = run.response[1 - i]
    cdef View row
    if run.slices and not run.is_quick:
        row = View(slice_of(run.slices, i, 0, against), 0, 1, 1)
    else:
        row = view_of(run.layout, run.losses, run.slices, i, 0, against)
    horizon = min(horizon, farthest(run) - run.done)
    cdef double distance = horizon * run.unit
    cdef double limit = greater(
        rivals.response_loss + slope_of(row, run.response[i]) * distance,
        rivals.least_loss + slope_of(row, run.least[i]) * distance,
    )
    if not run.is_quick:
        limit += horizon * (UNLISTED_TIES * (run.layout.tie_ratio - 1) * limit + underflow_guard())
    if rivals.lag <= 1:
        catch_up_and_flag(rivals, 1, row.first, distance * row.weight, limit)
    elif rivals.lag == 2:
        catch_up_and_flag(rivals, 2, row.first, distance * row.weight, limit)
    else:
        catch_up_and_flag(rivals, MAX_LAG, row.first, distance * row.weight, limit)
    for k in range(MAX_LAG):
        rivals.missed[k] = 0
    rivals.lag, rivals.expiry = 0, run.done + horizon
    rivals.row, rivals.against = row, against
    list_flagged(rivals)


cdef inline bint is_stale(const Shortlist *rivals, const Run *run) noexcept nogil:
    """Whether the list needs a scan before the next jump.

    A response that only ties with the least loss may part from it, so a scan has to see both lines.
    """
    cdef int i = rivals.seat
    return (
        (rivals.against != run.response[1 - i])
        | (rivals.expiry <= run.done)
        | (rivals.lag == MAX_LAG)
        | (run.response[i] != run.least[i])
    )


cdef inline vec crossings(const Shortlist *rivals, const Run *run, vec nearest) noexcept nogil:
    """Lower `nearest` to where a listed action takes over, by the rule of `find_crossing`."""
    cdef int i = rivals.seat
    cdef double ratio = 1 if run.is_quick else run.layout.tie_ratio
    cdef vec response = vset(run.response[i]), action, gap, slope
    cdef Line earlier = Line(rivals.least_loss * ratio, slope_of(rivals.row, run.least[i]) * ratio)
    cdef Line later = Line(
        rivals.response_loss * (2 - ratio), slope_of(rivals.row, run.response[i]) * (2 - ratio)
    )
    cdef Py_ssize_t k
    for k in range(0, rivals.count, 4):
        action = vload(rivals.actions + k)
        gap = vsub(
            vload(rivals.losses + k),
            vif_less(action, response, vset(earlier.loss), vset(later.loss)),
        )
        slope = vsub(
            vload(rivals.slopes + k),
            vif_less(action, response, vset(earlier.slope), vset(later.slope)),
        )
        nearest = vmin(line_root(gap, slope), nearest)
    return nearest


cdef inline int64_t steps_to_switch(
    Shortlist *rivals, const Run *run, int64_t horizon
) noexcept nogil:
    """The steps for which both responses hold. A list that ends sooner is scanned further."""
    cdef int64_t most = farthest(run) - run.done, further = horizon, steps
    cdef Shortlist *shorter
    cdef vec nearest
    while True:
        nearest = crossings(rivals + 1, run, crossings(rivals, run, vset(most * run.unit)))
        steps = min(steps_past(run, vfirst(vleast(nearest))), most)
        shorter = rivals + (rivals[1].expiry < rivals[0].expiry)
        if run.done + steps <= shorter.expiry:
            return steps
        further = min(HORIZON_GROWTH * further, steps + horizon)
        scan(shorter, run, further)


cdef inline bint choose(
    Shortlist *rivals, Run *run, const double *losses, Py_ssize_t count, const double *actions
) noexcept nogil:
    """Take the best of some losses as the response. Is it a new one?"""
    cdef int i = rivals.seat
    cdef Py_ssize_t before = run.response[i]
    cdef Best best = Best(0, 0)
    if run.is_quick:
        choose_clearly(run, i, losses, count, clearance(run, 2), &best.response)
        best.least = best.response
        rivals.response_loss = rivals.least_loss = run.limit[i]
    else:
        find_best(losses, losses, count, run.layout.tie_ratio, &best)  # they hold their padding
        rivals.response_loss, rivals.least_loss = losses[best.response], losses[best.least]
    run.response[i] = <Py_ssize_t>actions[best.response]
    run.least[i] = <Py_ssize_t>actions[best.least]
    return run.response[i] != before


cdef inline bint open_shortlist(Shortlist *rivals, Run *run, int i) noexcept nogil:
    """Choose seat i's response among all its actions, and leave its list stale. Is it a new one?"""
    cdef const Layout *layout = run.layout
    cdef Py_ssize_t lane = layout.seat[i].lane, a
    cdef double *losses = run.terms + lane
    cdef double *memory = run.scratch + (4 * shortlist_size(lane) if i else 0)
    cdef int k
    rivals.seat, rivals.lanes = i, padded(layout.seat[i].actions)
    cdef Py_ssize_t size = shortlist_size(rivals.lanes)
    for a in range(layout.seat[i].actions, rivals.lanes):
        losses[a] = INFINITY
    # No jump has been missed, so any finite numbers will do as the old slopes.
    rivals.all_losses, rivals.row, rivals.against = losses, View(run.indices + lane, 0, 1, 1), -1
    rivals.lag = rivals.expiry = 0
    for k in range(MAX_LAG):
        rivals.missed[k] = 0
    rivals.actions, rivals.losses, rivals.slopes = memory, memory + size, memory + 2 * size
    rivals.flags = <uint64_t *>(memory + 3 * size)
    return choose(rivals, run, losses, rivals.lanes, run.indices + lane)


cdef inline void shift(Shortlist *rivals, const Run *run) noexcept nogil:
    """Move the listed losses along their lines, and note the jump for the others."""
    cdef double distance = run.steps * run.unit
    add_multiple(rivals.losses, distance, rivals.slopes, rivals.count)
    rivals.missed[0 if run.is_quick else rivals.lag] += distance * rivals.row.weight
    rivals.lag += not run.is_quick


cdef inline inlined choose_responses(Shortlist *rivals, Run *run, bint is_open) noexcept nogil:
    """`is_open` says that the lists have been through the last jump."""
    cdef Shortlist *own
    cdef bint switched = False
    cdef int i
    if needs_values(run):
        expand_step(run, Form(2, 0, 0))
        note_fresh_values(run)
        is_open = False
    for i in range(2):
        own = rivals + i
        if is_open:
            switched |= choose(own, run, own.losses, own.count, own.actions)
        else:
            switched |= open_shortlist(own, run, i)
    if switched:
        note_switch(run)
    if not run.has_polynomials and not is_last_step(run):
        run.spent += run.layout.switch_cost
        run.has_polynomials = True


cdef inline inlined jump(Shortlist *rivals, Run *run) noexcept nogil:
    cdef int64_t horizon = 2 + <int64_t>(HORIZON_JUMPS * run.mean_jump)
    cdef bint first = is_stale(rivals, run), second = is_stale(rivals + 1, run)
    cdef int i
    # Usually one list is stale. Which one is hard to predict, so no branch depends on it.
    if first & second:
        scan(rivals, run, horizon)
    if first | second:
        scan(rivals + second, run, horizon)
    run.steps = steps_to_switch(rivals, run, horizon) if run.is_quick or skipping_pays(run) else 1
    run.mean_jump += (1.0 / JUMP_MEMORY) * (run.steps - run.mean_jump)
    for i in range(2):
        shift(rivals + i, run)
    count_steps(run, Form(2, 0, 0))


cdef inline void play_shortlisted(Run *run) noexcept nogil:
    """Play until the run pauses or doubts, or ties so crowd its lists that they save nothing."""
    cdef Shortlist rivals[2]
    cdef bint is_open = False
    cdef Py_ssize_t most = UNCROWDED_ACTIONS + run.layout.lanes // CROWDED_SHARE
    cdef int crowded = 0, i
    while True:
        choose_responses(rivals, run, is_open)
        if run.doubts:
            return
        if is_last_step(run):
            run.steps = 1
            count_steps(run, Form(2, 0, 0))
            return
        jump(rivals, run)
        crowded = crowded + 1 if rivals[0].count + rivals[1].count > most else 0
        if pauses(run) or (crowded == CROWDED_JUMPS and not run.is_quick):
            break
        is_open = True
    for i in range(2):
        catch_up_and_flag(rivals + i, MAX_LAG, rivals[i].row.first, 0, 0)
