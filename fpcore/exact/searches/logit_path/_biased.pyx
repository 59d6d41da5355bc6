"""The two paths of logit equilibria: a biased one that is quick, and the plain one."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, log1p
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport FP_ISA
from fpcore.exact.searches._search cimport is_looking
from fpcore.games._seam cimport Losses

ISA = FP_ISA.decode()

include "fpcore/exact/searches/logit_path/_tracer.pxi"

cdef enum:
    STEPS_PER_ACTION = 300  # before the first path counts as a loop

# Values of log(1 + λ).
cdef double FIRST_HANDOVER = 3
cdef double PATH_END = 35

# How far the bias of a log probability may go: on the first path, the next ones, and a lone start.
cdef double SLIGHT_BIAS = 0.1, MILD_BIAS = 2, STRONG_BIAS = 8


@cython.final
cdef class BiasedPath(Tracer):
    """A search for any equilibrium, which Newton tries to cut short.

    The logarithm of the loss keeps the best replies, and brings a penalty of any size into reach.
    The bias breaks every symmetry, so that the path has no bifurcation. A path that is lost
    starts again with another bias and more care.
    """

    cdef double steps_left, step_limit, next_handover, handover_work

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.prepare(game, tol, seed)

    cdef void reset(self) noexcept nogil:
        cdef double size = self.actions + 1
        cdef Py_ssize_t i
        self.share, self.step_limit = 1, 0
        self.logarithmic, self.log_unfelt, self.log_spread = True, -16, 0
        for i in range(self.players):
            self.floor[i], self.weight[i] = self.game.smallest[i], 1
            self.log_spread = greater(
                self.log_spread, log(self.game.largest[i]) - log(self.floor[i])
            )
        # The first steps read the whole table and solve for every action. Counting them in
        # advance gives the cheaper searches their turn first.
        spend(self.meter, 3 * self.game.cost)
        spend(self.meter, (size - self.game.count[self.game.widest] + 30) * size * size / 2)

    cdef void advance(self) noexcept nogil:
        if self.step_limit == 0:
            self.restart(SLIGHT_BIAS, 1, STEPS_PER_ACTION * self.actions)
        elif self.steps_left <= 0:
            self.restart(MILD_BIAS, greater(0.7 * self.boldness, 0.3), 1.5 * self.step_limit)
        self.steps_left -= 1
        if self.step(INFINITY):
            if self.point.error() <= self.newton.target:
                self.handover_work = 0
            else:
                self.newton.offer()
            if (
                self.reached[self.actions] > self.next_handover
                or self.meter.work > self.handover_work
            ):
                self.hand_over()
        if self.is_lost(PATH_END):
            self.steps_left = 0

    cdef void try_once(self) noexcept nogil:
        self.restart(STRONG_BIAS, 1, STEPS_PER_ACTION * self.actions)
        while self.steps_left > 0 and is_looking(self):
            self.advance()

    cdef void restart(self, double bias, double boldness, double steps) noexcept nogil:
        self.steps_left = self.step_limit = steps
        self.next_handover, self.handover_work = FIRST_HANDOVER, INFINITY
        self.set_out(bias, boldness)

    cdef void hand_over(self) noexcept nogil:
        """Let Newton try from here. It tries again when λ or the work has grown enough."""
        cdef double began = self.meter.work, progress = self.reached[self.actions]
        self.choose_anchors(self.reached)
        self.place(self.reached)
        self.point.evaluate()
        self.newton.offer()
        self.newton.drop_unfelt(lesser(0.02, 100 * exp(-progress)))
        self.newton.polish(True)
        self.next_handover = greater(self.next_handover, progress + 1)
        self.handover_work = self.meter.work + 3 * (self.meter.work - began)


cdef enum:
    PLAIN_TRIES = 8
    SETTLING_STEPS = 60

cdef double NUDGE = 1e-7      # of the precisions, on the first try
cdef double NEAR_END = 1e-7   # an error at which the path has all but arrived
cdef double SAME_END = 0.02   # how far Newton may take a probability from there


@cython.final
cdef class PlainPath(Tracer):
    """The path from the uniform profile, in the payoffs' own units.

    A symmetric game's path can fork. As in Gambit, the branch is taken that keeps the orientation
    when all but the first player are a hair less precise. A far smaller bias decides the forks
    that this leaves. Neither is left in an answer. A path that is lost starts again with more
    care, and with more of both.
    """

    cdef double log_unit   # of the largest loss of all, in payoff units; λ is in its inverse
    cdef double log_range  # of that over the smallest
    cdef double nudge, steps_left, next_landing
    cdef int tries
    cdef double *held

    def __init__(self, Losses game, double tol):
        self.prepare(game, tol, 0)
        self.held = self.meter.doubles(2 * self.actions)

    def respond(
        self,
        const double[::1] precisions,  # IN: in rising order
        double[:, ::1] profiles,       # OUT: the first on the path at each, or the last reached
    ):
        """Follow the path past these precisions, and return how many it reached."""
        cdef Py_ssize_t k = 0, j
        cdef double goal
        self.sharpest = 1e13
        with nogil:
            while k < precisions.shape[0] and self.goes_on():
                goal = log(precisions[k]) + self.log_unit
                goal = lesser(goal if goal > 40 else log1p(exp(goal)), 690)
                if self.reached[self.actions] > goal - 1e-9 * lesser(goal, 1) or not goal:
                    self.settle(goal, &profiles[k, 0])
                    k += not self.meter.stopped
                else:
                    self.take_step(goal)
            for j in range(k, precisions.shape[0]):
                self.read_profile(self.reached, &profiles[j, 0])
        self.meter.raise_interruption()
        return k

    cdef void reset(self) noexcept nogil:
        cdef double unit, least = INFINITY
        cdef Py_ssize_t i
        self.share, self.allowance = 1, INFINITY
        self.log_unfelt, self.log_unit, self.sharpest = -40, -INFINITY, 1e11
        for i in range(self.players):
            if self.game.largest[i] != 1:  # which stands for no loss at all
                unit = log(self.game.unit[i])
                self.log_unit = greater(self.log_unit, log(self.game.largest[i]) - unit)
                least = lesser(least, log(self.game.smallest[i]) - unit)
        if least == INFINITY:
            self.log_unit = least = 0
        self.log_range = lesser(self.log_unit - least, 650)

    cdef void set_weights(self, double nudge) noexcept nogil:
        cdef Py_ssize_t i
        cdef double log_share
        for i in range(self.players):
            log_share = log(self.game.largest[i]) - log(self.game.unit[i]) - self.log_unit
            self.weight[i] = exp(lesser(log_share, 0)) * (1 - nudge * (i > 0))

    cdef bint goes_on(self) noexcept nogil:
        """Start again if the path is lost, and tell whether there is one to follow."""
        if self.steps_left <= 0 and self.tries < PLAIN_TRIES:
            self.nudge = NUDGE * 10.0 ** (self.tries // 2)
            self.steps_left = STEPS_PER_ACTION * (self.actions + self.log_range) * 3.0 ** self.tries
            self.next_landing = 0
            self.set_weights(self.nudge)
            self.set_out(1e-3 * self.nudge, 0.7 ** (1 + self.tries))
            self.tries += 1
        return self.steps_left > 0 and not self.meter.stopped

    cdef bint take_step(self, double goal) noexcept nogil:
        cdef bint taken = self.step(goal)
        self.steps_left = 0 if self.is_lost(700) else self.steps_left - 1
        return taken

    cdef void advance(self) noexcept nogil:
        cdef double progress
        if not self.tries and self.is_uniform():
            self.found = True
        elif not self.goes_on():
            self.slow_down(0)
        elif self.take_step(INFINITY):
            progress = self.reached[self.actions]
            if progress >= self.next_landing and (
                self.point.error() <= NEAR_END or progress > self.log_range - log(NEAR_END)
            ):
                self.next_landing = progress + 1
                # Where an action is a best reply in the end, its probability fades but slowly.
                self.land(1e-12) or self.land(1e-7) or self.land(1e-3)
            if progress > self.log_range + PATH_END:
                self.steps_left = 0

    cdef bint is_uniform(self) noexcept nogil:
        """A uniform profile that is an equilibrium is on the path at every precision."""
        self.read_profile(self.reached, self.x)
        self.point.evaluate()
        return self.newton.offer_if_final()

    cdef bint land(self, double faded) noexcept nogil:
        """Finish with the shortest steps, which do not slide along a continuum of equilibria."""
        cdef Py_ssize_t a
        cdef double distance = 0
        self.read_profile(self.reached, self.held)
        self.choose_anchors(self.reached)
        self.place(self.reached)
        self.point.evaluate()
        self.newton.drop_unfelt(faded)
        self.newton.polish(False)
        if self.newton.best_error <= self.target:
            self.newton.tidy()
            for a in range(self.actions):
                distance = greater(distance, fabs(self.newton.best[a] - self.held[a]))
            self.found = distance <= SAME_END
        if not self.found:
            self.look_further()
        return self.found

    def last_profile(self):
        """A flat copy of the profile that the path has reached."""
        self.read_profile(self.reached, self.newton.best)
        return self.best_profile()

    cdef void settle(self, double goal, double *profile) noexcept nogil:
        """Solve the equations with no nudge and no bias, from the point that has been reached."""
        cdef size_t size = self.actions * sizeof(double)
        cdef double length, last = INFINITY, stride = self.stride
        cdef int k
        memcpy(self.trial, self.reached, size)
        memcpy(self.held, self.bias, size)
        memset(self.bias, 0, size)
        self.set_weights(0)
        self.trial[self.actions], self.holds_precision, self.stride = goal, True, 1e-4
        self.read_profile(self.trial, profile)
        for k in range(SETTLING_STEPS):
            length = self.newton_step(True)
            if not (length < last or k < 3 and length < 1):
                break
            self.read_profile(self.trial, profile)
            if length < 1e-16 * self.amplification:
                break
            last = length
        self.stride = stride
        self.set_weights(self.nudge)
        memcpy(self.bias, self.held, size)

    cdef void read_profile(self, const double *point, double *profile) noexcept nogil:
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
