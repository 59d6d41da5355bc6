"""``correlated_equilibrium``."""

import numpy as np

from fpcore._base.arrays import read_only
from fpcore._base.checks import check_choice, check_flag
from fpcore._base.types import Array, Seed
from fpcore.exact._problem import Options
from fpcore.exact.selection._meant import Meant
from fpcore.exact.selection.correlated._incentives import Incentives, Verdict, judge_distribution
from fpcore.exact.selection.correlated._result import CorrelatedResult
from fpcore.exact.selection.correlated._search import Search
from fpcore.games._types import GameLike
from fpcore.games.adapters._peers import as_game
from fpcore.games.table._game import Game

SELECTIONS = ("max-gini", "max-welfare")

_PRINTS_AS_ZERO = 1e-14  # of the player's expected absolute payoff


def correlated_equilibrium(
    game: GameLike,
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

    Returns:
        A ``CorrelatedResult``, whose ``distribution`` has the game's shape.

    Raises:
        ValueError: If an argument is out of range, or the game has over 20,000,000 incentive
            constraints. A player of m actions has m² of them, or m if they are coarse.
        TypeError: If an argument has the wrong type. A RoleGame must be passed as ``to_game()``.

    Example:
        >>> import fpcore
        >>> chicken = fpcore.Game.symmetric([[6, 2], [7, 0]])
        >>> fpcore.correlated_equilibrium(chicken, select="max-welfare").distribution.round(3)
        array([[0.5 , 0.25],
               [0.25, 0.  ]])
    """
    return find_correlated(as_game(game), coarse, select, Options(tol, time_limit, rng, threads))


def find_correlated(
    game: Game, coarse: bool, select: str, options: Options, copies: Array | None = None
) -> CorrelatedResult:
    """As ``correlated_equilibrium``, where each cell may stand for a number of ``copies``."""
    coarse = check_flag("coarse", coarse)
    check_choice("select", select, SELECTIONS)
    with np.errstate(all="ignore"):
        meant = Meant(game, options.tol)
        search = Search(Incentives(meant.game, coarse, options.deadline), options, copies)
        verdict, converged = search.run(select)
        if meant.game is not game:
            verdict = _on_the_given_payoffs(meant, coarse, verdict)
            converged = converged and verdict.passes
        is_noise = np.abs(verdict.payoffs) <= _PRINTS_AS_ZERO * verdict.sizes
    epsilon = float(verdict.gains.max())
    if not converged:
        options.warn(f"{select} correlated equilibrium", epsilon, "distribution")
    return CorrelatedResult(
        read_only(verdict.distribution).reshape(game.shape),
        epsilon,
        read_only(verdict.payoffs),
        converged,
        read_only(verdict.tolerances),
        coarse,
        game._labels,
        read_only(is_noise),
    )


def _on_the_given_payoffs(meant: Meant, coarse: bool, found: Verdict) -> Verdict:
    verdict = judge_distribution(meant.given, coarse, found.distribution, meant.tol)
    if verdict.passes or meant.slack is None:
        return verdict
    return verdict._replace(passes=found.passes, tolerances=found.tolerances + meant.slack)
