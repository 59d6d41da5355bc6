"""The runs of one large game, which is played on slices and has no table of losses.

The runs go in groups. Each plays until it needs its constant terms afresh, which is after the same
number of jumps for all. Then one pass over the payoffs serves the whole group. In between, threads
take the last runs in short turns, so that five runs keep two threads busy to the end.
"""

from cython.parallel cimport prange
from libc.stdint cimport int64_t
from libc.stdlib cimport free

from fpcore._runtime.atomics cimport fp_atomic_add, fp_atomic_exchange, fp_atomic_load
from fpcore._runtime.platform cimport fp_clock
from fpcore._runtime.sharing cimport allocate, apart
from fpcore.play._layout cimport PAUSE_WORK, Layout, is_shortlisted
from fpcore.play._refresh cimport refresh_seat, refresh_size
from fpcore.play._run cimport Run, needs_values, note_fresh_values
from fpcore.play._slices cimport Slices, open_slices
from fpcore.play._store cimport Source
from fpcore.play._tasks cimport (
    Job, aligned, open_job, play_runs, put_down, run_size, scratch_of, share_of, take_up,
)

cdef enum:
    RUNS_PER_PASS = 8          # beyond which folding a tile costs far more than reading it
    PASS_WORK = 2_000_000_000  # fewer runs share a pass if it would outlast the promise on Ctrl-C
    # A turn begins by reading every slice anew, so it should hold many switches.
    TURN_SWITCHES = 24
    SHORTLISTED_TURN_SWITCHES = 96

cdef struct Member:
    Run run
    int64_t taken  # whether a thread has the run, or it can go no further for now
    int64_t turns

cdef struct Group:
    const Job *job
    const Source *source
    int threads
    int per_pass      # the most runs that a thread refreshes at once
    int count
    Member **members
    Run **stale       # those that the next pass serves


cdef inline bint can_play(const Run *run) noexcept nogil:
    return run.done < run.stop and not needs_values(run)


cdef inline Slices *slices_of(const Job *job, int thread) noexcept nogil:
    """The spare part of a thread's share holds this, its slices, and then its memory for a pass."""
    return <Slices *>(share_of(job, thread) + job.spare)


cdef inline double *after_header(Slices *slices) noexcept nogil:
    return <double *>slices + apart(sizeof(Slices) // sizeof(double))


cdef inline Member *claim(const Group *group) noexcept nogil:
    """Take the free run that has had the fewest turns, or return NULL."""
    cdef Member *chosen
    cdef Member *member
    cdef int k
    while True:
        chosen = NULL
        for k in range(group.count):
            member = group.members[k]
            if fp_atomic_load(&member.taken):
                continue
            if not chosen or fp_atomic_load(&member.turns) < fp_atomic_load(&chosen.turns):
                chosen = member
        if not chosen or not fp_atomic_exchange(&chosen.taken, 1):
            return chosen


cdef inline double turn_work(const Group *group, int threads) noexcept nogil:
    """How long to play a run. Only the last runs to begin have to take short turns."""
    cdef const Layout *layout = group.job.layout
    cdef int unbegun = 0, k
    cdef double switches = SHORTLISTED_TURN_SWITCHES if is_shortlisted(layout) else TURN_SWITCHES
    for k in range(group.count):
        if not fp_atomic_load(&group.members[k].taken):
            unbegun += not fp_atomic_load(&group.members[k].turns)
    if threads == 1 or unbegun >= threads:
        return PAUSE_WORK
    return min(switches * (layout.switch_cost + layout.jump_cost), PAUSE_WORK)


cdef inline void take_turns(const Group *group, int threads, int thread) noexcept nogil:
    """Play free runs until none is left or the round is over."""
    cdef const Job *job = group.job
    cdef Member *member
    cdef Run *run
    while True:
        member = claim(group)
        if not member:
            return
        run = &member.run
        run.slices, run.scratch = slices_of(job, thread), scratch_of(job, thread)
        run.pause_at = run.spent + turn_work(group, threads)
        play_runs(run, 1)
        if run.doubts:
            take_up(job, run.task, run, NULL, True)
        fp_atomic_add(&member.turns, 1)
        fp_atomic_exchange(&member.taken, not can_play(run))
        if fp_clock() > job.deadline:
            return


cdef inline void play_group(const Group *group, int playing) noexcept nogil:
    """Give each run a thread, unless they are so few that a team on each in turn is quicker."""
    cdef int threads = min(group.threads, playing), team = group.job.team, thread, k
    for k in range(group.count):
        if team <= playing or group.members[k].run.is_quick:
            team = 1
    for k in range(group.count):
        group.members[k].run.team = team
    if threads == 1 or team > 1:
        take_turns(group, 1, 0)
        return
    for thread in prange(threads, num_threads=threads, schedule="static"):
        take_turns(group, threads, thread)


cdef inline void refresh_part(
    const Group *group, int stale, int first, int last, int thread
) noexcept nogil:
    """Of the pairs of a seat and a stale run, refresh those from `first` up to `last`."""
    cdef const Job *job = group.job
    cdef double *memory = after_header(slices_of(job, thread)) + job.layout.slices_size
    cdef int count
    while first < last:
        count = min(last - first, stale - first % stale, group.per_pass)
        refresh_seat(
            group.source, first // stale, group.stale + first % stale, count, memory,
            scratch_of(job, thread),
        )
        first += count


cdef inline void refresh_group(const Group *group, int stale) noexcept nogil:
    cdef int pairs = group.job.layout.seats * stale, threads = min(group.threads, pairs), k
    for k in prange(threads, num_threads=threads, schedule="static"):
        refresh_part(group, stale, pairs * k // threads, pairs * (k + 1) // threads, k)
    for k in range(stale):
        note_fresh_values(group.stale[k])


cdef inline bint advance_group(const Group *group) noexcept nogil:
    """Play the runs that can play, or else refresh them all. Was any of them unfinished?"""
    cdef int playing = 0, stale = 0, k
    cdef Run *run
    for k in range(group.count):
        run = &group.members[k].run
        group.members[k].taken, group.members[k].turns = not can_play(run), 0
        playing += can_play(run)
        if run.done < run.stop and needs_values(run):
            group.stale[stale] = run
            stale += 1
    if playing:
        play_group(group, playing)
    elif stale:
        refresh_group(group, stale)
    return playing or stale


cdef inline double play_round(Group *group, int size) noexcept nogil:
    """Play groups of `size` unfinished tasks until the round is over. Return the work."""
    cdef const Job *job = group.job
    cdef Py_ssize_t task = 0
    cdef double work = 0
    cdef bint has_time = True
    cdef int k
    while has_time and task < job.per_game:
        group.count = 0
        while group.count < size and task < job.per_game:
            if job.done[task] < job.stop:
                take_up(job, task, &group.members[group.count].run, NULL, False)
                group.count += 1
            task += 1
        while has_time and advance_group(group):
            has_time = fp_clock() < job.deadline
        for k in range(group.count):
            put_down(job, &group.members[k].run)
            work += group.members[k].run.spent
    return work


cdef inline double play_on_slices(Job *job, const Source *source, int threads) except -1:
    """Play one game's runs for a round, and return the work."""
    cdef const Layout *layout = job.layout
    cdef int per_pass = <int>min(RUNS_PER_PASS, 1 + PASS_WORK / layout.step_cost, job.per_game), k
    cdef int size = <int>min(per_pass * threads, job.per_game)
    cdef Py_ssize_t header = apart(sizeof(Member) // sizeof(double))
    cdef Py_ssize_t member_size = apart(header + run_size(layout))
    cdef Py_ssize_t spare = apart(sizeof(Slices) // sizeof(double)) + layout.slices_size
    cdef double *memory = NULL
    cdef double work
    cdef Group group = Group(job, source, threads, per_pass, 0, NULL, NULL)
    open_job(job, threads, spare + refresh_size(layout, per_pass))
    try:
        memory = allocate(size * (member_size + 2))
        group.members = <Member **>(aligned(memory) + size * member_size)
        group.stale = <Run **>(group.members + size)
        for k in range(size):
            group.members[k] = <Member *>(aligned(memory) + k * member_size)
            group.members[k].run.counts = aligned(memory) + k * member_size + header
        for k in range(threads):
            open_slices(slices_of(job, k), source, after_header(slices_of(job, k)))
        with nogil:
            work = play_round(&group, size)
    finally:
        free(memory)
        free(job.memory)
    return work
