"""Profiles given by name, or as results, put in a game's order."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from fpcore._base.arrays import is_nested
from fpcore._base.checks import check_list
from fpcore._base.types import Array
from fpcore.games._frames import axes_of, counts_from_zero, floats_at, is_pandas, numbers_of
from fpcore.games._labels import Labels, distinct, find, listing, numbered, order_of
from fpcore.games._results import ProfileResult

_COLUMNS = ["player", "action", "probability"]


def is_profile(value: Any) -> bool:
    """Whether a value is a whole profile in a form that no list of profiles has."""
    if isinstance(value, Mapping):
        return any(is_nested(entry) or is_named(entry) for entry in value.values())
    if is_pandas(value) and value.ndim == 1:
        # Two levels may also be one player's labels, whose probabilities sum to 1.
        return _is_long(value) and value.dtype.kind in "biuf" and bool(value.sum() > 1.5)
    return isinstance(value, ProfileResult) or (is_pandas(value) and _is_long(value))


def is_named(strategy: Any) -> bool:
    """Whether a value is a dict or a Series."""
    return isinstance(strategy, Mapping) or (is_pandas(strategy) and strategy.ndim == 1)


def _is_strategy(value: Any) -> bool:
    """Whether a value holds numbers only, as one strategy does and no profile."""
    if is_pandas(value) and (value.ndim > 1 or _is_long(value)):
        return False
    if isinstance(value, Mapping):
        value = list(value.values())
    return is_nested(value) and len(value) > 0 and all(isinstance(p, Real) for p in value)


def vectors_of(profile: Any, labels: Labels, name: str) -> list[Any]:
    """A vector for each player, in the game's order. Those that have no labels stay as they are."""
    if isinstance(profile, ProfileResult):
        return _from_result(profile, labels, name)
    if len(labels.shape) == 1 and _is_strategy(profile):
        return [vector_of(profile, labels, 0, name)]
    if is_pandas(profile) and _is_long(profile):
        profile = _from_rows(profile, name)
    elif is_pandas(profile) and order_of(profile.keys().tolist(), labels.players):
        wide = profile.ndim == 2  # a column per player, empty in the others' actions
        profile = {player: mix.dropna() if wide else mix for player, mix in profile.items()}
    if isinstance(profile, Mapping):
        order = order_of(list(profile), distinct(labels.players))
        if order is None:
            raise ValueError(
                f"{name} has the keys {listing(list(profile))}, "
                f"but the players are {listing(labels.players)}"
            )
        strategies = list(profile.values())
        profile = [strategies[k] for k in order]
    vectors = check_list(name, profile, "a profile, with one probability vector per player")
    if len(vectors) != len(labels.shape):
        raise ValueError(
            f"{name} has {len(vectors)} entries, but needs one probability vector "
            f"for each of the {len(labels.shape)} players"
        )
    return [vector_of(vector, labels, i, f"{name}[{i}]") for i, vector in enumerate(vectors)]


def vector_of(strategy: Any, labels: Labels, player: int, name: str) -> Any:
    """A dict or a Series as a vector, with 0 for the actions left out; anything else as it is."""
    if not is_named(strategy):
        return strategy
    given = labels.given_actions
    names = distinct(given[player]) if given else list(numbered(labels.shape[player]))
    if isinstance(strategy, Mapping):
        keys, default = list(strategy), False
        values = floats_at(name, np.fromiter(strategy.values(), object, len(keys)), [keys])
    else:
        _, keys, default, _ = axes_of(name, strategy)[0]
        values = numbers_of(name, strategy)
    order = order_of(keys, names) or (given and order_of(keys, given[player]))
    if order:
        return values[order]
    if default:
        return values
    if not given:
        whole = len(keys) == len(names)
        if whole and all(type(key) is int for key in keys) and counts_from_zero(sorted(keys)):
            return values[np.argsort(keys)]
        if whole and is_pandas(strategy):
            return values
        if not all(isinstance(key, str) for key in keys):
            raise ValueError(
                f"{name} has the labels {listing(keys)}, which may count from 0 or from 1: "
                f"list every action, or use the names {listing(names)}"
            )
    return _scatter(values, keys, names, name)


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


def _from_result(result: ProfileResult, labels: Labels, name: str) -> list[Any]:
    """Names count where the result and the game both have them."""
    own, vectors = result._labels, list(result.strategies)
    if own == labels:
        return vectors
    if len(own.shape) != len(labels.shape):
        return vectors_of(vectors, labels, name)
    if own.given_players == labels.given_players and not own.given_actions:
        return vectors
    order = order_of(own.players, labels.players) or range(len(vectors))
    vectors = [vectors[k] for k in order]
    if own.given_actions and labels.given_actions:
        for i, k in enumerate(order):
            keys, names = distinct(own.given_actions[k]), distinct(labels.given_actions[i])
            used = vectors[i].nonzero()[0].tolist()
            vectors[i] = _scatter(vectors[i][used], [keys[a] for a in used], names, f"{name}[{i}]")
    return vectors


def _is_long(data: Any) -> bool:
    """Whether a pandas object has a row per player and action, as ``to_frame`` gives."""
    return bool(data.index.nlevels == 2 if data.ndim == 1 else set(_COLUMNS) <= set(data.columns))


def _from_rows(data: Any, name: str) -> dict[Any, dict[Any, Any]]:
    series = data if data.ndim == 1 else data.set_index(_COLUMNS[:2])[_COLUMNS[2]]
    profile: dict[Any, dict[Any, Any]] = {}
    for (player, action), probability in series.items():
        if action in profile.setdefault(player, {}):
            raise ValueError(f"{name} has two rows for {player!r:.40} and {action!r:.40}")
        profile[player][action] = probability
    return profile
