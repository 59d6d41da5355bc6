"""The branch-and-bound tree: its boxes, and a heap of the leaves by their bounds."""

from libc.stdint cimport int32_t
from libc.stdlib cimport realloc

from fpcore.initializers._maximin_program cimport Program, tighten


cdef struct Node:
    int32_t parent      # -1 for the root
    int32_t is_upper    # whether this is the half above its parent's split
    int32_t cuts        # how many cuts there were when it was last bounded
    int32_t coordinate  # where it is split, or is to be
    double point


cdef struct Leaf:
    double bound
    Py_ssize_t node


cdef struct Tree:
    Py_ssize_t capacity
    Py_ssize_t size
    Py_ssize_t leaves
    Node *nodes
    Leaf *heap


cdef inline bint reserve(Tree *tree, Py_ssize_t more) noexcept nogil:
    """Make room for more nodes. False if memory ran out."""
    cdef Py_ssize_t capacity = 2 * tree.capacity + 32 + more
    cdef void *block
    if tree.size + more <= tree.capacity:
        return True
    block = realloc(tree.nodes, capacity * sizeof(Node))
    if block == NULL:
        return False
    tree.nodes = <Node *>block
    block = realloc(tree.heap, capacity * sizeof(Leaf))
    if block == NULL:
        return False
    tree.heap = <Leaf *>block
    tree.capacity = capacity
    return True


cdef inline Py_ssize_t add_node(Tree *tree, Py_ssize_t parent, bint is_upper) noexcept nogil:
    tree.nodes[tree.size] = Node(<int32_t>parent, is_upper, 0, 0, 0)
    tree.size += 1
    return tree.size - 1


cdef inline void push(Tree *tree, double bound, Py_ssize_t node) noexcept nogil:
    cdef Py_ssize_t slot = tree.leaves
    tree.leaves += 1
    while slot > 0 and tree.heap[(slot - 1) // 2].bound <= bound:
        tree.heap[slot] = tree.heap[(slot - 1) // 2]
        slot = (slot - 1) // 2
    tree.heap[slot] = Leaf(bound, node)


cdef inline Leaf pop(Tree *tree) noexcept nogil:
    """Remove the leaf with the highest bound."""
    cdef Py_ssize_t slot = 0, child = 1
    cdef Leaf top = tree.heap[0], last = tree.heap[tree.leaves - 1]
    tree.leaves -= 1
    while child < tree.leaves:
        child += child + 1 < tree.leaves and tree.heap[child + 1].bound > tree.heap[child].bound
        if tree.heap[child].bound <= last.bound:
            break
        tree.heap[slot] = tree.heap[child]
        slot, child = child, 2 * child + 1
    tree.heap[slot] = last
    return top


cdef inline void load_box(const Tree *tree, Py_ssize_t node, Program *p) noexcept nogil:
    """Rebuild a node's box from the splits above it."""
    cdef Py_ssize_t j
    cdef const Node *child = tree.nodes + node
    cdef const Node *parent
    for j in range(p.size):
        p.low[j], p.high[j] = 0, 1
    while child.parent >= 0:
        parent = tree.nodes + child.parent
        j = parent.coordinate
        if child.is_upper:
            p.low[j] = max(p.low[j], parent.point)
        else:
            p.high[j] = min(p.high[j], parent.point)
        child = parent
    tighten(p)
