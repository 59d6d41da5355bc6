"""What one run of fictitious play knows, and the bookkeeping of each of its jumps."""

from libc.math cimport frexp, ldexp
from libc.stdint cimport int64_t
from libc.string cimport memmove

from fpcore._runtime.simd cimport inlined
from fpcore.play._layout cimport MAX_PLAYERS, Form, Layout, Seat, lane_of
from fpcore.play._slices cimport Slices

cdef enum:
    HOLD_MEMORY = 4  # about how many switches `mean_hold` averages over
    HOLD_CAP = 4     # times the break-even: one long hold must not outweigh many short ones
    # A quick run's counts are so small that the coefficients of a margin can be squared.
    QUICK_UNIT_EXPONENT = -260

cdef struct Run:
    const Layout *layout
    const double *losses    # the seats' tables, end to end; or NULL, and the run reads
    Slices *slices          # these
    const double *indices   # per lane: the action's index in its seat
    const double *padding   # per lane: infinity if it holds no action, else 0
    double *counts          # per lane: (start + tally) * unit
    double *terms           # coefficient k of each lane's polynomial, at k * lanes + lane
    double *scratch
    int team                # threads that share this run's expansions

    Py_ssize_t task
    const double *start     # a flat profile
    double *tally           # flat too: how often each action has been played
    const int64_t *mark     # the iterations still to record, rising, and then one past `stop`
    double *recorded        # where the tally at the next mark goes
    int64_t done, stop
    double spent, pause_at  # the work since the run was taken up, and where it pauses

    # The rest is 0 in a run that begins afresh, and a large game's run keeps it while it pauses.
    bint has_values         # whether the constant terms are known,
    bint has_polynomials    # and the others
    bint skipping           # whether the next jump goes as far as the responses hold
    int64_t steps           # of the latest jump
    int64_t held            # the steps since the latest switch
    int64_t age             # the jumps since the constant terms were computed afresh
    double mean_hold        # how long responses have lately held, which decides whether to skip
    double mean_jump        # how long jumps have lately been, which sets a shortlist's horizon
    double unit             # the weight of one step, a power of two
    double per_unit
    Py_ssize_t response[MAX_PLAYERS]
    Py_ssize_t least[MAX_PLAYERS]  # the action of least loss, which the response may only tie

    # For the quick loops, in `_quick.pxd`:
    bint is_quick
    bint doubts             # whether a rival has come so near that the careful loop has to decide
    int switched            # a bit for each seat whose new response's slices are yet to be read
    double limit[3]         # each response's loss, and the clearance
    # In `_quick_singles.pxd`, a limit is the least estimate * ratio + margin,
    float ratio, margin
    int64_t reach           # up to this iteration


cdef inline bint needs_values(const Run *run) noexcept nogil:
    """Whether the constant terms are unknown, or have been carried so far that they may drift."""
    return not run.has_values or (run.age >= run.layout.refresh_age and not run.is_quick)


cdef inline void note_fresh_values(Run *run) noexcept nogil:
    run.has_values, run.age = True, 0
    run.spent += run.layout.step_cost


cdef inline bint pauses(const Run *run) noexcept nogil:
    """A run on slices also waits for its values, which several runs get from one pass."""
    if run.done == run.stop or run.spent >= run.pause_at:
        return True
    return run.slices != NULL and needs_values(run)


cdef inline void note_switch(Run *run) noexcept nogil:
    cdef double held = min(run.held, HOLD_CAP * run.layout.break_even)
    run.mean_hold += (1.0 / HOLD_MEMORY) * (held - run.mean_hold)
    run.held = 0
    run.has_polynomials = False


cdef inline bint is_last_step(const Run *run) noexcept nogil:
    return run.done + 1 >= run.stop


cdef inline bint skipping_pays(const Run *run) noexcept nogil:
    """Whether responses have lately held for long enough to repay a skip, or these have."""
    return not is_last_step(run) and max(run.mean_hold, run.held) >= run.layout.break_even


cdef inline int64_t steps_past(const Run *run, double distance) noexcept nogil:
    """The steps to the first iterate beyond a distance, which is in the unit of the counts."""
    return min(<int64_t>(distance * run.per_unit) + 1, run.stop - run.done)


cdef inline void rescale_counts(Run *run) noexcept nogil:
    """Set the counts, in a unit that keeps their products from overflowing."""
    cdef const Layout *layout = run.layout
    cdef const Seat *seat
    cdef Py_ssize_t a
    cdef int i, exponent
    frexp(run.done + 1, &exponent)
    run.unit = ldexp(1, QUICK_UNIT_EXPONENT if run.is_quick else 1 - exponent)
    run.per_unit = 1 / run.unit
    for i in range(layout.seats):
        seat = &layout.seat[i]
        for a in range(seat.actions):
            run.counts[seat.lane + a] = run.unit * (
                run.start[seat.flat + a] + run.tally[seat.flat + a]
            )


cdef inline void tally_after(const Run *run, int64_t steps, double *out) noexcept nogil:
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


cdef inline void record_marks(Run *run) noexcept nogil:
    """Keep the tally at each mark that the coming jump reaches."""
    while run.mark[0] <= run.done + run.steps:
        tally_after(run, run.mark[0] - run.done, run.recorded)
        run.mark += 1
        run.recorded += run.layout.width


cdef inline inlined count_steps(Run *run, Form form) noexcept nogil:
    """Play the responses `run.steps` times. The caller moves the polynomials along."""
    cdef const Layout *layout = run.layout
    cdef int64_t steps = run.steps
    cdef Py_ssize_t at
    cdef int i
    if run.mark[0] <= run.done + steps:
        record_marks(run)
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
