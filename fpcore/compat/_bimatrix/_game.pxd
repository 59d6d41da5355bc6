cimport cython

from fpcore._runtime.meter cimport Meter


@cython.final
cdef class Bimatrix:
    cdef Meter memory
    cdef Py_ssize_t count[2]  # of each player's actions
    # For each player a row of -1, and then a row for each action: minus what each reply earns
    # against it. That is a table of `Payoffs` for the player's best-reply polyhedron.
    cdef double *tables[2]
    cdef double spread[2]     # of each table: its largest payoff less its smallest

    cdef int read(self, Py_ssize_t earner, array, bint own_axis_first, str name) except -1


cdef inline double *losses_against(
    Bimatrix game, Py_ssize_t player, Py_ssize_t action
) noexcept nogil:
    """Minus the payoff of each reply to a player's action."""
    return game.tables[player] + (1 + action) * game.count[1 - player]


cdef object new_vector(Py_ssize_t count, double **data)
