from libc.stdint cimport int64_t


# Each returns the value that was there before. A thread that reads a value also sees whatever its
# writer wrote earlier.
cdef extern from "fpcore/_runtime/atomics.h" nogil:
    int64_t fp_atomic_load(int64_t *shared)
    int64_t fp_atomic_exchange(int64_t *shared, int64_t value)
    int64_t fp_atomic_add(int64_t *shared, int64_t value)
