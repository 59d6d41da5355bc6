"""The table that Nash averaging rates: how it is read, rescaled and rid of its copies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fpcore._base.arrays import as_array
from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Indices
from fpcore.exact._verdict import SolveResult, judge
from fpcore.exact.selection._charts import read_matrix
from fpcore.exact.selection._meant import Meant
from fpcore.exact.selection.entropy._constant_sum import row_payoffs
from fpcore.exact.selection.entropy._solve import METHOD
from fpcore.games._rounding import is_constant_sum, relative_error
from fpcore.games.adapters._labelled import is_pandas
from fpcore.games.adapters._peers import as_game
from fpcore.games.table._game import Game, adopt

# Opposite cells of a chart, such as 0.33 and 0.66, may miss their constant by either of these.
_MISS_OF_RANGE, _MISS_OF_SIZE = 1 / 5, 1 / 20


class Scores:
    """The ``matrix`` of distinct rows and columns, and the game that its answers are judged on.

    A game takes twice the memory of its scores. So one that only mirrors them is built anew when it
    is asked for, and is not held while the matrix is solved.
    """

    def __init__(self, table: Any, normalize: bool, tol: float) -> None:
        game = _game_of(table)
        self._labels, self._tol = game._labels, tol
        if normalize:  # a tol of 0 merges no ties yet: a task of small units would pass for noise
            scores = _normalized(row_payoffs(Meant(game, 0).game), game._precision)
            del game
            game = self._mirror(scores)
        meant = Meant(game, tol)
        scores = row_payoffs(meant.game)
        is_mirror = meant.game is game and np.array_equal(scores, -game.payoffs[1])
        self._held = None if is_mirror and game is not table else meant
        self._groups = _groups(scores), _groups(scores.T)
        firsts = [np.unique(group, return_index=True)[1] for group in self._groups]
        if tuple(map(len, firsts)) != scores.shape:
            self.matrix: Array = scores[np.ix_(*firsts)]
        elif self._held:
            self.matrix = scores
        else:  # the scores are a view, which would keep the whole game alive
            given = np.asarray(table if isinstance(table, np.ndarray) or is_pandas(table) else ())
            is_same = given.dtype.char == "d" and np.array_equal(given, scores)
            self.matrix = given if is_same else scores.copy()

    def _mirror(self, scores: Array) -> Game:
        payoffs = np.empty((2, *scores.shape))
        payoffs[0] = scores
        np.subtract(0.0, scores, out=payoffs[1])
        return adopt(payoffs, self._labels.given_players, self._labels.given_actions)

    def game(self) -> Game:
        """The game of all the rows and columns."""
        if self._held:
            return self._held.given
        has_copies = self.matrix.shape != self._labels.shape
        return self._mirror(self.matrix[np.ix_(*self._groups)] if has_copies else self.matrix)

    def judge(self, profile: Array) -> SolveResult:
        """Share the weights of a flat profile of the matrix among the copies, and check that."""
        parts = zip(np.split(profile, [len(self.matrix)]), self._groups, strict=True)
        shared = np.concatenate([(own / np.bincount(group))[group] for own, group in parts])
        if self._held:
            return self._held.judge(shared, METHOD)
        return judge(self.game(), shared, self._tol, METHOD)


def _game_of(table: Any) -> Game:
    """A lone matrix is a zero-sum game, and so is a rounded chart: both go by the rows' scores."""
    if isinstance(table, Mapping) or getattr(table, "ndim", 2) < 2:
        raise TypeError(
            "table needs a row of scores for each agent, as a matrix or a DataFrame, "
            f"not this {type(table).__name__}"
        )
    game = read_matrix(table, Game.zero_sum) if _is_a_matrix(table) else as_game(table)
    if _is_rough_chart(game):
        return Game.zero_sum(game.payoffs[0], game.players, game.actions)
    return game


def _is_a_matrix(table: Any) -> bool:
    if isinstance(table, list | tuple):
        return as_array("table", table).ndim != 3
    return hasattr(table, "columns") or getattr(table, "ndim", 3) != 3


def _is_rough_chart(game: Game) -> bool:
    """Whether opposite cells miss their constant by more than rounding, but only by a little."""
    if len(game.shape) != 2 or not np.array_equal(game.payoffs[0], game.payoffs[1].T):
        return False
    if is_constant_sum(game.payoffs, game._precision):
        return False
    mine, theirs = game.payoffs / 4  # so that no sum overflows
    miss, span, size = np.ptp(mine + theirs), np.ptp(mine), np.abs(mine).max()
    return bool(miss <= min(max(span * _MISS_OF_RANGE, size * _MISS_OF_SIZE), span))


def _normalized(scores: Array, precision: float) -> Array:
    """A column of equal scores becomes 1: at 0 it would take all the weight, and level everyone."""
    with np.errstate(under="ignore"):
        largest = np.maximum(scores.max(axis=0), -scores.min(axis=0))
        normalized: Array = np.ldexp(scores, -np.frexp(largest)[1])  # so that no span overflows
        normalized -= normalized.min(axis=0)
        spans = normalized.max(axis=0)
        # Scores that differ only by rounding are equal too, but whole numbers are exact.
        is_flat = spans <= relative_error(precision) * (scores != np.rint(scores)).any(axis=0)
        normalized /= np.where(is_flat, 1, spans)
    normalized[:, is_flat] = 1
    return normalized


def _groups(matrix: Array) -> Indices:
    """Number the distinct rows as they first come. Adding 0 makes -0.0 the same as 0.0."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault((row + 0.0).tobytes(), len(numbers)) for row in matrix])
