cdef class Deadline:
    cdef double at  # on the clock of `fp_clock`, which meters read too
