"""The method of `_method.pxi`, for a tableau that Python holds as `[[T, values], [costs, v]]`."""

cimport cython

from fpcore._runtime.meter cimport Meter
from fpcore._runtime.simd cimport FP_ISA

include "fpcore/_numerics/simplex/_method.pxi"

ISA = FP_ISA.decode()


@cython.final
cdef class Simplex:
    """A working copy of a tableau, which is in pairs if it is given low parts.

    Its labels number the rows and then the columns of the array that it was given.
    """

    cdef Tableau t
    cdef Meter meter

    def __cinit__(self, Meter meter, const double[:, :] high, const double[:, :] low=None):
        cdef Py_ssize_t rows = high.shape[0] - 1, columns = high.shape[1] - 1
        cdef bint in_pairs = low is not None
        self.meter = meter
        lay_out(&self.t, meter.doubles(tableau_room(rows, columns, in_pairs)), rows, columns)
        begin(&self.t, in_pairs)
        self.t.objective = high[rows, columns]
        self.copy_in(high, 0)
        if in_pairs:
            self.copy_in(low, self.t.low)

    cdef void copy_in(self, const double[:, :] array, Py_ssize_t offset) noexcept:
        cdef Tableau *t = &self.t
        cdef Py_ssize_t r, c
        for r in range(t.rows.count):
            t.rows.margins[offset + r] = array[r, t.columns.count]
            for c in range(t.columns.count):
                t.entries[offset + r * t.columns.length + c] = array[r, c]
        for c in range(t.columns.count):
            t.columns.margins[offset + c] = array[t.rows.count, c]

    def copy_out(self, double[:, :] array, Py_ssize_t[::1] labels):
        """Write the tableau as doubles, and the labels of its rows and then of its columns."""
        cdef Tableau *t = &self.t
        cdef Py_ssize_t r, c
        for r in range(t.rows.count):
            array[r, t.columns.count], labels[r] = t.rows.margins[r], t.rows.labels[r]
            for c in range(t.columns.count):
                array[r, c] = t.entries[r * t.columns.length + c]
        for c in range(t.columns.count):
            array[t.rows.count, c] = t.columns.margins[c]
            labels[t.rows.count + c] = t.columns.labels[c]
        array[t.rows.count, t.columns.count] = t.objective

    def enter_basis(self, const double[::1] wanted, double least_pivot):
        """Exchange the rows and the columns that are marked, as far as they are independent."""
        with nogil:
            enter_basis(&self.t, self.meter, &wanted[0], least_pivot)
        self.meter.raise_interruption()

    def primal(self, double optimality, double feasibility, double pivot):
        """Take primal steps. Return the column of a ray, -1 at an optimum, or -2 on giving up."""
        cdef Tolerances tolerances = Tolerances(optimality, feasibility, pivot)
        cdef Py_ssize_t outcome
        with nogil:
            outcome = primal_simplex(&self.t, self.meter, &tolerances)
        self.meter.raise_interruption()
        return outcome

    def optimize(self, double optimality, double feasibility, double pivot):
        """Take primal steps and dual ones, as the basis needs them."""
        cdef Tolerances tolerances = Tolerances(optimality, feasibility, pivot)
        with nogil:
            optimize(&self.t, self.meter, &tolerances)
        self.meter.raise_interruption()
