"""Any one equilibrium, from the payoffs to the checked answer, with no Python in between.

`solve`, `solve_batch` and `find_equilibria` all go through `Solver.run`, which tries in order:

1. the start that the caller gave, and the warm searches from there;
2. the pure equilibrium that pays most in all;
3. the cold searches.

The first search for two players is the simplex method, which takes any constant sum. A table that
is not small and looks constant-sum goes to that method at once, before the rescaled payoffs that
the searches use (`Losses`, in `games/_seam.pyx`) are computed. All of `minimax`, with HiGHS for
sparse tables and long arithmetic for ill-conditioned ones, is called in Python: first for a large
table, and for others once the searches have had a fair try.

`_portfolio.py` lists the searches, and `searches/_turns.pyx` shares the work among them. Every
candidate goes through the check on the game's own payoffs, and the first that passes is the
answer. If none does before the time is up, the answer is the one of least epsilon.

Making a solver's arrays takes longer than solving a small game. So those of small tables are kept
for the next game of their shape. They carry nothing over, and a seed gives the same bits on either.
"""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from fpcore._runtime.meter cimport spend
from fpcore._runtime.ndarray cimport ArrayHead
from fpcore._runtime.platform cimport fp_clock
from fpcore.exact._options cimport Options
from fpcore.exact.searches._turns cimport NO_SEARCH, Turns
from fpcore.exact.zero_sum._routines cimport Routines, load_routines
from fpcore.games._seam cimport Losses

import numpy as np

from fpcore._runtime.deadline import StoppableDeadline
from fpcore.exact._constant_sum import rounding_tolerance
from fpcore.exact._portfolio import cold_searches, warm_searches
from fpcore.exact.zero_sum import solve_matrix
from fpcore.games._rounding import is_constant_sum

include "fpcore/exact/_answers.pxi"

cdef enum:
    # Places in a solver's `methods`. Then come "highs", and those of the searches.
    UNIFORM = 0
    INIT = 1
    PURE = 2
    SIMPLEX = 3
    FIRST_SEARCH = 5

    # The solvers that are kept hold at most a megabyte or two each.
    SMALL_ACTIONS = 128    # of all players together
    SMALL_COST = 50000     # see `Losses.cost`
    MOST_IDLE = 16

    # Whether to try `minimax` first. The test of every cell for a constant sum is in Python.
    SAMPLED_CELLS = 64
    LARGE_ACTIONS = 600  # of the narrower side: the test is then cheap beside any search

cdef double SAME_SUM = 1e-6  # of the sampled payoffs' range, which covers float32's rounding
cdef double FAIR_TRY = 2e7   # the searches' work, as a `Meter` counts it, before that test is made

cdef dict IDLE = {}  # solvers by their game's type and shape; one that is in use is not here
cdef const Routines *MINIMAX = load_routines()


def find_one(game, Options options, start=None):
    """The first equilibrium that turns up, or the best profile when the time is up."""
    key = type(game), game._labels.shape
    cdef Solver solver = IDLE.pop(key, None)
    if solver is None:
        solver = Solver.__new__(Solver, game._losses(INFINITY), key[1])
    solver.solve_game(game, options, start)
    result = solver.answers.result(game._labels, solver.methods[solver.answers.method])
    if solver.is_small:
        if len(IDLE) >= MOST_IDLE:
            IDLE.clear()
        IDLE[key] = solver
    return result


@cython.final
cdef class Solver:
    """The searches for games of one shape."""

    cdef Losses game
    cdef Answers answers
    cdef Turns warm, cold        # the searches that set out from a start, and those that need none
    cdef tuple methods           # the names that a result's `method` can have
    cdef bint is_small           # whether it is kept for the next game
    cdef bint is_large           # whether `minimax` may hand the table to HiGHS
    cdef double tol, precision
    cdef const double *payoffs   # of a table; otherwise NULL
    cdef object deadline         # of `minimax`, while that runs
    cdef double *optimal         # the profile that `minimax` found
    cdef int optimal_method      # how it did, or NO_METHOD if it has not run
    cdef double *tableau         # the room of its simplex method, once that is needed

    def __cinit__(self, Losses game, tuple shape):
        cdef Py_ssize_t n = game.players, width = game.actions
        warm, cold = warm_searches(game.is_bimatrix), cold_searches(shape, game.is_bimatrix)
        self.game, self.answers = game, Answers.__new__(Answers, game)
        self.warm, self.cold = Turns.__new__(Turns, game, warm), Turns.__new__(Turns, game, cold)
        self.methods = ("uniform", "init", "pure", "simplex", "highs")
        self.methods += tuple([kind.method for kind in warm + cold])
        self.is_small = game.is_reusable and width <= SMALL_ACTIONS and game.cost <= SMALL_COST
        self.is_large = n == 2 and min(shape) >= LARGE_ACTIONS
        self.optimal = game.meter.doubles(width)

    def solve_stack(
        self,
        const double[:, ::1] payoffs,  # IN: a flat table for each game
        const double[:, ::1] starts,   # IN: a flat profile for each, or None
        const uint64_t[::1] seeds,     # IN
        double tol,
        double precision,              # of the floats that the payoffs came in
        double most_work,              # for each game
    ):
        """Solve tables one after another. Once the time is up, the rest get no search.

        Return a row for each game's answer, and the names of the methods.
        """
        cdef double[:, ::1] answers = np.empty((seeds.shape[0], self.answers.size))
        cdef uint8_t[::1] methods = np.empty(seeds.shape[0], np.uint8)
        cdef Py_ssize_t k
        cdef bint warm = starts is not None
        self.tol, self.precision = tol, precision
        with nogil:
            self.game.meter.poll()
            for k in range(seeds.shape[0]):
                self.turn_to(&payoffs[k, 0])
                self.run(&starts[k, 0] if warm else NULL, seeds[k], most_work)
                memcpy(&answers[k, 0], self.answers.best, self.answers.size * sizeof(double))
                methods[k] = self.answers.method
                # No one game may last long enough for its own searches to look at the clock.
                spend(self.game.meter, self.warm.work + self.cold.work)
        self.game.meter.raise_interruption()
        return answers.base, np.array(self.methods, object).take(methods.base)

    def stop(self):
        """End the searches, from any thread."""
        self.warm.stop()
        self.cold.stop()
        if self.deadline is not None:
            self.deadline.stop()

    cdef void turn_to(self, const double *payoffs) noexcept nogil:
        """Take up another table of the same shape."""
        self.payoffs = payoffs
        self.game.turn_to(payoffs)

    cdef int solve_game(self, game, Options options, start) except -1:
        """Solve a game of this solver's kind and shape, with threads for its long rounds."""
        cdef const double *first = NULL
        self.tol, self.cold.options = options.tol, options
        self.game.meter.restart()
        self.game.meter.deadline, self.game.meter.stopped = options.deadline.at, False
        if self.game.is_reusable:
            self.turn_to(address_of(game._payoffs))
            self.precision = game._precision
        else:
            self.answers.checker = game
        if start is not None:
            first = address_of(start)
        with nogil:
            self.run(first, options.seed, INFINITY)
        self.cold.options = None
        return self.game.meter.raise_interruption()

    cdef int run(self, const double *start, uint64_t seed, double most_work) except -1 nogil:
        """Leave an answer in `answers.best`, and tell whether it has passed.

        Each stage tells whether it has found an equilibrium. The cold searches pause after their
        fair try, and then go on from where they were.
        """
        cdef Py_ssize_t first_cold = FIRST_SEARCH + self.warm.count
        cdef bint likely = not self.is_small and self.looks_constant_sum()
        cdef bint early = likely or self.is_large  # whether `minimax` precedes the searches
        self.answers.method = self.optimal_method = NO_METHOD
        self.warm.begin(self.tol, seed, start)
        self.cold.begin(self.tol, seed, NULL)
        if start != NULL and (
            (early and self.try_minimax(likely, start, seed, most_work))
            or self.consider(start, INIT)
            or self.try_warm(start, seed, most_work)
        ):
            return True
        return (
            self.try_pure()
            or (early and start == NULL and self.try_minimax(likely, NULL, seed, most_work))
            or self.take_turns(self.cold, first_cold, min(most_work, FAIR_TRY))
            or (not self.is_large and self.try_minimax(False, start, seed, most_work))
            or self.try_within_rounding()
            or self.take_turns(self.cold, first_cold, most_work)
            or self.try_bests(self.warm, FIRST_SEARCH)
            or self.try_bests(self.cold, first_cold)
            or self.try_uniform()
        )

    cdef int take_turns(self, Turns turns, int first_method, double most_work) except -1 nogil:
        """Check the searches' candidates as they come, and tell whether one has passed."""
        cdef Py_ssize_t number = turns.next_candidate(most_work)
        while number != NO_SEARCH:
            if self.consider(turns.best_profile(number), first_method + number):
                return True
            number = turns.next_candidate(most_work)
        return False

    cdef int try_bests(self, Turns turns, int first_method) except -1 nogil:
        """Check the best profile of each search that has ended without an equilibrium."""
        cdef Py_ssize_t number
        for number in range(turns.count):
            if turns.best_profile(number):
                if self.consider(turns.best_profile(number), first_method + number):
                    return True
        return False

    cdef int try_warm(self, const double *start, uint64_t seed, double most_work) except -1 nogil:
        self.warm.begin(self.tol, seed, start)
        return self.take_turns(self.warm, FIRST_SEARCH, most_work)

    cdef bint looks_constant_sum(self) noexcept nogil:
        """Whether some cells that differ have one sum. This only chooses what is tried first."""
        if not self.payoffs or self.game.players != 2:
            return False
        cdef Py_ssize_t cells = self.game.count[0] * self.game.count[1], k, cell
        cdef const double *mine = self.payoffs
        cdef const double *theirs = mine + cells
        cdef double spread = 0, miss = 0
        for k in range(1, SAMPLED_CELLS + 1):
            cell = (cells - 1) // SAMPLED_CELLS * k
            spread = max(spread, fabs(mine[cell] - mine[0]))
            miss = max(miss, fabs((mine[cell] + theirs[cell]) - (mine[0] + theirs[0])))
        return miss < SAME_SUM * spread

    cdef int try_minimax(
        self, bint is_likely, const double *start, uint64_t seed, double most_work
    ) except -1 nogil:
        """Solve a table of two players as a linear program, if its sum is or looks constant.

        If that holds only up to rounding, the warm searches go on from the program's solution.
        """
        if not self.payoffs or self.game.players != 2 or self.game.meter.stopped:
            return False
        if is_likely and not self.is_large:
            self.call_simplex(start)
        else:
            with gil:
                if not (is_likely or is_constant_sum(self.table(), self.precision)):
                    return False
                self.call_minimax(start)
        if start != NULL and not memcmp(start, self.optimal, self.game.actions * sizeof(double)):
            self.optimal_method = INIT
        if self.consider(self.optimal, self.optimal_method):
            return True
        if start != NULL and self.consider(start, INIT):
            return True
        return self.try_warm(self.optimal, seed, most_work)

    cdef int call_simplex(self, const double *start) except -1 nogil:
        """The compiled part of `minimax` alone."""
        cdef Py_ssize_t rows = self.game.count[0], columns = self.game.count[1]
        if self.tableau == NULL:
            with gil:
                self.tableau = self.game.meter.scratch(MINIMAX.room(rows, columns))
        MINIMAX.solve(
            self.game.meter, self.tableau, self.payoffs, rows, columns, start, self.tol,
            self.optimal,
        )
        self.optimal_method = SIMPLEX
        return 0

    cdef int call_minimax(self, const double *start) except -1:
        """All of `minimax`, through Python."""
        cdef Py_ssize_t width = self.game.actions
        given = np.array(<double[:width]> <double *> start) if start else None
        self.deadline = StoppableDeadline(self.game.meter.deadline - fp_clock())
        found = solve_matrix(self.table()[0], given, self.tol, self.deadline)
        self.game.meter.stopped |= self.deadline.passed
        self.deadline = None
        np.asarray(<double[:width]> self.optimal)[:] = found.profile
        self.optimal_method = self.methods.index(found.method)
        return 0

    cdef int try_within_rounding(self) except -1 nogil:
        """Hold the program's solution to no more than the rounding of short floats allows."""
        cdef double tol
        if self.optimal_method == NO_METHOD:
            return False
        with gil:
            tol = rounding_tolerance(self.table(), self.precision, self.tol)
        memcpy(self.answers.trial, self.optimal, self.game.actions * sizeof(double))
        return tol > self.tol and self.answers.check_trial(self.optimal_method, tol)

    cdef object table(self):
        """The payoffs of two players, as an array that is not to be kept or written."""
        cdef Py_ssize_t rows = self.game.count[0], columns = self.game.count[1]
        return np.asarray(<double[:2, :rows, :columns]> <double *> self.payoffs)

    cdef int try_pure(self) except -1 nogil:
        memset(self.answers.trial, 0, self.game.actions * sizeof(double))
        if self.game.meter.stopped or not self.game.find_pure(self.answers.trial):
            return False
        return self.answers.check_trial(PURE, self.tol)

    cdef int try_uniform(self) except -1 nogil:
        cdef Py_ssize_t i, a
        for i in range(self.game.players):
            for a in range(self.game.first[i], self.game.first[i + 1]):
                self.answers.trial[a] = 1.0 / self.game.count[i]
        return self.answers.check_trial(UNIFORM, self.tol)

    cdef int consider(self, const double *profile, int method) except -1 nogil:
        """Check a profile, keep it if it is the best so far, and tell whether it has passed."""
        memcpy(self.answers.trial, profile, self.game.actions * sizeof(double))
        return self.answers.check_trial(method, self.tol)


cdef const double *address_of(array) except NULL:
    """Where the numbers of a contiguous float64 array lie, while the caller keeps it alive."""
    cdef Py_buffer view
    if KNOWS_NUMPY:
        return <const double *> (<ArrayHead *> <void *> array).data
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef const double *address = <const double *> view.buf
    PyBuffer_Release(&view)
    return address
