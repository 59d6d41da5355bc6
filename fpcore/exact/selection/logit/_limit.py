"""The logit equilibrium: where the plain path ends."""

import dataclasses

from fpcore.exact._problem import Problem
from fpcore.exact._verdict import SolveResult
from fpcore.exact.searches.logit_path import PlainPath


def logit_limit(problem: Problem) -> SolveResult:
    """The end of the path, or the last profile on it that there was time for."""
    path = PlainPath(problem.losses, problem.tol)
    if path.run():
        return problem.judge(path.best_profile())
    result = problem.judge(path.last_profile())
    # With a loose tolerance a profile can pass long before the path's last turn.
    cut_short = path.meter.stopped and result.converged
    return dataclasses.replace(result, converged=False) if cut_short else result
