"""Branch on the labels of a two-player game, down to the faces that hold its extreme equilibria.

In an equilibrium each label's variable is 0 in one of the two best-reply polyhedra. A branch either
holds it at 0 in the first, or asks that it be positive there and holds it at 0 in the second. So
each equilibrium lies below exactly one branch, and a branch ends when a face is empty. Once every
label is covered, any vertices of the two faces make an extreme equilibrium. The tree is that of
Audet, Hansen, Jaumard and Savard (2001), made disjoint.

A *node* is the marks of both faces (`Mark` in `_face.pxd`), and a label is *covered* once its
variable is 0 all over one of them. A node's *share* is its guessed part of the whole search, for
reports of progress: 1 at the root, and halved at each branch. Floats prune what they can prove
empty, and *hand back* the other nodes to `_tree.py`, to be searched again in integers.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from fpcore._runtime.meter cimport spend
from fpcore._runtime.simd cimport FP_ISA, vec, vload, vmin, vmuladd, vset, vstore
from fpcore.exact.enumeration.extreme._face cimport (
    ALIVE, DOUBT, EMPTY, FIXED, OPEN, POSITIVE, Face, Outcome, Payoffs, Side, Workspace, column,
    copy_face, free_face, limb, read_integer, read_table,
)
from fpcore.exact.enumeration.extreme._floats cimport proves_empty
from fpcore.exact.enumeration.extreme._log cimport (
    EXACT_NODE, FIRST_VERTEX, FLOAT_NODE, Entry, Log, log_faces, log_node,
)
from fpcore.exact.enumeration.extreme._reverse_search cimport Walk, list_vertices
from fpcore.exact.enumeration.extreme._simplex cimport build, fix, restrict, steepest_column

ISA = FP_ISA.decode()

cdef Py_ssize_t MANY_LIMBS = 3  # beyond these, integers are far slower than floats


@cython.final
cdef class Brancher(Workspace):
    """One thread's search of a game of m by n actions, where m is at most n."""

    cdef Side sides[2]
    cdef Face *stacks[2]  # each player's face at each level of the search
    cdef Py_ssize_t depth
    cdef double *distances[2]  # for each label, from the face's vertex to where its variable is 0
    # The meter's readings after which nodes are handed back unsearched, and after which those of
    # long integers go back to floats. Each waits until the building of the faces is repaid.
    cdef double hand_back_after, floats_after
    cdef bint has_branched  # until then, to hand the node back would make no progress
    cdef Py_ssize_t last[2]  # the slack of each face that was last found dominated
    cdef Py_ssize_t turn     # the face in which to look for the next
    cdef Log log
    cdef Walk walk

    def __cinit__(self, Py_ssize_t m, Py_ssize_t n, double seconds):
        cdef Py_ssize_t labels = m + n, k
        self.prepare(labels, seconds)
        self.sides[0] = Side(0, m, m, n, labels, 0, NULL, 0)
        self.sides[1] = Side(m, n, 0, m, labels, 0, NULL, 0)
        self.walk = Walk(self.meter.indices(labels), self.meter.indices(labels))
        for k in range(2):
            self.stacks[k] = <Face *> self.meter.allocate(m + 2, sizeof(Face))
            self.distances[k] = self.meter.doubles(labels)
        self.depth = m + 2  # each level takes a dimension from the first face

    def __dealloc__(self):
        cdef Py_ssize_t k, level
        for k in range(2):
            for level in range(self.depth):
                free_face(&self.stacks[k][level])
        free(self.log.block.data)

    def search(self, bytes node, double share, tuple tables, double work, Py_ssize_t limit):
        """Search below a node for about so much work, within so many bytes.

        Each player's table is one that `read_table` takes.
        Return the nodes that are left, as (node, share, whether it needs integers), and the
        leaves, as a list of each player's vertices. If the meter has stopped, there are none.
        """
        cdef Payoffs payoffs[2]
        cdef const char *marks = node
        cdef int k
        for k in range(2):
            read_table(tables[k], &self.sides[k], &payoffs[k])
        self.limit, self.log.length, self.log.vertices = limit, 0, 0
        with nogil:
            self.begin(marks, share, payoffs, work)
        self.meter.raise_interruption()
        if self.refused:
            raise MemoryError("cannot allocate the memory to list this game's equilibria")
        if self.meter.stopped:
            return [], []
        return read_log(&self.log, self.sides[0].labels)

    cdef void begin(
        self, const char *node, double share, const Payoffs *payoffs, double work
    ) noexcept nogil:
        """Build a node's two faces and search below them. The root first drops what it can."""
        cdef Py_ssize_t labels = self.sides[0].labels
        cdef double began = self.meter.work, building
        cdef char *copy
        cdef Outcome outcome = build(self, self.stacks[0], &self.sides[0], &payoffs[0], node)
        if outcome == ALIVE:
            outcome = build(self, self.stacks[1], &self.sides[1], &payoffs[1], node + labels)
        if outcome == DOUBT:
            copy = log_node(self, &self.log, labels, share, EXACT_NODE)
            if copy:
                memcpy(copy, node, 2 * labels)
        elif outcome == ALIVE:
            building = self.meter.work - began
            self.hand_back_after = self.meter.work + max(work, 4 * building)
            self.floats_after = self.meter.work + building
            self.has_branched = False
            if share < 1 or self.drop_dominated():
                self.explore(0, share)

    cdef bint drop_dominated(self) noexcept nogil:
        """Fix the actions that are never a best reply, in turns. Tell whether to go on from there.

        Branching would prove each of them again in every branch.
        """
        cdef Py_ssize_t side = self.turn, failures = 0, label
        cdef Outcome outcome
        cdef bint doubtful = False, dropped = False
        while failures < 2:
            if dropped and self.meter.work > self.hand_back_after:
                self.hand_back(self.stacks[0], self.stacks[1], 1, self.stacks[0].exact)
                return False
            label = self.find_dominated(self.stacks[side], self.last[side], &doubtful)
            failures += 1
            if label >= 0:
                failures, dropped, doubtful, self.last[side] = 0, True, False, label
                outcome = restrict(self, self.stacks[1 - side], label)
                if outcome == EMPTY:
                    return False
                if outcome != ALIVE:
                    doubtful = True
                    break
            self.turn = side = 1 - side
        if doubtful:
            self.hand_back(self.stacks[0], self.stacks[1], 1, True)
        return not doubtful and not self.meter.stopped

    cdef Py_ssize_t find_dominated(
        self, Face *face, Py_ssize_t near, bint *doubtful
    ) noexcept nogil:
        """A slack that is never 0, of an action that is still open, or -1. Neighbours go first."""
        cdef const Face *other = self.stacks[face == self.stacks[0]]
        cdef Py_ssize_t first = face.side.first_slack, count = face.side.slacks, k, label
        cdef Outcome outcome
        near = max(near - first, 0) + count
        for k in range(count):
            label = first + (near + (k // 2 if k % 2 == 0 else -(k + 1) // 2)) % count
            if face.marks[label] == OPEN and other.marks[label] == OPEN:
                if not copy_face(self, face + 1, face):
                    break
                outcome = fix(self, face + 1, label)
                if outcome == EMPTY:
                    return label
                doubtful[0] |= outcome == DOUBT
        return -1

    cdef void hand_back(
        self, const Face *first, const Face *second, double share, bint exact
    ) noexcept nogil:
        log_faces(self, &self.log, first, second, share, EXACT_NODE if exact else FLOAT_NODE)

    cdef void explore(self, Py_ssize_t level, double share) noexcept nogil:
        """Search below the faces at this level, which are used up."""
        cdef Face *first = self.stacks[0] + level
        cdef Face *second = self.stacks[1] + level
        cdef Py_ssize_t label, labels = first.side.labels
        cdef Outcome outcome = ALIVE
        cdef bint first_is_new = True, second_is_new = True
        while outcome == ALIVE:
            if self.meter.work > self.hand_back_after and self.has_branched:
                self.hand_back(first, second, share, first.exact)
                return
            if spend(self.meter, 20 * labels + 200):
                return
            if first_is_new:
                self.measure(first, self.distances[0])
            if second_is_new:
                self.measure(second, self.distances[1])
            label = self.choose(first, second)
            if label < 0:  # all are covered: a leaf, whose vertices only integers may list
                if first.exact:
                    self.list_leaf(first, second)
                    return
                break
            if level + 1 == self.depth:  # only floats that have gone astray come this far
                break
            if first.exact and max(first.width, second.width) > MANY_LIMBS:
                if self.meter.work > self.floats_after and self.has_branched:
                    self.hand_back(first, second, share, False)
                    return
            self.has_branched = True

            # If only the first face can cover the label, there is nothing to branch on.
            if self.distances[1][label] == INFINITY and is_never_zero(self, second, label):
                outcome = restrict(self, first, label)
                first_is_new, second_is_new = True, False
                continue
            first_is_new, second_is_new = False, True
            # One side of the branch, a level down: the first face covers the label, if it can.
            if not (self.distances[0][label] == INFINITY and is_never_zero(self, first, label)):
                if not copy_face(self, first + 1, first):
                    return
                outcome = restrict(self, first + 1, label)
                if outcome == ALIVE and copy_face(self, second + 1, second):
                    share /= 2
                    self.explore(level + 1, share)
                    first_is_new = True  # its distances have been overwritten
                elif outcome == DOUBT:
                    share /= 2
                    self.hand_back(first + 1, second, share, True)
                if self.meter.stopped:
                    return
            # The other side, at this level: the second face covers it, and the first must not.
            first.marks[label] = POSITIVE
            outcome = restrict(self, second, label)
        if outcome == ALIVE or outcome == DOUBT:
            self.hand_back(first, second, share, True)

    cdef void measure(self, const Face *face, double *distances) noexcept nogil:
        """Guess how far each variable is from 0. This only steers the search.

        The guess is its value over the length of its row's negative part, which is its steepest
        rate of descent. It is infinite if no column makes the variable fall.
        """
        cdef Py_ssize_t row = 0, c, k
        cdef vec falls, total
        cdef double *squares = self.vector
        while row + 4 <= face.side.stride and row < face.rows:
            total = vset(0)
            for c in range(1, face.free + 1):
                falls = vmin(vload(column(face, c) + row), vset(0))
                total = vmuladd(falls, falls, total)
            vstore(squares + row, total)
            row += 4
        for k in range(row, face.rows):
            squares[k] = 0
            for c in range(1, face.free + 1):
                squares[k] += min(column(face, c)[k], 0) ** 2
        for row in range(face.rows):
            distances[face.basic[row]] = face.cells[row] / sqrt(squares[row])
        for c in range(1, face.free + 1):
            distances[face.nonbasic[c]] = 0

    cdef Py_ssize_t choose(self, const Face *first, const Face *second) noexcept nogil:
        """The uncovered label that is the farthest from being covered, or -1."""
        cdef Py_ssize_t label, best = -1
        cdef double score, most = -1
        for label in range(first.side.labels):
            if first.marks[label] == OPEN and second.marks[label] == OPEN:
                score = self.distances[0][label] + self.distances[1][label]
                if score > most or best < 0:
                    best, most = label, score
        return best

    cdef void list_leaf(self, Face *first, Face *second) noexcept nogil:
        cdef Py_ssize_t before = self.log.vertices
        list_vertices(self, &self.log, first, &self.walk)
        if self.log.vertices > before:
            list_vertices(self, &self.log, second, &self.walk)


cdef bint is_never_zero(Workspace space, Face *face, Py_ssize_t label) noexcept nogil:
    """Whether a basic variable's row proves that it is positive all over the face."""
    cdef Py_ssize_t row = 0
    cdef bint proved
    while face.basic[row] != label:
        row += 1
    if not face.cells[row] > 0 or steepest_column(face, row, -1):
        return False
    face.marks[label] = FIXED
    proved = face.exact or proves_empty(space, face, row)
    face.marks[label] = OPEN
    return proved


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
