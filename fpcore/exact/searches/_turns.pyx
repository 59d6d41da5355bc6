"""Searches take turns by counted work, so that the clock never decides which one wins."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from fpcore.exact.searches._search cimport Search
from fpcore.games._seam cimport Losses

cdef enum:
    MOST_SEARCHES = 8
    # Why the turns pause, unless the search of that number has found an equilibrium.
    UNMADE = -1
    LONG_ROUND = -2
    OVER = -3

cdef double FIRST_ROUND = 1e5
cdef double LONGEST_ROUND = 2e8
cdef double THREADED_ROUND = 2e7


cdef inline bint grant(Search search, double length) noexcept nogil:
    """Allow a search its share of a round, and tell whether it has one."""
    search.allowance += search.share * length
    return search.share > 0


@cython.final
cdef class Turns:
    """Rounds of growing length, in which each search gets its share of the work.

    `kinds` make the searches, from the game, the tolerance and the seed. Each is made when its
    first turn comes, as most games never need the later ones.
    """

    cdef Losses game
    cdef double tol
    cdef uint64_t seed
    cdef tuple kinds
    cdef readonly list searches
    cdef void *search[MOST_SEARCHES]
    cdef Py_ssize_t count, turn
    cdef double work, length, least_error

    def __cinit__(self, Losses game, double tol, uint64_t seed, tuple kinds):
        if len(kinds) > MOST_SEARCHES:
            raise ValueError(f"at most {MOST_SEARCHES} searches take turns")
        self.game, self.tol, self.seed, self.kinds = game, tol, seed, kinds
        self.searches, self.count = [], len(kinds)
        self.work, self.least_error = FIRST_ROUND, INFINITY

    def next_profile(self, run_round=None):
        """The next profile that may pass the check, or None once the searches or the time end.

        That is an equilibrium or, before a long round, a best profile so far: the check allows for
        the rounding of the payoffs, which losses do not show. `run_round` gets the searches for
        each long round, and may `run` them side by side.
        """
        cdef Py_ssize_t outcome
        cdef Search search
        while True:
            if self.turn == 0 and self.length > THREADED_ROUND and run_round is not None:
                run_round(self.searches)
            with nogil:
                outcome = self.play(INFINITY)
            self.raise_interruptions()
            if outcome == UNMADE:
                self.make_search()
            elif outcome == LONG_ROUND:
                search = <Search> self.best_search()
                if search.newton.best_error < self.least_error:
                    self.least_error = search.newton.best_error
                    return search.best_profile()
            elif outcome == OVER:
                return None
            else:
                search = self.searches[outcome]
                profile = search.best_profile()
                search.look_further()
                return profile

    def solve_stack(
        self,
        const uint64_t[::1] seeds,
        double most_work,
        double[:, ::1] profiles,  # INOUT: zeros, then each game's best profile, if it has one
    ):
        """Give each game of the stack so much work at most, until the time is up."""
        cdef Py_ssize_t number
        while len(self.searches) < self.count:
            self.make_search()
        with nogil:
            for number in range(seeds.shape[0]):
                self.game.turn_to(number)
                self.solve_one(seeds[number], most_work, &profiles[number, 0])
                if self.is_stopped():
                    break
        self.raise_interruptions()

    def stop(self):
        """End the turns, from any thread."""
        self.game.meter.stop()
        for search in self.searches:
            search.meter.stop()

    cdef int make_search(self) except -1:
        cdef Py_ssize_t k = len(self.searches)
        cdef Search search = self.kinds[k](self.game, self.tol, self.seed)
        self.searches.append(search)
        self.search[k] = <void *> search
        grant(search, self.work)
        return 0

    cdef int raise_interruptions(self) except -1:
        cdef Search search
        self.game.meter.raise_interruption()
        for search in self.searches:
            search.meter.raise_interruption()
        return 0

    cdef bint is_stopped(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.count):
            if self.search[k] and (<Search> self.search[k]).meter.stopped:
                return True
        return self.game.meter.stopped

    cdef Py_ssize_t play(self, double most_work) noexcept nogil:
        cdef Py_ssize_t k
        cdef bint active
        while not self.is_stopped():
            if self.turn < self.count:
                if not self.search[self.turn]:
                    return UNMADE
                self.turn += 1
                if (<Search> self.search[self.turn - 1]).take_turn():
                    return self.turn - 1
                continue
            self.length = min(max(self.work / 2, FIRST_ROUND), LONGEST_ROUND)
            self.work += self.length
            self.turn, active = 0, False
            for k in range(self.count):
                active |= grant(<Search> self.search[k], self.length)
            if self.work > most_work or not active:
                break
            if self.length > THREADED_ROUND:
                return LONG_ROUND
        return OVER

    cdef void solve_one(self, uint64_t seed, double most_work, double *profile) noexcept nogil:
        cdef Py_ssize_t k, outcome = LONG_ROUND
        cdef void *best
        if self.game.find_pure(profile):
            return
        self.game.fill()
        for k in range(self.count):
            (<Search> self.search[k]).begin_again(seed)
            grant(<Search> self.search[k], FIRST_ROUND)
        self.turn, self.work = 0, FIRST_ROUND
        while outcome == LONG_ROUND:
            outcome = self.play(most_work)
        best = self.search[outcome] if outcome >= 0 else self.best_search()
        if (<Search> best).newton.best_error < INFINITY:
            memcpy(profile, (<Search> best).newton.best, self.game.actions * sizeof(double))

    cdef void *best_search(self) noexcept nogil:
        cdef void *best = self.search[0]
        cdef Py_ssize_t k
        for k in range(self.count):
            if (<Search> self.search[k]).newton.best_error < (<Search> best).newton.best_error:
                best = self.search[k]
        return best
