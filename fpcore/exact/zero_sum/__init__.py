"""Zero-sum games of two players, solved as linear programs."""

from fpcore.exact.zero_sum._minimax import minimax
from fpcore.exact.zero_sum._results import MinimaxBatchResult, MinimaxResult
from fpcore.exact.zero_sum._sparse import solve_matrix

__all__ = ["MinimaxBatchResult", "MinimaxResult", "minimax", "solve_matrix"]
