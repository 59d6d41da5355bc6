"""What an experiment is, and how one of its games is played."""

import dataclasses
import re
import zlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore._base.checks import (
    check_choice,
    check_float,
    check_int,
    check_payoff_count,
    check_result_size,
    check_shape,
    format_shape,
)
from fpcore._base.types import Array
from fpcore.games._assessment import assess
from fpcore.games._results import Versioned
from fpcore.games.table._game import random_game
from fpcore.initializers import METHODS, SAMPLING, draw_starts
from fpcore.initializers.sampling import MAX_SAMPLES, Samples
from fpcore.play._engine import Arena

FAMILIES = ("uniform", "zero-sum", "covariance")
MAX_GAMES = 100_000_000

# A game's random streams. Their order is part of the folder's format.
_STREAMS = ("payoffs", "samples", *METHODS)


@dataclasses.dataclass(frozen=True)
class Experiment(Versioned):
    """Methods to compare, at each number of starts in ``n_init``, on the same random games.

    Args:
        name: A name for the experiment's files.
        shape: Each player's number of actions.
        methods: The initializers to compare.
        n_init: The numbers of starts.
        games: How many games to draw.
        family: ``"uniform"``, ``"zero-sum"``, or ``"covariance"`` with a ``correlation``.
        correlation: As for ``random_game``.
        iterations: The steps of each run.
        n_samples: As for ``initial_profiles``.

    Raises:
        ValueError: If a name is unknown, or a number is past its limit.

    Example:
        >>> from fpcore.study import Experiment
        >>> Experiment("mine", (4, 4, 4), ["classic", "maximin-u"], n_init=[2, 5]).columns
        [('classic', 1), ('maximin-u', 2), ('maximin-u', 5)]
    """

    name: str
    shape: Sequence[int]
    methods: Sequence[str] = ("classic", "macqueen-2", "maximin-u")
    n_init: Sequence[int] = (5,)
    games: int = 1000
    family: str = "uniform"
    correlation: float | None = None
    iterations: int = 10_000
    n_samples: int = 100_000

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise TypeError(f"a study's name must be a string, not {self.name!r:.40}")
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", self.name):
            raise ValueError(
                f"the name {self.name!r:.70} goes into file names: use up to 64 letters, digits, "
                "'.', '_' and '-', beginning with a letter or digit"
            )
        shape = check_shape(self.shape)
        check_payoff_count(shape)
        methods = {check_choice("method", m, METHODS) for m in _several("methods", self.methods)}
        counts = {
            check_int("n_init", k, 1, limits.MAX_STARTS) for k in _several("n_init", self.n_init)
        }
        self.__dict__.update(
            shape=shape,
            methods=tuple(method for method in METHODS if method in methods),
            n_init=tuple(sorted(counts)),
            games=check_int("games", self.games, 2, MAX_GAMES),
            family=check_choice("family", self.family, FAMILIES),
            correlation=_check_correlation(self.family, self.correlation, len(shape)),
            iterations=check_int("iterations", self.iterations, 0, limits.MAX_ITERATIONS),
            n_samples=check_int("n_samples", self.n_samples, 1, MAX_SAMPLES),
        )
        check_result_size("the study's results", self.games * len(self.columns))

    @property
    def label(self) -> str:
        """The name and the shape, as in ``table4-3x3x3x3``."""
        return f"{self.name}-{format_shape(tuple(self.shape))}"

    @property
    def columns(self) -> list[tuple[str, int]]:
        """The method and the number of starts of each result for a game."""
        return [(m, k) for m in self.methods for k in ((1,) if m == "classic" else self.n_init)]


def describe(experiment: Experiment) -> str:
    """A heading, as in ``table1: 10,000 uniform 5x5x5 games``."""
    e = experiment
    correlation = "" if e.correlation is None else f", correlation {e.correlation:g}"
    return f"{e.name}: {e.games:,} {e.family} {format_shape(tuple(e.shape))} games{correlation}"


def _several(name: str, values: Any) -> list[Any]:
    listed = [values] if isinstance(values, str) or not isinstance(values, Iterable) else [*values]
    if not listed:
        raise ValueError(f"{name} is empty")
    return listed


def _check_correlation(family: str, correlation: Any, players: int) -> float | None:
    if family != "uniform" and players < 2:
        raise ValueError(f"{family} games need at least two players")
    if family != "covariance":
        if correlation is not None:
            raise ValueError(f"a correlation goes with the covariance family, not with {family}")
        return None
    if correlation is None:
        raise ValueError("the covariance family needs a correlation")
    return check_float(f"the correlation of {players} players", correlation, -1 / (players - 1), 1)


def play_game(experiment: Experiment, seed: int, game: int, poll: Callable[..., None]) -> Array:
    """One game's ε* for each column, on one thread. ``poll`` is called often, and may raise."""
    shape, most = tuple(experiment.shape), experiment.n_init[-1]
    key = zlib.crc32(experiment.label.encode())

    def stream(name: str) -> np.random.Generator:
        spawn_key = (key, game, _STREAMS.index(name))
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=spawn_key))

    if SAMPLING.keys() & experiment.methods:
        samples = Samples(shape, experiment.n_samples, stream("samples"), 1)
    starts: list[Array] = []
    runs: list[slice] = []  # those of each column
    for method, k in experiment.columns:
        # Each method's longest list of starts begins with its shorter ones, but k-means' does not.
        if method in ("classic", "k-means") or k == experiment.n_init[0]:
            poll()
            first = sum(map(len, starts))
            count = k if method == "k-means" else most
            if method in SAMPLING:
                starts.append(SAMPLING[method](samples, count, stream(method)))
            else:
                starts.append(draw_starts(shape, method, count, 1, stream(method), threads=1)[0])
        runs.append(slice(first, first + k))

    zero_sum = experiment.family == "zero-sum"
    correlation = -1 / (len(shape) - 1) if zero_sum else experiment.correlation
    payoffs = random_game(shape, stream("payoffs"), correlation).payoffs[None]
    played = Arena(payoffs).play(np.concatenate(starts)[None], experiment.iterations, progress=poll)
    epsilon = assess(payoffs, played.strategies).epsilon[0].tolist()
    return np.array([min(epsilon[columns]) for columns in runs])
