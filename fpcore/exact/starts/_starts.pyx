"""Searches that run Newton from many starts."""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, log, pow
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport lesser
from fpcore.exact._search cimport Search, random
from fpcore.exact.newton._newton cimport FEW_UNKNOWNS
from fpcore.games._seam cimport Losses, best_reply

cdef double FADED = 0.05


@cython.final
cdef class Plays(Search):
    """Short runs of fictitious play from random pure profiles, each polished at its best point.

    Later replies weigh more, and faded ones drop out. That keeps supports small, so a step reads
    only a corner of the table. Most runs are short, and a few are long enough for wide supports.
    """

    cdef double *nearest

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, FEW_UNKNOWNS)
        self.nearest, self.share = self.meter.doubles(self.actions), 0.4

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t i, a, t
        cdef double gain, error, least = INFINITY
        cdef Py_ssize_t iterations = <Py_ssize_t> (8 / pow(random(self) + 1e-4, 0.7))
        memset(self.x, 0, self.actions * sizeof(double))
        for i in range(self.players):
            self.x[self.first[i] + <Py_ssize_t> (random(self) * self.game.count[i])] = 1
        for t in range(iterations):
            self.point.evaluate()
            error = lesser(self.point.error(), DBL_MAX)
            if error < least:
                least = error
                memcpy(self.nearest, self.x, self.actions * sizeof(double))
            if spend(self.meter, 20 * self.actions):
                return
            gain = 3.0 / (t + 7)
            for a in range(self.actions):
                self.x[a] = (1 - gain) * self.x[a] if self.x[a] > FADED * gain else 0
            for i in range(self.players):
                self.x[best_reply(self.point, i)] += gain
            self.point.normalize()
        memcpy(self.x, self.nearest, self.actions * sizeof(double))
        self.newton.drop_below(FADED)
        self.newton.polish(True)


@cython.final
cdef class Scatter(Search):
    """Newton from random points of random faces, which also reaches equilibria that repel play."""

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, FEW_UNKNOWNS)

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t i, a
        cdef double size = pow(2.0 * self.game.count[self.game.widest], random(self))
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.x[a] = -log(random(self)) * (random(self) * self.game.count[i] < size - 1)
            a = self.first[i] + <Py_ssize_t> (random(self) * self.game.count[i])
            self.x[a] = -log(random(self))
        self.point.normalize()
        self.newton.polish(True)


@cython.final
cdef class Nearby(Search):
    """Newton from a start that the caller gives."""

    cdef const double[::1] start

    def __init__(self, Losses game, double tol, uint64_t seed, start):
        self.attach(game, tol, seed, FEW_UNKNOWNS)
        self.start, self.share = start, 1

    cdef void advance(self) noexcept nogil:
        memcpy(self.x, &self.start[0], self.actions * sizeof(double))
        self.newton.polish(True)
        self.slow_down(0)
