"""Best responses, by the rule for ties that fictitious play follows."""

from fpcore.games._evaluate import check_pair
from fpcore.games._profiles import split
from fpcore.games._types import GameLike, ProfileLike
from fpcore.play._engine import arena_of


def best_responses(game: GameLike, profile: ProfileLike) -> tuple[int, ...]:
    """Each player's best action: the first of those within rounding error of the best value.

    Args:
        game: A Game or RoleGame, what Game takes, or another library's game.
        profile: A strategy for each player, or a result.

    Returns:
        For each player or role, the index of the action.

    Raises:
        ValueError: If ``profile`` is no profile of this game.

    Example:
        >>> import fpcore
        >>> game = fpcore.Game([[[3, 0], [0, 2]], [[2, 0], [0, 3]]])
        >>> fpcore.best_responses(game, ([0.5, 0.5], [0.5, 0.5]))
        (0, 1)
    """
    game, flat = check_pair(game, profile)
    played = arena_of(game).play(flat, 1).tallies[0, 0]
    return tuple(int(tally.argmax()) for tally in split(played, game.shape))
