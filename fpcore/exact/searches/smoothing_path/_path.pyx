"""A path on which the corner between playing an action and leaving it is rounded off."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, log1p, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fpcore._runtime.meter cimport spend
from fpcore._runtime.rows cimport dot, greater, lesser
from fpcore._runtime.simd cimport FP_ISA
from fpcore.exact.searches._search cimport Search, random
from fpcore.exact.searches._newton cimport MOST_UNKNOWNS
from fpcore.games._seam cimport Losses

ISA = FP_ISA.decode()

include "fpcore/exact/searches/smoothing_path/_preconditioner.pxi"
include "fpcore/exact/searches/smoothing_path/_krylov.pxi"

cdef enum:
    REMEMBERED = 8  # points to retreat to
    FAILURES = 4    # in a row, before a retreat

cdef double SHARE = 3   # of the work, while the path is no longer than usual
cdef double BIAS = 0.2  # which breaks every symmetry, so that the path has no bifurcation

# Lengths are in the norm of `length`, and residuals in widths.
cdef double USUAL_CORRECTION = 0.28  # of the stride
cdef double LAST_CORRECTION = 0.03
cdef double LAST_RESIDUAL = 0.002
cdef double LAST_TURN = 0.07         # of the tangent, in radians
cdef double LEAST_COSINE = 0.3       # between one tangent and the next
cdef double SHORTEST_STRIDE = 1e-3
cdef double NARROWEST = 1e-9


@cython.final
cdef class SmoothPath(Search):
    """Follows x = w softplus((x - s) / w + bias) as the width w goes to 0.

    Each action has a mass x and a slack s, and in the end one of them is 0. A wide path is a logit
    path. But later an action that is surely played has no slack to speak of, where the logit path
    keeps one of order w. With hundreds of actions in play, this path is many times shorter.

    A point holds the masses, the slacks, and then the width.
    """

    cdef Subspace system
    cdef Py_ssize_t end       # where a point holds its width
    cdef double *bias
    cdef double *trail        # a ring of the last points, each with its tangent
    cdef Py_ssize_t place, behind
    cdef double *reached
    cdef double *tangent
    cdef double stride, boldness, steps_left, usual_steps, next_landing
    cdef int paths, failures

    cdef double *trial
    cdef double *trial_tangent
    cdef double *correction
    cdef double *moved
    cdef double *residual
    # Where the equations were last linearized.
    cdef double *lead         # (x - s) / w
    cdef double *doubt        # 1 for an action that is half in play, and near 0 for a decided one
    cdef double width

    def __init__(self, Losses game, double tol, uint64_t seed):
        self.attach(game, tol, seed, MOST_UNKNOWNS)
        self.system = Subspace.__new__(Subspace, self.newton)
        cdef Py_ssize_t n = self.actions, size = 2 * n + 1
        self.end = 2 * n
        self.bias, self.residual = self.meter.doubles(n), self.meter.doubles(n)
        self.lead, self.doubt = self.meter.doubles(n), self.meter.doubles(n)
        self.trail = self.meter.scratch((REMEMBERED + 2) * 2 * size)
        self.correction, self.moved = self.meter.doubles(size), self.meter.doubles(size)
        self.move_along(0)
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef double cells = <double> self.game.count[0] * self.game.count[1]
        self.share, self.paths, self.steps_left = SHARE, 0, 0
        self.usual_steps = 50 + 2 * self.system.factors.total
        # Counting the first steps in advance gives the cheaper searches their turn first.
        spend(self.meter, 2 * SHARE * cells * (self.system.factors.total + 100))

    cdef void advance(self) noexcept nogil:
        if self.steps_left <= 0:
            self.set_out()
            return
        self.steps_left -= 1
        self.usual_steps -= 1
        if self.usual_steps < 0:
            self.slow_down(SHARE / 3)
        if self.step() and self.reached[self.end] < self.next_landing:
            self.land()
        if self.stride < SHORTEST_STRIDE or self.reached[self.end] < NARROWEST:
            self.steps_left = 0

    cdef void set_out(self) noexcept nogil:
        """Begin at a width that leaves the path no choice."""
        cdef Py_ssize_t n = self.actions, i, a
        cdef double total = self.system.factors.total, width = sqrt(total), sum, level
        cdef double *slack = self.trial + n
        if self.paths == 0:
            self.system.factors.copy_losses(0)
            self.system.factors.copy_losses(1)
        elif self.paths > 1:
            self.slow_down(SHARE / (self.paths * self.paths))
        if self.meter.stopped:
            return
        for i in range(2):
            sum = 0
            for a in range(self.first[i], self.first[i + 1]):
                self.bias[a] = BIAS * (random(self) - 0.5)
                self.trial[a], slack[a] = exp(self.bias[a]), 0
                sum += self.trial[a]
            for a in range(self.first[i], self.first[i + 1]):
                self.trial[a] *= total / sum
        for i in range(2):
            self.system.factors.add_losses(i, self.trial, slack)
        for a in range(n):
            width = greater(width, fabs(slack[a]))
        self.trial[self.end] = width = 8 * width
        for i in range(2):
            level = width * (self.bias[self.first[i]] - log(self.trial[self.first[i]] / width))
            for a in range(self.first[i], self.first[i + 1]):
                slack[a] += level
        self.boldness, self.behind = 1, -1
        self.paths += 1
        self.stride, self.next_landing, self.system.size = 1, 1 / total, 0
        memset(self.tangent, 0, self.end * sizeof(double))
        self.tangent[self.end] = -width
        if self.correct(INFINITY, True) < INFINITY and self.find_tangent(True):
            self.accept()
            self.steps_left = (200 + 2 * total) * (1 + self.paths)

    cdef bint step(self) noexcept nogil:
        """Try a step, and adjust the stride."""
        cdef Py_ssize_t a, end = self.end
        cdef double miss
        self.limit_stride()
        for a in range(end + 1):
            self.trial[a] = self.reached[a] + self.stride * self.tangent[a]
        miss = self.correct(greater(self.stride, 0.1), False)
        if miss < INFINITY and self.find_tangent(False):
            self.accept()
            miss /= USUAL_CORRECTION * self.boldness * self.stride
            self.stride /= lesser(greater(miss, 0.67), 1.67)
            self.boldness = lesser(1.07 * self.boldness, 1)
            return True
        self.stride *= 0.5
        self.failures += 1
        if self.failures >= FAILURES:
            self.retreat()
        return False

    cdef void limit_stride(self) noexcept nogil:
        """Keep the width from leaping, and a decided action from passing through all doubt."""
        cdef Py_ssize_t n = self.actions, a
        cdef double width = self.reached[self.end], ahead, speed
        self.stride = lesser(self.stride, 0.7 * width / fabs(self.tangent[self.end]))
        for a in range(n):
            ahead = self.reached[a] - self.reached[n + a]
            speed = self.tangent[a] - self.tangent[n + a]
            if ahead * speed < 0:
                ahead = greater(fabs(ahead) - 2 * width, 1.5 * width)
                self.stride = lesser(self.stride, ahead / fabs(speed))

    cdef void accept(self) noexcept nogil:
        self.move_along(1)
        self.behind, self.failures = min(self.behind + 1, REMEMBERED), 0

    cdef void retreat(self) noexcept nogil:
        """Go back, and on with more care. Near a fork, a point may only seem to be on the path."""
        self.system.size = 0
        if self.behind > 0:
            self.move_along(-1)
            self.behind, self.failures = self.behind - 1, 0
            self.boldness *= 0.4
            self.stride = self.boldness

    cdef void move_along(self, Py_ssize_t places) noexcept nogil:
        cdef Py_ssize_t size = self.end + 1, ring = REMEMBERED + 2
        self.place = (self.place + places + ring) % ring
        self.reached = self.trail + self.place * 2 * size
        self.trial = self.trail + (self.place + 1) % ring * 2 * size
        self.tangent, self.trial_tangent = self.reached + size, self.trial + size

    cdef double correct(self, double reach, bint holds_width) noexcept nogil:
        """Bring `trial` back to the path, and return how far that was; infinity if it fails."""
        cdef Py_ssize_t a
        cdef double close = self.boldness * lesser(self.stride, 1), miss, error
        cdef int k
        self.evaluate(True, holds_width)
        if not self.system.is_stale():
            self.system.project()
        elif self.system.renew():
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
            miss = self.length(self.moved)
            if not (miss < reach and self.trial[self.end] > 0) or self.meter.stopped:
                break
            error = self.evaluate(False, False)
            if k and error < LAST_RESIDUAL * close:
                if self.length(self.correction) < LAST_CORRECTION * close:
                    return miss
        return INFINITY

    cdef bint find_tangent(self, bint holds_width) noexcept nogil:
        """Find `trial_tangent`, and tell whether it goes on from the last.

        Where two branches pass close by, the sign of the determinant shows a jump between them.
        """
        cdef Py_ssize_t a
        cdef double *tangent = self.trial_tangent
        cdef double length
        cdef int k
        self.evaluate(True, holds_width)
        self.system.project()
        memcpy(tangent, self.tangent, (self.end + 1) * sizeof(double))
        for k in range(ITERATIONS):
            self.system.apply(tangent, self.residual)
            if k:
                self.system.extend(self.residual)
            self.system.solve(self.residual, self.correction)
            for a in range(self.end + 1):
                tangent[a] += self.correction[a]
            length = self.length(tangent)
            if not length < INFINITY or self.meter.stopped:
                break
            if k and self.length(self.correction) < LAST_TURN * self.boldness * length:
                for a in range(self.end + 1):
                    tangent[a] /= length
                return self.system.orientation < 0 and (
                    holds_width or self.length(self.tangent) > LEAST_COSINE * length
                )
        return False

    cdef double evaluate(self, bint linearize, bint holds_width) noexcept nogil:
        """Compute `residual` at `trial`, and return its length. Perhaps write the equations too."""
        cdef Py_ssize_t n = self.actions, a
        cdef double width = self.trial[self.end], lead, raised, odds, mass, gain, tail, pull
        cdef double *border = self.system.border
        if linearize:
            self.width, border[2 * n] = width, self.tangent[2 * n] / width
        for a in range(n):
            lead = (self.trial[a] - self.trial[n + a]) / width
            raised = lead + self.bias[a]
            odds = exp(-fabs(raised)) if fabs(raised) < 40 else 0
            mass = greater(raised, 0) + log1p(odds)
            self.residual[a] = self.trial[a] - width * mass
            if linearize:
                gain = (1 if raised > 0 else odds) / (1 + odds)
                self.system.gain[a], self.system.drift[a] = gain, mass - lead * gain
                self.lead[a], tail = lead, 1 / (2 + raised * raised)
                self.doubt[a] = greater(4 * gain * (1 - gain), tail * tail)
                pull = 0 if holds_width else self.doubt[a] * self.rise(self.tangent, a) / width
                border[a], border[n + a] = pull, -pull
                border[2 * n] -= pull * lead
        spend(self.meter, 150 * n)
        return sqrt(dot(self.residual, self.residual, n)) / width

    cdef inline double rise(self, const double *direction, Py_ssize_t a) noexcept nogil:
        """The change of an action's lead, times the width."""
        return direction[a] - direction[self.actions + a] - self.lead[a] * direction[self.end]

    cdef double length(self, const double *direction) noexcept nogil:
        """Of the changes of the width's logarithm and of the leads that are in doubt."""
        cdef Py_ssize_t a
        cdef double total = direction[self.end] * direction[self.end], rise
        for a in range(self.actions):
            rise = self.rise(direction, a)
            total += self.doubt[a] * rise * rise
        spend(self.meter, 8 * self.actions)
        return sqrt(total) / self.width

    cdef void offer(self) noexcept nogil:
        """Keep the path's profile, in case the time runs out."""
        cdef Py_ssize_t a
        for a in range(self.actions):
            self.x[a] = greater(self.trial[a] - self.residual[a], 1e-30)
        self.point.normalize()
        self.point.evaluate()
        self.newton.offer()

    cdef void land(self) noexcept nogil:
        """Let Newton try from the actions that lead. It tries again when the path is narrower."""
        cdef Py_ssize_t i, a
        cdef double total
        self.next_landing = 0.25 * self.reached[self.end]
        for i in range(2):
            total = 0
            for a in range(self.first[i], self.first[i + 1]):
                self.x[a] = greater(self.reached[a], 0) if self.lead[a] > 0 else 0
                total += self.x[a]
            if not total > 0:
                return
        self.point.normalize()
        self.newton.polish(True)
