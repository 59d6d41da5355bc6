"""The convex hull that QuantEcon takes: its points, and an equilibrium's place among its facets."""

from fpcore.compat._bimatrix._game cimport Bimatrix, losses_against, new_vector


def polar_points(Bimatrix game):
    """The points, one for each label, whose hull QuantEcon takes for the row player.

    Each of the player's actions has its payoffs to the other raised until none is negative.
    The polytope {x ≥ 0: Bᵀx ≤ 1} is then moved to have x = (1/r, ..., 1/r) at the origin, with
    r twice the largest sum of a column of B, and each inequality is scaled to a bound of 1.
    """
    cdef Py_ssize_t m = game.count[0], n = game.count[1], a, j
    cdef double *points
    cdef double *sums = game.memory.doubles(n)
    cdef const double *losses
    cdef double shift, r = 0
    array = new_vector((m + n) * m, &points)
    for a in range(m):
        losses, shift = losses_against(game, 0, a), 0
        for j in range(n):
            shift = max(shift, losses[j])
        for j in range(n):
            points[(m + j) * m + a] = shift - losses[j]
            sums[j] += shift - losses[j]
            r = max(r, 2 * sums[j])
    for a in range(m):
        points[a * m + a] = -r
        for j in range(n):
            points[(m + j) * m + a] = points[(m + j) * m + a] * r / (r - sums[j])
    return array.reshape(-1, m)


def facet_place(const int[:, ::1] facets, tuple equilibrium):
    """The first facet whose points are all labels of the row player's vertex, or else their count.

    Its labels are the rows that are out of use, and the columns that are in use.
    """
    cdef const double[::1] x = equilibrium[0], y = equilibrium[1]
    cdef Py_ssize_t m = x.shape[0], place, k, label
    for place in range(facets.shape[0]):
        for k in range(facets.shape[1]):
            label = facets[place, k]
            if not 0 <= label < m + y.shape[0]:  # some of Qhull's options add a point
                break
            if (x[label] != 0) if label < m else (y[label - m] == 0):
                break
        else:
            return place
    return facets.shape[0]
