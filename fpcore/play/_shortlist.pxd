"""The run loop for two seats of many actions, which looks only at the rivals that can catch up.

Against one opponent, an action's loss is a line in the number of further steps, and its slope is
the opponent's row of the table. A *scan* reads that row once, and lists the actions whose lines are
not clearly above the response's at some horizon. Two lines that are in order at both ends are in
order in between. So until the horizon, or until the opponent switches, the responses and the
crossings are decided within this shortlist, which is a handful of actions.

The losses of all the actions lag behind. The next scan applies the jumps that they missed, one by
one. Each number thus goes through the operations that the loop in `_skip.pxd` would apply to it,
and the horizons affect nothing but speed.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.lanes cimport lowest_of_64_bits, vof
from fpcore._runtime.rows cimport greater
from fpcore._runtime.simd cimport (
    inlined, vat_most, vec, vfirst, vif_less, vleast, vload, vmin, vmul, vmuladd, vset, vstore,
    vsub,
)
from fpcore.play._crossing cimport line_root, underflow_guard
from fpcore.play._expand cimport expand_step
from fpcore.play._layout cimport SHORTLIST_GROUP, Form, Layout, shortlist_size
from fpcore.play._losses cimport ROW_AHEAD, LossScale, Plane, copy_plane, copy_rows, loss_of
from fpcore.play._run cimport (
    Run, count_steps, is_last_step, needs_values, note_fresh_values, note_switch, pauses,
    skipping_pays, steps_past,
)
from fpcore.play._slices cimport Source, holds, next_buffer, slice_of
from fpcore.play._ties cimport Best, find_best

cdef enum:
    MAX_LAG = 4         # the jumps that may wait for a scan
    JUMP_MEMORY = 8     # about how many jumps `mean_jump` averages over
    HORIZON_JUMPS = 4   # the usual horizon, in jumps of the mean length
    HORIZON_GROWTH = 4  # when a horizon has proved too near
    # Lists are crowded if they hold more than one action in so many, for so many jumps in a row.
    CROWDED_SHARE = 8
    CROWDED_JUMPS = 4
    # An action that is left out is this many widths of a tie above the response after one step.
    # Ties take up two of them, and the drift of two carried losses takes up two.
    CLEARANCE = 16

cdef struct Line:
    double loss, slope

# A seat's losses against the opponent's response.
cdef struct Row:
    const double *slopes
    const double *payoffs  # from which a scan has yet to write them, or NULL
    LossScale scale
    Py_ssize_t actions

# What the loop of a scan keeps in registers.
cdef struct Scan:
    double *losses
    const double *old_slopes
    const double *slopes
    vec missed[MAX_LAG]
    vec distance, limit

cdef struct Shortlist:
    int seat
    Py_ssize_t lanes          # the seat's actions, padded
    double *all_losses        # as they were at the last scan; infinite in the padding
    const double *all_slopes  # the row of the opponent's action `against`
    Py_ssize_t against
    int lag                   # the jumps since the last scan,
    double missed[MAX_LAG]    # their distances, and then zeros
    int64_t expiry            # the last iteration for which the list is complete
    uint64_t *flags           # a bit for each action that the last scan listed
    double response_loss, least_loss
    # The list, in the order of the actions. Its last entry is repeated to fill whole groups.
    Py_ssize_t span
    Py_ssize_t *actions
    double *indices           # the actions again, as doubles
    double *losses
    double *slopes


cdef inline inlined find_row(const Run *run, int i, Row *row) noexcept nogil:
    """Find seat i's row. If it is left unwritten, the slopes that set a scan's limit are in it.

    A large game's second seat has its rows in one piece. The scan turns such a row into losses as
    it goes, so that its arithmetic fills the wait for memory.
    """
    cdef const Layout *layout = run.layout
    cdef Py_ssize_t against = run.response[1 - i]
    cdef const Source *source
    cdef double *slopes
    row.payoffs, row.actions = NULL, layout.seat[i].actions
    if not run.slices:
        row.slopes = run.losses + i * layout.cells + against * row.actions
    elif i == 0 or holds(run.slices, i, 0, against):
        row.slopes = slice_of(run.slices, i, 0, against)
    else:
        source = run.slices.source
        row.payoffs, row.scale = source.payoffs[i] + against * row.actions, source.scale[i]
        row.slopes = slopes = next_buffer(run.slices, i, 0, against)
        slopes[run.response[i]] = loss_of(row.scale, row.payoffs[run.response[i]])
        slopes[run.least[i]] = loss_of(row.scale, row.payoffs[run.least[i]])


cdef inline inlined write_slopes(const Row *row, Py_ssize_t first) noexcept nogil:
    """Write the row's next 64 losses, or those that are left."""
    cdef Plane plane = Plane(row.payoffs + first, 1, 0, 64, 1, ROW_AHEAD)
    if first + 64 <= row.actions:
        copy_rows(row.scale, plane, <double *>row.slopes + first, 0)
    else:
        plane.columns = row.actions - first
        copy_plane(row.scale, plane, <double *>row.slopes + first, 0)


cdef inline uint64_t scan_vector(const Scan *scan, int lag, Py_ssize_t a) noexcept nogil:
    """Bring four losses up to date, and return a bit for each that is to be listed."""
    cdef vec loss = vload(scan.losses + a), old_slope = vload(scan.old_slopes + a)
    cdef int k
    for k in range(lag):
        loss = vmuladd(old_slope, scan.missed[k], loss)
    vstore(scan.losses + a, loss)
    return <unsigned int>vat_most(vmuladd(vload(scan.slopes + a), scan.distance, loss), scan.limit)


cdef inline inlined catch_up_and_flag(
    const Shortlist *rivals, int lag, const Row *row, double distance, double limit
) noexcept nogil:
    """Bring every loss up to date, and flag those that will be at most `limit` at `distance`."""
    cdef uint64_t *flags = rivals.flags
    cdef Py_ssize_t first, a, end, lanes = rivals.lanes
    cdef uint64_t word, sixteen
    cdef Scan scan
    cdef int k
    scan.losses, scan.old_slopes, scan.slopes = rivals.all_losses, rivals.all_slopes, row.slopes
    scan.distance, scan.limit = vset(distance), vset(limit)
    for k in range(lag):
        scan.missed[k] = vset(rivals.missed[k])
    for first in range(0, lanes, 64):  # the actions of one word of flags
        if row.payoffs:
            write_slopes(row, first)
        word, a, end = 0, first, min(first + 64, lanes)
        while a + 16 <= end:
            sixteen = 0
            for k in range(0, 16, 4):
                sixteen |= scan_vector(&scan, lag, a + k) << k
            word |= sixteen << (a & 63)
            a += 16
        while a < end:
            word |= scan_vector(&scan, lag, a) << (a & 63)
            a += 4
        flags[first >> 6] = word


cdef inline inlined fill(Shortlist *rivals, const Run *run) noexcept nogil:
    """Make the list of the flagged actions."""
    cdef Py_ssize_t *actions = rivals.actions
    cdef const double *indices = run.indices + run.layout.seat[rivals.seat].lane
    cdef Py_ssize_t count = 0, first, k, last = 0
    cdef uint64_t word
    for first in range(0, rivals.lanes, 64):
        word = rivals.flags[first >> 6]
        while word:
            last = first + lowest_of_64_bits(word)
            actions[count] = last
            count += 1
            word &= word - 1
    for k in range(SHORTLIST_GROUP):
        actions[count + k] = last
    rivals.span = (count + SHORTLIST_GROUP - 1) & -SHORTLIST_GROUP
    for k in range(0, rivals.span, 4):
        vstore(rivals.indices + k, pick(indices, actions + k))
        vstore(rivals.losses + k, pick(rivals.all_losses, actions + k))
        vstore(rivals.slopes + k, pick(rivals.all_slopes, actions + k))


cdef inline vec pick(const double *values, const Py_ssize_t *four) noexcept nogil:
    return vof(values[four[0]], values[four[1]], values[four[2]], values[four[3]])


cdef inline void scan(Shortlist *rivals, const Run *run, int64_t horizon) noexcept nogil:
    """List the actions that could be chosen, or end a jump, within so many steps."""
    cdef int i = rivals.seat, k
    cdef Row row
    memset(&row, 0, sizeof(Row))
    find_row(run, i, &row)
    cdef const double *slopes = row.slopes
    cdef double distance = horizon * run.unit
    cdef double limit = greater(
        rivals.response_loss + slopes[run.response[i]] * distance,
        rivals.least_loss + slopes[run.least[i]] * distance,
    )
    limit += horizon * (CLEARANCE * (run.layout.tie_ratio - 1) * limit + underflow_guard())
    if rivals.lag <= 1:
        catch_up_and_flag(rivals, 1, &row, distance, limit)
    elif rivals.lag == 2:
        catch_up_and_flag(rivals, 2, &row, distance, limit)
    else:
        catch_up_and_flag(rivals, MAX_LAG, &row, distance, limit)
    for k in range(MAX_LAG):
        rivals.missed[k] = 0
    rivals.lag, rivals.expiry = 0, run.done + horizon
    rivals.all_slopes, rivals.against = slopes, run.response[1 - i]
    fill(rivals, run)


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
    cdef double ratio = run.layout.tie_ratio
    cdef vec response = vset(run.response[i]), index, gap, slope
    cdef Line earlier = Line(rivals.least_loss * ratio, rivals.all_slopes[run.least[i]] * ratio)
    cdef Line later = Line(
        rivals.response_loss * (2 - ratio), rivals.all_slopes[run.response[i]] * (2 - ratio)
    )
    cdef Py_ssize_t k
    for k in range(0, rivals.span, 4):
        index = vload(rivals.indices + k)
        gap = vsub(
            vload(rivals.losses + k),
            vif_less(index, response, vset(earlier.loss), vset(later.loss)),
        )
        slope = vsub(
            vload(rivals.slopes + k),
            vif_less(index, response, vset(earlier.slope), vset(later.slope)),
        )
        nearest = vmin(line_root(gap, slope), nearest)
    return nearest


cdef inline int64_t steps_to_switch(
    Shortlist *rivals, const Run *run, int64_t horizon
) noexcept nogil:
    """The steps for which both responses hold. A list that ends sooner is scanned further."""
    cdef vec never = vset((run.stop - run.done) * run.unit)
    cdef Shortlist *shorter
    cdef int64_t steps, reach = horizon
    while True:
        steps = steps_past(
            run, vfirst(vleast(crossings(rivals + 1, run, crossings(rivals, run, never))))
        )
        shorter = rivals + (rivals[1].expiry < rivals[0].expiry)
        if run.done + steps <= shorter.expiry:
            return steps
        reach = min(HORIZON_GROWTH * reach, steps + horizon)
        scan(shorter, run, reach)


cdef inline bint choose(
    Shortlist *rivals, Run *run, const double *losses, Py_ssize_t span, const Py_ssize_t *actions
) noexcept nogil:
    """Take the best of some losses as the response. Is it a new one?"""
    cdef Py_ssize_t before = run.response[rivals.seat]
    cdef Best best
    find_best(losses, losses, span, run.layout.tie_ratio, &best)  # they hold their own padding
    rivals.response_loss, rivals.least_loss = losses[best.response], losses[best.least]
    run.response[rivals.seat] = actions[best.response] if actions else best.response
    run.least[rivals.seat] = actions[best.least] if actions else best.least
    return run.response[rivals.seat] != before


cdef inline bint open_shortlist(Shortlist *rivals, Run *run, int i) noexcept nogil:
    """Choose seat i's response among all its actions, and leave its list stale. Is it a new one?"""
    cdef const Layout *layout = run.layout
    cdef Py_ssize_t lane = layout.seat[i].lane, a
    cdef double *losses = run.terms + lane
    cdef double *memory = run.scratch + (5 * shortlist_size(lane) if i else 0)
    cdef int k
    rivals.seat, rivals.lanes = i, padded(layout.seat[i].actions)
    cdef Py_ssize_t size = shortlist_size(rivals.lanes)
    for a in range(layout.seat[i].actions, rivals.lanes):
        losses[a] = INFINITY
    # No jump has been missed, so any finite numbers will do as the old slopes.
    rivals.all_losses, rivals.all_slopes, rivals.against = losses, run.indices + lane, -1
    rivals.lag = rivals.expiry = 0
    for k in range(MAX_LAG):
        rivals.missed[k] = 0
    rivals.actions = <Py_ssize_t *>memory
    rivals.indices, rivals.losses = memory + size, memory + 2 * size
    rivals.slopes, rivals.flags = memory + 3 * size, <uint64_t *>(memory + 4 * size)
    return choose(rivals, run, losses, rivals.lanes, NULL)


cdef inline void shift(Shortlist *rivals, double distance) noexcept nogil:
    """Move the listed losses along their lines, and note the jump for the others."""
    cdef Py_ssize_t k
    for k in range(0, rivals.span, 4):
        vstore(
            rivals.losses + k,
            vmuladd(vload(rivals.slopes + k), vset(distance), vload(rivals.losses + k)),
        )
    rivals.missed[rivals.lag] = distance
    rivals.lag += 1


cdef inline bint respond(Shortlist *rivals, Run *run) noexcept nogil:
    """Choose the response among the listed actions. Is it a new one?"""
    if rivals.span == SHORTLIST_GROUP:  # the usual case, compiled apart
        return choose(rivals, run, rivals.losses, SHORTLIST_GROUP, rivals.actions)
    return choose(rivals, run, rivals.losses, rivals.span, rivals.actions)


cdef inline inlined choose_responses(Shortlist *rivals, Run *run, bint is_open) noexcept nogil:
    """`is_open` says that the lists have been through the last jump."""
    cdef bint switched
    if needs_values(run):
        expand_step(run, Form(2, 0, 0))
        note_fresh_values(run)
        is_open = False
    if is_open:
        switched = respond(rivals, run) | respond(rivals + 1, run)
    else:
        switched = open_shortlist(rivals, run, 0) | open_shortlist(rivals + 1, run, 1)
    if switched:
        note_switch(run)
    if not run.has_polynomials and not is_last_step(run):
        run.spent += run.layout.switch_cost
        run.has_polynomials = True


cdef inline inlined jump(Shortlist *rivals, Run *run) noexcept nogil:
    cdef int64_t horizon = min(2 + <int64_t>(HORIZON_JUMPS * run.mean_jump), run.stop - run.done)
    cdef bint first = is_stale(rivals, run), second = is_stale(rivals + 1, run)
    cdef int i
    # Usually one list is stale. Which one is hard to predict, so no branch depends on it.
    if first & second:
        scan(rivals, run, horizon)
    if first | second:
        scan(rivals + second, run, horizon)
    run.steps = steps_to_switch(rivals, run, horizon) if skipping_pays(run) else 1
    run.mean_jump += (1.0 / JUMP_MEMORY) * (run.steps - run.mean_jump)
    for i in range(2):
        shift(rivals + i, run.steps * run.unit)
    count_steps(run, Form(2, 0, 0))


cdef inline void play_shortlisted(Run *run) noexcept nogil:
    """Play a run until it pauses, or its lists are so crowded that they save nothing."""
    cdef Shortlist rivals[2]
    cdef bint is_open = False
    cdef Py_ssize_t most = 2 * SHORTLIST_GROUP + run.layout.lanes // CROWDED_SHARE
    cdef Row same
    cdef int crowded = 0, i
    while True:
        choose_responses(rivals, run, is_open)
        if is_last_step(run):
            run.steps = 1
            count_steps(run, Form(2, 0, 0))
            return
        jump(rivals, run)
        crowded = crowded + 1 if rivals[0].span + rivals[1].span > most else 0
        if pauses(run) or crowded == CROWDED_JUMPS:
            break
        is_open = True
    for i in range(2):
        same.slopes, same.payoffs = rivals[i].all_slopes, NULL
        catch_up_and_flag(rivals + i, MAX_LAG, &same, 0, 0)
