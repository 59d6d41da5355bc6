"""The most even distribution in a cone, by a projected Newton method on the dual program.

The problem is to

    minimize  Σ (q log q - q)  or  Σ (q² / 2 - q)   over q >= 0 with G q <= 0.

The entries of q are the *weights* of the *cells*, and ``cone`` applies G. A cone has no constraint
on the sum of q. Yet once it is normalized, q is the distribution of most entropy, or of least sum
of squares, in the cone: for q = t p with Σ p = 1, the objective is t Σ p log p or t² Σ p² / 2, plus
terms in t alone, so the best p is the same for every t. With a multiplier λ >= 0 for each row of G,

    levels     s = -Gᵀλ,         or  1 - Gᵀλ
    weights    q = exp(s),       or  max(s, 0)
    dual       minimize Σ q,     or  Σ q² / 2
    gradient   -G q, which is minus the rows' *gains*
    Hessian    G diag(c) Gᵀ, where the *curvature* c is q, or 1 on the cells in use.

The second dual is only piecewise quadratic, so there the method is a semismooth Newton method.
Each step minimizes the quadratic model under the bounds λ >= 0 (see ``bounded_quadratic``), and a
line search follows. Three things are added to the textbook method:

- A step takes only a *working set* of rows: those with a multiplier, and the most broken others.
- Rows may be dependent, so the Hessian gets Levenberg-Marquardt damping, a share of its diagonal.
- The levels move by increments and are not computed anew from λ, so that a small weight keeps its
  relative precision where large multipliers cancel.

The same code runs in floats and in long decimals: see ``arithmetic``, also for ``Tolerance``.
"""

from typing import Any, NamedTuple

import numpy as np

from fpcore._numerics.arithmetic import (
    EPSILON,
    Floats,
    Indices,
    Mask,
    Numbers,
    Tolerance,
    Undecided,
)
from fpcore._numerics.bounded_quadratic import BoundedQuadratic
from fpcore._numerics.cone import MOST_UNKNOWNS, Cone
from fpcore._numerics.ranking import least

# The error is the largest gain that should be 0, as a share of its row's scale. Floats go on to
# their rounding; decimals stop far short of it, since their answer becomes floats.
_SOLVED = Tolerance(1e-15, long=0.62)
# Below this, an error that no longer halves is the rounding of a long sum.
_NEARLY_SOLVED = Tolerance(1e-13)
# A level this near to 0 counts as in use, or each step would stumble on its cell anew.
_BRINK = Tolerance(1e-14, long=0.9)
_OBJECTIVE_ROUNDING = Tolerance(1e-14)  # by which a step may seem to raise the objective
_NARROWEST_BRACKET = Tolerance(1e-13)  # of a line search, as a share of its far end

# The damping at the start. An exponential strays from its model sooner than a square does.
_FIRST_DAMPING_OF_ENTROPY, _FIRST_DAMPING_OF_SQUARES = 1e-3, 1e-8
_DAMPING_NEAR_THE_END = Tolerance(1e-10)
_LEAST_DAMPING = Tolerance(1e-14)  # which still shows beside the diagonal
# Factors on the damping. Longer numbers have more decades to cross, so theirs are stronger.
_AFTER_A_FULL_STEP = Tolerance(1e-3)
_AFTER_A_FAIR_STEP = _FAIR_LENGTH = 0.3  # a step is fair if more than this share of it was taken
_AFTER_A_SHORT_STEP = Tolerance(1.0, long=0.02)  # the damping grows by 3 over this
_AFTER_NO_DESCENT = Tolerance(1e-2)  # the damping is divided by this

_STEPS_PER_DIGIT, _TRIALS_PER_DIGIT = 10, 8
_FEWEST_NEW_ROWS = 200  # that a step may take in; a small system costs no more than the rest of it
_LONGEST_STEP = 256  # in Newton steps


class _Point(NamedTuple):
    """A point along a step."""

    levels: Numbers
    weights: Numbers
    descent: Any  # how fast the objective falls there


class Dual:
    """The multipliers so far, and the weights that they give.

    The rows marked as ``equalities`` must be 0, so their multipliers have any sign. In a sum of
    squares, each cell may stand for a number of ``copies`` that share its weight.
    """

    def __init__(
        self,
        arithmetic: Floats,
        cone: Cone,
        entropy: bool,
        equalities: Mask | None = None,
        copies: Numbers | None = None,
    ) -> None:
        self.arithmetic, self.cone, self.entropy = arithmetic, cone, entropy
        self.copies = copies
        self.bounded = np.ones(len(cone.sizes), bool) if equalities is None else ~equalities
        self.multipliers = arithmetic.zeros(len(cone.sizes))
        self.levels = arithmetic.zeros(cone.cells) + (not entropy)
        self.weights = self._weigh(self.levels)
        self.damping = arithmetic.number(
            _FIRST_DAMPING_OF_ENTROPY if entropy else _FIRST_DAMPING_OF_SQUARES
        )
        self._last_hessian: tuple[Indices, Numbers, Numbers] | None = None

    def restart(self, multipliers: Numbers) -> None:
        """Begin again from multipliers that are near the best."""
        self.multipliers = multipliers * (self.cone.scales(self.weights) < np.inf)
        self.damping = self.arithmetic.tolerance(_DAMPING_NEAR_THE_END)
        self.levels = (not self.entropy) - self.cone.combine(self.multipliers)
        self.weights = self._weigh(self.levels)

    def minimize(self, rival_size: float = np.inf) -> bool:
        """Step until only rounding is left of the gains that should be 0, and tell if that came.

        It gives up early where an interior-point method is likely to be quicker, if one is at hand
        whose steps cost as much as a dense system of ``rival_size`` unknowns.
        """
        arithmetic = self.arithmetic
        last_error: Any = None
        for step in range(_STEPS_PER_DIGIT * arithmetic.digits):
            if not 0 < self.weights.sum() < np.inf:
                break
            gains, scales = self.cone.gains(self.weights), self.cone.scales(self.weights)
            excess, binding = gains / scales, (self.multipliers != 0) | ~self.bounded
            error = max(excess.max(initial=0), -excess[binding].min(initial=0))
            is_close = error < arithmetic.tolerance(_NEARLY_SOLVED)
            has_stalled = last_error and error > last_error / 2
            if error <= arithmetic.tolerance(_SOLVED) or (is_close and has_stalled):
                return True
            last_error = error
            arithmetic.check_clock()
            rows = self._working_set(excess, binding)
            if not 0 < len(rows) <= MOST_UNKNOWNS or self._is_outdone(step, len(rows), rival_size):
                break
            try:
                self._step(rows, gains[rows], scales)
            except Undecided:
                return bool(is_close)
        return False

    def _working_set(self, excess: Numbers, binding: Mask) -> Indices:
        """The binding rows that touch a cell in use, and the most broken of the others."""
        broken = ((excess > 0) & ~binding).nonzero()[0]
        chosen = binding.copy()
        if np.count_nonzero(binding) > _FEWEST_NEW_ROWS:
            chosen &= self.cone.touched(self._curvature(self.levels, self.weights) > 0)
        room = max(_FEWEST_NEW_ROWS, int(chosen.sum()) // 2)
        if len(broken) > room:
            broken = broken[least(-excess[broken], room)]
        chosen[broken] = True
        rows: Indices = chosen.nonzero()[0]
        return rows

    def _is_outdone(self, step: int, rows: int, rival_size: float) -> bool:
        """Whether a step costs more than the rival's, or not much less and many are to come.

        Many come if many have been, or if nearly as many rows bind as cells are in use. In such a
        *crowded* cone each step changes which cells are in use, and so is cut short.
        """
        is_crowded = rows > 100 + 0.75 * np.count_nonzero(self.weights)
        is_slow = step > 5 + self.arithmetic.digits or is_crowded
        is_dear = rows > max(rival_size, 2 * _FEWEST_NEW_ROWS)
        return bool(is_dear or (is_slow and 4 * rows > rival_size))

    def _weigh(self, levels: Numbers) -> Numbers:
        if self.entropy:
            return self.arithmetic.exp(levels)
        return self._repeat(np.maximum(levels, self.arithmetic.number(0)))

    def _repeat(self, values: Numbers) -> Numbers:
        return values if self.copies is None else values * self.copies

    def _objective(self, levels: Numbers, weights: Numbers) -> Any:
        """The dual objective, or twice that for a sum of squares."""
        return weights.sum() if self.entropy else (weights * levels).sum()

    def _curvature(self, levels: Numbers, weights: Numbers) -> Numbers:
        if self.entropy:
            return weights
        return self._repeat(levels > -self.arithmetic.tolerance(_BRINK))

    def _hessian(self, rows: Indices) -> Numbers:
        """Near the end the cells in use stay the same, and the last Hessian holds this one."""
        curvature = self._curvature(self.levels, self.weights)
        if self._last_hessian and np.array_equal(self._last_hessian[1], curvature):
            known, _, hessian = self._last_hessian
            places = known.searchsorted(rows)
            if places[-1] < len(known) and (known[places] == rows).all():
                return hessian[places][:, places]
        self._last_hessian = rows, curvature, self.cone.gram(rows, curvature)
        return self._last_hessian[2]

    def _step(self, rows: Indices, gains: Numbers, scales: Numbers) -> None:
        """Move the multipliers of these rows, and adapt the damping to how far they got."""
        arithmetic, hessian = self.arithmetic, self._hessian(rows)
        if not (curved := hessian.diagonal() > 0).all():  # the others are 0 on the cells in use
            rows, gains, hessian = rows[curved], gains[curved], hessian[curved][:, curved]
        change = arithmetic.zeros(len(self.multipliers))
        change[rows] = self._direction(rows, gains, hessian)
        # Dependent rows let the multipliers move far to no effect but rounding.
        noise = arithmetic.tolerance(EPSILON) * (np.abs(change[rows]) * scales[rows]).sum()
        length = self._advance(change, (change[rows] * gains).sum(), noise)
        self.multipliers += length * change
        if length >= 1:
            self.damping *= arithmetic.tolerance(_AFTER_A_FULL_STEP)
        elif length > _FAIR_LENGTH:
            self.damping *= arithmetic.number(_AFTER_A_FAIR_STEP)
        else:
            self.damping *= 3 / arithmetic.tolerance(_AFTER_A_SHORT_STEP)
        self.damping = max(self.damping, arithmetic.tolerance(_LEAST_DAMPING))

    def _direction(self, rows: Indices, gains: Numbers, hessian: Numbers) -> Numbers:
        """Newton's step within the bounds, damped until it leads downhill."""
        arithmetic, start, bounded = self.arithmetic, self.multipliers[rows], self.bounded[rows]
        for _ in range(arithmetic.digits):
            damped = hessian.copy()
            damped.flat[:: len(rows) + 1] += self.damping * hessian.diagonal()
            change = BoundedQuadratic(arithmetic, damped, gains, start, bounded).minimize()
            if (change * gains).sum() > 0:
                return change
            self.damping /= arithmetic.tolerance(_AFTER_NO_DESCENT)
        raise Undecided

    def _advance(self, change: Numbers, slope: Any, noise: Any) -> Any:
        """Move the levels to near the minimum along a step, and return the share of it taken.

        A whole step lowers the levels by ``fall``, so the descent at any point is Σ q × fall.
        ``slope`` is the descent at the start, and ``noise`` what rounding may do to a descent.
        """
        fall = self.cone.combine(change)
        point, length = self._search_line(fall, slope, noise)
        # Where a weight must all but vanish, a whole step only divides it by e. So go on.
        if self.entropy and length == 1 and point.descent > slope / 4 + noise:
            while length < _LONGEST_STEP and self._is_within_bounds(2 * length * change):
                farther = self._point(fall, 2 * length)
                if not farther.descent > 0:
                    break
                point, length = farther, 2 * length
        self.levels, self.weights = point.levels, point.weights
        return length

    def _is_within_bounds(self, change: Numbers) -> bool:
        return bool((self.multipliers + change)[self.bounded].min(initial=0) >= 0)

    def _point(self, fall: Numbers, length: Any) -> _Point:
        self.arithmetic.check_clock()
        levels = self.levels - length * fall
        weights = self._weigh(levels)
        return _Point(levels, weights, (weights * fall).sum())

    def _search_line(self, fall: Numbers, slope: Any, noise: Any) -> tuple[_Point, Any]:
        """A length up to 1 at which three quarters of the slope are gone: a Wolfe condition.

        It is found by Newton's method on the descent, kept within a bracket.
        """
        arithmetic = self.arithmetic
        ceiling = self._objective(self.levels, self.weights)
        ceiling = ceiling * (1 + arithmetic.tolerance(_OBJECTIVE_ROUNDING)) + 2 * noise
        low, length = arithmetic.number(0), arithmetic.number(1)
        high = length
        for turn in range(_TRIALS_PER_DIGIT * arithmetic.digits):
            levels, weights, descent = point = self._point(fall, length)
            has_room = high - length > arithmetic.tolerance(_NARROWEST_BRACKET) * high
            if descent > slope / 4 and has_room:
                low = length
            elif descent >= -slope / 4 - noise and self._objective(levels, weights) <= ceiling:
                return point, length
            else:
                high = length
            # Newton's step lands beside a sharp bend, which halving would take long to find.
            # Every third trial halves all the same, so that the bracket is sure to shrink.
            bend = (self._curvature(levels, weights) * fall * fall).sum()
            length += descent / bend if bend and turn % 3 < 2 else high
            if not low < length < high:
                length = (low + high) / 2 if low else high / 4
        raise Undecided
