"""A smoothing homotopy for large games of two players, followed by predictor and corrector.

Give each action a *mass* x, its probability times a fixed total, and a *slack* s, its loss above a
level of its player's. The slacks are linear in the other player's masses. An equilibrium is a
solution of the complementarity problem x ≥ 0, s ≥ 0, x s = 0, that is, of x = max(x - s, 0). We
round that corner off to a width w:

    x = w softplus((x - s) / w + bias),    softplus(z) = log(1 + exp(z)),

and follow the solutions as w falls to 0, until Newton's method can land on an equilibrium. A wide
path is a logit path. But later an action that is surely played has no slack to speak of, where the
logit path keeps one of order w. With hundreds of actions in play, this path is many times shorter.

Factoring each step's linear system would take most of the time. So a recycled Krylov solver
(`_krylov.pxi`) solves it, with a Schur-complement preconditioner (`_preconditioner.pxi`) that is
factored once for many steps.

A point holds the masses, the slacks, and then the width. An action's *margin* is (x - s) / w.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, log1p, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._numerics.step_control cimport (
    StepControl, adapt_step, corrector_scale, cut_step, has_stalled, limit_step
)
from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport dot, greater, lesser
from fpcore._runtime.simd cimport FP_ISA
from fpcore.exact.searches._newton cimport MOST_UNKNOWNS
from fpcore.exact.searches._search cimport Search, random
from fpcore.games._seam cimport Losses

ISA = FP_ISA.decode()

include "fpcore/exact/searches/smoothing_path/_krylov.pxi"

cdef enum:
    REMEMBERED = 8  # points to retreat to
    FAILURES = 4    # in a row, before a retreat

cdef double SHARE = 3   # of the work, while the path is no longer than usual
cdef double BIAS = 0.2  # which breaks every symmetry, so that the path has no bifurcation

# Lengths are in `norm`, and residuals in widths. The path need only lead near an equilibrium, so
# the last correction, residual and turn, at which an iteration ends, are coarse.
cdef double USUAL_CORRECTION = 0.28  # of the step's length
cdef double LEAST_REACH = 0.1        # how far the corrector may go after a shorter step
cdef double LAST_CORRECTION = 0.03
cdef double LAST_RESIDUAL = 0.002
cdef double LAST_TURN = 0.07         # of the tangent, in radians
cdef double LEAST_COSINE = 0.3       # between one tangent and the next
cdef double SHORTEST_STEP = 1e-3     # the coarse corrector leaves errors of about this size
cdef double RETREAT_SCALE = 0.4      # of the tolerances, at a retreat
cdef double RECOVERY_SCALE = 1.07    # and at each step that is accepted, until they are 1 again

cdef double WIDEST = 8               # the first width, over the largest slack
cdef double MOST_NARROWING = 0.7     # of the width, in one step
cdef double LANDING_SHARE = 0.25     # of the width, from one of Newton's tries to the next
cdef double NARROWEST = 1e-9         # well below what the preconditioner's short floats resolve
# A step takes an action to within this margin of a tie at most, or else changes its margin by
# at most the second.
cdef double NEAR_TIE = 2, MARGIN_CHANGE = 1.5
cdef double FLAT = 40                # a margin past which softplus is straight in floats
cdef double LEAST_MASS = 1e-30       # which keeps a profile's sums above 0


@cython.final
cdef class SmoothPath(Search):
    method = "smoothing"

    cdef RecycledKrylov system
    cdef Py_ssize_t end       # where a point holds its width
    cdef double *bias
    cdef double *history      # a ring of the last points, each with its tangent
    cdef Py_ssize_t place, behind  # where `reached` is in the ring, and how many come before it
    cdef double *reached
    cdef double *tangent
    cdef StepControl step
    cdef double steps_left, usual_steps, next_landing
    cdef int paths, failures

    cdef double *trial
    cdef double *trial_tangent
    cdef double *correction
    cdef double *moved
    cdef double *residual
    # Where the equations were last linearized.
    cdef double *margin
    cdef double *weight  # in `norm`: 1 for an action that is half in play, near 0 for a decided one
    cdef double width

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, MOST_UNKNOWNS)
        self.system = RecycledKrylov.__new__(RecycledKrylov, self.newton)
        cdef Py_ssize_t n = self.actions, size = 2 * n + 1
        self.end = 2 * n
        self.bias, self.residual = self.meter.doubles(n), self.meter.doubles(n)
        self.margin, self.weight = self.meter.doubles(n), self.meter.doubles(n)
        self.history = self.meter.scratch((REMEMBERED + 2) * 2 * size)
        self.correction, self.moved = self.meter.doubles(size), self.meter.doubles(size)
        self.step = StepControl(
            length=1, tolerance_scale=1, least_deceleration=0.67, most_deceleration=1.67, cut=0.5,
            shortest=SHORTEST_STEP,
        )
        self.move_along(0)
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef double cells = <double> self.game.count[0] * self.game.count[1]
        cdef double total = self.system.preconditioner.total
        self.share, self.paths, self.steps_left = SHARE, 0, 0
        self.usual_steps = 50 + 2 * total
        # Counting the first steps in advance gives the cheaper searches their turn first.
        spend(self.meter, 2 * SHARE * cells * (total + 100))

    cdef void advance(self) noexcept nogil:
        if self.steps_left <= 0:
            self.set_out()
            return
        self.steps_left -= 1
        self.usual_steps -= 1
        if self.usual_steps < 0:
            self.slow_down(SHARE / 3)
        if self.take_step() and self.reached[self.end] < self.next_landing:
            self.land()
        if has_stalled(&self.step) or self.reached[self.end] < NARROWEST:
            self.steps_left = 0

    cdef void set_out(self) noexcept nogil:
        """Begin a path. Each new one has another bias, and a smaller share of the work."""
        cdef double total = self.system.preconditioner.total
        if self.paths == 0:
            self.system.preconditioner.copy_losses(0)
            self.system.preconditioner.copy_losses(1)
        elif self.paths > 1:
            self.slow_down(SHARE / (self.paths * self.paths))
        if self.meter.stopped:
            return
        self.draw_masses(total)
        self.widen(total)
        self.paths += 1
        self.step.length, self.step.tolerance_scale = 1, 1
        self.behind, self.next_landing, self.system.size = -1, 1 / total, 0
        memset(self.tangent, 0, self.end * sizeof(double))
        self.tangent[self.end] = -self.trial[self.end]
        if self.correct(INFINITY, True) < INFINITY and self.find_tangent(True):
            self.accept()
            self.steps_left = (200 + 2 * total) * (1 + self.paths)

    cdef void draw_masses(self, double total) noexcept nogil:
        """Draw the biases, and give `trial` the masses of an infinite width."""
        cdef Py_ssize_t i, a
        cdef double own
        for i in range(2):
            own = 0
            for a in range(self.first[i], self.first[i + 1]):
                self.bias[a] = BIAS * (random(self) - 0.5)
                self.trial[a] = exp(self.bias[a])
                own += self.trial[a]
            for a in range(self.first[i], self.first[i + 1]):
                self.trial[a] *= total / own

    cdef void widen(self, double total) noexcept nogil:
        """Give `trial` its slacks, and a width that leaves the path no choice."""
        cdef Py_ssize_t i, a
        cdef double width = sqrt(total), level
        cdef double *slack = self.trial + self.actions
        memset(slack, 0, self.actions * sizeof(double))
        for i in range(2):
            self.system.preconditioner.add_losses(i, self.trial, slack)
        for a in range(self.actions):
            width = greater(width, fabs(slack[a]))
        self.trial[self.end] = width = WIDEST * width
        for i in range(2):
            level = width * (self.bias[self.first[i]] - log(self.trial[self.first[i]] / width))
            for a in range(self.first[i], self.first[i + 1]):
                slack[a] += level

    cdef bint take_step(self) noexcept nogil:
        """Try a step, choose the next one's length, and tell whether this one was accepted."""
        cdef Py_ssize_t a
        cdef double scale = self.step.tolerance_scale, distance
        self.limit_changes()
        for a in range(self.end + 1):
            self.trial[a] = self.reached[a] + self.step.length * self.tangent[a]
        distance = self.correct(greater(self.step.length, LEAST_REACH), False)
        if distance < INFINITY and self.find_tangent(False):
            self.accept()
            adapt_step(&self.step, distance / (USUAL_CORRECTION * scale * self.step.length))
            self.step.tolerance_scale = lesser(RECOVERY_SCALE * scale, 1)
            return True
        cut_step(&self.step)
        self.failures += 1
        if self.failures >= FAILURES:
            self.retreat()
        return False

    cdef void limit_changes(self) noexcept nogil:
        """Keep the width from leaping, and a margin from leaping over 0, where `norm` sees it."""
        cdef Py_ssize_t n = self.actions, a
        cdef double width = self.reached[self.end], ahead, speed
        limit_step(&self.step, MOST_NARROWING * width / fabs(self.tangent[self.end]))
        for a in range(n):
            ahead = self.reached[a] - self.reached[n + a]
            speed = self.tangent[a] - self.tangent[n + a]
            if ahead * speed < 0:
                ahead = greater(fabs(ahead) - NEAR_TIE * width, MARGIN_CHANGE * width)
                limit_step(&self.step, ahead / fabs(speed))

    cdef void accept(self) noexcept nogil:
        self.move_along(1)
        self.behind, self.failures = min(self.behind + 1, REMEMBERED), 0

    cdef void retreat(self) noexcept nogil:
        """Go back, and on with more care. Near a fork, a point may only seem to be on the path."""
        self.system.size = 0
        if self.behind > 0:
            self.move_along(-1)
            self.behind, self.failures = self.behind - 1, 0
            self.step.tolerance_scale *= RETREAT_SCALE
            self.step.length = self.step.tolerance_scale

    cdef void move_along(self, Py_ssize_t places) noexcept nogil:
        cdef Py_ssize_t size = self.end + 1, ring = REMEMBERED + 2
        self.place = (self.place + places + ring) % ring
        self.reached = self.history + self.place * 2 * size
        self.trial = self.history + (self.place + 1) % ring * 2 * size
        self.tangent, self.trial_tangent = self.reached + size, self.trial + size

    cdef double correct(self, double reach, bint holds_width) noexcept nogil:
        """Bring `trial` back to the path, and return how far that was; infinity if it fails."""
        cdef Py_ssize_t a
        cdef double close = corrector_scale(&self.step), distance, error
        cdef int k
        self.linearize(holds_width)
        if not self.system.is_stale():
            self.system.project()
        elif self.system.refactor():
            self.offer()
        else:
            return INFINITY
        memset(self.moved, 0, (self.end + 1) * sizeof(double))
        for k in range(ITERATIONS):
            if k:
                self.system.extend(self.residual)
            self.system.solve(self.residual, self.correction)
            for a in range(self.end + 1):
                self.trial[a] += self.correction[a]
                self.moved[a] += self.correction[a]
            distance = self.norm(self.moved)
            if not (distance < reach and self.trial[self.end] > 0) or self.meter.stopped:
                break
            error = self.evaluate(False)
            if k and error < LAST_RESIDUAL * close:
                if self.norm(self.correction) < LAST_CORRECTION * close:
                    return distance
        return INFINITY

    cdef bint find_tangent(self, bint holds_width) noexcept nogil:
        """Find `trial_tangent`, and tell whether it goes on from the last.

        Where two branches pass close by, the sign of the determinant shows a jump between them.
        """
        cdef Py_ssize_t a
        cdef double *tangent = self.trial_tangent
        cdef double length, last_turn = LAST_TURN * self.step.tolerance_scale
        cdef int k
        self.linearize(holds_width)
        self.system.project()
        memcpy(tangent, self.tangent, (self.end + 1) * sizeof(double))
        for k in range(ITERATIONS):
            self.system.apply(tangent, self.residual)
            if k:
                self.system.extend(self.residual)
            self.system.solve(self.residual, self.correction)
            for a in range(self.end + 1):
                tangent[a] += self.correction[a]
            length = self.norm(tangent)
            if not length < INFINITY or self.meter.stopped:
                break
            if k and self.norm(self.correction) < last_turn * length:
                for a in range(self.end + 1):
                    tangent[a] /= length
                return self.system.orientation < 0 and (
                    holds_width or self.norm(self.tangent) > LEAST_COSINE * length
                )
        return False

    cdef double evaluate(self, bint linearize) noexcept nogil:
        """Compute `residual` at `trial`, and return its length. Perhaps linearize there too."""
        cdef Py_ssize_t n = self.actions, a
        cdef double width = self.trial[self.end], margin, raised, odds, softplus, sigmoid, tail
        if linearize:
            self.width = width
        for a in range(n):
            margin = (self.trial[a] - self.trial[n + a]) / width
            raised = margin + self.bias[a]
            odds = exp(-fabs(raised)) if fabs(raised) < FLAT else 0
            softplus = greater(raised, 0) + log1p(odds)
            self.residual[a] = self.trial[a] - width * softplus
            if linearize:
                sigmoid = (1 if raised > 0 else odds) / (1 + odds)
                self.system.sigmoid[a] = sigmoid
                self.system.by_width[a] = softplus - margin * sigmoid
                self.margin[a], tail = margin, 1 / (2 + raised * raised)
                self.weight[a] = greater(4 * sigmoid * (1 - sigmoid), tail * tail)
        spend(self.meter, 150 * n)
        return sqrt(dot(self.residual, self.residual, n)) / width

    cdef void linearize(self, bint holds_width) noexcept nogil:
        """Write the system at `trial`, whose steps keep the width or go across the tangent."""
        cdef Py_ssize_t n = self.actions, a
        cdef double *border = self.system.border
        cdef double entry
        self.evaluate(True)
        border[2 * n] = self.tangent[2 * n] / self.width
        for a in range(n):
            entry = 0 if holds_width else self.weight[a] * self.rise(self.tangent, a) / self.width
            border[a], border[n + a] = entry, -entry
            border[2 * n] -= entry * self.margin[a]

    cdef inline double rise(self, const double *direction, Py_ssize_t a) noexcept nogil:
        """The change of an action's margin, times the width."""
        return direction[a] - direction[self.actions + a] - self.margin[a] * direction[self.end]

    cdef double norm(self, const double *direction) noexcept nogil:
        """The length of a change, in the width's logarithm and in the weighted margins."""
        cdef Py_ssize_t a
        cdef double total = direction[self.end] * direction[self.end], rise
        for a in range(self.actions):
            rise = self.rise(direction, a)
            total += self.weight[a] * rise * rise
        spend(self.meter, 8 * self.actions)
        return sqrt(total) / self.width

    cdef void offer(self) noexcept nogil:
        """Keep the path's profile, in case the time runs out."""
        cdef Py_ssize_t a
        for a in range(self.actions):
            self.x[a] = greater(self.trial[a] - self.residual[a], LEAST_MASS)
        self.point.normalize()
        self.point.evaluate()
        self.newton.offer()

    cdef void land(self) noexcept nogil:
        """Let Newton's method try from the actions of positive margin, and again when narrower."""
        cdef Py_ssize_t i, a
        cdef double total
        self.next_landing = LANDING_SHARE * self.reached[self.end]
        for i in range(2):
            total = 0
            for a in range(self.first[i], self.first[i + 1]):
                self.x[a] = greater(self.reached[a], 0) if self.margin[a] > 0 else 0
                total += self.x[a]
            if not total > 0:
                return
        self.point.normalize()
        self.newton.polish(True)
