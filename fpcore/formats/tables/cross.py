"""A cross table: a row for each action of one player, and a column for each of the other's."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from fpcore._base.types import Array
from fpcore.formats.tables.names import match_names


@dataclasses.dataclass(frozen=True)
class Cross:
    """The numbers of a cross table or of a two-player list, with NaN where there is none."""

    values: Array  # (1, m, k) for one player's payoffs, or (2, m, k)
    rows: list[str] | None
    columns: list[str] | None
    row_numbers: list[int]  # in the table as it was read, for ``source``
    column_numbers: list[int]
    start: str  # where the payoffs begin
    source: Callable[[int, int], tuple[str, str]] | None = None  # a cell's place and text
    title: str = ""
    players: Sequence[str] | None = None
    shares: bool = False  # whether the spelling or a heading makes the values shares of a whole
    wins: bool = False  # whether a caption makes them numbers of wins
    turned: bool = False  # whether a caption makes them the column's results
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.values.shape[1], self.values.shape[2]

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> "Cross":
        """These rows and columns, in this order."""
        return dataclasses.replace(
            self,
            values=self.values.take(rows, 1).take(columns, 2),
            rows=self.rows and [self.rows[i] for i in rows],
            columns=self.columns and [self.columns[j] for j in columns],
            row_numbers=[self.row_numbers[i] for i in rows],
            column_numbers=[self.column_numbers[j] for j in columns],
        )

    def noting(self, *notes: str) -> "Cross":
        """The table with more to say of how it was read."""
        return dataclasses.replace(self, notes=(*self.notes, *filter(None, notes)))

    def cell(self, row: int, column: int) -> tuple[str, str]:
        """Where a cell stands in the source, and what it holds there."""
        i, j = self.row_numbers[row], self.column_numbers[column]
        return self.source(i, j) if self.source and min(i, j) >= 0 else (self.start, "")

    def shared(self) -> dict[int, int]:
        """For each row, the column of the same name, if there is one."""
        return match_names(self.rows, self.columns) if self.rows and self.columns else {}

    def actions(self) -> list[list[str]]:
        """Each player's actions. A square table lends one margin's names to the other."""
        m, k = self.shape
        return [self.rows or _borrowed(self.columns, m), self.columns or _borrowed(self.rows, k)]


def _borrowed(names: list[str] | None, count: int) -> list[str]:
    return names if names and len(names) == count else [str(a + 1) for a in range(count)]


def last_digits(values: Array) -> Array:
    """The worth of each number's last decimal: 1 for a whole number, and 0 past nine decimals."""
    steps = np.zeros(values.shape)
    small = np.where(np.abs(values) < 1e15, values, 0)
    for decimals in range(9, -1, -1):
        steps[np.abs(np.round(small, decimals) - small) <= 4e-16 * np.abs(small)] = 10.0**-decimals
    return steps
