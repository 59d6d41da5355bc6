"""The one check that every answer passes through, and its result."""

import dataclasses

from fpcore._base.arrays import read_only
from fpcore._base.types import Array
from fpcore.games._base import BaseGame
from fpcore.games._noise import is_noise
from fpcore.games._profiles import split
from fpcore.games._results import ProfileResult

UNKNOWN = "unknown"  # the method of a result that was pickled before results had one


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class SolveResult(ProfileResult):
    """An equilibrium or, if ``converged`` is false, the best profile found.

    Attributes:
        strategies: One probability vector per player.
        epsilon: The most that any one player gains by deviating, in payoff units.
        payoffs: Each player's expected payoff.
        converged: Whether every player's gain is within that player's tolerance.
        tolerances: The gain that each player is allowed, in payoff units.
        method: What found it: ``"pure"``, ``"init"``, ``"simplex"``, ``"lemke-howson"``,
            ``"logit"`` and so on. The manual lists them.

    Example:
        >>> import fpcore
        >>> result = fpcore.solve([[[3, 0], [5, 1]], [[3, 5], [0, 1]]])
        >>> result.converged, result.method, result.payoffs.tolist()
        (True, 'pure', [1.0, 1.0])
    """

    converged: bool
    tolerances: Array
    method: str = dataclasses.field(default=UNKNOWN, kw_only=True)

    def _summary(self) -> str:
        return "converged" if self.converged else "not converged"


def judge(game: BaseGame, profile: Array, tol: float, method: str = UNKNOWN) -> SolveResult:
    """Work out from the game's own payoffs what a flat profile is worth. The result keeps it."""
    verdict = read_only(game._verdict(profile, tol))
    shape, n = game.shape, len(game.shape)
    payoffs = verdict[:n]
    return SolveResult(
        strategies=split(read_only(profile), shape),
        epsilon=verdict.item(2 * n),
        payoffs=payoffs,
        _labels=game._labels,
        _noise=is_noise(payoffs, verdict[-n:]),
        converged=verdict.item(2 * n + 1) == 1,
        tolerances=verdict[n : 2 * n],
        method=method,
    )
