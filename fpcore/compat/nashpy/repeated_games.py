"""``nashpy.repeated_games``, which needs Nashpy. The game that it builds is the drop-in's."""

from typing import Any

from fpcore.compat._peer import load_peer, pass_through
from fpcore.compat.nashpy import Game

_PEER = "nashpy.repeated_games"


def obtain_repeated_game(game: Game, repetitions: int) -> Game:
    """Let Nashpy build a repeated game, and return it as a game that fpcore solves.

    Args:
        game: The stage game.
        repetitions: How often it is played.

    Returns:
        The game whose actions are those of Nashpy's ``obtain_strategy_space``.

    Raises:
        ImportError: If Nashpy is not installed.

    Example:
        >>> import fpcore.compat.nashpy as nash
        >>> repeated = nash.repeated_games.obtain_repeated_game(nash.Game([[1, 0], [0, 1]]), 2)
        >>> repeated[next(repeated.lemke_howson_enumeration())]
        array([ 1., -1.])
    """
    repeated = load_peer(_PEER, "obtain_repeated_game").obtain_repeated_game(game, repetitions)
    return Game(*repeated.payoff_matrices)


def __getattr__(name: str) -> Any:
    return pass_through(_PEER, name, __name__)
