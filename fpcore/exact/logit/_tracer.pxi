# The predictor and the corrector that follow a path of logit equilibria.

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, exp, expm1, fabs, isfinite, log, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport add_multiple, dot, greater, lesser
from fpcore.exact._search cimport Search, random
from fpcore.exact.newton._newton cimport MOST_UNKNOWNS
from fpcore.games._seam cimport MOST_PLAYERS, Losses, slope

cdef enum:
    CORRECTIONS = 6

# What a step that suits the path has. Twice as much rejects it.
cdef double USUAL_TURN = 0.6         # in radians
cdef double USUAL_CORRECTION = 0.4
cdef double USUAL_CONTRACTION = 0.3  # of one correction to the next

cdef double SHORTEST_STRIDE = 1e-7
cdef double FAINT = 1e-2             # an influence that the linear system leaves out


cdef class Tracer(Search):
    """Follows the path on which log x[a] = bias[a] - λ cost[a] + a constant for each player.

    An action's cost is its share of its player's largest loss, times the player's `weight`. If the
    path is `logarithmic`, it is the log of `floor` plus the loss. The path leads from λ = 0 to an
    equilibrium as λ grows. Where two branches pass close by, the sign of the determinant shows a
    jump between them.

    A point holds the log probabilities, which do not underflow, and then log(1 + λ). Each
    player's likeliest action is the anchor: it has no equation and takes no step.
    """

    cdef bint logarithmic
    cdef double weight[MOST_PLAYERS]
    cdef double floor[MOST_PLAYERS]
    cdef double log_spread     # of the steepest slope of a cost
    cdef double log_unfelt     # the log of an influence that the losses leave out
    cdef double *bias

    cdef double *reached
    cdef double *tangent
    cdef double *reached_influence
    cdef double stride, boldness

    # What `newton_step` works on.
    cdef double *trial
    cdef double *trial_tangent
    cdef double *correction
    cdef double *influence     # of each coordinate on the equations; up to 1, it weighs lengths
    cdef double *excess        # each action's cost above its anchor's
    cdef double *derivatives   # of `excess`, a row for each unknown
    cdef double *shortfall     # what each equation lacks
    cdef double *steepness     # of each action's cost by its loss, before `weight`
    cdef double amplification  # of the losses' relative errors by the equations
    cdef Py_ssize_t *unknowns
    cdef Py_ssize_t anchor[MOST_PLAYERS]
    cdef bint holds_precision  # whether the corrections leave λ as it is
    cdef int orientation

    cdef int prepare(self, Losses game, double tol, uint64_t seed) except -1:
        self.attach(game, tol, seed, MOST_UNKNOWNS)
        if self.newton.capacity < self.actions + self.players:
            raise ValueError(
                f"the logit path takes {MOST_UNKNOWNS:,} actions and players in all, "
                f"but this game has {self.actions + self.players:,}"
            )
        cdef Py_ssize_t size = self.actions + 1
        self.bias, self.reached = self.meter.doubles(size), self.meter.doubles(size)
        self.tangent, self.reached_influence = self.meter.doubles(size), self.meter.doubles(size)
        self.trial, self.trial_tangent = self.meter.doubles(size), self.meter.doubles(size)
        self.correction, self.influence = self.meter.doubles(size), self.meter.doubles(size)
        self.excess, self.derivatives = self.meter.doubles(size), self.meter.scratch(size * size)
        self.shortfall, self.steepness = self.meter.doubles(size), self.meter.doubles(size)
        self.unknowns = self.meter.indices(size)
        self.reset()
        return 0

    cdef void set_out(self, double bias, double boldness) noexcept nogil:
        """Go to λ = 0, with a random bias of each log probability up to this."""
        cdef Py_ssize_t a
        for a in range(self.actions):
            self.trial[a] = self.bias[a] = bias * random(self)
            self.tangent[a] = 0
        self.trial[self.actions], self.tangent[self.actions] = 0, 1
        self.stride, self.boldness, self.holds_precision = 0.5, boldness, False
        self.newton_step()
        self.accept()

    cdef bint step(self, double goal) noexcept nogil:
        """Try a step that takes log(1 + λ) no further than the goal, and adjust the stride."""
        cdef Py_ssize_t a, end = self.actions
        cdef double strain, length
        self.limit_stride()
        self.holds_precision = self.reached[end] + self.stride * self.tangent[end] >= goal
        length = self.stride
        if self.holds_precision:
            length = (goal - self.reached[end]) / self.tangent[end]
        for a in range(end + 1):
            self.trial[a] = self.reached[a] + length * self.tangent[a]
        if self.holds_precision:
            self.trial[end] = goal
        strain = self.correct()
        if strain > 2:
            self.stride = 0.4 * length
        elif self.trial[end] > goal:
            self.stride *= 0.5
        else:
            self.accept()
            if not self.holds_precision:
                self.stride /= greater(strain, 0.5)
            return True
        return False

    cdef inline bint is_lost(self, double end) noexcept nogil:
        return not (self.stride > SHORTEST_STRIDE and 0 <= self.reached[self.actions] < end)

    cdef void accept(self) noexcept nogil:
        cdef size_t size = (self.actions + 1) * sizeof(double)
        memcpy(self.reached, self.trial, size)
        memcpy(self.tangent, self.trial_tangent, size)
        memcpy(self.reached_influence, self.influence, size)

    cdef void limit_stride(self) noexcept nogil:
        """Keep λ from leaping, and an action that is not felt yet from growing far past that."""
        cdef Py_ssize_t a
        cdef double room
        self.stride = lesser(self.stride, 2 / fabs(self.tangent[self.actions]))
        for a in range(self.actions):
            if self.stride * self.tangent[a] > 2 and self.reached_influence[a] < 0.3:
                if self.reached_influence[a] > 0:
                    room = 1 - log(self.reached_influence[a])
                else:
                    room = greater(self.threshold(self.reached) - self.reached[a], 4)
                self.stride = lesser(self.stride, room / self.tangent[a])

    cdef double correct(self) noexcept nogil:
        """Bring `trial` back to the path. Return the stride over the one that would have suited."""
        cdef double length, last = INFINITY, strain = 0, cosine, share, close
        cdef int k
        for k in range(CORRECTIONS):
            length = self.newton_step()
            if not (length < 0.7 * last and self.orientation > 0):
                break
            cosine = self.inner(self.tangent, self.trial_tangent)
            cosine /= sqrt(self.inner(self.tangent, self.tangent))
            share = length / USUAL_CORRECTION if k == 0 else length / last / USUAL_CONTRACTION
            strain = greater(strain, sqrt(greater(2 - 2 * cosine, 0)) / USUAL_TURN / self.boldness)
            strain = greater(strain, sqrt(share / self.boldness))
            if strain > 2:
                break
            # The equations multiply what a step leaves by λ, and their own rounding errors too.
            close = 0.1 * self.boldness * lesser(self.stride, 1)
            if length < lesser(close, 1 / sqrt(self.amplification)) + 1e-15 * self.amplification:
                return strain
            last = length
        return INFINITY

    cdef inline double inner(self, const double *u, const double *v) noexcept nogil:
        cdef Py_ssize_t a
        cdef double total = 0
        for a in range(self.actions + 1):
            total += lesser(self.influence[a], 1) * u[a] * v[a]
        return total

    cdef inline double threshold(self, const double *point) noexcept nogil:
        """The log probability below which no action has an influence of 1."""
        return -point[self.actions] - self.log_spread

    cdef void place(self, double *point) noexcept nogil:
        """Set `x` and the anchors from a point, and shift the anchors' coordinates to 0."""
        cdef Py_ssize_t i, a, top
        cdef double shift, cutoff = self.threshold(point) + self.log_unfelt - point[self.actions]
        for i in range(self.players):
            top = self.first[i]
            for a in range(top + 1, self.first[i + 1]):
                if point[a] > point[top]:
                    top = a
            self.anchor[i], shift = top, point[top]
            for a in range(self.first[i], self.first[i + 1]):
                point[a] -= shift
                self.x[a] = exp(point[a]) if point[a] > cutoff else 0
        self.point.normalize()

    cdef double newton_step(self) noexcept nogil:
        """Correct `trial` across the tangent, find the tangent there, and return the step's length.

        The length is infinite if the step fails. `orientation` is -1 if the path runs backwards.
        """
        cdef Py_ssize_t end = self.actions, count, a
        cdef double precision = expm1(self.trial[end]), length = 0, change, felt, norm
        if not -0.5 < precision < INFINITY:
            return INFINITY
        self.place(self.trial)
        self.point.list_support()
        self.point.contract(True)
        self.find_excess(precision)
        count = self.differentiate(precision)
        self.write_system(count, precision)
        self.orientation = self.newton.linear.factor(
            self.meter, self.newton.matrix, count + 1, padded(count + 1), self.newton.exchanges
        )
        if not self.orientation:
            return INFINITY
        self.read_solution(count, precision, 0, self.correction)
        self.read_solution(count, precision, 1, self.trial_tangent)
        if self.holds_precision:
            self.correction[end] = 0
        norm = sqrt(self.inner(self.trial_tangent, self.trial_tangent))
        for a in range(end + 1):
            self.trial_tangent[a] /= norm
            change, felt = self.correction[a], self.influence[a]
            self.trial[a] += change
            if change > 1:
                felt = felt * exp(change) if felt else self.trial[a] > self.threshold(self.trial)
            length = greater(length, fabs(change) * sqrt(lesser(felt, 1)))
        return length if isfinite(dot(self.correction, self.trial_tangent, end + 1)) else INFINITY

    cdef void find_excess(self, double precision) noexcept nogil:
        cdef Py_ssize_t i, a
        cdef double base, own, scale, size = self.logarithmic
        for i in range(self.players):
            base = self.floor[i] + self.point.loss[self.anchor[i]]
            scale = 1 / self.game.largest[i]
            if not self.logarithmic:
                size = greater(size, self.weight[i] * (scale * base))
            for a in range(self.first[i], self.first[i + 1]):
                own = self.floor[i] + self.point.loss[a]
                if not self.logarithmic:
                    self.steepness[a] = scale
                    self.excess[a] = self.weight[i] * (scale * (own - base))
                    continue
                self.steepness[a] = 1 / own
                self.excess[a] = (
                    log(own / base) if DBL_MIN < own / base < INFINITY else log(own) - log(base)
                )
        self.amplification = 1 + fabs(precision) * size

    cdef Py_ssize_t differentiate(self, double precision) noexcept nogil:
        """Fill `influence` and `derivatives`, and return the number of unknown actions."""
        cdef Py_ssize_t turn, i, j, a, b, k, count = 0
        cdef double *row
        cdef const double *slopes
        cdef double strongest, base, chance
        # A short stride needs exact tangents, and so does the steep path around a penalty.
        cdef double faint = FAINT * lesser(self.stride, 1) ** 2
        memset(self.influence, 0, self.actions * sizeof(double))
        self.influence[self.actions] = 1
        # A player's own block is the identity, so elimination is cheapest with the widest first.
        for turn in range(self.players):
            j = (self.game.widest + turn) % self.players
            for k in range(self.point.begin[j], self.point.begin[j + 1]):
                b, row = self.point.listed[k], self.derivatives + count * self.actions
                strongest = self.x[b]
                for i in range(self.players):
                    if i == j and not self.game.plays_itself[i]:
                        memset(row + self.first[i], 0, self.game.count[i] * sizeof(double))
                        continue
                    slopes = slope(self.point, i, b)
                    chance = self.x[b] * self.weight[i]
                    for a in range(self.first[i], self.first[i + 1]):
                        row[a] = (slopes[a - self.first[i]] - self.point.loss[a]) * chance
                        row[a] *= self.steepness[a]
                    base = row[self.anchor[i]]
                    for a in range(self.first[i], self.first[i + 1]):
                        row[a] -= base
                        strongest = greater(strongest, fabs(row[a]))
                self.influence[b] = (1 + precision) * strongest
                if b != self.anchor[j] and self.influence[b] > faint:
                    self.unknowns[count] = b
                    count += 1
        spend(self.meter, self.actions * (12.0 * self.point.begin[self.players] + 400))
        return count

    cdef void write_system(self, Py_ssize_t count, double precision) noexcept nogil:
        """Write a row for each unknown action and one for the tangent."""
        cdef Py_ssize_t stride = padded(count + 1), i, a, r, c, top
        cdef double *row
        cdef double *last = self.newton.matrix + count * stride
        cdef double shift
        for i in range(self.players):
            top = self.anchor[i]
            shift = self.tangent[top]
            for a in range(self.first[i], self.first[i + 1]):
                self.tangent[a] -= shift
                self.shortfall[a] = (
                    self.bias[a] - self.bias[top] - self.trial[a] - precision * self.excess[a]
                )
        memset(self.newton.matrix, 0, (count + 1) * stride * sizeof(double))
        for r in range(count):
            a, row = self.unknowns[r], self.newton.matrix + r * stride
            for c in range(count):
                row[c] = precision * self.derivatives[c * self.actions + a]
            row[r] += 1
            row[count] = (1 + precision) * self.excess[a]
            if not self.holds_precision:
                last[r] = lesser(self.influence[a], 1) * self.tangent[a]
        last[count] = self.tangent[self.actions]

    cdef void read_solution(
        self, Py_ssize_t count, double precision, Py_ssize_t side, double *out
    ) noexcept nogil:
        """Solve for the correction (side 0) or the tangent (1). The faint actions just follow."""
        cdef Py_ssize_t end = self.actions, a, c
        cdef double *solution = self.newton.solution
        for c in range(count):
            solution[c] = 0 if side else self.shortfall[self.unknowns[c]]
        solution[count] = side
        self.newton.linear.substitute(
            self.newton.matrix, count + 1, padded(count + 1), self.newton.exchanges, solution
        )
        for a in range(end):
            out[a] = -(1 + precision) * self.excess[a] * solution[count]
            if side == 0:
                out[a] += self.shortfall[a]
        for c in range(count):
            add_multiple(out, -precision * solution[c], self.derivatives + c * end, end)
        for c in range(count):
            out[self.unknowns[c]] = solution[c]
        out[end] = solution[count]
