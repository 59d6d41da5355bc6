"""Complementary pivoting for two players: Lemke and Howson's paths, and Lemke's from a start.

The problem. Each action a has a probability x_a and a slack s_a, its expected loss above a best
reply's. A profile is an equilibrium if x_a s_a = 0 for every action, or *label*. For two players
the slacks are linear in the other's strategy, so this is a linear complementarity problem, and it
has a solution at a pair of vertices of the two polyhedra of `_vertex.pxi`.

The Lemke-Howson method drops the condition for one label, the missing one. The pairs of vertices
that meet all the others form a path. It begins where the missing label's action is played for sure
against its best reply. At each later pair one label has x_a = s_a = 0, one of which has just left
the basis, so the other enters. The path ends, at an equilibrium, when the missing label leaves.

What we changed.
- Ties are broken by a random jitter of the slacks, and not by the lexicographic rule, which needs
  the whole tableau. The last basis is solved again without it. So on a degenerate game these are
  not the paths of Nashpy or QuantEcon, which `fpcore.compat` follows with a tableau of its own.
- Paths from different labels differ greatly in length. `LongPath` follows a promising one, while
  `ShortPaths` tries the beginnings of all.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memset

from fpcore._numerics.lu_routines cimport Routines
from fpcore._runtime.rows cimport add_multiple, greater
from fpcore._runtime.simd cimport FP_ISA
from fpcore.exact.searches._search cimport Search, random
from fpcore.exact.searches._newton cimport FEW_UNKNOWNS, MOST_UNKNOWNS
from fpcore.games._seam cimport Losses

ISA = FP_ISA.decode()

include "fpcore/exact/searches/lemke_howson/_vertex.pxi"

cdef enum:
    SHORT = 12          # pivots of a short path, at first
    LONGEST_SHORT = 96
    STRAIGHT = 8        # pivots for each action of the widest support so far
    LONG = 20           # pivots for each label, before a long path counts as lost
    WARM = 4            # and before a path from a start does
    REFINEMENTS = 3     # of the last basis, before Newton's method takes over

# Of slacks that are at most 1: far above rounding, so that no tie is left to cycle on, and far
# below the usual differences of payoffs, so that the last basis is an equilibrium's without it too.
cdef double JITTER = 1e-8
# After a path whose end is no equilibrium, every other one takes this. It is below the differences
# that rounding to float32 leaves in a table of low rank.
cdef double FINE_JITTER = 1e-12
cdef double WARM_JITTER = 1e-11  # from a start, whose small slacks are mostly real
cdef double TRACE = 1e-14        # a probability that is all rounding
cdef double FIRST_PIVOT = 1e-8   # the least that builds a start's basis, as `SMALLEST_PIVOT`
cdef double UNWANTED = 2         # added to a slack, so that its action is no best reply

# Shares of the work.
cdef double STRAIGHT_SHARE = 6, LEAST_SHARE = 0.02  # of the long path
cdef double SHORT_SHARE = 0.4
cdef double WARM_SHARE = 1e4  # so that it seldom has to pause


cdef class Pivoting(Search):
    """A vertex for each player. They are an equilibrium once no label is basic in both."""

    method = "lemke-howson"

    cdef Vertex row, column
    cdef double *jitter
    cdef double jitter_size          # the most that is drawn next
    cdef double pivots, pivots_left  # none are left between paths
    cdef Py_ssize_t missing          # the label that is basic in both
    cdef Py_ssize_t entering, side   # the label that is basic in neither, and where it enters

    cdef int prepare(self, Losses game, double tol, uint64_t seed, Py_ssize_t most) except -1:
        self.attach(game, tol, seed, FEW_UNKNOWNS)
        self.row = Vertex.__new__(Vertex, game, self.meter, 0, most)
        self.column = Vertex.__new__(Vertex, game, self.meter, 1, most)
        self.jitter = self.meter.doubles(self.actions)
        self.reset()
        return 0

    cdef void reset(self) noexcept nogil:
        self.row.losses, self.column.losses = self.game.matrix(0), self.game.matrix(1)
        self.row.scale, self.column.scale = 1 / self.game.largest[0], 1 / self.game.largest[1]
        self.pivots_left, self.jitter_size = 0, JITTER

    cdef inline void *vertex(self, Py_ssize_t player) noexcept nogil:
        return <void *> self.column if player else <void *> self.row

    cdef void draw_jitter(self) noexcept nogil:
        cdef Py_ssize_t a
        for a in range(self.actions):
            self.jitter[a] = self.jitter_size * random(self)

    cdef void set_out(self, Py_ssize_t label, double most_pivots) noexcept nogil:
        """Begin the path on which this action is played though it may be no best reply."""
        cdef Py_ssize_t reply
        self.missing, self.side = label, label < self.first[1]
        reply = (<Vertex> self.vertex(self.side)).begin(label, self.jitter)
        self.entering = (<Vertex> self.vertex(1 - self.side)).begin(reply, self.jitter)
        self.pivots, self.pivots_left = 0, most_pivots
        if self.entering == label:
            self.arrive()

    cdef void pivot(self) noexcept nogil:
        """Take one step. The label that leaves one vertex's basis enters the other's next."""
        cdef void *vertex = self.vertex(self.side)
        self.pivots += 1
        self.pivots_left -= 1
        (<Vertex> vertex).enter(self.entering)
        self.entering, self.side = (<Vertex> vertex).ratio_test(), 1 - self.side
        if self.entering < 0 or not (<Vertex> vertex).exchange(self.entering):
            self.pivots_left = 0
        elif self.entering == self.missing:
            self.arrive()

    cdef void arrive(self) noexcept nogil:
        """Solve the vertices' systems without the jitter. Newton takes over if that falls short."""
        cdef int _
        self.pivots_left = 0
        memset(self.x, 0, self.actions * sizeof(double))
        memset(self.point.loss, 0, self.actions * sizeof(double))
        for _ in range(REFINEMENTS):
            self.row.refine(self.x, self.point.loss)
            self.column.refine(self.x, self.point.loss)
            self.newton.drop_below(TRACE)
            self.point.evaluate()
            if self.newton.offer_if_final():
                return
        self.jitter_size = FINE_JITTER if self.jitter_size == JITTER else JITTER
        self.newton.polish(True)


@cython.final
cdef class LongPath(Pivoting):
    """One path, followed to its end.

    While nearly every pivot widens the support, the end cannot be far, and the path gets most of
    the work. The more it wanders, the likelier it is to be exponentially long.
    """

    cdef Py_ssize_t widest
    cdef double limit

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.prepare(game, tol, seed, MOST_UNKNOWNS)

    cdef void reset(self) noexcept nogil:
        Pivoting.reset(self)
        self.share, self.limit, self.widest = STRAIGHT_SHARE, 0, 0

    cdef void advance(self) noexcept nogil:
        cdef double share
        cdef Py_ssize_t label
        if self.pivots_left > 0:
            self.pivot()
            self.widest = max(self.widest, self.row.size)
            share = STRAIGHT * self.widest / self.pivots
            share = greater(STRAIGHT_SHARE * share * share * share, LEAST_SHARE)
            if share < 0.5 * self.share:
                self.slow_down(share)
            return
        self.draw_jitter()
        if self.limit:
            self.slow_down(LEAST_SHARE)
            label = <Py_ssize_t> (random(self) * self.actions)
        else:
            label = self.nearly_pure_label()
        self.limit = 1.5 * self.limit + LONG * self.actions
        self.set_out(label, self.limit)

    cdef Py_ssize_t nearly_pure_label(self) noexcept nogil:
        """An action that loses little against the best reply to it. The jitter varies the choice.

        Its path begins at nearly a pure equilibrium, and in random games it is far shorter.
        """
        cdef Py_ssize_t player, label, reply, chosen = 0
        cdef double loss, least = INFINITY
        cdef void *own
        for player in range(2):
            own = self.vertex(player)
            for label in range(self.first[player], self.first[player + 1]):
                reply = (<Vertex> self.vertex(1 - player)).best_reply_to(label)
                loss = (<Vertex> own).scale * (<Vertex> own).against(reply)[label]
                loss *= JITTER / 2 + self.jitter[label]
                if loss < least:
                    least, chosen = loss, label
        return chosen


@cython.final
cdef class ShortPaths(Pivoting):
    """The first pivots of the path of every label, then twice as many, with less of the work."""

    cdef Py_ssize_t label, labels_left
    cdef double limit

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.prepare(game, tol, seed, LONGEST_SHORT // 2)

    cdef void reset(self) noexcept nogil:
        Pivoting.reset(self)
        self.share, self.limit, self.labels_left = SHORT_SHARE, 0, 0

    cdef void advance(self) noexcept nogil:
        if self.pivots_left > 0:
            self.pivot()
            return
        if self.labels_left == 0:
            if self.limit >= LONGEST_SHORT:
                self.slow_down(0)
                return
            if self.limit:
                self.slow_down(0.5 * self.share)
            self.limit = greater(2 * self.limit, SHORT)
            self.label, self.labels_left = <Py_ssize_t> (random(self) * self.actions), self.actions
            self.draw_jitter()
        self.label, self.labels_left = (self.label + 1) % self.actions, self.labels_left - 1
        self.set_out(self.label, self.limit)


@cython.final
cdef class PathFromStart(Pivoting):
    """Lemke's path from the supports of a given profile.

    A parameter t adds `cover` to the basic variables, which makes those supports an equilibrium at
    t = 1. The path keeps one as t goes to 0. In a constant-sum game t only falls, and this is the
    self-dual simplex method. In another game it may turn and rise without end.
    """

    method = "lemke"

    cdef bint begun
    cdef double *matrix
    cdef Py_ssize_t *exchanges
    cdef double t, heading  # the heading is 1 while t rises, and -1 while it falls
    cdef Py_ssize_t blocked, blocked_side  # the variable that holds t, or -1

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.prepare(game, tol, seed, MOST_UNKNOWNS)
        self.matrix = self.meter.scratch(self.row.capacity * self.row.stride)
        self.exchanges = self.meter.indices(self.row.capacity)

    cdef void reset(self) noexcept nogil:
        Pivoting.reset(self)
        self.row.clear()
        self.column.clear()
        self.share, self.begun = WARM_SHARE, False

    cdef void advance(self) noexcept nogil:
        if not self.begun:
            self.begun = True
            if self.take_supports():
                self.choose_cover(self.row)
                self.choose_cover(self.column)
                self.t, self.heading, self.blocked = 1, -1, -1
                self.pivots_left = WARM * self.actions + 20
        elif self.pivots_left <= 0:
            self.slow_down(0)
        elif self.blocked < 0:
            self.move()
        else:
            self.turn()

    cdef bint take_supports(self) noexcept nogil:
        """Make a basis of as much of the start's supports as is square and not singular."""
        cdef Py_ssize_t a, c, likeliest = self.first[1]
        cdef double *wanted = self.x
        cdef const Routines *linear = self.newton.linear
        if self.row.begin_at(self.start, linear, self.matrix, self.exchanges):
            if self.column.begin_at(self.start, linear, self.matrix, self.exchanges):
                return True
        for a in range(self.actions):
            wanted[a] = self.start[a] > 0
            if a > likeliest and self.start[a] > self.start[likeliest]:
                likeliest = a
        self.begin_with(self.row, likeliest, wanted)
        for a in range(self.first[1], self.actions):
            if wanted[a] and a != likeliest and not self.meter.stopped:
                self.add(self.row, a, wanted)
        memset(wanted, 0, self.actions * sizeof(double))
        for c in range(1, self.row.size):
            wanted[self.row.columns[c]] = 1
        self.begin_with(self.column, self.row.rows[1], wanted)
        for c in range(2, self.row.size):
            if self.meter.stopped or not self.add(self.column, self.row.rows[c], wanted):
                return False
        return True

    cdef void begin_with(
        self, Vertex vertex, Py_ssize_t label, const double *wanted
    ) noexcept nogil:
        """Go to a pure strategy, and its best reply among the wanted."""
        cdef Py_ssize_t a
        for a in range(self.actions):
            self.jitter[a] = 0 if wanted[a] else UNWANTED
        vertex.begin(label, self.jitter)
        for a in range(vertex.own, vertex.own + vertex.count):
            vertex.value[a] -= self.jitter[a]

    cdef bint add(self, Vertex vertex, Py_ssize_t label, const double *wanted) noexcept nogil:
        """Add a column, and the wanted row that has the largest pivot."""
        cdef Py_ssize_t a, chosen = -1
        cdef double largest
        vertex.enter(label)
        largest = FIRST_PIVOT * vertex.steepest
        for a in range(vertex.own, vertex.own + vertex.count):
            if wanted[a] and fabs(vertex.change[a]) > largest:
                largest, chosen = fabs(vertex.change[a]), a
        return chosen >= 0 and vertex.exchange(chosen)

    cdef void choose_cover(self, Vertex vertex) noexcept nogil:
        """Lift the basic variables that are negative, and jitter them all."""
        cdef Py_ssize_t a
        for a in range(self.actions):
            if vertex.is_slack(a) == (vertex.place[a] == 0):
                vertex.cover[a] = greater(-vertex.value[a], 0) * (1.1 + random(self))
                vertex.value[a] += vertex.cover[a] + WARM_JITTER * (1 + random(self))

    cdef void move(self) noexcept nogil:
        """Move t until a variable reaches 0."""
        cdef double length = self.t if self.heading < 0 else INFINITY
        cdef Py_ssize_t player, label
        cdef void *vertex
        for player in range(2):
            vertex = self.vertex(player)
            label = first_to_fall(
                (<Vertex> vertex).value, (<Vertex> vertex).cover, -self.heading, NOISE,
                self.actions, &length,
            )
            if label >= 0:
                self.blocked, self.blocked_side = label, player
        if self.blocked >= 0:
            length *= self.heading
            self.t += length
            add_multiple(self.row.value, length, self.row.cover, self.actions)
            add_multiple(self.column.value, length, self.column.cover, self.actions)
            self.entering, self.side = self.blocked, 1 - self.blocked_side
        elif self.heading < 0:
            self.arrive()
        else:
            self.pivots_left = 0

    cdef void turn(self) noexcept nogil:
        """Pivot at a fixed t, until the variable that holds it can leave the basis."""
        cdef void *vertex = self.vertex(self.side)
        cdef Py_ssize_t leaving = self.blocked
        cdef double least
        cdef bint frees = self.side == self.blocked_side
        self.pivots_left -= 1
        (<Vertex> vertex).enter(self.entering)
        if frees:
            least = SMALLEST_PIVOT * (<Vertex> vertex).steepest
            frees = fabs((<Vertex> vertex).change[leaving]) >= least
            (<Vertex> vertex).value[leaving] = 0
        if not frees:
            leaving = (<Vertex> vertex).ratio_test()
        if leaving >= 0:
            (<Vertex> vertex).slide((<Vertex> vertex).cover, leaving)
        if leaving < 0 or not (<Vertex> vertex).exchange(leaving):
            self.pivots_left = 0
        elif frees:
            self.heading = 1 if (<Vertex> vertex).cover[self.entering] > 0 else -1
            self.blocked = -1
        else:
            self.entering, self.side = leaving, 1 - self.side
