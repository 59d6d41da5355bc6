# The probabilities of the opponents' counts.
#
# If n players draw from a strategy x, the chance of the counts c is multinomial. Up to a factor, it
# is a product of one Poisson weight for each action a:
#
#     n! prod_a x_a^c_a / c_a!  ~  prod_a w_a(c_a),   with   w_a(c + 1) = w_a(c) * n x_a / (c + 1).
#
# We set each w_a to 1 at its likeliest count and work outwards from there, so nothing overflows and
# no logarithm costs digits. Dividing by the total removes the factor.

from libc.math cimport sqrt
from libc.string cimport memset

from fpcore.games._seam cimport MOST_PLAYERS
from fpcore.games.roles._store cimport Layout, Role, ways

cdef enum:
    MARGIN = 6           # zeros on each side of an action's weights
    TAIL_WORK = 16384    # the most products that `weigh_tail` makes
    TAIL_PLAYERS = 180   # more have no tail within that work

cdef double NEGLIGIBLE = 2.0 ** -100  # a weight that a first try leaves out
cdef double UNDERFLOW = 2.0 ** -1060
cdef double UNSEEN = 2.0 ** -56       # the share of a sum that is lost in its rounding

cdef struct Pick:
    # A listed action.
    Py_ssize_t action         # within its role
    Py_ssize_t low, high      # the counts that have a weight
    const double *weight      # by count, and 0 just beyond those
    Py_ssize_t fewest, most   # players that the role's earlier picks can take between them
    double idle               # the weight of those picks' having no player

cdef struct Chances:
    const Layout *layout
    Pick *pick[MOST_PLAYERS]  # each role's listed actions, rising
    Py_ssize_t picks[MOST_PLAYERS]
    double dropped            # more than the probability of all the counts that are left out
    double *weights
    double *mirror            # the weights of the fastest axis's first action, backwards
    double *tail              # see `weigh_tail`
    Py_ssize_t tail_actions
    Py_ssize_t tail_at[TAIL_PLAYERS + 2]


cdef inline Py_ssize_t window(const Role *role) noexcept nogil:
    """Room for the counts whose weights do not underflow, with the margins."""
    return min(role.size + 1, <Py_ssize_t> (80 * sqrt(role.size)) + 1200) + 2 * MARGIN


cdef Py_ssize_t longest_window(const Layout *layout) noexcept nogil:
    cdef Py_ssize_t longest = 0
    cdef int r
    for r in range(layout.roles):
        longest = max(longest, window(&layout.role[r]))
    return longest


cdef Py_ssize_t tail_room(const Layout *layout, Py_ssize_t most) noexcept nogil:
    """Room for a tail's weights or sums, if any role is small enough to have one."""
    cdef int r
    for r in range(layout.roles):
        if layout.role[r].size <= TAIL_PLAYERS + 1:
            return min(most, layout.payoffs // 4)
    return 0


cdef Py_ssize_t chances_size(const Layout *layout) noexcept nogil:
    """The doubles that `open_chances` needs."""
    cdef Py_ssize_t size = layout.width * (sizeof(Pick) // sizeof(double) + 1)
    cdef int r
    for r in range(layout.roles):
        size += layout.role[r].actions * window(&layout.role[r])
    return size + longest_window(layout) + tail_room(layout, TAIL_WORK)


cdef void open_chances(Chances *chances, const Layout *layout, double *memory) noexcept nogil:
    cdef int r
    chances.layout = layout
    for r in range(layout.roles):
        chances.pick[r] = <Pick *> memory + layout.role[r].first
    chances.mirror = memory + layout.width * (sizeof(Pick) // sizeof(double) + 1)
    chances.weights = chances.tail = chances.mirror + longest_window(layout)
    for r in range(layout.roles):
        chances.tail += layout.role[r].actions * window(&layout.role[r])


cdef inline void pick_support(Chances *chances, const double *x) noexcept nogil:
    cdef const Role *role
    cdef Py_ssize_t a, count
    cdef int r
    for r in range(chances.layout.roles):
        role, count = &chances.layout.role[r], 0
        for a in range(role.actions):
            chances.pick[r][count].action = a
            count += x[role.first + a] > 0
        chances.picks[r] = count


cdef void weigh_picks(Chances *chances, const double *x, double cutoff) noexcept nogil:
    """Give the picked actions the weights of their counts, down to a cutoff."""
    cdef const Role *role
    cdef Pick *pick
    cdef double *room = chances.weights
    cdef Py_ssize_t q, fewest, most
    cdef double idle, mean
    cdef int r
    chances.dropped = 0
    for r in range(chances.layout.roles):
        role, fewest, most, idle = &chances.layout.role[r], 0, 0, 1
        for q in range(chances.picks[r]):
            pick = &chances.pick[r][q]
            mean = role.size * x[role.first + pick.action]
            weigh_counts(pick, role, mean, cutoff, room)
            room += window(role)
            if pick.low or (mean and pick.high < role.size):
                chances.dropped += 64 * cutoff * role.size
            pick.fewest, pick.most, pick.idle = fewest, most, idle
            fewest, most = fewest + pick.low, most + pick.high
            idle = 0 if pick.low else idle * pick.weight[0]


cdef inline void weigh_counts(
    Pick *pick, const Role *role, double mean, double cutoff, double *room
) noexcept nogil:
    # Far from the likeliest count the room may end before the counts do.
    cdef Py_ssize_t length = window(role) - 2 * MARGIN
    cdef Py_ssize_t mode = <Py_ssize_t> mean if 0 < mean < role.size else role.size * (mean > 0)
    cdef Py_ssize_t start = max(min(mode - length // 2, role.size + 1 - length), 0), c = mode
    cdef double *weight = room + MARGIN - start
    cdef double following
    weight[mode] = 1
    while c > start:
        following = weight[c] * (c / mean)
        if following < cutoff:
            break
        c -= 1
        weight[c] = following
    pick.low, c = c, mode
    while c < start + length - 1:
        following = weight[c] * (mean / (c + 1))
        if not following >= cutoff:
            break
        c += 1
        weight[c] = following
    pick.high, pick.weight = c, weight
    memset(weight + pick.low - MARGIN, 0, MARGIN * sizeof(double))
    memset(weight + pick.high + 1, 0, MARGIN * sizeof(double))


cdef void mirror_first(Chances *chances, int fastest) noexcept nogil:
    """Lay out the first pick's weights so that mirror[MARGIN + high - c] is that of count c."""
    cdef const Pick *pick = chances.pick[fastest]
    cdef Py_ssize_t c
    for c in range(pick.low - MARGIN, pick.high + MARGIN + 1):
        chances.mirror[MARGIN + pick.high - c] = pick.weight[c]


cdef void weigh_tail(Chances *chances, int fastest, Py_ssize_t players, double most) noexcept nogil:
    """Multiply out the weights of the fastest axis's first few actions, for any number of players.

    Those rows lie together, so this makes long runs of what would be many short ones. It takes at
    most `most` products.
    """
    cdef const Role *role = &chances.layout.role[fastest]
    cdef const Pick *picks = chances.pick[fastest]
    cdef Py_ssize_t actions = 0, a, k, c, i, length
    cdef double size = 1, work = 0, weight
    cdef double *block
    cdef const double *source
    while actions < chances.picks[fastest] and picks[actions].action == actions:
        size = size * (players + actions + 1) / (actions + 1)
        work += size
        if work > TAIL_WORK or work > most or players > TAIL_PLAYERS:
            break
        actions += 1
    chances.tail_actions = actions if actions > 1 else 0
    if actions < 2:
        return
    length = 0
    for k in range(players + 1):
        chances.tail_at[k] = length
        chances.tail[length] = picks[0].weight[k] if picks[0].low <= k <= picks[0].high else 0
        length += ways(role, k, actions - 1)
    chances.tail_at[players + 1] = length
    for a in range(1, actions):
        for k in range(players, -1, -1):
            block = chances.tail + chances.tail_at[k]
            for c in range(k + 1):
                source = chances.tail + chances.tail_at[k - c]
                length = ways(role, k - c, a - 1)
                weight = picks[a].weight[c] if picks[a].low <= c <= picks[a].high else 0
                for i in range(length):
                    block[i] = weight * source[i]
                block += length
