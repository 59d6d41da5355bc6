"""The starts that a caller gives as ``init``, for one game or a batch."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import is_nested
from fpcore._base.checks import check_int, check_list, check_result_size
from fpcore._base.types import Array, Shape
from fpcore.games._by_name import is_named, is_profile
from fpcore.games._labels import Labels
from fpcore.games._profiles import SUM_TOLERANCE, flatten_all

# How deep the numbers lie in a list of pure profiles, and in a list of profiles for each game.
_PURE_DEPTH, _PER_GAME_DEPTH = 2, 4


def _listed(init: Any, name: str) -> list[Any]:
    if isinstance(init, Mapping) or is_profile(init):
        return [init]
    entries = check_list(name, init, "an initializer's name or a list of profiles")
    return [entries] if _names_an_action(entries) else entries


def _names_an_action(entries: Any) -> bool:
    """Whether some entry is an action's name or index, as in a profile but in no list of them."""
    return any(isinstance(entry, str | Integral) for entry in entries)


def _is_usual(init: Any) -> bool:
    """Whether it begins as a list of tuples of vectors, and so is no other library's object."""
    profile = init[0] if type(init) is list and init else None
    if (type(profile) is not tuple and type(profile) is not list) or not profile:
        return False
    return type(profile[0]) is np.ndarray and profile[0].ndim == 1


def given_starts(init: Any, labels: Labels, name: str) -> Array:
    """The caller's profiles as the rows of a new array."""
    is_usual = _is_usual(init)
    profiles = init if is_usual else _listed(init, name)
    check_int(f"the number of profiles in {name}", len(profiles), 1, limits.MAX_STARTS)
    check_result_size(name, len(profiles) * sum(labels.shape))
    if is_usual or _depth(profiles) != _PURE_DEPTH:
        return flatten_all(profiles, labels, name)
    # These are pure profiles such as (0, 2), or else the vectors of one profile without its list.
    advice = f"{name} must be a list of profiles: put a single profile in a list"
    if _are_vectors(profiles, labels.shape):
        raise ValueError(advice)
    try:
        return flatten_all(profiles, labels, name)
    except (TypeError, ValueError):
        if _names_an_action(profiles[0]):
            raise
        raise ValueError(advice) from None


def _are_vectors(rows: list[Any], shape: Shape) -> bool:
    """Whether rows such as ``[[1, 0], [0, 1]]`` are one profile. Tuples are taken for pure ones."""
    return len(rows) == len(shape) and all(
        is_nested(row)
        and not isinstance(row, tuple)
        and len(row) == count
        and all(isinstance(entry, Real) for entry in row)
        and math.isclose(sum(row), 1, abs_tol=SUM_TOLERANCE)
        for row, count in zip(rows, shape, strict=True)
    )


def batch_starts(init: Any, labels: Sequence[Labels], games: int) -> Array:
    """The starts of each game. ``labels`` has an entry for each, or one for all."""
    lists = _listed(init, "init")
    if _depth(lists) < _PER_GAME_DEPTH:
        shared = {own: given_starts(lists, own, "init") for own in dict.fromkeys(labels)}
        if len(shared) > 1:
            return np.array([shared[own] for own in labels])
        return np.broadcast_to(shared[labels[0]], (games, *shared[labels[0]].shape))
    if len(lists) != games:
        raise ValueError(f"init has starts for {len(lists)} games, but the batch has {games}")
    each = [given_starts(lists[g], labels[g % len(labels)], f"init[{g}]") for g in range(games)]
    for g, starts in enumerate(each):
        if len(starts) != len(each[0]):
            raise ValueError(
                f"init[{g}] has {len(starts)} starts and init[0] has {len(each[0])}, "
                "but every game needs the same number"
            )
    return np.array(each)


def _depth(values: Any) -> int:
    """How deep the first number lies. Counting stops at the depth of a list for each game."""
    for depth in range(_PER_GAME_DEPTH):
        if is_profile(values) or is_named(values):
            return depth + 1 + is_profile(values)
        if not is_nested(values) or not len(values):
            return depth
        values = next(iter(values))
    return _PER_GAME_DEPTH
