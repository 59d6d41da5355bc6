"""Signs that a table of numbers is not the one matrix that it seems to be."""

import itertools
import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from fpcore.formats._lone import is_constant_sum
from fpcore.formats._options import Options, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import is_word
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.headers import are_parted
from fpcore.formats.tables.names import is_series, listed
from fpcore.formats.tables.results import are_odds
from fpcore.formats.tables.summaries import is_statistic

OVERRULE = "if it is one whole matrix, pass matrix= (--matrix)"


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


def check_pairs(table: Cross) -> None:
    """Refuse a chart whose pairs are a rate with its count or its error, or an interval."""
    first, second = table.values
    if table.rows != table.columns or table.shape[0] != table.shape[1] or len(first) < 3:
        return
    if first.min() < 0 or first.max() > 100 or len(np.unique(first)) < 5 or second.min() <= 0:
        return
    remarked = np.array_equal(second, second.T) and not np.array_equal(second, first.T)
    rates = first if remarked else first / 2 + second / 2 if (first < second).all() else 0 * first
    if any(np.allclose(rates + rates.T, unit, rtol=0.02) for unit in (1, 100)):
        place, text = table.cell(0, 1)
        raise ValueError(
            f"{place}: {shown(text)} seems to be one win rate, with its count or its error, and "
            "not two players' payoffs: keep only the rates"
        )


def check_whole(table: Cross, end: str) -> None:
    """Refuse a table that lacks rows which its columns promise."""
    rows, columns = table.actions()
    named = table.rows and table.columns and not all(name.isdigit() for name in rows)
    if named and len(rows) < len(columns) and rows == columns[: len(rows)]:
        raise ValueError(
            f"{end}: the table looks cut short, since it has no row for "
            f"{shown(columns[len(rows)])}; {OVERRULE}"
        )
    shared = table.shared()
    if named and len(table.values) == 1 and 2 < len(shared) == len(rows) < len(columns):
        core = table.take(list(shared), list(shared.values())).values[0]
        odd = sorted(set(rows) ^ set(columns))
        alike = is_series([*rows, *columns]) or np.isin(table.values, core).all()
        if len(odd) < 3 and not alike and is_constant_sum(core):
            raise ValueError(
                f"{end}: the table is a chart but for {listed(list(map(shown, odd)))}, which the "
                f"rows lack: delete what is no action, or, {OVERRULE}"
            )


def check_names(table: Cross, options: Options) -> None:
    """Refuse names which show that the rows or the columns are not each one action."""
    if options.scores or table.rows == table.columns:
        return
    for what, names in ("row", table.rows), ("column", table.columns):
        if not names:
            continue
        twice = len(names) > 3 and len(set(filter(None, names))) <= len(names) / 2 and any(names)
        twice = twice and all(is_word(name) or not name for name in names)
        if twice or (options.matrix is None and are_parted(names)):
            raise ValueError(
                f"{table.start}: the {what}s' names repeat or are missing, as if each action had "
                "several payoffs: write pairs such as (3, 1), or give each its own name"
            )
        paid = all(len(name) > 1 and name in words.PAYOFFS for name in names)
        if options.matrix is None and paid and len(names) == 2 and table.shape[0] > 3:
            raise ValueError(
                f"{table.start}: {shown(names[0])} and {shown(names[1])} look like two players' "
                f"payoffs, but no columns give each player's action; {OVERRULE}"
            )
        letters = set("".join(names[:10]))  # as in CC, CD, DC, DD
        played = set(names) == {a + b for a in letters for b in letters} and len(names) > 3
        if options.matrix is None and played and table.shape[1] == 2 and not table.columns:
            raise ValueError(
                f"{table.start}: {shown(names[1])} could name two players' actions: write it as "
                f"{shown(','.join(names[1]))}, or, {OVERRULE}"
            )
        told = [name for name in names[:100] if is_statistic(name)]
        if what == "column" and _is_league_table(table):
            told = names
        if options.matrix is None and len(told) >= max(min(2, len(names)), len(names) / 2):
            raise ValueError(
                f"{table.start}: the {what}s {listed(list(map(shown, told)))} hold statistics, "
                f"not payoffs against an opponent's actions; {OVERRULE}"
            )


def _is_league_table(table: Cross) -> bool:
    """Whether a column counts the games, and the next ones part them into wins and losses."""
    counts = table.values[0, :, :6]
    if len(counts) < 3 or counts.min() < 0 or counts.max() > 1e9 or is_series(table.actions()[1]):
        return False
    return any(
        counts[:, at].min() > 2 and (counts[:, at] == counts[:, at + 1 : end].sum(axis=1)).all()
        for at in range(2)
        for end in (at + 3, at + 4)
        if end <= counts.shape[1]
    )


def check_one_block(positions: Sequence[int], place: str, arranged: str) -> None:
    """Refuse rows or columns that a gap parts into equal halves."""
    gaps = [k for k, (a, b) in enumerate(itertools.pairwise(positions), 1) if b > a + 1]
    if len(positions) > 2 and gaps == [len(positions) / 2]:
        raise ValueError(
            f"{place}: the table looks like two matrices, {arranged}: write payoff pairs such as "
            f"(3, 1), or, {OVERRULE}"
        )
