"""A grid of cells, as every source gives it and every layout takes it."""

from collections.abc import Sequence
from typing import NamedTuple

from fpcore.formats._reading import Notes

PAGE = "&"  # the delimiter of a table in HTML or LaTeX
MAX_CELLS = 20_000_000  # that a source may make by filling in what it lacks


class Grid(NamedTuple):
    """Trimmed cells, with each row's and each column's number in the source."""

    rows: list[list[str]]
    lines: Sequence[int]
    columns: Sequence[int]
    delimiter: str = ""  # none, unless the source is delimited text
    unit: str = "line"  # what the source calls a row
    titles: Sequence[str] = ()
    above: Sequence[str] = ()  # the cells of the last title, which may be a header's upper row
    caption: str = ""  # what else the source says of the table
    footnotes: str = ""
    notes: Notes = Notes()  # a source has its own; the rules add to it
    across: str = "column"  # what the source calls a column

    @property
    def title(self) -> str:
        """The rows on top that are no part of the table."""
        return "\n".join(self.titles)

    def at(self, row: int) -> str:
        """Where a row stands in the source."""
        return f"{self.unit} {self.lines[row]}"

    def place(self, row: int, column: int) -> str:
        """Where a cell stands in the source."""
        return f"{self.at(row)}, {self.across} {self.columns[min(column, len(self.columns) - 1)]}"

    def check_widths(self, first: int) -> None:
        """Refuse rows, from this one on, that differ from it in length."""
        width = len(self.rows[first])
        for k in range(first, len(self.rows)):
            if len(self.rows[k]) != width:
                split = len(self.rows[k]) in {2 * width - 1, 2 * width, 2 * width + 1}
                hint = "; if it holds pairs of payoffs, write each as in (3, 1)" * split
                raise ValueError(
                    f"{self.at(k)}: the table is ragged: this row's length is "
                    f"{len(self.rows[k])}, but {self.at(first)}'s is {width}{hint}"
                )

    def transposed(self) -> "Grid":
        """The grid with its rows as columns. They must have one length."""
        rows = list(map(list, zip(*self.rows, strict=True)))
        places = self._replace(lines=self.columns, columns=self.lines, unit=self.across)
        return places._replace(rows=rows, across=self.unit, above=())

    def with_columns(self, order: Sequence[int]) -> "Grid":
        """The grid with these columns, in this order. Its rows must have one length."""
        rows = [[row[at] for at in order] for row in self.rows]
        return self._replace(rows=rows, columns=[self.columns[at] for at in order])

    def with_first(self, column: int) -> "Grid":
        """The grid with one column moved to the left."""
        order = [column, *range(column), *range(column + 1, len(self.rows[0]))]
        return self.with_columns(order) if column else self

    def is_even(self) -> bool:
        """Whether all rows have one length."""
        return len(set(map(len, self.rows))) == 1

    def with_rows(self, kept: Sequence[int]) -> "Grid":
        """The grid with only these rows."""
        return self._replace(rows=[self.rows[k] for k in kept], lines=[self.lines[k] for k in kept])

    def without_row(self, row: int) -> "Grid":
        """The grid less one row."""
        return self.with_rows([*range(row), *range(row + 1, len(self.rows))])

    def without_column(self, column: int) -> "Grid":
        """The grid less one column."""
        return self._replace(
            rows=[row[:column] + row[column + 1 :] for row in self.rows],
            columns=[*self.columns[:column], *self.columns[column + 1 :]],
            above=[*self.above[:column], *self.above[column + 1 :]],
        )


def check_cell_count(rows: int, columns: int) -> None:
    """Refuse a table whose gaps would make it far larger than its source."""
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"the table has {rows:,} rows of {columns:,} cells, past the limit of {MAX_CELLS:,}"
        )
