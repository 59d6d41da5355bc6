# How a game of some shape is laid out for fictitious play, and what each kind of step costs.
#
# Play works on losses, not payoffs: a player's best payoff less each payoff, times a power of two.
# Every sum is then of terms that are not negative, so its rounding error is a small share of its
# own size. That is what the rule for ties rests on, and it keeps a penalty of -1e308 on one action
# from blurring the comparison of the others.

from libc.math cimport fabs, pow
from libc.stdint cimport int64_t

from fpcore._runtime.fold cimport padded

cdef enum:
    MAX_PLAYERS = 32
    MAX_FOLDED = 4096    # the longest vector that a thread holds while it folds a block
    MAX_JOINT = 16       # the most joint actions of short axes that are folded as one
    SHORT_VECTORS = 3    # the most that a seat of a short game takes
    CACHED = 1 << 19     # doubles in a game that is likely to stay in the cache

cdef double ROUNDOFF = 2.0 ** -53

cdef struct Seat:
    # A player who has a choice. Their table has the opponents' axes in order, then their own.
    Py_ssize_t actions
    Py_ssize_t player    # the index in the game
    Py_ssize_t flat      # the offset in a flat profile
    Py_ssize_t lane      # the offset in a run's vectors, where each seat is padded
    int outer            # opponents' axes that are walked one action at a time, above the blocks
    int joined           # a block's first axes, short enough together to be folded as one
    int opponent[MAX_PLAYERS]
    Py_ssize_t size[MAX_PLAYERS]
    Py_ssize_t stride[MAX_PLAYERS]
    Py_ssize_t opponent_lane[MAX_PLAYERS]

cdef struct Form:
    # What a copy of the loop is compiled for. Where a field is 0, it asks the layout as it runs.
    # A game is short if `vectors` is not 0.
    int seats
    int vectors          # that each seat's actions take
    int actions          # of every seat

cdef struct Layout:
    int players
    Py_ssize_t shape[MAX_PLAYERS]
    Py_ssize_t cells     # payoffs per player
    Py_ssize_t width     # the length of a flat profile
    int seats
    Seat seat[MAX_PLAYERS]
    Py_ssize_t lanes
    Form form
    Py_ssize_t scratch   # doubles that one thread needs to expand a seat
    bint carries         # whether to carry the constant term from switch to switch
    bint streams         # whether the table is too large for the cache
    int64_t refresh      # jumps after which a carried term is computed afresh
    double slack         # losses tie if their ratio is at most this
    double heaviest      # the total count past which counts are scaled down
    double step_cost     # in multiply-adds, roughly: the constant term alone,
    double switch_cost   # the polynomials after a switch,
    double jump_cost     # and responding and jumping
    double patience      # the steps that cost as much as skipping does


cdef inline Py_ssize_t actions_of(const Layout *layout, Form form, int i) noexcept nogil:
    return form.actions if form.actions else layout.seat[i].actions


cdef inline Py_ssize_t span_of(const Layout *layout, Form form, int i) noexcept nogil:
    """The lanes that a loop over a seat's actions has to reach."""
    return 4 * form.vectors if form.vectors else layout.seat[i].actions


cdef inline Py_ssize_t lane_of(const Layout *layout, Form form, int i) noexcept nogil:
    return 4 * form.vectors * i if form.vectors else layout.seat[i].lane


cdef inline Py_ssize_t lanes_of(const Layout *layout, Form form) noexcept nogil:
    return 4 * form.vectors * form.seats if form.vectors else layout.lanes


cdef void lay_out(Layout *layout) noexcept nogil:
    """Fill in a zeroed layout from its `players` and `shape`."""
    cdef Seat *seat
    cdef Py_ssize_t widest = 0
    cdef int i
    layout.cells = 1
    for i in range(layout.players):
        if layout.shape[i] > 1:
            seat = &layout.seat[layout.seats]
            seat.actions = layout.shape[i]
            seat.player = i
            seat.flat = layout.width
            seat.lane = layout.lanes
            layout.seats += 1
            layout.lanes += padded(seat.actions)
            widest = max(widest, seat.actions)
        layout.cells *= layout.shape[i]
        layout.width += layout.shape[i]
    for i in range(layout.seats):
        arrange_axes(layout, i)
        layout.scratch = max(layout.scratch, scratch_size(&layout.seat[i], layout.seats - 1))
    layout.refresh = 32 + widest
    layout.slack = 1 + ROUNDOFF * (64 + 2 * layout.width)
    layout.heaviest = pow(2, 300.0 / max(layout.seats - 1, 1))
    estimate_costs(layout)
    choose_form(layout, widest)
    layout.scratch = max(layout.scratch, 3 * layout.lanes)  # for `find_crossing`


cdef void choose_form(Layout *layout, Py_ssize_t widest) noexcept nogil:
    """Give a short game's seats the same number of lanes, unless that wastes too many."""
    cdef Py_ssize_t span = padded(widest)
    cdef int seats = layout.seats, i, j
    cdef int most = 1 if seats == 2 else SHORT_VECTORS if seats == 3 else 2 if seats == 4 else 0
    layout.form = Form(seats, 0, 0)
    if not layout.carries or span > 4 * most or 2 * seats * span > 3 * layout.lanes:
        return
    layout.form = Form(seats, span // 4, widest)
    layout.lanes = seats * span
    for i in range(seats):
        layout.seat[i].lane = i * span
        for j in range(seats - 1):
            layout.seat[i].opponent_lane[j] = layout.seat[i].opponent[j] * span
        if layout.seat[i].actions < widest:
            layout.form.actions = 0


cdef void arrange_axes(Layout *layout, int own) noexcept nogil:
    cdef Seat *seat = &layout.seat[own]
    cdef Py_ssize_t stride = layout.cells, joint
    cdef int j, last = layout.seats - 2
    for j in range(last + 1):
        seat.opponent[j] = j + (j >= own)
        seat.size[j] = layout.seat[seat.opponent[j]].actions
        seat.opponent_lane[j] = layout.seat[seat.opponent[j]].lane
        stride //= seat.size[j]
        seat.stride[j] = stride
    # A block that begins at axis j needs its folded table, and the joint counts of its axes.
    for j in range(last):
        joint = seat.size[j] * seat.stride[j] // seat.stride[last - 1]
        if max(seat.stride[j], joint) > MAX_FOLDED:
            seat.outer = j + 1
    joint = 1
    for j in range(seat.outer, last):
        joint *= seat.size[j]
        seat.joined += joint <= MAX_JOINT


cdef Py_ssize_t scratch_size(const Seat *seat, int degree) noexcept nogil:
    """What `expand_outer` and `expand_block` take from a thread's scratch."""
    cdef Py_ssize_t total = seat.outer * (degree + 1) * padded(seat.actions), prefixes = 1
    cdef int j
    for j in range(seat.outer, degree - 1):
        prefixes *= seat.size[j]
        total += (j - seat.outer + 1) * (padded(seat.stride[j]) + 4) + padded(prefixes)
    return total


cdef void estimate_costs(Layout *layout) noexcept nogil:
    """These costs steer a run, and so decide its rounding: a seed's bits depend on them."""
    cdef double whole = 0, sliced = 0, folds = 0, share, shares, length
    cdef const Seat *seat
    cdef int i, j
    for i in range(layout.seats):
        seat = &layout.seat[i]
        shares = 0
        for j in range(layout.seats - 1):
            length = seat.size[j] * padded(seat.stride[j]) + 40
            share = 1.0 / seat.size[j]
            layout.step_cost += length
            whole += (j + 1) * length
            folds += j * length
            shares += share
        sliced += shares * layout.cells / seat.actions * padded(seat.actions)
    layout.carries = sliced + folds < whole
    layout.streams = layout.seats * layout.cells > CACHED
    layout.switch_cost = min(sliced + folds, whole)
    layout.jump_cost = 200 + 8 * layout.lanes * layout.seats
    if layout.carries:
        layout.patience = 4
    else:
        layout.patience = 1 + (whole + 2 * layout.jump_cost) / (layout.step_cost + 200)


cdef void write_table(
    const Layout *layout, const double *payoffs, Py_ssize_t table, double *losses
) noexcept nogil:
    """Of a stack of games, turn one seat's payoffs into losses, moving its own axis last."""
    cdef const Seat *seat = &layout.seat[table % layout.seats]
    payoffs += (table // layout.seats * layout.players + seat.player) * layout.cells
    losses += table * layout.cells
    cdef Py_ssize_t m = seat.actions, after = 1, block, a, s, first
    cdef double low, high, scale, floor
    cdef int i
    find_ends(payoffs, layout.cells, &low, &high)
    # Near 2^500 there is room above for the counts, and below for payoffs beside a huge penalty.
    scale = roomy_scale(low, high, 500)
    high *= scale
    # The payoffs were themselves rounded, relative to their size and not to their range. A floor
    # under the losses widens ties by that much.
    floor = fabs(high) * 2.5 * ROUNDOFF / (layout.slack - 1)
    for i in range(seat.player + 1, layout.players):
        after *= layout.shape[i]
    if after == 1:
        for s in range(layout.cells):
            losses[s] = (high - payoffs[s] * scale) + floor
        return
    for block in range(layout.cells // (m * after)):
        for first in range(0, after, 32):
            for a in range(m):
                for s in range(first, min(first + 32, after)):
                    losses[s * m + a] = (high - payoffs[a * after + s] * scale) + floor
        payoffs += m * after
        losses += m * after
