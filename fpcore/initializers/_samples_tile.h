/* Arithmetic on a tile: TILE samples, stored as one row of TILE floats per coordinate.
 *
 * The compiler vectorizes the loops over lanes. Those that must keep sums in registers are written
 * on packs, vectors of the processor's own width. No sum crosses lanes, so that width does not
 * change a bit of the results. */
#ifndef FPCORE_SAMPLES_TILE_H
#define FPCORE_SAMPLES_TILE_H

#include <float.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "fpcore/_runtime/simd.h"

#define TILE 32
#define AHEAD 1024              /* floats between a load and its prefetch */
#define FIXED_ONE 1073741824.0f /* a probability of 1 in fixed point: 2^30 */
#define ROUNDOFF (FLT_EPSILON / 2)
#define EACH_LANE for (int i = 0; i < TILE; i++)

#if defined(__GNUC__)
#if defined(__AVX512F__)
#define PACK 16
#elif defined(__AVX2__)
#define PACK 8
#else
#define PACK 4
#endif
typedef float Pack __attribute__((vector_size(4 * PACK), aligned(4), may_alias));
typedef int32_t IntPack __attribute__((vector_size(4 * PACK), aligned(4), may_alias));
#define blend(Type, test, yes, no) (Type)(((test) & (IntPack)(yes)) | (~(test) & (IntPack)(no)))
#else
#define PACK 1
typedef float Pack;
typedef int32_t IntPack;
#define blend(Type, test, yes, no) ((test) ? (yes) : (no))
#endif

#define PACKS (TILE / PACK)
#define EACH_PACK for (int i = 0; i < PACKS; i++)
#define packs(row) ((Pack *)(row))
#define splat(Type, x) ((x) - (Type){0})

/* One xoshiro128+ generator (Blackman and Vigna) for each lane. */
typedef struct { uint32_t a[TILE], b[TILE], c[TILE], d[TILE]; } Streams;

/* Fill a row with odd multiples of 2^-24, which are never 0 or 1. */
static inline void draw_uniform(Streams *__restrict s, float *__restrict row) {
    EACH_LANE {
        uint32_t a = s->a[i], b = s->b[i], c = s->c[i] ^ a, d = s->d[i] ^ b;
        row[i] = (float)(int32_t)((a + s->d[i]) >> 8 | 1) * (1.0f / (1 << 24));
        s->a[i] = a ^ d;
        s->b[i] = b ^ c;
        s->c[i] = c ^ b << 9;
        s->d[i] = d << 11 | d >> 21;
    }
}

/* Half the natural logarithm of a positive, normal float, to a few units in the last place.
 * With x = 2^e m and m within a factor of sqrt(2) of 1, ln(m) / 2 = atanh((m - 1) / (m + 1)). */
static inline float half_log(float x) {
    const int32_t root_half = 0x3f3504f3, fraction = (1 << 23) - 1;
    int32_t bits;
    float m;
    memcpy(&bits, &x, sizeof x);
    bits -= root_half;
    float e = (float)(bits >> 23);
    bits = (bits & fraction) + root_half;
    memcpy(&m, &bits, sizeof m);
    float s = (m - 1) / (m + 1), z = s * s;
    return e * 0.34657359f + s * ((1 + z * (1.0f / 3)) + z * z * (1.0f / 5 + z * (1.0f / 7)));
}

/* Draw one player's rows, uniformly from the simplex. They are Exp(1) variates over their sum, in
 * which the factor of -2 that half_log lacks cancels. */
static inline void draw_strategies(Streams *streams, float *rows, ptrdiff_t actions) {
    float *end = rows + actions * TILE;
    Pack total[PACKS];
    for (float *row = rows; row < end; row += TILE) draw_uniform(streams, row);
    for (float *x = rows; x < end; x++) *x = half_log(*x);
    EACH_PACK total[i] = splat(Pack, 0);
    for (float *row = rows; row < end; row += TILE) EACH_PACK total[i] += packs(row)[i];
    for (float *row = rows; row < end; row += TILE) EACH_PACK packs(row)[i] /= total[i];
}

/* The squared distance from each sample to a point. */
static inline void measure_tile(const float *tile, const float *point, ptrdiff_t width,
                                float *distance) {
    Pack sum[PACKS];
    EACH_PACK sum[i] = splat(Pack, 0);
    for (ptrdiff_t j = 0; j < width; j++) {
        const float *row = tile + j * TILE;
        fp_prefetch(row + AHEAD);
        fp_prefetch(row + AHEAD + TILE / 2);
        EACH_PACK {
            Pack gap = packs(row)[i] - point[j];
            sum[i] += gap * gap;
        }
    }
    EACH_PACK packs(distance)[i] = sum[i];
}

/* Lower `nearest` to `distance`, and take the outcome into each lane's total and peak. */
static inline void keep_nearer(const float *__restrict distance, float *__restrict nearest,
                               float *__restrict total, float *__restrict peak) {
    EACH_LANE {
        float d = distance[i] < nearest[i] ? distance[i] : nearest[i];
        nearest[i] = d;
        total[i] += d;
        peak[i] = d > peak[i] ? d : peak[i];
    }
}

/* A mean's score is its squared distance from a sample, less that of mean 0. It is an affine
 * function of the free coordinates: those other than each player's last. */
typedef struct {
    ptrdiff_t means, free;
    const ptrdiff_t *offsets; /* of the free coordinates' rows within a tile */
    const float *planes;      /* for each mean, `free` weights and then the constant term */
} Scoring;

/* Score `count` (1 or 2) means from `first` on. Two at once share their loads of the tile. */
static inline FP_ALWAYS_INLINE void score_means(const Scoring *s, const float *tile, int32_t first,
                                                int count, Pack *best, IntPack *label,
                                                float *scores) {
    const float *p = s->planes + first * (s->free + 1), *q = p + (count - 1) * (s->free + 1);
    Pack sum[2][PACKS];
    EACH_PACK sum[0][i] = splat(Pack, p[s->free]), sum[1][i] = splat(Pack, q[s->free]);
    for (ptrdiff_t j = 0; j < s->free; j++) EACH_PACK {
        Pack x = packs(tile + s->offsets[j])[i];
        sum[0][i] += p[j] * x;
        sum[1][i] += q[j] * x;
    }
    for (int k = 0; k < count; k++) EACH_PACK {
        IntPack lower = sum[k][i] < best[i];
        label[i] = blend(IntPack, lower, splat(IntPack, first + k), label[i]);
        best[i] = blend(Pack, lower, sum[k][i], best[i]);
        if (scores) packs(scores + (first + k) * TILE)[i] = sum[k][i];
    }
}

/* Find each sample's mean of lowest score, the first on a tie. Unless it is NULL, `scores` gets a
 * row for each mean. */
static inline FP_ALWAYS_INLINE void label_tile(const Scoring *s, const float *tile,
                                               int32_t *labels, float *scores) {
    Pack best[PACKS];
    IntPack label[PACKS];
    int32_t mean = 1;
    EACH_PACK best[i] = splat(Pack, 0), label[i] = splat(IntPack, 0);
    if (scores) EACH_PACK packs(scores)[i] = best[i];
    for (; mean + 1 < s->means; mean += 2) score_means(s, tile, mean, 2, best, label, scores);
    if (mean < s->means) score_means(s, tile, mean, 1, best, label, scores);
    EACH_PACK ((IntPack *)labels)[i] = label[i];
}

/* Move a sample's probabilities from one cluster's fixed-point sums to another's. */
static inline void transfer(const float *lane, ptrdiff_t width, int64_t *__restrict left,
                            int64_t *__restrict joined) {
    for (ptrdiff_t j = 0; j < width; j++) {
        int32_t value = (int32_t)(lane[j * TILE] * FIXED_ONE);
        left[j] -= value;
        joined[j] += value;
    }
}

#define FOUR_BITS(k) 1u << (k), 2u << (k), 4u << (k), 8u << (k)
static const uint32_t LANE_BIT[TILE] = {
    FOUR_BITS(0),  FOUR_BITS(4),  FOUR_BITS(8),  FOUR_BITS(12),
    FOUR_BITS(16), FOUR_BITS(20), FOUR_BITS(24), FOUR_BITS(28),
};

/* A bit for each lane in which two rows of labels differ. */
static inline uint32_t changed_lanes(const int32_t *before, const int32_t *after) {
    uint32_t lanes = 0;
    EACH_LANE lanes |= LANE_BIT[i] & -(uint32_t)(before[i] != after[i]);
    return lanes;
}

/* Elkan's bounds on a tile are a row per mean of lower bounds on the distance to it, and then a
 * row of upper bounds on the distance to the sample's own mean. They are stored net of `drift`,
 * the length of each mean's path so far, so that moving the means needs no pass over them. */
typedef struct {
    const float *drift;
    float score_error;    /* the most that rounding changes a score */
    float relative_error; /* ... a squared distance, as a share of it */
    float bound_error;    /* ... the outcome of storing and comparing two bounds */
} Pruning;

/* A bit for each sample whose bounds leave room for another mean to score as low as its own. */
static inline uint32_t doubtful_lanes(const Pruning *p, const float *bounds, const int32_t *labels,
                                      ptrdiff_t means) {
    Pack least[PACKS];
    float lower[TILE];
    uint32_t lanes = 0;
    EACH_PACK least[i] = splat(Pack, INFINITY);
    for (ptrdiff_t k = 0; k < means; k++) EACH_PACK {
        Pack bound = packs(bounds + k * TILE)[i] - p->drift[k];
        least[i] = blend(Pack, bound < least[i], bound, least[i]);
    }
    EACH_PACK packs(lower)[i] = least[i];
    EACH_LANE {
        float upper = bounds[means * TILE + i] + p->drift[labels[i]];
        float reach = sqrtf(upper * upper + 2 * p->score_error) + p->bound_error;
        lanes |= LANE_BIT[i] & -(uint32_t)(lower[i] <= reach);
    }
    return lanes;
}

/* Turn a tile's scores into its bounds, in place. `base` is the squared distance to mean 0. */
static inline void bound_tile(const Pruning *p, const float *base, const int32_t *labels,
                              ptrdiff_t means, float *__restrict scores) {
    float own[TILE], shift[TILE], low[TILE];
    EACH_LANE {
        own[i] = scores[labels[i] * TILE + i];
        shift[i] = p->drift[labels[i]];
        scores[labels[i] * TILE + i] = INFINITY; /* a mean is no rival to itself */
    }
    EACH_LANE {
        float error = p->score_error + p->relative_error * base[i];
        low[i] = base[i] - error;
        scores[means * TILE + i] = sqrtf(base[i] + error + own[i]) - shift[i];
    }
    for (ptrdiff_t k = 0; k < means; k++) EACH_LANE {
        float square = low[i] + scores[k * TILE + i];
        scores[k * TILE + i] = sqrtf(0.5f * (square + fabsf(square))) + p->drift[k];
    }
}

#endif
