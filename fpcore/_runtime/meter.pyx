"""Memory, counted work and the clock, for kernels that run without the GIL."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY
from libc.string cimport memset

from fpcore._runtime.platform cimport fp_clock

cdef double WORK_PER_POLL = 1e6
cdef double SECONDS_PER_SIGNAL_CHECK = 0.05


@cython.final
cdef class Meter:
    """Owns a computation's memory, counts its work, and stops it when its time is up.

    A unit of work is about one multiply-add of a long vector loop. Every loop that can last
    reports its work to `spend` and unwinds when that returns true, so the clock and Ctrl-C can
    end a computation but never steer it.
    """

    def __cinit__(self, double seconds=INFINITY):
        cdef double now = fp_clock()
        self.deadline = now + seconds
        self.next_poll = WORK_PER_POLL
        self.next_signal_check = now + SECONDS_PER_SIGNAL_CHECK

    def __dealloc__(self):
        cdef void **block
        while self.blocks:
            block, self.blocks = self.blocks, <void **> self.blocks[0]
            PyMem_Free(block)

    def stop(self):
        """End the computation, from any thread."""
        self.stopped = True

    cdef Meter branch(self):
        """A meter for another computation with the same deadline."""
        cdef Meter other = Meter.__new__(Meter)
        other.deadline, other.stopped = self.deadline, self.stopped
        return other

    cdef void restart(self) noexcept nogil:
        """Count from 0 again."""
        self.work, self.next_poll = 0, WORK_PER_POLL

    cdef void *allocate(self, Py_ssize_t count, size_t size) except NULL:
        """Zeroed memory, with room for a vector load that starts at the last element."""
        return self.reserve(count, size, True)

    cdef double *scratch(self, Py_ssize_t count) except NULL:
        """Likewise, but only that room is zeroed. What is never used costs nothing."""
        cdef double *values = <double *> self.reserve(count, sizeof(double), False)
        memset(values + count, 0, 4 * sizeof(double))
        return values

    cdef void *reserve(self, Py_ssize_t count, size_t size, bint zeroed) except NULL:
        # A long block begins on a cache line, so that no vector of a padded row straddles two.
        cdef size_t line = 64 if count * size >= 1024 else 16
        cdef size_t length = count + 4 + line // size + 1
        cdef void **block = <void **> (
            PyMem_Calloc(length, size) if zeroed else PyMem_Malloc(length * size)
        )
        if block == NULL:
            raise MemoryError(f"cannot allocate {count * size:,} bytes to solve this game")
        block[0], self.blocks = self.blocks, block
        return <char *> block + line - <size_t> block % line

    cdef double *doubles(self, Py_ssize_t count) except NULL:
        return <double *> self.allocate(count, sizeof(double))

    cdef Py_ssize_t *indices(self, Py_ssize_t count) except NULL:
        return <Py_ssize_t *> self.allocate(count, sizeof(Py_ssize_t))

    cdef void poll(self) noexcept nogil:
        cdef double now = fp_clock()
        self.next_poll = self.work + WORK_PER_POLL
        if now >= self.deadline:
            self.stopped = True
        elif now >= self.next_signal_check and not self.stopped:
            self.next_signal_check = now + SECONDS_PER_SIGNAL_CHECK
            self.handle_signals()

    cdef void handle_signals(self) noexcept with gil:
        try:
            PyErr_CheckSignals()
        except BaseException as error:
            self.interruption = error
            self.stopped = True

    cdef int raise_interruption(self) except -1:
        """Raise what a signal handler raised while the GIL was released."""
        error, self.interruption = self.interruption, None
        if error is not None:
            raise error
        return 0
