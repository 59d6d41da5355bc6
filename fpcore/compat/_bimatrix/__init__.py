"""The two-player methods that Nashpy and QuantEcon share, in their order and on their paths."""

from typing import TYPE_CHECKING

from fpcore._runtime import isa

if TYPE_CHECKING:
    from fpcore.compat._bimatrix import _lemke_howson
else:
    _lemke_howson = isa.load("compat._bimatrix._lemke_howson")

Paths = _lemke_howson.Paths
