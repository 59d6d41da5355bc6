"""The linear program of a two-player constant-sum game."""

from typing import TYPE_CHECKING

from fpcore._runtime import isa

if TYPE_CHECKING:
    from fpcore.exact.searches.linear_program._program import LinearProgram
else:
    LinearProgram = isa.load("exact.searches.linear_program._program").LinearProgram

__all__ = ["LinearProgram"]
