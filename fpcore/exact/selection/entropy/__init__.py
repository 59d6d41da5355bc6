"""The equilibrium of maximum entropy in two-player constant-sum games, and ratings by it."""

from fpcore.exact.selection.entropy._ratings import RatingResult, nash_averaging
from fpcore.exact.selection.entropy._solve import max_entropy

__all__ = ["RatingResult", "max_entropy", "nash_averaging"]
