"""Bring a cross table's borders to one row of names on top and one column of names at the left."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fpcore.formats._options import Options, joined, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import is_value, is_word, unprotect
from fpcore.formats.tables.grid import PAGE, Grid, check_cell_count
from fpcore.formats.tables.headings import are_siblings, kind_of
from fpcore.formats.tables.names import match_names
from fpcore.formats.tables.results import is_name, is_payoff

_MOST_LABEL_COLUMNS = 3
_UNNAMED = re.compile(r"Unnamed: \d+(?:_level_\d+)?")
_SUFFIXED = re.compile(r"(.+?)[ _.:/-]*[ _.:/(\[-]([^ _.:/(\[-]+ ?\d?)[)\]]?")
_TUPLE = re.compile(r"\((?=.*')('[^']*'|[-.\d]+), ('[^']*'|[-.\d]+)\)")
_NUMBERED = re.compile(r"(\D+)([12])")
_PREFIXED = re.compile(r"([^ _.:/-]+ ?\d?)[ _.:/-]+(.+)")


class Borders(NamedTuple):
    """A grid with plain borders, and what the borders said besides the actions' names."""

    grid: Grid
    named: bool = False  # whether both margins are known to hold names
    players: Sequence[str] | None = None
    parts: Sequence[str] = ()  # if each action has several columns, what each of those holds


def chart_labels(grid: Grid) -> int | None:
    """The column that names the rows as the header names the columns, if there is one."""
    top, body = grid.rows[0], grid.rows[1:]
    if not 2 <= len(body) <= 2 * len(top) + 6:
        return None
    for column in range(min(_MOST_LABEL_COLUMNS, *map(len, body))):
        side = [row[column] for row in body]
        shared = match_names(side, top)
        if 2 * len(shared) > max(min(len(side), len(top) - 1), 2):
            cornerless = min(shared.values()) <= column and len(top) == len(body[0])
            if cornerless and (grid.delimiter != " " or len(shared) < len(top)):
                continue  # the first row of a list
            counted = [side[i] for i in shared] == [str(i + 1) for i in range(len(shared))]
            crosstable = counted and len(top) > 2 and all(r[1:] and is_word(r[1]) for r in body)
            if crosstable or not any(is_payoff(side[i]) for i in shared):
                return column
    return None


def plain_borders(grid: Grid, options: Options) -> Borders:
    """Take off the players' names and extra headers, and fill out the short rows of a chart."""
    if False in (options.header, options.labels) or len(grid.rows) < 2:
        return Borders(grid)
    grid, players = _without_players(_with_full_captions(_without_far_borders(grid)))
    grid = _with_two_headers(grid)
    if several := _several_columns(grid, options):
        return several._replace(players=players)
    plain = _without_upper_header(grid)
    # pandas prints such a line on a page, and in other files only under a header of two rows.
    expected = plain is not grid or grid.above or grid.delimiter in {" ", PAGE}
    named = _has_axis_line(plain) and bool(expected or chart_labels(plain) == 0)
    grid = _with_axes(plain, plain.rows[0][0]) if named else plain
    column = chart_labels(grid)
    if column is None:
        return Borders(_filled_triangle(grid), bool(players or named), players)
    return Borders(_chart_grid(grid, column), True, players)


def _with_two_headers(grid: Grid) -> Grid:
    """Give two rows to names such as ('payoff', 'left'), as pandas prints a header of two."""
    corner, *top = grid.rows[0]
    found = [match for name in top if (match := _TUPLE.fullmatch(name))]
    levels = [[each[k].strip("'") for each in found] for k in (1, 2)]
    parted = any(len(set(level)) > 1 and (_are_parts(level) or corner in level) for level in levels)
    if len(found) < len(top) or not parted or _TUPLE.fullmatch(corner):
        return grid  # they may be actions of two steps
    rows = [["", *level] for level in levels] + [[corner, *[""] * len(top)]] * bool(corner)
    lines = [*[grid.lines[0]] * len(rows), *grid.lines[1:]]
    return grid._replace(rows=rows + grid.rows[1:], lines=lines)


def _without_far_borders(grid: Grid) -> Grid:
    """Drop the names that a chart repeats at the bottom or the right; lone ones go left."""
    top = grid.rows[0]
    if len(grid.rows) > 3 and grid.rows[-1] == top and all(map(is_word, top[1:-1])):
        grid = grid.without_row(len(grid.rows) - 1)
    body = grid.rows[1:]
    even = grid.is_even()
    if even and len(body[0]) > 3 and all(row[0] == row[-1] and is_word(row[0]) for row in body):
        return grid.without_column(len(body[0]) - 1)
    ends = [row[-1] for row in body]
    if even and len(ends) > 2 and sorted(ends) == sorted(top[:-1]) and all(map(is_word, ends)):
        return grid.with_first(len(top) - 1)
    return grid


def _with_full_captions(grid: Grid) -> Grid:
    """Pad the caption over a second table, which has the first one's header."""
    rows = grid.rows
    for k in range(2, len(rows) - 1):
        if len(rows[k]) == 1 and rows[k + 1] == rows[0]:
            caption = rows[k] + [""] * (len(rows[0]) - 1)
            return grid._replace(rows=[*rows[:k], caption, *rows[k + 1 :]])
    return grid


def _without_players(grid: Grid) -> tuple[Grid, list[str] | None]:
    """A textbook names the column player above the header, and the row player beside the rows."""
    rows = grid.rows
    beside = {row[0] for row in rows[1:]} - {""}
    if len(beside) != 1 or len(rows) < 3 or min(map(len, rows)) < 3:
        return grid, None
    first = beside.pop()
    if not is_word(first) or not set(rows[0][:2]) <= {"", first}:
        return grid, None
    if not any(rows[1][:2]) and len(set(rows[0][2:]) - {""}) == 1:
        grid = grid.without_row(0)._replace(above=rows[0], titles=[*grid.titles, ""])
    grid, over = grid.without_column(0), set(grid.above) - {""}
    if len(over) != 1 or not any(grid.above[1:]):
        grid.notes.say(f"{shown(first)} is taken for a caption")
        return grid, None
    return grid._replace(titles=grid.titles[:-1], above=()), [unprotect(first), unprotect(*over)]


def _without_upper_header(grid: Grid) -> Grid:
    """Drop a row that says one thing of all the columns, as over a pivot table."""
    top, below = grid.rows[0], grid.rows[1]
    said = set(top[1:]) - {""}
    even = len(grid.rows) > 2 and len(top) == len(below) > 2
    lined = len(grid.rows) > 3 and not any(grid.rows[2][1:])  # the rows' name comes next
    if even and len(said) == 1 and all(map(is_word, [*said, *below[1:] * (not lined)])):
        return grid.without_row(0)._replace(caption=joined(grid.caption, *said))
    return grid


def _has_axis_line(grid: Grid) -> bool:
    """Whether the rows' name has a line of its own under the header."""
    top, second, *body = grid.rows[:4]
    if len(body) < 2 or not is_word(second[0]) or any(second[1:]) or second[0] in top[1:]:
        return False
    headed = not is_value(top[0]) and bool(top[0] or grid.caption)
    return headed and len(body[0]) >= len(top) and body[0][0] != ""


def _with_axes(grid: Grid, columns: str) -> Grid:
    """Move the rows' name from its line to the corner, beside that of the columns."""
    corner = "\\".join(filter(None, [grid.rows[1][0], columns]))
    grid = grid.without_row(1)
    return grid._replace(rows=[[corner, *grid.rows[0][1:]], *grid.rows[1:]])


def _chart_grid(grid: Grid, column: int) -> Grid:
    """Give the header its corner, put the names first, and pad the rows to one length."""
    top, body = grid.rows[0], grid.rows[1:]
    shared = match_names([row[column] for row in body], top)
    wider = bool(top[0]) and {len(row) for row in body} == {len(top) + 1}
    lacking = max(column + 1 - min(shared.values()), int(wider))
    if lacking > 0:
        top, shared = [""] * lacking + top, {i: j + lacking for i, j in shared.items()}

    check_cell_count(len(body), len(top))
    lengths = [len(row) for row in body]
    steps = {lengths[i + 1] - lengths[i] for i in range(len(lengths) - 1)}
    rows = [top]
    for i, row in enumerate(body):
        gap = [""] * (len(top) - len(row))
        at = len(row)
        if steps == {-1}:  # an upper triangle, with nothing in place of the lower
            at = column + 1
        elif grid.delimiter == " " and steps == {0} and len(gap) == 1 and i in shared:
            at = shared[i]  # spaces do not show an empty diagonal
        elif grid.delimiter == " " and steps != {1}:
            gap = []
        rows.append(row[:at] + gap + row[at:])
    grid = grid._replace(rows=rows)
    if len(top) > len(grid.columns):
        grid = grid._replace(columns=range(1, len(top) + 1))
    grid.check_widths(0)

    if is_value(body[min(shared)][column]):  # a crosstable heads its columns with the rows' numbers
        for i, j in shared.items():
            top = [*top[:j], body[i][1], *top[j + 1 :]]
        grid, column = grid._replace(rows=[top, *rows[1:]]), 1
    grid.notes.leave_out("column", grid.rows[0][:column], "before the rows' names")
    for _ in range(column):
        grid = grid.without_column(0)
    return grid


def _filled_triangle(grid: Grid) -> Grid:
    """Pad a lower triangle that has labels, and whose rows end at the diagonal."""
    headed = len(grid.rows[0]) > 2
    body = grid.rows[headed:]
    n = len(body)
    if n < 3 or any(len(row) != i + 2 or not is_word(row[0]) for i, row in enumerate(body)):
        return grid
    rows = [row + [""] * (n + 1 - len(row)) for row in body]
    return grid._replace(rows=grid.rows[:headed] + rows)


def _several_columns(grid: Grid, options: Options) -> Borders | None:
    """Find a header that gives each action several columns, in two rows or in one."""
    top, second = grid.rows[:2]
    if len(top) < 5 or not grid.is_even():
        return None
    side = [row[0] for row in grid.rows[1:]]
    above = [*grid.above, *[""] * (len(top) - len(grid.above))]
    if levels := _levels(_spanned(above[1:]), top[1:], side, grid):
        axis = top[0] if levels[0] == top[1:] else above[0]
        return _regrouped(grid._replace(titles=grid.titles[:-1]), *levels, axis)
    heads = all(map(is_name, second[1:]))
    heads = len(side) > 1 and (heads or not second[0] or not any(grid.rows[2][1:]))
    if heads and (levels := _levels(_spanned(top[1:]), second[1:], side, grid)):
        axis = second[0] if levels[0] == second[1:] else top[0]
        return _regrouped(grid.without_row(0), *levels, axis)
    if is_value(top[0]) or top[1:] == side:
        return None

    names = _spanned(top[1:])
    if all(map(is_word, names)) or not top[0]:
        firsts, half = names[::2], len(names) // 2
        if len(set(firsts)) == half and names[1::2] in (firsts, [f"{n}.1" for n in firsts]):
            return _regrouped(grid, [name for name in firsts for _ in "12"], ["1", "2"] * half)
        if len(set(names)) == half and names[:half] == names[half:]:
            return _regrouped(grid, names, ["1"] * half + ["2"] * half)
        if len(set(firsts)) == half and (aside := _aside(firsts, names[1::2])):
            return _regrouped(grid, [name for name in firsts for _ in "12"], ["", aside] * half)
    for pattern, action in (_SUFFIXED, 1), (_PREFIXED, 2), (_NUMBERED, 1):
        actions, parts = _cut(names, pattern, action)
        if actions:
            kinds = list(dict.fromkeys(parts))
            cornered = all(len(kind) > 1 and kind in top[0] for kind in kinds)  # Ann \ Bob
            if _are_parts(kinds) or (len(kinds) == 2 and (cornered or set(actions) == set(side))):
                return _regrouped(grid, actions, parts)
            counted = "".join(kinds).lower() in {"12", "ab"} and action == 1
            parted = len(set(actions)) > 2 or len(names[0]) > len(actions[0]) + 1
            if counted and parted and not (options.matrix or options.scores):
                raise ValueError(
                    f"{grid.at(0)}: {shown(names[0])} and {shown(names[1])} could be two actions, "
                    "or two players' payoffs for one: end them in _p1 and _p2, or if each is an "
                    "action, pass matrix= (--matrix)"
                )
    return None


def _aside(actions: list[str], others: list[str]) -> str:
    """What the column after each action holds, if that is a count or an error, as L_se is."""
    if len(actions) != len(others):
        return ""
    pairs = zip(actions, others, strict=True)
    rests = (other.replace(action, "", 1) if len(other) > 2 else other for action, other in pairs)
    ends = {re.sub(r"\.\d+$", "", rest).strip("_ ()") for rest in rests}
    end = ends.pop()
    return end if not ends and kind_of(end) in {"spread", "count"} else ""


def _spanned(cells: Sequence[str]) -> list[str]:
    """Names, with each empty one taken from its left, as under a merged cell."""
    names: list[str] = []
    for cell in cells:
        names.append(names[-1] if names and (not cell or _UNNAMED.fullmatch(cell)) else cell)
    return names


def _is_product(one: list[str], other: list[str]) -> bool:
    sizes = len(set(one)), len(set(other))
    pairs = set(zip(one, other, strict=True))
    return min(sizes) > 1 and sizes[0] * sizes[1] == len(one) == len(pairs)


def _are_parts(names: list[str]) -> bool:
    """Whether names speak of players, payoffs or their errors, and so are no actions."""
    if all(len(name) == 1 for name in names):
        return False
    told = [name in words.PLAYERS or kind_of(name) in {"payoff", "wins"} for name in names]
    return all(told) or any(kind_of(name) in {"spread", "count"} for name in names[1:])


def are_parted(names: list[str]) -> bool:
    """Whether each action's name comes once for each player, as in "Up (P1)" and "Up (P2)"."""
    _, parts = _cut(names, _SUFFIXED, 1)
    return len(set(parts)) == 2 and _are_parts(parts[:2])


def _cut(names: list[str], pattern: re.Pattern[str], group: int) -> tuple[list[str], list[str]]:
    """Each name's action, in this group of the pattern, and its part, if all combinations come."""
    found = [match for name in names if (match := pattern.fullmatch(name[:200]))]
    actions, parts = [each[group] for each in found], [each[3 - group] for each in found]
    whole = len(found) == len(names) and _is_product(actions, parts)
    return (actions, parts) if whole else ([], [])


def _levels(
    upper: list[str], lower: list[str], side: list[str], grid: Grid
) -> tuple[list[str], list[str]] | None:
    """Of a header's two rows, the one that names the actions, and the other."""
    if len(upper) != len(lower) or not all(upper) or not _is_product(upper, lower):
        return None
    scores = []
    for level in upper, lower:
        names = list(dict.fromkeys(level))
        alike = len(names) == 2 and are_siblings(names) and len(names[0]) > 1
        scores.append((_are_parts(names), len(names) == 2, not set(names) <= set(side), alike))
    if scores[0] == scores[1]:
        raise ValueError(
            f"{grid.at(0)}: the header has two rows, and either could name the players: head the "
            "players' columns 'Player 1' and 'Player 2', or write pairs such as (3, 1)"
        )
    return (lower, upper) if scores[0] > scores[1] else (upper, lower)


def _regrouped(grid: Grid, actions: list[str], parts: list[str], axis: str = "") -> Borders:
    """Put the columns of each part together, under the names of the actions on that ``axis``."""
    names, kinds = list(dict.fromkeys(actions)), list(dict.fromkeys(parts))
    found = {key: j for j, key in enumerate(zip(parts, actions, strict=True), 1)}
    order = [0, *(found[kind, name] for kind in kinds for name in names)]
    grid = grid.with_columns(order)
    grid.rows[0][1:] = names * len(kinds)
    lined = len(grid.rows) > 2 and not any(grid.rows[1][1:])
    return Borders(_with_axes(grid, axis) if lined else grid, True, None, kinds)
