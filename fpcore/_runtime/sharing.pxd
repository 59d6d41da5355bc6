"""Sharing work and scratch space among OpenMP's threads."""

from libc.stdlib cimport calloc


cdef inline double *allocate(Py_ssize_t doubles) except NULL:
    cdef double *memory = <double *>calloc(doubles + 8, sizeof(double))
    if not memory:
        raise MemoryError(f"cannot allocate {doubles * sizeof(double):,} bytes of scratch space")
    return memory


cdef inline int worthwhile(int threads, Py_ssize_t tasks, double work_each) noexcept nogil:
    """The threads to use. Less than about half a millisecond's work is not shared out, since on a
    busy machine a thread can take longer than that to wake.
    """
    return <int>min(threads, tasks) if tasks * work_each >= 5e6 else 1


cdef inline Py_ssize_t apart(Py_ssize_t doubles) noexcept nogil:
    """A thread's share of a buffer, padded so that no two threads write one cache line."""
    return (doubles + 31) & ~<Py_ssize_t>15
