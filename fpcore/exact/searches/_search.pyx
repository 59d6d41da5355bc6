"""The frame that all searches share."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np

# An answer that only just meets a tight tolerance was not landed by Newton. One that is, with an
# error this small, is worth a little more work.
cdef double TIGHT = 1e-9, FINE = 1e-14, EXTRA_WORK = 3e6


cdef class Search:
    """A resumable search for an equilibrium. It proposes profiles, and Newton lands them."""

    cdef int attach(
        self, Losses game, double tol, uint64_t seed, Py_ssize_t most_unknowns
    ) except -1:
        self.game, self.meter = game, game.meter.branch()
        self.newton = Newton.__new__(Newton, game, self.meter, most_unknowns)
        self.point, self.x = self.newton.point, self.newton.x
        self.players, self.actions, self.first = game.players, game.actions, game.first
        self.random_state, self.target = seed, 0.5 * tol
        self.look_further()
        if not game.filled:
            with nogil:
                game.fill()
            game.filled = True
            game.meter.raise_interruption()
            self.meter.stopped = game.meter.stopped
        return 0

    @property
    def best_error(self):
        """The least `tol` that the best profile so far meets; infinite before there is one."""
        return self.newton.best_error

    def best_profile(self):
        """A flat copy of the best profile so far."""
        profile = np.empty(self.actions)
        cdef double[::1] view = profile
        memcpy(&view[0], self.newton.best, self.actions * sizeof(double))
        return profile

    def run(self):
        """Do the work that is allowed, and tell whether an equilibrium has turned up."""
        with nogil:
            self.take_turn()
        self.meter.raise_interruption()
        return self.found

    def attempt(self, uint64_t seed):
        """Try one start, which depends on the seed alone, and tell whether it lands."""
        self.random_state = seed
        self.look_further()
        with nogil:
            if not self.meter.stopped:
                self.try_once()
            if self.newton.best_error <= self.target:
                self.newton.finish()
        self.meter.raise_interruption()
        return self.newton.best_error <= self.target

    cdef bint take_turn(self) noexcept nogil:
        while not self.found:
            if self.newton.best_error <= self.newton.target:
                self.newton.finish()
                if self.patience or not FINE < self.newton.best_error <= self.target < TIGHT:
                    self.found = True
                else:
                    self.patience, self.newton.target = 2 * self.meter.work + EXTRA_WORK, FINE
            elif self.newton.target < self.target and (
                self.meter.work > self.patience or not self.share
            ):
                self.newton.target = self.target
            elif self.meter.work >= self.allowance or self.meter.stopped or not self.share:
                break
            else:
                self.advance()
        return self.found

    cdef void look_further(self) noexcept nogil:
        self.newton.best_error, self.newton.target = INFINITY, self.target
        self.found, self.patience = False, 0

    cdef void begin_again(self, uint64_t seed) noexcept nogil:
        self.random_state, self.allowance = seed, 0
        self.meter.restart()
        self.look_further()
        self.reset()

    cdef void slow_down(self, double share) noexcept nogil:
        if share < self.share:
            self.share, self.allowance = share, min(self.allowance, self.meter.work + 2e4)

    cdef void reset(self) noexcept nogil:
        pass

    cdef void advance(self) noexcept nogil:
        self.share = 0

    cdef void try_once(self) noexcept nogil:
        self.advance()
