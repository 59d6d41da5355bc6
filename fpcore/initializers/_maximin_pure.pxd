"""A short cut for the first few starts, which are often pure.

It finds the best pure profile, and tries to prove without a linear program that no mixed one is
better.

Each player's simplex is covered by cells: around each action, rings in which it has at least
half of the probability, and a middle in which none has. A squared distance is a sum over the
players of convex terms, so each cell's corners bound its term. One vector holds all the cuts.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from fpcore._runtime.simd cimport (
    vadd, vat_most, vec, vfirst, vleast, vload, vmax, vmuladd, vset, vstore,
)
from fpcore.initializers._maximin_program cimport ROUNDING, Program

cdef enum:
    FEW_CUTS = 4     # and so at most four coordinates per player
    FEW_PLAYERS = 8
    RINGS = 4
    CELLS = 21       # four actions, each with a corner and RINGS rings, and the middle
    CELL_VISITS = 2000  # after which the proof is left to branch and bound


cdef struct Cover:
    Py_ssize_t players
    Py_ssize_t actions[FEW_PLAYERS]
    Py_ssize_t coordinate[FEW_PLAYERS][FEW_CUTS]
    double cells[FEW_PLAYERS][CELLS][4]  # the corners come first
    double ahead[FEW_PLAYERS][4]         # the most that the later players can add
    Py_ssize_t visits
    Py_ssize_t path[FEW_PLAYERS]
    Py_ssize_t best[FEW_PLAYERS]
    double distance


cdef inline void cover_player(Cover *cover, const Program *p, Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t a, b, ring, m = cover.actions[i]
    cdef vec own, other, inner, outer, middle = vset(-INFINITY)
    cdef double t
    for a in range(m):
        own = vload(p.slope + cover.coordinate[i][a] * p.stride)
        other = vset(-INFINITY)
        for b in range(m):
            if b != a:
                other = vmax(vload(p.slope + cover.coordinate[i][b] * p.stride), other)
        inner = vadd(own, vset(1))
        vstore(cover.cells[i][a], inner)
        for ring in range(1, RINGS + 1):
            t = ring * 0.5 / RINGS  # what the other actions have at the ring's outer edge
            outer = vmuladd(vset(t), other, vmuladd(vset(1 - t), own, vset(1 - 2 * t * (1 - t))))
            vstore(cover.cells[i][ring * m + a], vmax(inner, outer))
            inner = outer
        middle = vmax(inner, middle)
    vstore(cover.cells[i][(RINGS + 1) * m], middle)


cdef inline bint has_later_player(const Cover *cover, Py_ssize_t i) noexcept nogil:
    return i + 1 < min(cover.players, FEW_PLAYERS)  # the constant bounds what the compiler unrolls


cdef inline bint can_improve(const Cover *cover, Py_ssize_t i, vec total) noexcept nogil:
    return not vat_most(vadd(total, vload(cover.ahead[i])), vset(cover.distance + ROUNDING))


cdef inline void search_corners(Cover *cover, Py_ssize_t i, const double *before) noexcept nogil:
    """Find the best pure profile, given what the players before i add up to."""
    cdef Py_ssize_t a
    cdef double total[4]
    for a in range(cover.actions[i]):
        vstore(total, vadd(vload(before), vload(cover.cells[i][a])))
        if can_improve(cover, i, vload(total)):
            cover.path[i] = a
            if has_later_player(cover, i):
                search_corners(cover, i + 1, total)
            else:
                cover.distance = vfirst(vleast(vload(total)))
                memcpy(cover.best, cover.path, sizeof(cover.path))


cdef inline bint rule_out_cells(Cover *cover, Py_ssize_t i, const double *before) noexcept nogil:
    """Whether no choice of cells for the players from i on can beat the best pure profile."""
    cdef Py_ssize_t c, m = cover.actions[i]
    cdef double total[4]
    cover.visits += 1
    if cover.visits > CELL_VISITS:
        return False
    for c in range(m, (RINGS + 1) * m + 1):
        vstore(total, vadd(vload(before), vload(cover.cells[i][c])))
        if can_improve(cover, i, vload(total)):
            if not has_later_player(cover, i) or not rule_out_cells(cover, i + 1, total):
                return False
    return True


cdef inline bint best_pure(const Program *p, double *x) noexcept nogil:
    """Write the best pure profile to x, and tell whether it is proven to be the optimum."""
    cdef Cover cover
    cdef Py_ssize_t i, j, a
    cdef vec most, ahead = vset(0)
    cover.players, cover.visits, cover.distance = p.players, 0, -INFINITY
    memset(cover.actions, 0, sizeof(cover.actions))
    for j in range(p.size):
        i = p.owner[j]
        cover.coordinate[i][cover.actions[i]] = j
        cover.actions[i] += 1
        x[j] = 0
    for i in reversed(range(p.players)):
        cover_player(&cover, p, i)
        vstore(cover.ahead[i], ahead)
        most = vset(-INFINITY)
        for a in range(cover.actions[i]):
            most = vmax(vload(cover.cells[i][a]), most)
        ahead = vadd(ahead, most)
    search_corners(&cover, 0, p.norm)
    for i in range(p.players):
        x[cover.coordinate[i][cover.best[i]]] = 1
    return rule_out_cells(&cover, 0, p.norm)
