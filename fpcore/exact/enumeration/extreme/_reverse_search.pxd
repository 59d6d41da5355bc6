"""The vertices of a face in integers, by reverse search (Avis, 2000).

An objective that is best at the first dictionary alone, with Bland's rule for the column and the
lexicographic rule for the row, leads back there from every basis. Those paths make a tree, which
is walked without a stack. Variables are ranked as in the first dictionary, the basic ones first.
"""

from libc.string cimport memcpy

from fpcore._runtime.meter cimport spend
from fpcore.exact.enumeration.extreme._face cimport POSITIVE, Face, Workspace, column, number
from fpcore.exact.enumeration.extreme._integers cimport limbs_estimate, limbs_negate, minor
from fpcore.exact.enumeration.extreme._log cimport Log, log_vertex
from fpcore.exact.enumeration.extreme._simplex cimport pivot

cdef struct Walk:
    Py_ssize_t *ranks    # of each label
    Py_ssize_t *columns  # of each rank below the number of rows; 0 while it is basic


cdef inline void list_vertices(Workspace space, Log *log, Face *face, Walk *walk) noexcept nogil:
    """Log each vertex at which no variable that should be positive is 0."""
    cdef Py_ssize_t goal = face.side.slacks + 1, depth = 0, c, row
    for row in range(face.rows):
        walk.ranks[face.basic[row]], walk.columns[row] = row, 0
    for c in range(1, face.free + 1):
        walk.ranks[face.nonbasic[c]] = face.rows + c
        memcpy(number(face, c, goal), face.numbers.data, 8 * face.width)
        limbs_negate(number(face, c, goal), face.width)
        column(face, c)[goal] = limbs_estimate(number(face, c, goal), face.width, 0)
    c = 0
    while not spend(space.meter, 10 * (face.rows + face.free)):
        if c == 0 and is_wanted(face) and is_least_basis(face, walk):
            log_vertex(space, log, face)
        c += 1
        if c <= face.free:
            if column(face, c)[goal] < 0:
                row = lexicographic_row(space, face, walk, c)
                if is_child(space, face, walk, row, c) and step(space, face, walk, row, c):
                    depth, c = depth + 1, 0
        elif depth:
            depth, c = depth - 1, improving_column(face, walk)
            step(space, face, walk, lexicographic_row(space, face, walk, c), c)
        else:
            return


cdef inline bint step(
    Workspace space, Face *face, Walk *walk, Py_ssize_t row, Py_ssize_t c
) noexcept nogil:
    cdef Py_ssize_t entering = walk.ranks[face.nonbasic[c]], leaving = walk.ranks[face.basic[row]]
    if entering < face.rows:
        walk.columns[entering] = 0
    if leaving < face.rows:
        walk.columns[leaving] = c
    return pivot(space, face, row, c)


cdef inline Py_ssize_t improving_column(const Face *face, const Walk *walk) noexcept nogil:
    cdef Py_ssize_t best = 0, c
    for c in range(1, face.free + 1):
        if column(face, c)[face.side.slacks + 1] > 0:
            if not best or walk.ranks[face.nonbasic[c]] < walk.ranks[face.nonbasic[best]]:
                best = c
    return best


cdef inline Py_ssize_t lexicographic_row(
    Workspace space, const Face *face, const Walk *walk, Py_ssize_t c
) noexcept nogil:
    """The first row to reach 0, if the k-th basic variable of the first dictionary had ε^k more.

    There is one, since a face where the search ends is bounded.
    """
    cdef Py_ssize_t best = -1, row, rank
    cdef int order
    for row in range(face.rows):
        if column(face, c)[row] >= 0:
            continue
        if best >= 0 and space.meter.stopped:
            break
        order, rank = -1 if best < 0 else minor(space, face, row, best, c, 0), 0
        while order == 0:
            if walk.columns[rank]:
                order = -minor(space, face, row, best, c, walk.columns[rank])
            else:
                order = (walk.ranks[face.basic[row]] == rank) - (
                    walk.ranks[face.basic[best]] == rank
                )
            rank += 1
        if order < 0:
            best = row
    return best


cdef inline bint is_child(
    Workspace space, const Face *face, const Walk *walk, Py_ssize_t row, Py_ssize_t c
) noexcept nogil:
    """Whether Bland's rule would undo this pivot: no variable of lower rank would then improve."""
    cdef Py_ssize_t goal = face.side.slacks + 1, rank = walk.ranks[face.basic[row]], other
    for other in range(1, face.free + 1):
        if other != c and walk.ranks[face.nonbasic[other]] < rank:
            if space.meter.stopped or minor(space, face, goal, row, c, other) > 0:
                return False
    return True


cdef inline bint is_least_basis(const Face *face, const Walk *walk) noexcept nogil:
    """Whether this is the basis of lowest ranks among those of its vertex."""
    cdef Py_ssize_t row, c
    for row in range(face.rows):
        if face.cells[row] == 0:
            for c in range(1, face.free + 1):
                if column(face, c)[row] != 0:
                    if walk.ranks[face.nonbasic[c]] < walk.ranks[face.basic[row]]:
                        return False
    return True


cdef inline bint is_wanted(const Face *face) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(1, face.free + 1):
        if face.marks[face.nonbasic[k]] == POSITIVE:
            return False
    for k in range(face.rows):
        if face.cells[k] == 0 and face.marks[face.basic[k]] == POSITIVE:
            return False
    return True
