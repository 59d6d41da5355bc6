"""The smoothing path, to an equilibrium of a large game of two players."""

from typing import TYPE_CHECKING

from fpcore._base.types import Shape
from fpcore._runtime import isa
from fpcore.exact.searches._newton import MAX_UNKNOWNS

if TYPE_CHECKING:
    from fpcore.exact.searches.smoothing_path import _path
else:
    _path = isa.load("exact.searches.smoothing_path._path")

SmoothPath = _path.SmoothPath

_FEWEST_ACTIONS = 120  # of either player


def suits_a_smooth_path(shape: Shape) -> bool:
    """Other searches are quicker on narrow supports, and Newton must have room for wide ones."""
    return _FEWEST_ACTIONS <= min(shape) < MAX_UNKNOWNS // 2
