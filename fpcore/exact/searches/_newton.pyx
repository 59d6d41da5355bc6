"""Newton's method on the equilibrium conditions, and the best profile that it has seen.

The problem. A profile x is an equilibrium if each player i has a level v_i such that, for each of
its actions a,

    s_a = c_i loss_a(x) - v_i >= 0,    x_a >= 0,    x_a s_a = 0,    and the x_a sum to 1.

The slack s_a is what the action loses against a best reply, and c_i is any positive scale. This is
a nonlinear complementarity problem in x and v.

The method is the damped semismooth Newton method. The Fischer-Burmeister function

    phi(x, s) = x + s - sqrt(x^2 + s^2)

is 0 just if x >= 0, s >= 0 and x s = 0, so the conditions become equations phi(w_a x_a, s_a) = 0,
for any positive weights w_a. A step solves their linearization, and a backtracking line search
with Armijo's rule shortens it until the merit, the sum of the squares of phi, falls. Beside a
continuum of equilibria the Jacobian J is singular, and Levenberg-Marquardt steps solve
(J'J + mu I) d = -J' phi instead, with the merit as mu.

What we changed.
- An action with no probability and some slack has no residual and no step, so only the others
  enter the linear system. A step then costs what the supports do, not what the game does.
- Each trial point is put back on the simplices, with small probabilities set to exactly 0.
- The scales c follow the losses that a player now meets, and the weights w follow a probability's
  effect on those. So payoffs of very different sizes leave the system well scaled.
- A run gives up after a few slow steps, since the searches have other starts to offer.
"""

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

# Scaling.
cdef double SLACK_SCALE = 2    # the probability that weighs as much as a slack of one unit
cdef double UNIT_IN_MEANS = 4  # a player's unit, in its expected losses
cdef double DRIFT = 8          # of a player's unit, before it is chosen anew
cdef double STEEP = 16         # a scaled slope that calls for a weight
cdef double LARGEST_SLACK = 1e100  # whose square does not overflow

# Steps.
cdef double LONGEST_STEP = 0.6     # in any one probability
cdef double BACKTRACK = 0.4        # shortens a step that fails
cdef double ARMIJO = 1e-4          # the share of the merit that a whole step must remove
cdef double SLOW = 0.8             # a step is slow if it leaves more than this share of the merit
cdef double LEAST_DAMPING = 1e-13  # keeps J'J + mu I regular in floats

# Probabilities.
cdef double LEAVING = 0.01     # below this share of its slack, a probability becomes 0
cdef double NEGLIGIBLE = 1e-14  # all rounding
cdef double DOUBTFUL = 1e-4    # may be 0 in a degenerate equilibrium, which Newton nears but slowly
cdef double TRACE = 1e3        # residuals: a probability below so many may be one of them

# Errors, as `Point.error` gives them.
cdef double ROUNDING = 1e-15           # one rounding of each loss
cdef double FINAL_ERROR = 4 * ROUNDING  # further steps would not lower it
cdef double AS_GOOD = 1.01             # errors within this factor differ by chance

# Merits.
cdef double NEAR = 1e-5    # a solution is close, so slow steps mean a singular Jacobian
cdef double NOISY = 1e-27  # rounding may keep a step from lowering it
cdef double SOLVED = 1e-31  # residuals of about one ulp


cdef inline double complementarity(double x, double slack) noexcept nogil:
    """The Fischer-Burmeister function: 0 just if neither is negative and one of them is 0."""
    cdef double length = sqrt(x * x + slack * slack)
    return 2 * x * slack / (x + slack + length) if x + slack > 0 else x + slack - length


cdef inline void keep_if_best(Newton newton, double error) noexcept nogil:
    if error < newton.best_error and not newton.meter.stopped:
        newton.best_error, newton.is_final = error, False
        memcpy(newton.best, newton.x, newton.actions * sizeof(double))


@cython.final
cdef class Newton:
    """Takes a point of a game to an equilibrium nearby, and keeps the best profile offered."""

    def __cinit__(self, Losses game, Meter meter, Py_ssize_t most_unknowns):
        self.game, self.meter, self.linear = game, meter, LINEAR
        self.point = game.make_point(meter)
        self.players, self.actions, self.first = game.players, game.actions, game.first
        self.x = self.point.x
        self.work_budget = DBL_MAX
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
        keep_if_best(self, lesser(self.point.error(), DBL_MAX))

    cdef bint offer_if_final(self) noexcept nogil:
        """Keep an evaluated profile whose zeros are sure, if its error is all rounding."""
        cdef double error = self.point.error()
        if not error <= lesser(self.target, FINAL_ERROR):
            return False
        keep_if_best(self, error)
        self.is_final = True
        return True

    cdef void drop_below(self, double share) noexcept nogil:
        """Drop the actions that have less than this share of the likeliest one's probability."""
        self.drop(share, NULL)

    cdef void drop_negligible(self, double share) noexcept nogil:
        """Likewise at an evaluated profile, but keep those that weigh on somebody's losses."""
        self.rescale(True)
        if self.needs_weights():
            self.point.contract(True)
        self.update_weights()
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
        if self.best_error > FINAL_ERROR:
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
        self.best_error = lesser(self.target, greater(AS_GOOD * self.best_error, ROUNDING))

    cdef void polish(self, bint may_enter) noexcept nogil:
        """Run the method from `x`, and offer the result. Unless `may_enter`, zeros stay zeros."""
        cdef Py_ssize_t a
        self.point.evaluate()
        self.offer()
        self.rescale(True)
        for a in range(self.actions):
            self.weight[a] = 1
        self.update_merit()
        self.iterate(may_enter)
        self.point.list_support()
        self.offer()
        if self.merit < NEAR * NEAR and self.best_error > self.target:
            # Where a player would lose nothing, a trace of another's action is all of its loss.
            self.drop_below(TRACE * sqrt(self.merit + NOISY))
            self.point.evaluate()
            self.offer()

    cdef void iterate(self, bint may_enter) noexcept nogil:
        """Take steps while they make progress.

        Where Newton steps slow down near a solution, Levenberg-Marquardt steps take turns with
        them. Only those will do if no action may enter, as there are more equations than unknowns.
        """
        cdef Py_ssize_t size
        cdef double before
        cdef int _, slow_steps = 0
        cdef bint damped = False, near
        for _ in range(NEWTON_STEPS):
            if self.rescale(False):
                self.update_merit()
            size = self.list_unknowns()
            if self.merit < SOLVED or self.meter.stopped:
                return
            if size > self.capacity or size * (size * (size / 3.0)) > self.work_budget:
                return
            self.point.contract(True)
            if self.update_weights():
                self.update_merit()
            before = self.merit
            self.linearize(size)
            if not may_enter:
                self.hold_zeros(size)
                damped = True
            if self.find_step(size, before + LEAST_DAMPING if damped else 0):
                self.search_line(size)
            if self.merit > SLOW * before:
                slow_steps, near = slow_steps + 1, self.merit < NEAR
                if self.merit < NOISY or slow_steps > SLOW_STEPS * (1 + near):
                    return
                if self.merit == before and (damped or not near):
                    return
                damped = near and not damped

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
            scale = lesser(self.game.largest[i], UNIT_IN_MEANS * mean + self.game.smallest[i])
            scale = SLACK_SCALE / (least + scale)
            if afresh or not self.scale[i] < DRIFT * scale < DRIFT * DRIFT * self.scale[i]:
                self.scale[i], self.level[i], changed = scale, scale * least, True
        return changed

    cdef bint needs_weights(self) noexcept nogil:
        """Whether any player has losses large enough to make a slope steep."""
        cdef Py_ssize_t i
        for i in range(self.players):
            if self.game.largest[i] * self.scale[i] > STEEP:
                return True
        return False

    cdef bint update_weights(self) noexcept nogil:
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

    cdef void update_merit(self) noexcept nogil:
        """Compute the slacks and the merit at the evaluated profile."""
        cdef const double *loss = self.point.loss
        cdef Py_ssize_t i, a
        cdef double total = 0, term
        for i in range(self.players):
            for a in range(self.first[i], self.first[i + 1]):
                self.slack[a] = lesser(self.scale[i] * loss[a] - self.level[i], LARGEST_SLACK)
                if self.x[a] > 0 or self.slack[a] < 0:
                    term = complementarity(self.weight[a] * self.x[a], self.slack[a])
                    total += term * term
        self.merit = total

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
        """Write Newton's system: a row per listed action, then one that keeps each sum at 1.

        The unknowns are the weighted probabilities, then the levels. With r = sqrt(x^2 + s^2), the
        derivatives of phi are 1 - x / r and 1 - s / r. At the kink r = 0 we take those along x = s.
        """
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

    cdef void search_line(self, Py_ssize_t size) noexcept nogil:
        """Take as much of the step as lowers the merit, which may be none."""
        cdef Py_ssize_t levels = size - self.players, k, a
        cdef double length, longest = 0, merit = self.merit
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
            self.move(length)
            if self.merit < (1 - ARMIJO * length) * merit:
                return
            if merit < NOISY:
                break
            length *= BACKTRACK
        self.move(0)
        self.merit = merit

    cdef void move(self, double length) noexcept nogil:
        """Go this far along the step and back onto the simplices, and evaluate the profile."""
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
        self.update_merit()
