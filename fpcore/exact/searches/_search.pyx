"""The frame that all searches share.

A search is a resumable procedure that proposes profiles. It writes one into `x` and hands it to
`newton`, which refines it and keeps the best so far. The search has found an equilibrium once that
profile's error is within `target`. It counts its work on `meter`, and `take_turn` lets it advance
until it has used its `allowance`. `_turns.pyx` raises the allowances, round by round.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from fpcore._runtime.random cimport new_stream

import numpy as np

# A search aims at this share of `tol`, so that the check, which rounds differently, agrees.
cdef double TARGET_SHARE = 0.5
# Newton's method converges quadratically, so an answer that only just meets a tolerance below
# TIGHT_TARGET is one where it stalled. The search then looks for one within FINE_ERROR, for as
# much work again as it has done and EXTRA_WORK, which is about a millisecond.
cdef double TIGHT_TARGET = 1e-9
cdef double FINE_ERROR = 1e-14
cdef double EXTRA_WORK = 3e6
cdef double GRACE_WORK = 2e4  # that a search keeps of its turn when it slows down


cdef class Search:
    """A resumable search for an equilibrium. A subclass names itself in `method`."""

    method = "unknown"

    cdef int attach(
        self, Losses game, double tol, uint64_t seed, Py_ssize_t most_unknowns
    ) except -1:
        self.game, self.meter = game, game.meter.branch()
        self.newton = Newton.__new__(Newton, game, self.meter, most_unknowns)
        self.point, self.x = self.newton.point, self.newton.x
        self.players, self.actions, self.first = game.players, game.actions, game.first
        self.stream, self.target = new_stream(seed), TARGET_SHARE * tol
        self.look_further()
        if not game.filled:
            with nogil:
                game.fill()
            game.filled = True
            game.meter.raise_interruption()
            self.meter.stopped = game.meter.stopped
        return 0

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
        self.stream = new_stream(seed)
        self.look_further()
        with nogil:
            if not self.meter.stopped:
                self.try_once()
            if self.newton.best_error <= self.target:
                self.newton.finish()
        self.meter.raise_interruption()
        return self.newton.best_error <= self.target

    cdef bint take_turn(self) noexcept nogil:
        """Advance until there is an equilibrium, or the allowance or the time is used up."""
        cdef bint refining
        while not self.found:
            refining = self.newton.target < self.target
            if self.newton.best_error <= self.newton.target:
                self.newton.finish()
                self.found = not is_worth_refining(self)
                if not self.found:
                    self.refine_until = 2 * self.meter.work + EXTRA_WORK
                    self.newton.target = FINE_ERROR
            elif refining and (self.meter.work > self.refine_until or not self.share):
                self.newton.target = self.target
            elif self.meter.work >= self.allowance or self.meter.stopped or not self.share:
                break
            else:
                self.advance()
        return self.found

    cdef void look_further(self) noexcept nogil:
        """Forget the best profile, and go on from where the search is."""
        self.newton.best_error, self.newton.target = INFINITY, self.target
        self.found, self.refine_until = False, 0

    cdef void begin_again(self, double tol, uint64_t seed, const double *start) noexcept nogil:
        """Become a new search of the game as it now is, with the game's deadline."""
        self.stream, self.target, self.start = new_stream(seed), TARGET_SHARE * tol, start
        self.allowance = 0
        self.meter.restart()
        self.meter.deadline, self.meter.stopped = self.game.meter.deadline, self.game.meter.stopped
        self.look_further()
        self.reset()

    cdef void slow_down(self, double share) noexcept nogil:
        """Take no more than this share from now on. A share of 0 ends the search."""
        if share < self.share:
            self.share, self.allowance = share, min(self.allowance, self.meter.work + GRACE_WORK)

    cdef void reset(self) noexcept nogil:
        pass

    cdef void advance(self) noexcept nogil:
        self.share = 0

    cdef void try_once(self) noexcept nogil:
        self.advance()


cdef inline bint is_worth_refining(Search search) noexcept nogil:
    """Whether the search's first equilibrium is one where Newton's method stalled."""
    if search.refine_until:
        return False
    return FINE_ERROR < search.newton.best_error <= search.target < TIGHT_TARGET
