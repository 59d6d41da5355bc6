"""A table with a row per profile: a column of actions and one of payoffs for each player."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from fpcore._base import limits
from fpcore._base.checks import format_shape
from fpcore.formats._numerals import parse_number
from fpcore.formats._options import Options, Reading, shown
from fpcore.formats._placing import place_profiles
from fpcore.formats.tables.cells import is_pair, is_value, is_word, parse_payoffs, unprotect
from fpcore.formats.tables.delimited import Grid
from fpcore.games._game import adopt

PAYOFF_HEADING = "Payoff to "

_NAME_COLUMNS = "pass action_columns= and payoff_columns= (--action-columns, --payoff-columns)"
_NEARLY_ALL = 0.7  # of the profiles, for a table to count as a list of them with faults


def read_named(grid: Grid, options: Options) -> Reading:
    """Read the columns that the caller names."""
    top = grid.rows[0]
    if len(grid.rows) > 1 and len(top) == len(grid.rows[1]) - 1 and all(map(is_word, top)):
        top.insert(0, "")  # R writes no heading over the row names
    grid.check_widths(0)
    header = options.header
    if header is None:
        header = _has_header(grid) or any(
            str(column) in top and is_word(str(column)) for column in options.payoff_columns or ()
        )
    actions, payoffs = (
        [_find_column(grid, column, header) for column in columns or ()]
        for columns in (options.action_columns, options.payoff_columns)
    )
    if len(set(actions)) < len(actions) or set(actions) & set(payoffs):
        raise ValueError(f"line {grid.lines[0]}: a column of actions is named twice")
    if len(payoffs) < len(actions) and options.matrix != "zero-sum":
        raise ValueError("one payoff column for two players needs matrix='zero-sum' (--matrix)")
    return _read(grid, header, actions, payoffs, options)


def read_headed(grid: Grid, options: Options) -> Reading | None:
    """Read the table if its header is like those that we write."""
    top = list(map(unprotect, grid.rows[0]))
    n = len(top) // 2
    if top[n:] != [PAYOFF_HEADING + name for name in top[:n]] or options.header is False:
        return None
    grid.check_widths(0)
    return _read(grid, True, range(n), range(n, 2 * n), options, sort=False)


def read_unnamed(grid: Grid, options: Options) -> Reading | None:
    """Read the table if its first columns list profiles, or refuse it if they nearly do."""
    width = len(grid.rows[0])
    if width < 3 or len(grid.rows) < 3 or any(len(row) != width for row in grid.rows):
        return None
    header = _has_header(grid) if options.header is None else options.header
    body = grid.rows[header:]
    indexed = header and (options.labels or grid.rows[0][0] in {"", "Unnamed: 0"})
    if _is_matrix(grid, header, indexed):
        return None
    first, last = int(indexed), min(width, 2 * limits.MAX_PLAYERS + 1)
    levels = [{row[column] for row in body} for column in range(last)]
    worded = [all(map(is_word, names)) for names in levels]
    if not any(worded[1:]) and (options.matrix or len(body) < 3):
        return None

    n, odd = divmod(width - first, 2)
    actions = range(first, first + n)
    if not odd and 2 <= n <= limits.MAX_PLAYERS and not any(worded[first + n :]):
        varied = all(worded[c] or len(levels[c]) > 1 for c in actions)
        plain = header or all(worded[c] or _are_codes(levels[c]) for c in actions)
        listed = _coverage(body, actions, levels) >= _NEARLY_ALL
        if varied and plain and (listed or any(worded[first + 1 : first + n])):
            try:
                game, note = _read(grid, header, actions, range(first + n, width), options)
            except ValueError as error:
                raise ValueError(f"{error}. {_otherwise(worded)}") from None
            taken = f"read a row per profile of a {format_shape(game.shape)} game"
            return Reading(game, "; ".join(filter(None, [taken, note])))

    if all(worded[:2]) or _lists_profiles(body, levels, header):
        raise ValueError(
            f"line {grid.lines[header]}: the table seems to have a row per profile, but does not "
            f"say which of its {width} columns hold actions and payoffs. {_otherwise(worded)}"
        )
    return None


def _is_matrix(grid: Grid, header: bool, indexed: bool) -> bool:
    """Whether the table has what only a matrix has: named rows, or payoff pairs."""
    side = [row[0] for row in grid.rows[header:]]
    if header and (side == grid.rows[0][1:] or (indexed and all(map(is_word, side)))):
        return True
    return all(is_pair(cell, grid.delimiter) for cell in grid.rows[-1][1:])


def _otherwise(worded: list[bool]) -> str:
    matrix = "" if any(worded[1:]) else "; if the table is a lone matrix, pass matrix= (--matrix)"
    return f"To choose the columns, {_NAME_COLUMNS}{matrix}"


def _has_header(grid: Grid) -> bool:
    return len(grid.rows) > 1 and not any(map(is_value, grid.rows[0]))


def _are_codes(names: set[str]) -> bool:
    """Whether the names count from 0 or from 1."""
    return any(names == {str(start + k) for k in range(len(names))} for start in (0, 1))


def _coverage(body: list[list[str]], columns: Sequence[int], levels: list[set[str]]) -> float:
    """1 if the columns list each combination of their values once, and less the less they do."""
    size = math.prod(len(levels[column]) for column in columns)
    if not len(body) / 2 <= size <= 2 * len(body):
        return 0
    return len({tuple(row[column] for column in columns) for row in body}) / max(size, len(body))


def _lists_profiles(body: list[list[str]], levels: list[set[str]], header: bool) -> bool:
    """Whether some columns, which need not be the first, combine as actions do."""
    width = len(body[0])
    few = [c for c, names in enumerate(levels) if 2 <= len(names) <= (len(body) + 1) / 2]
    if len(body) < 4 or (not header and (few[:2] != [0, 1] or len(body) < width - 1)):
        return False
    # A matrix of small integers often covers most combinations, but seldom all exactly once.
    coded = all(_are_codes(levels[c]) for c in few[:2]) and not _are_codes(levels[-1])
    loose = (header and len(body) >= 2 * width) or (coded and len(body) > width)
    for n in range(2, min(len(few), width - 1) + 1):
        if _coverage(body, few[:n], levels) >= (_NEARLY_ALL if loose else 1):
            return True
    # Repeated trials of every profile make a tall table.
    size = math.prod(len(levels[c]) for c in few[:2])
    return loose and few[:2] == [0, 1] and len(body) >= 2 * max(size, width)


def _find_column(grid: Grid, column: str | int, header: bool) -> int:
    names = list(map(unprotect, grid.rows[0])) if header else []
    numbers = list(map(str, grid.columns))
    if isinstance(column, str) and column in names:
        if names.count(column) > 1:
            raise ValueError(f"line {grid.lines[0]}: several columns are named {shown(column)}")
        return names.index(column)
    if str(column) in numbers:
        return numbers.index(str(column))
    choices = "".join(f"{shown(name)}, " for name in names[:12])
    raise ValueError(
        f"line {grid.lines[0]}: there is no column {column!r:.40}: choose from {choices}"
        f"{'or ' * header}the numbers {numbers[0]} to {numbers[-1]}"
    )


def _read(
    grid: Grid,
    header: bool,
    actions: Sequence[int],
    payoffs: Sequence[int],
    options: Options,
    sort: bool = True,
) -> Reading:
    body, n = grid.rows[header:], len(actions)
    if not body:
        raise ValueError(f"line {grid.lines[0]}: the table has a header, but no payoffs")
    if n > limits.MAX_PLAYERS:
        raise ValueError(
            f"line {grid.lines[0]}: {n} players, but the limit is {limits.MAX_PLAYERS}"
        )

    def place(cell: int) -> str:
        return grid.place(cell // len(payoffs) + header, payoffs[cell % len(payoffs)])

    cells = [row[column] for row in body for column in payoffs]
    values, note = parse_payoffs(cells, place, grid.delimiter, options, pairs=False)
    values = values.reshape(len(body), -1)
    if len(payoffs) < n:
        values = np.hstack([values, 0.0 - values])

    names, profiles = [], np.empty((len(body), n), np.int64)
    for i, column in enumerate(actions):
        played = [row[column] for row in body]
        if "" in played:
            raise ValueError(
                f"{grid.place(played.index('') + header, column)}: the action is empty"
            )
        distinct = list(dict.fromkeys(played))
        if sort:
            with contextlib.suppress(ValueError):
                distinct = sorted(distinct, key=parse_number)
        numbers = {name: a for a, name in enumerate(distinct)}
        profiles[:, i] = [numbers[name] for name in played]
        names.append(list(map(unprotect, distinct)))

    shape = tuple(map(len, names))
    lines = grid.lines[header:]
    table = place_profiles(shape, profiles, values, lines, lambda i, a: shown(names[i][a]))
    players = [unprotect(grid.rows[0][column]) for column in actions] if header else None
    return Reading(adopt(table, players, names, grid.title), note)
