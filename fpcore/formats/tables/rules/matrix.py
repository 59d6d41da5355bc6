"""A table that is no chart: a matrix of payoff pairs, or a lone matrix.

Each check refuses a table that is not the one whole matrix which it seems to be.
"""

import collections
import itertools
from collections.abc import Sequence

import numpy as np

from fpcore._base.types import Array
from fpcore.formats._lone import choose_opponent
from fpcore.formats._options import ESTIMATE, Options, listed, quoted, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import holds_number, is_blank, is_word, parse_payoffs
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.headings import is_statistic, kind_of
from fpcore.formats.tables.names import is_series
from fpcore.formats.tables.results import is_date, is_result
from fpcore.formats.tables.rules.headers import are_parted
from fpcore.formats.tables.rules.margins import check_no_index
from fpcore.formats.tables.schema import MATCHES, TALLIES, Schema
from fpcore.games._rounding import is_antisymmetric

_WHOLE = "if it is one whole matrix, pass matrix= (--matrix)"
_DROP = "with drop= (--drop)"


def accept(schema: Schema) -> None:
    """Take what is no chart for a matrix, and say what a lone one gives the column player."""
    table, options = schema.table, schema.options
    assert table
    if options.counts:  # gaps are allowed, but no number that cannot be read
        gaps = () if schema.rows else np.argwhere(np.isnan(table.values[0])).tolist()
        if any(holds_number(table.cell(i, j)[1]) for i, j in gaps if i != j):
            raise _gap(schema, table)
        if not schema.rows or table.counts is not None or len(table.values) == 2:
            return
    elif schema.chart:
        return
    elif np.isnan(table.values).any():
        raise _gap(schema, table)
    if not schema.rows:
        _check_cross_table(schema, table)
    if len(table.values) == 2:
        return
    matrix, place = table.values[0], f"{table.start}: "
    if table.shape == (1, 1) and options.matrix is None:
        raise ValueError(f"{place}the file holds a single number, not a game; {_WHOLE}")
    if schema.rows:
        place += "with a row per profile and one payoff column, "
        if table.shares and not schema.rows.pooled:
            options = options._replace(matrix=options.matrix or "zero-sum")
    counted = not (matrix.diagonal().any() or matrix.min() < 0 or (matrix % 1).any())
    if counted and len(table.shared) > 2 and not options.matrix:
        place += "unless its title or its corner says 'wins', "
    schema.opponent = choose_opponent(matrix, options, schema.notes, place)
    if not options.scores and schema.layout not in {MATCHES, TALLIES}:
        schema.settings["matrix"] = schema.opponent


def refuse_standings(schema: Schema) -> None:
    """Refuse a league table, whose columns are no opponents."""
    table = schema.table
    assert table
    if schema.rows or schema.drop.given or schema.options.matrix or len(table.values) > 1:
        return
    if table.columns and not table.shared and _are_standings(table.columns, table.values[0]):
        raise _statistics(table, "column", table.columns)


def _are_standings(names: list[str], values: Array) -> bool:
    """Whether columns count wins and losses, by their names or since they add up to the games."""
    counts = (values >= 0) & (values < 1e9) & (values % 1 == 0)
    kinds = {kind_of(name) for name, whole in zip(names, counts.T, strict=True) if whole.all()}
    tallies = sum(name in words.TALLIES or name in words.LEAGUE for name in names)
    if tallies > 1 and "wins" in kinds and kinds & {"losses", "draws"}:
        return True
    if is_series(names) or len(values) < 3 or not counts[:, :6].all():
        return False
    spans = [(at, end) for at in range(2) for end in (at + 3, at + 4) if end <= len(names)]
    sums = ((values[:, at], values[:, at + 1 : end].sum(axis=1)) for at, end in spans)
    return any(games.min() > 2 and (games == parts).all() for games, parts in sums)


def _statistics(table: Cross, what: str, names: Sequence[str]) -> ValueError:
    return ValueError(
        f"{table.start}: the {what}s {quoted(names)} hold statistics, not payoffs against an "
        f"opponent's actions or scores on tasks; if some are, say what to leave out {_DROP}"
    )


def _check_cross_table(schema: Schema, table: Cross) -> None:
    grid, options, (header, labels) = schema.grid, schema.options, schema.margins
    lone = len(table.values) == 1
    if table.doubtful or (lone and not is_antisymmetric(table.values[0])):
        check_no_index(schema)
    if table.doubtful and not (options.matrix or options.scores):
        cells = (table.cell(i, j) for i, j in np.ndindex(table.shape))
        raise pairs_or_results(*next((c for c in cells if is_result(c[1])), table.cell(0, 0)))
    settled = options.matrix or schema.drop.given
    if not settled:
        _check_whole(table, grid.at(-1))
    if not lone:
        _check_pairs(table)
        return
    for what, names in ("row", table.rows), ("column", table.columns):
        if names and table.rows != table.columns:
            _check_names(table, what, names, options)
            told = [name for name in names[:100] if is_statistic(name)]
            if not settled and len(told) >= max(min(2, len(names)), len(names) / 2):
                raise _statistics(table, what, told)
    if not options.matrix:
        _check_one_block(schema, table, grid.lines[header:], "one above the other")
        _check_one_block(schema, table, grid.columns[labels:], "side by side")


def pairs_or_results(place: str, cell: str) -> ValueError:
    """The refusal of cells such as 3-1 outside a chart."""
    return ValueError(
        f"{place}: {shown(cell)} could be a pair of payoffs or one result: write pairs as in "
        "(3, 1), or if each cell is one payoff, pass matrix= (--matrix)"
    )


def _gap(schema: Schema, table: Cross) -> ValueError:
    """Why some cell of a table that is no chart has no payoff."""
    gaps, (rows, columns) = np.argwhere(np.isnan(table.values).any(0)), table.actions()
    pairs = [f"{shown(rows[i])} has no result against {shown(columns[j])}" for i, j in gaps[:2]]
    sampled = f", or {ESTIMATE}" * (table.counts is not None or schema.options.repeats is not None)
    missing = f"{listed(pairs, len(gaps))}: fill the gaps, or leave a line out {_DROP}{sampled}"
    if schema.rows:
        return ValueError(f"{table.cell(*gaps[0])[0]}: {missing}")
    cells = [table.cell(i, j) for i, j in gaps[:10_000]]
    place, text = next((cell for cell in cells if holds_number(cell[1])), cells[0])
    if not (table.columns and is_blank(text)):
        check_no_index(schema)  # the likelier cause, above a table of pairs
    if is_date(text):
        return ValueError(
            f"{place}: {shown(text)} is a date or a time, as a spreadsheet makes of 6-4 or 6:4: "
            f"format the cells as text and type them again, or leave the column out {_DROP}"
        )
    known = set(table.shared), set(table.shared.values())
    for axis, (has, lacks) in enumerate([("row", "column"), ("column", "row")]):
        lone = [name for at, name in enumerate(table.labels(axis)) if at not in known[axis]]
        if lone and len(table.shared) > max(len(lone), 1) and not holds_number(text):
            return ValueError(
                f"{table.start}: the chart has a {has} but no {lacks} for {quoted(lone)}: add the "
                f"{lacks}, or leave the {has} out {_DROP}"
            )
    filled = np.argwhere(~np.isnan(table.values).any(0))
    model = [table.cell(*filled[0])[1]] if len(filled) and len(table.values) == 2 else []
    fault = f"{place}: {shown(text)} is not written as the other payoffs are"
    try:
        parse_payoffs([*model, text], lambda k: place, schema.grid.delimiter, schema.options, True)
    except ValueError as error:
        fault = str(error)
    return ValueError(fault + f"; {missing}" * (len(filled) > 0 and not holds_number(text)))


def _check_pairs(table: Cross) -> None:
    """Refuse a chart whose pairs are a rate with its count or its error, or an interval."""
    first, second = table.values
    if table.shape[1] == 1 and not (table.rows or table.columns) and table.cell(0, 0)[1][0] == "[":
        raise ValueError(f"{table.start}: these could be rows or payoff pairs: drop the brackets")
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


def _check_whole(table: Cross, end: str) -> None:
    """Refuse a table that lacks rows which its columns promise."""
    rows, columns = table.actions()
    named = table.rows and table.columns and not all(name.isdigit() for name in rows)
    if named and len(rows) < len(columns) and rows == columns[: len(rows)]:
        raise ValueError(
            f"{end}: the table looks cut short, since it has no row for "
            f"{shown(columns[len(rows)])}; {_WHOLE}"
        )
    shared = table.shared
    if named and len(table.values) == 1 and 2 < len(shared) == len(rows) < len(columns):
        core = table.take(list(shared), list(shared.values())).values[0]
        odd = sorted(set(rows) ^ set(columns))
        alike = is_series([*rows, *columns]) or np.isin(table.values, core).all()
        if len(odd) < 3 and not alike and is_antisymmetric(core):
            raise ValueError(
                f"{end}: the table is a chart but for {quoted(odd)}, which the "
                f"rows lack: leave out what is no action {_DROP}, or, {_WHOLE}"
            )


def _check_names(table: Cross, what: str, names: list[str], options: Options) -> None:
    """Refuse names which show that the rows or the columns are not each one action."""
    if options.scores:
        return
    twice = len(names) > 3 and 0 < len(set(filter(None, names))) <= len(names) / 2
    evenly = len(set(collections.Counter(names).values())) == 1
    twice = twice and (evenly or all(is_word(name) or not name for name in names))
    # pandas prints labels of several levels as tuples.
    levels = any(name[:1] == "(" and "'" in name and name in words.PAYOFFS for name in names[:2])
    if twice or levels or (options.matrix is None and are_parted(names)):
        raise ValueError(
            f"{table.start}: the {what}s' names repeat or are missing, as if each action had "
            "several payoffs: write pairs such as (3, 1), or give each its own name"
        )
    if options.matrix:
        return
    paid = all(len(name) > 1 and name in words.PAYOFFS for name in names)
    if paid and table.shape[0] > 3 and (len(names) == 2 or (len(names) > 2 and not table.rows)):
        raise ValueError(
            f"{table.start}: {shown(names[0])} and {shown(names[1])} look like players' "
            f"payoffs, but no columns give each player's action; {_WHOLE}"
        )
    letters = set("".join(names[:10]))  # as in CC, CD, DC, DD
    played = set(names) == {a + b for a in letters for b in letters} and len(names) > 3
    if played and table.shape[1] == 2 and not table.columns:
        raise ValueError(
            f"{table.start}: {shown(names[1])} could name two players' actions: write it as "
            f"{shown(','.join(names[1]))}, or, {_WHOLE}"
        )


def _check_one_block(schema: Schema, table: Cross, places: Sequence[int], arranged: str) -> None:
    """Refuse rows or columns that a gap parts into equal halves, and warn of other blocks."""
    gaps = [k for k, (a, b) in enumerate(itertools.pairwise(places), 1) if b > a + 1]
    remedy = "pass sheet= (--sheet) if an empty line parts two tables, or else matrix= (--matrix)"
    if len(places) > 2 and gaps == [len(places) / 2] and table.shape[0] != table.shape[1]:
        raise ValueError(
            f"{table.start}: the table looks like two matrices, {arranged}: write payoff pairs "
            f"such as (3, 1), or {remedy}"
        )
    if gaps and not table.rows and np.diff([0, *gaps, len(places)]).min() > 1:
        schema.notes.guess(f"the blocks {arranged} are taken as one table", remedy)
