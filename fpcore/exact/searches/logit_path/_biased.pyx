"""A search for any equilibrium, along a biased logit path.

In a logit equilibrium each player plays softmax(-λ cost). These equilibria form a path from λ = 0
to a Nash equilibrium, which `_tracer.pxi` follows. Any end will do here, so we change the path to
make it easy:

- The cost is the logarithm of the loss. That keeps the best replies, and brings a penalty of any
  size into reach.
- Each log probability has a random bias. That breaks every symmetry, so the path never forks.
- Newton's method tries again and again to jump to the end.

A path that is lost starts again, with another bias and shorter steps.
"""

cimport cython
from libc.math cimport INFINITY, exp, log
from libc.stdint cimport uint64_t

from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport greater, lesser
from fpcore._runtime.simd cimport FP_ISA
from fpcore.exact.searches._search cimport is_looking
from fpcore.games._seam cimport Losses

ISA = FP_ISA.decode()

include "fpcore/exact/searches/logit_path/_tracer.pxi"

# How far the bias of a log probability may go: on the first path, the next ones, and a lone start.
cdef double SLIGHT_BIAS = 0.1, MILD_BIAS = 2, STRONG_BIAS = 8

# The path need only lead near an equilibrium, so these are coarse.
cdef double SHORTEST_STEP = 1e-7
cdef double LAST_CORRECTION = 0.3
cdef double FAINT = 1e-2           # an influence that the linear system leaves out
cdef double LOG_NEGLIGIBLE = -16   # the log of one that the losses leave out

cdef double RETRY_SCALE = 0.7      # of the tolerances, from one path to the next
cdef double LEAST_SCALE = 0.3      # below which another bias helps more than more care
cdef double RETRY_STEPS = 1.5      # of the steps allowed, from one path to the next

cdef double FIRST_HANDOVER = 3     # the t from which Newton's method has a chance
cdef double HANDOVER_PAUSE = 3     # the path's work between two of its tries, over that of one
# It begins without the actions that have less than these shares of the likeliest one's probability.
cdef double UNLIKELY = 0.02, UNLIKELY_TIMES_PRECISION = 100


@cython.final
cdef class BiasedPath(Tracer):
    method = "logit"

    cdef double steps_left, step_limit, next_handover, handover_work

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.prepare(game, tol, seed, SHORTEST_STEP)
        self.fresh_corrections = 2  # with one, the tangents are too poor
        self.last_correction, self.faint = LAST_CORRECTION, FAINT
        self.equations.logarithmic, self.equations.log_negligible = True, LOG_NEGLIGIBLE
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef double size = self.actions + 1, log_steepest = 0
        cdef Py_ssize_t i
        self.share, self.step_limit = 1, 0
        for i in range(self.players):
            self.equations.weight[i] = 1
            log_steepest = greater(
                log_steepest, log(self.game.largest[i]) - log(self.game.smallest[i])
            )
        self.equations.log_steepest = log_steepest
        # The first steps read the whole table and solve for every action. Counting them in
        # advance gives the cheaper searches their turn first.
        spend(self.meter, 3 * self.game.cost)
        spend(self.meter, (size - self.game.count[self.game.widest] + 30) * size * size / 2)

    cdef void advance(self) noexcept nogil:
        cdef double scale = greater(RETRY_SCALE * self.step.tolerance_scale, LEAST_SCALE)
        if self.step_limit == 0:
            self.restart(SLIGHT_BIAS, 1, STEPS_PER_ACTION * self.actions)
        elif self.steps_left <= 0:
            self.restart(MILD_BIAS, scale, RETRY_STEPS * self.step_limit)
        self.steps_left -= 1
        if self.take_step():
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

    cdef void restart(self, double bias, double tolerance_scale, double steps) noexcept nogil:
        self.steps_left = self.step_limit = steps
        self.next_handover, self.handover_work = FIRST_HANDOVER, INFINITY
        self.draw_bias(bias)
        self.set_out(tolerance_scale)

    cdef void hand_over(self) noexcept nogil:
        """Let Newton's method try from here, and again when λ or the work has grown enough."""
        cdef double began = self.meter.work, t = self.reached[self.actions]
        self.evaluate_reached()
        self.newton.offer()
        self.newton.drop_negligible(lesser(UNLIKELY, UNLIKELY_TIMES_PRECISION * exp(-t)))
        self.newton.polish(True)
        self.next_handover = greater(self.next_handover, t + 1)
        self.handover_work = self.meter.work + HANDOVER_PAUSE * (self.meter.work - began)
