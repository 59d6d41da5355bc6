"""``find_equilibria``: every pure equilibrium, and the mixed ones that many starts reach."""

import collections
import functools
import math
import time
import warnings
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import read_only
from fpcore._base.checks import check_int, check_result_size
from fpcore._base.errors import ConvergenceWarning
from fpcore._base.types import Array, Seed
from fpcore._runtime.jobs import run_jobs
from fpcore.exact._portfolio import find_one
from fpcore.exact._problem import Problem, stop_all
from fpcore.exact._verdict import SolveResult
from fpcore.exact.searches._multistart import Plays, Scatter
from fpcore.exact.searches._search import Search
from fpcore.exact.searches.logit_path import BiasedPath, fits_a_path
from fpcore.games._adapters import as_any_game
from fpcore.games._profiles import split

DEFAULT_STARTS = 1000
MAX_PURE_EQUILIBRIA = 100_000

_SAME = 1e-5  # profiles are one equilibrium if no probability differs by more
_BATCH_SECONDS = 0.05  # batches of starts grow up to this length, which affects no result
_THREADED_COST = 3000  # a smaller game's starts are too short to repay a thread


def find_equilibria(
    game: Any,
    *,
    starts: int = DEFAULT_STARTS,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> list[SolveResult]:
    """List every pure equilibrium, and the distinct mixed ones that many starts reach.

    The list may be incomplete. It is sorted by the number of actions in use, then by falling
    probabilities. If the time runs out, it holds those found so far and comes with a
    ``ConvergenceWarning``. The other arguments are those of ``solve``.
    """
    starts = check_int("starts", starts, 0, limits.MAX_STARTS)
    problem = Problem(as_any_game(game), tol, time_limit, rng, threads)
    found = _Distinct(problem)
    found.add_pure()
    finished = not problem.losses.meter.stopped
    if finished and problem.losses.has_interaction:
        finished = _run_starts(problem, starts, found)
    results = found.in_order()
    if not results:
        results = [result for result in [find_one(problem)] if result.converged]
    if not (finished and results):
        warnings.warn(
            f"the time limit of {problem.time_limit:g} s ended the search early, with "
            f"{len(results):,} found: raise time_limit, or ask for fewer starts",
            ConvergenceWarning,
            stacklevel=2,
        )
    return results


class _Distinct:
    """Equilibria that differ. Each is filed under a projection, where its near twins look."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        direction = np.sin(np.arange(1, sum(problem.game.shape) + 1) ** 2.0)
        self._direction = direction / (np.abs(direction).sum() * _SAME)
        self._files: dict[int, list[Array]] = collections.defaultdict(list)
        self._mixed: list[SolveResult] = []
        self._pure: dict[tuple[int, ...], SolveResult] = {}

    def add_pure(self) -> None:
        """Add the pure equilibria. Nobody gains there, so their worth is read off the payoffs."""
        game = self._problem.game
        count, cells, payoffs = self._problem.losses.pure_equilibria(MAX_PURE_EQUILIBRIA)
        check_int("the number of pure equilibria", count, 0, MAX_PURE_EQUILIBRIA)
        check_result_size("the pure equilibria", count * sum(game.shape))
        profiles = np.zeros((count, sum(game.shape)))
        np.put_along_axis(profiles, cells + np.array(game.shape).cumsum() - game.shape, 1, axis=1)
        strategies = zip(*split(read_only(profiles), game.shape), strict=True)
        nothing = read_only(np.zeros(len(game.shape)))
        for cell, pure, paid in zip(cells.tolist(), strategies, read_only(payoffs), strict=True):
            self._pure[tuple(cell)] = SolveResult(pure, 0.0, paid, game._labels, True, nothing)

    def add(self, profile: Array) -> None:
        key = int((profile * self._direction).sum())
        near = (other for k in (key - 1, key, key + 1) for other in self._files.get(k, ()))
        if any(np.abs(other - profile).max() <= _SAME for other in near):
            return
        result = self._problem.judge(profile)
        if result.converged:
            self._files[key].append(profile)
            if not self._is_listed_as_pure(result):
                self._mixed.append(result)

    def _is_listed_as_pure(self, result: SolveResult) -> bool:
        cell = tuple(int(strategy.argmax()) for strategy in result.strategies)
        return cell in self._pure and all(x.max() >= 1 - _SAME for x in result.strategies)

    def in_order(self) -> list[SolveResult]:
        return [*self._pure.values(), *sorted(self._mixed, key=_place)]


def _place(result: SolveResult) -> tuple[int, list[float]]:
    profile = np.concatenate(result.strategies)
    # Rounding keeps the last bits, which differ from seed to seed, out of the order.
    return int(np.count_nonzero(profile)), (-profile.round(7)).tolist()


def _run_starts(problem: Problem, starts: int, found: _Distinct) -> bool:
    """Add what the starts reach, in the order of their numbers. Tell whether all of them ran."""
    threads = problem.threads if problem.losses.cost >= _THREADED_COST else 1
    crews = [_make_crew(problem) for _ in range(max(min(threads, starts), 1))]
    searches = [search for crew in crews for search in crew]
    first, size = 0, 10 * len(crews)
    while first < starts:
        began = time.monotonic()
        numbers = range(first, min(first + size, starts))
        share = math.ceil(len(numbers) / len(crews))
        jobs = [
            functools.partial(_attempt, crew, problem.seed, numbers[k * share : (k + 1) * share])
            for k, crew in enumerate(crews)
        ]
        parts = run_jobs(jobs, threads, functools.partial(stop_all, searches))
        reached = dict(pair for part in parts for pair in part)
        for number in sorted(reached):
            found.add(reached[number])
        first, now = numbers.stop, time.monotonic()
        if any(search.meter.stopped for search in searches) or (
            first < starts and problem.deadline.passed
        ):
            return False
        if now - began < _BATCH_SECONDS:
            size *= 2
    return True


def _make_crew(problem: Problem) -> list[Search]:
    """The searches that one thread's starts cycle through."""
    arguments = problem.losses, problem.tol, problem.seed
    scatter, plays = Scatter(*arguments), Plays(*arguments)
    path = BiasedPath(*arguments) if fits_a_path(problem.game.shape) else plays
    return [path, plays, *[scatter] * 8]


def _attempt(crew: list[Search], seed: int, numbers: range) -> list[tuple[int, Array]]:
    reached = []
    for number in numbers:
        search = crew[number % len(crew)]
        if search.attempt((seed + number) % 2**64):
            reached.append((number, search.best_profile()))
        if search.meter.stopped:
            break
    return reached
