"""``solve``: searches that take turns by counted work, until one finds an equilibrium."""

import functools
import math
import warnings
from typing import Any

import numpy as np

from fpcore._base.errors import ConvergenceWarning
from fpcore._base.types import Seed
from fpcore._runtime.jobs import run_jobs
from fpcore.exact._problem import Problem, stop_all
from fpcore.exact._search import Search
from fpcore.exact._verdict import SolveResult
from fpcore.exact.logit import LogitPath
from fpcore.exact.simplex import LinearProgram, constant_sum_matrix
from fpcore.exact.starts._starts import Plays

# Work is counted in multiply-adds, so that the clock never decides which search wins.
_FIRST_ROUND = 3e5
_LONGEST_ROUND = 2e8
_THREADED_ROUND = 2e7
_PLAY_SHARE = 0.4  # of the work that the path gets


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
            player's payoffs. It must also be within 100 × ``tol`` of the player's expected loss.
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
    pure = problem.losses.best_pure()
    if pure is not None:
        return problem.judge(pure)
    shares = _choose_searches(problem)
    searches = list(shares)
    work = 0.0
    while not any(search.meter.stopped for search in searches):
        length = min(max(work / 2, _FIRST_ROUND), _LONGEST_ROUND)
        work += length
        jobs = [functools.partial(search.run, work * shares[search]) for search in searches]
        if problem.threads > 1 and length > _THREADED_ROUND:
            outcomes = iter(run_jobs(jobs, problem.threads, functools.partial(stop_all, searches)))
        else:
            outcomes = (job() for job in jobs)
        for search, found in zip(searches, outcomes, strict=True):
            if found and (result := problem.judge(search.best_profile())).converged:
                return result
    profiles = [search.best_profile() for search in searches if search.best_error < math.inf]
    profiles.append(np.repeat([1 / m for m in problem.game.shape], problem.game.shape))
    return min(map(problem.judge, profiles), key=lambda r: (not r.converged, r.epsilon))


def _choose_searches(problem: Problem) -> dict[Search, float]:
    """The searches that suit the game, in order of preference, and each one's share of work."""
    losses, tol, seed = problem.losses, problem.tol, problem.seed
    shares: dict[Search, float] = {}
    matrix = constant_sum_matrix(problem.game.payoffs)
    if matrix is not None:
        shares[LinearProgram(losses, tol, seed, matrix)] = 4
    shares[Plays(losses, tol, seed)] = _PLAY_SHARE
    if problem.can_follow_path:
        shares[LogitPath(losses, tol, seed)] = 1
    return shares
