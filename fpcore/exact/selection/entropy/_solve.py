"""Find the face of optimal strategies by linear programming, then the most even point of it."""

import contextlib
import dataclasses
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Floats, Numbers, Undecided, arithmetics
from fpcore._numerics.cone import DenseCone
from fpcore._numerics.dual_newton import Dual
from fpcore._numerics.simplex import paired
from fpcore._numerics.simplex.tableau import Program
from fpcore.exact._problem import Options, Problem
from fpcore.exact._verdict import SolveResult, judge
from fpcore.exact.selection.entropy._constant_sum import check_players, row_payoffs
from fpcore.games._game import Game

Mask = NDArray[np.bool_]

_CHEAP = 2500  # payoffs


def max_entropy(problem: Problem) -> SolveResult:
    """Each player's optimal strategy of most entropy, or else the best profile found."""
    game = problem.game
    if isinstance(game, Game):
        return most_even_profile(game, problem)
    check_players(sum(game.sizes))
    whole = most_even_profile(game.to_game(), problem)
    result = problem.judge(np.concatenate(whole.strategies[: len(game.sizes)]))
    return dataclasses.replace(result, converged=result.converged and whole.converged)


def most_even_profile(game: Game, options: Options, entropy: bool = True) -> SolveResult:
    """As ``max_entropy``, for a table. Without ``entropy``, even means a least sum of squares."""
    matrix = row_payoffs(game)
    found = [np.repeat([1 / m for m in matrix.shape], matrix.shape)]
    basis = None
    for arithmetic in arithmetics(options.deadline, matrix[None], matrix.size):
        with arithmetic.context(), contextlib.suppress(Undecided):
            shifted = _MatrixGame(arithmetic, matrix, entropy)
            program = shifted.program
            # The basis that floats reached is near an optimal one, but it may be singular.
            if basis:
                program.rows, program.columns = basis
            if basis and matrix.size > _CHEAP and (only := paired.optimize(program)):
                found.append(_flat(only))
                if (result := judge(game, found[-1], options.tol)).converged:
                    return result
            try:
                program.optimize()
            except Undecided:
                found += _near_misses(program)
                raise
            finally:
                basis = None if arithmetic.long else (program.rows, program.columns)
            vertex = program.solution()
            found.append(_flat(vertex))
            found.append(_flat(shifted.most_even(vertex)))
            if (result := judge(game, found[-1], options.tol)).converged:
                return result
    results = (judge(game, profile, options.tol) for profile in reversed(found))
    best = min(results, key=lambda r: (not r.converged, r.epsilon))
    return dataclasses.replace(best, converged=False)


def _near_misses(program: Program) -> list[Array]:
    with contextlib.suppress(Undecided):
        return [_flat(program.nearest)] if program.nearest else []
    return []


def _flat(weights: tuple[Numbers, Numbers]) -> Array:
    if not all(0 < part.sum() < math.inf for part in weights):
        raise Undecided
    return np.concatenate([(part / part.sum()).astype(float) for part in weights])


class _Face(NamedTuple):
    """One player's optimal strategies. It has a point inside, as Newton's method needs."""

    used: Mask  # the actions that some of them use
    equal: Mask  # replies that always get the value, and imply that for all such replies
    slack: Mask  # the replies that can get less
    anchor: np.intp  # one of ``equal``, which stands in for the value since that is rounded


class _MatrixGame:
    """The row player's payoffs, moved so that the value is positive, and their linear program."""

    def __init__(self, arithmetic: Floats, matrix: Array, entropy: bool) -> None:
        self.arithmetic, self.given, self.entropy = arithmetic, matrix, entropy
        payoffs = arithmetic.array(matrix)
        gaps = payoffs - payoffs.min(axis=1).max()
        sizes = np.abs(gaps[gaps != 0])
        sizes = np.sort(sizes[:: 1 + len(sizes) // 1000])
        self.unit = sizes[len(sizes) // 2] if sizes.size else arithmetic.number(1)
        self.payoffs = gaps / self.unit
        self.noise = (np.abs(self.payoffs) + 2) * arithmetic.small(
            0.85 if arithmetic.long else 0.94
        )
        if not arithmetic.long:
            # Payoffs far from 0 were rounded coarsely, unless they are so far that they are exact.
            self.noise += np.minimum(np.abs(matrix) / self.unit * 2e-16, 1e-12)
        table, noise = arithmetic.zeros(2, len(matrix) + 1, matrix.shape[1] + 1)
        table[:-1, :-1], noise[:-1, :-1] = self.payoffs + 1, self.noise
        table[:-1, -1] += 1
        table[-1, :-1] -= 1
        self.program = Program(arithmetic, table, noise)

    def most_even(self, vertex: tuple[Numbers, Numbers]) -> tuple[Numbers, Numbers]:
        """Weights for the rows and for the columns, given those of an optimal basis."""
        # An ill-conditioned answer is right for payoffs within rounding of these. Where it costs
        # little, get the one for these very payoffs.
        doubt = self.program.error / float(vertex[1].sum())
        if doubt > (1e-9 if self.given.size <= _CHEAP else 1e-7 if self.program.has_ties else 1e-3):
            raise Undecided
        if not self.program.has_ties:
            return vertex
        if not self.arithmetic.long:
            self._check_resolution()
            self._check_near_ties()
        positive, basic = self.program.optimal_face()
        height = len(self.payoffs)
        rows, columns = vertex
        if (positive & ~basic).any():
            slack = positive[:height]
            face = _Face(positive[height:], ~slack & ~basic[:height], slack, vertex[0].argmax())
            columns = self._spread(self.payoffs, self.noise, face)
        if self._is_symmetric():
            return columns, columns
        if (~positive & basic).any():
            slack = ~positive[height:]
            face = _Face(~positive[:height], ~slack & basic[height:], slack, vertex[1].argmax())
            rows = self._spread(-self.payoffs.T, self.noise.T, face)
        return rows, columns

    def _check_resolution(self) -> None:
        """With huge payoffs among the best replies, a plain difference could pass for a tie."""
        in_play = np.ix_(*self.program.best_replies())
        floor = 1e-5 * max(np.abs(self.payoffs[in_play]).max(), 1) * self.unit
        sizes = np.abs(self.given[in_play])
        if ((sizes > 0) & (sizes < floor)).any():
            sizes = np.unique(sizes[sizes > 0])
            if sizes[len(sizes) // 8] < floor:
                raise Undecided

    def _check_near_ties(self) -> None:
        """Beside a difference of 1e-8, what looks like a tie could be its square."""
        tableau = self.program.tableau
        margins = np.concatenate([tableau[:-1, -1], tableau[-1, :-1]])
        if self.given.size <= _CHEAP and ((margins > 0) & (margins < 1e-7)).any():
            raise Undecided

    def _is_symmetric(self) -> bool:
        if self.given.shape[0] != self.given.shape[1]:
            return False
        sums = self.payoffs + self.payoffs.T
        return bool((np.abs(sums - sums[0, 0]) <= self.noise + self.noise.T).all())

    def _spread(self, payoffs: Numbers, noise: Numbers, face: _Face) -> Numbers:
        """The most even weights on a face of the minimizing player's."""
        arithmetic = self.arithmetic
        payoffs, noise = payoffs[:, face.used], noise[:, face.used]
        margins, noise = payoffs - payoffs[face.anchor], noise + noise[face.anchor]
        margins[np.abs(margins) <= noise] = arithmetic.number(0)
        cone = DenseCone(arithmetic, np.concatenate([margins[face.equal], margins[face.slack]]))
        dual = Dual(arithmetic, cone, self.entropy, equalities=int(face.equal.sum()))
        if not dual.minimize():
            raise Undecided
        gains = arithmetic.product(margins, dual.weights[:, None])[:, 0]
        allowed = 16 * arithmetic.product(noise, dual.weights[:, None])[:, 0]
        binding = ~face.slack
        binding[face.slack] = dual.multipliers[dual.bounded] > 0
        if not arithmetic.long and not (np.where(binding, np.abs(gains), gains) <= allowed).all():
            raise Undecided
        weights = arithmetic.zeros(len(face.used))
        weights[face.used] = dual.weights
        if not self.entropy:  # a weight on its way to 0 only gets near it
            weights *= weights > arithmetic.small(0.55 if arithmetic.long else 0.88) * weights.max()
        return weights
