cdef extern from "fpcore/_runtime/platform.h" nogil:
    const bint FP_OPENMP
    int fp_max_threads()
    bint fp_release_threads()
    bint fp_has_avx2()
    bint fp_has_avx512()
    double fp_clock()  # seconds, from an arbitrary origin
