"""Games given cell by cell, as in a textbook: each cell holds all the players' payoffs."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fpcore._base.arrays import as_array, is_nested, to_floats
from fpcore._base.checks import check_payoff_count, check_shape
from fpcore._base.errors import warn
from fpcore._base.types import Shape
from fpcore.games._labels import listing, name_of, order_of
from fpcore.games.adapters._frames import Table, players_of, read_data_array, read_frames
from fpcore.games.adapters._labelled import (
    axes_of,
    counts_from_zero,
    floats_at,
    holds_labels,
    is_of,
    is_pandas,
)

ADVICE = "if each cell holds all the players' payoffs, as in a textbook, use Game.from_cells"


def warn_of_cells(payoffs: Any, axes: Shape) -> None:
    """Warn if nested lists, to be read with the player first, look like cells."""
    if axes[-1] != axes[0] or len(axes) != axes[0] + 1 or axes[0] == 1:
        return
    for _ in axes[2:]:
        payoffs = payoffs[0]
        if not isinstance(payoffs, list | tuple):
            return
    if isinstance(payoffs, list) and isinstance(payoffs[0], tuple):
        warn(f"these payoffs are read with the player first, as one table per player: {ADVICE}")


def has_cells(data: Any) -> bool:
    """Whether a frame or a Series holds several payoffs in a cell."""
    return bool(data.size) and is_nested(data.iloc[(0,) * data.ndim])


def read_cells(cells: Any) -> Table:
    """Nested lists, an array with the player last, a dict by profile, or a pandas object."""
    if isinstance(cells, Mapping):
        return _keyed(_entries(cells))
    if is_pandas(cells):
        return _from_pandas(cells)
    if is_of(cells, "xarray", "DataArray") and (table := read_data_array(cells, player_last=True)):
        return table
    if isinstance(cells, list | tuple) and holds_labels(cells):
        raise TypeError("from_cells takes one frame of cells: pass a frame per player to Game")
    array = as_array("cells", cells)
    if array.dtype.kind == "O" and array.size and is_nested(array.flat[0]):
        array = as_array("cells", array.tolist())
    if array.ndim < 2 or array.shape[-1] != array.ndim - 1:
        hint = "; with the player first, use Game" if array.shape[:1] == (array.ndim - 1,) else ""
        raise ValueError(
            f"cells has shape {array.shape}, but n players need shape (m_1, ..., m_n, n), "
            f"with a payoff for each player in every cell{hint}"
        )
    check_payoff_count(check_shape(array.shape[:-1]))
    return Table(np.moveaxis(to_floats("cells", array), -1, 0), None, [None] * (array.ndim - 1))


def read_with_labels(payoffs: Any) -> Table | None:
    """What ``Game`` makes of a labelled array or of lists of them; ``None`` of anything else."""
    if is_of(payoffs, "xarray", "DataArray", "Dataset"):
        return read_data_array(payoffs)
    if is_pandas(payoffs):
        if has_cells(payoffs) or (payoffs.ndim == 2 and _has_column_per_level(payoffs)):
            return _from_pandas(payoffs)
        return read_frames([payoffs.iloc[0]]) if payoffs.ndim == 2 and len(payoffs) == 1 else None
    if not (isinstance(payoffs, list | tuple) and holds_labels(payoffs)):
        return None
    n = len(payoffs)
    if all(is_pandas(p) and p.ndim < n == sum(a.nlevels for a in p.axes) for p in payoffs):
        return _from_stacked(payoffs)
    return read_frames(payoffs)


def _has_column_per_level(data: Any) -> bool:
    """Whether the columns are named as the index's levels, so that the frame is no lone matrix."""
    players = players_of(data.index.names)
    return bool(players and len(players) > 1 and order_of(data.columns.tolist(), players))


def _from_pandas(data: Any) -> Table:
    levels = [name for index in data.axes for name in index.names]
    if not has_cells(data):
        if data.ndim == 1 or not data.index.nlevels == data.shape[1] > 1:
            raise ValueError(
                "a frame of cells needs a tuple of payoffs in each cell, or else an index with a "
                "level for each player and a column for each player's payoffs; "
                "read_game takes other layouts, and cells of text"
            )
        levels, columns = levels[: data.shape[1]], data.columns.tolist()
        named = players_of(levels)
        rows = data.to_numpy(object)[:, (named and order_of(columns, named)) or slice(None)]
        return _keyed(zip(data.index.tolist(), rows, strict=True))._replace(players=named)
    if data.ndim == 2 and len(data.iloc[0, 0]) == 2:
        axes = axes_of("cells", data)
        keys = itertools.product(*(axis.labels for axis in axes))
        payoffs = _payoffs(list(keys), data.to_numpy().ravel(), 2).T.reshape(2, *data.shape)
        actions = [None if axis.default else axis.names for axis in axes]
        return Table(payoffs, players_of([axis.name for axis in axes]), actions)
    entries = zip(_profiles(data), data.to_numpy().ravel(), strict=True)
    return _keyed(entries)._replace(players=players_of(levels))


def _profiles(data: Any) -> list[tuple[Any, ...]]:
    """The labels of each value of a frame or a Series, all levels side by side."""
    sides = [i.tolist() if i.nlevels > 1 else [(k,) for k in i.tolist()] for i in data.axes]
    return [sum(parts, ()) for parts in itertools.product(*sides)]


def _from_stacked(parts: Sequence[Any]) -> Table:
    """A frame or a Series for each player, with a level of labels for each player."""
    levels = [[name for index in part.axes for name in index.names] for part in parts]
    players = players_of(levels[0])
    cells: dict[tuple[Any, ...], list[Any]] = {}
    for i, part in enumerate(parts):
        order = (players and order_of(levels[i], players)) or range(len(parts))
        for labels, value in zip(_profiles(part), part.to_numpy(object).ravel(), strict=True):
            key = tuple(labels[k] for k in order)
            cell = cells.setdefault(key, [])
            if len(cell) != i:
                fault = "twice" if len(cell) > i else f"but payoffs[{len(cell)}] lacks it"
                raise ValueError(f"payoffs[{i}] has the cell {key!r:.80} {fault}")
            cell.append(value)
        if lacking := [key for key, cell in cells.items() if len(cell) <= i]:
            raise ValueError(f"payoffs[{i}] lacks {listing(lacking)}")
    return _keyed(cells.items())._replace(players=players)


def _entries(cells: Mapping[Any, Any], path: tuple[Any, ...] = ()) -> list[tuple[Any, Any]]:
    """The profiles and payoffs of a dict, or of dicts in dicts with a player at each depth."""
    check_shape([1] * (len(path) or 1))
    entries: list[tuple[Any, Any]] = []
    for key, cell in cells.items():
        profile = (*path, *key) if isinstance(key, tuple) else (*path, key)
        entries += _entries(cell, profile) if isinstance(cell, Mapping) else [(profile, cell)]
    return entries


def _keyed(entries: Iterable[tuple[Any, Any]]) -> Table:
    """Cells under their profiles. Actions come in the order in which they first appear."""
    cells: dict[tuple[Any, ...], Any] = {}
    for key, cell in entries:
        if key in cells:
            raise ValueError(f"cells has {key!r:.80} twice")
        cells[key] = cell
    if not cells:
        raise ValueError("cells is empty")
    first = next(iter(cells))
    if odd := [key for key in cells if len(key) != len(first)]:
        raise ValueError(f"{first!r:.80} and {odd[0]!r:.80} differ in their number of players")
    actions = [list(dict.fromkeys(labels)) for labels in zip(*cells, strict=True)]
    for labels in actions:
        if all(type(label) is int for label in labels) and counts_from_zero(sorted(labels)):
            labels.sort()
    shape = check_shape([len(labels) for labels in actions])
    if lacking := math.prod(shape) - len(cells):
        key = next(key for key in itertools.product(*actions) if key not in cells)
        more = f", and {lacking - 1:,} more" if lacking > 1 else ""
        raise ValueError(f"cells lacks the payoffs of {key!r:.80}{more}")
    keys = list(itertools.product(*actions))
    payoffs = _payoffs(keys, [cells[key] for key in keys], len(shape)).T.reshape(-1, *shape)
    return Table(payoffs, None, [list(map(name_of, labels)) for labels in actions])


def _payoffs(keys: Sequence[Any], cells: Iterable[Any], players: int) -> Any:
    """A row of floats for each cell."""
    rows = np.empty((len(keys), players), dtype=object)
    for row, key, cell in zip(rows, keys, cells, strict=True):
        values = list(cell) if is_nested(cell) else [cell]
        if len(values) != players:
            raise ValueError(
                f"the cell {key!r:.80} is {cell!r:.60}, but needs a payoff for each of the "
                f"{players} players"
            )
        for i, value in enumerate(values):
            row[i] = value
    return floats_at("cells", rows, [keys, range(players)])
