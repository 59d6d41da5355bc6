"""Which expected payoffs are zero but for rounding. They print as 0."""

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.games._base import BaseGame

NOISE = 1e-14  # of the player's expected absolute payoff


def noise(game: BaseGame, profiles: Array, payoffs: Array) -> NDArray[np.bool_] | None:
    """Mark the noise among the payoffs of one flat profile, or of rows of them; ``None`` if none.

    Only the cells in play set the scale, so a distant penalty hides no small payoff.
    """
    suspect = NOISE * game._bound
    for payoff in payoffs.ravel().tolist():
        if 0 < abs(payoff) <= suspect:
            rows = np.ascontiguousarray(profiles).reshape(-1, profiles.shape[-1])
            sizes = game._absolute_payoffs(rows)
            return np.abs(payoffs) <= NOISE * sizes.reshape(payoffs.shape)
    return None
