"""Games in strategic form."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import DOUBLE, check_finite, copy_as_floats, precision_of
from fpcore._base.checks import (
    check_float,
    check_payoff_count,
    check_rng,
    check_shape,
    format_shape,
)
from fpcore._base.pickling import unversioned, versioned
from fpcore._base.types import Array, Seed, Shape
from fpcore.games._assessment import Assessment, assess, check_table, losses_of_stack
from fpcore.games._base import BaseGame
from fpcore.games._display import game_table
from fpcore.games._labels import Labels, check_labels
from fpcore.games._seam import Losses
from fpcore.games.adapters._cells import read_cells, read_with_labels, warn_of_cells
from fpcore.games.adapters._frames import Table
from fpcore.games.table._grids import evaluate_on_grids
from fpcore.games.table._input import (
    FLOAT,
    axes_if_plain,
    matrix_of,
    name_payoff,
    refuse_a_second_table,
    table_of,
    unnamed,
)

Names = Iterable[str] | None
ActionNames = Iterable[Iterable[str]] | None

_LARGE_TABLE = 2**19  # payoffs
_BAND = 2**17  # payoffs that are copied at a time


class Game(BaseGame):
    """An n-player game, given as a table of payoffs. It keeps a float64 copy, and never changes.

    Args:
        payoffs: ``payoffs[i][a_0, ..., a_(n-1)]`` is player i's payoff: one array with the player
            first, or a list of n arrays such as ``[A, B]``. Arrays of pandas, xarray and polars
            are aligned by their labels, which name the actions.
        players: The players' names.
        actions: For each player, the names of the actions.
        title: The game's title.

    Raises:
        ValueError: If the shapes or the labels do not fit, or a payoff is masked or not finite.
        TypeError: If a payoff is no real number.

    Example:
        >>> import fpcore
        >>> A, B = [[3, 0], [0, 2]], [[2, 0], [0, 3]]
        >>> game = fpcore.Game([A, B], ["Ann", "Bo"], [["opera", "match"], ["opera", "match"]])
        >>> game.shape, game.payoffs.shape
        ((2, 2), (2, 2, 2))
    """

    __slots__ = ("_payoffs", "_ranges")

    def __init__(
        self, payoffs: Any, players: Names = None, actions: ActionNames = None, title: str = ""
    ) -> None:
        if players is not None:
            refuse_a_second_table(players)
        if axes := axes_if_plain(payoffs):
            labels = unnamed(axes)  # which refuses a size before it is allocated
            self._fill(np.array(payoffs, order="C"), labels, players, actions, title)
            return
        if table := read_with_labels(payoffs):
            self._fill_from(table, players, actions, title)
        else:
            array, labels = table_of(payoffs)
            if isinstance(payoffs, list | tuple):
                warn_of_cells(payoffs, array.shape)
            self._fill(copy_as_floats(array, name_payoff), labels, players, actions, title)
        self._precision = precision_of(payoffs)

    def _fill(
        self, payoffs: Array, labels: Labels, players: Names, actions: ActionNames, title: str
    ) -> None:
        # Each player's range tells whether a large table is finite, and spares play a pass over it.
        self._ranges = _ranges_of(payoffs) if payoffs.size >= _LARGE_TABLE else None
        self._bound = (
            check_finite("payoffs", payoffs)
            if self._ranges is None
            else float(np.abs(self._ranges).max())
        )
        self._precision = DOUBLE
        if not isinstance(title, str):
            raise TypeError(f"title must be a string, not {title!r:.40}")
        if players is not None or actions is not None:
            labels = check_labels(labels.shape, players, actions)
        self._labels = labels
        # NumPy lets anyone unlock an array that owns its data, but not a view of a locked one.
        payoffs.setflags(write=False)
        self._payoffs: Array = payoffs.view()
        self._title = title

    def _fill_from(self, table: Table, players: Names, actions: ActionNames, title: str) -> None:
        array, labels = table_of(table.payoffs)
        _, players, actions = check_labels(labels.shape, players, actions)
        array, players, actions = table._replace(payoffs=array).named(players, actions)
        self._fill(copy_as_floats(array, name_payoff), labels, players, actions, title)

    @classmethod
    def _of(
        cls, source: Any, table: Table, players: Names, actions: ActionNames, title: str
    ) -> "Game":
        """The game of a table that was read from a caller's ``source``."""
        if table.players is None and not any(table.actions):
            game = cls(table.payoffs, players, actions, title)
        else:
            game = Game.__new__(Game)
            game._fill_from(table, players, actions, title)
            if cls is not Game:
                game = cls(game.payoffs, game.players, game.actions, title)
        if getattr(source, "dtype", None) is not FLOAT:
            game._precision = precision_of(source)
        return game

    @classmethod
    def zero_sum(
        cls, A: Any, players: Names = None, actions: ActionNames = None, title: str = ""
    ) -> "Game":
        """The two-player game in which the row player gets ``A`` and the column player ``-A``.

        Args:
            A: A matrix, whose labels name the actions if it has any.
            players, actions, title: As for ``Game``.

        Returns:
            The game.

        Raises:
            ValueError: If ``A`` is no matrix of finite numbers.

        Example:
            >>> import fpcore
            >>> fpcore.Game.zero_sum([[1, -2], [-3, 4]]).payoffs[1].tolist()
            [[-1.0, 2.0], [3.0, -4.0]]
        """
        matrix, *names = matrix_of(A, symmetric=False)
        payoffs = np.array([matrix, 0.0 - matrix])
        del matrix  # which may be a large copy
        return cls._of(A, Table(payoffs, *names), players, actions, title)

    @classmethod
    def symmetric(
        cls, A: Any, players: Names = None, actions: ActionNames = None, title: str = ""
    ) -> "Game":
        """The two-player game in which the row player gets ``A`` and the column player ``A.T``.

        Args:
            A: A square matrix. If it has labels, its columns are put in the order of its rows.
            players, actions, title: As for ``Game``.

        Returns:
            The game.

        Raises:
            ValueError: If ``A`` is no square matrix of finite numbers.

        Example:
            >>> import fpcore
            >>> fpcore.Game.symmetric([[3, 0], [5, 1]]).payoffs[1].tolist()
            [[3.0, 5.0], [0.0, 1.0]]
        """
        matrix, *names = matrix_of(A, symmetric=True)
        if matrix.shape[0] != matrix.shape[1]:
            raise ValueError(
                f"a symmetric game needs a square matrix, not a {format_shape(matrix.shape)} one"
            )
        return cls._of(A, Table(np.array([matrix, matrix.T]), *names), players, actions, title)

    @classmethod
    def from_cells(
        cls, cells: Any, players: Names = None, actions: ActionNames = None, title: str = ""
    ) -> "Game":
        """The game whose cells hold all the players' payoffs, as in a textbook.

        Args:
            cells: ``cells[a_0]...[a_(n-1)]`` is ``(u_0, ..., u_(n-1))``. A dict such as
                ``{("C", "D"): (0, 5), ...}``, or a frame of such cells, also names the actions.
            players, actions, title: As for ``Game``.

        Returns:
            The game.

        Raises:
            ValueError: If a cell is missing, or lacks a finite payoff for each player.

        Example:
            >>> import fpcore
            >>> fpcore.Game.from_cells([[(3, 3), (0, 5)], [(5, 0), (1, 1)]]).payoffs[0].tolist()
            [[3.0, 0.0], [5.0, 1.0]]
        """
        return cls._of(cells, read_cells(cells), players, actions, title)

    @classmethod
    def from_function(
        cls,
        payoff: Callable[..., Any],
        actions: Iterable[Iterable[Any]] | Mapping[str, Iterable[Any]],
        players: Names = None,
        title: str = "",
    ) -> "Game":
        """The game whose payoffs a formula gives, on a grid of actions for each player.

        Payoffs that differ only by rounding are made equal, so that the formula's ties hold.

        Args:
            payoff: A vectorized function. It is called once, with a read-only array for each
                player that holds that player's action in every cell, and returns an array of
                payoffs for each player. NumPy's arithmetic applies: integers wrap around past
                9e18, and ``True + True`` is ``True``.
            actions: Each player's values, which also name the actions; or a dict of these by the
                players' names.
            players, title: As for ``Game``.

        Returns:
            The game.

        Raises:
            ValueError: If the table would be too large, or a payoff is not finite or has another
                shape.

        Example:
            >>> import numpy as np
            >>> import fpcore
            >>> def profits(q1, q2):
            ...     return q1 * (0.9 - q1 - q2), q2 * (0.9 - q1 - q2)
            >>> cournot = fpcore.Game.from_function(profits, [np.linspace(0, 1, 11)] * 2)
            >>> cournot.actions[0][:4]
            ('0', '0.1', '0.2', '0.3')
            >>> fpcore.expected_payoffs(cournot, ("0.3", "0.3"))
            array([0.09, 0.09])
        """
        payoffs, (_, players, names), precision = evaluate_on_grids(payoff, actions, players)
        game = adopt(payoffs, players, names, title)
        if cls is not Game:
            game = cls(game.payoffs, players, names, title)
        game._precision = precision
        return game

    @property
    def payoffs(self) -> Array:
        """The payoffs: read-only float64, of shape ``(n, *shape)``."""
        return self._payoffs

    @property
    def players(self) -> tuple[str, ...]:
        """The players' names."""
        return self._labels.players

    @property
    def _sizes(self) -> Shape:
        return (1,) * len(self.shape)

    def _describe(self) -> str:
        return format_shape(self.shape)

    def _assess(self, profiles: Array, threads: int = 1) -> Assessment:
        return assess(self._payoffs[None], profiles, threads)

    def _absolute_payoffs(self, profiles: Array) -> Array:
        """A large table goes by bands of the first player's actions, to copy less of it."""
        m, sizes = self.shape[0], np.zeros((len(profiles), len(self.shape)))
        step = max(m * _BAND // self._payoffs.size, 1)
        for first in range(0, m, step):
            band = slice(first, min(first + step, m))
            part = np.concatenate([profiles[:, band], profiles[:, m:]], axis=1)
            mass = part[:, : band.stop - first].sum(axis=1, keepdims=True)
            part[:, : band.stop - first] /= np.where(mass > 0, mass, 1)
            sizes += mass * assess(np.abs(self._payoffs[:, band])[None], part[None]).payoffs[0]
        return sizes

    def _verdict(self, profile: Array, tol: float) -> Array:
        return check_table(self._payoffs, profile, tol)

    def _losses(self, seconds: float) -> Losses:
        return losses_of_stack(self._payoffs.ravel(), self._labels.shape, seconds)

    def _table(self) -> "Game":
        return self

    def _own_tables(self) -> list[Array]:
        return [np.moveaxis(table, i, -1) for i, table in enumerate(self._payoffs)]

    def _lines_within(self, owner: int, kept: Sequence[NDArray[np.bool_]]) -> NDArray[np.bool_]:
        lines = np.ones(1, bool)
        for own in (*kept[:owner], *kept[owner + 1 :]):
            lines = (lines[:, None] & own).ravel()
        return lines

    def _map_payoffs(self, change: Callable[[Array], Array]) -> "Game":
        payoffs = np.empty_like(self._payoffs)
        for i, table in enumerate(self._own_tables()):
            payoffs[i] = np.moveaxis(change(table), -1, i)
        _, players, actions = self._labels
        return adopt(payoffs, players, actions, self._title, self._precision)

    def _restrict(self, kept: Sequence[Sequence[int]]) -> "Game":
        payoffs = self._payoffs[np.ix_(range(len(kept)), *kept)]
        _, players, actions = self._labels.restricted(kept)
        return adopt(payoffs, players, actions, self._title, self._precision)

    def __repr__(self) -> str:
        return f"<Game {self._describe()}{self._quoted_title()}>"

    def _repr_html_(self) -> str:
        return game_table(self._payoffs, self._labels, self._title)

    def __getstate__(self) -> dict[str, Any]:
        _, players, actions = self._labels
        return versioned(
            payoffs=self._payoffs,
            players=players,
            actions=actions,
            title=self._title,
            precision=self._precision,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unversioned(state)
        precision = fields.pop("precision", DOUBLE)  # which came with version 3
        Game.__init__(self, **fields)
        self._precision = precision


def adopt(
    payoffs: Array,
    players: Names = None,
    actions: ActionNames = None,
    title: str = "",
    precision: float = DOUBLE,
) -> Game:
    """Make a game of a float64 array that nobody else holds, with no copy if it is in C order."""
    labels = unnamed(payoffs.shape)
    game = Game.__new__(Game)
    game._fill(np.ascontiguousarray(payoffs, dtype=np.float64), labels, players, actions, title)
    game._precision = precision
    return game


def _ranges_of(payoffs: Array) -> Array | None:
    """Each player's least and largest payoff, or ``None`` if any payoff is not finite."""
    rows = payoffs.reshape(len(payoffs), -1)
    ranges = np.stack([rows.min(axis=1), rows.max(axis=1)], axis=1)
    return ranges if np.isfinite(ranges).all() else None


def random_game(shape: Iterable[int], rng: Seed = None, correlation: float | None = None) -> Game:
    """A game with independent U[0, 1] payoffs, or a covariance game.

    Args:
        shape: Each player's number of actions.
        rng: A seed or a generator.
        correlation: If given, payoffs are standard normal, and any two players' payoffs for the
            same outcome have this correlation. It runs from -1/(n - 1), a zero-sum game, to 1.

    Returns:
        The game.

    Raises:
        ValueError: If the game would be too large, or the correlation is out of range.

    Example:
        >>> import fpcore
        >>> fpcore.random_game((5, 5, 5), rng=0)
        <Game 5x5x5>
    """
    counts = check_shape(shape)
    check_payoff_count(counts)
    n = len(counts)
    if correlation is None:
        return adopt(check_rng(rng).random((n, *counts)))
    rho = check_float(f"the correlation of {n} players", correlation, -1 / max(n - 1, 1), 1)
    # The correlation matrix has the eigenvalue 1 + (n - 1)ρ along the players' mean, and 1 - ρ
    # across it.
    payoffs = check_rng(rng).standard_normal((n, *counts))
    mean = payoffs.mean(axis=0)
    payoffs -= mean
    payoffs *= math.sqrt(1 - rho)
    payoffs += math.sqrt(max(1 + (n - 1) * rho, 0)) * mean
    return adopt(payoffs)
