"""Each action's loss as a polynomial in s, the number of further steps with the same responses.

This is a tensor contraction, one opponent's axis at a time, which `fold.pxd` calls folding. An
opponent with counts c and response b weighs their axis by c + s·e(b). If P_k is the coefficient of
s^k before that axis is folded, then afterwards it is  Σ_a c[a]·P_k[a] + P_(k-1)[b].

`low` and `high` say which coefficients are wanted: 0 to 0 is a plain step, 0 to the degree is
everything, and 1 to the degree reads only the slices of the table that hold some response.
"""

from cython.parallel cimport prange, threadid
from libc.string cimport memset

from fpcore._runtime.fold cimport fold, fold_streaming, padded
from fpcore._runtime.simd cimport inlined, vload, vset, vstore
from fpcore.play._layout cimport (
    MAX_JOINT, MAX_SLICED_SEATS, SHORT_VECTORS, Form, Layout, Seat, actions_of, lanes_of,
)
from fpcore.play._run cimport Run
from fpcore.play._slices cimport slice_of

cdef enum:
    ROWS_AT_ONCE = 8  # of a slice: few enough for the processor to fetch each of them ahead


cdef inline inlined outer_product(
    const double *left, Py_ssize_t rows, const double *right, Py_ssize_t columns, double *out
) noexcept nogil:
    cdef Py_ssize_t r, c
    for r in range(rows):
        for c in range(columns):
            out[r * columns + c] = left[r] * right[c]


cdef inline inlined expand_block(
    const Run *run, const Seat *seat, int first, int degree, int low, int high, bint streams,
    const double *table, const double **slices, double *out, Py_ssize_t out_pitch, double *scratch,
) noexcept nogil:
    """Fold the axes from `first` on, one whole axis after another.

    From `low` = 1, the block's `slices` at each axis's response can stand in for its `table`.
    """
    cdef const double *top = table   # the highest coefficient is a slice of the table itself
    cdef const double *terms = NULL  # the lower ones
    cdef const double *prefix = NULL  # the joint counts of the axes already folded
    cdef const double *counts
    cdef const double *base
    cdef const double *rows
    cdef double *folded
    cdef Py_ssize_t pitch = 0, prefixes = 1, folded_pitch, m, length, chosen, stride, a
    cdef int j, k, depth
    for j in range(first, degree):
        depth = j - first
        m = seat.size[j]
        length = seat.stride[j]
        counts = run.counts + seat.opponent_lane[j]
        chosen = run.response[seat.opponent[j]] * length
        if j == degree - 1:
            folded, folded_pitch = out, out_pitch
        else:
            folded, folded_pitch = scratch, padded(length) + 4
            scratch += (depth + 1) * folded_pitch
        for k in range(low, min(depth, high) + 1):
            if k > low:
                base = terms + (k - 1) * pitch + chosen
            elif k:
                # There is no constant term to slice, so fold just that slice of the table.
                base = folded + folded_pitch
                rows, stride = (slices[j], length) if slices else (table + chosen, m * length)
                fold(rows, stride, prefix, prefixes, length, NULL, <double *>base)
            else:
                base = NULL
            rows = top if k == depth else terms + k * pitch
            if streams and depth == 0:
                fold_streaming(rows, length, counts, m, length, base, folded)
            else:
                fold(rows, length, counts, m, length, base, folded + k * folded_pitch)
        terms, pitch = folded, folded_pitch
        top = slices[j] if slices and depth == 0 else top + chosen
        if low and j < degree - 1:
            if depth == 0:
                prefix = counts
            else:
                outer_product(prefix, prefixes, counts, m, scratch)
                prefix = scratch
                scratch += padded(prefixes * m)
            prefixes *= m
    if degree - first <= high:
        out += (degree - first) * out_pitch
        for a in range(0, seat.actions, 4):
            vstore(out + a, vload(top + a))


cdef inline int fold_jointly(
    const Run *run, const Seat *seat, int first, const double *table, double *out
) noexcept nogil:
    """Fold short axes from `first` on as one, for the constant term. Return the next axis.

    An axis of two actions only halves the table, so folding them one by one reads it twice over.
    """
    cdef double joint[MAX_JOINT]
    cdef const double *counts
    cdef Py_ssize_t rows = 1, m, p, a
    cdef int j
    joint[0] = 1
    for j in range(first, first + seat.joined):
        m = seat.size[j]
        counts = run.counts + seat.opponent_lane[j]
        for p in range(rows - 1, -1, -1):
            for a in range(m - 1, -1, -1):
                joint[p * m + a] = joint[p] * counts[a]
        rows *= m
    m = seat.stride[first + seat.joined - 1]
    fold_streaming(table, m, joint, rows, m, NULL, out)
    return first + seat.joined


cdef inline void expand_outer(
    const Run *run, const Seat *seat, int axis, int low, int high,
    const double *table, double *out, Py_ssize_t out_pitch, double *scratch,
) noexcept nogil:
    """Walk the outer axes depth first, so that scratch stays small however large the table is."""
    cdef int degree = run.layout.seats - 1, k
    cdef bint streams = run.layout.streams
    if axis == seat.outer:
        if streams and high == 0 and seat.joined > 1:
            axis = fold_jointly(run, seat, axis, table, scratch)
            table, streams = scratch, False
            scratch += padded(seat.stride[axis - 1]) + 4
        expand_block(
            run, seat, axis, degree, low, high, streams, table, NULL, out, out_pitch, scratch
        )
        return
    cdef const double *counts = run.counts + seat.opponent_lane[axis]
    cdef Py_ssize_t pitch = padded(seat.actions), a
    cdef bint chosen
    for k in range(low, min(degree - axis, high) + 1):
        memset(out + k * out_pitch, 0, pitch * sizeof(double))
    for a in range(seat.size[axis]):
        chosen = high > 0 and a == run.response[seat.opponent[axis]]
        if counts[a] == 0 and not chosen:
            continue
        expand_outer(
            run, seat, axis + 1, 0 if chosen else low, high,
            table + a * seat.stride[axis], scratch, pitch, scratch + (degree + 1) * pitch,
        )
        add_branch(seat, degree - axis, low, high, counts[a], chosen, scratch, out, out_pitch)


cdef inline inlined add_branch(
    const Seat *seat, int degree, int low, int high, double count, bint chosen,
    const double *branch, double *out, Py_ssize_t out_pitch,
) noexcept nogil:
    """Add one action's polynomials times its weight: its count, plus s if it is the response."""
    cdef Py_ssize_t pitch = padded(seat.actions)
    cdef double one = 1
    cdef double *term
    cdef int k
    for k in range(low, min(degree, high) + 1):
        term = out + k * out_pitch
        if k < degree:
            fold(branch + k * pitch, 0, &count, 1, pitch, term, term)
        if chosen and k:
            fold(branch + (k - 1) * pitch, 0, &one, 1, pitch, term, term)


cdef inline void add_rows(
    const double *rows, const double *counts, Py_ssize_t first, Py_ssize_t end, Py_ssize_t length,
    double *total,
) noexcept nogil:
    cdef Py_ssize_t count
    while first < end:
        count = min(end - first, ROWS_AT_ONCE)
        fold(rows + first * length, length, counts + first, count, length, total, total)
        first += count


cdef inline void expand_slices(
    const Run *run, const Seat *seat, int axis, const double **slices, double *out,
    Py_ssize_t out_pitch, double *scratch,
) noexcept nogil:
    """`expand_outer` from 1 to the degree, sum for sum, without the table.

    `slices[j]` is the part of the table below the actions walked so far, at the response on axis j.
    """
    cdef int degree = run.layout.seats - 1, j, k
    if axis == seat.outer:
        expand_block(
            run, seat, axis, degree, 1, degree, True, NULL, slices, out, out_pitch, scratch
        )
        return
    cdef const double *counts = run.counts + seat.opponent_lane[axis]
    cdef const double *below[MAX_SLICED_SEATS]
    cdef Py_ssize_t pitch = padded(seat.actions), response = run.response[seat.opponent[axis]], a
    cdef double *deeper = scratch + (degree + 1) * pitch
    for k in range(1, degree - axis + 1):
        memset(out + k * out_pitch, 0, pitch * sizeof(double))
    if axis == degree - 2:  # where each other action's branch is one row of the last slice
        add_rows(slices[axis + 1], counts, 0, response, seat.actions, out + out_pitch)
        expand_outer(run, seat, axis + 1, 0, degree, slices[axis], scratch, pitch, deeper)
        add_branch(seat, 2, 1, 2, counts[response], True, scratch, out, out_pitch)
        add_rows(
            slices[axis + 1], counts, response + 1, seat.size[axis], seat.actions, out + out_pitch
        )
        return
    for a in range(seat.size[axis]):
        if a == response:
            expand_outer(run, seat, axis + 1, 0, degree, slices[axis], scratch, pitch, deeper)
        elif counts[a]:
            for j in range(axis + 1, degree):
                below[j] = slices[j] + a * (seat.stride[axis] // seat.size[j])
            expand_slices(run, seat, axis + 1, below, scratch, pitch, deeper)
        else:
            continue
        add_branch(
            seat, degree - axis, 1, degree, counts[a], a == response, scratch, out, out_pitch
        )


cdef inline void expand_seat(const Run *run, int i, int low, int high, int member) noexcept nogil:
    """`member` is the thread's number in the run's team."""
    cdef const Layout *layout = run.layout
    cdef const Seat *seat = &layout.seat[i]
    cdef double *out = run.terms + seat.lane
    cdef double *scratch = run.scratch + member * layout.scratch
    cdef const double *slices[MAX_SLICED_SEATS]
    cdef int j
    if run.slices:
        for j in range(layout.seats - 1):
            slices[j] = slice_of(run.slices, i, j, run.response[seat.opponent[j]])
        expand_slices(run, seat, 0, slices, out, layout.lanes, scratch)
    else:
        expand_outer(
            run, seat, 0, low, high, run.losses + i * layout.cells, out, layout.lanes, scratch
        )


cdef inline void expand_together(const Run *run, int low, int high) noexcept nogil:
    cdef int i
    for i in prange(run.layout.seats, num_threads=run.team, schedule="dynamic"):
        expand_seat(run, i, low, high, threadid())


cdef inline inlined expand_short(const Run *run, Form form, int own) noexcept nogil:
    """`expand_block` from 1 to the degree, sum for sum, for a seat of a few actions.

    Each of its folds is as wide as the seat, so the sums stay in registers.
    """
    cdef const Layout *layout = run.layout
    cdef int degree = form.seats - 1, j
    cdef Py_ssize_t span = 4 * form.vectors, lanes = lanes_of(layout, form), a, b
    cdef Py_ssize_t size[3]
    cdef Py_ssize_t stride[3]
    cdef Py_ssize_t chosen[3]
    cdef const double *counts[3]
    cdef double sums[4 * SHORT_VECTORS]
    cdef double linear[4 * SHORT_VECTORS][4 * SHORT_VECTORS]
    cdef double joint
    cdef Py_ssize_t cells = actions_of(layout, form, own)
    for j in range(degree - 1, -1, -1):
        size[j] = actions_of(layout, form, j + (j >= own))
        stride[j] = cells
        cells *= size[j]
        chosen[j] = run.response[j + (j >= own)] * stride[j]
        counts[j] = run.counts + span * (j + (j >= own))
    cdef const double *table = run.losses + own * cells
    cdef const double *rows
    cdef double *out = run.terms + own * span
    if degree == 2:
        fold(table + chosen[1], stride[0], counts[0], size[0], span, NULL, sums)
        fold(table + chosen[0], stride[1], counts[1], size[1], span, sums, out + lanes)
    elif degree == 3:
        for a in range(size[2]):
            rows = table + a * stride[2]
            fold(rows + chosen[1], stride[0], counts[0], size[0], span, NULL, sums)
            fold(rows + chosen[0], stride[1], counts[1], size[1], span, sums, linear[a])
        for a in range(0, span, 4):
            vstore(sums + a, vset(0))
        for a in range(size[0]):
            for b in range(size[1]):
                joint = counts[0][a] * counts[1][b]
                rows = table + a * stride[0] + b * stride[1] + chosen[2]
                fold(rows, 0, &joint, 1, span, sums, sums)
        fold(linear[0], 4 * SHORT_VECTORS, counts[2], size[2], span, sums, out + lanes)
        rows = linear[run.response[2 + (2 >= own)]]
        fold(
            table + chosen[0] + chosen[1], stride[2], counts[2], size[2], span, rows,
            out + 2 * lanes,
        )
    for j in range(degree):
        table += chosen[j]
    for a in range(0, span, 4):
        vstore(out + degree * lanes + a, vload(table + a))


cdef inline inlined expand_step(const Run *run, Form form) noexcept nogil:
    """Write the constant term. A short game seldom needs to, so its loops share one copy."""
    cdef int i
    if not form.vectors:
        expand(run, form.seats, 0, 0)
        return
    for i in range(form.seats):
        expand_seat(run, i, 0, 0, 0)


cdef inline inlined expand_switch(const Run *run, Form form) noexcept nogil:
    """Write every coefficient but the constant one, which a switch leaves as it is."""
    if not form.vectors:
        expand(run, form.seats, 1, form.seats - 1)
        return
    expand_short(run, form, 0)
    expand_short(run, form, 1)
    if form.seats > 2:
        expand_short(run, form, 2)
    if form.seats > 3:
        expand_short(run, form, 3)


cdef inline inlined expand(const Run *run, int seats, int low, int high) noexcept nogil:
    """Write coefficients `low` to `high` of every seat into `run.terms`."""
    cdef const Layout *layout = run.layout
    cdef const Seat *seat
    cdef int i
    if run.team > 1:
        expand_together(run, low, high)
        return
    for i in range(seats):
        seat = &layout.seat[i]
        if seat.outer or layout.streams:
            expand_seat(run, i, low, high, 0)
        else:
            expand_block(
                run, seat, 0, seats - 1, low, high, False, run.losses + i * layout.cells, NULL,
                run.terms + seat.lane, layout.lanes, run.scratch,
            )
