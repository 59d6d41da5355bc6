# The game as the searches see it: each player's range, losses, and the pure equilibria.

cimport cython
from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.platform cimport fp_clock

import numpy as np

cdef enum:
    BINADES = 2048
    CHUNK = 65536

# The outlier rule, which docs/solve.md states.
cdef double OUTLIER_OVER_RANGE = 1e4
cdef double OUTLIER_OVER_SIZE = 10
cdef double LARGE_OUTLIER = 1e6

# What a player's range of ordinary payoffs becomes. It is small so that a penalty of -1e308
# beside payoffs near 1 stays well below overflow.
cdef double UNIT = 2.0 ** -60
cdef double GREATEST_LOSS = 2.0 ** 1000


cdef struct Band:
    # Those of a player's payoffs that share a binary exponent.
    double low, high, smallest, largest
    Py_ssize_t count


cdef inline int binade(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    return (bits >> 52) & (BINADES - 1)


cdef inline void merge(Band *band, const Band *other) noexcept nogil:
    band.low = lesser(band.low, other.low)
    band.high = greater(band.high, other.high)
    band.smallest = lesser(band.smallest, other.smallest)
    band.largest = greater(band.largest, other.largest)
    band.count += other.count


cdef inline bint outliers_begin(
    const Band *ordinary, double size, Py_ssize_t cells
) noexcept nogil:
    """Whether the payoffs from this size up are outliers, beside all the smaller ones."""
    return (
        ordinary.high > ordinary.low
        and size >= OUTLIER_OVER_SIZE * ordinary.largest
        and size >= OUTLIER_OVER_RANGE * (ordinary.high - ordinary.low)
        and (size >= LARGE_OUTLIER or 2 * ordinary.count > cells)
    )


@cython.final
cdef class Table(Meter):
    """A game's losses: what each payoff lacks of the best reply to the same opposing actions.

    Losses give the same equilibria as payoffs. They are free of shifts and never negative, so
    their expectations cancel no digits, however large a penalty is. Each player's table has that
    player's action as its last axis.
    """

    cdef Py_ssize_t players, cells, actions
    cdef Py_ssize_t widest                   # the player with the most actions
    cdef Py_ssize_t count[MOST_PLAYERS]
    cdef Py_ssize_t first[MOST_PLAYERS + 1]  # where each player begins in a flat profile
    cdef double low[MOST_PLAYERS]            # the ordinary payoffs lie from low to high
    cdef double high[MOST_PLAYERS]
    cdef double highest[MOST_PLAYERS]
    cdef double *losses
    cdef double greatest                     # the largest loss, and at least UNIT
    cdef unsigned char *refuted              # per cell: some player would deviate
    cdef readonly bint has_outliers
    cdef readonly Py_ssize_t best_pure       # the pure equilibrium that pays most in all, or -1

    def __init__(self, const double[::1] payoffs, tuple shape, double seconds):
        cdef Py_ssize_t i
        cdef double largest[MOST_PLAYERS]
        cdef double factor
        cdef double deadline = fp_clock() + seconds
        self.set_deadline(INFINITY)  # even a call that has no time needs the ranges
        self.players = len(shape)
        self.cells = payoffs.shape[0] // self.players
        for i in range(self.players):
            self.count[i] = shape[i]
            self.first[i + 1] = self.first[i] + self.count[i]
        self.widest = shape.index(max(shape))
        self.actions = self.first[self.players]
        self.losses = self.doubles(payoffs.shape[0])
        self.refuted = <unsigned char *> self.allocate(self.cells, 1)
        self.greatest = UNIT
        with nogil:
            for i in range(self.players):
                largest[i] = self.find_range(i, &payoffs[i * self.cells])
            self.deadline = deadline
            for i in range(self.players):
                # Halving keeps the differences of the largest floats finite.
                factor = 0.5 if largest[i] > 0.5 * DBL_MAX else 1
                self.scale_losses(i, factor, self.fill_losses(i, &payoffs[i * self.cells], factor))
            self.choose_pure(&payoffs[0])
        self.raise_interruption()

    def ranges(self):
        """Each player's lowest payoff that is no outlier, and highest payoff.

        The searches aim higher than this range asks: they leave out the high outliers too, which
        a penalty makes for the other player of a zero-sum game.
        """
        return [(self.low[i], self.highest[i]) for i in range(self.players)]

    def pure_cells(self):
        """The flat indices of all pure equilibria."""
        return np.flatnonzero(np.asarray(<unsigned char[:self.cells]> self.refuted) == 0)

    cdef inline bint spend_on_cell(self, Py_ssize_t cell) noexcept nogil:
        return cell % CHUNK == CHUNK - 1 and self.spend(8 * CHUNK)

    cdef double find_range(self, Py_ssize_t player, const double *payoffs) noexcept nogil:
        """Set the player's ordinary range, and return the size of the largest payoff."""
        cdef Band bands[BINADES]
        cdef Band one, whole = Band(INFINITY, -INFINITY, INFINITY, 0, 0)
        cdef unsigned char used[BINADES]
        cdef int e, lowest = BINADES, highest = 0
        cdef Py_ssize_t cell
        cdef bint cut = False
        memset(used, 0, BINADES)
        for cell in range(self.cells):
            if self.spend_on_cell(cell):
                break
            one = Band(payoffs[cell], payoffs[cell], fabs(payoffs[cell]), fabs(payoffs[cell]), 1)
            e = binade(payoffs[cell])
            if used[e]:
                merge(&bands[e], &one)
            else:
                bands[e], used[e] = one, True
                lowest, highest = min(lowest, e), max(highest, e)
        for e in range(lowest, highest + 1):
            if used[e]:
                cut = cut or outliers_begin(&whole, bands[e].smallest, self.cells)
                merge(&whole, &bands[e])
                if not cut:
                    self.low[player], self.high[player] = whole.low, whole.high
        self.has_outliers |= cut
        self.highest[player] = whole.high
        return whole.largest

    cdef double fill_losses(
        self, Py_ssize_t player, const double *payoffs, double factor
    ) noexcept nogil:
        """Write the player's losses, times a factor, and return the greatest."""
        cdef Py_ssize_t m = self.count[player], stride = 1, i, a, row, cell
        cdef double *loss = self.losses + player * self.cells
        cdef double best, least, top = 0
        for i in range(player + 1, self.players):
            stride *= self.count[i]
        for row in range(self.cells // m):
            cell = row + row // stride * stride * (m - 1)
            best = least = payoffs[cell]
            for a in range(1, m):
                best = greater(best, payoffs[cell + a * stride])
                least = lesser(least, payoffs[cell + a * stride])
            top = greater(top, factor * best - factor * least)
            for a in range(m):
                loss[row * m + a] = factor * best - factor * payoffs[cell + a * stride]
                self.refuted[cell + a * stride] |= payoffs[cell + a * stride] < best
            if self.spend(16 * m):
                break
        return top

    cdef void scale_losses(self, Py_ssize_t player, double factor, double top) noexcept nogil:
        """Make UNIT of the ordinary range, or of the largest loss if that is less."""
        cdef double *loss = self.losses + player * self.cells
        cdef double unit = lesser(top, factor * self.high[player] - factor * self.low[player])
        cdef double limit = INFINITY
        cdef Py_ssize_t cell
        if unit == 0:
            unit = greater(top, DBL_MIN)
        # No probability is small enough to offset a loss past GREATEST_LOSS. Such losses shrink
        # together, which keeps their ratios.
        if top * UNIT / unit > GREATEST_LOSS:
            limit = unit * sqrt(GREATEST_LOSS)
        for cell in range(self.cells):
            if self.spend_on_cell(cell):
                return
            if loss[cell] > limit:
                loss[cell] = greater(loss[cell] / top * GREATEST_LOSS, sqrt(GREATEST_LOSS) * UNIT)
            elif loss[cell] > 1e-200:  # either order alone could overflow or underflow
                loss[cell] = loss[cell] * UNIT / unit
            else:
                loss[cell] = loss[cell] / unit * UNIT
        self.greatest = greater(self.greatest, lesser(top * UNIT / unit, GREATEST_LOSS))

    cdef void choose_pure(self, const double *payoffs) noexcept nogil:
        cdef Py_ssize_t cell, i
        cdef double total, most = -INFINITY
        self.best_pure = -1
        for cell in range(0 if self.stopped else self.cells):
            if self.spend_on_cell(cell):
                return
            if not self.refuted[cell]:
                total = 0
                for i in range(self.players):
                    total += payoffs[i * self.cells + cell] / MOST_PLAYERS
                if total > most:
                    most, self.best_pure = total, cell
