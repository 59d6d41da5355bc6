"""The solver of matrix games in the chosen instruction set, for kernels of any build to call."""

from cpython.pycapsule cimport PyCapsule_GetPointer

from fpcore._runtime.meter cimport Meter

cdef struct Routines:
    # The doubles of memory that `solve` needs.
    Py_ssize_t (*room)(Py_ssize_t rows, Py_ssize_t columns) noexcept nogil
    # Write the best flat profile found for finite payoffs in C order. `start` may be NULL.
    void (*solve)(
        Meter meter, double *memory, const double *payoffs, Py_ssize_t rows, Py_ssize_t columns,
        const double *start, double tol, double *profile,
    ) noexcept nogil


cdef inline const Routines *load_routines() except NULL:
    from fpcore._runtime.isa import load

    return <const Routines *> PyCapsule_GetPointer(load("exact.zero_sum._kernel").ROUTINES, NULL)
