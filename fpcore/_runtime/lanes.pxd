from libc.stdint cimport uint64_t

from fpcore._runtime.simd cimport vec


cdef extern from "fpcore/_runtime/lanes.h" nogil:
    void fp_prefetch(const double *address)  # a hint, which is harmless at any address
    int lowest_of_64_bits(uint64_t bits)
    # The four columns of a 4x4 block whose rows lie `stride` apart.
    void vload_columns(const double *block, Py_ssize_t stride, vec *columns)
    vec vfour(double a, double b, double c, double d)
    void vtranspose(vec *four)
    vec vsums(vec *four)            # lane k is the sum of the lanes of four[k], which is used up
