# A profile of a table: its expected losses, and their slopes.
#
# Player i's expected losses are its table of losses, contracted with each opponent's strategy:
#
#     loss_i[a] = sum over b of L_i[b, a] * product over the opponents j of x_j[b_j].
#
# The slope for an opponent's action b_j is the same sum with b_j held fixed and its probability
# left out. `average` contracts one opponent at each depth of a recursion. The partial sum under
# b_j, times the probabilities above it, is a term of that slope, so one pass gives them all.
#
# Only the listed actions are visited, so a small support reads only a corner of the table. The last
# two opponents are unrolled by `average_group`. With many players of few actions the rows are too
# short for that, and the last opponents' axes are taken as one long *tail*.

cimport cython
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport add_multiple
from fpcore._runtime.simd cimport inlined, vec, vload, vmuladd, vset, vstore
from fpcore.games._seam cimport Losses, Point, contract_matrices, slope

cdef enum:
    SHORT_ROW = 7       # actions; with no more, one row cannot keep the vector units busy
    LONGEST_TAIL = 512  # losses
    TAIL_PLAYERS = 5    # with fewer, a tail does not pay


@cython.final
cdef class TablePoint(Point):
    # Set by the table: each player's `cells` losses, with its own action as the last axis.
    cdef const double *losses
    cdef Py_ssize_t cells

    cdef Py_ssize_t players, actions
    cdef const Py_ssize_t *first
    cdef double *partial  # one row of sums for each depth of `average`
    cdef Py_ssize_t tail  # see `choose_tail`
    cdef double *tail_weights
    cdef double *tail_sums

    def __cinit__(self, Losses table, Meter meter):
        self.attach(table, meter)
        self.first = table.first
        self.players, self.actions = table.players, table.actions
        self.partial = meter.doubles(self.players * padded(table.count[table.widest]))
        if self.players >= TAIL_PLAYERS:
            self.tail_weights = meter.doubles(LONGEST_TAIL + 4 * SHORT_ROW)
            self.tail_sums = meter.doubles(LONGEST_TAIL + 4 * SHORT_ROW)

    cdef void contract(self, bint with_slopes) noexcept nogil:
        cdef Py_ssize_t i, m, tail_size, tail
        if self.players == 1:
            memcpy(self.loss, self.losses, self.actions * sizeof(double))
            return
        if self.players == 2:
            contract_matrices(self)
            return
        for i in range(self.players):
            m = self.first[i + 1] - self.first[i]
            if with_slopes:
                self.clear_slopes(i)
            tail_size = self.choose_tail(i)
            self.average(
                i, i == 0, self.losses + i * self.cells, self.cells,
                1.0 if with_slopes else 0.0, self.partial,
            )
            memcpy(self.loss + self.first[i], self.partial, m * sizeof(double))
            if tail_size and with_slopes:
                tail, self.tail = self.tail, -1
                self.average(i, tail, self.tail_sums, tail_size, 1, self.partial)
        spend(self.meter, 30 * self.actions + 200)

    cdef inline void clear_slopes(self, Py_ssize_t player) noexcept nogil:
        cdef Py_ssize_t k, m = self.game.count[player], size = padded(m) * sizeof(double)
        # Clearing all rows at once is quicker, unless they are many and few of them are listed.
        if self.actions < 4 * self.begin[self.players] or m * self.actions < 200:
            memset(self.slopes[player], 0, (self.actions - m) * size)
            return
        for k in range(self.begin[self.players]):
            if not self.begin[player] <= k < self.begin[player + 1]:
                memset(slope(self, player, self.listed[k]), 0, size)

    cdef inline Py_ssize_t choose_tail(self, Py_ssize_t player) noexcept nogil:
        """Where rows are short and supports full, let the last opponents' axes count as one.

        This sets `tail` to the first of those opponents, or -1, and returns the size of a block.
        """
        cdef const Py_ssize_t *count = self.game.count
        cdef Py_ssize_t m = count[player], size = m, used = m, blocks = 1, tail = -1, j
        cdef Py_ssize_t opponents = 0
        cdef bint growing = True
        self.tail = -1
        if m > SHORT_ROW or self.players < TAIL_PLAYERS:
            return 0
        for j in range(self.players - 1, -1, -1):
            if j == player:
                continue
            growing &= size * count[j] <= LONGEST_TAIL and size * size < self.cells
            if growing:
                size, used, tail = size * count[j], used * (self.begin[j + 1] - self.begin[j]), j
                opponents += 1
            else:
                blocks *= self.begin[j + 1] - self.begin[j]
        # The weights must serve many long blocks, of which a fair share is in the supports.
        if blocks < 8 or size < 8 * m or 6 * used < size or opponents < 2:
            return 0
        self.tail = tail
        self.weigh_tail(player, size)
        return size

    cdef inline void weigh_tail(self, Py_ssize_t player, Py_ssize_t size) noexcept nogil:
        """Clear the tail's sums, and give each loss of a block the probability of its cell."""
        cdef const Py_ssize_t *count = self.game.count
        cdef Py_ssize_t m = count[player], j, b, k
        memset(self.tail_sums, 0, (size + 4 * m) * sizeof(double))
        memset(self.tail_weights + size, 0, 4 * m * sizeof(double))
        for k in range(m):
            self.tail_weights[k] = 1
        size = m
        for j in range(self.players - 1, self.tail - 1, -1):
            if j != player:
                for b in range(count[j] - 1, -1, -1):
                    for k in range(size):
                        self.tail_weights[b * size + k] = (
                            self.x[self.first[j] + b] * self.tail_weights[k]
                        )
                size *= count[j]
        self.meter.work += 4 * size

    cdef void average(
        self, Py_ssize_t player, Py_ssize_t other, const double *block, Py_ssize_t size,
        double weight, double *out,
    ) noexcept nogil:
        """Average a block of the player's table over the opponents from `other` on.

        `weight` is the probability of the block. Each opponent's slopes are the same sums taken
        one depth further in, so a single pass gives them all. A weight of 0 leaves them alone.
        """
        cdef Py_ssize_t m = self.first[player + 1] - self.first[player], k, b
        cdef Py_ssize_t following = other + 1 + (other + 1 == player)
        cdef double *inner = out + padded(m)
        if other == self.tail:
            self.average_tail(m, block, size, weight, out)
            return
        for k in range(0, m, 4):
            vstore(out + k, vset(0))
        if following == self.players - 1 - (player == self.players - 1):
            self.average_last_two(player, other, following, block, weight, out)
            return
        size //= self.first[other + 1] - self.first[other]
        for k in range(self.begin[other], self.begin[other + 1]):
            b = self.listed[k]
            self.average(
                player, following, block + (b - self.first[other]) * size, size,
                weight * self.x[b], inner,
            )
            add_multiple(out, self.x[b], inner, m)
            if weight > 0:
                add_multiple(slope(self, player, b), weight, inner, m)
            if spend(self.meter, 2 * m + 50):
                return

    cdef inline void average_tail(
        self, Py_ssize_t m, const double *block, Py_ssize_t size, double weight, double *out
    ) noexcept nogil:
        """All of the tail's opponents at once. Their slopes come later, from `tail_sums`.

        Every m-th vector has the same actions in its lanes, so those are summed together.
        """
        cdef double lanes[4 * SHORT_ROW]
        cdef const double *weights = self.tail_weights
        cdef double *sums = self.tail_sums
        cdef vec total, losses, w = vset(weight)
        cdef Py_ssize_t a, k
        for a in range(m):
            total, k = vset(0), 4 * a
            while k < size:
                losses = vload(block + k)
                total = vmuladd(vload(weights + k), losses, total)
                if weight > 0:
                    vstore(sums + k, vmuladd(w, losses, vload(sums + k)))
                k += 4 * m
            vstore(lanes + 4 * a, total)
        for a in range(m):
            out[a] = (lanes[a] + lanes[a + m]) + (lanes[a + 2 * m] + lanes[a + 3 * m])
        self.meter.work += 2 * size

    cdef inline void average_last_two(
        self, Py_ssize_t player, Py_ssize_t other, Py_ssize_t last, const double *block,
        double weight, double *out,
    ) noexcept nogil:
        """The last two opponents, with up to four actions of the first at a time."""
        cdef Py_ssize_t k = self.begin[other], end = self.begin[other + 1]
        cdef double rows = self.begin[last + 1] - self.begin[last] + 2
        rows *= padded(self.game.count[player]) * (1.6 if weight > 0 else 1)
        while end - k >= 4 and not spend(self.meter, 4 * rows):
            average_group(self, 4, player, other, last, self.listed + k, block, weight, out)
            k += 4
        spend(self.meter, (end - k) * rows + 30)
        if end - k == 3:
            average_group(self, 3, player, other, last, self.listed + k, block, weight, out)
        elif end - k == 2:
            average_group(self, 2, player, other, last, self.listed + k, block, weight, out)
        elif end - k == 1:
            average_group(self, 1, player, other, last, self.listed + k, block, weight, out)


cdef inline inlined average_group(
    TablePoint point, int size, Py_ssize_t player, Py_ssize_t other, Py_ssize_t last,
    const Py_ssize_t *group, const double *block, double weight, double *out,
) noexcept nogil:
    """Add some actions' part to `out`. Lanes past a row's end hold other losses, and go unread."""
    cdef Py_ssize_t m = point.game.count[player], stride = padded(m), base = point.first[last]
    cdef Py_ssize_t count = point.begin[last + 1] - point.begin[last], a, k, b
    cdef const Py_ssize_t *listed = point.listed + point.begin[last]
    cdef const double *x = point.x
    cdef const double *blocks[4]
    cdef double *own_slopes[4]
    cdef double *slopes = slope(point, player, base)
    cdef double *row
    cdef vec totals[4]
    cdef vec weights[4]
    cdef vec chance, losses, across
    cdef int j
    for j in range(size):
        blocks[j] = block + (group[j] - point.first[other]) * point.game.count[last] * m
        own_slopes[j], weights[j] = slope(point, player, group[j]), vset(weight * x[group[j]])
    for a in range(0, m, 4):
        for j in range(size):
            totals[j] = vset(0)
        if weight > 0:
            for k in range(count):
                b, chance = listed[k] - base, vset(x[listed[k]])
                row = slopes + b * stride + a
                across = vload(row)
                for j in range(size):
                    losses = vload(blocks[j] + b * m + a)
                    totals[j] = vmuladd(chance, losses, totals[j])
                    across = vmuladd(weights[j], losses, across)
                vstore(row, across)
            for j in range(size):
                row = own_slopes[j] + a
                vstore(row, vmuladd(vset(weight), totals[j], vload(row)))
        else:
            for k in range(count):
                b, chance = listed[k] - base, vset(x[listed[k]])
                for j in range(size):
                    totals[j] = vmuladd(chance, vload(blocks[j] + b * m + a), totals[j])
        across = vload(out + a)
        for j in range(size):
            across = vmuladd(vset(x[group[j]]), totals[j], across)
        vstore(out + a, across)
