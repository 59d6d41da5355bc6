"""A table of payoffs from a vectorized function and grids of actions."""

from collections.abc import Callable, Mapping, Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import as_array, precision_of, to_floats
from fpcore._base.checks import check_list, check_payoff_count, check_shape, format_shape
from fpcore._base.types import Array
from fpcore.games._labels import Labels, check_labels, name_of
from fpcore.games._rounding import without_noise
from fpcore.games.adapters._labelled import is_pandas

_SHORT_DIGITS = 6  # of a grid value's name, unless more are needed to tell it from another
_TYPED_DIGITS = 12  # a value of no more digits than these is named in full


def evaluate_on_grids(
    payoff: Callable[..., Any], actions: Any, players: Any
) -> tuple[Array, Labels, float]:
    """The payoffs of one call on all cells, with ties merged; their names; and their precision."""
    if not callable(payoff):
        raise TypeError(f"payoff must be a function of each player's action, not {payoff!r:.40}")
    if isinstance(actions, Mapping):
        players, actions = list(actions) if players is None else players, list(actions.values())
    entries = check_list("actions", actions, "a list of each player's values")
    for i, values in enumerate(entries):
        if not isinstance(values, Sized) or isinstance(values, str):
            entries[i] = check_list(f"actions[{i}]", values, "that player's list of values")
    shape = check_shape([len(values) for values in entries])
    check_payoff_count(shape)
    grids = [_grid(f"actions[{i}]", values) for i, values in enumerate(entries)]
    labels = check_labels(shape, players, [_names(grid) for grid in grids])
    axes = np.meshgrid(*grids, indexing="ij", sparse=True)
    tables = _call(payoff, [np.broadcast_to(axis, shape) for axis in axes])
    precision = max(precision_of(tables), precision_of(grids))
    payoffs = np.empty((len(shape), *shape))
    for i, table in enumerate(tables):
        payoffs[i] = without_noise(_checked(table, labels, i), precision)
    return payoffs, labels, precision


def _grid(name: str, values: Any) -> NDArray[Any]:
    """One player's values as a vector of numbers, with 64 bits for integers, or of objects."""
    if getattr(values, "ndim", 0) == 1 and not is_pandas(values):
        values = np.asarray(values)  # the entries of xarray's and PyTorch's vectors are no numbers
    entries = check_list(name, values, "that player's list of values")
    if not all(isinstance(entry, int | float | np.number | np.bool_) for entry in entries):
        return np.fromiter(entries, object, len(entries))
    grid = as_array(name, entries)
    to_floats(name, grid)
    return grid.astype(np.int64) if grid.dtype.kind in "iu" and grid.max() < 2**63 else grid


def _names(grid: NDArray[Any]) -> list[str]:
    """Short names, which differ where the values do: ``0.15`` for ``0.15000000000000002``."""
    if grid.dtype.kind != "f":
        return [name_of(value) for value in grid.tolist()]
    # NumPy prints a short float with the fewest digits that give it back.
    given = np.array([float(str(value)) for value in grid])
    values = without_noise(given, precision_of(grid))
    count = len(set(given.tolist()))
    if len(set(values.tolist())) < count:
        values = given
    typed = _TYPED_DIGITS if grid.itemsize >= 8 else _SHORT_DIGITS
    for digits in range(_SHORT_DIGITS, 18):
        names = [_numeral(value + 0.0, digits, typed) for value in values.tolist()]
        if len(set(names)) == count:
            break
    return names


def _numeral(value: float, digits: int, typed: int) -> str:
    in_full = f"{value:.{max(typed, digits)}g}"
    return in_full if float(in_full) == value else f"{value:.{digits}g}"


def _call(payoff: Callable[..., Any], grids: list[NDArray[Any]]) -> list[Any]:
    """What the function returns, as a list with an entry for each player."""
    try:
        with np.errstate(all="ignore"):  # a payoff that is not finite is refused by its actions
            returned = payoff(*grids)
    except (TypeError, ValueError) as error:
        if not any(sign in str(error) for sign in ("truth value", "to Python scalars")):
            raise
        raise ValueError(
            "payoff is called once, on whole arrays of actions: write np.where for if and "
            "np.minimum for min, or wrap the function in np.vectorize"
        ) from error
    n = len(grids)
    listed = isinstance(returned, list | tuple)
    if n == 1 and not (listed and len(returned) == 1) and np.ndim(returned) <= 1:
        return [returned]
    if (listed or np.ndim(returned) == n + 1) and len(returned) == n:
        return list(returned)
    found = f"{len(returned)} arrays" if listed else f"one array of shape {np.shape(returned)}"
    raise ValueError(f"payoff returned {found}, but must return one for each of the {n} players")


def _checked(table: Any, labels: Labels, player: int) -> Array:
    """One player's payoffs as finite floats. A single number stands for all cells."""
    name = f"the payoff of {labels.players[player]!r:.40}"
    array = as_array(name, table)
    fits = array.ndim == len(labels.shape) and all(
        found in (1, wanted) for found, wanted in zip(array.shape, labels.shape, strict=True)
    )
    if array.ndim and not fits:
        raise ValueError(
            f"{name} has shape {array.shape}, but the grids are {format_shape(labels.shape)}"
        )

    def cell(index: Any) -> str:
        return f"{name} at ({', '.join(labels.action(i, a)[:40] for i, a in enumerate(index))})"

    return to_floats("payoffs", np.broadcast_to(array, labels.shape), cell=cell)
