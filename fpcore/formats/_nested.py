"""Find the table in nested lists and objects, from JSON or as pasted from a program."""

from collections.abc import Iterable, Sequence
from typing import Any

from fpcore.formats._nested_keys import (
    LEVELS,
    in_order,
    profiles_in,
    read_keyed_lists,
    read_keyed_objects,
    read_profiles,
)
from fpcore.formats._nested_lists import (
    holds_names,
    is_list,
    is_number,
    read_array,
    read_list,
    read_records,
    shape_of,
)
from fpcore.formats._options import Options, quoted, shown
from fpcore.formats._reading import Reading
from fpcore.formats._source import cell_text, read_rows
from fpcore.formats.tables import words
from fpcore.formats.tables.headings import are_seats, kind_of, ranks


def read_nested(document: Any, options: Options, caption: str = "") -> Reading:
    """Read a matrix, an array, records, objects of objects, or an object that holds one of them."""
    if isinstance(document, dict):
        return _read_object(document, options, caption)
    return read_list(document, options, caption)


def _read_object(document: dict[Any, Any], options: Options, caption: str) -> Reading:
    values = list(document.values())
    if document.keys() == {"schema", "data"}:  # pandas' orient="table"
        return read_nested(document["data"], options, caption)
    lists = bool(values) and all(map(is_list, values))
    is_split = lists and document.keys() == {"columns", "index", "data"}  # pandas' orient="split"
    if is_split and any(len(document[k]) and is_list(document[k][0]) for k in ("columns", "index")):
        raise ValueError(LEVELS)
    if all(isinstance(value, dict) for value in values) and _are_alike(values):
        return read_keyed_objects(document, options, caption)
    if lists and all(len(shape_of(each)) == 1 for each in values):
        objects = [each[0] for each in values if isinstance(each[0], dict)]
        if len(objects) == len(values) and _are_alike(objects):  # each action's records
            items = ((key, item) for key in document for item in document[key])
            records = [{"player": key} | item for key, item in items if isinstance(item, dict)]
            return read_records(records, options, caption)
        if not objects and not profiles_in(document):
            return read_keyed_lists(document, options, caption)
    if profiles := profiles_in(document):
        return read_profiles(profiles, values, options, caption)
    return _read_members(document, options)


def _are_alike(objects: list[dict[Any, Any]]) -> bool:
    """Whether objects are rows of one table: they hold the same kind of thing, and share keys."""
    filled = [each for each in objects if each]
    deep = {isinstance(next(iter(each.values())), dict) for each in filled}
    keys = set().union(*filled)
    return len(objects) > 1 and len(deep) == 1 and len(keys) < max(sum(map(len, filled)), 3)


def _read_members(document: dict[Any, Any], options: Options) -> Reading:
    """Read the table among an object's members, with any lists of names beside it."""
    tables = {str(key): value for key, value in document.items() if _is_table(value)}
    names = {
        str(key): [cell_text(name, options) for name in value]
        for key, value in document.items()
        if is_list(value) and len(shape_of(value)) == 1 and str(key) not in tables
    }
    if str(options.sheet) in tables:
        tables = {str(options.sheet): tables[str(options.sheet)]}
    tables = {
        key: tables[key] for key in tables if kind_of(key) not in {"count", "spread"}
    } or tables
    if not tables:
        raise ValueError(f"line 1: no table of payoffs is among the keys {_keys(document)}")
    shapes = {shape_of(table) for table in tables.values()}
    shape = shapes.pop()
    if len(tables) > 1:
        if shapes or len(shape) != len(tables) or not are_seats(list(tables)):
            raise ValueError(
                f"line 1: the keys {_keys(tables)} each hold a table: choose one with sheet= "
                "(--sheet)"
            )
        array = [tables[key] for key in in_order(tables)]
        found = read_array(array, (len(array), *shape), options, _axes(names, shape), first=True)
        return Reading(found.game).noting(f"read {_keys(in_order(tables))} as the players' payoffs")

    ((key, table),) = tables.items()
    players = names.get("players", [])
    if isinstance(table, dict) and sorted(map(str, table)) == sorted(players):
        array = [table[name] for name in sorted(table, key=lambda name: players.index(str(name)))]
        if len(shape_of(array)) == len(array) + 1:
            return read_array(array, shape_of(array), options, first=True)
    actions = _axes(names, shape[:2]) if shape and not holds_names(table) else None
    if len(shape) > 2:
        given = [value for value in document.values() if is_list(value) and holds_names(value)]
        each = next((value for value in given if len(shape_of(value)) == 2), None)
        reading = read_array(table, shape, options, each or actions or _axes(names, shape[1:]))
    elif len(shape) == 2 and actions and all(map(is_list, table)) and len(table) == len(actions[0]):
        rows = [["", *actions[1]], *([a, *row] for a, row in zip(actions[0], table, strict=True))]
        reading = read_rows(rows, options.with_margins(True, True), key, 0)
    elif len(shape) == 2 and len(names.get("columns", ())) == shape[1]:
        reading = read_rows([names["columns"], *table], options.with_margins(True, None), key, 0)
    else:
        reading = read_nested(table, options, key)
    return reading.noting(f"read the table under {shown(key)}" * (len(document) > 1))


def _is_table(value: Any) -> bool:
    if isinstance(value, dict):
        if all(holds_names(item) and len(shape_of(item)) == 1 for item in value.values()):
            return len(value) > 2  # and not each player's actions
        nested = [item for item in value.values() if isinstance(item, dict) or is_list(item)]
        return (
            2 * len(nested) > len(value) or any(map(_is_table, nested)) or bool(profiles_in(value))
        )
    if not is_list(value) or not value:
        return False
    if isinstance(value[0], dict):
        return len(value) > 1 and len(value[0]) > 1
    cells = (cell for row in value if is_list(row) for cell in row)
    return is_list(value[0]) and any(not isinstance(cell, str) or is_number(cell) for cell in cells)


def _keys(keys: Iterable[Any]) -> str:
    return quoted(list(map(str, keys)))


def _axes(names: dict[str, list[str]], shape: Sequence[int]) -> list[list[str]] | None:
    """The rows' and the columns' names, where the lists of the right lengths leave no choice."""
    if len(shape) != 2:
        return None
    lists = {key: names[key] for key in names if "players" not in key.lower() or len(names) == 1}
    axes = []
    for axis, marks in enumerate([words.ROW_NAMES, words.COLUMN_NAMES]):
        fitting = [key for key in lists if len(lists[key]) == shape[axis]]
        marked = [key for key in fitting if key in marks]
        worded = [key for key in fitting if not all(map(is_number, lists[key]))]
        counted = ranks(worded) if len(worded) == 2 else None
        chosen = marked or ([worded[counted[0].index(axis)]] if counted else worded)
        if len(chosen) != 1:
            return None
        axes.append(lists[chosen[0]])
    return axes
