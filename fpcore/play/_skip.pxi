# One run of fictitious play: respond, find how long the responses hold, and jump that far.

from libc.math cimport frexp, ldexp
from libc.stdint cimport int64_t
from libc.string cimport memmove

from fpcore._runtime.simd cimport (
    inlined, lowest_bit, vadd, vat_most, vdiv, vec, vfirst, vif_less, vleast, vload, vmax, vmin,
    vmul, vmuladd, vset, vsqrt, vstore, vsub,
)

cdef struct Progress:
    # What every run keeps between slices. The vectors are flat profiles.
    const double *start
    double *tally          # how often each action has been played
    int64_t *done          # iterations so far
    int64_t stop
    const int64_t *marks   # the iterations to record, rising, and then one past `stop`
    double *recorded       # the tally at each mark


cdef inline bint respond(Run *run, int seats) noexcept nogil:
    """Give each seat its first action that ties with the least loss. Did any response change?"""
    cdef const Layout *layout = run.layout
    cdef const double *losses
    cdef const double *barred
    cdef vec least, limit
    cdef Py_ssize_t m, a, group, best
    cdef int i, ties
    cdef bint changed = False
    for i in range(seats):
        m = layout.seat[i].actions
        losses = run.terms + layout.seat[i].lane
        barred = run.barred + layout.seat[i].lane
        least = vmax(vload(losses), vload(barred))
        for a in range(4, m, 4):
            least = vmin(least, vmax(vload(losses + a), vload(barred + a)))
        least = vleast(least)
        limit = vmul(least, vset(layout.slack))
        # Padding comes last, so it is never the first tie. Testing lanes by the group avoids a
        # branch that the processor could not predict.
        ties = vat_most(vload(losses), limit)
        group = 0
        while True:
            for a in range(max(group, 4), min(group + 28, m), 4):
                ties |= vat_most(vload(losses + a), limit) << (a - group)
            if ties:
                break
            group += 28
        best = group + lowest_bit(ties)
        changed |= best != run.response[i]
        run.response[i] = best
        while losses[best] > vfirst(least):
            best += 1
        run.least[i] = best
    return changed


cdef inline inlined find_crossing(
    const Run *run, int seats, double horizon, double *distance
) noexcept nogil:
    """Find an s up to which no response changes.

    An earlier action takes over by coming within the slack of the least loss, a later one by
    beating the response by more than the slack. Each rival's margin is a polynomial, and we want
    the first root of any. Up to degree 2 that is a formula. Beyond it, a parabola that lies below
    the margin up to `horizon` gives a safe s, and the next call closes the gap.
    """
    cdef const Layout *layout = run.layout
    cdef int degree = max(seats - 1, 1), i, k
    cdef Py_ssize_t lanes = layout.lanes, lane, at
    cdef double earlier[MAX_PLAYERS]
    cdef double later[MAX_PLAYERS]
    cdef vec margin[MAX_PLAYERS]
    cdef vec zero = vset(0), nearest = vset(horizon), response, index, scale, root, gap, slope, bend
    cdef double size, tight = 2 - layout.slack
    for i in range(seats):
        lane = layout.seat[i].lane
        size = 1e-300
        for k in range(degree + 1):
            earlier[k] = run.terms[k * lanes + lane + run.least[i]] * layout.slack
            later[k] = run.terms[k * lanes + lane + run.response[i]] * tight
            size += earlier[k] + later[k]
        scale = vset(1 / size)  # keeps the squares below in range
        response = vset(run.response[i])
        for at in range(lane, lane + layout.seat[i].actions, 4):
            index = vload(run.indices + at)
            for k in range(degree + 1):
                margin[k] = vsub(
                    vload(run.terms + k * lanes + at),
                    vif_less(index, response, vset(earlier[k]), vset(later[k])),
                )
            gap = vmax(margin[0], zero)
            if degree == 1:
                root = vdiv(gap, vmax(vsub(zero, margin[1]), zero))
            else:
                bend = margin[degree]
                for k in range(degree - 1, 1, -1):
                    bend = vmuladd(vmin(bend, zero), vset(horizon), margin[k])
                root = first_root(vmul(gap, scale), vmul(margin[1], scale), vmul(bend, scale))
            nearest = vmin(vadd(root, vload(run.barred + at)), nearest)
    distance[0] = vfirst(vleast(nearest))


cdef inline vec first_root(vec gap, vec slope, vec bend) noexcept nogil:
    """Where gap + slope·s + bend·s² first falls below 0; infinity or NaN if it never does."""
    cdef vec zero = vset(0), twice_gap = vadd(gap, gap), fall = vmul(bend, vset(-2))
    cdef vec spread = vsqrt(vmuladd(twice_gap, fall, vmul(slope, slope)))
    # Of the two forms of the root, each lane takes the one that does not cancel.
    cdef vec q = vadd(spread, vmax(slope, vsub(zero, slope)))
    return vdiv(vif_less(slope, zero, twice_gap, q), vif_less(slope, zero, q, vmax(fall, zero)))


cdef inline inlined shift(const Run *run, int seats, double distance) noexcept nogil:
    """Move the origin of every polynomial to s = distance."""
    cdef int degree = max(seats - 1, 1), j, k
    cdef Py_ssize_t lanes = run.layout.lanes, at
    cdef vec s = vset(distance), term
    cdef double *terms = run.terms
    for j in range(degree):
        for at in range(0, lanes, 4):
            term = vload(terms + degree * lanes + at)
            for k in range(degree - 1, j - 1, -1):
                term = vmuladd(term, s, vload(terms + k * lanes + at))
                vstore(terms + k * lanes + at, term)


cdef void weigh(Run *run, const Progress *progress, int64_t done) noexcept nogil:
    """Set the counts, in a unit that keeps their products from overflowing."""
    cdef const Layout *layout = run.layout
    cdef const Seat *seat
    cdef Py_ssize_t a
    cdef int i, exponent
    frexp(done + 1, &exponent)
    run.unit = ldexp(1, 1 - exponent)
    for i in range(layout.seats):
        seat = &layout.seat[i]
        for a in range(seat.actions):
            run.counts[seat.lane + a] = run.unit * (
                progress.start[seat.flat + a] + progress.tally[seat.flat + a]
            )


cdef void tally_after(
    const Run *run, const Progress *progress, int64_t done, int64_t steps, double *out
) noexcept nogil:
    """Write what the tally is `steps` further on, that of players without a choice included."""
    cdef const Layout *layout = run.layout
    cdef Py_ssize_t flat = 0
    cdef int i
    memmove(out, progress.tally, layout.width * sizeof(double))
    for i in range(layout.seats):
        out[layout.seat[i].flat + run.response[i]] += steps
    for i in range(layout.players):
        if layout.shape[i] == 1:
            out[flat] = done + steps
        flat += layout.shape[i]


cdef inline inlined play_seats(
    Run *run, const Progress *progress, int seats, double *work
) noexcept nogil:
    """Play until `stop`, or for one slice of work."""
    cdef const Layout *layout = run.layout
    cdef int degree = seats - 1, i
    cdef int64_t done = progress.done[0], steps = max(run.steps, 1), held = run.held, age = run.age
    cdef Py_ssize_t mark = 0, at
    cdef double spent = 0, pace = run.pace, distance, horizon
    cdef bint has_values = run.has_values, has_polynomials = run.has_polynomials, more, skipping
    while progress.marks[mark] <= done:
        mark += 1
    if not has_values:
        weigh(run, progress, done)
    while done < progress.stop and spent < SLICE_WORK:
        if seats > 6 and (done + 1) * run.unit > layout.heaviest:
            weigh(run, progress, done)
            has_values = has_polynomials = False
        if not has_values or age >= layout.refresh:
            expand(run, seats, 0, 0)
            spent += layout.step_cost
            age = 0
        if respond(run, seats):
            pace += 0.25 * (min(held, 4 * layout.patience) - pace)
            held = 0
            has_polynomials = False
        # Skip if responses have lately held for long enough to repay it, or once these have.
        more = done + 1 < progress.stop
        skipping = more and max(pace, held) >= layout.patience
        if not has_polynomials and (skipping or (more and layout.carries)):
            if seats == 2 or layout.carries:
                expand(run, seats, 1, degree)
            else:
                expand(run, seats, 0, degree)
                age = 0
            spent += layout.switch_cost
            has_polynomials = True
        if skipping:
            horizon = progress.stop - done
            if seats > 3:
                horizon = min(horizon, max(min(4 * steps, 16 * done), 1 + done // seats))
            find_crossing(run, seats, horizon * run.unit, &distance)
            steps = min(<int64_t>(distance / run.unit) + 1, progress.stop - done)
        else:
            steps = 1
        while progress.marks[mark] <= done + steps:
            tally_after(
                run, progress, done, progress.marks[mark] - done,
                progress.recorded + mark * layout.width,
            )
            mark += 1
        for i in range(seats):
            at = layout.seat[i].flat + run.response[i]
            progress.tally[at] += steps
            run.counts[layout.seat[i].lane + run.response[i]] = run.unit * (
                progress.start[at] + progress.tally[at]
            )
        if has_polynomials:
            shift(run, seats, steps * run.unit)
        has_values = has_polynomials
        done += steps
        held += steps
        age += 1
        spent += layout.jump_cost
    tally_after(run, progress, done, 0, progress.tally)
    progress.done[0] = done
    run.has_values, run.has_polynomials = has_values, has_polynomials
    run.steps, run.held, run.age, run.pace = steps, held, age, pace
    work[0] += spent


cdef void play_slice(Run *run, const Progress *progress, double *work) noexcept nogil:
    """The one algorithm, compiled apart for two, three and four players."""
    cdef int seats = run.layout.seats
    if seats == 2:
        play_seats(run, progress, 2, work)
    elif seats == 3:
        play_seats(run, progress, 3, work)
    elif seats == 4:
        play_seats(run, progress, 4, work)
    else:
        play_seats(run, progress, seats, work)
