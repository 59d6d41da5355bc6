"""The quick loop for three seats, in which each action's loss is a parabola in the steps.

Let a seat's opponents have the counts c and d and the responses b and e, and let T be its table.
After s more steps its losses are

    T(c, d) + s·(T(b, d) + T(c, e)) + s²·T(b, e).

The careful loop keeps the sum of the two *partial slopes* in the middle, and so reads six slices
after a switch. We keep them apart. A jump adds s times the *bend* T(b, e) to each, and a switch
replaces only those that hold the new response, which reads two slices.
"""

from fpcore._runtime.fold cimport fold, fold_streaming
from fpcore._runtime.lanes cimport fp_prefetch, vsums
from fpcore._runtime.simd cimport (
    inlined, lowest_bit, vadd, vec, vfirst, vleast, vload, vmax, vmin, vmul, vmuladd, vset, vstore,
    vsub,
)
from fpcore.play._crossing cimport parabola_root
from fpcore.play._layout cimport Form, Layout, Seat, lane_of, lanes_of, span_of
from fpcore.play._quick cimport choose_clearly, clearance, reach
from fpcore.play._run cimport Run, count_steps, pauses, steps_past
from fpcore.play._slices cimport Slices, View, view_of

cdef enum:
    # Where a run's terms lie, in multiples of its lanes. The losses come first.
    PARTIAL_SLOPES = 1  # one for each opponent's response
    BENDS = 3


cdef inline inlined choose_responses(Run *run, Form form) noexcept nogil:
    cdef const Layout *layout = run.layout
    cdef double margin = clearance(run, 3)
    cdef Py_ssize_t chosen = 0
    cdef int i
    for i in range(3):
        choose_clearly(
            run, i, run.terms + lane_of(layout, form, i), span_of(layout, form, i), margin, &chosen
        )
        run.switched |= (chosen != run.response[i]) << i
        run.response[i] = chosen


cdef inline inlined write_weighted(
    const double *numbers, double weight, Py_ssize_t span, double *out
) noexcept nogil:
    cdef Py_ssize_t a
    for a in range(0, span, 4):
        vstore(out + a, vmul(vload(numbers + a), vset(weight)))


cdef inline void fold_along_rows(
    View view, const double *counts, Py_ssize_t size, Py_ssize_t actions, double *out
) noexcept nogil:
    """Weigh a view that has a row for each own action, by the other opponent's `size` counts.

    The last four rows may overlap those before.
    """
    cdef Py_ssize_t a, first, b
    cdef const double *row
    cdef vec sums[4]
    cdef int k
    for a in range(0, actions, 4):
        first = min(a, actions - 4)
        for k in range(4):
            sums[k] = vset(0)
        for b in range(0, size, 4):
            for k in range(4):
                row = view.first + (first + k) * view.own_stride
                fp_prefetch(row + 4 * view.own_stride + b)
                sums[k] = vmuladd(vload(row + b), vload(counts + b), sums[k])
        vstore(out + first, vmul(vsums(sums), vset(view.weight)))


cdef inline inlined read_slice(Run *run, Form form, int i, int axis) noexcept nogil:
    """Write seat i's partial slopes against the response on one axis, and its bends."""
    cdef const Layout *layout = run.layout
    cdef const Seat *seat = &layout.seat[i]
    cdef Py_ssize_t lanes = lanes_of(layout, form), span = span_of(layout, form, i)
    cdef double *terms = run.terms + lane_of(layout, form, i)
    cdef double *slopes = terms + (PARTIAL_SLOPES + axis) * lanes
    cdef const double *counts = run.counts + seat.opponent_lane[1 - axis]
    cdef Slices *slices = NULL if form.vectors else run.slices
    cdef View view = view_of(layout, run.losses, slices, i, axis, run.response[seat.opponent[axis]])
    if form.vectors:
        fold(view.first, view.stride, counts, seat.size[1 - axis], span, NULL, slopes)
    elif view.own_stride == 1:
        fold_streaming(view.first, view.stride, counts, seat.size[1 - axis], span, NULL, slopes)
        write_weighted(slopes, view.weight, span, slopes)
    else:
        fold_along_rows(view, counts, seat.size[1 - axis], span, slopes)
    # A view at the second opponent's response always has the own actions side by side.
    view = view_of(layout, run.losses, slices, i, 1, run.response[seat.opponent[1]])
    write_weighted(
        view.first + run.response[seat.opponent[0]] * view.stride, view.weight, span,
        terms + BENDS * lanes,
    )


cdef inline inlined read_slices(Run *run, Form form) noexcept nogil:
    """Which seat has switched is hard to predict, so no branch depends on it."""
    cdef int switcher, k, i
    while run.switched:
        switcher = lowest_bit(run.switched)
        run.switched &= run.switched - 1
        for k in range(2):
            i = k + (k >= switcher)
            read_slice(run, form, i, switcher - (switcher > i))
        run.spent += run.layout.switch_cost * (1.0 / 3)


cdef inline inlined choose_steps(Run *run, Form form) noexcept nogil:
    cdef const Layout *layout = run.layout
    cdef Py_ssize_t lanes = lanes_of(layout, form), own, a
    cdef vec nearest = vset(run.stop * run.unit), limit, own_slope, own_bend, gap, slope, bend
    cdef const double *losses
    cdef const double *slopes
    cdef const double *bends
    cdef int i
    for i in range(3):
        losses, own = run.terms + lane_of(layout, form, i), run.response[i]
        slopes, bends = losses + PARTIAL_SLOPES * lanes, losses + BENDS * lanes
        limit, own_bend = vset(run.limit[i]), vset(bends[own])
        own_slope = vset(slopes[own] + slopes[lanes + own])
        for a in range(0, span_of(layout, form, i), 4):
            gap = vmax(vsub(vload(losses + a), limit), vset(0))
            slope = vsub(vadd(vload(slopes + a), vload(slopes + lanes + a)), own_slope)
            bend = vsub(vload(bends + a), own_bend)
            nearest = vmin(parabola_root(gap, slope, bend), nearest)
    run.steps = min(steps_past(run, vfirst(vleast(nearest))), reach(run) - run.done)


cdef inline inlined jump(Run *run, Form form) noexcept nogil:
    cdef Py_ssize_t lanes = lanes_of(run.layout, form), a
    cdef vec s = vset(run.steps * run.unit), rise, first, second
    cdef double *losses = run.terms
    cdef double *slopes = losses + PARTIAL_SLOPES * lanes
    for a in range(0, lanes, 4):
        rise = vmul(s, vload(losses + BENDS * lanes + a))
        first, second = vadd(vload(slopes + a), rise), vload(slopes + lanes + a)
        vstore(losses + a, vmuladd(s, vadd(first, second), vload(losses + a)))
        vstore(slopes + a, first)
        vstore(slopes + lanes + a, vadd(second, rise))
    count_steps(run, form)


cdef inline inlined play_interleaved(Run *runs, int count, Form form) noexcept nogil:
    """The runs take each stage in turn, as in the careful loop."""
    cdef bint stopped = False
    cdef int k
    while not stopped:
        for k in range(count):
            choose_responses(runs + k, form)
            stopped |= runs[k].doubts
        if stopped:
            return
        for k in range(count):
            read_slices(runs + k, form)
        for k in range(count):
            choose_steps(runs + k, form)
        for k in range(count):
            jump(runs + k, form)
            stopped |= pauses(runs + k)


cdef inline void play_three_seats(Run *runs, int count) noexcept nogil:
    """Play until one of the runs pauses or doubts."""
    cdef int vectors = runs.layout.form.vectors
    if vectors == 1:
        play_interleaved(runs, count, Form(3, 1, 0))
    elif vectors == 2:
        play_interleaved(runs, count, Form(3, 2, 0))
    elif vectors == 3:
        play_interleaved(runs, count, Form(3, 3, 0))
    else:
        play_interleaved(runs, count, Form(3, 0, 0))
