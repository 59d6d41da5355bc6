"""The slices of a large game that its runs reach, rearranged as they are needed.

A *slice* is a seat's losses with one opponent's action fixed. After a switch, a run reads only the
slices of the current responses, so each thread holds one slice per seat and opponent.

A slice of the game's last axis takes a single number from each cache line that it touches, and
costs about eight times what another does. Those are kept in a store that the threads share, in the
order that they are reached, until it is full. Nothing is evicted, so reading takes no lock.
"""

from libc.stdint cimport int64_t

from fpcore._runtime.atomics cimport fp_atomic_add, fp_atomic_exchange, fp_atomic_load
from fpcore.play._layout cimport MAX_SLICED_SEATS, Layout, Seat, slice_size
from fpcore.play._losses cimport LossScale, copy_axes

# One game's own payoffs, and the store.
cdef struct Source:
    const Layout *layout
    const double *payoffs[MAX_SLICED_SEATS]
    LossScale scale[MAX_SLICED_SEATS]
    double *store
    int64_t capacity  # of the store, in doubles
    int64_t *used     # may count past the capacity
    int64_t *places   # per seat and action of the last axis: 1 + its offset in the store, or 0

cdef struct Slice:
    const double *losses  # NULL until the first is read
    Py_ssize_t action
    double *buffer

# What one thread holds.
cdef struct Slices:
    const Source *source
    Slice held[MAX_SLICED_SEATS][MAX_SLICED_SEATS - 1]


cdef inline void open_slices(Slices *slices, const Source *source, double *memory) noexcept nogil:
    """`memory` has `layout.slices_size` doubles."""
    cdef const Layout *layout = source.layout
    cdef int i, axis
    slices.source = source
    for i in range(layout.seats):
        # With two seats, the second buffer takes turns with the first: see `next_buffer`.
        for axis in range(max(layout.seats - 1, 2)):
            slices.held[i][axis] = Slice(NULL, 0, memory)
            memory += slice_size(layout, i, min(axis, layout.seats - 2))


cdef inline void write_slice(
    const Source *source, int i, int axis, Py_ssize_t action, double *out
) noexcept nogil:
    cdef const Seat *seat = &source.layout.seat[i]
    cdef const double *payoffs = source.payoffs[i] + action * seat.payoff_stride[axis]
    cdef double *end = copy_axes(
        source.scale[i], seat, payoffs, 0, source.layout.seats - 1, axis, out
    )
    end[0] = end[1] = end[2] = 0  # which the last vector of a fold may read


cdef inline const double *stored_slice(
    const Source *source, int i, int axis, Py_ssize_t action
) noexcept nogil:
    """A slice of the last axis, or NULL if the store has no room for it.

    Two threads that want the same one at once both write it, which only wastes its room.
    """
    cdef int64_t *place = source.places + i * source.layout.seat[i].size[axis] + action
    cdef int64_t offset = fp_atomic_load(place) - 1, size = slice_size(source.layout, i, axis)
    if offset < 0:
        if fp_atomic_load(source.used) + size > source.capacity:
            return NULL
        offset = fp_atomic_add(source.used, size)
        if offset + size > source.capacity:
            return NULL
        write_slice(source, i, axis, action, source.store + offset)
        fp_atomic_exchange(place, offset + 1)
    return source.store + offset


cdef inline double *next_buffer(Slices *slices, int i, int axis, Py_ssize_t action) noexcept nogil:
    """Where the caller is to write a slice that is not stored."""
    cdef Slice *held = &slices.held[i][axis]
    if slices.source.layout.seats == 2:
        held.buffer, held[1].buffer = held[1].buffer, held.buffer
    held.action, held.losses = action, held.buffer
    return held.buffer


cdef inline bint holds(const Slices *slices, int i, int axis, Py_ssize_t action) noexcept nogil:
    return slices.held[i][axis].losses != NULL and slices.held[i][axis].action == action


cdef inline const double *slice_of(
    Slices *slices, int i, int axis, Py_ssize_t action
) noexcept nogil:
    """Seat i's losses where the opponent on `axis` plays `action`, over the other axes in order.

    In a game of two seats, the slice that was returned before stays valid too.
    """
    cdef const Source *source = slices.source
    cdef Slice *held = &slices.held[i][axis]
    if holds(slices, i, axis, action):
        return held.losses
    held.action, held.losses = action, NULL
    if source.layout.seat[i].payoff_stride[axis] == 1:
        held.losses = stored_slice(source, i, axis, action)
    if not held.losses:
        write_slice(source, i, axis, action, next_buffer(slices, i, axis, action))
    return held.losses
