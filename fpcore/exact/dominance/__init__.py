"""Dominated actions, and the cells that dominance keeps out of every correlated equilibrium."""

from fpcore.exact.dominance._eliminate import eliminate_dominated

__all__ = ["eliminate_dominated"]
