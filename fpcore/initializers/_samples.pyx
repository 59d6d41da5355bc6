"""Passes over a cloud of random profiles. The included part draws it, and this one clusters it.

A step of k-means gives each sample to its nearest mean, and moves each mean to the centre of its
samples. It is plain (Lloyd's algorithm) or pruned by the triangle inequality (Elkan's).

Both label a sample by the same scores, and pruning skips only those samples whose label cannot
change, rounding included. The clusters' sums are integers, and so exact in any order: a step
updates them for just the samples that moved, each thread in a tally of its own.
"""

cimport cython
from libc.math cimport fabs, sqrt
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, int64_t, uint32_t

from fpcore._runtime.simd cimport FP_ISA, lowest_bit

import numpy as np

ISA = FP_ISA.decode()

include "fpcore/initializers/_samples_cloud.pxi"


cdef extern from "fpcore/initializers/_samples_tile.h" nogil:
    const float FIXED_ONE
    const double ROUNDOFF

    ctypedef struct Scoring:
        ptrdiff_t means
        ptrdiff_t free
        const ptrdiff_t *offsets
        const float *planes

    ctypedef struct Pruning:
        const float *drift
        float score_error
        float relative_error
        float bound_error

    void label_tile(const Scoring *s, const float *tile, int32_t *labels, float *scores)
    void transfer(const float *lane, ptrdiff_t width, int64_t *left, int64_t *joined)
    uint32_t changed_lanes(const int32_t *before, const int32_t *after)
    uint32_t doubtful_lanes(
        const Pruning *p, const float *bounds, const int32_t *labels, ptrdiff_t means
    )
    void bound_tile(
        const Pruning *p, const float *base, const int32_t *labels, ptrdiff_t means, float *scores
    )


# With more than this many doubtful samples, renewing their whole tile beats gathering them.
cdef enum:
    CROWDED = 8


cdef struct Step:
    Points points
    Scoring scoring
    Pruning pruning
    const float *origin  # IN: mean 0
    int32_t *labels  # INOUT: for each sample; `scoring.means` before it has a cluster
    float *bounds  # INOUT: for each tile
    bint has_bounds
    float *scratch  # for each thread, a tile of samples and its bounds
    # INOUT: for each thread, its count of moves, then a row of sums and a size for each label
    int64_t *tallies
    Py_ssize_t tally_size


cdef inline void move(const Step *s, Py_ssize_t sample, int32_t label, int thread) noexcept nogil:
    cdef Py_ssize_t width = s.points.width
    cdef const float *lane = lane_of(s.points.tiles, width, sample)
    cdef int64_t *tally = s.tallies + thread * s.tally_size
    cdef int64_t *left = tally + 1 + s.labels[sample] * (width + 1)
    cdef int64_t *joined = tally + 1 + label * (width + 1)
    transfer(lane, width, left, joined)
    left[width] -= 1
    joined[width] += 1
    tally[0] += 1
    s.labels[sample] = label


cdef inline uint32_t first_lanes(Py_ssize_t count) noexcept nogil:
    return <uint32_t>((<int64_t>1 << min(count, TILE)) - 1)


cdef inline void relabel(
    const Step *s, Py_ssize_t at, const int32_t *labels, int thread
) noexcept nogil:
    """Give new labels to the tile that starts with sample `at`."""
    cdef uint32_t lanes = changed_lanes(s.labels + at, labels) & first_lanes(s.points.count - at)
    while lanes:
        move(s, at + lowest_bit(lanes), labels[lowest_bit(lanes)], thread)
        lanes &= lanes - 1


cdef void lloyd_block(void *job, Py_ssize_t start, Py_ssize_t stop, int thread) noexcept nogil:
    cdef Step s = (<Step *>job)[0]
    cdef int32_t[TILE] labels
    cdef Py_ssize_t tile, at
    for tile in range(start // TILE, groups(stop, TILE)):
        at = tile * TILE
        label_tile(&s.scoring, s.points.tiles + at * s.points.width, labels, NULL)
        relabel(&s, at, labels, thread)


cdef void label_and_bound(
    const Step *s, const float *tile, int32_t *labels, float *bounds
) noexcept nogil:
    cdef float[TILE] base
    measure_tile(tile, s.origin, s.points.width, base)
    label_tile(&s.scoring, tile, labels, bounds)
    bound_tile(&s.pruning, base, labels, s.scoring.means, bounds)


cdef inline void copy_lane(const float *source, float *target, Py_ssize_t rows) noexcept nogil:
    cdef Py_ssize_t row
    for row in range(rows):
        target[row * TILE] = source[row * TILE]


cdef void renew_gathered(
    const Step *s, const Py_ssize_t *samples, Py_ssize_t count, int thread
) noexcept nogil:
    """Gather samples into a tile, and renew their labels and bounds."""
    cdef Py_ssize_t lane, width = s.points.width, rows = s.scoring.means + 1
    cdef float *tile = s.scratch + thread * (width + rows) * TILE
    cdef float *bounds = tile + width * TILE
    cdef int32_t[TILE] labels
    for lane in range(count):
        copy_lane(lane_of(s.points.tiles, width, samples[lane]), tile + lane, width)
    label_and_bound(s, tile, labels, bounds)
    for lane in range(count):
        copy_lane(bounds + lane, lane_of(s.bounds, rows, samples[lane]), rows)
        if labels[lane] != s.labels[samples[lane]]:
            move(s, samples[lane], labels[lane], thread)


cdef void elkan_block(void *job, Py_ssize_t start, Py_ssize_t stop, int thread) noexcept nogil:
    """Renew the doubtful samples: in place where they crowd a tile, or else a tileful at a time."""
    cdef Step s = (<Step *>job)[0]
    cdef Py_ssize_t[TILE + CROWDED] waiting
    cdef int32_t[TILE] labels
    cdef Py_ssize_t tile, at, count = 0, queued, means = s.scoring.means
    cdef float *bounds
    cdef uint32_t lanes
    for tile in range(start // TILE, groups(stop, TILE)):
        at = tile * TILE
        bounds = s.bounds + at * (means + 1)
        lanes = first_lanes(stop - at)
        queued = count
        if s.has_bounds:
            lanes &= doubtful_lanes(&s.pruning, bounds, s.labels + at, means)
            while lanes and queued < count + CROWDED:
                waiting[queued] = at + lowest_bit(lanes)
                queued += 1
                lanes &= lanes - 1
        if lanes:
            label_and_bound(&s, s.points.tiles + at * s.points.width, labels, bounds)
            relabel(&s, at, labels, thread)
        else:
            count = queued
        if count >= TILE:
            count -= TILE
            renew_gathered(&s, &waiting[count], TILE, thread)
    if count:
        renew_gathered(&s, waiting, count, thread)


@cython.final
cdef class Clustering:
    """A run of k-means on a cloud. A cluster that has no samples keeps its last mean."""

    cdef Step job
    cdef Cloud cloud
    cdef int threads
    cdef int64_t work
    cdef double[:, ::1] centers
    cdef double[::1] path
    cdef float[:, ::1] planes
    cdef float[::1] origin, drift
    cdef float[:, :, ::1] bounds, scratch
    cdef int64_t[:, ::1] tallies
    cdef int32_t[::1] label_view
    cdef ptrdiff_t[::1] offsets
    cdef readonly object means, labels
    # The samples' squared norms, less their squared distances from their means. The more, the
    # lower the error.
    cdef readonly double explained

    def __init__(self, Cloud cloud not None, Py_ssize_t k):
        cdef Points points = cloud.points
        cdef Py_ssize_t width = points.width, free = width - points.players
        self.cloud, self.work = cloud, k * width
        self.threads = useful_threads(points.count, self.work, cloud.threads)
        self.centers = self.means = np.empty((k, width))
        self.label_view = labels = np.zeros(groups(points.count, TILE) * TILE, np.int32)
        self.labels = labels[: points.count]
        # The spare entries keep threads off each other's cache lines.
        self.tallies = np.empty((self.threads, (k + 1) * (width + 1) + 16), np.int64)
        self.planes = np.empty((k, free + 1), np.float32)
        self.path = np.empty(k)
        self.drift = np.empty(k, np.float32)
        self.origin = np.empty(width, np.float32)
        # The free coordinates come first.
        is_last = np.zeros(width, bool)
        is_last[np.cumsum(cloud.shape) - 1] = True
        self.offsets = TILE * np.argsort(is_last, kind="stable")

        self.job.points = points
        self.job.scoring = Scoring(k, free, &self.offsets[0], &self.planes[0, 0])
        self.job.pruning.drift = &self.drift[0]
        self.job.origin = &self.origin[0]
        self.job.labels = &self.label_view[0]
        self.job.tallies = &self.tallies[0, 0]
        self.job.tally_size = self.tallies.shape[1]

    def restart(self, seeds):
        """Take these profiles as the means, with no sample in a cluster yet."""
        self.means[:] = seeds
        self.labels[:] = len(self.means)
        self.tallies[:] = 0
        self.path[:] = 0
        self.job.has_bounds = False

    def step(self, bint prune):
        """Put each sample with its nearest mean, update the means, and count those that moved.

        The first pruned step after a restart or a plain step sets the bounds, and skips nothing.
        """
        cdef Task task = lloyd_block
        self.set_planes()
        if prune:
            task = elkan_block
            self.set_pruning()
            if self.job.bounds == NULL:
                self.allocate_bounds()
        self.tallies[:, 0] = 0
        sweep(task, &self.job, self.job.points.count, self.work, self.threads)
        self.job.has_bounds = prune
        self.update_means()
        return self.total(0)

    cdef allocate_bounds(self):
        cdef Py_ssize_t rows = self.job.scoring.means + 1
        self.scratch = empty_tiles(self.threads, self.job.points.width + rows)
        self.scratch[:] = 0
        self.bounds = empty_tiles(groups(self.job.points.count, TILE), rows)
        self.job.scratch = &self.scratch[0, 0, 0]
        self.job.bounds = &self.bounds[0, 0, 0]

    cdef int64_t total(self, Py_ssize_t entry) noexcept nogil:
        cdef int64_t total = 0
        cdef int thread
        for thread in range(self.threads):
            total += self.tallies[thread, entry]
        return total

    cdef void update_means(self) noexcept nogil:
        cdef Py_ssize_t k, j, row, width = self.job.points.width
        cdef double size, value, gap, shift
        self.explained = 0
        for k in range(self.centers.shape[0]):
            row = 1 + k * (width + 1)
            size = self.total(row + width)
            if size == 0:
                continue
            shift = 0
            for j in range(width):
                value = <double>self.total(row + j) / (size * FIXED_ONE)
                gap = value - self.centers[k, j]
                shift += gap * gap
                self.explained += size * value * value
                self.centers[k, j] = value
            self.path[k] += sqrt(shift)

    cdef void set_planes(self) noexcept nogil:
        """Expand |x - c|² - |x - o|², where a player's last probability is 1 less the others."""
        cdef Points points = self.job.points
        cdef const double *o = &self.centers[0, 0]
        cdef const double *c
        cdef Py_ssize_t k, j, player, first, last
        cdef double constant
        for k in range(1, self.centers.shape[0]):
            c = &self.centers[k, 0]
            constant = 0
            for j in range(points.width):
                constant += (c[j] - o[j]) * (c[j] + o[j])
            first = 0
            for player in range(points.players):
                last = first + points.shape[player] - 1
                constant -= 2 * (c[last] - o[last])
                for j in range(first, last):
                    self.planes[k, j - player] = 2 * ((c[last] - o[last]) - (c[j] - o[j]))
                first = last + 1
            self.planes[k, points.width - points.players] = constant

    cdef void set_pruning(self) noexcept nogil:
        """Bound the rounding errors of the coming step.

        With n players and no coordinate further than `spread` from mean 0's, the terms of a score
        come to at most 8 n spread in size, and a squared distance is at most 2 n.
        """
        cdef Py_ssize_t k, j, n = self.job.points.players, width = self.job.points.width
        cdef double spread = 0, longest = 0
        for j in range(width):
            self.origin[j] = self.centers[0, j]
        for k in range(self.centers.shape[0]):
            self.drift[k] = self.path[k]
            longest = max(longest, self.path[k])
            for j in range(width):
                spread = max(spread, fabs(self.centers[k, j] - self.centers[0, j]))
        self.job.pruning.score_error = 16 * n * ROUNDOFF * ((width + 2) * spread + 1)
        self.job.pruning.relative_error = 2 * (width + 4) * ROUNDOFF
        self.job.pruning.bound_error = 16 * ROUNDOFF * (sqrt(2 * n) + longest)
