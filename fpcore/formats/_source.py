"""What all sources of tables share: make a grid of rows, and choose among several grids."""

import array
import itertools
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any

from fpcore.formats._options import Options, shown
from fpcore.formats._reading import Notes, Reading
from fpcore.formats.tables.cells import is_value, is_word, unprotect
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.read import read_grid
from fpcore.formats.tables.results import is_name, is_result

MAX_PAGE_CELLS = 2_000_000  # in HTML or LaTeX, where one cell may span many

_MOST_TITLE_ROWS = 20
_MOST_SHARED = 1 << 16
_PRINTED = re.compile(r"\w+ =|\d+×\d+ \w+\{.*\}:")  # what MATLAB and Julia put over a matrix
_PROSE = re.compile(r"[*†‡¹²³(\[].{6}|.+[:：] ?\S|(?:\S+ +){3}\S")


def make_grid(
    source: Iterable[tuple[int, list[str]]],
    delimiter: str = "",
    unit: str = "line",
    titled: bool = True,
) -> Grid:
    """Gather numbered rows, less the empty rows and columns. If ``titled``, set prose apart."""
    rows, lines = [], array.array("q")
    shared: dict[str, str] = {}  # a log repeats a few names a million times
    for line, row in source:
        if any(row):
            rows.append(list(map(shared.setdefault, row, row)))
            lines.append(line)
            if len(shared) > _MOST_SHARED:
                shared.clear()
    if not rows:
        raise ValueError(f"{unit} 1: the table has no cells")

    footnotes = _count_footnotes(rows) if titled else 0
    notes, below = Notes(), ""
    if footnotes:
        below = " ".join(filter(None, itertools.chain(*rows[-footnotes:])))
        text = next(filter(None, rows[-footnotes]))
        notes.say(f"the text under the table, from {shown(text)}, is left out")
        del rows[-footnotes:], lines[-footnotes:]
    count = _count_title_rows(rows, delimiter) if titled else 0
    glue = ", " if delimiter == "," else " "
    titles = [unprotect(glue.join(filter(None, row))) for row in rows[:count]]
    above = rows[count - 1] if count else []
    del rows[:count], lines[:count]

    used: set[int] = set()
    width = max(map(len, rows))
    for row in rows:
        used.update(itertools.compress(itertools.count(), row))
        if len(used) == width:
            break
    else:
        for row in [above, *rows]:
            row[:] = [cell for column, cell in enumerate(row) if column in used]
    columns = [column + 1 for column in sorted(used)]
    return Grid(rows, lines, columns, delimiter, unit, titles, above, footnotes=below, notes=notes)


def read_rows(
    rows: Iterable[Sequence[Any]], options: Options, caption: str, first: int = 1, unit: str = "row"
) -> Reading:
    """Read rows of values as a grid, whose rows are numbered from ``first``."""
    cells = ([cell_text(value, options) for value in row] for row in rows)
    grid = make_grid(enumerate(cells, first), unit=unit, titled=False)
    return read_grid(grid._replace(caption=caption), options)


def choose_table(tables: Sequence[tuple[str, Grid | None]], what: str, options: Options) -> Grid:
    """Of a source's tables, the one that ``sheet`` picks, or else the only one of any size."""
    names = [name or str(number) for number, (name, _) in enumerate(tables, 1)]
    found = [k for k, (_, grid) in enumerate(tables) if grid]
    if options.sheet is not None:
        numbers = [str(number) for number in range(1, len(tables) + 1)]
        keys = names if options.sheet in names else numbers
        if str(options.sheet) not in keys:
            raise ValueError(f"there is no {what} {options.sheet!r:.40}: {pick(tables)}")
        found = [keys.index(str(options.sheet))]
    elif len(found) > 1:
        found = [k for k in found if _could_hold_a_game(tables[k][1])] or found
    if len(found) > 1:
        count = f"{len(found)} {what}s"
        raise ValueError(f"the file has {count} that could hold the game: {pick(tables)}")
    grid = tables[found[0]][1] if found else None
    if not grid:
        raise ValueError(f"the {what} has no cells")
    if options.sheet is None and len(tables) > 1:
        grid.notes.say(f"read the {what} {shown(names[found[0]])}")
    return grid


def pick(tables: Sequence[tuple[str, Grid | None]]) -> str:
    """How to choose among a source's tables."""
    names = [shown(name or str(number)) for number, (name, _) in enumerate(tables[:12], 1)]
    return f"pass sheet= (--sheet) with one of {', '.join(names)}, or a number from 1"


def _could_hold_a_game(grid: Grid | None) -> bool:
    rows = [cells for row in (grid.rows[:50] if grid else ()) if (cells := list(filter(None, row)))]
    wide = sum(len(cells) > 2 for cells in rows)
    return wide > 1 or sum(is_value(cell) for cells in rows for cell in cells) > 3


def cell_text(value: Any, options: Options) -> str:
    """A typed value as a cell. A number reads back to the same bits."""
    if isinstance(value, str):
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, float):
        text = float.__repr__(value) if value == value else ""
        text = text if text == "-0.0" else text.removesuffix(".0")
        return text.replace(".", options.decimal or ".")
    if isinstance(value, list | tuple):
        parts = [cell_text(part, options) for part in value[:4]]
        is_record = len(parts) == 3 and all(map(str.isdigit, parts))
        return "-".join(parts) if is_record else f"({'; '.join(parts)})"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        return cell_text(float(value), options)
    return str(value).strip()


def _count_footnotes(rows: list[list[str]]) -> int:
    """Count the last rows that hold one sentence each, which is not a column's name."""
    names = {cell for row in rows[:3] for cell in row}
    for count, row in enumerate(reversed(rows[-_MOST_TITLE_ROWS:])):
        cells = list(filter(None, row))
        prose = len(cells) == 1 and _PROSE.match(cells[0][:200]) and is_name(cells[0])
        if not prose or cells[0] in names:
            return count if len(cells) > 1 or cells[0] in rows[0] else 0
    return 0


def _hold_results(rows: list[list[str]]) -> bool:
    filled = [row[1:] for row in rows if any(row[1:])]
    return all(any(map(is_result, row)) and not any(map(is_name, row)) for row in filled)


def _count_title_rows(rows: list[list[str]], delimiter: str) -> int:
    """Count the rows on top that can be neither the header nor payoffs."""
    last = list(filter(None, rows[-1]))
    width, height = len(last), len(rows) - 1
    sizes = [[str(height), str(width)], [str(height)] * (height == width)]
    if width > 2 and rows[0] in sizes and all(map(is_value, last)):
        return 1  # the matrix's size
    for k, (row, below) in enumerate(itertools.pairwise(rows[: _MOST_TITLE_ROWS + 1])):
        cells, under = list(filter(None, row)), list(filter(None, below))
        labels = {cell for later in rows[k + 1 : k + 100] for cell in later[:1]}
        if delimiter == " " and _PRINTED.fullmatch(" ".join(cells)):
            is_title = True
        elif len(cells) == 1:
            heads_a_column = len(under) == 2 and below.index(under[0]) < row.index(cells[0])
            is_title = is_word(cells[0]) and not (heads_a_column and is_value(under[1]))
        elif 2 * len(labels.intersection(cells)) > max(len(cells), 2):
            is_title = False  # a chart's header, over cells of any kind
        elif under == below[:1] and len(cells) >= max(width - 1, 2) and k + 3 < len(rows):
            # pandas gives the rows' name a line of its own, under the header.
            headed = any(map(is_value, rows[k + 2])) or is_result(rows[k + 2][-1])
            is_title = not headed or (delimiter == " " and len(cells) > width)
        elif all(map(is_word, under)) and not _hold_results(rows[k + 1 : k + 3]):
            spaced = delimiter == " " and not (len(cells) == width and all(map(is_word, last)))
            is_log = all(map(is_word, last)) and len(cells) >= width - 1
            is_title = is_word(cells[0]) and (spaced or (len(cells) < width and not is_log))
        else:
            # Half as many words as numbers may head pairs that are written without commas.
            fits = len(cells) in {width, width - 1, width // 2}
            worded = is_word(cells[0]) and any(map(is_word, cells[1:]))
            is_title = delimiter == " " and worded and not fits
        if not is_title:
            return k
    return min(len(rows) - 1, _MOST_TITLE_ROWS)
