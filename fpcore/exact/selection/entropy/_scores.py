"""The table that Nash averaging rates: how it is read, rescaled and rid of its copies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fpcore._base.arrays import as_array
from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Indices
from fpcore.exact._verdict import SolveResult, judge
from fpcore.exact.selection.entropy._constant_sum import exactly_opposed, row_payoffs
from fpcore.exact.selection.entropy._solve import METHOD
from fpcore.games._rounding import is_constant_sum, tolerance_floor
from fpcore.games.adapters._labelled import is_pandas
from fpcore.games.adapters._peers import as_game
from fpcore.games.table._game import Game, adopt

# Opposite cells of a chart, such as 0.33 and 0.66, may miss their constant by either of these.
_MISS_OF_RANGE, _MISS_OF_SIZE = 1 / 5, 1 / 20
_GAPS = {"", "-", "--", "nan", "none", "<na>"}  # as such cells print


class Scores:
    """The ``matrix`` of distinct rows and columns, and the game that its answers are judged on.

    A game takes twice the memory of its scores. So one that only mirrors them is built anew when it
    is asked for, and is not held while the matrix is solved.
    """

    def __init__(self, table: Any, normalize: bool, tol: float) -> None:
        game = _game_of(table)
        meant = exactly_opposed(game)
        scores = _normalized(row_payoffs(meant)) if normalize else row_payoffs(meant)
        self._labels, self._tol = game._labels, tol
        self._game: Game | None = None
        if not normalize and (game is table or not np.array_equal(scores, -game.payoffs[1])):
            self._game, self._tol = game, tol if meant is game else max(tol, tolerance_floor(game))
        self._groups = _groups(scores), _groups(scores.T)
        firsts = [np.unique(group, return_index=True)[1] for group in self._groups]
        if tuple(map(len, firsts)) != scores.shape:
            self.matrix: Array = scores[np.ix_(*firsts)]
        elif normalize or self._game is not None:
            self.matrix = scores
        else:  # the scores are a view, which would keep the whole game alive
            given = np.asarray(table if isinstance(table, np.ndarray) or is_pandas(table) else ())
            is_same = given.dtype.char == "d" and np.array_equal(given, scores)
            self.matrix = given if is_same else scores.copy()

    def game(self) -> Game:
        """The game of all the rows and columns."""
        if self._game is not None:
            return self._game
        payoffs = np.empty((2, *self._labels.shape))
        has_copies = self.matrix.shape != self._labels.shape
        payoffs[0] = self.matrix[np.ix_(*self._groups)] if has_copies else self.matrix
        np.subtract(0.0, payoffs[0], out=payoffs[1])
        _, players, actions = self._labels
        return adopt(payoffs, players, actions)

    def judge(self, profile: Array) -> SolveResult:
        """Share the weights of a flat profile of the matrix among the copies, and check that."""
        parts = zip(np.split(profile, [len(self.matrix)]), self._groups, strict=True)
        shared = np.concatenate([(own / np.bincount(group))[group] for own, group in parts])
        return judge(self.game(), shared, self._tol, METHOD)


def _game_of(table: Any) -> Game:
    """A lone matrix is a zero-sum game, and so is a rounded chart: both go by the rows' scores."""
    if isinstance(table, Mapping) or getattr(table, "ndim", 2) < 2:
        raise TypeError(
            "table needs a row of scores for each agent, as a matrix or a DataFrame, "
            f"not this {type(table).__name__}"
        )
    try:
        if _is_a_matrix(table):
            return Game.zero_sum(table)
    except (ValueError, TypeError):
        if not _has_gaps(table):
            raise
        table = _with_gaps_filled(table)
    game = as_game(table)
    if _is_rough_chart(game):
        return Game.zero_sum(game.payoffs[0], game.players, game.actions)
    return game


def _is_a_matrix(table: Any) -> bool:
    if isinstance(table, list | tuple):
        return as_array("table", table).ndim != 3
    return hasattr(table, "columns") or getattr(table, "ndim", 3) != 3


def _has_gaps(table: Any) -> bool:
    """Whether it is a matrix with a cell that is blank, NaN or masked."""
    try:
        cells = table if np.ma.isMaskedArray(table) else np.asarray(table)
    except ValueError:  # it is ragged
        return False
    return cells.ndim == 2 and any(str(cell).strip().lower() in _GAPS for cell in cells.flat)


def _with_gaps_filled(table: Any) -> Game:
    from fpcore.formats._frame import read_scores  # the readers of tables load on first use

    return read_scores(table)


def _is_rough_chart(game: Game) -> bool:
    """Whether opposite cells miss their constant by more than rounding, but only by a little."""
    if len(game.shape) != 2 or not np.array_equal(game.payoffs[0], game.payoffs[1].T):
        return False
    if is_constant_sum(game.payoffs, game._precision):
        return False
    mine, theirs = game.payoffs / 4  # so that no sum overflows
    miss, span, size = np.ptp(mine + theirs), np.ptp(mine), np.abs(mine).max()
    return bool(miss <= min(max(span * _MISS_OF_RANGE, size * _MISS_OF_SIZE), span))


def _normalized(scores: Array) -> Array:
    """A column of equal scores becomes 1: at 0 it would take all the weight, and level everyone."""
    with np.errstate(under="ignore"):
        largest = np.maximum(scores.max(axis=0), -scores.min(axis=0))
        normalized: Array = np.ldexp(scores, -np.frexp(largest)[1])  # so that no span overflows
        normalized -= normalized.min(axis=0)
        spans = normalized.max(axis=0)
        normalized /= np.where(spans > 0, spans, 1)
    normalized[:, spans == 0] = 1
    return normalized


def _groups(matrix: Array) -> Indices:
    """Number the distinct rows as they first come. Adding 0 makes -0.0 the same as 0.0."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault((row + 0.0).tobytes(), len(numbers)) for row in matrix])
