"""The Lemke-Howson path of one label, with the lexicographic rule for ties.

The path keeps a vertex of each player's best-reply polyhedron (see `extreme/_face.pxd`), at which
every label but the dropped one has a variable that is 0. A pivot raises the variable of the label
that is 0 on both sides until another falls to 0. The path ends when that is the dropped label's.

Ties are broken as if the slack of reply j were moved by `perturbation` × ε^j, for a tiny ε. That
cannot cycle. QuantEcon's paths are those of +1, and Nashpy's those of -1. The search that `solve`
runs under this name breaks ties at random and starts afresh, so it does not keep to their paths.

A path is first followed in floats, and its end is refined and checked on the payoffs. If floats
cycle, find no pivot or fail that check, it is followed again in integers. Beside a huge penalty
floats can also stray unseen to another path's end, so a small game with one starts in integers.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t

from fpcore._runtime.simd cimport (
    FP_ISA, vdiv, vec, vfirst, vif_less, vleast, vload, vmin, vset, vstore, vsub,
)
from fpcore.compat._bimatrix._game cimport Bimatrix, losses_against, new_vector
from fpcore.exact.enumeration.extreme._face cimport (
    ALIVE, Face, Payoffs, Side, Workspace, column, float_stride, free_face, is_slack, number,
    read_integer, read_table,
)
from fpcore.exact.enumeration.extreme._floats cimport CANCELLED
from fpcore.exact.enumeration.extreme._integers cimport minor
from fpcore.exact.enumeration.extreme._simplex cimport attain_value, begin_at_action, pivot

from fpcore._runtime.deadline import Deadline
from fpcore.exact.enumeration.extreme import _budget
from fpcore.exact.enumeration.extreme._payoffs import ReplyPayoffs

ISA = FP_ISA.decode()

# What an action in use may lose against the best, as a share of the payoffs that are compared.
# A refined vertex is good to a few ulps, and this leaves room for long sums.
cdef double REGRET = 1e-13
# A payoff under this share of its table's spread keeps too few digits in a pivot with a penalty.
cdef double DWARFED = 1e-7
cdef double NOISE_OF_ZERO = 1e-9  # a smaller payoff may be a computed 0, and tells of no penalty
cdef Py_ssize_t FEW_CELLS = 256   # in a larger game, a path in integers can take seconds
cdef Py_ssize_t NO_LIMIT = _budget.MOST_BYTES

cdef enum Ending:
    ARRIVED
    CUT_SHORT  # by the limit on pivots
    LOST       # by floats, or stopped by Ctrl-C or for lack of memory


@cython.final
cdef class Paths(Workspace):
    """The paths of one game. Labels number the row player's actions, then the column player's."""

    cdef Bimatrix game
    cdef int perturbation
    cdef Side sides[2]
    cdef Payoffs payoffs[2]
    cdef Face faces[2]
    cdef bint has_begun[2]      # until then, a player is at the artificial strategy 0
    cdef Py_ssize_t *places[2]  # each label's column, or 0 if it is basic
    cdef char *all_open         # marks that fix no variable
    cdef object integer_tables  # None for as long as floats serve
    cdef int64_t pivots

    def __cinit__(self, Bimatrix game, int perturbation):
        cdef Py_ssize_t m = game.count[0], n = game.count[1], p, a
        self.prepare(m + n, INFINITY)
        self.game, self.perturbation, self.limit = game, perturbation, NO_LIMIT
        self.all_open = <char *> self.meter.allocate(m + n, 1)
        cdef int64_t *actions = <int64_t *> self.meter.allocate(max(m, n), sizeof(int64_t))
        for a in range(max(m, n)):
            actions[a] = a
        self.sides[0] = Side(0, m, m, n, m + n, 0, NULL, 0)
        self.sides[1] = Side(m, n, 0, m, m + n, 0, NULL, 0)
        for p in range(2):
            self.sides[p].stride = float_stride(&self.sides[p])
            self.payoffs[p] = Payoffs(game.tables[p], actions, game.count[p], 0)
            self.places[p] = self.meter.indices(m + n)
        if m * n <= FEW_CELLS and (has_penalty(game, 0) or has_penalty(game, 1)):
            self.change_to_integers()

    def __dealloc__(self):
        free_face(&self.faces[0])
        free_face(&self.faces[1])

    def follow(self, Py_ssize_t label, double most_pivots):
        """Return the two strategies, whether they end the path, and the number of pivots.

        One pivot at least is made. The caller checks the label.
        """
        cdef Ending ending
        cdef double *x
        cdef double *y
        while True:
            with nogil:
                ending = self.walk(label, most_pivots)
            self.meter.raise_interruption()
            if self.meter.stopped:
                raise MemoryError("cannot allocate the memory to follow this game's path")
            strategies = new_vector(self.game.count[0], &x), new_vector(self.game.count[1], &y)
            if self.integer_tables is not None:
                self.read_integers(0, x)
                self.read_integers(1, y)
                break
            if ending != LOST:
                self.read_floats(0, x)
                self.read_floats(1, y)
                if ending == CUT_SHORT or (self.are_best(0, x, y) and self.are_best(1, y, x)):
                    break
            self.change_to_integers()
        return strategies, ending == ARRIVED, self.pivots

    cdef int change_to_integers(self) except -1:
        cdef Py_ssize_t p
        self.integer_tables = []
        for p in range(2):
            replies = ReplyPayoffs(self.game.reply_payoffs(p), _budget.Budget(Deadline()))
            self.integer_tables.append(replies.integers(bytes(self.game.count[p])))
            read_table(self.integer_tables[p], &self.sides[p], &self.payoffs[p])
        return 0

    cdef Ending walk(self, Py_ssize_t dropped, double most_pivots) noexcept nogil:
        """Pivot for the players in turn: the label that leaves one's basis enters the other's."""
        cdef Py_ssize_t player = dropped >= self.game.count[0], entering = dropped, leaving
        cdef uint64_t bases = 0, earlier_bases = 0  # hashes, for Brent's test of a cycle
        self.has_begun[0] = self.has_begun[1] = False
        self.pivots = 0
        while True:
            if self.has_begun[player]:
                leaving = self.step(player, entering)
            else:
                leaving = self.begin(player, entering)
            if leaving < 0:
                return LOST
            self.pivots += 1
            if leaving == dropped:
                return ARRIVED
            if self.pivots >= most_pivots:
                return CUT_SHORT
            bases ^= scrambled(2 * entering + player) ^ scrambled(2 * leaving + player)
            if bases == earlier_bases and not self.faces[player].exact:
                return LOST
            if self.pivots & (self.pivots - 1) == 0:
                earlier_bases = bases
            entering, player = leaving, 1 - player

    cdef Py_ssize_t begin(self, Py_ssize_t player, Py_ssize_t label) noexcept nogil:
        """Go to a pure strategy. Return the label of its best reply, or -1."""
        cdef Face *face = &self.faces[player]
        cdef const Side *side = &self.sides[player]
        cdef Py_ssize_t action = label - side.first_action, best = 0, k
        cdef const double *losses = losses_against(self.game, player, action)
        for k in range(1, side.slacks):
            if losses[k] < losses[best] or (losses[k] == losses[best] and self.perturbation > 0):
                best = k
        if begin_at_action(self, face, side, &self.payoffs[player], self.all_open, action) != ALIVE:
            return -1
        if not attain_value(self, face, best):
            return -1
        for k in range(side.labels):
            self.places[player][k] = 0
        for k in range(1, face.free + 1):
            self.places[player][face.nonbasic[k]] = k
        self.has_begun[player] = True
        return side.first_slack + best

    cdef Py_ssize_t step(self, Py_ssize_t player, Py_ssize_t entering) noexcept nogil:
        """Raise a variable from 0. Return the label of the first that falls to 0, or -1."""
        cdef Face *face = &self.faces[player]
        cdef Py_ssize_t *places = self.places[player]
        cdef Py_ssize_t c = places[entering], first = -1, row, leaving
        cdef const double *rates = column(face, c)
        # Few rows are near the least ratio, so that this loop's branch is seldom taken.
        cdef double longest = INFINITY if face.exact else write_ratios(face, c, self.vector)
        for row in range(face.rows):
            if (face.exact or self.vector[row] <= longest) and rates[row] < 0:
                if first < 0 or self.falls_sooner(face, places, c, row, first):
                    first = row
        if first < 0 or self.meter.stopped:
            return -1
        leaving = face.basic[first]
        places[entering], places[leaving] = 0, c
        return leaving if pivot(self, face, first, c) else -1

    cdef inline bint falls_sooner(
        self, const Face *face, const Py_ssize_t *places, Py_ssize_t c, Py_ssize_t row,
        Py_ssize_t other,
    ) noexcept nogil:
        """The lexicographic ratio test between two rows that fall as column c grows."""
        cdef int order = self.minor_sign(face, row, other, c, 0)
        cdef Py_ssize_t label = face.side.first_slack
        while order == 0 and is_slack(face.side, label) and not self.meter.stopped:
            if places[label]:
                order = -self.minor_sign(face, row, other, c, places[label])
            else:
                order = (face.basic[row] == label) - (face.basic[other] == label)
            order *= self.perturbation
            label += 1
        return order < 0

    cdef inline int minor_sign(
        self, const Face *face, Py_ssize_t a, Py_ssize_t b, Py_ssize_t c, Py_ssize_t d
    ) noexcept nogil:
        """`minor` in either arithmetic. Floats tie where a pivot would leave a 0."""
        if face.exact:
            return minor(self, face, a, b, c, d)
        cdef double left = column(face, c)[a] * column(face, d)[b]
        cdef double right = column(face, d)[a] * column(face, c)[b]
        if fabs(left - right) <= CANCELLED * fabs(left):
            return 0
        return 1 if left > right else -1

    cdef int read_integers(self, Py_ssize_t player, double *strategy) except -1:
        cdef const Face *face = &self.faces[player]
        cdef Py_ssize_t row, action
        if self.has_begun[player]:
            numerators = {
                face.basic[row] - face.side.first_action:
                read_integer(number(face, 0, row), face.width)
                for row in range(face.rows) if not is_slack(face.side, face.basic[row])
            }
            total = sum(numerators.values())
            for action, numerator in numerators.items():
                strategy[action] = numerator / total
        return 0

    cdef void read_floats(self, Py_ssize_t player, double *strategy) noexcept nogil:
        """Write the vertex, after one step of iterative refinement.

        The dictionary gives each probability in terms of the slacks that should be 0. So it also
        says what to take off for the slacks that the payoffs show.
        """
        cdef const Face *face = &self.faces[player]
        cdef const Side *side = &self.sides[player]
        cdef Py_ssize_t tight = -1, row, c, action
        cdef double total = 0, probability, slack
        if not self.has_begun[player]:
            return
        for row in range(face.rows):
            if not is_slack(side, face.basic[row]):
                strategy[face.basic[row] - side.first_action] = face.cells[row]
        for c in range(1, face.free + 1):
            if is_slack(side, face.nonbasic[c]):
                tight = face.nonbasic[c] - side.first_slack
        self.excess_losses(player, strategy, tight)
        for row in range(face.rows):
            if not is_slack(side, face.basic[row]) and face.cells[row] != 0:
                probability = face.cells[row]
                for c in range(1, face.free + 1):
                    if is_slack(side, face.nonbasic[c]):
                        slack = self.vector[face.nonbasic[c] - side.first_slack]
                        probability -= column(face, c)[row] * slack
                probability = max(probability, 0.0)
                strategy[face.basic[row] - side.first_action] = probability
                total += probability
        for action in range(side.actions):
            strategy[action] /= total

    cdef void excess_losses(
        self, Py_ssize_t player, const double *strategy, Py_ssize_t reference
    ) noexcept nogil:
        """Write in `vector` how much more each reply loses than one of them does."""
        cdef Py_ssize_t replies = self.game.count[1 - player], action, reply
        cdef const double *losses
        cdef double *excess = self.vector
        cdef double base, probability
        for reply in range(replies):
            excess[reply] = 0
        for action in range(self.game.count[player]):
            if strategy[action] != 0:
                losses = losses_against(self.game, player, action)
                base, probability = losses[max(reference, 0)], strategy[action]
                for reply in range(replies):
                    excess[reply] += probability * (losses[reply] - base)

    cdef bint are_best(
        self, Py_ssize_t player, const double *strategy, const double *response
    ) noexcept nogil:
        """Whether every reply that the response uses is a best one to the player's strategy."""
        cdef Py_ssize_t replies = self.game.count[1 - player], likeliest = 0, best = 0, reply, a
        cdef const double *losses
        cdef double size
        for reply in range(replies):
            likeliest = reply if response[reply] > response[likeliest] else likeliest
        self.excess_losses(player, strategy, likeliest)
        for reply in range(replies):
            if not fabs(self.vector[reply]) < INFINITY:
                return False
            best = reply if self.vector[reply] < self.vector[best] else best
        for reply in range(replies):
            if response[reply] != 0:
                # Neither a penalty that is not played nor a shift of all payoffs widens this.
                size = 0
                for a in range(self.game.count[player]):
                    if strategy[a] != 0:
                        losses = losses_against(self.game, player, a)
                        size += strategy[a] * max(fabs(losses[reply]), fabs(losses[best]))
                size = min(size, self.game.spread[player])
                if not self.vector[reply] - self.vector[best] <= REGRET * size:
                    return False
        return True


cdef bint has_penalty(Bimatrix game, Py_ssize_t player) noexcept:
    """Whether the spread of a table dwarfs one of its payoffs."""
    cdef const double *losses = losses_against(game, player, 0)
    cdef double dwarfed = DWARFED * game.spread[player]
    cdef Py_ssize_t k
    for k in range(game.count[0] * game.count[1]):
        if fabs(losses[k]) < dwarfed and fabs(losses[k]) > NOISE_OF_ZERO:
            return True
    return False


cdef inline double write_ratios(const Face *face, Py_ssize_t c, double *ratios) noexcept nogil:
    """Write how far column c can grow until each row is 0. Return the most that may tie."""
    cdef const double *rates = column(face, c)
    cdef vec falls, ratio, zero = vset(0), never = vset(INFINITY), least = never
    cdef Py_ssize_t row, whole = face.rows & ~3
    for row in range(0, whole, 4):
        falls = vsub(zero, vload(rates + row))
        ratio = vif_less(zero, falls, vdiv(vload(face.cells + row), falls), never)
        vstore(ratios + row, ratio)
        least = vmin(least, ratio)
    cdef double shortest = vfirst(vleast(least))
    for row in range(whole, face.rows):
        ratios[row] = face.cells[row] / -rates[row] if rates[row] < 0 else INFINITY
        shortest = min(shortest, ratios[row])
    return shortest + 2 * CANCELLED * fabs(shortest)


cdef inline uint64_t scrambled(uint64_t key) noexcept nogil:
    """A key's bits, mixed by two odd multipliers so that sums of different keys differ."""
    key = (key + 1) * 0x9E3779B97F4A7C15ULL
    key = (key ^ key >> 32) * 0xD6E8FEB86659FD93ULL
    return key ^ key >> 32
