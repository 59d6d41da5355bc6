/* What a tableau needs of vectors, to choose its pivots and to change its columns. */
#ifndef FPCORE_SIMPLEX_LANES_H
#define FPCORE_SIMPLEX_LANES_H

#include <stdint.h>
#include <string.h>

#include "fpcore/_runtime/lanes.h"

/* To find where the highest of many scores is, each score gives its last 31 bits to its place,
 * counted downwards. The highest of these *bids* then holds its own place, and of scores that agree
 * to six digits the first wins. */
#define FP_PLACE_BITS 0x7FFFFFFF

#if defined(__AVX2__)

static inline vec vmost(vec a) {
    a = vmax(a, _mm256_permute2f128_pd(a, a, 1));
    return vmax(a, _mm256_permute_pd(a, 5));
}
static inline vec vabs(vec a) { return _mm256_andnot_pd(vset(-0.0), a); }
static inline vec vbids(vec scores, int64_t place) {
    __m256i places = _mm256_add_epi64(_mm256_set1_epi64x(place), _mm256_setr_epi64x(0, 1, 2, 3));
    vec room = _mm256_or_pd(scores, _mm256_castsi256_pd(_mm256_set1_epi64x(FP_PLACE_BITS)));
    return _mm256_xor_pd(room, _mm256_castsi256_pd(places));
}

#else

static inline vec vmost(vec a) {
    double high = a.lane[0];
    for (int k = 1; k < 4; k++) high = a.lane[k] > high ? a.lane[k] : high;
    return vset(high);
}
static inline vec vabs(vec a) FP_LANEWISE(fabs(a.lane[k]))
static inline vec vbids(vec scores, int64_t place) {
    int64_t bits[4];
    memcpy(bits, &scores, sizeof bits);
    for (int k = 0; k < 4; k++) bits[k] = (bits[k] | FP_PLACE_BITS) ^ (place + k);
    memcpy(&scores, bits, sizeof bits);
    return scores;
}

#endif

/* The place of the highest bid, or -1 if its score is not positive. */
static inline int64_t vwinner(vec bids) {
    double highest = vfirst(vmost(bids));
    int64_t bits;
    memcpy(&bits, &highest, sizeof bits);
    return bits > FP_PLACE_BITS ? ~bits & FP_PLACE_BITS : -1;
}

/* a == b, which is likely, in a way that does not let the compiler put one for the other. */
static inline int fp_same(int64_t a, int64_t b) {
#if defined(__GNUC__)
    __asm__("" : "+r"(a));
    return __builtin_expect_with_probability(a == b, 1, 0.999);
#else
    return a == b;
#endif
}

/* `a` with x in one lane. Doing it in memory would stall the next load of the whole vector. */
static inline vec vwith(vec a, size_t lane, double x) {
    static const double one[7] = {0, 0, 0, 1, 0, 0, 0};
    return vif_less(vset(0), vload(one + 3 - lane), vset(x), a);
}

/* 1 in the first `count` lanes, and 0 in the others. */
static inline vec vfirst_lanes(double count) {
    return vif_less(vfour(0, 1, 2, 3), vset(count), vset(1), vset(0));
}

#endif
