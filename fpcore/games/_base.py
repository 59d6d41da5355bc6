"""What every kind of game offers, so that no other code has to ask which kind it has."""

import abc
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array, Shape
from fpcore.games._assessment import Assessment
from fpcore.games._labels import Labels, check_kept
from fpcore.games._seam import Losses

if TYPE_CHECKING:
    from fpcore.games.table._game import Game

SomeGame = TypeVar("SomeGame", bound="BaseGame")


class BaseGame:
    """A game in which each *owner*, a player or a role, chooses one strategy.

    Profiles here are flat: the owners' probabilities laid end to end, checked, in C order.
    """

    __slots__ = ("__weakref__", "_bound", "_labels", "_precision", "_title")

    _bound: float  # no payoff is larger in size
    _labels: Labels
    _precision: float  # the machine epsilon of the floats that the payoffs came in
    _title: str

    @property
    def shape(self) -> Shape:
        """The number of actions of each player, or of each role."""
        return self._labels.shape

    @property
    def actions(self) -> tuple[tuple[str, ...], ...]:
        """The names of the actions of each player, or of each role."""
        return self._labels.actions

    @property
    def title(self) -> str:
        """The game's title, which may be empty."""
        return self._title

    def restrict(self: SomeGame, actions: Iterable[Any] | Mapping[str, Any]) -> SomeGame:
        """The game in which only some actions are left. Their names carry over.

        Args:
            actions: For each player or role, the actions to keep, in their new order: names,
                indices, a slice, a boolean mask, or ``None`` for all. A dict by the players' names
                may leave players out. An integer is always an index, also where names are numbers.

        Returns:
            A game of the same kind.

        Raises:
            ValueError: If an action is unknown or listed twice, or a player is left with none.

        Example:
            >>> import fpcore
            >>> names = ["rock", "paper", "scissors"]
            >>> game = fpcore.Game.zero_sum([[0, -1, 1], [1, 0, -1], [-1, 1, 0]], None, [names] * 2)
            >>> game.restrict([["rock", "scissors"], None]).actions
            (('rock', 'scissors'), ('rock', 'paper', 'scissors'))
        """
        return self._restrict(check_kept(actions, self._labels))

    @property
    @abc.abstractmethod
    def _sizes(self) -> Shape:
        """How many players each owner stands for."""

    @abc.abstractmethod
    def _describe(self) -> str:
        """The game's size in words, such as ``5x5x5``."""

    @abc.abstractmethod
    def _assess(self, profiles: Array, threads: int = 1) -> Assessment:
        """What profiles of shape ``(1, count, width)`` are worth."""

    @abc.abstractmethod
    def _absolute_payoffs(self, profiles: Array) -> Array:
        """Each owner's expected absolute payoff, with a row for each row of profiles."""

    @abc.abstractmethod
    def _verdict(self, profile: Array, tol: float) -> Array:
        """What the check that every answer passes says, as ``Losses.check`` lays it out."""

    @abc.abstractmethod
    def _losses(self, seconds: float) -> Losses:
        """The game as the searches see it. They stop after so many seconds."""

    @abc.abstractmethod
    def _table(self) -> "Game":
        """The full table, which a role game has to build."""

    @abc.abstractmethod
    def _own_tables(self) -> list[Array]:
        """Views of each owner's payoffs: own actions last, and the others' choices before."""

    @abc.abstractmethod
    def _lines_within(self, owner: int, kept: Sequence[NDArray[np.bool_]]) -> NDArray[np.bool_]:
        """Which of the others' choices in an own table, taken flat, use only the kept actions."""

    @abc.abstractmethod
    def _map_payoffs(self: SomeGame, change: Callable[[Array], Array]) -> SomeGame:
        """The game whose own tables are ``change`` of these."""

    @abc.abstractmethod
    def _restrict(self: SomeGame, kept: Sequence[Sequence[int]]) -> SomeGame:
        """The game of only these actions of each owner, given by distinct indices."""

    def _quoted_title(self) -> str:
        """The start of the title, for the end of a repr."""
        title = self._title.strip()
        return f" {title.splitlines()[0][:60]!r}" if title else ""
