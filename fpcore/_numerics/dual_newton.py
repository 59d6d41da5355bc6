"""The most even distribution in a cone, by Newton's method on the dual program.

Minimize the sum of ``q log q - q``, or of ``q² / 2 - q``, over ``q >= 0`` with ``G @ q <= 0``. Once
it is normalized, ``q`` is the distribution of most entropy, or of least sum of squares, in that
cone. Multipliers ``λ >= 0`` give the levels ``s = -λ @ G``, and ``q`` is ``exp(s)`` or
``max(1 + s, 0)``. The dual program minimizes the sum of ``q``, or of ``q² / 2``, over them.
"""

from typing import Any

import numpy as np

from fpcore._numerics.arithmetic import Floats, Indices, Numbers, Undecided
from fpcore._numerics.cone import MOST_UNKNOWNS, Cone

_FEWEST_NEW_ROWS = 200


class Dual:
    """The multipliers so far, and the weights that they give.

    The first ``equalities`` rows must be 0, so their multipliers have any sign. In a sum of
    squares, each cell may stand for a number of ``copies`` that share its weight.
    """

    def __init__(
        self,
        arithmetic: Floats,
        cone: Cone,
        entropy: bool,
        equalities: int = 0,
        copies: Numbers | None = None,
    ) -> None:
        self.arithmetic, self.cone, self.entropy = arithmetic, cone, entropy
        self.copies = copies
        self.bounded = np.arange(len(cone.sizes)) >= equalities
        self.multipliers = arithmetic.zeros(len(cone.sizes))
        # They move by increments, so that a small weight keeps its own relative precision.
        self.levels = arithmetic.zeros(cone.cells) + (not entropy)
        self.weights = self._weigh(self.levels)
        self.damping = arithmetic.number(1e-3 if entropy else 1e-8)
        self._kept: tuple[Indices, Numbers, Numbers] | None = None

    def restart(self, multipliers: Numbers) -> None:
        """Begin again from multipliers that are near the best."""
        self.multipliers = multipliers * (self.cone.scales(self.weights) < np.inf)
        self.damping = self.arithmetic.small(0.6)
        self.levels = (not self.entropy) - self.cone.combine(self.multipliers)
        self.weights = self._weigh(self.levels)

    def minimize(self, hasty: bool = False) -> bool:
        """Step until only rounding is left of the gains that should be 0, and tell if that came.

        ``hasty`` gives up once the steps are many, or the rows crowd the cells.
        """
        arithmetic = self.arithmetic
        enough = arithmetic.small(0.62 if arithmetic.long else 0.94)
        last: Any = None
        for step in range(10 * arithmetic.digits):
            if not 0 < self.weights.sum() < np.inf:
                break
            gains, held = self.cone.gains(self.weights), (self.multipliers != 0) | ~self.bounded
            scales = self.cone.scales(self.weights)
            excess = gains / scales
            error = np.where(held, np.abs(excess), excess).max(initial=0)
            close = error < arithmetic.small(0.81)
            if error <= enough or (close and last and error > last / 2):
                return True
            last = error
            arithmetic.check_clock()
            broken = ((excess > 0) & ~held).nonzero()[0]
            room = max(_FEWEST_NEW_ROWS, int(held.sum()) // 2)
            if len(broken) > room:
                broken = broken[np.argsort(-excess[broken], kind="stable")[:room]]
            held[broken] = True
            rows = held.nonzero()[0]
            if not 0 < len(rows) <= MOST_UNKNOWNS:
                break
            if hasty and (
                step > 5 + arithmetic.digits
                or len(rows) > 100 + 0.75 * np.count_nonzero(self.weights)
            ):
                break
            try:
                self._step(rows, gains[rows], scales)
            except Undecided:
                return bool(close)
        return False

    def _weigh(self, levels: Numbers) -> Numbers:
        if self.entropy:
            return self.arithmetic.exp(levels)
        return self._repeat(np.maximum(levels, self.arithmetic.number(0)))

    def _repeat(self, values: Numbers) -> Numbers:
        return values if self.copies is None else values * self.copies

    def _objective(self, levels: Numbers, weights: Numbers) -> Any:
        return weights.sum() if self.entropy else (weights * levels).sum()

    def _curvature(self, levels: Numbers, weights: Numbers) -> Numbers:
        """A cell on the brink counts as in use, or each step would stumble on it anew."""
        return weights if self.entropy else self._repeat(levels > -self.arithmetic.small(0.9))

    def _hessian(self, rows: Indices) -> Numbers:
        curvature = self._curvature(self.levels, self.weights)
        if self._kept and np.array_equal(self._kept[1], curvature):
            known, _, hessian = self._kept
            places = known.searchsorted(rows)
            if places[-1] < len(known) and (known[places] == rows).all():
                return hessian[places][:, places]
        self._kept = rows, curvature, self.cone.gram(rows, curvature)
        return self._kept[2]

    def _step(self, rows: Indices, gains: Numbers, scales: Numbers) -> None:
        """A damped step. The rows may be dependent, and then only damping makes it unique."""
        arithmetic, hessian = self.arithmetic, self._hessian(rows)
        if not (felt := hessian.diagonal() > 0).all():  # the other rows touch no cell in use
            rows, gains, hessian = rows[felt], gains[felt], hessian[felt][:, felt]
        change = arithmetic.zeros(len(self.multipliers))
        for _ in range(arithmetic.digits):
            system = hessian + np.diag(self.damping * hessian.diagonal())
            change[rows] = self._direction(
                system, gains, self.multipliers[rows], self.bounded[rows]
            )
            slope = (change[rows] * gains).sum()
            if slope > 0:
                break
            self.damping /= arithmetic.small(0.12)
        else:
            raise Undecided
        # Dependent rows let the multipliers move far to no effect but rounding.
        noise = arithmetic.small(1) * (np.abs(change[rows]) * scales[rows]).sum()
        length = self._advance(change, slope, noise)
        self.multipliers += length * change
        if length >= 1:
            factor = arithmetic.small(0.19)
        else:
            factor = arithmetic.number(0.3) if length > 0.3 else 3 / arithmetic.small(0.02)
        self.damping = max(self.damping * factor, arithmetic.small(0.88))

    def _direction(self, system: Numbers, gains: Numbers, start: Numbers, bounded: Any) -> Numbers:
        """Newton's step within the bounds, by repeated guesses at which multipliers end at 0."""
        dropped = np.zeros(len(start), bool)
        change = self.arithmetic.factor(system)(gains)
        for turn in range(8):
            guess = bounded & (start + change < 0)
            if not guess.any():
                break
            if turn < 4 and dropped.any():
                guess |= dropped & ((system * change).sum(axis=1) >= gains)
            else:
                guess |= dropped
            dropped, kept = guess, ~guess
            change = -start * dropped
            upper = system[kept]
            sides = gains[kept] - (upper * change).sum(axis=1)
            change[kept] = self.arithmetic.factor(upper[:, kept])(sides)
        return np.where(bounded, np.maximum(change, -start), change)

    def _advance(self, change: Numbers, slope: Any, noise: Any) -> Any:
        """Move the levels to near the minimum along a step, and return the share of it taken."""
        arithmetic, fall = self.arithmetic, self.cone.combine(change)

        def trial(length: Any) -> tuple[Numbers, Numbers, Any]:
            arithmetic.check_clock()
            levels = self.levels - length * fall
            weights = self._weigh(levels)
            return levels, weights, (weights * fall).sum()

        ceiling = (
            self._objective(self.levels, self.weights) * (1 + arithmetic.small(0.88)) + 2 * noise
        )
        low, length = arithmetic.number(0), arithmetic.number(1)
        high = length
        for turn in range(8 * arithmetic.digits):
            levels, weights, descent = trial(length)
            if descent > slope / 4 and length < 1 and high - length > arithmetic.small(0.8) * high:
                low = length
            elif descent >= -slope / 4 - noise and self._objective(levels, weights) <= ceiling:
                break
            else:
                high = length
            # Newton's step lands beside a sharp bend, which halving would take long to find.
            bend = (self._curvature(levels, weights) * fall * fall).sum()
            length += descent / bend if bend and turn % 3 < 2 else high
            if not low < length < high:
                length = (low + high) / 2 if low else high / 4
        else:
            raise Undecided
        # Where a weight must all but vanish, a whole step only divides it by e.
        if self.entropy and length == 1 and descent > slope / 4 + noise:
            while (
                length < 256
                and (self.multipliers + 2 * length * change)[self.bounded].min(initial=0) >= 0
            ):
                farther = trial(2 * length)
                if not farther[2] > 0:
                    break
                (levels, weights, _), length = farther, 2 * length
        self.levels, self.weights = levels, weights
        return length
