"""What a profile is worth: the checks behind every answer."""

import numpy as np

from fpcore._base.types import Array, Profile
from fpcore.games._any_game import as_any_game
from fpcore.games._base import BaseGame
from fpcore.games._by_name import distribution_of
from fpcore.games._profiles import flatten, split
from fpcore.games._results import JointResult
from fpcore.games._types import GameLike, ProfileLike
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game


def check_pair(game: GameLike, profile: ProfileLike) -> tuple[Game | RoleGame, Array]:
    """The game, and the flat profile as a stack of one."""
    checked = as_any_game(game)
    return checked, flatten(profile, checked._labels)[None, None]


def _joint_pair(game: BaseGame, result: JointResult) -> tuple[Game, Array]:
    """The full table, and the result's distribution in the order of its names."""
    table = game._table()
    return table, distribution_of(result, table._labels)


def epsilon(game: GameLike, profile: ProfileLike | JointResult) -> float:
    """The most that any one player gains by deviating. It is 0 exactly at an equilibrium.

    Args:
        game: A game of any kind.
        profile: A strategy for each player, or a result. A strategy is a vector, a dict by name,
            or one action by its index or its name. With a ``CorrelatedResult``, players deviate
            as its kind of equilibrium, plain or coarse, lets them.

    Returns:
        ε, in payoff units.

    Raises:
        ValueError: If the profile does not fit the game, or holds no probabilities.

    Example:
        >>> import fpcore
        >>> pennies = fpcore.Game.zero_sum([[1, -1], [-1, 1]])
        >>> fpcore.epsilon(pennies, ([0.5, 0.5], [0.5, 0.5]))
        0.0
        >>> fpcore.epsilon(pennies, (0, 0))
        2.0
    """
    if isinstance(profile, JointResult):
        return profile._epsilon_in(*_joint_pair(as_any_game(game), profile))
    checked, flat = check_pair(game, profile)
    return float(checked._assess(flat).epsilon[0, 0])


def expected_payoffs(game: GameLike, profile: ProfileLike | JointResult) -> Array:
    """Each player's expected payoff.

    Args:
        game: A game of any kind.
        profile: What ``epsilon`` takes, or any result that has a joint ``distribution``.

    Returns:
        A payoff for each player or, in a role game, for one member of each role.

    Raises:
        ValueError: If the profile does not fit the game, or holds no probabilities.

    Example:
        >>> import fpcore
        >>> dilemma = fpcore.Game.symmetric([[3, 0], [5, 1]], actions=[["C", "D"], ["C", "D"]])
        >>> fpcore.expected_payoffs(dilemma, ("C", "D"))
        array([0., 5.])
        >>> fpcore.expected_payoffs(dilemma, ([0.5, 0.5], "D"))
        array([0.5, 3. ])
    """
    if isinstance(profile, JointResult):
        checked = as_any_game(game)
        table, distribution = _joint_pair(checked, profile)
        payoffs = np.array([(own * distribution).sum() for own in table.payoffs])
        members = np.split(payoffs, np.cumsum(checked._sizes)[:-1])
        return np.array([(own / len(own)).sum() for own in members])
    checked, flat = check_pair(game, profile)
    expected: Array = checked._assess(flat).payoffs[0, 0].copy()
    return expected


def action_values(game: GameLike, profile: ProfileLike) -> Profile:
    """The expected payoff of each action against the others' strategies.

    Args:
        game: A game of any kind.
        profile: A strategy for each player, or a result, as for ``epsilon``.

    Returns:
        A vector for each player, with a value for each of that player's actions.

    Raises:
        ValueError: If the profile does not fit the game, or holds no probabilities.

    Example:
        >>> import fpcore
        >>> fpcore.action_values([[[3, 0], [0, 2]], [[2, 0], [0, 3]]], ([0.5, 0.5], [0.5, 0.5]))
        (array([1.5, 1. ]), array([1. , 1.5]))
    """
    checked, flat = check_pair(game, profile)
    return split(checked._assess(flat).values[0, 0], checked.shape)
