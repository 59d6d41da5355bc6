"""``solve``: one equilibrium, of the kind that the caller asks for."""

import dataclasses
from collections.abc import Callable

import numpy as np

from fpcore._base.checks import check_choice, check_flag
from fpcore._base.types import Array, Seed
from fpcore.exact._constant_sum import DEFAULT_TOL
from fpcore.exact._problem import Options, Problem
from fpcore.exact._solver import find_one
from fpcore.exact._verdict import SolveResult, judge
from fpcore.exact.selection.entropy import max_entropy
from fpcore.exact.selection.logit._limit import logit_limit
from fpcore.games._any_game import as_any_game
from fpcore.games._profiles import flatten
from fpcore.games._rounding import is_constant_sum, tolerance_floor
from fpcore.games._types import GameLike, ProfileLike
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game

SELECTORS: dict[str, Callable[[Problem], SolveResult]] = {
    "logit": logit_limit,
    "max-entropy": max_entropy,
}


def solve(
    game: GameLike,
    *,
    select: str | None = None,
    symmetric: bool = False,
    init: ProfileLike | None = None,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> SolveResult:
    """Find a Nash equilibrium of a game with any number of players.

    Args:
        game: A Game, what Game takes, a RoleGame, or another library's game.
        select: ``"logit"`` for the end of the logit path from the uniform profile, or
            ``"max-entropy"`` for two players and a constant sum. By default, any equilibrium.
        symmetric: Give every player of a symmetric table the same strategy.
        init: A profile or a result to set out from. A vector that is too short is padded with
            zeros. It cannot change what ``select`` gives.
        tol: The gain from deviating that each player is allowed, as a share of the range of that
            player's payoffs. It must also be within 100 × ``tol`` of the player's expected loss.
            Payoffs of float32 may be symmetric or of a constant sum only up to their rounding. An
            answer that rests on that is held to no less than the rounding, as ``tolerances``
            shows. Without ``select``, a ``tol`` below the default is insisted on.
        time_limit: Seconds, or ``None`` for no limit. When they are up, the best profile so far is
            returned with ``converged=False`` and a ``ConvergenceWarning``.
        rng: A seed or a generator. It fixes which equilibrium is found.
        threads: At most this many; by default, the cores that the process may use.

    Returns:
        A ``SolveResult``, whose ``strategies`` hold a probability vector for each player.

    Raises:
        ValueError: If a payoff is not finite, ``init`` is no profile of the game, an option is out
            of range, or the game lacks what ``select`` or ``symmetric`` needs.
        TypeError: If ``game`` is no game, or an option has the wrong type.

    Example:
        >>> import fpcore
        >>> result = fpcore.solve(fpcore.Game.zero_sum([[2, -1], [-1, 1]]))
        >>> result.converged, result.payoffs.round(6).tolist()
        (True, [0.2, -0.2])
        >>> result.strategies[0].round(6).tolist()
        [0.4, 0.6]
    """
    known = as_any_game(game)
    start = None if init is None else flatten(init, known._labels, "init", pad=True)
    if select is None and symmetric is False:
        options = Options(tol, time_limit, rng, threads)
        result = find_one(known, options, start)
    else:
        options = Problem(known, tol, time_limit, rng, threads)
        if select is not None:
            check_choice("select", select, SELECTORS)
        # The players of a role share their strategy as it is.
        if check_flag("symmetric", symmetric) and known._labels.noun == "player":
            result = _solve_symmetric(options, select, start)
        else:
            result = solve_problem(options, select, start)
    if not result.converged:
        options.warn(f"{select} equilibrium" if select else "equilibrium", result.epsilon)
    return result


def solve_problem(problem: Problem, select: str | None, start: Array | None = None) -> SolveResult:
    """The equilibrium that ``select`` names, which is then its method too, or else any."""
    if select is None:
        return find_one(problem.game, problem, start)
    result = SELECTORS[select](problem)
    return result if result.method == select else dataclasses.replace(result, method=select)


def _solve_symmetric(problem: Problem, select: str | None, start: Array | None) -> SolveResult:
    """Solve a table as a game of one role, and judge the answer on the table."""
    game = problem.game._table()
    roles = RoleGame.from_game(game)
    if start is not None:
        start = start.reshape(len(game.shape), -1).mean(axis=0)
    # With two players and a constant sum, either one's optimal strategy serves both.
    if select == "max-entropy":
        found = solve_problem(problem, select)
        first, second = found.strategies
        is_shared = np.array_equal(first, second)  # and judged, with its allowance for noise
        return found if is_shared else _share(game, found, problem.tol, selected=True)
    if select is None and is_constant_sum(game.payoffs, game._precision):
        opposed = Game.zero_sum(game.payoffs[0])
        optimal = find_one(opposed, problem, None if start is None else np.tile(start, 2))
        if (result := _share(game, optimal, problem.tol, selected=False)).converged:
            return result
    problem.pose(roles)
    return _share(game, solve_problem(problem, select, start), problem.tol, select is not None)


def _share(game: Game, found: SolveResult, tol: float, selected: bool) -> SolveResult:
    """Give every player the first strategy that was found, and judge that on the table.

    A table of short floats is symmetric only up to its rounding, and the answer is held to no more.
    """
    profile = np.tile(found.strategies[0], len(game.shape))
    result = judge(game, profile, tol, found.method)
    if found.converged and not result.converged and tol >= DEFAULT_TOL:
        return judge(game, profile, max(tol, tolerance_floor(game)), found.method)
    if selected and not found.converged:
        return dataclasses.replace(result, converged=False)
    return result
