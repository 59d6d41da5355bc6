"""A game made ready for the searches, and the check that every answer passes through."""

import dataclasses
import functools
import math
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from fpcore._base.arrays import read_only
from fpcore._base.checks import check_float, check_rng
from fpcore._base.types import Array, Seed
from fpcore._runtime import isa
from fpcore._runtime.threads import WAKE_SECONDS, resolve_threads
from fpcore.games._adapters import as_game
from fpcore.games._assessment import assess
from fpcore.games._profiles import split
from fpcore.games._results import ProfileResult

if TYPE_CHECKING:
    from fpcore.exact import _newton as newton
else:
    newton = isa.load("exact._newton")

__all__ = ["Problem", "SolveResult", "Verdict", "newton"]

T = TypeVar("T")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class SolveResult(ProfileResult):
    """An equilibrium or, if ``converged`` is false, the best profile found.

    Attributes:
        strategies: One probability vector per player.
        epsilon: The most that any one player gains by deviating, in payoff units.
        payoffs: Each player's expected payoff.
        converged: Whether every player's gain is within that player's tolerance.
        tolerances: The gain that each player is allowed, in payoff units.
    """

    converged: bool
    tolerances: Array

    def _summary(self) -> str:
        return "converged" if self.converged else "not converged"


class Verdict(NamedTuple):
    """A result, and whether it converged with no real need of the allowance for penalties."""

    result: SolveResult
    strict: bool


class Problem:
    """The checked arguments of a call, and the game's table. The clock starts with it."""

    def __init__(
        self, game: Any, tol: float, time_limit: float | None, rng: Seed, threads: int | None
    ) -> None:
        self.game = as_game(game)
        self.tol = check_float("tol", tol, 0, 1)
        self.time_limit = (
            math.inf if time_limit is None else check_float("time_limit", time_limit, 0)
        )
        self.deadline = time.monotonic() + self.time_limit
        self.threads = resolve_threads(threads)
        self.seed = int(check_rng(rng).bit_generator.random_raw())
        self.table = newton.Table(self.game.payoffs.ravel(), self.game.shape, self.time_limit)
        self.ranges = self.table.ranges()
        self._tolerances = read_only(np.array([self._tolerance(*ends) for ends in self.ranges]))

    def _tolerance(self, low: float, high: float) -> float:
        if high - low < math.inf:
            return self.tol * (high - low)
        return min(self.tol * high - self.tol * low, np.finfo(float).max)

    @property
    def can_follow_path(self) -> bool:
        """The path begins with every action in its linear system."""
        return sum(self.game.shape) + len(self.game.shape) <= newton.MAX_UNKNOWNS

    @functools.cached_property
    def _allowances(self) -> Array:
        """What each outcome adds to a tolerance, since a penalty's rounding hides small gains."""
        allowances = 0.5 * self.game.payoffs
        for table, (low, _) in zip(allowances, self.ranges, strict=True):
            np.subtract(0.5 * low, table, out=table)
        np.maximum(allowances, 0, out=allowances)
        allowances *= 2 * min(self.tol, newton.ROUNDING)
        return allowances

    def judge(self, profile: Array) -> Verdict:
        """Work out from the game's own payoffs what a flat profile is worth."""
        stacked = read_only(profile)[None, None]
        worth = assess(self.game.payoffs[None], stacked)
        gains, tolerances = worth.gains[0, 0], self._tolerances
        strict = converged = bool((gains <= tolerances).all())
        if self.table.has_outliers:
            allowed = np.abs(assess(self._allowances[None], stacked).payoffs[0, 0])
            strict = strict and bool((allowed <= tolerances).all())
            tolerances = read_only(tolerances + allowed)
            converged = bool((gains <= tolerances).all())
        result = SolveResult(
            split(profile, self.game.shape),
            max(gains.tolist()),
            read_only(worth.payoffs[0, 0].copy()),
            self.game._labels,
            converged,
            tolerances,
        )
        return Verdict(result, strict)

    def pure_profile(self, cell: int) -> Array:
        """The flat profile that plays the outcome with this flat index."""
        profile = np.zeros(sum(self.game.shape))
        end = len(profile)
        for count in reversed(self.game.shape):
            cell, action = divmod(cell, count)
            end -= count
            profile[end + action] = 1
        return profile

    def pure_result(self, cell: int) -> SolveResult:
        """The result for a pure equilibrium, whose worth is read off the table."""
        shape = self.game.shape
        payoffs = read_only(self.game.payoffs.reshape(len(shape), -1)[:, cell].copy())
        strategies = split(read_only(self.pure_profile(cell)), shape)
        return SolveResult(strategies, 0.0, payoffs, self.game._labels, True, self._tolerances)


def run_together(
    jobs: Sequence[Callable[[], T]], searches: Sequence[newton.Search], threads: int
) -> list[T]:
    """Run jobs that share no search. If the caller is interrupted, the searches stop."""
    if min(threads, len(jobs)) == 1:
        return [job() for job in jobs]
    from concurrent.futures import ThreadPoolExecutor, wait  # slow to import, and seldom needed

    with ThreadPoolExecutor(threads) as pool:
        try:
            futures = [pool.submit(job) for job in jobs]
            while wait(futures, WAKE_SECONDS).not_done:
                pass
            return [future.result() for future in futures]
        except BaseException:
            for search in searches:
                search.stop()
            raise
