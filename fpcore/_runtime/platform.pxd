cdef extern from "fpcore/_runtime/platform.h" nogil:
    double fp_clock()  # seconds, from an arbitrary origin
