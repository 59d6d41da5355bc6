"""What the opposite cells of a square table add up to."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.formats.tables.cross import last_digits

UNITS = (1.0, 100.0, 10.0, 0.0)  # shares, per cent, wins out of ten, and signed winnings
NOISE = 0.15  # of the unit: how far pairs may miss it, and still tell the diagonal
LARGEST = 1e300  # past this, a sum could overflow


class Balance(NamedTuple):
    """The sum that most opposite cells have, and which cells on or above the diagonal miss it."""

    constant: float
    missing_it: NDArray[np.bool_]
    pairs: int  # how many pairs, off the diagonal, have both cells
    roughly: bool  # whether most pairs have the sum, or all are near it


def find_balance(matrix: Array) -> Balance | None:
    """Add up the opposite cells of a square matrix, if any two are there."""
    if np.nanmax(np.abs(matrix), initial=0) > LARGEST:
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
    for constant in [*UNITS, *diagonal, middle]:
        is_unit = constant in UNITS[:3] and low >= 0
        scale = constant if is_unit else high - low
        # Small whole numbers are exact, however few digits they have.
        slack = np.minimum(steps / 2, scale * (0.005 if is_unit or whole else 0.025))
        slack = np.maximum(slack, 1e-4 * scale) + 1e-12 * np.abs(matrix)
        gaps = np.abs(sums - constant)
        misses = both & (gaps > slack + slack.T)
        count = int((misses & witnesses).sum())
        near = (is_unit or constant == 0) and bool((gaps[witnesses] <= NOISE * scale).all())
        roughly = near or 2 * count < witnesses.sum()
        # The least fault wins: no miss at all, then noise around a unit, then the fewest misses,
        # which some sum may have by chance. Misses on the diagonal only break a tie.
        fault = 2 * count - (int(witnesses.sum()) - 1) * near if count else -2 * sums.size
        fault = fault * (len(matrix) + 1) + int(misses.diagonal().sum())
        if best is None or fault < best[0]:
            best = fault, Balance(constant, misses, int(paired.sum()), roughly)
    return best and best[1]


def common_sum(first: Array, second: Array) -> float | None:
    """What three or more pairs of payoffs all add up to, if they have one sum. NaN is no pair."""
    halves = (first / 2 + second / 2)[~np.isnan(first)]
    size = np.nanmax(np.abs(first), initial=0)
    alike = len(halves) > 2 and size < LARGEST and np.ptp(halves) <= 1e-9 * size
    return 2 * float(halves[0]) if alike else None
