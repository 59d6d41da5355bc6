cimport cython


@cython.final
cdef class Meter:
    cdef readonly double work
    cdef readonly bint stopped
    cdef double deadline, next_poll, next_signal_check
    cdef object interruption
    cdef void **blocks  # the newest block, which begins with the address of the one before

    cdef void *allocate(self, Py_ssize_t count, size_t size) except NULL
    cdef void *reserve(self, Py_ssize_t count, size_t size, bint zeroed) except NULL
    cdef double *scratch(self, Py_ssize_t count) except NULL
    cdef double *doubles(self, Py_ssize_t count) except NULL
    cdef Py_ssize_t *indices(self, Py_ssize_t count) except NULL
    cdef Meter branch(self)
    cdef void restart(self) noexcept nogil
    cdef void poll(self) noexcept nogil
    cdef void handle_signals(self) noexcept with gil
    cdef int raise_interruption(self) except -1


cdef inline bint spend(Meter meter, double work) noexcept nogil:
    """Count work, and tell whether to stop."""
    meter.work += work
    if meter.work >= meter.next_poll:
        meter.poll()
    return meter.stopped
