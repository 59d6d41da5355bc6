/* A vector of eight floats, for estimates whose rounding is bounded and decides no result, and one
 * of eight integers to go with it. */
#ifndef FPCORE_SINGLES_H
#define FPCORE_SINGLES_H

#include <stdint.h>

#include "simd.h"

#if defined(__AVX2__)

typedef __m256 svec;
#define sload _mm256_loadu_ps
#define sstore _mm256_storeu_ps
#define sset _mm256_set1_ps
#define sadd _mm256_add_ps
#define ssub _mm256_sub_ps
#define smul _mm256_mul_ps
#define smin _mm256_min_ps

static inline svec squotient(svec a, svec b) { return smul(a, _mm256_rcp_ps(b)); }
static inline float sleast(svec a) {
    __m128 half = _mm_min_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    half = _mm_min_ps(half, _mm_movehl_ps(half, half));
    return _mm_cvtss_f32(_mm_min_ps(half, _mm_shuffle_ps(half, half, 1)));
}

typedef __m256i ivec;
#define iset _mm256_set1_epi32
#define iadd _mm256_add_epi32

static inline ivec iload(const int32_t *p) { return _mm256_loadu_si256((const ivec *)p); }
static inline ivec iif_at_most(svec a, svec b, ivec yes) {
    return _mm256_and_si256(_mm256_castps_si256(_mm256_cmp_ps(a, b, _CMP_LE_OQ)), yes);
}
static inline int isum(ivec a) {
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    half = _mm_add_epi32(half, _mm_unpackhi_epi64(half, half));
    return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, 1)));
}

#else

typedef struct { float lane[8]; } svec;
typedef struct { int32_t lane[8]; } ivec;
#define FP_EIGHT(type, expression) { \
    type out; \
    for (int k = 0; k < 8; k++) out.lane[k] = (expression); \
    return out; \
}

static inline svec sload(const float *p) FP_EIGHT(svec, p[k])
static inline svec sset(float x) FP_EIGHT(svec, x)
static inline svec sadd(svec a, svec b) FP_EIGHT(svec, a.lane[k] + b.lane[k])
static inline svec ssub(svec a, svec b) FP_EIGHT(svec, a.lane[k] - b.lane[k])
static inline svec smul(svec a, svec b) FP_EIGHT(svec, a.lane[k] * b.lane[k])
static inline svec squotient(svec a, svec b) FP_EIGHT(svec, a.lane[k] / b.lane[k])
static inline svec smin(svec a, svec b)
    FP_EIGHT(svec, a.lane[k] < b.lane[k] ? a.lane[k] : b.lane[k])
static inline ivec iset(int x) FP_EIGHT(ivec, x)
static inline ivec iload(const int32_t *p) FP_EIGHT(ivec, p[k])
static inline ivec iadd(ivec a, ivec b) FP_EIGHT(ivec, a.lane[k] + b.lane[k])
static inline ivec iif_at_most(svec a, svec b, ivec yes)
    FP_EIGHT(ivec, -(a.lane[k] <= b.lane[k]) & yes.lane[k])

static inline void sstore(float *p, svec a) {
    for (int k = 0; k < 8; k++) p[k] = a.lane[k];
}
static inline float sleast(svec a) {
    float low = a.lane[0];
    for (int k = 1; k < 8; k++) low = a.lane[k] < low ? a.lane[k] : low;
    return low;
}
static inline int isum(ivec a) {
    int total = 0;
    for (int k = 0; k < 8; k++) total += a.lane[k];
    return total;
}

#endif
#endif
