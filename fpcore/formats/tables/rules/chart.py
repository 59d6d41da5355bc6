"""A matchup chart: the same actions on both axes, and opposite cells that add up to a constant."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.formats._lone import READINGS, is_constant_sum
from fpcore.formats._options import Options, Reading, either, joined, shown
from fpcore.formats.tables.cells import holds_number
from fpcore.formats.tables.cross import Cross, last_digits
from fpcore.formats.tables.names import composed, listed

_UNITS = (1.0, 100.0, 10.0, 0.0)  # shares, per cent, wins out of ten, and signed winnings
_NOISE = 0.15  # of the unit: how far pairs may miss it, and still tell the diagonal
_SAMPLING = 0.025  # of the range
_LARGEST = 1e300
_EVEN = {"even", "五分"}
_OVERRULE = f"if that is right, {either('matrix', 'zero-sum', 'symmetric')}"


class Balance(NamedTuple):
    """The sum that most opposite cells have, and which cells on or above the diagonal miss it."""

    constant: float
    missing_it: NDArray[np.bool_]
    pairs: int  # how many pairs, off the diagonal, have both cells
    roughly: bool  # whether most pairs have the sum, or all are near it


def find_balance(matrix: Array) -> Balance | None:
    """Add up the opposite cells of a square matrix, if any two are there."""
    if np.nanmax(np.abs(matrix), initial=0) > _LARGEST:
        return None
    sums = matrix + matrix.T
    both = np.triu(~np.isnan(sums))
    paired = np.triu(both, 1)
    if not both.any():
        return None
    witnesses = paired if paired.any() else both
    middle = float(np.sort(sums[witnesses])[witnesses.sum() // 2])
    low, high = float(np.nanmin(matrix)), float(np.nanmax(matrix))
    steps = last_digits(matrix)
    whole = bool((steps == 1).all())

    best: tuple[int, Balance] | None = None
    diagonal = [2 * float(value) for value in matrix.diagonal() if value == value][:1]
    for constant in [*_UNITS, *diagonal, middle]:
        is_unit = constant in _UNITS[:3] and low >= 0
        scale = constant if is_unit else high - low
        # Small whole numbers are exact, however few digits they have.
        slack = np.minimum(steps / 2, scale * (0.005 if is_unit or whole else 0.025))
        slack = np.maximum(slack, 1e-4 * scale) + 1e-12 * np.abs(matrix)
        gaps = np.abs(sums - constant)
        misses = both & (gaps > slack + slack.T)
        count = int((misses & witnesses).sum())
        near = (is_unit or constant == 0) and bool((gaps[witnesses] <= _NOISE * scale).all())
        roughly = near or 2 * count < witnesses.sum()
        # Noise around a unit outranks a sum that some pairs have by chance.
        fault = 2 * count - (int(witnesses.sum()) - 1) * near if count else -2 * sums.size
        fault = fault * (len(matrix) + 1) + int(misses.diagonal().sum())
        if best is None or fault < best[0]:
            best = fault, Balance(constant, misses, int(paired.sum()), roughly)
    return best and best[1]


def read_chart(table: Cross, options: Options) -> Reading | None:
    """Read one player's payoffs as a chart. Return None if the table is none."""
    table = _without_zero_triangle(table)
    complete = not np.isnan(table.values).any()
    if complete and options.matrix == "zero-sum" and not table.turned:
        return None
    square = _aligned(table, complete)
    if square is None:
        return None
    table, named = square
    matrix = table.values[0]
    if named and not options.matrix and _counts_wins(table):
        games = matrix + matrix.T
        won = np.divide(matrix, games, out=np.full_like(games, np.nan), where=games > 0)
        table = dataclasses.replace(table, values=won[None], source=None, shares=True)
        return _fill(table.noting("read the numbers of wins as the share won"), options)
    if not complete:
        return _fill(table, options) if named or _has_chart_gaps(matrix) else None
    if is_constant_sum(matrix) and not options.matrix:
        return _reading(table, matrix, options, "since A + A.T is constant")
    if options.matrix:
        return _reading(table, matrix, options) if named else None

    balance = find_balance(matrix)
    if not balance or (balance.pairs < 3 and balance.constant not in _UNITS):
        return None
    if not balance.missing_it.any():
        why = f"since opposite cells add up to {balance.constant:g} but for their rounding"
        return _reading(table, matrix, options, why)
    if _is_placeholder(matrix, balance):
        emptied = np.where(np.eye(len(matrix), dtype=bool), np.nan, table.values)
        table = table.noting(f"the {matrix[0, 0]:g} on the diagonal stands for no match")
        return _fill(dataclasses.replace(table, values=emptied), options)
    if not balance.roughly or balance.pairs < 3:
        return None
    if _is_sampled(matrix, balance):
        why = "since opposite cells add up to 0 but for noise"
        return _reading(table, matrix, options._replace(matrix="zero-sum"), why)
    if options.scores:
        return _reading(
            table, matrix, options._replace(matrix="zero-sum"), "", _misses(table, balance)
        )
    raise _unbalanced(table, balance, _OVERRULE)


def _without_zero_triangle(table: Cross) -> Cross:
    """Empty the triangle of zeros that is left where win rates were written into the other."""
    matrix, (m, k) = table.values[0], table.shape
    if m != k or m < 3 or (matrix.diagonal() != matrix[0, 0]).any():
        return table
    unit = 2 * matrix[0, 0] or table.shares
    below = np.tri(m, k=-1, dtype=bool)
    for zeros in (below, below.T) if unit in {1, 100} else ():
        rates = matrix[zeros.T]
        if not matrix[zeros].any() and ((rates > 0) & (rates < unit)).all():
            gaps = zeros | (np.eye(m, dtype=bool) & (matrix == 0))
            table = dataclasses.replace(table, values=np.where(gaps, np.nan, table.values))
            return table.noting("the triangle of zeros is taken as empty")
    return table


def _aligned(table: Cross, complete: bool) -> tuple[Cross, bool] | None:
    """The table with its columns in the order of its rows, and whether their names all agree."""
    m, k = table.shape
    shared = table.shared()
    if not complete and _is_staircase(table, shared):
        return _widened(table, shared), True
    if m != k or m < 2:
        return None
    if len(shared) == m or (2 * len(shared) > m and not complete):
        spare = iter(sorted(set(range(k)) - set(shared.values())))
        order = [shared[i] if i in shared else next(spare) for i in range(m)]
        if order != sorted(order):
            table = table.take(range(m), order).noting("the columns are put in the rows' order")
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


def _widened(table: Cross, shared: dict[int, int]) -> Cross:
    rows, columns = table.actions()
    lower = 0 in shared
    names = [columns[0], *rows] if lower else [*rows, columns[-1]]
    pads = [(0, 0), (1, 0), (0, 1)] if lower else [(0, 0), (0, 1), (1, 0)]
    return dataclasses.replace(
        table,
        values=np.pad(table.values, pads, constant_values=np.nan),
        rows=names,
        columns=names,
        row_numbers=np.pad(table.row_numbers, pads[1], constant_values=-1).tolist(),
        column_numbers=np.pad(table.column_numbers, pads[2], constant_values=-1).tolist(),
    )


def _counts_wins(table: Cross) -> bool:
    """Whether the cells are said to be wins, of pairs that met unequally often."""
    matrix = table.values[0]
    off = ~np.eye(len(matrix), dtype=bool)
    counts = matrix[off]
    if not table.wins or table.shares or np.nan_to_num(matrix.diagonal()).any():
        return False
    if not ((counts >= 0) & (counts < 1e15)).all() or (counts % 1).any():
        return False
    games = (matrix + matrix.T)[off]
    even = np.ptp(games) == 0 and np.isnan(matrix.diagonal()).all()
    return not (even or ((np.abs(games - 100) <= 100 * _NOISE).all() and np.ptp(games) > 0))


def _has_chart_gaps(matrix: Array) -> bool:
    """Whether the gaps alone show a chart: the whole diagonal, or a whole triangle."""
    gaps = np.isnan(matrix)
    below = np.tri(len(matrix), k=-1, dtype=bool)
    triangle = len(matrix) > 2 and (gaps[below].all() or gaps.T[below].all())
    return bool(not gaps.all() and (gaps.diagonal().all() or triangle))


def _is_placeholder(matrix: Array, balance: Balance) -> bool:
    """Whether wins have the diagonal of the array that they were written into."""
    constant, diagonal = balance.constant, matrix.diagonal()
    rates = matrix[~np.eye(len(matrix), dtype=bool)]
    return bool(
        (constant in {1, 100} or (constant > 5 and diagonal[0] == 0 and not (rates % 1).any()))
        and balance.pairs > 2
        and not np.triu(balance.missing_it, 1).any()
        and diagonal[0] in {0, -1, constant}
        and (diagonal == diagonal[0]).all()
        and rates.min() >= 0
        and ((rates > 0) & (rates < constant) & (2 * rates != constant)).any()
    )


def _is_sampled(matrix: Array, balance: Balance) -> bool:
    """Whether winnings were measured in each seat apart: many pairs miss 0, and all by little."""
    many = balance.pairs >= 10 and 4 * balance.missing_it.sum() > balance.pairs
    little = np.abs(matrix + matrix.T).max() <= _SAMPLING * np.ptp(matrix)
    return bool(balance.constant == 0 and many and little and (last_digits(matrix) < 1).any())


def _fill(table: Cross, options: Options) -> Reading | None:
    matrix = table.values[0]
    gaps, off = np.isnan(matrix), ~np.eye(len(matrix), dtype=bool)
    if not (~gaps & off).any() and any(table.cell(0, j)[1] for j in range(1, len(matrix))):
        return None
    level = ~off
    for i, j in zip(*np.nonzero(gaps & off), strict=True):
        text = table.cell(i, j)[1]
        if holds_number(text):
            return None  # a number that cannot be read is no gap
        if text.lower() in _EVEN and gaps[j, i]:
            level[i, j] = level[j, i] = True
    if (unplayed := np.triu(gaps & gaps.T & ~level)).any():
        i, j = np.argwhere(unplayed)[0]
        count = int(unplayed.sum())
        raise ValueError(
            f"{table.cell(i, j)[0]}: {count:,} {'pair has' if count == 1 else 'pairs have'} no "
            f"result: {listed([_pair(table, *at) for at in np.argwhere(unplayed)[:4]], count)}; "
            "give each a payoff, or leave out one of its actions"
        )
    constant, caveat = _constant(table, options)
    if caveat and not options.matrix:  # only the scores are wanted
        options = options._replace(matrix="zero-sum")
    filled = np.where(gaps, constant - matrix.T, matrix)
    # 1 - 0.7 should be the 0.3 that its writer would have typed.
    steps = np.minimum(last_digits(matrix.T), last_digits(np.array(constant)))
    typed = gaps & (steps > 0) & (np.abs(filled) < 1e5)
    filled[typed] = np.round(filled[typed], 9)
    filled[gaps & level] = constant / 2
    notes = [caveat]
    if count := int((gaps & ~level).sum()):
        cells = "1 cell is" if count == 1 else f"{count:,} cells are"
        notes.append(f"{cells} taken as {constant:g} minus the opposite cell")
    if (level & off).any():
        notes.append(f"an even matchup is taken as {constant / 2:g}")
    if gaps.diagonal().any():
        notes.append(f"the diagonal is taken as {constant / 2:g}")
    return _reading(table, filled, options, "", *notes)


def _constant(table: Cross, options: Options) -> tuple[float, str]:
    """What opposite cells add up to, if the table determines that, and any caveat."""
    matrix = table.values[0]
    low, high = np.nanmin(matrix), np.nanmax(matrix)
    balance = find_balance(matrix)
    if balance and balance.missing_it.any():
        told = balance.roughly and (balance.pairs > 2 or balance.constant in _UNITS)
        if not told:
            raise _unbalanced(table, balance, "so the empty cells are unknown: fill them in")
        if not (options.matrix or options.scores):
            raise _unbalanced(table, balance, _OVERRULE)
        return balance.constant, _misses(table, balance)
    if balance and balance.pairs:
        has_diagonal = not np.isnan(matrix.diagonal()).all()
        if balance.pairs > 1 or has_diagonal or balance.constant in _UNITS:
            return balance.constant, ""
    elif balance:
        # A diagonal of 0 or 1 beside rates may only hold the place, and is then not their middle.
        middle = balance.constant / 2
        rates = low >= 0 and (high <= 1 or table.shares)
        doubtful = (middle == 0 and rates) or (middle in {1, 100} and high == middle and low >= 0)
        if balance.constant not in _UNITS:
            doubtful |= table.shares or np.count_nonzero(~np.isnan(matrix.diagonal())) < 2
        if not doubtful or (middle == 0 and options.matrix == "zero-sum" and not table.shares):
            return balance.constant, ""
    elif table.shares and high > 1 > np.nanmedian(matrix):
        i, j = np.argwhere(matrix == high)[0]
        raise ValueError(f"{table.cell(i, j)[0]}: {high:g} is not on the scale of the other rates")
    elif table.shares and low >= 0 and high <= 100 and not 1 < high <= 10:
        return 1.0 if high <= 1 else 100.0, ""
    elif options.matrix == "zero-sum" and low < 0:
        return 0.0, ""
    signed = ", or pass matrix='zero-sum' (--matrix) if they add up to 0" if low < 0 else ""
    raise ValueError(
        f"{table.start}: the table does not say what a pair's two payoffs add up to: give each "
        "action's payoff against itself, such as 0.5 for win rates, or write per cent signs"
        + signed
    )


def _pair(table: Cross, i: int, j: int) -> str:
    names = table.actions()[0]
    return f"{shown(names[i])} against {'itself' if i == j else shown(names[j])}"


def _misses(table: Cross, balance: Balance) -> str:
    """The pairs that miss the constant, the worst first."""
    matrix, cells = table.values[0], np.argwhere(balance.missing_it)
    gaps = np.abs(matrix + matrix.T - balance.constant)[balance.missing_it]
    pairs = [
        f"{_pair(table, i, j)} ({matrix[i, j]:g} + {matrix[j, i]:g})"
        for i, j in cells[np.argsort(-gaps, kind="stable")[:3]]
    ]
    count = "1 pair does" if len(cells) == 1 else f"{len(cells):,} pairs do"
    return f"{count} not add up to {balance.constant:g}: {listed(pairs, len(cells))}"


def _unbalanced(table: Cross, balance: Balance, remedy: str) -> ValueError:
    gaps = np.abs(table.values[0] + table.values[0].T - balance.constant)
    i, j = np.argwhere(balance.missing_it)[gaps[balance.missing_it].argmax()]
    return ValueError(f"{table.cell(i, j)[0]}: {_misses(table, balance)}; {remedy}")


def _reading(table: Cross, matrix: Array, options: Options, why: str = "", *notes: str) -> Reading:
    reading = options.matrix or "symmetric"
    make, gets = READINGS[reading]
    taken = f"read a chart A as {reading} (the column player gets {gets})" + (why and f", {why}")
    players = table.players
    balance = find_balance(matrix) if table.turned else None
    if balance and balance.roughly:
        matrix, players = matrix.T, players and players[::-1]
        notes = (*notes, "the caption gives the cells to the columns, so the chart is transposed")
    elif table.turned:
        notes = (*notes, "despite the caption, each cell is taken as the row's gain")
    game = make(matrix, players, table.actions(), table.title)
    return Reading(game, joined(*table.notes, taken, *notes))
