"""The game that rounded payoffs stand for, in which the selections make their choice.

Which equilibrium is chosen jumps when a tie is broken, by however little. So the choice is made in
a game whose rounding noise is gone, and the answer's ε is then worked out on the given payoffs.
"""

import dataclasses

import numpy as np

from fpcore._base.arrays import DOUBLE, read_only
from fpcore._base.types import Array
from fpcore.exact._verdict import SolveResult, judge
from fpcore.games import _rounding
from fpcore.games.table._game import Game, adopt

_SAMPLE = 2**12  # cells that are searched for near ties, which a formula leaves all over a table
_MOST_PAYOFFS = 2**20  # whose ties are merged: that cannot be cut short, and must not take a second


class Meant:
    """The ``game`` that is meant by a ``given`` one. It is the same object if that has no noise.

    On the given payoffs, its answers are held to ``tol``. Where ties were merged, each player is
    also allowed the gain that this can make, its ``slack``.
    """

    def __init__(self, given: Game, tol: float) -> None:
        self.given = self.game = given
        self.tol = tol
        self.slack: Array | None = None
        with np.errstate(all="ignore"):
            if given._precision != DOUBLE:
                self._oppose_exactly()
            may_merge = self.game is given and tol > 0 and given.payoffs.size <= _MOST_PAYOFFS
            if may_merge and _shows_near_ties(given):
                self._merge_ties()

    def _oppose_exactly(self) -> None:
        """Short floats stand for a zero-sum game if their sum is constant only up to rounding."""
        payoffs, precision = self.given.payoffs, self.given._precision
        if _rounding.is_constant_sum(payoffs, precision) and (payoffs[0] != -payoffs[1]).any():
            self.game = Game.zero_sum(_rounding.without_noise(payoffs[0], precision))
            self.tol = max(self.tol, _rounding.tolerance_floor(self.given))

    def _merge_ties(self) -> None:
        """The noise stays if it is more than ``tol`` allows, as in short floats or far from 0."""
        merged = _rounding.merge_ties(self.given)
        old, new = (game.payoffs.reshape(len(game.shape), -1) for game in (self.given, merged))
        slack = 2 * np.abs(new - old).max(axis=1)
        if (slack / 2 <= self.tol * np.ptp(old / 2, axis=1)).all():  # halves cannot overflow
            self.game, self.slack = merged, slack

    def judge(self, profile: Array, method: str) -> SolveResult:
        """Put a flat profile through the check."""
        result = judge(self.given, profile, self.tol, method)
        if result.converged or self.slack is None:
            return result
        merged = judge(self.game, profile, self.tol)
        tolerances = read_only(merged.tolerances + self.slack)
        return dataclasses.replace(result, converged=merged.converged, tolerances=tolerances)


def _shows_near_ties(game: Game) -> bool:
    """A large table is thinned along its first axis and its last, so each player is whole once."""
    payoffs, step = game.payoffs, game.payoffs[0].size // _SAMPLE + 1
    widest_tie = 2 * _rounding.relative_error(game._precision) * game._bound
    for part in [payoffs] if step == 1 else [payoffs[:, ::step], payoffs[..., ::step]]:
        ranked = np.sort(part, axis=None)  # one sort of all the payoffs clears most games quickly
        gaps = ranked[1:] - ranked[:-1]
        is_suspect = np.count_nonzero(gaps[gaps <= widest_tie])
        if is_suspect and _rounding.has_near_ties(adopt(part, precision=game._precision)):
            return True
    return False
