/* Moving numbers between the lanes of vectors, and finding a lane in a mask of many. */
#ifndef FPCORE_LANES_H
#define FPCORE_LANES_H

#include <stdint.h>

#include "simd.h"

static inline int lowest_of_64_bits(uint64_t bits) {
#if defined(_MSC_VER)
    return (int)bits ? lowest_bit((int)bits) : 32 + lowest_bit((int)(bits >> 32));
#else
    return __builtin_ctzll(bits);
#endif
}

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

static inline vec fp_halves(const double *low, const double *high) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)), _mm_loadu_pd(high), 1);
}

static inline void vload_columns(const double *p, Py_ssize_t stride, vec *columns) {
    for (int k = 0; k < 4; k += 2) {
        vec even = fp_halves(p + k, p + 2 * stride + k);
        vec odd = fp_halves(p + stride + k, p + 3 * stride + k);
        columns[k] = _mm256_unpacklo_pd(even, odd);
        columns[k + 1] = _mm256_unpackhi_pd(even, odd);
    }
}

#else

static inline vec vfour(double a, double b, double c, double d) {
    vec out = {{a, b, c, d}};
    return out;
}
static inline void vtranspose(vec *v) {
    vec a = v[0], b = v[1], c = v[2], d = v[3];
    for (int k = 0; k < 4; k++) v[k] = vfour(a.lane[k], b.lane[k], c.lane[k], d.lane[k]);
}

static inline void vload_columns(const double *p, Py_ssize_t stride, vec *columns) {
    for (int k = 0; k < 4; k++)
        columns[k] = vfour(p[k], p[stride + k], p[2 * stride + k], p[3 * stride + k]);
}

#endif

/* Lane k of the result is the sum of the lanes of v[k]. It uses v up. */
static inline vec vsums(vec *v) {
    vtranspose(v);
    return vadd(vadd(v[0], v[2]), vadd(v[1], v[3]));
}

#endif
