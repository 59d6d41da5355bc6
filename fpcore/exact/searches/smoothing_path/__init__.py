"""A path to an equilibrium of a large game of two players."""

from typing import TYPE_CHECKING

from fpcore._base.types import Shape
from fpcore._runtime import isa
from fpcore.exact.newton._newton import MAX_UNKNOWNS

if TYPE_CHECKING:
    from fpcore.exact.smooth import _smooth
else:
    _smooth = isa.load("exact.smooth._smooth")

SmoothPath = _smooth.SmoothPath

_FEWEST_ACTIONS = 120  # of either player


def suits_a_smooth_path(shape: Shape) -> bool:
    """Other searches are quicker on narrow supports, and Newton must have room for wide ones."""
    return _FEWEST_ACTIONS <= min(shape) < MAX_UNKNOWNS // 2
