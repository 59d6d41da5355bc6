"""A call's checked options, and its game made ready for the searches."""

from fpcore._base.types import Array, Seed
from fpcore.exact._options import Options
from fpcore.exact._verdict import UNKNOWN, SolveResult, judge
from fpcore.games._base import BaseGame

__all__ = ["Options", "Problem"]


class Problem(Options):
    """The options, a game, and its losses."""

    __slots__ = ("failure", "game", "losses")

    def __init__(
        self, game: BaseGame, tol: float, time_limit: float | None, rng: Seed, threads: int | None
    ) -> None:
        Options.__init__(self, tol, time_limit, rng, threads)
        self.failure: tuple[str, str] | None = None  # a selection's own cause and advice
        self.pose(game)

    def pose(self, game: BaseGame) -> None:
        """Turn to another game, or another form of it, with the time that is left."""
        self.game = game
        self.losses = game._losses(self.seconds_left())

    def describe_failure(self) -> tuple[str, str]:
        return self.failure or super().describe_failure()

    def judge(self, profile: Array, method: str = UNKNOWN) -> SolveResult:
        """Put a flat profile through the check."""
        return judge(self.game, profile, self.tol, method)
