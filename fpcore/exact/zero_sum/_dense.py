"""One dense matrix game: the compiled simplex method, and decimals where that falls short."""

import contextlib
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Floats, Indices, Numbers, Tolerance, Undecided, arithmetics
from fpcore._numerics.simplex.program import Noise, Program
from fpcore._runtime import isa
from fpcore._runtime.deadline import Deadline

if TYPE_CHECKING:
    from fpcore.exact.zero_sum import _kernel as kernel
else:
    kernel = isa.load("exact.zero_sum._kernel")

__all__ = ["NotFinite", "Solution", "better", "kernel", "solve_dense"]

_NOISE = Tolerance(1e-15, long=0.85)  # of an entry, with room for what elimination adds


class Solution(NamedTuple):
    """A flat profile of a matrix game, the check's verdict on it, and what found it."""

    value: float
    profile: Array
    epsilon: float
    converged: bool
    method: str = "simplex"


class NotFinite(ValueError):
    """A payoff is not finite. The caller, who knows the names, says which."""


def better(first: Solution, second: Solution) -> Solution:
    """The one that has converged, or else that of less ε."""
    return min(first, second, key=lambda solution: (not solution.converged, solution.epsilon))


def solve_dense(matrix: Array, start: Array | None, tol: float, deadline: Deadline) -> Solution:
    """Solve a float64 matrix in C order."""
    best, marks = _solve_compiled(matrix, start, tol, deadline)
    if not best.converged and start is not None and not deadline.passed:
        # A start's basis can lead to a pivot on a huge penalty, which ruins the tableau.
        cold, marks = _solve_compiled(matrix, None, tol, deadline)
        best = better(cold, best)
    if best.converged:
        return best
    basis = marks[: len(matrix)].nonzero()[0], marks[len(matrix) :].nonzero()[0]
    for arithmetic in arithmetics(deadline, matrix[None], matrix.size, shortest=0.5):
        if not arithmetic.long:
            continue
        with arithmetic.context(), contextlib.suppress(Undecided):
            exact = _solve_in_decimals(arithmetic, matrix, basis)
            # Longer numbers would round to the same floats, whether or not these pass.
            return better(_solve_compiled(matrix, exact, tol, deadline)[0], best)
        basis = basis[0][:0], basis[1][:0]  # it may be singular
    return best


def _solve_compiled(
    matrix: Array, start: Array | None, tol: float, deadline: Deadline
) -> tuple[Solution, Array]:
    """The solution, and marks on the actions of the last basis."""
    profile, marks = np.empty(sum(matrix.shape)), np.empty(sum(matrix.shape))
    verdict = kernel.solve_one(deadline.meter(), matrix, start, tol, profile, marks)
    if verdict is None:
        raise NotFinite
    value, epsilon, converged = verdict
    return Solution(value, profile, epsilon, converged), marks


def _solve_in_decimals(arithmetic: Floats, matrix: Array, basis: tuple[Indices, Indices]) -> Array:
    """The flat profile of the program in ``_program.pxi``, solved from a basis."""
    payoffs = arithmetic.array(matrix)
    maximin, minimax = payoffs.min(axis=1).max(), payoffs.max(axis=0).min()
    table = arithmetic.zeros(len(matrix) + 1, matrix.shape[1] + 1)
    table[:-1, :-1] = (payoffs - maximin) / (minimax - maximin) + 1
    table[:-1, -1] += 1
    table[-1, :-1] -= 1
    noise = arithmetic.tolerance(_NOISE)
    program = Program(arithmetic, table, Noise(noise, noise))
    program.rows, program.columns = basis
    program.optimize()
    return np.concatenate([_probabilities(weights) for weights in program.solution()])


def _probabilities(weights: Numbers) -> Array:
    if not weights.sum() > 0:
        raise Undecided
    probabilities: Array = (weights / weights.sum()).astype(float)
    return probabilities
