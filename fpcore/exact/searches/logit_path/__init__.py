"""Paths of logit equilibria: a biased one that finds any equilibrium, and the principal branch."""

from typing import TYPE_CHECKING

from fpcore._base.types import Shape
from fpcore._runtime import isa
from fpcore.exact.searches._newton import MAX_UNKNOWNS

if TYPE_CHECKING:
    from fpcore.exact.searches.logit_path import _biased, _principal
else:
    _biased = isa.load("exact.searches.logit_path._biased")
    _principal = isa.load("exact.searches.logit_path._principal")

BiasedPath = _biased.BiasedPath
PrincipalBranch = _principal.PrincipalBranch
softmax_errors = _principal.softmax_errors


def fits_a_path(shape: Shape) -> bool:
    """A path begins with every action in its linear system."""
    return sum(shape) + len(shape) <= MAX_UNKNOWNS
