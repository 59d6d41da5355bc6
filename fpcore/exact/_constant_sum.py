"""What the solver asks of Python about a table of two players whose sum may be constant."""

import numpy as np

from fpcore._base.arrays import DOUBLE
from fpcore._base.types import Array
from fpcore._runtime.deadline import Deadline
from fpcore.exact.zero_sum import solve_matrix
from fpcore.games._game import adopt
from fpcore.games._rounding import is_constant_sum, tolerance_floor

DEFAULT_TOL = 1e-10


def minimax_profile(
    payoffs: Array, start: Array | None, tol: float, deadline: Deadline
) -> tuple[Array, str]:
    """Optimal strategies for the first player's payoffs, as a flat profile, and their method."""
    found = solve_matrix(payoffs[0], start, tol, deadline)
    kept = start is not None and np.array_equal(found.profile, start)
    return found.profile, "init" if kept else found.method


def rounding_tolerance(payoffs: Array, precision: float, tol: float) -> float:
    """The ``tol`` that optimal strategies are held to, when no search has done better.

    ``[W, 1 - W]`` in float32 has a constant sum only up to 1e-7. If W is of low rank, that noise
    alone decides the exact equilibria, which are very hard to find and mean nothing more. A caller
    who asks for less than the default is taken at their word.
    """
    if precision == DOUBLE or tol < DEFAULT_TOL or not is_constant_sum(payoffs, precision):
        return tol
    return max(tol, tolerance_floor(adopt(payoffs, precision=precision)))
