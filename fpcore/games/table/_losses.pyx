"""A table of payoffs as the searches see it: its side of the seam that `_seam.pxd` describes.

One scan finds each player's best payoff against every profile of the others. A cell where all
players get theirs is a pure equilibrium. Only if there is none are the losses, the best payoff
less each payoff, written out. `_point.pxi` averages them over a profile.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.ranges cimport find_ends, roomy_scale
from fpcore._runtime.rows cimport greater
from fpcore._runtime.simd cimport FP_ISA, vat_most, vload, vset
from fpcore.games._seam cimport LOSS_EXPONENT, MOST_PLAYERS, Losses, Point

import numpy as np

ISA = FP_ISA.decode()

cdef enum:
    TILE = 8  # opposing profiles whose losses are turned around together: a cache line of each row

include "fpcore/games/table/_check.pxi"
include "fpcore/games/_extremes.pxi"
include "fpcore/games/table/_point.pxi"


@cython.final
cdef class Table(Losses):
    """The table at the head of a flat array, until it turns to another of its shape.

    Each player's losses have that player's action as their last axis.
    """

    cdef const double[::1] first_payoffs  # keeps those alive
    cdef const double *payoffs
    cdef Py_ssize_t cells
    cdef Py_ssize_t stride[MOST_PLAYERS]  # of each player's axis in the payoffs
    cdef double *best[MOST_PLAYERS]       # the best reply's payoff to each opposing profile
    cdef double *losses
    cdef bint scanned
    cdef Axes axes                        # for the check
    cdef double *scratch

    def __cinit__(self, const double[::1] payoffs, tuple shape, double seconds):
        cdef Py_ssize_t i
        self.set_shape(shape, seconds)
        self.cells = 1
        for i in range(self.players - 1, -1, -1):
            self.stride[i] = self.cells
            self.cells *= self.count[i]
        for i in range(self.players):
            self.best[i] = self.meter.doubles(self.cells // self.count[i])
        self.cost = 3.0 * self.players * self.cells
        self.first_payoffs, self.payoffs, self.is_reusable = payoffs, &payoffs[0], True
        self.axes = axes_of(shape)
        self.scratch = self.meter.scratch(verdict_scratch(&self.axes))

    def pure_equilibria(self, Py_ssize_t most):
        cdef int64_t[::1] kept = np.empty(min(most, self.cells) + 1, np.int64)
        cdef Py_ssize_t count = 0, cell = -1
        with nogil:
            while True:
                cell = self.next_pure(cell + 1)
                if cell < 0:
                    break
                kept[min(count, most)] = cell
                count += 1
        self.meter.raise_interruption()
        cells = np.asarray(kept)[:min(count, most)]
        actions = [cells // self.stride[i] % self.count[i] for i in range(self.players)]
        tables = np.asarray(<const double[:self.players, :self.cells]> self.payoffs)
        return count, np.stack(actions, axis=1), tables.T[cells]

    cdef void turn_to(self, const double *payoffs) noexcept nogil:
        self.payoffs = payoffs
        self.scanned = self.filled = False

    cdef void check(self, const double *profile, double tol, double *verdict) noexcept nogil:
        write_verdict(&self.axes, self.payoffs, profile, tol, self.scratch, verdict)

    cdef Point make_point(self, Meter meter):
        if self.losses == NULL:
            self.losses = self.meter.scratch(self.players * self.cells)
        cdef TablePoint point = TablePoint.__new__(TablePoint, self, meter)
        point.losses, point.cells = self.losses, self.cells
        return point

    cdef const double *matrix(self, Py_ssize_t player) noexcept nogil:
        return self.losses + player * self.cells if self.players == 2 else NULL

    cdef const double *line(self, Py_ssize_t player, const Py_ssize_t *actions) noexcept nogil:
        cdef Py_ssize_t i, place = 0
        for i in range(self.players):
            if i != player:
                place = place * self.count[i] + actions[i]
        return self.losses + player * self.cells + place * self.count[player]

    cdef void scan(self) noexcept nogil:
        """Find the best replies' payoffs."""
        cdef Py_ssize_t i, m, stride, a, s, _
        cdef const double *payoffs = self.payoffs
        cdef double *best
        cdef double low
        self.scanned = True
        for i in range(self.players):
            m, stride, best = self.count[i], self.stride[i], self.best[i]
            for _ in range(self.cells // (m * stride)):
                if stride == 1:
                    find_ends(payoffs, m, &low, best)
                else:
                    for s in range(stride):
                        best[s] = payoffs[s]
                    for a in range(1, m):
                        for s in range(stride):
                            best[s] = greater(payoffs[a * stride + s], best[s])
                payoffs += m * stride
                best += stride
                if spend(self.meter, 2 * m * stride + 20):
                    return

    cdef Py_ssize_t next_pure(self, Py_ssize_t cell) noexcept nogil:
        """The first pure equilibrium from this cell on, or -1."""
        cdef Py_ssize_t last = self.players - 1, m = self.count[last], row, end
        cdef const double *payoffs = self.payoffs + last * self.cells
        cdef double best
        if not self.scanned:
            self.scan()
        for row in range(cell // m, self.cells // m):
            if spend(self.meter, 4 * m + 50):
                break
            best = self.best[last][row]
            end = (row + 1) * m
            while cell < end:
                while cell + 4 < end and not vat_most(vset(best), vload(payoffs + cell)):
                    cell += 4
                if payoffs[cell] == best and self.suits_the_others(cell, cell + m - end):
                    return cell
                cell += 1
        return -1

    cdef inline bint suits_the_others(self, Py_ssize_t cell, Py_ssize_t action) noexcept nogil:
        """Whether all but the last player, who takes this action there, give best replies."""
        cdef Py_ssize_t i, stride
        if self.players == 2:  # which needs no division
            return self.payoffs[cell] == self.best[0][action]
        for i in range(self.players - 1):
            stride = self.stride[i]
            if self.payoffs[i * self.cells + cell] < self.best[i][
                cell // (stride * self.count[i]) * stride + cell % stride
            ]:
                return False
        return True

    cdef bint find_pure(self, double *profile) noexcept nogil:
        cdef Py_ssize_t cell = self.next_pure(0), chosen = -1, i
        cdef double total, most = -INFINITY
        while cell >= 0:
            total = 0
            for i in range(self.players):
                total += self.payoffs[i * self.cells + cell] / MOST_PLAYERS
            if total > most:
                most, chosen = total, cell
            cell = self.next_pure(cell + 1)
        for i in range(self.players if chosen >= 0 else 0):
            profile[self.first[i] + chosen // self.stride[i] % self.count[i]] = 1
        return chosen >= 0

    cdef void fill(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double low, high, scale
        if not self.scanned:
            self.scan()
        for i in range(self.players):
            if spend(self.meter, 4.0 * self.cells):
                return
            find_ends(self.payoffs + i * self.cells, self.cells, &low, &high)
            scale = roomy_scale(low, high, LOSS_EXPONENT)
            self.unit[i], self.span[i] = scale, scale * high - scale * low
            self.write_losses(i, scale)
            measure_losses(self, i, self.losses + i * self.cells, self.cells)

    cdef void write_losses(self, Py_ssize_t player, double scale) noexcept nogil:
        cdef Py_ssize_t m = self.count[player], stride = self.stride[player], a, s, front, _
        cdef const double *payoffs = self.payoffs + player * self.cells
        cdef const double *best = self.best[player]
        cdef double *loss = self.losses + player * self.cells
        cdef double top
        for _ in range(self.cells // (m * stride)):
            if stride == 1:
                top = scale * best[0]
                for a in range(m):
                    loss[a] = top - scale * payoffs[a]
            else:
                for front in range((stride + TILE - 1) // TILE):
                    front *= TILE
                    for a in range(m):
                        for s in range(front, min(front + TILE, stride)):
                            loss[s * m + a] = scale * best[s] - scale * payoffs[a * stride + s]
            payoffs += m * stride
            loss += m * stride
            best += stride
