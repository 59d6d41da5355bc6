"""The way in for a call that takes any kind of game."""

from fpcore.games._base import BaseGame
from fpcore.games._types import GameLike
from fpcore.games.adapters._peers import as_game, from_heuristic_table, is_heuristic_table
from fpcore.games.roles._game import RoleGame, adopt_store
from fpcore.games.table._game import Game


def as_any_game(game: GameLike) -> Game | RoleGame:
    """Return ``game`` as ``as_game`` does, for a caller that can also work without a full table."""
    if isinstance(game, BaseGame):
        return game
    if is_heuristic_table(game):
        return adopt_store(*from_heuristic_table(game))
    return as_game(game)
