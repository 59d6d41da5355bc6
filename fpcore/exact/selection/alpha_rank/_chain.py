"""α-Rank's Markov chain.

Each population of m players all play one action. Now and then a mutant tries another, and if it
earns g more than the others, it takes over its population with the fixation probability

    ρ(g) = (1 - exp(-α g)) / (1 - exp(-α m g)),    ρ(0) = 1 / m.

Every mutation is as likely as any other, so ρ is the chain's rate from one profile to the next. For
a loss, ρ(-g) = ρ(g) exp(-α (m - 1) g). That factor underflows at quite ordinary α, so it goes into
the order of a wide number. As α grows, ρ(g) tends to 1 for a gain, and a loss has the leading term
ε^g with ε = exp(-α (m - 1)).

With several populations, g compares a player's payoffs at the two profiles. With one, it is what
the mutant gets against the resident, less what the resident gets against the mutant. These are the
rates of OpenSpiel's ``alpharank.compute`` with its defaults.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import DOUBLE
from fpcore._base.types import Array
from fpcore._numerics.markov import HIGHEST_ORDER, Rates, stationary_distribution
from fpcore._runtime.deadline import Deadline
from fpcore.exact.selection.alpha_rank._ordering import elimination_places
from fpcore.games._rounding import error_bounds, typical_size

_ENTRIES = 2**20  # of the chain's matrix, that are set at a time
_SUMMED_ERRORS = 8  # an order is a sum of many losses, and may be off by so many payoffs' errors
_UNDERFLOW = 750  # exp of minus this is 0 in floats
_MILD = 2.0**20  # times the other payoffs: a penalty that no sum of their differences reaches
_NEUTRAL = 1e-100  # an α g below which ρ is 1 / m in floats

Places = NDArray[np.intp]


class Chain:
    """The chain of a table ``(n, *shape)``, or of one population whose table is ``(1, m, m)``."""

    def __init__(
        self, payoffs: Array, precision: float, one_population: bool, alpha: float, population: int
    ) -> None:
        self.one_population, self.population = one_population, population
        payoffs = _with_milder_penalties(payoffs, alpha)
        # A power of two keeps differences of payoffs, and sums of those, from overflowing.
        unit = 2.0**100 if np.abs(payoffs).max() > HIGHEST_ORDER / 2 else 1.0
        self.payoffs, self.alpha = payoffs / unit, alpha * unit
        # Only the limit magnifies the rounding of short floats. A finite α takes them as they are.
        precision = precision if alpha == math.inf else DOUBLE
        self.errors = np.array([error_bounds(own, precision) for own in payoffs]) / unit
        inexact = [own[own > 0].min() for own in self.errors if own.any()]
        # In a limit, orders that are this close count as the same.
        self.tolerance = _SUMMED_ERRORS * float(min(inexact, default=0))
        # Leading terms serve a finite α too, once the rate of every loss that counts underflows.
        least_exponent = self.tolerance * (population - 1) if inexact else 1 / unit
        self.is_limit = self.alpha * least_exponent > _UNDERFLOW or self.alpha == math.inf
        self.places: Places = (
            np.arange(payoffs.shape[1], dtype=np.intp)
            if one_population
            else elimination_places(payoffs.shape[1:])
        )

    def distribution(self, deadline: Deadline, threads: int) -> Array | None:
        """The stationary distribution, in the table's shape; ``None`` if the time is up."""
        tolerance = self.tolerance if self.is_limit else None
        found = stationary_distribution(
            self.places.size, self._rates(), tolerance, deadline, threads
        )
        return None if found is None else found[self.places]

    def _rates(self) -> Iterator[Rates]:
        size = self.places.size
        moves_from = self._invasions if self.one_population else self._deviations
        count = max(_ENTRIES // size, 1)
        for first in range(0, size, count):
            cells = np.arange(first, min(first + count, size), dtype=np.intp)
            targets, gains, errors = moves_from(cells)
            if self.is_limit:
                gains[np.abs(gains) <= np.maximum(errors, self.tolerance)] = 0
            yield Rates(self.places.take(cells), targets, *self._fixation(gains))

    def _invasions(self, residents: Places) -> tuple[Places, Array, Array]:
        """For each resident, the mutants, their gains, and the rounding errors of those."""
        table, errors = self.payoffs[0], self.errors[0]
        return (
            np.tile(self.places, (len(residents), 1)),
            np.ascontiguousarray(table.T[residents] - table[residents]),
            errors.T[residents] + errors[residents],
        )

    def _deviations(self, cells: Places) -> tuple[Places, Array, Array]:
        """The same for each cell, and all the cells that one player's move leads to."""
        shape, here = self.places.shape, cells[:, None]
        targets, gains, errors = [], [], []
        for i, action in enumerate(np.unravel_index(here, shape)):
            there = here + (np.arange(shape[i]) - action) * math.prod(shape[i + 1 :])
            targets.append(self.places.take(there))
            gains.append(self.payoffs[i].take(there) - self.payoffs[i].take(here))
            errors.append(self.errors[i].take(there) + self.errors[i].take(here))
        return np.hstack(targets), np.hstack(gains), np.hstack(errors)

    def _fixation(self, gains: Array) -> tuple[Array, Array]:
        """The mantissas and the orders of ρ."""
        m, losses = self.population, np.maximum(-gains, 0)
        if self.alpha == math.inf:
            return np.where(gains == 0, 1 / m, 1.0), losses
        pressures = np.maximum(self.alpha * np.abs(gains), _NEUTRAL)
        as_gains = np.expm1(-pressures) / np.expm1(-m * pressures)
        if self.is_limit:
            return as_gains, losses
        bits = np.minimum(self.alpha * losses * ((m - 1) / math.log(2)), HIGHEST_ORDER)
        orders = np.floor(bits)
        return as_gains * np.exp2(orders - bits), orders


def _with_milder_penalties(payoffs: Array, alpha: float) -> Array:
    """Scale down, all alike, payoffs so huge that a difference from one would lose the others.

    They stay large enough to outweigh any of the rest, and to make a loss all but impossible.
    """
    sizes = np.abs(payoffs)
    if alpha == 0 or sizes.max() * DOUBLE <= sizes.min(where=sizes > 0, initial=math.inf):
        return payoffs
    sizes = np.unique(sizes[sizes > 0])
    mild = _MILD * np.maximum(np.minimum(sizes[:-1], HIGHEST_ORDER), 1 / alpha)
    gaps = np.flatnonzero((sizes[1:] * DOUBLE > sizes[:-1]) & (sizes[1:] > mild))
    # What lies far below the typical payoffs is rounding noise, and no reason to scale those.
    gaps = gaps[sizes[gaps] >= typical_size(payoffs) * DOUBLE * _MILD]
    if not len(gaps):
        return payoffs
    least = sizes[gaps[0] + 1]
    shift = math.frexp(mild[gaps[0]])[1] - math.frexp(least)[1]
    return np.where(np.abs(payoffs) >= least, np.ldexp(payoffs, shift), payoffs)
