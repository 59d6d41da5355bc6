"""The one check that every answer passes through, and its result."""

import dataclasses

from fpcore._base.arrays import read_only
from fpcore._base.types import Array
from fpcore.games._assessment import check
from fpcore.games._game import Game
from fpcore.games._noise import noise
from fpcore.games._profiles import split
from fpcore.games._results import ProfileResult
from fpcore.games.roles._game import RoleGame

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
        method: The search that found it, such as ``"pure"`` or ``"lemke-howson"``.
    """

    converged: bool
    tolerances: Array
    method: str = dataclasses.field(default=UNKNOWN, kw_only=True)

    def _summary(self) -> str:
        return "converged" if self.converged else "not converged"


def judge(game: Game | RoleGame, profile: Array, tol: float, method: str = UNKNOWN) -> SolveResult:
    """Work out from the game's own payoffs what a flat profile is worth. The result keeps it."""
    verdict = read_only(check(game, profile, tol))
    shape = game.shape
    payoffs = verdict[: len(shape)]
    # A frozen dataclass takes longer to set its fields than a small game takes to solve.
    result = object.__new__(SolveResult)
    vars(result).update(
        strategies=split(read_only(profile), shape),
        epsilon=verdict.item(-2),
        payoffs=payoffs,
        _labels=game._labels,
        _noise=noise(game, profile, payoffs),
        converged=verdict.item(-1) == 1,
        tolerances=verdict[len(shape) : -2],
        method=method,
    )
    return result
