"""Searches take turns by counted work, so that the clock never decides which one wins.

No search is the fastest on every game, and each has games where it takes very long. So several
run as an algorithm portfolio. Round k has the length

    L_k = (L_1 + ... + L_(k-1)) / 2,  kept between FIRST_ROUND and LONGEST_ROUND,

and in it each search, in order, may do `share` * L_k more work. The winner is the first to find an
equilibrium in that order. Threads can run the searches of one round side by side, since no search
sees another, and the winner stays the same.
"""

cimport cython
from libc.math cimport INFINITY

from fpcore.exact.searches._search cimport Search

from fpcore._runtime.jobs import run_jobs

# Lengths of rounds. A unit of work is about one multiply-add of a long vector loop.
cdef double FIRST_ROUND = 1e5    # enough for most small games
cdef double LONGEST_ROUND = 2e8  # bounds what the losers do while a winner waits
cdef double LONG_ROUND = 2e7     # repays starting threads, and a check of the best profile so far


cdef inline bint grant(Search search, double length) noexcept nogil:
    """Allow a search its share of a round, and tell whether it has one."""
    search.allowance += search.share * length
    return search.share > 0


@cython.final
cdef class Turns:
    """Rounds of growing length, in which each search gets its share of the work.

    `kinds` are subclasses of `Search`. Each is made when its first turn comes, as most games never
    need the later ones, and is kept for the next game.
    """

    def __cinit__(self, Losses game, tuple kinds):
        if len(kinds) > MOST_SEARCHES:
            raise ValueError(f"at most {MOST_SEARCHES} searches take turns")
        self.game, self.kinds, self.count, self.searches = game, kinds, len(kinds), []

    def candidates(self, double tol, uint64_t seed, const double[::1] start=None):
        """Yield the candidates as flat profiles. This is the way to try a search by itself."""
        self.begin(tol, seed, NULL)
        if start is not None:
            self.start = &start[0]
        while (number := self.next_candidate(INFINITY)) != NO_SEARCH:
            yield self.searches[number].best_profile()

    cdef void begin(self, double tol, uint64_t seed, const double *start) noexcept nogil:
        """Go back to before the first round, for the game as it now is."""
        self.tol, self.seed, self.start = tol, seed, start
        self.begun, self.turn, self.finder = 0, 0, NO_SEARCH
        self.work, self.least_error = FIRST_ROUND, INFINITY

    cdef Py_ssize_t next_candidate(self, double most_work) except -2 nogil:
        """The number of the next search whose `best_profile` may pass the check.

        That is an equilibrium or, before a long round, a best profile so far: the check allows for
        the rounding of the payoffs, which losses do not show. It is NO_SEARCH once the searches or
        the time end, or the rounds have been as long as `most_work`.
        """
        cdef Py_ssize_t number
        if self.finder != NO_SEARCH:
            (<Search> self.search[self.finder]).look_further()
            self.finder = NO_SEARCH
        while not self.is_stopped():
            if self.turn < self.count:
                if self.turn == self.begun:
                    self.bring_in_search()
                number, self.turn = self.turn, self.turn + 1
                if (<Search> self.search[number]).take_turn():
                    self.finder = number
                    self.is_stopped()  # which raises Ctrl-C, if that came in the same turn
                    return number
                continue
            if self.work / 2 > LONG_ROUND:
                number = self.improved_search()
                if number != NO_SEARCH:
                    return number
            if self.work >= most_work or not self.open_round():
                break
        return NO_SEARCH

    cdef const double *best_profile(self, Py_ssize_t number) noexcept nogil:
        """The best profile of a search, or NULL if it has none for this game."""
        if number < self.begun and (<Search> self.search[number]).newton.best_error < INFINITY:
            return (<Search> self.search[number]).newton.best
        return NULL

    cdef void stop(self):
        """End the turns, from any thread."""
        cdef Search search
        self.game.meter.stopped = True
        for search in self.searches:
            search.meter.stopped = True

    cdef int bring_in_search(self) except -1 nogil:
        """Let the next search set out, with its share of the first round."""
        cdef Py_ssize_t number = self.begun
        if not self.search[number]:
            with gil:
                search = self.kinds[number](self.game, self.tol, self.seed)
                self.searches.append(<Search?> search)
                self.search[number] = <void *> search
        if not self.game.filled:
            self.game.fill()
            self.game.filled = True
        (<Search> self.search[number]).begin_again(self.tol, self.seed, self.start)
        grant(<Search> self.search[number], FIRST_ROUND)
        self.begun += 1
        return 0

    cdef int open_round(self) except -1 nogil:
        """Raise the allowances, and tell whether any search goes on."""
        cdef double length = min(max(self.work / 2, FIRST_ROUND), LONGEST_ROUND)
        cdef Py_ssize_t k
        cdef bint active = False
        for k in range(self.count):
            active |= grant(<Search> self.search[k], length)
        if not active:
            return False
        self.work, self.turn = self.work + length, 0
        if length > LONG_ROUND:
            with gil:
                self.run_side_by_side()
        return True

    cdef int run_side_by_side(self) except -1:
        """Do a round's work on threads. The turns that follow only read off who has found what."""
        if self.options is not None and self.options.threads > 1:
            jobs = [search.run for search in self.searches]
            run_jobs(jobs, self.options.threads, lambda: self.stop())
        return 0

    cdef Py_ssize_t improved_search(self) noexcept nogil:
        """The search with the best profile, if that is better than the last one named here."""
        cdef Py_ssize_t k, best = NO_SEARCH
        for k in range(self.count):
            if (<Search> self.search[k]).newton.best_error < self.least_error:
                best, self.least_error = k, (<Search> self.search[k]).newton.best_error
        return best

    cdef int is_stopped(self) except -1 nogil:
        """Whether the time is up, which the game's meter then shows too. Raise Ctrl-C."""
        cdef Py_ssize_t k
        for k in range(self.begun):
            if (<Search> self.search[k]).meter.stopped:
                self.game.meter.stopped = True
        if not self.game.meter.stopped:
            return False
        with gil:
            self.game.meter.raise_interruption()
            for search in self.searches:
                (<Search> search).meter.raise_interruption()
        return True
