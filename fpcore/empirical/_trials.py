"""Repeated trials of a table or of a role game. Nothing is assumed of a profile never simulated.

An action's value against a mixed profile is a weighted mean of its payoffs, in the profiles where
all the other players keep to their supports. So ε needs only those profiles, however many others
are missing. A table is treated here as a game whose roles have one player each.
"""

import abc
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from fpcore._base.checks import check_payoff_count, check_result_size, format_shape
from fpcore._base.errors import warn
from fpcore._base.types import Array, IntArray, Shape
from fpcore.empirical._evidence import Evidence, counted
from fpcore.empirical._samples import Samples
from fpcore.empirical._task import Task
from fpcore.games._labels import Labels
from fpcore.games._profiles import split
from fpcore.games._rounding import is_constant_sum
from fpcore.games.roles._game import RoleGame, adopt_store
from fpcore.games.roles._header import Header
from fpcore.games.roles._rows import all_counts, from_rows
from fpcore.games.roles._store import Store
from fpcore.games.table._game import Game, adopt

_NAMED_GAPS = 10

# For each role: each action in use, and by how many.
Choices = tuple[tuple[tuple[int, int], ...], ...]


class Bearing(NamedTuple):
    """The payoffs that bear on a profile, action by action, and their weights in its values."""

    entries: IntArray
    weights: Array
    starts: IntArray

    def values(self, payoffs: Array) -> Array:
        """Each action's value, from rows of the entries' payoffs."""
        return np.add.reduceat(payoffs * self.weights, self.starts, axis=-1)


class TrialEvidence(Evidence):
    """The profiles that were seen, a row of ``keys`` each, and the ``entries`` of their payoffs."""

    FIELDS = ("labels", "title", "sizes", "keys", "entries", "samples")

    def __init__(
        self,
        labels: Labels,
        title: str,
        sizes: Shape,
        keys: IntArray,
        entries: IntArray,
        samples: Samples,
    ) -> None:
        if not len(keys):
            raise ValueError("there are no trials in which only these actions are played")
        self.labels, self.title, self.sizes = labels, title, sizes
        self.keys, self.entries, self.samples = keys, entries, samples
        self._means = samples.means.ravel()[entries]
        self._counts = samples.counts[entries[:, 0] // samples.means.shape[1]]
        self._unknown = np.isnan(self._means)
        self._complete = np.asarray(~self._unknown.any(axis=1))
        self._firsts = np.cumsum([0, *labels.shape[:-1]])  # of each role, in a flat profile

    @abc.abstractmethod
    def _slots(self) -> tuple[IntArray, IntArray]:
        """For each entry: its action's place in a flat profile, and how many players use it."""

    @abc.abstractmethod
    def _key(self, choices: Choices) -> tuple[int, ...]:
        """The row of ``keys`` that a profile would have."""

    @abc.abstractmethod
    def _name(self, key: Sequence[int]) -> str:
        """A profile in words."""

    @abc.abstractmethod
    def _size(self) -> str:
        """The game's size in words."""

    @abc.abstractmethod
    def _laid_out(self, values: NDArray[Any], fill: float) -> NDArray[Any]:
        """A value or a row of them for each key, put where the game has that profile."""

    @abc.abstractmethod
    def game_of(self, payoffs: Array) -> Game | RoleGame:
        """The game of these payoffs, which have the shape ``table_shape``."""

    @property
    def profile_count(self) -> int:
        """How many profiles the game has."""
        return math.prod(map(_multisets, self.labels.shape, self.sizes))

    @property
    def gaps(self) -> int:
        """How many of them lack a payoff."""
        return self.profile_count - int(np.count_nonzero(self._complete))

    def count(self) -> IntArray:
        return self._laid_out(self._counts, 0)

    def mean(self) -> Array:
        return self._laid_out(np.where(self._counts[:, None] > 0, self._means, np.nan), np.nan)

    def describe(self) -> str:
        trials = self.samples.counts[self.samples.profiles_of(self.entries)].sum()
        return (
            f"{self._size()}, {counted(trials, 'trial')}, "
            f"{self.gaps:,} of {counted(self.profile_count, 'profile')} missing"
        )

    def estimate(self, task: Task) -> Game | RoleGame:
        if self.gaps:
            self._refuse(
                [np.ones(m, bool) for m in self.labels.shape],
                self._complete,
                f"{self.gaps:,} of the game's {counted(self.profile_count, 'profile')}",
                ". Or restrict the game, or give fpcore.confidence a profile to check",
            )
        return self.game_of(self._laid_out(self._means, np.nan))

    def tables(self, draws: int, rng: np.random.Generator, task: Task) -> Iterator[Array]:
        return self.resampled(self._laid_out(self.entries, 0), draws, rng, task)

    def resampled(
        self, entries: IntArray, draws: int, rng: np.random.Generator, task: Task
    ) -> Iterator[Array]:
        """The bootstrap of some entries, with a warning if it cannot see their noise."""
        profiles = self.samples.profiles_of(entries)
        if lone := self.samples.count_unrepeated(profiles):
            warn(
                f"{lone:,} of {counted(len(profiles), 'profile')} had only one trial, which is "
                "taken as exact, so the error bars may be too narrow: simulate them again"
            )
        return self.samples.bootstrap(entries, draws, rng, task)

    def bearing_on(self, profile: Array) -> Bearing:
        """The payoffs that a flat profile's ε needs. Refuse it if some are missing."""
        actions, counts = self._slots()
        outside = profile[actions] == 0
        others_outside = (counts * outside).sum(axis=1, keepdims=True) - outside
        needed = (counts > 0) & (others_outside == 0)

        supports = [strategy > 0 for strategy in split(profile, self.labels.shape)]
        total = _count_near(supports, self.sizes)
        complete = needed.any(axis=1) & ~(needed & self._unknown).any(axis=1)
        if missing := total - int(np.count_nonzero(complete)):
            share = (
                f"{missing:,} of the {counted(total, 'profile')} that bear on this one's epsilon"
            )
            self._refuse(supports, complete, share)

        # The chance that the others choose so is multinomial. Its constant factor is left out,
        # since each action's weights add up to 1.
        logs = np.log(np.where(outside, 1, profile[actions]))
        distinct, which = np.unique(counts.ravel(), return_inverse=True)
        factorials = np.array([math.lgamma(count + 1) for count in distinct.tolist()])
        whole = (counts * logs - factorials[which].reshape(counts.shape)).sum(axis=1, keepdims=True)
        order = np.argsort(actions[needed], kind="stable")
        logs = (whole + np.log(np.maximum(counts, 1)) - logs)[needed][order]
        owners = actions[needed][order]
        starts = np.searchsorted(owners, range(len(profile)))
        weights = np.exp(logs - np.maximum.reduceat(logs, starts)[owners])
        weights /= np.add.reduceat(weights, starts)[owners]
        return Bearing(self.entries[needed][order], weights, starts)

    def _refuse(
        self,
        supports: list[NDArray[np.bool_]],
        complete: NDArray[np.bool_],
        share: str,
        advice: str = "",
    ) -> NoReturn:
        """Name the first profiles within one deviation of the supports that no complete key has."""
        known = set(map(tuple, self.keys[complete].tolist()))
        near = map(self._key, _near(supports, self.sizes))
        absent = list(itertools.islice((key for key in near if key not in known), _NAMED_GAPS + 1))
        names = "; ".join(map(self._name, absent[:_NAMED_GAPS]))
        raise ValueError(
            f"no trial gives the payoffs of {share}, and nothing else determines them: simulate "
            f"{names}{' and the rest, whose count is 0' * (len(absent) > _NAMED_GAPS)}{advice}"
        )


class TableEvidence(TrialEvidence):
    """A key holds each player's action, and an entry is a player's payoff."""

    KIND = "table"

    @property
    def table_shape(self) -> Shape:
        return (len(self.sizes), *self.labels.shape)

    def has_constant_sum(self) -> bool:
        samples = self.samples
        payoffs = samples.residuals + np.repeat(samples.means, np.diff(samples.starts), axis=0)
        return not np.isnan(payoffs).any() and is_constant_sum(payoffs.T[..., None])

    def _slots(self) -> tuple[IntArray, IntArray]:
        return self.keys + self._firsts, np.ones_like(self.keys)

    def _key(self, choices: Choices) -> tuple[int, ...]:
        return tuple(action for ((action, _),) in choices)

    def _name(self, key: Sequence[int]) -> str:
        return f"({', '.join(f'{self.labels.action(i, a)!r:.40}' for i, a in enumerate(key))})"

    def _size(self) -> str:
        return format_shape(self.labels.shape)

    def _laid_out(self, values: NDArray[Any], fill: float) -> NDArray[Any]:
        check_payoff_count(self.labels.shape)
        table = np.full((*values.shape[1:], *self.labels.shape), fill, values.dtype)
        table[(..., *self.keys.T)] = values.T
        return table

    def game_of(self, payoffs: Array) -> Game:
        return adopt(payoffs, self.labels.given_players, self.labels.given_actions, self.title)

    def restrict(self, kept: Sequence[Sequence[int]]) -> "TableEvidence":
        places = np.full(sum(self.labels.shape), -1, np.int64)
        for first, own in zip(self._firsts, kept, strict=True):
            places[first + np.array(own)] = range(len(own))
        keys = places[self.keys + self._firsts]
        rows = (keys >= 0).all(axis=1)
        labels = self.labels.restricted(kept)
        return TableEvidence(
            labels, self.title, self.sizes, keys[rows], self.entries[rows], self.samples
        )


class RoleEvidence(TrialEvidence):
    """A key holds how many players use each action, and an entry is an action's payoff."""

    KIND = "roles"

    @property
    def header(self) -> Header:
        return Header(self.sizes, self.labels, self.title)

    @property
    def table_shape(self) -> Shape:
        return self.profile_count, sum(self.labels.shape)

    def profiles(self) -> IntArray:
        """Every profile's counts, in the game's own order."""
        return all_counts(self.header, Store(self.sizes, self.labels.shape))

    def _slots(self) -> tuple[IntArray, IntArray]:
        return np.broadcast_to(np.arange(self.keys.shape[1]), self.keys.shape), self.keys

    def _key(self, choices: Choices) -> tuple[int, ...]:
        counts = [0] * self.keys.shape[1]
        for first, used in zip(self._firsts, choices, strict=True):
            for action, players in used:
                counts[first + action] = players
        return tuple(counts)

    def _name(self, key: Sequence[int]) -> str:
        return self.header.describe_profile(key)

    def _size(self) -> str:
        return self.header.describe()

    def _laid_out(self, values: NDArray[Any], fill: float) -> NDArray[Any]:
        check_result_size("the list of profiles", math.prod(self.table_shape))
        numbers = np.empty(len(self.keys), np.int64)
        Store(self.sizes, self.labels.shape).number(np.ascontiguousarray(self.keys), numbers)
        rows = np.full((self.profile_count, *values.shape[1:]), fill, values.dtype)
        rows[numbers] = values
        return rows

    def game_of(self, payoffs: Array) -> RoleGame:
        return adopt_store(self.header, from_rows(self.header, self.profiles(), payoffs))

    def restrict(self, kept: Sequence[Sequence[int]]) -> "RoleEvidence":
        columns = np.concatenate(
            [k + np.array(own) for k, own in zip(self._firsts, kept, strict=True)]
        )
        keys, entries = self.keys[:, columns], self.entries[:, columns]
        rows = keys.sum(axis=1) == sum(self.sizes)
        labels = self.labels.restricted(kept)
        return RoleEvidence(labels, self.title, self.sizes, keys[rows], entries[rows], self.samples)


def _multisets(actions: int, players: int) -> int:
    return math.comb(actions + players - 1, players)


def _count_near(supports: list[NDArray[np.bool_]], sizes: Shape) -> int:
    """How many profiles ``_near`` yields."""
    used = [int(support.sum()) for support in supports]
    ways = list(map(_multisets, used, sizes))
    inside = math.prod(ways)
    return inside + sum(
        (len(supports[r]) - used[r]) * _multisets(used[r], sizes[r] - 1) * inside // ways[r]
        for r in range(len(sizes))
    )


def _near(supports: list[NDArray[np.bool_]], sizes: Shape) -> Iterator[Choices]:
    """The profiles in which all players keep to their role's support, or all but one do."""
    used = [np.flatnonzero(support).tolist() for support in supports]
    yield from _profiles(used, sizes)
    for r, support in enumerate(supports):
        fewer = tuple(size - (k == r) for k, size in enumerate(sizes))
        for action in np.flatnonzero(~support).tolist():
            for rest in _profiles(used, fewer):
                yield (*rest[:r], (*rest[r], (action, 1)), *rest[r + 1 :])


def _profiles(actions: list[list[int]], sizes: Shape) -> Iterator[Choices]:
    """One at a time: ``itertools.product`` would first list every choice of a large role."""
    if not sizes:
        yield ()
        return
    for own in _divisions(actions[0], sizes[0]):
        for rest in _profiles(actions[1:], sizes[1:]):
            yield (own, *rest)


def _divisions(actions: list[int], players: int) -> Iterator[tuple[tuple[int, int], ...]]:
    """The ways for some players to divide among actions."""
    if not players:
        yield ()
    for k, action in enumerate(actions if players else []):
        for count in range(players, 0 if k + 1 < len(actions) else players - 1, -1):
            for rest in _divisions(actions[k + 1 :], players - count):
                yield ((action, count), *rest)
