"""Quick screens for rounding noise, which spare most games the tests of `games/_rounding.py`.

Those take as long as the whole search of a small game. A screen takes a microsecond or two, and
decides nothing: a game that it flags goes on to the full test.
"""

from libc.math cimport fabs, floor

cdef enum:
    MOST_ACTIONS = 128  # of both players; beyond, sorting is quicker than comparing all pairs
    SAMPLE = 32
    # One random float64 in a hundred is within its error of a fraction of such a denominator.
    MODERATE_DENOMINATOR = 1000000

# The full test knows a typical payoff. The screen takes 1 for it, and widens the error by this.
cdef double MARGIN = 4


def may_have_near_ties(const double[:, :, :] payoffs, double gap):
    """Whether two actions of a player may ever pay differently, but by no more than `gap`."""
    cdef Py_ssize_t m = payoffs.shape[1], n = payoffs.shape[2], i, j, k
    cdef bint found = False
    if m + n > MOST_ACTIONS:
        return True
    for i in range(m):
        for j in range(n):
            for k in range(i):
                found |= are_near(payoffs[0, i, j], payoffs[0, k, j], gap)
            for k in range(j):
                found |= are_near(payoffs[1, i, j], payoffs[1, i, k], gap)
    return found


cdef inline bint are_near(double a, double b, double gap) noexcept:
    return (a != b) & (fabs(a - b) <= gap)


def may_be_fractions(const double[:, ::1] tables, double relative_error, double chance):
    """Whether half of a sample of some player's payoffs are near simple fractions.

    Few random floats are, so this tells that there is no structure for rounding to have blurred.
    """
    cdef Py_ssize_t size = tables.shape[1], count = min(size, <Py_ssize_t> SAMPLE), player, near, k
    for player in range(tables.shape[0]):
        near = 0
        for k in range(count):
            near += is_near_fraction(tables[player, k * size // count], relative_error, chance)
        if 2 * near >= count:
            return True
    return False


cdef bint is_near_fraction(double value, double relative_error, double chance) noexcept:
    """Whether a convergent p/q of the value's continued fraction is within its error.

    A random number is within e of such a fraction about q² e of the time, so that product must
    stay under `chance`. Here e is the distance, or the value's own error if that is more.
    """
    cdef double reach = MARGIN * relative_error * max(fabs(value), 1.0)
    cdef double p = 1, q = 0, last_p = 0, last_q = 1, rest = value, term, distance
    while True:
        term = floor(rest)
        p, q, last_p, last_q = term * p + last_p, term * q + last_q, p, q
        if not q <= MODERATE_DENOMINATOR:
            return False
        distance = fabs(p / q - value)
        if distance == 0 and q == 1:  # a whole number is exact, however large
            return True
        if distance <= reach and q * q * max(distance, relative_error * fabs(value)) <= chance:
            return True
        rest = 1 / (rest - term)
