# Keeping to the principal branch: the path from the uniform profile, in the payoffs' own units.
#
# Steps shrink as they near a singular Jacobian (`_singularity.pxi`). If other branches only pass
# close by, they grow again round the bend. If they shrink to nothing, the path has met a true
# bifurcation, a *fork*, which takes a symmetry. There we do as Gambit's tracer does:
#
# 1. If the determinant has the same sign beyond the fork, go straight on.
# 2. Otherwise go back a little, and on with all but the first player a hair less precise. This
#    *nudge* opens the fork into a bend.
# 3. If the fork is still there, the symmetry is not one of the first player with another. Go back
#    again, and open it with a small random bias.
#
# Neither is left in an answer. A path that is lost starts again with shorter steps, and with both.

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memset

from fpcore._numerics.hermite cimport Cubic, fit_cubic, hidden_reversal
from fpcore._runtime.rows cimport greater, lesser
from fpcore.games._seam cimport Losses

include "fpcore/exact/searches/logit_path/_singularity.pxi"

cdef enum:
    TRIES = 4
    REJECTIONS = 4   # in a row, which cast doubt on the point that they start from
    USUAL_FOLDS = 2  # for each action; random games have a tenth of that

cdef enum Perturbation:
    UNPERTURBED, NUDGED, BIASED

cdef double SHORTEST_STEP = 1e-12    # an action can come into play within 1 / λ
# The corrector ends close to the path, so that the Jacobians compared are the path's own.
cdef double LAST_CORRECTION = 0.03, LONGEST_LAST_CORRECTION = 2e-3
cdef double FAINT = 1e-4             # an influence that the linear system leaves out
cdef double LOG_NEGLIGIBLE = -40     # the log of one that is below the losses' rounding
cdef double USUAL_CHANGE = 0.7       # of the Jacobian: a step of about half way to a singularity
cdef double LAST_T = 700             # past which λ overflows
cdef double WIDEST_RANGE = 650       # of the losses' logs, which leaves room for the path's end
cdef double UNIFORM_ERROR = 4e-15    # an error of the uniform profile that is all rounding
cdef double SLIGHTEST_FOLD = 1e-9    # a fall of t within a step that is no rounding error

# Factors from one try to the next: of the tolerances, the steps allowed, and the perturbations.
cdef double RETRY_SCALE = 0.7, RETRY_STEPS = 3, RETRY_BIAS = 30
cdef double FIRST_BIAS = 3e-8
cdef double PROGRESS = 0.1           # a rise of t that shows that the path is no loop
# A path can fold exponentially often. One with more folds than usual gets about a second's work.
cdef double PATIENCE = 4e9

# A fork that is opened by ε becomes a bend, which takes steps of about √ε. Rounding opens one by
# 1e-16 times the amplification, so fork steps, bends and clear steps lie well apart above that.
cdef double FORK_STEP = 1e-6         # a shorter step has met a fork, at an amplification of 1
cdef double LONGEST_FORK_STEP = 1e-4
cdef double BEND_STEPS = 200         # the steps round an opened fork, in fork steps
cdef double CLEAR_STEP = 1e-2        # a longer step is clear of any such bend
cdef double NOISY_STEPS = 10         # how far off rounding may halt the steps, in fork steps
cdef double CROSSING_STEPS = 20      # the step across a fork, over the distance to it
cdef double FORK_CHANGE = 0.15       # of the Jacobian, in a step that nears a fork
cdef double BRISK = 3                # the most that a log probability moves there, in steps


@cython.internal
cdef class Branch(Tracer):
    """λ is in the inverse of the largest loss of all, so that the path's first turns are near 1."""

    cdef double log_unit   # of that loss, in payoff units
    cdef double log_range  # of that over the smallest
    cdef int tries
    cdef double steps_left, furthest  # see `note_progress`
    cdef int rejections
    cdef readonly Py_ssize_t folds  # how often λ has turned back
    cdef readonly bint too_long
    cdef double step_work           # of the steps alone, so that no list of precisions changes it

    cdef double amplification  # of the equations at `reached`
    cdef Jacobian reached_jacobian
    cdef SingularityTest singularity
    cdef double change         # what it measured of the last step

    cdef Perturbation perturbation
    cdef double nudge   # the share of their precision that all but the first player lack
    cdef double fork_distance  # see `estimate_fork_distance`
    cdef bint crossing  # whether the step is one across a fork
    cdef double *checkpoint  # the last point that was clear of forks
    cdef double *checkpoint_tangent

    # The last step. Along it, as s goes from 0 to 1, the derivatives are speeds times tangents.
    cdef double *previous
    cdef double *previous_tangent
    cdef double previous_speed, speed
    cdef Py_ssize_t steps_in_a_row  # since the path set out or went back

    cdef int prepare_branch(self, Losses game, double tol) except -1:
        self.prepare(game, tol, 0, SHORTEST_STEP)
        self.fresh_corrections = CORRECTIONS
        self.last_correction, self.faint = LAST_CORRECTION, FAINT
        self.equations.log_negligible = LOG_NEGLIGIBLE
        self.reached_jacobian = Jacobian.__new__(Jacobian, game, self.meter)
        self.singularity = SingularityTest.__new__(SingularityTest, self)
        self.checkpoint, self.checkpoint_tangent = self.new_vector(), self.new_vector()
        self.previous, self.previous_tangent = self.new_vector(), self.new_vector()
        self.choose_unit()
        self.perturb(UNPERTURBED, 0)
        return 0

    cdef void choose_unit(self) noexcept nogil:
        cdef double unit, least = INFINITY
        cdef Py_ssize_t i
        self.log_unit = -INFINITY
        for i in range(self.players):
            if self.game.largest[i] != 1:  # which stands for no loss at all
                unit = log(self.game.unit[i])
                self.log_unit = greater(self.log_unit, log(self.game.largest[i]) - unit)
                least = lesser(least, log(self.game.smallest[i]) - unit)
        if least == INFINITY:
            self.log_unit = least = 0
        self.log_range = lesser(self.log_unit - least, WIDEST_RANGE)

    cdef void set_weights(self, double nudge) noexcept nogil:
        cdef Py_ssize_t i
        cdef double log_share
        for i in range(self.players):
            log_share = log(self.game.largest[i]) - log(self.game.unit[i]) - self.log_unit
            self.equations.weight[i] = exp(lesser(log_share, 0)) * (1 - nudge * (i > 0))

    cdef void perturb(self, Perturbation perturbation, double size) noexcept nogil:
        self.perturbation, self.nudge = perturbation, size
        self.set_weights(size)
        if perturbation == BIASED:
            self.draw_bias(size)

    cdef bint stays_uniform(self) noexcept nogil:
        """A uniform profile that is an equilibrium is on the path at every precision."""
        memset(self.reached, 0, (self.actions + 1) * sizeof(double))
        self.evaluate_reached()
        return self.point.error() <= UNIFORM_ERROR

    cdef bint goes_on(self) noexcept nogil:
        """Start again if the path is lost, and tell whether there is one to follow."""
        self.too_long = self.folds > USUAL_FOLDS * self.actions and self.step_work > PATIENCE
        if self.too_long or self.meter.stopped:
            return False
        if self.steps_left <= 0 and self.tries < TRIES:
            if self.tries:
                self.perturb(BIASED, FIRST_BIAS * RETRY_BIAS ** (self.tries - 1))
            self.tries += 1
            self.set_out(RETRY_SCALE ** self.tries)
            self.set_checkpoint()
            self.note_progress()
            self.steps_in_a_row, self.fork_distance = 0, INFINITY
        return self.steps_left > 0

    cdef void note_progress(self) noexcept nogil:
        """A path that takes too many steps without getting further counts as a loop."""
        self.furthest = self.reached[self.actions]
        self.steps_left = STEPS_PER_ACTION * self.actions * RETRY_STEPS ** (self.tries - 1)

    cdef bint follow(self) noexcept nogil:
        """Try to go on, and tell whether there is a new last step."""
        cdef Py_ssize_t t = self.actions
        cdef double began = self.meter.work
        cdef bint taken = self.pass_fork() if self.has_met_fork() else self.take_step()
        self.step_work += self.meter.work - began
        self.steps_left -= 1
        self.rejections = 0 if taken else self.rejections + 1
        if self.rejections == REJECTIONS:
            self.resume(self.reached, self.tangent)
        if taken:
            self.steps_in_a_row += 1
            self.folds += self.previous_tangent[t] * self.tangent[t] < 0
            self.fork_distance = self.estimate_fork_distance()
            if self.previous_speed >= CLEAR_STEP:
                self.set_checkpoint()
            if self.reached[t] > self.furthest + PROGRESS and self.steps_left > 0:
                self.note_progress()
        if self.is_lost(LAST_T):
            self.steps_left = 0
        return taken

    cdef inline double fork_step(self) noexcept nogil:
        return lesser(FORK_STEP * sqrt(self.amplification), LONGEST_FORK_STEP)

    cdef inline bint has_met_fork(self) noexcept nogil:
        """Rounding can also keep the corrector from coming as near as `fork_step`."""
        cdef double fork_step = self.fork_step()
        return self.step.length < fork_step and self.fork_distance < NOISY_STEPS * fork_step

    cdef double estimate_fork_distance(self) noexcept nogil:
        """How far the last step went, if it changed the Jacobian as a step towards a fork does.

        Steps are also short in t where an action comes into play at a high precision. But there
        that action's log probability moves far.
        """
        cdef Py_ssize_t a
        cdef double fastest = 1
        for a in range(self.actions):
            if self.reached_influence[a] > FAINT:
                fastest = greater(fastest, fabs(self.tangent[a]) / BRISK)
        return self.previous_speed * fastest if self.change > FORK_CHANGE else INFINITY

    cdef double examine_step(self) noexcept nogil:
        """Reject a step that hides two folds, and shorten one that nears a singularity."""
        cdef Py_ssize_t t = self.actions
        cdef double speed = self.step.length * (
            self.jacobian.inner(self.tangent, self.tangent)
            / self.jacobian.inner(self.tangent, self.trial_tangent)
        )
        self.previous_speed, self.speed = self.step.length, speed
        self.change = 0
        if self.crossing:
            return 0
        cdef Cubic rise = fit_cubic(
            self.reached[t], self.step.length * self.tangent[t],
            self.trial[t], speed * self.trial_tangent[t],
        )
        if hidden_reversal(rise, SLIGHTEST_FOLD):
            return INFINITY
        self.change = self.singularity.measure(self.reached_jacobian, self.tangent, self.jacobian)
        return self.change / USUAL_CHANGE * (RETRY_SCALE / self.step.tolerance_scale)

    cdef double faint_influence(self) noexcept nogil:
        """An influence can come back through the other players, amplified by each."""
        return Tracer.faint_influence(self) / self.equations.amplification ** 2

    cdef double corrector_tolerance(self) noexcept nogil:
        cdef double rounding = ROUNDING * self.equations.amplification
        return lesser(Tracer.corrector_tolerance(self), LONGEST_LAST_CORRECTION + rounding)

    cdef void accept(self) noexcept nogil:
        self.copy(self.previous, self.reached)
        self.copy(self.previous_tangent, self.tangent)
        Tracer.accept(self)
        self.amplification = self.equations.amplification
        self.reached_jacobian.exchange(self.jacobian)

    cdef void set_checkpoint(self) noexcept nogil:
        self.copy(self.checkpoint, self.reached)
        self.copy(self.checkpoint_tangent, self.tangent)

    cdef bint pass_fork(self) noexcept nogil:
        """Go straight across, or else go back to open the fork. Tell whether a step was taken."""
        cdef double length = self.step.length
        self.step.length = CROSSING_STEPS * greater(self.fork_distance, self.fork_step())
        self.crossing = True
        cdef bint crossed = self.take_step()
        self.crossing, self.fork_distance = False, INFINITY
        if crossed:
            return True
        self.step.length = length
        if self.perturbation != BIASED:
            self.perturb(
                NUDGED if self.perturbation == UNPERTURBED else BIASED,
                (BEND_STEPS * self.fork_step()) ** 2,
            )
            self.step.length = CLEAR_STEP
            self.resume(self.checkpoint, self.checkpoint_tangent)
        return False

    cdef void resume(self, const double *point, double *tangent) noexcept nogil:
        """Go on from a point that was reached before, once it is corrected further."""
        cdef int _
        self.copy(self.trial, point)
        self.steps_in_a_row = 0
        for _ in range(2):
            if not (self.newton_step(tangent, True) < CLEAR_STEP and self.jacobian.orientation > 0):
                self.steps_left = 0
                return
        self.accept()
