cpdef tuple simplest_fraction(double value)
cdef double small_denominator(const double *payoffs, Py_ssize_t count) except -1
