"""Games whose players are interchangeable within roles."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import DOUBLE, check_finite, precision_of, read_only
from fpcore._base.pickling import unversioned, versioned
from fpcore._base.types import Array, IntArray, Shape
from fpcore._runtime import isa
from fpcore.games._assessment import Assessment
from fpcore.games._base import BaseGame
from fpcore.games._display import html_table, short, shown_action
from fpcore.games._seam import Losses
from fpcore.games._types import GameLike
from fpcore.games.adapters._peers import as_game
from fpcore.games.roles import _rows, _tables
from fpcore.games.roles._header import SHOWN_ACTIONS, Header, check_header
from fpcore.games.roles._store import Store
from fpcore.games.table._game import ActionNames, Game, Names

if TYPE_CHECKING:
    from fpcore.games.roles import _losses, _values
else:
    _losses = isa.load("games.roles._losses")
    _values = isa.load("games.roles._values")

Sizes = int | Iterable[int]


class RoleGame(BaseGame):
    """A game in which it matters only how many of each role play each action. It never changes.

    A profile of strategies has one vector for each role.

    Args:
        sizes, shape: Each role's number of players, and of actions. One role needs no lists.
        counts: ``counts[k, j]`` players use action j in profile k, with the roles side by side.
            Every profile must be there once, in any order.
        payoffs: Each of those players gets ``payoffs[k, j]``. Under a count of 0 it is ignored.
            Where a DataFrame's columns are the actions' names, they may be in any order.
        roles, actions: The roles' names, and for each role the names of its actions.
        title: The game's title.

    Raises:
        ValueError: If a profile is missing, repeated or impossible, or a payoff is not finite.

    Example:
        >>> import fpcore
        >>> counts, payoffs = [[2, 0], [1, 1], [0, 2]], [[-1, 0], [2, 0], [0, 1]]
        >>> fpcore.RoleGame(2, 2, counts, payoffs, actions=["hawk", "dove"])
        <RoleGame of 2 players x 2 actions>
    """

    __slots__ = ("_counts", "_header", "_payoffs", "_store")

    def __init__(
        self,
        sizes: Sizes,
        shape: Sizes,
        counts: Any,
        payoffs: Any,
        roles: Names = None,
        actions: ActionNames | Names = None,
        title: str = "",
    ) -> None:
        header = check_header(sizes, shape, roles, actions, title)
        self._fill(header, _rows.from_rows(header, counts, payoffs), precision_of(payoffs))

    def _fill(self, header: Header, store: Store, precision: float) -> "RoleGame":
        self._bound, self._precision, self._title = store.seal(), precision, header.title
        self._header, self._labels, self._store = header, header.labels, store
        self._counts: IntArray | None = None
        self._payoffs: Array | None = None
        return self

    @classmethod
    def from_function(
        cls,
        sizes: Sizes,
        shape: Sizes,
        payoff: Callable[[IntArray], Any],
        roles: Names = None,
        actions: ActionNames | Names = None,
        title: str = "",
    ) -> "RoleGame":
        """The game whose payoffs a function gives.

        Args:
            sizes, shape, roles, actions, title: As for ``RoleGame``.
            payoff: It is called on many rows of ``counts`` at a time, and returns their payoffs.

        Returns:
            The game.

        Raises:
            ValueError: If the game would be too large, or a payoff in use is not finite.

        Example:
            >>> import fpcore
            >>> fpcore.RoleGame.from_function(100, 2, lambda counts: -counts * [1.0, 3.0])
            <RoleGame of 100 players x 2 actions>
        """
        header = check_header(sizes, shape, roles, actions, title)
        return cls.__new__(cls)._fill(header, *_rows.from_function(header, payoff))

    @classmethod
    def from_game(cls, game: GameLike, roles: Any = None) -> "RoleGame":
        """The role game of a table, which must be symmetric within each role.

        Args:
            game: Anything that ``as_game`` takes.
            roles: Each player's role, or each role's players, or a dict of these by the roles'
                names. By default all players share one role.

        Returns:
            The game.

        Raises:
            ValueError: If two players of a role differ by more than rounding.

        Example:
            >>> import fpcore
            >>> fpcore.RoleGame.from_game(fpcore.Game.symmetric([[3, 0], [5, 1]]))
            <RoleGame of 2 players x 2 actions>
        """
        table = as_game(game)
        return cls.__new__(cls)._fill(*_tables.from_table(table, roles), table._precision)

    def to_game(self) -> Game:
        """The full table, with the players listed role by role.

        Returns:
            A ``Game``.

        Raises:
            ValueError: If it would have too many players or payoffs.

        Example:
            >>> import fpcore
            >>> fpcore.RoleGame.from_function(3, 2, lambda counts: -counts).to_game()
            <Game 2x2x2>
        """
        return _tables.to_table(self._header, self._store, self._precision)

    @property
    def sizes(self) -> Shape:
        """Each role's number of players."""
        return self._header.sizes

    @property
    def roles(self) -> tuple[str, ...]:
        """The roles' names."""
        return self._labels.players

    @property
    def counts(self) -> IntArray:
        """Every profile, a row each, in the game's own order. It is made on first use."""
        if self._counts is None:
            self._counts = read_only(_rows.all_counts(self._header, self._store))
        return self._counts.view()

    @property
    def payoffs(self) -> Array:
        """The payoffs that go with ``counts``, with 0 under a count of 0."""
        if self._payoffs is None:
            self._payoffs = read_only(self._store.get(self.counts))
        return self._payoffs.view()

    @property
    def _sizes(self) -> Shape:
        return self._header.sizes

    def _describe(self) -> str:
        return self._header.describe()

    def _assess(self, profiles: Array, threads: int = 1) -> Assessment:
        _, count, width = profiles.shape
        roles = len(self.shape)
        out = np.empty((1, count, width + 2 * roles))
        first = 0
        while first < count:
            first = _values.evaluate(self._store, profiles[0], out[0], first, threads)
        return Assessment(out[..., :width], out[..., width:-roles], out[..., -roles:])

    def _absolute_payoffs(self, profiles: Array) -> Array:
        return np.array([self._verdict(profile, 0)[-len(self.shape) :] for profile in profiles])

    def _verdict(self, profile: Array, tol: float) -> Array:
        verdict = np.empty(3 * len(self.shape) + 2)
        _values.check(self._store, profile, tol, verdict)
        return verdict

    def _losses(self, seconds: float) -> Losses:
        return _losses.RoleLosses(self._store, self.shape, seconds)

    def _table(self) -> Game:
        return self.to_game()

    def _own_tables(self) -> list[Array]:
        return [self._store.table(role)[0] for role in range(len(self.shape))]

    def _lines_within(self, owner: int, kept: Sequence[NDArray[np.bool_]]) -> NDArray[np.bool_]:
        table, strides = self._store.table(owner)
        rows = np.zeros(1, np.intp)
        for role, (own, stride) in enumerate(zip(kept, strides, strict=True)):
            if others := self.sizes[role] - (role == owner):
                axis = Store((others,), (len(own),))
                within = ~axis.list_counts(0, axis.profiles)[:, ~own].any(axis=1)
                rows = (rows[:, None] + stride * np.flatnonzero(within)).ravel()
        lines = np.zeros(len(table), bool)
        lines[rows] = True
        return lines

    def _map_payoffs(self, change: Callable[[Array], Array]) -> "RoleGame":
        store = Store(self.sizes, self.shape)
        store.allocate()
        for role, table in enumerate(self._own_tables()):
            store.table(role)[0][:] = change(table)
        return adopt_store(self._header, store, self._precision)

    def _restrict(self, kept: Sequence[Sequence[int]]) -> "RoleGame":
        header = self._header._replace(labels=self._labels.restricted(kept))
        offsets = np.cumsum([0, *self.shape[:-1]])
        columns = np.concatenate([np.add(own, at) for own, at in zip(kept, offsets, strict=True)])

        def payoff(counts: IntArray) -> Array:
            whole = np.zeros((len(counts), sum(self.shape)), np.int64)
            whole[:, columns] = counts
            return self._store.get(whole)[:, columns]

        return adopt_store(header, _rows.from_function(header, payoff)[0], self._precision)

    def __repr__(self) -> str:
        return f"<RoleGame of {self._describe()}{self._quoted_title()}>"

    def _repr_html_(self) -> str:
        rows = [("role", "players", "actions")]
        for r, (size, count) in enumerate(zip(self.sizes, self.shape, strict=True)):
            shown = range(min(count, SHOWN_ACTIONS))
            names = ", ".join(short(shown_action(self._labels, r, a)) for a in shown)
            more = f", and {count - len(shown):,} more" * (count > len(shown))
            rows.append((short(self.roles[r]), f"{size:,}", names + more))
        caption = f"{short(self.title) or 'RoleGame'} ({self._store.profiles:,} profiles)"
        return html_table(caption, rows)

    def __getstate__(self) -> dict[str, Any]:
        return versioned(
            sizes=self.sizes,
            shape=self.shape,
            roles=self.roles,
            actions=self._labels.given_actions,
            title=self.title,
            tables=self._store.payoffs,
            precision=self._precision,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unversioned(state)
        tables = fields.pop("tables")
        precision = fields.pop("precision", DOUBLE)  # which came with version 3
        header = check_header(**fields)
        store = Store(header.sizes, header.labels.shape)
        store.allocate()
        store.payoffs[:] = tables.reshape(store.payoffs.shape)
        check_finite("the pickled payoffs", store.payoffs)
        self._fill(header, store, precision)


def adopt_store(header: Header, store: Store, precision: float = DOUBLE) -> RoleGame:
    """Make a game of a filled store that nobody else holds."""
    return RoleGame.__new__(RoleGame)._fill(header, store, precision)


def first_players_view(game: Game) -> RoleGame:
    """The symmetric game that a table's first player sees, whatever the others' payoffs are.

    Its payoffs are averaged over the orders of the opponents, so sampled ones need not agree.
    """
    return adopt_store(*_tables.from_first_player(game))
