# Points within the principal branch's last step.
#
# The steps never aim at a precision that was asked for. Such a point is found afterwards, between
# the ends of the step that passed it, and the tracer goes on as if nothing had been asked. So a
# precision gives the same bits alone as in any list.

cimport cython
from libc.math cimport INFINITY, exp, fabs, log1p

from fpcore._numerics.hermite cimport fit_cubic, value_at
from fpcore._runtime.rows cimport greater, lesser
from fpcore.games._seam cimport Losses

include "fpcore/exact/searches/logit_path/_branch.pxi"

cdef enum:
    NEWTON_STEPS = 60     # at a fork they converge only linearly
    UNRULY_STEPS = 3      # the first of them, which need not shrink
    ROOT_ITERATIONS = 100

# What `find_root` brings to 0. Each is positive before its root.
cdef enum Criterion:
    GOAL        # what t lacks of `goal`
    NEAR        # the same, but only until Newton's method can hold λ at the goal
    FOLD        # the slope of t
    LIKELIHOOD  # the slope of the log likelihood of `counts`

cdef double FAINTEST = 1e-10       # an influence that an answer's linear system leaves out
cdef double ROUGH = 1e-2           # a last correction, of the step, on the way to a goal
cdef double FINE = 1e-8            # one that leaves only rounding
cdef double NEAR_GOAL = 0.05       # of the distance to a fold: Newton's method then holds λ safely
cdef double ROOT_TOLERANCE = 1e-9  # of s, or of a criterion as a share of the lesser at the ends


@cython.internal
cdef class InterpolatedBranch(Branch):
    """Its methods leave the point that they find in `trial`."""

    cdef double goal
    cdef const double *counts
    # Set by `log_likelihood`: its slope along `trial_tangent`, and the sizes of the terms of that.
    cdef double likelihood_slope, slope_terms
    cdef double *across
    cdef double *last_trial
    cdef double *no_bias

    cdef int prepare_interpolation(self, Losses game, double tol) except -1:
        self.prepare_branch(game, tol)
        self.across, self.last_trial = self.new_vector(), self.new_vector()
        self.no_bias = self.new_vector()
        return 0

    cdef bint find_goal(self, double goal) noexcept nogil:
        """Find the first point of the step at which t is the goal, if there is one."""
        cdef Py_ssize_t t = self.actions
        cdef double end = 1, highest = self.reached[t]
        if highest < goal:
            if not self.previous_tangent[t] > 0 > self.tangent[t]:
                return False
            end = self.find_root(FOLD, 0, 1, self.previous_tangent[t], self.tangent[t])
            highest = self.trial[t]
            if not highest >= goal:
                return False
        self.goal = goal
        cdef double lack = greater(goal - self.previous[t], 0)
        self.find_root(NEAR, 0, end, lack, goal - highest)
        if not self.settle(goal):  # an action may come into play just there
            self.find_root(GOAL, 0, end, lack, goal - highest)
            self.settle(goal)
        return True

    cdef double find_root(
        self, Criterion criterion, double low, double high, double at_low, double at_high
    ) noexcept nogil:
        """The s at which a criterion falls through 0, by the Illinois form of regula falsi."""
        cdef double s = low, value, last = 0, scale = lesser(at_low, -at_high)
        cdef int _
        for _ in range(ROOT_ITERATIONS):
            if at_low > at_high:
                s = low + (high - low) * at_low / (at_low - at_high)
            self.probe(s, ROUGH * lesser(self.previous_speed, 1) if criterion == NEAR else FINE)
            value = self.evaluate_criterion(criterion)
            if not fabs(value) > self.root_tolerance(criterion, scale):
                break
            if value > 0:
                low, at_low, at_high = s, value, at_high * (0.5 if last > 0 else 1)
            else:
                high, at_high, at_low = s, value, at_low * (0.5 if last < 0 else 1)
            last = value
            if high - low < ROOT_TOLERANCE or self.meter.stopped:
                break
        return s

    cdef inline double evaluate_criterion(self, Criterion criterion) noexcept nogil:
        if criterion == GOAL or criterion == NEAR:
            return self.goal - self.trial[self.actions]
        if criterion == FOLD:
            return self.trial_tangent[self.actions]
        self.log_likelihood()
        return self.likelihood_slope

    cdef inline double root_tolerance(self, Criterion criterion, double scale) noexcept nogil:
        """Where t has the slope v, a fold is at least about v² steps' lengths away in t."""
        cdef double slope = greater(self.trial_tangent[self.actions], 0)
        if criterion == NEAR:
            return NEAR_GOAL * lesser(self.previous_speed, 1) * slope * slope
        return ROOT_TOLERANCE * scale

    cdef void probe(self, double s, double tolerance) noexcept nogil:
        """Interpolate the step at s, and correct that point."""
        cdef Py_ssize_t a
        for a in range(self.actions + 1):
            self.trial[a] = value_at(
                fit_cubic(
                    self.previous[a], self.previous_speed * self.previous_tangent[a],
                    self.reached[a], self.speed * self.tangent[a],
                ),
                s,
            )
        self.copy(self.across, self.previous_tangent)
        if self.converge(self.across, self.previous_speed, tolerance):
            return
        # The cubic overshoots where a log probability falls steeply. Go as the step itself went.
        for a in range(self.actions + 1):
            self.trial[a] = self.previous[a] + s * self.previous_speed * self.previous_tangent[a]
        self.converge(self.across, 1, tolerance)

    cdef bint settle(self, double goal) noexcept nogil:
        """Solve the equations at t = goal unperturbed, from a point near by. Did it work?"""
        cdef double *bias = self.equations.bias
        self.trial[self.actions] = goal
        if self.perturbation == UNPERTURBED:
            return self.converge(NULL, self.previous_speed, 0)
        self.equations.bias = self.no_bias
        self.set_weights(0)
        cdef bint converged = self.converge(NULL, 1, 0)
        self.set_weights(self.nudge)
        self.equations.bias = bias
        return converged

    cdef bint converge(self, double *across, double reach, double tolerance) noexcept nogil:
        """Take Newton steps while they shrink, and none that is longer than `reach`.

        Tell whether the last one was fine.
        """
        cdef double length = INFINITY, last = INFINITY, faint = self.faint
        cdef int k
        self.faint = FAINTEST
        for k in range(NEWTON_STEPS):
            self.copy(self.last_trial, self.trial)
            length = self.newton_step(across, True)
            if not (length < reach and (length < last or k < UNRULY_STEPS)):
                self.copy(self.trial, self.last_trial)
                break
            if length < tolerance + 0.1 * ROUNDING * self.equations.amplification:
                break
            last = length
        self.faint = faint
        return length < tolerance + FINE + ROUNDING * self.equations.amplification

    cdef double log_likelihood(self) noexcept nogil:
        """The sum of `counts` times the log probabilities at `trial`. This sets its slope too."""
        cdef const double *y = self.trial
        cdef const double *tangent = self.trial_tangent
        cdef Py_ssize_t i, a, top
        cdef double total = 0, others, others_slope, odds, seen, slope
        self.likelihood_slope = self.slope_terms = 0
        self.equations.choose_anchors(y)
        for i in range(self.players):
            top, others, others_slope, seen = self.equations.anchor[i], 0, 0, 0
            for a in range(self.first[i], self.first[i + 1]):
                seen += self.counts[a]
                if a != top:
                    odds, slope = exp(y[a] - y[top]), tangent[a] - tangent[top]
                    others += odds
                    others_slope += odds * slope
                    total += self.counts[a] * (y[a] - y[top])
                    self.likelihood_slope += self.counts[a] * slope
                    self.slope_terms += self.counts[a] * fabs(slope)
            total -= seen * log1p(others)
            self.likelihood_slope -= seen * others_slope / (1 + others)
        return total
