"""Fictitious play and best responses, over flat arrays that the caller has checked."""

cimport cython
from cython.parallel cimport prange, threadid
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from fpcore._runtime.sharing cimport worthwhile
from fpcore._runtime.simd cimport FP_ISA

ISA = FP_ISA.decode()

# A run pauses after this much work, whatever the clock says, so that no result depends on timing.
cdef double SLICE_WORK = 1e8
# The least work that threads share within one run. They are awake, so it is far less than a task's.
cdef double TEAM_WORK = 2e5
cdef double USUAL_SWITCHES = 100  # a first guess at the length of a run

include "fpcore/games/_assess.pxi"
include "fpcore/games/_extremes.pxi"
include "fpcore/play/_layout.pxi"
include "fpcore/play/_run.pxi"
include "fpcore/play/_expand.pxi"
include "fpcore/play/_skip.pxi"
include "fpcore/play/_tasks.pxi"
include "fpcore/play/_whole.pxi"


cdef Py_ssize_t count_unfinished(
    const int64_t *done, Py_ssize_t tasks, int64_t stop, int64_t *behind
) noexcept nogil:
    """Count the runs that are short of `stop`, and lower `behind` to the slowest one's step."""
    cdef Py_ssize_t task, count = 0
    for task in range(tasks):
        count += done[task] < stop
        behind[0] = min(behind[0], done[task])
    return count


cdef inline bint restarts_cheaply(const Layout *layout) noexcept nogil:
    return 100 * layout.step_cost < SLICE_WORK


cdef inline bint is_small(const Layout *layout) noexcept nogil:
    """Whether a game's runs need no team of threads, and keep nothing while they pause."""
    return layout.switch_cost < TEAM_WORK and restarts_cheaply(layout) and not layout.streams


@cython.final
cdef class Plan:
    """The kernels for games of one shape. A plan never changes, so threads may share it."""

    cdef Layout layout
    cdef Axes axes

    def __init__(self, shape):
        self.layout.players = len(shape)
        for i, count in enumerate(shape):
            self.layout.shape[i] = count
        lay_out(&self.layout)
        self.axes = axes_of(shape)

    def loss_count(self, Py_ssize_t games):
        """The length of the array that `prepare` fills."""
        return games * self.layout.seats * self.layout.cells + 4 * SHORT_VECTORS

    def paused_size(self):
        """The doubles in which `advance` keeps what a paused run knows.

        A small game needs none, because beginning afresh costs little of a slice. On a large one it
        would take the whole slice, and the run would never get to skip.
        """
        if restarts_cheaply(&self.layout):
            return 0
        return sizeof(Run) // sizeof(double) + vectors_size(&self.layout)

    def prepare(
        self,
        const double[:, ::1] payoffs,  # IN: (games, players * cells)
        double[::1] losses,            # OUT
        int threads,
    ):
        """Write the tables that `advance` plays on."""
        cdef const Layout *layout = &self.layout
        cdef Py_ssize_t tables = payoffs.shape[0] * layout.seats, table
        losses[tables * layout.cells:] = 0
        threads = worthwhile(threads, tables, 16 * layout.cells)
        for table in prange(tables, nogil=True, num_threads=threads, schedule="static"):
            write_table(layout, &payoffs[0, 0], table, &losses[0])

    def advance(
        self,
        const double[::1] losses,          # IN: from `prepare`
        const double[:, :, ::1] starts,    # IN: (games, starts, width)
        double[:, :, ::1] tallies,         # INOUT: the same shape
        int64_t[:, ::1] done,              # INOUT: (games, starts)
        double[::1] paused,                # INOUT: `paused_size` for each run, zeros at first
        int64_t stop,
        const int64_t[::1] marks,          # IN: the iterations to record, then stop + 1
        double[::1] recorded,              # OUT: tallies, (games, starts, marks, width) flattened
        int threads,
    ):
        """Play for a moment. Return the number of unfinished runs and the work that was done."""
        cdef const Layout *layout = &self.layout
        cdef Py_ssize_t per_game = starts.shape[1], tasks = starts.shape[0] * per_game
        cdef Py_ssize_t k
        cdef Py_ssize_t record_size = (marks.shape[0] - 1) * layout.width
        cdef double work = 0
        cdef Job job
        memset(&job, 0, sizeof(Job))
        cdef int64_t behind = stop
        cdef Py_ssize_t waiting = count_unfinished(&done[0, 0], tasks, stop, &behind)
        cdef bint is_long = done[0, 0] or waiting < tasks  # or it would not be resumed
        cdef double switches = stop - behind if is_long else min(stop, USUAL_SWITCHES)
        job.team = min(threads, layout.seats) if layout.switch_cost >= TEAM_WORK else 1
        threads = worthwhile(threads, waiting, switches * (layout.switch_cost + layout.jump_cost))
        if job.team > threads:
            threads = 1
        else:
            job.team = 1
        job.layout = layout
        job.losses = &losses[0]
        job.starts = &starts[0, 0, 0]
        job.tallies, job.pitch = &tallies[0, 0, 0], layout.width
        job.done = &done[0, 0]
        job.paused_size = paused.shape[0] // tasks
        job.paused = &paused[0] if job.paused_size else NULL
        job.per_game = per_game
        job.stop = stop
        job.marks = &marks[0]
        job.recorded = &recorded[0] if record_size else NULL
        job.record_size = record_size
        open_job(&job, threads, 0)
        cdef Py_ssize_t lot = min(1 + waiting // (16 * threads), 4 * job.abreast)
        with nogil:
            if threads == 1:
                play_tasks(&job, 0, tasks, 0)
            else:
                for k in prange((tasks + lot - 1) // lot, num_threads=threads, schedule="dynamic"):
                    play_tasks(&job, k * lot, min((k + 1) * lot, tasks), threadid())
        for k in range(threads):
            work += job.private[k * job.share]
        free(job.memory)
        return count_unfinished(job.done, tasks, stop, &behind), work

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
        threads are left to `advance`.
        """
        cdef const Layout *layout = &self.layout
        cdef int64_t never = stop + 1
        cdef Py_ssize_t games = starts.shape[0], left = 0, task, k
        cdef double work = min(stop, USUAL_SWITCHES) * (layout.switch_cost + layout.jump_cost)
        threads = worthwhile(threads, games * starts.shape[1], work + 8 * layout.step_cost)
        if not is_small(layout) or games < 8 * (threads - 1):
            return 0
        cdef Job job
        memset(&job, 0, sizeof(Job))
        job.layout, job.team = layout, 1
        job.starts, job.per_game = &starts[0, 0, 0], starts.shape[1]
        job.tallies, job.pitch = &rows[0, 0, 0], rows.shape[2]
        job.stop, job.marks = stop, &never
        cdef Py_ssize_t lot = LOT_LOSSES // (layout.players * layout.cells)
        lot = max(min(lot, LOT_RUNS // job.per_game, games // (8 * threads)), 1)
        cdef Stack stack = Stack(&self.axes, &payoffs[0], games, lot)
        open_job(&job, threads, lot_size(&job, &stack))
        with nogil:
            if threads == 1:
                for k in range((games + lot - 1) // lot):
                    try_lot(&job, &stack, k * lot, 0)
            else:
                for k in prange((games + lot - 1) // lot, num_threads=threads, schedule="dynamic"):
                    try_lot(&job, &stack, k * lot, threadid())
            for k in range(threads):
                left = max(left, <Py_ssize_t>job.private[k * job.share + 1])
            for task in range((games - left) * job.per_game):
                reached(&job, task, job.tallies + task * job.pitch)
        free(job.memory)
        return games - left
