"""maximin-u by branch and bound: each next start is the profile farthest from the earlier ones.

Given the starts τ_k, the next one maximizes min_k |x - τ_k|² over profiles x. That is a nonconvex
quadratic program, which we solve by spatial branch and bound: on a box of profiles, each x_j² is
replaced by its secant, and the linear program of `_maximin_program.pxd` gives an upper bound.

The search is best first, and its tree lasts from one start to the next, since a new start only
lowers bounds. It leaves out most actions. Of a player's actions that no start after the first
plays, take the one that the first start plays least: moving the others' probability to it
brings a profile nearer to no start. So the search needs that one, and none of the others.
"""

from cython.parallel cimport prange
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.platform cimport fp_clock
from fpcore._runtime.rows cimport dot
from fpcore._runtime.simd cimport FP_ISA
from fpcore.initializers._maximin_program cimport (
    PIVOTS_PER_TABLEAU, ROUNDING, Program, lowest_cut, solve_box,
)
from fpcore.initializers._maximin_pure cimport FEW_CUTS, FEW_PLAYERS, best_pure
from fpcore.initializers._maximin_tree cimport (
    Leaf, Node, Tree, add_node, load_box, pop, push, reserve,
)

ISA = FP_ISA.decode()

cdef double OPTIMAL = 1e-9  # the gap, in squared distance, that counts as closed
cdef double SLICE_SECONDS = 0.05  # after which Python gets to act on Ctrl-C

# The rule for branching. Any values find the optimum, but a seed's starts depend on these.
cdef double LARGE_WEIGHT = 3      # how much more a large coordinate counts,
cdef double UNUSED_WEIGHT = 0.45  # and one that the first start plays little
cdef double TOWARD_MIDDLE = 0.3   # how far a split moves from the solution, so no half is a sliver

cdef enum:
    KEPT_NODES = 1_000_000  # a larger tree is not carried to the next start
    STEPS_PER_CLOCK = 16

cdef enum Status:
    WORKING
    FINISHED
    OUT_OF_MEMORY


cdef struct Job:
    Py_ssize_t players
    Py_ssize_t games
    Py_ssize_t n_init
    Py_ssize_t length     # of a profile
    Py_ssize_t max_work   # for one start
    Py_ssize_t searches   # each takes every `searches`-th game
    Py_ssize_t *offsets   # where each player's actions begin, and where the last one's end
    double *starts


cdef struct Search:
    Status status
    Py_ssize_t game
    Program program
    Tree tree
    Py_ssize_t *action  # each coordinate's place in a profile
    Py_ssize_t *newest  # each player's last coordinate
    Py_ssize_t *leader  # scratch: a coordinate per player
    double *candidate
    double *best
    double distance     # from `best` to the nearest start, squared
    bint proven         # by the short cut
    Py_ssize_t work     # for this start: each box counts its coordinates and cuts

    Py_ssize_t unproven  # starts that reached max_work
    double gap           # the widest that any of them left


cdef inline void *carve(char **block, Py_ssize_t words) noexcept nogil:
    block[0] += 8 * words
    return block[0] - 8 * words


cdef bint allocate(Search *s, const Job *job) noexcept nogil:
    """Lay out a search's arrays in one block, which begins at its tableau."""
    cdef Program *p = &s.program
    cdef Py_ssize_t i, size = 0, n = job.players, stride = padded(job.n_init)
    for i in range(n):
        size += min(job.offsets[i + 1] - job.offsets[i], 2 * job.n_init)
    cdef Py_ssize_t width = padded(size + 2), rows = min(size + 1, n + job.n_init)
    cdef char *block = <char *>malloc(8 * ((rows + 14) * width + (size + 2) * stride + 4 * n))
    if block == NULL:
        return False
    p.players, p.stride = n, stride
    p.tableau = <double *>carve(&block, rows * width)
    p.slope = <double *>carve(&block, size * stride)
    p.norm = <double *>carve(&block, stride)
    p.heights = <double *>carve(&block, stride)
    p.low = <double *>carve(&block, width)
    p.high = <double *>carve(&block, width)
    p.x = <double *>carve(&block, width)
    p.value = <double *>carve(&block, width)
    p.side = <double *>carve(&block, width)
    p.cost = <double *>carve(&block, width)
    p.leaving = <double *>carve(&block, width)
    p.weights = <double *>carve(&block, width)
    s.candidate = <double *>carve(&block, width)
    s.best = <double *>carve(&block, width)
    p.owner = <Py_ssize_t *>carve(&block, width)
    p.basic = <Py_ssize_t *>carve(&block, width)
    p.nonbasic = <Py_ssize_t *>carve(&block, width)
    s.action = <Py_ssize_t *>carve(&block, width)
    p.totals = <double *>carve(&block, 2 * n)
    s.newest = <Py_ssize_t *>carve(&block, n)
    s.leader = <Py_ssize_t *>carve(&block, n)
    return reserve(&s.tree, 1)


cdef inline double *start_of(const Search *s, const Job *job, Py_ssize_t k) noexcept nogil:
    return job.starts + (s.game * job.n_init + k) * job.length


cdef void admit_action(Search *s, const Job *job, Py_ssize_t player) noexcept nogil:
    """Add the action that the first start plays least, out of the player's remaining ones."""
    cdef Program *p = &s.program
    cdef const double *first = start_of(s, job, 0)
    cdef Py_ssize_t a, chosen = -1, last = -1
    cdef double floor = -1, least = INFINITY
    if p.size >= p.players:
        last = s.action[s.newest[player]]
        floor = first[last]
    for a in range(job.offsets[player], job.offsets[player + 1]):
        if first[a] < least and (first[a] > floor or (first[a] == floor and a > last)):
            chosen, least = a, first[a]
    if chosen < 0:
        return
    s.newest[player], s.action[p.size], p.owner[p.size] = p.size, chosen, player
    memset(p.slope + p.size * p.stride, 0, p.stride * sizeof(double))
    p.slope[p.size * p.stride] = -2 * least
    p.size += 1


cdef bint admit_actions(Search *s, const Job *job, Py_ssize_t player) noexcept nogil:
    """Add one action, or several to a player with many, since each growth costs the tree."""
    cdef Py_ssize_t j, count = 0, before = s.program.size
    for j in range(before):
        count += s.program.owner[j] == player
    for _ in range(min(1 + count // 8, 2 * s.program.cuts - count)):
        admit_action(s, job, player)
    return s.program.size > before


cdef void begin_start(Search *s, bint new_tree) noexcept nogil:
    cdef Program *p = &s.program
    s.distance, s.work, s.proven = -INFINITY, 0, False
    if p.cuts <= FEW_CUTS and p.players <= FEW_PLAYERS:
        s.proven = best_pure(p, s.candidate)
        offer(s)
    if new_tree:
        s.tree.size = s.tree.leaves = 0
        push(&s.tree, INFINITY, add_node(&s.tree, -1, False))
        p.pivots = PIVOTS_PER_TABLEAU  # the tableau is written when a box first needs it


cdef void begin_game(Search *s, const Job *job) noexcept nogil:
    cdef Program *p = &s.program
    cdef const double *first = start_of(s, job, 0)
    cdef Py_ssize_t i
    cdef double norm = 0
    p.size, p.cuts = 0, 1
    for i in range(job.length):
        norm += first[i] * first[i]
    for i in range(p.stride):
        p.norm[i] = INFINITY
    p.norm[0] = norm
    for i in range(p.players):
        admit_action(s, job, i)
    begin_start(s, True)


cdef void accept_start(Search *s, const Job *job) noexcept nogil:
    """Write out the best profile, and make it a cut."""
    cdef Program *p = &s.program
    cdef double *start = start_of(s, job, p.cuts)
    cdef Py_ssize_t i, j
    cdef bint grew = False
    p.norm[p.cuts] = 0
    for j in range(p.size):
        start[s.action[j]] = s.best[j]
        p.slope[j * p.stride + p.cuts] = -2 * s.best[j]
        p.norm[p.cuts] += s.best[j] * s.best[j]
    p.cuts += 1
    if p.cuts < job.n_init:
        for i in range(p.players):
            if s.best[s.newest[i]] > 0:
                grew |= admit_actions(s, job, i)
        begin_start(s, grew or s.tree.size > KEPT_NODES)


cdef double offer(Search *s) noexcept nogil:
    """Keep the candidate if it is the best so far, and return its squared distance."""
    cdef Py_ssize_t j
    cdef double distance = lowest_cut(&s.program, s.candidate)
    for j in range(s.program.size):
        distance += s.candidate[j] * s.candidate[j]
    if distance > s.distance + ROUNDING:
        s.distance = distance
        memcpy(s.best, s.candidate, s.program.size * sizeof(double))
    return distance


cdef void offer_nearest_pure(Search *s) noexcept nogil:
    cdef Program *p = &s.program
    cdef Py_ssize_t j
    for j in range(p.size):
        s.candidate[j] = 0
        if j < p.players or p.x[j] > p.x[s.leader[p.owner[j]]]:
            s.leader[p.owner[j]] = j
    for j in range(p.players):
        s.candidate[s.leader[j]] = 1
    offer(s)


cdef double offer_solution(Search *s) noexcept nogil:
    cdef Program *p = &s.program
    cdef Py_ssize_t j
    cdef double estimate = dot(p.tableau, p.value, p.width)
    for j in range(p.size):
        estimate += p.x[j] * p.x[j]
    if estimate < s.distance - OPTIMAL:
        return estimate
    memset(p.totals, 0, p.players * sizeof(double))
    for j in range(p.size):
        s.candidate[j] = p.x[j] if p.x[j] > ROUNDING else 0
        p.totals[p.owner[j]] += s.candidate[j]
    for j in range(p.size):
        s.candidate[j] /= p.totals[p.owner[j]]
    return offer(s)


cdef void choose_split(const Program *p, Node *node, bint at_solution) noexcept nogil:
    """Split the coordinate whose secant errs most, or the widest if none errs.

    A coordinate counts more if it is large, because fixing it confines the player's others, and
    if the first start plays it little, because good profiles are likely to use it.
    """
    cdef Py_ssize_t j, worst = 0
    cdef double error, largest = -INFINITY
    for j in range(p.size):
        error = (p.x[j] - p.low[j]) * (p.high[j] - p.x[j])
        error *= (1 + LARGE_WEIGHT * p.x[j]) * (1 + UNUSED_WEIGHT * p.slope[j * p.stride])
        error += ROUNDING * (p.high[j] - p.low[j])
        if error > largest:
            worst, largest = j, error
    cdef double x = max(p.low[worst], min(p.x[worst], p.high[worst]))
    cdef double middle = (p.low[worst] + p.high[worst]) / 2
    node.coordinate = <int32_t>worst
    node.point = x if at_solution and largest > 2 * ROUNDING else x + TOWARD_MIDDLE * (middle - x)


cdef void bound_node(Search *s, Py_ssize_t node, double known) noexcept nogil:
    """Bound a box, try the profiles that it suggests, and put it on the heap."""
    cdef Program *p = &s.program
    cdef bint is_best
    load_box(&s.tree, node, p)
    cdef double bound = solve_box(p)
    if not bound < known:
        bound = known
    if bound > s.distance + OPTIMAL:
        offer_nearest_pure(s)
        is_best = offer_solution(s) >= s.distance - ROUNDING
        # A split at the best profile makes the secant exact there, which closes the gap.
        choose_split(p, s.tree.nodes + node, is_best)
        s.tree.nodes[node].cuts = <int32_t>p.cuts
    s.work += p.size + p.cuts
    push(&s.tree, bound, node)


cdef Status step(Search *s, const Job *job) noexcept nogil:
    """Work on the most promising box, or move on to the next start."""
    cdef Leaf leaf
    cdef double gap = 0 if s.proven else s.tree.heap[0].bound - s.distance
    if gap <= OPTIMAL or s.work >= job.max_work:
        if gap > OPTIMAL:
            s.unproven += 1
            s.gap = max(s.gap, gap)
        accept_start(s, job)
        if s.program.cuts == job.n_init:
            s.game += job.searches
            if s.game >= job.games:
                return FINISHED
            begin_game(s, job)
        return WORKING
    if not reserve(&s.tree, 2):
        return OUT_OF_MEMORY
    leaf = pop(&s.tree)
    if s.tree.nodes[leaf.node].cuts < s.program.cuts:
        bound_node(s, leaf.node, leaf.bound)
    else:
        bound_node(s, add_node(&s.tree, leaf.node, False), leaf.bound)
        bound_node(s, add_node(&s.tree, leaf.node, True), leaf.bound)
    return WORKING


cdef void advance(Search *shared, const Job *job) noexcept nogil:
    """Search for one slice of time."""
    cdef Search s = shared[0]  # a copy, so that threads write to no common cache line
    cdef Py_ssize_t steps = 0
    cdef double deadline = fp_clock() + SLICE_SECONDS
    while s.status == WORKING:
        s.status = step(&s, job)
        steps += 1
        if steps % STEPS_PER_CLOCK == 0 and fp_clock() > deadline:
            break
    shared[0] = s


cdef tuple run(Search *searches, const Job *job):
    cdef Py_ssize_t i, working = job.searches, unproven = 0
    cdef double gap = 0
    for i in range(job.searches):
        if not allocate(searches + i, job):
            raise MemoryError("maximin-u cannot allocate its linear program")
        searches[i].game = i
        begin_game(searches + i, job)
    while working:
        if job.searches == 1:
            with nogil:
                advance(searches, job)
        else:
            for i in prange(job.searches, nogil=True, num_threads=job.searches, schedule="static"):
                advance(searches + i, job)
        PyErr_CheckSignals()
        working = 0
        for i in range(job.searches):
            if searches[i].status == OUT_OF_MEMORY:
                raise MemoryError("maximin-u cannot allocate its search tree")
            working += searches[i].status == WORKING
    for i in range(job.searches):
        unproven += searches[i].unproven
        gap = max(gap, searches[i].gap)
    return unproven, gap


def extend(double[:, :, ::1] starts, tuple shape, Py_ssize_t max_work, Py_ssize_t threads):
    """Fill in every game's starts after its first. They must be zero on entry.

    Return how many starts reached `max_work`, and the widest gap that those left.
    """
    cdef Py_ssize_t i
    cdef Job job
    job.games, job.n_init, job.length = starts.shape[0], starts.shape[1], starts.shape[2]
    if job.games == 0 or job.n_init < 2:
        return 0, 0.0
    job.players, job.max_work, job.starts = len(shape), max_work, &starts[0, 0, 0]
    job.searches = min(threads, job.games)
    job.offsets = <Py_ssize_t *>calloc(job.players + 1, sizeof(Py_ssize_t))
    cdef Search *searches = <Search *>calloc(job.searches, sizeof(Search))
    try:
        if job.offsets == NULL or searches == NULL:
            raise MemoryError("maximin-u cannot allocate its searches")
        for i in range(job.players):
            job.offsets[i + 1] = job.offsets[i] + <Py_ssize_t>shape[i]
        return run(searches, &job)
    finally:
        for i in range(job.searches if searches != NULL else 0):
            free(searches[i].program.tableau)
            free(searches[i].tree.nodes)
            free(searches[i].tree.heap)
        free(searches)
        free(job.offsets)
