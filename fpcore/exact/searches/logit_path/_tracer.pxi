# Pseudo-arclength continuation of a logit path, with an Euler predictor and Newton's corrector.
#
# A step goes along the tangent, and Newton's method brings it back to the path at right angles. The
# turn of the tangent, the first correction and the contraction of the later ones set the next
# length. A step must keep the sign of the bordered Jacobian's determinant, which changes when it
# jumps to a branch that passes close by. Lengths count each log probability only as far as it has
# influence, since those of unplayed actions fall like -λ and matter to nobody.

cimport cython
from libc.math cimport INFINITY, exp, fabs, isfinite, log, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._numerics.step_control cimport (
    StepControl, adapt_step, corrector_scale, cut_step, has_stalled, limit_step
)
from fpcore._runtime.rows cimport dot, greater, lesser
from fpcore.exact.searches._newton cimport MOST_UNKNOWNS
from fpcore.exact.searches._search cimport Search, random
from fpcore.games._seam cimport Losses

include "fpcore/exact/searches/logit_path/_jacobian.pxi"

cdef enum:
    CORRECTIONS = 6         # of one step
    STEPS_PER_ACTION = 300  # before a first try counts as a loop

# What a step that suits the path has.
cdef double USUAL_TURN = 0.7         # in radians
cdef double USUAL_CORRECTION = 0.6   # the length of the first
cdef double USUAL_CONTRACTION = 0.3  # of one correction to the next
cdef double MOST_DECELERATION = 2    # a step that is longer than suits by more is rejected
cdef double MOST_CONTRACTION = 0.7   # past which the corrector is not converging
cdef double ROUNDING = 1e-15         # of a loss, as a share of it

cdef double FIRST_STEP = 0.5
cdef double LONGEST_RISE = 2         # in one step, of t or of an unlikely action's log probability
cdef double SLIGHT_INFLUENCE = 0.3   # below this, the lengths hardly show an action's rise
cdef double PATH_END = 35            # a rise of t after which floats show no more change


@cython.internal
cdef class Tracer(Search):
    """A point on the path with its tangent, and the step from there to the next."""

    cdef Equations equations
    cdef StepControl step
    cdef int fresh_corrections   # how many of a step's corrections factor the system anew
    cdef double last_correction  # a share of the step; Newton's method leaves about its square
    cdef double faint            # the influence that the system leaves out, at a step of 1 or more

    cdef double *reached
    cdef double *tangent
    cdef double *reached_influence

    # What `newton_step` works on.
    cdef Jacobian jacobian
    cdef double *trial
    cdef double *trial_tangent
    cdef double *correction

    cdef int prepare(self, Losses game, double tol, uint64_t seed, double shortest_step) except -1:
        if game.actions + game.players > MOST_UNKNOWNS:
            raise ValueError(
                f"the logit path takes {MOST_UNKNOWNS:,} actions and players in all, "
                f"but this game has {game.actions + game.players:,}"
            )
        self.attach(game, tol, seed, MOST_UNKNOWNS)
        self.equations = Equations.__new__(Equations, self.point)
        self.jacobian = Jacobian.__new__(Jacobian, game, self.meter)
        self.reached, self.tangent = self.new_vector(), self.new_vector()
        self.trial, self.trial_tangent = self.new_vector(), self.new_vector()
        self.reached_influence, self.correction = self.new_vector(), self.new_vector()
        self.step = StepControl(
            length=FIRST_STEP, tolerance_scale=1, least_deceleration=0.5,
            most_deceleration=MOST_DECELERATION, cut=0.4, shortest=shortest_step,
        )
        return 0

    cdef double *new_vector(self) except NULL:
        return self.meter.doubles(self.actions + 1)

    cdef inline void copy(self, double *target, const double *source) noexcept nogil:
        memcpy(target, source, (self.actions + 1) * sizeof(double))

    cdef void draw_bias(self, double most) noexcept nogil:
        cdef Py_ssize_t a
        for a in range(self.actions):
            self.equations.bias[a] = most * random(self)

    cdef void set_out(self, double tolerance_scale) noexcept nogil:
        """Go to λ = 0, where the log probabilities are the biases."""
        memcpy(self.trial, self.equations.bias, self.actions * sizeof(double))
        memset(self.tangent, 0, self.actions * sizeof(double))
        self.trial[self.actions], self.tangent[self.actions] = 0, 1
        self.step.length, self.step.tolerance_scale = FIRST_STEP, tolerance_scale
        self.newton_step(self.tangent, True)
        self.accept()

    cdef bint take_step(self) noexcept nogil:
        """Try a step, choose the next one's length, and tell whether this one was accepted."""
        self.limit_rises()
        self.predict()
        cdef double deceleration = self.correct()
        if deceleration <= MOST_DECELERATION:
            deceleration = greater(deceleration, self.examine_step())
        if deceleration > MOST_DECELERATION:
            cut_step(&self.step)
            return False
        self.accept()
        adapt_step(&self.step, deceleration)
        return True

    cdef double examine_step(self) noexcept nogil:
        """The deceleration that further tests of a corrected step ask for."""
        return 0

    cdef void accept(self) noexcept nogil:
        self.copy(self.reached, self.trial)
        self.copy(self.tangent, self.trial_tangent)
        self.copy(self.reached_influence, self.jacobian.influence)

    cdef inline bint is_lost(self, double end) noexcept nogil:
        return has_stalled(&self.step) or not 0 <= self.reached[self.actions] < end

    cdef void limit_rises(self) noexcept nogil:
        """Keep λ from leaping, and an action of slight influence from rising far past that."""
        cdef Py_ssize_t a
        cdef double room, influence
        limit_step(&self.step, LONGEST_RISE / fabs(self.tangent[self.actions]))
        for a in range(self.actions):
            influence = self.reached_influence[a]
            if self.step.length * self.tangent[a] > LONGEST_RISE and influence < SLIGHT_INFLUENCE:
                if influence > 0:
                    room = 1 - log(influence)
                else:
                    room = self.equations.influence_threshold(self.reached) - self.reached[a]
                    room = greater(room, 2 * LONGEST_RISE)
                limit_step(&self.step, room / self.tangent[a])

    cdef void predict(self) noexcept nogil:
        cdef Py_ssize_t a
        for a in range(self.actions + 1):
            self.trial[a] = self.reached[a] + self.step.length * self.tangent[a]

    cdef double correct(self) noexcept nogil:
        """Bring `trial` back to the path, and return the deceleration; infinity if that fails."""
        cdef double scale = self.step.tolerance_scale, deceleration = 0
        cdef double length, last = INFINITY, share
        cdef int k
        for k in range(CORRECTIONS):
            length = self.newton_step(self.tangent, k < self.fresh_corrections)
            if not (length < MOST_CONTRACTION * last and self.jacobian.orientation > 0):
                break
            # The turn grows like the step's length, and the other two like its square.
            share = length / USUAL_CORRECTION if k == 0 else length / last / USUAL_CONTRACTION
            deceleration = greater(deceleration, self.turn() / USUAL_TURN / scale)
            deceleration = greater(deceleration, sqrt(share / scale))
            if deceleration > MOST_DECELERATION:
                break
            if length < self.corrector_tolerance():
                return deceleration
            last = length
        return INFINITY

    cdef inline double turn(self) noexcept nogil:
        """The distance between the two unit tangents, which is about their angle."""
        cdef double cosine = self.jacobian.inner(self.tangent, self.trial_tangent)
        cosine /= sqrt(self.jacobian.inner(self.tangent, self.tangent))
        return sqrt(greater(2 - 2 * cosine, 0))

    cdef double corrector_tolerance(self) noexcept nogil:
        """The equations amplify what a correction leaves, and their own rounding errors too."""
        cdef double amplification = self.equations.amplification
        cdef double close = self.last_correction * corrector_scale(&self.step)
        return lesser(close, 1 / sqrt(amplification)) + ROUNDING * amplification

    cdef double newton_step(self, double *across, bint afresh) noexcept nogil:
        """Correct `trial`, and return the correction's length; infinity if there is none.

        The correction is at right angles to `across`. If that is NULL, it leaves λ as it is.
        Afresh, this factors the system at `trial` and finds `trial_tangent` there. Otherwise it
        uses the last factors, as the chord method does.
        """
        if not self.equations.evaluate(self.trial, afresh):
            return INFINITY
        if not afresh:
            self.jacobian.update_precision(self.equations)
        elif self.factor(across):
            self.find_tangent()
        else:
            return INFINITY
        self.equations.write_residual(self.trial, self.correction)
        self.jacobian.solve(self.correction)
        if across == NULL:
            self.correction[self.actions] = 0
        if not isfinite(dot(self.correction, self.trial_tangent, self.actions + 1)):
            return INFINITY
        return self.apply_correction()

    cdef double faint_influence(self) noexcept nogil:
        """A short step needs exact tangents, and so does the steep path around a penalty."""
        return self.faint * lesser(self.step.length, 1) ** 2

    cdef inline bint factor(self, double *across) noexcept nogil:
        self.jacobian.linearize(self.equations, self.faint_influence())
        if across == NULL:
            self.jacobian.hold_precision()
        else:
            self.jacobian.set_border(across)
        self.jacobian.factor(self.equations.amplification)
        return self.jacobian.orientation != 0

    cdef inline void find_tangent(self) noexcept nogil:
        """The unit vector that changes no equation, and goes forward across the border."""
        cdef Py_ssize_t a
        memset(self.trial_tangent, 0, self.actions * sizeof(double))
        self.trial_tangent[self.actions] = 1
        self.jacobian.solve(self.trial_tangent)
        cdef double norm = sqrt(self.jacobian.inner(self.trial_tangent, self.trial_tangent))
        for a in range(self.actions + 1):
            self.trial_tangent[a] /= norm

    cdef inline double apply_correction(self) noexcept nogil:
        """Return its largest change, each weighed by the influence that it leads to."""
        cdef Py_ssize_t a
        cdef double length = 0, change, influence
        for a in range(self.actions + 1):
            change, influence = self.correction[a], self.jacobian.influence[a]
            self.trial[a] += change
            if change > 1 and influence:
                influence *= exp(change)
            elif change > 1:
                influence = self.trial[a] > self.equations.influence_threshold(self.trial)
            length = greater(length, fabs(change) * sqrt(lesser(influence, 1)))
        return length

    cdef void evaluate_reached(self) noexcept nogil:
        """Put the profile that the path has reached where Newton's method begins."""
        self.equations.choose_anchors(self.reached)
        self.equations.set_profile(self.reached)
        self.point.evaluate()
