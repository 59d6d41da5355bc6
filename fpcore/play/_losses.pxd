"""Turning a game's payoffs into the losses that play reads, with the seat's own axis last."""

from libc.math cimport fabs
from libc.string cimport memset

from fpcore._runtime.lanes cimport fp_prefetch, vload_columns
from fpcore._runtime.ranges cimport find_ends, roomy_scale
from fpcore._runtime.simd cimport inlined, vadd, vec, vload, vmul, vset, vstore, vsub
from fpcore.play._layout cimport SHORT_VECTORS, Layout, Seat, has_singles, singles_span
from fpcore.play._ties cimport PAYOFF_ROUNDINGS, ROUNDOFF


cdef extern from *:
    const double LARGEST_LOSS "6.7e150"  # a little over twice 2^LOSS_EXPONENT
    const double SINGLE_SCALE "3.054936363499605e-151"  # 2^-LOSS_EXPONENT, for a float

cdef enum:
    # Near 2^500 there is room above for the counts, and below for payoffs beside a huge penalty.
    LOSS_EXPONENT = 500
    LINES_AHEAD = 4        # of a slice, whose lines are too short for the processor to foresee
    CELLS_AHEAD = 48       # of a column, each in a cache line of its own
    ROW_AHEAD = 256        # doubles, within a slice that is a single row
    TRANSPOSED_ROWS = 512  # at a time, so that the cache lines being written stay in the cache

# loss = (top - payoff * scale) + floor
cdef struct LossScale:
    double scale  # a power of two
    double top    # the largest payoff, scaled
    double floor  # widens the relative test for ties by the rounding of the payoffs themselves

# A matrix inside a larger array.
cdef struct Plane:
    const double *first
    Py_ssize_t rows, row_stride
    Py_ssize_t columns, column_stride
    Py_ssize_t ahead  # from a number being read to one that is fetched meanwhile


cdef inline LossScale loss_scale(const Layout *layout, double low, double high) noexcept nogil:
    """The losses of a player whose payoffs range from `low` to `high`."""
    cdef double scale = roomy_scale(low, high, LOSS_EXPONENT), top = high * scale
    cdef LossScale to
    to.scale, to.top = scale, top
    to.floor = fabs(top) * PAYOFF_ROUNDINGS * ROUNDOFF / (layout.tie_ratio - 1)
    return to


cdef inline double loss_of(LossScale to, double payoff) noexcept nogil:
    return (to.top - payoff * to.scale) + to.floor


cdef inline vec losses_of(LossScale to, vec payoffs) noexcept nogil:
    return vadd(vsub(vset(to.top), vmul(payoffs, vset(to.scale))), vset(to.floor))


cdef inline inlined copy_rows(
    LossScale to, Plane plane, double *out, Py_ssize_t pitch
) noexcept nogil:
    cdef Py_ssize_t last = plane.columns - 4, r, c
    cdef const double *row
    for r in range(plane.rows):
        row = plane.first + r * plane.row_stride
        for c in range(0, last, 4):
            fp_prefetch(row + plane.ahead + c)
            vstore(out + r * pitch + c, losses_of(to, vload(row + c)))
        vstore(out + r * pitch + last, losses_of(to, vload(row + last)))


cdef inline inlined copy_transposed(
    LossScale to, Plane plane, double *out, Py_ssize_t pitch
) noexcept nogil:
    cdef Py_ssize_t band = 0, row, column, r, c
    cdef const double *corner
    cdef vec block[4]
    cdef int k
    while band < plane.rows:
        for column in range(0, plane.columns, 4):
            c = min(column, plane.columns - 4)
            for row in range(band, min(band + TRANSPOSED_ROWS, plane.rows), 4):
                r = min(row, plane.rows - 4)
                corner = plane.first + c * plane.column_stride + r
                vload_columns(corner, plane.column_stride, block)
                for k in range(4):
                    fp_prefetch(corner + k * plane.column_stride + plane.ahead)
                    vstore(out + (r + k) * pitch + c, losses_of(to, block[k]))
        band += TRANSPOSED_ROWS


cdef inline inlined copy_scattered(
    LossScale to, Plane plane, double *out, Py_ssize_t pitch
) noexcept nogil:
    """Go down the columns, along which the payoffs are least far apart."""
    cdef Py_ssize_t band = 0, r, c
    cdef const double *column
    while band < plane.rows:
        for c in range(plane.columns):
            column = plane.first + c * plane.column_stride
            for r in range(band, min(band + TRANSPOSED_ROWS, plane.rows)):
                out[r * pitch + c] = loss_of(to, column[r * plane.row_stride])
        band += TRANSPOSED_ROWS


cdef inline void copy_plane(
    LossScale to, Plane plane, double *out, Py_ssize_t pitch
) noexcept nogil:
    """Write a matrix of payoffs as losses, in rows that lie `pitch` apart.

    The game's array has no padding, so the last vector of a line overlaps the one before.
    """
    cdef Py_ssize_t r, c
    cdef const double *cell
    if plane.columns >= 4 and plane.column_stride == 1:
        copy_rows(to, plane, out, pitch)
    elif plane.columns >= 4 and plane.rows >= 4 and plane.row_stride == 1:
        copy_transposed(to, plane, out, pitch)
    elif plane.rows > 1 and plane.row_stride < plane.column_stride:
        copy_scattered(to, plane, out, pitch)
    else:
        for r in range(plane.rows):
            for c in range(plane.columns):
                cell = plane.first + r * plane.row_stride + c * plane.column_stride
                fp_prefetch(cell + CELLS_AHEAD * plane.column_stride)
                out[r * pitch + c] = loss_of(to, cell[0])


cdef inline bint lie_as_one(const Seat *seat, int axis, int end, int skipped) noexcept nogil:
    """Whether opponents' axes are neighbours in the game, with none left out between them."""
    return not axis < skipped < end and seat.opponent[end - 1] - seat.opponent[axis] < end - axis


cdef inline double *copy_axes(
    LossScale to, const Seat *seat, const double *payoffs, int axis, int end, int skipped,
    double *out,
) noexcept nogil:
    """Write the losses along the opponents' axes from `axis` up to `end`, but for `skipped`, and
    along the seat's own. Return where they end.
    """
    cdef Plane plane = Plane(payoffs, 1, 0, seat.actions, seat.own_payoff_stride, ROW_AHEAD)
    cdef Py_ssize_t a
    axis += axis == skipped
    end -= end - 1 == skipped
    if axis < end - 1 and not lie_as_one(seat, axis, end, skipped):
        for a in range(seat.size[axis]):
            out = copy_axes(
                to, seat, payoffs + a * seat.payoff_stride[axis], axis + 1, end, skipped, out
            )
        return out
    if axis < end:
        plane.rows = seat.size[axis] * (seat.stride[axis] // seat.stride[end - 1])
        plane.row_stride = seat.payoff_stride[end - 1]
        plane.ahead = LINES_AHEAD * max(plane.row_stride, plane.column_stride)
    copy_plane(to, plane, out, seat.actions)
    return out + plane.rows * seat.actions


cdef inline void write_singles(
    const Layout *layout, int i, const double *losses, float *singles
) noexcept nogil:
    cdef Py_ssize_t m = layout.seat[i].actions, span = singles_span(layout, i), a
    memset(singles, 0, layout.seat[1 - i].actions * span * sizeof(float))
    for _ in range(layout.seat[1 - i].actions):
        for a in range(m):
            singles[a] = <float>(losses[a] * SINGLE_SCALE)
        losses += m
        singles += span


cdef inline void write_table(
    const Layout *layout, const double *payoffs, Py_ssize_t table, double *losses
) noexcept nogil:
    """Write all the losses of one seat. `table` counts the seats of a stack of games."""
    cdef int i = table % layout.seats
    cdef const Seat *seat = &layout.seat[i]
    cdef Py_ssize_t m = seat.actions, after = seat.own_payoff_stride, at
    cdef double low, high
    payoffs += (table // layout.seats * layout.players + seat.player) * layout.cells
    losses += table // layout.seats * layout.table
    cdef double *own = losses + i * layout.cells
    find_ends(payoffs, layout.cells, &low, &high)
    cdef LossScale to = loss_scale(layout, low, high)
    if after == 1:
        copy_plane(to, Plane(payoffs, 1, 0, layout.cells, 1, 0), own, 0)
    else:
        for at in range(layout.cells // (m * after)):
            copy_plane(
                to, Plane(payoffs + at * m * after, after, 1, m, after, 0), own + at * m * after, m
            )
    if i == layout.seats - 1:
        memset(own + layout.cells, 0, 4 * SHORT_VECTORS * sizeof(double))
    if has_singles(layout):
        write_singles(layout, i, own, <float *>(losses + seat.singles))
