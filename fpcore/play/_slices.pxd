"""The slices of a large game that its runs reach, rearranged as they are needed.

A *slice* is a seat's losses with one opponent's action fixed. After a switch, a run reads only the
slices of the current responses, so each thread holds one slice per seat and opponent. The quick
loops need less: a *view*, which may be the game's own payoffs.
"""

from fpcore.play._layout cimport MAX_SLICED_SEATS, Layout, Seat, slice_size
from fpcore.play._store cimport Source, stored_slice, write_slice

cdef struct Slice:
    const double *losses  # NULL until the first is read
    Py_ssize_t action
    double *buffer

# What one thread holds.
cdef struct Slices:
    const Source *source
    Slice held[MAX_SLICED_SEATS][MAX_SLICED_SEATS - 1]

# A slice of two or three seats. Times `weight`, its numbers are the losses less a constant.
cdef struct View:
    const double *first
    Py_ssize_t stride      # between the actions of the other opponent, if there is one
    Py_ssize_t own_stride  # it or `stride` is 1
    double weight


cdef inline void open_slices(Slices *slices, const Source *source, double *memory) noexcept nogil:
    """`memory` has `layout.slices_size` doubles."""
    cdef const Layout *layout = source.layout
    cdef int i, axis
    slices.source = source
    for i in range(layout.seats):
        # With two seats, the second buffer takes turns with the first: see `slice_of`.
        for axis in range(max(layout.seats - 1, 2)):
            slices.held[i][axis] = Slice(NULL, 0, memory)
            memory += slice_size(layout, i, min(axis, layout.seats - 2))


cdef inline const double *slice_of(
    Slices *slices, int i, int axis, Py_ssize_t action
) noexcept nogil:
    """Seat i's losses where the opponent on `axis` plays `action`, over the other axes in order.

    In a game of two seats, the slice that was returned before stays valid too.
    """
    cdef const Source *source = slices.source
    cdef Slice *held = &slices.held[i][axis]
    if held.losses and held.action == action:
        return held.losses
    if source.layout.seats == 2:
        held.buffer, held[1].buffer = held[1].buffer, held.buffer
    held.action, held.losses = action, NULL
    if source.layout.seat[i].payoff_stride[axis] == 1:
        held.losses = stored_slice(source, i, axis, action, held.buffer)
    if not held.losses:
        write_slice(source, i, axis, action, held.buffer)
        held.losses = held.buffer
    return held.losses


cdef inline View view_of(
    const Layout *layout, const double *losses, Slices *slices, int i, int axis, Py_ssize_t action
) noexcept nogil:
    """A slice in a game's table of `losses`, or else by its `slices`.

    The game's own payoffs serve unless they lie scattered, or so late that a vector could overrun.
    """
    cdef const Seat *seat = &layout.seat[i]
    if not slices:
        losses += i * layout.cells + action * seat.stride[axis]
        return View(losses, seat.stride[1 - axis], 1, 1)
    if seat.payoff_stride[axis] == 1 or action == seat.size[axis] - 1:
        return View(slice_of(slices, i, axis, action), seat.actions, 1, 1)
    return View(
        slices.source.payoffs[i] + action * seat.payoff_stride[axis], seat.payoff_stride[1 - axis],
        seat.own_payoff_stride, -slices.source.scale[i].scale,
    )
