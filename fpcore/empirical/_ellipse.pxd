# Elliptical slice sampling, of a density that is a Gaussian times exp(correction).
#
# The current point x and a fresh draw y of the Gaussian, whose mean is c, span the ellipse
#
#     x(angle) = x + (c - x) (1 - cos angle) + (y - c) sin angle.
#
# Random angles are tried, from a bracket that shrinks towards 0, until the correction exceeds its
# value at x plus the log of a uniform number. There is no step length to tune, and where the
# correction is nearly constant the first angle is taken.

from libc.math cimport M_PI, cos, log, sin, sqrt

from fpcore._runtime.random cimport Stream, normal, uniform

cdef enum:
    MOST_UNKNOWNS = 7  # of one Gaussian: an agent's factors, or the scales
    MOST_ANGLES = 60  # the bracket has by then shrunk to rounding, and the point stays


cdef struct Ellipse:
    double pull, push  # the weights of c - x and of y - c at the present angle
    double height  # of the slice, as a share of the correction's exponential at x
    double angle, low, high
    int tries


cdef struct Gaussian:
    # Its log density at x + step is gradient . step - step . precision . step / 2.
    int size
    double gradient[MOST_UNKNOWNS]
    double precision[MOST_UNKNOWNS][MOST_UNKNOWNS]  # the lower triangle


cdef inline Ellipse new_ellipse(Stream *stream) noexcept nogil:
    """An ellipse that is ready for `next_angle`."""
    cdef Ellipse ellipse
    ellipse.height = uniform(stream)
    ellipse.angle = ellipse.high = 2 * M_PI * uniform(stream)
    ellipse.low = ellipse.angle - 2 * M_PI
    ellipse.pull = ellipse.push = ellipse.tries = 0
    return ellipse


cdef inline bint next_angle(Ellipse *ellipse, Stream *stream) noexcept nogil:
    """Go to the first angle, or from a rejected one to the next. Return whether there is one."""
    if ellipse.tries:
        if ellipse.angle < 0:
            ellipse.low = ellipse.angle
        else:
            ellipse.high = ellipse.angle
        ellipse.angle = ellipse.low + (ellipse.high - ellipse.low) * uniform(stream)
    ellipse.pull, ellipse.push = 1 - cos(ellipse.angle), sin(ellipse.angle)
    ellipse.tries += 1
    return ellipse.tries <= MOST_ANGLES


cdef inline bint is_taken(const Ellipse *ellipse, double gain) noexcept nogil:
    """Whether an angle at which the correction gains so much lies in the slice."""
    return gain > ellipse.height - 1 or gain > log(ellipse.height)  # the first saves most logs


cdef inline void span(Gaussian *g, Stream *stream, double *to_mean, double *noise) noexcept nogil:
    """Write c - x and y - c. The precision is overwritten by its Cholesky factor L."""
    cdef int i, j, k
    cdef double total
    for i in range(g.size):
        for j in range(i + 1):
            total = g.precision[i][j]
            for k in range(j):
                total -= g.precision[i][k] * g.precision[j][k]
            g.precision[i][j] = total / g.precision[j][j] if j < i else sqrt(total)
        total = g.gradient[i]
        for k in range(i):
            total -= g.precision[i][k] * to_mean[k]
        to_mean[i] = total / g.precision[i][i]
        noise[i] = normal(stream)
    for i in reversed(range(g.size)):  # both are multiplied by the inverse of L's transpose
        for k in range(i + 1, g.size):
            to_mean[i] -= g.precision[k][i] * to_mean[k]
            noise[i] -= g.precision[k][i] * noise[k]
        to_mean[i] /= g.precision[i][i]
        noise[i] /= g.precision[i][i]
