"""Steps of the simplex method in 32 digits. Each number is the sum of two doubles (Dekker, 1971).

A tableau is `[high, low]`, and each of these is laid out as for `_pivot`.
"""

from libc.math cimport sqrt

from fpcore._runtime.simd cimport FP_ISA

import numpy as np

ISA = FP_ISA.decode()

cdef struct Pair:
    double high, low


cdef inline Pair pair(double large, double small) noexcept nogil:
    cdef Pair result
    result.high = large + small
    result.low = small - (result.high - large)
    return result


cdef inline double upper_half(double x) noexcept nogil:
    """The first 26 bits, whose products are exact."""
    cdef double spread = 134217729.0 * x
    return spread - (spread - x)


cdef inline Pair times(Pair a, Pair b) noexcept nogil:
    cdef double a1 = upper_half(a.high), a2 = a.high - a1
    cdef double b1 = upper_half(b.high), b2 = b.high - b1
    cdef Pair result
    result.high = a.high * b.high
    result.low = ((a1 * b1 - result.high) + a1 * b2 + a2 * b1) + a2 * b2
    result.low += a.high * b.low + a.low * b.high
    return result


cdef inline Pair minus(Pair a, Pair b) noexcept nogil:
    cdef double rough = a.high - b.high, taken = a.high - rough
    return pair(rough, ((a.high - (rough + taken)) + (taken - b.high)) + (a.low - b.low))


cdef inline Pair over(Pair a, Pair b) noexcept nogil:
    cdef double rough = a.high / b.high
    return pair(rough, minus(a, times(b, pair(rough, 0))).high / b.high)


cdef inline Pair read(const double *high, const double *low, Py_ssize_t k) noexcept nogil:
    cdef Pair result
    result.high, result.low = high[k], low[k]
    return result


def choose(const double[:, :, ::1] tableau, const double[::1] squares):
    """The row and the column of the steepest edge, each -1 if there is none."""
    cdef Py_ssize_t rows = tableau.shape[1] - 1, last = tableau.shape[2] - 1, r, c
    cdef Py_ssize_t row = -1, column = -1
    cdef double entry, best = 0, least_pivot
    cdef Pair room, reach = pair(0, 0)
    for c in range(last):
        entry = tableau[0, rows, c]
        if entry < 0 and entry * entry > best * squares[c]:
            best, column = entry * entry / squares[c], c
    if best < 1e-58:
        return -1, -1
    least_pivot = 1e-26 * sqrt(squares[column])
    for r in range(rows):
        if tableau[0, r, column] > least_pivot:
            room = over(
                read(&tableau[0, r, 0], &tableau[1, r, 0], last),
                read(&tableau[0, r, 0], &tableau[1, r, 0], column),
            )
            if row < 0 or minus(room, reach).high < 0:
                row, reach = r, room
    return row, column


def exchange(double[:, :, ::1] tableau, Py_ssize_t row, Py_ssize_t column):
    """Pivot, and return 1 plus each column's sum of squares, the last row's aside."""
    cdef Py_ssize_t rows = tableau.shape[1], width = tableau.shape[2], r, c
    squares = np.ones(width)
    cdef double[::1] sums = squares
    cdef double *top = &tableau[0, row, 0]
    cdef double *rest = &tableau[1, row, 0]
    cdef double *high
    cdef double *low
    cdef Pair factor = read(top, rest, column), entry
    with nogil:
        top[column], rest[column] = 1, 0
        for c in range(width):
            entry = over(read(top, rest, c), factor)
            top[c], rest[c] = entry.high, entry.low
        for r in range(rows):
            high, low = &tableau[0, r, 0], &tableau[1, r, 0]
            if r != row:
                factor = read(high, low, column)
                high[column] = low[column] = 0
                for c in range(width):
                    entry = minus(read(high, low, c), times(factor, read(top, rest, c)))
                    high[c], low[c] = entry.high, entry.low
            if r < rows - 1:
                for c in range(width):
                    sums[c] += high[c] * high[c]
    return squares
