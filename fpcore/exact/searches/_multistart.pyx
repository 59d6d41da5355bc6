"""Searches that run Newton's method from many starts, or from the caller's.

Newton's method converges only from near an equilibrium, but a run that fails is cheap. A game with
many actions has very many equilibria, so what counts is a cheap source of good starts. `Plays` gets
them from weighted fictitious play, whose step k is

    x <- (1 - g_k) x + g_k (the best reply to x),    g_k = 3 / (k + 7).

Plain fictitious play has g_k = 1 / (k + 1), and never forgets a reply. The lengths of the runs
have a heavy tail, as in other restarted searches whose best length is not known.
"""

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

cdef double FADED = 0.05  # of the newest reply's weight; a smaller probability is dropped
cdef double SHARE = 0.4
cdef double PATIENCE = 1e9  # the work after which play is unlikely to succeed
cdef double FIRST_FACTORING = 1e6  # the work that one of Newton's systems may take at first
# A run has SHORTEST_RUN / (u + RAREST)^TAIL steps, for a uniform u: from 8 to about 5,000.
cdef double SHORTEST_RUN = 8, RAREST = 1e-4, TAIL = 0.7

cdef enum:
    WIDE_SUPPORTS = 24  # actions of two players; with more, pivoting is far cheaper than Newton
    NEARBY_TRIES = 12   # beside the start itself

cdef double NEARBY_WORK = 3e5  # enough for those in a small game; a large one gains nothing by them


@cython.final
cdef class Plays(Search):
    """Short runs of fictitious play from random pure profiles, each polished at its best point.

    Later replies weigh more, and faded ones drop out. That keeps supports small, so a step reads
    only a corner of the table. Most runs are short, and a few are long enough for wide supports.
    """

    method = "fictitious-play"

    cdef double *nearest  # the run's profile of least error
    cdef double *current  # where the run is, since Newton's method uses `x` in between
    cdef double least_error
    cdef Py_ssize_t iteration, iterations

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, FEW_UNKNOWNS)
        self.nearest = self.meter.doubles(self.actions)
        self.current = self.meter.doubles(self.actions)
        self.reset()

    cdef void reset(self) noexcept nogil:
        self.share, self.iteration, self.iterations = SHARE, 0, 0

    cdef void advance(self) noexcept nogil:
        if self.iteration == self.iterations:
            self.set_out()
        self.play(self.allowance)
        if self.iteration == self.iterations:
            # A tie among hundreds of actions would take the other searches' turns in advance.
            self.newton.work_budget = self.meter.work + FIRST_FACTORING
            self.land()
            self.newton.work_budget = DBL_MAX
        if self.meter.work > PATIENCE:
            self.slow_down(SHARE / 4)

    cdef void try_once(self) noexcept nogil:
        self.set_out()
        self.play(INFINITY)
        self.land()

    cdef void set_out(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double *x = self.current
        self.iteration, self.least_error = 0, INFINITY
        self.iterations = <Py_ssize_t> (SHORTEST_RUN / pow(random(self) + RAREST, TAIL))
        memset(x, 0, self.actions * sizeof(double))
        for i in range(self.players):
            x[self.first[i] + <Py_ssize_t> (random(self) * self.game.count[i])] = 1

    cdef void play(self, double work) noexcept nogil:
        """Play to the run's end, or until so much work is done."""
        cdef size_t size = self.actions * sizeof(double)
        cdef double *x = self.x
        cdef Py_ssize_t i, a
        cdef double gain, error
        memcpy(x, self.current, size)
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
        memcpy(self.current, x, size)

    cdef void land(self) noexcept nogil:
        memcpy(self.x, self.nearest, self.actions * sizeof(double))
        self.newton.drop_below(FADED)
        self.newton.polish(True)


@cython.final
cdef class Scatter(Search):
    """Newton from random points of random faces, which also reaches equilibria that repel play.

    A start has up to `size` actions of each player, where log(size) is uniform. Exponential
    weights make it uniform on its face.
    """

    method = "newton"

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
    """Newton from the caller's start, and then from random points ever further from it.

    Those are for a game that has changed so much that the start's equilibrium is gone. Another is
    often near, and the cold searches would take any.
    """

    method = "newton"

    cdef int tries
    cdef bint waits  # for the next round, so that pivoting comes first

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, FEW_UNKNOWNS)

    cdef void reset(self) noexcept nogil:
        cdef Py_ssize_t a, used = 0
        for a in range(self.actions):
            used += self.start[a] > 0
        self.share, self.tries = 1, 0
        self.waits = self.game.matrix(0) != NULL and used > WIDE_SUPPORTS

    cdef void advance(self) noexcept nogil:
        if self.waits:
            self.allowance, self.waits = 0, False
            return
        memcpy(self.x, self.start, self.actions * sizeof(double))
        if self.tries:
            self.stray(<double> self.tries / NEARBY_TRIES)
        self.newton.polish(True)
        self.tries += 1
        self.waits = self.tries == 1
        if self.tries > NEARBY_TRIES or self.meter.work > NEARBY_WORK:
            self.slow_down(0)

    cdef void stray(self, double reach) noexcept nogil:
        """Add up to so much weight to one random action of each player."""
        cdef Py_ssize_t i, a
        for i in range(self.players):
            a = self.first[i] + <Py_ssize_t> (random(self) * self.game.count[i])
            self.x[a] += reach * random(self)
        self.point.normalize()
