"""How a game of some shape is laid out for fictitious play, and what each kind of step costs.

A *seat* is a player who has a choice. A run keeps one number per action of each seat in vectors of
*lanes*, where each seat is padded to whole SIMD vectors. A seat's table of losses has the
opponents' axes in order, and then the seat's own. Its first axes may be *outer* ones, which are
walked one action at a time. What lies below them is a *block*, whose axes are contracted whole.
"""

from libc.math cimport pow
from libc.stdint cimport int32_t, int64_t

from fpcore._runtime.fold cimport padded
from fpcore.play._ties cimport tie_share

cdef enum:
    MAX_PLAYERS = 32
    MAX_INTERLEAVED = 6     # runs that a thread plays at once
    SHORT_VECTORS = 4       # the most that a seat of a short game takes
    SHORTLISTED_LANES = 96  # of two seats together; with fewer, looking at every rival is quicker,
    SINGLE_LANES = 512      # and with fewer than these, if that is done in single precision
    TICKET = SINGLE_LANES   # a power of two, and more than the index of any action of theirs
    SLICED_SHARE = 6        # a game is played on slices if a switch reads at most 1/6 of each table
    MAX_SLICED_SEATS = 6    # more seats with such small slices would pass the limit on payoffs

# These decide the order of sums, or where a run computes afresh. A seed's bits depend on them.
cdef enum:
    MAX_FOLDED = 4096         # the longest vector that a thread holds while it folds a block
    MAX_JOINT = 16            # the most joint actions of short axes that are folded as one
    CACHED = 1 << 19          # doubles in a game that is likely to stay in the cache
    PAUSE_WORK = 100_000_000  # after which a run pauses, whatever the clock says
    CHEAP_RESTARTS = 100      # a run keeps nothing over a pause if so many steps cost less
    MIN_REFRESH_AGE = 32      # jumps; a longer axis adds its length, as its sum errs by that much
    COUNTS_EXPONENT = 300     # of the largest product of counts, which multiplies losses near 2^500
    FOLD_OVERHEAD = 40        # in multiply-adds: of starting a fold,
    JUMP_OVERHEAD = 200       # of a jump's bookkeeping,
    LANE_COST = 8             # and of each coefficient of each lane in a jump
    CARRIED_BREAK_EVEN = 4    # steps, where a plain step also moves the polynomials along

cdef struct Seat:
    Py_ssize_t actions
    Py_ssize_t player    # the index in the game
    Py_ssize_t flat      # the offset in a flat profile
    Py_ssize_t lane      # the offset in a run's vectors
    Py_ssize_t singles   # the offset of its losses in single precision, if the table has those
    int outer            # how many axes are outer ones
    int joined           # a block's first axes, short enough together to be folded as one
    Py_ssize_t own_payoff_stride
    # For each opponent's axis:
    int opponent[MAX_PLAYERS]
    Py_ssize_t size[MAX_PLAYERS]
    Py_ssize_t stride[MAX_PLAYERS]         # in the seat's losses
    Py_ssize_t payoff_stride[MAX_PLAYERS]  # in the game's own array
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
    Py_ssize_t table     # doubles that a game's losses take, with room for a vector past their end
    Py_ssize_t scratch   # doubles that one thread needs to expand a seat
    bint carries         # whether to carry the constant term from switch to switch
    bint streams         # whether the table is too large for the cache
    bint keeps_state     # whether a run keeps its polynomials over a pause
    Py_ssize_t slices_size  # doubles that a thread holds, or 0 if the game is not played on slices
    int64_t refresh_age  # jumps after which a carried term is computed afresh
    double tie_ratio     # losses tie if their ratio is at most this
    # For a short game: the ratio for actions before the response, and then for those from it on.
    double margin_ratios[8 * SHORT_VECTORS]
    # TICKET plus each action's index. Counted up in a loop instead, GCC 12 vectorizes them wrongly.
    int32_t tickets[SINGLE_LANES]
    double max_total     # the total count past which counts are scaled down
    double step_cost     # in multiply-adds, roughly: the constant term alone,
    double switch_cost   # the polynomials after a switch,
    double jump_cost     # and responding and jumping
    double break_even    # the steps that cost as much as skipping does


cdef inline int degree_of(Form form) noexcept nogil:
    """The degree of the polynomials. A lone seat's are lines of slope 0."""
    return max(form.seats - 1, 1)


cdef inline Py_ssize_t actions_of(const Layout *layout, Form form, int i) noexcept nogil:
    return form.actions if form.actions else layout.seat[i].actions


cdef inline Py_ssize_t span_of(const Layout *layout, Form form, int i) noexcept nogil:
    """The lanes that a loop over a seat's actions has to reach."""
    return 4 * form.vectors if form.vectors else layout.seat[i].actions


cdef inline Py_ssize_t lane_of(const Layout *layout, Form form, int i) noexcept nogil:
    return 4 * form.vectors * i if form.vectors else layout.seat[i].lane


cdef inline Py_ssize_t lanes_of(const Layout *layout, Form form) noexcept nogil:
    return 4 * form.vectors * form.seats if form.vectors else layout.lanes


cdef inline bint is_shortlisted(const Layout *layout) noexcept nogil:
    """Whether the game is played by the loop in `_shortlist.pxd`, unless it is in singles."""
    return layout.seats == 2 and layout.lanes >= SHORTLISTED_LANES


cdef inline bint has_singles(const Layout *layout) noexcept nogil:
    """Whether a game's losses are followed by a copy in single precision, for quick runs."""
    return layout.seats == 2 and layout.lanes < SINGLE_LANES


cdef inline Py_ssize_t singles_span(const Layout *layout, int i) noexcept nogil:
    """The floats in a row of that copy, which are whole vectors."""
    return (layout.seat[i].actions + 7) & ~7


cdef inline Py_ssize_t shortlist_size(Py_ssize_t lanes) noexcept nogil:
    """The length of each of the four arrays of a seat's shortlist."""
    return lanes + 4


cdef inline Py_ssize_t slice_size(const Layout *layout, int i, int axis) noexcept nogil:
    """Seat i's losses against one action on an axis, and room for a vector past their end."""
    return padded(layout.cells // layout.seat[i].size[axis]) + 4


cdef inline void lay_out(Layout *layout) noexcept nogil:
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
    layout.refresh_age = MIN_REFRESH_AGE + widest
    layout.tie_ratio = 1 + tie_share(layout.width)
    for i in range(4 * SHORT_VECTORS):
        layout.margin_ratios[i] = layout.tie_ratio
        layout.margin_ratios[4 * SHORT_VECTORS + i] = 2 - layout.tie_ratio
    for i in range(SINGLE_LANES):
        layout.tickets[i] = TICKET + i
    layout.max_total = pow(2, <double>COUNTS_EXPONENT / max(layout.seats - 1, 1))
    estimate_costs(layout)
    choose_form(layout, widest)
    layout.scratch = max(layout.scratch, 3 * layout.lanes)  # for `find_crossing`
    if is_shortlisted(layout):
        layout.scratch = 4 * (shortlist_size(layout.lanes) + shortlist_size(0))
    layout.table = padded(layout.seats * layout.cells) + 4 * SHORT_VECTORS
    for i in range(2 * has_singles(layout)):
        layout.seat[i].singles = layout.table
        layout.table += layout.seat[1 - i].actions * singles_span(layout, i) // 2
    if suits_slices(layout):
        layout.slices_size = slices_size(layout)


cdef inline bint suits_slices(const Layout *layout) noexcept nogil:
    """Whether the game is large, and a switch reads so little of it that a copy would not pay."""
    cdef double share
    cdef int i, j
    if not (layout.streams and layout.keeps_state and layout.carries):
        return False
    for i in range(layout.seats):
        share = 0
        for j in range(layout.seats - 1):
            share += 1.0 / layout.seat[i].size[j]
        if share * SLICED_SHARE > 1:
            return False
    return layout.seats <= MAX_SLICED_SEATS


cdef inline Py_ssize_t slices_size(const Layout *layout) noexcept nogil:
    """A slice for each seat and opponent, or two where there is one opponent."""
    cdef Py_ssize_t total = 0
    cdef int i, j
    for i in range(layout.seats):
        for j in range(layout.seats - 1):
            total += slice_size(layout, i, j)
    return 2 * total if layout.seats == 2 else total


cdef inline void choose_form(Layout *layout, Py_ssize_t widest) noexcept nogil:
    """Give a short game's seats the same number of lanes, unless that wastes too many."""
    cdef Py_ssize_t span = padded(widest)
    cdef int seats = layout.seats, i, j
    cdef int most = SHORT_VECTORS if seats == 2 else 3 if seats == 3 else 2 if seats == 4 else 0
    cdef bint is_wasteful = seats > 2 and 2 * seats * span > 3 * layout.lanes
    layout.form = Form(seats, 0, 0)
    if not layout.carries or span > 4 * most or is_wasteful:
        return
    layout.form = Form(seats, span // 4, widest)
    layout.lanes = seats * span
    for i in range(seats):
        layout.seat[i].lane = i * span
        for j in range(seats - 1):
            layout.seat[i].opponent_lane[j] = layout.seat[i].opponent[j] * span
        if layout.seat[i].actions < widest:
            layout.form.actions = 0


cdef inline void arrange_axes(Layout *layout, int own) noexcept nogil:
    cdef Seat *seat = &layout.seat[own]
    cdef Py_ssize_t stride = layout.cells, joint
    cdef int j, last = layout.seats - 2
    for j in range(last + 1):
        seat.opponent[j] = j + (j >= own)
        seat.size[j] = layout.seat[seat.opponent[j]].actions
        seat.opponent_lane[j] = layout.seat[seat.opponent[j]].lane
        stride //= seat.size[j]
        seat.stride[j] = stride
        seat.payoff_stride[j] = stride if j < own else stride // seat.actions
    seat.own_payoff_stride = (seat.stride[own - 1] if own else layout.cells) // seat.actions
    # A block that begins at axis j needs its folded table, and the joint counts of its axes.
    for j in range(last):
        joint = seat.size[j] * seat.stride[j] // seat.stride[last - 1]
        if max(seat.stride[j], joint) > MAX_FOLDED:
            seat.outer = j + 1
    joint = 1
    for j in range(seat.outer, last):
        joint *= seat.size[j]
        seat.joined += joint <= MAX_JOINT


cdef inline Py_ssize_t scratch_size(const Seat *seat, int degree) noexcept nogil:
    """What `expand_outer` and `expand_block` take from a thread's scratch."""
    cdef Py_ssize_t total = seat.outer * (degree + 1) * padded(seat.actions), prefixes = 1
    cdef int j
    for j in range(seat.outer, degree - 1):
        prefixes *= seat.size[j]
        total += (j - seat.outer + 1) * (padded(seat.stride[j]) + 4) + padded(prefixes)
    return total


cdef inline void estimate_costs(Layout *layout) noexcept nogil:
    """These costs steer a run, and so decide its rounding: a seed's bits depend on them."""
    cdef double whole = 0, sliced = 0, folds = 0, share, shares, length
    cdef const Seat *seat
    cdef int i, j
    for i in range(layout.seats):
        seat = &layout.seat[i]
        shares = 0
        for j in range(layout.seats - 1):
            length = seat.size[j] * padded(seat.stride[j]) + FOLD_OVERHEAD
            share = 1.0 / seat.size[j]
            layout.step_cost += length
            whole += (j + 1) * length
            folds += j * length
            shares += share
        sliced += shares * layout.cells / seat.actions * padded(seat.actions)
    layout.carries = sliced + folds < whole
    layout.streams = layout.seats * layout.cells > CACHED
    layout.keeps_state = CHEAP_RESTARTS * layout.step_cost >= PAUSE_WORK
    layout.switch_cost = min(sliced + folds, whole)
    layout.jump_cost = JUMP_OVERHEAD + LANE_COST * layout.lanes * layout.seats
    if layout.carries:
        layout.break_even = CARRIED_BREAK_EVEN
    else:
        layout.break_even = 1 + (whole + 2 * layout.jump_cost) / (layout.step_cost + JUMP_OVERHEAD)
