"""Complementary pivoting, for two players."""

from typing import TYPE_CHECKING

from fpcore._runtime import isa

if TYPE_CHECKING:
    from fpcore.exact.pivots import _lemke
else:
    _lemke = isa.load("exact.pivots._lemke")

LongPath, ShortPaths, PathFromStart = _lemke.LongPath, _lemke.ShortPaths, _lemke.PathFromStart
