"""The options that all searches and selections take, checked.

They are compiled, since Python would take longer over them than a small game takes to solve.
"""

from libc.math cimport INFINITY

from fpcore._base._seeds import fresh_word
from fpcore._base.checks import check_float, draw_seed
from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._runtime.threads import resolve_threads


cdef double checked(str name, value, double high) except -1:
    if type(value) is float and 0 <= <double> value <= high:
        return value
    return check_float(name, value, 0, high)


cdef class Options:
    """The checked options of a call. The clock starts with them."""

    def __init__(self, tol, time_limit, rng, threads):
        self.tol = checked("tol", tol, 1)
        self.time_limit = INFINITY
        if time_limit is not None:
            self.time_limit = checked("time_limit", time_limit, INFINITY)
        self.deadline = Deadline.__new__(Deadline, self.time_limit)
        self.thread_count = None if threads is None else resolve_threads(threads, False)
        self.seed = fresh_word() if rng is None else draw_seed(rng)

    @property
    def threads(self):
        """How many threads the call may use. The default takes a system call to find."""
        if self.thread_count is None:
            self.thread_count = resolve_threads(None, False)
        return self.thread_count

    def seconds_left(self):
        return self.deadline.seconds_left()

    def describe_failure(self):
        """Why a call has not converged, and what the user can do about it."""
        if self.deadline.passed:
            return f"after {self.time_limit:g} s", "raise time_limit or tol"
        return "in floating point", "raise tol"

    def warn(self, wanted, epsilon, best="profile"):
        """Tell the user that the call has not converged."""
        cause, advice = self.describe_failure()
        warn(
            f"no {wanted} within tol={self.tol:g} {cause}: the best {best} so far has "
            f"epsilon {epsilon:.3g}; {advice}",
            ConvergenceWarning,
        )
