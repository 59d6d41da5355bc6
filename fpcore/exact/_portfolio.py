"""Any one equilibrium: which searches look for it, and in what order."""

import functools
import math
from collections.abc import Callable

import numpy as np

from fpcore._base.types import Array, Shape
from fpcore._runtime.jobs import run_jobs
from fpcore.exact._problem import Problem, stop_all
from fpcore.exact._verdict import SolveResult
from fpcore.exact.searches._multistart import Nearby, Plays
from fpcore.exact.searches._search import Search
from fpcore.exact.searches._small_supports import Slices
from fpcore.exact.searches._turns import Turns
from fpcore.exact.searches.lemke_howson import LongPath, PathFromStart, ShortPaths
from fpcore.exact.searches.linear_program import LinearProgram
from fpcore.exact.searches.logit_path import BiasedPath, fits_a_path
from fpcore.exact.searches.smoothing_path import SmoothPath, suits_a_smooth_path
from fpcore.games._assessment import assess_game
from fpcore.games._profiles import uniform
from fpcore.games._seam import Losses

Kind = Callable[[Losses, float, int], Search]

_FEW_ACTIONS = 24  # of two players together


def find_one(problem: Problem, start: Array | None = None) -> SolveResult:
    """The first equilibrium that turns up, or the best profile when the time is up."""
    losses, results = problem.losses, []
    if start is not None:
        if _may_pass(problem, start) and (result := problem.judge(start)).converged:
            return result
        results += _take_turns(problem, _kinds_from(losses, start))
        if results and results[-1].converged:
            return results[-1]
    pure = losses.best_pure()
    if pure is not None:
        return problem.judge(pure)
    results += _take_turns(problem, kinds_for(problem.game.shape, losses.is_bimatrix))
    if results and results[-1].converged:
        return results[-1]
    results += [problem.judge(x) for x in (start, uniform(problem.game.shape)) if x is not None]
    return min(results, key=_rank)


@functools.lru_cache(64)
def kinds_for(shape: Shape, is_bimatrix: bool) -> tuple[Kind, ...]:
    """The searches that suit a game, in order of preference."""
    kinds: list[Kind] = []
    if is_bimatrix:
        few = sum(shape) <= _FEW_ACTIONS
        kinds += [LongPath, LinearProgram] if few else [LinearProgram, LongPath, ShortPaths]
    if len(shape) > 2:
        kinds.append(Slices)
    kinds.append(Plays)
    if is_bimatrix and suits_a_smooth_path(shape):
        kinds.append(SmoothPath)
    if fits_a_path(shape):
        kinds.append(BiasedPath)
    return tuple(kinds)


def _may_pass(problem: Problem, start: Array) -> bool:
    """Whether a start is near enough to be worth the whole check."""
    gains = assess_game(problem.game, start[None, None]).gains
    return bool(max(gains.flat) <= 2 * problem.tol * problem.game._bound)


def _kinds_from(losses: Losses, start: Array) -> tuple[Kind, ...]:
    """The searches that set out from a start. Each gives up after a while."""
    kinds: list[Kind] = [functools.partial(Nearby, start=start)]
    if losses.is_bimatrix:
        # Newton keeps nearer to a rough start, but on wide supports pivoting is far cheaper.
        place = int(np.count_nonzero(start) <= _FEW_ACTIONS)
        kinds.insert(place, functools.partial(PathFromStart, start=start))
    return tuple(kinds)


def _take_turns(problem: Problem, kinds: tuple[Kind, ...]) -> list[SolveResult]:
    """Each search's best profile, ending with an equilibrium if there is one."""

    def side_by_side(searches: list[Search]) -> None:
        jobs = [search.run for search in searches]
        run_jobs(jobs, problem.threads, functools.partial(stop_all, searches))

    turns = Turns(problem.losses, problem.tol, problem.seed, kinds)
    while (
        profile := turns.next_profile(side_by_side if problem.threads > 1 else None)
    ) is not None:
        if (result := problem.judge(profile)).converged:
            return [result]
    profiles = (s.best_profile() for s in turns.searches if s.best_error < math.inf)
    return sorted(map(problem.judge, profiles), key=_rank, reverse=True)


def _rank(result: SolveResult) -> tuple[bool, float]:
    return not result.converged, result.epsilon
