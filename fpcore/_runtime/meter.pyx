# Memory, counted work and the clock.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free

from fpcore._runtime.platform cimport fp_clock

cdef enum:
    MOST_PLAYERS = 32
    MOST_BLOCKS = 48

cdef double WORK_PER_POLL = 1e6
cdef double SECONDS_PER_SIGNAL_CHECK = 0.05


cdef inline double lesser(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double greater(double a, double b) noexcept nogil:
    return a if a > b else b


cdef class Meter:
    """A computation that owns its memory, counts its work, and stops when its time is up.

    A unit of work is about one multiply-add of a long vector loop. Every loop that can last
    reports its work to `spend` and unwinds when that returns true, so the clock and Ctrl-C can
    end a computation but never steer it.
    """

    cdef readonly double work
    cdef readonly bint stopped
    cdef double deadline, next_poll, next_signal_check
    cdef object interruption
    cdef void *blocks[MOST_BLOCKS]
    cdef int block_count

    def __dealloc__(self):
        cdef int k
        for k in range(self.block_count):
            PyMem_Free(self.blocks[k])

    def stop(self):
        """End the computation, from any thread."""
        self.stopped = True

    cdef void set_deadline(self, double deadline) noexcept:
        self.deadline = deadline
        self.next_poll = WORK_PER_POLL
        self.next_signal_check = fp_clock() + SECONDS_PER_SIGNAL_CHECK

    cdef void *allocate(self, Py_ssize_t count, size_t size) except NULL:
        """Zeroed memory, with room for a vector load that starts at the last element."""
        cdef void *block = NULL
        if self.block_count < MOST_BLOCKS:
            block = PyMem_Calloc(count + 4, size)
        if block == NULL:
            raise MemoryError(f"cannot allocate {count * size:,} bytes to solve this game")
        self.blocks[self.block_count] = block
        self.block_count += 1
        return block

    cdef double *doubles(self, Py_ssize_t count) except NULL:
        return <double *> self.allocate(count, sizeof(double))

    cdef Py_ssize_t *indices(self, Py_ssize_t count) except NULL:
        return <Py_ssize_t *> self.allocate(count, sizeof(Py_ssize_t))

    @cython.final
    cdef inline bint spend(self, double work) noexcept nogil:
        """Count work, and tell whether to stop."""
        self.work += work
        if self.work >= self.next_poll:
            self.poll()
        return self.stopped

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
