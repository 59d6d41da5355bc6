"""How far the responses hold: the first root of any rival's margin over a response.

An earlier action takes over by coming within a tie of the least loss, and a later one by beating
the response by more than a tie. Each margin is a polynomial in the distance s. Up to degree 2 its
first root is a formula. Beyond that, a parabola that lies below the margin up to some horizon gives
a safe distance, and the next jump closes the gap.
"""

from fpcore._runtime.simd cimport (
    inlined, vadd, vdiv, vec, vfirst, vif_less, vleast, vload, vmax, vmin, vmul, vmuladd, vset,
    vsqrt, vstore, vsub,
)
from fpcore.play._layout cimport (
    MAX_PLAYERS, SHORT_VECTORS, Form, Layout, degree_of, lane_of, lanes_of, span_of,
)
from fpcore.play._run cimport Run


cdef inline double underflow_guard() noexcept nogil:
    """A loss that is negligible, yet whose reciprocal is finite."""
    return 1e-300


cdef inline vec line_root(vec gap, vec slope) noexcept nogil:
    """Where gap + slope·s first falls below 0; infinity or NaN if it never does."""
    cdef vec zero = vset(0)
    return vdiv(vmax(gap, zero), vmax(vsub(zero, slope), zero))


cdef inline vec parabola_root(vec gap, vec slope, vec bend) noexcept nogil:
    """Where gap + slope·s + bend·s² first falls below 0; infinity or NaN if it never does."""
    cdef vec zero = vset(0), twice_gap = vadd(gap, gap), fall = vmul(bend, vset(-2))
    cdef vec spread = vsqrt(vmuladd(twice_gap, fall, vmul(slope, slope)))
    # Of the two forms of the root, each lane takes the one that does not cancel.
    cdef vec q = vadd(spread, vmax(slope, vsub(zero, slope)))
    return vdiv(vif_less(slope, zero, twice_gap, q), vif_less(slope, zero, q, vmax(fall, zero)))


cdef inline inlined write_margins(
    const Run *run, Form form, int i, Py_ssize_t a, vec *margin
) noexcept nogil:
    """The coefficients of the margins of seat i's actions a to a + 3."""
    cdef const Layout *layout = run.layout
    cdef int degree = degree_of(form), k
    cdef Py_ssize_t lanes = lanes_of(layout, form), lane = lane_of(layout, form, i)
    cdef const double *least = run.terms + lane + run.least[i]
    cdef const double *own = run.terms + lane + run.response[i]
    cdef vec ratio
    if form.vectors:
        ratio = vload(layout.margin_ratios + 4 * SHORT_VECTORS - run.response[i] + a)
    else:
        ratio = vif_less(
            vload(run.indices + lane + a), vset(run.response[i]), vset(layout.tie_ratio),
            vset(2 - layout.tie_ratio),
        )
    for k in range(degree + 1):
        margin[k] = vset(own[k * lanes])
    if least != own:  # the earlier actions, whose ratio is above 1, are measured against the least
        for k in range(degree + 1):
            margin[k] = vif_less(vset(1), ratio, vset(least[k * lanes]), margin[k])
    for k in range(degree + 1):
        margin[k] = vsub(vload(run.terms + k * lanes + lane + a), vmul(margin[k], ratio))


cdef inline inlined cross_lines(const Run *run, Form form, vec *nearest) noexcept nogil:
    cdef vec margin[2]
    cdef vec padding
    cdef Py_ssize_t a
    cdef int i
    for i in range(form.seats):
        for a in range(0, span_of(run.layout, form, i), 4):
            write_margins(run, form, i, a, margin)
            padding = vload(run.padding + lane_of(run.layout, form, i) + a)
            nearest[0] = vmin(vadd(line_root(margin[0], margin[1]), padding), nearest[0])


cdef inline inlined write_parabolas(
    const Run *run, Form form, double horizon, double *parabolas
) noexcept nogil:
    """For each vector of actions, three coefficients that bound its margins from below.

    They are divided by the size of the seat's losses, so that `parabola_root` can square them.
    """
    cdef const Layout *layout = run.layout
    cdef int degree = degree_of(form), i, k
    cdef Py_ssize_t lanes = lanes_of(layout, form), a
    cdef double scales[MAX_PLAYERS]
    cdef vec margin[MAX_PLAYERS]
    cdef vec zero = vset(0), scale, bend
    cdef double size, ratio = layout.tie_ratio
    cdef const double *least
    cdef const double *own
    cdef double *out
    for i in range(form.seats):
        least = run.terms + lane_of(layout, form, i) + run.least[i]
        own = run.terms + lane_of(layout, form, i) + run.response[i]
        size = underflow_guard()
        for k in range(degree + 1):
            size += least[k * lanes] * ratio + own[k * lanes] * (2 - ratio)
        scales[i] = 1 / size
    for i in range(form.seats):
        scale = vset(scales[i])
        for a in range(0, span_of(layout, form, i), 4):
            write_margins(run, form, i, a, margin)
            bend = margin[degree]
            for k in range(degree - 1, 1, -1):
                bend = vmuladd(vmin(bend, zero), vset(horizon), margin[k])
            out = parabolas + 3 * (lane_of(layout, form, i) + a)
            vstore(out, vmul(vmax(margin[0], zero), scale))
            vstore(out + 4, vmul(margin[1], scale))
            vstore(out + 8, vmul(bend, scale))


cdef inline inlined find_crossing(
    const Run *run, Form form, double horizon, double *distance
) noexcept nogil:
    """Find a distance, of at most `horizon`, up to which no response changes.

    Division is slow, so each pass that divides goes through all seats before the next one needs it.
    """
    cdef vec nearest = vset(horizon), root
    cdef const double *parabola
    cdef Py_ssize_t at
    if degree_of(form) == 1:
        cross_lines(run, form, &nearest)
    else:
        write_parabolas(run, form, horizon, run.scratch)
        for at in range(0, lanes_of(run.layout, form), 4):
            parabola = run.scratch + 3 * at
            root = parabola_root(vload(parabola), vload(parabola + 4), vload(parabola + 8))
            nearest = vmin(vadd(root, vload(run.padding + at)), nearest)
    distance[0] = vfirst(vleast(nearest))
