"""A two-player table with a row per action of one player and a column per action of the other."""

import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np

from fpcore.formats._lone import is_constant_sum, read_lone_matrix
from fpcore.formats._options import Options, Reading, shown
from fpcore.formats.tables.cells import parse_payoffs, unprotect
from fpcore.formats.tables.delimited import Grid
from fpcore.formats.tables.margins import Margins, check_no_index
from fpcore.games._game import adopt

_SUMMARY = re.compile(r"(?:grand |row |column )?(?:totals?|sum|mean|average|avg)", re.IGNORECASE)
_OVERRULE = "if it is one whole matrix, pass matrix= (--matrix)"


def read_matrix(grid: Grid, margins: Margins, options: Options) -> Reading:
    """Read a lone matrix, or one of payoff pairs."""
    header, labels = margins
    body = grid.rows[header:]
    m, k = len(body), len(body[0]) - labels
    cells = [cell for row in body for cell in row[labels:]]

    def place(cell: int) -> str:
        return grid.place(cell // k + header, cell % k + labels)

    try:
        values, note = parse_payoffs(cells, place, grid.delimiter, options, pairs=True)
    except ValueError:
        check_no_index(grid, margins, options)  # the likelier cause, above a table of pairs
        raise
    if grid.delimiter == ",":
        _check_not_split(cells, place)
    payoffs = np.ascontiguousarray(values.T).reshape(-1, m, k)

    rows = [unprotect(row[0]) for row in body] if labels else None
    columns = [unprotect(cell) for cell in grid.rows[0][labels:]] if header else None
    actions = [rows or _borrowed(columns, m), columns or _borrowed(rows, k)]
    first = f"line {grid.lines[header]}: "
    if options.matrix is None:
        _check_whole(grid, rows, columns)
    if len(payoffs) == 2:
        if k == 1 and not any(margins) and cells[0].startswith("["):
            raise ValueError(f"{first}these could be rows or payoff pairs: drop the brackets")
        return Reading(adopt(payoffs, None, actions, grid.title), note)

    if m == k == 1 and options.matrix is None:
        raise ValueError(f"{first}the file holds a single number, not a game; {_OVERRULE}")
    if not is_constant_sum(payoffs[0]):
        check_no_index(grid, margins, options)
    _check_no_totals(grid, rows, columns)
    if options.matrix is None and m != k:
        _check_one_block(grid.lines[header:], first, "one above the other")
        _check_one_block(grid.columns[labels:], first, "side by side")
    if options.matrix == "symmetric" and rows and columns and rows != columns:
        _check_same_order(first, rows, columns)
    game, reading = read_lone_matrix(payoffs[0], options, first, actions, grid.title)
    return Reading(game, "; ".join(filter(None, [note, reading])))


def _borrowed(names: list[str] | None, count: int) -> list[str]:
    """Names for a margin that has none: the other margin's in a square table, or else numbers."""
    return names if names and len(names) == count else [str(a + 1) for a in range(count)]


def _check_not_split(cells: list[str], place: Callable[[int], str]) -> None:
    for k, cell in enumerate(cells):
        if cell[0] == "0" and len(cell) > 1 and cell.isdigit():
            raise ValueError(
                f"{place(k)}: {shown(cell)} looks like part of a number that a comma has split: "
                "quote such numbers, or separate the cells with semicolons"
            )


def _check_whole(grid: Grid, rows: list[str] | None, columns: list[str] | None) -> None:
    if not (rows and columns) or len(rows) >= len(columns) or rows != columns[: len(rows)]:
        return
    if not all(name.isdigit() for name in rows):
        raise ValueError(
            f"line {grid.lines[-1]}: the table looks cut short, since it has no row for "
            f"{shown(columns[len(rows)])}; {_OVERRULE}"
        )


def _check_no_totals(grid: Grid, rows: list[str] | None, columns: list[str] | None) -> None:
    for names, line in [(rows, grid.lines[-1]), (columns, grid.lines[0])]:
        if names and len(names) > 2 and _SUMMARY.fullmatch(names[-1]):
            raise ValueError(
                f"line {line}: {shown(names[-1])} looks like a summary, not an action: "
                "delete or rename it"
            )


def _check_one_block(positions: Sequence[int], place: str, arranged: str) -> None:
    gaps = [k for k, (a, b) in enumerate(itertools.pairwise(positions), 1) if b > a + 1]
    if len(positions) > 2 and gaps == [len(positions) / 2]:
        raise ValueError(
            f"{place}the table looks like two matrices, {arranged}: write payoff pairs such as "
            f"(3, 1), or, {_OVERRULE}"
        )


def _check_same_order(place: str, rows: list[str], columns: list[str]) -> None:
    if sorted(rows) == sorted(columns):
        raise ValueError(
            f"{place}rows and columns list the actions in different orders, "
            "but a symmetric game needs the same order"
        )
