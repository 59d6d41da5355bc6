"""The logit equilibrium: where the principal branch ends."""

import dataclasses

import numpy as np

from fpcore.exact._problem import Problem
from fpcore.exact._verdict import SolveResult
from fpcore.exact.dominance._eliminate import surviving_actions
from fpcore.exact.searches.logit_path import PrincipalBranch


def logit_limit(problem: Problem) -> SolveResult:
    """The end of the path, or else the last profile that was reached on it."""
    path = PrincipalBranch(problem.losses, problem.tol)
    if path.run():
        return problem.judge(path.best_profile(), "logit")
    # The end is an equilibrium, so it is known without the path if the game has only one.
    kept, _ = surviving_actions(problem.game, problem.deadline)
    if all(np.count_nonzero(actions) == 1 for actions in kept):
        return problem.judge(np.concatenate(kept).astype(float))
    result = problem.judge(path.last_profile())
    if path.near_end:
        return result
    # A profile can pass the check long before the path's last turn.
    if not path.meter.stopped:
        problem.failure = f"since {obstacle(path)}", "leave out select to get any equilibrium"
    return dataclasses.replace(result, converged=False)


def obstacle(path: PrincipalBranch) -> str:
    """What kept a path from being followed further, for a warning."""
    if path.meter.stopped:
        return "raise time_limit"
    if path.too_long:
        return (
            f"the path is too long to follow, with {path.folds:,} folds "
            f"by the precision {path.last_precision:.3g}"
        )
    return "floats cannot follow the path"
