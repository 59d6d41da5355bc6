"""Find the layout that accounts for a grid.

A layout returns None where the grid is not of its kind, and raises where it is but has a fault or
a second reading. A list is known by columns that combine as actions do. All else is a cross table.
"""

import dataclasses

from fpcore._base import limits
from fpcore.formats._options import Options, Reading
from fpcore.formats.tables.cells import is_pair, is_word, unprotect
from fpcore.formats.tables.columns import Listing, has_header, make_listing
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.headers import chart_labels
from fpcore.formats.tables.matches import read_matches
from fpcore.formats.tables.matrix import read_cross
from fpcore.formats.tables.names import is_series
from fpcore.formats.tables.profiles import read_columns, read_profiles
from fpcore.formats.tables.tidying import tidied, without_extra_rows

PAYOFF_HEADING = "Payoff to "

_WIDEST_LIST = 8 * limits.MAX_PLAYERS


def read_grid(grid: Grid, options: Options) -> Reading:
    """Read a list of profiles or matches, a chart, a matrix of pairs or a lone matrix."""
    if options.action_columns:
        return _read_named(grid, options)
    top = list(map(unprotect, grid.rows[0]))
    n = len(top) // 2
    if top[n:] == [PAYOFF_HEADING + name for name in top[:n]] and options.header is not False:
        grid.check_widths(0)  # a table that we wrote
        listing = make_listing(grid, True, options)
        return read_columns(listing, listing.columns[:n], listing.columns[n:], exact=True)
    found = _as_list(grid, options)
    return (found and (read_matches(found) or read_profiles(found))) or read_cross(grid, options)


def _read_named(grid: Grid, options: Options) -> Reading:
    """Read the columns that the caller names."""
    grid = _with_corner(grid)
    grid.check_widths(0)
    header = options.header
    if header is None:
        header = has_header(grid) or any(
            str(column) in grid.rows[0] and is_word(str(column))
            for column in options.payoff_columns or ()
        )
    listing = make_listing(grid, header, options)
    actions, payoffs = (
        list(map(listing.find, columns or ()))
        for columns in (options.action_columns, options.payoff_columns)
    )
    if len(set(actions)) < len(actions) or set(actions) & set(payoffs):
        raise ValueError(f"{grid.at(0)}: a column of actions is named twice")
    if (
        len(actions) == 2
        and len(payoffs) == 1
        and (payoffs[0].named or payoffs[0].recorded or payoffs[0].kind in {"winner", "loser"})
    ):
        chosen = dataclasses.replace(listing, columns=[*actions, *payoffs])
        if reading := read_matches(chosen, actions):
            return reading
    return read_columns(listing, actions, payoffs)


def _with_corner(grid: Grid) -> Grid:
    """R writes no heading over the rows' names."""
    top = grid.rows[0]
    if len(grid.rows) > 1 and len(top) == len(grid.rows[1]) - 1 and all(map(is_word, top)):
        return grid._replace(rows=[["", *top], *grid.rows[1:]])
    return grid


def _as_list(grid: Grid, options: Options) -> Listing | None:
    """The grid's columns, unless it has what only a cross table has."""
    if len(grid.rows) < 3 or not 2 <= len(grid.rows[1]) <= _WIDEST_LIST:
        return None
    if chart_labels(grid) is not None and len(grid.rows) <= len(grid.rows[0]) + 6:
        return None
    if grid.rows[1][0] in {"0", "1"}:
        grid = _with_corner(grid)
    if len(set(map(len, grid.rows))) > 1:
        return None
    grid = without_extra_rows(grid)
    header = has_header(grid) if options.header is None else options.header
    top, last = grid.rows[0], grid.rows[-1]
    listing = make_listing(grid, header, options)
    first, *rest = listing.columns
    if len(top) > 2 and all(is_pair(cell, grid.delimiter) for cell in last[1:]):
        return None
    if header and (options.labels or top[0] in {"", "Unnamed: 0"}):
        if first.cells == top[1:] or (first.worded and len(first.levels) == listing.size):
            return None
        if not first.named:
            listing = dataclasses.replace(listing, columns=rest)
        elif not first.worded or len(first.levels) == 1:
            return None  # a player's name beside the rows
    listing = tidied(listing)
    if any(column.named for column in listing.columns[1:]):
        return listing
    # With numbers alone, the caller's matrix= stands against all but a header or a lone value.
    series = is_series([column.heading for column in listing.columns])
    signs = all({"-1", "0", "1"}.issuperset(column.sample) for column in listing.columns)
    if signs and options.matrix and not any(c.kind == "payoff" for c in listing.columns[2:]):
        return None
    if options.matrix and (options.labels is False or (len(top) > 3 and (series or not header))):
        return None
    return listing if listing.size > 2 and len(listing.columns) > 2 else None
