"""The order of the peers' ``vertex_enumeration``, which is that of Qhull's list of vertices.

No rule gives that order. So where a game has several equilibria, SciPy's Qhull is handed the
polytope that the peer would hand it, and its list serves only to sort the equilibria that fpcore
has found. If SciPy is absent or Qhull fails, they keep the order of their supports.
"""

import functools
import math
from typing import Any

import numpy as np

from fpcore._base.types import Array
from fpcore.compat._bimatrix._enumeration import Equilibrium
from fpcore.compat._bimatrix._hull import facet_place

# Vertices times the square of the dimension. Qhull cannot be interrupted, and this much takes it a
# fraction of a second. It allows for 13 actions each.
_MOST_WORK = 1e7
_FAILURES = (ImportError, RuntimeError, ValueError)  # Qhull's own error is a RuntimeError


@functools.lru_cache
def is_within_reach(dimension: int, replies: int) -> bool:
    """Whether Qhull is quick on a best-reply polytope, by the upper bound theorem."""
    facets, half = dimension + replies, dimension // 2
    return 2 * math.comb(facets - half, half) * dimension**2 <= _MOST_WORK


def sort_as_quantecon(found: list[Equilibrium], points: Array, options: str | None) -> None:
    """Sort by the facets of the hull of ``polar_points``."""
    try:
        from scipy.spatial import ConvexHull

        hull = ConvexHull(points, qhull_options=options)
    except _FAILURES:
        return
    found.sort(key=functools.partial(facet_place, hull.simplices))


def sort_as_nashpy(found: list[Equilibrium], A: Array, B: Array) -> None:
    """Sort by the row player's vertices, and where those repeat, by the column player's."""
    xs, ys = zip(*found, strict=True)
    try:
        places = [_places_among_vertices(xs, B.T)]
        if len(set(places[0])) < len(found) and is_within_reach(*A.shape[::-1]):
            places.append(_places_among_vertices(ys, A))
    except _FAILURES:
        return
    found[:] = [found[k] for k in np.lexsort(places[::-1])]


def _places_among_vertices(strategies: Any, replies: Array) -> list[int]:
    """Where Qhull lists each strategy among the vertices of {x ≥ 0: replies @ x ≤ 1}."""
    from scipy.optimize import linprog
    from scipy.spatial import HalfspaceIntersection

    count, dimension = replies.shape
    bounds = np.repeat([1.0, 0.0], [count, dimension])
    with np.errstate(all="ignore"):
        normals = np.vstack([replies - min(replies.min(), 0), -np.eye(dimension)])
        # The list depends on the inner point, which is the centre of the largest ball inside.
        with_radius = np.column_stack([normals, np.linalg.norm(normals, axis=1)])
        ball = linprog(np.repeat([0.0, -1.0], [dimension, 1]), with_radius, bounds)
        if ball.x is None:
            raise ValueError("the polytope holds no largest ball")
        corners = HalfspaceIntersection(np.column_stack([normals, -bounds]), ball.x[:-1])
        sums = corners.intersections.sum(axis=1, keepdims=True)
        vertices = corners.intersections / sums
        vertices[np.abs(sums).argmin()] = np.nan  # the origin
        return [int(np.nanargmin(np.abs(vertices - x).sum(axis=1))) for x in strategies]
