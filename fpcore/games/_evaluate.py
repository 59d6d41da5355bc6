"""What a profile is worth: the checks behind every answer."""

from typing import Any

from fpcore._engine import Arena, assess
from fpcore._profiles import flatten, split
from fpcore._types import Array, Profile, Shape
from fpcore.adapters import as_game


def _checked(game: Any, profile: Any) -> tuple[Shape, Array, Array]:
    checked = as_game(game)
    return checked.shape, checked.payoffs[None], flatten(profile, checked.shape)[None, None]


def epsilon(game: Any, profile: Any) -> float:
    """The most that any one player gains by deviating, in payoff units; 0 at an equilibrium."""
    _, payoffs, flat = _checked(game, profile)
    return float(assess(payoffs, flat).epsilon[0, 0])


def action_values(game: Any, profile: Any) -> Profile:
    """For each player, the expected payoff of each action against the others' strategies."""
    shape, payoffs, flat = _checked(game, profile)
    return split(assess(payoffs, flat).values[0, 0], shape)


def best_responses(game: Any, profile: Any) -> tuple[int, ...]:
    """Each player's best action: the first of those within rounding error of the best value."""
    shape, payoffs, flat = _checked(game, profile)
    played = Arena(payoffs).play(flat, 1).tallies[0, 0]
    return tuple(int(tally.argmax()) for tally in split(played, shape))
