"""``correlated_equilibrium``."""

import contextlib
import math
from typing import Any

import numpy as np

from fpcore._base.arrays import read_only
from fpcore._base.checks import check_choice, check_flag
from fpcore._base.types import Array, Seed
from fpcore._numerics.arithmetic import Floats, Numbers, Undecided, arithmetics
from fpcore._numerics.dual_newton import Dual
from fpcore._numerics.interior_point import estimate
from fpcore._numerics.kkt import system_size
from fpcore.exact._problem import Options
from fpcore.exact.selection.correlated._incentives import Incentives, Verdict
from fpcore.exact.selection.correlated._result import CorrelatedResult
from fpcore.exact.selection.correlated._welfare import Welfare
from fpcore.exact.selection.entropy._constant_sum import is_constant_sum
from fpcore.exact.selection.entropy._solve import most_even_profile
from fpcore.games._adapters import as_game
from fpcore.games._game import Game

SELECTIONS = ("max-gini", "max-welfare")


def correlated_equilibrium(
    game: Any,
    coarse: bool = False,
    select: str = "max-gini",
    *,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> CorrelatedResult:
    """Find a distribution over the game's cells that no player wants to deviate from.

    Args:
        game: A Game, what Game takes, or another library's game.
        coarse: Whether players must decide to deviate before they are told their actions.
        select: ``"max-gini"`` for the least sum of squared probabilities, which is unique, or
            ``"max-welfare"`` for the greatest sum of the players' payoffs.
        tol: The gain that each player is allowed, as for ``solve``.
        time_limit: Seconds, or ``None`` for no limit. When they are up, the best distribution so
            far is returned with ``converged=False`` and a ``ConvergenceWarning``.
        rng: As for ``solve``, but the answer does not depend on it.
        threads: As for ``solve``, but one thread does the work.
    """
    return find_correlated(as_game(game), coarse, select, Options(tol, time_limit, rng, threads))


def find_correlated(
    game: Game, coarse: bool, select: str, options: Options, copies: Array | None = None
) -> CorrelatedResult:
    """As ``correlated_equilibrium``, where each cell may stand for a number of ``copies``."""
    coarse = check_flag("coarse", coarse)
    check_choice("select", select, SELECTIONS)
    with np.errstate(all="ignore"):
        search = _Search(Incentives(game, coarse, options.deadline), options.tol, copies)
        verdict, converged = search.run(select, options)
    epsilon = float(verdict.gains.max())
    if not converged:
        options.warn(f"{select} correlated equilibrium", epsilon, "distribution", depth=2)
    return CorrelatedResult(
        read_only(verdict.distribution).reshape(game.shape),
        epsilon,
        read_only(verdict.payoffs),
        converged,
        read_only(verdict.tolerances),
        coarse,
        game._labels,
        read_only(np.abs(verdict.payoffs) <= 1e-14 * verdict.sizes),
    )


class _Search:
    """Tries ever longer numbers, and keeps each distribution that it comes by."""

    def __init__(self, incentives: Incentives, tol: float, copies: Array | None) -> None:
        self.incentives, self.tol = incentives, tol
        self.copies = None if copies is None or not np.ptp(copies) else copies[incentives.live]
        self.multipliers: Array | None = None
        self.welfare = Welfare()
        self.found: list[Verdict] = []

    def run(self, select: str, options: Options) -> tuple[Verdict, bool]:
        """The best distribution, and whether it is the one asked for."""
        incentives = self.incentives
        with contextlib.suppress(Undecided):
            if self._independent_play(options):
                return self.found[-1], True
        attempt = self._max_gini if select == "max-gini" else self._max_welfare
        entries = incentives.cells * (sum(incentives.game.shape) + len(incentives.sizes) // 10)
        payoffs = incentives.game.payoffs
        for arithmetic in arithmetics(options.deadline, payoffs, entries, shortest=0.5):
            with arithmetic.context(), contextlib.suppress(Undecided):
                if attempt(arithmetic):
                    return self.found[-1], True
        weights = np.ones(incentives.cells)
        if not incentives.is_quick_to_judge(weights):
            weights[1:] = 0
        self.found.append(incentives.judge(weights, self.tol))
        return min(self.found, key=lambda verdict: (not verdict.passes, verdict.gains.max())), False

    def _independent_play(self, options: Options) -> bool:
        """Solve a constant-sum game of two players, whose equilibria all have the same welfare.

        Whatever one is told, the other then plays an optimal strategy (Forges, 1990). So no sum of
        squares is below that of the product of the two optimal strategies with the least.
        """
        incentives = self.incentives
        if incentives.coarse or self.copies is not None or not is_constant_sum(incentives.game):
            return False
        if (incentives.gains(np.ones(incentives.cells)) <= 0).all():  # nothing is more even
            return False
        profile = most_even_profile(incentives.game, options, entropy=False)
        shares = np.outer(*profile.strategies).ravel()
        if not profile.converged and not incentives.is_quick_to_judge(shares):
            return False
        self.found.append(verdict := incentives.judge_all(shares, self.tol))
        return profile.converged and verdict.passes

    def _max_gini(self, arithmetic: Floats) -> bool:
        copies = None if self.copies is None else arithmetic.array(self.copies)
        cone = self.incentives.cone(arithmetic)
        dual = Dual(arithmetic, cone, entropy=False, copies=copies)
        if self.multipliers is not None:  # floats may have come near
            shifts = self.incentives.by_row(self.incentives.shifts)
            units = arithmetic.number(2) ** shifts.astype(object)
            dual.restart(arithmetic.array(self.multipliers) * units)
        settled = False
        with contextlib.suppress(Undecided):
            settled = dual.minimize(system_size(cone))
            if not settled:
                nothing = arithmetic.zeros(cone.cells)
                curvature = nothing + 1 if copies is None else 1 / copies
                near = estimate(arithmetic, cone, curvature, nothing)
                dual.restart(near.multipliers * near.binding / near.price)
                settled = dual.minimize()
        self.multipliers = None
        if not 0 < dual.weights.sum() < math.inf:
            return False
        if not arithmetic.long:
            self.multipliers = dual.multipliers
        if not settled and not self.incentives.is_quick_to_judge(dual.weights):
            return False
        # A weight on its way to 0 only gets near it.
        for cut in (0.55, 0.45) if arithmetic.long else (0.8, 0.65):
            weights = dual.weights * (dual.weights > arithmetic.small(cut) * dual.weights.max())
            self.found.append(verdict := self.incentives.judge(weights, self.tol))
            # It is the optimum if the constraints that push against it are tight.
            is_tight = arithmetic.long or not verdict.slack[dual.multipliers > 0].any()
            if settled and verdict.passes and is_tight:
                return True
        return False

    def _max_welfare(self, arithmetic: Floats) -> bool:
        incentives = self.incentives
        table = incentives.game.payoffs.reshape(len(incentives.counts), -1)
        shift = 0 if arithmetic.long else int(incentives.shifts.min())

        def scaled(values: Array) -> Numbers:
            return arithmetic.array(np.ldexp(values, shift))

        # Each player's shortfall comes first, so that a large constant rounds nothing away.
        payoffs = scaled(table)
        spans = payoffs.max(axis=1) - payoffs.min(axis=1)
        payoffs = payoffs.take(incentives.live, axis=1)
        costs = (payoffs.max(axis=1, keepdims=True) - payoffs).sum(axis=0)

        def is_best(verdict: Verdict, doubt: Any) -> bool:
            """Welfare is held to the players' own tolerances, and to the payoffs in play."""
            shares = arithmetic.array(verdict.distribution[incentives.live])
            doubt += arithmetic.small(1) * (costs * shares).sum()
            in_play = arithmetic.number(self.tol) * np.minimum(scaled(verdict.sizes), spans)
            return bool(doubt <= (scaled(verdict.tolerances) + in_play).sum() + negligible)

        negligible = arithmetic.small(0.75) * costs.max() if arithmetic.long else 0
        spread = costs.max() - costs.min()
        if spread <= arithmetic.small(0.88) * costs.max():  # a constant sum
            return self._max_gini(arithmetic) and (not spread or is_best(self.found[-1], spread))
        cone = incentives.cone(arithmetic)
        for weights, doubt in self.welfare.candidates(arithmetic, cone, costs - costs.min()):
            self.found[1:] = [verdict := incentives.judge(weights, self.tol)]
            if verdict.passes and is_best(verdict, doubt):
                return True
        return False
