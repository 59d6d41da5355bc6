"""One step of the simplex method. The tableau ends with a column of bounds and a row of costs."""

from libc.math cimport sqrt

from fpcore._runtime.simd cimport FP_ISA

ISA = FP_ISA.decode()

ctypedef fused number:
    double
    object


def choose(number[:, ::1] tableau, number[::1] squares, tuple limits):
    """The row and the column of the steepest edge, each -1 if there is none.

    `limits` are the least cost and the least pivot that count, and the rounding of the bounds.
    """
    cdef Py_ssize_t rows = tableau.shape[0] - 1, last = tableau.shape[1] - 1, r, c
    cdef Py_ssize_t row = -1, column = -1
    cdef number least_cost = limits[0], least_pivot = limits[1], leeway = limits[2]
    cdef number entry, room, best = 0, reach = -1
    for c in range(last):
        entry = tableau[rows, c]
        if entry < -least_cost and entry * entry > best * squares[c]:
            best, column = entry * entry / squares[c], c
    if column < 0:
        return -1, -1
    if number is double:
        least_pivot *= sqrt(squares[column])
    for r in range(rows):
        entry = tableau[r, column]
        if entry > least_pivot:
            room = (tableau[r, last] if tableau[r, last] > 0 else 0) + leeway
            if reach < 0 or room < reach * entry:
                reach = room / entry
    # Of the rows that block first but for rounding, take the largest pivot (Harris).
    best = least_pivot
    for r in range(rows):
        entry = tableau[r, column]
        if entry > best and tableau[r, last] / entry <= reach:
            best, row = entry, r
    if row >= 0:
        tableau[row, last] = abs(tableau[row, last])
    return row, column


def exchange(double[:, ::1] tableau, Py_ssize_t row, Py_ssize_t column, double[::1] squares):
    """Pivot in floats, and write 1 plus each column's sum of squares, the last row's aside."""
    cdef Py_ssize_t rows = tableau.shape[0], width = tableau.shape[1], r, c
    cdef double *pivot = &tableau[row, 0]
    cdef double *sums = &squares[0]
    cdef double *line
    cdef double inverse = 1 / pivot[column], factor, entry
    with nogil:
        pivot[column] = 1
        for c in range(width):
            pivot[c] *= inverse
            sums[c] = 1 + pivot[c] * pivot[c]
        for r in range(rows):
            if r == row:
                continue
            line = &tableau[r, 0]
            factor, line[column] = line[column], 0
            if r == rows - 1:
                for c in range(width):
                    line[c] -= factor * pivot[c]
            else:
                for c in range(width):
                    entry = line[c] - factor * pivot[c]
                    line[c] = entry
                    sums[c] += entry * entry
