"""What all results share: they are frozen, they pickle and print, and they answer by name."""

import dataclasses
import importlib
import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.checks import format_shape
from fpcore._base.errors import require
from fpcore._base.pickling import unversioned, versioned
from fpcore._base.types import Array, Profile
from fpcore.games._display import html_table, short, shown_action, shown_player, text_table
from fpcore.games._labels import Labels, distinct

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fpcore.games.table._game import Game

ByName = dict[str, dict[str, float]]

_SHOWN_ACTIONS = _SHOWN_CELLS = 12


class Versioned:
    """A base for frozen dataclasses, whose arrays stay read-only through a pickle."""

    def __getstate__(self) -> dict[str, Any]:
        this: Any = self
        return versioned(**{f.name: getattr(self, f.name) for f in dataclasses.fields(this)})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(unversioned(state))


class Frozen(Versioned):
    """The base of every result."""

    def plot(self, title: str = "") -> "Figure":
        """Draw what suits this result: strategies, ε over time, a path, ratings or a heat map.

        Args:
            title: The title, in place of the result's own heading.

        Returns:
            A Matplotlib figure, which a notebook shows and ``savefig`` writes. pyplot does not
            hold it, so it needs no closing.

        Raises:
            ImportError: If Matplotlib is not installed.

        Example:
            >>> import fpcore
            >>> figure = fpcore.solve(fpcore.random_game((3, 3), rng=0), rng=0).plot()
            >>> [axes.get_title() for axes in figure.axes]
            ['Player 1', 'Player 2']
        """
        figure: Figure = self._draw(load_plots("plot()"), title)
        return figure

    def _draw(self, plots: Any, title: str) -> Any:
        return plots.draw(self, title)


def load_plots(purpose: str) -> Any:
    """The package that draws. It imports Matplotlib and the results, so it loads on first use."""
    require("matplotlib.figure", "plot", purpose)
    return importlib.import_module("fpcore.plots")


def frame(columns: Any) -> Any:
    """A pandas DataFrame of a dict of columns, or of a list of records."""
    return require("pandas", "pandas", "to_frame").DataFrame(columns)


def by_name(labels: Labels, strategies: Sequence[Array]) -> ByName:
    """A profile as ``{player: {action: probability}}``."""
    parts = zip(distinct(labels.players), labels.actions, strategies, strict=True)
    return {
        player: dict(zip(distinct(actions), strategy.tolist(), strict=True))
        for player, actions, strategy in parts
    }


def _name_columns(labels: Labels) -> tuple[list[str], list[str]]:
    """The player and the action of each entry of a flat profile."""
    players = zip(distinct(labels.players), labels.shape, strict=True)
    return (
        [player for player, count in players for _ in range(count)],
        [action for actions in labels.actions for action in distinct(actions)],
    )


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ProfileResult(Frozen):
    """A profile, its ε and its expected payoffs, shown as a table."""

    strategies: Profile
    epsilon: float
    payoffs: Array
    _labels: Labels
    _noise: NDArray[np.bool_] | None = dataclasses.field(default=None, kw_only=True)

    def to_dict(self) -> ByName:
        """The strategies by name: ``{player: {action: probability}}``."""
        return by_name(self._labels, self.strategies)

    def to_frame(self) -> Any:
        """A DataFrame with a row per player and action: player, action and probability."""
        players, actions = _name_columns(self._labels)
        flat = np.concatenate(self.strategies)
        return frame({"player": players, "action": actions, "probability": flat})

    def _own_noise(self) -> NDArray[np.bool_] | None:
        """Which of ``payoffs`` are zero but for rounding."""
        return self._noise

    def _shown_payoffs(self) -> list[float]:
        """The payoffs to print, with 0 for rounding noise."""
        noise = self._own_noise()
        shown = self.payoffs if noise is None else np.where(noise, 0.0, self.payoffs)
        return [payoff + 0.0 for payoff in shown.tolist()]

    def _summary(self) -> str:
        """What stands beside ε in the heading."""
        return ""

    def _heading(self) -> str:
        summary = self._summary()
        return f"{type(self).__name__}: epsilon {self.epsilon:.4g}{summary and ', ' + summary}"

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = [(self._labels.noun, "payoff", "strategy")]
        for i, payoff in enumerate(self._shown_payoffs()):
            name = short(shown_player(self._labels, i))
            rows.append((name, f"{payoff:.6g}", self._describe_strategy(i)))
        return rows

    def _describe_strategy(self, player: int) -> str:
        strategy = self.strategies[player]
        likeliest = np.sort(np.argsort(-strategy, kind="stable")[:_SHOWN_ACTIONS])
        parts = [
            f"{short(shown_action(self._labels, player, a))}: {strategy[a]:.4g}"
            for a in likeliest
            if strategy[a]
        ]
        hidden = np.count_nonzero(strategy) - len(parts)
        return ", ".join(parts) + (f", and {hidden} more" if hidden else "")

    def __repr__(self) -> str:
        return text_table(self._heading(), self._rows(), flush_right=[1])

    def _repr_html_(self) -> str:
        return html_table(self._heading(), self._rows())


class JointResult(Frozen):
    """A base for results whose ``distribution`` gives a probability to each cell of a table."""

    if TYPE_CHECKING:
        distribution: Array
        _labels: Labels

    def to_dict(self) -> dict[Any, float]:
        """Every cell by its actions' names: ``{(action, ...): probability}``."""
        cells = itertools.product(*map(distinct, self._labels.actions))
        return dict(zip(cells, self.distribution.ravel().tolist(), strict=True))

    def to_frame(self) -> Any:
        """A DataFrame with a row per cell: each player's action, and the probability."""
        last, *players = distinct(["probability", *self._labels.players])
        places = np.unravel_index(np.arange(self.distribution.size), self.distribution.shape)
        parts = zip(players, self._labels.actions, places, strict=True)
        columns = {name: np.array(distinct(actions), object)[at] for name, actions, at in parts}
        return frame(columns | {last: self.distribution.flatten()})

    def _epsilon_in(self, game: "Game", distribution: Array) -> float:
        """The ε of a distribution in that game's order, by this result's kind of equilibrium."""
        raise TypeError(f"a {type(self).__name__} is no equilibrium, and so has no epsilon")

    def _heading(self) -> str:
        raise NotImplementedError

    def _likeliest(self, count: int | None) -> tuple[list[tuple[int, ...]], int]:
        """The likeliest cells that are played, and how many more there are."""
        raise NotImplementedError

    def _rows(self) -> list[list[str]]:
        labels, (cells, hidden) = self._labels, self._likeliest(_SHOWN_CELLS)
        players = [short(shown_player(labels, i)) for i in range(len(labels.shape))]
        rows = [["probability", *players]]
        for cell in cells:
            actions = (short(shown_action(labels, i, a)) for i, a in enumerate(cell))
            rows.append([f"{self.distribution[cell]:.4g}", *actions])
        if hidden:
            rows.append([f"{hidden:,} more", *["..."] * len(players)])
        return rows

    def __repr__(self) -> str:
        return text_table(self._heading(), self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._heading(), self._rows())


class ProfileRows(Frozen):
    """A base for results whose ``strategies`` hold a row for each of several profiles."""

    strategies: Profile
    epsilon: Array

    def _keys(self) -> tuple[str, Sequence[int]]:
        """What a row stands for, and each row's key."""
        raise NotImplementedError

    def _row_labels(self) -> Iterator[Labels]:
        """Each row's names."""
        raise NotImplementedError

    def _unnamed(self) -> Labels:
        return Labels(tuple(strategy.shape[1] for strategy in self.strategies))

    def to_dict(self) -> dict[int, ByName]:
        """Each profile by name, under its game's index or its iteration."""
        rows = zip(self._keys()[1], self._row_labels(), *self.strategies, strict=False)
        return {key: by_name(labels, profile) for key, labels, *profile in rows}

    def to_frame(self) -> Any:
        """A DataFrame with a row per profile, player and action."""
        kind, keys = self._keys()
        known: dict[Labels, tuple[list[str], list[str]]] = {}
        players, actions = [], []
        for _, labels in zip(keys, self._row_labels(), strict=False):
            if labels not in known:
                known[labels] = _name_columns(labels)
            players += known[labels][0]
            actions += known[labels][1]
        flat = np.concatenate(self.strategies, axis=1)
        first = {kind: np.repeat(np.array(keys, dtype=np.int64), flat.shape[1])}
        return frame(first | {"player": players, "action": actions, "probability": flat.ravel()})


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class StackResult(ProfileRows):
    """A profile for each game of a batch: a (games, m_i) array per player, ε, and payoffs."""

    strategies: Profile
    epsilon: Array
    payoffs: Array
    _labels: tuple[Labels, ...] | None = dataclasses.field(default=None, kw_only=True)

    def _keys(self) -> tuple[str, Sequence[int]]:
        return "game", range(len(self.epsilon))

    def _row_labels(self) -> Iterator[Labels]:
        return iter(self._labels or [self._unnamed()] * len(self.epsilon))

    def _figures(self) -> dict[str, str]:
        """What sums up a batch that is not empty."""
        mean = (self.epsilon / len(self.epsilon)).sum()
        figures = {"least": self.epsilon.min(), "mean": mean, "largest": self.epsilon.max()}
        return {f"{name} epsilon": f"{value:.4g}" for name, value in figures.items()}

    def _describe(self) -> tuple[str, dict[str, str]]:
        count, shape = len(self.epsilon), format_shape(self._unnamed().shape)
        return (
            f"{type(self).__name__}: {count:,} games of {shape}",
            self._figures() if count else {},
        )

    def __repr__(self) -> str:
        heading, figures = self._describe()
        return ", ".join([heading, *map(" ".join, figures.items())])

    def _repr_html_(self) -> str:
        heading, figures = self._describe()
        return html_table(heading, [figures.keys(), figures.values()])
