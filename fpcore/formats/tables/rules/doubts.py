"""Signs that a cross table's cells are not the numbers that they seem to be."""

import math
import re
from collections.abc import Callable

import numpy as np

from fpcore.formats._options import shown
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.results import are_odds


def check_slashes(cells: list[str], width: int, place: Callable[[int], str]) -> None:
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


def pairs_or_results(place: str, cell: str) -> ValueError:
    """The refusal of cells such as 3-1 outside a chart."""
    return ValueError(
        f"{place}: {shown(cell)} could be a pair of payoffs or one result: write pairs as in "
        "(3, 1), or if each cell is one payoff, pass matrix= (--matrix)"
    )


def check_not_split(cells: list[str], place: Callable[[int], str]) -> None:
    """Refuse a cell such as 050."""
    for k, cell in enumerate(cells):
        if cell[:1] == "0" and len(cell) > 1 and cell.isdigit():
            raise ValueError(
                f"{place(k)}: {shown(cell)} looks like part of a number that a comma has split: "
                "quote such numbers, or separate the cells with semicolons"
            )


def check_not_abridged(table: Cross) -> None:
    """Refuse the dots that a program prints in place of rows or columns."""
    for axis, names in enumerate([table.rows or [], table.columns or []]):
        dots = [at for at, name in enumerate(names) if name in {"..", "...", "…", "⋮", "⋯"}]
        if dots and np.isnan(table.values.take(dots, axis + 1)).all():
            raise ValueError(f"{table.start}: dots stand for a part of the table: save all of it")
