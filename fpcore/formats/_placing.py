"""Put profiles that a file lists one by one into a table of payoffs."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from fpcore._base.checks import check_payoff_count, format_shape
from fpcore._base.types import Array, IntArray, Shape


def place_profiles(
    shape: Shape,
    profiles: IntArray,
    values: Array,
    lines: Sequence[int],
    name: Callable[[int, int], str],
    unit: str = "line",
    remedy: str = "",
    gap_remedy: str = "",
) -> Array:
    """Return the payoffs, if each profile comes exactly once.

    ``profiles`` and ``values`` have a row for each of ``lines`` and a column for each player.
    ``name(player, action)`` serves the errors, as do the ``unit`` that ``lines`` count and the
    remedies for a repeat and for a gap.
    """
    try:
        check_payoff_count(shape)
    except ValueError as error:
        raise ValueError(f"{unit} {lines[-1]}: {error}") from None

    def describe(cell: int) -> str:
        profile = np.unravel_index(cell, shape)
        return f"({', '.join(name(i, int(a)) for i, a in enumerate(profile))})"

    cells = np.ravel_multi_index(tuple(profiles.T), shape)
    order = np.argsort(cells, kind="stable")
    cells = cells[order]
    repeats = np.flatnonzero(cells[1:] == cells[:-1])
    if repeats.size:
        k = repeats[order[repeats + 1].argmin()]
        raise ValueError(
            f"{unit} {lines[order[k + 1]]}: the profile {describe(cells[k])} "
            f"is already on {unit} {lines[order[k]]}{remedy}"
        )
    if len(cells) < math.prod(shape):
        missing = np.count_nonzero(cells == np.arange(len(cells)))
        raise ValueError(
            f"{unit} {lines[-1]}: the file ends with {len(cells):,} of a {format_shape(shape)} "
            f"game's {math.prod(shape):,} profiles; {describe(int(missing))} is missing{gap_remedy}"
        )
    return values.T.take(order, axis=1).reshape(len(shape), *shape)
