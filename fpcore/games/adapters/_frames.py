"""Payoffs held in frames and other labelled arrays, lined up by their labels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fpcore._base import limits
from fpcore._base.types import Array
from fpcore.games._labels import find, listing, name_of, numbered, order_of
from fpcore.games.adapters._labelled import (
    Axis,
    Labelled,
    counts_from_zero,
    is_labelled,
    is_of,
    read_labelled,
)

_BY_POSITION = "rename them, or pass .to_numpy() to go by position"


class Table(NamedTuple):
    """Payoffs, and the names that came with them. An axis without names has ``None``."""

    payoffs: Any
    players: Sequence[str] | None
    actions: Sequence[Sequence[str] | None]

    def named(self, players: Any, actions: Any) -> tuple[Any, Any, Any]:
        """The payoffs and names, given the caller's own names.

        These reorder an axis whose labels they list, and otherwise replace its labels.
        """
        payoffs = self.payoffs
        if actions is None:
            if any(self.actions):
                axes = zip(self.actions, payoffs.shape[1:], strict=True)
                actions = [names or numbered(count) for names, count in axes]
        else:
            for axis, (own, given) in enumerate(zip(self.actions, actions, strict=True), 1):
                if own and (order := order_of(own, given)):
                    payoffs = payoffs.take(order, axis)
                elif own and any(a != b and b in own for a, b in zip(own, given, strict=True)):
                    raise ValueError(
                        f"actions[{axis - 1}] is {listing(given)}, but the labels are "
                        f"{listing(own)}: list those in any order, or give new names in theirs"
                    )
        return payoffs, self.players if players is None else players, actions


def read_frames(payoffs: Any) -> Table | None:
    """Nested lists, the player first, that end in labelled arrays. ``None`` if they are ragged."""
    lead: list[int] = []
    parts = {"payoffs": payoffs}
    while not any(map(is_labelled, parts.values())):
        sizes = {len(p) if isinstance(p, list | tuple) else 0 for p in parts.values()}
        if len(sizes) > 1 or 0 in sizes or len(lead) > limits.MAX_PLAYERS:
            return None
        lead += sizes
        parts = {f"{at}[{k}]": entry for at, p in parts.items() for k, entry in enumerate(p)}
    frames = {at: read_labelled(at, part) for at, part in parts.items() if is_labelled(part)}
    depths = {len(frame.axes) for frame in frames.values()}
    if len(depths) > 1:
        raise ValueError("payoffs mixes DataFrames and Series, or arrays whose shapes differ")
    depth = depths.pop()
    if len(lead) + depth != lead[0] + 1:
        return None
    symmetric = _turn_frames(frames)
    leaders = [_leader([frame.axes[k] for frame in frames.values()]) for k in range(depth)]
    for at, (values, axes) in frames.items():
        for k, leader in enumerate(leaders):
            values = _aligned(values, k, axes[k], leader)
        parts[at] = values
    tables = list(parts.values())
    for size in reversed(lead):
        tables = [tables[k : k + size] for k in range(0, len(tables), size)]
    players = None if symmetric or len(lead) > 1 else players_of([a.name for a in leaders])
    return Table(tables[0], players, [None] * (len(lead) - 1) + _given_names(leaders))


def read_matrix(data: Any, *, symmetric: bool) -> Table:
    """One labelled matrix. In a symmetric game, its columns are put in the order of its rows."""
    values, axes = read_labelled("matrix", data)
    rows, columns = axes
    if symmetric and len(rows.labels) == len(columns.labels):
        leader = columns if rows.default else rows
        values = _aligned(_aligned(values, 0, rows, leader), 1, columns, leader)
        axes = [leader, leader]
    return Table(values, players_of([rows.name, columns.name]), _given_names(axes))


def read_data_array(data: Any, *, player_last: bool = False) -> Table | None:
    """One DataArray with a dimension of players, or a Dataset with a variable for each player.

    That dimension is the one that lists the others' names or is called ``player``. Failing both,
    it is where the constructor expects it. ``None`` if the array has no game's shape.
    """
    if is_of(data, "xarray", "Dataset"):
        data = data.to_array("player")
    whole = read_labelled("cells" if player_last else "payoffs", data)
    places = range(len(whole.axes))
    dimensions = [str(axis.dimension) for axis in whole.axes]
    marked = [
        k
        for k, axis in enumerate(whole.axes)
        if order_of(axis.labels, dimensions[:k] + dimensions[k + 1 :])
    ] or [k for k in places if dimensions[k].lower() in ("player", "players")]
    if not places:
        return None
    first = marked[0] if marked else places[-1 if player_last else 0]
    values, (players, *axes) = whole.transposed([first, *(k for k in places if k != first)])
    if len(players.labels) != len(axes):
        return None
    names = players_of([axis.name for axis in axes])
    if names and (order := order_of(players.labels, names)):
        values = values[order]
    elif not (players.default or counts_from_zero(players.labels)):
        names = players.names
    return Table(values, names, _given_names(axes))


def _given_names(axes: Sequence[Axis]) -> list[Sequence[str] | None]:
    return [None if axis.default else axis.names for axis in axes]


def players_of(names: Sequence[Any]) -> list[str] | None:
    """The names of the axes name the players, if each has its own."""
    usable = all(name is not None for name in names) and len(set(names)) == len(names)
    return list(map(name_of, names)) if usable else None


def _matches(axis: Axis, other: Axis) -> bool:
    return order_of(axis.labels, other.names) is not None


def _leader(axes: Sequence[Axis]) -> Axis:
    """The axis that sets the order: the first, unless it is only numbered and another is not."""
    first = axes[0]
    others = (axis for axis in axes if not (axis.default or _matches(axis, first)))
    return next(others, first) if first.default else first


def _turn_frames(frames: dict[str, Labelled]) -> bool:
    """Transpose the frames that lie another way than the first, as their labels show.

    Return whether one was left as it is for being the ``A.T`` of a symmetric game.
    """
    (first_place, first), *others = frames.items()
    wanted = [axis.dimension for axis in first.axes]
    symmetric = False
    for at, frame in others:
        own = [axis.dimension for axis in frame.axes]
        if own != wanted and set(own) == set(wanted) and not _is_mirror(frame, first):
            frames[at] = frame = frame.transposed([own.index(name) for name in wanted])
        if len(frame.axes) != 2 or not _matches_crosswise(frame, first):
            continue
        (rows, columns), (down, across) = frame.axes, first.axes
        straight = _may_match(rows, down) and _may_match(columns, across)
        swapped = (rows.name, columns.name) == (across.name, down.name) and rows.name != down.name
        mirror = _is_mirror(frame, first)
        if straight and swapped and mirror:
            symmetric = True
        elif straight and swapped:
            raise ValueError(
                f"the axes of {first_place} are named {down.name!r:.40} and {across.name!r:.40}, "
                f"and those of {at} the other way round: transpose it with .T if its rows are the "
                "column player's actions, or else rename its axes"
            )
        elif not straight and mirror:
            raise ValueError(
                f"{at} is {first_place} transposed, labels and all: for a symmetric game pass "
                ".to_numpy() to Game.symmetric, or for equal payoffs pass the same frame twice"
            )
        elif not straight:
            frames[at] = frame.transposed([1, 0])
    return symmetric


def _may_match(axis: Axis, other: Axis) -> bool:
    numbered = axis.default or other.default
    return len(axis.labels) == len(other.labels) and (numbered or _matches(axis, other))


def _matches_crosswise(frame: Labelled, first: Labelled) -> bool:
    """Whether a matrix has the labels of the first one's columns on its rows, and so on."""
    crossed = list(zip(frame.axes, first.axes[::-1], strict=True))
    labelled = any(not (a.default or b.default) for a, b in crossed)
    return labelled and all(_may_match(a, b) for a, b in crossed)


def _is_mirror(frame: Labelled, first: Labelled) -> bool:
    """Whether a matrix is square, and the first one transposed."""
    shape = frame.values.shape
    return len(shape) == 2 and shape[0] == shape[1] and np.array_equal(frame.values, first.values.T)


def _aligned(values: Array, k: int, axis: Axis, leader: Axis) -> Array:
    """The values, with axis ``k`` in the leader's order."""
    if axis is leader:
        return values
    order = order_of(axis.labels, leader.names)
    if order is not None:
        return values.take(order, k)
    if not axis.default:
        raise ValueError(_mismatch(axis, leader))
    if len(axis.labels) != len(leader.labels):
        raise ValueError(
            f"{axis.place} number {len(axis.labels)}, but {leader.place} {len(leader.labels)}"
        )
    return values


def _mismatch(axis: Axis, leader: Axis) -> str:
    faults = []
    for own, other in ((axis, leader), (leader, axis)):
        places = find(own.labels, list(dict.fromkeys(other.names)))
        if extra := [label for label, at in zip(own.labels, places, strict=True) if at is None]:
            faults.append(f"only {own.place} have {listing(extra)}")
    if faults:
        return f"the labels do not match: {', and '.join(faults)}; {_BY_POSITION}"
    repeated = {
        name: None
        for own in (axis, leader)
        for name, at in zip(own.names, find(own.names, own.names), strict=True)
        if at is None
    }
    return (
        f"{axis.place} differ from {leader.place}, and cannot be aligned since labels repeat "
        f"({listing(list(repeated) or axis.labels)}): {_BY_POSITION}"
    )
