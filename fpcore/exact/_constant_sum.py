"""How exact an answer must be, where a sum is constant only up to the rounding of short floats."""

from fpcore._base.arrays import DOUBLE
from fpcore._base.types import Array
from fpcore.games._rounding import is_constant_sum, tolerance_floor
from fpcore.games.table._game import adopt

DEFAULT_TOL = 1e-10


def rounding_tolerance(payoffs: Array, precision: float, tol: float) -> float:
    """The ``tol`` that optimal strategies are held to, when no search has done better.

    ``[W, 1 - W]`` in float32 has a constant sum only up to 1e-7. If W is of low rank, that noise
    alone decides the exact equilibria, which are very hard to find and mean nothing more. A caller
    who asks for less than the default is taken at their word.
    """
    if precision == DOUBLE or tol < DEFAULT_TOL or not is_constant_sum(payoffs, precision):
        return tol
    return max(tol, tolerance_floor(adopt(payoffs, precision=precision)))
