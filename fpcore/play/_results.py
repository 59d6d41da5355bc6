"""The results of fictitious play."""

import dataclasses
import functools

from fpcore._base.checks import format_shape
from fpcore._base.types import Array, IntArray, Profile
from fpcore.games._profiles import split
from fpcore.games._results import Frozen, ProfileResult, html_table


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class History(Frozen):
    """A run at the recorded iterations: its ε, and a (records, m_i) array per player."""

    iterations: IntArray
    strategies: Profile
    epsilon: Array

    def __repr__(self) -> str:
        span = f"iterations {self.iterations[0]:,} to {self.iterations[-1]:,}"
        return f"<History: {len(self.iterations):,} records, {span}>"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Run(ProfileResult):
    """Where one start led. ``history`` is ``None`` unless the call had ``record``."""

    start: Profile
    history: History | None


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class PlayResult(ProfileResult):
    """The run of lowest ε, which is ``runs[best_run]``, after ``iterations`` in all."""

    iterations: int
    best_run: int
    # A row for each run. Most callers never look, so `runs` is built from these on demand.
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
            )
            for k, start in enumerate(self._starts)
        )

    @property
    def history(self) -> History | None:
        """The best run's history."""
        return self._histories[self.best_run] if self._histories else None

    def _summary(self) -> str:
        count = len(self._starts)
        runs = f"best of {count:,} runs" if count > 1 else "one run"
        return f"{runs} of {self.iterations:,} iterations"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class BatchResult(Frozen):
    """Each game's best run: a (games, m_i) array per player, ε, and (games, n) payoffs."""

    strategies: Profile
    epsilon: Array
    payoffs: Array

    def _describe(self) -> tuple[str, dict[str, str]]:
        shape = format_shape(tuple(strategy.shape[1] for strategy in self.strategies))
        count = len(self.epsilon)
        figures = {}
        if count:
            mean = (self.epsilon / count).sum()
            figures = {"least": self.epsilon.min(), "mean": mean, "largest": self.epsilon.max()}
        heading = f"BatchResult: {count:,} games of {shape}"
        return heading, {f"{name} epsilon": f"{value:.4g}" for name, value in figures.items()}

    def __repr__(self) -> str:
        heading, figures = self._describe()
        return ", ".join([heading, *map(" ".join, figures.items())])

    def _repr_html_(self) -> str:
        heading, figures = self._describe()
        return html_table(heading, [figures.keys(), figures.values()])
