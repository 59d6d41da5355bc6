"""Searches that run Newton from many starts."""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, log, pow
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport lesser
from fpcore.exact.searches._search cimport Search, random
from fpcore.exact.searches._newton cimport FEW_UNKNOWNS
from fpcore.games._seam cimport Losses, best_reply

cdef double FADED = 0.05
cdef double SHARE = 0.4
cdef double PATIENCE = 1e9  # the work after which play is unlikely to succeed


@cython.final
cdef class Plays(Search):
    """Short runs of fictitious play from random pure profiles, each polished at its best point.

    Later replies weigh more, and faded ones drop out. That keeps supports small, so a step reads
    only a corner of the table. Most runs are short, and a few are long enough for wide supports.
    """

    cdef double *nearest
    cdef double least_error
    cdef Py_ssize_t iteration, iterations

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, FEW_UNKNOWNS)
        self.nearest = self.meter.doubles(2 * self.actions)
        self.reset()

    cdef void reset(self) noexcept nogil:
        self.share, self.iteration, self.iterations = SHARE, 0, 0

    cdef void advance(self) noexcept nogil:
        if self.iteration == self.iterations:
            self.set_out()
        self.play(self.allowance)
        if self.iteration == self.iterations:
            # A tie among hundreds of actions would take the other searches' turns in advance.
            self.newton.means = self.meter.work + 1e6
            self.land()
            self.newton.means = DBL_MAX
        if self.meter.work > PATIENCE:
            self.slow_down(SHARE / 4)

    cdef void try_once(self) noexcept nogil:
        self.set_out()
        self.play(INFINITY)
        self.land()

    cdef void set_out(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double *x = self.nearest + self.actions
        self.iteration, self.least_error = 0, INFINITY
        self.iterations = <Py_ssize_t> (8 / pow(random(self) + 1e-4, 0.7))
        memset(x, 0, self.actions * sizeof(double))
        for i in range(self.players):
            x[self.first[i] + <Py_ssize_t> (random(self) * self.game.count[i])] = 1

    cdef void play(self, double work) noexcept nogil:
        """Play to the run's end, or until so much work is done. The run is kept after `nearest`."""
        cdef size_t size = self.actions * sizeof(double)
        cdef double *x = self.x
        cdef Py_ssize_t i, a
        cdef double gain, error
        memcpy(x, self.nearest + self.actions, size)
        while self.iteration < self.iterations and self.meter.work < work:
            self.point.evaluate()
            error = lesser(self.point.error(), DBL_MAX)
            if error < self.least_error:
                self.least_error = error
                memcpy(self.nearest, x, size)
            if spend(self.meter, 30 * self.actions):
                break
            gain = 3.0 / (self.iteration + 7)
            for a in range(self.actions):
                x[a] = (1 - gain) * x[a] if x[a] > FADED * gain else 0
            for i in range(self.players):
                x[best_reply(self.point, i)] += gain
            self.point.normalize()
            self.iteration += 1
        memcpy(self.nearest + self.actions, x, size)

    cdef void land(self) noexcept nogil:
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
