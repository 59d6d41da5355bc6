"""The runs of one call, which its threads take up, play until they pause, and put down."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memmove, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.platform cimport fp_clock
from fpcore._runtime.sharing cimport allocate, apart
from fpcore.play._layout cimport MAX_INTERLEAVED, PAUSE_WORK, Layout, Seat, has_singles, span_of
from fpcore.play._quick cimport open_quickly, suits_quick_loops
from fpcore.play._quick_singles cimport play_in_singles
from fpcore.play._quick_three cimport play_three_seats
from fpcore.play._run cimport Run, pauses, rescale_counts, tally_after
from fpcore.play._shortlist cimport play_shortlisted
from fpcore.play._skip cimport play_to_pause

cdef enum:
    ROUNDS_PER_SECOND = 20   # how often a call returns to Python, which can then act on Ctrl-C
    INTERLEAVED_WORK = 3000  # runs whose switches cost less are played several at a time
    QUICK_PAUSES = 4         # a quick run takes about a quarter of the time for the same work

cdef struct Job:
    # A task for each start of each game. Whoever makes a job zeroes it first.
    const Layout *layout
    const double *losses  # NULL for a game that is played on slices
    const double *starts
    double *tallies
    Py_ssize_t pitch     # from one task's tally to the next
    int64_t *done
    double *paused
    Py_ssize_t paused_size
    Py_ssize_t per_game
    int64_t first, stop  # the iterations at which the call begins and ends
    const int64_t *marks
    double *recorded
    Py_ssize_t record_size
    int team
    # `open_job` fills in the rest.
    double deadline
    int interleaved
    double *memory
    double *indices
    double *padding
    double *private      # `share` doubles for each thread, the first of which sums its work
    Py_ssize_t share
    Py_ssize_t spare     # where the part of a share begins that the job's maker asked for


cdef inline double *aligned(double *memory) noexcept nogil:
    """The first address that begins a cache line. `allocate` leaves room to skip to it."""
    return memory + (-(<Py_ssize_t>memory // 8) & 7)


cdef inline Py_ssize_t vectors_size(const Layout *layout) noexcept nogil:
    """The doubles of a run's counts and terms, which lie together."""
    return (layout.seats + 2) * layout.lanes


cdef inline Py_ssize_t run_size(const Layout *layout) noexcept nogil:
    """The doubles of a run's counts, terms and tally."""
    return vectors_size(layout) + padded(layout.width)


cdef inline int open_job(Job *job, int threads, Py_ssize_t spare) except -1:
    """Allocate a job's memory, with `spare` doubles more for each thread. Free `job.memory`."""
    cdef const Layout *layout = job.layout
    cdef const Seat *seat
    cdef Py_ssize_t lanes = layout.lanes, a
    cdef int i
    job.deadline = fp_clock() + 1.0 / ROUNDS_PER_SECOND
    job.interleaved = 1
    if has_singles(layout) if layout.seats == 2 else layout.switch_cost < INTERLEAVED_WORK:
        # One game's runs share a table. More than two tables would crowd the cache.
        job.interleaved = min(max(job.per_game, 2), MAX_INTERLEAVED)
    job.spare = padded(4 + job.interleaved * run_size(layout) + job.team * layout.scratch)
    job.share = apart(job.spare + spare)
    job.memory = allocate(apart(2 * lanes) + threads * job.share)
    job.indices = aligned(job.memory)
    job.padding = job.indices + lanes
    job.private = job.indices + apart(2 * lanes)
    for i in range(layout.seats):
        seat = &layout.seat[i]
        for a in range(padded(span_of(layout, layout.form, i))):
            job.indices[seat.lane + a] = a
            job.padding[seat.lane + a] = 0 if a < seat.actions else INFINITY
    return 0


cdef inline double *share_of(const Job *job, int thread) noexcept nogil:
    return job.private + thread * job.share


cdef inline double *scratch_of(const Job *job, int thread) noexcept nogil:
    return share_of(job, thread) + 4 + job.interleaved * run_size(job.layout)


cdef inline void play_runs(Run *runs, int count) noexcept nogil:
    """Play runs that are all quick or all careful, until one of them pauses or doubts."""
    cdef int k
    if not runs.is_quick:
        play_to_pause(runs, count)
        return
    for k in range(count):
        if not runs[k].has_polynomials:
            open_quickly(runs + k)
    if has_singles(runs.layout):
        play_in_singles(runs, count)
    elif runs.layout.seats == 2:
        play_shortlisted(runs)
    else:
        play_three_seats(runs, count)


cdef inline int put_quick_first(Run *runs, int count) noexcept nogil:
    """Return how many of the runs are quick."""
    cdef int quick = 0, k
    for k in range(count):
        if runs[k].is_quick:
            if k > quick:
                runs[k], runs[quick] = runs[quick], runs[k]
            quick += 1
    return quick


cdef inline void play_tasks(
    const Job *job, Py_ssize_t task, Py_ssize_t last, int thread
) noexcept nogil:
    """Play each unfinished task from `task` up to `last` until it pauses, while there is time."""
    cdef double *work = share_of(job, thread)
    cdef Py_ssize_t size = run_size(job.layout)
    cdef Run runs[MAX_INTERLEAVED]
    cdef double *room
    cdef int count = 0, k
    for k in range(job.interleaved):
        runs[k].counts = work + 4 + k * size
    while True:
        while count < job.interleaved and task < last:
            if work[0] and fp_clock() > job.deadline:
                task = last
            elif job.done[task] < job.stop:
                take_up(job, task, runs + count, scratch_of(job, thread), False)
                count += 1
            task += 1
        if not count:
            return
        play_runs(runs, put_quick_first(runs, count) or count)
        for k in range(count - 1, -1, -1):
            # A quick run keeps nothing over a pause here, so it has to finish without one.
            if runs[k].doubts or (runs[k].is_quick and runs[k].spent >= runs[k].pause_at):
                take_up(job, runs[k].task, runs + k, runs[k].scratch, True)
            elif pauses(runs + k):
                put_down(job, runs + k)
                work[0] += runs[k].spent
                count -= 1
                if k < count:
                    room = runs[k].counts
                    runs[k] = runs[count]
                    runs[count].counts = room


cdef inline void take_up(
    const Job *job, Py_ssize_t task, Run *run, double *scratch, bint again
) noexcept nogil:
    """Make `run` that of a task. Its `counts` say where its vectors go.

    `again` begins a run anew in the careful loop, after a quick one has failed.
    """
    cdef const Layout *layout = job.layout
    cdef double *room = run.counts
    cdef const Run *paused = <Run *>(job.paused + task * job.paused_size) if job.paused else NULL
    # Neighbouring runs' tallies share cache lines, so each plays on a copy.
    cdef double *tally = room + vectors_size(layout)
    if paused and paused.layout and not again:
        run[0] = paused[0]
        memmove(room, paused + 1, run_size(layout) * sizeof(double))
    else:
        memset(run, 0, sizeof(Run))
        memmove(tally, job.tallies + task * job.pitch, layout.width * sizeof(double))
        run.done = job.done[task]
        if run.done == job.first and not again:
            run.is_quick = suits_quick_loops(layout, run.done, job.stop)
    run.layout = layout
    if job.losses:
        run.losses = job.losses + task // job.per_game * layout.table
    run.indices, run.padding = job.indices, job.padding
    run.counts, run.terms = room, room + layout.lanes
    run.scratch, run.team = scratch, job.team
    run.task, run.start = task, job.starts + task * layout.width
    run.tally, run.stop = tally, job.stop
    run.spent, run.pause_at = 0, PAUSE_WORK * (QUICK_PAUSES if run.is_quick else 1)
    run.mark = job.marks
    run.recorded = job.recorded + task * job.record_size if job.recorded else NULL
    while run.mark[0] <= run.done:
        run.mark += 1
        run.recorded += layout.width
    run.steps = max(run.steps, 1)
    if not run.has_values:
        rescale_counts(run)


cdef inline void put_down(const Job *job, const Run *run) noexcept nogil:
    cdef const Layout *layout = job.layout
    cdef Run *paused
    if run.done == run.stop or not run.is_quick:  # until then, a quick run may yet doubt
        tally_after(run, 0, job.tallies + run.task * job.pitch)
        job.done[run.task] = run.done
    if job.paused:
        paused = <Run *>(job.paused + run.task * job.paused_size)
        paused[0] = run[0]
        memmove(paused + 1, run.counts, run_size(layout) * sizeof(double))
