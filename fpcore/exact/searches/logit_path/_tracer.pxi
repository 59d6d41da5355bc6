# The predictor and the corrector that follow a path of logit equilibria.

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, exp, expm1, fabs, isfinite, log, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport Sum, add_row, begin_sum, dot, end_sum, greater, lesser
from fpcore._runtime.simd cimport vec, vfirst, vleast, vload, vmin, vmul, vset, vstore, vsub
from fpcore.exact.searches._search cimport Search, random
from fpcore.exact.searches._newton cimport MOST_UNKNOWNS
from fpcore.games._seam cimport MOST_PLAYERS, Losses, slope

cdef enum:
    CORRECTIONS = 6
    FRESH = 2  # of them factor the system anew; with one, the tangents are too poor
    FEW = 40   # unknowns

# What a step that suits the path has. Twice as much rejects it.
cdef double USUAL_TURN = 0.7         # in radians
cdef double USUAL_CORRECTION = 0.6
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
    # A player's precision times its loss stops at this, as floats could show no more. The others,
    # whose payoffs may be far smaller, go on.
    cdef double sharpest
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
    cdef double *drift         # the same, or 0 for a player who gets no more precise
    cdef double felt[MOST_PLAYERS]  # the weight, less what is past `sharpest`
    cdef double *derivatives   # of `excess`, a row for each unknown
    cdef double *steepness     # of each action's cost by its loss, before `felt`
    cdef double amplification  # of the losses' relative errors by the equations
    cdef Py_ssize_t *unknowns  # player by player, from the widest on
    cdef Py_ssize_t turn_end[MOST_PLAYERS]
    cdef Py_ssize_t count, lead
    cdef double *upper
    cdef double *left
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
        self.drift = self.meter.doubles(size)
        self.steepness, self.unknowns = self.meter.doubles(size), self.meter.indices(size)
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
        self.newton_step(True)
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
            length = self.newton_step(k < FRESH)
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
            close = 0.3 * self.boldness * lesser(self.stride, 1)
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

    cdef void choose_anchors(self, const double *point) noexcept nogil:
        cdef Py_ssize_t i, a
        for i in range(self.players):
            self.anchor[i] = self.first[i]
            for a in range(self.first[i] + 1, self.first[i + 1]):
                if point[a] > point[self.anchor[i]]:
                    self.anchor[i] = a

    cdef void place(self, double *point) noexcept nogil:
        """Set `x` from a point, and shift the anchors' coordinates to 0."""
        cdef Py_ssize_t i, a
        cdef double shift, cutoff = self.threshold(point) + self.log_unfelt - point[self.actions]
        for i in range(self.players):
            shift = point[self.anchor[i]]
            for a in range(self.first[i], self.first[i + 1]):
                point[a] -= shift
                self.x[a] = exp(point[a]) if point[a] > cutoff else 0
        self.point.normalize()
        spend(self.meter, 150 * self.actions)

    cdef double newton_step(self, bint afresh) noexcept nogil:
        """Correct `trial` across the tangent, and return the step's length, infinite if it fails.

        Afresh, this factors the system at `trial`, and finds the tangent and the `orientation`
        there, which is -1 if the path runs backwards. Otherwise it uses the last factors.
        """
        cdef Py_ssize_t end = self.actions, a
        cdef double precision = expm1(self.trial[end]), length = 0, change, felt, norm = 1
        if not -0.5 < precision < INFINITY:
            return INFINITY
        if afresh:
            self.choose_anchors(self.trial)
        self.place(self.trial)
        self.point.list_support()
        self.point.contract(afresh)
        self.find_excess(precision)
        if afresh:
            self.differentiate(precision)
            self.factor(precision)
            if not self.orientation:
                return INFINITY
            self.solve(precision, True, self.trial_tangent)
            norm = sqrt(self.inner(self.trial_tangent, self.trial_tangent))
        self.solve(precision, False, self.correction)
        if self.holds_precision:
            self.correction[end] = 0
        for a in range(end + 1):
            self.trial_tangent[a] /= norm
            change, felt = self.correction[a], self.influence[a]
            self.trial[a] += change
            if change > 1:
                felt = felt * exp(change) if felt else self.trial[a] > self.threshold(self.trial)
            length = greater(length, fabs(change) * sqrt(lesser(felt, 1)))
        return length if isfinite(dot(self.correction, self.trial_tangent, end + 1)) else INFINITY

    cdef void find_excess(self, double precision) noexcept nogil:
        cdef const double *loss = self.point.loss
        cdef Py_ssize_t i, a
        cdef double base, own, scale, size
        self.amplification = 1 + fabs(precision) * self.logarithmic
        for i in range(self.players):
            base, self.felt[i] = self.floor[i] + loss[self.anchor[i]], self.weight[i]
            if self.logarithmic:
                for a in range(self.first[i], self.first[i + 1]):
                    own = self.floor[i] + loss[a]
                    self.steepness[a] = 1 / own
                    self.excess[a] = self.drift[a] = (
                        log(own / base) if DBL_MIN < own / base < INFINITY else log(own) - log(base)
                    )
                continue
            scale = 1 / self.game.largest[i]
            size = fabs(precision) * self.weight[i] * (scale * base)
            if size > self.sharpest:
                self.felt[i] *= self.sharpest / size
            self.amplification = greater(self.amplification, 1 + lesser(size, self.sharpest))
            for a in range(self.first[i], self.first[i + 1]):
                self.steepness[a] = scale
                self.excess[a] = self.felt[i] * (scale * (loss[a] - base))
                self.drift[a] = 0 if size > self.sharpest else self.excess[a]

    cdef void differentiate(self, double precision) noexcept nogil:
        """Fill `influence`, and list the unknown actions with their `derivatives`."""
        cdef Py_ssize_t turn, i, j, b, k, count = 0
        cdef double *row
        cdef double strongest
        # A short stride needs exact tangents, and so does the steep path around a penalty.
        cdef double faint = FAINT * lesser(self.stride, 1) ** 2
        memset(self.influence, 0, self.actions * sizeof(double))
        self.influence[self.actions] = 1
        for turn in range(self.players):
            j = (self.game.widest + turn) % self.players
            for k in range(self.point.begin[j], self.point.begin[j + 1]):
                b, row = self.point.listed[k], self.derivatives + count * self.actions
                strongest = self.x[b]
                for i in range(self.players):
                    if i != j or self.game.plays_itself[i]:
                        strongest = self.derive(i, b, row + self.first[i], strongest)
                self.influence[b] = (1 + precision) * strongest
                if b != self.anchor[j] and self.influence[b] > faint:
                    self.unknowns[count] = b
                    count += 1
            self.turn_end[turn] = count
        self.count = count
        spend(
            self.meter,
            (self.actions - self.game.count[self.game.widest] + 20)
            * (4.0 * self.point.begin[self.players] + 100),
        )

    cdef inline double derive(
        self, Py_ssize_t player, Py_ssize_t action, double *row, double strongest
    ) noexcept nogil:
        """Write how a player's `excess` moves with a log probability; raise `strongest` to that."""
        cdef Py_ssize_t first = self.first[player], top = self.anchor[player] - first, a
        cdef Py_ssize_t m = self.game.count[player]
        cdef const double *slopes = slope(self.point, player, action)
        cdef const double *loss = self.point.loss + first
        cdef const double *steepness = self.steepness + first
        cdef double chance = self.x[action] * self.felt[player]
        cdef double base = (slopes[top] - loss[top]) * chance * steepness[top]
        cdef vec chances = vset(chance), bases = vset(base), lows = vset(-strongest), four
        for a in range(0, m - 3, 4):
            four = vmul(vsub(vload(slopes + a), vload(loss + a)), chances)
            four = vsub(vmul(four, vload(steepness + a)), bases)
            vstore(row + a, four)
            lows = vmin(vmin(four, vsub(vset(0), four)), lows)
        strongest = -vfirst(vleast(lows))
        for a in range(m & ~3, m):
            row[a] = (slopes[a] - loss[a]) * chance * steepness[a] - base
            strongest = greater(strongest, fabs(row[a]))
        return strongest

    cdef void factor(self, double precision) noexcept nogil:
        """Write and factor the system: a row for each unknown action, and one for the tangent.

        A player's own block is the identity. In a large system the first player's is eliminated
        by one product, unless rounding would then swamp the others' blocks. Its rows are kept in
        `upper` and its columns in `left`, each without that block.
        """
        cdef Py_ssize_t count = self.count, lead = 0, size, stride, turn, j, r, c = 0, step, a, top
        cdef Py_ssize_t own = 0
        cdef const Py_ssize_t *unknowns = self.unknowns
        cdef const double *row
        cdef double *rest = self.newton.matrix
        cdef double *column
        cdef double shift
        for j in range(self.players):
            shift = self.tangent[self.anchor[j]]
            for a in range(self.first[j], self.first[j + 1]):
                self.tangent[a] -= shift
        if count > FEW and self.amplification < 1e6:
            lead = 0 if self.game.plays_itself[self.game.widest] else self.turn_end[0]
        self.lead, size = lead, count + 1 - lead
        stride = padded(size)
        self.upper, self.left = self.newton.normal, rest + size * stride
        memset(rest, 0, (size + lead) * stride * sizeof(double))
        memset(self.upper, 0, lead * stride * sizeof(double))
        for turn in range(self.players):
            j = (self.game.widest + turn) % self.players
            for c in range(own, self.turn_end[turn]):
                row, a = self.derivatives + c * self.actions, unknowns[c]
                if c < lead:
                    column, step = self.left + c * stride, 1
                else:
                    column, step = rest + c - lead, stride
                    for r in range(lead):
                        self.upper[r * stride + c - lead] = precision * row[unknowns[r]]
                top = count if self.game.plays_itself[j] else own
                for r in range(lead, top):
                    column[(r - lead) * step] = precision * row[unknowns[r]]
                for r in range(max(top, self.turn_end[turn]), count):
                    column[(r - lead) * step] = precision * row[unknowns[r]]
                if not self.holds_precision:
                    column[(size - 1) * step] = lesser(self.influence[a], 1) * self.tangent[a]
                column = self.upper + c * stride if c < lead else rest + (c - lead) * stride
                column[size - 1] = (1 + precision) * self.drift[a]
                if c >= lead:
                    column[c - lead] += 1
            own = self.turn_end[turn]
        rest[(size - 1) * stride + size - 1] = self.tangent[self.actions]
        spend(self.meter, 4.0 * size * (size + lead))
        if lead:
            self.newton.linear.multiply(
                self.meter, size, size, lead, -1, self.left, 1, stride, self.upper, stride, rest,
                stride,
            )
        self.orientation = self.newton.linear.factor(
            self.meter, rest, size, stride, self.newton.exchanges
        )

    cdef void solve(self, double precision, bint for_tangent, double *out) noexcept nogil:
        """Solve for the correction or the tangent. The faint actions just follow."""
        cdef Py_ssize_t count = self.count, lead = self.lead, size = count + 1 - lead
        cdef Py_ssize_t stride = padded(size), end = self.actions, i, a, c, turn, top
        cdef const double *derivatives
        cdef double *solution = self.newton.solution
        cdef double rise
        cdef Sum total
        for i in range(self.players):
            top = self.anchor[i]
            for a in range(self.first[i], self.first[i + 1]):
                out[a] = 0 if for_tangent else (
                    self.bias[a] - self.bias[top] - self.trial[a] - precision * self.excess[a]
                )
        for c in range(count):
            solution[c] = out[self.unknowns[c]]
        solution[count] = for_tangent
        if lead and not for_tangent:
            begin_sum(&total, solution + lead, size)
            for c in range(lead):
                add_row(&total, -solution[c], self.left + c * stride)
            end_sum(&total)
        self.newton.linear.substitute(
            self.newton.matrix, size, stride, self.newton.exchanges, solution + lead
        )
        for c in range(lead):
            solution[c] -= dot(self.upper + c * stride, solution + lead, size)
        rise = (1 + precision) * solution[count]
        for a in range(end):
            out[a] -= rise * self.drift[a]
        for i in range(self.players):
            derivatives, top = self.derivatives + self.first[i], 0
            begin_sum(&total, out + self.first[i], self.game.count[i])
            for turn in range(self.players):
                if (self.game.widest + turn) % self.players != i or self.game.plays_itself[i]:
                    for c in range(top, self.turn_end[turn]):
                        add_row(&total, -precision * solution[c], derivatives + c * end)
                top = self.turn_end[turn]
            end_sum(&total)
        for c in range(count):
            out[self.unknowns[c]] = solution[c]
        out[end] = solution[count]
        spend(self.meter, (count + 10.0) * (end - self.game.count[self.game.widest] + size + 40))
