"""Profiles given by name, or as results, put in a game's order."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from fpcore._base.arrays import is_nested
from fpcore._base.checks import check_list
from fpcore._base.types import Array
from fpcore.games._labels import Labels, distinct, find, is_gambit_item, listing, numbered, order_of
from fpcore.games._results import JointResult, ProfileResult
from fpcore.games.adapters._labelled import (
    columns_of,
    floats_at,
    is_columnar,
    is_labelled,
    is_pandas,
    read_labelled,
)
from fpcore.games.adapters._peers import is_gambit_profile, read_gambit_profile

_COLUMNS = ["player", "action", "probability"]


def is_profile(value: Any) -> bool:
    """Whether a value is a whole profile in a form that no list of profiles has."""
    if isinstance(value, Mapping):
        return any(is_nested(x) or is_named(x) or is_name(x) for x in value.values())
    if is_pandas(value) and value.ndim == 1:
        # Two levels may also be one player's labels, whose probabilities sum to 1.
        return _is_long(value) and value.dtype.kind in "biuf" and bool(value.sum() > 1.5)
    return isinstance(value, ProfileResult) or _is_long(value) or is_gambit_profile(value)


def is_named(strategy: Any) -> bool:
    """Whether a value is a dict, a labelled vector, or a column of labels and one of numbers."""
    if is_labelled(strategy):
        return bool(strategy.shape[1] == 2 if is_columnar(strategy) else strategy.ndim == 1)
    return isinstance(strategy, Mapping)


def _is_strategy(value: Any) -> bool:
    """Whether a value holds numbers only, as one strategy does and no profile."""
    if is_labelled(value):
        return is_named(value) and not _is_long(value) and getattr(value, "dtype", float) != "O"
    if isinstance(value, Mapping):
        value = list(value.values())
    return is_nested(value) and len(value) > 0 and all(isinstance(p, Real) for p in value)


def is_name(value: Any) -> bool:
    """Whether a value stands for one action by its name."""
    return isinstance(value, str) or is_gambit_item(value)


def is_action(value: Any) -> bool:
    """Whether a value stands for one action, as an index or a name does."""
    return isinstance(value, Real) or is_name(value)


def _lacks_its_tuple(profile: Any, labels: Labels) -> bool:
    """Whether the profile of a game of one player or role is given as the strategy itself."""
    if isinstance(profile, list | tuple) and len(profile) == 1 and isinstance(profile[0], Integral):
        return labels.shape[0] == profile[0] == 1  # or else it is an index, in its tuple
    if isinstance(profile, Mapping) and list(profile) == list(labels.players):
        return labels.players[0] in labels.actions[0] and _is_strategy(profile)
    return is_action(profile) or _is_strategy(profile)


def vectors_of(profile: Any, labels: Labels, name: str) -> list[Any]:
    """A vector for each player, in the game's order. Those that have no labels stay as they are."""
    if isinstance(profile, ProfileResult):
        return _by_own_names(profile._labels, list(profile.strategies), labels, name)
    if is_gambit_profile(profile):
        return _by_own_names(*read_gambit_profile(profile, labels), labels, name)
    if len(labels.shape) == 1 and _lacks_its_tuple(profile, labels):
        return [vector_of(profile, labels, 0, name)]
    if _is_long(profile):
        profile = _from_rows(profile, name)
    elif is_pandas(profile) and order_of(profile.keys().tolist(), labels.players):
        wide = profile.ndim == 2  # a column per player, empty in the others' actions
        profile = {player: mix.dropna() if wide else mix for player, mix in profile.items()}
    if isinstance(profile, Mapping):
        order = order_of(list(profile), distinct(labels.players))
        if order is None:
            raise ValueError(
                f"{name} has the keys {listing(list(profile))}, "
                f"but the {labels.noun}s are {listing(labels.players)}"
            )
        strategies = list(profile.values())
        profile = [strategies[k] for k in order]
    vectors = check_list(name, profile, "a profile, with one probability vector per player")
    if len(vectors) != len(labels.shape):
        raise ValueError(
            f"{name} has {len(vectors)} entries, but needs one probability vector "
            f"for each of the {len(labels.shape)} {labels.noun}s"
        )
    return [vector_of(vector, labels, i, f"{name}[{i}]") for i, vector in enumerate(vectors)]


def vector_of(strategy: Any, labels: Labels, player: int, name: str) -> Any:
    """A labelled strategy as a vector, with 0 for the actions that it leaves out.

    Anything else stays as it is.
    """
    count, given = labels.shape[player], labels.given_actions
    if not is_named(strategy):
        return strategy
    keys, values, default = _entries(strategy, name)
    names = distinct(given[player]) if given else list(numbered(count))
    if order := order_of(keys, names) or (given and order_of(keys, given[player])):
        return values[order]
    if default:
        return values
    if not given and (vector := _without_names(strategy, keys, values, names, name)) is not None:
        return vector
    return _scatter(values, keys, names, name)


def _entries(strategy: Any, name: str) -> tuple[list[Any], Array, bool]:
    """A labelled strategy's labels, its numbers, and whether the labels are only a numbering."""
    if is_columnar(strategy):
        keys, numbers = columns_of(strategy).values()
    elif isinstance(strategy, Mapping):
        keys, numbers = list(strategy), list(strategy.values())
    else:
        values, (axis,) = read_labelled(name, strategy)
        return axis.labels, values, axis.default
    return keys, floats_at(name, np.fromiter(numbers, object, len(keys)), [keys]), False


def _without_names(
    strategy: Any, keys: list[Any], values: Array, names: list[str], name: str
) -> Array | None:
    """The vector of a game without names, or ``None`` if the labels can only be ``"1"`` and so on.

    Whole numbers from 0 are indices. Other labels mean nothing here, and count by position unless
    they look shuffled, as those of ``value_counts`` do.
    """
    numeric = all(isinstance(key, Real) for key in keys)
    if len(keys) == len(names):
        if numeric and sorted(keys) == list(range(len(keys))):
            by_index: Array = values[np.argsort(keys)]
            return by_index
        if not isinstance(strategy, Mapping):
            counted = is_columnar(strategy) or strategy.name in ("count", "proportion")
            ranked = keys if numeric else list(map(str, keys))
            if (numeric or counted) and ranked != sorted(ranked):
                raise ValueError(
                    f"{name} has the labels {listing(keys)}, but the game has no names to match "
                    "them to: name its actions, sort the labels, or pass an array to go by position"
                )
            return values
    if not all(isinstance(key, str) for key in keys):
        raise ValueError(
            f"{name} has the labels {listing(keys)}, which may count from 0 or from 1: "
            f"list every action, or use the names {listing(names)}"
        )
    return None


def _scatter(values: Array, keys: Sequence[Any], names: Sequence[str], name: str) -> Array:
    vector = np.zeros(len(names))
    places = find(keys, names)
    if unknown := [key for key, place in zip(keys, places, strict=True) if place is None]:
        raise ValueError(
            f"{name} has {listing(unknown)}, but that player's actions are {listing(names)}"
        )
    seen = set()
    for key, place, value in zip(keys, places, values.tolist(), strict=True):
        if place in seen:
            raise ValueError(f"{name} has {key!r:.40} twice")
        seen.add(place)
        vector[place] = value
    return vector


def _by_own_names(own: Labels, vectors: list[Array], labels: Labels, name: str) -> list[Any]:
    """The vectors of another game, in this one's order."""
    if own == labels:
        return vectors
    if len(own.shape) != len(labels.shape):
        return vectors_of(vectors, labels, name)
    if own.given_players == labels.given_players and not _names_count(own, labels):
        return vectors
    order = order_of(own.players, labels.players) or range(len(vectors))
    vectors = [vectors[k] for k in order]
    if _names_count(own, labels):
        for i, k in enumerate(order):
            keys, names = distinct(own.actions[k]), distinct(labels.actions[i])
            used = vectors[i].nonzero()[0].tolist()
            vectors[i] = _scatter(vectors[i][used], [keys[a] for a in used], names, f"{name}[{i}]")
    return vectors


def _names_count(one: Labels, other: Labels) -> bool:
    """Whether both games name their actions, or one is a part of the other and has its numbers."""
    if not (one.given_actions or other.given_actions):
        return False
    if one.given_actions and other.given_actions:
        return True
    part, whole = (one, other) if one.given_actions else (other, one)
    pairs = zip(part.actions, whole.actions, strict=True)
    return part.shape != whole.shape and all(set(own) <= set(every) for own, every in pairs)


def distribution_of(result: JointResult, labels: Labels) -> Array:
    """A result's distribution over the cells, in the order of a game's names."""
    own, distribution = result._labels, result.distribution
    if distribution.ndim != len(labels.shape):
        raise ValueError(
            f"profile is a distribution of shape {distribution.shape}, "
            f"but the game has {len(labels.shape)} players"
        )
    order = order_of(own.players, labels.players) or range(distribution.ndim)
    distribution = distribution.transpose(order)
    if not _names_count(own, labels):
        if distribution.shape != labels.shape:
            raise ValueError(f"profile has shape {distribution.shape}, but the game {labels.shape}")
        return distribution
    places = []
    for i, k in enumerate(order):
        keys, names = distinct(own.actions[k]), distinct(labels.actions[i])
        ranks = _scatter(np.arange(1.0, len(keys) + 1), keys, names, f"profile[{i}]")
        places.append(np.argsort(ranks)[-len(keys) :])
    whole = np.zeros(labels.shape)
    whole[np.ix_(*places)] = distribution
    return whole


def _is_long(data: Any) -> bool:
    """Whether a value is a frame with a row per player and action, as ``to_frame`` gives."""
    if is_columnar(data):
        return set(_COLUMNS) <= set(getattr(data, "column_names", None) or data.columns)
    if not is_pandas(data):
        return False
    return bool(data.index.nlevels == 2 if data.ndim == 1 else set(_COLUMNS) <= set(data.columns))


def _from_rows(data: Any, name: str) -> dict[Any, dict[Any, Any]]:
    if is_pandas(data) and data.ndim == 1:
        rows = [(*key, probability) for key, probability in data.items()]
    else:
        columns = columns_of(data) if is_columnar(data) else data
        rows = list(zip(*(columns[heading] for heading in _COLUMNS), strict=True))
    profile: dict[Any, dict[Any, Any]] = {}
    for player, action, probability in rows:
        if action in profile.setdefault(player, {}):
            raise ValueError(f"{name} has two rows for {player!r:.40} and {action!r:.40}")
        profile[player][action] = probability
    return profile
