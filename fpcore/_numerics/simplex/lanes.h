/* Moves between the lanes of vectors, which a tableau needs for its columns. */
#ifndef FPCORE_LANES_H
#define FPCORE_LANES_H

#include "fpcore/_runtime/simd.h"

#if defined(__AVX2__)

#define vfour _mm256_setr_pd

static inline void vtranspose(vec *v) {
    vec a = _mm256_unpacklo_pd(v[0], v[1]), b = _mm256_unpackhi_pd(v[0], v[1]);
    vec c = _mm256_unpacklo_pd(v[2], v[3]), d = _mm256_unpackhi_pd(v[2], v[3]);
    v[0] = _mm256_permute2f128_pd(a, c, 0x20);
    v[1] = _mm256_permute2f128_pd(b, d, 0x20);
    v[2] = _mm256_permute2f128_pd(a, c, 0x31);
    v[3] = _mm256_permute2f128_pd(b, d, 0x31);
}
static inline vec vmost(vec a) {
    a = vmax(a, _mm256_permute2f128_pd(a, a, 1));
    return vmax(a, _mm256_permute_pd(a, 5));
}
static inline vec vabs(vec a) { return _mm256_andnot_pd(vset(-0.0), a); }

#else

static inline vec vfour(double a, double b, double c, double d) {
    vec out = {{a, b, c, d}};
    return out;
}
static inline void vtranspose(vec *v) {
    vec a = v[0], b = v[1], c = v[2], d = v[3];
    for (int k = 0; k < 4; k++) v[k] = vfour(a.lane[k], b.lane[k], c.lane[k], d.lane[k]);
}
static inline vec vmost(vec a) {
    double high = a.lane[0];
    for (int k = 1; k < 4; k++) high = a.lane[k] > high ? a.lane[k] : high;
    return vset(high);
}
static inline vec vabs(vec a) FP_LANEWISE(fabs(a.lane[k]))

#endif

/* Lane k of the result is the sum of the lanes of v[k]. It uses v up. */
static inline vec vsums(vec *v) {
    vtranspose(v);
    return vadd(vadd(v[0], v[2]), vadd(v[1], v[3]));
}

/* p[k] = x, by a store of the whole vector: a load just after a narrower store would stall. */
static inline void vstore_one(double *p, size_t k, double x) {
    static const double one[7] = {0, 0, 0, 1, 0, 0, 0};
    p += k & ~(size_t)3;
    vstore(p, vif_less(vset(0), vload(one + 3 - (k & 3)), vset(x), vload(p)));
}

/* 1 in the first `count` lanes, and 0 in the others. */
static inline vec vfirst_lanes(double count) {
    return vif_less(vfour(0, 1, 2, 3), vset(count), vset(1), vset(0));
}

#endif
