"""Tell a list, whose columns are fields, from a cross table, whose columns are actions."""

import dataclasses

from fpcore._base import limits
from fpcore.formats._drop import ASKED
from fpcore.formats._options import Options
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import is_pair, is_word, unprotect
from fpcore.formats.tables.columns import Listing, has_header, make_listing, share_names
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.headings import kind_of
from fpcore.formats.tables.names import is_series
from fpcore.formats.tables.rules.headers import chart_labels
from fpcore.formats.tables.rules.matches import read_matches
from fpcore.formats.tables.rules.payoffs import are_players, read_columns
from fpcore.formats.tables.rules.tidying import tidied, without_extra_rows
from fpcore.formats.tables.schema import Schema

PAYOFF_HEADING = "Payoff to "

_WIDEST_LIST = 8 * limits.MAX_PLAYERS


def find_columns(schema: Schema) -> Listing | None:
    """The grid's columns, unless it has what only a cross table has."""
    grid, options = schema.grid, schema.options
    if options.action_columns or _is_ours(grid, options):
        grid = _with_corner(grid)
        grid.check_widths(0)
        named = [str(column) for column in options.payoff_columns or ()]
        found = any(column in grid.rows[0] and is_word(column) for column in named)
        return _columns(schema, grid, found or not named or has_header(grid))
    shortest = 2 if any(cell in words.WINNERS for cell in grid.rows[0][:_WIDEST_LIST]) else 3
    if len(grid.rows) < shortest or not 2 <= len(grid.rows[1]) <= _WIDEST_LIST:
        return None
    if chart_labels(grid) is not None and len(grid.rows) <= len(grid.rows[0]) + 6:
        return None
    if grid.rows[1][0] in {"0", "1"}:
        grid = _with_corner(grid)
    if not grid.is_even():
        return None
    grid = without_extra_rows(schema, grid)
    top, last = grid.rows[0], grid.rows[-1]
    if len(top) > 2 and all(is_pair(cell, grid.delimiter) for cell in last[1:]):
        return None
    listing = _columns(schema, grid, has_header(grid))
    first, *rest = listing.columns
    if not rest:
        return None
    if listing.header and first.at == 0 and (options.labels or top[0] in {"", "Unnamed: 0"}):
        profiles = first.cells[0].startswith("(") and all(c.kind == "payoff" for c in rest)
        labels = first.worded and len(first.levels) == listing.size and not profiles
        if first.cells == top[1:] or labels:
            return None
        if not first.named:
            listing = dataclasses.replace(listing, columns=rest)
        elif not first.worded or len(first.levels) == 1:
            return None  # a player's name beside the rows
    plain = tidied(listing)
    changed = plain is not listing or len(grid.rows) < len(schema.grid.rows)
    return dataclasses.replace(plain, tidied=changed) if _could_be_list(plain) else None


def _columns(schema: Schema, grid: Grid, header: bool) -> Listing:
    """The columns that ``drop`` does not name. ``header`` counts unless the caller tells."""
    options = schema.options
    listing = make_listing(grid, header if options.header is None else options.header, options)
    headings = [column.heading for column in listing.columns]
    gone = schema.drop.among("column", headings)
    if len(gone) == len(headings):
        raise ValueError(f"{grid.at(0)}: drop= (--drop) leaves no column")
    schema.notes.leave_out("column", [headings[at] for at in gone], ASKED)
    return dataclasses.replace(listing, columns=[c for c in listing.columns if c.at not in gone])


def _could_be_list(listing: Listing) -> bool:
    options, columns = listing.options, listing.columns
    if all(c.recorded for c in columns) or (not options.counts and _is_leaderboard(listing)):
        return False
    if any(c.named for c in columns[1:]) or {"winner", "loser"} <= {c.kind for c in columns}:
        return True
    # With numbers alone, the caller's matrix= stands against all but a header or a lone value.
    if options.matrix:
        signs = all({"-1", "0", "1"}.issuperset(column.sample) for column in columns)
        if options.labels is False or (signs and not any(c.kind == "payoff" for c in columns[2:])):
            return False
        unnamed = not listing.header or is_series([column.heading for column in columns])
        if unnamed and len(listing.grid.rows[0]) > 3:
            return False
    return listing.size > 2 and len(columns) > 2


def _is_leaderboard(listing: Listing) -> bool:
    """Whether a column gives each row a name of its own, beside several columns of scores."""
    named = [c for c in listing.columns if c.named and not c.recorded and c.kind != "record"]
    scores = [c for c in listing.columns if c.numeric and c.kind != "record"]
    if not (listing.header and named and len(scores) > 1):
        return False
    if len(named) == len(scores) and are_players(named, scores):
        return False
    met = any(share_names(a, b) for k, a in enumerate(named[:8]) for b in named[:k])
    varied = listing.options.scores or sum(len(column.levels) > 1 for column in named) > 1
    return varied and not met and any(len(column.levels) == listing.size for column in named[:3])


def by_named_columns(schema: Schema) -> bool:
    """Whether the caller names the columns, or the table is one that fpcore wrote."""
    listing, options = schema.listing, schema.options
    assert listing
    if not options.action_columns:
        n, ours = len(listing.columns) // 2, _is_ours(schema.grid, options)
        if ours and len(listing.columns) < len(schema.grid.rows[0]):
            raise ValueError(f"{listing.start}: drop= (--drop) names a player's column")
        if ours:
            read_columns(schema, listing, listing.columns[:n], listing.columns[n:], exact=True)
        return ours
    actions = list(map(listing.find, options.action_columns))
    payoffs = list(map(listing.find, options.payoff_columns or ()))
    if len(set(actions)) < len(actions) or set(actions) & set(payoffs):
        raise ValueError(f"{listing.grid.at(0)}: a column of actions is named twice")
    told = payoffs[0].named or payoffs[0].recorded or payoffs[0].kind in {"winner", "loser"}
    chosen = dataclasses.replace(listing, columns=[*actions, *payoffs])
    if not (len(payoffs) < len(actions) and told and read_matches(schema, chosen, actions)):
        read_columns(schema, listing, actions, payoffs)
    return True


def is_sideways(grid: Grid, options: Options) -> bool:
    """Whether the grid is a list whose fields run down its first column."""
    rows = grid.rows
    if not 2 <= len(rows) <= _WIDEST_LIST or not grid.is_even() or len(rows[0]) < 3:
        return False
    fields = [row[0] for row in rows]
    if len(set(fields)) < len(fields) or not all(map(is_word, fields[1:])):
        return False
    if options.action_columns:
        return not {*map(str, options.action_columns)} <= {*rows[0]}
    if [kind_of(field) for field in fields] == ["winner", "loser"]:
        return True
    # Actions come again and again, and a header's names once each.
    repeating = [row for row in rows[:3] if all(row[1:]) and len(set(row[1:])) < len(row) - 1]
    return len(repeating) > 1 and (rows[0] in repeating or any(is_word(r[1]) for r in repeating))


def _is_ours(grid: Grid, options: Options) -> bool:
    top = list(map(unprotect, grid.rows[0]))
    n = len(top) // 2
    return top[n:] == [PAYOFF_HEADING + name for name in top[:n]] and options.header is not False


def _with_corner(grid: Grid) -> Grid:
    """R writes no heading over the rows' names."""
    top = grid.rows[0]
    if len(grid.rows) > 1 and len(top) == len(grid.rows[1]) - 1 and all(map(is_word, top)):
        return grid._replace(rows=[["", *top], *grid.rows[1:]])
    return grid
