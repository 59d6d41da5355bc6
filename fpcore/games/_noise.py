"""Which expected payoffs are zero but for rounding. They print as 0."""

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.games._base import BaseGame

NOISE = 1e-14  # of the player's expected absolute payoff


def is_noise(payoffs: Array, sizes: Array) -> NDArray[np.bool_]:
    """Mark the noise among expected payoffs, given the expected absolute ones.

    Only the cells in play thus set the scale, so a distant penalty hides no small payoff.
    """
    return np.abs(payoffs) <= NOISE * sizes


def noise(game: BaseGame, profiles: Array, payoffs: Array) -> NDArray[np.bool_] | None:
    """``is_noise`` for a flat profile or rows of them, or ``None`` if no payoff is small enough."""
    suspect = NOISE * game._bound
    for payoff in payoffs.ravel().tolist():
        if 0 < abs(payoff) <= suspect:
            rows = np.ascontiguousarray(profiles).reshape(-1, profiles.shape[-1])
            return is_noise(payoffs, game._absolute_payoffs(rows).reshape(payoffs.shape))
    return None
