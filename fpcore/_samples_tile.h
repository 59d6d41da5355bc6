/* Arithmetic on a tile: TILE samples, stored as one row of TILE floats per coordinate.
 *
 * Each loop over lanes is one that the compiler vectorizes. No sum crosses lanes, so the vector
 * width does not change a bit of the results. */
#ifndef FPCORE_SAMPLES_TILE_H
#define FPCORE_SAMPLES_TILE_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "_simd.h"

#define TILE 32
#define EACH_LANE for (int i = 0; i < TILE; i++)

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
    float total[TILE] = {0}, *end = rows + actions * TILE;
    for (float *row = rows; row < end; row += TILE) draw_uniform(streams, row);
    for (float *row = rows; row < end; row += TILE) EACH_LANE {
        row[i] = half_log(row[i]);
        total[i] += row[i];
    }
    for (float *row = rows; row < end; row += TILE) EACH_LANE row[i] /= total[i];
}

/* The squared distance from each sample to a point. */
static inline void measure_tile(const float *tile, const float *point, ptrdiff_t width,
                                float *distance) {
    float sum[TILE] = {0};
    for (ptrdiff_t j = 0; j < width; j++) EACH_LANE {
        float gap = tile[j * TILE + i] - point[j];
        sum[i] += gap * gap;
    }
    EACH_LANE distance[i] = sum[i];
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
                                                int count, float *best, int32_t *label,
                                                float *scores) {
    const float *p = s->planes + first * (s->free + 1), *q = p + (count - 1) * (s->free + 1);
    float sum[2][TILE];
    EACH_LANE sum[0][i] = p[s->free], sum[1][i] = q[s->free];
    for (ptrdiff_t j = 0; j < s->free; j++) {
        const float *row = tile + s->offsets[j];
        EACH_LANE sum[0][i] += p[j] * row[i], sum[1][i] += q[j] * row[i];
    }
    for (int k = 0; k < count; k++) {
        EACH_LANE {
            int32_t rival = sum[k][i] < best[i] ? first + k : 0;
            label[i] = rival > label[i] ? rival : label[i];
            best[i] = sum[k][i] < best[i] ? sum[k][i] : best[i];
        }
        if (scores) EACH_LANE scores[(first + k) * TILE + i] = sum[k][i];
    }
}

/* Find each sample's mean of lowest score, the first on a tie. Unless it is NULL, `scores` gets a
 * row for each mean. */
static inline FP_ALWAYS_INLINE void label_tile(const Scoring *s, const float *tile,
                                               int32_t *labels, float *scores) {
    float best[TILE];
    int32_t label[TILE], mean = 1;
    EACH_LANE best[i] = 0, label[i] = 0;
    if (scores) EACH_LANE scores[i] = 0;
    for (; mean + 1 < s->means; mean += 2) score_means(s, tile, mean, 2, best, label, scores);
    if (mean < s->means) score_means(s, tile, mean, 1, best, label, scores);
    EACH_LANE labels[i] = label[i];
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
    float lower[TILE];
    uint32_t lanes = 0;
    EACH_LANE lower[i] = INFINITY;
    for (ptrdiff_t k = 0; k < means; k++) EACH_LANE {
        float bound = bounds[k * TILE + i] - p->drift[k];
        lower[i] = bound < lower[i] ? bound : lower[i];
    }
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
    float low[TILE];
    EACH_LANE {
        float error = p->score_error + p->relative_error * base[i];
        float own = scores[labels[i] * TILE + i];
        low[i] = base[i] - error;
        scores[means * TILE + i] = sqrtf(base[i] + error + own) - p->drift[labels[i]];
        scores[labels[i] * TILE + i] = INFINITY; /* a mean is no rival to itself */
    }
    for (ptrdiff_t k = 0; k < means; k++) EACH_LANE {
        float square = low[i] + scores[k * TILE + i];
        scores[k * TILE + i] = sqrtf(0.5f * (square + fabsf(square))) + p->drift[k];
    }
}

#endif
