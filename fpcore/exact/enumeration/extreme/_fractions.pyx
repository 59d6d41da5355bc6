"""The fractions that floats stand for: the simplest ones that round to them, so 0.1 is 1/10.

The numbers that round to a float fill an interval. The simplest fraction in it is found by
expanding both ends as continued fractions until they part.
"""

from libc.math cimport fabs, floor, frexp, ldexp, rint
from libc.stdint cimport uint64_t

from math import lcm

ctypedef fused Whole:
    uint64_t
    object


cdef tuple simplest_between(Whole a, Whole b, Whole c, Whole d):
    """The simplest fraction between a/b and c/d, where neither is simpler than all between."""
    cdef Whole p = 1, q = 0, last_p = 0, last_q = 1, whole
    while True:  # follow the continued fraction that they share, until an integer lies between
        whole = a // b
        c = c - whole * d
        if c > d:
            whole = whole + 1
            return whole * p + last_p, whole * q + last_q
        p, q, last_p, last_q = whole * p + last_p, whole * q + last_q, p, q
        a, b, c, d = d, c, b, a - whole * b


cpdef tuple simplest_fraction(double value):
    """The fraction of least denominator that rounds to a float. A whole number is itself."""
    cdef int exponent
    cdef uint64_t steps, low, high, unit
    if value == floor(value):
        return int(value), 1
    frexp(value, &exponent)
    exponent = max(exponent - 53, -1074)  # of the gap to the next float
    steps = <uint64_t> ldexp(fabs(value), -exponent)
    # The ends are halfway to the neighbours, in quarters of that gap. Below a power of 2 it halves.
    low = 4 * steps - (1 if steps == <uint64_t> 1 << 52 and exponent > -1074 else 2)
    high = 4 * steps + 2
    if exponent >= -61:
        unit = <uint64_t> 1 << (2 - exponent)
        p, q = simplest_between[uint64_t](low, unit, high, unit)
    else:
        long_unit = <object> 1 << <object> (2 - exponent)
        p, q = simplest_between[object](low, long_unit, high, long_unit)
    return (p if value > 0 else -p), q


cdef double small_denominator(const double *payoffs, Py_ssize_t count) except -1:
    """The common denominator of the payoffs' fractions if it is small, as for decimals; or 0.

    Small means that no two fractions of such denominators round to the same float. So each payoff
    times the denominator, rounded to a whole number, is the numerator of its fraction.
    """
    cdef double largest = 0, denominator = 1
    cdef Py_ssize_t k
    for k in range(count):
        largest = max(largest, fabs(payoffs[k]))
    for k in range(count):
        if rint(payoffs[k] * denominator) / denominator != payoffs[k]:
            common = lcm(int(denominator), simplest_fraction(payoffs[k])[1])
            denominator = min(common, 2**26)
            if denominator == 2**26 or largest * denominator * denominator >= 2.0**51:
                return 0
    return denominator if largest < 2.0**62 else 0


def common_denominator(const double[::1] payoffs):
    """`small_denominator`, for Python."""
    return int(small_denominator(&payoffs[0], payoffs.shape[0]))


def whole_table(const double[:, ::1] payoffs, check):
    """Minus each column's common denominator, and minus its payoffs times that, as bytes.

    The denominators come first, then the rows, in equally many little-endian words for each number.
    ``check`` is told now and then how many bytes this would take, and may raise.
    """
    cdef Py_ssize_t rows = payoffs.shape[0], columns = payoffs.shape[1], count = rows * columns
    cdef Py_ssize_t i, j, bits = 0, spent = 0
    cdef list numbers = [0] * (count + columns), fractions
    for j in range(columns):
        fractions, scale = [simplest_fraction(payoffs[i, j]) for i in range(rows)], 1
        # Two passes, which share the check: one finds the denominator, and one the numerators.
        for i in range(2 * rows):
            p, q = fractions[i % rows]
            if i < rows:
                scale = number = lcm(scale, q)
            else:
                numbers[(i - rows + 1) * columns + j] = number = -p * (scale // q)
            bits = max(bits, <Py_ssize_t> number.bit_length())
            spent += 100 + bits
            if spent > 1_000_000:
                check((count + columns) * (100 + bits // 2))
                spent = 0
        numbers[j] = -scale
    size = 8 * (bits // 64 + 1)
    return b"".join([number.to_bytes(size, "little", signed=True) for number in numbers])
