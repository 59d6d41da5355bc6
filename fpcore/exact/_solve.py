"""``solve``: one equilibrium, of the kind that the caller asks for."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from fpcore._base.checks import check_choice, check_flag
from fpcore._base.types import Array, Seed
from fpcore.exact._portfolio import find_one
from fpcore.exact._problem import Problem
from fpcore.exact._verdict import SolveResult, judge
from fpcore.exact.selection.entropy import max_entropy
from fpcore.exact.selection.logit._limit import logit_limit
from fpcore.games._adapters import as_any_game
from fpcore.games._game import Game
from fpcore.games._profiles import flatten
from fpcore.games.roles._game import RoleGame

SELECTORS: dict[str, Callable[[Problem], SolveResult]] = {
    "logit": logit_limit,
    "max-entropy": max_entropy,
}


def solve(
    game: Any,
    *,
    select: str | None = None,
    symmetric: bool = False,
    init: Any = None,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> SolveResult:
    """Find a Nash equilibrium.

    Args:
        game: A Game, what Game takes, a RoleGame, or another library's game.
        select: ``"logit"`` for the end of the logit path from the uniform profile, or
            ``"max-entropy"`` for two players and a constant sum. By default, any equilibrium.
        symmetric: Give every player of a symmetric table the same strategy.
        init: A profile or a result to set out from. A vector that is too short is padded with
            zeros. It cannot change what ``select`` gives.
        tol: The gain from deviating that each player is allowed, as a share of the range of that
            player's payoffs. It must also be within 100 × ``tol`` of the player's expected loss.
        time_limit: Seconds, or ``None`` for no limit. When they are up, the best profile so far is
            returned with ``converged=False`` and a ``ConvergenceWarning``.
        rng: A seed or a generator. It fixes which equilibrium is found.
        threads: At most this many; by default, the cores that the process may use.
    """
    game = as_any_game(game)
    problem = Problem(game, tol, time_limit, rng, threads)
    if select is not None:
        check_choice("select", select, SELECTORS)
    start = None if init is None else flatten(init, game._labels, "init", pad=True)
    if symmetric is not False and check_flag("symmetric", symmetric) and isinstance(game, Game):
        result = _solve_symmetric(problem, game, select, start)
    else:
        result = _solve(problem, select, start)
    if not result.converged:
        problem.warn(f"{select} equilibrium" if select else "equilibrium", result.epsilon)
    return result


def _solve(problem: Problem, select: str | None, start: Array | None) -> SolveResult:
    if select is None:
        return find_one(problem, start)
    return dataclasses.replace(SELECTORS[select](problem), method=select)


def _solve_symmetric(
    problem: Problem, game: Game, select: str | None, start: Array | None
) -> SolveResult:
    """Solve a table as a game of one role, and judge the answer on the table."""
    players = len(game.shape)
    roles = RoleGame.from_game(game)
    if start is not None:
        start = start.reshape(players, -1).mean(axis=0)
    # With two players and a constant sum, either one's optimal strategy serves both.
    if select == "max-entropy" or (select is None and _is_constant_sum(game)):
        shared = _solve(problem, select, None if start is None else np.tile(start, 2))
        result = judge(game, np.tile(shared.strategies[0], 2), problem.tol, shared.method)
        if result.converged or select:
            return dataclasses.replace(result, converged=result.converged and shared.converged)
    problem.pose(roles)
    shared = _solve(problem, select, start)
    result = judge(game, np.tile(shared.strategies[0], players), problem.tol, shared.method)
    if select and not shared.converged:
        return dataclasses.replace(result, converged=False)
    return result


def _is_constant_sum(game: Game) -> bool:
    if len(game.shape) != 2:
        return False
    row, column = game.payoffs / 4
    return bool(np.ptp(row + column) <= 1e-12 * np.ptp(row))
