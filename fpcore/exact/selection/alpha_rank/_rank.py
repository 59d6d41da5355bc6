"""``alpha_rank``: its arguments, and the table that its chain runs on."""

import math
from typing import Any

import numpy as np

from fpcore._base.arrays import is_nested, read_only
from fpcore._base.checks import check_flag, check_float, check_int
from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._base.limits import MAX_ROLE_SIZE
from fpcore._base.types import Seed
from fpcore.exact._problem import Options
from fpcore.exact.selection._charts import read_matrix
from fpcore.exact.selection.alpha_rank._chain import Chain
from fpcore.exact.selection.alpha_rank._result import AlphaRankResult
from fpcore.games._any_game import as_any_game
from fpcore.games._base import BaseGame
from fpcore.games._labels import Labels, order_of
from fpcore.games._rounding import is_antisymmetric, is_constant_sum, largest_difference
from fpcore.games._types import GameLike
from fpcore.games.table._game import Game

_MOST_STATES = 2**14  # whose matrix takes 4 GiB


def alpha_rank(
    game: GameLike,
    alpha: float = math.inf,
    population: int = 50,
    symmetric: bool = False,
    *,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> AlphaRankResult:
    """Rank a game's pure profiles, or the agents of a symmetric game, by α-Rank.

    Each player is a population that plays one action, until a mutant with another takes over. The
    more a mutant gains, the likelier that is. A profile's score is the share of the time that the
    populations spend there in the long run.

    Args:
        game: A Game, what Game takes, a RoleGame, or another library's game.
        alpha: The strength of selection, from 0 up, in the inverse of the payoffs' unit. The
            default is the exact limit as it grows.
        population: The number of players in each population, from 2 up.
        symmetric: Whether one population plays against itself. The game must then be a symmetric
            one of two players, and may be given as the row player's matrix alone. A matchup chart
            may have gaps, as for ``nash_averaging``.
        time_limit: Seconds, or ``None`` for no limit. There is no partial answer: when they are
            up, the result has ``converged=False`` and comes with a ``ConvergenceWarning``.
        rng: It changes nothing, since the method is not random.
        threads: At most this many; by default, the cores that the process may use.

    Returns:
        An ``AlphaRankResult``. Its ``distribution`` has the game's shape, or with ``symmetric`` an
        entry for each action.

    Raises:
        ValueError: If there are more than 16,384 profiles or agents to rank, if ``symmetric`` does
            not suit the game, or if an argument is out of its range.
        TypeError: If an argument has the wrong type.

    Example:
        >>> import fpcore
        >>> fpcore.alpha_rank([[[3, 0], [0, 2]], [[2, 0], [0, 3]]]).distribution
        array([[0.5, 0. ],
               [0. , 0.5]])
        >>> wins = [[0.5, 0.9, 0.2], [0.1, 0.5, 0.7], [0.8, 0.3, 0.5]]
        >>> fpcore.alpha_rank(wins, alpha=1, symmetric=True).distribution.round(3)
        array([0.314, 0.257, 0.429])
    """
    options = Options(0, time_limit, rng, threads)
    alpha = check_float("alpha", alpha, 0)
    population = check_int("population", population, 2, MAX_ROLE_SIZE)
    if symmetric := check_flag("symmetric", symmetric):
        with np.errstate(under="ignore"):
            table = _symmetric_table(game)
        payoffs, actions = table.payoffs[:1], table._labels.given_actions
        labels = Labels(table.shape[:1], ("Agent",), actions and actions[:1])
        _check_size(table.shape[0], "agents")
    else:
        table = _full_table(as_any_game(game))
        payoffs, labels = table.payoffs, table._labels
    with np.errstate(over="ignore", under="ignore"):
        chain = Chain(payoffs, table._precision, symmetric, alpha, population)
        distribution = chain.distribution(options.deadline, options.threads)
    converged = distribution is not None
    if distribution is None:
        distribution = np.full(labels.shape, 1 / math.prod(labels.shape))
        warn(
            f"alpha_rank has no answer after {options.time_limit:g} s, and returns the uniform "
            "distribution: raise time_limit",
            ConvergenceWarning,
        )
    return AlphaRankResult(read_only(distribution), alpha, population, converged, labels)


def _check_size(count: int, what: str) -> None:
    if count > _MOST_STATES:
        found = f"{count:,}" if count < 10**18 else "far more"
        raise ValueError(
            f"alpha_rank ranks up to {_MOST_STATES:,} {what}, but this game has {found}"
        )


def _full_table(game: BaseGame) -> Game:
    """The table of a game that is not too large. A role game's is not built before the check."""
    counts = zip(game.shape, game._sizes, strict=True)
    _check_size(math.prod(actions ** min(size, 64) for actions, size in counts), "profiles")
    return game._table()


def _is_lone_matrix(game: Any) -> bool:
    if isinstance(game, list | tuple):
        return len(game) > 0 and is_nested(game[0]) and not any(map(is_nested, game[0][:1]))
    return not isinstance(game, BaseGame) and len(getattr(game, "shape", ())) == 2


def _symmetric_table(game: Any) -> Game:
    """A game whose first table is that of one population against itself."""
    whole = read_matrix(game, Game.symmetric) if _is_lone_matrix(game) else as_any_game(game)
    if (players := sum(whole._sizes)) != 2:
        raise ValueError(f"symmetric=True needs a game of two players, not of {players:,}")
    table = whole._table()
    if table.shape[0] != table.shape[1]:
        raise ValueError(
            "symmetric=True needs the same actions for both players, "
            f"but they have {table.shape[0]} and {table.shape[1]}"
        )
    if order := order_of(table.actions[1], table.actions[0]):
        table = table._restrict([range(len(order)), order])
    (rows, columns), precision = table.payoffs, table._precision
    if is_antisymmetric(rows, precision) and is_constant_sum(table.payoffs, precision):
        return table
    if (place := largest_difference(rows, columns.T, precision)) is not None:
        r, c = divmod(place, len(rows))
        raise ValueError(
            f"symmetric=True needs a symmetric game, but payoffs[0, {r}, {c}] is {rows[r, c]:.12g} "
            f"and payoffs[1, {c}, {r}] is {columns[c, r]:.12g}"
        )
    return table
