"""``EmpiricalGame``: a game that is known only from matches or trials."""

import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fpcore._base.arrays import read_only
from fpcore._base.checks import check_int, check_result_size, check_rng
from fpcore._base.pickling import unversioned, versioned
from fpcore._base.types import Array, IntArray, Seed, Shape
from fpcore.empirical import _inputs
from fpcore.empirical._evidence import MAX_DRAWS, Evidence
from fpcore.empirical._matches import MatchEvidence
from fpcore.empirical._task import Task
from fpcore.empirical._trials import RoleEvidence, TableEvidence
from fpcore.formats._options import Source
from fpcore.games._display import short
from fpcore.games._labels import check_kept
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game

_KINDS: dict[str, Any] = {kind.KIND: kind for kind in (MatchEvidence, TableEvidence, RoleEvidence)}


class EmpiricalGame:
    """A game that is known only from samples. It keeps their counts, and may have gaps.

    It holds *matches*, which two agents win, lose or draw, or *trials*, which give each of any
    number of players a payoff. Make one with ``read``, ``from_matches``, ``from_counts`` or
    ``from_trials``. It never changes. ``fpcore.confidence`` solves it, with error bars.

    Attributes:
        count: How often each pair met, ``(m, m)``; each profile was tried, in the game's shape; or
            each row of a role game's ``profiles`` was tried.
        mean: The row's share of the points against the column, ``(m, m)``; or the mean payoffs,
            laid out as the estimate's. It is NaN where nothing was seen.
        shape: The number of actions of each player or role.
        players: The names of the players or roles.
        actions: The names of the actions of each. For matches, these are the agents.
        title: The game's title, which may be empty.

    Example:
        >>> import fpcore
        >>> first, second = ["Ann", "Ann", "Bo"], ["Bo", "Bo", "Cy"]
        >>> data = fpcore.EmpiricalGame.from_matches(first, second, [1, 0.5, 1])
        >>> data
        <EmpiricalGame of 3 agents, 3 matches, 1 of 3 pairs unplayed>
        >>> data.mean[0]
        array([ nan, 0.75,  nan])
        >>> bool(data.estimate().payoffs[0, 0, 2] > 0.5)
        True
    """

    _evidence: Evidence

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        raise TypeError("use EmpiricalGame.read, from_matches, from_counts or from_trials")

    @classmethod
    def _of(cls, evidence: Evidence) -> "EmpiricalGame":
        data = cls.__new__(cls)
        data._evidence = evidence
        return data

    @classmethod
    def read(
        cls, source: Source | Any, matrix: str | None = None, **options: Any
    ) -> "EmpiricalGame":
        """Read a log of matches, a chart of records, repeated trials, or a sampled role game.

        Args:
            source: A path, an open file, standard input (``"-"``) or a DataFrame.
            matrix: As for ``read_game``.
            **options: Those of ``read_game``.

        Returns:
            The observations, with their counts.

        Raises:
            ValueError: If the source cannot be read, or does not say how many matches its rates
                rest on.
        """
        from fpcore.formats import read_observations

        return cls._of(_inputs.evidence_of(read_observations(source, matrix, **options)))

    @classmethod
    def from_matches(
        cls, first: Iterable[Any], second: Iterable[Any], score: ArrayLike
    ) -> "EmpiricalGame":
        """Count a log that has a row for each match. Both seats count alike.

        Args:
            first: One side of each match, by a name or a number. Numbers are put in rising order,
                and other names in the order in which they first come.
            second: The other side. A match of an agent against itself is left out.
            score: The first side's: 1 for a win, 0.5 for a draw and 0 for a loss.

        Returns:
            The matches.

        Raises:
            ValueError: If the lengths differ, a name is missing, a score is not from 0 to 1, there
                is no match, or there are more than 1,000 agents.
        """
        return cls._of(_inputs.from_matches(first, second, score))

    @classmethod
    def from_counts(
        cls, wins: ArrayLike, draws: ArrayLike | None = None, actions: Iterable[Any] | None = None
    ) -> "EmpiricalGame":
        """Take matches that have been counted.

        Args:
            wins: ``wins[i, j]`` is how often i beat j. The diagonal is not read, and a pair that
                is NaN in both cells never met. A DataFrame or a DataArray is aligned by its
                labels, and a crosstab's margins are left out.
            draws: How often each pair drew, in both of its cells or in one triangle.
            actions: The agents' names.

        Returns:
            The matches.

        Raises:
            ValueError: If a table is not square, a count is negative or infinite, only one of a
                pair's counts is missing, there is no match, or there are more than 1,000 agents.

        Example:
            >>> import fpcore
            >>> fpcore.EmpiricalGame.from_counts([[0, 7], [3, 0]], actions=["Ann", "Bo"]).count
            array([[ 0., 10.],
                   [10.,  0.]])
        """
        return cls._of(_inputs.from_counts(wins, draws, actions))

    @classmethod
    def from_trials(cls, profiles: Any, payoffs: ArrayLike) -> "EmpiricalGame":
        """Gather simulations of any number of players, with a row for each.

        Args:
            profiles: Each player's action, by a name or a number, ordered as in ``from_matches``.
                The columns of a DataFrame name the players.
            payoffs: Each player's payoff.

        Returns:
            The trials.

        Raises:
            ValueError: If the shapes differ, an action is missing, a payoff is not finite, or there
                is no trial.

        Example:
            >>> import fpcore
            >>> profiles = [("C", "C"), ("C", "C"), ("D", "C"), ("C", "D")]
            >>> fpcore.EmpiricalGame.from_trials(profiles, [(3, 3), (2, 4), (5, 0), (0, 5)]).mean[0]
            array([[2.5, 0. ],
                   [5. , nan]])
        """
        return cls._of(_inputs.from_trials(profiles, payoffs))

    @functools.cached_property
    def _seen(self) -> tuple[NDArray[Any], Array]:
        return read_only(self._evidence.count()), read_only(self._evidence.mean())

    @property
    def count(self) -> NDArray[Any]:
        """How often each pair or profile was seen."""
        return self._seen[0].view()

    @property
    def mean(self) -> Array:
        """What was seen on average, and NaN where nothing was."""
        return self._seen[1].view()

    @property
    def profiles(self) -> IntArray:
        """Of a role game: the counts of every profile, a row each, as in ``RoleGame.counts``."""
        if not isinstance(self._evidence, RoleEvidence):
            raise AttributeError("only a role game lists its profiles: index count by the actions")
        return read_only(self._evidence.profiles())

    @property
    def shape(self) -> Shape:
        """The number of actions of each player or role."""
        return self._evidence.labels.shape

    @property
    def players(self) -> tuple[str, ...]:
        """The names of the players or roles."""
        return self._evidence.labels.players

    @property
    def actions(self) -> tuple[tuple[str, ...], ...]:
        """The names of the actions of each player or role."""
        return self._evidence.labels.actions

    @property
    def title(self) -> str:
        """The game's title, which may be empty."""
        return self._evidence.title

    def restrict(self, actions: Iterable[Any] | Mapping[str, Any]) -> "EmpiricalGame":
        """Keep only some actions, and the observations in which no other is played.

        Args:
            actions: As for ``Game.restrict``. For matches, one list of agents serves both players.

        Returns:
            The observations that are left.

        Raises:
            ValueError: If an action is unknown or listed twice, or no observation is left.
        """
        evidence = self._evidence
        if isinstance(evidence, MatchEvidence) and evidence.is_one_pool:
            actions = _for_both_players(actions)
        return self._of(evidence.restrict(check_kept(actions, evidence.labels)))

    def estimate(
        self, *, time_limit: float | None = None, threads: int | None = None
    ) -> Game | RoleGame:
        """The best guess at the game, which is the same at every call.

        For matches it holds the chances of winning: the posterior mean of a model that fills in
        the unplayed pairs. For trials it holds the mean payoffs.

        Args:
            time_limit: Seconds, or ``None`` for no limit. When they are up, a rough estimate is
                returned with a ``ConvergenceWarning``, as it is if the sampler has not mixed.
            threads: At most this many; by default, the cores that the process may use.

        Returns:
            A ``Game``, or a ``RoleGame`` for the trials of one.

        Raises:
            ValueError: If trials leave a gap. The message names the profiles to simulate.
        """
        task = Task(threads, time_limit)
        game = self._evidence.estimate(task)
        task.finish("the estimate is rough")
        return game

    def sample(
        self,
        draws: int,
        rng: Seed = None,
        *,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> Array:
        """Draw plausible payoffs: from the posterior for matches, and by the bootstrap for trials.

        Args:
            draws: How many tables.
            rng: A seed or a generator.
            time_limit: Seconds, or ``None`` for no limit. When they are up, fewer tables are
                returned, with a ``ConvergenceWarning``.
            threads: At most this many; by default, the cores that the process may use.

        Returns:
            An array ``(draws, n, *shape)``, as ``solve_batch`` takes. For a role game it is
            ``(draws, profiles, actions)``, in which each draw goes with ``profiles``.

        Raises:
            ValueError: If trials leave a gap, or the draws are too many.

        Example:
            >>> import fpcore
            >>> data = fpcore.EmpiricalGame.from_counts([[0, 7], [3, 0]])
            >>> fpcore.solve_batch(data.sample(100, rng=0)).strategies[0].shape
            (100, 2)
        """
        draws, generator = check_int("draws", draws, 1, MAX_DRAWS), check_rng(rng)
        task, shape = Task(threads, time_limit), self._evidence.table_shape
        check_result_size(f"{draws:,} draws", draws * math.prod(shape))
        self._evidence.estimate(task)  # which refuses gaps, and warns of what is doubtful
        tables, done = np.empty((draws, *shape)), 0
        for block in self._evidence.tables(draws, generator, task):
            tables[done : done + len(block)] = block
            done += len(block)
        task.cut_short |= done < draws
        task.finish(f"there are {done:,} of {draws:,} draws, which may be rough")
        return tables[:done]

    def __repr__(self) -> str:
        title = f" {short(self.title)!r}" if self.title.strip() else ""
        return f"<EmpiricalGame of {self._evidence.describe()}{title}>"

    def __getstate__(self) -> dict[str, Any]:
        evidence = self._evidence
        return versioned(kind=evidence.KIND, **{k: getattr(evidence, k) for k in evidence.FIELDS})

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unversioned(state)
        self._evidence = _KINDS[fields.pop("kind")](**fields)


def _for_both_players(actions: Any) -> Any:
    """A flat list of agents twice over. Anything else already has an entry for each player."""
    if not isinstance(actions, Iterable) or isinstance(actions, Mapping | str):
        return actions
    entries = list(actions)
    nested = (
        x is None or (isinstance(x, slice | Iterable) and not isinstance(x, str)) for x in entries
    )
    if any(nested):
        return entries
    return [actions if isinstance(actions, set | frozenset) else entries] * 2
