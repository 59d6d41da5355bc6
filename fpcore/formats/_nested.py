"""Nested lists and objects as a source, from JSON or as pasted from a program."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore.formats._options import Options, either, quoted, shown
from fpcore.formats._reading import Reading
from fpcore.formats._source import cell_text, make_grid
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import parse_payoffs
from fpcore.formats.tables.grid import check_cell_count
from fpcore.formats.tables.headings import are_seats, in_player_order, kind_of, ranks, stance
from fpcore.formats.tables.read import read_grid
from fpcore.formats.tables.schema import CROSS
from fpcore.games._game import adopt

OUTER_KEYS = "the outer keys are taken as the rows, though pandas puts the columns there"

_LEVELS = "line 1: the table's labels have several levels: write a record for each profile"
_JOINED = re.compile(r"\s*[,|;]\s*")


def read_nested(document: Any, options: Options, caption: str = "") -> Reading:
    """Read a matrix, an array, records, objects of objects, or an object that holds one of them."""
    if isinstance(document, dict):
        return _read_object(document, options, caption)
    if not _is_list(document) or not document:
        raise ValueError(f"line 1: expected a table of payoffs, but found {document!r:.40}")
    if all(isinstance(item, dict) for item in document):
        return _read_records(document, options, caption)
    if not all(map(_is_list, document)):
        raise ValueError("line 1: expected a list of rows, or of records, but found a flat list")
    shape = _shape(document)
    if len(shape) > 2 and not _holds_names(document[0]):
        return _read_array(document, shape, options)
    rows = [list(itertools.chain(*map(_spread_names, row))) for row in document]
    if not any(isinstance(cell, str) and not _is_number(cell) for row in rows[:2] for cell in row):
        options = _known(options, False, False)
    return _read_rows(rows, options, caption)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)


def _is_number(text: str) -> bool:
    return bool(re.match(r"[-+−.]*\d", text))


def _holds_names(value: Any) -> bool:
    """Whether a list's first item, at any depth, is a word."""
    while _is_list(value) and value:
        value = value[0]
    return isinstance(value, str) and not _is_number(value)


def _spread_names(cell: Any) -> Sequence[Any]:
    return cell if _is_list(cell) and _holds_names(cell) else [cell]


def _shape(value: Any) -> tuple[int, ...]:
    """The lengths of the lists down the last items, where a chart's first cell may be empty."""
    shape = []
    while _is_list(value) and value:
        shape.append(len(value))
        value = next((item for item in value if _is_list(item)), None)
    return tuple(shape)


def _known(options: Options, header: bool, labels: bool | None) -> Options:
    """The options, with what the document's structure tells where the caller has not."""
    return options._replace(
        header=header if options.header is None else options.header,
        labels=labels if options.labels is None else options.labels,
    )


def _read_rows(
    rows: Iterable[Sequence[Any]], options: Options, caption: str, first: int = 1, unit: str = "row"
) -> Reading:
    cells = ([cell_text(value, options) for value in row] for row in rows)
    grid = make_grid(enumerate(cells, first), unit=unit, titled=False)
    return read_grid(grid._replace(caption=caption), options)


def _read_array(
    array: Any, shape: tuple[int, ...], options: Options, names: Any = None, first: bool = False
) -> Reading:
    """Read n + 1 levels of lists, in which the players come first or last."""
    n, cells = len(shape) - 1, [array]
    for depth, size in enumerate(shape):
        if not all(_is_list(item) and len(item) == size for item in cells):
            if depth == 2 and shape[2] in {2, 3} and n == 2:  # a chart of pairs or of records
                return _read_rows(array, _known(options, False, False), "")
            raise ValueError(f"line 1: the lists at depth {depth + 1} differ in length")
        tupled = isinstance(cells[0], tuple) and not isinstance(array[0], tuple)
        cells = list(itertools.chain.from_iterable(cells))
    last = shape[-1] == n and not first
    first = shape[0] == n and not (last and tupled)
    if first and last and names:
        sizes = tuple(map(len, names))
        first, last = (
            sizes != shape[:-1] or sizes == shape[1:],
            sizes != shape[1:] or sizes == shape[:-1],
        )
    if first == last or n > limits.MAX_PLAYERS:
        raise ValueError(
            f"line 1: the lists have the shape {shape}, so "
            + (
                "either the outer or the inner one could be over the players: write "
                '{"A": ..., "B": ...} for a table per player, or (3, 1) for the payoffs in a cell'
                if first
                else "neither the outer nor the inner one has an item for each player"
            )
        )
    if last and n == 2 and options.transpose and not names:  # as any other table of pairs
        return _read_rows(array, _known(options, False, False), "")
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


def _read_records(records: Sequence[dict[Any, Any]], options: Options, caption: str) -> Reading:
    """A row for each object, and a column for each field at any depth."""
    records = _by_opponent(records) or records
    # Without a name in it, a record of lists is a row of payoff pairs.
    paired = all(
        _shape(cell) == (2,) and not (_holds_names(cell) or kind_of(str(key)))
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
    return _read_rows(table, _known(options, True, None), caption, 0, "record")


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
        if isinstance(item, dict) or (_is_list(item) and len(item) <= limits.MAX_PLAYERS):
            yield from _fields(item, f"{path}{key}.")
        else:
            yield f"{path}{key}", None if _is_list(item) else item


def _read_object(document: dict[Any, Any], options: Options, caption: str) -> Reading:
    values = list(document.values())
    if document.keys() == {"schema", "data"}:  # pandas' orient="table"
        return read_nested(document["data"], options, caption)
    if (
        document.keys() == {"columns", "index", "data"}
        and all(map(_is_list, values))
        and any(_is_list(names[0]) for names in (document["columns"], document["index"]) if names)
    ):
        raise ValueError(_LEVELS)
    if values and all(isinstance(value, dict) for value in values) and _are_alike(values):
        return _read_objects(document, options, caption)
    if values and all(map(_is_list, values)) and all(len(_shape(each)) == 1 for each in values):
        if (
            all(each and isinstance(each[0], dict) for each in values)
            and _are_alike([each[0] for each in values])
            and len(values) > 1
        ):
            records = [
                {"player": key} | item
                for key in document
                for item in document[key]
                if isinstance(item, dict)
            ]
            return _read_records(records, options, caption)
        if not any(isinstance(each[0], dict) for each in values) and not _profiles(document):
            return _read_lists(document, options, caption)
    if profiles := _profiles(document):
        paid = [value if isinstance(value, dict) else {"payoff": value} for value in values]
        records = [{"Player": key} | more for key, more in zip(profiles, paid, strict=True)]
        return _read_records(records, options, caption)
    return _read_members(document, options)


def _are_alike(objects: list[dict[Any, Any]]) -> bool:
    """Whether objects are rows of one table: they hold the same kind of thing, and share keys."""
    filled = [each for each in objects if each]
    deep = {isinstance(next(iter(each.values())), dict) for each in filled}
    keys = set().union(*filled)
    return len(objects) > 1 and len(deep) == 1 and len(keys) < max(sum(map(len, filled)), 3)


def _profiles(document: dict[Any, Any]) -> list[Sequence[Any]] | None:
    """The actions in keys such as ("C", "D"), "C,D" or "C vs D", if every key is such."""
    keys = [
        key
        if _is_list(key)
        else [part.strip("()'\" ") for part in _JOINED.split(re.sub("[ _]vs[ _]", ",", str(key)))]
        for key in document
    ]
    dashed = [re.split(" ?- ?", str(key)) for key in document]
    if {len(key) for key in dashed} == {2} and {a for a, _ in dashed} & {b for _, b in dashed}:
        keys = list(dashed)
    if len(set(map(len, keys))) > 1 or not keys or len(keys[0]) < 2:
        return None
    if any(
        all(len(str(part)) > 1 and str(part) in words.PAYOFFS for part in level)
        for level in zip(*keys, strict=True)
    ):
        raise ValueError(_LEVELS)
    return keys


def _read_lists(document: dict[Any, Any], options: Options, caption: str) -> Reading:
    """Lists of names are the columns of a list, and lists of numbers the rows of a matrix."""
    check_cell_count(len(document), max(map(len, document.values())))
    first = next(iter(document.values()))
    repeats = len(document) > 2 and 2 * len(set(map(str, first))) <= len(first)
    headed = repeats and any(kind_of(str(key)) for key in document)
    if headed or any(map(_holds_names, document.values())):
        rows = itertools.chain([list(document)], itertools.zip_longest(*document.values()))
        return _read_rows(rows, _known(options, True, None), caption, 0)
    labelled = [[key, *row] for key, row in document.items()]
    return _by_keys(_read_rows(labelled, _known(options, False, True), caption), options, True)


def _by_keys(reading: Reading, options: Options, full: bool) -> Reading:
    """Note that the outer keys are the rows. In a ``full`` table, they could be the columns."""
    if options.transpose is not None or not reading.layout.startswith(CROSS):
        return reading
    if full:
        return reading.noting(OUTER_KEYS, remedy=either("transpose", True, False))
    return reading.noting("the outer keys are the row player's actions")


def _read_objects(document: dict[Any, Any], options: Options, caption: str) -> Reading:
    """Read objects of objects, whose outer keys are the first player's actions."""
    if profiles := _profiles(document):
        records = [
            {"Player": key} | more for key, more in zip(profiles, document.values(), strict=True)
        ]
        return _read_records(records, options, caption)
    inner = list(dict.fromkeys(itertools.chain.from_iterable(document.values())))
    check_cell_count(len(document), len(inner))
    cells = [cell for row in document.values() for cell in row.values()]
    if any(isinstance(cell, dict) for cell in cells):
        deep = [key for cell in cells if isinstance(cell, dict) for key in cell]
        if (
            not document.keys() & set(inner)
            and len(document.keys() & set(deep)) > 1
            and not _are_players(document)
        ):
            return _read_records([{"": key} | document[key] for key in document], options, caption)
        if (
            len(document) == 2
            and _are_players(document)
            and not document.keys() & set(inner)
            and all(len(str(key)) > 1 for key in document)
        ):
            return _read_objects(_as_pairs(document), options, caption)
        return _read_records(list(_leaves(document, ())), options, caption)
    firsts = [next(iter(row.values()), None) for row in document.values()]
    if any(map(_holds_names, firsts)) and inner[:1] in ([0], ["0"]):  # a DataFrame's columns
        columns = {key: [column.get(at) for at in inner] for key, column in document.items()}
        return _read_lists(columns, options, caption)
    common = document.keys() & set(inner)
    if common and len(cells) < len(document) * len(inner) and len(inner) - len(common) < 2:
        inner = list(dict.fromkeys([*document, *inner]))  # a chart, perhaps of one triangle
        if (
            not any(document.get(key) and inner[-1] not in document[key] for key in document)
            and len(cells) <= len(inner) * (len(inner) + 1) // 2
        ):
            document = {key: document.get(key, {}) for key in inner}
    elif (
        not common and sum(map(_holds_names, cells[: len(inner)])) > 1
    ):  # records under their numbers
        return _read_records(list(document.values()), options, caption)
    rows = [["", *inner], *([key, *map(row.get, inner)] for key, row in document.items())]
    # pandas writes every cell, and a column's numbers all as integers or all as floats.
    kinds = ({type(cell) for cell in row.values()} for row in document.values())
    full = len(cells) == len(document) * len(inner) and not any(
        {int, float} <= each for each in kinds
    )
    return _by_keys(_read_rows(rows, _known(options, True, True), caption, 0), options, full)


def _are_players(keys: Iterable[Any]) -> bool:
    """Whether keys count the players, as A, B and u1, u2 do."""
    return are_seats(list(map(str, keys)))


def _in_order(tables: dict[Any, Any]) -> list[Any]:
    """The keys of the players' tables, the first player's first."""
    keys = list(tables)
    order, _ = in_player_order([str(i + 1) for i in range(len(keys))], list(map(str, keys)))
    return [keys[k] for k in order]


def _as_pairs(tables: dict[Any, Any]) -> dict[Any, Any]:
    """One object of objects of pairs, from one of numbers for each player."""
    one, other = (
        {r["Player"]: r["payoff"] for r in _leaves(tables[key], ()) if "payoff" in r}
        for key in _in_order(tables)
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
    return _is_list(value)


def _read_members(document: dict[Any, Any], options: Options) -> Reading:
    """Read the table among an object's members, with any lists of names beside it."""
    tables = {str(key): value for key, value in document.items() if _is_table(value)}
    names = {
        str(key): [cell_text(name, options) for name in value]
        for key, value in document.items()
        if _is_list(value) and len(_shape(value)) == 1 and str(key) not in tables
    }
    if str(options.sheet) in tables:
        tables = {str(options.sheet): tables[str(options.sheet)]}
    payoffs = {
        key: value for key, value in tables.items() if kind_of(key) not in {"count", "spread"}
    }
    tables = payoffs or tables
    if not tables:
        raise ValueError(f"line 1: no table of payoffs is among the keys {_keys(document)}")
    shapes = {_shape(table) for table in tables.values()}
    shape = shapes.pop()
    if len(tables) > 1:
        if shapes or len(shape) != len(tables) or not _are_players(tables):
            raise ValueError(
                f"line 1: the keys {_keys(tables)} each hold a table: choose one with sheet= "
                "(--sheet)"
            )
        array = [tables[key] for key in _in_order(tables)]
        found = _read_array(array, (len(array), *shape), options, _axes(names, shape), first=True)
        return Reading(found.game).noting(
            f"read {_keys(_in_order(tables))} as the players' payoffs"
        )

    ((key, table),) = tables.items()
    players = names.get("players", [])
    if isinstance(table, dict) and sorted(map(str, table)) == sorted(players):
        array = [table[name] for name in sorted(table, key=lambda name: players.index(str(name)))]
        if len(_shape(array)) == len(array) + 1:
            return _read_array(array, _shape(array), options, first=True)
    actions = _axes(names, shape[:2]) if shape and not _holds_names(table) else None
    if len(shape) > 2:
        given = [value for value in document.values() if _is_list(value) and _holds_names(value)]
        each = next((value for value in given if len(_shape(value)) == 2), None)
        reading = _read_array(table, shape, options, each or actions or _axes(names, shape[1:]))
    elif (
        len(shape) == 2 and actions and all(map(_is_list, table)) and len(table) == len(actions[0])
    ):
        rows = [["", *actions[1]], *([a, *row] for a, row in zip(actions[0], table, strict=True))]
        reading = _read_rows(rows, _known(options, True, True), key, 0)
    elif len(shape) == 2 and len(names.get("columns", ())) == shape[1]:
        reading = _read_rows([names["columns"], *table], _known(options, True, None), key, 0)
    else:
        reading = read_nested(table, options, key)
    return reading.noting(f"read the table under {shown(key)}" * (len(document) > 1))


def _is_table(value: Any) -> bool:
    if isinstance(value, dict):
        if all(_holds_names(item) and len(_shape(item)) == 1 for item in value.values()):
            return len(value) > 2  # and not each player's actions
        nested = [item for item in value.values() if isinstance(item, dict) or _is_list(item)]
        return bool(value) and (
            2 * len(nested) > len(value) or any(map(_is_table, nested)) or bool(_profiles(value))
        )
    if not _is_list(value) or not value:
        return False
    if isinstance(value[0], dict):
        return len(value) > 1 and len(value[0]) > 1
    return _is_list(value[0]) and not all(
        isinstance(cell, str) and not _is_number(cell)
        for row in value
        if _is_list(row)
        for cell in row
    )


def _keys(keys: Iterable[Any]) -> str:
    return quoted(list(map(str, keys)))


def _axes(names: dict[str, list[str]], shape: Sequence[int]) -> list[list[str]] | None:
    """The rows' and the columns' names, where the lists of the right lengths leave no choice."""
    if len(shape) != 2:
        return None
    lists = {
        key: each for key, each in names.items() if "players" not in key.lower() or len(names) == 1
    }
    axes = []
    for axis, (size, marks) in enumerate(
        zip(shape, (words.ROW_NAMES, words.COLUMN_NAMES), strict=True)
    ):
        fitting = [key for key in lists if len(lists[key]) == size]
        marked = [key for key in fitting if key in marks]
        worded = [key for key in fitting if not all(map(_is_number, lists[key]))]
        counted = ranks(worded) if len(worded) == 2 else None
        chosen = marked or ([worded[counted[0].index(axis)]] if counted else worded)
        if len(chosen) != 1:
            return None
        axes.append(lists[chosen[0]])
    return axes
