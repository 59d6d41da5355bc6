/* The yardstick for memory bandwidth: a vectorized sum, over four streams because one core reads
 * several faster than it reads one. */
double read_memory(const double *values, long count) {
    double sums[16] = {0}, total = 0;
    long quarter = count / 64 * 16;
    for (long r = 0; r < quarter; r += 16)
        for (int k = 0; k < 16; k++) {
            const double *p = values + r + k;
            sums[k] += (p[0] + p[quarter]) + (p[2 * quarter] + p[3 * quarter]);
        }
    for (long r = 4 * quarter; r < count; r++) total += values[r];
    for (int k = 0; k < 16; k++) total += sums[k];
    return total;
}

/* The floor under a call: read the given slices, each of `length` doubles, and do nothing else. */
double read_slices(const double *values, const long *offsets, long count, long length) {
    double sums[16] = {0}, total = 0;
    for (long s = 0; s < count; s++) {
        const double *slice = values + offsets[s];
        long r = 0;
        for (; r + 16 <= length; r += 16)
            for (int k = 0; k < 16; k++) sums[k] += slice[r + k];
        for (; r + 4 <= length; r += 4)
            for (int k = 0; k < 4; k++) sums[k] += slice[r + k];
        for (; r < length; r++) total += slice[r];
    }
    for (int k = 0; k < 16; k++) total += sums[k];
    return total;
}
