"""What a caller passes for a table, as an array of a game's shape, or an error that advises."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base import limits
from fpcore._base.arrays import as_array, check_finite, is_nested, to_floats
from fpcore._base.checks import check_payoff_count, check_shape, format_shape
from fpcore._base.types import Array, Shape
from fpcore.games._labels import Labels
from fpcore.games.adapters._cells import ADVICE, has_cells
from fpcore.games.adapters._frames import read_frames, read_matrix
from fpcore.games.adapters._labelled import holds_labels, is_labelled, is_pandas

FLOAT = np.dtype(np.float64)


def check_table_shape(axes: Shape, name: str = "payoffs") -> Shape:
    """Check that ``axes`` is ``(n, *shape)``, within the limits, and return the shape."""
    shape = axes[1:]
    if len(axes) < 2 or axes[0] != len(shape):
        if len(axes) == 2:
            raise ValueError(
                f"{name} is a lone {format_shape(axes)} matrix, which does not say what the column "
                "player gets: use Game.zero_sum(A) or Game.symmetric(A), or pass [A, B]"
            )
        hint = f"; {ADVICE}" if axes and axes[-1] == len(shape) else ""
        raise ValueError(
            f"{name} has shape {axes}, but n players need shape (n, m_1, ..., m_n), "
            f"with the player first{hint}"
        )
    if len(shape) > limits.MAX_PLAYERS or 0 in shape:
        check_shape(shape)  # which says what is wrong
    check_payoff_count(shape)
    return shape


def refuse_a_second_table(players: Any) -> None:
    """Nashpy's ``Game(A, B)`` would pass B for the players' names."""
    rows = isinstance(players, list | tuple) and players and is_nested(players[0])
    numbers = rows and len(players[0]) and not isinstance(players[0][0], str)
    if numbers or len(getattr(players, "shape", ())) > 1:
        raise ValueError(
            "the second argument names the players, but it is a table: "
            "put all players' payoffs in one list, as in Game([A, B])"
        )


def name_payoff(index: Iterable[int]) -> str:
    return f"payoffs{list(index)}"


@functools.lru_cache(maxsize=256)
def unnamed(axes: Shape) -> Labels:
    """The labels of a table without names, if a game can have these axes."""
    return Labels(check_table_shape(axes))


def axes_if_plain(payoffs: Any) -> Shape:
    """The axes of the usual payoffs, a float64 array or ``[A, B]`` of two alike; or none."""
    kind, array = type(payoffs), np.ndarray
    if kind is array and payoffs.dtype is FLOAT:
        return tuple(payoffs.shape)
    if (kind is list or kind is tuple) and len(payoffs) == 2:
        A, B = payoffs
        if type(A) is type(B) is array and A.dtype is B.dtype is FLOAT and A.shape == B.shape:
            return (2, *A.shape)
    return ()


def table_of(payoffs: Any) -> tuple[NDArray[Any], Labels]:
    """The payoffs as an array of a game's shape, whose numbers are yet to be checked."""
    if isinstance(payoffs, str) or hasattr(payoffs, "__fspath__"):
        raise TypeError(f"{payoffs!r:.60} is no table of payoffs: open a file with read_game")
    array = as_array("payoffs", payoffs)
    if array.ndim == 0:
        hint = f"; {ADVICE}" if isinstance(payoffs, Mapping) else ""
        if hasattr(payoffs, "to_game"):
            hint = ": pass game.to_game()"
        elif hasattr(payoffs, "estimate"):
            hint = ": pass data.estimate(), or use fpcore.confidence(data)"
        raise TypeError(
            "a game needs a table of payoffs, an array or a list of one array per player, "
            f"not {type(payoffs).__name__}{hint}"
        )
    return array, unnamed(array.shape)


def matrix_of(values: Any, *, symmetric: bool) -> tuple[Array, Any, Any]:
    """One player's payoffs, and the names of the players and the actions that came with them."""
    if type(values) is np.ndarray and values.dtype is FLOAT and values.ndim == 2:
        unnamed((2, *values.shape))
        check_finite("matrix", values)
        return values, None, (None, None)
    if is_labelled(values) and len(values.shape) == 2:
        if is_pandas(values) and has_cells(values):
            raise ValueError(f"expected a matrix of numbers; {ADVICE}")
        check_table_shape((2, *values.shape))
        return read_matrix(values, symmetric=symmetric)
    names = None
    rows = isinstance(values, (list, tuple)) and holds_labels(values)
    if rows and (table := read_frames([values, values])):
        values, names = table.payoffs[0], table.actions[1]
    array = as_array("matrix", values)
    if array.ndim != 2:
        hint = f"; {ADVICE}" if array.shape[2:] == (2,) else ""
        raise ValueError(f"expected a matrix, not an array of shape {array.shape}{hint}")
    check_table_shape((2, *array.shape))
    return to_floats("matrix", array), None, (names if symmetric else None, names)
