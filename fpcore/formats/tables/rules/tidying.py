"""Bring a list to one row per profile or match, and one column of names per player."""

import dataclasses
import re
from collections.abc import Sequence

from fpcore.formats._drop import ASKED
from fpcore.formats._options import composed, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import is_pair, is_word, unprotect
from fpcore.formats.tables.columns import MOST_NAMED, Column, Listing, coverage, share_names
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.schema import Schema

_VERSUS = re.compile(r"[ _-]vs?\.?[ _-]| versus ", re.I)
_COMMA = re.compile(r"[,;]")
_JOINTS = [re.compile(mark) for mark in (r" [-–—x×:/] ", r"[-–/|]", r"[_ ]")]


def without_extra_rows(schema: Schema, grid: Grid) -> Grid:
    """Drop a last row of totals, and the header where files that were joined repeat it."""
    top, last = grid.rows[0], grid.rows[-1]
    if len(last) > 2 and not last[1]:
        asked = bool(schema.drop.among("row", last[:1]))
        if asked or (not schema.drop.given and words.TOTALS.describe(last[0])):
            grid.notes.leave_out("row", last[:1], ASKED if asked else "named as a summary")
            schema.settle_drop("row", last[:1])
            grid = grid.without_row(len(grid.rows) - 1)
    if grid.rows.count(top) == 1 or not all(map(is_word, top)):
        return grid
    kept = [k for k, row in enumerate(grid.rows) if k == 0 or row != top]
    if len(kept) < 3 or any(not set(top).isdisjoint(grid.rows[k]) for k in kept[1:500]):
        return grid
    grid.notes.say("the header's repeats are left out")
    return grid.with_rows(kept)


def tidied(listing: Listing) -> Listing:
    """The list in its plainest form."""
    if len(listing.columns) > 1:
        listing = _filled_down(listing)
    return _widened(_respelled(_split_profiles(listing)))


def without_actions(schema: Schema, listing: Listing, actions: Sequence[Column]) -> Listing:
    """The list less the rows in which an action plays that ``drop`` names."""
    if not schema.options.drop:
        return listing
    levels = [list(column.levels) for column in actions]
    places = schema.drop.kept([list(map(unprotect, each)) for each in levels], schema.notes)
    kept = [{each[at] for at in own} for each, own in zip(levels, places, strict=True)]
    played = enumerate(zip(*(column.cells for column in actions), strict=True))
    rows = [k for k, cells in played if all(map(set.__contains__, kept, cells))]
    if not rows:
        raise ValueError(f"{listing.start}: drop= (--drop) leaves no row")
    return listing.keeping(rows)


def _filled_down(listing: Listing) -> Listing:
    """Repeat the names of a first column that gives each only once, above its rows."""
    first, second, *rest = listing.columns
    gaps = first.cells.count("") if first.cells[0] else 0
    if gaps < 2 or len(first.levels) != listing.size - gaps + 1 or len(first.levels) < 3:
        return listing
    if not second.worded or len(second.levels) == listing.size:
        return listing
    cells = first.cells[:1]
    for cell in first.cells[1:]:
        cells.append(cell or cells[-1])
    columns = [Column(first.at, first.heading, cells), second, *rest]
    return dataclasses.replace(listing, columns=columns)


def _split_profiles(listing: Listing) -> Listing:
    """Make a column per player of a first one with cells such as "Fire vs Grass" or "(C, D)"."""
    first, *rest = listing.columns
    if not first.worded or any(c.named and not c.recorded and not c.kind for c in rest):
        return listing
    paid = sum(column.kind == "payoff" for column in rest)
    if len(rest) == 1 and is_pair(rest[0].cells[0], listing.grid.delimiter):
        paid = 2
    told = bool(rest) and all(column.kind for column in rest)
    for mark in [_VERSUS, *[_COMMA] * (paid > 1), *_JOINTS * told]:
        n = paid if mark is _COMMA else 2
        if any(len(mark.split(cell)) != n for cell in first.levels):
            continue
        bare = {cell: cell.strip("()[]") if mark is _COMMA else cell for cell in first.levels}
        parts = {cell: [part.strip("'\" ") for part in mark.split(bare[cell])] for cell in bare}
        players = [
            Column(first.at, f"Player {i + 1}", [parts[cell][i] for cell in first.cells])
            for i in range(n)
        ]
        if mark not in _JOINTS or share_names(*players):
            return dataclasses.replace(listing, columns=[*players, *rest])
    return listing


def _respelled(listing: Listing) -> Listing:
    """Join names that a typist wrote in two cases, unless a row sets one against the other."""
    named = [c for c in listing.columns if c.named and c.kind != "record"][:MOST_NAMED]
    folded = [{name.casefold() for name in column.sample} for column in named]
    named = [
        c for c, own in zip(named, folded, strict=True) if sum(bool(own & f) for f in folded) > 1
    ]
    first: dict[str, str] = {}
    names = dict.fromkeys(name for column in named for name in column.levels if len(name) > 2)
    usual = {name: first.setdefault(composed(name).casefold(), name) for name in names}
    changes = {name: to for name, to in usual.items() if composed(name) != composed(to)}
    if not changes or any(
        a != b and usual.get(a, a) == usual.get(b, b)
        for a, b in zip(named[0].cells, named[1].cells, strict=True)
    ):
        return listing
    columns = [
        Column(c.at, c.heading, [changes.get(cell, cell) for cell in c.cells]) if c in named else c
        for c in listing.columns
    ]
    listing.grid.notes.say("{} is taken for {}".format(*map(shown, next(iter(changes.items())))))
    return dataclasses.replace(listing, columns=columns)


def _widened(listing: Listing) -> Listing:
    """Give each player a column of payoffs, where a profile has a row for each player."""
    if len(listing.columns) < 4 or not listing.columns[-1].numeric:
        return listing
    *shared, value = listing.columns
    key = next((column for column in shared if column.heading in words.KEYS), None)
    if not key or not 1 < len(key.levels) < 9 or any(c.heading in words.OPPONENTS for c in shared):
        return listing
    shared.remove(key)
    if coverage(shared) == 1 or sum(c.kind != "record" for c in shared) < 2:
        return listing
    if any(share_names(key, column) for column in shared if column.named):
        return listing
    profiles = list(zip(*(column.cells for column in shared), strict=True))
    rows: dict[str, list[int]] = {name: [] for name in key.levels}
    for row in sorted(range(listing.size), key=profiles.__getitem__):
        rows[key.cells[row]].append(row)
    firsts = next(iter(rows.values()))
    if len({tuple(profiles[row] for row in each) for each in rows.values()}) > 1:
        return listing
    order = sorted(range(len(firsts)), key=firsts.__getitem__)
    listing.grid.notes.say(f"the column {shown(key.heading)} parts the payoffs")
    fewer = listing.keeping(sorted(firsts))
    stem = "" if value.heading.lower() == "value" else value.heading
    paid = [
        Column(value.at, f"{stem} {name}".strip(), [value.cells[each[k]] for k in order])
        for name, each in rows.items()
    ]
    return dataclasses.replace(fewer, columns=[*fewer.same(shared, listing), *paid])
