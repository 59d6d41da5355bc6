"""What flat profiles are worth in a stack of tables, all checked, float64 and in C order."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore._runtime import isa

if TYPE_CHECKING:
    from fpcore.games import _values
else:
    _values = isa.load("games._values")


class Assessment(NamedTuple):
    """What profiles are worth. Each array has the leading axes ``(games, profiles)``."""

    values: Array
    payoffs: Array
    gains: Array

    @property
    def epsilon(self) -> Array:
        largest: Array = np.maximum.reduce(self.gains, axis=2)
        return largest


def assess(payoffs: Array, profiles: Array, threads: int = 1) -> Assessment:
    """Each action's value, and each player's expected payoff and gain from deviating."""
    games, count, width = profiles.shape
    players = payoffs.shape[1]
    out = np.empty((games, count, width + 2 * players))
    tables = payoffs.reshape(games, -1)
    first = 0
    while first < games * count:
        first = _values.evaluate(payoffs.shape[2:], tables, profiles, out, first, threads)
    return Assessment(out[..., :width], out[..., width:-players], out[..., -players:])
