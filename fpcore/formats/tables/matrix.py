"""The cross tables: a chart, a matrix of payoff pairs, and a lone matrix."""

import contextlib
import dataclasses
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from fpcore._base.types import Array
from fpcore.formats._lone import is_constant_sum, read_lone_matrix
from fpcore.formats._options import Options, Reading, joined, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import holds_number, is_word, parse_payoffs, unprotect
from fpcore.formats.tables.chart import read_chart
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.headers import plain_borders
from fpcore.formats.tables.margins import Margins, check_no_index, find_margins
from fpcore.formats.tables.names import in_player_order, is_series, left_out, listed, ranks
from fpcore.formats.tables.results import are_odds, is_date, read_results
from fpcore.formats.tables.summaries import is_statistic, without_summaries
from fpcore.games._game import adopt

_OVERRULE = "if it is one whole matrix, pass matrix= (--matrix)"


def read_cross(grid: Grid, options: Options) -> Reading:
    """Read a table with a row per action of one player and a column per action of the other."""
    grid, named, players, parts, axes = plain_borders(grid, options)
    if named:
        grid.check_widths(0)
    margins = Margins(True, True) if named else find_margins(grid, options)
    table, doubtful = _numbers(grid, margins, options)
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
        _check_whole(table, grid.at(-1))
    if len(table.values) == 2:
        if table.shape[1] == 1 and not any(margins) and table.cell(0, 0)[1].startswith("["):
            raise ValueError(
                f"{table.start}: these could be rows or payoff pairs: drop the brackets"
            )
        game = adopt(table.values, table.players, table.actions(), table.title)
        return Reading(game, joined(*table.notes))

    if not is_constant_sum(table.values[0]):
        check_no_index(grid, margins, options)
    _check_names(table, options)
    if options.matrix is None and table.shape[0] != table.shape[1]:
        _check_one_block(grid.lines[margins.header :], table.start, "one above the other")
        _check_one_block(grid.columns[margins.labels :], table.start, "side by side")
    return read_lone(table, options)


def read_lone(table: Cross, options: Options, what: str = "") -> Reading:
    """Read one player's payoffs, which are all there and are no chart."""
    if table.shape == (1, 1) and options.matrix is None:
        raise ValueError(f"{table.start}: the file holds a single number, not a game; {_OVERRULE}")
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
    caption = " ".join([*grid.titles, grid.caption, grid.rows[0][0] if all(margins) else ""])

    def place(cell: int) -> str:
        return grid.place(cell // k + header, cell % k + labels)

    values: Array | None = None
    doubtful = shares = False
    with contextlib.suppress(ValueError):
        values, note = parse_payoffs(cells, place, grid.delimiter, options, pairs=True)
    if values is None or (not options.matrix and "/" in cells[1 % len(cells)] and are_odds(cells)):
        values, shares, doubtful, note = read_results(
            cells, place, grid.delimiter, caption, options
        )
    if grid.delimiter == ",":
        _check_not_split(cells, place)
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
        wins=caption in words.WINS and caption not in words.RATES,
    )
    return table.noting(grid.note, note), doubtful


def _split(table: Cross, parts: Sequence[str], axes: Sequence[str]) -> Cross:
    """Make a plane of each group of columns, and keep the payoffs among them."""
    m, k = table.shape[0], table.shape[1] // len(parts)
    kinds = list(map(words.kind_of, parts))
    kept = [p for p, kind in enumerate(kinds) if kind not in {"spread", "count"}]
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
        return ValueError(
            f"{place}: the table is no chart, so {shown(text)} could be a pair of payoffs or one "
            "result: write pairs as in (3, 1), or pass matrix= (--matrix)"
        )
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


def _check_not_split(cells: list[str], place: Callable[[int], str]) -> None:
    for k, cell in enumerate(cells):
        if cell[:1] == "0" and len(cell) > 1 and cell.isdigit():
            raise ValueError(
                f"{place(k)}: {shown(cell)} looks like part of a number that a comma has split: "
                "quote such numbers, or separate the cells with semicolons"
            )


def _check_whole(table: Cross, end: str) -> None:
    rows, columns = table.actions()
    named = table.rows and table.columns and not all(name.isdigit() for name in rows)
    if named and len(rows) < len(columns) and rows == columns[: len(rows)]:
        raise ValueError(
            f"{end}: the table looks cut short, since it has no row for "
            f"{shown(columns[len(rows)])}; {_OVERRULE}"
        )
    shared = table.shared()
    if named and len(table.values) == 1 and 2 < len(shared) == len(rows) < len(columns):
        core = table.take(list(shared), list(shared.values())).values[0]
        odd = sorted(set(rows) ^ set(columns))
        alike = is_series([*rows, *columns]) or np.isin(table.values, core).all()
        if len(odd) < 3 and not alike and is_constant_sum(core):
            raise ValueError(
                f"{end}: the table is a chart but for {listed(list(map(shown, odd)))}, which the "
                f"rows lack: delete what is no action, or, {_OVERRULE}"
            )


def _check_names(table: Cross, options: Options) -> None:
    """Refuse names which show that the rows or the columns are not each one action."""
    if options.scores or table.rows == table.columns:
        return
    for what, names in ("row", table.rows), ("column", table.columns):
        if not names:
            continue
        twice = len(names) > 3 and len(set(filter(None, names))) <= len(names) / 2 and any(names)
        if twice and all(is_word(name) or not name for name in names):
            raise ValueError(
                f"{table.start}: the {what}s' names repeat or are missing, as if each action had "
                "several payoffs: write pairs such as (3, 1), or give each its own name"
            )
        paid = all(len(name) > 1 and name in words.PAYOFFS for name in names)
        if options.matrix is None and paid and len(names) == 2 and table.shape[0] > 3:
            raise ValueError(
                f"{table.start}: {shown(names[0])} and {shown(names[1])} look like two players' "
                f"payoffs, but no columns give each player's action; {_OVERRULE}"
            )
        told = [name for name in names[:100] if is_statistic(name)]
        if options.matrix is None and len(told) > 1 and 2 * len(told) >= len(names):
            raise ValueError(
                f"{table.start}: the {what}s {listed(list(map(shown, told)))} hold statistics, "
                f"not payoffs against an opponent's actions; {_OVERRULE}"
            )


def _check_one_block(positions: Sequence[int], place: str, arranged: str) -> None:
    gaps = [k for k, (a, b) in enumerate(itertools.pairwise(positions), 1) if b > a + 1]
    if len(positions) > 2 and gaps == [len(positions) / 2]:
        raise ValueError(
            f"{place}: the table looks like two matrices, {arranged}: write payoff pairs such as "
            f"(3, 1), or, {_OVERRULE}"
        )
