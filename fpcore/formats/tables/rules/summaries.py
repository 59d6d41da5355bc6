"""Find the rows and columns of a cross table that sum it up or comment on it.

Arithmetic alone cannot tell a summary from an action, since a mid-ranked agent is near the mean of
the others. So a line is left out only if its name says what it is, or if something else sets it
apart from the actions. A line with a name, an opposite line and a mirror match is not set apart.
"""

import itertools
import math
import re

import numpy as np

from fpcore._base.types import Array
from fpcore.formats._options import shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.headings import is_statistic, is_summary
from fpcore.formats.tables.names import is_series, resemble
from fpcore.formats.tables.rules.arithmetic import SAMPLE, distance_from_mean, find_fit, step_of
from fpcore.formats.tables.rules.balance import LARGEST, find_balance
from fpcore.formats.tables.schema import MATCHES, Schema

# The chance that an action fits by accident. Below the first, the fit alone leaves a line out.
# Below the second, the caller is warned that the line is kept.
_BEYOND_CHANCE, _UNLIKELY = 1e-6, 1e-3
_MOST, _MOST_UNNAMED = 6, 2  # summaries at one end of an axis, and those of unknown names
_VARIED = 7  # distinct numbers; among fewer, patterns come by chance
_NEAR = 0.17  # of the rows' ranges: how far a mean with unknown weights lies from the plain one
_BY_NAME = "named as a summary or a remark"
_WHAT = "row", "column"

_Reason = tuple[str, bool]  # why a line is left out, and whether that is a guess


def _open(schema: Schema) -> Cross | None:
    """The table, unless the caller says what to leave out, or it is a log of single matches."""
    table = schema.table
    if not table or schema.drop.given or schema.layout == MATCHES:
        return None
    return table if np.nanmax(np.abs(table.values), initial=0) <= LARGEST else None


def beside_a_chart(schema: Schema) -> None:
    """Leave out the lines that are no part of a chart, and that its actions could not have."""
    table = _open(schema)
    if not table or len(table.values) > 1:
        return
    members = _members(table)
    inner = list(members), list(members.values())
    extra = [sorted(set(range(table.shape[axis])) - set(inner[axis])) for axis in range(2)]
    if len(members) < max(2, min(table.shape) / 2) or not 0 < max(map(len, extra)) <= 3 * _MOST:
        return
    chart = table.values[0][np.ix_(*inner)]
    gapped, balance = bool(np.isnan(chart).any()), find_balance(chart)
    constant = balance.constant if balance and balance.roughly else None
    plain = balance and (not balance.missing_it.any() or len(np.unique(chart)) >= _VARIED)
    balanced = constant is not None and plain and (len(chart) > 2 or constant in {1, 100})
    if not (gapped or balanced):
        return

    labels, twins = [table.labels(0), table.labels(1)], table.shared
    may_lead = len(extra[0]) != len(extra[1]) <= _MOST and (gapped or not schema.options.matrix)
    for axis, (lines, block) in enumerate([(table.values[0], chart.T), (table.values[0].T, chart)]):
        others, reasons = [labels[axis][at] for at in inner[axis]], {}
        for at in extra[axis]:
            name, line = table.name(axis, at), lines[at, inner[1 - axis]]
            twin = at in (twins.values() if axis else twins)
            if _is_action(name, others):
                continue
            if reason := _by_name(name, others, line[None], block[None], apart=True):
                reasons[at] = reason
            elif twin or not any(resemble(name, labels[1 - axis][k]) for k in extra[1 - axis]):
                fit = find_fit(line[None], block[None], name)
                why = str(fit) if fit else _unlike(line, block, constant)
                if axis and may_lead and at < min(inner[1]):
                    why = why or "before the chart"
                if why or not name:
                    reasons[at] = why or "no name", not np.isnan(line).all()
        schema.leave_out(axis, reasons)


def _members(table: Cross) -> dict[int, int]:
    """The row and the column of each line that has an opposite line and a mirror match."""
    shared, n, matrix = table.shared, min(table.shape), table.values[0]
    if len(shared) < 2 and 0 < max(table.shape) - n <= _MOST and _is_chart(matrix[:n, :n]):
        return {i: i for i in range(n)}  # whatever their names
    for end in (max, max, min) if len(shared) > 3 else ():
        rest = dict(shared)
        i, j = end(rest), rest.pop(end(shared))
        # A margin only repeats its opposite line, as counts do, or has no mirror match.
        row, column = matrix[i, list(rest.values())], matrix[list(rest), j]
        marks = [_mark(table.cell(*at)[1]) for at in [(i, j), *rest.items()]]
        repeats = np.array_equal(row, column) and np.ptp(row) > 0
        if repeats or (len(set(marks[1:])) == 1 and marks[0] != marks[1]):
            shared = rest if _is_chart(matrix[np.ix_(list(rest), list(rest.values()))]) else shared
    return shared


def _mark(cell: str) -> str:
    return "0" if re.search(r"\d", cell) else cell.lower()


def _is_chart(square: Array) -> bool:
    """Whether numbers are a chart past doubt."""
    balance = find_balance(square) if len(square) > 2 else None
    if not balance or balance.missing_it.any() or balance.pairs < 3:
        return False
    return len(np.unique(square)) >= (5 if balance.constant in {1, 10, 100} else _VARIED)


def _unlike(line: Array, chart: Array, constant: float | None) -> str:
    """Why a line beside a chart is no opponent's, if its numbers show that."""
    known = line[~np.isnan(line)]
    if not known.size or np.isnan(chart).all():
        return "no numbers" * (not known.size)
    if np.isin(known, chart).all() and len(np.unique(chart)) <= _VARIED:
        return ""  # results on the chart's own coarse scale
    low, high = np.nanmin(chart), np.nanmax(chart)
    outside = 0 <= low < high and (known.min() < 0 or known.max() > (constant or 2 * high) * 1.001)
    if outside or (constant in {10, 100} and known.max() < 1 and known.any()):
        return "off the chart's scale"
    if len(known) > 2 and np.array_equal(np.sort(known), np.arange(1, len(known) + 1)):
        return "ranks"
    parts = len(known) > 2 and constant in {1, 100} and known.all() and known.max() < 0.7 * constant
    if parts and constant and abs(known.sum() / constant - 1) < 0.002:
        return "shares of the field"
    straddles = constant is None or known.min() < constant / 2 < known.max()
    distance = distance_from_mean(line[None], chart[None])
    near = distance < _NEAR and high - low > 15 * step_of(known)
    finer = distance < math.inf and step_of(known) < step_of(chart)
    return "like a weighted mean of the others" * bool(straddles and (near or finer))


def by_name_and_arithmetic(schema: Schema) -> None:
    """Leave out remarks in any place, and then the summaries at the ends."""
    for axis in range(2):
        if table := _open(schema):
            schema.leave_out(axis, _remarks(table, axis, schema.options.scores))
    for way in 1, -1:
        if table := _open(schema):
            for axis, reasons in enumerate(_ends(table, way)):
                schema.leave_out(axis, reasons)
    if table := _open(schema):
        _doubt_last_lines(schema, table)


def _remarks(table: Cross, axis: int, scores: bool) -> dict[int, _Reason]:
    """The lines that hold a criterion of choice, probabilities, serial numbers or statistics."""
    names = table.columns if axis else table.rows
    if not names or len(table.values) > 1 or len(names) < 3 or is_series(names):
        return {}
    lines, twins = table.values[0].T if axis else table.values[0], table.shared
    criteria = [name for name in names[2:] if words.CRITERIA.describe(words.EXTREMES.removed(name))]
    if len(criteria) == 1 and criteria[0].istitle() and " " not in criteria[0]:
        criteria = []  # Laplace or Regret alone may name an agent
    found, tallies = [], []
    for at in sorted(set(range(len(names))) - set(twins.values() if axis else twins)):
        name, line = names[at], lines[at]
        fits = name in criteria or name in words.SUBTOTALS
        if axis and at == 0 and (name in words.INDEXES or (scores and not words.tokens(name))):
            beyond = line.min() > 5 * np.nan_to_num(np.abs(lines[1:])).max()
            fits = len(line) > 1 and (beyond or (np.diff(line) == 1).all()) and name.lower() != "no"
        elif name in words.CHANCES and at in {0, len(names) - 1}:
            # The corner under a column of probabilities may hold the game's value.
            parts = [part for part in (line, line[:-1]) if len(part) > 1 and part.min() >= 0]
            whole = any(abs(part.sum() - 1) < 0.011 and (part % 1).any() for part in parts)
            fits = whole and (np.abs(np.delete(lines, at, 0)) > 1).any()
        elif axis and scores and len(name) > 2 and name not in words.ORDINARY:
            tallies += [at] * (is_statistic(name) or is_summary(name))
        found += [at] * bool(fits)
    found += tallies * (2 * len(tallies) < len(names))  # or the table holds standings
    return dict.fromkeys(found if len(set(found)) < len(names) - 1 else (), (_BY_NAME, False))


def _ends(table: Cross, way: int) -> list[dict[int, _Reason]]:
    """The summaries among the last lines, or with ``way`` -1, the first.

    The most lines are tried first, since each is checked against the lines that stay.
    """
    places, twins = [range(size)[::way] for size in table.shape], table.shared
    most = []
    for names in table.rows or [], table.columns or []:
        one_action = len(names) == 2 and way > 0 and is_statistic(names[1])
        count = min(_MOST, _MOST_UNNAMED + sum(map(_is_telling, names[-_MOST:]))) if way > 0 else 1
        most.append(max(min(count, len(names) - 2), int(one_action)))
    for cut in sorted(itertools.product(*(range(n + 1) for n in most)), key=sum)[:0:-1]:
        kept = [each[: len(each) - n] for each, n in zip(places, cut, strict=True)]
        if any((i in kept[0]) != (j in kept[1]) for i, j in twins.items()):
            continue  # a name on both axes goes from both, or stays
        found: list[dict[int, _Reason]] = [{}, {}]
        for axis, at in ((a, at) for a in range(2) for at in places[a][len(kept[a]) :]):
            if not (reason := _judge(table, twins, kept, axis, at)):
                break
            found[axis][at] = reason
        else:
            return found
    return []


def _judge(
    table: Cross, twins: dict[int, int], kept: list[range], axis: int, at: int
) -> _Reason | None:
    """Why a line is no action, beside the rows and columns that are kept."""
    name, others = table.name(axis, at), [table.name(axis, k) for k in kept[axis][:SAMPLE]]
    if _is_action(name, others):
        return None
    line, block = _line_and_block(table, kept, axis, at)
    twin = at in (twins.values() if axis else twins)
    mirrored = twin and len(twins) == min(table.shape) > 2
    corner = table.values[:, len(kept[0]) :, len(kept[1]) :] if at else np.zeros(0)
    hollow = bool(corner.size and np.isnan(corner).all() and not np.isnan(block).any())
    apart = hollow or not name or name.startswith("Unnamed: ")
    if mirrored and not apart and not _is_margin(table, twins, axis, at):  # an action, unless named
        return _by_name(name, others, line, block, apart=True, opponent=True)
    if reason := _by_name(name, others, line, block, apart or twin):
        return reason
    # A last row and a last column of one name vouch for each other.
    vouched = twin and not mirrored and len(np.unique(block)) >= _VARIED
    fit = None if mirrored and not apart else find_fit(line, block, name, expected=vouched)
    if not fit:
        return None
    # Of three lines, one may be the sum of the others by design.
    sure = fit.chance < _BEYOND_CHANCE and len(others) > 2
    apart = apart or (is_series(others) and len(name) > 1)
    if fit.statistic == "mean":  # as a mid-ranked agent nearly is
        finer = step_of(line) < step_of(block) and block.size > 5
        apart = finer or (apart and fit.chance < _UNLIKELY)
    return (str(fit), True) if sure or (at and (apart or vouched)) else None


def _line_and_block(table: Cross, kept: list[range], axis: int, at: int) -> tuple[Array, Array]:
    lines = table.values if axis else table.values.transpose(0, 2, 1)
    part = lines[:, kept[1 - axis][:SAMPLE]]
    return part[..., at], part[..., kept[axis]]


def _is_margin(table: Cross, twins: dict[int, int], axis: int, at: int) -> bool:
    """Whether a line and its opposite fail to add up to one sum, as an opponent's would."""
    i = next(pair[0] for pair in twins.items() if pair[axis] == at)
    matrix = table.values[0]
    sums = matrix[i, list(twins.values())] / 2 + matrix[list(twins), twins[i]] / 2
    known = sums[~np.isnan(sums)]
    return len(known) < 2 or bool(np.ptp(known) > 0.025 * np.nanmax(np.abs(matrix)))


def _doubt_last_lines(schema: Schema, table: Cross) -> None:
    """Note a last line that could be a summary, and refuse one that is only called so."""
    mirrored = len(table.shared) == min(table.shape) > 2
    for axis, names in enumerate([table.rows, table.columns]):
        if not names or len(names) < 3 or _is_action(names[-1], names[:-1][:SAMPLE]):
            continue
        subject = f"the {_WHAT[axis]} {shown(names[-1])}"
        if re.fullmatch("mean|average|avg", names[-1], re.I):
            raise ValueError(
                f"{table.start}: {subject} looks like a summary, but its numbers are not the "
                "means: say what to leave out with drop= (--drop)"
            )
        kept = [range(size - (a == axis or mirrored)) for a, size in enumerate(table.shape)]
        fit = find_fit(*_line_and_block(table, kept, axis, len(names) - 1), names[-1])
        if fit and fit.chance < (_BEYOND_CHANCE if mirrored else _UNLIKELY):
            schema.notes.guess(f"{subject} could be {fit}, but is kept")
        elif fit and not mirrored:
            schema.notes.say(f"{subject} could be {fit}, but is kept")


def _is_action(name: str, others: list[str]) -> bool:
    """Whether a name goes on as the others do, or is that of a mixture of them."""
    return is_series([*others, name]) or name in others or "+" in name or name in words.MIXTURES


def _is_telling(name: str) -> bool:
    """Whether a name has a word that summaries have."""
    kinds = words.TOTALS, words.MEANS, words.STANDINGS, words.EXTREMES
    return any(name in kind for kind in kinds) or is_summary(name) or is_statistic(name)


def _by_name(
    name: str, others: list[str], line: Array, block: Array, apart: bool, opponent: bool = False
) -> _Reason | None:
    """Leave out a statistic, a total, and a mean or an extreme that the numbers bear out.

    A line that is an ``opponent`` by its numbers goes only if it is named as a mean, and is one.
    """
    is_mean = is_summary(name)
    is_total = is_mean and name in words.TOTALS
    # An action may be called N, among S, E and W, or Points, among other such words.
    lettered = any(len(other) == len(name) < 3 for other in others)
    if opponent and not is_mean:
        return None
    if is_statistic(name) and not (is_total or lettered or opponent):
        return None if any(map(is_statistic, others)) else (_BY_NAME, False)
    if not _is_telling(name):
        return (_BY_NAME, False) if name in words.RECORDS and np.isnan(line).all() else None
    if np.isnan(line).all():
        return _BY_NAME, False
    ordinary = name in words.ORDINARY or not (is_mean or words.EXTREMES.describe(name))
    if fit := find_fit(line, block, name, expected=True):
        return str(fit), ordinary and not apart and fit.chance > _BEYOND_CHANCE
    distance = distance_from_mean(line, block) if is_mean and line.shape[1] > 1 else math.inf
    near = distance < (_NEAR if ordinary else math.inf)
    if near and np.nanmax(block) - np.nanmin(block) >= 10 * step_of(line):
        return "a weighted mean of the others", ordinary and not apart
    if is_total and not opponent and (len(line) == 1 or np.isnan(line).any()):
        return _BY_NAME, not apart  # it may count games, which a pair of numbers cannot
    return None
