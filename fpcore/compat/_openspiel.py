"""A meta-solver for OpenSpiel's PSRO."""

import functools
from typing import Any

import numpy as np

from fpcore._base.checks import format_shape
from fpcore.exact._solve import solve
from fpcore.games.roles._game import first_players_view
from fpcore.games.table._game import Game

# OpenSpiel draws several policies without replacement, and fails if too few have any weight. This
# much is lost in every sum, and such a policy is drawn only when the equilibrium's have run out.
_FLOOR = 1e-200


def psro_meta_solver(
    solver: Any,
    return_joint: bool = False,
    *,
    select: str | None = None,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    threads: int | None = None,
) -> Any:
    """Solve the meta-game of a ``psro_v2`` solver: pass it as ``meta_strategy_method``.

    The same meta-game gives the same answer.

    Args:
        solver: OpenSpiel's ``PSROSolver``. If it has ``symmetric_game`` set, the equilibrium is a
            symmetric one.
        return_joint: Whether to return the joint distribution too.
        select, tol, time_limit, threads: As for ``fpcore.solve``.

    Returns:
        A list of the players' strategies in a Nash equilibrium. With ``return_joint``, that list
        and the flat joint distribution.

    Raises:
        TypeError: If ``solver`` has no ``get_meta_game``.
        ValueError: If the meta-game of a symmetric solver is not square.

    Example:
        >>> import types
        >>> from fpcore.compat import psro_meta_solver
        >>> tables = [[[3, 0], [0, 1]], [[-3, 0], [0, -1]]]
        >>> psro_meta_solver(types.SimpleNamespace(get_meta_game=lambda: tables))
        [array([0.25, 0.75]), array([0.25, 0.75])]
    """
    if not hasattr(solver, "get_meta_game"):
        raise TypeError(
            f"psro_meta_solver takes OpenSpiel's PSROSolver, not {type(solver).__name__}: "
            "for a game, call fpcore.solve"
        )
    tables = solver.get_meta_game()
    # To OpenSpiel's own meta-solvers, a lone matrix is a zero-sum game.
    lone = isinstance(tables, np.ndarray) and tables.ndim == 2
    game = Game.zero_sum(tables) if lone else Game(tables)
    symmetric = bool(getattr(solver, "symmetric_game", False))
    if symmetric:
        if len(set(game.shape)) != 1:
            raise ValueError(f"a {format_shape(game.shape)} meta-game cannot be symmetric")
        # Sampled payoffs need not agree between the seats, and PSRO trains only the first.
        game = first_players_view(game).to_game()
    options: dict[str, Any] = {"tol": tol, "time_limit": time_limit, "threads": threads}
    profile = solve(game, select=select, symmetric=symmetric, rng=0, **options).strategies
    floor = _FLOOR if getattr(solver, "_number_policies_selected", 1) > 1 else 0.0
    strategies = [np.maximum(strategy, floor) for strategy in profile]  # copies, free to change
    if not return_joint:
        return strategies
    return strategies, np.maximum(functools.reduce(np.multiply.outer, profile).ravel(), floor)
