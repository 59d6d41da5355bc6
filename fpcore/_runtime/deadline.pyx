"""The one clock of a call. Python code asks it for the time left, and kernels get a meter of it."""

from libc.math cimport INFINITY

from fpcore._runtime.meter cimport Meter
from fpcore._runtime.platform cimport fp_clock


cdef class Deadline:
    """The moment that lies so many seconds from now. By default it never comes."""

    def __cinit__(self, double seconds=INFINITY):
        self.at = fp_clock() + seconds

    def seconds_left(self):
        """Negative once it has passed."""
        return self.at - fp_clock()

    @property
    def passed(self):
        return fp_clock() >= self.at

    def meter(self):
        """A meter for one kernel, which tells it to stop at this deadline."""
        return Meter.__new__(Meter, self.at - fp_clock())


cdef class StoppableDeadline(Deadline):
    """One that another thread can bring forward to now, for the kernel that is running too."""

    cdef object last_meter

    def meter(self):
        self.last_meter = Deadline.meter(self)
        return self.last_meter

    def stop(self):
        self.at = -INFINITY
        if self.last_meter is not None:
            self.last_meter.stop()
