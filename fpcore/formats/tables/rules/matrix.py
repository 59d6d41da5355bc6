"""The cross tables: a chart, a matrix of payoff pairs, and a lone matrix."""

import contextlib
import dataclasses
from collections.abc import Sequence

import numpy as np

from fpcore._base.types import Array
from fpcore.formats._lone import is_constant_sum, read_lone_matrix
from fpcore.formats._options import Options, Reading, joined, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import holds_number, is_word, parse_payoffs, unprotect
from fpcore.formats.tables.chart import read_chart
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.doubts import (
    OVERRULE,
    check_names,
    check_not_abridged,
    check_not_split,
    check_one_block,
    check_pairs,
    check_slashes,
    check_whole,
    pairs_or_results,
)
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.headers import plain_borders
from fpcore.formats.tables.margins import Margins, check_no_index, find_margins
from fpcore.formats.tables.names import in_player_order, left_out, listed, ranks
from fpcore.formats.tables.results import are_odds, is_date, read_results
from fpcore.formats.tables.summaries import without_summaries
from fpcore.games._game import adopt


def read_cross(grid: Grid, options: Options) -> Reading:
    """Read a table with a row per action of one player and a column per action of the other."""
    grid, named, players, parts, axes = plain_borders(grid, options)
    if named:
        grid.check_widths(0)
    margins = Margins(True, True) if named else find_margins(grid, options)
    table, doubtful = _numbers(grid, margins, options)
    check_not_abridged(table)
    if players and words.stance(players[0]) < 0 <= words.stance(players[1]):
        table = dataclasses.replace(table, turned=True)
    table = dataclasses.replace(table, players=players)
    if parts:
        table = _split(table, parts, axes)
    table = without_summaries(_stacked(table, grid.rows[0][0]), options)

    if len(table.values) == 2:
        table = _as_chart(table)
    if len(table.values) == 1 and (chart := read_chart(table, options)):
        return chart
    if np.isnan(table.values).any() or (doubtful and not (options.matrix or options.scores)):
        check_no_index(grid, margins, options)  # the likelier cause, above a table of pairs
        raise _fault(table, grid, options)
    if options.matrix is None:
        check_whole(table, grid.at(-1))
    if len(table.values) == 2:
        if table.shape[1] == 1 and not any(margins) and table.cell(0, 0)[1].startswith("["):
            raise ValueError(
                f"{table.start}: these could be rows or payoff pairs: drop the brackets"
            )
        check_pairs(table)
        game = adopt(table.values, table.players, table.actions(), table.title)
        return Reading(game, joined(*table.notes))

    if not is_constant_sum(table.values[0]):
        check_no_index(grid, margins, options)
    check_names(table, options)
    if options.matrix is None and table.shape[0] != table.shape[1]:
        check_one_block(grid.lines[margins.header :], table.start, "one above the other")
        check_one_block(grid.columns[margins.labels :], table.start, "side by side")
    return read_lone(table, options)


def read_lone(table: Cross, options: Options, what: str = "") -> Reading:
    """Read one player's payoffs, which are all there and are no chart."""
    if table.shape == (1, 1) and options.matrix is None:
        raise ValueError(f"{table.start}: the file holds a single number, not a game; {OVERRULE}")
    matrix = table.values[0]
    square = table.rows and table.rows == table.columns and len(matrix) > 2
    counts = square and not matrix.diagonal().any() and matrix.min() >= 0 and not (matrix % 1).any()
    if counts and not options.matrix:
        what += "unless its title or its corner says 'wins', "
    place = f"{table.start}: {what}"
    game, note = read_lone_matrix(
        table.values[0], options, place, table.actions(), table.title, table.players
    )
    return Reading(game, joined(*table.notes, note))


def _numbers(grid: Grid, margins: Margins, options: Options) -> tuple[Cross, bool]:
    """The table's numbers, and whether only a chart or the caller can vouch for their reading."""
    header, labels = margins
    body = grid.rows[header:]
    m, k = len(body), len(body[0]) - labels
    cells = [cell for row in body for cell in row[labels:]]
    corner = grid.rows[0][0] if all(margins) else ""
    caption = " ".join([*grid.titles, grid.caption, corner])

    def place(cell: int) -> str:
        return grid.place(cell // k + header, cell % k + labels)

    won = corner in words.WINNERS or corner in words.LOSERS
    if all(margins) and (outcomes := _by_winners(grid.rows)):
        cells = outcomes

    values: Array | None = None
    doubtful = shares = False
    with contextlib.suppress(ValueError):
        values, note = parse_payoffs(cells, place, grid.delimiter, options, pairs=True)
    slashed = "/" in cells[1 % len(cells)]
    if slashed and not options.matrix:
        check_slashes(cells, k, place)
    if values is None or (slashed and are_odds(cells) and (not options.matrix or _is_even(cells))):
        values, shares, doubtful, note = read_results(
            cells, place, grid.delimiter, f"{caption} {grid.footnotes}", options
        )
    if doubtful and not options.matrix and m == k == 2 and cells[0] != cells[3]:
        raise pairs_or_results(place(0), cells[0])
    if grid.delimiter == ",":
        check_not_split(cells, place)
    table = Cross(
        np.ascontiguousarray(values.T).reshape(-1, m, k),
        [unprotect(row[0]) for row in body] if labels else None,
        [unprotect(cell) for cell in grid.rows[0][labels:]] if header else None,
        list(range(m)),
        list(range(k)),
        grid.at(header),
        lambda i, j: (place(i * k + j), cells[i * k + j]),
        grid.title,
        shares=shares or words.is_win_rate(caption),
        wins=(caption in words.WINS or won) and caption not in words.RATES,
        turned=words.speaks_for_columns(corner, [*grid.titles, grid.caption, grid.footnotes]),
    )
    if table.turned:
        table = dataclasses.replace(table, shares=table.shares or words.is_loss_rate(caption))
    elif words.stance(corner) < 0 and words.subject(corner) == words.tokens(corner) and m == k:
        table = table.noting("each cell is taken as the row's result" * ("\\" not in corner))
    elif not (table.shares or (values < 0).any()):
        table = table.noting(words.cost_warning(caption))
    return table.noting(grid.note, note), doubtful


def _by_winners(rows: list[list[str]]) -> list[str] | None:
    """The cells as W, L and D, if each names the action that wins."""
    cells = []
    for name, *row in rows[1:]:
        for other, cell in zip(rows[0][1:], row, strict=True):
            if cell in {name, other} and name != other and is_word(cell):
                cells.append("W" if cell == name else "L")
            elif holds_number(cell):
                return None
            else:
                cells.append("D" if cell in words.DRAWS else "" if name == other else cell)
    return cells if {"W", "L"} <= set(cells) <= {"W", "L", "D", ""} else None


def _is_even(cells: list[str]) -> bool:
    return "5/5" in cells or "50/50" in cells


def _split(table: Cross, parts: Sequence[str], axes: Sequence[str]) -> Cross:
    """Make a plane of each group of columns, and keep the payoffs among them."""
    m, k = table.shape[0], table.shape[1] // len(parts)
    kinds = list(map(words.kind_of, parts))
    kept = [p for p, kind in enumerate(kinds) if kind not in {"spread", "count"}]
    if len(table.values) == 1 and {"wins", "losses"} <= set(kinds) <= {"wins", "losses", "draws"}:
        counts = dict(zip(kinds, np.split(table.values, len(parts), axis=2), strict=True))
        games = sum(counts.values())
        won = (counts["wins"] + counts.get("draws", 0) / 2) / np.where(games > 0, games, np.nan)
        table = dataclasses.replace(table.take(range(m), range(k)), values=won, shares=True)
        return table.noting(f"read the columns {listed(list(map(shown, parts)))} as the share won")
    if len(table.values) > 1 or not 0 < len(kept) < 3 or len({kinds[p] for p in kept}) > 1:
        raise ValueError(
            f"{table.start}: each action has the columns {listed(list(map(shown, parts)))}, "
            "which are not one payoff for each of two players"
        )
    if len(kept) == 2:
        order = _player_order(table, [parts[p] for p in kept], axes)
        kept = [kept[p] for p in order]
    planes = [table.take(range(m), range(p * k, p * k + k)) for p in kept]
    table = dataclasses.replace(planes[0], values=np.vstack([each.values for each in planes]))
    unused = left_out("column", [part for p, part in enumerate(parts) if p not in kept])
    if len(kept) == 1:
        shares = table.shares or words.is_win_rate(parts[kept[0]])
        return dataclasses.replace(table, shares=shares).noting(unused)
    first, second = (shown(parts[p]) for p in kept)
    taken = f"read each action's columns {first} and {second} as the row and column players'"
    return table.noting(taken, unused)


def _player_order(table: Cross, headings: list[str], axes: Sequence[str]) -> list[int]:
    """Which of two headings is the row player's, by the axes' names or else by a count."""
    players = table.players or axes
    return in_player_order(players if len(players) == 2 else ["1", "2"], headings)[0]


def _stacked(table: Cross, corner: str) -> Cross:
    """Refuse a second table under the first, or read it as the column player's if it says so."""
    rows, (m, k) = table.rows or [], table.shape
    again = (i for i in range(m) if table.columns and table.cell(i, k - 1)[1] == table.columns[-1])
    cut = next((i for i in again if np.isnan(table.values[:, i]).all()), None)
    if cut is None:
        return table
    captioned = cut > 0 and not any(table.cell(cut - 1, j)[1] for j in range(k))
    size = cut - captioned
    captions = [table.title.rpartition("\n")[2] or corner, rows[size] if rows else ""]
    is_pair = (
        len(table.values) == 1
        and rows[:size] == rows[cut + 1 :]
        and [unprotect(table.cell(cut, j)[1]) for j in range(k)] == table.columns
        and ranks(captions) is not None
        and all(words.kind_of(caption) in {"", "payoff"} for caption in captions)
        and all(c in words.PLAYERS or c in words.PAYOFFS or len(c) == 1 for c in captions)
    )
    if not is_pair:
        raise ValueError(
            f"{table.cell(cut, 0)[0]}: the header comes again, so the file holds two tables: keep "
            "one, or if they are two players' payoffs, caption them 'Player 1' and 'Player 2'"
        )
    planes = [table.take(range(size), range(k)), table.take(range(cut + 1, m), range(k))]
    values = np.vstack([planes[p].values for p in _player_order(table, captions, ())])
    title = table.title.rpartition("\n")[0]
    note = f"read the tables {shown(captions[0])} and {shown(captions[1])} as the players' payoffs"
    return dataclasses.replace(planes[0], values=values, title=title).noting(note)


def _as_chart(table: Cross) -> Cross:
    """Pairs with gaps are a chart's cells, if each pair has the same sum."""
    first, second = table.values
    known = ~np.isnan(first)
    sums = first[known] / 2 + second[known] / 2
    if known.diagonal().any() or len(sums) < 3 or np.ptp(sums) > 1e-9 * np.abs(first[known]).max():
        return table
    values, shared = first.copy(), table.shared()
    if len(shared) < len(values):
        return table
    values[list(shared), list(shared.values())] = sums[0]
    note = f"the diagonal is taken as {sums[0]:g}"
    return dataclasses.replace(table, values=values[None]).noting(note)


def _fault(table: Cross, grid: Grid, options: Options) -> ValueError:
    """Why a table that is no chart cannot be read."""
    gaps = np.argwhere(np.isnan(table.values).any(0))
    cells = [table.cell(i, j) for i, j in gaps[:10_000]] or [table.cell(0, 0)]
    place, text = next((cell for cell in cells if holds_number(cell[1])), cells[0])
    if not len(gaps):
        return pairs_or_results(place, text)
    if is_date(text):
        return ValueError(
            f"{place}: {shown(text)} is a date or a time, as a spreadsheet makes of 6-4 or 6:4: "
            "format the cells as text, and type them again"
        )
    shared = table.shared()
    for axis, names in enumerate(table.actions() if len(shared) > 1 else ()):
        known = set(shared.values() if axis else shared)
        if lone := [shown(name) for at, name in enumerate(names) if at not in known]:
            has, lacks = ("column", "row") if axis else ("row", "column")
            if not holds_number(text) and len(shared) > len(lone):
                return ValueError(
                    f"{table.start}: the chart has a {has} but no {lacks} for {listed(lone)}: "
                    f"add the {lacks}, or delete the {has}"
                )
    filled = np.argwhere(~np.isnan(table.values).any(0))
    model = [table.cell(*filled[0])[1]] if len(filled) and len(table.values) == 2 else []
    try:
        parse_payoffs([*model, text], lambda k: place, grid.delimiter, options, pairs=True)
    except ValueError as error:
        return error
    return ValueError(f"{place}: {shown(text)} is not written as the other payoffs are")
