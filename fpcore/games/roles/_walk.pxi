# The average of a role's table over its opponents' counts, and the slopes of that average.
#
#     sums[a] = sum over counts c of W(c) * table[c, a] / sum over c of W(c),
#
# where W(c) is the product of the weights of `_chances.pxi`. The walk is a recursion that settles
# one action's count at each depth, and visits only counts that have a weight. A weight multiplies
# the sums below it, and an action's slope takes the same sums with the weight of one player fewer,
# so a single pass gives them all. The rows of the innermost actions lie together, and are summed as
# one run: those of a *pair* of actions, or of a longer *tail* whose weights are multiplied out.

from libc.float cimport DBL_MAX
from libc.math cimport fabs
from libc.string cimport memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.rows cimport add_multiple, greater
from fpcore._runtime.simd cimport (
    inlined, vadd, vec, vload, vmul, vmuladd, vset, vstore, vsub, vsum,
)
from fpcore.games._seam cimport MOST_PLAYERS
from fpcore.games.roles._store cimport Layout, Role, opponents, ways

include "fpcore/games/roles/_chances.pxi"

cdef enum:
    TAIL_SUMS = 1 << 19  # twice the most payoffs in `tail_sums`

cdef enum Reading:
    AS_STORED
    CENTRED    # scale * payoff - centre
    AS_LOSSES  # the losses of the scaled payoffs, then the absolute payoff of `strategy`

cdef struct Walk:
    Chances chances
    Reading reading
    double scale, centre
    const double *strategy
    double *slopes[MOST_PLAYERS]  # for each axis, a padded row for each action
    double *tail_sums             # for slopes, `tail_sums_size` doubles
    double work
    # Set by `average`.
    int own, axes
    const Role *role
    Py_ssize_t actions, length    # of a row, and of the sums
    double *run                   # the weights of some adjacent rows
    double *sums                  # a row for each depth


cdef Py_ssize_t walk_size(const Layout *layout) noexcept nogil:
    """The doubles that `open_walk` needs."""
    cdef Py_ssize_t depth = 3
    cdef int r
    for r in range(layout.roles):
        depth += min(layout.role[r].size, layout.role[r].actions)
    return chances_size(layout) + longest_window(layout) + 2 * depth * (layout.widest + 4)


cdef inline Py_ssize_t tail_sums_size(const Layout *layout) noexcept nogil:
    return tail_room(layout, TAIL_SUMS // 2) + 4 * min(layout.payoffs, TAIL_PLAYERS + 2)


cdef void open_walk(Walk *walk, const Layout *layout, double *memory) noexcept nogil:
    open_chances(&walk.chances, layout, memory)
    walk.run = memory + chances_size(layout)
    walk.sums = walk.run + longest_window(layout)
    walk.work = 0


cdef double average(Walk *walk, int own, const double *table, bint with_slopes) noexcept nogil:
    """Leave a table's average in `sums`, and return the total weight, which the slopes need."""
    cdef const Layout *layout = walk.chances.layout
    cdef const Role *role = &layout.role[own]
    cdef double total = 1, rows = 1
    cdef Py_ssize_t players, tail, a
    cdef int k, s = 0
    walk.own, walk.role, walk.axes, walk.actions = own, role, role.axes, role.actions
    walk.length = padded(role.actions + (walk.reading == AS_LOSSES))
    if role.axes == 0:
        clear(walk.sums, walk.length)
        add_row(walk, table, 1, walk.sums)
        return 1
    for k in range(role.axes):
        s = role.axis[k]
        rows *= ways(&layout.role[s], opponents(layout, own, s), walk.chances.picks[s] - 1)
    mirror_first(&walk.chances, s)
    players = opponents(layout, own, s)
    if with_slopes:
        rows = min(rows / 2, TAIL_SUMS / role.actions)
    weigh_tail(&walk.chances, s, players, rows / 2)
    tail = walk.chances.tail_actions * with_slopes
    if tail:
        clear(walk.tail_sums, tail_sums(walk, players + 1) - walk.tail_sums)
    total = enter(walk, 0, table, with_slopes, walk.sums)
    walk.chances.tail_actions = 0
    for a in range(1, players + 1 if tail else 0):
        spread(walk, role.axes - 1, tail, a, tail_sums(walk, a), 1, walk.sums + walk.length)
    for a in range(role.actions + (walk.reading == AS_LOSSES)):
        walk.sums[a] /= total
    return total


cdef inline void clear(double *sums, Py_ssize_t length) noexcept nogil:
    vstore(sums, vset(0))
    if length > 4:
        vstore(sums + 4, vset(0))
    if length > 8:
        memset(sums + 8, 0, (length - 8) * sizeof(double))


cdef inline double enter(
    Walk *walk, int axis, const double *block, double chance, double *out
) noexcept nogil:
    cdef int s = walk.role.axis[axis]
    cdef Py_ssize_t players = opponents(walk.chances.layout, walk.own, s)
    return spread(walk, axis, walk.chances.picks[s], players, block, chance, out)


cdef double spread(
    Walk *walk, int axis, Py_ssize_t picks, Py_ssize_t players, const double *block, double chance,
    double *out,
) noexcept nogil:
    """Sum a block over the ways to spread some players over an axis's first picks, and over the
    later axes. Return the weights' total. `chance` is the block's weight in the slopes, or 0.
    """
    cdef int s = walk.role.axis[axis]
    cdef const Role *role = &walk.chances.layout.role[s]
    cdef const Pick *pick = walk.chances.pick[s] + picks - 1
    cdef const double *part
    cdef double *passed = out + walk.length  # for each pick, the weight of no player on a later one
    cdef double *inner = passed + picks
    cdef double *slope = NULL
    cdef Py_ssize_t stride = walk.role.stride[s], q = picks - 1, a, c, whole, extra = chance > 0
    cdef bint fastest = axis + 1 == walk.axes
    cdef double total = 0, rest, weight, below
    clear(out, walk.length)
    passed[q] = 1
    # Go back to the first rows that count, so that memory is read forwards.
    while True:
        if fastest and pick.action < walk.chances.tail_actions:
            total = add_tail(walk, players, block, passed[q], chance, out)
            break
        if fastest and pick.action == q == 1 and players > 1:
            total = add_pairs(walk, pick, players, block, passed[q], chance, out)
            break
        q -= 1
        if pick.low or q < 0:
            break
        passed[q] = passed[q + 1] * pick.weight[0]
        pick -= 1
    for q in range(q + 1, picks):
        pick = &walk.chances.pick[s][q]
        a = pick.action
        whole = ways(role, players, a)
        if extra:  # a slope fixes one player, who may go beyond the counts that have a weight
            slope = walk.slopes[axis] + a * walk.length
        for c in range(
            max(1, pick.low, players - pick.most - extra * (q > 0)),
            min(pick.high + extra, players - pick.fewest) + 1,
        ):
            part = block + (whole - ways(role, players - c, a)) * stride
            rest = passed[q] * pick.idle if c == players else passed[q]
            weight = rest * pick.weight[c]
            if c == players and fastest:
                add_row(walk, part, weight, out)
                total += weight
            else:
                if c == players:
                    below = enter(walk, axis + 1, part, chance * weight, inner)
                else:
                    below = spread(walk, axis, q, players - c, part, chance * weight, inner)
                add_multiple(out, weight, inner, walk.length)
                total += weight * below
                part = inner
            if extra:
                add_multiple(slope, chance * rest * pick.weight[c - 1], part, walk.length)
            walk.work += (2 + extra) * walk.length + 40
    return total


cdef inline double add_tail(
    Walk *walk, Py_ssize_t players, const double *block, double passed, double chance, double *out
) noexcept nogil:
    """The players who are left spread over the tail's actions, whose slopes come later."""
    cdef const Py_ssize_t *at = walk.chances.tail_at + players
    cdef Py_ssize_t rows = at[1] - at[0]
    if chance > 0:
        add_multiple(tail_sums(walk, players), chance * passed, block, rows * walk.actions)
        walk.work += rows * walk.actions
    return add_rows(walk, block, walk.chances.tail + at[0], rows, passed, out)


cdef inline double *tail_sums(const Walk *walk, Py_ssize_t players) noexcept nogil:
    """The weighted sum of all blocks in which so many players are left for the tail."""
    return walk.tail_sums + walk.chances.tail_at[players] * walk.actions + 4 * players


cdef inline double add_pairs(
    Walk *walk, const Pick *second, Py_ssize_t players, const double *block, double passed,
    double chance, double *out,
) noexcept nogil:
    """The players who are left split between the first two actions."""
    cdef double *slopes
    if chance > 0:
        slopes = walk.slopes[walk.axes - 1]
        add_split(walk, second, players - 1, block, chance * passed, slopes)
        add_split(
            walk, second, players - 1, block + walk.actions, chance * passed, slopes + walk.length
        )
    return add_split(walk, second, players, block, passed, out)


cdef double add_split(
    Walk *walk, const Pick *second, Py_ssize_t players, const double *block, double factor,
    double *out,
) noexcept nogil:
    cdef const Pick *first = second - 1
    cdef Py_ssize_t low = max(second.low, players - first.high), k
    cdef Py_ssize_t count = min(second.high, players - first.low) + 1 - low
    if count <= 0:
        return 0
    cdef const double *rising = second.weight + low
    cdef const double *falling = walk.chances.mirror + MARGIN + first.high - (players - low)
    for k in range(0, count, 4):
        vstore(walk.run + k, vmul(vload(rising + k), vload(falling + k)))
    return add_rows(walk, block + low * walk.actions, walk.run, count, factor, out)


cdef double add_rows(
    Walk *walk, const double *rows, const double *weights, Py_ssize_t count, double factor,
    double *out,
) noexcept nogil:
    """Add the weighted sum of adjacent rows, times a factor. Return what weight that makes."""
    cdef Py_ssize_t m = walk.actions, k, whole = count & ~3
    cdef vec totals = vset(0)
    cdef double total = 0
    walk.work += count * (walk.length + 2) + 60
    if walk.reading == AS_LOSSES:
        whole = 0
    elif walk.reading == CENTRED:
        add_fours(walk, rows, weights, whole, factor, out, &totals, True)
    else:
        add_fours(walk, rows, weights, whole, factor, out, &totals, False)
    for k in range(whole, count):
        add_row(walk, rows + k * m, factor * weights[k], out)
        total += weights[k]
    return factor * (vsum(totals) + total)


cdef inline inlined add_fours(
    const Walk *walk, const double *rows, const double *weights, Py_ssize_t count, double factor,
    double *out, vec *totals, bint centred,
) noexcept nogil:
    """Rows of up to eight payoffs keep their sums in registers."""
    cdef Py_ssize_t m = walk.actions, k, a
    cdef vec scale = vset(walk.scale), centre = vset(walk.centre), f = vset(factor)
    cdef vec left = vset(0), right = left, total = left, four
    cdef vec w[4]
    for k in range(0, count, 4):
        for a in range(4):
            w[a] = vset(weights[k + a])
        total = vadd(total, vload(weights + k))
        if m <= 8:
            weigh_four(rows, m, w, scale, centre, centred, &four)
            left = vadd(left, four)
            if m > 4:
                weigh_four(rows + 4, m, w, scale, centre, centred, &four)
                right = vadd(right, four)
        else:
            for a in range(0, m, 4):
                weigh_four(rows + a, m, w, scale, centre, centred, &four)
                vstore(out + a, vmuladd(f, four, vload(out + a)))
        rows += 4 * m
    if m <= 8:
        vstore(out, vmuladd(f, left, vload(out)))
        if m > 4:
            vstore(out + 4, vmuladd(f, right, vload(out + 4)))
    totals[0] = total


cdef inline inlined weigh_four(
    const double *rows, Py_ssize_t m, const vec *weights, vec scale, vec centre, bint centred,
    vec *out,
) noexcept nogil:
    cdef vec terms[4]
    cdef int k
    for k in range(4):
        terms[k] = vload(rows + k * m)
        if centred:
            terms[k] = vsub(vmul(terms[k], scale), centre)
        terms[k] = vmul(terms[k], weights[k])
    out[0] = vadd(vadd(terms[0], terms[1]), vadd(terms[2], terms[3]))


cdef inline inlined add_row(
    const Walk *walk, const double *row, double weight, double *out
) noexcept nogil:
    """Lanes past a row's end hold other payoffs, and go unread."""
    cdef Py_ssize_t m = walk.actions, a
    cdef vec w = vset(weight), scale = vset(walk.scale), centre = vset(walk.centre)
    if walk.reading == AS_STORED:
        add_multiple(out, weight, row, m)
    elif walk.reading == CENTRED:
        for a in range(0, m, 4):
            vstore(out + a, vmuladd(w, vsub(vmul(vload(row + a), scale), centre), vload(out + a)))
    elif weight:
        add_losses(walk, row, weight, out)


cdef void add_losses(
    const Walk *walk, const double *row, double weight, double *out
) noexcept nogil:
    cdef Py_ssize_t a
    cdef double scale = walk.scale, best = -DBL_MAX, absolute = 0
    for a in range(walk.actions):
        best = greater(best, scale * row[a])
        absolute += walk.strategy[a] * fabs(scale * row[a])
    for a in range(walk.actions):
        out[a] += weight * (best - scale * row[a])
    out[walk.actions] += weight * absolute


cdef inline bint average_payoffs(Walk *walk, int own, double scale, double centre) noexcept nogil:
    """Average scale * payoff - centre. Tell whether the counts left out make no difference."""
    cdef const Layout *layout = walk.chances.layout
    cdef const Role *role = &layout.role[own]
    cdef Py_ssize_t a
    cdef double reach
    walk.reading, walk.scale, walk.centre = CENTRED, scale, centre
    average(walk, own, role.table, False)
    for a in range(role.actions if walk.chances.dropped else 0):
        reach = greater(
            scale * layout.highs[role.first + a] - centre,
            centre - scale * layout.lows[role.first + a],
        )
        if walk.chances.dropped * reach > UNSEEN * fabs(walk.sums[a]):
            return False
    return True


cdef inline void average_closely(
    Walk *walk, const double *x, int own, double scale, double centre
) noexcept nogil:
    """The same from weights cut at `NEGLIGIBLE`, or if those will not do, from all."""
    if not average_payoffs(walk, own, scale, centre):
        weigh_picks(&walk.chances, x, UNDERFLOW)
        walk.chances.dropped = 0
        average_payoffs(walk, own, scale, centre)
