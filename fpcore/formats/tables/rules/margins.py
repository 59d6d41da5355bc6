"""Tell whether a table's first row and first column hold names or payoffs.

Names that are numbers, such as the 0, 1, 2 that pandas writes, look like payoffs. They are taken
for names where the corner says so, and refused where only their pattern suggests it.
"""

import itertools
import re

from fpcore.formats._options import Options, either, shown
from fpcore.formats.tables.cells import is_value, is_word
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.results import is_name, is_payoff, is_result
from fpcore.formats.tables.schema import Schema

_SAMPLED_CELLS = 100  # more of a long row would tell nothing more
_CORNER = re.compile(
    r"unnamed: 0|index|id|#|name|label|row|action|strategy|player|[^\\/]+[\\/].+", re.I
)


def find_margins(grid: Grid, options: Options) -> tuple[bool, bool]:
    """Whether there are a header and labels. A header that lacks its corner gains an empty one."""
    rows = grid.rows
    side = [row[0] for row in rows[1:]]
    if side and len(rows[0]) == len(rows[1]) - 1 and False not in (options.header, options.labels):
        named = all(map(is_word, side)) or options.labels
        indexed = _counts_up(side) and (side[0] == rows[0][0] or all(map(is_word, rows[0])))
        if indexed or (named and (options.header or _are_names(rows[0], side))):
            grid.check_widths(1)
            rows[0].insert(0, "")
            return True, True
    grid.check_widths(0)

    corner, *top = rows[0]
    header, labels = options.header, options.labels
    if header is None and labels is None and _is_bare_chart(rows):
        return False, False
    if header is None:
        header = bool(side) and _has_header(grid, corner, top, side)
    if not side and (header or (top and all(map(is_name, rows[0][:_SAMPLED_CELLS])))):
        raise ValueError(f"{grid.at(0)}: the table has a header, but no payoffs")
    if labels is None:
        labels = bool(top) and _has_labels(grid, header, corner, top, side)
    if labels and not top:
        raise ValueError(f"{grid.at(0)}: the table has labels, but no payoffs")
    return header, labels


def check_no_index(schema: Schema) -> None:
    """Refuse a first row or column of payoffs that counts up as an index does."""
    grid, options, (header, labels) = schema.grid, schema.options, schema.margins
    body = [row[labels:] for row in grid.rows[header:]]
    top, side = body[0], [row[0] for row in body]
    if top[0] != "0" and len(body) > 1 and _counts_up([*top, *body[1]]):
        return  # the count runs on into the next row
    if options.header is None and not header and _is_index(top, body[1:], labels):
        raise _doubt(grid, 0, "row", top, "header")
    if options.labels is None and not labels and _step(side):
        columns = list(map(list, zip(*body, strict=True)))
        if _is_index(side, columns[1:], header):
            raise _doubt(grid, header, "column", side, "labels")


def _is_bare_chart(rows: list[list[str]]) -> bool:
    """Whether a square of results has no names, and one mark all down its diagonal."""
    top, side = rows[0][1:], [row[0] for row in rows[1:]]
    if len(top) != len(side) or len(top) < 2 or top == side:
        return False
    marks = {row[i] for i, row in enumerate(rows)}
    if len(marks) > 1 or is_value(rows[0][0]):
        return False
    return all(is_payoff(cell) or not cell for cell in [*top, *side])


def _holds_results(cells: list[str]) -> bool:
    return sum(map(is_result, cells)) >= max(len(cells) - 1, 1)


def _has_header(grid: Grid, corner: str, top: list[str], side: list[str]) -> bool:
    if is_word(corner) and len(top) == len(side) + 1 and _holds_results(top):
        return not _holds_results(grid.rows[1][1:])
    if not any(map(is_value, top)):
        return any(map(is_word, top)) and not is_value(corner)
    if is_value(corner):
        return False
    telling = is_word(corner) and bool(_CORNER.fullmatch(corner))
    if any(map(is_word, top)):
        return not corner or top == side or telling
    if any(map(is_word, side)):
        if not (telling and _are_names(top, side)):
            return not corner
        if not any(map(_CORNER.fullmatch, side)):  # or the corner is just one more label
            return True
    elif telling:
        if _are_names(top, side) and _are_names(side, top):
            return True
    elif not corner or (is_word(corner) and not re.search("[0-9]", corner)):
        counted = top[0] == side[0] and _counts_up(top) and _counts_up(side)
        ordered = min(len(top), len(side)) > 1 and _are_names(top, side) and _are_names(side, top)
        if counted or (ordered and not corner) or (top == side and 1 < len(top) == len(set(top))):
            return True
    raise _doubt(grid, 0, "row", [corner, *top], "header")


def _has_labels(grid: Grid, header: bool, corner: str, top: list[str], side: list[str]) -> bool:
    if header and (not corner or top == side or _CORNER.fullmatch(corner)):
        return True
    if header and is_word(corner) and all(map(is_value, top)):
        return True
    column = side if header else [corner, *side]
    word = next((k for k, cell in enumerate(column) if is_word(cell)), None)
    if word is not None and any(map(is_value, column)):
        raise ValueError(
            f"{grid.place(word + header, 0)}: {shown(column[word])} is not a number, but other "
            "cells of its column are; if they are all names, pass labels=True (--labels)"
        )
    return word is not None


def _are_names(cells: list[str], across: list[str]) -> bool:
    """Whether cells are words, or distinct numbers in order or like those of the other margin."""
    if all(map(is_word, cells)):
        return True
    if len(set(cells)) < len(cells):
        return False
    if set(cells) == set(across):
        return True
    digits = [re.sub("[^-0-9.]", "", cell.replace(",", ".")) for cell in cells]
    try:
        numbers = list(map(float, digits))
    except ValueError:
        return False
    return numbers in (sorted(numbers), sorted(numbers, reverse=True))


def _step(cells: list[str]) -> int:
    """The step by which the cells, as whole numbers, rise evenly, or 0 if they do not."""
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        return 0
    steps = {b - a for a, b in itertools.pairwise(map(int, cells))} or {1}
    return max(*steps, 0) if len(steps) == 1 else 0


def _counts_up(cells: list[str]) -> bool:
    return _step(cells) == 1


def _is_index(edge: list[str], rest: list[list[str]], named: bool) -> bool:
    """Whether an edge is likely an index. ``named`` tells that the other margin holds names.

    Short runs, such as 1, 2, are common among payoffs, so they need more against them.
    """
    step, square = _step(edge), len(rest) == len(edge)
    if len(edge) < 2 or not rest or not step:
        return False
    if step > 1:  # as prices and bids do
        return named and square and len(edge) > 2
    unlike = not any(re.fullmatch("[-−]?[0-9]+", cell) for line in rest for cell in line)
    if len(edge) > 2:
        return len(edge) > 3 or edge[0] == "0" or named or square or unlike
    return len(rest) > 1 and (edge[0] == "0" or unlike or (edge[0] == "1" and named))


def _doubt(grid: Grid, row: int, what: str, cells: list[str], option: str) -> ValueError:
    return ValueError(
        f"{grid.at(row)}: the first {what}, {shown(', '.join(cells[:20]))}, could hold "
        f"names or payoffs: {either(option, True, False)}"
    )
