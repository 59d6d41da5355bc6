"""A primal-dual interior-point method with Mehrotra's predictor and corrector, in a cone.

    minimize  Σ (c q² / 2 + k q)   over q >= 0 with G q <= 0 and a mean of 1,

for a *curvature* c >= 0 and *costs* k. With slacks s and multipliers λ for the rows, reduced costs
z for the cells and a *price* p for the mean, the central path is the solution, for each μ > 0, of

    c q + k + Gᵀλ - p - z = 0      (dual residual)
    G q + s = 0                    (primal residual)
    Σ q = the number of cells
    q z = μ  and  s λ = μ          (their mean is the *gap*).

Each step is Newton's for a smaller μ, from a point that need not be feasible; ``kkt`` solves its
linear system. The steps are dear, but their number hardly grows where nearly as many constraints
bind as there are cells. Our cones often have no interior, so the multipliers can be huge and the
last digits out of reach. The method therefore only gives an estimate, which another makes exact.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fpcore._numerics import kkt
from fpcore._numerics.arithmetic import EPSILON, Floats, Mask, Numbers, Tolerance, Undecided
from fpcore._numerics.cone import Cone

_SOLVED = Tolerance(1e-13, long=0.45)  # gap and residuals; it is clear by then which rows bind
_FEASIBLE = Tolerance(1e-8)  # above it, residuals that fall count as progress
# It is added to both diagonals of the system, which would otherwise reach 0.
_REGULARIZATION = Tolerance(1e-16, long=0.65)
# The steps without progress after which it stops: fewer once the gap is small, where the cause is
# rounding, and not multipliers that are still growing.
_PATIENCE, _PATIENCE_NEAR_THE_END, _SMALL_GAP = 10, 2, 1e-8
_STEPS_PER_DIGIT = 10
_FIRST_DUALS = 100  # crowded cones have large multipliers, which are slow to grow
_PERCENT_TO_THE_BOUNDARY = 99


class Estimate(NamedTuple):
    """``curvature * weights + costs + multipliers @ G`` is about ``price`` on the cells in use."""

    weights: Numbers  # 0 where a cell seems unused
    multipliers: Numbers
    binding: Mask  # which rows seem so
    price: Any


class _Move(NamedTuple):
    primal: Numbers
    dual: Numbers
    price: Any


def estimate(arithmetic: Floats, cone: Cone, curvature: Numbers, costs: Numbers) -> Estimate:
    """Follow the central path for as long as the errors fall, and return its best point."""
    if kkt.system_size(cone) == math.inf:
        raise Undecided
    path = _Path(arithmetic, cone, curvature, costs)
    best, stalls = None, 0
    least_error = least_residual = arithmetic.number(math.inf)
    for _ in range(_STEPS_PER_DIGIT * arithmetic.digits):
        gap, residual = path.gap, path.largest_residual()
        error = max(gap, residual)
        # While the multipliers grow to their size, the gap widens and only the residuals fall.
        if error < least_error or arithmetic.tolerance(_FEASIBLE) < residual < least_residual:
            best, least_error, stalls = path.estimate(), error, 0
        else:
            stalls += 1
        least_residual = min(residual, least_residual)
        patience = _PATIENCE_NEAR_THE_END if gap < _SMALL_GAP else _PATIENCE
        is_solved = error < arithmetic.tolerance(_SOLVED) or gap < arithmetic.tolerance(EPSILON)
        if is_solved or stalls > patience:
            break
        path.step()
    if best is None or not best.weights.any():
        raise Undecided
    return best


class _Path:
    """The present point. ``primal`` is q and then s, and ``dual`` is z and then λ.

    Each row of G is divided by its size.
    """

    def __init__(self, arithmetic: Floats, cone: Cone, curvature: Numbers, costs: Numbers) -> None:
        self.arithmetic, self.cone, self.curvature, self.costs = arithmetic, cone, curvature, costs
        self.system = kkt.System(arithmetic, cone)
        self.primal = arithmetic.zeros(cone.cells + len(cone.sizes)) + 1
        self.dual, self.price = self.primal * _FIRST_DUALS, arithmetic.number(0)
        self._measure()

    def _measure(self) -> None:
        cone, cells = self.cone, self.cone.cells
        weights, self.multipliers = self.primal[:cells], self.dual[cells:] / cone.sizes
        slopes = self.curvature * weights + self.costs + cone.combine(self.multipliers)
        self.dual_residual = slopes - self.price - self.dual[:cells]
        self.primal_residual = cone.gains(weights) / cone.sizes + self.primal[cells:]
        self.missing_weight = cells - weights.sum()
        self.gap = (self.primal * self.dual).sum() / len(self.primal)

    def largest_residual(self) -> Any:
        primal = np.abs(self.primal_residual).max() / self.cone.cells
        return max(np.abs(self.dual_residual).max(), primal)

    def estimate(self) -> Estimate:
        """Of each variable and its dual, the smaller is on its way to 0."""
        cells, positive = self.cone.cells, self.primal > self.dual
        weights = self.primal[:cells] * positive[:cells]
        return Estimate(weights, self.multipliers, ~positive[cells:], self.price)

    def step(self) -> None:
        """The predictor aims at a gap of 0. How far it gets sets the corrector's aim."""
        primal, dual, direction = self.primal, self.dual, self._linearize()
        predictor = direction(-primal * dual)
        length = min(self._reach(predictor), 1)
        products = (primal + length * predictor.primal) * (dual + length * predictor.dual)
        target = self.gap * (products.sum() / len(primal) / self.gap) ** 3
        move = direction(target - primal * dual - predictor.primal * predictor.dual)
        length = min(self._reach(move) * _PERCENT_TO_THE_BOUNDARY / 100, 1)
        self.primal, self.dual = primal + length * move.primal, dual + length * move.dual
        self.price += length * move.price
        self._measure()

    def _reach(self, move: _Move) -> Any:
        """How far a move can go before a variable is 0, up to 2."""
        self.arithmetic.check_clock()
        fastest_fall = -min((move.primal / self.primal).min(), (move.dual / self.dual).min())
        return 1 / max(fastest_fall, self.arithmetic.number(0.5))

    def _linearize(self) -> Callable[[Numbers], _Move]:
        """Newton's step, as a function of the wanted change of ``primal * dual``.

        Eliminating the moves of z and s leaves ``kkt``'s system, with D = c + z / q and E = s / λ.
        """
        arithmetic, cells = self.arithmetic, self.cone.cells
        weights, slacks = self.primal[:cells], self.primal[cells:]
        reduced_costs, multipliers = self.dual[:cells], self.dual[cells:]
        regularization = arithmetic.tolerance(_REGULARIZATION)
        solve = self.system.factor(
            self.curvature + reduced_costs / weights + regularization,
            slacks / multipliers + regularization,
        )
        # The price is one more unknown. This is what raising it by 1 does to the others.
        x_per_price, y_per_price = solve(arithmetic.zeros(cells) + 1, arithmetic.zeros(len(slacks)))

        def direction(change: Numbers) -> _Move:
            x, y = solve(
                change[:cells] / weights - self.dual_residual,
                change[cells:] / multipliers + self.primal_residual,
            )
            rise = (self.missing_weight - x.sum()) / x_per_price.sum()
            x, y = x + rise * x_per_price, y + rise * y_per_price
            slack_move = (change[cells:] - slacks * y) / multipliers
            cost_move = (change[:cells] - reduced_costs * x) / weights
            return _Move(np.concatenate([x, slack_move]), np.concatenate([cost_move, y]), rise)

        return direction
