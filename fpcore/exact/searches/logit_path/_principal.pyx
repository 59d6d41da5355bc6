"""The principal branch of the logit equilibria: its end, its points, and its likeliest point.

In a logit quantal response equilibrium each player plays softmax(λ values). The principal branch is
the path of these that begins at λ = 0 with the uniform profile. Unlike the biased path it is the
answer itself, so it must never jump to another branch. From the bottom up:

- `_equations.pxi` and `_jacobian.pxi` state the equations and solve their linear system.
- `_tracer.pxi` takes a step, and `_singularity.pxi` keeps it short of other branches.
- `_branch.pxi` decides at forks, and `_interpolation.pxi` finds points within a step.
- `_softmax.pxi` checks a response, and shares nothing with the path.
"""

cimport cython
from libc.math cimport INFINITY, exp, expm1, fabs, log, log1p
from libc.string cimport memcpy

from fpcore._numerics.hermite cimport fit_cubic, hidden_reversal
from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport FP_ISA
from fpcore.games._seam cimport Losses

ISA = FP_ISA.decode()

include "fpcore/exact/searches/logit_path/_interpolation.pxi"
include "fpcore/exact/searches/logit_path/_softmax.pxi"

# The `saturation` of the equations. Newton's method takes over long before the first.
cdef double SATURATION_TO_LAND = 1e11, SATURATION_TO_RESPOND = 1e13
cdef double LAST_GOAL = 690  # of t; every player is saturated there

cdef double NEAR_END = 1e-7  # an error at which the path may have all but arrived
cdef double SHARP = 1e5      # a precision times a loss, past which no fork is left to meet
cdef double STILL = 1e-5     # the slope by t of a probability that has all but stopped
cdef double FADING = 1e-3    # that of one that is too small to matter
cdef double LAST_TURN = 27   # the t, past the losses' range, after which rounding hides all turns
cdef double SAME_END = 0.02  # how far Newton's method may take a probability from there

# Shares of the log likelihood: what is rounding, and a gain that is not worth another step.
cdef double LIKELIHOOD_ROUNDING = 1e-13, LIKELIHOOD_TOLERANCE = 1e-9
cdef double SURE_SLOPE = 0.02  # of its terms: ten times the error of a step's tangent


@cython.final
cdef class PrincipalBranch(InterpolatedBranch):
    """Each object serves one call of `run`, `respond` or `fit`."""

    cdef readonly bint near_end  # whether the path got past its last turn
    cdef double next_landing
    cdef double *held  # the profile that Newton's method sets out from, or the likeliest point
    cdef double best_likelihood

    def __init__(self, Losses game, double tol):
        self.prepare_interpolation(game, tol)
        self.held = self.new_vector()
        self.share, self.allowance = 1, INFINITY
        self.equations.saturation = SATURATION_TO_LAND

    @property
    def last_precision(self):
        """The precision that the path has reached."""
        return self.precision_at(self.reached)

    def last_profile(self):
        """A flat copy of the profile that the path has reached."""
        self.write_profile(self.reached, self.newton.best)
        return self.best_profile()

    cdef double precision_at(self, const double *point) noexcept nogil:
        """In the inverse of the payoffs' unit."""
        return exp(log(greater(expm1(point[self.actions]), 0)) - self.log_unit)

    cdef double t_at(self, double precision) noexcept nogil:
        cdef double log_precision = log(precision) + self.log_unit
        return log1p(exp(lesser(log_precision, LAST_GOAL)))

    cdef void write_profile(self, const double *point, double *profile) noexcept nogil:
        cdef Py_ssize_t i, a
        cdef double top, total
        for i in range(self.players):
            top, total = -INFINITY, 0
            for a in range(self.first[i], self.first[i + 1]):
                top = greater(top, point[a])
            for a in range(self.first[i], self.first[i + 1]):
                profile[a] = exp(point[a] - top)
                total += profile[a]
            for a in range(self.first[i], self.first[i + 1]):
                profile[a] /= total

    # The end of the path.

    cdef void advance(self) noexcept nogil:
        cdef double t
        if not self.tries and self.stays_uniform() and self.newton.offer_if_final():
            self.found = True
        elif not self.goes_on():
            self.slow_down(0)
        elif self.follow():
            t = self.reached[self.actions]
            if self.steps_in_a_row == 1:
                self.next_landing = 0
            self.near_end = self.is_near_end()
            if self.near_end and t >= self.next_landing:
                self.next_landing = t + 1
                self.land()
            if t > self.log_range + PATH_END:
                self.steps_left = 0
        elif self.steps_left <= 0 and self.is_lost_near_end():
            self.land()

    cdef bint is_near_end(self) noexcept nogil:
        """Whether the step just taken is past the path's last turn.

        A small error alone does not show that. The path can pass an unstable equilibrium at a low
        precision, and it moves again at a high one if a tie is broken by a hair.
        """
        cdef double beyond = self.reached[self.actions] - self.log_range
        if beyond > LAST_TURN:
            return True
        if beyond < -log(NEAR_END) and not (self.point.error() <= NEAR_END and self.is_sharp()):
            return False
        return self.is_still(STILL)

    cdef bint is_lost_near_end(self) noexcept nogil:
        """In a degenerate game, rounding can end the path while a probability is still fading."""
        if self.amplification < 1 / NEAR_END:
            return False
        self.evaluate_reached()
        return self.is_still(FADING)

    cdef bint is_sharp(self) noexcept nogil:
        """Whether each player is very precise, or loses next to nothing."""
        cdef Py_ssize_t i
        cdef double loss, precision
        for i in range(self.players):
            loss = self.point.loss[self.equations.anchor[i]]
            precision = self.equations.precision * self.equations.weight[i]
            if SHARP * loss > self.game.smallest[i]:
                if precision * (loss / self.game.largest[i]) < SHARP:
                    return False
        return True

    cdef bint is_still(self, double slope) noexcept nogil:
        """Whether no probability changes with t by more than this."""
        cdef Py_ssize_t a
        for a in range(self.actions):
            if self.x[a] * fabs(self.tangent[a]) > slope * self.tangent[self.actions]:
                return False
        return True

    cdef void land(self) noexcept nogil:
        """An action that is a best reply in the end fades but slowly, so try dropping more."""
        self.write_profile(self.reached, self.held)
        self.found = self.land_without(1e-12) or self.land_without(1e-7) or self.land_without(1e-3)

    cdef bint land_without(self, double faded) noexcept nogil:
        """Finish with the shortest steps, which do not slide along a continuum of equilibria."""
        cdef size_t size = self.actions * sizeof(double)
        self.evaluate_reached()
        self.newton.drop_negligible(faded)
        self.newton.polish(False)
        if not (self.newton.best_error <= self.target and self.is_same_end()):
            self.look_further()
            return False
        memcpy(self.last_trial, self.newton.best, size)
        self.newton.tidy()
        if not self.is_same_end():
            memcpy(self.newton.best, self.last_trial, size)
        return True

    cdef bint is_same_end(self) noexcept nogil:
        cdef Py_ssize_t a
        for a in range(self.actions):
            if not fabs(self.newton.best[a] - self.held[a]) <= SAME_END:
                return False
        return True

    # Points at given precisions.

    def respond(
        self,
        const double[::1] precisions,  # IN: in rising order
        double[:, ::1] profiles,       # OUT: the first on the path at each, or the last reached
    ):
        """Follow the path past these precisions, and return how many it reached."""
        cdef Py_ssize_t count = precisions.shape[0], reached = 0, k
        cdef bint uniform
        self.equations.saturation = SATURATION_TO_RESPOND
        with nogil:
            uniform = self.stays_uniform()
            while reached < count and (uniform or not self.t_at(precisions[reached])):
                self.write_profile(self.reached, &profiles[reached, 0])
                reached += 1
            while reached < count and self.goes_on():
                if self.follow():
                    while reached < count and self.find_goal(self.t_at(precisions[reached])):
                        if self.meter.stopped:
                            break
                        self.write_profile(self.trial, &profiles[reached, 0])
                        reached += 1
            for k in range(reached, count):
                self.write_profile(self.reached, &profiles[k, 0])
        self.meter.raise_interruption()
        return reached

    # The point of greatest likelihood.

    def fit(
        self,
        const double[::1] counts,  # IN: flat
        double[::1] profile,       # OUT: the likeliest on the path
    ):
        """Follow the whole path, and return that profile's precision and log likelihood.

        Two flags follow: whether the path was followed to its end, and whether that is as likely.
        """
        cdef double last = -INFINITY, precision, likelihood
        cdef bint complete
        self.counts = &counts[0]
        with nogil:
            complete = self.stays_uniform()
            self.best_likelihood = self.log_likelihood()  # `trial` is still uniform
            self.best_likelihood *= 1 - LIKELIHOOD_ROUNDING
            if not complete:
                complete = self.scan_likelihood(&last)
            self.copy(self.trial, self.held)
            if self.held[self.actions]:
                self.settle(self.held[self.actions])
            self.write_profile(self.trial, &profile[0])
            precision, likelihood = self.precision_at(self.trial), self.log_likelihood()
        self.meter.raise_interruption()
        at_end = precision > 0 and not exceeds(self.best_likelihood, last)
        return precision, likelihood, complete, complete and at_end

    cdef bint scan_likelihood(self, double *last) noexcept nogil:
        """Hold the likeliest point, and tell whether the path ended. `last` is the end's value."""
        cdef double start = 0, start_slope = 0, end = 0, end_slope = 0
        while self.goes_on():
            if not self.follow():
                continue
            self.near_end = self.is_near_end()
            if self.steps_in_a_row == 1:
                self.probe(0, FINE)
                end, end_slope = self.log_likelihood(), self.likelihood_slope
            start, start_slope = end, end_slope
            end, end_slope = self.likelihood_at_end(), self.likelihood_slope
            if exceeds(end, self.best_likelihood):
                self.hold(end)
            self.search_step(start, start_slope, end, end_slope)
            if self.near_end and not exceeds(end, start):
                last[0] = end
                return not self.meter.stopped
        return False

    cdef double likelihood_at_end(self) noexcept nogil:
        """The step's end is corrected further only if the sign of the slope there is in doubt."""
        self.copy(self.trial, self.reached)
        self.copy(self.trial_tangent, self.tangent)
        cdef double likelihood = self.log_likelihood()
        if fabs(self.likelihood_slope) > SURE_SLOPE * self.slope_terms:
            return likelihood
        self.probe(1, FINE)
        return self.log_likelihood()

    cdef void search_step(
        self, double start, double start_slope, double end, double end_slope
    ) noexcept nogil:
        """Find a peak within the last step, also if a trough beside it hides it from the ends."""
        cdef double middle = hidden_reversal(
            fit_cubic(start, self.previous_speed * start_slope, end, self.speed * end_slope),
            LIKELIHOOD_ROUNDING * fabs(end),
        )
        cdef double middle_slope = start_slope
        if middle:
            self.probe(middle, FINE)
            middle_slope = self.evaluate_criterion(LIKELIHOOD)
            self.climb(0, middle, start_slope, middle_slope)
        self.climb(middle, 1, middle_slope, end_slope)

    cdef void climb(self, double low, double high, double at_low, double at_high) noexcept nogil:
        if at_low > 0 > at_high:
            self.find_root(LIKELIHOOD, low, high, at_low, at_high)
            self.hold(self.log_likelihood())

    cdef void hold(self, double likelihood) noexcept nogil:
        """Keep `trial`, which has this log likelihood, if it is the likeliest so far."""
        if likelihood > self.best_likelihood and not self.meter.stopped:
            self.best_likelihood = likelihood
            self.copy(self.held, self.trial)


cdef inline bint exceeds(double likelihood, double other) noexcept nogil:
    return likelihood - other > LIKELIHOOD_TOLERANCE * (1 + fabs(likelihood))
