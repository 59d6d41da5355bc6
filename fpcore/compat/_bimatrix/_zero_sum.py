"""The only equilibrium of a zero-sum game, found by linear programming and not by enumeration.

Let (x, y) be a regular equilibrium (see ``_supports.pyx``) against which every unused action does
strictly worse. Any optimal x' uses only best replies to y, and makes the columns that y uses tie.
Those are the equations whose one solution is x. The same goes for y, so there is no other.
"""

import numpy as np

from fpcore._base.types import Array
from fpcore.compat._bimatrix._game import Bimatrix
from fpcore.compat._bimatrix._supports import SupportSearch
from fpcore.exact._options import Options
from fpcore.exact.zero_sum._stack import solve_legal

_TOL = 1e-10  # the default of minimax; its answer only suggests the supports
_SECONDS = 60.0  # likewise
# An unused action must lose this share of the largest payoff. That is well above what
# WEIGHT_ACCURACY, in _indifference.pxd, leaves open of an expected payoff.
_CLEAR_LOSS = 1e-8


def sole_equilibrium(game: Bimatrix, search: SupportSearch) -> tuple[Array, Array] | None:
    """The equilibrium, if the game is zero-sum and surely has one alone, which is mixed.

    The search must be in a pause. It solves the supports, so the bits are those that it would give.
    """
    A, B = game.matrices()
    if search.found or (A != -B).any():
        return None
    options = Options(_TOL, _SECONDS, 0, 1)
    profile = solve_legal(np.ascontiguousarray(A), None, None, options).profile
    x, y = profile[: len(A)], profile[len(A) :]
    rows, columns = (tuple(np.flatnonzero(strategy).tolist()) for strategy in (x, y))
    if not (len(rows) == len(columns) > 1 and _unused_actions_lose(A, x, y)):
        return None
    equilibrium = search.solve(rows, columns)
    if equilibrium and not _unused_actions_lose(A, *equilibrium):
        search.found.pop()  # it must come in its place in the order
        return None
    return equilibrium


def _unused_actions_lose(A: Array, x: Array, y: Array) -> bool:
    with np.errstate(all="ignore"):
        scaled = A / np.abs(A).max()
        rows, columns = scaled @ y, x @ scaled
        value = x @ rows
    return bool(
        (rows[x == 0] < value - _CLEAR_LOSS).all() and (columns[y == 0] > value + _CLEAR_LOSS).all()
    )
