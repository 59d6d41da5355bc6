# Small games from their payoffs to their ε, a chunk at a time, each on one thread and in its cache.

from libc.stdint cimport int64_t

from fpcore._runtime.platform cimport fp_clock
from fpcore._runtime.simd cimport vadd, vec, vload, vset, vsub, vsum
from fpcore.play._layout cimport Layout
from fpcore.play._losses cimport write_table
from fpcore.play._tasks cimport ROUNDS_PER_SECOND, Job, play_tasks, share_of

include "fpcore/games/table/_assess.pxi"

cdef enum:
    CHUNKS_PER_THREAD = 8  # at least, so that the threads end together
    CHUNK_RUNS = 16        # enough that few runs are left to finish alone,
    CHUNK_LOSSES = 16384   # unless their tables would crowd the cache

cdef struct Stack:
    const Axes *axes
    const double *payoffs
    Py_ssize_t games
    Py_ssize_t chunk     # the games that a thread takes at once


cdef inline Py_ssize_t chunk_games(const Job *job, Py_ssize_t games, int threads) noexcept nogil:
    cdef Py_ssize_t fitting = CHUNK_LOSSES // (job.layout.players * job.layout.cells)
    return max(min(fitting, CHUNK_RUNS // job.per_game, games // (CHUNKS_PER_THREAD * threads)), 1)


cdef inline Py_ssize_t chunk_losses(const Job *job, const Stack *stack) noexcept nogil:
    return stack.chunk * job.layout.table


cdef inline Py_ssize_t chunk_size(const Job *job, const Stack *stack) noexcept nogil:
    """The doubles that `play_chunk` needs."""
    cdef Py_ssize_t assessing = 2 * stack.axes.width + stack.axes.players
    assessing += values_scratch(stack.axes)
    return chunk_losses(job, stack) + stack.chunk * job.per_game + assessing


cdef bint all_finite(const double *values, Py_ssize_t count) noexcept nogil:
    cdef vec zeros = vset(0), first, second
    cdef double zero = 0
    cdef Py_ssize_t k
    for k in range(0, count - 7, 8):
        first, second = vload(values + k), vload(values + k + 4)
        zeros = vadd(zeros, vadd(vsub(first, first), vsub(second, second)))
    for k in range(count - count % 8, count):
        zero += values[k] - values[k]
    return vsum(zeros) + zero == 0


cdef void try_chunk(
    const Job *job, const Stack *stack, Py_ssize_t first, int thread
) noexcept nogil:
    """The second double of a thread's share counts the games from its first failure on."""
    cdef double *left = share_of(job, thread) + 1
    if left[0] or not play_chunk(job, stack, first, thread):
        left[0] = max(left[0], stack.games - first)


cdef bint play_chunk(
    const Job *whole, const Stack *stack, Py_ssize_t first, int thread
) noexcept nogil:
    """Play and assess a chunk of games. Were they finite, and finished in time?"""
    cdef Job job = whole[0]
    cdef const Layout *layout = job.layout
    cdef Py_ssize_t games = min(stack.chunk, stack.games - first), tasks = games * job.per_game
    cdef Py_ssize_t size = layout.players * layout.cells, k, a
    cdef const double *payoffs = stack.payoffs + first * size
    cdef double *losses = share_of(whole, thread) + job.spare
    if fp_clock() > job.deadline or not all_finite(payoffs, games * size):
        return False
    for k in range(games * layout.seats):
        write_table(layout, payoffs, k, losses)
    if stack.games > stack.chunk:
        job.deadline += 2.0 / ROUNDS_PER_SECOND  # to stop within one would waste those after it
    job.losses = losses
    job.starts += first * job.per_game * layout.width
    job.tallies += first * job.per_game * job.pitch
    job.done = <int64_t *>(losses + chunk_losses(&job, stack))
    for k in range(tasks):
        job.done[k] = 0
        for a in range(layout.shape[0]):
            job.done[k] += <int64_t>job.tallies[k * job.pitch + a]
    play_tasks(&job, 0, tasks, thread)
    for k in range(tasks):
        if job.done[k] < job.stop or (k % 8 == 7 and fp_clock() > job.deadline):
            return False
        assess_run(&job, stack, k, payoffs + k // job.per_game * size, <double *>(job.done + tasks))
    return True


cdef inline void reached(const Job *job, Py_ssize_t task, double *profile) noexcept nogil:
    """Write a finished run's profile, which may take the place of its tally."""
    cdef Py_ssize_t width = job.layout.width, a
    cdef const double *start = job.starts + task * width
    cdef const double *tally = job.tallies + task * job.pitch
    cdef double total = job.stop + 1
    for a in range(width):
        profile[a] = (start[a] + tally[a]) / total


cdef void assess_run(
    const Job *job, const Stack *stack, Py_ssize_t task, const double *payoffs, double *scratch
) noexcept nogil:
    """Write each player's expected payoff, and then ε, after the run's tally."""
    cdef Py_ssize_t width = stack.axes.width, players = stack.axes.players, i
    cdef double *expected = job.tallies + task * job.pitch + width
    cdef double *gains = scratch + 2 * width
    reached(job, task, scratch)
    assess(stack.axes, payoffs, scratch, gains + players, scratch + width, expected, gains)
    expected[players] = gains[0]
    for i in range(1, players):
        expected[players] = max(expected[players], gains[i])
