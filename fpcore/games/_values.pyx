"""The values of actions in a table of payoffs, and the gains from deviating."""

from cython.parallel cimport prange, threadid
from libc.stdlib cimport free

from fpcore._runtime.sharing cimport allocate, apart, worthwhile
from fpcore._runtime.simd cimport FP_ISA

ISA = FP_ISA.decode()

cdef double SLICE_WORK = 1e8  # per thread, after which Python gets to hear Ctrl-C

include "fpcore/games/_assess.pxi"
include "fpcore/games/_check.pxi"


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
    tuple shape,
    const double[::1] payoffs,   # IN: the games, end to end
    const double[::1] profiles,  # IN: a flat profile for each
    double tol,
    double[::1] out,             # OUT, for each: the payoffs, the tolerances, ε, and 1 if it passes
):
    """Put each game's profile through the check that every answer passes."""
    cdef Axes axes = axes_of(shape)
    cdef Py_ssize_t n = axes.players, game, i
    cdef Py_ssize_t room = max(values_scratch(&axes), n * (axes.width + 1))
    cdef double *scratch = allocate(room + axes.width + n)
    cdef double *gains = scratch + room
    cdef const double *table
    cdef const double *profile
    cdef double *row
    with nogil:
        for game in range(profiles.shape[0] // axes.width):
            table, profile = &payoffs[game * n * axes.cells], &profiles[game * axes.width]
            row = &out[game * (2 * n + 2)]
            assess(&axes, table, profile, scratch, gains + n, row, gains)
            row[2 * n] = gains[0]
            for i in range(1, n):
                row[2 * n] = max(row[2 * n], gains[i])
            row[2 * n + 1] = is_equilibrium(&axes, table, profile, tol, scratch, row + n)
    free(scratch)
