# The bordered Jacobian of a logit path's equations, and its LU factors.
#
#     | I + λ D   (1 + λ) by_precision |      D[a, b] is the derivative of excess[a] by y[b].
#     |           border               |      The border keeps a correction across the path.
#
# An action's *influence* is the largest entry of its column of (1 + λ) D, so an unlikely action has
# little. A *faint* action's column of D counts as 0. It then needs no place in the factors: its own
# row gives its step, once the *unknowns*, the other actions, have theirs.

cimport cython
from libc.string cimport memcpy, memset

from fpcore._numerics.lu_routines cimport Routines, load_routines
from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport Meter, spend
from fpcore._runtime.rows cimport Sum, add_row, begin_sum, dot, end_sum, lesser
from fpcore.games._seam cimport MOST_PLAYERS, Losses

include "fpcore/exact/searches/logit_path/_equations.pxi"

cdef const Routines *LINEAR = load_routines()

cdef enum:
    FEW_UNKNOWNS = 40  # up to which a Schur complement saves nothing

# Past this amplification, the rounding of a Schur complement would swamp the identity in it.
cdef double MOST_SCHUR_AMPLIFICATION = 1e6


@cython.final
@cython.internal
cdef class Jacobian:
    """The linear system at one point.

    The players take *turns* from the widest on, and the unknowns are listed in that order. A
    player's own block is the identity, so in a large system the first turn's is eliminated by one
    product, and only its Schur complement is factored.
    """

    cdef Losses game
    cdef Meter meter
    cdef Py_ssize_t players, actions

    # Of the equations at that point.
    cdef double precision
    cdef double *by_precision
    cdef Py_ssize_t anchor[MOST_PLAYERS]

    cdef double *influence     # of each coordinate; up to 1, it also weighs lengths and angles
    cdef Py_ssize_t *unknowns
    cdef Py_ssize_t count      # of the unknowns
    cdef Py_ssize_t turn_end[MOST_PLAYERS]  # where each turn ends among them
    cdef double *derivatives   # each unknown's column of D, as a row
    cdef double *border        # its entries for the unknowns, and then for t

    cdef Py_ssize_t eliminated  # the unknowns of the first turn, or 0
    cdef double *upper          # their rows, without their own block
    cdef double *left           # their columns likewise, each as a row
    cdef double *factors        # of the Schur complement
    cdef Py_ssize_t *exchanges
    cdef double *solution
    cdef int orientation        # the sign of the determinant, or 0 if there are no factors

    def __cinit__(self, Losses game, Meter meter):
        cdef Py_ssize_t size = padded(game.actions + 1)
        self.game, self.meter = game, meter
        self.players, self.actions = game.players, game.actions
        self.by_precision = meter.doubles(4 * size)
        self.influence, self.border = self.by_precision + size, self.by_precision + 2 * size
        self.solution = self.by_precision + 3 * size
        self.unknowns = meter.indices(2 * size)
        self.exchanges = self.unknowns + size
        self.derivatives, self.factors = meter.scratch(size * size), meter.scratch(size * size)
        self.upper = meter.scratch(game.count[game.widest] * size)

    cdef inline Py_ssize_t player_of(self, Py_ssize_t turn) noexcept nogil:
        return (self.game.widest + turn) % self.players

    cdef inline double inner(self, const double *u, const double *v) noexcept nogil:
        """The inner product in which a coordinate counts as far as it has influence."""
        cdef Py_ssize_t a
        cdef double total = 0
        for a in range(self.actions + 1):
            total += lesser(self.influence[a], 1) * u[a] * v[a]
        return total

    cdef void exchange(self, Jacobian other) noexcept nogil:
        """Swap systems with another. Swapping the two objects would take the GIL."""
        cdef Py_ssize_t i
        for i in range(self.players):
            self.anchor[i], other.anchor[i] = other.anchor[i], self.anchor[i]
            self.turn_end[i], other.turn_end[i] = other.turn_end[i], self.turn_end[i]
        self.precision, other.precision = other.precision, self.precision
        self.by_precision, other.by_precision = other.by_precision, self.by_precision
        self.influence, other.influence = other.influence, self.influence
        self.unknowns, other.unknowns = other.unknowns, self.unknowns
        self.count, other.count = other.count, self.count
        self.derivatives, other.derivatives = other.derivatives, self.derivatives
        self.border, other.border = other.border, self.border
        self.eliminated, other.eliminated = other.eliminated, self.eliminated
        self.upper, other.upper = other.upper, self.upper
        self.left, other.left = other.left, self.left
        self.factors, other.factors = other.factors, self.factors
        self.exchanges, other.exchanges = other.exchanges, self.exchanges
        self.orientation, other.orientation = other.orientation, self.orientation

    cdef void update_precision(self, Equations equations) noexcept nogil:
        """Take in the part of a new point that needs no new factors."""
        self.precision = equations.precision
        memcpy(self.by_precision, equations.by_precision, self.actions * sizeof(double))

    cdef void linearize(self, Equations equations, double faint) noexcept nogil:
        """Find each action's influence, and list those above `faint` with their derivatives."""
        cdef const Py_ssize_t *begin = equations.profile.begin
        cdef Py_ssize_t turn, i, j, b, k, count = 0
        cdef double *row
        cdef double largest
        self.update_precision(equations)
        memcpy(self.anchor, equations.anchor, self.players * sizeof(Py_ssize_t))
        memset(self.influence, 0, self.actions * sizeof(double))
        self.influence[self.actions] = 1
        for turn in range(self.players):
            j = self.player_of(turn)
            for k in range(begin[j], begin[j + 1]):
                b, row = equations.profile.listed[k], self.derivatives + count * self.actions
                largest = equations.profile.x[b]
                for i in range(self.players):
                    if i != j or self.game.plays_itself[i]:
                        largest = equations.differentiate(i, b, row + self.game.first[i], largest)
                self.influence[b] = (1 + self.precision) * largest
                if b != self.anchor[j] and self.influence[b] > faint:
                    self.unknowns[count] = b
                    count += 1
            self.turn_end[turn] = count
        self.count = count
        spend(
            self.meter,
            (self.actions - self.game.count[self.game.widest] + 20)
            * (4.0 * begin[self.players] + 100),
        )

    cdef void set_border(self, double *direction) noexcept nogil:
        """Keep corrections at right angles to a direction, whose anchors are shifted to 0."""
        cdef Py_ssize_t c, a
        shift_to_anchors(self.game, self.anchor, direction)
        for c in range(self.count):
            a = self.unknowns[c]
            self.border[c] = lesser(self.influence[a], 1) * direction[a]
        self.border[self.count] = direction[self.actions]

    cdef void hold_precision(self) noexcept nogil:
        """Let corrections leave λ as it is."""
        memset(self.border, 0, self.count * sizeof(double))
        self.border[self.count] = 1

    cdef void factor(self, double amplification) noexcept nogil:
        cdef Py_ssize_t size, stride
        self.eliminated = 0
        if self.count > FEW_UNKNOWNS and amplification < MOST_SCHUR_AMPLIFICATION:
            if not self.game.plays_itself[self.game.widest]:
                self.eliminated = self.turn_end[0]
        size = self.count + 1 - self.eliminated
        stride = padded(size)
        self.write_blocks(size, stride)
        if self.eliminated:
            LINEAR.multiply(
                self.meter, size, size, self.eliminated, -1, self.left, 1, stride, self.upper,
                stride, self.factors, stride,
            )
        self.orientation = LINEAR.factor(self.meter, self.factors, size, stride, self.exchanges)

    cdef inline void write_blocks(self, Py_ssize_t size, Py_ssize_t stride) noexcept nogil:
        """Write the matrix into `upper`, `left` and `factors`, an unknown at a time."""
        cdef Py_ssize_t eliminated = self.eliminated, turn, c, start = 0
        cdef double *row
        self.left = self.factors + size * stride
        memset(self.factors, 0, (size + eliminated) * stride * sizeof(double))
        memset(self.upper, 0, eliminated * stride * sizeof(double))
        for turn in range(self.players):
            for c in range(start, self.turn_end[turn]):
                self.write_column(c, turn, start, stride)
                if c < eliminated:
                    row = self.upper + c * stride
                else:
                    row = self.factors + (c - eliminated) * stride
                    row[c - eliminated] += 1
                row[size - 1] = (1 + self.precision) * self.by_precision[self.unknowns[c]]
            start = self.turn_end[turn]
        self.factors[(size - 1) * stride + size - 1] = self.border[self.count]
        spend(self.meter, 4.0 * size * (size + eliminated))

    cdef inline void write_column(
        self, Py_ssize_t c, Py_ssize_t turn, Py_ssize_t turn_start, Py_ssize_t stride
    ) noexcept nogil:
        """An unknown's column of λ D and of the border. Its own player's rows may stay 0."""
        cdef Py_ssize_t count = self.count, eliminated = self.eliminated, r, spacing
        cdef Py_ssize_t own = count if self.game.plays_itself[self.player_of(turn)] else turn_start
        cdef const Py_ssize_t *unknowns = self.unknowns
        cdef const double *derivatives = self.derivatives + c * self.actions
        cdef double precision = self.precision
        cdef double *column
        if c < eliminated:
            column, spacing = self.left + c * stride, 1
        else:
            column, spacing = self.factors + c - eliminated, stride
            for r in range(eliminated):
                self.upper[r * stride + c - eliminated] = precision * derivatives[unknowns[r]]
        for r in range(eliminated, own):
            column[(r - eliminated) * spacing] = precision * derivatives[unknowns[r]]
        for r in range(max(own, self.turn_end[turn]), count):
            column[(r - eliminated) * spacing] = precision * derivatives[unknowns[r]]
        column[(count - eliminated) * spacing] = self.border[c]

    cdef void solve(self, double *vector) noexcept nogil:
        """Replace a right-hand side, whose anchors are at 0, with its solution."""
        cdef Py_ssize_t count = self.count, eliminated = self.eliminated, c
        cdef Py_ssize_t size = count + 1 - eliminated, stride = padded(size)
        cdef double *solution = self.solution
        cdef Sum total
        self.gather(vector)
        if eliminated:
            begin_sum(&total, solution + eliminated, size)
            for c in range(eliminated):
                add_row(&total, -solution[c], self.left + c * stride)
            end_sum(&total)
        LINEAR.substitute(self.factors, size, stride, self.exchanges, solution + eliminated)
        for c in range(eliminated):
            solution[c] -= dot(self.upper + c * stride, solution + eliminated, size)
        self.add_effects(-1, vector)  # which solves the faint actions' rows
        for c in range(count):
            vector[self.unknowns[c]] = solution[c]
        vector[self.actions] = solution[count]
        spend(self.meter, (count + 10.0) * (size + 40))

    cdef void multiply(self, double *vector) noexcept nogil:
        """Multiply a vector, whose anchors are at 0, by all rows but the border, in place."""
        self.gather(vector)
        self.add_effects(1, vector)
        vector[self.actions] = 0

    cdef double across_border(self, const double *vector) noexcept nogil:
        """The border times a vector whose anchors are at 0."""
        self.gather(vector)
        return dot(self.border, self.solution, self.count + 1)

    cdef inline void gather(self, const double *vector) noexcept nogil:
        """Copy the unknowns' coordinates and t into `solution`."""
        cdef Py_ssize_t c
        for c in range(self.count):
            self.solution[c] = vector[self.unknowns[c]]
        self.solution[self.count] = vector[self.actions]

    cdef void add_effects(self, double sign, double *out) noexcept nogil:
        """Add or subtract what the step in `solution` does to λ times each excess cost."""
        cdef Py_ssize_t actions = self.actions, i, a, c, turn, start
        cdef const double *derivatives
        cdef double rise = sign * (1 + self.precision) * self.solution[self.count]
        cdef double precision = sign * self.precision
        cdef Sum total
        for a in range(actions):
            out[a] += rise * self.by_precision[a]
        for i in range(self.players):
            derivatives, start = self.derivatives + self.game.first[i], 0
            begin_sum(&total, out + self.game.first[i], self.game.count[i])
            for turn in range(self.players):
                if self.player_of(turn) != i or self.game.plays_itself[i]:
                    for c in range(start, self.turn_end[turn]):
                        add_row(&total, precision * self.solution[c], derivatives + c * actions)
                start = self.turn_end[turn]
            end_sum(&total)
        spend(self.meter, (self.count + 10.0) * (actions - self.game.count[self.game.widest]))
