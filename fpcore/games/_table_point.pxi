# A profile with its expected losses and their derivatives, and the best profile so far.

cimport cython
from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.simd cimport vec, vload, vmuladd, vset, vstore

import numpy as np

# Of the expected loss, the share that may remain as a gain: see `Point.error`.
ROUNDING = 1e-12

cdef enum:
    SHORT_ROW = 7       # actions; with no more, one row cannot keep the vector units busy
    LONGEST_TAIL = 512  # losses


cdef class Point(Meter):
    """A profile `x` of a table's game. Evaluating it visits only the actions that are listed."""

    cdef Table table
    cdef Py_ssize_t players, actions
    cdef const Py_ssize_t *first
    cdef double *x
    cdef double *loss                          # per action, against the others' strategies
    cdef Py_ssize_t *listed                    # actions, player by player
    cdef Py_ssize_t begin[MOST_PLAYERS + 1]    # where each player begins in that list
    cdef double *slopes[MOST_PLAYERS]          # see `slope`
    cdef double *partial                       # one row of sums for each depth of `contract`
    cdef Py_ssize_t tail                       # see `choose_tail`
    cdef double *tail_weights
    cdef double *tail_sums
    cdef uint64_t random_state

    cdef double target, loss_weight
    cdef double *best
    cdef readonly double best_error

    def __init__(self, Table table, double tol, uint64_t seed):
        cdef Py_ssize_t i, a, total = 0
        cdef double *block
        self.set_deadline(table.deadline)
        self.stopped = table.stopped
        self.table, self.first = table, table.first
        self.players, self.actions = table.players, table.actions
        self.random_state = seed
        self.target = 0.5 * tol
        self.loss_weight = ROUNDING / max(tol, ROUNDING)
        self.best_error = INFINITY
        self.x = self.doubles(self.actions)
        self.best = self.doubles(self.actions)
        self.loss = self.doubles(self.actions)
        self.listed = self.indices(self.actions)
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.best[a] = 1.0 / table.count[i]
            total += (self.actions - table.count[i]) * padded(table.count[i])
        self.partial = self.doubles(self.players * padded(table.count[table.widest]))
        self.tail_weights = self.doubles(LONGEST_TAIL + 4 * SHORT_ROW)
        self.tail_sums = self.doubles(LONGEST_TAIL + 4 * SHORT_ROW)
        block = self.doubles(total)
        for i in range(self.players):
            self.slopes[i] = block
            block += (self.actions - table.count[i]) * padded(table.count[i])

    def best_profile(self):
        """A flat copy of the best profile so far."""
        profile = np.empty(self.actions)
        cdef double[::1] view = profile
        memcpy(&view[0], self.best, self.actions * sizeof(double))
        return profile

    @cython.final
    cdef inline double random(self) noexcept nogil:
        """A uniform number in (0, 1), from the SplitMix64 generator."""
        self.random_state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t z = self.random_state
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
        z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
        return (((z ^ (z >> 31)) >> 12) + 0.5) * DBL_EPSILON

    @cython.final
    cdef inline double *slope(self, Py_ssize_t player, Py_ssize_t action) noexcept nogil:
        """The player's losses if another player is sure to take a listed action."""
        cdef Py_ssize_t m = self.first[player + 1] - self.first[player]
        return self.slopes[player] + (action - m * (action >= self.first[player])) * padded(m)

    @cython.final
    cdef void evaluate(self) noexcept nogil:
        """Compute the losses at `x`."""
        self.list_support()
        self.contract_all(False)

    @cython.final
    cdef void list_support(self) noexcept nogil:
        cdef Py_ssize_t i, a, size = 0
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.listed[size] = a
                size += self.x[a] > 0
            self.begin[i + 1] = size

    @cython.final
    cdef void contract_all(self, bint with_slopes) noexcept nogil:
        """Compute the losses, and perhaps the slopes. The list must include the support."""
        cdef Py_ssize_t i, k, m, tail_size, tail
        for i in range(self.players):
            m = self.first[i + 1] - self.first[i]
            if with_slopes:
                for k in range(self.begin[self.players]):
                    if not self.begin[i] <= k < self.begin[i + 1]:
                        memset(self.slope(i, self.listed[k]), 0, padded(m) * sizeof(double))
            tail_size = self.choose_tail(i)
            self.contract(
                i, i == 0, self.table.losses + i * self.table.cells, self.table.cells,
                1.0 if with_slopes else 0.0, self.partial,
            )
            memcpy(self.loss + self.first[i], self.partial, m * sizeof(double))
            if tail_size and with_slopes:
                tail, self.tail = self.tail, -1
                self.contract(i, tail, self.tail_sums, tail_size, 1, self.partial)
        self.spend(30 * self.actions + 200)

    @cython.final
    cdef inline Py_ssize_t choose_tail(self, Py_ssize_t player) noexcept nogil:
        """Where rows are short and supports full, let the last opponents' axes count as one.

        This sets `tail` to the first of those opponents, or -1, and returns the size of a block.
        """
        cdef const Py_ssize_t *count = self.table.count
        cdef Py_ssize_t m = count[player], size = m, used = m, blocks = 1, tail = -1, j, b, k
        cdef bint growing = True
        self.tail = -1
        if m > SHORT_ROW or self.players < 5:
            return 0
        for j in range(self.players - 1, -1, -1):
            if j == player:
                continue
            growing &= size * count[j] <= LONGEST_TAIL and size * size < self.table.cells
            if growing:
                size, used, tail = size * count[j], used * (self.begin[j + 1] - self.begin[j]), j
            else:
                blocks *= self.begin[j + 1] - self.begin[j]
        if blocks < 8 or size < 8 * m or 6 * used < size:
            return 0
        self.tail = tail
        memset(self.tail_sums, 0, (size + 4 * m) * sizeof(double))
        memset(self.tail_weights + size, 0, 4 * m * sizeof(double))
        for k in range(m):
            self.tail_weights[k] = 1
        size = m
        for j in range(self.players - 1, tail - 1, -1):
            if j != player:
                for b in range(count[j] - 1, -1, -1):
                    for k in range(size):
                        self.tail_weights[b * size + k] = (
                            self.x[self.first[j] + b] * self.tail_weights[k]
                        )
                size *= count[j]
        self.work += 4 * size
        return size

    @cython.final
    cdef void contract(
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
            self.contract_tail(m, block, size, weight, out)
            return
        if following >= self.players:
            self.contract_last(player, other, block, weight, out)
            return
        size //= self.first[other + 1] - self.first[other]
        for k in range(0, m, 4):
            vstore(out + k, vset(0))
        for k in range(self.begin[other], self.begin[other + 1]):
            b = self.listed[k]
            self.contract(
                player, following, block + (b - self.first[other]) * size, size,
                weight * self.x[b], inner,
            )
            add_multiple(out, self.x[b], inner, m)
            if weight > 0:
                add_multiple(self.slope(player, b), weight, inner, m)
            if self.spend(2 * m + 50):
                return

    @cython.final
    cdef inline void contract_tail(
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
        self.work += 2 * size

    @cython.final
    cdef inline void contract_last(
        self, Py_ssize_t player, Py_ssize_t other, const double *block, double weight, double *out
    ) noexcept nogil:
        """The last opponent's turn. Lanes past a row's end hold other losses, and go unread."""
        cdef Py_ssize_t m = self.first[player + 1] - self.first[player], stride = padded(m)
        cdef Py_ssize_t base = self.first[other], count = self.begin[other + 1] - self.begin[other]
        cdef const Py_ssize_t *listed = self.listed + self.begin[other]
        cdef const double *x = self.x
        cdef double *slopes = self.slope(player, base)
        cdef double *slope
        cdef vec total, losses, w = vset(weight)
        cdef Py_ssize_t a, k, b
        for a in range(0, m, 4):
            total = vset(0)
            for k in range(count):
                b = listed[k] - base
                losses = vload(block + b * m + a)
                total = vmuladd(vset(x[listed[k]]), losses, total)
                if weight > 0:
                    slope = slopes + b * stride + a
                    vstore(slope, vmuladd(w, losses, vload(slope)))
            vstore(out + a, total)
        self.work += count * stride * (3 if weight > 0 else 2)

    @cython.final
    cdef inline Py_ssize_t best_reply(self, Py_ssize_t player) noexcept nogil:
        cdef Py_ssize_t a, best = self.first[player]
        for a in range(best + 1, self.first[player + 1]):
            if self.loss[a] < self.loss[best]:
                best = a
        return best

    @cython.final
    cdef void normalize(self) noexcept nogil:
        cdef Py_ssize_t i, a
        cdef double total
        for i in range(self.players):
            total = 0
            for a in range(self.first[i], self.first[i + 1]):
                total += self.x[a]
            for a in range(self.first[i], self.first[i + 1]):
                self.x[a] = self.x[a] / total if 0 < total < INFINITY else a == self.first[i]

    @cython.final
    cdef void drop_below(self, double share) noexcept nogil:
        """Drop the actions that have less than this share of the likeliest one's probability."""
        cdef Py_ssize_t i, a
        cdef double top
        for i in range(self.players):
            top = 0
            for a in range(self.first[i], self.first[i + 1]):
                top = greater(top, self.x[a])
            for a in range(self.first[i], self.first[i + 1]):
                if self.x[a] < share * top:
                    self.x[a] = 0
        self.normalize()

    @cython.final
    cdef double error(self) noexcept nogil:
        """The largest gain from deviating at the evaluated profile, as a share of the range.

        A player who cannot avoid a penalty has gains that are lost in its rounding, so a sliver
        of the expected loss counts towards the range.
        """
        cdef Py_ssize_t i, k
        cdef double least, gain, worst = 0
        for i in range(self.players):
            least, gain = self.loss[self.best_reply(i)], 0
            for k in range(self.begin[i], self.begin[i + 1]):
                gain += self.x[self.listed[k]] * (self.loss[self.listed[k]] - least)
            worst = greater(worst, gain / (UNIT + self.loss_weight * least))
        return worst

    @cython.final
    cdef void offer(self) noexcept nogil:
        """Keep the evaluated profile if it is the best so far."""
        cdef double error = lesser(self.error(), DBL_MAX)
        if error < self.best_error and not self.stopped:
            self.best_error = error
            memcpy(self.best, self.x, self.actions * sizeof(double))
