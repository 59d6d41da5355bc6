# What one run of fictitious play works on, and what it knows.

from libc.stdint cimport int64_t

cdef struct Run:
    const Layout *layout
    const double *losses
    const double *indices  # per lane: the action's index in its seat
    const double *barred   # per lane: infinity for padding, else 0
    double *counts         # per lane: (start + tally) * unit
    double *terms          # coefficient k of each lane, at k * lanes + lane
    double *scratch
    int team               # threads that share this run's expansions

    Py_ssize_t task
    const double *start    # a flat profile
    double *tally          # flat too: how often each action has been played
    const int64_t *mark    # the iterations still to record, rising, and then one past `stop`
    double *recorded       # where the tally at the next mark goes
    int64_t done, stop
    double spent           # the work of this slice

    # The rest is 0 in a run that begins afresh, and a large game's run keeps it while it pauses.
    bint has_values, has_polynomials
    bint skipping          # whether the next jump goes as far as the responses hold
    int64_t steps          # of the latest jump
    int64_t held           # the steps since the latest switch
    int64_t age            # the jumps since the constant term was computed afresh
    double pace            # about how long responses have lately held
    double unit            # the weight of one step, a power of two
    double per_unit
    Py_ssize_t response[MAX_PLAYERS]
    Py_ssize_t least[MAX_PLAYERS]  # the action of least loss, which the response may only tie
