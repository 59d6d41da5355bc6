"""The bootstrap of trials: each profile's observations are drawn anew, with replacement."""

from libc.math cimport isnan
from libc.stdint cimport int64_t, uint64_t

from fpcore._runtime.random cimport Stream, new_stream, uniform

import numpy as np


def resample(
    const double[:, ::1] residuals,  # IN (observations, slots): payoffs less their profile's mean
    const int64_t[::1] starts,  # IN (profiles + 1,): where each profile's observations begin
    const uint64_t[::1] seeds,  # IN (draws,)
    double[:, :, ::1] means,  # INOUT (draws, profiles, slots): each resample's mean is added
):
    """An observation is drawn whole, with all its payoffs. One that is NaN is passed over."""
    cdef Py_ssize_t draw, profile, slot, count, slots = residuals.shape[1]
    cdef double[::1] totals = np.empty(slots), known = np.empty(slots)
    cdef const double *row
    cdef Stream stream
    with nogil:
        for draw in range(seeds.shape[0]):
            stream = new_stream(seeds[draw])
            for profile in range(starts.shape[0] - 1):
                count = starts[profile + 1] - starts[profile]
                for slot in range(slots):
                    totals[slot] = known[slot] = 0
                for _ in range(count):
                    row = &residuals[starts[profile] + <Py_ssize_t>(uniform(&stream) * count), 0]
                    for slot in range(slots):
                        if not isnan(row[slot]):
                            totals[slot] += row[slot]
                            known[slot] += 1
                for slot in range(slots):
                    if known[slot]:
                        means[draw, profile, slot] += totals[slot] / known[slot]
