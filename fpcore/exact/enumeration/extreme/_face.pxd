"""A face of a player's best-reply polyhedron, held as the simplex method's dictionary at a vertex.

With x the player's strategy and B the opponent's payoffs, the polyhedron is

    x ≥ 0,   Σ x = 1,   s = v - Bᵀx ≥ 0.

It has a variable for each *label*: the probability of each of the player's own actions, and the
slack of each of the opponent's, which is what it lacks of the best reply's value v. A face holds
some of them at 0. A row of the dictionary gives a basic variable in terms of those that are not.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from fpcore._runtime.meter cimport Meter, spend

ctypedef uint64_t limb

cdef enum Mark:
    OPEN = 0
    FIXED = 1     # held at 0 by a branch of the search
    POSITIVE = 2  # the vertices where it is 0 belong to another branch
    IMPLIED = 3   # found to be 0 all over the face

cdef enum Outcome:
    ALIVE
    EMPTY
    DOUBT   # floats cannot tell
    HALTED  # by the clock, Ctrl-C or the bound on memory

cdef struct Block:
    char *data
    Py_ssize_t size

cdef struct Side:
    # Labels number the first player's actions, then the second's.
    Py_ssize_t first_action, actions, first_slack, slacks, labels
    Py_ssize_t stride    # a column has the slacks, the best reply's value and a spare row or more
    const double *table  # with floats: for each action, minus each reply's payoff
    double floor         # below this size, a payoff's rounding error no longer shrinks with it

cdef struct Payoffs:
    # A row for the slacks' scales, and one for each listed action: minus the replies' payoffs,
    # times those scales. It is in doubles if `width` is 0, and otherwise in that many limbs.
    const void *table
    const int64_t *actions
    Py_ssize_t count, width

cdef struct Face:
    const Side *side
    bint exact
    Py_ssize_t rows
    # Column 0 has the constants, and columns 1 to `free` the variables that may grow. With floats,
    # those up to `held` have the fixed slacks, whose coefficients make the proofs.
    Py_ssize_t free, held
    # The entries, by column. Where the face is exact, they are estimates with the right signs.
    double *cells
    Py_ssize_t *basic     # each row's label
    Py_ssize_t *nonbasic  # each column's label
    char *marks           # each label's Mark
    Block block           # holds those four
    # Where the face is exact: the common denominator, then the numerators, of `width` limbs each.
    Block numbers
    Py_ssize_t width, bits  # none is larger than 2^bits


cdef class Workspace:
    cdef readonly Meter meter
    cdef readonly Py_ssize_t used  # bytes
    cdef readonly bint full        # whether a request went past the limit
    cdef bint refused              # whether the system had no memory
    cdef Py_ssize_t limit
    cdef Block scratch
    cdef Py_ssize_t stamp
    cdef Py_ssize_t *stamps  # for each label; equal to `stamp` if it is known to be positive
    cdef Py_ssize_t *list    # scratch, with room for every label
    cdef double *vector      # likewise

    cdef int prepare(self, Py_ssize_t labels, double seconds) except -1
    cdef bint grow(self, Block *block, Py_ssize_t size) noexcept nogil


cdef int read_table(tuple table, Side *side, Payoffs *payoffs) except -1
cdef object read_integer(const limb *limbs, Py_ssize_t width)


cdef inline bint reserve(Workspace space, Block *block, Py_ssize_t size) noexcept nogil:
    """Make a block at least so large, keeping what it holds, or else stop the meter."""
    return block.size >= size or space.grow(block, size)


cdef inline Py_ssize_t float_stride(const Side *side) noexcept nogil:
    """The length of a column of floats: the slacks and the value, in whole vectors of four."""
    return (side.slacks + 4) // 4 * 4


cdef inline double *column(const Face *face, Py_ssize_t c) noexcept nogil:
    return face.cells + c * face.side.stride


cdef inline limb *number(const Face *face, Py_ssize_t c, Py_ssize_t row) noexcept nogil:
    return <limb *> face.numbers.data + (1 + c * face.side.stride + row) * face.width


cdef inline bint is_slack(const Side *side, Py_ssize_t label) noexcept nogil:
    return side.first_slack <= label < side.first_slack + side.slacks


cdef inline Py_ssize_t header_size(const Side *side) noexcept nogil:
    """The bytes of a face's labels and marks, which come before its cells."""
    return 8 * (side.stride + side.actions + 2 + side.labels // 8 + 1)


cdef inline bint lay_out(
    Workspace space, Face *face, const Side *side, Py_ssize_t held
) noexcept nogil:
    if not reserve(space, &face.block, header_size(side) + 8 * (held + 1) * side.stride):
        return False
    face.side, face.held = side, held
    face.basic = <Py_ssize_t *> face.block.data
    face.nonbasic = face.basic + side.stride
    face.marks = <char *> (face.nonbasic + side.actions + 2)
    face.cells = <double *> (face.block.data + header_size(side))
    return True


cdef inline bint copy_face(Workspace space, Face *out, const Face *face) noexcept nogil:
    cdef Py_ssize_t count = (face.held + 1) * face.side.stride
    if not lay_out(space, out, face.side, face.held):
        return False
    memcpy(out.block.data, face.block.data, header_size(face.side) + 8 * count)
    out.exact, out.rows, out.free = face.exact, face.rows, face.free
    if face.exact:
        out.width, out.bits = face.width, face.bits
        count = (count + 1) * face.width
        if not reserve(space, &out.numbers, 8 * count):
            return False
        memcpy(out.numbers.data, face.numbers.data, 8 * count)
    return not spend(space.meter, 2 * count)


cdef inline void swap_rows(Face *face, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    cdef Py_ssize_t c, k
    cdef double *cells
    cdef limb *first
    cdef limb *second
    face.basic[a], face.basic[b] = face.basic[b], face.basic[a]
    for c in range(face.held + 1):
        cells = column(face, c)
        cells[a], cells[b] = cells[b], cells[a]
        if face.exact:
            first, second = number(face, c, a), number(face, c, b)
            for k in range(face.width):
                first[k], second[k] = second[k], first[k]


cdef inline void drop_row(Face *face, Py_ssize_t row) noexcept nogil:
    face.rows -= 1
    swap_rows(face, row, face.rows)


cdef inline void move_column(Face *face, Py_ssize_t to, Py_ssize_t source) noexcept nogil:
    cdef Py_ssize_t size = 8 * face.side.stride
    if to != source:
        face.nonbasic[to] = face.nonbasic[source]
        memcpy(column(face, to), column(face, source), size)
        if face.exact:
            memcpy(number(face, to, 0), number(face, source, 0), size * face.width)


cdef inline void drop_column(Face *face, Py_ssize_t c) noexcept nogil:
    """Hold a nonbasic variable at 0 from now on."""
    cdef Py_ssize_t last = face.free, row
    cdef double *first = column(face, c)
    cdef double *second = column(face, last)
    face.free -= 1
    if face.exact or not is_slack(face.side, face.nonbasic[c]):
        move_column(face, c, last)
        move_column(face, last, face.held)
        face.held -= 1
    elif c != last:
        face.nonbasic[c], face.nonbasic[last] = face.nonbasic[last], face.nonbasic[c]
        for row in range(face.side.stride):
            first[row], second[row] = second[row], first[row]


cdef inline void free_face(Face *face) noexcept nogil:
    free(face.block.data)
    free(face.numbers.data)
