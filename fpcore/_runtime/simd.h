/* A vector of four doubles. Every build has the same four lanes and the same order of operations,
 * so results do not depend on the instruction set.
 *
 * vmin and vmax return their second argument if either is NaN. */
#ifndef FPCORE_SIMD_H
#define FPCORE_SIMD_H

#include <math.h>

#if defined(_MSC_VER)
#pragma fp_contract(off) /* before Visual Studio 2022, /fp:precise fuses */
#define FP_ALWAYS_INLINE __forceinline
#define fp_prefetch(p) ((void)(p))
static __inline int lowest_bit(int bits) {
    int lane = 0;
    while (!(bits >> lane & 1)) lane++;
    return lane;
}
#else
#define FP_ALWAYS_INLINE __attribute__((always_inline))
#define fp_prefetch(p) __builtin_prefetch(p)
#define lowest_bit(bits) __builtin_ctz(bits)
#endif

#if defined(__AVX512F__)
#define FP_ISA "avx512"
#elif defined(__AVX2__)
#define FP_ISA "avx2"
#else
#define FP_ISA "baseline"
#endif

#if defined(__AVX2__)
#if defined(__GNUC__) && !defined(__clang__) && !defined(_IMMINTRIN_H_INCLUDED)
/* GCC takes half a second over all of immintrin.h, in each module. These are the parts we use. */
#include <smmintrin.h>
#define _IMMINTRIN_H_INCLUDED
#include <avxintrin.h>
#include <avx2intrin.h>
#undef _IMMINTRIN_H_INCLUDED
#else
#include <immintrin.h>
#endif

typedef __m256d vec;
#define vload _mm256_loadu_pd
#define vstore _mm256_storeu_pd
#define vset _mm256_set1_pd
#define vadd _mm256_add_pd
#define vsub _mm256_sub_pd
#define vmul _mm256_mul_pd
#define vdiv _mm256_div_pd
#define vmin _mm256_min_pd
#define vmax _mm256_max_pd
#define vsqrt _mm256_sqrt_pd

static inline vec vif_less(vec a, vec b, vec yes, vec no) {
    vec less = _mm256_cmp_pd(a, b, _CMP_LT_OQ); /* GCC would compare again before a blend */
    return _mm256_or_pd(_mm256_and_pd(less, yes), _mm256_andnot_pd(less, no));
}
static inline int vat_most(vec a, vec b) {
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LE_OQ));
}
static inline vec vleast(vec a) {
    a = vmin(a, _mm256_permute2f128_pd(a, a, 1));
    return vmin(a, _mm256_permute_pd(a, 5));
}
static inline double vfirst(vec a) { return _mm256_cvtsd_f64(a); }

#else

typedef struct { double lane[4]; } vec;
#define FP_LANEWISE(expression) { \
    vec out; \
    for (int k = 0; k < 4; k++) out.lane[k] = (expression); \
    return out; \
}

static inline vec vload(const double *p) FP_LANEWISE(p[k])
static inline vec vset(double x) FP_LANEWISE(x)
static inline vec vadd(vec a, vec b) FP_LANEWISE(a.lane[k] + b.lane[k])
static inline vec vsub(vec a, vec b) FP_LANEWISE(a.lane[k] - b.lane[k])
static inline vec vmul(vec a, vec b) FP_LANEWISE(a.lane[k] * b.lane[k])
static inline vec vdiv(vec a, vec b) FP_LANEWISE(a.lane[k] / b.lane[k])
static inline vec vmin(vec a, vec b) FP_LANEWISE(a.lane[k] < b.lane[k] ? a.lane[k] : b.lane[k])
static inline vec vmax(vec a, vec b) FP_LANEWISE(a.lane[k] > b.lane[k] ? a.lane[k] : b.lane[k])
static inline vec vsqrt(vec a) FP_LANEWISE(sqrt(a.lane[k]))
static inline vec vif_less(vec a, vec b, vec yes, vec no)
    FP_LANEWISE(a.lane[k] < b.lane[k] ? yes.lane[k] : no.lane[k])

static inline void vstore(double *p, vec a) {
    for (int k = 0; k < 4; k++) p[k] = a.lane[k];
}
static inline int vat_most(vec a, vec b) {
    int bits = 0;
    for (int k = 0; k < 4; k++) bits |= (a.lane[k] <= b.lane[k]) << k;
    return bits;
}
static inline vec vleast(vec a) {
    double low = a.lane[0];
    for (int k = 1; k < 4; k++) low = a.lane[k] < low ? a.lane[k] : low;
    return vset(low);
}
static inline double vfirst(vec a) { return a.lane[0]; }

#endif

static inline vec vmuladd(vec a, vec b, vec c) { return vadd(vmul(a, b), c); }
static inline double vsum(vec a) {
    double lane[4];
    vstore(lane, a);
    return (lane[0] + lane[2]) + (lane[1] + lane[3]);
}

#endif
