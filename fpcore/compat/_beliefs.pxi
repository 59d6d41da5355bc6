# What a player's actions are worth against the others' mixes, read from the player's own table.
#
# The table stays where its owner keeps it: the player's axis first, then the next player's, and so
# on round. A step moves every mix toward a response. While no response changes, the values follow
# from `terms`, of which the k-th is the mean value when any k opponents play their responses.

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.rows cimport add_multiple, dot
from fpcore._runtime.simd cimport (
    inlined, vadd, vec, vfirst, vleast, vload, vmax, vmin, vmul, vmuladd, vset, vstore, vsub, vsum,
)

# A share of the payoffs' size that is added to values. It is far less than their rounding, but it
# keeps them from fading into slow subnormal numbers.
cdef double VALUE_FLOOR = 1e-30

cdef struct Player:
    const double *table
    Py_ssize_t actions
    Py_ssize_t columns   # the opponents' joint actions
    double slices        # the columns that `expand` reads
    double tolerance     # values this close to the best tie with it
    double *mix
    double *terms        # term k at k * padded(actions); term 0 holds the values
    # Columns are slow to read, so keep the latest for each joint action of all opponents but the
    # last: 1 + the last one's action, and then the padded column.
    double *gathered
    Py_ssize_t response
    double lead          # the response stands while this is positive
    double size, span    # of the payoffs, once `has_range`
    double rounding      # of a sum of payoffs, in our order and a peer's, as a share of their sizes
    double drift         # what carrying has added to it
    bint has_range, has_values, has_terms, switched

cdef struct Players:
    Player *all
    Py_ssize_t n
    double *joint        # scratch: the opponents' joint mix


cdef inline Player *next_to(const Players *players, Py_ssize_t i, Py_ssize_t k) noexcept nogil:
    return players.all + (i + k if i + k < players.n else i + k - players.n)


cdef const double *joint_mix(const Players *players, Py_ssize_t i) noexcept nogil:
    cdef const Player *other
    cdef double *joint = players.joint
    cdef Py_ssize_t size = 1, k, a, c
    cdef double weight
    if players.n == 2:
        return players.all[1 - i].mix
    joint[0] = 1
    for k in range(players.n - 1, 0, -1):
        other = next_to(players, i, k)
        for a in range(other.actions - 1, -1, -1):
            weight = other.mix[a]
            for c in range(size):
                joint[a * size + c] = weight * joint[c]
        size *= other.actions
    return joint


cdef inline inlined weigh_rows(
    Player *player, const double *joint, bint finds_range
) noexcept nogil:
    """Write the values, and in the same pass find the payoffs' range if `finds_range`."""
    cdef const double *row = player.table
    cdef Py_ssize_t columns = player.columns, whole = columns & ~7, a, c
    cdef double low = row[0], high = low, rest
    cdef vec lows = vset(low), highs = lows, first, second, even, odd
    for a in range(player.actions):
        even = vset(0)
        odd, rest = even, 0
        for c in range(0, whole, 8):
            first, second = vload(row + c), vload(row + c + 4)
            even = vmuladd(first, vload(joint + c), even)
            odd = vmuladd(second, vload(joint + c + 4), odd)
            if finds_range:
                lows, highs = vmin(lows, vmin(first, second)), vmax(highs, vmax(first, second))
        for c in range(whole, columns):
            rest += row[c] * joint[c]
            if finds_range:
                low, high = min(low, row[c]), max(high, row[c])
        player.terms[a] = vsum(vadd(even, odd)) + rest if whole else rest
        row += columns
    if finds_range:
        low = min(low, vfirst(vleast(lows)))
        high = max(high, -vfirst(vleast(vsub(vset(0), highs))))
        player.size, player.span, player.has_range = max(high, -low), high - low, True


cdef bint evaluate(const Players *players, Py_ssize_t i) noexcept nogil:
    """Compute the values afresh. Are they finite, as they are not if any payoff is not?"""
    cdef Player *player = players.all + i
    cdef double zero = 0
    cdef Py_ssize_t a
    if player.has_range:
        weigh_rows(player, joint_mix(players, i), False)
    else:
        weigh_rows(player, joint_mix(players, i), True)
    for a in range(player.actions):
        zero += player.terms[a] - player.terms[a]
    player.has_values, player.has_terms, player.drift = zero == 0, False, 0
    return player.has_values


cdef void bound_closely(const Players *players, Py_ssize_t i, double *errors) noexcept nogil:
    """Bound each fresh value's rounding by the payoffs that it holds, not by a distant penalty."""
    cdef const Player *player = players.all + i
    cdef const double *joint = joint_mix(players, i)
    cdef Py_ssize_t a, c
    cdef double total
    for a in range(player.actions):
        total = 0
        for c in range(player.columns):
            total += fabs(player.table[a * player.columns + c] * joint[c])
        errors[a] = player.rounding * total


cdef void add_slices(
    const Players *players, Py_ssize_t i, Py_ssize_t axis, Py_ssize_t column, double weight,
    Py_ssize_t fixed,
) noexcept nogil:
    """Let each opponent from `axis` on either mix or play their response, as `fixed` others do."""
    cdef const Player *player = players.all + i
    cdef const Player *other = next_to(players, i, axis)
    cdef const double *row = player.table + column * other.actions
    cdef double *term = player.terms + fixed * padded(player.actions)
    cdef double *higher = term + padded(player.actions)
    # There are (n - 1 choose k) ways to fix k opponents, and the terms are means.
    cdef double fixing = weight * (fixed + 1) / (players.n - 1 - fixed)
    cdef Py_ssize_t a, b
    if axis < players.n - 1:
        column *= other.actions
        add_slices(players, i, axis + 1, column + other.response, fixing, fixed + 1)
        for b in range(other.actions):
            if other.mix[b]:
                add_slices(players, i, axis + 1, column + b, weight * other.mix[b], fixed)
        return
    cdef double *gathered = player.gathered + column * (padded(player.actions) + 1)
    if gathered[0] != other.response + 1:
        gathered[0] = other.response + 1
        for a in range(player.actions):
            gathered[1 + a] = row[a * player.columns + other.response]
    add_multiple(higher, fixing, gathered + 1, player.actions)
    for a in range(player.actions if fixed else 0):
        term[a] += weight * dot(row + a * player.columns, other.mix, other.actions)


cdef void expand(const Players *players, Py_ssize_t i) noexcept nogil:
    """Write the terms after the first, from the slices of the table that hold some response."""
    cdef Player *player = players.all + i
    cdef Py_ssize_t pitch = padded(player.actions), degree = players.n - 1, a
    memset(player.terms + pitch, 0, degree * pitch * sizeof(double))
    add_slices(players, i, 1, 0, 1, 0)
    for a in range(player.actions):
        player.terms[degree * pitch + a] += VALUE_FLOOR * player.size
    player.has_terms = True


cdef inline void carry(Player *player, Py_ssize_t degree, double kept, double gain) noexcept nogil:
    """Take the terms through one step, by de Casteljau's rule."""
    cdef Py_ssize_t pitch = padded(player.actions), j, at
    cdef double *terms = player.terms
    cdef vec added
    for j in range(degree, 0, -1):
        for at in range(0, j * pitch, 4):
            added = vmul(vload(terms + pitch + at), vset(gain))
            vstore(terms + at, vmuladd(vload(terms + at), vset(kept), added))
    player.drift += 4 * degree * DBL_EPSILON


cdef inline void top_two(
    const double *values, Py_ssize_t count, double *best, double *second
) noexcept nogil:
    cdef vec firsts = vset(-INFINITY), seconds = firsts, four
    cdef double lanes[4]
    cdef double one = -INFINITY, two = -INFINITY
    cdef Py_ssize_t a
    if count >= 4:
        for a in range(0, count - 3, 4):
            four = vload(values + a)
            seconds = vmax(seconds, vmin(firsts, four))
            firsts = vmax(firsts, four)
        two = -vfirst(vleast(vsub(vset(0), seconds)))
        vstore(lanes, firsts)
        for a in range(4):
            two, one = max(two, min(one, lanes[a])), max(one, lanes[a])
    for a in range(count & ~3, count):
        two, one = max(two, min(one, values[a])), max(one, values[a])
    best[0], second[0] = one, two
