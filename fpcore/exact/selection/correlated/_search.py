"""The search for the chosen correlated equilibrium: which method runs when, and when it is done.

- Maximum Gini impurity is the least Σ q² in the cone of incentives, a quadratic program. Newton's
  method on its dual solves it. In a crowded cone an interior-point method brings it near first.
- Maximum welfare is a linear program in that cone, which ``_welfare`` solves.

Each runs in floats, and then in ever longer decimals until its answer passes the check.

With two players and a constant sum, all equilibria have the same welfare, and the cone has no
interior, which makes the multipliers huge. There the optimal strategies show the way.
"""

import contextlib
import math
from typing import Any

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics import kkt
from fpcore._numerics.arithmetic import EPSILON, Floats, Numbers, Tolerance, Undecided, arithmetics
from fpcore._numerics.dual_newton import Dual
from fpcore._numerics.interior_point import estimate
from fpcore.exact._problem import Options
from fpcore.exact.selection._meant import Meant
from fpcore.exact.selection.correlated._incentives import Incentives, Verdict
from fpcore.exact.selection.correlated._welfare import Welfare
from fpcore.exact.selection.entropy._solve import most_even_profile, optimal_supports
from fpcore.games._rounding import is_constant_sum

# A weight on its way to 0 only gets near it. Below these shares of the largest it is cut to 0: the
# first is tried first, and the second if the answer then fails its check.
_VANISHING = Tolerance(1e-13, long=0.55), Tolerance(1e-10, long=0.45)
_SAME_WELFARE = Tolerance(1e-14)  # of the greatest cost: the rounding of a sum over the players
_NEGLIGIBLE_IN_DECIMALS = Tolerance(1e-12)  # of the greatest cost; it is far below any float's ulp


class Search:
    """Tries ever longer numbers, and keeps each distribution that it comes by."""

    def __init__(self, incentives: Incentives, options: Options, copies: Array | None) -> None:
        self.incentives, self.options = incentives, options
        self.copies = None if copies is None or not np.ptp(copies) else copies
        self.float_multipliers: Array | None = None  # from which decimals set out
        self.welfare = Welfare(incentives)
        self.found: list[Verdict] = []

    def run(self, select: str) -> tuple[Verdict, bool]:
        """The best distribution, and whether it is the one asked for."""
        incentives = self.incentives
        with contextlib.suppress(Undecided):
            incentives.prepare()
            if self._find(select):
                return self.found[-1], True
        if not self.found or not self.options.deadline.passed:
            uniform = np.broadcast_to(1.0, incentives.cells)
            if incentives.is_quick_to_judge(uniform):
                self._judge(uniform)
            else:
                self.found.append(incentives.judge_first_cell())
        return min(self.found, key=lambda verdict: (not verdict.passes, verdict.gains.max())), False

    def _find(self, select: str) -> bool:
        incentives, game = self.incentives, self.incentives.game
        if self.copies is not None:
            self.copies = self.copies[incentives.live]
        with contextlib.suppress(Undecided):
            if self._solve_constant_sum():
                return True
        attempt = self._max_gini if select == "max-gini" else self._max_welfare
        # A cell has an entry for each deviation. The other rows hold one shared 0, which is small.
        entries = incentives.cells * (sum(game.shape) + len(incentives.sizes) // 10)
        for arithmetic in arithmetics(self.options.deadline, game.payoffs, entries, shortest=0.5):
            with arithmetic.context(), contextlib.suppress(Undecided):
                arithmetic.check_clock()
                if attempt(arithmetic):
                    return True
        return False

    def _judge(self, weights: Numbers) -> Verdict:
        self.found.append(verdict := self.incentives.judge(weights, self.options.tol))
        return verdict

    # A constant sum

    def _solve_constant_sum(self) -> bool:
        game = self.incentives.game
        if self.options.deadline.passed or not is_constant_sum(game.payoffs, game._precision):
            return False
        uniform = np.ones(self.incentives.cells) if self.copies is None else self.copies
        if (self.incentives.gains(uniform) <= 0).all():  # Newton's method sees that at once
            return False
        if self.incentives.coarse:
            return self._within_the_supports()
        return self.copies is None and self._independent_play()

    def _within_the_supports(self) -> bool:
        """Both marginals of a coarse equilibrium are optimal strategies.

        So it uses only the actions that those play, and deviating to one of them gains exactly 0.
        Saying so beforehand is known as facial reduction.
        """
        rows, columns = optimal_supports(self.incentives.game, self.options.deadline)
        cells = np.outer(rows, columns).ravel().nonzero()[0]
        face, arithmetic = self.incentives.within(cells), Floats(self.options.deadline)
        copies = None if self.copies is None else self.copies[cells]
        dual = Dual(arithmetic, face, False, np.concatenate([rows, columns]), copies)
        return dual.minimize() and self._is_most_even(face, dual)

    def _independent_play(self) -> bool:
        """Whatever one player is told, the other then plays an optimal strategy (Forges, 1990).

        So no sum of squares is below that of the product of the optimal strategies with the least.
        """
        incentives, options = self.incentives, self.options
        meant = Meant(incentives.game, options.tol)
        profile = most_even_profile(meant, options.deadline, entropy=False)
        shares = np.outer(*profile.strategies).ravel()
        if not profile.converged and not incentives.is_quick_to_judge(shares):
            return False
        self.found.append(verdict := incentives.judge_all(shares, options.tol))
        return profile.converged and verdict.passes

    # Maximum Gini impurity

    def _max_gini(self, arithmetic: Floats) -> bool:
        copies = None if self.copies is None else arithmetic.array(self.copies)
        dual = Dual(arithmetic, self.incentives.cone(arithmetic), entropy=False, copies=copies)
        if self.float_multipliers is not None:  # which belong to the scaled rows
            shifts = self.incentives.by_row(self.incentives.shifts)
            units = arithmetic.number(2) ** shifts.astype(object)
            dual.restart(arithmetic.array(self.float_multipliers) * units)
        settled = False
        with contextlib.suppress(Undecided):
            settled = _settle(dual)
        self.float_multipliers = None
        if not 0 < dual.weights.sum() < math.inf:
            return False
        if not arithmetic.long:
            self.float_multipliers = dual.multipliers
        if not settled and self.incentives.is_quick_to_judge(dual.weights):
            self._judge(dual.weights)
        return settled and self._is_most_even(self.incentives, dual)

    def _is_most_even(self, incentives: Incentives, dual: Dual) -> bool:
        """Check the weights at which Newton's method has settled."""
        arithmetic = dual.arithmetic
        # It is the optimum if the constraints that push against it are tight. Decimals have shown
        # that to more digits than the check has.
        binding = None if arithmetic.long else dual.multipliers != 0
        for share in _VANISHING:
            least = arithmetic.tolerance(share) * dual.weights.max()
            weights = dual.weights * (dual.weights > least)
            self.found.append(verdict := incentives.judge(weights, self.options.tol, binding))
            if verdict.passes and verdict.is_tight:
                return True
            arithmetic.check_clock()
        return False

    # Maximum welfare

    def _max_welfare(self, arithmetic: Floats) -> bool:
        costs, spans = self._costs(arithmetic)
        least, greatest = costs.min(), costs.max()
        negligible = arithmetic.tolerance(_NEGLIGIBLE_IN_DECIMALS) * greatest * arithmetic.long

        def is_best(verdict: Verdict, doubt: Any) -> bool:
            """Welfare is held to the players' own tolerances, and to the payoffs in play."""
            shares = arithmetic.array(verdict.distribution[self.incentives.live])
            doubt += arithmetic.tolerance(EPSILON) * (costs * shares).sum()
            in_play = np.minimum(self._in_units(arithmetic, verdict.sizes), spans)
            allowed = self._in_units(arithmetic, verdict.tolerances)
            allowed += arithmetic.number(self.options.tol) * in_play
            return bool(doubt <= allowed.sum() + negligible)

        if (spread := greatest - least) <= arithmetic.tolerance(_SAME_WELFARE) * greatest:
            return self._max_gini(arithmetic) and (not spread or is_best(self.found[-1], spread))
        for weights, doubt in self.welfare.candidates(arithmetic, costs - least):
            del self.found[1:]  # they can be many, and each is as large as the table
            if (verdict := self._judge(weights)).passes and is_best(verdict, doubt):
                return True
        return False

    def _in_units(self, arithmetic: Floats, payoffs: Array) -> Numbers:
        """Payoffs on one scale for all players, on which no sum of floats overflows."""
        shift = 0 if arithmetic.long else int(self.incentives.shifts.min())
        return arithmetic.array(np.ldexp(payoffs, shift))

    def _costs(self, arithmetic: Floats) -> tuple[Numbers, Numbers]:
        """What each live cell lacks of all players' best payoffs, and each player's range.

        Each player's shortfall comes first, so that a large constant rounds nothing away.
        """
        incentives = self.incentives
        costs, spans = arithmetic.zeros(incentives.cells), arithmetic.zeros(len(incentives.table))
        for player, own in enumerate(incentives.table):
            payoffs = self._in_units(arithmetic, own)
            spans[player] = payoffs.max() - payoffs.min()
            if incentives.cells < len(payoffs):
                payoffs = payoffs[incentives.live]
            costs += np.subtract(payoffs.max(), payoffs, out=payoffs)
            arithmetic.check_clock()
        return costs, spans


def _settle(dual: Dual) -> bool:
    """Run Newton's method, again from an interior-point estimate if need be. Tell if it settled."""
    arithmetic, cone = dual.arithmetic, dual.cone
    if dual.minimize(rival_size=kkt.system_size(cone)):
        return True
    no_costs = arithmetic.zeros(cone.cells)
    curvature = no_costs + 1 if dual.copies is None else 1 / dual.copies
    near = estimate(arithmetic, cone, curvature, no_costs)
    dual.restart(near.multipliers * near.binding / near.price)
    return dual.minimize()
