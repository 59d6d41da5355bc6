cdef extern from "fpcore/_runtime/simd.h" nogil:
    const char *FP_ISA

    # The return type of a `cdef inline` function that the compiler must inline, so that it is
    # specialized for the constants that each caller passes.
    ctypedef void inlined "FP_ALWAYS_INLINE void"

    ctypedef struct vec:
        pass

    vec vload(const double *p)
    void vstore(double *p, vec a)
    vec vset(double x)
    vec vadd(vec a, vec b)
    vec vsub(vec a, vec b)
    vec vmul(vec a, vec b)
    vec vdiv(vec a, vec b)
    vec vmin(vec a, vec b)
    vec vmax(vec a, vec b)
    vec vsqrt(vec a)
    vec vmuladd(vec a, vec b, vec c)             # a * b + c, rounded twice
    vec vif_less(vec a, vec b, vec yes, vec no)  # yes where a < b, else no
    int vat_most(vec a, vec b)                   # bit k is set where a[k] <= b[k]
    vec vleast(vec a)                            # the least lane, in every lane
    double vfirst(vec a)
    double vsum(vec a)
    int lowest_bit(int bits)
