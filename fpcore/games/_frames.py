"""Payoffs held in pandas objects, lined up by their labels. pandas is never imported here."""

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import to_floats
from fpcore._base.types import Array
from fpcore.games._labels import find, listing, name_of, numbered, order_of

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


class Axis(NamedTuple):
    """The labels along one side of a frame."""

    place: str
    labels: list[Any]
    default: bool  # pandas' own numbering
    name: Any

    @property
    def names(self) -> list[str]:
        return list(map(name_of, self.labels))


def is_pandas(value: Any) -> bool:
    """Whether a value is a DataFrame or a Series."""
    pandas = sys.modules.get("pandas")
    return isinstance(value, (getattr(pandas, "DataFrame", ()), getattr(pandas, "Series", ())))


def holds_pandas(values: Any) -> bool:
    """Whether a list has a pandas object among its entries, or as the first at some depth."""
    if "pandas" not in sys.modules:
        return False
    for first in values:
        for _ in range(limits.MAX_PLAYERS):
            if type(first) not in (list, tuple) or not first:
                break
            first = first[0]
        if type(first) not in (np.ndarray, float, int) and is_pandas(first):
            return True
    return False


def counts_from_zero(labels: Sequence[Any]) -> bool:
    """Whether the labels are the integers 0, 1, 2 and so on."""
    return all(type(label) is int and label == k for k, label in enumerate(labels))


def axes_of(place: str, data: Any) -> list[Axis]:
    """The axes of a frame or a Series. Numbers from 0 are pandas' own if one axis is a range."""
    labels = [index.tolist() for index in data.axes]
    plain = [i.name is None and counts_from_zero(k) for i, k in zip(data.axes, labels, strict=True)]
    ranged = any(p and hasattr(i, "step") for i, p in zip(data.axes, plain, strict=True))
    kinds = ("rows", "columns") if data.ndim == 2 else ("labels",)
    return [
        Axis(f"the {kind} of {place}", labels[k], ranged and plain[k], data.axes[k].name)
        for k, kind in enumerate(kinds)
    ]


def numbers_of(place: str, data: Any) -> Array:
    """The values of a frame or a Series as floats. A bad one is named by its labels."""
    values = data.to_numpy()
    if values.dtype.kind not in "biuf":
        kinds = {dtype.kind for dtype in (data.dtypes if data.ndim == 2 else [data.dtype])}
        numeric = kinds <= set("biuf")
        values = data.to_numpy(dtype=float, na_value=np.nan) if numeric else data.to_numpy(object)
    return floats_at(place + ".loc", values, [index.tolist() for index in data.axes])


def floats_at(place: str, values: Any, labels: Sequence[Sequence[Any]]) -> Array:
    """As ``to_floats``, for an array whose axes have these labels."""

    def cell(index: Sequence[int]) -> str:
        return f"{place}[{', '.join(f'{labels[i][k]!r:.40}' for i, k in enumerate(index))}]"

    return to_floats(place, values, cell=cell)


def read_frames(payoffs: Any) -> Table | None:
    """Nested lists, the player first, that end in frames or Series. ``None`` if they are ragged."""
    lead: list[int] = []
    parts = {"payoffs": payoffs}
    while not any(map(is_pandas, parts.values())):
        sizes = {len(p) if isinstance(p, list | tuple) else 0 for p in parts.values()}
        if len(sizes) > 1 or 0 in sizes or len(lead) > limits.MAX_PLAYERS:
            return None
        lead += sizes
        parts = {f"{at}[{k}]": entry for at, p in parts.items() for k, entry in enumerate(p)}
    axes = {at: axes_of(at, part) for at, part in parts.items() if is_pandas(part)}
    depth = len(next(iter(axes.values())))
    if any(len(own) != depth for own in axes.values()):
        raise ValueError("payoffs mixes DataFrames and Series, whose shapes differ")
    if len(lead) + depth != lead[0] + 1:
        return None
    values = {at: numbers_of(at, parts[at]) for at in axes}
    symmetric = depth == 2 and _turn_frames(axes, values)
    leaders = [_leader([own[k] for own in axes.values()]) for k in range(depth)]
    for at, own in axes.items():
        for k, leader in enumerate(leaders):
            values[at] = _aligned(values[at], k, own[k], leader)
    tables = [values.get(at, part) for at, part in parts.items()]
    for size in reversed(lead):
        tables = [tables[k : k + size] for k in range(0, len(tables), size)]
    players = None if symmetric or len(lead) > 1 else players_of([a.name for a in leaders])
    actions = [None if axis.default else axis.names for axis in leaders]
    return Table(tables[0], players, [None] * (len(lead) - 1) + actions)


def read_matrix(data: Any, *, symmetric: bool) -> Table:
    """One frame. In a symmetric game, its columns are put in the order of its rows."""
    rows, columns = axes_of("matrix", data)
    values = numbers_of("matrix", data)
    players = players_of([rows.name, columns.name])
    if symmetric and len(rows.labels) == len(columns.labels):
        leader = columns if rows.default else rows
        values = _aligned(_aligned(values, 0, rows, leader), 1, columns, leader)
        rows = columns = leader
    return Table(values, players, [None if a.default else a.names for a in (rows, columns)])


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


def _turn_frames(axes: dict[str, list[Axis]], values: dict[str, Array]) -> bool:
    """Transpose the frames whose labels show that they lie the other way than the first.

    Return whether one was left as it is for being the ``A.T`` of a symmetric game.
    """
    (first, (down, across)), *others = axes.items()
    symmetric = False
    for at, (rows, columns) in others:
        crossed = [(rows, across), (columns, down)]
        evidence = [_matches(a, b) for a, b in crossed if not (a.default or b.default)]
        if (
            not evidence
            or not all(evidence)
            or any(len(a.labels) != len(b.labels) for a, b in crossed)
        ):
            continue
        straight = all(
            len(a.labels) == len(b.labels) and (a.default or b.default or _matches(a, b))
            for a, b in [(rows, down), (columns, across)]
        )
        swapped = (rows.name, columns.name) == (across.name, down.name) and rows.name != down.name
        mirror = len(rows.labels) == len(columns.labels) and np.array_equal(
            values[at], values[first].T
        )
        if straight and swapped and mirror:
            symmetric = True
        elif straight and swapped:
            raise ValueError(
                f"the axes of {first} are named {down.name!r:.40} and {across.name!r:.40}, and "
                f"those of {at} the other way round: transpose it with .T if its rows are the "
                "column player's actions, or else rename its axes"
            )
        elif not straight and mirror:
            raise ValueError(
                f"{at} is {first} transposed, labels and all: for a symmetric game pass "
                ".to_numpy() to Game.symmetric, or for equal payoffs pass the same frame twice"
            )
        elif not straight:
            axes[at], values[at] = [columns, rows], values[at].T
    return symmetric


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
