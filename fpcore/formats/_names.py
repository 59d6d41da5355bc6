"""A game's names as JSON, for the formats that store them whole."""

import json
from typing import Any

from fpcore._base.types import Shape
from fpcore.games.table._game import Game


def dump_names(game: Game) -> str:
    """The title, players and actions, in ASCII."""
    return json.dumps({"title": game.title, "players": game.players, "actions": game.actions})


def load_names(text: str, shape: Shape) -> dict[str, Any]:
    """Return keyword arguments for a Game of this shape."""
    try:
        names = json.loads(text)
        title, players, actions = names["title"], names["players"], names["actions"]
        fits = [len(group) for group in [players, *actions]] == [len(shape), *shape] and all(
            isinstance(group, list) and all(isinstance(name, str) for name in group)
            for group in [[title], players, *actions]
        )
    except (ValueError, TypeError, KeyError, RecursionError):
        fits = False
    if not fits:
        raise ValueError("the stored names are damaged, or belong to a game of another shape")
    return {"title": title, "players": players, "actions": actions}
