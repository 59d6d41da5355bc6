"""Ball arithmetic: a float, with a bound on its distance from the exact value.

An exact 0 stays exact. Where a value is known to be a whole number, a small ball is rounded to it,
which makes the arithmetic on a game of small integers exact. An overflow leaves the sign unknown.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs


cdef extern from *:
    # More than an operation can lose to underflow.
    const double UNDERFLOW "1e-300"
    # 1.5 × 2^52: adding it and taking it away rounds to a whole number, without a call.
    const double ROUNDER "6755399441055744.0"

cdef struct Ball:
    double middle, radius

cdef enum Sign:
    NEGATIVE = -1
    ZERO = 0
    POSITIVE = 1
    UNKNOWN = 2


cdef inline bint is_zero(Ball a) noexcept nogil:
    return a.radius == 0 and a.middle == 0


cdef inline Sign sign_of(Ball a) noexcept nogil:
    if fabs(a.middle) > 2 * a.radius:  # the factor covers the rounding of the radii themselves
        return POSITIVE if a.middle > 0 else NEGATIVE
    return ZERO if is_zero(a) else UNKNOWN


cdef inline Ball rounded(Ball a, bint is_whole) noexcept nogil:
    if is_whole and a.radius < 0.25:
        return Ball((a.middle + ROUNDER) - ROUNDER, 0)
    return a


cdef inline Ball payoff_difference(double a, double b, bint are_whole) noexcept nogil:
    """That of the fractions which two floats stand for. Each is within half an ulp of its own."""
    if a == b:
        return Ball(0, 0)
    if are_whole:
        return rounded(Ball(a - b, DBL_EPSILON * fabs(a - b)), True)
    return Ball(a - b, DBL_EPSILON * (fabs(a) + fabs(b)) + UNDERFLOW)


cdef inline Ball negated(Ball a) noexcept nogil:
    return Ball(-a.middle, a.radius)


cdef inline Ball plus(Ball a, Ball b) noexcept nogil:
    cdef double middle = a.middle + b.middle
    return Ball(middle, a.radius + b.radius + DBL_EPSILON * fabs(middle))


cdef inline Ball times(Ball a, Ball b) noexcept nogil:
    if is_zero(a) or is_zero(b):
        return Ball(0, 0)
    cdef double middle = a.middle * b.middle
    cdef double carried = fabs(a.middle) * b.radius + (fabs(b.middle) + b.radius) * a.radius
    return Ball(middle, carried + DBL_EPSILON * fabs(middle) + UNDERFLOW)


cdef inline Ball over(Ball a, Ball b) noexcept nogil:
    """The quotient by a ball whose sign is positive or negative."""
    if is_zero(a):
        return a
    cdef double middle = a.middle / b.middle
    cdef double carried = (a.radius + fabs(middle) * b.radius) / (fabs(b.middle) - b.radius)
    return Ball(middle, carried + DBL_EPSILON * fabs(middle) + UNDERFLOW)
