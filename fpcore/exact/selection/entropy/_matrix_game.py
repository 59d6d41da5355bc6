"""Each player's most even optimal strategy in a zero-sum matrix game, in one kind of numbers.

A player's optimal strategies are a face of a polytope, and the entropy has one maximum on it.
Newton's method finds that quickly only if no weight of the maximum is 0. So there are two steps.

1. The simplex method solves the game. With the payoffs P moved so that the value is positive,

       maximize Σ z  over z >= 0 with P z <= 1

   gives the columns' weights, and its dual variables the rows'. If the optimal basis has no ties,
   it is the only equilibrium. Otherwise further pivots find the *optimal partition*: the actions
   that some optimal strategy plays are exactly those that are best replies to all of the other
   player's (strict complementarity, by Goldman and Tucker).
2. Newton's method (``dual_newton``) spreads the weight over those actions. The other player's
   actions that are played give equations, and the rest give inequalities.

Whether a small difference is a tie can change the whole answer. So floats give up wherever they
might mistake one for the other.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Floats, Indices, Mask, Numbers, Tolerance, Undecided
from fpcore._numerics.cone import DenseCone
from fpcore._numerics.dual_newton import Dual
from fpcore._numerics.simplex.face import optimal_face
from fpcore._numerics.simplex.program import Noise, Program
from fpcore.games._rounding import is_antisymmetric

CHEAP = 2500  # payoffs, up to which decimals take no more than about a second

_SAMPLE = 1000  # payoffs, whose median sets the unit
# How far a payoff may be off, as a share of its size in that unit plus 2: the few roundings of
# moving and scaling it. Decimals get room for what their unrefined eliminations add.
_NOISE = Tolerance(1e-15, long=0.85)
# Payoffs far from 0 were also rounded coarsely, unless they are so far that they must be exact.
_ULP, _COARSEST_ROUNDING = 2e-16, 1e-12
# An ill-conditioned answer is right for payoffs within rounding of these. The one for these very
# payoffs is sought if the weights may be off by more than this: little where that is cheap, and
# more in a large table, above all without ties, where no support is at stake.
_DOUBT_IF_CHEAP, _DOUBT_WITH_TIES, _DOUBT_WITHOUT_TIES = 1e-9, 1e-7, 1e-3
# The product of three differences of this share of the largest payoff is lost in its rounding.
_RESOLUTION = 1e-5
_NEAR_TIE = 1e-7  # and so is the square of this one
_NOISE_OF_A_GAIN = 16  # times that of its payoffs, after Newton's method
# In a least sum of squares, a weight on its way to 0 only gets near it.
_VANISHING = Tolerance(1e-14, long=0.55)


class _Face(NamedTuple):
    """One player's optimal strategies. It has a point inside, as Newton's method needs."""

    player: int
    used: Mask  # the actions that some of them use
    equal: Mask  # replies that always get the value, and imply that for all such replies
    slack: Mask  # the replies that can get less
    anchor: int  # one of ``equal``, which stands in for the value since that is rounded


class MatrixGame:
    """The row player's payoffs and their linear program.

    The program's payoffs are measured from the best pure guarantee, in units of a median distance
    from it, plus 1. Its value is then at least 1, and penalties do not set its scale.
    """

    def __init__(self, arithmetic: Floats, matrix: Array, entropy: bool) -> None:
        self.arithmetic, self.given, self.entropy = arithmetic, matrix, entropy
        table = arithmetic.zeros(len(matrix) + 1, matrix.shape[1] + 1)
        payoffs = table[:-1, :-1]
        self.origin = arithmetic.number(matrix.min(axis=1).max())
        np.subtract(arithmetic.array(matrix), self.origin, out=payoffs)
        distances = payoffs[payoffs != 0]
        distances = np.sort(np.abs(distances[:: 1 + len(distances) // _SAMPLE]))
        self.unit = distances[len(distances) // 2] if distances.size else arithmetic.number(1)
        payoffs /= self.unit
        table[:-1] += 1
        table[-1, :-1] -= 1
        self.program = Program(arithmetic, table, self._noise_rule())

    def _noise_rule(self) -> Noise:
        relative = self.arithmetic.tolerance(_NOISE)
        absolute: Any = 2 * relative
        if not self.arithmetic.long:
            absolute += min(abs(self.origin) / self.unit * _ULP, _COARSEST_ROUNDING)
        return Noise(relative, absolute)

    def _noise(self, payoffs: Numbers) -> Numbers:
        relative, absolute = self._noise_rule()
        noise: Numbers = np.abs(payoffs) * relative + absolute
        return noise

    def most_even(self, vertex: tuple[Numbers, Numbers]) -> Iterator[tuple[Numbers, Numbers]]:
        """Weights for the rows and for the columns, given those of an optimal basis.

        In a symmetric game the first answer gives both the columns'. The program is let go, so that
        its memory is free for what follows.
        """
        rows, columns = vertex
        row_face, column_face = self._faces(vertex)
        del self.program
        if column_face:
            columns = self._spread(column_face)
        if row_face and column_face and is_antisymmetric(self.given):
            yield columns, columns
        yield self._spread(row_face) if row_face else rows, columns

    def supports(self, vertex: tuple[Numbers, Numbers]) -> tuple[Mask, Mask]:
        """The rows and the columns that some optimal strategy plays."""
        rows, columns = self._faces(vertex)
        return rows.used if rows else vertex[0] > 0, columns.used if columns else vertex[1] > 0

    def _faces(self, vertex: tuple[Numbers, Numbers]) -> tuple[_Face | None, _Face | None]:
        """Each player's optimal strategies, or ``None`` where the vertex is the only one."""
        self._check_conditioning(float(vertex[1].sum()))
        if not self.program.has_ties:
            return None, None
        if not self.arithmetic.long:
            self._check_resolution()
            self._check_near_ties()
        # A row's variable is its slack, and a column's is its weight.
        positive, basic = optimal_face(self.program)
        height, row_face, column_face = len(self.given), None, None
        slack_rows, used_columns = positive[:height], positive[height:]
        if (~positive & basic).any():
            equal, anchor = used_columns & basic[height:], int(vertex[1].argmax())
            row_face = _Face(0, ~slack_rows, equal, ~used_columns, anchor)
        if (positive & ~basic).any():
            equal, anchor = ~slack_rows & ~basic[:height], int(vertex[0].argmax())
            column_face = _Face(1, used_columns, equal, slack_rows, anchor)
        return row_face, column_face

    def _check_conditioning(self, total_weight: float) -> None:
        allowed = _DOUBT_WITH_TIES if self.program.has_ties else _DOUBT_WITHOUT_TIES
        if self.given.size <= CHEAP:
            allowed = _DOUBT_IF_CHEAP
        if self.program.error > allowed * total_weight:
            raise Undecided

    def _check_resolution(self) -> None:
        """With huge payoffs among the best replies, a plain difference could pass for a tie."""
        in_play = self.given[np.ix_(*self.program.best_replies())]
        largest = max(in_play.max() - self.origin, self.origin - in_play.min(), self.unit)
        floor, sizes = _RESOLUTION * largest, np.abs(in_play, out=in_play)
        if small := len(np.unique(sizes[(sizes > 0) & (sizes < floor)])):
            # A few may be small by chance. It matters if an eighth of the distinct sizes are.
            sizes = sizes.ravel()
            sizes.sort()
            large = sizes[sizes.searchsorted(floor) :]
            if 7 * small > 1 + np.count_nonzero(large[1:] != large[:-1]):
                raise Undecided

    def _check_near_ties(self) -> None:
        """Beside a difference of 1e-8, what looks like a tie could be its square."""
        if self.given.size <= CHEAP:
            tableau = self.program.tableau
            margins = np.concatenate([tableau[:-1, -1], tableau[-1, :-1]])
            if ((margins > 0) & (margins < _NEAR_TIE)).any():
                raise Undecided

    def _payoffs(self, face: _Face, replies: Indices) -> Numbers:
        """What these replies get against the face's actions, in the program's unit."""
        table = self.given if face.player else self.given.T
        payoffs = self.arithmetic.array(table[np.ix_(replies, face.used.nonzero()[0])])
        payoffs -= self.origin
        payoffs /= self.unit if face.player else -self.unit
        return payoffs

    def _spread(self, face: _Face) -> Numbers:
        """The most even weights on a face: those where no reply gains over the anchor."""
        arithmetic = self.arithmetic
        replies = (face.equal | face.slack).nonzero()[0]
        margins, anchor = self._payoffs(face, replies), self._payoffs(face, np.array([face.anchor]))
        noise = self._noise(margins) + self._noise(anchor)
        margins -= anchor
        margins[np.abs(margins) <= noise] = arithmetic.number(0)
        del noise
        dual = Dual(arithmetic, DenseCone(arithmetic, margins), self.entropy, face.equal[replies])
        if not dual.minimize():
            raise Undecided
        if not arithmetic.long:
            self._check_gains(face, dual, binding=replies[dual.multipliers > 0])
        weights = arithmetic.zeros(len(face.used))
        weights[face.used] = dual.weights
        if not self.entropy:
            weights *= weights > arithmetic.tolerance(_VANISHING) * weights.max()
        return weights

    def _check_gains(self, face: _Face, dual: Dual, binding: Indices) -> None:
        """Every reply must hold to within its own noise, and exactly if it is played or binds."""
        product, weights = self.arithmetic.product, dual.weights[:, None]
        payoffs = self._payoffs(face, np.arange(len(face.slack)))
        noise = product(self._noise(payoffs), weights)[:, 0]
        payoffs -= payoffs[face.anchor].copy()
        gains = product(payoffs, weights)[:, 0]
        is_tight = ~face.slack
        is_tight[binding] = True
        allowed = _NOISE_OF_A_GAIN * (noise + noise[face.anchor])
        if not (np.where(is_tight, np.abs(gains), gains) <= allowed).all():
            raise Undecided
