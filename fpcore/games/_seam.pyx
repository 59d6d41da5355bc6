"""What every kind of game shares on its side of the seam, which `_seam.pxd` describes."""

from libc.math cimport INFINITY

from fpcore._runtime.fold cimport padded
from fpcore._runtime.rows cimport greater, lesser


cdef class Losses:
    @property
    def is_bimatrix(self):
        """Whether two players each face only the other."""
        return self.players == 2 and not (self.plays_itself[0] or self.plays_itself[1])

    @property
    def has_interaction(self):
        """Whether there is more to the game than one player's choice."""
        return self.players > 1 or self.plays_itself[0]

    def pure_equilibria(self, Py_ssize_t most):
        """How many pure equilibria there are, and up to `most` of them in order.

        Those come as two arrays with a row for each: the players' actions, and their payoffs.
        """
        raise NotImplementedError

    cdef int set_shape(self, tuple shape, double seconds) except -1:
        cdef Py_ssize_t i
        self.meter = Meter.__new__(Meter, seconds)
        self.players = len(shape)
        for i in range(self.players):
            self.count[i] = shape[i]
            self.first[i + 1] = self.first[i] + self.count[i]
            if self.count[i] > self.count[self.widest]:
                self.widest = i
        self.actions = self.first[self.players]
        return 0

    cdef void turn_to(self, const double *payoffs) noexcept nogil:
        pass

    cdef void check(self, const double *profile, double tol, double *verdict) noexcept nogil:
        pass

    cdef void fill(self) noexcept nogil:
        pass

    cdef bint find_pure(self, double *profile) noexcept nogil:
        return False

    cdef Point make_point(self, Meter meter):
        raise NotImplementedError

    cdef const double *matrix(self, Py_ssize_t player) noexcept nogil:
        return NULL

    cdef const double *line(self, Py_ssize_t player, const Py_ssize_t *actions) noexcept nogil:
        return NULL


cdef class Point:
    cdef int attach(self, Losses game, Meter meter) except -1:
        """Allocate what every point has. A game's `matrix` serves as the slopes."""
        cdef Py_ssize_t i, rows
        self.game, self.meter = game, meter
        self.x, self.loss = meter.doubles(game.actions), meter.doubles(game.actions)
        self.listed = meter.indices(game.actions)
        for i in range(game.players):
            rows = game.actions - (0 if game.plays_itself[i] else game.count[i])
            self.slopes[i], self.slope_stride[i] = <double *> game.matrix(i), game.count[i]
            if not self.slopes[i]:
                self.slope_stride[i] = padded(game.count[i])
                self.slopes[i] = meter.scratch(rows * self.slope_stride[i])
        return 0

    cdef void contract(self, bint with_slopes) noexcept nogil:
        pass

    cdef void list_support(self) noexcept nogil:
        """List the actions that have some probability."""
        cdef Py_ssize_t i, a, size = 0
        for i in range(self.game.players):
            for a in range(self.game.first[i], self.game.first[i + 1]):
                self.listed[size] = a
                size += self.x[a] > 0
            self.begin[i + 1] = size

    cdef void evaluate(self) noexcept nogil:
        """Compute the losses at `x`."""
        self.list_support()
        self.contract(False)

    cdef void normalize(self) noexcept nogil:
        """Make each vector sum to 1. One that cannot becomes the player's first action."""
        cdef const Py_ssize_t *first = self.game.first
        cdef Py_ssize_t i, a
        cdef double total
        for i in range(self.game.players):
            total = 0
            for a in range(first[i], first[i + 1]):
                total += self.x[a]
            for a in range(first[i], first[i + 1]):
                self.x[a] = self.x[a] / total if 0 < total < INFINITY else a == first[i]

    cdef double error(self) noexcept nogil:
        """The least `tol` at which the evaluated profile passes `allowed_gain`, ulps aside.

        A pure profile is allowed no gain, so its error is 0 or else above every `tol`.
        """
        cdef Py_ssize_t i, k, players = self.game.players
        cdef double least, gain, worst = 0
        for i in range(players):
            least, gain = self.loss[best_reply(self, i)], 0
            for k in range(self.begin[i], self.begin[i + 1]):
                gain += self.x[self.listed[k]] * (self.loss[self.listed[k]] - least)
            if gain:
                gain /= lesser(self.game.span[i], LOCAL_ALLOWANCE * (least + gain))
                worst = greater(worst, gain)
        return 1 + worst if worst and self.begin[players] == players else worst
