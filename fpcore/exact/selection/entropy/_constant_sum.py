"""Whether a game is constant-sum, and why not."""

import numpy as np

from fpcore._base.types import Array
from fpcore.games._display import printable
from fpcore.games._game import Game

_NEEDS = "maximum entropy needs a constant-sum game of two players"


def check_players(count: int) -> None:
    """Refuse any number of players but two."""
    if count != 2:
        raise ValueError(
            f"{_NEEDS}, and this game has {count:,}: only then is the answer sure to be unique. "
            'select="logit" and correlated_equilibrium take any number'
        )


def is_constant_sum(game: Game) -> bool:
    """Whether there are two players, whose payoffs mirror each other in any units."""
    if len(game.shape) != 2:
        return False
    mine, theirs = game.payoffs
    if np.array_equal(mine, -theirs):
        return True
    # Each cell is held to its own distance from the origin, so that a penalty hides nothing.
    origin = np.abs(mine).argmin()
    (first, first_noise), (second, second_noise) = (
        _unitless(mine, origin),
        _unitless(theirs, origin),
    )
    with np.errstate(under="ignore"):
        allowed = 1e-11 * np.abs(first) + np.minimum(first_noise + second_noise, 1e-9)
    return bool((np.abs(first + second) <= allowed).all())


def row_payoffs(game: Game) -> Array:
    """The row player's payoffs, if the game is constant-sum."""
    check_players(len(game.shape))
    mine: Array = game.payoffs[0]
    if is_constant_sum(game):
        return mine
    sums = mine / 2 + game.payoffs[1] / 2
    low, high = (_describe(game, int(cell)) for cell in (sums.argmin(), sums.argmax()))
    raise ValueError(
        f"{_NEEDS}, but the payoffs are {low} and {high}. To go by the first player's alone, use "
        'Game.zero_sum(A); select="logit" and correlated_equilibrium take any game'
    )


def _unitless(payoffs: Array, origin: np.intp) -> tuple[Array, Array]:
    """Payoffs less that of one cell, as shares of their range, and what rounding did to those."""
    with np.errstate(under="ignore"):
        scaled = np.ldexp(payoffs, 500 - np.frexp(np.abs(payoffs).max())[1])
        span = np.ptp(scaled) or np.inf
        sizes = np.abs(scaled)
        noise = 1e-15 * (sizes + sizes.flat[origin] + np.quantile(np.unique(sizes), 0.25))
        return (scaled - scaled.flat[origin]) / span, noise / span


def _describe(game: Game, cell: int) -> str:
    row, column = divmod(cell, game.shape[1])
    names = ", ".join(
        printable(game._labels.action(i, a))[:40] for i, a in enumerate((row, column))
    )
    mine, theirs = game.payoffs[:, row, column]
    return f"({mine:.15g}, {theirs:.15g}) in the cell ({names})"
