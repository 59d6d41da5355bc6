# What a search has to tell, written down without the GIL and read afterwards.

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals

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


cdef Entry *log_entry(Workshop shop, Log *log, Kind kind, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t end = log.length + sizeof(Entry) + size
    cdef Entry *entry
    if shop.used + EXPANSION * end > shop.limit:
        shop.full = shop.meter.stopped = True
    if shop.meter.stopped or not reserve(shop, &log.block, end):
        return NULL
    entry, log.length = <Entry *> (log.block.data + log.length), end
    entry.kind, entry.size = kind, size
    return entry


cdef char *log_node(
    Workshop shop, Log *log, Py_ssize_t labels, double share, Kind kind
) noexcept nogil:
    """The place for a node's marks, or NULL."""
    cdef Entry *entry = log_entry(shop, log, kind, (2 * labels + 7) // 8 * 8)
    if entry == NULL:
        return NULL
    entry.share = share
    return <char *> (entry + 1)


cdef void log_faces(
    Workshop shop, Log *log, const Face *first, const Face *second, double share, Kind kind
) noexcept nogil:
    """Log a node. What integers have found to be 0 stays fixed, and what floats guess does not."""
    cdef Py_ssize_t labels = first.side.labels, k
    cdef char *out = log_node(shop, log, labels, share, kind)
    if out:
        memcpy(out, first.marks, labels)
        memcpy(out + labels, second.marks, labels)
        for k in range(2 * labels):
            if out[k] == IMPLIED:
                out[k] = FIXED if first.exact else OPEN


cdef void log_vertex(Workshop shop, Log *log, const Face *face) noexcept nogil:
    """Log minus the best reply's value, then each action in use with its probability.

    Only numerators are logged: those of the probabilities add up to the denominator.
    """
    cdef const Side *side = face.side
    cdef Py_ssize_t width = face.width, count = 0, row, k
    cdef Entry *entry
    cdef limb *out
    for row in range(face.rows):
        if face.cells[row] > 0 and not is_slack(side, face.basic[row]):
            shop.list[count] = row
            count += 1
    entry = log_entry(
        shop, log, SECOND_VERTEX if side.first_action else FIRST_VERTEX,
        8 * (width + count * (width + 1)),
    )
    if entry:
        entry.count, entry.width, out = count, width, <limb *> (entry + 1)
        memcpy(out, number(face, 0, side.slacks), 8 * width)
        for k in range(count):
            out[width + k * (width + 1)] = face.basic[shop.list[k]] - side.first_action
            memcpy(out + (k + 1) * (width + 1), number(face, 0, shop.list[k]), 8 * width)
        log.vertices += 1


cdef object read_integer(const limb *limbs, Py_ssize_t width):
    if width == 1:
        return <int64_t> limbs[0]
    cdef bytearray digits = bytearray(8 * width)
    cdef unsigned char *out = digits
    cdef Py_ssize_t k
    for k in range(8 * width):
        out[k] = limbs[k // 8] >> k % 8 * 8 & 255
    return int.from_bytes(digits, "little", signed=True)


cdef tuple read_vertex(const Entry *entry):
    """The actions in use, in order, their probabilities' numerators, and the value's."""
    cdef const limb *data = <const limb *> (entry + 1)
    cdef Py_ssize_t width = entry.width, k
    cdef list pairs = []
    for k in range(entry.count):
        pairs.append(
            (data[width + k * (width + 1)], read_integer(data + (k + 1) * (width + 1), width))
        )
    pairs.sort()
    actions, numerators = zip(*pairs)
    return actions, numerators, -read_integer(data, width)


cdef tuple read_log(const Log *log, Py_ssize_t labels):
    cdef Py_ssize_t place = 0
    cdef const Entry *entry
    cdef int64_t last = FLOAT_NODE
    cdef list nodes = [], leaves = []
    while place < log.length:
        PyErr_CheckSignals()
        entry = <const Entry *> (log.block.data + place)
        if entry.kind >= FLOAT_NODE:
            node = PyBytes_FromStringAndSize(<const char *> (entry + 1), 2 * labels)
            nodes.append((node, entry.share, entry.kind == EXACT_NODE))
        else:
            if entry.kind == FIRST_VERTEX and last != FIRST_VERTEX:
                leaf = [], []
                leaves.append(leaf)
            leaf[entry.kind].append(read_vertex(entry))
        last = entry.kind
        place += sizeof(Entry) + entry.size
    return nodes, leaves
