"""Exact equilibria: one with ``solve``, or many with ``find_equilibria``."""

from fpcore.exact._solve import solve
from fpcore.exact._verdict import SolveResult
from fpcore.exact.enumeration._find import find_equilibria

__all__ = ["SolveResult", "find_equilibria", "solve"]
