cdef class Triple:
    cdef public object value, strategies, epsilon, converged
