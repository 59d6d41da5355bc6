"""The results of fictitious play."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import read_only
from fpcore._base.checks import format_shape
from fpcore._base.types import Array, IntArray, Profile
from fpcore.games._display import html_table
from fpcore.games._labels import Labels, order_of
from fpcore.games._profiles import split
from fpcore.games._results import ProfileResult, ProfileRows, StackResult

_SHOWN_RECORDS = 12


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class History(ProfileRows):
    """A run at the iterations that ``record`` asked for.

    Attributes:
        iterations: The recorded iterations, rising.
        strategies: For each player, a ``(records, m_i)`` array.
        epsilon: The ε at each record.

    Example:
        >>> import fpcore
        >>> pennies = fpcore.Game.zero_sum([[1, -1], [-1, 1]])
        >>> history = fpcore.fictitious_play(pennies, rng=0, record=[10, 1000]).history
        >>> history.iterations.tolist(), history.strategies[0].shape
        ([10, 1000], (2, 2))
    """

    iterations: IntArray
    strategies: Profile
    epsilon: Array
    _labels: Labels | None = None

    def _keys(self) -> tuple[str, Sequence[int]]:
        return "iteration", self.iterations.tolist()

    def _row_labels(self) -> Iterator[Labels]:
        return itertools.repeat(self._labels or self._unnamed())

    def _repr_html_(self) -> str:
        count = len(self.iterations)
        shown = np.linspace(0, count - 1, min(count, _SHOWN_RECORDS)).round().astype(int)
        rows = [(f"{self.iterations[k]:,}", f"{self.epsilon[k]:.4g}") for k in shown]
        return html_table(repr(self)[1:-1], [("iteration", "epsilon"), *rows])

    def __repr__(self) -> str:
        span = f"iterations {self.iterations[0]:,} to {self.iterations[-1]:,}"
        return f"<History: {len(self.iterations):,} records, {span}>"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Run(ProfileResult):
    """Where one start of fictitious play led.

    Attributes:
        strategies: The average of the start and all the responses.
        epsilon: The most that any player gains by deviating from it.
        payoffs: Each player's expected payoff.
        start: The profile that the run began with.
        history: The recorded iterations, or ``None`` if the call had no ``record``.

    Example:
        >>> import fpcore
        >>> game = fpcore.Game([[[3, 0], [0, 2]], [[2, 0], [0, 3]]])
        >>> runs = fpcore.fictitious_play(game, init=[(0, 0), (1, 1)]).runs
        >>> [run.payoffs.tolist() for run in runs]
        [[3.0, 2.0], [2.0, 3.0]]
    """

    start: Profile
    history: History | None


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class PlayResult(ProfileResult):
    """The run of fictitious play that ended with the lowest ε. Pass it as ``init`` to go on.

    Attributes:
        strategies: That run's profile.
        epsilon: The most that any player gains by deviating from it.
        payoffs: Each player's expected payoff.
        iterations: The steps of each run, those of earlier calls included.
        best_run: That run's index in ``runs``.
        runs: Every run, in the order of the starts.
        history: That run's history, or ``None`` if the call had no ``record``.

    Example:
        >>> import fpcore
        >>> result = fpcore.fictitious_play(fpcore.random_game((5, 5, 5), rng=0), rng=0)
        >>> len(result.runs), result.epsilon == result.runs[result.best_run].epsilon
        (5, True)
    """

    iterations: int
    best_run: int
    # A row for each run. Most callers never look, so `runs` is built from these on demand.
    # `_noise` has such rows too.
    _starts: Array
    _ends: Array
    _epsilons: Array
    _payoffs: Array
    _histories: tuple[History, ...] | None

    @functools.cached_property
    def runs(self) -> tuple[Run, ...]:
        """Every run, in the order of the starts."""
        shape = self._labels.shape
        return tuple(
            Run(
                split(self._ends[k], shape),
                float(self._epsilons[k]),
                self._payoffs[k],
                self._labels,
                split(start, shape),
                self._histories[k] if self._histories else None,
                _noise=None if self._noise is None else self._noise[k],
            )
            for k, start in enumerate(self._starts)
        )

    @property
    def history(self) -> History | None:
        """The best run's history."""
        return self._histories[self.best_run] if self._histories else None

    def _own_noise(self) -> NDArray[np.bool_] | None:
        return None if self._noise is None else self._noise[self.best_run]

    def _runs_in(self, labels: Labels) -> tuple[Array, Array]:
        """The runs' starts and ends, for a game that may have these names in another order."""
        own = self._labels
        if own == labels:
            return self._starts, self._ends
        places = split(np.arange(sum(own.shape), dtype=float), own.shape)
        players = order_of(own.players, labels.players) or range(len(own.shape))
        if tuple(own.shape[k] for k in players) != labels.shape:
            raise ValueError(
                f"init is the result of a {format_shape(own.shape)} game, "
                f"but this game is {format_shape(labels.shape)}"
            )
        parts = [places[k] for k in players]
        if own.given_actions and labels.given_actions:
            for i, k in enumerate(players):
                if order := order_of(own.given_actions[k], labels.given_actions[i]):
                    parts[i] = parts[i][order]
        columns = np.concatenate(parts).astype(int)
        return read_only(self._starts.take(columns, 1)), read_only(self._ends.take(columns, 1))

    def _summary(self) -> str:
        count = len(self._starts)
        runs = f"best of {count:,} runs" if count > 1 else "one run"
        return f"{runs} of {self.iterations:,} iterations"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class BatchResult(StackResult):
    """Each game's best run of fictitious play.

    Attributes:
        strategies: For each player, a ``(games, m_i)`` array.
        epsilon: Each game's ε.
        payoffs: The expected payoffs, ``(games, n)``.

    Example:
        >>> import fpcore
        >>> games = [fpcore.random_game((2, 3), rng=seed) for seed in range(4)]
        >>> fpcore.fictitious_play_batch(games, rng=0).strategies[1].shape
        (4, 3)
    """
