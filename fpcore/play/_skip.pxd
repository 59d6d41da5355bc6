"""The careful loop: respond, find how long the responses hold, and jump that far.

In fictitious play, every player at each step adds a best response to their counts c, which begin
as the start. A best response has the least expected loss against the others' counts. While the
responses b stay the same, s more steps make the counts c + s·e(b), so each action's loss is a
polynomial in s, of degree one less than the number of seats (`_expand.pxd`). The first root of any
rival's margin (`_crossing.pxd`) is the next *switch*. We take all the steps up to it as one *jump*,
and so visit the iterates of the plain algorithm at the cost of its switches.

The polynomials' values at the end of a jump are the next constant terms. Where that saves work they
are *carried* over, and computed afresh every `refresh_age` jumps so that they cannot drift.

This loop's rounding decides a seed's near ties. Runs of two or three seats
first try a quick one (`_quick.pxd`).
"""

from libc.stdint cimport int64_t

from fpcore._runtime.simd cimport inlined, vec, vload, vmuladd, vset, vstore
from fpcore.play._crossing cimport find_crossing
from fpcore.play._expand cimport expand, expand_step, expand_switch
from fpcore.play._layout cimport (
    MAX_PLAYERS, Form, Layout, degree_of, is_shortlisted, lane_of, lanes_of, span_of,
)
from fpcore.play._run cimport (
    Run, count_steps, is_last_step, needs_values, note_fresh_values, note_switch, pauses,
    rescale_counts, skipping_pays, steps_past,
)
from fpcore.play._shortlist cimport play_shortlisted
from fpcore.play._ties cimport Best, find_best

cdef enum:
    MAX_UNSCALED_SEATS = 6  # whose counts cannot overflow within the limit on iterations
    UNLISTED_JUMPS = 128    # after which a run tries shortlists again
    # The bound on a margin above degree 2 is looser for a farther horizon. So a horizon is at most
    # these multiples of the last jump and of the iterations so far. A seed's bits depend on them.
    HORIZON_PER_JUMP = 4
    HORIZON_PER_ITERATION = 16


cdef inline inlined choose_responses(Run *run, Form form) noexcept nogil:
    cdef const Layout *layout = run.layout
    cdef bint switched = False
    cdef Py_ssize_t lane
    cdef Best best
    cdef int i
    if form.seats > MAX_UNSCALED_SEATS and (run.done + 1) * run.unit > layout.max_total:
        rescale_counts(run)
        run.has_values = run.has_polynomials = False
    if needs_values(run):
        expand_step(run, form)
        note_fresh_values(run)
    for i in range(form.seats):
        lane = lane_of(layout, form, i)
        find_best(
            run.terms + lane, run.padding + lane, span_of(layout, form, i), layout.tie_ratio, &best
        )
        switched |= best.response != run.response[i]
        run.response[i], run.least[i] = best.response, best.least
    if switched:
        note_switch(run)


cdef inline inlined find_polynomials(Run *run, Form form) noexcept nogil:
    """Decide whether to skip, and expand the losses if that or carrying needs them."""
    cdef const Layout *layout = run.layout
    cdef bint carries = form.vectors or layout.carries
    run.skipping = skipping_pays(run)
    if not run.has_polynomials and (run.skipping or (carries and not is_last_step(run))):
        if carries:
            expand_switch(run, form)
        else:
            expand(run, form.seats, 0, form.seats - 1)
            run.age = 0
        run.spent += layout.switch_cost
        run.has_polynomials = True


cdef inline inlined choose_steps(Run *run, Form form) noexcept nogil:
    cdef int64_t done = run.done, horizon = run.stop - done, trusted
    cdef double distance
    if not run.skipping:
        run.steps = 1
        return
    if degree_of(form) > 2:
        trusted = min(HORIZON_PER_JUMP * run.steps, HORIZON_PER_ITERATION * done)
        horizon = min(horizon, max(trusted, 1 + done // form.seats))
    find_crossing(run, form, horizon * run.unit, &distance)
    run.steps = steps_past(run, distance)


cdef inline inlined taylor_shift(const Run *run, Form form, double distance) noexcept nogil:
    """Move the origin of every polynomial to s = distance, by repeated use of Horner's rule."""
    cdef int degree = degree_of(form), j, k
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


cdef inline inlined jump(Run *run, Form form) noexcept nogil:
    if run.has_polynomials:
        taylor_shift(run, form, run.steps * run.unit)
    count_steps(run, form)


cdef inline inlined play_interleaved(Run *runs, int count, Form form) noexcept nogil:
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
            find_polynomials(runs + k, form)
        for k in range(count):
            choose_steps(runs + k, form)
        for k in range(count):
            jump(runs + k, form)
            paused |= pauses(runs + k)


cdef inline void play_two_seats(Run *runs, int count) noexcept nogil:
    play_interleaved(runs, count, Form(2, 0, 0))


cdef inline void play_many_actions(Run *run) noexcept nogil:
    """Play two seats on shortlists. While ties crowd those, look at every rival instead."""
    cdef double pause_at = run.pause_at
    while True:
        play_shortlisted(run)
        if pauses(run):
            return
        expand_switch(run, Form(2, 0, 0))  # the slopes, which shortlists read in place
        run.pause_at = min(pause_at, run.spent + UNLISTED_JUMPS * run.layout.jump_cost)
        play_two_seats(run, 1)
        run.pause_at = pause_at
        if pauses(run):
            return


cdef inline void play_to_pause(Run *runs, int count) noexcept nogil:
    """Play until one of the runs pauses. Short games have the one loop compiled apart for them."""
    cdef Form form = runs.layout.form
    if is_shortlisted(runs.layout):
        play_many_actions(runs)
    elif form.seats == 2:
        if form.vectors == 1:
            play_interleaved(runs, count, Form(2, 1, 0))
        elif form.vectors == 2:
            play_interleaved(runs, count, Form(2, 2, 0))
        elif form.vectors == 3:
            play_interleaved(runs, count, Form(2, 3, 0))
        elif form.vectors == 4:
            play_interleaved(runs, count, Form(2, 4, 0))
        else:
            play_two_seats(runs, count)
    elif form.seats == 3:
        if form.vectors == 1:
            play_interleaved(runs, count, Form(3, 1, 0))
        elif form.vectors == 2:
            play_interleaved(runs, count, Form(3, 2, 0))
        elif form.vectors == 3:
            play_interleaved(runs, count, Form(3, 3, 0))
        else:
            play_interleaved(runs, count, Form(3, 0, 0))
    elif form.seats == 4:
        if form.vectors == 1 and form.actions == 3:
            play_interleaved(runs, count, Form(4, 1, 3))
        elif form.vectors == 1:
            play_interleaved(runs, count, Form(4, 1, 0))
        elif form.actions == 5:
            play_interleaved(runs, count, Form(4, 2, 5))
        elif form.vectors == 2:
            play_interleaved(runs, count, Form(4, 2, 0))
        else:
            play_interleaved(runs, count, Form(4, 0, 0))
    else:
        play_interleaved(runs, count, Form(form.seats, 0, 0))
