"""Following a path of logit equilibria."""

cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, exp, expm1, fabs, isfinite, log, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport add_multiple, dot, greater, lesser
from fpcore._runtime.simd cimport FP_ISA
from fpcore.exact._search cimport Search, is_looking, random
from fpcore.exact.newton._newton cimport MOST_UNKNOWNS
from fpcore.games._seam cimport MOST_PLAYERS, Losses, slope

ISA = FP_ISA.decode()

cdef enum:
    CORRECTIONS = 6
    STEPS_PER_ACTION = 300  # before the first path counts as a loop

# What a step that suits the path has. Twice as much rejects it.
cdef double USUAL_TURN = 0.6         # in radians
cdef double USUAL_CORRECTION = 0.4
cdef double USUAL_CONTRACTION = 0.3  # of one correction to the next

cdef double SHORTEST_STRIDE = 1e-7
cdef double FAINT = 1e-2             # an influence that the linear system leaves out
cdef double LOG_UNFELT = -16         # the log of an influence that the losses leave out

# Values of log(1 + λ).
cdef double FIRST_HANDOVER = 3
cdef double PATH_END = 35

# How far the bias of a log probability may go: on the first path, the next ones, and a lone start.
cdef double SLIGHT_BIAS = 0.1, MILD_BIAS = 2, STRONG_BIAS = 8


@cython.final
cdef class LogitPath(Search):
    """The path on which log x[a] = bias[a] - λ log(floor + loss[a]) + a constant for each player.

    It leads from near the uniform profile at λ = 0 to an equilibrium as λ grows. The logarithm of
    the loss keeps the best replies, and brings a penalty of any size into reach. The random bias
    breaks every symmetry, so that the path has no bifurcation; where two branches still pass
    close by, the sign of the determinant shows a jump between them. A path that is lost starts
    again with another bias and more care.

    A point holds the log probabilities, which do not underflow, and then log(1 + λ). Each
    player's likeliest action is the anchor: it has no equation and takes no step.
    """

    cdef double *bias
    cdef double *reached
    cdef double *tangent
    cdef double *reached_influence
    cdef double stride, boldness, steps_left, step_limit
    cdef double next_handover, handover_work
    cdef double floor[MOST_PLAYERS]
    cdef double log_spread     # of the largest loss over its player's floor

    # What `newton_step` works on.
    cdef double *trial
    cdef double *trial_tangent
    cdef double *correction
    cdef double *influence     # of each coordinate on the equations; up to 1, it weighs lengths
    cdef double *excess        # each action's log loss above its anchor's
    cdef double *derivatives   # of `excess`, a row for each unknown
    cdef double *shortfall     # what each equation lacks
    cdef double *reciprocal    # of floor + loss
    cdef Py_ssize_t *unknowns
    cdef Py_ssize_t anchor[MOST_PLAYERS]

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, MOST_UNKNOWNS)
        if self.newton.capacity < self.actions + self.players:
            raise ValueError(f"a path has at most {MOST_UNKNOWNS} unknowns")
        cdef Py_ssize_t size = self.actions + 1
        self.bias, self.reached = self.meter.doubles(size), self.meter.doubles(size)
        self.tangent, self.reached_influence = self.meter.doubles(size), self.meter.doubles(size)
        self.trial, self.trial_tangent = self.meter.doubles(size), self.meter.doubles(size)
        self.correction, self.influence = self.meter.doubles(size), self.meter.doubles(size)
        self.excess, self.derivatives = self.meter.doubles(size), self.meter.doubles(size * size)
        self.shortfall, self.reciprocal = self.meter.doubles(size), self.meter.doubles(size)
        self.unknowns = self.meter.indices(size)
        # The first steps read the whole table and solve for every action. Counting them in
        # advance gives the cheaper searches their turn first.
        spend(self.meter, 3 * game.cost)
        spend(self.meter, (size - game.count[game.widest] + 30.0) * size * size)

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t a, end = self.actions
        cdef double strain
        if self.step_limit == 0:
            self.restart(SLIGHT_BIAS, 1, STEPS_PER_ACTION * self.actions)
        elif self.steps_left <= 0:
            self.restart(MILD_BIAS, greater(0.7 * self.boldness, 0.3), 1.5 * self.step_limit)
        self.steps_left -= 1
        self.limit_stride()
        for a in range(end + 1):
            self.trial[a] = self.reached[a] + self.stride * self.tangent[a]
        strain = self.correct()
        if strain > 2:
            self.stride *= 0.4
        else:
            self.accept()
            self.stride /= greater(strain, 0.5)
            if self.point.error() <= self.newton.target:
                self.handover_work = 0
            else:
                self.newton.offer()
            if self.reached[end] > self.next_handover or self.meter.work > self.handover_work:
                self.hand_over()
        if not (self.stride > SHORTEST_STRIDE and 0 <= self.reached[end] < PATH_END):
            self.steps_left = 0

    cdef void try_once(self) noexcept nogil:
        self.restart(STRONG_BIAS, 1, STEPS_PER_ACTION * self.actions)
        while self.steps_left > 0 and is_looking(self):
            self.advance()

    cdef void restart(self, double bias, double boldness, double steps) noexcept nogil:
        cdef Py_ssize_t i, a
        self.log_spread = 0
        for i in range(self.players):
            self.floor[i] = self.game.smallest[i]
            self.log_spread = greater(
                self.log_spread, log(self.game.largest[i]) - log(self.floor[i])
            )
        for a in range(self.actions):
            self.trial[a] = self.bias[a] = bias * random(self)
            self.tangent[a] = 0
        self.trial[self.actions], self.tangent[self.actions] = 0, 1
        self.stride, self.boldness = 0.5, boldness
        self.steps_left = self.step_limit = steps
        self.next_handover, self.handover_work = FIRST_HANDOVER, INFINITY
        self.newton_step()
        self.accept()

    cdef void accept(self) noexcept nogil:
        cdef size_t size = (self.actions + 1) * sizeof(double)
        memcpy(self.reached, self.trial, size)
        memcpy(self.tangent, self.trial_tangent, size)
        memcpy(self.reached_influence, self.influence, size)

    cdef void hand_over(self) noexcept nogil:
        """Let Newton try from here. It tries again when λ or the work has grown enough."""
        cdef double began = self.meter.work, progress = self.reached[self.actions]
        self.place(self.reached)
        self.point.evaluate()
        self.newton.offer()
        self.newton.drop_unfelt(lesser(0.02, 100 * exp(-progress)))
        self.newton.polish(True)
        self.next_handover = greater(self.next_handover, progress + 1)
        self.handover_work = self.meter.work + 3 * (self.meter.work - began)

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
        cdef double length, last = INFINITY, strain = 0, cosine, share, precision, close
        cdef int k
        for k in range(CORRECTIONS):
            length = self.newton_step()
            if not length < 0.7 * last:
                break
            cosine = self.inner(self.tangent, self.trial_tangent)
            cosine /= sqrt(self.inner(self.tangent, self.tangent))
            share = length / USUAL_CORRECTION if k == 0 else length / last / USUAL_CONTRACTION
            strain = greater(strain, sqrt(greater(2 - 2 * cosine, 0)) / USUAL_TURN / self.boldness)
            strain = greater(strain, sqrt(share / self.boldness))
            if strain > 2:
                break
            # The equations multiply what a step leaves by λ, and their own rounding errors too.
            precision = exp(self.trial[self.actions])
            close = lesser(0.1 * self.boldness * lesser(self.stride, 1), 1 / sqrt(precision))
            if length < close + 1e-15 * precision:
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
        cdef double shift, cutoff = self.threshold(point) + LOG_UNFELT - point[self.actions]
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

        The length is infinite if the step fails, or if the path runs the other way there.
        """
        cdef Py_ssize_t end = self.actions, count, a
        cdef double precision = expm1(self.trial[end]), length = 0, change, felt, norm
        if not -0.5 < precision < INFINITY:
            return INFINITY
        self.place(self.trial)
        self.point.list_support()
        self.point.contract(True)
        self.find_excess()
        count = self.differentiate(precision)
        self.write_system(count, precision)
        if self.newton.linear.factor(
            self.meter, self.newton.matrix, count + 1, padded(count + 1), self.newton.exchanges
        ) <= 0:
            return INFINITY
        self.read_solution(count, precision, 0, self.correction)
        self.read_solution(count, precision, 1, self.trial_tangent)
        norm = sqrt(self.inner(self.trial_tangent, self.trial_tangent))
        for a in range(end + 1):
            self.trial_tangent[a] /= norm
            change, felt = self.correction[a], self.influence[a]
            self.trial[a] += change
            if change > 1:
                felt = felt * exp(change) if felt else self.trial[a] > self.threshold(self.trial)
            length = greater(length, fabs(change) * sqrt(lesser(felt, 1)))
        return length if isfinite(dot(self.correction, self.trial_tangent, end + 1)) else INFINITY

    cdef void find_excess(self) noexcept nogil:
        cdef Py_ssize_t i, a
        cdef double base, own
        for i in range(self.players):
            base = self.floor[i] + self.point.loss[self.anchor[i]]
            for a in range(self.first[i], self.first[i + 1]):
                own = self.floor[i] + self.point.loss[a]
                self.reciprocal[a] = 1 / own
                self.excess[a] = (
                    log(own / base) if DBL_MIN < own / base < INFINITY else log(own) - log(base)
                )

    cdef Py_ssize_t differentiate(self, double precision) noexcept nogil:
        """Fill `influence` and `derivatives`, and return the number of unknown actions."""
        cdef Py_ssize_t turn, i, j, a, b, k, count = 0
        cdef double *row
        cdef const double *slopes
        cdef double strongest, base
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
                    for a in range(self.first[i], self.first[i + 1]):
                        row[a] = (slopes[a - self.first[i]] - self.point.loss[a]) * self.x[b]
                        row[a] *= self.reciprocal[a]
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
