"""A cross table: find its borders, read its cells, and part the two players' payoffs."""

import contextlib
import dataclasses
import itertools
import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from fpcore.formats._drop import ASKED
from fpcore.formats._options import quoted, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import holds_number, is_value, is_word, parse_payoffs, unprotect
from fpcore.formats.tables.cross import Cross, share_won
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.headings import (
    are_seats,
    cost_warning,
    in_player_order,
    is_loss_rate,
    is_summary,
    is_win_rate,
    kind_of,
    tags,
)
from fpcore.formats.tables.names import match_names
from fpcore.formats.tables.results import (
    are_odds,
    as_results,
    check_one_scale,
    is_name,
    is_payoff,
    read_results,
)
from fpcore.formats.tables.rules.headers import plain_borders
from fpcore.formats.tables.rules.margins import find_margins
from fpcore.formats.tables.rules.matrix import pairs_or_results
from fpcore.formats.tables.schema import CROSS, Schema

_SAMPLE = 500  # cells by which a column is judged


def by_borders(schema: Schema) -> None:
    """Take the names from the borders, and the payoffs from the cells between them."""
    options = schema.options
    grid, named, players, parts = plain_borders(schema.grid, options)
    if named:
        grid.check_widths(0)
    elif options.labels is None and options.header is not False:
        grid = _names_first(grid)
    margins = (True, True) if named else find_margins(grid, options)
    schema.grid, schema.layout, schema.margins = grid, CROSS, margins
    if not named:
        schema.settings["header"] = margins[0]
        if grid.columns[0] == min(grid.columns):  # ``labels`` speaks only of the first column
            schema.settings["labels"] = margins[1]
    # Of the columns that headers leave out, the caller may name some again.
    schema.drop.among("column", [*parts, *(name for note in grid.notes for name in note.names)])

    table = _numbers(schema, *_lines(schema))
    _check_not_abridged(table)
    table = dataclasses.replace(table, players=players or _players(table.corner))
    if parts:
        table = _split(schema, table, parts)
    schema.table = _stacked(schema, table)


def _names_first(grid: Grid) -> Grid:
    """Move the rows' names to the left, where a rank or a maker stands before them."""
    if len(grid.rows) < 3 or not grid.is_even() or any(map(is_value, grid.rows[0])):
        return grid
    for at, cells in enumerate(zip(*grid.rows[1:], strict=True)):
        worded = sum(map(is_name, cells[:_SAMPLE]))
        if worded >= (min(len(cells), _SAMPLE) if at else 2) and len(set(cells)) == len(cells):
            return grid.with_first(at)
    return grid


def _lines(schema: Schema) -> list[list[int]]:
    """The rows and columns inside the margins, less those that ``drop`` names or that hold text."""
    grid, drop, (header, labels) = schema.grid, schema.drop, schema.margins
    body, top = grid.rows[header:], grid.rows[0][labels:]
    own = [unprotect(row[0]) * labels for row in body], [unprotect(c) * header for c in top]
    names = [[name or str(at + 1) for at, name in enumerate(each)] for each in own]
    gone = [set(drop.among("row", names[0])), set(drop.among("column", names[1]))]
    if header != labels and len(body) == len(top):  # one margin lends its names to the other
        twins = {i: i for i, name in enumerate(names[header]) if not is_summary(name)}
    else:
        twins = match_names(*own) if any(gone) or schema.options.scores else {}
    for i, j in twins.items():  # an action's row and column go together, however each spells it
        if drop.has(names[0][i]) or drop.has(names[1][j]):
            gone = [gone[0] | {i}, gone[1] | {j}]
    if schema.options.scores and header and not drop.given:
        text = {j for j in range(len(top)) if _holds_text([row[j + labels] for row in body])}
        gone[1] = text - set(twins.values()) if len(text) < len(top) else set()
        schema.settle_drop("column", [names[1][at] for at in sorted(gone[1])], names[0])
    for what, each, places in zip(("row", "column"), names, gone, strict=True):
        if len(places) == len(each):
            raise ValueError(f"{grid.at(0)}: drop= (--drop) leaves no {what}")
        distinct = list(dict.fromkeys(each[at] for at in sorted(places)))
        schema.notes.leave_out(what, distinct, ASKED if drop.given else "text")
    return [sorted(set(range(len(names[axis]))) - gone[axis]) for axis in range(2)]


def _holds_text(cells: list[str]) -> bool:
    return not any(map(is_payoff, cells)) and any(map(is_word, cells))


def _numbers(schema: Schema, rows: list[int], columns: list[int]) -> Cross:
    """Read the cells of these rows and columns, all in one spelling."""
    grid, options, (header, labels) = schema.grid, schema.options, schema.margins
    body, top, m, k = grid.rows[header:], grid.rows[0][labels:], len(rows), len(columns)
    cells = [body[i][j + labels] for i in rows for j in columns]
    corner = grid.rows[0][0] if header and labels else ""
    caption = " ".join([*grid.titles, grid.caption, corner])

    def place(cell: int) -> str:
        return grid.place(rows[cell // k] + header, columns[cell % k] + labels)

    if header and labels:
        sides = [body[i][0] for i in rows], [top[j] for j in columns]
        cells = _by_winners(cells, *sides) or cells
    found = None
    with contextlib.suppress(ValueError):
        values, note = parse_payoffs(cells, place, grid.delimiter, options, pairs=True)
        found = as_results(cells, values, note)
    slashed = "/" in cells[1 % len(cells)]
    if slashed and not options.matrix:
        _check_slashes(cells, k, place)
    even = "5/5" in cells[:: k + 1] or "50/50" in cells[:: k + 1]
    if found is None or (slashed and are_odds(cells) and (even or not options.matrix)):
        found = read_results(cells, place, grid.delimiter, f"{caption} {grid.footnotes}", options)
    told = options.matrix or options.counts
    if found.doubtful and not told and m == k == 2 and cells[0] != cells[3]:
        raise pairs_or_results(place(0), cells[0])
    if grid.delimiter == ",":
        _check_not_split(cells, place)

    shares = found.shares or is_win_rate(caption) or is_loss_rate(caption)
    schema.notes.say(found.note, cost_warning(caption) * (not (shares or (found.values < 0).any())))
    won = caption in words.WINS or corner in words.WINNERS or corner in words.LOSERS
    return Cross(
        np.ascontiguousarray(found.values.T).reshape(-1, m, k),
        [unprotect(body[i][0]) for i in rows] if labels else None,
        [unprotect(top[j]) for j in columns] if header else None,
        rows,
        columns,
        grid.at(header),
        lambda i, j: (grid.place(i + header, j + labels), body[i][j + labels]),
        grid.title,
        counts=None if found.counts is None else found.counts.T.reshape(2, m, k),
        fractions=found.fractions.reshape(m, k) if found.fractions.any() else None,
        shares=shares,
        wins=won and caption not in words.RATES,
        doubtful=found.doubtful,
        corner=corner,
        captions=[*grid.titles, grid.caption, grid.footnotes],
    )


def _by_winners(cells: list[str], rows: list[str], columns: list[str]) -> list[str] | None:
    """The cells as W, L and D, if each names the action that wins."""
    marks = []
    for cell, (name, other) in zip(cells, itertools.product(rows, columns), strict=True):
        if cell in {name, other} and name != other and is_word(cell):
            marks.append("W" if cell == name else "L")
        elif holds_number(cell):
            return None
        else:
            marks.append("D" if cell in words.DRAWS else "" if name == other else cell)
    return marks if {"W", "L"} <= set(marks) <= {"W", "L", "D", ""} else None


def _players(corner: str) -> list[str] | None:
    """The names that a corner such as "Ann \\ Bob" gives the two axes."""
    names = [unprotect(name.strip()) for name in corner.split("\\")]
    return names if len(names) == len(set(names)) == 2 and all(names) else None


def _split(schema: Schema, table: Cross, parts: Sequence[str]) -> Cross:
    """Make a plane of each group of columns, and keep the payoffs among them."""
    m, k = table.shape[0], table.shape[1] // len(parts)
    planes = [table.take(range(m), range(p * k, p * k + k)) for p in range(len(parts))]
    kinds = ["dropped" if schema.drop.has(part) else kind_of(part) for part in parts]
    none = np.zeros((m, k))
    counts = {kind: plane.values[0] for kind, plane in zip(kinds, planes, strict=True)}
    if len(table.values) == 1 and {"wins", "losses"} <= set(kinds) <= {"wins", "losses", "draws"}:
        won, met = share_won(counts["wins"], counts["losses"], counts.get("draws", none))
        schema.notes.say(f"read the columns {quoted(parts)} as the share won")
        return dataclasses.replace(planes[0].holding(won), counts=met, shares=True)
    kept = [p for p, kind in enumerate(kinds) if kind not in {"spread", "count", "dropped"}]
    if len(table.values) > 1 or not 0 < len(kept) < 3 or len({kinds[p] for p in kept}) > 1:
        raise ValueError(
            f"{table.start}: each action has the columns {quoted(parts)}, which are not one payoff "
            "for each of two players: leave the others out with drop= (--drop)"
        )
    unused = [part for p, part in enumerate(parts) if p not in kept]
    schema.notes.leave_out("column", unused, "no payoffs")
    planes, headings = [planes[p] for p in kept], [parts[p] for p in kept]
    if len(kept) == 2:
        return _paired(schema, planes, headings, "each action's columns")
    shares = table.shares or is_win_rate(headings[0])
    counted = "count" in counts and (shares or schema.options.counts)
    games = np.array([counts["count"], none]) if counted else planes[0].counts
    return dataclasses.replace(planes[0], shares=shares, counts=games)


def _paired(schema: Schema, planes: list[Cross], headings: list[str], what: str) -> Cross:
    """Two planes as the players' payoffs, in the order that their headings give."""
    players = planes[0].players
    order, named = in_player_order(players or ["1", "2"], headings)
    if not players and (rows := words.tokens(planes[0].corner)) in tags(headings) and rows:
        order = [0, 1] if rows == tags(headings)[0] else [1, 0]  # the corner names the row player
    schema.owned = named and bool(players)
    first, second = (shown(headings[p]) for p in order)
    schema.notes.say(f"read {what} {first} and {second} as the row and column players' payoffs")
    values = np.vstack([planes[p].values for p in order])
    return dataclasses.replace(planes[0], values=values, counts=None)


def _stacked(schema: Schema, table: Cross) -> Cross:
    """Refuse a second table under the first, or read it as the column player's if it says so."""
    rows, (m, k) = table.rows or [], table.shape
    again = (i for i in range(m) if table.columns and table.cell(i, k - 1)[1] == table.columns[-1])
    cut = next((i for i in again if np.isnan(table.values[:, i]).all()), None)
    if cut is None:
        return table
    size = cut - (cut > 0 and not any(table.cell(cut - 1, j)[1] for j in range(k)))
    title, _, caption = table.title.rpartition("\n")
    captions = [caption or schema.grid.rows[0][0], rows[size] if rows else ""]
    if not (
        len(table.values) == 1
        and rows[:size] == rows[cut + 1 :]
        and [unprotect(table.cell(cut, j)[1]) for j in range(k)] == table.columns
        and are_seats(captions)
        and all(kind_of(caption) in {"", "payoff"} for caption in captions)
    ):
        raise ValueError(
            f"{table.cell(cut, 0)[0]}: the header comes again, so the file holds two tables: part "
            "them by an empty line and pass sheet= (--sheet), or if they are two players' payoffs, "
            "caption them 'Player 1' and 'Player 2'"
        )
    planes = [table.take(range(size), range(k)), table.take(range(cut + 1, m), range(k))]
    return dataclasses.replace(_paired(schema, planes, captions, "the tables"), title=title)


def refuse_two_tables(schema: Schema) -> None:
    """Refuse actions on both sides of a second header, whose names the lower ones are for."""
    if schema.layout != CROSS or not schema.table or schema.drop.given:
        return
    grid, (header, labels) = schema.grid, schema.margins
    kept = sorted(at + header for at in schema.table.row_numbers if at >= 0)
    for above, below in itertools.pairwise(kept):
        for at in range(above + 1, below):
            row = grid.rows[at]
            names = row[labels:]
            apart = not row[0] or grid.lines[at] - grid.lines[above] > at - above
            if apart and all(map(is_name, names)) and len(set(names)) == len(names) > 1:
                raise ValueError(
                    f"{grid.at(at)}: another header stands here, so the file holds two tables: "
                    "part them by an empty line and pass sheet= (--sheet), or if they are one, "
                    "leave this row out with drop= (--drop)"
                )


def refuse_two_scales(schema: Schema) -> None:
    """Refuse actions whose payoffs are in different units. A summary may have had its own."""
    table = schema.table
    if table and table.fractions is not None and len(table.values) == 1:
        pooled = bool(table.shared or np.isnan(table.values).any())
        check_one_scale(table.values[0], table.fractions, table.cell, schema.options, pooled)


def _check_slashes(cells: list[str], width: int, place: Callable[[int], str]) -> None:
    """Refuse cells such as 3/3, 0/5 and 4/1, which are neither one chart's odds nor fractions."""
    found = [re.fullmatch(r"(-?\d{1,9}) ?/ ?(-?\d{1,9})", cell) for cell in dict.fromkeys(cells)]
    pairs = [(int(each[1]), int(each[2])) for each in found if each]
    if len(pairs) < len(found) or len({a + b for a, b in pairs}) == 1:
        return
    unreduced = any(b < 1 or math.gcd(a, b) > 1 for a, b in pairs)
    scored = all(0 <= a <= b for a, b in pairs) and min(b for _, b in pairs) > 4  # 12/20
    mirrors = len(cells) == width**2 and len(set(cells[:: width + 1])) == 1 and are_odds(cells)
    if unreduced and not (scored or mirrors) and len({b for _, b in pairs}) > 1:
        raise pairs_or_results(place(0), cells[0])


def _check_not_split(cells: list[str], place: Callable[[int], str]) -> None:
    """Refuse a cell such as 050."""
    for k, cell in enumerate(cells):
        if cell[:1] == "0" and len(cell) > 1 and cell.isdigit():
            raise ValueError(
                f"{place(k)}: {shown(cell)} looks like part of a number that a comma has split: "
                "quote such numbers, or separate the cells with semicolons"
            )


def _check_not_abridged(table: Cross) -> None:
    """Refuse the dots that a program prints in place of rows or columns."""
    for axis, names in enumerate([table.rows or [], table.columns or []]):
        dots = [at for at, name in enumerate(names) if name in {"..", "...", "…", "⋮", "⋯"}]
        if dots and np.isnan(table.values.take(dots, axis + 1)).all():
            raise ValueError(f"{table.start}: dots stand for a part of the table: save all of it")
