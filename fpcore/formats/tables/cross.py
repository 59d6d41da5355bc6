"""A cross table: a row for each action of one player, and a column for each of the other's."""

import dataclasses
import functools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.formats._options import shown
from fpcore.formats.tables.names import match_names


@dataclasses.dataclass(frozen=True)
class Cross:
    """The numbers of a cross table or of a two-player list, with NaN where there is none."""

    values: Array  # (1, m, k) for one player's payoffs, or (2, m, k)
    rows: list[str] | None
    columns: list[str] | None
    row_numbers: Sequence[int]  # in the table as it was read, for ``source``
    column_numbers: Sequence[int]
    start: str  # where the payoffs begin
    source: Callable[[int, int], tuple[str, str]]  # a cell's place and text
    title: str = ""
    players: Sequence[str] | None = None
    counts: Array | None = None  # (2, m, k): the matches behind each share, and the draws
    fractions: NDArray[np.bool_] | None = None  # (m, k): which cells are records or per cents
    shares: bool = False  # whether the spelling or a heading makes the values shares of a whole
    wins: bool = False  # whether a caption makes them numbers of wins
    doubtful: bool = False  # whether the cells could as well be pairs of payoffs, as 3-1 could
    corner: str = ""
    captions: Sequence[str] = ()  # what is written around the table

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.values.shape[1], self.values.shape[2]

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> "Cross":
        """These rows and columns, in this order."""
        return dataclasses.replace(
            self,
            values=self.values.take(rows, 1).take(columns, 2),
            counts=None if self.counts is None else self.counts.take(rows, 1).take(columns, 2),
            fractions=None if self.fractions is None else self.fractions[np.ix_(rows, columns)],
            rows=self.rows and [self.rows[i] for i in rows],
            columns=self.columns and [self.columns[j] for j in columns],
            row_numbers=[self.row_numbers[i] for i in rows],
            column_numbers=[self.column_numbers[j] for j in columns],
        )

    def holding(self, matrix: Array) -> "Cross":
        """The table with these numbers, for one player."""
        return dataclasses.replace(self, values=matrix[None])

    def cell(self, row: int, column: int) -> tuple[str, str]:
        """Where a cell stands in the source, and what it holds there."""
        i, j = self.row_numbers[row], self.column_numbers[column]
        return self.source(i, j) if min(i, j) >= 0 else (self.start, "")

    @functools.cached_property
    def shared(self) -> dict[int, int]:
        """For each row, the column of the same name, if there is one."""
        return match_names(self.rows, self.columns) if self.rows and self.columns else {}

    def actions(self) -> list[list[str]]:
        """Each player's actions. A square table lends one margin's names to the other."""
        square = self.shape[0] == self.shape[1]
        lent = (self.rows or self.columns) if square else None
        return [self.rows or lent or self.labels(0), self.columns or lent or self.labels(1)]

    def name(self, axis: int, at: int) -> str:
        """The name of a row (axis 0) or a column, which is "?" if that axis has no names."""
        names = self.columns if axis else self.rows
        return names[at] if names else "?"

    def labels(self, axis: int) -> list[str]:
        """The names along an axis, and numbers for the lines without."""
        numbers = self.column_numbers if axis else self.row_numbers
        names = (self.columns if axis else self.rows) or [""] * len(numbers)
        return [name or str(at + 1) for name, at in zip(names, numbers, strict=True)]

    def pair(self, i: int, j: int) -> str:
        """Who meets in a chart's cell."""
        names = self.actions()[0]
        return f"{shown(names[i])} against {'itself' if i == j else shown(names[j])}"


def share_won(wins: Array, losses: Array, draws: Array) -> tuple[Array, Array]:
    """The shares won, a draw counting half and no match giving NaN, and a table's ``counts``."""
    games = wins + losses + draws
    shares = np.divide(wins + draws / 2, games, out=np.full(games.shape, np.nan), where=games > 0)
    return shares, np.array([games, draws])


def last_digits(values: Array) -> Array:
    """The worth of each number's last decimal: 1 for a whole number, and 0 past nine decimals."""
    steps = np.zeros(values.shape)
    small = np.where(np.abs(values) < 1e15, values, 0)
    for decimals in range(9, -1, -1):
        steps[np.abs(np.round(small, decimals) - small) <= 4e-16 * np.abs(small)] = 10.0**-decimals
    return steps
