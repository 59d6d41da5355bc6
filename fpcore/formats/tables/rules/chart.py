"""A matchup chart: the same actions on both axes, and opposite cells that add up to a constant."""

import dataclasses
import re

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array, IntArray
from fpcore.formats._lone import GETS
from fpcore.formats._options import ESTIMATE, composed, either, listed
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import holds_number
from fpcore.formats.tables.cross import Cross, last_digits, share_won
from fpcore.formats.tables.rules.balance import NOISE, UNITS, Balance, common_sum, find_balance
from fpcore.formats.tables.rules.orientation import speaks_for_columns
from fpcore.formats.tables.schema import Schema
from fpcore.games._rounding import is_antisymmetric

_SAMPLING = 0.025  # of the range: how far winnings that were measured in each seat may miss 0
_FEW_MATCHES = 10
_MOSTLY = 0.8  # of the pairs; by chance, two seats' results agree in about half
_OVERRULE = f"if that is right, {either('matrix', 'zero-sum', 'symmetric')}"


def recognize(schema: Schema) -> None:
    """Put the columns in the order of the rows, and find the constant that fills the gaps."""
    table, options = schema.table, schema.options
    assert table
    if schema.rows and not schema.rows.pooled:
        return
    if len(table.values) > 1:  # pairs are a chart's cells if they have one sum, and no diagonal
        shared = table.shared
        mirrors = table.values[0, list(shared), list(shared.values())]
        if len(shared) < table.shape[0] or not np.isnan(mirrors).all():
            return
        if (constant := common_sum(*table.values)) is None:
            return
        table, schema.constant, schema.owned = table.holding(table.values[0]), constant, False
    before = len(schema.notes)
    table = _without_zero_triangle(schema, table)
    complete = not np.isnan(table.values).any()
    plain = complete and options.matrix == "zero-sum" and not options.counts
    if (not plain or speaks_for_columns(table)) and (square := _aligned(schema, table, complete)):
        schema.chart = _is_chart(schema, *square)
    if not schema.chart:
        del schema.notes[before:]


def _is_chart(schema: Schema, table: Cross, named: bool) -> bool:
    options, matrix = schema.options, table.values[0]
    if named and _counts_wins(table, options.counts) and (options.counts or not options.matrix):
        shares, counts = share_won(matrix, matrix.T, np.zeros(matrix.shape))
        table = dataclasses.replace(table.holding(shares), counts=counts, shares=True)
        schema.notes.say("read the numbers of wins as the share won")
    elif named and not options.matrix and (unplayed := _zeros_for_gaps(matrix)).any():
        table = table.holding(np.where(unplayed, np.nan, matrix))
    if np.isnan(table.values).any():
        return (named or _has_chart_gaps(matrix)) and _with_gaps(schema, table)
    if is_antisymmetric(matrix) and not options.matrix:
        return _accept(schema, table, "symmetric", "since A + A.T is constant")
    if options.matrix or (options.counts and table.counts is not None):
        return named and _accept(schema, table, options.matrix or "symmetric")

    balance = find_balance(matrix)
    if not balance or (balance.pairs < 3 and balance.constant not in UNITS):
        return False
    if not balance.missing_it.any():
        why = f"since opposite cells add up to {balance.constant:g} but for their rounding"
        return _accept(schema, table, "symmetric", why)
    if _is_placeholder(matrix, balance):
        schema.notes.say(f"the {matrix[0, 0]:g} on the diagonal stands for no match")
        emptied = np.where(np.eye(len(matrix), dtype=bool), np.nan, matrix)
        return _with_gaps(schema, table.holding(emptied))
    tasks = options.scores and table.rows and table.columns and not table.shared
    if not balance.roughly or balance.pairs < 3 or tasks:
        return False
    if _is_sampled(matrix, balance):
        return _accept(schema, table, "zero-sum", "since opposite cells add up to 0 but for noise")
    if not options.scores:
        raise _unbalanced(table, balance, _OVERRULE)
    schema.notes.say(_misses(table, balance))
    return _accept(schema, table, "zero-sum")


def _accept(schema: Schema, table: Cross, reading: str, why: str = "") -> bool:
    schema.table = table
    if table.counts is not None or not schema.options.counts:
        schema.opponent = reading
    if not schema.options.counts:
        taken = f"read a chart A as {reading} (the column player gets {GETS[reading]})"
        schema.notes.say(taken + (why and f", {why}"))
    return True


def _with_gaps(schema: Schema, table: Cross) -> bool:
    """Accept a chart that has gaps, unless they hold numbers that cannot be read."""
    matrix, notes = table.values[0], schema.notes
    gaps, off = np.isnan(matrix), ~np.eye(len(matrix), dtype=bool)
    if not (~gaps & off).any() and any(table.cell(0, j)[1] for j in range(1, len(matrix))):
        return False
    even = np.zeros_like(gaps)
    for i, j in () if schema.rows else np.argwhere(gaps & off).tolist():
        if text := table.cell(i, j)[1]:
            if holds_number(text):
                return False
            if gaps[j, i] and text in words.EVEN:
                even[i, j] = even[j, i] = True
    if schema.options.counts:
        return _accept(schema, table, "symmetric")
    if (gaps & gaps.T & off & ~even).any():  # building names the pairs
        schema.table = table.holding(np.where(even, 0, matrix))  # an even one has a result
        return True

    constant, caveat = (schema.constant, "") if schema.constant is not None else _sum(schema, table)
    schema.constant = constant
    reading = schema.options.matrix or ("zero-sum" if caveat else "symmetric")
    _accept(schema, table.holding(np.where(even, constant / 2, matrix)), reading)
    count = int((gaps & off & ~even).sum())
    cells = "1 cell is" if count == 1 else f"{count:,} cells are"
    notes.say(caveat, f"{cells} taken as {constant:g} minus the opposite cell" * (count > 0))
    notes.say(f"an even matchup is taken as {constant / 2:g}" * bool(even.any()))
    notes.say(f"the diagonal is taken as {constant / 2:g}" * bool(gaps.diagonal().any()))
    return True


def _sum(schema: Schema, table: Cross) -> tuple[float, str]:
    """What opposite cells add up to, if the table determines that, and any caveat."""
    options, matrix = schema.options, table.values[0]
    low, high = np.nanmin(matrix), np.nanmax(matrix)
    balance = find_balance(matrix)
    if balance and balance.missing_it.any():
        if not (balance.roughly and (balance.pairs > 2 or balance.constant in UNITS)):
            raise _unbalanced(table, balance, "so the empty cells are unknown: fill them in")
        if not (options.matrix or options.scores):
            raise _unbalanced(table, balance, _OVERRULE)
        return balance.constant, _misses(table, balance)
    if balance and balance.pairs:  # one pair needs a second witness
        stated = map(float, re.findall(r"[0-9]{1,15}", " ".join([table.corner, *table.captions])))
        has_diagonal = not np.isnan(matrix.diagonal()).all()
        if balance.pairs > 1 or has_diagonal or balance.constant in {*UNITS, *stated}:
            return balance.constant, ""
    elif balance:
        # A diagonal of 0 or 1 beside rates may only hold the place, and is then not their middle.
        middle = balance.constant / 2
        rates = low >= 0 and (high <= 1 or table.shares)
        doubtful = (middle == 0 and rates) or (middle in {1, 100} and high == middle and low >= 0)
        if balance.constant not in UNITS:
            doubtful |= table.shares or np.count_nonzero(~np.isnan(matrix.diagonal())) < 2
        if not doubtful or (middle == 0 and options.matrix == "zero-sum" and not table.shares):
            return balance.constant, ""
    elif table.shares and low >= 0 and (unit := _unit_of_rates(table, matrix)):
        return unit, ""
    elif options.matrix == "zero-sum" and low < 0:
        return 0.0, ""
    signed = ", or pass matrix='zero-sum' (--matrix) if they add up to 0" if low < 0 else ""
    raise ValueError(
        f"{table.start}: the table does not say what a pair's two payoffs add up to: give each "
        "action's payoff against itself, such as 0.5 for win rates, or write per cent signs"
        + signed
    )


def _unit_of_rates(table: Cross, rates: Array) -> float | None:
    """What a sure win is worth, if the size of the rates tells: 1, or 100 for per cent."""
    positive = rates[rates > 0]
    high = positive.max(initial=0)
    if high > 1 and np.median(positive) < 1:
        place, _ = table.cell(*np.argwhere(rates == high)[0])
        raise ValueError(f"{place}: {high:g} is not on the scale of the other rates")
    return 1.0 if high <= 1 else 100.0 if 10 < high <= 100 else None


def _unit_of_counted(table: Cross, chart: bool) -> float:
    """What a sure win is worth, where rates are to become numbers of wins."""
    matrix = table.values[0]
    rates = np.where(np.eye(*table.shape, dtype=bool) & chart, np.nan, matrix)
    if not (rates > 1).any() or (rates < 0).any() or (rates > 100).any():
        return 100 if (rates > 100).any() else 1  # observing names a cell that is no share
    balance = find_balance(matrix) if chart else None
    if balance and balance.roughly and balance.constant in {10, 100}:
        return balance.constant
    other_sum = balance and balance.pairs > 2 and not balance.missing_it.any()
    if other_sum or not (unit := _unit_of_rates(table, rates)):
        raise ValueError(
            f"{table.start}: the table does not say what its rates are out of: write per cent "
            "signs, or records such as 12-8"
        )
    return unit


def weigh_counts(schema: Schema) -> None:
    """Tell whether opposite cells count the same matches, and note pairs that rest on few."""
    table = schema.table
    if not table or table.counts is None:
        return
    shares = table.values[0]
    if schema.options.counts:
        schema.constant = _unit_of_counted(table, schema.chart)
    games = np.where(np.isnan(shares), 0, np.nan_to_num(table.counts[0]))
    if schema.chart:
        both = np.triu((games > 0) & (games.T > 0), 1)
        unit = 1 if np.nanmax(shares, initial=0) <= 1 else schema.constant or 100
        same = (games == games.T) & (np.abs(shares / unit + shares.T / unit - 1) < 0.02)
        schema.twice = schema.twice or (both & same).sum() > _MOSTLY * both.sum()
        games = np.triu(np.maximum(games, games.T) if schema.twice else games + games.T, 1)
    if not schema.options.counts and (few := int(((games > 0) & (games < _FEW_MATCHES)).sum())):
        schema.notes.say(
            f"{few:,} of {np.count_nonzero(games):,} pairs met fewer than {_FEW_MATCHES} times: "
            f"for error bars, {ESTIMATE}"
        )


def _without_zero_triangle(schema: Schema, table: Cross) -> Cross:
    """Empty the triangle of zeros that is left where win rates were written into the other."""
    matrix, (m, k) = table.values[0], table.shape
    if m != k or m < 3 or (matrix.diagonal() != matrix[0, 0]).any():
        return table
    unit = 2 * matrix[0, 0] or table.shares
    below = np.tri(m, k=-1, dtype=bool)
    for zeros in (below, below.T) if unit in {1, 100} else ():
        rates = matrix[zeros.T]
        if not matrix[zeros].any() and ((rates > 0) & (rates < unit)).all():
            schema.notes.say("the triangle of zeros is taken as empty")
            gaps = zeros | (np.eye(m, dtype=bool) & (matrix == 0))
            return table.holding(np.where(gaps, np.nan, matrix))
    return table


def _aligned(schema: Schema, table: Cross, complete: bool) -> tuple[Cross, bool] | None:
    """The table with its columns in the order of its rows, and whether their names all agree."""
    m, k = table.shape
    shared = table.shared
    if not complete and _is_staircase(table, shared):
        return _widened(table, lower=0 in shared), True
    if m != k or m < 2:
        return None
    if len(shared) == m or (2 * len(shared) > m and not complete):
        spare = iter(sorted(set(range(k)) - set(shared.values())))
        order = [shared[i] if i in shared else next(spare) for i in range(m)]
        if order != sorted(order):
            schema.notes.say("the columns are put in the rows' order")
            table = table.take(range(m), order)
    rows, columns = table.actions()
    if list(map(composed, rows)) == list(map(composed, columns)):
        table = dataclasses.replace(table, columns=table.columns and rows)
    return table, len(shared) == m


def _is_staircase(table: Cross, shared: dict[int, int]) -> bool:
    """Whether one triangle lacks the row and the column that would be empty."""
    m, k = table.shape
    steps = {j - i for i, j in shared.items()}
    if m != k or len(shared) != m - 1 or steps not in ({1}, {-1}):
        return False
    side = np.triu if steps == {1} else np.tril
    return not side(~np.isnan(table.values[0]), steps.pop()).any()


def _widened(table: Cross, lower: bool) -> Cross:
    rows, columns = table.actions()
    names = [columns[0], *rows] if lower else [*rows, columns[-1]]
    pads = [(0, 0), (1, 0), (0, 1)] if lower else [(0, 0), (0, 1), (1, 0)]
    return dataclasses.replace(
        table,
        values=np.pad(table.values, pads, constant_values=np.nan),
        counts=None if table.counts is None else np.pad(table.counts, pads),
        rows=names,
        columns=names,
        row_numbers=np.pad(table.row_numbers, pads[1], constant_values=-1).tolist(),
        column_numbers=np.pad(table.column_numbers, pads[2], constant_values=-1).tolist(),
    )


def _counts_wins(table: Cross, wanted: bool) -> bool:
    """Whether the cells are said to be wins. Pairs that met equally often need no shares."""
    matrix = table.values[0]
    if not table.wins or table.shares or np.nan_to_num(matrix.diagonal()).any():
        return False
    if (matrix < 0).any() or (matrix >= 1e15).any() or np.nan_to_num(matrix % 0.5).any():
        return False
    games = (matrix + matrix.T)[~np.eye(len(matrix), dtype=bool)]
    if np.isnan(games).all() or (~np.isnan(matrix) & np.isnan(matrix.T)).any():
        return False
    spread = np.nanmax(games) - np.nanmin(games)
    if spread > 0 and np.nanmax(np.abs(games - 100)) <= 100 * NOISE and not wanted:
        return False  # per cent, with some noise
    return bool(wanted or spread > 0 or not np.isnan(matrix.diagonal()).all())


def _has_chart_gaps(matrix: Array) -> bool:
    """Whether the gaps alone show a chart: the whole diagonal, or a whole triangle."""
    gaps = np.isnan(matrix)
    below = np.tri(len(matrix), k=-1, dtype=bool)
    triangle = len(matrix) > 2 and (gaps[below].all() or gaps.T[below].all())
    return bool(not gaps.all() and (gaps.diagonal().all() or triangle))


def _zeros_for_gaps(matrix: Array) -> NDArray[np.bool_]:
    """The pairs that have 0 in both cells, where all the others are win rates."""
    zeros: NDArray[np.bool_] = (matrix == 0) & (matrix.T == 0)
    off = ~np.eye(len(matrix), dtype=bool)
    if not (zeros & off).any() or np.nanmin(matrix) < 0:
        return zeros & False
    balance = find_balance(np.where(zeros, np.nan, matrix))
    rates = balance and balance.constant in {1, 100} and not balance.missing_it.any()
    return zeros & bool(rates and len(np.unique(matrix)) > 3)


def _is_placeholder(matrix: Array, balance: Balance) -> bool:
    """Whether wins have the diagonal of the array that they were written into."""
    constant, diagonal = balance.constant, matrix.diagonal()
    rates = matrix[~np.eye(len(matrix), dtype=bool)]
    counts = constant > 5 and diagonal[0] == 0 and not (rates % 1).any()
    balanced = balance.pairs > 2 and not np.triu(balance.missing_it, 1).any() and rates.min() >= 0
    filler = diagonal[0] in {0, -1, constant} and (diagonal == diagonal[0]).all()
    between = ((rates > 0) & (rates < constant) & (2 * rates != constant)).any()
    return bool((constant in {1, 100} or counts) and balanced and filler and between)


def _is_sampled(matrix: Array, balance: Balance) -> bool:
    """Whether winnings were measured in each seat apart: many pairs miss 0, and all by little."""
    many = balance.pairs >= 10 and 4 * balance.missing_it.sum() > balance.pairs
    little = np.abs(matrix + matrix.T).max() <= _SAMPLING * np.ptp(matrix)
    return bool(balance.constant == 0 and many and little and (last_digits(matrix) < 1).any())


def _worst_first(table: Cross, balance: Balance) -> IntArray:
    """The row and the column of each pair that misses the constant."""
    gaps = np.abs(table.values[0] + table.values[0].T - balance.constant)
    return np.argwhere(balance.missing_it)[np.argsort(-gaps[balance.missing_it], kind="stable")]


def _misses(table: Cross, balance: Balance) -> str:
    matrix, cells = table.values[0], _worst_first(table, balance)
    pairs = [f"{table.pair(i, j)} ({matrix[i, j]:g} + {matrix[j, i]:g})" for i, j in cells[:3]]
    count = "1 pair does" if len(cells) == 1 else f"{len(cells):,} pairs do"
    return f"{count} not add up to {balance.constant:g}: {listed(pairs, len(cells))}"


def _unbalanced(table: Cross, balance: Balance, remedy: str) -> ValueError:
    place, _ = table.cell(*_worst_first(table, balance)[0])
    return ValueError(f"{place}: {_misses(table, balance)}; {remedy}")
