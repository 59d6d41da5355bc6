cimport cython
from libc.stdint cimport uint64_t

from fpcore.games._seam cimport Losses

cdef enum:
    MOST_SEARCHES = 8
    NO_SEARCH = -1


@cython.final
cdef class Turns:
    cdef Losses game
    cdef tuple kinds
    cdef list searches                # those that have been made, which own `search`
    cdef void *search[MOST_SEARCHES]  # the same, for code without the GIL
    cdef Py_ssize_t count             # of the kinds
    cdef object options               # whose `threads` may share the long rounds, or None

    cdef double tol
    cdef uint64_t seed
    cdef const double *start
    cdef Py_ssize_t begun     # how many searches have set out on this game
    cdef Py_ssize_t turn      # whose comes next
    cdef Py_ssize_t finder    # the search whose equilibrium was the last candidate, or NO_SEARCH
    cdef double work          # the length of all rounds so far
    cdef double least_error   # of the candidates that were no equilibria

    cdef void begin(self, double tol, uint64_t seed, const double *start) noexcept nogil
    cdef Py_ssize_t next_candidate(self, double most_work) except -2 nogil
    cdef const double *best_profile(self, Py_ssize_t number) noexcept nogil
    cdef void stop(self)

    cdef int bring_in_search(self) except -1 nogil
    cdef int open_round(self) except -1 nogil
    cdef int run_side_by_side(self) except -1
    cdef Py_ssize_t improved_search(self) noexcept nogil
    cdef int is_stopped(self) except -1 nogil
