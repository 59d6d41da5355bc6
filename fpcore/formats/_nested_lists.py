"""Nested lists as a source: rows, records, and arrays with a level for the players."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore.formats._options import Options
from fpcore.formats._reading import Reading
from fpcore.formats._source import cell_text, read_rows
from fpcore.formats.tables.cells import parse_payoffs
from fpcore.formats.tables.grid import check_cell_count
from fpcore.formats.tables.headings import kind_of, stance
from fpcore.games.table._game import adopt

_EITHER_END = (
    "either the outer or the inner one could be over the players: write "
    '{"A": ..., "B": ...} for a table per player, or (3, 1) for the payoffs in a cell'
)


def read_list(document: Any, options: Options, caption: str) -> Reading:
    """Read a list of rows or of records, or an array of any depth."""
    if not is_list(document) or not document:
        raise ValueError(f"line 1: expected a table of payoffs, but found {document!r:.40}")
    if all(isinstance(item, dict) for item in document):
        return read_records(document, options, caption)
    if not all(map(is_list, document)):
        raise ValueError("line 1: expected a list of rows, or of records, but found a flat list")
    shape = shape_of(document)
    if len(shape) > 2 and not holds_names(document[0]):
        return read_array(document, shape, options)
    rows = [list(itertools.chain(*map(_spread_names, row))) for row in document]
    if not any(isinstance(cell, str) and not is_number(cell) for row in rows[:2] for cell in row):
        options = options.with_margins(False, False)
    return read_rows(rows, options, caption)


def is_list(value: Any) -> bool:
    """Whether the value is a list or a tuple."""
    return isinstance(value, list | tuple)


def is_number(text: str) -> bool:
    """Whether the text starts as a number does."""
    return bool(re.match(r"[-+−.]*\d", text))


def holds_names(value: Any) -> bool:
    """Whether a list's first item, at any depth, is a word."""
    while is_list(value) and value:
        value = value[0]
    return isinstance(value, str) and not is_number(value)


def _spread_names(cell: Any) -> Sequence[Any]:
    return cell if is_list(cell) and holds_names(cell) else [cell]


def shape_of(value: Any) -> tuple[int, ...]:
    """The length at each depth. A chart's first cell may be empty, so the first list counts."""
    shape = []
    while is_list(value) and value:
        shape.append(len(value))
        value = next((item for item in value if is_list(item)), None)
    return tuple(shape)


def read_array(
    array: Any, shape: tuple[int, ...], options: Options, names: Any = None, first: bool = False
) -> Reading:
    """Read n + 1 levels of lists, in which the players come first or last."""
    n, cells = len(shape) - 1, [array]
    for depth, size in enumerate(shape):
        if not all(is_list(item) and len(item) == size for item in cells):
            if depth == 2 and shape[2] in {2, 3} and n == 2:  # a chart of pairs or of records
                return read_rows(array, options.with_margins(False, False), "")
            raise ValueError(f"line 1: the lists at depth {depth + 1} differ in length")
        tupled = isinstance(cells[0], tuple) and not isinstance(array[0], tuple)
        cells = list(itertools.chain.from_iterable(cells))
    last = shape[-1] == n and not first
    first = shape[0] == n and not (last and tupled)
    if first and last and names:
        sizes = tuple(map(len, names))
        first, last = sizes == shape[1:], sizes == shape[:-1]
        first, last = first or not last, last or not first  # if neither fits, both remain
    if first == last or n > limits.MAX_PLAYERS:
        fault = (
            _EITHER_END
            if first
            else "neither the outer nor the inner one has an item for each player"
        )
        raise ValueError(f"line 1: the lists have the shape {shape}, so {fault}")
    if last and n == 2 and options.transpose and not names:  # as any other table of pairs
        return read_rows(array, options.with_margins(False, False), "")
    values, note = parse_payoffs(
        [cell_text(cell, options) for cell in cells],
        lambda k: f"item {[int(at) + 1 for at in np.unravel_index(k, shape)]}",
        "",
        options,
        pairs=False,
    )
    payoffs = np.moveaxis(values.reshape(shape), 0 if first else -1, 0)
    fits = names and tuple(map(len, names)) == payoffs.shape[1:]
    taken = f"read the {'outer' if first else 'inner'} lists as the players' payoffs"
    return Reading(adopt(payoffs, None, names if fits else None)).noting(taken, note)


def read_records(records: Sequence[dict[Any, Any]], options: Options, caption: str) -> Reading:
    """A row for each object, and a column for each field at any depth."""
    records = _by_opponent(records) or records
    # Without a name in it, a record of lists is a row of payoff pairs.
    paired = all(
        shape_of(cell) == (2,) and not (holds_names(cell) or kind_of(str(key)))
        for key, cell in records[0].items()
    )
    headings: dict[str, int] = {}
    rows: list[list[Any]] = []
    for record in records:
        row: list[Any] = [None] * len(headings)
        for heading, value in record.items() if paired else _fields(record, ""):
            at = headings.setdefault(str(heading), len(headings))
            row[at : at + 1] = [value]
        rows.append(row)
        check_cell_count(len(rows), len(headings))
    padded = (row + [None] * (len(headings) - len(row)) for row in rows)
    # In {"name": "Fire", "against": {"Grass": 0.6}}, the inner keys head a chart's columns.
    top, firsts = list(headings), {str(row[0]) for row in rows[: 2 * len(headings)] if row}
    ends = [heading.partition(".")[2] or heading for heading in top]
    if len(set(ends)) == len(ends) and 2 * len(firsts & set(ends)) > max(len(rows), 2):
        top = ends
    table = itertools.chain([top], padded)
    return read_rows(table, options.with_margins(True, None), caption, 0, "record")


def _by_opponent(records: Sequence[dict[Any, Any]]) -> list[dict[Any, Any]]:
    """A record for each pair, if each action has a name and a list of its opponents' records."""
    pairs = []
    for record in records:
        names = {key: value for key, value in record.items() if isinstance(value, str)}
        lists = [value for value in record.values() if isinstance(value, list)]
        if not names or len(lists) != 1 or not all(isinstance(item, dict) for item in lists[0]):
            return []
        pairs += [{"player": next(iter(names.values()))} | item for item in lists[0]]
    return pairs if pairs and any(stance(str(key)) < 0 for key in pairs[0]) else []


def _fields(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
        if isinstance(item, dict) or (is_list(item) and len(item) <= limits.MAX_PLAYERS):
            yield from _fields(item, f"{path}{key}.")
        else:
            yield f"{path}{key}", None if is_list(item) else item
