"""The parts of `_face.pxd` that are compiled once: its memory, and its integers as Python's."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free, realloc

from fpcore._runtime.meter cimport Meter


cdef class Workspace:
    """The memory and the meter of one thread's faces."""

    cdef int prepare(self, Py_ssize_t labels, double seconds) except -1:
        self.meter = Meter.__new__(Meter, seconds)
        self.stamps = self.meter.indices(labels)
        self.list = self.meter.indices(labels + 2)
        self.vector = self.meter.doubles(labels + 4)
        return 0

    def __dealloc__(self):
        free(self.scratch.data)

    cdef bint grow(self, Block *block, Py_ssize_t size) noexcept nogil:
        cdef char *data = NULL
        self.full |= self.used - block.size + size > self.limit
        if not self.full:
            size = min(size + size // 2, self.limit - self.used + block.size)
            data = <char *> realloc(block.data, size)
            self.refused |= data == NULL
        if data == NULL:
            self.meter.stopped = True
            return False
        self.used += size - block.size
        block.data, block.size = data, size
        return True


cdef int read_table(tuple table, Side *side, Payoffs *payoffs) except -1:
    """Point at the listed actions, an array as `Payoffs` describes, and its floor.

    The caller keeps the table alive.
    """
    cdef const int64_t[::1] actions
    cdef const double[:, ::1] floats
    cdef const limb[:, :, ::1] integers
    actions, array, side.floor = table
    if array.ndim == 2:
        floats = array
        payoffs[0] = Payoffs(&floats[0, 0], &actions[0], actions.shape[0], 0)
        side.table, side.stride = &floats[1, 0], float_stride(side)
    else:
        integers = array
        payoffs[0] = Payoffs(&integers[0, 0, 0], &actions[0], actions.shape[0], integers.shape[2])
        side.table, side.stride = NULL, side.slacks + 2
    return 0


cdef object read_integer(const limb *limbs, Py_ssize_t width):
    if width == 1:
        return <int64_t> limbs[0]
    cdef bytearray digits = bytearray(8 * width)
    cdef unsigned char *out = digits
    cdef Py_ssize_t k
    for k in range(8 * width):
        out[k] = limbs[k // 8] >> k % 8 * 8 & 255
    return int.from_bytes(digits, "little", signed=True)
