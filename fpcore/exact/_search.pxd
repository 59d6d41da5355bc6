from libc.float cimport DBL_EPSILON
from libc.stdint cimport uint64_t

from fpcore._runtime.meter cimport Meter
from fpcore.exact.newton._newton cimport Newton
from fpcore.games._seam cimport Losses, Point


cdef class Search:
    cdef Losses game
    cdef readonly Meter meter
    cdef Newton newton
    cdef Point point  # Newton's, where a search proposes its profiles
    cdef Py_ssize_t players, actions
    cdef const Py_ssize_t *first
    cdef double *x    # the point's
    cdef uint64_t random_state

    cdef int attach(
        self, Losses game, double tol, uint64_t seed, Py_ssize_t most_unknowns
    ) except -1
    # Forget the search so far: the game may have turned to another of its shape.
    cdef void reset(self) noexcept nogil
    # Take one step, and report its work to the meter.
    cdef void advance(self) noexcept nogil
    # Make one start that depends on `random_state` alone.
    cdef void try_once(self) noexcept nogil
    cdef bint run_until(self, double work) noexcept nogil
    cdef bint conclude(self) noexcept nogil


cdef inline bint is_looking(Search search) noexcept nogil:
    return search.newton.best_error > search.newton.target and not search.meter.stopped


cdef inline double random(Search search) noexcept nogil:
    """A uniform number in (0, 1), from the SplitMix64 generator."""
    search.random_state += 0x9E3779B97F4A7C15ULL
    cdef uint64_t z = search.random_state
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return (((z ^ (z >> 31)) >> 12) + 0.5) * DBL_EPSILON
