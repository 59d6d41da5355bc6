# A cloud of random profiles: drawing it, and spreading starts over it by their distances.
#
# Always taking the farthest sample is farthest-first traversal, and drawing one in proportion to
# its squared distance is the seeding of k-means++.
#
# The samples are float32, in tiles (see _samples_tile.h). A block of tiles is the unit of work: it
# has its own random streams and its own sums, so no result depends on which thread takes it.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

import numpy as np


cdef extern from "fpcore/initializers/_samples_tile.h" nogil:
    enum: TILE

    ctypedef struct Streams:
        pass

    void draw_strategies(Streams *streams, float *rows, ptrdiff_t actions)
    void measure_tile(const float *tile, const float *point, ptrdiff_t width, float *distance)
    void keep_nearer(const float *distance, float *nearest, float *total, float *peak)


cdef enum:
    BLOCK = 1024  # samples
    # Work is counted in multiplications.
    DRAW_WORK = 8  # to draw one probability
    THREAD_WORK = 1 << 18  # the least that is worth waking a thread for
    SLICE_WORK = 1 << 26  # what a thread does between two checks for Ctrl-C

TILE_SIZE = TILE
BLOCK_SIZE = BLOCK


cdef struct Points:
    float *tiles
    Py_ssize_t count
    Py_ssize_t width
    Py_ssize_t players
    const Py_ssize_t *shape


# Does a job's work on the samples from `start` to `stop`, which are one block.
ctypedef void (*Task)(void *job, Py_ssize_t start, Py_ssize_t stop, int thread) noexcept nogil


cdef inline Py_ssize_t groups(Py_ssize_t count, Py_ssize_t size) noexcept nogil:
    """How many groups of this size hold `count` things."""
    return (count + size - 1) // size


cdef inline float *lane_of(float *tiles, Py_ssize_t rows, Py_ssize_t sample) noexcept nogil:
    """A sample's entry in the first row of its tile."""
    return tiles + (sample - sample % TILE) * rows + sample % TILE


cdef int useful_threads(Py_ssize_t count, int64_t work, int threads) noexcept nogil:
    return max(1, min(threads, groups(count, BLOCK), count * work // THREAD_WORK))


cdef int sweep(Task task, void *job, Py_ssize_t count, int64_t work, int threads) except -1:
    """Run a task on every block. `work` is its cost for one sample."""
    threads = useful_threads(count, work, threads)
    cdef Py_ssize_t blocks = groups(count, BLOCK), first = 0, last, block
    while first < blocks:
        last = min(blocks, first + threads * groups(SLICE_WORK, BLOCK * work))
        with nogil:
            if threads == 1:
                for block in range(first, last):
                    task(job, block * BLOCK, min(count, (block + 1) * BLOCK), 0)
            else:
                for block in prange(first, last, num_threads=threads, schedule="static"):
                    task(job, block * BLOCK, min(count, (block + 1) * BLOCK), threadid())
        PyErr_CheckSignals()
        first = last
    return 0


cdef empty_tiles(Py_ssize_t tiles, Py_ssize_t rows):
    """An array of tiles that starts on a cache line."""
    cdef Py_ssize_t size = tiles * rows * TILE
    cdef float[::1] room
    room = array = np.empty(size + 16, np.float32)
    cdef Py_ssize_t skip = -<size_t>&room[0] % 64 // sizeof(float)
    return array[skip : skip + size].reshape(tiles, rows, TILE)


cdef struct Drawing:
    Points points
    const uint32_t *seeds


cdef void draw_block(void *job, Py_ssize_t start, Py_ssize_t stop, int _thread) noexcept nogil:
    cdef Points points = (<Drawing *>job).points
    cdef float *rows = points.tiles + start * points.width
    cdef Py_ssize_t player
    cdef Streams streams
    memcpy(&streams, (<Drawing *>job).seeds + start // BLOCK * 4 * TILE, sizeof(Streams))
    for _ in range(groups(stop - start, TILE)):
        for player in range(points.players):
            draw_strategies(&streams, rows, points.shape[player])
            rows += points.shape[player] * TILE


@cython.final
cdef class Cloud:
    """Samples that are uniform on a product of simplices. They never change once drawn.

    `seeds` holds the generators' states: (blocks, 4, TILE_SIZE) random words.
    """

    cdef Points points
    cdef const Py_ssize_t[::1] shape
    cdef int threads
    cdef readonly object tiles

    def __init__(self, shape, Py_ssize_t count, const uint32_t[:, :, ::1] seeds, int threads):
        cdef Py_ssize_t width = sum(shape)
        cdef float[:, :, ::1] tiles
        tiles = self.tiles = empty_tiles(groups(count, TILE), width)
        self.shape = np.array(shape, np.intp)
        self.threads = threads
        self.points = Points(&tiles[0, 0, 0], count, width, len(shape), &self.shape[0])
        cdef Drawing job = Drawing(self.points, &seeds[0, 0, 0])
        sweep(draw_block, &job, count, DRAW_WORK * width, threads)


cdef struct NearestUpdate:
    Points points
    const float *chosen  # IN: the newest start
    float *nearest  # INOUT: for each sample; 0 in the lanes past the last one
    double *totals  # OUT: the sum of `nearest` in each block
    float *peaks  # OUT: its maximum in each block


cdef void update_nearest(void *job, Py_ssize_t start, Py_ssize_t stop, int _thread) noexcept nogil:
    cdef NearestUpdate a = (<NearestUpdate *>job)[0]
    cdef float[TILE] distance, total, peak
    cdef Py_ssize_t tile, at, lane, width = a.points.width
    for lane in range(TILE):
        total[lane] = peak[lane] = 0
    for tile in range(start // TILE, groups(stop, TILE)):
        at = tile * TILE
        measure_tile(a.points.tiles + at * width, a.chosen, width, distance)
        keep_nearer(distance, a.nearest + at, total, peak)
    cdef double block_total = 0
    cdef float block_peak = 0
    for lane in range(TILE):
        block_total += total[lane]
        block_peak = max(block_peak, peak[lane])
    a.totals[start // BLOCK] = block_total
    a.peaks[start // BLOCK] = block_peak


ctypedef fused weight:
    float
    double


cdef Py_ssize_t first_peak(const float *values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t index, best = 0
    for index in range(count):
        if values[index] > values[best]:
            best = index
    return best


cdef Py_ssize_t invert_sum(const weight *weights, Py_ssize_t count, double *rest) noexcept nogil:
    """The first index at which the running sum of the weights passes `rest`, which it uses up.

    If rounding keeps the sum from passing, return the last positive weight and make `rest` inf.
    """
    cdef Py_ssize_t index, last = 0
    for index in range(count):
        if rest[0] < weights[index]:
            return index
        rest[0] -= weights[index]
        if weights[index] > 0:
            last = index
    rest[0] = INFINITY
    return last


@cython.final
cdef class Distances:
    """Each sample's squared distance from the nearest of the starts chosen so far."""

    cdef Cloud cloud
    cdef float[::1] chosen, nearest, peaks
    cdef double[::1] totals

    def __init__(self, Cloud cloud not None):
        cdef Py_ssize_t count = cloud.points.count
        nearest = empty_tiles(groups(count, TILE), 1).ravel()
        nearest[:count] = INFINITY
        nearest[count:] = 0
        self.cloud = cloud
        self.nearest = nearest
        self.chosen = np.empty(cloud.points.width, np.float32)
        self.peaks = np.zeros(groups(count, BLOCK), np.float32)
        self.totals = np.zeros(groups(count, BLOCK))

    def choose(self, Py_ssize_t sample):
        """Make a sample a start."""
        cdef Points points = self.cloud.points
        cdef const float *lane = lane_of(points.tiles, points.width, sample)
        cdef Py_ssize_t j
        for j in range(points.width):
            self.chosen[j] = lane[j * TILE]
        cdef NearestUpdate job = NearestUpdate(
            points, &self.chosen[0], &self.nearest[0], &self.totals[0], &self.peaks[0]
        )
        sweep(update_nearest, &job, points.count, points.width, self.cloud.threads)

    def farthest(self):
        """The sample of greatest distance, the first on a tie."""
        cdef Py_ssize_t start = BLOCK * first_peak(&self.peaks[0], len(self.peaks))
        return start + first_peak(&self.nearest[start], min(BLOCK, len(self.nearest) - start))

    def quantile(self, double share):
        """The sample at which the running sum of the distances passes this share of them all."""
        cdef double rest = 0
        cdef Py_ssize_t block
        for block in range(len(self.totals)):
            rest += self.totals[block]
        rest *= share
        cdef Py_ssize_t start = BLOCK * invert_sum(&self.totals[0], len(self.totals), &rest)
        cdef Py_ssize_t count = min(BLOCK, len(self.nearest) - start)
        return start + invert_sum(&self.nearest[start], count, &rest)
