"""What a profile is worth: the checks behind every answer."""

from typing import Any

from fpcore._base.types import Array, Profile, Shape
from fpcore.games._adapters import as_game
from fpcore.games._assessment import assess
from fpcore.games._profiles import flatten, split


def check_pair(game: Any, profile: Any) -> tuple[Shape, Array, Array]:
    """The shape, and the payoffs and the flat profile as stacks of one."""
    checked = as_game(game)
    return checked.shape, checked.payoffs[None], flatten(profile, checked.shape)[None, None]


def epsilon(game: Any, profile: Any) -> float:
    """The most that any one player gains by deviating, in payoff units; 0 at an equilibrium."""
    _, payoffs, flat = check_pair(game, profile)
    return float(assess(payoffs, flat).epsilon[0, 0])


def action_values(game: Any, profile: Any) -> Profile:
    """For each player, the expected payoff of each action against the others' strategies."""
    shape, payoffs, flat = check_pair(game, profile)
    return split(assess(payoffs, flat).values[0, 0], shape)
