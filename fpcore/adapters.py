"""Other libraries' game objects, to and from Game."""

from typing import Any

from fpcore.game import Game


def as_game(game: Any) -> Game:
    """Return ``game`` as a Game."""
    return game if isinstance(game, Game) else Game(game)
