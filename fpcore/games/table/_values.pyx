"""The values of actions in a table of payoffs, and the gains from deviating."""

from cython.parallel cimport prange, threadid
from libc.stdlib cimport free

from fpcore._runtime.sharing cimport allocate, apart, worthwhile
from fpcore._runtime.simd cimport FP_ISA

ISA = FP_ISA.decode()

cdef double SLICE_WORK = 1e8  # per thread, after which Python gets to hear Ctrl-C

cdef enum:
    LARGE_TABLE = 1 << 15  # cells, from which a game's profiles share each pass over a table
    BAND = 2048            # cells that sparse ones take in while these are in the nearest cache

# Some profiles of one game.
cdef struct Request:
    const Axes *axes
    const double *payoffs
    const double *profiles
    Py_ssize_t count
    double *out

include "fpcore/games/table/_check.pxi"  # and with it `_assess.pxi`
include "fpcore/games/table/_together.pxi"


cdef void assess_player(
    const Request *request, int player, Py_ssize_t first, int count, double *scratch
) noexcept nogil:
    """`assess` for one player and several profiles, in one pass over the player's table."""
    cdef const Axes *axes = request.axes
    cdef const double *table = request.payoffs + player * axes.cells
    cdef const double *profiles = request.profiles + first * axes.width
    cdef Contraction work[PROFILES_PER_PASS]
    cdef Py_ssize_t size = values_scratch(axes), flat = 0, row = 0, rows, columns, band
    cdef double *out
    cdef int k
    for k in range(count):
        begin_contraction(
            work + k, axes, table, profiles + k * axes.width, player, scratch + k * size
        )
    split_axes(axes, &rows, &columns)
    band = max(BAND // columns & ~3, 4)
    for k in range(count):
        work[k].ahead = (band + k % 4) * columns  # so that four profiles fetch the next band
    if columns >= TILE_AHEAD and are_dense(work, count):
        while row + 4 <= rows:
            contract_together(work, count, row)
            row += 4
    while row < rows:
        for k in range(count):
            contract_rows(work + k, row, min(row + band, rows))
        row += band
    for k in range(player):
        flat += axes.shape[k]
    for k in range(count):
        out = request.out + (first + k) * (axes.width + 2 * axes.players)
        end_contraction(
            work + k, axes, profiles + k * axes.width + flat, out + flat,
            out + axes.width + player, out + axes.width + axes.players + player,
        )


cdef void assess_part(
    const Request *request, Py_ssize_t first, Py_ssize_t last, double *scratch
) noexcept nogil:
    """Of the pairs of a player and a profile, assess those from `first` up to `last`."""
    cdef int count
    while first < last:
        count = min(last - first, request.count - first % request.count, PROFILES_PER_PASS)
        assess_player(request, first // request.count, first % request.count, count, scratch)
        first += count


cdef int assess_large(const Request *request, int threads) except -1:
    cdef Py_ssize_t pairs = request.axes.players * request.count, k
    cdef Py_ssize_t per_pass = min(request.count, PROFILES_PER_PASS)
    cdef Py_ssize_t share = apart(per_pass * values_scratch(request.axes))
    threads = worthwhile(threads, pairs, 4.0 * request.axes.cells)
    cdef double *scratch = allocate(threads * share)
    for k in prange(threads, nogil=True, num_threads=threads, schedule="static"):
        assess_part(request, pairs * k // threads, pairs * (k + 1) // threads, scratch + k * share)
    free(scratch)
    return 0


def evaluate(
    tuple shape,
    const double[:, ::1] payoffs,      # IN: (games, players * cells)
    const double[:, :, ::1] profiles,  # IN: (games, profiles, width)
    double[:, :, ::1] out,             # OUT: the values, then the payoffs, then the gains
    Py_ssize_t first,
    int threads,
):
    """Assess profiles for a moment, from number `first` on. Return the next one's number."""
    cdef Axes axes = axes_of(shape)
    cdef Py_ssize_t per_game = profiles.shape[1], share = apart(values_scratch(&axes))
    cdef double work = axes.players * (4 * axes.cells + 2000)
    cdef Py_ssize_t task, game, k, each = 1 + <Py_ssize_t>(SLICE_WORK / work)
    cdef Request request
    if axes.cells >= LARGE_TABLE and (per_game > 1 or profiles.shape[0] == 1):
        # A shared pass costs each profile far less than its own would.
        each = 1 + <Py_ssize_t>(PROFILES_PER_PASS * SLICE_WORK / work)
        game, k = first // per_game, first % per_game
        request = Request(
            &axes, &payoffs[game, 0], &profiles[game, k, 0], min(threads * each, per_game - k),
            &out[game, k, 0],
        )
        assess_large(&request, threads)
        return first + request.count
    cdef Py_ssize_t last = min(first + threads * each, profiles.shape[0] * per_game)
    threads = worthwhile(threads, last - first, work)
    cdef double *scratch = allocate(threads * share)
    for task in prange(first, last, nogil=True, num_threads=threads, schedule="static"):
        game = task // per_game
        k = task % per_game
        assess(
            &axes, &payoffs[game, 0], &profiles[game, k, 0], scratch + threadid() * share,
            &out[game, k, 0], &out[game, k, axes.width], &out[game, k, axes.width + axes.players],
        )
    free(scratch)
    return last


def check(
    tuple shape, const double[::1] payoffs, const double[::1] profile, double tol, double[::1] out
):
    """Put a profile through the check that every answer passes, and write the verdict to `out`."""
    cdef Axes axes = axes_of(shape)
    cdef double *scratch = allocate(verdict_scratch(&axes))
    with nogil:
        write_verdict(&axes, &payoffs[0], &profile[0], tol, scratch, &out[0])
    free(scratch)
