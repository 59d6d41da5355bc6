/* Integers of n 64-bit limbs, the lowest first, in two's complement.
 *
 * All arithmetic is modulo 2^(64 n). That is enough for integer pivoting, whose divisions leave no
 * remainder, and it needs neither the GIL nor an allocation, as Python's integers would. */
#ifndef FPCORE_LIMBS_H
#define FPCORE_LIMBS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

typedef uint64_t limb;

/* The low limb of a * b + c + *carry. The high one becomes the carry. */
static inline limb limb_product(limb a, limb b, limb c, limb *carry) {
#ifdef __SIZEOF_INT128__
    unsigned __int128 sum = (unsigned __int128)a * b + c + *carry;
    *carry = (limb)(sum >> 64);
    return (limb)sum;
#else
    const limb half = 0xffffffff;
    limb low = (a & half) * (b & half) + (c & half) + (*carry & half);
    limb middle = (a >> 32) * (b & half) + (c >> 32) + (low >> 32);
    limb other = (a & half) * (b >> 32) + (*carry >> 32) + (middle & half);
    *carry = (a >> 32) * (b >> 32) + (middle >> 32) + (other >> 32);
    return other << 32 | (low & half);
#endif
}

/* All ones for a negative number, and otherwise 0. */
static inline limb limbs_fill(const limb *a, ptrdiff_t n) { return 0 - (a[n - 1] >> 63); }

static inline int limb_length(limb a) {
    int bits = 0;
    for (int step = 32; step; step /= 2)
        if (a >> step) a >>= step, bits += step;
    return bits + (int)a;
}

/* Copy a number to another width, which it must fit. */
static inline void limbs_resize(limb *out, ptrdiff_t n, const limb *a, ptrdiff_t had) {
    limb fill = limbs_fill(a, had);
    for (ptrdiff_t k = 0; k < n; k++) out[k] = k < had ? a[k] : fill;
}

static inline void limbs_negate(limb *a, ptrdiff_t n) {
    limb carry = 1;
    for (ptrdiff_t k = 0; k < n; k++) {
        a[k] = ~a[k] + carry;
        carry &= a[k] == 0;
    }
}

/* out += a * factor */
static inline void limbs_add_multiple(limb *out, const limb *a, limb factor, ptrdiff_t n) {
    limb carry = 0;
    for (ptrdiff_t k = 0; k < n - 1; k++) out[k] = limb_product(a[k], factor, out[k], &carry);
    out[n - 1] += a[n - 1] * factor + carry;
}

/* out += a * b, where a has `had` limbs, at most n. */
static inline void limbs_add_product(
    limb *out, const limb *a, ptrdiff_t had, const limb *b, ptrdiff_t n
) {
    for (ptrdiff_t k = 0; k < had; k++)
        if (a[k] || n <= 4) limbs_add_multiple(out + k, b, a[k], n - k);
    if (had < n) { /* read as unsigned, a negative a was 2^(64 had) too large */
        limb fill = limbs_fill(a, had), carry = fill & 1;
        for (ptrdiff_t k = had; k < n; k++)
            out[k] = limb_product(~b[k - had] & fill, 1, out[k], &carry);
    }
}

/* Divide by 2^bits, rounding down. */
static inline void limbs_shift(limb *a, ptrdiff_t bits, ptrdiff_t n) {
    limb fill = limbs_fill(a, n);
    ptrdiff_t whole = n == 1 ? 0 : bits >> 6;
    int part = bits & 63;
    for (ptrdiff_t k = 0; k < n; k++) {
        limb low = k + whole < n ? a[k + whole] : fill;
        limb high = k + whole + 1 < n ? a[k + whole + 1] : fill;
        a[k] = low >> part | high << 1 << (63 - part);
    }
}

/* How many times 2 divides a number that is not 0. */
static inline ptrdiff_t limbs_twos(const limb *a) {
    ptrdiff_t k = 0;
    while (!a[k]) k++;
    return 64 * k + limb_length(a[k] & (0 - a[k])) - 1;
}

/* The length in bits of an unsigned number. */
static inline ptrdiff_t limbs_length(const limb *a, ptrdiff_t n) {
    while (n > 1 && !a[n - 1]) n--;
    return 64 * (n - 1) + limb_length(a[n - 1]);
}

/* The inverse of an odd number, a limb at a time. `rest` is scratch. */
static inline void limbs_invert(limb *out, const limb *odd, limb *rest, ptrdiff_t n) {
    limb first = odd[0]; /* right in three bits, and each of Newton's steps doubles that */
    for (int step = 0; step < 5; step++) first *= 2 - odd[0] * first;
    for (ptrdiff_t k = 0; k < n; k++) rest[k] = ~(limb)0;
    for (ptrdiff_t k = 0; k < n; k++) {
        out[k] = 0 - rest[k] * first;
        limbs_add_multiple(rest + k, odd, out[k], n - k);
    }
}

/* Roughly a / 2^(64 unit). Its size is kept within bounds, so that its sign is always right. */
static inline double limbs_estimate(const limb *a, ptrdiff_t n, ptrdiff_t unit) {
    static const double powers[] = {0x1p-256, 0x1p-192, 0x1p-128, 0x1p-64, 1, 0x1p64, 0x1p128};
    while (n > 1 && a[n - 1] == limbs_fill(a, n - 1)) n--;
    double top = (double)(int64_t)a[n - 1];
    if (n > 1) top += 0x1p-63 * (double)(int64_t)(a[n - 2] >> 1);
    ptrdiff_t place = n + 3 - unit;
    return top * powers[place < 0 ? 0 : place > 6 ? 6 : place];
}

#endif
