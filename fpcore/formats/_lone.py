"""What a lone matrix gives the column player."""

from collections.abc import Sequence

import numpy as np

from fpcore._base.checks import format_shape
from fpcore._base.types import Array
from fpcore.formats._options import Options, Reading, either
from fpcore.games._game import Game

READINGS = {"zero-sum": (Game.zero_sum, "-A"), "symmetric": (Game.symmetric, "A.T")}

_ROUNDING = 1e-12


def is_constant_sum(matrix: Array) -> bool:
    """Whether A + Aᵀ is constant but for rounding, so that both readings have one meaning."""
    if matrix.shape[0] != matrix.shape[1]:
        return False
    part = matrix / 4  # so that no sum overflows
    size = np.abs(part) + np.abs(part.T)
    return bool((np.abs(part + part.T - 2 * part[0, 0]) <= _ROUNDING * size).all())


def read_lone_matrix(
    matrix: Array,
    options: Options,
    place: str = "",
    actions: Sequence[Sequence[str]] | None = None,
    title: str = "",
    players: Sequence[str] | None = None,
) -> Reading:
    """Take the caller's reading, or else the only one that makes sense."""
    what = f"a lone {format_shape(matrix.shape)} matrix A"
    square = matrix.shape[0] == matrix.shape[1]
    reading, why = options.matrix, ""
    if options.scores and reading is None:
        make = Game.symmetric if is_constant_sum(matrix) else Game.zero_sum
        return Reading(make(matrix, players, actions, title))
    if reading is None and not square:
        reading, why = "zero-sum", ", since it is not square"
    elif reading is None and is_constant_sum(matrix):
        reading, why = "symmetric", ", since A + A.T is constant"
    elif reading is None:
        raise ValueError(
            f"{place}{what} does not say whether the column player gets -A or A.T: "
            + either("matrix", "zero-sum", "symmetric")
        )
    elif reading == "symmetric" and not square:
        raise ValueError(f"{place}{what} is not square, so the game cannot be symmetric")
    make, gets = READINGS[reading]
    note = f"read {what} as {reading} (the column player gets {gets}){why}"
    return Reading(make(matrix, players, actions, title), note)
