"""Find the rows and columns of a cross table that sum it up or comment on it.

Each candidate gets the chance that an action would have its name and its numbers. It is left out
if that chance is tiny, and the table is refused if the chance is merely small.
"""

import itertools
import math
import re
from collections.abc import Sequence

import numpy as np

from fpcore._base.types import Array
from fpcore.formats._options import Options, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.chart import find_balance
from fpcore.formats.tables.cross import Cross, last_digits
from fpcore.formats.tables.names import is_series, left_out, resemble

_SURE, _LIKELY, _POSSIBLE = 1e-3, 1e-2, 5e-2
_MOST = 6  # summaries at one end of an axis
_SAMPLE = 200  # cells of a summary whose arithmetic is checked
_LARGEST = 1e300
# Words for statistics that are also ordinary names for actions.
_AMBIGUOUS = words.Words(
    "=hi =lo =upper =lower =se =size =share =place =hands =sets =dev =score =points =error =errors "
    "=sample =runs =rounds =battles =weight =confidence =median =wilson =sigma =var =hata =media"
)


def without_summaries(table: Cross, options: Options) -> Cross:
    """The table less its totals, means, extremes and remarks, with a note that names them."""
    if np.nanmax(np.abs(table.values), initial=0) > _LARGEST:
        return table
    whole = table
    table = _without(table, *_strangers(table, options))
    table = _without(table, *(_asides(table, axis) for axis in range(2)))
    for end in -1, -1, 0:
        table = _without(table, *_margin(table, end))
    table = _without_ends(table, options, last=True)
    table = _without_ends(table, options, last=False)
    for what, names, numbers, kept in [
        ("row", whole.actions()[0], whole.row_numbers, set(table.row_numbers)),
        ("column", whole.actions()[1], whole.column_numbers, set(table.column_numbers)),
    ]:
        gone = [name for name, at in zip(names, numbers, strict=True) if at not in kept]
        table = table.noting(left_out(what, gone))
    _check_no_mean(table)
    return table


def is_statistic(name: str) -> bool:
    """Whether a name speaks of counts, errors or standings, as no action's does."""
    kinds = [words.COUNTS, words.STANDINGS, words.SPREADS]
    told = words.is_win_rate(name) or any(kind.describe(name) for kind in kinds)
    tallied = name.lower() in {"wins", "losses", "draws", "ties"}
    return (told or tallied) and name not in words.EXTREMES and name not in _AMBIGUOUS


def _without(table: Cross, rows: Sequence[int], columns: Sequence[int]) -> Cross:
    if not (rows or columns):
        return table
    m, k = table.shape
    return table.take(sorted(set(range(m)) - set(rows)), sorted(set(range(k)) - set(columns)))


def _strangers(table: Cross, options: Options) -> tuple[list[int], list[int]]:
    """The summaries among the names that the other axis lacks."""
    shared, (m, k) = table.shared(), table.shape
    if len(shared) < 2 and _opens_with_a_chart(table):
        shared = {i: i for i in range(min(m, k))}
    if len(shared) < 2 or len(shared) == m == k or 2 * len(shared) < min(m, k):
        return [], []
    inner = list(shared), list(shared.values())
    core = table.values.take(inner[0], 1).take(inner[1], 2)
    balance = find_balance(core[0]) if len(core) == 1 else None
    gapped = bool(np.isnan(core).any())
    constant = balance.constant if balance and balance.roughly else None
    # Among a few small integers, most pairs have one sum by chance.
    plain = balance is not None and (not balance.missing_it.any() or len(np.unique(core)) > 6)
    is_chart = gapped or (
        constant is not None and plain and (len(shared) > 2 or constant in {1, 100})
    )
    names = table.actions()
    extra = [sorted(set(range(size)) - set(at)) for size, at in zip((m, k), inner, strict=True)]
    if max(map(len, extra)) > 3 * _MOST:
        return [], []

    found: tuple[list[int], list[int]] = [], []
    for axis, values in enumerate([table.values.transpose(0, 2, 1), table.values]):
        block = core if axis else core.transpose(0, 2, 1)
        others = [names[axis][at] for at in inner[axis]]
        for at in extra[axis]:
            name, line = names[axis][at], values[:, inner[1 - axis], at]
            if not (table.columns if axis else table.rows):
                name, others = "?", ["unnamed", "actions"]
            chance = _chance(name, others, line, block) * _LIKELY**0.5
            twin = any(resemble(name, names[1 - axis][other]) for other in extra[1 - axis])
            if is_chart and not (twin or is_series([*others, name]) or name in words.MIXTURES):
                leads = at < min(inner[axis]) and (gapped or not options.matrix) and axis
                alone = len(extra[axis]) <= _MOST and len(extra[1 - axis]) != len(extra[axis])
                if (leads and alone) or not name or _is_unlike(line[0], block[0], constant):
                    chance = 0
            if chance < _SURE:
                found[axis].append(at)
    return found


def _asides(table: Cross, axis: int) -> list[int]:
    """The lines, in any place, that hold a criterion of choice, probabilities or serial numbers."""
    names = table.columns if axis else table.rows
    if not names or len(table.values) > 1 or len(names) < 3 or is_series(names):
        return []
    lines, twins = table.values[0].T if axis else table.values[0], table.shared()
    criteria = [name for name in names[2:] if words.CRITERIA.describe(words.EXTREMES.removed(name))]
    if len(criteria) == 1 and criteria[0].istitle() and " " not in criteria[0]:
        criteria = []  # Laplace or Regret alone may name an agent
    found = []
    for at in set(range(len(names))) - set(twins.values() if axis else twins):
        name, line = names[at], lines[at]
        if name in criteria or name in words.SUBTOTALS:
            found.append(at)
        elif name in words.INDEXES and at == 0 and axis and len(line) > 1:
            beyond = line.min() > 5 * np.nan_to_num(np.abs(lines[1:])).max()
            found += [at] * bool((beyond or (np.diff(line) == 1).all()) and name.lower() != "no")
        elif name in words.CHANCES and at in {0, len(names) - 1}:
            # The corner under a column of probabilities may hold the game's value.
            parts = [part for part in (line, line[:-1]) if len(part) > 1 and part.min() >= 0]
            whole = any(abs(part.sum() - 1) < 0.011 and (part % 1).any() for part in parts)
            found += [at] * bool(whole and (np.abs(np.delete(lines, at, 0)) > 1).any())
    return found if len(found) < len(names) - 1 else []


def _margin(table: Cross, end: int) -> tuple[list[int], list[int]]:
    """A chart's first or last row, and the column of its name, if they only sum up the chart."""
    shared, n = table.shared(), table.shape[0]
    if len(table.values) > 1 or n < 4 or not len(shared) == n == table.shape[1]:
        return [], []
    names, at = table.actions()[0], end % n
    if shared[at] != at or is_series(names) or names[at] in words.MIXTURES:
        return [], []
    rows = [i for i in range(n) if i != at]
    columns = [shared[i] for i in rows]
    chart = table.values[0][np.ix_(rows, columns)]
    row, column = table.values[0, at, columns], table.values[0, rows, at]
    balance = find_balance(chart)
    if not balance or balance.missing_it.any() or balance.pairs < 3 or len(np.unique(chart)) < 6:
        return [], []
    # Its corner is unlike the diagonal, since a summary has no mirror match.
    marks = [re.sub(r"(?s).*\d.*", "0", table.cell(i, shared[i])[1][:100]) for i in [at, *rows]]
    apart = len(set(marks[1:])) == 1 and marks[0].lower() != marks[1].lower()
    if np.array_equal(row, column):  # counts of games, or shares of the field
        misses = np.abs(row + column - balance.constant) > 0.1 * abs(balance.constant)
        found = misses.all() and _is_unlike(column, chart, balance.constant or None)
        found = found or (misses.any() and (apart or is_statistic(names[at])))
    else:
        found = (apart or words.MEANS.describe(names[at])) and _distance(
            column[None], chart[None]
        ) < 0.17
    return ([at], [at]) if found else ([], [])


def _opens_with_a_chart(table: Cross) -> bool:
    """Whether the first rows and columns, whatever their names, are past doubt a chart."""
    n = min(table.shape)
    if len(table.values) > 1 or n < 3 or not 0 < max(table.shape) - n <= _MOST:
        return False
    square = table.values[0, :n, :n]
    balance = find_balance(square)
    if not balance or balance.missing_it.any() or balance.pairs < 3:
        return False
    return len(np.unique(square)) > (4 if balance.constant in {1, 10, 100} else 6)


def _is_unlike(line: Array, chart: Array, constant: float | None) -> bool:
    """Whether a line beside a chart cannot be an opponent's, or is a weighted mean of them."""
    known = line[~np.isnan(line)]
    if not known.size or np.isnan(chart).all():
        return not known.size
    if np.isin(known, chart).all() and len(np.unique(chart)) < 8:
        return False  # results on the chart's own coarse scale
    low, high = np.nanmin(chart), np.nanmax(chart)
    if 0 <= low < high and (known.min() < 0 or known.max() > (constant or 2 * high) * 1.001):
        return True
    if len(known) > 2 and np.array_equal(np.sort(known), np.arange(1, len(known) + 1)):
        return True  # ranks
    if (
        len(known) > 2
        and constant in {1, 100}
        and abs(known.sum() / constant - 1) < 0.002
        and known.max() < 0.7 * constant
        and known.all()
    ):
        return True  # shares of the field
    if constant in {10, 100} and known.max() < 1 and known.any():
        return True
    straddles = constant is None or known.min() < constant / 2 < known.max()
    finer = last_digits(known).min() < last_digits(chart).min()
    distance = _distance(line[None], chart[None])
    near = distance < 0.17 and high - low > 15 * last_digits(known).min()
    return bool(straddles and (near or (finer and distance < math.inf)))


def _without_ends(table: Cross, options: Options, last: bool) -> Cross:
    """Try the most rows and columns at one end first, since each is checked against the rest."""
    m, k = table.shape
    way = 1 if last else -1
    values = table.values[:, ::way, ::way]
    names = [(table.rows or [])[::way], (table.columns or [])[::way]]
    most = [max(min(_MOST if last else 1, len(each) - 2), 0) for each in names]
    for axis, each in enumerate(names):  # one action and its summary
        if len(each) == 2 and last and is_statistic(each[1]) and not is_statistic(each[0]):
            most[axis] = 1
    twins = {range(m)[::way][i]: range(k)[::way][j] for i, j in table.shared().items()}

    mirrored = len(twins) == m == k  # then a row may be no more than its column again
    doubt, least = None, math.inf
    tries = itertools.product(range(most[0] + 1), range(most[1] + 1))
    for cut in sorted(tries, key=sum, reverse=True)[:-1]:
        size = m - cut[0], k - cut[1]
        if any((i < size[0]) != (j < size[1]) for i, j in twins.items()):
            continue  # a name on both axes goes from both, or stays
        chances: list[float] = []
        for axis, lines in enumerate([values.transpose(0, 2, 1), values]):
            part, end = lines[:, : min(size[1 - axis], _SAMPLE)], size[axis]
            for at in range(end, end + cut[axis]):
                if math.inf not in chances:
                    others = names[axis][:end][:_SAMPLE]
                    name, twin = names[axis][at], mirrored and m > 2
                    chances.append(_chance(name, others, part[..., at], part[..., :end], twin))
        if math.inf in chances:
            continue
        # A last row and a last column vouch for each other, but no line hides behind a sure one.
        chance = max(chances)
        if cut == (1, 1) and chance < 0.1 and not mirrored:
            chance = math.prod(chances) * (_LIKELY if twins.get(m - 1) == k - 1 else 1)
        if chance * (1 if last else 100) < _SURE:
            rows, columns = range(m)[::way][size[0] :], range(k)[::way][size[1] :]
            return _without(table, rows, columns)
        if chance < min(least, _POSSIBLE) and last and not mirrored:
            doubt, least = ("column", names[1][-1]) if cut[1] else ("row", names[0][-1]), chance
    if doubt and (options.matrix or least >= _LIKELY):
        return table.noting(f"the {doubt[0]} {shown(doubt[1])} could be a summary, but is kept")
    if doubt:
        raise ValueError(
            f"{table.start}: the {doubt[0]} {shown(doubt[1])} could be a summary of the others: "
            "delete it, or if it is an action, pass matrix= (--matrix)"
        )
    return table


def _chance(name: str, others: list[str], line: Array, block: Array, twin: bool = False) -> float:
    """The chance that an action has this name and this line, which runs along the block's rows.

    ``twin`` tells that both axes have the same names, this one too.
    """
    if is_series([*others, name]) or name in others or "+" in name or name in words.MIXTURES:
        return math.inf
    is_total = words.TOTALS.describe(name) or words.TOTALS.describe(words.MEANS.removed(name))
    if is_total and (len(line) == 1 or np.isnan(line).any()):
        return 0  # it may count games, which a pair of numbers cannot
    # An action may be called N, among S, E and W, or Points, among other such words.
    lettered = any(len(other) == len(name) < 3 for other in others)
    if is_statistic(name) and not (twin or is_total or lettered):
        return math.inf if any(map(is_statistic, others)) else 0
    is_mean = is_total or words.MEANS.describe(name) or words.EVERYTHING.describe(name)
    is_extreme = name in words.EXTREMES
    adds = is_mean or name in words.TOTALS or name in words.MEANS or name in words.STANDINGS
    worded = adds or is_extreme
    apart = not name or name.startswith("Unnamed: ") or (is_series(others) and len(name) > 1)
    if np.isnan(line).all():
        return 0 if worded or name in words.RECORDS else math.inf
    chance = _arithmetic(
        line, block, worded or apart, is_extreme or not (adds or twin), adds or not is_extreme
    )
    if chance == math.inf and is_mean:  # a mean with weights that the table does not give
        distance = _distance(line, block)
        step = last_digits(line).min()
        fine = distance < math.inf and np.nanmax(block) - np.nanmin(block) >= 10 * step
        if fine and line.shape[1] > 1:
            near, far = (0.6, 0.9) if name in words.EVERYTHING else (0.4, 0.7)
            chance = (near if distance < 0.25 else far) ** line.shape[1]
    return chance * (3e-3 if worded else 1) * (1e-2 if apart else 1)


def _arithmetic(line: Array, block: Array, expected: bool, extremes: bool, sums_up: bool) -> float:
    """The chance that a line is by accident the sum, the mean or an extreme of the block's rows."""
    known = ~np.isnan(block)
    rows = known.any(-1) & ~np.isnan(line)
    if line.shape[1] < 2 or rows.sum() < max(line.size - 1, 2):
        return math.inf
    copied = (block == line[..., None]).all((0, 1)).any()
    if not expected and np.ptp(line[rows]) == 0:
        return math.inf
    sums, counts = np.nansum(block, -1), np.maximum(known.sum(-1), 1)
    own, theirs = last_digits(line[rows]).min(), last_digits(block[:, :20, :_SAMPLE]).min()
    rounding = theirs / 2 if theirs < 1 else 0
    candidates = [
        (np.fmin.reduce(block, -1), 0.0),
        (np.fmax.reduce(block, -1), 0.0),
        (sums, rounding * math.sqrt(block.shape[-1]) + (own / 2 if own < 1 else 0)),
        (sums / counts, rounding + own / 2),
    ]
    if expected and extremes:  # the range, and the greatest regret
        regrets = np.fmax.reduce(block, 1, keepdims=True) - block
        ranges = candidates[1][0] - candidates[0][0]
        candidates += [(ranges, 2 * rounding), (np.fmax.reduce(regrets, -1), 2 * rounding)]
    if block.shape[1] == block.shape[2]:  # with and without a chart's diagonal
        diagonal = block.diagonal(0, 1, 2)
        middle = np.nanmean(block)
        rest, gap = sums - np.nan_to_num(diagonal), np.isnan(diagonal)
        others = np.maximum(counts - ~gap, 1)
        for total, count in (rest, others), (rest + middle, others + 1):
            candidates += [(total, candidates[2][1]), (total / count, candidates[3][1])]
    if not sums_up:
        candidates = [*candidates[:2], *candidates[4:6]]
    spread = np.nanmax(block) - np.nanmin(block)
    for wanted, slack in candidates[0 if extremes else 2 :]:
        room = slack * 1.000001 + 1e-7 * np.abs(line)
        if (np.abs(wanted - line) <= room)[rows].all():
            cells = block[:, :20, :_SAMPLE]
            common = max((cells == value).sum() - 1 for value in line[rows][:20]) / cells.size
            each = max(2 * slack, min(own, theirs)) / (spread + theirs or 1)
            chance = float(np.clip(max(each, common), 1e-2, 1) ** rows.sum())
            return max(chance, _POSSIBLE) if copied and not expected else chance
    return math.inf


def _distance(line: Array, block: Array) -> float:
    """How far a line is from the rows' means, in their ranges; infinite if it leaves a range."""
    rows = ~np.isnan(line) & ~np.isnan(block).all(-1)
    if not rows.any():
        return math.inf
    cells, values = block[rows], line[rows]
    low, high = np.nanmin(cells, -1), np.nanmax(cells, -1)
    if np.isnan(block).any():  # a chart's diagonal may have counted
        low, high = np.minimum(low, np.nanmean(block)), np.maximum(high, np.nanmean(block))
    room = 0.02 * (high.max() - low.min())
    if ((values < low - room) | (values > high + room)).any():
        return math.inf
    return float(np.abs(values - np.nanmean(cells, -1)).sum() / ((high - low).sum() or 1))


def _check_no_mean(table: Cross) -> None:
    for what, names in ("row", table.rows), ("column", table.columns):
        if names and len(names) > 2 and re.fullmatch("mean|average|avg", names[-1], re.I):
            raise ValueError(
                f"{table.start}: the {what} {shown(names[-1])} looks like a summary, but its "
                "numbers are not the means: delete or rename it"
            )
