"""``find_equilibria``: every pure equilibrium, and the mixed ones that many starts reach.

The pure ones take a scan of the table. For the others this is a multistart method: start number k
runs one short search whose random numbers depend on the seed and on k alone, and what it reaches is
listed if it passes the check and is new. So the list is the same on any number of threads, and more
starts only add to it.
"""

import collections
import functools
import math

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import read_only
from fpcore._base.checks import check_flag, check_int, check_result_size
from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._base.types import Array, Seed
from fpcore._runtime.deadline import Deadline
from fpcore._runtime.jobs import run_jobs
from fpcore.exact._problem import Problem
from fpcore.exact._solver import find_one
from fpcore.exact._verdict import SolveResult
from fpcore.exact.searches._multistart import Plays, Scatter
from fpcore.exact.searches._search import Search
from fpcore.exact.searches.logit_path import BiasedPath, fits_a_path
from fpcore.games import _rounding
from fpcore.games._any_game import as_any_game
from fpcore.games._profiles import split
from fpcore.games._types import GameLike

DEFAULT_STARTS = 1000
MAX_PURE_EQUILIBRIA = 100_000

_SAME = 1e-5  # profiles are one equilibrium if no probability differs by more
_BATCH_SECONDS = 0.05  # batches of starts grow up to this length, which affects no result
_THREADED_COST = 3000  # a smaller game's starts are too short to repay a thread


def find_equilibria(
    game: GameLike,
    *,
    starts: int = DEFAULT_STARTS,
    merge_ties: bool = False,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> list[SolveResult]:
    """List every pure equilibrium, and the distinct mixed ones that many starts reach.

    The list may be incomplete. For two players, ``all_equilibria`` gives a complete one.

    Args:
        game: A Game, what Game takes, a RoleGame, or another library's game.
        starts: How many short searches look for mixed equilibria. With 0 you get the pure ones, or
            one mixed equilibrium if there are none.
        merge_ties: Take payoffs that differ only by rounding as equal. The results are then those
            of the game with these ties restored. By default every difference counts, and a
            ``UserWarning`` tells when rounding may have changed the list.
        tol: The gain from deviating that each player is allowed, as for ``solve``.
        time_limit: Seconds, or ``None`` for no limit. When they are up, the list holds those found
            so far and comes with a ``ConvergenceWarning``.
        rng: A seed or a generator. It fixes the starts.
        threads: At most this many; by default, the cores that the process may use.

    Returns:
        A ``SolveResult`` for each equilibrium, sorted by the number of actions in use and then by
        falling probabilities.

    Raises:
        ValueError: If a payoff is not finite, an option is out of range, or the game has more than
            100,000 pure equilibria.
        TypeError: If ``game`` is no game, or an option has the wrong type.

    Example:
        >>> import fpcore
        >>> battle = [[[3, 0], [0, 2]], [[2, 0], [0, 3]]]
        >>> for result in fpcore.find_equilibria(battle, rng=0):
        ...     print(result.strategies[0].round(6).tolist())
        [1.0, 0.0]
        [0.0, 1.0]
        [0.6, 0.4]
    """
    starts = check_int("starts", starts, 0, limits.MAX_STARTS)
    problem = Problem(as_any_game(game), tol, time_limit, rng, threads)
    if check_flag("merge_ties", merge_ties):
        problem.pose(_rounding.merge_ties(problem.game))
    elif _rounding.has_near_ties(problem.game):
        _rounding.warn_of_ties()
    found = _Distinct(problem)
    found.add_pure()
    finished = not problem.losses.meter.stopped
    if finished and starts and problem.losses.has_interaction:
        finished = _run_starts(problem, starts, found)
    results = found.in_order()
    if not results:
        results = [result for result in [find_one(problem.game, problem)] if result.converged]
    if not (finished and results):
        warn(
            f"the time limit of {problem.time_limit:g} s ended the search early, with "
            f"{len(results):,} found: raise time_limit, or ask for fewer starts",
            ConvergenceWarning,
        )
    return results


class _Distinct:
    """Equilibria that differ.

    Each is filed under its projection on a fixed, irregular direction. That is scaled so that two
    profiles within ``_SAME`` get keys at most 1 apart, and a new one is compared with only those.
    """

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
            self._pure[tuple(cell)] = SolveResult(
                pure, 0.0, paid, game._labels, True, nothing, method="pure"
            )

    def add(self, profile: Array, method: str) -> None:
        key = int((profile * self._direction).sum())
        near = (other for k in (key - 1, key, key + 1) for other in self._files.get(k, ()))
        if any(np.abs(other - profile).max() <= _SAME for other in near):
            return
        result = self._problem.judge(profile, method)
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
    crews = [_make_crew(problem) for _ in range(min(threads, starts))]
    searches = [search for crew in crews for search in crew]
    first, size = 0, 10 * len(crews)
    while first < starts:
        quick = Deadline(_BATCH_SECONDS)
        numbers = range(first, min(first + size, starts))
        share = math.ceil(len(numbers) / len(crews))
        jobs = [
            functools.partial(_attempt, crew, problem.seed, numbers[k * share : (k + 1) * share])
            for k, crew in enumerate(crews)
        ]
        parts = run_jobs(jobs, threads, functools.partial(_stop_all, searches))
        reached = dict(pair for part in parts for pair in part)
        for number in sorted(reached):
            found.add(reached[number], crews[0][number % len(crews[0])].method)
        first = numbers.stop
        cut_short = any(search.meter.stopped for search in searches)
        if cut_short or (first < starts and problem.deadline.passed):
            return False
        if not quick.passed:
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


def _stop_all(searches: list[Search]) -> None:
    """End the searches, from any thread."""
    for search in searches:
        search.meter.stop()
