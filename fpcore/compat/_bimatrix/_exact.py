"""The system of ``_indifference.pxd`` in Python's integers, for the few that floats leave open."""

import math
import operator
from collections.abc import Sequence

from fpcore.exact.enumeration.extreme._fractions import simplest_fraction


def equalize_exactly(losses: Sequence[Sequence[float]], replies: Sequence[int]) -> list[int] | None:
    """The positive weights under which the given replies are best, if they are unique up to scale.

    ``losses[r]`` holds minus the payoff of reply r to each action of the support.
    """
    # The unknowns are the weights, and then the least loss.
    solution = _null_vector([_slack_row(losses[reply]) for reply in replies])
    if solution is None:
        return None
    if solution[0] < 0:
        solution = [-entry for entry in solution]
    weights = solution[:-1]
    if min(weights) <= 0:
        return None
    slacks = (sum(map(operator.mul, _slack_row(row), solution)) for row in losses)
    return weights if all(slack >= 0 for slack in slacks) else None


def _slack_row(losses: Sequence[float]) -> list[int]:
    """The coefficients of a reply's loss less the least loss, times their common denominator."""
    fractions = [simplest_fraction(loss) for loss in losses]
    scale = math.lcm(*[denominator for _, denominator in fractions])
    return [numerator * (scale // denominator) for numerator, denominator in fractions] + [-scale]


def _null_vector(rows: list[list[int]]) -> list[int] | None:
    """Solve k equations in k + 1 unknowns by fraction-free elimination, if they are independent."""
    pivot_columns, last = [], 1
    for step in range(len(rows)):
        row = rows[step]
        column = next((c for c, entry in enumerate(row) if entry), None)
        if column is None:
            return None
        pivot = row[column]
        for i, other in enumerate(rows):
            if i != step:
                pairs = zip(other, row, strict=True)
                rows[i] = [(a * pivot - other[column] * b) // last for a, b in pairs]
        pivot_columns.append(column)
        last = pivot
    solution = [last] * (len(rows) + 1)
    (free,) = set(range(len(solution))) - set(pivot_columns)
    for row, column in zip(rows, pivot_columns, strict=True):
        solution[column] = -row[free]
    return solution
