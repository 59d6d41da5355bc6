"""A call's checked arguments, and its game made ready for the searches."""

import math
import time
from collections.abc import Iterable
from typing import Any

from fpcore._base.checks import check_float, check_rng
from fpcore._base.types import Array, Seed
from fpcore._runtime.threads import resolve_threads
from fpcore.exact._search import Search
from fpcore.exact._verdict import SolveResult, judge
from fpcore.exact.newton._newton import MAX_UNKNOWNS
from fpcore.games._adapters import as_game
from fpcore.games._assessment import losses_of

__all__ = ["Problem", "SolveResult"]  # released pickles look for the result here


class Problem:
    """The checked arguments of a call, and the game's losses. The clock starts with it."""

    def __init__(
        self, game: Any, tol: float, time_limit: float | None, rng: Seed, threads: int | None
    ) -> None:
        self.game = as_game(game)
        self.tol = check_float("tol", tol, 0, 1)
        self.time_limit = (
            math.inf if time_limit is None else check_float("time_limit", time_limit, 0)
        )
        self.deadline = time.monotonic() + self.time_limit
        self.threads = resolve_threads(threads, openmp=False)
        self.seed = int(check_rng(rng).bit_generator.random_raw())
        self.losses = losses_of(self.game, self.time_limit)

    @property
    def can_follow_path(self) -> bool:
        """The path begins with every action in its linear system."""
        return sum(self.game.shape) + len(self.game.shape) <= MAX_UNKNOWNS

    def judge(self, profile: Array) -> SolveResult:
        """Put a flat profile through the check."""
        return judge(self.game, profile, self.tol)


def stop_all(searches: Iterable[Search]) -> None:
    """End the searches, from any thread."""
    for search in searches:
        search.meter.stop()
