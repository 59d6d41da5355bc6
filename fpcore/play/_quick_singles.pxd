"""The quick loop for two seats of up to some hundreds of actions, in single precision.

Against one opponent, each action's loss is a line in the number of further steps, and the slopes
are the opponent's row of the table. We follow these lines in *estimates*, floats of which a vector
holds eight. They begin as each loss less the least, and grow by rows of losses. So no sum cancels,
and after k jumps each is right to about k roundoffs of its own size.

A response has to be clear of that error too: each rival's estimate must be above the *limit*

    least estimate × ratio + clearance.

When one is not, the run *settles*. It adds the rows played meanwhile to its losses in double
precision, and takes new estimates from those. That happens every few dozen jumps. Only a rival that
is near even then is a cause for doubt.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from fpcore._runtime.ranges cimport find_ends
from fpcore._runtime.rows cimport Sum, add_row, begin_sum, end_sum
from fpcore._runtime.simd cimport inlined
from fpcore._runtime.singles cimport (
    iadd, iif_at_most, iload, iset, isum, ivec, sadd, sleast, sload, smin, smul, squotient, sset,
    sstore, ssub, svec,
)
from fpcore.play._layout cimport MAX_INTERLEAVED, TICKET, Layout, Seat, singles_span
from fpcore.play._losses cimport SINGLE_SCALE
from fpcore.play._quick cimport clearance, reach
from fpcore.play._run cimport Run, pauses, record_marks


cdef extern from *:
    const float SINGLE_ROUNDOFF "(1.0f / 16777216)"  # 2^-24
    const float SAFE_SHARE "0.9995f"  # of a distance that comes from `squotient`

cdef enum:
    # Besides one for each jump: of the first estimate, a slope, its multiple, a limit and a gap.
    FIXED_ROUNDINGS = 8
    # Where a run's terms lie, in multiples of its lanes. The losses come first.
    SETTLED_TALLY = 1  # of the steps that the losses include
    ESTIMATES = 2

# One seat of one run. A pointer to the first seat's also stands for both.
cdef struct Lines:
    # What the passes over the estimates leave for the next stage to reduce to a number:
    ivec tickets
    svec least
    float *estimates
    const float *table   # the seat's losses in single precision,
    const float *slopes  # and their row against the opponent's response
    double *tally
    float limit


cdef inline void catch_up(const Run *run, int i) noexcept nogil:
    """Add the rows that the opponent has played since the run last settled to seat i's losses."""
    cdef const Layout *layout = run.layout
    cdef const Seat *opponent = &layout.seat[1 - i]
    cdef const double *table = run.losses + i * layout.cells
    cdef const double *tally = run.tally + opponent.flat
    cdef double *settled = run.terms + SETTLED_TALLY * layout.lanes + opponent.lane
    cdef Py_ssize_t actions = layout.seat[i].actions, count = 0, a, k
    cdef Py_ssize_t *played = <Py_ssize_t *>run.scratch
    cdef Sum total
    for a in range(opponent.actions):  # without a branch, which could not be predicted
        played[count] = a
        count += tally[a] > settled[a]
    begin_sum(&total, run.terms + layout.seat[i].lane, actions)
    for k in range(count):
        a = played[k]
        add_row(&total, (tally[a] - settled[a]) * run.unit, table + a * actions)
        settled[a] = tally[a]
    end_sum(&total)


cdef inline void settle(Lines *lines, Run *run) noexcept nogil:
    """Bring the losses up to date, and estimate them anew."""
    cdef const Layout *layout = run.layout
    cdef const double *losses
    cdef double least, most, scale = SINGLE_SCALE * run.per_unit
    cdef Py_ssize_t actions, a
    cdef int i
    run.reach = reach(run)
    run.ratio = 1 + 2 * FIXED_ROUNDINGS * SINGLE_ROUNDOFF
    run.margin = <float>(clearance(run, 2) * scale)
    for i in range(2):
        catch_up(run, i)
        actions, losses = layout.seat[i].actions, run.terms + layout.seat[i].lane
        find_ends(losses, actions, &least, &most)
        for a in range(actions):
            lines[i].estimates[a] = <float>((losses[a] - least) * scale)
        for a in range(actions, singles_span(layout, i)):
            lines[i].estimates[a] = INFINITY
        lines[i].limit = run.margin


cdef inline void open_lines(Lines *lines, Run *run) noexcept nogil:
    """Go on from where `play_in_singles` left a run, or else from its fresh losses."""
    cdef const Layout *layout = run.layout
    cdef const Seat *seat
    cdef Py_ssize_t a
    cdef int i
    for i in range(2):
        seat = &layout.seat[i]
        lines[i].estimates = <float *>(run.terms + ESTIMATES * layout.lanes + seat.lane)
        lines[i].table = <const float *>(run.losses + seat.singles)
        lines[i].tally, lines[i].limit = run.tally + seat.flat, <float>run.limit[i]
        for a in range(0 if run.reach else seat.actions):
            run.terms[SETTLED_TALLY * layout.lanes + seat.lane + a] = lines[i].tally[a]
    if not run.reach:
        settle(lines, run)


cdef inline inlined draw_tickets(
    Lines *lines, const int32_t *tickets, Py_ssize_t span
) noexcept nogil:
    """Add up the tickets of the actions within the limit. The sum tells which it is, if one."""
    cdef const float *estimates = lines.estimates
    cdef svec limit = sset(lines.limit)
    cdef ivec total = iset(0)
    cdef Py_ssize_t a
    for a in range(0, span, 8):
        total = iadd(total, iif_at_most(sload(estimates + a), limit, iload(tickets + a)))
    lines.tickets = total


cdef inline bint read_responses(const Lines *lines, Run *run) noexcept nogil:
    """Are both clear? If not, the run keeps its old ones."""
    cdef int first = isum(lines[0].tickets) - TICKET, second = isum(lines[1].tickets) - TICKET
    if (first | second) >= TICKET:
        return False
    run.response[0], run.response[1] = first, second
    return True


cdef inline bint settle_and_respond(Lines *lines, Run *run) noexcept nogil:
    """Does the run go on?"""
    cdef int i
    run.spent = run.layout.step_cost + run.age * run.layout.jump_cost
    if pauses(run):
        return False
    settle(lines, run)
    for i in range(2):
        draw_tickets(lines + i, run.layout.tickets, singles_span(run.layout, i))
    run.doubts = not read_responses(lines, run)
    return not run.doubts


cdef inline inlined find_rates(
    Lines *lines, Py_ssize_t span, const Run *run, int i, svec *least
) noexcept nogil:
    """Lower `least` to each rival's rate: the slope of its gap above the limit, over that gap.

    The response's own gap and slope are both negative, so it needs no exception.
    """
    cdef const float *slopes = lines.table + run.response[1 - i] * span
    cdef const float *estimates = lines.estimates
    cdef svec limit = sset(lines.limit), own = sset(slopes[run.response[i]] * run.ratio), rate
    cdef Py_ssize_t a
    lines.slopes = slopes
    for a in range(0, span, 8):
        rate = squotient(ssub(sload(slopes + a), own), ssub(sload(estimates + a), limit))
        least[0] = smin(rate, least[0])


cdef inline inlined count_jump(const Lines *lines, Run *run) noexcept nogil:
    """Play the responses until a gap may have closed. This loop needs no more of `count_steps`."""
    cdef int64_t steps = min(<int64_t>(-SAFE_SHARE / sleast(lines.least)) + 1, run.reach - run.done)
    run.steps = steps
    if run.mark[0] <= run.done + steps:
        record_marks(run)
    lines[0].tally[run.response[0]] += steps
    lines[1].tally[run.response[1]] += steps
    run.done += steps
    run.age += 1
    run.ratio += 2 * SINGLE_ROUNDOFF


cdef inline inlined shift(Lines *lines, Py_ssize_t span, float steps) noexcept nogil:
    """Move the estimates along their lines, and keep the least."""
    cdef float *estimates = lines.estimates
    cdef const float *slopes = lines.slopes
    cdef svec least = sset(INFINITY), estimate
    cdef Py_ssize_t a
    for a in range(0, span, 8):
        estimate = sadd(smul(sload(slopes + a), sset(steps)), sload(estimates + a))
        sstore(estimates + a, estimate)
        least = smin(estimate, least)
    lines.least = least


cdef inline inlined play_interleaved(
    Lines *lines, Run *runs, int count, Py_ssize_t first_span, Py_ssize_t second_span
) noexcept nogil:
    """The runs take each stage in turn, as in the careful loop.

    Reducing a vector to a number is mostly waiting, so that is always a stage of its own.
    """
    cdef const int32_t *tickets = &runs.layout.tickets[0]
    cdef svec least
    cdef int k, i
    while True:
        for k in range(count):
            draw_tickets(lines + 2 * k, tickets, first_span)
            draw_tickets(lines + 2 * k + 1, tickets, second_span)
        for k in range(count):
            if not read_responses(lines + 2 * k, runs + k) or runs[k].done == runs[k].reach:
                if not settle_and_respond(lines + 2 * k, runs + k):
                    return
        for k in range(count):
            least = sset(-SINGLE_ROUNDOFF)  # which is slower than any rate that matters
            find_rates(lines + 2 * k, first_span, runs + k, 0, &least)
            find_rates(lines + 2 * k + 1, second_span, runs + k, 1, &least)
            lines[2 * k].least = least
        for k in range(count):
            count_jump(lines + 2 * k, runs + k)
        for k in range(count):
            shift(lines + 2 * k, first_span, runs[k].steps)
            shift(lines + 2 * k + 1, second_span, runs[k].steps)
        for k in range(count):
            for i in range(2 * k, 2 * k + 2):
                lines[i].limit = sleast(lines[i].least) * runs[k].ratio + runs[k].margin


cdef inline void play_in_singles(Run *runs, int count) noexcept nogil:
    """Play until one of the runs pauses or doubts."""
    cdef Py_ssize_t first = singles_span(runs.layout, 0), second = singles_span(runs.layout, 1)
    cdef Lines lines[2 * MAX_INTERLEAVED]
    cdef int k
    for k in range(count):
        open_lines(lines + 2 * k, runs + k)
    if first == second == 8:
        play_interleaved(lines, runs, count, 8, 8)
    elif first == second == 16:
        play_interleaved(lines, runs, count, 16, 16)
    else:
        play_interleaved(lines, runs, count, first, second)
    for k in range(2 * count):
        runs[k // 2].limit[k % 2] = lines[k].limit
