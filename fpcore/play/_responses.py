"""Best responses, by the rule for ties that fictitious play follows."""

from typing import Any

from fpcore.games._evaluate import check_pair
from fpcore.games._profiles import split
from fpcore.play._engine import arena_of


def best_responses(game: Any, profile: Any) -> tuple[int, ...]:
    """Each player's best action: the first of those within rounding error of the best value."""
    game, flat = check_pair(game, profile)
    played = arena_of(game).play(flat, 1).tallies[0, 0]
    return tuple(int(tally.argmax()) for tally in split(played, game.shape))
