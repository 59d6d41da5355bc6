# Moves of the sampler that leave every pair's logit as it is (generalized Gibbs steps).
#
# The model's mean is a sum over planes, of scale * (u_i v_j - v_i u_j). The ratings are plane 0,
# whose v is 1. Many factors give the same mean: u may shrink as the scale grows, or take on a
# multiple of v, and the ratings may take over a trend. Only the prior tells them apart, so where
# the data are many, moves of one agent at a time would creep along these ridges. Each move here
# draws from the prior along one ridge.

from libc.math cimport log, sqrt

from fpcore._runtime.random cimport Stream, chi_squared, normal, uniform

cdef enum:
    PLANES = 4  # the ratings, and three cyclic planes
    COLUMNS = 2 * PLANES  # an agent's factors: v and u of each plane; column 0 is constant
    TRENDS = 3
    TERMS = PLANES + TRENDS  # of the mean, each with its scale


cdef struct Factors:
    Py_ssize_t agents
    double *values  # (agents, COLUMNS), each standard normal under the prior
    const double *trends  # (agents, TRENDS), which are fixed
    double scales[TERMS]  # they may be negative
    double deviations[TERMS]  # the standard deviation of each scale's normal prior


cdef inline double weight(const Factors *factors, int column) noexcept nogil:
    """The mean of (i, j) is the sum of weight(a) * values[i, a] * values[j, a ^ 1]."""
    return factors.scales[column >> 1] if column & 1 else -factors.scales[column >> 1]


cdef inline double inner(const Factors *factors, int a, int b) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(factors.agents):
        total += factors.values[i * COLUMNS + a] * factors.values[i * COLUMNS + b]
    return total


cdef inline void stretch(Factors *factors, int column, Stream *stream) noexcept nogil:
    """Trade a column's length for its plane's scale, by a Metropolis-Hastings step.

    Along this ridge the squared length is chi-squared with agents - 1 degrees of freedom, times
    the prior of the scale. The first factor is the proposal, and the second decides.
    """
    cdef Py_ssize_t i
    cdef int plane = column >> 1
    cdef double square = chi_squared(factors.agents - 1, stream)
    cdef double ratio = sqrt(square / inner(factors, column, column))
    cdef double old = factors.scales[plane] / factors.deviations[plane]
    cdef double new = old / ratio
    if log(uniform(stream)) < (old * old - new * new) / 2:
        factors.scales[plane] /= ratio
        for i in range(factors.agents):
            factors.values[i * COLUMNS + column] *= ratio


cdef inline void shear(Factors *factors, int a, int b, Stream *stream) noexcept nogil:
    """Add a multiple of column b to column a, and make up for it in b's partner.

    That partner, b ^ 1, loses a multiple of a's partner. Within one plane nothing need be made up.
    The prior of the multiple is Gaussian.
    """
    cdef bint across = b != a ^ 1
    cdef double gain = weight(factors, b) if across else 1
    cdef double loss = weight(factors, a) if across else 0
    cdef double precision = (
        gain * gain * inner(factors, b, b) + loss * loss * inner(factors, a ^ 1, a ^ 1)
    )
    cdef double gradient = loss * inner(factors, b ^ 1, a ^ 1) - gain * inner(factors, a, b)
    cdef double step = gradient / precision + normal(stream) / sqrt(precision)
    cdef double *row = factors.values
    for _ in range(factors.agents):
        row[a] += step * gain * row[b]
        row[b ^ 1] -= step * loss * row[a ^ 1]
        row += COLUMNS


cdef inline void trade_trend(Factors *factors, int trend, Stream *stream) noexcept nogil:
    """Add a multiple of a trend to the ratings, and take as much from the trend's own scale."""
    cdef Py_ssize_t i
    cdef int term = PLANES + trend
    cdef double entry, loss = factors.scales[0] / factors.deviations[term]
    cdef double precision = loss * loss
    cdef double gradient = loss * factors.scales[term] / factors.deviations[term]
    for i in range(factors.agents):
        entry = factors.trends[i * TRENDS + trend]
        precision += entry * entry
        gradient -= entry * factors.values[i * COLUMNS + 1]
    cdef double step = gradient / precision + normal(stream) / sqrt(precision)
    factors.scales[term] -= step * factors.scales[0]
    for i in range(factors.agents):
        factors.values[i * COLUMNS + 1] += step * factors.trends[i * TRENDS + trend]


cdef inline void move_along_ridges(Factors *factors, Stream *stream) noexcept nogil:
    """Make each move once. The shears (a, b) and (b ^ 1, a ^ 1) are the same."""
    cdef int a, b
    for a in range(TRENDS):
        trade_trend(factors, a, stream)
    for a in range(1, COLUMNS):
        stretch(factors, a, stream)
        for b in range(COLUMNS):
            if b != a and a <= b ^ 1:
                shear(factors, a, b, stream)
