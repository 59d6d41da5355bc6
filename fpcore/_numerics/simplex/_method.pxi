# The simplex method, primal and dual, on the tableau of `_tableau.pxi`.
#
# A primal step picks a column of negative cost by the steepest edge, the largest cost² / weight,
# and a row by Harris's ratio test: of the rows whose values reach 0 first, give or take a
# tolerance, the one with the largest pivot. A dual step does the same with rows for columns.
#
# Shifting takes the place of a first phase and of a rule against cycling. A margin that is in the
# way, because it is negative or 0, is raised, which poses a nearby program. The true margins are
# carried along, and `unshift` returns to them.
#
# All choices are made on doubles, which for pairs are the high parts. To find the place of the
# largest score in one pass, `vbids` tags four scores with their places, and `vwinner` reads the tag
# of the largest. `lanes.h` has both.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from fpcore._numerics.simplex.lanes cimport fp_same, vabs, vbids, vmost, vwinner
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.random cimport uniform
from fpcore._runtime.rows cimport add_multiple, dot
from fpcore._runtime.simd cimport (
    inlined, vadd, vdiv, vec, vfirst, vif_less, vleast, vload, vmax, vmin, vmul, vset
)

include "fpcore/_numerics/simplex/_tableau.pxi"

cdef enum:
    # How a run of steps ends. Any other outcome is the place of a column (or, in dual steps, a
    # row) that nothing blocks, which shows that the program is unbounded (or infeasible).
    OPTIMAL = -1
    GAVE_UP = -2
    # Steepest edge seldom takes more than two steps for each variable. Far more means that
    # rounding leads it in circles.
    STEPS_PER_VARIABLE = 10
    # Shifted margins are this many tolerances high, so that the ratio test can tell them apart.
    LIFT = 16

cdef struct Tolerances:
    double optimality   # a margin above minus this needs no step
    double feasibility  # how far the ratio test may let a margin fall below 0
    double pivot        # the least pivot, as a share of the length of its line


cdef inline Py_ssize_t steepest_edge(const Side *side, double tolerance) noexcept nogil:
    """The place of the negative margin that is largest for its weight, or -1."""
    cdef vec best = vset(0), margins, scores
    cdef Py_ssize_t k
    for k in range(0, side.length, 4):
        margins = vload(side.margins + k)
        scores = vif_less(margins, vset(-tolerance), vmul(margins, margins), vset(0))
        best = vmax(vbids(vdiv(scores, vload(side.weights + k)), k), best)
    return vwinner(best)


cdef inline Py_ssize_t ratio_test(
    const Side *side, const double *line, double sign, double least_pivot, double tolerance
) noexcept nogil:
    """The place that blocks as the margins fall by multiples of sign * line, or -1."""
    cdef vec zero = vset(0), least = vset(least_pivot), fastest = zero, best = zero, pivots, rates
    cdef Py_ssize_t k, first
    # A margin's rate is 1 over the step at which it passes -tolerance.
    for k in range(0, side.length, 4):
        pivots = vmul(vload(line + k), vset(sign))
        rates = vmax(vadd(vload(side.margins + k), vset(tolerance)), vset(tolerance / LIFT))
        rates = vdiv(vif_less(least, pivots, pivots, zero), rates)
        fastest, best = vmax(rates, fastest), vmax(vbids(rates, k), best)
    first, best = vwinner(best), zero
    # Any that reaches 0 within the shortest of those steps will do, and rounding excludes none.
    fastest = vmul(vmost(fastest), vset(1 - 2 * DBL_EPSILON))
    for k in range(0, side.length, 4):
        pivots = vmul(vload(line + k), vset(sign))
        rates = vmax(vmul(vload(side.margins + k), fastest), least)
        best = vmax(vbids(vif_less(rates, pivots, pivots, zero), k), best)
    k = vwinner(best)
    # The answer is `k`, which nearly always equals `first`. Written as a branch, this lets the
    # processor guess so, and begin the exchange before the second pass has ended.
    return first if fp_same(first, k) else k


cdef inline double least_margin(const Side *side) noexcept nogil:
    """The most negative margin, or 0 if none is negative."""
    cdef vec least = vset(0)
    cdef Py_ssize_t k
    for k in range(0, side.length, 4):
        least = vmin(vload(side.margins + k), least)
    return vfirst(vleast(least))


cdef void shift(Tableau *t, Side *side, double floor) noexcept nogil:
    """Lift the margins that are below a floor to random heights a little above it."""
    cdef Py_ssize_t k
    if not side.is_shifted:
        side.is_shifted = True
        memcpy(side.unshifted, side.margins, side.length * sizeof(double))
        if t.low:
            memcpy(side.unshifted + t.low, side.margins + t.low, side.length * sizeof(double))
    for k in range(side.count):
        if side.margins[k] < floor:
            side.margins[k + t.low] = 0
            side.margins[k] = LIFT * floor * (1 + uniform(&t.stream))


cdef inline void unshift(Side *side, Py_ssize_t low) noexcept nogil:
    if side.is_shifted:
        side.is_shifted = False
        memcpy(side.margins, side.unshifted, side.length * sizeof(double))
        if low:
            memcpy(side.margins + low, side.unshifted + low, side.length * sizeof(double))


cdef inline inlined take_steps(
    Tableau *t, Meter meter, const Tolerances *tolerances, bint dual, Py_ssize_t *outcome
) noexcept nogil:
    """Primal steps until no cost is negative, or dual ones until no value is."""
    cdef Side *priced = &t.rows if dual else &t.columns
    cdef Side *blocking = &t.columns if dual else &t.rows
    cdef Py_ssize_t chosen, blocked, row, column, _
    cdef const double *line = t.rows.line
    cdef double least_pivot = 0, sign = -1 if dual else 1, work = work_of_a_pass(t)
    outcome[0] = GAVE_UP
    sweep(t, False, dual)
    for _ in range(STEPS_PER_VARIABLE * (t.rows.count + t.columns.count)):
        chosen = steepest_edge(priced, tolerances.optimality)
        if chosen < 0:
            outcome[0] = OPTIMAL
            return
        if dual:
            line = t.entries + chosen * t.columns.length
        else:
            take_column(t, chosen, t.rows.line)
        if tolerances.pivot:
            least_pivot = tolerances.pivot * sqrt(priced.weights[chosen])
        blocked = ratio_test(blocking, line, sign, least_pivot, tolerances.feasibility)
        if blocked < 0:
            if not dual:
                put_column_back(t, chosen)
            outcome[0] = chosen
            return
        if blocking.margins[blocked] < tolerances.feasibility:  # a degenerate step
            shift(t, blocking, tolerances.feasibility)
            blocked = ratio_test(blocking, line, sign, least_pivot, tolerances.feasibility)
        row, column = (chosen, blocked) if dual else (blocked, chosen)
        if dual:
            take_column(t, column, t.rows.line)
        if t.low:
            exchange_pairs(t, row, column)
            sweep(t, False, dual)
        else:
            take_row(t, row, column, t.rows.line, t.columns.line)
            sweep(t, True, dual)
        if spend(meter, work):
            return


cdef void put_column_back(Tableau *t, Py_ssize_t column) noexcept nogil:
    """Undo `take_column`, when no exchange follows."""
    cdef Py_ssize_t r, cell
    for r in range(t.rows.count):
        cell = r * t.columns.length + column
        t.entries[cell], t.entries[cell + t.low] = t.rows.line[r], t.rows.line[r + t.low]


cdef Py_ssize_t primal_simplex(
    Tableau *t, Meter meter, const Tolerances *tolerances
) noexcept nogil:
    cdef Py_ssize_t outcome
    take_steps(t, meter, tolerances, False, &outcome)
    return outcome


cdef Py_ssize_t dual_simplex(Tableau *t, Meter meter, const Tolerances *tolerances) noexcept nogil:
    cdef Py_ssize_t outcome
    take_steps(t, meter, tolerances, True, &outcome)
    return outcome


cdef inline bint optimize(Tableau *t, Meter meter, const Tolerances *tolerances) noexcept nogil:
    """Go from any basis to one that is optimal for margins that may be shifted a little."""
    if least_margin(&t.rows) >= -tolerances.optimality:
        return primal_simplex(t, meter, tolerances) == OPTIMAL
    if least_margin(&t.columns) < -tolerances.optimality:
        shift(t, &t.rows, tolerances.feasibility)
        if primal_simplex(t, meter, tolerances) != OPTIMAL:
            return False
        unshift(&t.rows, t.low)
    return dual_simplex(t, meter, tolerances) == OPTIMAL


cdef inline void mark_exchanged(const Tableau *t, double *marks) noexcept nogil:
    """Describe the basis for `enter_basis`: by label, 1 for a tight row or a basic column."""
    cdef Py_ssize_t k
    for k in range(t.rows.count):
        marks[t.rows.labels[k]] = t.rows.labels[k] >= t.rows.count
    for k in range(t.columns.count):
        marks[t.columns.labels[k]] = t.columns.labels[k] < t.rows.count


cdef void enter_basis(
    Tableau *t, Meter meter, const double *wanted, double least_pivot
) noexcept nogil:
    """From the slack basis, exchange the rows and the columns whose labels are `wanted` (not 0).

    Each row takes the largest pivot that is left to it, or stays out if that is too small.
    Exchanges in doubles wait until a block of them can share a pass over the tableau.
    """
    cdef Py_ssize_t height = t.rows.length, stride = t.columns.length, waiting = 0, row, column, k
    cdef double *is_open = t.columns.weights  # borrowed: 1 for a wanted column that is still out
    cdef double *entries
    cdef double *pivot_column
    cdef vec best
    for k in range(stride):
        is_open[k] = k < t.columns.count and wanted[t.rows.count + k] != 0
    for row in range(t.rows.count):
        if not wanted[row]:
            continue
        entries, pivot_column = t.entries + row * stride, t.rows.line + waiting * height
        for k in range(waiting):
            catch_up(entries, t.rows.line + k * height + row, t.columns.line + k * stride, stride)
        best = vset(0)
        for k in range(0, stride, 4):
            best = vmax(vbids(vmul(vabs(vload(entries + k)), vload(is_open + k)), k), best)
        column = vwinner(best)
        if column < 0 or not fabs(entries[column]) > least_pivot:
            continue
        is_open[column] = 0
        take_column(t, column, pivot_column)
        if t.low:
            exchange_pairs(t, row, column)
        else:
            for k in range(waiting):
                catch_up(
                    pivot_column, t.columns.line + k * stride + column, t.rows.line + k * height,
                    height,
                )
            take_row(t, row, column, pivot_column, t.columns.line + waiting * stride)
            waiting = (waiting + 1) % BLOCK
            if not waiting:
                sweep_block(t)
        if spend(meter, work_of_a_pass(t)):
            return
    if waiting:
        memset(t.rows.line + waiting * height, 0, (BLOCK - waiting) * height * sizeof(double))
        memset(t.columns.line + waiting * stride, 0, (BLOCK - waiting) * stride * sizeof(double))
        sweep_block(t)


cdef inline void catch_up(
    double *target, double *factor, const double *line, Py_ssize_t length
) noexcept nogil:
    """Apply a waiting exchange to one row or column now, and so not again with the others."""
    add_multiple(target, -factor[0], line, length)
    factor[0] = 0


cdef inline void refine(Tableau *t, const double *primal, const double *dual) noexcept nogil:
    """One step of iterative refinement of the margins, in doubles.

    `primal` and `dual` hold each label's variable and its cost at a point near the basis's, as
    computed from the program itself. Those that should be 0 are the residuals.
    """
    cdef Py_ssize_t stride = t.columns.length, r, c
    cdef double *residuals = t.columns.line
    t.rows.is_shifted = t.columns.is_shifted = False
    for c in range(t.columns.count):
        residuals[c], t.columns.margins[c] = primal[t.columns.labels[c]], dual[t.columns.labels[c]]
    for r in range(t.rows.count):
        t.rows.margins[r] = primal[t.rows.labels[r]] + dot(
            t.entries + r * stride, residuals, t.columns.count
        )
        add_multiple(t.columns.margins, -dual[t.rows.labels[r]], t.entries + r * stride, stride)
