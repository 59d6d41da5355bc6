from libc.stdint cimport uint64_t

from fpcore._runtime.meter cimport Meter
from fpcore._runtime.random cimport Stream, uniform
from fpcore.exact.searches._newton cimport Newton
from fpcore.games._seam cimport Losses, Point


cdef class Search:
    cdef Losses game
    cdef readonly Meter meter  # owns the search's memory, and counts its work
    cdef Newton newton         # refines the proposals, and keeps the best profile
    cdef Point point           # Newton's, where a search proposes its profiles
    cdef double *x             # the point's flat profile
    cdef Py_ssize_t players, actions
    cdef const Py_ssize_t *first  # where each player begins in a flat profile
    cdef const double *start   # the flat profile that the caller gave to set out from, or NULL
    cdef Stream stream
    cdef double target         # the error that counts as an equilibrium
    cdef double share          # of each round's work; 0 once the search has nothing left to try
    cdef double allowance      # of work in all, so far
    cdef double refine_until   # the work at which a rough equilibrium will do; 0 before one
    cdef bint found

    # Allocate what every search has. `most_unknowns` bounds the size of Newton's systems.
    cdef int attach(
        self, Losses game, double tol, uint64_t seed, Py_ssize_t most_unknowns
    ) except -1

    # What a search implements.
    # Set all state afresh, and `share`. The game may have turned to another of its shape.
    cdef void reset(self) noexcept nogil
    # Take one step, and report its work to the meter.
    cdef void advance(self) noexcept nogil
    # Make one start that depends on `stream` alone. Only `find_equilibria` asks for it.
    cdef void try_once(self) noexcept nogil

    cdef bint take_turn(self) noexcept nogil
    cdef void look_further(self) noexcept nogil
    cdef void begin_again(self, double tol, uint64_t seed, const double *start) noexcept nogil
    cdef void slow_down(self, double share) noexcept nogil


cdef inline bint is_looking(Search search) noexcept nogil:
    return search.newton.best_error > search.newton.target and not search.meter.stopped


cdef inline double random(Search search) noexcept nogil:
    """A uniform number in (0, 1), from the search's own stream."""
    return uniform(&search.stream)
