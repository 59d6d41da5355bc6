"""The constant terms of several runs, from one pass over a large game's own payoffs.

This is `expand_outer` from 0 to 0, sum for sum, without the table of losses. A few payoffs at a
time are turned into losses, and every run adds them to its sums before the next ones are read. The
rows of a block are added in the order of `fold_streaming`: one from each quarter in turn.
"""

from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport fold, padded
from fpcore._runtime.lanes cimport fp_prefetch, vload_columns
from fpcore._runtime.simd cimport inlined, vec, vload, vmuladd, vset, vstore
from fpcore.play._expand cimport expand_block
from fpcore.play._layout cimport MAX_FOLDED, Layout, Seat
from fpcore.play._losses cimport ROW_AHEAD, LossScale, copy_axes, loss_of, losses_of
from fpcore.play._run cimport Run
from fpcore.play._store cimport Source

cdef enum:
    STRIP = 8  # own actions whose sums are taken together, as two vectors
    LINE = 8   # doubles in a cache line

# One seat's pass, for some runs.
cdef struct Pass:
    const Seat *seat
    int degree
    LossScale scale
    Run **runs
    int count
    Py_ssize_t pitch  # from one run's sums to the next
    double *rows      # room for four rows of a block of several axes
    double *weights   # the counts of a block's first axis: four places of each run, and so on
    double *scratch   # for `expand_block`


cdef inline Py_ssize_t sums_pitch(const Seat *seat) noexcept nogil:
    return padded(seat.stride[seat.outer]) + 4


cdef inline Py_ssize_t refresh_size(const Layout *layout, int runs) noexcept nogil:
    """The doubles that `refresh_seat` needs."""
    cdef Py_ssize_t most = 0
    cdef const Seat *seat
    cdef int i
    for i in range(layout.seats):
        seat = &layout.seat[i]
        most = max(most, padded(seat.size[seat.outer]) + (seat.outer + 2) * sums_pitch(seat))
    return 4 * MAX_FOLDED + 4 + runs * most


cdef inline Py_ssize_t streamed_row(Py_ssize_t place, Py_ssize_t rows) noexcept nogil:
    """The row that `fold_streaming` adds at this place: one from each quarter in turn."""
    cdef Py_ssize_t quarter = rows // 4
    return place // 4 + place % 4 * quarter if place < 4 * quarter else place


cdef inline inlined add_four_rows(
    Pass work, Py_ssize_t place, const vec *losses, double *sums
) noexcept nogil:
    """Add a strip of the four rows from `place` on to each run's sums: two vectors of each row."""
    cdef const double *weights = work.weights + place * work.count
    cdef vec left, right, weight
    cdef int k, r
    for k in range(work.count):
        left, right = vload(sums), vload(sums + 4)
        for r in range(4):
            weight = vset(weights[4 * k + r])
            left = vmuladd(weight, losses[2 * r], left)
            right = vmuladd(weight, losses[2 * r + 1], right)
        vstore(sums, left)
        vstore(sums + 4, right)
        sums += work.pitch


cdef inline Py_ssize_t weight_index(const Pass *work, Py_ssize_t place, int k) noexcept nogil:
    return (place & ~3) * work.count + 4 * k + (place & 3)


cdef inline void add_singly(
    const Pass *work, const double *matrix, Py_ssize_t first_place, Py_ssize_t first_action,
    Py_ssize_t end_action, double *sums,
) noexcept nogil:
    """Add what is left over at a matrix's edge: some own actions, from one place to the last."""
    cdef const Seat *seat = work.seat
    cdef Py_ssize_t size = seat.size[seat.outer], place, a
    cdef const double *row
    cdef double loss
    cdef int k
    for place in range(first_place, size):
        row = matrix + streamed_row(place, size) * seat.payoff_stride[seat.outer]
        for a in range(first_action, end_action):
            loss = loss_of(work.scale, row[a * seat.own_payoff_stride])
            for k in range(work.count):
                sums[k * work.pitch + a] += work.weights[weight_index(work, place, k)] * loss


cdef inline void fold_rows(Pass work, const double *matrix, double *sums) noexcept nogil:
    """Fold a matrix in which the seat's own axis is the game's last, so that it lies in rows."""
    cdef const Seat *seat = work.seat
    cdef Py_ssize_t quarter = seat.size[seat.outer] // 4, stride = seat.payoff_stride[seat.outer]
    cdef Py_ssize_t whole = seat.actions - seat.actions % 4, row, a
    cdef const double *payoffs
    cdef vec losses[8]
    cdef int r
    for row in range(quarter):
        for a in range(0, whole, 8):
            for r in range(4):
                payoffs = matrix + (row + r * quarter) * stride + a
                fp_prefetch(payoffs + ROW_AHEAD)
                losses[2 * r] = losses_of(work.scale, vload(payoffs))
                losses[2 * r + 1] = vset(0)
                if a + 4 < whole:
                    losses[2 * r + 1] = losses_of(work.scale, vload(payoffs + 4))
            add_four_rows(work, 4 * row, losses, sums + a)
    add_singly(&work, matrix, 4 * quarter, 0, whole, sums)
    add_singly(&work, matrix, 0, whole, seat.actions, sums)


cdef inline inlined fold_strip(Pass work, const double *strip, double *sums) noexcept nogil:
    """Fold eight own actions of a matrix in which the opponent's axis is the game's last."""
    cdef const Seat *seat = work.seat
    cdef Py_ssize_t quarter = seat.size[seat.outer] // 4, stride = seat.own_payoff_stride
    cdef Py_ssize_t done = 0, row
    cdef vec losses[4][8]
    cdef vec block[4]
    cdef int r, half, k
    while done < quarter:
        row = min(done, quarter - 4)  # the last four may overlap those before
        for k in range(STRIP):        # fetch as much of the next strip as this step reads
            fp_prefetch(strip + (STRIP + k) * stride + 4 * done)
            fp_prefetch(strip + (STRIP + k) * stride + 4 * done + LINE)
        for r in range(4):
            for half in range(2):
                vload_columns(strip + 4 * half * stride + r * quarter + row, stride, block)
                for k in range(4):
                    losses[k][2 * r + half] = losses_of(work.scale, block[k])
        for k in range(done - row, 4):
            add_four_rows(work, 4 * (row + k), losses[k], sums)
        done += 4


cdef inline void fold_columns(Pass work, const double *matrix, double *sums) noexcept nogil:
    """Fold a matrix that has to be transposed, a strip at a time."""
    cdef const Seat *seat = work.seat
    cdef Py_ssize_t size = seat.size[seat.outer], first = 0, a
    cdef int k
    if size < 16 or seat.actions < STRIP:
        add_singly(&work, matrix, 0, 0, seat.actions, sums)
        return
    while first < seat.actions:
        a = min(first, seat.actions - STRIP)  # the last strip may overlap, and sums afresh
        for k in range(work.count):
            memset(sums + k * work.pitch + a, 0, STRIP * sizeof(double))
        fold_strip(work, matrix + a * seat.own_payoff_stride, sums + a)
        add_singly(&work, matrix, size & ~3, a, a + STRIP, sums)
        first += STRIP


cdef inline void fold_first_axis(
    const Pass *work, const double *block, double *sums
) noexcept nogil:
    """Fold a block's first axis for each run. A row is all that lies below one of its actions."""
    cdef const Seat *seat = work.seat
    cdef int axis = seat.outer, k
    cdef Py_ssize_t size = seat.size[axis], length = seat.stride[axis], place, rows, r
    cdef double *total
    memset(sums, 0, work.count * work.pitch * sizeof(double))
    if axis == work.degree - 1:
        if seat.own_payoff_stride == 1:
            fold_rows(work[0], block, sums)
        else:
            fold_columns(work[0], block, sums)
        return
    for place in range(0, size, 4):
        rows = min(size - place, 4)
        for r in range(rows):
            copy_axes(
                work.scale, seat, block + streamed_row(place + r, size) * seat.payoff_stride[axis],
                axis + 1, work.degree, -1, work.rows + r * length,
            )
        for k in range(work.count):
            total = sums + k * work.pitch
            fold(
                work.rows, length, work.weights + place * work.count + 4 * k, rows, length, total,
                total,
            )


cdef inline void fold_axes(
    const Pass *work, int axis, const double *payoffs, double *sums
) noexcept nogil:
    """Write each run's fold of the axes from `axis` on. The memory after `sums` is scratch."""
    cdef const Seat *seat = work.seat
    cdef double *deeper = sums + work.count * work.pitch
    cdef Py_ssize_t lane = seat.opponent_lane[axis], at, a
    cdef double count
    cdef bint is_played
    cdef int k
    if axis == work.degree - 1:
        fold_first_axis(work, payoffs, sums)
        return
    if axis == seat.outer:
        fold_first_axis(work, payoffs, deeper)
        for k in range(work.count):
            at = k * work.pitch
            expand_block(
                work.runs[k], seat, axis + 1, work.degree, 0, 0, False, deeper + at, NULL,
                sums + at, 0, work.scratch,
            )
        return
    for k in range(work.count):
        memset(sums + k * work.pitch, 0, padded(seat.actions) * sizeof(double))
    for a in range(seat.size[axis]):
        is_played = False
        for k in range(work.count):
            is_played |= work.runs[k].counts[lane + a] != 0
        if not is_played:
            continue
        fold_axes(work, axis + 1, payoffs + a * seat.payoff_stride[axis], deeper)
        for k in range(work.count):
            at = k * work.pitch
            count = work.runs[k].counts[lane + a]
            fold(deeper + at, 0, &count, 1, seat.actions, sums + at, sums + at)


cdef inline void refresh_seat(
    const Source *source, int i, Run **runs, int count, double *memory, double *scratch
) noexcept nogil:
    """Write seat i's constant terms in each run. `memory` has `refresh_size` doubles."""
    cdef const Seat *seat = &source.layout.seat[i]
    cdef Py_ssize_t size = seat.size[seat.outer], place
    cdef Pass work
    work.seat, work.degree, work.scale = seat, source.layout.seats - 1, source.scale[i]
    work.runs, work.count, work.pitch = runs, count, sums_pitch(seat)
    work.rows, work.weights, work.scratch = memory, memory + 4 * MAX_FOLDED + 4, scratch
    cdef double *sums = work.weights + count * padded(size)
    cdef const double *counts
    cdef int k
    for k in range(count):
        counts = runs[k].counts + seat.opponent_lane[seat.outer]
        for place in range(size):
            work.weights[weight_index(&work, place, k)] = counts[streamed_row(place, size)]
    fold_axes(&work, 0, source.payoffs[i], sums)
    for k in range(count):
        memcpy(runs[k].terms + seat.lane, sums + k * work.pitch, seat.actions * sizeof(double))
