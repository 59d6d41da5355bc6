"""The equilibrium of maximum entropy: which numbers are tried in turn, and when it is done.

``_matrix_game`` has the method. It runs in floats first, then in pairs of floats, and then in ever
longer decimals, until an answer passes the check.
"""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Floats, Indices, Mask, Numbers, Undecided, arithmetics
from fpcore._numerics.simplex.in_pairs import optimize_in_pairs
from fpcore._runtime.deadline import Deadline
from fpcore.exact._problem import Problem
from fpcore.exact._verdict import SolveResult, judge
from fpcore.exact.selection._meant import Meant
from fpcore.exact.selection.entropy._constant_sum import check_players, row_payoffs
from fpcore.exact.selection.entropy._matrix_game import CHEAP, MatrixGame
from fpcore.games.table._game import Game

METHOD = "max-entropy"


def max_entropy(problem: Problem) -> SolveResult:
    """Each player's optimal strategy of most entropy, or else the best profile found."""
    game = problem.game
    check_players(sum(game._sizes))
    table = game._table()
    whole = most_even_profile(Meant(table, problem.tol), problem.deadline)
    if table is game:
        return whole
    # A role of two players has the first one's strategy, and is allowed what either of them was.
    roles = len(game.shape)
    result = judge(game, np.concatenate(whole.strategies[:roles]), problem.tol, METHOD)
    passes = result.converged or result.epsilon <= float(whole.tolerances.max())
    return dataclasses.replace(
        result, converged=whole.converged and passes, tolerances=whole.tolerances[:roles]
    )


def most_even_profile(meant: Meant, deadline: Deadline, entropy: bool = True) -> SolveResult:
    """As ``max_entropy``, for a table. Without ``entropy``, even means a least sum of squares."""
    matrix = row_payoffs(meant.game)
    return first_accepted(matrix, lambda profile: meant.judge(profile, METHOD), deadline, entropy)


def optimal_supports(game: Game, deadline: Deadline) -> tuple[Mask, Mask]:
    """The actions that some equilibrium of a constant-sum game plays, if floats can tell."""
    arithmetic = Floats(deadline)
    with arithmetic.context():
        arithmetic.check_clock()
        matrix_game = MatrixGame(arithmetic, game.payoffs[0], entropy=True)
        matrix_game.program.optimize()
        return matrix_game.supports(matrix_game.program.solution())


def first_accepted(
    matrix: Array, check: Callable[[Array], SolveResult], deadline: Deadline, entropy: bool = True
) -> SolveResult:
    """The first answer for a zero-sum matrix that passes a check of its flat profile.

    If none does, it is the best profile that was met on the way, marked as not converged.
    """
    attempts = _Attempts(matrix, entropy)
    for arithmetic in arithmetics(deadline, matrix[None], matrix.size):
        with arithmetic.context(), contextlib.suppress(Undecided):
            for profile in attempts.answers(arithmetic):
                if (result := check(profile)).converged:
                    return result
                attempts.met.append(profile)
    best = min(map(check, reversed(attempts.met)), key=lambda r: (not r.converged, r.epsilon))
    return dataclasses.replace(best, converged=False)


class _Attempts:
    """What one attempt leaves to the next, in longer numbers."""

    def __init__(self, matrix: Array, entropy: bool) -> None:
        self.matrix, self.entropy = matrix, entropy
        # The profiles that were met on the way, from the uniform one on.
        self.met = [np.repeat([1 / m for m in matrix.shape], matrix.shape)]
        # The basis that floats reached is near an optimal one, but it may be singular.
        self.float_basis: tuple[Indices, Indices] | None = None

    def answers(self, arithmetic: Floats) -> Iterator[Array]:
        """Flat profiles that these numbers take for the answer."""
        arithmetic.check_clock()
        game = MatrixGame(arithmetic, self.matrix, self.entropy)
        if self.float_basis:
            game.program.rows, game.program.columns = self.float_basis
            if self.matrix.size > CHEAP and (only := optimize_in_pairs(game.program)):
                yield _flat(only)
        self._optimize(game)
        self.met.append(_flat(vertex := game.program.solution()))
        yield from map(_flat, game.most_even(vertex))

    def _optimize(self, game: MatrixGame) -> None:
        program = game.program
        try:
            program.optimize()
        except Undecided:
            if program.nearest:
                self.met.append(_flat(program.nearest))
            raise
        finally:
            self.float_basis = None if game.arithmetic.long else (program.rows, program.columns)


def _flat(weights: tuple[Numbers, Numbers]) -> Array:
    if not all(0 < part.sum() < math.inf for part in weights):
        raise Undecided
    return np.concatenate([(part / part.sum()).astype(float) for part in weights])
