"""Paths of logit equilibria."""

from typing import TYPE_CHECKING

from fpcore._base.types import Shape
from fpcore._runtime import isa
from fpcore.exact.searches._newton import MAX_UNKNOWNS

if TYPE_CHECKING:
    from fpcore.exact.searches.logit_path import _path
else:
    _path = isa.load("exact.searches.logit_path._path")

BiasedPath, PlainPath = _path.BiasedPath, _path.PlainPath


def fits_a_path(shape: Shape) -> bool:
    """A path begins with every action in its linear system."""
    return sum(shape) + len(shape) <= MAX_UNKNOWNS
