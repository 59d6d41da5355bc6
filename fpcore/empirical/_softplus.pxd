# log(1 + exp(-x)) for x >= 0, by cubic Hermite interpolation in a table.
#
# The sampler spends half its time here if it calls exp and log. The interpolant has a continuous
# slope, which is off by under 1e-7, so it moves no chance by more than that.

from libc.math cimport exp, log1p

cdef enum:
    KNOTS_PER_UNIT = 32
    LAST_KNOT = 40 * KNOTS_PER_UNIT  # beyond it the function is under 1e-17, and taken as constant


cdef struct SoftplusTable:
    double cubics[LAST_KNOT + 1][4]  # each interval's coefficients, the constant first


cdef inline void fill_softplus(SoftplusTable *table) noexcept nogil:
    cdef int k
    cdef double near, far, rise, left_slope, right_slope
    for k in range(LAST_KNOT + 1):
        near, far = exp(-k / <double>KNOTS_PER_UNIT), exp(-(k + 1) / <double>KNOTS_PER_UNIT)
        rise = log1p(far) - log1p(near)
        left_slope = -near / (1 + near) / KNOTS_PER_UNIT
        right_slope = -far / (1 + far) / KNOTS_PER_UNIT
        table.cubics[k][0] = log1p(near)
        table.cubics[k][1] = left_slope
        table.cubics[k][2] = 3 * rise - 2 * left_slope - right_slope
        table.cubics[k][3] = left_slope + right_slope - 2 * rise


cdef inline double softplus_tail(const SoftplusTable *table, double x) noexcept nogil:
    """A NaN gets the last knot, so that it reads nothing outside the table."""
    x *= KNOTS_PER_UNIT
    x = x if x < LAST_KNOT else LAST_KNOT
    cdef int knot = <int>x
    cdef const double *c = table.cubics[knot]
    x -= knot
    return (c[0] + x * c[1]) + x * x * (c[2] + x * c[3])
