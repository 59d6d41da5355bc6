"""Profiles, and their flat form: all players' probabilities laid end to end."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from fpcore._arrays import as_array, to_floats
from fpcore._types import Array, Profile, Shape

# Wide enough for float32 probabilities, and for those that other solvers print or return.
SUM_TOLERANCE = 1e-6
NEGATIVE_TOLERANCE = 1e-12


def split(flat: Array, shape: Shape) -> Profile:
    """Cut the last axis of a flat array into one view per player."""
    parts = []
    end = 0
    for count in shape:
        parts.append(flat[..., end : end + count])
        end += count
    return tuple(parts)


def flatten(profile: Any, shape: Shape, name: str = "profile") -> Array:
    """Check a caller's profile and return a flat copy of it."""
    if isinstance(profile, str | Mapping | Set) or not isinstance(profile, Iterable):
        raise TypeError(f"{name} must hold one probability vector per player, not {profile!r:.40}")
    vectors = list(profile)
    if len(vectors) != len(shape):
        raise ValueError(
            f"{name} has {len(vectors)} entries, but needs one probability vector "
            f"for each of the {len(shape)} players"
        )
    return np.concatenate(
        [_probabilities(f"{name}[{i}]", vectors[i], count) for i, count in enumerate(shape)]
    )


def _probabilities(name: str, values: Any, count: int) -> Array:
    array = as_array(name, values)
    if array.shape != (count,):
        found = f"has shape {array.shape}" if array.ndim else "is a single value"
        raise ValueError(f"{name} {found}, but that player needs a vector of {count} probabilities")
    vector = to_floats(name, array)
    low, high = float(vector.min()), float(vector.max())
    if low < -NEGATIVE_TOLERANCE or high > 1 + SUM_TOLERANCE:
        action = vector.argmin() if low < -NEGATIVE_TOLERANCE else vector.argmax()
        raise ValueError(f"{name}[{action}] is {vector[action]:.12g}, which is no probability")
    if low < 0:
        np.maximum(vector, 0, out=vector)
    total = float(vector.sum())
    if abs(total - 1) > SUM_TOLERANCE:
        raise ValueError(f"{name} sums to {total:.12g}, but probabilities must sum to 1")
    # A sum that is 1 up to rounding is left alone, so that results read back bit for bit.
    if abs(total - 1) > 1e-14:
        vector /= total
    return vector
