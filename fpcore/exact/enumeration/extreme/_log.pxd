"""What a search has to tell, written down without the GIL and read afterwards."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from fpcore.exact.enumeration.extreme._face cimport (
    FIXED, IMPLIED, OPEN, Block, Face, Side, Workspace, is_slack, limb, number, reserve,
)

cdef struct Log:
    Block block
    Py_ssize_t length, vertices

cdef enum Kind:
    FIRST_VERTEX
    SECOND_VERTEX
    FLOAT_NODE
    EXACT_NODE

cdef struct Entry:
    int64_t kind, size    # the size is that of what follows, in bytes
    int64_t count, width  # of a vertex: its actions, and the limbs of each number
    double share          # of a node

cdef enum:
    # Python's objects for a vertex take up to this many times its entry, and that is paid for.
    EXPANSION = 8


cdef inline Entry *log_entry(Workspace space, Log *log, Kind kind, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t end = log.length + sizeof(Entry) + size
    cdef Entry *entry
    if space.used + EXPANSION * end > space.limit:
        space.full = space.meter.stopped = True
    if space.meter.stopped or not reserve(space, &log.block, end):
        return NULL
    entry, log.length = <Entry *> (log.block.data + log.length), end
    entry.kind, entry.size = kind, size
    return entry


cdef inline char *log_node(
    Workspace space, Log *log, Py_ssize_t labels, double share, Kind kind
) noexcept nogil:
    """The place for a node's marks, or NULL."""
    cdef Entry *entry = log_entry(space, log, kind, (2 * labels + 7) // 8 * 8)
    if entry == NULL:
        return NULL
    entry.share = share
    return <char *> (entry + 1)


cdef inline void log_faces(
    Workspace space, Log *log, const Face *first, const Face *second, double share, Kind kind
) noexcept nogil:
    """Log a node. What integers have found to be 0 stays fixed, and what floats guess does not."""
    cdef Py_ssize_t labels = first.side.labels, k
    cdef char *out = log_node(space, log, labels, share, kind)
    if out:
        memcpy(out, first.marks, labels)
        memcpy(out + labels, second.marks, labels)
        for k in range(2 * labels):
            if out[k] == IMPLIED:
                out[k] = FIXED if first.exact else OPEN


cdef inline void log_vertex(Workspace space, Log *log, const Face *face) noexcept nogil:
    """Log minus the best reply's value, then each action in use with its probability.

    Only numerators are logged: those of the probabilities add up to the denominator.
    """
    cdef const Side *side = face.side
    cdef Py_ssize_t width = face.width, count = 0, row, k
    cdef Entry *entry
    cdef limb *out
    for row in range(face.rows):
        if face.cells[row] > 0 and not is_slack(side, face.basic[row]):
            space.list[count] = row
            count += 1
    entry = log_entry(
        space, log, SECOND_VERTEX if side.first_action else FIRST_VERTEX,
        8 * (width + count * (width + 1)),
    )
    if entry:
        entry.count, entry.width, out = count, width, <limb *> (entry + 1)
        memcpy(out, number(face, 0, side.slacks), 8 * width)
        for k in range(count):
            out[width + k * (width + 1)] = face.basic[space.list[k]] - side.first_action
            memcpy(out + (k + 1) * (width + 1), number(face, 0, space.list[k]), 8 * width)
        log.vertices += 1
