"""The frame that all searches share."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np


cdef class Search:
    """A resumable search for an equilibrium. It proposes profiles, and Newton lands them."""

    cdef int attach(
        self, Losses game, double tol, uint64_t seed, Py_ssize_t most_unknowns
    ) except -1:
        self.game, self.meter = game, game.meter.branch()
        self.newton = Newton.__new__(Newton, game, self.meter, tol, most_unknowns)
        self.point, self.x = self.newton.point, self.newton.x
        self.players, self.actions, self.first = game.players, game.actions, game.first
        self.random_state = seed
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

    def run(self, double work):
        """Search until this much work is done in all, and tell whether an equilibrium turned up.

        After one has, the next call looks for another.
        """
        cdef bint found
        if self.newton.best_error <= self.newton.target:
            self.newton.best_error = INFINITY
        with nogil:
            found = self.run_until(work)
        self.meter.raise_interruption()
        return found

    def attempt(self, uint64_t seed):
        """Try one start, which depends on the seed alone, and tell whether it lands."""
        cdef bint found
        self.random_state, self.newton.best_error = seed, INFINITY
        with nogil:
            if not self.meter.stopped:
                self.try_once()
            found = self.conclude()
        self.meter.raise_interruption()
        return found

    cdef bint run_until(self, double work) noexcept nogil:
        while self.meter.work < work and is_looking(self):
            self.advance()
        return self.conclude()

    cdef bint conclude(self) noexcept nogil:
        if self.newton.best_error <= self.newton.target:
            self.newton.finish()
        return self.newton.best_error <= self.newton.target

    cdef void reset(self) noexcept nogil:
        pass

    cdef void advance(self) noexcept nogil:
        self.meter.stopped = True

    cdef void try_once(self) noexcept nogil:
        self.advance()
