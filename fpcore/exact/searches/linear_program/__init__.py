"""The linear program of a two-player constant-sum game."""

from fpcore.exact.searches.linear_program._program import LinearProgram

__all__ = ["LinearProgram"]
