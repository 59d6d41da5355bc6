# One run of fictitious play: respond, find how long the responses hold, and jump that far.

from libc.math cimport frexp, ldexp
from libc.stdint cimport int64_t
from libc.string cimport memmove

from fpcore._runtime.simd cimport (
    inlined, lowest_bit, vadd, vat_most, vdiv, vec, vfirst, vif_less, vleast, vload, vmax, vmin,
    vmul, vmuladd, vset, vsqrt, vstore, vsub,
)


cdef inline inlined respond(Run *run, Form form, bint *switched) noexcept nogil:
    """Give each seat its first action that ties with the least loss. Did any response change?"""
    cdef const Layout *layout = run.layout
    cdef const double *losses
    cdef const double *barred
    cdef vec least, limit
    cdef Py_ssize_t m, a, group, best
    cdef int i, ties
    cdef bint changed = False
    for i in range(form.seats):
        m = span_of(layout, form, i)
        losses = run.terms + lane_of(layout, form, i)
        barred = run.barred + lane_of(layout, form, i)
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
            if ties or form.vectors:
                break
            group += 28
        best = group + lowest_bit(ties)
        changed |= best != run.response[i]
        run.response[i] = best
        while losses[best] > vfirst(least):
            best += 1
        run.least[i] = best
    switched[0] = changed


cdef inline inlined find_crossing(
    const Run *run, Form form, double horizon, double *distance
) noexcept nogil:
    """Find an s up to which no response changes.

    An earlier action takes over by coming within the slack of the least loss, a later one by
    beating the response by more than the slack. Each rival's margin is a polynomial, and we want
    the first root of any. Up to degree 2 that is a formula. Beyond it, a parabola that lies below
    the margin up to `horizon` gives a safe s, and the next call closes the gap.

    Division is slow, so each pass that divides goes through all seats before the next one needs it.
    """
    cdef const Layout *layout = run.layout
    cdef int degree = max(form.seats - 1, 1), i, k
    cdef Py_ssize_t lanes = lanes_of(layout, form), lane, a, at
    cdef double scales[MAX_PLAYERS]
    cdef vec margin[MAX_PLAYERS]
    cdef vec zero = vset(0), nearest = vset(horizon), response, index, scale, factor, bend, root
    cdef double size, slack = layout.slack, tight = 2 - slack
    cdef const double *terms = run.terms
    cdef const double *least
    cdef const double *own
    cdef double *parabolas = run.scratch
    if degree > 1:
        for i in range(form.seats):
            least = terms + lane_of(layout, form, i) + run.least[i]
            own = terms + lane_of(layout, form, i) + run.response[i]
            size = 1e-300
            for k in range(degree + 1):
                size += least[k * lanes] * slack + own[k * lanes] * tight
            scales[i] = 1 / size  # keeps the squares in `first_root` in range
    for i in range(form.seats):
        lane = lane_of(layout, form, i)
        least, own = terms + lane + run.least[i], terms + lane + run.response[i]
        response = vset(run.response[i])
        for a in range(0, span_of(layout, form, i), 4):
            at = lane + a
            index = vload(run.indices + at)
            factor = vif_less(index, response, vset(slack), vset(tight))
            for k in range(degree + 1):
                margin[k] = vset(own[k * lanes])
            if least != own:
                for k in range(degree + 1):
                    margin[k] = vif_less(index, response, vset(least[k * lanes]), margin[k])
            for k in range(degree + 1):
                margin[k] = vsub(vload(terms + k * lanes + at), vmul(margin[k], factor))
            margin[0] = vmax(margin[0], zero)
            if degree == 1:
                root = vdiv(margin[0], vmax(vsub(zero, margin[1]), zero))
                nearest = vmin(vadd(root, vload(run.barred + at)), nearest)
                continue
            bend = margin[degree]
            for k in range(degree - 1, 1, -1):
                bend = vmuladd(vmin(bend, zero), vset(horizon), margin[k])
            scale = vset(scales[i])
            vstore(parabolas + 3 * at, vmul(margin[0], scale))
            vstore(parabolas + 3 * at + 4, vmul(margin[1], scale))
            vstore(parabolas + 3 * at + 8, vmul(bend, scale))
    if degree > 1:
        for at in range(0, lanes, 4):
            root = first_root(
                vload(parabolas + 3 * at), vload(parabolas + 3 * at + 4),
                vload(parabolas + 3 * at + 8),
            )
            nearest = vmin(vadd(root, vload(run.barred + at)), nearest)
    distance[0] = vfirst(vleast(nearest))


cdef inline vec first_root(vec gap, vec slope, vec bend) noexcept nogil:
    """Where gap + slope·s + bend·s² first falls below 0; infinity or NaN if it never does."""
    cdef vec zero = vset(0), twice_gap = vadd(gap, gap), fall = vmul(bend, vset(-2))
    cdef vec spread = vsqrt(vmuladd(twice_gap, fall, vmul(slope, slope)))
    # Of the two forms of the root, each lane takes the one that does not cancel.
    cdef vec q = vadd(spread, vmax(slope, vsub(zero, slope)))
    return vdiv(vif_less(slope, zero, twice_gap, q), vif_less(slope, zero, q, vmax(fall, zero)))


cdef inline inlined shift(const Run *run, Form form, double distance) noexcept nogil:
    """Move the origin of every polynomial to s = distance."""
    cdef int degree = max(form.seats - 1, 1), j, k
    cdef Py_ssize_t lanes = lanes_of(run.layout, form), at
    cdef vec s = vset(distance)
    cdef vec term[MAX_PLAYERS]
    cdef double *terms = run.terms
    for at in range(0, lanes, 4):
        for k in range(degree + 1):
            term[k] = vload(terms + k * lanes + at)
        for j in range(degree):
            for k in range(degree - 1, j - 1, -1):
                term[k] = vmuladd(term[k + 1], s, term[k])
        for k in range(degree):
            vstore(terms + k * lanes + at, term[k])


cdef void weigh(Run *run) noexcept nogil:
    """Set the counts, in a unit that keeps their products from overflowing."""
    cdef const Layout *layout = run.layout
    cdef const Seat *seat
    cdef Py_ssize_t a
    cdef int i, exponent
    frexp(run.done + 1, &exponent)
    run.unit = ldexp(1, 1 - exponent)
    run.per_unit = 1 / run.unit
    for i in range(layout.seats):
        seat = &layout.seat[i]
        for a in range(seat.actions):
            run.counts[seat.lane + a] = run.unit * (
                run.start[seat.flat + a] + run.tally[seat.flat + a]
            )


cdef void tally_after(const Run *run, int64_t steps, double *out) noexcept nogil:
    """Write what the tally is `steps` further on, that of players without a choice included."""
    cdef const Layout *layout = run.layout
    cdef Py_ssize_t flat = 0
    cdef int i
    memmove(out, run.tally, layout.width * sizeof(double))
    for i in range(layout.seats):
        out[layout.seat[i].flat + run.response[i]] += steps
    for i in range(layout.players):
        if layout.shape[i] == 1:
            out[flat] = run.done + steps
        flat += layout.shape[i]


cdef inline inlined choose_responses(Run *run, Form form) noexcept nogil:
    cdef const Layout *layout = run.layout
    cdef bint switched
    if form.seats > 6 and (run.done + 1) * run.unit > layout.heaviest:
        weigh(run)
        run.has_values = run.has_polynomials = False
    if not run.has_values or run.age >= layout.refresh:
        expand_step(run, form)
        run.spent += layout.step_cost
        run.age = 0
    respond(run, form, &switched)
    if switched:
        run.pace += 0.25 * (min(run.held, 4 * layout.patience) - run.pace)
        run.held = 0
        run.has_polynomials = False


cdef inline inlined look_ahead(Run *run, Form form) noexcept nogil:
    """Skip if responses have lately held for long enough to repay it, or once these have."""
    cdef const Layout *layout = run.layout
    cdef bint more = run.done + 1 < run.stop, carries = form.vectors or layout.carries
    run.skipping = more and max(run.pace, run.held) >= layout.patience
    if not run.has_polynomials and (run.skipping or (more and carries)):
        if form.seats == 2 or carries:
            expand_switch(run, form)
        else:
            expand(run, form.seats, 0, form.seats - 1)
            run.age = 0
        run.spent += layout.switch_cost
        run.has_polynomials = True


cdef inline inlined choose_steps(Run *run, Form form) noexcept nogil:
    cdef int64_t done = run.done, left = run.stop - done, horizon = left
    cdef double distance
    if not run.skipping:
        run.steps = 1
        return
    if form.seats > 3:
        horizon = min(left, max(min(4 * run.steps, 16 * done), 1 + done // form.seats))
    find_crossing(run, form, horizon * run.unit, &distance)
    run.steps = min(<int64_t>(distance * run.per_unit) + 1, left)


cdef inline inlined jump(Run *run, Form form) noexcept nogil:
    cdef const Layout *layout = run.layout
    cdef int64_t steps = run.steps
    cdef Py_ssize_t at
    cdef int i
    while run.mark[0] <= run.done + steps:
        tally_after(run, run.mark[0] - run.done, run.recorded)
        run.mark += 1
        run.recorded += layout.width
    if run.has_polynomials:
        shift(run, form, steps * run.unit)
    for i in range(form.seats):
        at = layout.seat[i].flat + run.response[i]
        run.tally[at] += steps
        run.counts[lane_of(layout, form, i) + run.response[i]] = run.unit * (
            run.start[at] + run.tally[at]
        )
    run.has_values = run.has_polynomials
    run.done += steps
    run.held += steps
    run.age += 1
    run.spent += layout.jump_cost


cdef inline bint pauses(const Run *run) noexcept nogil:
    return run.done == run.stop or run.spent >= SLICE_WORK


cdef inline inlined play_in_turn(Run *runs, int count, Form form) noexcept nogil:
    """Play until one of the runs pauses.

    Each stage of a run waits for the one before, and on a small game that wait is most of the time.
    So several runs take each stage in turn, and the processor overlaps them.
    """
    cdef bint paused = False
    cdef int k
    while not paused:
        for k in range(count):
            choose_responses(runs + k, form)
        for k in range(count):
            look_ahead(runs + k, form)
        for k in range(count):
            choose_steps(runs + k, form)
        for k in range(count):
            jump(runs + k, form)
            paused |= pauses(runs + k)


cdef void play_slice(Run *runs, int count) noexcept nogil:
    """The one algorithm, compiled apart for the forms whose loops are too short to run well."""
    cdef Form form = runs.layout.form
    if form.seats == 2:
        if form.vectors == 1:
            play_in_turn(runs, count, Form(2, 1, 0))
        else:
            play_in_turn(runs, count, Form(2, 0, 0))
    elif form.seats == 3:
        if form.vectors == 1:
            play_in_turn(runs, count, Form(3, 1, 0))
        elif form.vectors == 2:
            play_in_turn(runs, count, Form(3, 2, 0))
        elif form.vectors == 3:
            play_in_turn(runs, count, Form(3, 3, 0))
        else:
            play_in_turn(runs, count, Form(3, 0, 0))
    elif form.seats == 4:
        if form.vectors == 1 and form.actions == 3:
            play_in_turn(runs, count, Form(4, 1, 3))
        elif form.vectors == 1:
            play_in_turn(runs, count, Form(4, 1, 0))
        elif form.vectors == 2:
            play_in_turn(runs, count, Form(4, 2, 0))
        else:
            play_in_turn(runs, count, Form(4, 0, 0))
    else:
        play_in_turn(runs, count, Form(form.seats, 0, 0))
