from fpcore._runtime.simd cimport vec


cdef extern from "fpcore/_numerics/simplex/lanes.h" nogil:
    vec vfour(double a, double b, double c, double d)
    void vtranspose(vec *four)
    vec vsums(vec *four)            # lane k is the sum of the lanes of four[k], which is used up
    vec vmost(vec a)                # the largest lane, in every lane
    vec vabs(vec a)
    vec vfirst_lanes(double count)  # 1 in so many lanes, then 0
    void vstore_one(double *p, size_t k, double x)
