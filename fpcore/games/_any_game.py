"""The way in for a call that takes any kind of game."""

from fpcore.games._base import BaseGame
from fpcore.games._game import Game
from fpcore.games._peers import (
    as_game,
    class_names,
    from_heuristic_table,
    is_heuristic_table,
    own_axis_first,
)
from fpcore.games._types import GameLike
from fpcore.games.roles._game import RoleGame, adopt_store

__all__ = ["as_any_game", "as_game", "class_names", "own_axis_first"]


def as_any_game(game: GameLike) -> Game | RoleGame:
    """Return ``game`` as ``as_game`` does, for a caller that can also work without a full table."""
    if isinstance(game, BaseGame):
        return game
    if is_heuristic_table(game):
        return adopt_store(*from_heuristic_table(game))
    return as_game(game)
