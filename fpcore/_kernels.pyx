"""Fictitious play and best responses, over flat arrays that the caller has checked."""

cimport cython
from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memmove, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.platform cimport fp_clock
from fpcore._runtime.sharing cimport allocate, apart, worthwhile
from fpcore._runtime.simd cimport FP_ISA

ISA = FP_ISA.decode()

# A run pauses after this much work, whatever the clock says, so that no result depends on timing.
cdef double SLICE_WORK = 1e8
cdef double ROUND_SECONDS = 0.05  # after which a call starts no further slice
# The least work that threads share within one run. They are awake, so it is far less than a task's.
cdef double TEAM_WORK = 2e5
cdef double ABREAST_WORK = 3000  # runs whose switches cost less are played several at a time

cdef enum:
    ABREAST = 2

include "fpcore/play/_layout.pxi"
include "fpcore/play/_run.pxi"
include "fpcore/play/_expand.pxi"
include "fpcore/play/_skip.pxi"


cdef Py_ssize_t count_unfinished(
    const int64_t *done, Py_ssize_t tasks, int64_t stop, int64_t *behind
) noexcept nogil:
    """Count the runs that are short of `stop`, and lower `behind` to the slowest one's step."""
    cdef Py_ssize_t task, count = 0
    for task in range(tasks):
        count += done[task] < stop
        behind[0] = min(behind[0], done[task])
    return count


cdef inline Py_ssize_t vectors_size(const Layout *layout) noexcept nogil:
    """The doubles of a run's counts and terms, which lie together."""
    return (layout.seats + 2) * layout.lanes


cdef inline Py_ssize_t run_size(const Layout *layout) noexcept nogil:
    """The doubles of a run's counts, terms and tally."""
    return vectors_size(layout) + padded(layout.width)


@cython.final
cdef class Plan:
    """The kernels for games of one shape. A plan never changes, so threads may share it."""

    cdef Layout layout

    def __init__(self, shape):
        self.layout.players = len(shape)
        for i, count in enumerate(shape):
            self.layout.shape[i] = count
        lay_out(&self.layout)

    def loss_count(self, Py_ssize_t games):
        """The length of the array that `prepare` fills."""
        return games * self.layout.seats * self.layout.cells + 4 * SHORT_VECTORS

    def paused_size(self):
        """The doubles in which `advance` keeps what a paused run knows.

        A small game needs none, because beginning afresh costs little of a slice. On a large one it
        would take the whole slice, and the run would never get to skip.
        """
        if 100 * self.layout.step_cost < SLICE_WORK:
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
        cdef const Seat *seat
        losses[tables * layout.cells:] = 0
        threads = worthwhile(threads, tables, 16 * layout.cells)
        for table in prange(tables, nogil=True, num_threads=threads, schedule="static"):
            seat = &layout.seat[table % layout.seats]
            write_losses(
                layout, seat, &payoffs[table // layout.seats, seat.player * layout.cells],
                &losses[table * layout.cells],
            )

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
        cdef Py_ssize_t task, k
        cdef Py_ssize_t record_size = (marks.shape[0] - 1) * layout.width
        cdef double deadline = fp_clock() + ROUND_SECONDS, work = 0
        cdef Job job
        # A first guess at a run is a hundred switches; a job that is resumed has proved to be long.
        cdef int64_t behind = stop
        cdef Py_ssize_t waiting = count_unfinished(&done[0, 0], tasks, stop, &behind)
        cdef double switches = stop - behind if done[0, 0] or waiting < tasks else min(stop, 100)
        job.team = min(threads, layout.seats) if layout.switch_cost >= TEAM_WORK else 1
        threads = worthwhile(threads, waiting, switches * (layout.switch_cost + layout.jump_cost))
        if job.team > threads:
            threads = 1
        else:
            job.team = 1
        job.layout = layout
        job.losses = &losses[0]
        job.starts = &starts[0, 0, 0]
        job.tallies = &tallies[0, 0, 0]
        job.done = &done[0, 0]
        job.paused_size = paused.shape[0] // tasks
        job.paused = &paused[0] if job.paused_size else NULL
        job.per_game = per_game
        job.stop = stop
        job.marks = &marks[0]
        job.recorded = &recorded[0] if record_size else NULL
        job.record_size = record_size
        job.deadline = deadline
        job.abreast = ABREAST if layout.switch_cost < ABREAST_WORK else 1
        cdef Py_ssize_t lot = min(1 + waiting // (16 * threads), 4 * job.abreast)
        open_job(&job, threads)
        with nogil:
            if threads == 1:
                play_tasks(&job, 0, tasks, 0)
            else:
                for task in prange(0, tasks, lot, num_threads=threads, schedule="dynamic"):
                    play_tasks(&job, task, min(task + lot, tasks), threadid())
        for k in range(threads):
            work += job.private[k * job.share]
        free(job.memory)
        return count_unfinished(job.done, tasks, stop, &behind), work


cdef struct Job:
    # One call of `advance`: a task for each start of each game.
    const Layout *layout
    const double *losses
    const double *starts
    double *tallies
    int64_t *done
    double *paused
    Py_ssize_t paused_size
    Py_ssize_t per_game
    int64_t stop
    const int64_t *marks
    double *recorded
    Py_ssize_t record_size
    double deadline
    int team
    int abreast
    double *memory
    double *indices
    double *barred
    double *private      # `share` doubles for each thread, the first of which sums its work
    Py_ssize_t share


cdef int open_job(Job *job, int threads) except -1:
    """Allocate a job's memory, and fill the part that its threads share."""
    cdef const Layout *layout = job.layout
    cdef const Seat *seat
    cdef Py_ssize_t lanes = layout.lanes, a
    cdef int i
    job.share = apart(4 + job.abreast * run_size(layout) + job.team * layout.scratch)
    job.memory = allocate(apart(2 * lanes) + threads * job.share)
    job.indices = job.memory + (-(<Py_ssize_t>job.memory // 8) & 7)  # aligned to a cache line
    job.barred = job.indices + lanes
    job.private = job.indices + apart(2 * lanes)
    for i in range(layout.seats):
        seat = &layout.seat[i]
        for a in range(padded(span_of(layout, layout.form, i))):
            job.indices[seat.lane + a] = a
            job.barred[seat.lane + a] = 0 if a < seat.actions else INFINITY
    return 0


cdef void play_tasks(const Job *job, Py_ssize_t task, Py_ssize_t last, int thread) noexcept nogil:
    """Give each unfinished task from `task` up to `last` one slice, while there is time."""
    cdef double *work = job.private + thread * job.share
    cdef Py_ssize_t size = run_size(job.layout)
    cdef Run runs[ABREAST]
    cdef double *room
    cdef int count = 0, k
    for k in range(job.abreast):
        runs[k].counts = work + 4 + k * size
    while True:
        while count < job.abreast and task < last:
            if work[0] and fp_clock() > job.deadline:
                task = last
            elif job.done[task] < job.stop:
                take_up(job, task, runs + count, work + 4 + job.abreast * size)
                count += 1
            task += 1
        if not count:
            return
        play_slice(runs, count)
        for k in range(count - 1, -1, -1):
            if pauses(runs + k):
                put_down(job, runs + k)
                work[0] += runs[k].spent
                count -= 1
                if k < count:
                    room = runs[k].counts
                    runs[k] = runs[count]
                    runs[count].counts = room


cdef void take_up(const Job *job, Py_ssize_t task, Run *run, double *scratch) noexcept nogil:
    """Make `run` that of a task. Its `counts` say where its vectors go."""
    cdef const Layout *layout = job.layout
    cdef double *room = run.counts
    cdef const Run *paused = <Run *>(job.paused + task * job.paused_size) if job.paused else NULL
    if paused:
        run[0] = paused[0]
        memmove(room, paused + 1, vectors_size(layout) * sizeof(double))
    else:
        memset(run, 0, sizeof(Run))
    run.layout = layout
    run.losses = job.losses + task // job.per_game * layout.seats * layout.cells
    run.indices, run.barred = job.indices, job.barred
    run.counts, run.terms = room, room + layout.lanes
    run.scratch, run.team = scratch, job.team
    run.task, run.start = task, job.starts + task * layout.width
    # Neighbouring runs' tallies share cache lines, so each plays on a copy.
    run.tally = room + vectors_size(layout)
    memmove(run.tally, job.tallies + task * layout.width, layout.width * sizeof(double))
    run.done, run.stop, run.spent = job.done[task], job.stop, 0
    run.mark = job.marks
    run.recorded = job.recorded + task * job.record_size if job.recorded else NULL
    while run.mark[0] <= run.done:
        run.mark += 1
        run.recorded += layout.width
    run.steps = max(run.steps, 1)
    if not run.has_values:
        weigh(run)


cdef void put_down(const Job *job, const Run *run) noexcept nogil:
    cdef const Layout *layout = job.layout
    cdef Run *paused
    tally_after(run, 0, job.tallies + run.task * layout.width)
    job.done[run.task] = run.done
    if job.paused:
        paused = <Run *>(job.paused + run.task * job.paused_size)
        paused[0] = run[0]
        memmove(paused + 1, run.counts, vectors_size(layout) * sizeof(double))
