"""A role game's side of the seam that `_seam.pxd` describes. Each role is one player there."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.ranges cimport find_ends, roomy_scale
from fpcore._runtime.rows cimport lesser
from fpcore._runtime.simd cimport FP_ISA
from fpcore.games._seam cimport Losses, Point, best_reply, contract_matrices, slope
from fpcore.games.roles._store cimport SUM_EXPONENT, Store, pure_row

import numpy as np

ISA = FP_ISA.decode()

include "fpcore/games/_extremes.pxi"
include "fpcore/games/roles/_walk.pxi"

cdef struct Cursor:
    # A profile in which each role is pure.
    Py_ssize_t chosen[MOST_PLAYERS]
    Py_ssize_t rival[MOST_PLAYERS]  # the action that last did better, which is tried first
    double paid[MOST_PLAYERS]


@cython.final
cdef class RoleLosses(Losses):
    """The losses have the layout of the payoffs, which `_store.pxd` describes."""

    cdef Store store
    cdef const Layout *layout
    cdef double *losses
    cdef double *scratch

    def __cinit__(self, Store store, tuple shape, double seconds):
        cdef int r
        self.set_shape(shape, seconds)
        self.store, self.layout = store, &store.layout
        for r in range(self.players):
            self.plays_itself[r] = self.layout.role[r].size > 1
        self.cost = 3.0 * self.layout.payoffs

    def pure_equilibria(self, Py_ssize_t most):
        cdef Py_ssize_t room = 1, count = 0, r
        for r in range(self.players):
            room = min(room * self.count[r], most)
        cdef int64_t[:, ::1] actions = np.empty((room, self.players), np.int64)
        cdef double[:, ::1] paid = np.empty((room, self.players))
        cdef Cursor cursor
        with nogil:
            self.rewind(&cursor)
            while self.next_pure(&cursor):
                for r in range(self.players if count < room else 0):
                    actions[count, r], paid[count, r] = cursor.chosen[r], cursor.paid[r]
                count += 1
        self.meter.raise_interruption()
        return count, actions.base[:count].copy(), paid.base[:count].copy()

    cdef bint find_pure(self, double *profile) noexcept nogil:
        cdef Cursor cursor, best
        cdef double total, most = -INFINITY, everyone = 0
        cdef Py_ssize_t r
        for r in range(self.players):
            everyone += 2.0 * self.layout.role[r].size
        self.rewind(&cursor)
        best = cursor
        while self.next_pure(&cursor):
            total = 0
            for r in range(self.players):
                total += cursor.paid[r] * (self.layout.role[r].size / everyone)
            if total > most:
                most, best = total, cursor
        for r in range(self.players if most > -INFINITY else 0):
            profile[self.first[r] + best.chosen[r]] = 1
        return most > -INFINITY

    cdef void rewind(self, Cursor *cursor) noexcept nogil:
        memset(cursor, 0, sizeof(Cursor))
        cursor.chosen[self.players - 1] = -1

    cdef bint next_pure(self, Cursor *cursor) noexcept nogil:
        """Move on to the next pure equilibrium, if there is one."""
        cdef Py_ssize_t r
        while not spend(self.meter, 20 * self.players + 20):
            r = self.players - 1
            while cursor.chosen[r] == self.count[r] - 1:
                if r == 0:
                    return False
                cursor.chosen[r] = 0
                r -= 1
            cursor.chosen[r] += 1
            if self.suits_everyone(cursor):
                return True
        return False

    cdef bint suits_everyone(self, Cursor *cursor) noexcept nogil:
        cdef const double *row
        cdef Py_ssize_t a
        cdef int r
        for r in range(self.players):
            row = self.layout.role[r].table + pure_row(self.layout, r, cursor.chosen)
            cursor.paid[r] = row[cursor.chosen[r]]
            if row[cursor.rival[r]] > cursor.paid[r]:
                return False
            for a in range(self.count[r]):
                if row[a] > cursor.paid[r]:
                    cursor.rival[r] = a
                    self.meter.work += 2 * a
                    return False
            self.meter.work += 2 * self.count[r]
        return True

    cdef Point make_point(self, Meter meter):
        if self.losses == NULL:
            self.scratch = self.meter.doubles(self.actions + walk_size(self.layout))
            self.losses = self.meter.doubles(self.layout.payoffs)
        return RolePoint.__new__(RolePoint, self, meter)

    cdef inline double *table(self, Py_ssize_t own) noexcept nogil:
        return self.losses + (self.layout.role[own].table - self.layout.role[0].table)

    cdef const double *matrix(self, Py_ssize_t player) noexcept nogil:
        if self.players == 2 and not (self.plays_itself[0] or self.plays_itself[1]):
            return self.table(player)
        return NULL

    cdef void fill(self) noexcept nogil:
        cdef const Role *role
        cdef const double *payoffs
        cdef double *losses
        cdef Py_ssize_t r, m, a, _
        cdef double scale, low, best
        for r in range(self.players):
            role = &self.layout.role[r]
            payoffs, losses, m = role.table, self.table(r), role.actions
            scale = roomy_scale(role.low, role.high, SUM_EXPONENT)
            self.unit[r], self.span[r] = scale, scale * role.high - scale * role.low
            for _ in range(role.rows):
                find_ends(payoffs, m, &low, &best)
                for a in range(m):
                    losses[a] = scale * best - scale * payoffs[a]
                payoffs += m
                losses += m
                if spend(self.meter, 4 * m + 20):
                    return
            measure_losses(self, r, self.table(r), role.rows * m)
        self.lower_smallest()

    cdef void lower_smallest(self) noexcept nogil:
        """Lower `smallest` to the mean loss at the uniform profile, if that is less.

        Where only unlikely counts lose anything, expected losses are far below any in the table.
        """
        cdef Walk walk
        cdef double *x = self.scratch
        cdef Py_ssize_t a
        cdef double mean
        cdef int r
        for r in range(self.players):
            for a in range(self.first[r], self.first[r + 1]):
                x[a] = 1.0 / self.count[r]
        open_walk(&walk, self.layout, x + self.actions)
        pick_support(&walk.chances, x)
        weigh_picks(&walk.chances, x, UNDERFLOW)
        walk.reading = AS_STORED
        for r in range(self.players):
            average(&walk, r, self.table(r), False)
            mean = 0
            for a in range(self.count[r]):
                mean += walk.sums[a] / self.count[r]
            if mean:
                self.smallest[r] = lesser(self.smallest[r], mean + SMALLEST_LOSS)
        spend(self.meter, walk.work)


@cython.final
cdef class RolePoint(Point):
    cdef RoleLosses roles
    cdef Walk walk

    def __cinit__(self, RoleLosses roles, Meter meter):
        self.attach(roles, meter)
        self.roles = roles
        open_walk(&self.walk, roles.layout, meter.doubles(walk_size(roles.layout)))
        self.walk.reading = AS_STORED
        self.walk.tail_sums = meter.doubles(tail_sums_size(roles.layout))

    cdef void contract(self, bint with_slopes) noexcept nogil:
        cdef Chances *chances = &self.walk.chances
        cdef Py_ssize_t k
        cdef int r
        if self.game.matrix(0):
            contract_matrices(self)
            return
        for r in range(self.game.players):
            chances.picks[r] = self.begin[r + 1] - self.begin[r]
            for k in range(chances.picks[r]):
                chances.pick[r][k].action = self.listed[self.begin[r] + k] - self.game.first[r]
        self.walk.work = 60 * self.game.actions + 400
        weigh_picks(chances, self.x, NEGLIGIBLE)
        for r in range(self.game.players):
            self.contract_role(r, with_slopes)
            if chances.dropped and not self.is_close(r):
                weigh_picks(chances, self.x, UNDERFLOW)
                chances.dropped = 0
                self.contract_role(r, with_slopes)
        spend(self.meter, self.walk.work)

    cdef bint is_close(self, int own) noexcept nogil:
        """Whether the counts that were left out are lost beside the losses that a role meets."""
        cdef Py_ssize_t a
        cdef double mean = 0, least = self.loss[best_reply(self, own)] + self.game.smallest[own]
        for a in range(self.game.first[own], self.game.first[own + 1]):
            mean += self.x[a] * self.loss[a]
        return self.walk.chances.dropped * self.game.largest[own] <= UNSEEN * lesser(mean, least)

    cdef void contract_role(self, int own, bint with_slopes) noexcept nogil:
        cdef const Layout *layout = self.roles.layout
        cdef const Role *role = &layout.role[own]
        cdef Py_ssize_t m = role.actions, facing, k, a
        cdef double *loss = self.loss + role.first
        cdef double *row
        cdef double total, factor
        cdef int axis, s
        for axis in range(role.axes if with_slopes else 0):
            s = role.axis[axis]
            self.walk.slopes[axis] = slope(self, own, layout.role[s].first)
            for k in range(self.begin[s], self.begin[s + 1]):
                memset(slope(self, own, self.listed[k]), 0, padded(m) * sizeof(double))
        total = average(&self.walk, own, self.roles.table(own), with_slopes)
        memcpy(loss, self.walk.sums, m * sizeof(double))
        for s in range(layout.roles if with_slopes else 0):
            # With S the losses where one of f opponents is fixed, the slope is L + f(S - L). The
            # walk has left f * S * total / size.
            facing, factor = opponents(layout, own, s), layout.role[s].size / total
            for k in range(self.begin[s], self.begin[s + 1] if facing else 0):
                row = slope(self, own, self.listed[k])
                if layout.role[s].actions == 1:
                    memcpy(row, loss, m * sizeof(double))
                    continue
                for a in range(m):
                    row[a] = factor * row[a] - (facing - 1) * loss[a]
                self.walk.work += 2 * m
