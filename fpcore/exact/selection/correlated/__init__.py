"""Correlated equilibria, plain or coarse, of maximum Gini impurity or maximum welfare."""

from fpcore.exact.selection.correlated._result import CorrelatedResult
from fpcore.exact.selection.correlated._solve import SELECTIONS, correlated_equilibrium

__all__ = ["SELECTIONS", "CorrelatedResult", "correlated_equilibrium"]
