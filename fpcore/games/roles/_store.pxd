"""How a role game's payoffs lie in memory. Pickles hold them in this order.

Each role has a table, with a column for each of its actions and a row for each way in which one
member's opponents can choose. The roles are the axes of those rows, and the role with the most
ways runs fastest. On an axis, counts are ordered by the last action's, then by the one before, so
the ways that use only the first few actions come first.
"""

cimport cython

from fpcore.games._seam cimport MOST_PLAYERS

cdef enum:
    SUM_EXPONENT = 985  # of a unit that leaves room above for sums over 2^32 rows

cdef struct Role:
    Py_ssize_t size, actions
    Py_ssize_t first                  # its first action in a flat profile
    Py_ssize_t *known_ways            # see `ways`
    Py_ssize_t profile_stride         # of its counts in the list of whole profiles
    double *table
    Py_ssize_t rows
    Py_ssize_t stride[MOST_PLAYERS]   # of each role's counts in the table, in payoffs
    int axes                          # the roles that have a member with a choice among the
    int axis[MOST_PLAYERS]            # opponents, slowest first
    double low, high                  # of the payoffs

cdef struct Layout:
    int roles
    Py_ssize_t width                  # the length of a flat profile
    Py_ssize_t widest                 # the most actions of a role
    Py_ssize_t payoffs
    double *lows                      # of each action's payoffs
    double *highs
    Role *role


@cython.final
cdef class Store:
    cdef Layout layout
    cdef readonly Py_ssize_t profiles
    cdef readonly object payoffs
    cdef list owned

    cdef void *reserve(self, Py_ssize_t size) except NULL
    cdef int count_ways(self, Role *role) except -1
    cdef void order_axes(self, list order) noexcept


cdef inline Py_ssize_t ways(const Role *role, Py_ssize_t players, Py_ssize_t last) noexcept nogil:
    """In how many ways so many players can spread over the actions up to `last`."""
    if last < 2:
        return 1 + players * last
    return role.known_ways[(last - 2) * (role.size + 1) + players]


cdef inline Py_ssize_t opponents(const Layout *layout, int own, int other) noexcept nogil:
    """How many members of a role face one member of the role `own`."""
    return layout.role[other].size - (own == other)


cdef inline Py_ssize_t pure_row(
    const Layout *layout, int own, const Py_ssize_t *chosen
) noexcept nogil:
    """Where in a role's table all members of each role play its chosen action."""
    cdef Py_ssize_t at = 0, n
    cdef int s
    for s in range(layout.roles):
        n = opponents(layout, own, s)
        at += (ways(&layout.role[s], n, chosen[s]) - 1) * layout.role[own].stride[s]
    return at
