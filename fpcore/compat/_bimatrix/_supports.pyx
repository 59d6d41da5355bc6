"""Support enumeration: try each pair of supports of one size, in the order of a peer.

A pair is *regular* if each player's indifference equations have one solution, which uses the whole
support and has the other support among its best replies. The two solutions are an equilibrium.

Most pairs are dropped unsolved, by conditional dominance: an action is in no such support if
another does strictly better against every action of the other support.

A degenerate game can have extreme equilibria that are not regular. Widen the smaller support of one
with best replies until the sizes are equal. No action is then dominated, and neither system is
refuted. So if every pair is refuted or regular, the regular equilibria are all that there are.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, rint
from libc.stdint cimport uint32_t

from fpcore.compat._bimatrix._balls cimport Ball
from fpcore.compat._bimatrix._game cimport Bimatrix, losses_against, new_vector
from fpcore.compat._bimatrix._indifference cimport (
    DEGENERATE, DOUBT, REFUTED, SOLVED, System, Verdict, equalize,
)
from fpcore.exact.enumeration.extreme._fractions cimport small_denominator

from fpcore.compat._bimatrix._exact import equalize_exactly

cdef enum:
    RIVALS = 32  # only a player's first actions are tried as dominating, one for each bit of a mask
    # With so many actions each, the tree of `all_equilibria` is quicker than this search.
    LONG = 8
    LONG_IF_WHOLE = 7

cdef double WORK_PER_PAUSE = 4e6  # a millisecond or two


cdef struct Pair:  # of supports, each in rising order
    const Py_ssize_t *rows
    const Py_ssize_t *columns
    Py_ssize_t size

cdef struct Player:
    Py_ssize_t *support  # that the search has come to
    System system
    # For each own action and each reply, a bit for each rival reply that does strictly better.
    # An action's masks are made when it is first in a support.
    uint32_t *beaten_by
    char *has_masks


@cython.final
cdef class SupportSearch:
    """One pass over the pairs: by size, then by the row player's support, then by the other's.

    Supports are in lexicographic order, or with `colexicographic` are compared from their last
    actions. The game's payoffs may be multiplied by a common denominator.
    """

    cdef readonly list found            # the supports of each equilibrium so far
    cdef readonly bint may_have_others  # whether a pair so far was neither refuted nor regular
    cdef Bimatrix game
    cdef bint colexicographic
    cdef Player players[2]
    cdef Py_ssize_t size, largest_size  # of a support
    cdef Py_ssize_t *candidates         # the columns that are not dominated, given the rows
    cdef Py_ssize_t candidate_count
    cdef Py_ssize_t *chosen             # the places among those of the columns in the support
    cdef Py_ssize_t *asked              # scratch for two supports
    cdef double work

    def __cinit__(self, Bimatrix game, bint colexicographic):
        self.game, self.colexicographic, self.found = game, colexicographic, []
        self.largest_size = min(game.count[0], game.count[1])

    def equilibria(self, bint lazy):
        """Yield each regular equilibrium, and None as a pause now and then among the mixed pairs.

        Unless it is to be lazy, a search that will be long also pauses before those pairs.
        """
        cdef Py_ssize_t row, column
        cdef const double *least_for_row = self.least_losses(0)
        cdef const double *least_for_column = self.least_losses(1)
        cdef Verdict verdict
        for row in range(self.game.count[0]):
            for column in range(self.game.count[1]):
                if losses_against(self.game, 0, row)[column] == least_for_row[row]:
                    if losses_against(self.game, 1, column)[row] == least_for_column[column]:
                        self.found.append(((row,), (column,)))
                        yield self.pure_strategy(0, row), self.pure_strategy(1, column)
                        PyErr_CheckSignals()
        self.prepare_mixed()
        is_whole = self.players[0].system.is_whole and self.players[1].system.is_whole
        if not lazy and self.largest_size >= (LONG_IF_WHOLE if is_whole else LONG):
            yield None
        while self.size <= self.largest_size:
            with nogil:
                verdict = self.advance()
            PyErr_CheckSignals()
            if verdict != REFUTED:
                equilibrium = self.conclude(self.current_pair(), verdict)
                if equilibrium is not None:
                    yield equilibrium
            elif self.work > WORK_PER_PAUSE:
                self.work = 0
                yield None

    def is_surely_regular(self, tuple rows, tuple columns):
        """Whether floats prove one pair of mixed supports regular. It may be asked in a pause."""
        return self.judge(self.as_pair(rows, columns)) == SOLVED

    def solve(self, tuple rows, tuple columns):
        """The equilibrium of one pair of mixed supports if it is regular, or else None.

        It may be asked in a pause: the search keeps its place.
        """
        cdef Pair pair = self.as_pair(rows, columns)
        cdef Verdict verdict = self.judge(pair)
        return self.conclude(pair, verdict) if verdict >= DOUBT else None

    cdef Pair as_pair(self, tuple rows, tuple columns):
        cdef Py_ssize_t size = len(rows), k
        for k in range(size):
            self.asked[k], self.asked[size + k] = rows[k], columns[k]
        return Pair(self.asked, self.asked + size, size)

    cdef Pair current_pair(self) noexcept nogil:
        return Pair(self.players[0].support, self.players[1].support, self.size)

    cdef const double *least_losses(self, Py_ssize_t player) except NULL:
        """The loss of the best reply to each of a player's actions."""
        cdef double *least = self.game.memory.scratch(self.game.count[player])
        cdef const double *losses
        cdef double low
        cdef Py_ssize_t action, reply
        for action in range(self.game.count[player]):
            losses, low = losses_against(self.game, player, action), INFINITY
            for reply in range(self.game.count[1 - player]):
                low = min(low, losses[reply])
            least[action] = low
        return least

    cdef object pure_strategy(self, Py_ssize_t player, Py_ssize_t action):
        cdef double *probabilities
        strategy = new_vector(self.game.count[player], &probabilities)
        probabilities[action] = 1
        return strategy

    cdef int prepare_mixed(self) except -1:
        cdef Py_ssize_t most = self.largest_size, cells = self.game.count[0] * self.game.count[1], p
        cdef Player *player
        memory = self.game.memory
        # Two blocks are cut into all the scratch, since each allocation shows on a small game.
        cdef Ball *balls = <Ball *> memory.reserve((most + 2) * most, sizeof(Ball), False)
        cdef Py_ssize_t *indices = memory.indices(6 * most + self.game.count[1])
        for p in range(2):
            player = &self.players[p]
            player.support = indices + p * most
            player.system = System(
                losses_against(self.game, p, 0), self.game.count[1 - p],
                make_whole(losses_against(self.game, p, 0), cells),
                balls + p * most, balls + 2 * most, indices + 2 * most,
            )
            player.beaten_by = <uint32_t *> memory.reserve(cells, sizeof(uint32_t), False)
            player.has_masks = <char *> memory.allocate(self.game.count[p], 1)
        self.chosen, self.asked = indices + 3 * most, indices + 4 * most
        self.candidates = indices + 6 * most
        self.size = 1
        return 0

    cdef Verdict advance(self) noexcept nogil:
        """Go to the next pair that is solved or in doubt. At a pause or the end, say REFUTED."""
        cdef Verdict verdict
        while self.work <= WORK_PER_PAUSE and self.size <= self.largest_size:
            if self.next_pair() and not self.has_dominated_row():
                verdict = self.judge(self.current_pair())
                if verdict >= DOUBT:
                    return verdict
                self.may_have_others |= verdict == DEGENERATE
        return REFUTED

    cdef bint next_pair(self) noexcept nogil:
        """Move on. Tell whether that gives a pair, and not rows without enough candidates."""
        cdef Py_ssize_t *rows = self.players[0].support
        cdef Py_ssize_t k
        if not self.next_subset(self.chosen, self.candidate_count):
            if self.size == 1 or not self.next_subset(rows, self.game.count[0]):
                self.size += 1
                if self.size > self.largest_size:
                    return False
                first_subset(rows, self.size)
            self.list_candidates()
            first_subset(self.chosen, self.size)
            if self.candidate_count < self.size:
                return False
        for k in range(self.size):
            self.players[1].support[k] = self.candidates[self.chosen[k]]
        return True

    cdef bint next_subset(self, Py_ssize_t *subset, Py_ssize_t count) noexcept nogil:
        """Step to the next subset of range(count), if there is one."""
        cdef Py_ssize_t size = self.size, k, j
        if count <= size or subset[0] == count - size:
            return False
        if self.colexicographic:
            k = 0
            while k + 1 < size and subset[k] + 1 == subset[k + 1]:
                subset[k] = k
                k += 1
            subset[k] += 1
        else:
            k = size - 1
            while subset[k] == count - size + k:
                k -= 1
            subset[k] += 1
            for j in range(k + 1, size):
                subset[j] = subset[j - 1] + 1
        return True

    cdef void list_candidates(self) noexcept nogil:
        cdef Py_ssize_t column, count = 0
        self.make_masks(&self.players[0])
        for column in range(self.game.count[1]):
            self.candidates[count] = column
            count += not is_dominated(&self.players[0], self.size, column)
        self.candidate_count = count
        self.work += 2 * self.size * self.game.count[1] + 20

    cdef bint has_dominated_row(self) noexcept nogil:
        cdef Py_ssize_t k
        self.make_masks(&self.players[1])
        self.work += self.size * self.size + 20
        for k in range(self.size):
            if is_dominated(&self.players[1], self.size, self.players[0].support[k]):
                return True
        return False

    cdef void make_masks(self, Player *player) noexcept nogil:
        cdef Py_ssize_t replies = player.system.replies, k, action, reply, rival
        cdef const double *losses
        cdef uint32_t mask
        for k in range(self.size):
            action = player.support[k]
            if not player.has_masks[action]:
                player.has_masks[action], losses = True, player.system.losses + action * replies
                for reply in range(replies):
                    mask = 0
                    for rival in range(min(replies, <Py_ssize_t> RIVALS)):
                        mask |= <uint32_t> (losses[rival] < losses[reply]) << rival
                    player.beaten_by[action * replies + reply] = mask
                self.work += RIVALS * replies

    cdef Verdict judge(self, Pair pair) noexcept nogil:
        cdef Py_ssize_t k = pair.size
        cdef Verdict verdict = equalize(&self.players[0].system, pair.rows, pair.columns, k)
        self.work += 5.0 * k * (k * k + self.game.count[1])
        if verdict == REFUTED or (verdict == DEGENERATE and self.may_have_others):
            return verdict
        self.work += 5.0 * k * (k * k + self.game.count[0])
        return min(verdict, equalize(&self.players[1].system, pair.columns, pair.rows, k))

    cdef object conclude(self, Pair pair, Verdict verdict):
        """The equilibrium of the pair just judged, or None if integers show that there is none."""
        cdef Py_ssize_t k
        rows = tuple([pair.rows[k] for k in range(pair.size)])
        columns = tuple([pair.columns[k] for k in range(pair.size)])
        if verdict == SOLVED:
            x, y = self.mixed_strategy(0, rows), self.mixed_strategy(1, columns)
        else:
            self.may_have_others = True
            self.work += WORK_PER_PAUSE / 10
            x = self.exact_strategy(0, rows, columns)
            y = None if x is None else self.exact_strategy(1, columns, rows)
            if y is None:
                return None
        self.found.append((rows, columns))
        return x, y

    cdef object mixed_strategy(self, Py_ssize_t player, tuple actions):
        cdef const Ball *weights = self.players[player].system.weights
        cdef double *probabilities
        cdef double total = 0
        cdef Py_ssize_t k
        strategy = new_vector(self.game.count[player], &probabilities)
        for k in range(len(actions)):
            total += weights[k].middle
        for k in range(len(actions)):
            probabilities[<Py_ssize_t> actions[k]] = weights[k].middle / total
        return strategy

    cdef object exact_strategy(self, Py_ssize_t player, tuple actions, tuple replies):
        cdef double *probabilities
        cdef Py_ssize_t reply, action
        losses = [
            [losses_against(self.game, player, action)[reply] for action in actions]
            for reply in range(self.game.count[1 - player])
        ]
        weights = equalize_exactly(losses, replies)
        if weights is None:
            return None
        strategy, total = new_vector(self.game.count[player], &probabilities), sum(weights)
        for action, weight in zip(actions, weights):
            probabilities[action] = weight / total
        return strategy


cdef bint make_whole(double *losses, Py_ssize_t count) except -1:
    """Multiply by the common denominator if it is small, and tell whether it is."""
    cdef double denominator = small_denominator(losses, count)
    cdef Py_ssize_t k
    if denominator > 1:
        for k in range(count):
            losses[k] = rint(losses[k] * denominator)
    return denominator > 0


cdef inline void first_subset(Py_ssize_t *subset, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(size):
        subset[k] = k


cdef inline bint is_dominated(
    const Player *player, Py_ssize_t size, Py_ssize_t reply
) noexcept nogil:
    """Whether one rival beats a reply against every action in the player's support."""
    cdef uint32_t rivals = ~(<uint32_t> 0)
    cdef Py_ssize_t k
    for k in range(size):
        rivals &= player.beaten_by[player.support[k] * player.system.replies + reply]
    return rivals != 0
