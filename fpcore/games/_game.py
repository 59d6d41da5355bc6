"""Games in strategic form."""

import math
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import as_array, check_finite, read_only, to_floats
from fpcore._base.checks import (
    check_float,
    check_payoff_count,
    check_rng,
    check_shape,
    format_shape,
)
from fpcore._base.pickling import unversioned, versioned
from fpcore._base.types import Array, Seed, Shape
from fpcore.games._labels import check_labels

Names = Iterable[str] | None
ActionNames = Iterable[Iterable[str]] | None


class Game:
    """An n-player game, given as a table of payoffs. It never changes.

    ``payoffs[i][a_0, ..., a_(n-1)]`` is player i's payoff: one array with the player first, or a
    list of n arrays such as ``[A, B]``. The game keeps its own float64 copy.
    """

    __slots__ = ("__weakref__", "_labels", "_payoffs", "_title")

    def __init__(
        self, payoffs: Any, players: Names = None, actions: ActionNames = None, title: str = ""
    ) -> None:
        if isinstance(payoffs, str | os.PathLike):
            raise TypeError(f"{payoffs!r:.60} is no table of payoffs: open a file with read_game")
        array = as_array("payoffs", payoffs)
        if array.ndim == 0:
            raise TypeError(
                "a game needs a table of payoffs, an array or a list of one array per player, "
                f"not {type(payoffs).__name__}"
            )
        check_table_shape(array.shape)
        self._fill(to_floats("payoffs", array), players, actions, title)

    def _fill(self, payoffs: Array, players: Names, actions: ActionNames, title: str) -> None:
        if not isinstance(title, str):
            raise TypeError(f"title must be a string, not {title!r:.40}")
        self._labels = check_labels(payoffs.shape[1:], players, actions)
        # NumPy lets anyone unlock an array that owns its data, but not a view of a locked one.
        self._payoffs: Array = read_only(payoffs).view()
        self._title = title

    @classmethod
    def zero_sum(
        cls, A: Any, players: Names = None, actions: ActionNames = None, title: str = ""
    ) -> "Game":
        """The two-player game in which the row player gets ``A`` and the column player ``-A``."""
        matrix = _matrix(A)
        return cls([matrix, 0.0 - matrix], players, actions, title)

    @classmethod
    def symmetric(
        cls, A: Any, players: Names = None, actions: ActionNames = None, title: str = ""
    ) -> "Game":
        """The two-player game in which the row player gets ``A`` and the column player ``A.T``."""
        matrix = _matrix(A)
        if matrix.shape[0] != matrix.shape[1]:
            raise ValueError(
                f"a symmetric game needs a square matrix, not a {format_shape(matrix.shape)} one"
            )
        return cls([matrix, matrix.T], players, actions, title)

    @property
    def payoffs(self) -> Array:
        """The payoffs: read-only float64, of shape ``(n, *shape)``."""
        return self._payoffs

    @property
    def shape(self) -> Shape:
        """Each player's number of actions."""
        return self._labels.shape

    @property
    def players(self) -> tuple[str, ...]:
        """The players' names."""
        return self._labels.players

    @property
    def actions(self) -> tuple[tuple[str, ...], ...]:
        """The names of each player's actions."""
        return self._labels.actions

    @property
    def title(self) -> str:
        """The game's title, which may be empty."""
        return self._title

    def __repr__(self) -> str:
        title = f" {self._title.strip().splitlines()[0][:60]!r}" if self._title.strip() else ""
        return f"<Game {format_shape(self.shape)}{title}>"

    def __getstate__(self) -> dict[str, Any]:
        _, players, actions = self._labels
        return versioned(payoffs=self._payoffs, players=players, actions=actions, title=self._title)

    def __setstate__(self, state: dict[str, Any]) -> None:
        Game.__init__(self, **unversioned(state))


def adopt(
    payoffs: Array, players: Names = None, actions: ActionNames = None, title: str = ""
) -> Game:
    """Make a game of a float64 array that nobody else holds, with no copy if it is in C order."""
    check_table_shape(payoffs.shape)
    check_finite("payoffs", payoffs)
    game = Game.__new__(Game)
    game._fill(np.ascontiguousarray(payoffs, dtype=np.float64), players, actions, title)
    return game


def check_table_shape(axes: Shape, name: str = "payoffs") -> Shape:
    """Check that ``axes`` is ``(n, *shape)``, within the limits, and return the shape."""
    shape = axes[1:]
    if len(axes) < 2 or axes[0] != len(shape):
        if len(axes) == 2:
            raise ValueError(
                f"{name} is a lone {format_shape(axes)} matrix, which does not say what the column "
                "player gets: use Game.zero_sum(A) or Game.symmetric(A), or pass [A, B]"
            )
        hint = ""
        if axes and axes[-1] == len(shape):
            hint = "; if the player comes last, pass numpy.moveaxis(payoffs, -1, 0)"
        raise ValueError(
            f"{name} has shape {axes}, but n players need shape (n, m_1, ..., m_n), "
            f"with the player first{hint}"
        )
    if len(shape) > limits.MAX_PLAYERS or 0 in shape:
        check_shape(shape)
    check_payoff_count(shape)
    return shape


def _matrix(values: Any) -> Array:
    array = as_array("matrix", values)
    if array.ndim != 2:
        raise ValueError(f"expected a matrix, not an array of shape {array.shape}")
    check_table_shape((2, *array.shape))
    return to_floats("matrix", array)


def random_game(shape: Iterable[int], rng: Seed = None, correlation: float | None = None) -> Game:
    """A game with independent U[0, 1] payoffs, or a covariance game.

    With a ``correlation``, payoffs are standard normal, and any two players' payoffs for the same
    outcome have that correlation. It runs from -1/(n - 1), a zero-sum game, to 1.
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
