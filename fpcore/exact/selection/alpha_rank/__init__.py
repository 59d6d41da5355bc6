"""α-Rank: a ranking by the time that evolving populations spend at each pure profile."""

from fpcore.exact.selection.alpha_rank._rank import alpha_rank
from fpcore.exact.selection.alpha_rank._result import AlphaRankResult

__all__ = ["AlphaRankResult", "alpha_rank"]
