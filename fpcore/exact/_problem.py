"""A call's checked arguments, and its game made ready for the searches."""

import math
import warnings
from collections.abc import Iterable

from fpcore._base.checks import check_float, draw_seed
from fpcore._base.errors import ConvergenceWarning
from fpcore._base.types import Array, Seed
from fpcore._runtime.deadline import Deadline
from fpcore._runtime.threads import resolve_threads
from fpcore.exact._verdict import UNKNOWN, SolveResult, judge
from fpcore.exact.searches._search import Search
from fpcore.games._assessment import losses_of
from fpcore.games._game import Game
from fpcore.games.roles._game import RoleGame


class Options:
    """The checked options of a call. The clock starts with them."""

    __slots__ = ("deadline", "seed", "threads", "time_limit", "tol")

    def __init__(
        self, tol: float, time_limit: float | None, rng: Seed, threads: int | None
    ) -> None:
        self.tol = check_float("tol", tol, 0, 1)
        self.time_limit = (
            math.inf if time_limit is None else check_float("time_limit", time_limit, 0)
        )
        self.deadline = Deadline(self.time_limit)
        self.threads = resolve_threads(threads, openmp=False)
        self.seed = draw_seed(rng)

    def seconds_left(self) -> float:
        return self.deadline.seconds_left()

    def warn(self, wanted: str, epsilon: float, best: str = "profile", depth: int = 1) -> None:
        """Tell the user, who is ``depth`` calls above the caller, that it has not converged."""
        cause = f"after {self.time_limit:g} s", "raise time_limit or tol"
        if self.seconds_left() > 0:
            cause = "in floating point", "raise tol"
        warnings.warn(
            f"no {wanted} within tol={self.tol:g} {cause[0]}: the best {best} so far has "
            f"epsilon {epsilon:.3g}; {cause[1]}",
            ConvergenceWarning,
            stacklevel=2 + depth,
        )


class Problem(Options):
    """Those options, a game, and its losses."""

    __slots__ = ("game", "losses")

    def __init__(
        self,
        game: Game | RoleGame,
        tol: float,
        time_limit: float | None,
        rng: Seed,
        threads: int | None,
    ) -> None:
        Options.__init__(self, tol, time_limit, rng, threads)
        self.pose(game)

    def pose(self, game: Game | RoleGame) -> None:
        """Turn to another form of the game, with the time that is left."""
        self.game = game
        self.losses = losses_of(game, self.seconds_left())

    def judge(self, profile: Array, method: str = UNKNOWN) -> SolveResult:
        """Put a flat profile through the check."""
        return judge(self.game, profile, self.tol, method)


def stop_all(searches: Iterable[Search]) -> None:
    """End the searches, from any thread."""
    for search in searches:
        search.meter.stop()
