"""One step of the simplex method on a tableau of floats."""

from fpcore._runtime.simd cimport FP_ISA

ISA = FP_ISA.decode()


def exchange(double[:, ::1] tableau, Py_ssize_t row, Py_ssize_t column, double[::1] squares):
    """Pivot, and write 1 plus each column's sum of squares, the last row's aside."""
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
