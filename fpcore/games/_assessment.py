"""What flat profiles are worth in a stack of tables: checked, float64, in C order."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fpcore._base.types import Array, Shape
from fpcore._runtime import isa
from fpcore.games._seam import Losses

if TYPE_CHECKING:
    from fpcore.games.table import _losses, _values
else:
    _losses = isa.load("games.table._losses")
    _values = isa.load("games.table._values")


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


def check_table(payoffs: Array, profile: Array, tol: float) -> Array:
    """``BaseGame._verdict``, for a table ``(n, *shape)``."""
    verdict = np.empty(3 * len(payoffs) + 2)
    _values.check(payoffs.shape[1:], payoffs.ravel(), profile, tol, verdict)
    return verdict


def losses_of_stack(payoffs: Array, shape: Shape, seconds: float) -> Losses:
    """The losses of one table at a time, out of several that lie end to end."""
    return _losses.Table(payoffs, shape, seconds)
