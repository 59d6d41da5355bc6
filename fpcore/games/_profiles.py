"""Profiles, and their flat form: all players' probabilities laid end to end."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import as_array, to_floats
from fpcore._base.types import Array, Shape
from fpcore.games._by_name import is_action, is_name, vectors_of
from fpcore.games._clean import join_if_clean
from fpcore.games._labels import Labels, place_of
from fpcore.games._results import ProfileResult

# Wide enough for float32 probabilities, and for those that other solvers print or return.
SUM_TOLERANCE = 1e-6
NEGATIVE_TOLERANCE = 1e-12
# A sum this close to 1 is left alone, so that results read back bit for bit.
SUM_ROUNDING = 1e-14
_SURE_ROUNDING = 0.8 * SUM_ROUNDING  # in whatever order the sum is taken


def split(flat: NDArray[Any], shape: Shape) -> tuple[NDArray[Any], ...]:
    """Cut the last axis of a flat array into one view per player."""
    parts = []
    end = 0
    for count in shape:
        parts.append(flat[..., end : end + count])
        end += count
    return tuple(parts)


def uniform(shape: Shape) -> Array:
    """The flat profile in which each player's actions are equally likely."""
    return np.repeat([1 / m for m in shape], shape)


def flatten(profile: Any, labels: Labels, name: str = "profile", *, pad: bool = False) -> Array:
    """Check a caller's profile or result, and return a flat copy in the order of the game's names.

    With ``pad``, a vector that is too short is filled up with zeros.
    """
    if isinstance(profile, ProfileResult):
        profile = vectors_of(profile, labels, name)
    flat = join_if_clean([profile], labels.shape, _SURE_ROUNDING, pad)
    return _check_one(profile, labels, name, pad) if flat is None else flat[0]


def flatten_all(profiles: list[Any], labels: Labels, name: str) -> Array:
    """Check a caller's profiles and return them as the rows of a new array."""
    flat = join_if_clean(profiles, labels.shape, _SURE_ROUNDING)
    if flat is None:
        return np.array([_check_one(p, labels, f"{name}[{k}]") for k, p in enumerate(profiles)])
    return flat


def _check_one(profile: Any, labels: Labels, name: str, pad: bool = False) -> Array:
    vectors = []
    for i, strategy in enumerate(vectors_of(profile, labels, name)):
        count, place = labels.shape[i], f"{name}[{i}]"
        # Only where actions have names can a float be one of them.
        is_pure = is_name(strategy) or isinstance(strategy, Integral)
        if is_pure or (labels.given_actions and is_action(strategy)):
            vectors.append(np.eye(1, count, place_of(strategy, labels, i, place))[0])
        else:
            vectors.append(_probabilities(place, strategy, count, pad))
    return np.concatenate(vectors)


def _probabilities(name: str, values: Any, count: int, pad: bool) -> Array:
    array = as_array(name, values)
    if pad and array.ndim == 1 and len(array) < count:
        array = np.concatenate([array, np.zeros(count - len(array))])
    if array.shape != (count,):
        found = f"has shape {array.shape}" if array.ndim else "is a single value"
        raise ValueError(f"{name} {found}, but that player needs a vector of {count} probabilities")
    vector = to_floats(name, array)
    total = check_probabilities(name, vector)
    if abs(total - 1) > SUM_ROUNDING:
        vector /= total
    return vector


def check_probabilities(name: str, strategies: Array) -> Any:
    """Return the sum of a strategy, or of each row of them. Rounding below 0 is set to 0."""
    low, high = float(strategies.min(initial=0)), float(strategies.max(initial=0))
    if low < -NEGATIVE_TOLERANCE or high > 1 + SUM_TOLERANCE:
        wrong = (strategies < -NEGATIVE_TOLERANCE) | (strategies > 1 + SUM_TOLERANCE)
        place = np.argwhere(wrong)[0].tolist()
        value = strategies[tuple(place)]
        raise ValueError(f"{name}{place} is {value:.12g}, which is no probability")
    if low < 0:
        np.maximum(strategies, 0, out=strategies)
    totals = strategies.sum(axis=-1)
    wrong = abs(totals - 1) > SUM_TOLERANCE
    if wrong.any() if wrong.ndim else wrong:
        row = int(wrong.argmax())
        raise ValueError(
            f"{name}{[row] if wrong.ndim else ''} sums to {totals.flat[row]:.12g}, "
            "but probabilities must sum to 1"
        )
    return totals
