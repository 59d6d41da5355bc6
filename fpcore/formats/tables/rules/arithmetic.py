"""Whether a line holds a statistic of the other lines, and how likely that is by accident.

A line has the shape (planes, cells), and the block of the others (planes, cells, lines).
"""

import math
from typing import NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore.formats.tables import words
from fpcore.formats.tables.cross import last_digits
from fpcore.formats.tables.headings import is_summary

SAMPLE = 200  # cells of a line, and lines of a block, that are looked at


class Fit(NamedTuple):
    """What a line is of the others, such as "sum", and the chance that it is so by accident."""

    statistic: str
    chance: float

    def __str__(self) -> str:
        return f"the others' {self.statistic}"


def step_of(values: Array) -> float:
    """The worth of the last decimal that a line or a block is printed with."""
    return float(last_digits(values[:, :20, :SAMPLE] if values.ndim > 2 else values).min())


def find_fit(line: Array, block: Array, name: str, expected: bool = False) -> Fit | None:
    """What a line is of the block's rows, up to the digits that are printed.

    Unless a summary is ``expected``, a constant line or a copy of another does not count.
    """
    known = ~np.isnan(block)
    rows = known.any(-1) & ~np.isnan(line)
    if line.shape[1] < 2 or rows.sum() < max(line.size - 1, 2):
        return None
    if not expected and (np.ptp(line[rows]) == 0 or (block == line[..., None]).all((0, 1)).any()):
        return None
    own, theirs = step_of(line[rows]), step_of(block)
    rounding = theirs / 2 if theirs < 1 else 0
    slack = {"mean": rounding + own / 2, "range": 2 * rounding, "greatest regret": 2 * rounding}
    slack["sum"] = rounding * math.sqrt(block.shape[-1]) + (own / 2 if own < 1 else 0)
    for statistic, wanted in _statistics(block, name):
        room = slack.get(statistic, 0) * 1.000001 + 1e-7 * np.abs(line)
        if (np.abs(wanted - line) <= room)[rows].all():
            width = max(2 * float(room[rows].max()), min(own, theirs))
            return Fit(statistic, _chance(line[rows], block[rows], width))
    return None


def _statistics(block: Array, name: str) -> list[tuple[str, Array]]:
    """The statistics of the block's rows that a line of this name could hold."""
    low, high = np.fmin.reduce(block, -1), np.fmax.reduce(block, -1)
    extremes = [("minimum", low), ("maximum", high)]
    if name in words.EXTREMES:
        regrets = np.fmax.reduce(np.fmax.reduce(block, 1, keepdims=True) - block, -1)
        extremes += [("range", high - low), ("greatest regret", regrets)]
        if not (name in words.TOTALS or name in words.MEANS):
            return extremes
    sums, counts = np.nansum(block, -1), np.maximum((~np.isnan(block)).sum(-1), 1)
    totals = [(sums, counts)]
    if block.shape[1] == block.shape[2]:  # without a chart's diagonal, or with an even one
        diagonal = block.diagonal(0, 1, 2)
        rest, others = sums - np.nan_to_num(diagonal), np.maximum(counts - ~np.isnan(diagonal), 1)
        totals += [(rest, others), (rest + np.nanmean(block), others + 1)]
    added = [each for total, n in totals for each in (("sum", total), ("mean", total / n))]
    return added if is_summary(name) else added + extremes


def _chance(line: Array, block: Array, width: float) -> float:
    """The chance that an action comes within ``width`` of these values in every row.

    Actions resemble each other, so each cell counts by how far it is from that of the most
    similar action, after a shift.
    """
    gaps = np.nan_to_num(block[:, :SAMPLE] - line[:, None])
    gaps = np.abs(gaps - np.median(gaps, axis=0))
    with np.errstate(under="ignore"):
        return float(np.prod(width / np.maximum(gaps, width or 1e-300), axis=0).max())


def distance_from_mean(line: Array, block: Array) -> float:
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
