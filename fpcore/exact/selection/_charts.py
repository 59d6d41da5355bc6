"""A lone matrix of scores, which may be a matchup chart with gaps, such as a blank diagonal."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fpcore.games.table._game import Game

_GAPS = {"", "-", "--", "nan", "none", "<na>"}  # as such cells print


def read_matrix(matrix: Any, build: Callable[[Any], Game]) -> Game:
    """``build(matrix)``, or for a chart with gaps the game that ``fpcore rate`` makes of it."""
    try:
        return build(matrix)
    except (ValueError, TypeError):
        if not _has_gaps(matrix):
            raise
    from fpcore.formats._frame import read_scores  # the readers of tables load on first use

    return read_scores(matrix)


def _has_gaps(table: Any) -> bool:
    """Whether it is a matrix with a cell that is blank, NaN or masked."""
    try:
        cells = table if np.ma.isMaskedArray(table) else np.asarray(table)
    except ValueError:  # it is ragged
        return False
    return cells.ndim == 2 and any(str(cell).strip().lower() in _GAPS for cell in cells.flat)
