from libc.stdint cimport int32_t


cdef extern from "fpcore/_runtime/singles.h" nogil:
    ctypedef struct svec:
        pass

    svec sload(const float *p)
    void sstore(float *p, svec a)
    svec sset(float x)
    svec sadd(svec a, svec b)
    svec ssub(svec a, svec b)
    svec smul(svec a, svec b)
    svec squotient(svec a, svec b)  # a / b, to within 4e-4 of its size
    svec smin(svec a, svec b)       # b if either is NaN
    float sleast(svec a)

    ctypedef struct ivec:
        pass

    ivec iset(int x)
    ivec iload(const int32_t *p)
    ivec iadd(ivec a, ivec b)
    ivec iif_at_most(svec a, svec b, ivec yes)  # yes where a <= b, else 0
    int isum(ivec a)
