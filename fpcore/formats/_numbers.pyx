"""Scan runs of numbers in text: correctly rounded, in any locale, and without the GIL.

A scan stops before anything that it cannot settle, be it a rare number or a fault. The caller
reads that one item in Python, which also words the errors, and goes on.
"""

from libc.math cimport ldexp
from libc.stdint cimport uint64_t

cdef enum:
    MIN_EXPONENT = -326  # of ten; beyond these two, no mantissa gives a normal double
    MAX_EXPONENT = 308
    EXACT_EXPONENT = 22  # the last power of ten that a double holds
    MANTISSA_DIGITS = 19  # as many as always fit in 64 bits
    LONGEST_RUN = 400  # of digits; longer ones are left to the caller, who has a limit

ctypedef const unsigned char* Cursor

cdef struct Wide:
    uint64_t high
    uint64_t low

cdef struct Power:  # a power of ten, rounded down to bits * 2^exponent with the top bit set
    Wide bits
    int exponent

cdef struct Decimal:  # mantissa * 10^exponent, or a little more if digits were cut
    uint64_t mantissa
    int digits
    int exponent
    bint cut

cdef uint64_t EXACT_INTEGER = <uint64_t>1 << 53
cdef Power POWERS[MAX_EXPONENT - MIN_EXPONENT + 1]
cdef double EXACT_POWERS[EXACT_EXPONENT + 1]


cdef int fill_powers() except -1:
    cdef object ten = 10, one = 1
    for k in range(MIN_EXPONENT, MAX_EXPONENT + 1):
        scaled = (ten ** max(k, 0) << 1300) // ten ** max(-k, 0)
        surplus = scaled.bit_length() - 128
        POWERS[k - MIN_EXPONENT].bits.high = scaled >> (surplus + 64)
        POWERS[k - MIN_EXPONENT].bits.low = (scaled >> surplus) % (one << 64)
        POWERS[k - MIN_EXPONENT].exponent = surplus - 1300
    for k in range(EXACT_EXPONENT + 1):
        EXACT_POWERS[k] = ten ** k
    return 0


fill_powers()


cdef inline Wide multiply(uint64_t a, uint64_t b) noexcept nogil:
    cdef uint64_t half = 0xFFFFFFFFU
    cdef uint64_t lower = (a >> 32) * (b & half) + ((a & half) * (b & half) >> 32)
    cdef uint64_t upper = (a & half) * (b >> 32) + (lower & half)
    return Wide((a >> 32) * (b >> 32) + (lower >> 32) + (upper >> 32), a * b)


cdef inline double nearest(uint64_t mantissa, int exponent) noexcept nogil:
    """The double nearest to mantissa * 10^exponent, or -1 if 128 bits do not tell.

    The idea is Eisel and Lemire's. The product's top 128 bits fall short of the truth by less than
    2, so they round as it does unless they are that close to halfway between two doubles.
    """
    if mantissa == 0:
        return 0
    if mantissa <= EXACT_INTEGER and -EXACT_EXPONENT <= exponent <= EXACT_EXPONENT:
        if exponent < 0:
            return <double>mantissa / EXACT_POWERS[-exponent]
        return <double>mantissa * EXACT_POWERS[exponent]
    if not MIN_EXPONENT <= exponent <= MAX_EXPONENT:
        return -1

    cdef Power power = POWERS[exponent - MIN_EXPONENT]
    while mantissa >> 63 == 0:
        mantissa <<= 1
        power.exponent -= 1
    cdef Wide top = multiply(mantissa, power.bits.high)
    cdef uint64_t carried = multiply(mantissa, power.bits.low).high
    top.low += carried
    top.high += top.low < carried

    cdef int dropped = 10 + <int>(top.high >> 63)  # leaves 53 bits
    cdef uint64_t halfway = <uint64_t>1 << (dropped - 1)
    cdef uint64_t rest = top.high & (2 * halfway - 1)
    if (rest == halfway and top.low == 0) or (rest == halfway - 1 and ~top.low < 2):
        return -1
    power.exponent += 128 + dropped
    if not -1074 <= power.exponent <= 970:  # subnormal, or close to overflow
        return -1
    return ldexp(<double>((top.high >> dropped) + (rest >= halfway)), power.exponent)


cdef inline bint is_space(unsigned char c) noexcept nogil:
    return c == c' ' or c'\t' <= c <= c'\r'


cdef inline bint at(Cursor p, Cursor end, unsigned char c) noexcept nogil:
    return p < end and p[0] == c


cdef inline Cursor skip_spaces(Cursor p, Cursor end) noexcept nogil:
    while p < end and is_space(p[0]):
        p += 1
    return p


cdef inline int take_digits(Cursor* cursor, Cursor end, Decimal* number) noexcept nogil:
    """Append a run of digits to the number, and return its length."""
    cdef int count = 0
    cdef Cursor p = cursor[0]
    while p < end and c'0' <= p[0] <= c'9' and count < LONGEST_RUN:
        if number.digits < MANTISSA_DIGITS:
            number.mantissa = 10 * number.mantissa + (p[0] - c'0')
            number.digits += number.mantissa != 0
        else:
            number.exponent += 1
            number.cut |= p[0] != c'0'
        p += 1
        count += 1
    cursor[0] = p
    return count


cdef inline bint take_minus(Cursor* cursor, Cursor end) noexcept nogil:
    cdef bint minus = at(cursor[0], end, c'-')
    if minus or at(cursor[0], end, c'+'):
        cursor[0] += 1
    return minus


cdef inline Cursor take_number(Cursor p, Cursor end, double* out) noexcept nogil:
    """Read a decimal or a fraction. Return its end, for the caller to check, or NULL."""
    cdef Decimal number = Decimal(0, 0, 0, False), other = Decimal(0, 0, 0, False)
    cdef bint minus = take_minus(&p, end), tiny
    cdef int whole = take_digits(&p, end, &number), places = 0
    cdef double value
    if whole and at(p, end, c'/'):
        p += 1
        take_digits(&p, end, &other)
        if number.mantissa > EXACT_INTEGER or not 0 < other.mantissa <= EXACT_INTEGER:
            return NULL
        value = <double>number.mantissa / <double>other.mantissa
    else:
        if at(p, end, c'.'):
            p += 1
            places = take_digits(&p, end, &number)
            number.exponent -= places
        if whole + places == 0:
            return NULL
        if at(p, end, c'e') or at(p, end, c'E'):
            p += 1
            tiny = take_minus(&p, end)
            if not 0 < take_digits(&p, end, &other) < 5:
                return NULL
            number.exponent += -<int>other.mantissa if tiny else <int>other.mantissa
        value = nearest(number.mantissa, number.exponent)
        if value < 0 or (number.cut and value != nearest(number.mantissa + 1, number.exponent)):
            return NULL
    out[0] = -value if minus else value
    return p


cdef inline Cursor take_outcome(Cursor p, Cursor end, double* out, Py_ssize_t n) noexcept nogil:
    """Read ``{ "name" u1, ..., un }``. Return its end, or NULL."""
    cdef Py_ssize_t i
    if not at(p, end, c'{'):
        return NULL
    p = skip_spaces(p + 1, end)
    if not at(p, end, c'"'):
        return NULL
    p += 1
    while p < end and (p[0] != c'"' or (p - 1)[0] == c'\\'):
        p += 1
    if p == end:
        return NULL
    p = skip_spaces(p + 1, end)
    for i in range(n):
        p = take_number(p, end, out + i)
        if p == NULL or p == end or not (is_space(p[0]) or p[0] == c',' or p[0] == c'}'):
            return NULL
        p = skip_spaces(p, end)
        if at(p, end, c','):
            p = skip_spaces(p + 1, end)
    return p + 1 if at(p, end, c'}') else NULL


cdef Cursor cursor_at(bytes text, Py_ssize_t position) except NULL:
    if not 0 <= position <= len(text):
        raise IndexError("the position lies outside the text")
    return <Cursor>text + position


def scan_numbers(bytes text not None, Py_ssize_t start, double[::1] out not None):
    """Read numbers between spaces into ``out``. Return their count and where the scan stopped."""
    cdef Cursor first = text, end = first + len(text), p = cursor_at(text, start), after
    cdef Py_ssize_t count = 0
    with nogil:
        while count < out.shape[0]:
            after = take_number(skip_spaces(p, end), end, &out[count])
            if after == NULL or (after < end and not is_space(after[0])):
                break
            p = after
            count += 1
    return count, p - first


def scan_outcomes(bytes text not None, Py_ssize_t start, double[:, ::1] out not None):
    """Read .nfg outcomes into the rows of ``out``. Return their count and where it stopped."""
    cdef Cursor first = text, end = first + len(text), p = cursor_at(text, start), after
    cdef Py_ssize_t count = 0
    with nogil:
        while count < out.shape[0]:
            after = take_outcome(skip_spaces(p, end), end, &out[count, 0], out.shape[1])
            if after == NULL:
                break
            p = after
            count += 1
    return count, p - first
