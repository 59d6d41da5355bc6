"""The matrix of a constant-sum game, or the reason why a game has none."""

from fpcore._base.types import Array
from fpcore.games._rounding import is_constant_sum
from fpcore.games.table._game import Game

_NEEDS = "maximum entropy needs a constant-sum game of two players"


def check_players(count: int) -> None:
    """Refuse any number of players but two."""
    if count != 2:
        raise ValueError(
            f"{_NEEDS}, and this game has {count:,}: only then is the answer sure to be unique. "
            'select="logit" and correlated_equilibrium take any number'
        )


def row_payoffs(game: Game) -> Array:
    """The row player's payoffs, if the game is constant-sum."""
    check_players(len(game.shape))
    mine: Array = game.payoffs[0]
    if is_constant_sum(game.payoffs, game._precision):
        return mine
    sums = mine / 2 + game.payoffs[1] / 2
    low, high = (_describe(game, int(cell)) for cell in (sums.argmin(), sums.argmax()))
    raise ValueError(
        f"{_NEEDS}, but the payoffs are {low} and {high}. To go by the first player's alone, use "
        'Game.zero_sum(A); select="logit" and correlated_equilibrium take any game'
    )


def _describe(game: Game, cell: int) -> str:
    row, column = divmod(cell, game.shape[1])
    place = f"[{row}, {column}]"
    if names := game._labels.given_actions:
        place = f"({names[0][row]!r:.40}, {names[1][column]!r:.40})"
    mine, theirs = game.payoffs[:, row, column]
    return f"({mine:.15g}, {theirs:.15g}) in the cell {place}"
