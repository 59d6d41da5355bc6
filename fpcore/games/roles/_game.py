"""Games whose players are interchangeable within roles."""

from collections.abc import Callable, Iterable
from typing import Any

from fpcore._base.arrays import check_finite, read_only
from fpcore._base.pickling import unversioned, versioned
from fpcore._base.types import Array, IntArray, Shape
from fpcore.games._display import html_table, short, shown_action
from fpcore.games._game import ActionNames, Game, Names
from fpcore.games.roles import _rows, _tables
from fpcore.games.roles._header import SHOWN_ACTIONS, Header, check_header
from fpcore.games.roles._store import Store

Sizes = int | Iterable[int]


class RoleGame:
    """A game in which it matters only how many of each role play each action. It never changes.

    Role r has ``sizes[r]`` players and ``shape[r]`` actions; for one role, plain ints will do.
    ``counts[k, j]`` players use action j in profile k, with the roles side by side, and each of
    them gets ``payoffs[k, j]``. Every profile must be there once, in any order. A payoff under a
    count of 0 is ignored. A profile of strategies has one vector for each role.
    """

    __slots__ = ("__weakref__", "_bound", "_counts", "_header", "_labels", "_payoffs", "_store")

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
        self._fill(header, _rows.from_rows(header, counts, payoffs))

    def _fill(self, header: Header, store: Store) -> "RoleGame":
        self._bound = store.seal()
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
        """The game whose payoffs are ``payoff(counts)``, which is called on many rows at a time."""
        header = check_header(sizes, shape, roles, actions, title)
        return cls.__new__(cls)._fill(header, _rows.from_function(header, payoff))

    @classmethod
    def from_game(cls, game: Any, roles: Any = None) -> "RoleGame":
        """The role game of a table, which must be symmetric within each role.

        ``roles`` names each player's role, or lists each role's players, or maps each role's name
        to its players. By default all players share one role.
        """
        from fpcore.games._adapters import as_game  # which knows this class

        return cls.__new__(cls)._fill(*_tables.from_table(as_game(game), roles))

    def to_game(self) -> Game:
        """The full table, with the players listed role by role."""
        return _tables.to_table(self._header, self._store)

    @property
    def sizes(self) -> Shape:
        """Each role's number of players."""
        return self._header.sizes

    @property
    def shape(self) -> Shape:
        """Each role's number of actions."""
        return self._labels.shape

    @property
    def roles(self) -> tuple[str, ...]:
        """The roles' names."""
        return self._labels.players

    @property
    def actions(self) -> tuple[tuple[str, ...], ...]:
        """The names of each role's actions."""
        return self._labels.actions

    @property
    def title(self) -> str:
        """The game's title, which may be empty."""
        return self._header.title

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

    def __repr__(self) -> str:
        title = f" {self.title.strip().splitlines()[0][:60]!r}" if self.title.strip() else ""
        return f"<RoleGame of {self._header.describe()}{title}>"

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
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unversioned(state)
        tables = fields.pop("tables")
        header = check_header(**fields)
        store = Store(header.sizes, header.labels.shape)
        store.allocate()
        store.payoffs[:] = tables.reshape(store.payoffs.shape)
        check_finite("the pickled payoffs", store.payoffs)
        self._fill(header, store)


def adopt_store(header: Header, store: Store) -> RoleGame:
    """Make a game of a filled store that nobody else holds."""
    return RoleGame.__new__(RoleGame)._fill(header, store)


def first_players_view(game: Game) -> RoleGame:
    """The symmetric game that a table's first player sees, whatever the others' payoffs are.

    Its payoffs are averaged over the orders of the opponents, so sampled ones need not agree.
    """
    return adopt_store(*_tables.from_first_player(game))
