"""An interior-point method with Mehrotra's corrector, for the cones that crowd a distribution.

It minimizes the sum of ``curvature * q² / 2 + costs * q`` over ``q >= 0`` of mean 1 with
``G @ q <= 0``. Its steps are dear, but their number hardly grows where nearly as many constraints
bind as there are cells. It ends near the optimum, and another method makes that exact.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fpcore._numerics.arithmetic import Floats, Numbers, Undecided
from fpcore._numerics.cone import MOST_UNKNOWNS, Cone


class Estimate(NamedTuple):
    """``curvature * weights + costs + multipliers @ G`` is about ``price`` on the cells in use."""

    weights: Numbers  # 0 where a cell seems unused
    multipliers: Numbers
    binding: Any  # which rows seem so
    price: Any


def estimate(arithmetic: Floats, cone: Cone, curvature: Numbers, costs: Numbers) -> Estimate:
    """Follow the central path for as long as the errors fall."""
    cells, sizes = cone.cells, cone.sizes
    if min(cells, len(sizes)) > MOST_UNKNOWNS:
        raise Undecided
    # The cells' weights and then the rows' slacks, and the dual variable of each.
    primal, dual = arithmetic.zeros(2, cells + len(sizes)) + 1
    dual *= 100  # crowded cones have large multipliers, which are slow to grow
    price, best, least, stalls = arithmetic.number(0), None, None, 0
    least_breach = arithmetic.number(np.inf)
    for _ in range(10 * arithmetic.digits):
        weights, multipliers = primal[:cells], dual[cells:] / sizes
        slopes = curvature * weights + costs + cone.combine(multipliers) - price - dual[:cells]
        residuals = slopes, cone.gains(weights) / sizes + primal[cells:], cells - weights.sum()
        gap = (primal * dual).sum() / len(primal)
        breach = max(np.abs(slopes).max(), np.abs(residuals[1]).max() / cells)
        error = max(gap, breach)
        # While the multipliers grow to their size, the gap widens and only the breach closes.
        is_closing = arithmetic.small(0.5) < breach < least_breach
        least_breach = min(breach, least_breach)
        stalls = 0 if least is None or error < least or is_closing else stalls + 1
        if not stalls:
            used, least = primal > dual, error
            best = Estimate(weights * used[:cells], multipliers, ~used[cells:], price)
        if error < arithmetic.small(0.45 if arithmetic.long else 0.8) or stalls > (
            2 if gap < 1e-8 else 10
        ):
            break
        if gap < arithmetic.small(1):  # only rounding is left of the breach
            break
        direction = _newton(arithmetic, cone, curvature, primal, dual, residuals)
        move, dual_move, _ = direction(-primal * dual)
        length = min(_reach(primal, move), _reach(dual, dual_move), 1)
        nearer = ((primal + length * move) * (dual + length * dual_move)).sum() / len(primal)
        target = gap * (nearer / gap) ** 3
        move, dual_move, rise = direction(target - primal * dual - move * dual_move)
        length = min(min(_reach(primal, move), _reach(dual, dual_move)) * 99 / 100, 1)
        primal, dual, price = (
            primal + length * move,
            dual + length * dual_move,
            price + length * rise,
        )
    if best is None or not best.weights.any():
        raise Undecided
    return best


def _reach(values: Numbers, move: Numbers) -> Any:
    """How far the values can move before one of them is 0, up to 2."""
    falling = move < -values / 2
    return (-values[falling] / move[falling]).min() if falling.any() else values[0] * 0 + 2


def _newton(
    arithmetic: Floats,
    cone: Cone,
    curvature: Numbers,
    primal: Numbers,
    dual: Numbers,
    residuals: tuple[Numbers, Numbers, Any],
) -> Callable[[Numbers], tuple[Numbers, Numbers, Any]]:
    """From the wanted change of ``primal * dual`` to the step of both, and of the price."""
    cells, sizes = cone.cells, cone.sizes
    slopes, excess, missing = residuals
    damping = arithmetic.small(0.65 if arithmetic.long else 1)
    stiffness = curvature + dual[:cells] / primal[:cells] + damping
    softness = primal[cells:] / dual[cells:] + damping
    # Of the two ways to eliminate unknowns, take the one that leaves fewer.
    by_cells = cells <= len(sizes)
    if by_cells:
        matrix = cone.cross(1 / softness / sizes / sizes)
    else:
        matrix = cone.gram(np.arange(len(sizes)), 1 / stiffness) / sizes / sizes[:, None]
    matrix[np.diag_indices(len(matrix))] += stiffness if by_cells else softness
    solve = arithmetic.factor(matrix)

    def pair(force: Numbers, strain: Numbers) -> tuple[Numbers, Numbers]:
        """Solve ``stiffness * x + y @ G = force`` and ``G @ x - softness * y = -strain``."""
        if by_cells:
            x = solve(force - cone.combine(strain / softness / sizes))
            return x, (cone.gains(x) / sizes + strain) / softness
        y = solve(cone.gains(force / stiffness) / sizes + strain)
        return (force - cone.combine(y / sizes)) / stiffness, y

    unit_x, unit_y = pair(arithmetic.zeros(cells) + 1, arithmetic.zeros(len(sizes)))

    def direction(change: Numbers) -> tuple[Numbers, Numbers, Any]:
        x, y = pair(
            change[:cells] / primal[:cells] - slopes, change[cells:] / dual[cells:] + excess
        )
        rise = (missing - x.sum()) / unit_x.sum()
        x, y = x + rise * unit_x, y + rise * unit_y
        slack_move = (change[cells:] - primal[cells:] * y) / dual[cells:]
        cost_move = (change[:cells] - dual[:cells] * x) / primal[:cells]
        return np.concatenate([x, slack_move]), np.concatenate([cost_move, y]), rise

    return direction
