"""The matrix of incentive constraints, applied without writing it out.

It has a column for each cell of the table, and a row for each deviation, player by player. A plain
row (a, b) is the gain from playing b when told a. A coarse row b is the gain from always playing b.
A player's *line* is the cells that differ only in that player's action.

A gain is a difference of two payoffs on one line. So each player's payoffs are kept line by line,
as *losses*: the line's best payoff less each payoff. No large constant then rounds a gain away.
"""

cimport cython
from libc.math cimport INFINITY, fabs, ldexp
from libc.stdint cimport uint32_t
from libc.string cimport memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport add_multiple, dot, greater
from fpcore._runtime.simd cimport FP_ISA, vload, vmuladd, vset, vstore, vsub

import numpy as np

ISA = FP_ISA.decode()

cdef enum:
    SHORT_SUM = 256  # terms; a sum of short sums rounds less than one long sum

cdef struct Player:
    Py_ssize_t actions, stride, lines  # `stride` is between the cells of a line
    Py_ssize_t first_row
    double scale, rescale              # two powers of two, since their product may overflow
    double *losses                     # line by line
    Py_ssize_t *starts                 # each line's first cell
    uint32_t *line_of                  # each cell's line, once a Gram matrix has needed it
    uint32_t *action_of                # and the player's action in it


cdef inline void add_gains(
    double *target, double weight, double own, const double *losses, Py_ssize_t count
) noexcept nogil:
    """Add weight * (own - losses), over `count` elements rounded up to whole vectors."""
    cdef Py_ssize_t k
    for k in range(0, count, 4):
        vstore(
            target + k,
            vmuladd(vset(weight), vsub(vset(own), vload(losses + k)), vload(target + k)),
        )


@cython.final
cdef class Deviations:
    """`payoffs` has a row per player, which is taken times 2 to the power of that one's shift.

    Once the clock has stopped, only what checks an answer is right: `losses`, `averages`, and
    `gains` to the end.
    """

    cdef Meter meter, clock  # only the second has a deadline
    cdef Player *players
    cdef Py_ssize_t count, cells, rows, widest
    cdef bint coarse
    cdef const double[:, ::1] payoffs

    def __init__(
        self, Meter clock, tuple shape, const double[:, ::1] payoffs, list shifts, bint coarse
    ):
        cdef Py_ssize_t i, stride = payoffs.shape[1]
        cdef Player *own
        self.meter, self.clock, self.coarse = Meter(), clock, coarse
        self.payoffs = payoffs
        self.count, self.cells, self.widest = len(shape), stride, max(shape)
        self.players = <Player *> self.meter.allocate(self.count, sizeof(Player))
        for i in range(self.count):
            own = self.players + i
            own.actions = shape[i]
            stride //= own.actions
            own.stride, own.lines, own.first_row = stride, self.cells // own.actions, self.rows
            self.rows += own.actions if coarse else own.actions * own.actions
            own.losses, own.starts = self.meter.doubles(self.cells), self.meter.indices(own.lines)
            own.scale = ldexp(1, shifts[i] // 2)
            own.rescale = ldexp(1, shifts[i] - shifts[i] // 2)
            with nogil:
                self.arrange(own, &payoffs[i, 0])
            self.meter.raise_interruption()

    cdef void arrange(self, Player *own, const double *payoffs) noexcept nogil:
        """Write a player's losses, and where each line starts."""
        cdef Py_ssize_t line, a, start = 0, left = own.stride, m = own.actions
        cdef double *losses
        cdef double best
        for line in range(own.lines):
            own.starts[line], losses, best = start, own.losses + line * m, -INFINITY
            for a in range(m):
                losses[a] = payoffs[start + a * own.stride] * own.scale * own.rescale
                best = greater(best, losses[a])
            for a in range(m):
                losses[a] = best - losses[a]
            start, left = start + 1, left - 1
            if not left:
                start, left = start + (m - 1) * own.stride, own.stride
            if spend(self.meter, 20.0 * m):
                return

    cdef int index_cells(self) except -1:
        """Note each cell's line and action, for each player who lacks them."""
        cdef Py_ssize_t i, line, a, cell
        cdef Player *own
        for i in range(self.count):
            own = self.players + i
            if own.line_of:
                continue
            own.action_of = <uint32_t *> self.meter.allocate(self.cells, sizeof(uint32_t))
            own.line_of = <uint32_t *> self.meter.allocate(self.cells, sizeof(uint32_t))
            with nogil:
                for line in range(own.lines):
                    for a in range(own.actions):
                        cell = own.starts[line] + a * own.stride
                        own.line_of[cell], own.action_of[cell] = <uint32_t> line, <uint32_t> a
                    if spend(self.clock, 20.0 * own.actions):
                        break
        return 0

    def sizes(self):
        """The largest absolute entry of each plain row, or the player's largest loss."""
        result = np.zeros(self.rows)
        cdef double[::1] out = result
        cdef const Player *own
        cdef const double *losses
        cdef double *row
        cdef double largest
        cdef Py_ssize_t i, line, a, b, m
        with nogil:
            for i in range(self.count):
                own = self.players + i
                m = own.actions
                if self.coarse:
                    largest = 0
                    for a in range(self.cells):
                        largest = greater(own.losses[a], largest)
                    for b in range(m):
                        out[own.first_row + b] = largest
                    continue
                for line in range(own.lines):
                    losses = own.losses + line * m
                    for a in range(m):
                        row = &out[own.first_row + a * m]
                        for b in range(m):
                            row[b] = greater(fabs(losses[a] - losses[b]), row[b])
                    if spend(self.clock, 2.0 * m * m):
                        break
        self.clock.raise_interruption()
        return result

    def sample(self, Py_ssize_t most):
        """Some of each player's losses, from all over the table."""
        cdef Py_ssize_t i, k, step = (self.cells - 1) // most + 1
        result = np.empty((self.count, self.cells // step))
        cdef double[:, ::1] out = result
        for i in range(self.count):
            for k in range(out.shape[1]):
                out[i, k] = self.players[i].losses[k * step + k % step]
        return result

    def losses(self, const double[::1] weights):
        """What each player lacks of the best reply to each cell, on average."""
        result = np.zeros(self.count)
        cdef double[::1] out = result
        cdef const Player *own
        cdef const double *shares
        cdef double total
        cdef Py_ssize_t i, line, a
        with nogil:
            for i in range(self.count):
                own = self.players + i
                for line in range(own.lines):
                    shares, total = &weights[own.starts[line]], 0
                    for a in range(own.actions):
                        total += shares[a * own.stride] * own.losses[line * own.actions + a]
                    out[i] += total
        return result

    def averages(self, const double[::1] weights):
        """The players' expected payoffs, and their expected absolute payoffs."""
        result = np.zeros((2, self.count))
        cdef double[:, ::1] out = result
        cdef const Player *own
        cdef double payoffs[SHORT_SUM]
        cdef double size
        cdef Py_ssize_t i, block, first, count, k
        with nogil:
            for i in range(self.count):
                own = self.players + i
                for block in range((self.cells + SHORT_SUM - 1) // SHORT_SUM):
                    first = SHORT_SUM * block
                    count, size = min(<Py_ssize_t> SHORT_SUM, self.cells - first), 0
                    for k in range(count):
                        payoffs[k] = self.payoffs[i, first + k] * own.scale * own.rescale
                        size += weights[first + k] * fabs(payoffs[k])
                    out[0, i] += dot(payoffs, &weights[first], count)
                    out[1, i] += size
        return result

    def gains(self, const double[::1] weights, bint to_the_end):
        """The product with a weight for each cell."""
        cdef Meter meter = self.meter if to_the_end else self.clock
        result = np.empty(self.rows)
        cdef double[::1] out = result
        cdef double[::1] sums = np.empty(padded(self.widest))
        cdef const Player *own
        cdef const double *losses
        cdef const double *shares
        cdef double mass, lost
        cdef Py_ssize_t i, line, a, b, told, m
        with nogil:
            for i in range(self.count):
                own = self.players + i
                m = own.actions
                for told in range(1 if self.coarse else m):
                    memset(&sums[0], 0, padded(m) * sizeof(double))
                    for line in range(own.lines):
                        losses, shares = own.losses + line * m, &weights[own.starts[line]]
                        if self.coarse:
                            mass = lost = 0
                            for a in range(m):
                                mass += shares[a * own.stride]
                                lost += shares[a * own.stride] * losses[a]
                            lost = lost / mass if mass else 0
                        else:
                            mass, lost = shares[told * own.stride], losses[told]
                        if mass:
                            add_gains(&sums[0], mass, lost, losses, m)
                        if self.coarse and spend(meter, 10.0 * m):
                            break
                    for b in range(m):
                        out[own.first_row + told * m + b] = sums[b]
                    if spend(meter, 2.0 * self.cells):
                        break
        meter.raise_interruption()
        return result

    def combine(self, const double[::1] multipliers):
        """The product with a multiplier for each row."""
        result = np.zeros(self.cells)
        cdef double[::1] out = result
        cdef const Player *own
        cdef const double *losses
        cdef const double *factors
        cdef double *cells
        cdef double total, mixed
        cdef Py_ssize_t i, line, a, b, m
        with nogil:
            for i in range(self.count):
                own = self.players + i
                m, factors = own.actions, &multipliers[own.first_row]
                if self.coarse:
                    total = 0
                    for b in range(m):
                        total += factors[b]
                    for line in range(own.lines):
                        losses, cells = own.losses + line * m, &out[own.starts[line]]
                        mixed = dot(factors, losses, m)
                        for a in range(m):
                            cells[a * own.stride] += total * losses[a] - mixed
                        if spend(self.clock, 10.0 * m):
                            break
                    continue
                for a in range(m):
                    for b in range(m):
                        if factors[a * m + b] and not spend(self.clock, 4.0 * own.lines):
                            for line in range(own.lines):
                                losses = own.losses + line * m
                                out[own.starts[line] + a * own.stride] += (
                                    factors[a * m + b] * (losses[a] - losses[b])
                                )
        self.clock.raise_interruption()
        return result

    def cross_by_action(
        self, Py_ssize_t player, const Py_ssize_t[::1] told, const double[::1] weights
    ):
        """Gᵀ W G for the plain rows of a player who is told each of some actions.

        Such rows touch one cell of each line. Only the upper triangles are right.
        """
        cdef const Player *own = self.players + player
        cdef Py_ssize_t m = own.actions, lines = own.lines, k, b, line, left
        result = np.zeros((told.shape[0], lines, padded(lines)))
        cdef double[:, :, ::1] out = result
        cdef double[::1] gains = np.zeros(padded(lines))
        cdef double weight
        with nogil:
            for k in range(told.shape[0]):
                for b in range(m):
                    weight = weights[own.first_row + told[k] * m + b]
                    if not weight or spend(self.clock, (0.2 * lines + 5) * lines):
                        continue
                    for line in range(lines):
                        gains[line] = own.losses[line * m + told[k]] - own.losses[line * m + b]
                    for line in range(lines):
                        left = line & ~3  # from a whole vector on
                        add_multiple(
                            &out[k, line, left], weight * gains[line], &gains[left], lines - left
                        )
        self.clock.raise_interruption()
        return result[:, :, :lines]

    def gram(self, const Py_ssize_t[::1] rows, const double[::1] weights):
        """The weighted products of some rows, in rising order, with each other."""
        cdef Py_ssize_t size = rows.shape[0], r, c
        result = np.zeros((size, size + 4))
        cdef double[:, ::1] out = result
        self.index_cells()
        if self.coarse and not self.clock.stopped:
            self.coarse_gram(rows, &weights[0], out)
        elif not self.clock.stopped:
            self.plain_gram(rows, &weights[0], out)
        with nogil:
            for r in range(size):
                if spend(self.clock, 10.0 * r):
                    break
                for c in range(r):
                    out[r, c] = out[c, r]
        self.clock.raise_interruption()
        return result[:, :size]

    cdef int plain_gram(
        self, const Py_ssize_t[::1] rows, const double *weights, double[:, ::1] out
    ) except -1:
        """The upper triangle, cell by cell.

        A cell enters only the rows of the action that each player is told there. Among `rows`,
        those of one player and action are a *run*, and `target` holds the deviation of each.
        """
        cdef Meter memory = Meter()
        cdef Py_ssize_t width = padded(self.widest), size = rows.shape[0]
        cdef Py_ssize_t *runs = memory.indices(self.count * (self.widest + 1))
        cdef Py_ssize_t *target = memory.indices(size)
        cdef Py_ssize_t *begin = memory.indices(self.count)
        cdef Py_ssize_t *length = memory.indices(self.count)
        cdef double *entries = memory.doubles(self.count * width)
        cdef const Player *own
        cdef const double *losses
        cdef double factor
        cdef Py_ssize_t cell, i, j, a, k = 0, used
        with nogil:
            for i in range(self.count):
                own = self.players + i
                for a in range(own.actions):
                    runs[i * (self.widest + 1) + a] = k
                    while k < size and rows[k] < own.first_row + (a + 1) * own.actions:
                        target[k] = rows[k] - own.first_row - a * own.actions
                        k += 1
                runs[i * (self.widest + 1) + own.actions] = k
            for cell in range(self.cells):
                if not weights[cell]:
                    continue
                used = 0
                for i in range(self.count):
                    own = self.players + i
                    a, losses = own.action_of[cell], own.losses + own.line_of[cell] * own.actions
                    begin[i] = runs[i * (self.widest + 1) + a]
                    length[i] = runs[i * (self.widest + 1) + a + 1] - begin[i]
                    used += length[i]
                    for k in range(length[i]):
                        entries[i * width + k] = losses[a] - losses[target[begin[i] + k]]
                    for k in range(length[i], padded(length[i])):
                        entries[i * width + k] = 0
                for i in range(self.count):
                    for k in range(length[i]):
                        factor = weights[cell] * entries[i * width + k]
                        for j in range(i, self.count):
                            add_multiple(
                                &out[begin[i] + k, begin[j]], factor, entries + j * width, length[j]
                            )
                if spend(self.clock, 50.0 + used * used):
                    break
        return 0

    cdef int coarse_gram(
        self, const Py_ssize_t[::1] rows, const double *weights, double[:, ::1] out
    ) except -1:
        """The upper triangle, by pairs of players i <= j.

        Row b of i is loss(cell) - loss(b, line of the cell), and its second term is the same all
        along a line of i. So the weighted rows of j are first summed along each such line (`sums`),
        and their product with the first term is the same for every b (`shared`).
        """
        cdef Meter memory = Meter()
        cdef Py_ssize_t *first = memory.indices(self.count + 1)
        cdef double *sums = memory.doubles(padded(self.widest))
        cdef double *shared = memory.doubles(padded(self.widest))
        cdef double *chosen = memory.doubles(self.cells)
        cdef const Player *own
        cdef const Player *other
        cdef const double *losses
        cdef const double *theirs
        cdef double lost
        cdef Py_ssize_t i, j, k = 0, line, across, a, cell, width
        with nogil:
            for i in range(self.count):
                own = self.players + i
                while k < rows.shape[0] and rows[k] < own.first_row + own.actions:
                    k += 1
                first[i + 1] = k
            for j in range(self.count):
                other, width = self.players + j, first[j + 1] - first[j]
                for line in range(other.lines):
                    if spend(self.clock, 5.0 * width):
                        break
                    losses = other.losses + line * other.actions - other.first_row
                    for k in range(width):
                        chosen[line * width + k] = losses[rows[first[j] + k]]
                for i in range(j + 1):
                    if not width or first[i] == first[i + 1]:
                        continue
                    own = self.players + i
                    memset(shared, 0, padded(width) * sizeof(double))
                    for line in range(own.lines):
                        losses = own.losses + line * own.actions
                        memset(sums, 0, padded(width) * sizeof(double))
                        for a in range(own.actions):
                            cell = own.starts[line] + a * own.stride
                            if weights[cell]:
                                across = other.line_of[cell]
                                lost = other.losses[across * other.actions + other.action_of[cell]]
                                theirs = chosen + across * width
                                add_gains(sums, weights[cell], lost, theirs, width)
                                add_gains(shared, weights[cell] * losses[a], lost, theirs, width)
                        for k in range(width, padded(width)):
                            sums[k] = shared[k] = 0
                        for k in range(first[i], first[i + 1]):
                            lost = losses[rows[k] - own.first_row]
                            add_multiple(&out[k, first[j]], -lost, sums, width)
                        if spend(self.clock, (3.0 * width + 20) * own.actions):
                            break
                    for k in range(first[i], first[i + 1]):
                        add_multiple(&out[k, first[j]], 1, shared, width)
        return 0
