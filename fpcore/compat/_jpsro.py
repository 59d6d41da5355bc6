"""A meta-solver for OpenSpiel's JPSRO."""

import functools
from typing import Any

import numpy as np

from fpcore._base.arrays import as_array, to_floats
from fpcore._base.checks import check_list
from fpcore._base.types import Array, Shape
from fpcore.exact._options import Options
from fpcore.exact.selection.correlated._solve import find_correlated
from fpcore.games._types import GameLike
from fpcore.games.adapters._peers import as_game


def jpsro_meta_solver(
    meta_game: GameLike,
    per_player_repeats: Any = None,
    ignore_repeats: bool = False,
    *,
    coarse: bool = True,
    select: str = "max-gini",
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
) -> tuple[Array, dict[str, Any]]:
    """Solve a meta-game of JPSRO: enter it in ``jpsro.FLAG_TO_FUNC``, under a name of your own.

    As it stands it takes the place of OpenSpiel's ``"mgcce"``.

    Args:
        meta_game: The payoffs, of shape ``(n, *shape)``, or any other game.
        per_player_repeats: How often each policy of each player was found. One that was found k
            times counts as k copies.
        ignore_repeats: Whether to count each policy once all the same.
        coarse, select, tol, time_limit: As for ``correlated_equilibrium``.

    Returns:
        The joint distribution, and a dict with its ``epsilon`` and ``converged``.

    Raises:
        ValueError: If the repeats are not a count of at least 1 for each policy, or as
            ``correlated_equilibrium`` does.

    Example:
        >>> from fpcore.compat import jpsro_meta_solver
        >>> distribution, info = jpsro_meta_solver([[[3, 0], [5, 1]], [[3, 5], [0, 1]]])
        >>> distribution.tolist(), info["converged"]
        ([[0.0, 0.0], [0.0, 1.0]], True)
    """
    game = as_game(meta_game)
    ignore = ignore_repeats or per_player_repeats is None
    copies = None if ignore else _copies(per_player_repeats, game.shape)
    result = find_correlated(game, coarse, select, Options(tol, time_limit, 0, 1), copies)
    return result.distribution.copy(), {"epsilon": result.epsilon, "converged": result.converged}


def _copies(repeats: Any, shape: Shape) -> Array:
    """How many cells each cell stands for."""
    name = "per_player_repeats"
    counts = [to_floats(name, as_array(name, own)) for own in check_list(name, repeats, "a list")]
    if [own.shape for own in counts] != [(m,) for m in shape] or min(map(np.min, counts)) < 1:
        raise ValueError(
            f"{name} must hold a count of at least 1 for each policy of each player, "
            f"and the players have {', '.join(map(str, shape))} policies"
        )
    return functools.reduce(np.multiply.outer, counts).ravel()
