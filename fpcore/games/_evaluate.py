"""What a profile is worth: the checks behind every answer."""

from typing import Any

from fpcore._base.types import Array, Profile
from fpcore.games._adapters import as_any_game
from fpcore.games._assessment import assess_game
from fpcore.games._game import Game
from fpcore.games._profiles import flatten, split
from fpcore.games.roles._game import RoleGame


def check_pair(game: Any, profile: Any) -> tuple[Game | RoleGame, Array]:
    """The game, and the flat profile as a stack of one."""
    checked = as_any_game(game)
    return checked, flatten(profile, checked._labels)[None, None]


def epsilon(game: Any, profile: Any) -> float:
    """The most that any one player gains by deviating, in payoff units; 0 at an equilibrium."""
    return float(assess_game(*check_pair(game, profile)).epsilon[0, 0])


def action_values(game: Any, profile: Any) -> Profile:
    """For each player, the expected payoff of each action against the others' strategies."""
    game, flat = check_pair(game, profile)
    return split(assess_game(game, flat).values[0, 0], game.shape)
