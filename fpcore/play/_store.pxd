"""A large game's own payoffs, and a store for the slices of its last axis.

Such a slice takes a single number from each cache line that it touches, and costs ten times what
another does. So it is kept, in a store that the threads share, until that is full. Nothing is
evicted, so reading takes no lock.

Runs that have reached many of these slices go on to reach most. From then on each is collected
together with its *neighbours*, the slices of the next actions, which lie in the same cache lines.
"""

from libc.math cimport sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

from fpcore._runtime.atomics cimport fp_atomic_add, fp_atomic_exchange, fp_atomic_load
from fpcore._runtime.lanes cimport fp_prefetch, vload_columns
from fpcore._runtime.simd cimport vec, vstore
from fpcore.play._layout cimport MAX_SLICED_SEATS, Layout, Seat, slice_size
from fpcore.play._losses cimport LossScale, copy_axes, losses_of

cdef enum:
    NEIGHBOURS = 16     # slices that are collected together
    SINGLY_STORED = 3   # times the root of the last axis's length, before that begins
    KEPT_ROOM = 10      # one part in so many of the store
    ACTIONS_AHEAD = 16  # from the own action being read to one that is fetched meanwhile

cdef struct Place:
    int64_t is_claimed  # by the one thread that may store the slice
    int64_t offset      # in the store, plus 1; or 0 until the slice is there

cdef struct Source:
    const Layout *layout
    const double *payoffs[MAX_SLICED_SEATS]
    LossScale scale[MAX_SLICED_SEATS]
    double *store
    int64_t capacity  # of the store, in doubles
    int64_t *used     # may count past the capacity
    Place *places     # for each seat and action of the last axis


cdef inline void write_slice(
    const Source *source, int i, int axis, Py_ssize_t action, double *out
) noexcept nogil:
    cdef const Seat *seat = &source.layout.seat[i]
    cdef const double *payoffs = source.payoffs[i] + action * seat.payoff_stride[axis]
    cdef double *end = copy_axes(
        source.scale[i], seat, payoffs, 0, source.layout.seats - 1, axis, out
    )
    end[0] = end[1] = end[2] = 0  # which the last vector of a fold may read


cdef inline void write_neighbours(
    LossScale to, const Seat *seat, const double *payoffs, int axis, int last, int count,
    double **slices, Py_ssize_t at,
) noexcept nogil:
    """Write `count` slices of the seat's axis `last`, from their element `at` on.

    The axes from `axis` up to that one are left to walk. A last block overlaps the one before.
    """
    cdef Py_ssize_t stride = seat.own_payoff_stride, own, a
    cdef vec block[4]
    cdef int neighbour, first, k
    if axis < last:
        for a in range(seat.size[axis]):
            write_neighbours(
                to, seat, payoffs + a * seat.payoff_stride[axis], axis + 1, last, count, slices,
                at + a * (seat.stride[axis] // seat.size[last]),
            )
        return
    for a in range(0, seat.actions, 4):
        own = min(a, seat.actions - 4)
        for k in range(4):
            for neighbour in range(0, NEIGHBOURS + 1, 8):
                fp_prefetch(payoffs + (own + k + ACTIONS_AHEAD) * stride + neighbour)
        for neighbour in range(0, count, 4):
            first = min(neighbour, count - 4)
            vload_columns(payoffs + own * stride + first, stride, block)
            for k in range(4):
                vstore(slices[first + k] + at + own, losses_of(to, block[k]))


cdef inline double *claim_room(const Source *source, Place *place, Py_ssize_t size) noexcept nogil:
    """Room in the store for a slice, or NULL if there is none or some thread has claimed it."""
    if fp_atomic_load(&place.is_claimed) or fp_atomic_exchange(&place.is_claimed, 1):
        return NULL
    cdef int64_t offset = fp_atomic_add(source.used, size)
    return source.store + offset if offset + size <= source.capacity else NULL


cdef inline void publish(const Source *source, Place *place, const double *room) noexcept nogil:
    fp_atomic_exchange(&place.offset, room - source.store + 1)


cdef inline void store_with_neighbours(
    const Source *source, int i, int axis, Py_ssize_t action, double *room, double *spare
) noexcept nogil:
    """`room` is the action's own. Neighbours that get none are written to `spare`."""
    cdef const Seat *seat = &source.layout.seat[i]
    cdef int count = min(NEIGHBOURS, seat.size[axis]), k
    cdef Py_ssize_t first = min(action - action % NEIGHBOURS, seat.size[axis] - count)
    cdef Py_ssize_t size = slice_size(source.layout, i, axis)
    cdef Place *places = source.places + i * seat.size[axis] + first
    cdef double *slices[NEIGHBOURS]
    for k in range(count):
        slices[k] = room if first + k == action else claim_room(source, places + k, size)
        slices[k] = slices[k] if slices[k] else spare
        memset(slices[k] + size - 8, 0, 8 * sizeof(double))  # the padding
    write_neighbours(source.scale[i], seat, source.payoffs[i] + first, 0, axis, count, slices, 0)
    for k in range(count):
        if slices[k] != spare:
            publish(source, places + k, slices[k])


cdef inline bint neighbours_pay(const Source *source, Py_ssize_t used) noexcept nogil:
    """Best responses to independent payoffs soon repeat, after about the root of their number.

    If the store cannot hold every slice, its last room is kept for those that runs do reach.
    """
    cdef const Layout *layout = source.layout
    cdef double whole = (layout.seats - 1) * layout.cells
    if used < SINGLY_STORED * whole / sqrt(layout.seat[layout.seats - 1].actions):
        return False
    return whole < source.capacity or used < source.capacity - source.capacity // KEPT_ROOM


cdef inline const double *stored_slice(
    const Source *source, int i, int axis, Py_ssize_t action, double *spare
) noexcept nogil:
    """A slice of the last axis, or NULL if the store cannot give it. `spare` is overwritten."""
    cdef const Layout *layout = source.layout
    cdef Place *place = source.places + i * layout.seat[i].size[axis] + action
    cdef int64_t offset = fp_atomic_load(&place.offset)
    if offset:
        return source.store + offset - 1
    cdef double *room = claim_room(source, place, slice_size(layout, i, axis))
    if not room:
        return NULL
    if neighbours_pay(source, room - source.store):
        store_with_neighbours(source, i, axis, action, room, spare)
    else:
        write_slice(source, i, axis, action, room)
        publish(source, place, room)
    return room
