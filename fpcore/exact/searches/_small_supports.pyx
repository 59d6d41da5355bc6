"""The equilibria that are nearest to pure: two players mix two actions each.

This is support enumeration, cut down to the smallest mixed supports. With three or more players
and unrelated payoffs, a game that has no pure equilibrium often has one of these. Fix an action for
all but a row and a column player, which leaves a slice of the table, and take two columns b and c.

1. Against the mixture (1 - q, q) of b and c, each row's loss is a line in q. Where the lower
   envelope of those lines has a corner, two rows r and s are best replies.
2. The column player is indifferent between b and c against (1 - p, p) of r and s if
   p = d_r / (d_r - d_s), where d is the loss of b less that of c.
3. That is an equilibrium if no other column does better, and no fixed player has a better action.

So no linear system is solved, and most candidates fail after a few comparisons.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memset

from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport greater, lesser
from fpcore.exact.searches._search cimport Search, is_looking, random
from fpcore.exact.searches._newton cimport FEW_UNKNOWNS
from fpcore.games._seam cimport MOST_PLAYERS, Losses

cdef double AS_GOOD = 1 + 1e-12  # an action is no better if its loss is within this factor
cdef double MOST_SHARE = 3, LEAST_SHARE = 0.01
cdef double TRIAL_WORK = 1e5     # after which the share follows the hits per slice


@cython.final
cdef class Slices(Search):
    """Goes through the slices of the table, from a random one on.

    Where payoffs are unrelated, a slice has about one candidate that suits its two players, and a
    few of those suit the fixed players. Where they are opposed there are far fewer, and the search
    gets less of the work.
    """

    method = "small-supports"

    cdef Py_ssize_t row, column         # the two players
    cdef Py_ssize_t action              # the first of the next pairs of columns; -1 between slices
    cdef Py_ssize_t cell[MOST_PLAYERS]
    cdef double rounds, most_rounds     # a round has one slice for each pair of players
    cdef double slices                  # so far
    cdef double hits                    # weighted by how near they come to suiting a fixed player
    cdef uint64_t offset                # the number of the first round's fixed actions
    # The candidate.
    cdef Py_ssize_t rows[2]
    cdef Py_ssize_t columns[2]
    cdef double p, q                    # the probabilities of the second row and column

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, FEW_UNKNOWNS)
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double count, cells = 1, least = INFINITY, second = INFINITY
        for i in range(self.players):
            count, self.cell[i] = self.game.count[i], 0
            second, least = lesser(second, greater(least, count)), lesser(least, count)
            cells *= count
        self.share = MOST_SHARE if self.players > 2 and self.game.line(0, self.cell) else 0
        self.most_rounds, self.rounds, self.slices, self.hits = cells / least / second, 0, 0, 0
        self.offset = <uint64_t> (random(self) * self.most_rounds)
        self.row, self.column, self.action = 0, 0, -1

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t other
        if self.action < 0:
            self.next_slice()
            return
        for other in range(self.action + 1, self.game.count[self.column]):
            if is_looking(self):
                self.columns[0], self.columns[1] = self.action, other
                self.follow_best_reply()
        self.action -= 1

    cdef void next_slice(self) noexcept nogil:
        """Turn to the next pair of players, and after the last pair to other fixed actions."""
        cdef const Py_ssize_t *count = self.game.count
        cdef uint64_t number, slices = 1
        cdef Py_ssize_t i
        self.column += 1
        if self.column == self.players:
            self.row = (self.row + 1) % (self.players - 1)
            self.column = self.row + 1
            self.rounds += self.row == 0
        spend(self.meter, 30 * self.players)
        if self.rounds >= self.most_rounds:
            self.slow_down(0)
            return
        number = self.offset + <uint64_t> self.rounds
        for i in range(self.players):
            if i != self.row and i != self.column:
                self.cell[i], number = number % count[i], number // count[i]
                slices *= count[i]
        if self.rounds < slices and count[self.row] > 1:
            self.action = count[self.column] - 2
            self.slices += 1
            if self.meter.work > TRIAL_WORK:
                self.share = greater(
                    MOST_SHARE * lesser((self.hits + 1) / self.slices, 1) ** 2, LEAST_SHARE
                )

    cdef inline const double *against(
        self, Py_ssize_t player, Py_ssize_t row, Py_ssize_t column
    ) noexcept nogil:
        self.cell[self.row], self.cell[self.column] = row, column
        return self.game.line(player, self.cell)

    cdef void follow_best_reply(self) noexcept nogil:
        """Step 1: go along the lower envelope from q = 0 to 1, and try each corner."""
        cdef const double *first = self.against(self.row, 0, self.columns[0])
        cdef const double *last = self.against(self.row, 0, self.columns[1])
        cdef Py_ssize_t m = self.game.count[self.row], a, best = 0, following
        cdef double scale = 1 / self.game.largest[self.row], behind, ahead, gap, closing
        while best < m - 1 and first[best] > 0:
            best += 1
        while last[best] > 0 and not spend(self.meter, 16 * m + 100):
            # The action that first overtakes the best, of those that are ahead of it in the end.
            following, gap, closing = -1, 2, 1
            for a in range(m):
                ahead = scale * (last[best] - last[a])
                behind = greater(scale * (first[a] - first[best]), 0)
                if (ahead > 0) & (behind * closing < gap * (behind + ahead)):
                    following, gap, closing = a, behind, behind + ahead
            if following < 0:
                break
            self.rows[0], self.rows[1], self.q, best = best, following, gap / closing, following
            if self.suits_the_column_player() and self.suits_the_others():
                self.propose()

    cdef inline bint suits_the_column_player(self) noexcept nogil:
        """Step 2, and the first half of step 3."""
        cdef const double *upper = self.against(self.column, self.rows[0], 0)
        cdef const double *lower = self.against(self.column, self.rows[1], 0)
        cdef Py_ssize_t b = self.columns[0]
        cdef double up = upper[b] - upper[self.columns[1]], down = lower[b] - lower[self.columns[1]]
        cdef double p, level
        if (up > 0) == (down > 0):
            return False
        self.p = p = up / (up - down)
        level = ((1 - p) * upper[b] + p * lower[b]) / AS_GOOD
        for b in range(self.game.count[self.column]):
            if (1 - p) * upper[b] + p * lower[b] < level:
                return False
        return True

    cdef bint suits_the_others(self) noexcept nogil:
        cdef const double *lines[4]
        cdef double chances[4]
        cdef double level
        cdef Py_ssize_t i, a, k, better
        cdef bint counted = False
        for k in range(4):
            chances[k] = (self.p if k & 1 else 1 - self.p) * (self.q if k & 2 else 1 - self.q)
        for i in range(self.players):
            if i == self.row or i == self.column:
                continue
            for k in range(4):
                lines[k] = self.against(i, self.rows[k & 1], self.columns[k >> 1])
            spend(self.meter, 100 + 4 * self.game.count[i])
            level = expected(lines, chances, self.cell[i]) / AS_GOOD
            better = 0
            for a in range(self.game.count[i]):
                better += expected(lines, chances, a) < level
            if not counted:  # a hit counts 1 on average, if the action's rank is uniform
                self.hits += 3 * (1 - (better + 0.5) / self.game.count[i]) ** 2
                counted = True
            if better:
                return False
        return True

    cdef void propose(self) noexcept nogil:
        cdef Py_ssize_t i, k
        memset(self.x, 0, self.actions * sizeof(double))
        for i in range(self.players):
            if i != self.row and i != self.column:
                self.x[self.first[i] + self.cell[i]] = 1
        for k in range(2):
            self.x[self.first[self.row] + self.rows[k]] = self.p if k else 1 - self.p
            self.x[self.first[self.column] + self.columns[k]] = self.q if k else 1 - self.q
        self.point.evaluate()
        if not self.newton.offer_if_final():
            self.newton.polish(True)


cdef inline double expected(
    const double **lines, const double *chances, Py_ssize_t action
) noexcept nogil:
    return (chances[0] * lines[0][action] + chances[1] * lines[1][action]) + (
        chances[2] * lines[2][action] + chances[3] * lines[3][action]
    )
