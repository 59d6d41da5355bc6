"""A batch of games as one array, beside each game's names, legal actions and start."""

import itertools
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import DOUBLE, as_array, precision_of, to_floats
from fpcore._base.checks import check_list
from fpcore._base.types import Array, Shape
from fpcore.games._by_name import is_action, is_name, is_named, is_profile, vector_of
from fpcore.games._labels import Labels
from fpcore.games._profiles import SUM_ROUNDING, check_probabilities, flatten, split
from fpcore.games._results import ProfileResult, StackResult
from fpcore.games.adapters._cells import ADVICE, warn_of_cells
from fpcore.games.adapters._labelled import holds_labels, is_of
from fpcore.games.adapters._peers import as_game


def read_stack(payoffs: Any) -> tuple[NDArray[Any], tuple[Labels, ...] | None]:
    """An array ``(games, n, *shape)``, whose numbers are yet to be checked, and any names.

    Each game keeps the order of its own actions, as it would in a call of its own.
    """
    if is_of(payoffs, "xarray", "DataArray") and payoffs.ndim > 2 and payoffs.size:
        return _read_data_array(payoffs)
    names = {}
    listed = isinstance(payoffs, list | tuple)
    if listed:
        payoffs = list(payoffs)
        for k, entry in enumerate(payoffs):
            if isinstance(entry, np.ndarray | int | float):
                continue
            if not isinstance(entry, list | tuple) or holds_labels(entry):
                try:
                    game = as_game(entry)
                except (TypeError, ValueError) as error:
                    raise type(error)(f"game {k} of the batch: {error}") from None
                payoffs[k] = game.payoffs
                if game._labels.given_players or game._labels.given_actions:
                    names[k] = game._labels
    stack = as_array("payoffs", payoffs)
    if stack.ndim < 3 or stack.shape[1] != stack.ndim - 2:
        found = f"has shape {stack.shape}" if stack.ndim else f"is a {type(payoffs).__name__}"
        hint = f"; {ADVICE}" if stack.ndim > 3 and stack.shape[-1] == stack.ndim - 2 else ""
        raise ValueError(
            f"payoffs {found}, but a batch of n-player games needs shape "
            f"(games, n, m_1, ..., m_n){hint}"
        )
    if listed and stack.size and isinstance(payoffs[0], list | tuple):
        warn_of_cells(payoffs[0], stack.shape[1:])
    unnamed = Labels(stack.shape[2:])
    return stack, tuple(names.get(k, unnamed) for k in range(len(stack))) if names else None


def _read_data_array(data: Any) -> tuple[NDArray[Any], tuple[Labels, ...] | None]:
    """The games of one DataArray share their labels, so one of them shows how to read all."""
    if str(data.dims[0]).lower() in ("player", "players"):
        raise ValueError(
            f"payoffs has the dimensions {data.dims!r:.80}, but a batch needs the games first"
        )
    places = np.arange(data.size // len(data)).reshape(data.shape[1:])
    try:
        game = as_game(data[0].copy(data=places))
    except ValueError as error:
        raise ValueError(f"each game of the batch: {error}") from None
    rows, labels = as_array("payoffs", data.values).reshape(len(data), -1), game._labels
    stack = rows.take(game.payoffs.astype(np.intp), axis=1)
    return stack, (labels,) * len(data) if labels.given_players or labels.given_actions else None


def precision_of_stack(payoffs: Any) -> float:
    """The machine epsilon of the shortest floats that a batch came in."""
    entries = payoffs if isinstance(payoffs, list | tuple) else [payoffs]
    each = (getattr(entry, "_precision", None) or precision_of(entry) for entry in entries)
    return max(each, default=DOUBLE)


def read_masks(
    mask: Any, games: int, shape: Shape, labels: tuple[Labels, ...] | None = None
) -> NDArray[np.bool_] | None:
    """Which actions are legal, with a row per game like a flat profile's. ``None`` if all are."""
    if mask is None:
        return None
    entries = check_list("mask", mask, "a list with each player's legal actions")
    _check_players("mask", entries, games, shape)
    legal = np.ones((games, sum(shape)), bool)
    for i, (entry, part) in enumerate(zip(entries, split(legal, shape), strict=True)):
        if entry is not None:
            name = f"mask[{i}]"
            flags = _in_order(entry, games, labels or [Labels(shape)], i, name)
            part[:] = _flags(name, flags, part.shape)
            if not (some := part.any(axis=1)).all():
                where = f" in game {some.argmin()}" * (games > 1)
                raise ValueError(f"{name} leaves no legal action{where}")
    return None if legal.all() else legal


def _check_players(name: str, entries: list[Any], games: int, shape: Shape) -> None:
    if len(entries) != len(shape):
        raise ValueError(
            f"{name} has {len(entries):,} entries, but needs one for each of the {len(shape)} "
            f"players{', of shape (games, actions)' * (games > 1)}"
        )


def _in_order(entry: Any, games: int, labels: Sequence[Labels], player: int, name: str) -> Any:
    """One player's part of a mask or a start, with any labels lined up with each game's actions.

    ``labels`` has an entry for each game, or one for all. An action that is left out gets 0.
    """
    if is_named(entry):
        known = {names: vector_of(entry, names, player, name) for names in set(labels)}
        return [known[names] for names in labels] if len(known) > 1 else known[labels[0]]
    if is_of(entry, "pandas", "DataFrame") and len(entry) == games:
        # Line up the columns' numbers from 1, and let 0 stand for a column of zeros.
        numbers = sys.modules["pandas"].Series(range(1, entry.shape[1] + 1), entry.columns)
        columns = np.array(_in_order(numbers, games, labels, player, name), np.intp, ndmin=2)
        return np.take_along_axis(np.pad(as_array(name, entry), [(0, 0), (1, 0)]), columns, 1)
    if isinstance(entry, list | tuple) and len(entry) == games and any(map(is_named, entry)):
        pairs = enumerate(zip(entry, itertools.cycle(labels), strict=False))
        return [vector_of(row, names, player, f"{name}[{k}]") for k, (row, names) in pairs]
    return entry


def _flags(name: str, values: Any, axes: Shape) -> NDArray[Any]:
    """One player's mask, for each game or for all."""
    flags = as_array(name, values)
    if flags.shape not in (axes, axes[1:]):
        wanted = axes[1:] if axes[0] == 1 else f"{axes}, or {axes[1:]} for all games"
        raise ValueError(f"{name} has shape {flags.shape}, but that player needs {wanted}")
    if flags.dtype != bool and (wrong := (flags != 0) & (flags != 1)).any():
        place = np.argwhere(wrong)[0].tolist()
        raise ValueError(
            f"{name}{place} is {flags[tuple(place)]}, but a mask holds True for a legal action "
            "and False for an illegal one"
        )
    return flags


def read_starts(
    init: Any,
    games: int,
    shape: Shape,
    labels: tuple[Labels, ...] | None,
    legal: NDArray[np.bool_] | None,
) -> Array | None:
    """A checked flat profile for each game, which plays only its legal actions.

    ``init`` is a batch's result, an array ``(games, m_i)`` per player, a list of one profile per
    game, or one profile for all games. Vectors that are too short are padded with zeros.
    """
    if init is None:
        return None
    if isinstance(init, StackResult):
        _check_count(len(init.epsilon), games)
        # Names count where the result and the games both have them.
        by_name = labels and init._labels and init._labels != labels
        init = _results_of(init) if by_name else init.strategies
    each = labels or [Labels(shape)]
    listed = isinstance(init, list | tuple) or getattr(init, "ndim", 0) == 3
    entries = list(init) if listed else []
    if _is_one_per_game(entries, games, len(shape)):
        _check_count(len(entries), games)
        pairs = enumerate(zip(entries, itertools.cycle(each), strict=False))
        starts = np.array([flatten(r, names, f"init[{k}]", pad=True) for k, (r, names) in pairs])
    elif any(map(_has_rows, entries)):
        starts = _join_rows(entries, games, each)
    else:
        known = {names: flatten(init, names, "init", pad=True) for names in dict.fromkeys(each)}
        starts = np.empty((games, sum(shape)))
        starts[:] = [known[names] for names in each]
    if legal is not None:
        starts *= legal
    _normalize(starts, shape, legal)
    return starts


def _is_one_per_game(entries: list[Any], games: int, players: int) -> bool:
    """Whether a list holds a profile for each game, and not a table for each player.

    With as many games as players only the types tell: results, dicts, and tuples that hold a vector
    or a name are profiles.
    """
    if not entries:
        return False
    if all(is_profile(entry) or _is_tuple_of_strategies(entry) for entry in entries):
        return True
    return len(entries) == games != players and not any(map(is_action, entries))


def _is_tuple_of_strategies(entry: Any) -> bool:
    return isinstance(entry, tuple) and any(
        is_name(x) or (isinstance(x, np.ndarray) and x.ndim) for x in entry
    )


def _check_count(count: int, games: int) -> None:
    if count != games:
        raise ValueError(f"init is for {count:,} games, but the batch has {games:,}")


def _results_of(batch: StackResult) -> list[ProfileResult]:
    rows = zip(batch.epsilon, batch.payoffs, batch._row_labels(), *batch.strategies, strict=True)
    return [ProfileResult(tuple(x), epsilon, paid, names) for epsilon, paid, names, *x in rows]


def _has_rows(entry: Any) -> bool:
    """Whether one player's part of ``init`` is a table, and not one strategy."""
    if isinstance(entry, list | tuple):
        return bool(entry) and isinstance(entry[0], list | tuple | np.ndarray)
    return getattr(entry, "ndim", 0) > 1


def _join_rows(entries: list[Any], games: int, labels: Sequence[Labels]) -> Array:
    """Each player's array ``(games, m_i)``, or one strategy for all games, laid end to end."""
    shape = labels[0].shape
    _check_players("init", entries, games, shape)
    starts = np.zeros((games, sum(shape)))
    for i, (entry, part) in enumerate(zip(entries, split(starts, shape), strict=True)):
        name = f"init[{i}]"
        array = as_array(name, _in_order(entry, games, labels, i, name))
        if not array.ndim or array.shape[:-1] not in ((), (games,)) or array.shape[-1] > shape[i]:
            raise ValueError(f"{name} has shape {array.shape}, but that player needs {part.shape}")
        rows = to_floats(name, array)
        check_probabilities(name, rows)
        part[:, : rows.shape[-1]] = rows
    return starts


def _normalize(starts: Array, shape: Shape, legal: NDArray[np.bool_] | None) -> None:
    """Make each strategy sum to 1. One that has nothing left becomes uniform on what is legal."""
    for i, part in enumerate(split(starts, shape)):
        rows = np.flatnonzero(np.abs(part.sum(axis=1) - 1) > SUM_ROUNDING)
        weights = part[rows]
        if legal is not None:
            empty = ~weights.any(axis=1)
            weights[empty] = split(legal, shape)[i][rows[empty]]
        part[rows] = weights / weights.sum(axis=1, keepdims=True)
