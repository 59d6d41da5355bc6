"""The one rule for payoffs that are equal up to rounding.

A computed payoff carries noise: ``0.2 * (1 - 0.2 - 0.4 - 0.1)`` misses 0.06 by 1e-17. Cancellation
makes the error of a small payoff larger than its own units in the last place (ulps), so a payoff u
of a player is taken to be off by at most

    error(u) = ulps × precision × max(|u|, t),

where t is a *typical* payoff of that player and the precision is the machine epsilon of the floats
that the game came in. Whole numbers are exact. Two payoffs are equal up to rounding if they differ
by no more than the sum of their errors. Ties, constant sums and symmetry all go by this.

The rule has no absolute scale. So it cannot see the noise of a player whose payoffs are all noise,
nor that of a term which is far larger than any payoff and cancels, as in ``(u + 1e6) - 1e6``.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import DOUBLE, SINGLE
from fpcore._base.errors import warn
from fpcore._base.types import Array

if TYPE_CHECKING:
    from fpcore.games._base import BaseGame, SomeGame

# A formula of a few operations is off by a few ulps. Shorter floats get fewer, since payoffs that
# truly differ soon lie that close by chance, and those of 16 bits get only their own rounding.
_ULPS = {DOUBLE: 16, SINGLE: 4}
_ULPS_OF_SHORT_FLOATS = 1
# A constant sum or a symmetry holds in every cell at once, which chance cannot bring about. So it
# is granted what a mean of many simulations accumulates, or twelve printed digits lose: this
# share of the payoffs' spread, which a shift of them all does not widen.
_ACCUMULATED = 2e-12
# A size that is more than this many times the player's small payoffs is a penalty, or a prize.
_ORDINARY_SPREAD = 2.0**10
# So many payoffs are enough to find a typical one.
_SAMPLE = 4096
_BAND = 2**16  # payoffs that are tested at a time
# A random number lies within e of a fraction of denominator q or less with a chance of about q² e.
# A fraction counts as what a payoff stands for if that chance is below this, and if that goes for
# this share of the player's payoffs.
CHANCE_OF_A_FRACTION = 1 / 16
_SHARE_OF_FRACTIONS = 3 / 4
# Random payoffs in short floats tie by chance. The gaps of up to so many times a tie's width show
# how often. Unless that is hardly ever, chance explains twice as many ties, and a few more.
_WIDE_GAP, _HARDLY_EVER, _FEW_TIES = 1024, 1 / 300, 3


def relative_error(precision: float) -> float:
    """``ulps × precision`` above."""
    return _ULPS.get(precision, _ULPS_OF_SHORT_FLOATS) * precision


def _sample(payoffs: Array) -> Array:
    """All the payoffs of a small table, and of a large one some that are spread over it."""
    if payoffs.size <= _SAMPLE:
        return payoffs.ravel()
    # Steps of the golden ratio fall into step with no row or column.
    places = np.arange(_SAMPLE) * ((math.sqrt(5) - 1) / 2) % 1 * payoffs.size
    sample: Array = payoffs[np.unravel_index(places.astype(np.int64), payoffs.shape)]
    if np.count_nonzero(sample) >= _SAMPLE // 64:
        return sample
    return np.append(_sample(payoffs[payoffs != 0]), 0)


def _bands(table: Array) -> Iterator[slice]:
    """Slices of the first axis, so that a large table is tested in little memory."""
    rows = max(_BAND * len(table) // table.size, 1)
    return (slice(first, first + rows) for first in range(0, len(table), rows))


def typical_size(payoffs: Array, precision: float = DOUBLE) -> float:
    """The size of one player's ordinary payoffs, which neither noise nor penalties move."""
    sizes = np.unique(np.abs(_sample(payoffs)))  # a penalty counts once, in however many cells
    sizes = sizes[sizes > 0]
    if not sizes.size:
        return 0.0
    # Leave out what is only the noise of a zero, going by sizes that are too small for penalties.
    if moderate := int(sizes.searchsorted(precision**-0.5)):
        sizes = sizes[sizes > relative_error(precision) * float(sizes[moderate // 2])]
    # The lowest eighth are the small payoffs. Of those near them, the upper quartile is typical.
    ordinary = sizes[sizes <= _ORDINARY_SPREAD * float(sizes[len(sizes) // 8])]
    return float(ordinary[3 * len(ordinary) // 4])


class _Errors:
    """error(u) above, as a function of any of one player's payoffs.

    With ``everywhere`` it is for a relation that must hold in all cells, and adds ``_ACCUMULATED``
    of the payoff's distance from the one nearest to 0. Distances are halved against overflow.
    """

    def __init__(self, payoffs: Array, precision: float, *, everywhere: bool = False) -> None:
        sample = _sample(payoffs)
        self._share, self._typical = relative_error(precision), typical_size(sample, precision)
        self._origin = float(sample[np.abs(sample).argmin()])
        halves = sample / 2 - self._origin / 2
        self._half_spread = typical_size(halves, precision) if everywhere else None
        # From `coarse` on, one float in 256 is whole. If any payoff so large is not whole, those
        # that are owe it to chance.
        coarse = 1 / (256 * precision)
        computed = (np.abs(sample[sample != np.rint(sample)]) >= coarse / 2).any()
        self._largest_exact = coarse if computed else 2 / precision

    def __call__(self, payoffs: Array) -> Array:
        sizes = np.abs(payoffs)
        with np.errstate(under="ignore"):
            errors: Array = self._share * np.maximum(sizes, self._typical)
            if self._half_spread is not None:
                halves = np.abs(payoffs / 2 - self._origin / 2)
                errors += 2 * _ACCUMULATED * np.maximum(halves, self._half_spread)
        errors[(payoffs == np.rint(payoffs)) & (sizes <= self._largest_exact)] = 0
        return errors


def error_bounds(payoffs: Array, precision: float = DOUBLE) -> Array:
    """How far rounding may have moved each of one player's payoffs: error(u) above."""
    return _Errors(payoffs, precision)(payoffs)


def tolerance_floor(game: "BaseGame") -> float:
    """The least ``tol`` for an answer that rests on a constant sum or a symmetry of short floats.

    Such a game has that structure only up to rounding, so its answer can be no more exact. It is
    a share of each player's range of payoffs, as ``tol`` is. It is 0 for float64, and for whole
    numbers.
    """
    if game._precision == DOUBLE:
        return 0.0
    floor = 0.0
    for table in game._own_tables():
        half_range = float(table.max() / 2 - table.min() / 2)
        if half_range and error_bounds(table, game._precision).any():
            error = relative_error(game._precision) * typical_size(table, game._precision)
            floor = max(floor, 2 * error / half_range)
    return min(floor, 1.0)


# Constant sums and symmetry


def is_constant_sum(payoffs: Array, precision: float = DOUBLE) -> bool:
    """Whether a table ``(n, *shape)`` has two players whose payoffs mirror each other.

    The units may differ: B = c - k A for any c and any k > 0. That holds if, in every cell,

        (A - A₀) / range(A) + (B - B₀) / range(B) = 0

    within the errors of its terms, where A₀ and B₀ are the payoffs of any one cell.
    """
    if len(payoffs) != 2:
        return False
    mine, theirs = payoffs
    if all(np.array_equal(mine[band], -theirs[band]) for band in _bands(mine)):
        return True
    if _plainly_agree(mine, theirs, precision):
        return False
    # Measure both from the cell nearest to 0, so that a penalty elsewhere hides nothing.
    row = int(np.argmin(np.concatenate([np.abs(mine[band]).min(axis=1) for band in _bands(mine)])))
    origin = row, int(np.abs(mine[row]).argmin())
    first, second = _Shares(mine, origin, precision), _Shares(theirs, origin, precision)
    for band in _bands(mine):
        (ones, ones_errors), (others, others_errors) = first(band), second(band)
        if (np.abs(ones + others) > ones_errors + others_errors).any():
            return False
    return True


def _plainly_agree(mine: Array, theirs: Array, precision: float) -> bool:
    """Whether one's best cell is far from the other's worst, which settles most games at once."""
    best = int(mine.argmax())
    low, high = float(theirs.min()) / 2, float(theirs.max()) / 2
    ranges = (float(mine.min()) / 2, float(mine.flat[best]) / 2), (low, high)
    # Rounding is then at most 1e-4 of each range, and cannot explain a miss of 1e-2 of it.
    is_sharp = all(b - a > 1e4 * relative_error(precision) * max(b, -a) for a, b in ranges)
    return is_sharp and float(theirs.flat[best]) / 2 - low > (high - low) / 100


class _Shares:
    """A player's payoffs less that of one cell, as shares of their range, which have no units."""

    def __init__(self, payoffs: Array, origin: tuple[int, int], precision: float) -> None:
        self._payoffs, self._errors = payoffs, _Errors(payoffs, precision, everywhere=True)
        marks = np.array([payoffs[origin], payoffs.min(), payoffs.max()])
        self._shift = 500 - np.frexp(np.abs(marks).max())[1]  # clear of overflow and of underflow
        (self._origin, low, high), (self._origin_error, low_error, high_error) = self._scaled(marks)
        self._range = high - low or math.inf
        self._range_error = (low_error + high_error) / self._range + relative_error(DOUBLE)

    def _scaled(self, payoffs: Array) -> tuple[Array, Array]:
        with np.errstate(under="ignore"):
            return np.ldexp(payoffs, self._shift), np.ldexp(self._errors(payoffs), self._shift)

    def __call__(self, band: slice) -> tuple[Array, Array]:
        """The shares in some rows, and their errors."""
        scaled, errors = self._scaled(self._payoffs[band])
        with np.errstate(under="ignore"):
            shares = (scaled - self._origin) / self._range
            own = (errors + self._origin_error) / self._range
            return shares, own + self._range_error * np.abs(shares)


def is_antisymmetric(matrix: Array, precision: float = DOUBLE) -> bool:
    """Whether A + Aᵀ is constant, so that A as zero-sum and A as symmetric are the same game."""
    if matrix.shape[0] != matrix.shape[1]:
        return False
    error = _Errors(matrix, precision, everywhere=True)
    least, most = -math.inf, math.inf  # what the constant may be, in quarters against overflow
    for band in _bands(matrix):
        rows, columns = matrix[band], matrix[:, band].T
        sums, errors = rows / 4 + columns / 4, (error(rows) + error(columns)) / 4
        least, most = max(least, (sums - errors).max()), min(most, (sums + errors).min())
        if least > most:
            return False
    return True


def largest_difference(first: Array, second: Array, precision: float = DOUBLE) -> int | None:
    """The flat index where two tables that should be equal differ most, if beyond rounding."""
    if np.array_equal(first, second):
        return None
    gaps = np.abs(first / 2 - second / 2)
    error = _Errors(first, precision, everywhere=True)
    gaps[gaps <= (error(first) + error(second)) / 2] = 0
    return int(gaps.argmax()) if gaps.any() else None


# Ties


def has_near_ties(game: "BaseGame") -> bool:
    """Whether two actions of a player pay the same only up to rounding, and not by chance."""
    share = 2 * relative_error(game._precision)
    for table in game._own_tables():
        ranked = np.sort(table, axis=-1)
        gaps = ranked[..., 1:] / 2 - ranked[..., :-1] / 2
        suspect = (gaps > 0) & (gaps <= share * game._bound)
        if suspect.any():
            errors = error_bounds(ranked, game._precision) / 2
            widths = errors[..., 1:] + errors[..., :-1]
            if (suspect & (gaps <= widths)).any() and (
                game._precision == DOUBLE or not _tie_by_chance(gaps, widths)
            ):
                return True
    return False


def _tie_by_chance(gaps: Array, widths: Array) -> bool:
    """Whether the gaps beyond a tie's width explain how many lie within it.

    The ties of a formula, exact or not, pile up at 0. The gaps of random payoffs are exponential:
    in units of a tie's width, a share exp(-rate × t) of them is wider than t. The rate is fitted to
    the nearest gaps that are no ties, and then N of those make N (exp(rate) - 1) ties expected.
    """
    beyond = gaps > widths
    ties = np.count_nonzero(widths[~beyond])  # whole numbers have no width, and tie exactly
    with np.errstate(divide="ignore", over="ignore"):
        excess = gaps[beyond] / widths[beyond] - 1
    if not excess.size:
        return False
    reach = min(float(np.median(excess)), _WIDE_GAP)
    rate = -math.log(np.mean(excess >= reach)) / reach
    expected = excess.size * math.expm1(min(rate, 100))  # which cannot overflow
    return bool(expected >= _HARDLY_EVER and ties <= 2 * expected + _FEW_TIES)


def warn_of_ties() -> None:
    """Tell the caller of an enumeration that rounding may have changed the list."""
    warn(
        "some payoffs differ only by rounding, which may have changed this list of equilibria: "
        "pass merge_ties=True (--merge-ties) to take them as equal"
    )


def merge_ties(game: "SomeGame") -> "SomeGame":
    """The game without its rounding noise, which is the same object if it has none."""
    changed = False

    def clean(table: Array) -> Array:
        nonlocal changed
        cleaned = without_noise(table, game._precision)
        changed = changed or not np.array_equal(cleaned, table)
        return cleaned

    merged = game._map_payoffs(clean)
    return merged if changed else game


def without_noise(payoffs: Array, precision: float = DOUBLE) -> Array:
    """One player's payoffs, with those that are equal up to rounding made equal.

    Where the payoffs stand for simple fractions, each becomes the float nearest to its fraction.
    That also restores ties among mixtures, such as a row that is the mean of two others.
    """
    errors = error_bounds(payoffs, precision)
    if not errors.any():
        return payoffs
    values, firsts = np.unique(payoffs, return_index=True)
    errors = errors[np.unravel_index(firsts, payoffs.shape)]
    starts = _runs_of_ties(values, errors)
    lengths = np.diff(starts, append=len(values))
    middles = starts + (lengths - 1) // 2
    common = _as_fractions(values[middles], np.maximum.reduceat(errors, starts))
    exact = np.flatnonzero(errors == 0)  # a run that holds a whole number is that number
    common[starts.searchsorted(exact, "right") - 1] = values[exact]
    cleaned = np.repeat(common, lengths)
    cleaned[exact] = values[exact]
    result: Array = cleaned[values.searchsorted(payoffs)] + 0.0
    return result


def _runs_of_ties(values: Array, errors: Array) -> NDArray[np.intp]:
    """Where each run of tied payoffs starts, among distinct payoffs in rising order.

    Neighbours tie in chains, whose ends need not tie. So a long chain is cut into equal pieces.
    """
    halves = values / 2
    apart = np.concatenate([[True], np.diff(halves) > (errors[1:] + errors[:-1]) / 2])
    starts, chain = np.flatnonzero(apart), np.cumsum(apart) - 1
    widths = np.maximum.reduceat(errors, starts)[chain]
    pieces = (halves - halves[starts][chain]) // np.where(widths > 0, widths, 1)
    apart[1:] |= pieces[1:] != pieces[:-1]
    return np.flatnonzero(apart)


def _as_fractions(values: Array, errors: Array) -> Array:
    """Each value as the simple fraction within its error, if most of them have one."""
    inexact = np.flatnonzero(errors)
    sample = inexact[:: max(len(inexact) // 64, 1)]
    fractions = _simple_fractions(values[sample], errors[sample])
    if np.isfinite(fractions).sum() < _SHARE_OF_FRACTIONS * len(sample):
        return values
    if len(sample) < len(inexact):
        fractions = _simple_fractions(values[inexact], errors[inexact])
    values, found = values.copy(), np.isfinite(fractions)
    values[inexact[found]] = fractions[found]
    return values


def _simple_fractions(values: Array, errors: Array) -> Array:
    """The first convergent p/q of each value's continued fraction that is within its error.

    It is NaN if q grows so large first that a fraction would be that near by chance. Each term is
    the nearest integer to the inverse of the rest, so terms, p and q may be negative.
    """
    fractions = np.full(len(values), np.nan)
    places = np.arange(len(values))
    p, q = np.rint(values), np.ones(len(values))
    p_before, q_before, rest = np.ones(len(values)), np.zeros(len(values)), values - p
    with np.errstate(all="ignore"):
        while len(places):
            value, error = values[places], errors[places]
            plausible = (q * q * error <= CHANCE_OF_A_FRACTION) & (np.abs(q) < 2.0**53)
            near = np.abs(p / q - value) <= error
            fractions[places[plausible & near]] = (p / q)[plausible & near]
            left = plausible & ~near
            places, inverse = places[left], 1 / rest[left]
            term = np.rint(inverse)
            p, p_before = term * p[left] + p_before[left], p[left]
            q, q_before = term * q[left] + q_before[left], q[left]
            rest = inverse - term
    return fractions
