"""Exact equilibria: one with ``solve``, or many with ``find_equilibria``."""

from fpcore.exact._many import find_equilibria
from fpcore.exact._solve import solve
from fpcore.exact._verdict import SolveResult

__all__ = ["SolveResult", "find_equilibria", "solve"]
