"""Fictitious play on tables of payoffs, over flat arrays that the caller has checked.

This module is the way in from Python. The method is described in `play/_skip.pxd`, and its
shortcut for two or three players in `play/_quick.pxd`.
"""

cimport cython
from cython.parallel cimport prange, threadid
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from fpcore._runtime.ranges cimport find_ends
from fpcore._runtime.sharing cimport allocate, worthwhile
from fpcore._runtime.simd cimport FP_ISA
from fpcore.play._large cimport play_on_slices
from fpcore.play._layout cimport Layout, lay_out
from fpcore.play._losses cimport loss_scale, write_table
from fpcore.play._run cimport Run
from fpcore.play._store cimport Place, Source
from fpcore.play._tasks cimport Job, aligned, open_job, play_tasks, run_size, share_of

ISA = FP_ISA.decode()

include "fpcore/play/_whole.pxi"

# The least work that threads share within one run. They are awake, so it is far less than a task's.
cdef double TEAM_WORK = 2e5
cdef double USUAL_SWITCHES = 100  # a first guess at the length of a run
# A large game's stored slices take at most this share of its size, or 16 MiB if that is more.
cdef double STORE_SHARE = 0.45
cdef double SMALL_STORE = 2 ** 21
# If the slices that threads hold would take more than this share, a table of losses is no worse.
cdef double HELD_SHARE = 0.5


cdef Py_ssize_t count_unfinished(
    const int64_t *done, Py_ssize_t tasks, int64_t stop, int64_t *behind
) noexcept nogil:
    """Count the runs that are short of `stop`, and lower `behind` to the slowest one's step."""
    cdef Py_ssize_t task, count = 0
    for task in range(tasks):
        count += done[task] < stop
        behind[0] = min(behind[0], done[task])
    return count


cdef inline int team_size(const Layout *layout, int threads) noexcept nogil:
    """The threads that can share one run's expansions, a seat each."""
    if layout.switch_cost < TEAM_WORK or layout.seats == 2:
        return 1
    return min(threads, layout.seats)


cdef inline bint is_small(const Layout *layout) noexcept nogil:
    """Whether a game's runs need no team of threads, and keep nothing while they pause."""
    return layout.switch_cost < TEAM_WORK and not layout.keeps_state and not layout.streams


@cython.final
cdef class Plan:
    """The layout of games of one shape. A plan never changes, so threads may share it."""

    cdef Layout layout
    cdef Axes axes

    def __init__(self, shape):
        self.layout.players = len(shape)
        for i, count in enumerate(shape):
            self.layout.shape[i] = count
        lay_out(&self.layout)
        self.axes = axes_of(shape)

    def suits_slices(self, Py_ssize_t readers):
        """Whether a `SliceRunner` should play the game, if so many threads play runs at once."""
        cdef const Layout *layout = &self.layout
        return 0 < readers * layout.slices_size <= HELD_SHARE * layout.seats * layout.cells

    def table_size(self, Py_ssize_t games):
        """The doubles that a `TableRunner` needs."""
        return games * self.layout.table + 8  # and room to align them

    def store_size(self):
        """The doubles that a `SliceRunner` may fill."""
        cdef double size = self.layout.seats * self.layout.cells
        return <Py_ssize_t>min(max(STORE_SHARE * size, SMALL_STORE), size)

    def table_runner(self, payoffs, losses, threads):
        return TableRunner(self, payoffs, losses, threads)

    def slice_runner(self, payoffs, ranges, store):
        return SliceRunner(self, payoffs, ranges, store)

    def play_whole(
        self,
        const double[::1] payoffs,       # IN: the games, end to end; not yet known to be finite
        const double[:, :, ::1] starts,  # IN: (games, starts, width)
        int64_t stop,
        double[:, :, ::1] rows,          # INOUT, zeros at first: (games, starts, width + n + 1)
        int threads,
    ):
        """Prepare, play and assess small games for a moment. Return how many are finished.

        Those are the first, and each of their runs' rows holds its profile, payoffs and ε. Any
        other row begins with the run's tally. Large games, long runs, and too few games for the
        threads are left to a `Runner`.
        """
        cdef const Layout *layout = &self.layout
        cdef int64_t never = stop + 1
        cdef Py_ssize_t games = starts.shape[0], left = 0, task, k
        cdef double work = min(stop, USUAL_SWITCHES) * (layout.switch_cost + layout.jump_cost)
        threads = worthwhile(threads, games * starts.shape[1], work + 8 * layout.step_cost)
        if not is_small(layout) or games < CHUNKS_PER_THREAD * (threads - 1):
            return 0
        cdef Job job
        memset(&job, 0, sizeof(Job))
        job.layout, job.team = layout, 1
        job.starts, job.per_game = &starts[0, 0, 0], starts.shape[1]
        job.tallies, job.pitch = &rows[0, 0, 0], rows.shape[2]
        job.stop, job.marks = stop, &never
        cdef Stack stack = Stack(&self.axes, &payoffs[0], games, chunk_games(&job, games, threads))
        cdef Py_ssize_t chunks = (games + stack.chunk - 1) // stack.chunk
        open_job(&job, threads, chunk_size(&job, &stack))
        with nogil:
            if threads == 1:
                for k in range(chunks):
                    try_chunk(&job, &stack, k * stack.chunk, 0)
            else:
                for k in prange(chunks, num_threads=threads, schedule="dynamic"):
                    try_chunk(&job, &stack, k * stack.chunk, threadid())
            for k in range(threads):
                left = max(left, <Py_ssize_t>share_of(&job, k)[1])
            for task in range((games - left) * job.per_game):
                reached(&job, task, job.tallies + task * job.pitch)
        free(job.memory)
        return games - left


cdef class Runner:
    """Takes the runs of some games further, a round at a time."""

    cdef Plan plan

    def paused_size(self):
        """The doubles in which `advance` keeps what a paused run knows.

        A small game needs none, because beginning afresh costs little. On a large one it would take
        all the work until the next pause, and the run would never get to skip.
        """
        if not self.plan.layout.keeps_state:
            return 0
        return sizeof(Run) // sizeof(double) + run_size(&self.plan.layout)

    def advance(
        self,
        const double[:, :, ::1] starts,    # IN: (games, starts, width)
        double[:, :, ::1] tallies,         # INOUT: the same shape
        int64_t[:, ::1] done,              # INOUT: (games, starts)
        double[::1] paused,                # INOUT: `paused_size` for each run, zeros at first
        int64_t first,                     # the iteration at which the call began
        int64_t stop,
        const int64_t[::1] marks,          # IN: the iterations to record, then stop + 1
        double[::1] recorded,              # OUT: tallies, (games, starts, marks, width) flattened
        int threads,
    ):
        """Play for a moment. Return the number of unfinished runs and the work that was done."""
        cdef Py_ssize_t tasks = starts.shape[0] * starts.shape[1]
        cdef int64_t behind = stop
        cdef Job job
        memset(&job, 0, sizeof(Job))
        job.layout = &self.plan.layout
        job.starts, job.per_game = &starts[0, 0, 0], starts.shape[1]
        job.tallies, job.pitch = &tallies[0, 0, 0], job.layout.width
        job.done, job.first, job.stop = &done[0, 0], first, stop
        job.paused_size = paused.shape[0] // tasks
        job.paused = &paused[0] if job.paused_size else NULL
        job.marks, job.record_size = &marks[0], (marks.shape[0] - 1) * job.layout.width
        job.recorded = &recorded[0] if job.record_size else NULL
        job.team = team_size(job.layout, threads)
        work = self.play_round(&job, tasks, threads)
        return count_unfinished(job.done, tasks, stop, &behind), work

    cdef double play_round(self, Job *job, Py_ssize_t tasks, int threads) except -1:
        raise NotImplementedError


@cython.final
cdef class TableRunner(Runner):
    """Plays a stack of games on whole tables of their losses."""

    cdef double[::1] losses

    def __init__(
        self,
        Plan plan,
        const double[:, ::1] payoffs,  # IN: (games, players * cells)
        double[::1] losses,            # OUT, and kept: `table_size` doubles
        int threads,
    ):
        cdef const Layout *layout = &plan.layout
        cdef Py_ssize_t tables = payoffs.shape[0] * layout.seats, table
        self.plan, self.losses = plan, losses
        threads = worthwhile(threads, tables, 16 * layout.cells)
        for table in prange(tables, nogil=True, num_threads=threads, schedule="static"):
            write_table(layout, &payoffs[0, 0], table, aligned(&losses[0]))

    cdef double play_round(self, Job *job, Py_ssize_t tasks, int threads) except -1:
        cdef const Layout *layout = job.layout
        cdef int64_t behind = job.stop
        cdef Py_ssize_t waiting = count_unfinished(job.done, tasks, job.stop, &behind), k
        cdef bint is_long = job.done[0] or waiting < tasks  # or it would not be resumed
        cdef double switches = job.stop - behind if is_long else min(job.stop, USUAL_SWITCHES)
        cdef double work = 0
        threads = worthwhile(threads, waiting, switches * (layout.switch_cost + layout.jump_cost))
        if job.team > threads:
            threads = 1
        else:
            job.team = 1
        job.losses = aligned(&self.losses[0])
        open_job(job, threads, 0)
        # Chunks are small enough to even out the threads, and large enough to interleave.
        cdef Py_ssize_t chunk = min(1 + waiting // (16 * threads), 4 * job.interleaved)
        cdef Py_ssize_t chunks = (tasks + chunk - 1) // chunk
        with nogil:
            if threads == 1:
                play_tasks(job, 0, tasks, 0)
            else:
                for k in prange(chunks, num_threads=threads, schedule="dynamic"):
                    play_tasks(job, k * chunk, min((k + 1) * chunk, tasks), threadid())
        for k in range(threads):
            work += share_of(job, k)[0]
        free(job.memory)
        return work


@cython.final
cdef class SliceRunner(Runner):
    """Plays one large game on its own payoffs, and rearranges only the slices that runs reach."""

    cdef Source source
    cdef object arrays  # which `source` points into

    def __init__(
        self,
        Plan plan,
        const double[:, ::1] payoffs,  # IN, and kept: (players, cells)
        const double[:, ::1] ranges,   # IN: each player's least and largest payoff, or None
        double[::1] store,             # OUT, and kept: `store_size` doubles
    ):
        cdef const Layout *layout = &plan.layout
        cdef Source *source = &self.source
        cdef Py_ssize_t places = layout.seats * layout.seat[layout.seats - 1].actions, player
        cdef double low, high
        cdef int i
        self.plan, self.arrays = plan, (payoffs, store)
        source.layout, source.store = layout, aligned(&store[0])
        source.capacity = store.shape[0] - (source.store - &store[0])
        source.used = <int64_t *>allocate(1 + places * sizeof(Place) // sizeof(double))
        source.places = <Place *>(source.used + 1)
        for i in range(layout.seats):
            player = layout.seat[i].player
            source.payoffs[i] = &payoffs[player, 0]
            if ranges is None:
                with nogil:
                    find_ends(source.payoffs[i], layout.cells, &low, &high)
            else:
                low, high = ranges[player, 0], ranges[player, 1]
            source.scale[i] = loss_scale(layout, low, high)

    def __dealloc__(self):
        free(self.source.used)

    cdef double play_round(self, Job *job, Py_ssize_t tasks, int threads) except -1:
        threads = min(threads, job.layout.seats * tasks)
        return play_on_slices(job, &self.source, threads)
