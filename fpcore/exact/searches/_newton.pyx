"""Newton's method on the equilibrium conditions, and the best profile that it has seen."""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport fabs, isfinite, sqrt
from libc.string cimport memcpy, memset

from fpcore._runtime.fold cimport padded
from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport add_multiple, dot, greater, lesser
from fpcore._numerics.lu_routines cimport load_routines
from fpcore.games._seam cimport best_reply, slope

MAX_UNKNOWNS = MOST_UNKNOWNS

cdef const Routines *LINEAR = load_routines()

cdef enum:
    NEWTON_STEPS = 60
    SLOW_STEPS = 3       # before a run gives up; twice as many once it is near
    LINE_SEARCH_TRIES = 4

cdef double SLACK_SCALE = 2         # the probability that weighs as much as a slack of one unit
cdef double DRIFT = 8               # of a player's unit, before it is chosen anew
cdef double STEEP = 16              # a scaled slope that calls for a weight
cdef double LONGEST_STEP = 0.6      # in any one probability
cdef double LEAVING = 0.01          # a probability below this share of its slack becomes 0
cdef double NEGLIGIBLE = 1e-14      # a probability that is all rounding
cdef double DOUBTFUL = 1e-4         # a probability that may be 0 in a degenerate equilibrium
cdef double ROUNDING = 1e-15        # an error that further steps would not lower

# Squared residuals.
cdef double NEAR = 1e-5
cdef double NOISY = 1e-27
cdef double SOLVED = 1e-31


cdef inline double complementarity(double x, double slack) noexcept nogil:
    """The Fischer-Burmeister function: 0 just if neither is negative and one of them is 0."""
    cdef double length = sqrt(x * x + slack * slack)
    return 2 * x * slack / (x + slack + length) if x + slack > 0 else x + slack - length


@cython.final
cdef class Newton:
    """Lands a point of a game on an equilibrium nearby.

    The unknowns are the probabilities and each player's `level`, the loss of a best reply. An
    action's slack is its loss above that level. An action with no probability and some slack has
    no residual and no step, so only the others enter the linear system.

    Slacks are measured in the losses that a player now meets, and probabilities by their effect on
    those, so that payoffs of very different sizes leave the system well scaled.
    """

    def __cinit__(self, Losses game, Meter meter, Py_ssize_t most_unknowns):
        self.game, self.meter, self.linear = game, meter, LINEAR
        self.point = game.make_point(meter)
        self.players, self.actions, self.first = game.players, game.actions, game.first
        self.x = self.point.x
        self.means = DBL_MAX
        self.capacity = min(self.actions + self.players, most_unknowns)
        self.matrix = meter.scratch(2 * self.capacity * padded(self.capacity))
        self.normal = self.matrix + self.capacity * padded(self.capacity)
        self.solution, self.exchanges = meter.doubles(self.capacity), meter.indices(self.capacity)
        self.best, self.slack = meter.doubles(self.actions), meter.doubles(self.actions)
        self.weight = meter.doubles(self.actions)
        self.origin = meter.doubles(self.actions + self.players)
        self.step = meter.doubles(self.actions + self.players)

    cdef void offer(self) noexcept nogil:
        """Keep the evaluated profile if it is the best so far."""
        cdef double error = lesser(self.point.error(), DBL_MAX)
        if error < self.best_error and not self.meter.stopped:
            self.best_error, self.is_final = error, False
            memcpy(self.best, self.x, self.actions * sizeof(double))

    cdef bint offer_if_final(self) noexcept nogil:
        """Keep an evaluated profile whose zeros are sure, if its error is all rounding."""
        if not self.point.error() <= lesser(self.target, 4 * ROUNDING):
            return False
        self.offer()
        self.is_final = True
        return True

    cdef void drop_below(self, double share) noexcept nogil:
        """Drop the actions that have less than this share of the likeliest one's probability."""
        self.drop(share, NULL)

    cdef void drop_unfelt(self, double share) noexcept nogil:
        """Likewise at an evaluated profile, but keep those that weigh on somebody's losses."""
        self.rescale(True)
        if self.needs_weights():
            self.point.contract(True)
        self.weigh()
        self.drop(share, self.weight)

    cdef void drop(self, double share, const double *weight) noexcept nogil:
        cdef Py_ssize_t i, a
        cdef double top
        for i in range(self.players):
            top = 0
            for a in range(self.first[i], self.first[i + 1]):
                top = greater(top, self.x[a])
            for a in range(self.first[i], self.first[i + 1]):
                if self.x[a] * (weight[a] if weight else 1) < share * top:
                    self.x[a] = 0
        self.point.normalize()

    cdef void finish(self) noexcept nogil:
        """Give the best profile its last digits, and its zeros."""
        if self.is_final:
            return
        if self.best_error > 4 * ROUNDING:
            memcpy(self.x, self.best, self.actions * sizeof(double))
            self.polish(True)
        self.tidy()

    cdef void tidy(self) noexcept nogil:
        """Zero the small probabilities that the best profile does as well without."""
        cdef Py_ssize_t a
        cdef bint doubtful = False
        for a in range(self.actions):
            doubtful |= 0 < self.best[a] < DOUBTFUL
        if not doubtful:
            return
        self.recall_best()
        self.drop_below(DOUBTFUL)
        self.polish(False)
        # Some may be needed: a tiny chance of a huge penalty holds another player back.
        for a in range(self.actions):
            if 0 < self.best[a] < DOUBTFUL and not self.meter.stopped:
                self.recall_best()
                self.x[a] = 0
                self.point.normalize()
                self.point.evaluate()
                self.offer()

    cdef void recall_best(self) noexcept nogil:
        """Go back to the best profile, and let one that is as good up to rounding replace it."""
        memcpy(self.x, self.best, self.actions * sizeof(double))
        self.best_error = lesser(self.target, greater(1.01 * self.best_error, ROUNDING))

    cdef void polish(self, bint may_enter) noexcept nogil:
        """Take Newton steps from `x` while they make progress, and offer the result.

        Where they slow down near a solution, as they do beside a continuum of equilibria,
        Levenberg-Marquardt steps take turns with them. Only those will do if no action may enter
        the support, since there are then more equations than unknowns.
        """
        cdef Py_ssize_t size, a
        cdef double merit, before
        cdef int _, slow = 0
        cdef bint damped = False
        self.point.evaluate()
        self.offer()
        self.rescale(True)
        for a in range(self.actions):
            self.weight[a] = 1
        merit = self.residual()
        for _ in range(NEWTON_STEPS):
            if self.rescale(False):
                merit = self.residual()
            size = self.list_unknowns()
            if merit < SOLVED or size > self.capacity or self.meter.stopped:
                break
            if size * (size * (size / 3.0)) > self.means:
                break
            self.point.contract(True)
            if self.weigh():
                merit = self.residual()
            before = merit
            self.linearize(size)
            if not may_enter:
                self.hold_zeros(size)
                damped = True
            if self.find_step(size, merit + 1e-13 if damped else 0):
                merit = self.search_line(size, before)
            if merit > 0.8 * before:
                slow += 1
                if merit < NOISY or slow > SLOW_STEPS * (1 + (merit < NEAR)):
                    break
                if merit == before and (damped or merit > NEAR):
                    break
                damped = not damped and merit < NEAR
        self.point.list_support()
        self.offer()
        if merit < NEAR * NEAR and self.best_error > self.target:
            # Where a player would lose nothing, a trace of another's action is all of its loss.
            self.drop_below(1e3 * sqrt(merit + NOISY))
            self.point.evaluate()
            self.offer()

    cdef bint rescale(self, bint afresh) noexcept nogil:
        """Suit each player's scale to its losses, if they have drifted. Did any change?"""
        cdef const double *loss = self.point.loss
        cdef Py_ssize_t i, a
        cdef double least, mean, scale
        cdef bint changed = False
        for i in range(self.players):
            least, mean = loss[best_reply(self.point, i)], 0
            for a in range(self.first[i], self.first[i + 1]):
                mean += self.x[a] * loss[a]
            scale = lesser(self.game.largest[i], 4 * mean + self.game.smallest[i])
            scale = SLACK_SCALE / (least + scale)
            if afresh or not self.scale[i] < DRIFT * scale < DRIFT * DRIFT * self.scale[i]:
                self.scale[i], self.level[i], changed = scale, scale * least, True
        return changed

    cdef bint needs_weights(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.players):
            if self.game.largest[i] * self.scale[i] > STEEP:
                return True
        return False

    cdef bint weigh(self) noexcept nogil:
        """Weigh each listed action's probability by its steepest slope. Did any weight change?

        Most weigh 1. A chance of 1e-9 of a loss of 1e9 counts as much as a large one of 1.
        """
        cdef const Py_ssize_t *listed = self.point.listed
        cdef const Py_ssize_t *begin = self.point.begin
        cdef const double *slopes
        cdef Py_ssize_t i, c, r, a, count = begin[self.players]
        cdef double weight
        cdef bint changed = False, needed = self.needs_weights()
        for c in range(count):
            weight = 0
            for i in range(self.players if needed else 0):
                if self.game.plays_itself[i] or not begin[i] <= c < begin[i + 1]:
                    slopes = slope(self.point, i, listed[c]) - self.first[i]
                    for r in range(begin[i], begin[i + 1]):
                        a = listed[r]
                        weight = greater(
                            weight, fabs(slopes[a]) / (1 / self.scale[i] + self.point.loss[a])
                        )
            weight = lesser(0.5 * weight, DBL_MAX) if weight > STEEP else 1
            changed |= weight != self.weight[listed[c]]
            self.weight[listed[c]] = weight
        spend(self.meter, 8.0 * count * count * needed)
        return changed

    cdef double residual(self) noexcept nogil:
        """Compute the slacks at the evaluated profile, and return the squared residual."""
        cdef const double *loss = self.point.loss
        cdef Py_ssize_t i, a
        cdef double total = 0, term
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.slack[a] = lesser(self.scale[i] * loss[a] - self.level[i], 1e100)
                if self.x[a] > 0 or self.slack[a] < 0:
                    term = complementarity(self.weight[a] * self.x[a], self.slack[a])
                    total += term * term
        return total

    cdef Py_ssize_t list_unknowns(self) noexcept nogil:
        """List the actions that take part in a step, and return the size of its system."""
        cdef Py_ssize_t i, a, size = 0
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.point.listed[size] = a
                size += self.x[a] > 0 or self.slack[a] <= 0
            self.point.begin[i + 1] = size
        return size + self.players

    cdef void linearize(self, Py_ssize_t size) noexcept nogil:
        """Write Newton's system: a row per listed action, then one that keeps each sum at 1."""
        cdef const Py_ssize_t *listed = self.point.listed
        cdef const Py_ssize_t *begin = self.point.begin
        cdef Py_ssize_t stride = padded(size), levels = size - self.players, i, r, c, a
        cdef double weighed, length, by_slack, inverse
        cdef double *row
        cdef double *by_loss = self.step
        cdef const double *slopes
        memset(self.matrix, 0, size * stride * sizeof(double))
        for i in range(self.players):
            self.solution[levels + i] = 0
            for r in range(begin[i], begin[i + 1]):
                a, row = listed[r], self.matrix + r * stride
                weighed = self.weight[a] * self.x[a]
                length = sqrt(weighed * weighed + self.slack[a] * self.slack[a])
                row[r] = 1 - weighed / length if length > 0 else 1 - sqrt(0.5)
                by_slack = 1 - self.slack[a] / length if length > 0 else 1 - sqrt(0.5)
                row[levels + i] = -by_slack
                self.solution[r] = -complementarity(weighed, self.slack[a])
                self.matrix[(levels + i) * stride + r] = 1 / self.weight[a]
                by_loss[r] = by_slack * self.scale[i]
            for c in range(levels):
                if self.game.plays_itself[i] or not begin[i] <= c < begin[i + 1]:
                    slopes = slope(self.point, i, listed[c]) - self.first[i]
                    inverse = 1 / self.weight[listed[c]]
                    for r in range(begin[i], begin[i + 1]):
                        self.matrix[r * stride + c] += by_loss[r] * (inverse * slopes[listed[r]])
        spend(self.meter, size * (6.0 * size + 100))

    cdef void hold_zeros(self, Py_ssize_t size) noexcept nogil:
        """Clear the columns of the actions that have no probability, so that they get none."""
        cdef Py_ssize_t r, c
        for c in range(size - self.players):
            if self.x[self.point.listed[c]] == 0:
                for r in range(size):
                    self.matrix[r * padded(size) + c] = 0

    cdef bint find_step(self, Py_ssize_t size, double damping) noexcept nogil:
        """Solve Newton's system or, damped, Levenberg and Marquardt's, which is never singular."""
        cdef Py_ssize_t stride = padded(size), r
        cdef double *system = self.matrix
        if damping:
            system = self.normal
            memset(system, 0, size * stride * sizeof(double))
            memset(self.step, 0, size * sizeof(double))
            for r in range(size):
                system[r * stride + r] = damping
                add_multiple(self.step, self.solution[r], self.matrix + r * stride, size)
            memcpy(self.solution, self.step, size * sizeof(double))
            self.linear.multiply(
                self.meter, size, size, size, 1, self.matrix, 1, stride, self.matrix, stride,
                system, stride,
            )
        if not self.linear.factor(self.meter, system, size, stride, self.exchanges):
            return False
        self.linear.substitute(system, size, stride, self.exchanges, self.solution)
        return isfinite(dot(self.solution, self.solution, size))

    cdef double search_line(self, Py_ssize_t size, double merit) noexcept nogil:
        """Take as much of the step as lowers the squared residual, and return that."""
        cdef Py_ssize_t levels = size - self.players, k, a
        cdef double length, longest = 0, trial
        cdef int _
        memset(self.step, 0, self.actions * sizeof(double))
        memcpy(self.origin, self.x, self.actions * sizeof(double))
        for k in range(levels):
            a = self.point.listed[k]
            self.step[a] = self.solution[k] / self.weight[a]
            longest = greater(longest, fabs(self.solution[k]))
        for k in range(self.players):
            self.origin[self.actions + k] = self.level[k]
            self.step[self.actions + k] = self.solution[levels + k]
        length = lesser(1, LONGEST_STEP / longest)
        for _ in range(LINE_SEARCH_TRIES):
            trial = self.move(length)
            if trial < (1 - 1e-4 * length) * merit:
                return trial
            if merit < NOISY:
                break
            length *= 0.4
        self.move(0)
        return merit

    cdef double move(self, double length) noexcept nogil:
        """Go this far along the step, back onto the simplices, and return the squared residual."""
        cdef Py_ssize_t a, i
        cdef double floor
        for a in range(self.actions):
            self.x[a] = self.origin[a] + length * self.step[a]
            floor = greater(NEGLIGIBLE, LEAVING * lesser(self.slack[a], 1))
            if length > 0 and self.weight[a] * self.x[a] < floor:
                self.x[a] = 0
        for i in range(self.players):
            self.level[i] = self.origin[self.actions + i] + length * self.step[self.actions + i]
        self.point.normalize()
        self.point.evaluate()
        return self.residual()
