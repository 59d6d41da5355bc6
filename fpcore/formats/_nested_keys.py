"""Objects as a source, where the keys are actions, profiles or a list's headings."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fpcore.formats._nested_lists import holds_names, is_list, read_records
from fpcore.formats._options import Options, either
from fpcore.formats._reading import Reading
from fpcore.formats._source import read_rows
from fpcore.formats.tables import words
from fpcore.formats.tables.grid import check_cell_count
from fpcore.formats.tables.headings import are_seats, in_player_order, kind_of
from fpcore.formats.tables.schema import CROSS

OUTER_KEYS = "the outer keys are taken as the rows, though pandas puts the columns there"

LEVELS = "line 1: the table's labels have several levels: write a record for each profile"
_JOINED = re.compile(r"[,|;]|[ _]vs[ _]")


def profiles_in(document: dict[Any, Any]) -> list[Sequence[Any]] | None:
    """The actions in keys such as ("C", "D"), "C,D" or "C vs D", if every key is such."""
    keys = [
        k if is_list(k) else [a.strip("()'\" \t\n") for a in _JOINED.split(str(k))]
        for k in document
    ]
    dashed = [re.split(" ?- ?", str(key)) for key in document]
    if {len(key) for key in dashed} == {2} and {a for a, _ in dashed} & {b for _, b in dashed}:
        keys = list(dashed)
    if len(set(map(len, keys))) > 1 or not keys or len(keys[0]) < 2:
        return None
    for level in zip(*keys, strict=True):
        if all(len(part) > 1 and part in words.PAYOFFS for part in map(str, level)):
            raise ValueError(LEVELS)
    return keys


def read_profiles(
    profiles: list[Sequence[Any]], values: Iterable[Any], options: Options, caption: str
) -> Reading:
    """Read a payoff, or an object of fields, for each profile."""
    paid = (value if isinstance(value, dict) else {"payoff": value} for value in values)
    records = [{"Player": key} | more for key, more in zip(profiles, paid, strict=True)]
    return read_records(records, options, caption)


def read_keyed_lists(document: dict[Any, Any], options: Options, caption: str) -> Reading:
    """Lists of names are the columns of a list, and lists of numbers the rows of a matrix."""
    check_cell_count(len(document), max(map(len, document.values())))
    first = next(iter(document.values()))
    repeats = len(document) > 2 and 2 * len(set(map(str, first))) <= len(first)
    headed = repeats and any(kind_of(str(key)) for key in document)
    if headed or any(map(holds_names, document.values())):
        rows = itertools.chain([list(document)], itertools.zip_longest(*document.values()))
        return read_rows(rows, options.with_margins(True, None), caption, 0)
    labelled = [[key, *row] for key, row in document.items()]
    return _by_keys(read_rows(labelled, options.with_margins(False, True), caption), options, True)


def _by_keys(reading: Reading, options: Options, full: bool) -> Reading:
    """Note that the outer keys are the rows. In a ``full`` table, they could be the columns."""
    if options.transpose is not None or not reading.layout.startswith(CROSS):
        return reading
    if full:
        return reading.noting(OUTER_KEYS, remedy=either("transpose", True, False))
    return reading.noting("the outer keys are the row player's actions")


def read_keyed_objects(document: dict[Any, Any], options: Options, caption: str) -> Reading:
    """Read objects of objects, whose outer keys are the first player's actions."""
    if profiles := profiles_in(document):
        return read_profiles(profiles, document.values(), options, caption)
    inner = list(dict.fromkeys(itertools.chain.from_iterable(document.values())))
    check_cell_count(len(document), len(inner))
    cells = [cell for row in document.values() for cell in row.values()]
    common = document.keys() & set(inner)
    if any(isinstance(cell, dict) for cell in cells):
        deep = {key for cell in cells if isinstance(cell, dict) for key in cell}
        seats = not common and are_seats(list(map(str, document)))
        if not (common or seats) and len(document.keys() & deep) > 1:  # each has its opponents
            return read_records([{"": key} | document[key] for key in document], options, caption)
        if seats and len(document) == 2 and all(len(str(key)) > 1 for key in document):
            return read_keyed_objects(_as_pairs(document), options, caption)
        return read_records(list(_leaves(document, ())), options, caption)
    firsts = [next(iter(row.values()), None) for row in document.values()]
    if any(map(holds_names, firsts)) and inner[:1] in ([0], ["0"]):  # a DataFrame's columns
        columns = {key: [column.get(at) for at in inner] for key, column in document.items()}
        return read_keyed_lists(columns, options, caption)
    if common and len(cells) < len(document) * len(inner) and len(inner) - len(common) < 2:
        inner = list(dict.fromkeys([*document, *inner]))  # a chart, perhaps of one triangle
        all_meet_last = all(inner[-1] in row for row in document.values() if row)
        if all_meet_last and len(cells) <= len(inner) * (len(inner) + 1) // 2:
            document = {key: document.get(key, {}) for key in inner}
    elif not common and sum(map(holds_names, cells[: len(inner)])) > 1:  # numbered records
        return read_records(list(document.values()), options, caption)
    rows = [["", *inner], *([key, *map(row.get, inner)] for key, row in document.items())]
    # pandas writes every cell, and a column's numbers all as integers or all as floats.
    mixed = any({int, float} <= set(map(type, row.values())) for row in document.values())
    full = len(cells) == len(document) * len(inner) and not mixed
    return _by_keys(read_rows(rows, options.with_margins(True, True), caption, 0), options, full)


def in_order(tables: dict[Any, Any]) -> list[Any]:
    """The keys of the players' tables, the first player's first."""
    keys = list(tables)
    order, _ = in_player_order([str(i + 1) for i in range(len(keys))], list(map(str, keys)))
    return [keys[k] for k in order]


def _as_pairs(tables: dict[Any, Any]) -> dict[Any, Any]:
    """One object of objects of pairs, from one of numbers for each player."""
    one, other = (
        {r["Player"]: r["payoff"] for r in _leaves(tables[key], ()) if "payoff" in r}
        for key in in_order(tables)
    )
    pairs: dict[Any, Any] = {}
    for key in one | other:
        pairs.setdefault(key[0], {})[key[-1]] = one.get(key), other.get(key)
    return pairs


def _leaves(node: dict[Any, Any], path: tuple[Any, ...]) -> Iterator[dict[str, Any]]:
    """A record for each profile. Below two levels, keys are fields unless they lead to lists."""
    for key, item in node.items():
        here = (*path, key)
        if not isinstance(item, dict):
            if item is not None:
                yield {"Player": here, "payoff": item}
        elif len(here) < 2 or all(map(_leads_to_lists, item.values())):
            yield from _leaves(item, here)
        else:
            yield {"Player": here} | item


def _leads_to_lists(value: Any) -> bool:
    while isinstance(value, dict) and value:
        value = next(iter(value.values()))
    return is_list(value)
