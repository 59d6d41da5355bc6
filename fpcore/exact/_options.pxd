from libc.stdint cimport uint64_t

from fpcore._runtime.deadline cimport Deadline


cdef class Options:
    cdef public double tol
    cdef readonly double time_limit
    cdef readonly Deadline deadline
    cdef readonly uint64_t seed
    cdef object thread_count  # None until the default is asked for
