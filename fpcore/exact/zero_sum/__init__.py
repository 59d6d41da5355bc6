"""Zero-sum games of two players, solved as linear programs."""

from fpcore._base.types import Array
from fpcore.exact._options import Options
from fpcore.exact.zero_sum._minimax import minimax
from fpcore.exact.zero_sum._results import MinimaxBatchResult, MinimaxResult
from fpcore.exact.zero_sum._sparse import solve_matrix

__all__ = ["MinimaxBatchResult", "MinimaxResult", "minimax", "optimal_profile", "solve_matrix"]


def optimal_profile(matrix: Array, options: Options, start: Array | None) -> tuple[Array, str]:
    """For ``solve``, which judges it: the best flat profile found, and the name of the method."""
    solution = solve_matrix(matrix, start, options.tol, options.deadline)
    kept = start is not None and solution.profile.tobytes() == start.tobytes()
    return solution.profile, "init" if kept else solution.method
