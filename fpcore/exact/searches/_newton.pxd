cimport cython

from fpcore._runtime.meter cimport Meter
from fpcore._numerics.lu_routines cimport Routines
from fpcore.games._seam cimport MOST_PLAYERS, Losses, Point

cdef enum:
    MOST_UNKNOWNS = 4096  # in one linear system
    FEW_UNKNOWNS = 1024   # in one of a search that keeps to small supports


@cython.final
cdef class Newton:
    cdef Losses game
    cdef Meter meter
    cdef Point point
    cdef const Routines *linear
    cdef Py_ssize_t players, actions
    cdef const Py_ssize_t *first
    cdef double *x           # the point's

    cdef double target       # the error that counts as an equilibrium
    cdef double best_error
    cdef double *best
    cdef bint is_final       # whether no step could improve on it

    # Room for a linear system, which a search may borrow between calls.
    cdef Py_ssize_t capacity
    cdef double work_budget  # that `polish` may spend on factoring one system
    cdef double *matrix
    cdef double *solution
    cdef Py_ssize_t *exchanges

    cdef double *normal      # the normal equations of `matrix`
    cdef double *slack       # of each action
    cdef double *weight      # of each probability: see `update_weights`
    cdef double *origin      # where the line search starts
    cdef double *step
    cdef double merit        # the squared residual at `x`
    cdef double level[MOST_PLAYERS]  # the scaled loss of each player's best reply
    cdef double scale[MOST_PLAYERS]  # of each player's losses

    cdef void offer(self) noexcept nogil
    cdef bint offer_if_final(self) noexcept nogil
    cdef void polish(self, bint may_enter) noexcept nogil
    cdef void finish(self) noexcept nogil
    cdef void tidy(self) noexcept nogil
    cdef void drop_below(self, double share) noexcept nogil
    cdef void drop_negligible(self, double share) noexcept nogil

    cdef void drop(self, double share, const double *weight) noexcept nogil
    cdef void recall_best(self) noexcept nogil
    cdef void iterate(self, bint may_enter) noexcept nogil
    cdef bint rescale(self, bint afresh) noexcept nogil
    cdef bint needs_weights(self) noexcept nogil
    cdef bint update_weights(self) noexcept nogil
    cdef void update_merit(self) noexcept nogil
    cdef Py_ssize_t list_unknowns(self) noexcept nogil
    cdef void linearize(self, Py_ssize_t size) noexcept nogil
    cdef void hold_zeros(self, Py_ssize_t size) noexcept nogil
    cdef bint find_step(self, Py_ssize_t size, double damping) noexcept nogil
    cdef void search_line(self, Py_ssize_t size) noexcept nogil
    cdef void move(self, double length) noexcept nogil
