"""A list, seen as columns: what each holds, and which of them combine as actions do."""

import contextlib
import dataclasses
import functools
import itertools
import math
import operator
from collections.abc import Sequence

import numpy as np

from fpcore._base.types import Array, IntArray
from fpcore.formats._numerals import parse_number
from fpcore.formats._options import Options, composed, shown
from fpcore.formats.tables.cells import (
    holds_number,
    is_blank,
    is_value,
    is_word,
    parse_payoffs,
    unprotect,
)
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.headings import kind_of
from fpcore.formats.tables.results import is_result

MOST_NAMED = 8  # columns of names that are compared with each other

_SAMPLE = 500  # distinct cells, by which a column's kind is judged
_SPARSE = 0.6  # of all pairs: two sides that meet so little are rather a league than a matrix


class Column:
    """One column under its heading."""

    def __init__(self, at: int, heading: str, cells: list[str]) -> None:
        self.at, self.heading, self.cells = at, heading, cells

    @functools.cached_property
    def levels(self) -> dict[str, None]:
        """The distinct cells, in order."""
        return dict.fromkeys(self.cells)

    @functools.cached_property
    def sample(self) -> list[str]:
        """The first distinct cells."""
        return list(itertools.islice(dict.fromkeys(self.cells[: 100 * _SAMPLE]), _SAMPLE))

    @functools.cached_property
    def kind(self) -> str:
        """What the heading says that the column holds."""
        return kind_of(self.heading)

    @functools.cached_property
    def worded(self) -> bool:
        """Whether every cell can only be a name."""
        return all(map(is_word, self.sample))

    @functools.cached_property
    def numeric(self) -> bool:
        """Whether most cells that hold anything hold a number."""
        filled = [cell for cell in self.sample if not is_blank(cell)]
        return 2 * sum(map(is_value, filled)) > len(filled)

    @functools.cached_property
    def recorded(self) -> bool:
        """Whether most cells hold results such as 12-8."""
        return 2 * sum(map(is_result, self.sample)) > len(self.sample)

    @property
    def coded(self) -> bool:
        """Whether the cells count from 0 or from 1."""
        count = len(self.levels)
        return any(all(str(start + k) in self.levels for k in range(count)) for start in (0, 1))

    @property
    def named(self) -> bool:
        """Whether the column holds names, though some may be missing or be numbers."""
        return not self.numeric and any(map(is_word, self.sample))


@dataclasses.dataclass(frozen=True)
class Listing:
    """A grid with a row per profile, pair or match."""

    grid: Grid
    header: bool
    columns: list[Column]
    options: Options
    tidied: bool = False  # whether the rows or the columns are no longer the source's own

    @property
    def size(self) -> int:
        """The number of rows under the header."""
        return len(self.columns[0].cells)

    @property
    def start(self) -> str:
        """Where the rows begin."""
        return self.grid.at(self.header)

    @property
    def span(self) -> str:
        """Where the rows begin and end, which is the place of a row that is missing."""
        return f"{self.start} to {self.grid.at(-1)}"

    def place(self, row: int, column: Column) -> str:
        """Where a cell stands in the source."""
        return self.grid.place(row + self.header, column.at)

    def title_of(self, column: Column) -> str:
        """A column's heading, or its number if it has none."""
        return column.heading or str(self.grid.columns[column.at])

    @property
    def repeats(self) -> bool:
        """Whether a profile may come several times."""
        return bool(self.options.repeats or self.options.counts)

    def leave_out_all_but(self, used: Sequence[Column]) -> None:
        """Note the other columns."""
        others = [self.title_of(column) for column in self.columns if column not in used]
        self.grid.notes.leave_out("column", others, "neither actions nor results")

    def keeping(self, rows: Sequence[int]) -> "Listing":
        """The list with only these rows."""
        grid = self.grid.with_rows([*range(self.header), *(row + self.header for row in rows)])
        columns = [Column(c.at, c.heading, [c.cells[row] for row in rows]) for c in self.columns]
        return dataclasses.replace(self, grid=grid, columns=columns)

    def same(self, columns: Sequence[Column], former: "Listing") -> list[Column]:
        """This list's columns, for those of the list from which it was kept."""
        return [self.columns[former.columns.index(column)] for column in columns]

    def numbers(
        self, columns: Sequence[Column], pairs: bool = False, gaps: bool = False
    ) -> tuple[Array, str]:
        """The columns' numbers, a row for each row, and any note on how they were read.

        With ``gaps``, a cell that is empty or a mark such as NA gives NaN.
        """
        cells = list(itertools.chain.from_iterable(zip(*(c.cells for c in columns), strict=True)))
        try:
            values, note = self._parse(cells, columns, pairs)
        except ValueError:
            blanks = {c for c in set(cells) if is_blank(c) and not holds_number(c)} if gaps else ()
            if not blanks:
                raise
            values, note = self._parse(["0" if c in blanks else c for c in cells], columns, pairs)
            values[[cell in blanks for cell in cells]] = np.nan
        return values.reshape(self.size, -1), note

    def _parse(self, cells: list[str], columns: Sequence[Column], pairs: bool) -> tuple[Array, str]:
        def place(cell: int) -> str:
            return self.place(cell // len(columns), columns[cell % len(columns)])

        return parse_payoffs(cells, place, self.grid.delimiter, self.options, pairs)

    def encode(self, columns: Sequence[Column], exact: bool = False) -> tuple[list[str], IntArray]:
        """Number the actions of columns that share them. Return their names, and a row per column.

        Unless ``exact``, Unicode forms are merged, and actions that are numbers are sorted.
        """
        if gapped := next((column for column in columns if "" in column.levels), None):
            raise ValueError(f"{self.place(gapped.cells.index(''), gapped)}: the action is empty")
        rows = zip(*(each.cells for each in sorted(columns, key=lambda c: c.at)), strict=True)
        spellings = dict.fromkeys(itertools.chain.from_iterable(rows))
        first: dict[str, str] = {}
        usual = {
            name: name if exact else first.setdefault(composed(name), name) for name in spellings
        }
        distinct = list(dict.fromkeys(usual.values()))
        if not exact:
            with contextlib.suppress(ValueError):
                distinct = sorted(distinct, key=parse_number)
        numbers = {name: a for a, name in enumerate(distinct)}
        codes = {name: numbers[usual[name]] for name in spellings}
        played = [np.fromiter(map(codes.__getitem__, c.cells), np.int64) for c in columns]
        return list(map(unprotect, distinct)), np.stack(played)

    def find(self, column: str | int) -> Column:
        """The column that the caller names or numbers."""
        for found in (
            [each for each in self.columns if self.header and each.heading == column],
            [each for each in self.columns if str(self.grid.columns[each.at]) == str(column)],
        ):
            if len(found) > 1:
                raise ValueError(
                    f"{self.grid.at(0)}: several columns are named {shown(str(column))}"
                )
            if found:
                return found[0]
        choices = "".join(f"{shown(each.heading)}, " for each in self.columns[: 12 * self.header])
        raise ValueError(
            f"{self.grid.at(0)}: there is no column {column!r:.40}: choose from {choices}"
            f"{'or ' * self.header}the numbers {self.grid.columns[0]} to {self.grid.columns[-1]}"
        )


def make_listing(grid: Grid, header: bool, options: Options) -> Listing:
    """Cut a grid whose rows have one length into columns."""
    body = grid.rows[header:]
    if not body:
        raise ValueError(f"{grid.at(0)}: the table has a header, but no payoffs")
    columns = [
        Column(at, unprotect(cell) if header else "", list(map(operator.itemgetter(at), body)))
        for at, cell in enumerate(grid.rows[0])
    ]
    return Listing(grid, header, columns, options)


def has_header(grid: Grid) -> bool:
    """Whether the first row holds no number, and is not like the rows under it."""
    top, later = grid.rows[0], grid.rows[1:_SAMPLE]
    if not later or any(map(is_value, top)):
        return False
    met = {cell for row in later for cell in row}
    results = (is_result(a) and is_result(b) for a, b in zip(top[2:], later[0][2:], strict=True))
    return not (any(results) or all(cell in met for cell in top))


def count_profiles(columns: Sequence[Column]) -> int:
    """How many combinations of their cells the columns list."""
    return len(set(zip(*(column.cells for column in columns), strict=True)))


def coverage(columns: Sequence[Column], repeats: bool = False) -> float:
    """1 if the columns list each combination of their cells once, and less the less they do."""
    rows, size = len(columns[0].cells), math.prod(len(column.levels) for column in columns)
    if size > 2 * rows or (size < rows / 2 and not repeats):
        return 0
    return count_profiles(columns) / (size if repeats else max(size, rows))


def is_one_pool(pair: Sequence[Column]) -> bool:
    """Whether both players have the same actions, though a column may lack some of them."""
    one, other = (set(map(composed, column.levels)) for column in pair)
    if one == other:
        return True
    if not (one & other) or count_profiles(pair) == len(one) * len(other):
        return False
    no_mirrors = not any(map(str.__eq__, *(column.cells for column in pair)))
    if share_names(*pair):
        return len(one ^ other) <= 2 or no_mirrors
    return no_mirrors and pair[0].named and coverage(pair, repeats=True) <= _SPARSE


def share_names(one: Column, other: Column) -> bool:
    """Whether two columns draw on one set of names."""
    sides = [set(map(composed, column.sample)) for column in (one, other)]
    common = len(sides[0] & sides[1])
    return common > 0 and 2 * common >= min(map(len, sides))
