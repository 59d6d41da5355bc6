"""Complementary pivoting, for two players."""

from typing import TYPE_CHECKING

from fpcore._runtime import isa

if TYPE_CHECKING:
    from fpcore.exact.searches.lemke_howson import _lemke
else:
    _lemke = isa.load("exact.searches.lemke_howson._lemke")

LongPath, ShortPaths, PathFromStart = _lemke.LongPath, _lemke.ShortPaths, _lemke.PathFromStart
