"""``solve``: searches that take turns by counted work, until one finds an equilibrium."""

import functools
import math
import warnings
from typing import Any

import numpy as np

from fpcore._base.errors import ConvergenceWarning
from fpcore._base.types import Array, Seed
from fpcore.exact._problem import Problem, SolveResult, newton, run_together

# Work is counted in multiply-adds, so that the clock never decides which search wins.
_FIRST_ROUND = 3e5
_LONGEST_ROUND = 2e8
_THREADED_ROUND = 2e7
_PLAY_SHARE = 0.4  # of the work that the path gets
_PATIENCE = 1e7  # for an equilibrium that avoids the penalties, once there is one that does not


def solve(
    game: Any,
    *,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> SolveResult:
    """Find a Nash equilibrium.

    Args:
        game: A Game, what Game takes, or another library's game.
        tol: The gain from deviating that each player is allowed, as a share of the range of that
            player's payoffs. Penalties, such as -1e9, are left out of the range.
        time_limit: Seconds, or ``None`` for no limit. When they are up, the best profile so far is
            returned with ``converged=False`` and a ``ConvergenceWarning``.
        rng: A seed or a generator. It fixes which equilibrium is found.
        threads: At most this many; by default, the cores that the process may use.
    """
    problem = Problem(game, tol, time_limit, rng, threads)
    result = find_one(problem)
    if not result.converged:
        warnings.warn(
            f"no equilibrium within tol={problem.tol:g} after {problem.time_limit:g} s: the best "
            f"profile so far has epsilon {result.epsilon:.3g}; raise time_limit or tol",
            ConvergenceWarning,
            stacklevel=2,
        )
    return result


def find_one(problem: Problem) -> SolveResult:
    """The first equilibrium that turns up, or the best profile when the time is up."""
    if problem.table.best_pure >= 0:
        return problem.judge(problem.pure_profile(problem.table.best_pure)).result
    shares = _choose_searches(problem)
    searches = list(shares)
    results: list[SolveResult] = []  # the best that fall short of a strict verdict
    work, enough = 0.0, math.inf
    while work < enough and not any(search.stopped for search in searches):
        length = min(max(work / 2, _FIRST_ROUND), _LONGEST_ROUND)
        work += length
        jobs = [functools.partial(search.run, work * shares[search]) for search in searches]
        if problem.threads > 1 and length > _THREADED_ROUND:
            outcomes = iter(run_together(jobs, searches, problem.threads))
        else:
            outcomes = (job() for job in jobs)
        for search, found in zip(searches, outcomes, strict=True):
            if found:
                result, strict = problem.judge(search.best_profile())
                if strict:
                    return result
                results = [min([*results, result], key=_rank)]
                if result.converged:
                    enough = min(enough, 2 * work + _PATIENCE)
    if work < enough:
        nearest = min(searches, key=lambda search: search.best_error)
        uniform = np.repeat([1 / m for m in problem.game.shape], problem.game.shape)
        results += [problem.judge(profile).result for profile in (nearest.best_profile(), uniform)]
    return min(results, key=_rank)


def _rank(result: SolveResult) -> tuple[bool, float]:
    return not result.converged, result.epsilon


def _choose_searches(problem: Problem) -> dict[newton.Search, float]:
    """The searches that suit the game, in order of preference, and each one's share of work."""
    table, tol, seed = problem.table, problem.tol, problem.seed
    shares: dict[newton.Search, float] = {}
    matrix = _constant_sum_matrix(problem)
    if matrix is not None:
        shares[newton.LinearProgram(table, tol, seed, matrix)] = 4
    shares[newton.Plays(table, tol, seed)] = _PLAY_SHARE
    if problem.can_follow_path:
        shares[newton.LogitPath(table, tol, seed)] = 1
    return shares


def _constant_sum_matrix(problem: Problem) -> Array | None:
    """The row player's payoffs from 1 to 2, if the game is constant-sum up to its units."""
    payoffs = problem.game.payoffs
    if len(payoffs) != 2 or problem.table.stopped or problem.table.has_outliers:
        return None
    (low, high), (column_low, column_high) = problem.ranges
    if not (0 < high - low < math.inf and 0 < column_high - column_low < math.inf):
        return None
    # The first row tells most games apart at little cost.
    for rows in (slice(1), slice(None)):
        matrix: Array = (payoffs[0, rows] - low) / (high - low)
        mirror = (column_high - payoffs[1, rows]) / (column_high - column_low)
        if np.abs(matrix - mirror).max() > 1e-9:
            return None
    matrix += 1
    return matrix
