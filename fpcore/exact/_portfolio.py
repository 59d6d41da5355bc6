"""Which searches look for an equilibrium of a game, in order of preference."""

import functools

from fpcore._base.types import Shape
from fpcore.exact.searches._multistart import Nearby, Plays
from fpcore.exact.searches._search import Search
from fpcore.exact.searches._small_supports import Slices
from fpcore.exact.searches._sparse_path import SparsePath, fits_a_sparse_path
from fpcore.exact.searches.lemke_howson import LongPath, PathFromStart, ShortPaths
from fpcore.exact.searches.linear_program import LinearProgram
from fpcore.exact.searches.logit_path import BiasedPath, fits_a_path
from fpcore.exact.searches.smoothing_path import SmoothPath, suits_a_smooth_path

Kinds = tuple[type[Search], ...]

_FEW_ACTIONS = 24  # of two players together; with no more, every Lemke-Howson path is short


def warm_searches(is_bimatrix: bool) -> Kinds:
    """Those that set out from a start that the caller gives. Each gives up after a while."""
    return (LinearProgram, Nearby, PathFromStart) if is_bimatrix else (Nearby,)


@functools.lru_cache(64)
def cold_searches(shape: Shape, is_bimatrix: bool) -> Kinds:
    """Those that need no start. They run when a game has no pure equilibrium."""
    kinds: list[type[Search]] = []
    if is_bimatrix:
        kinds += [LinearProgram, LongPath]
    if is_bimatrix and sum(shape) > _FEW_ACTIONS:
        kinds.append(ShortPaths)
    if len(shape) > 2:
        kinds.append(Slices)
    if len(shape) > 2 and fits_a_sparse_path(shape):
        kinds.append(SparsePath)
    kinds.append(Plays)
    if is_bimatrix and suits_a_smooth_path(shape):
        kinds.append(SmoothPath)
    if fits_a_path(shape):
        kinds.append(BiasedPath)
    return tuple(kinds)
