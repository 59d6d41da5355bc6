"""Games that are only sampled: estimates, plausible tables, and how sure an answer is."""

from fpcore.empirical._confidence import confidence
from fpcore.empirical._game import EmpiricalGame
from fpcore.empirical._result import ConfidenceResult

__all__ = ["ConfidenceResult", "EmpiricalGame", "confidence"]
