"""Between a role game's store and rows of profiles, a few rows at a time."""

import decimal
import numbers
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import DOUBLE, as_array, precision_of, to_floats
from fpcore._base.checks import check_result_size
from fpcore._base.types import Array, IntArray
from fpcore.games._labels import name_of, order_of
from fpcore.games.adapters._labelled import is_of
from fpcore.games.roles._header import Header
from fpcore.games.roles._store import Store

_Slicer = Callable[[slice], NDArray[Any]]

_PART_CELLS = 2**16
_LEAST_PARTS = 8  # of an input that needs converting, so that the copies stay small beside it


def from_rows(header: Header, counts: Any, payoffs: Any) -> Store:
    """Store a caller's arrays. Frames' columns are lined up with the actions, and each other."""
    width = sum(header.labels.shape)
    names = [name for own in header.labels.given_actions or () for name in own]
    counts, payoffs = _with_columns(counts, names), _with_columns(payoffs, names)
    if is_of(counts, "pandas", "DataFrame"):
        payoffs = _with_columns(payoffs, list(map(name_of, counts.columns)))
    counts, payoffs = _matrix("counts", counts, width), _matrix("payoffs", payoffs, width)
    if len(counts) != len(payoffs):
        raise ValueError(f"counts has {len(counts):,} rows, but payoffs has {len(payoffs):,}")
    return from_parts(header, len(counts), counts.__getitem__, payoffs.__getitem__, "counts")


def _with_columns(rows: Any, names: list[str]) -> Any:
    """A frame whose columns are these names, in their order. Anything else stays as it is."""
    order = is_of(rows, "pandas", "DataFrame") and order_of(rows.columns.tolist(), names)
    return rows.iloc[:, order] if order else rows


def from_parts(header: Header, rows: int, counts: _Slicer, payoffs: _Slicer, name: str) -> Store:
    """Store rows that come by slices. If profiles are absent, no tables are made."""
    store, width = Store(header.sizes, header.labels.shape), sum(header.labels.shape)
    parts = list(_parts(rows, width, max(rows // _LEAST_PARTS, 256)))
    listed = np.empty(rows, np.int64)
    for part in parts:
        whole = _whole_numbers(counts(part), part.start)
        bad = store.number(whole, listed[part])
        if bad >= 0:
            raise ValueError(_describe_fault(header, whole[bad], part.start + bad))
    absent = _first_absent(header, store, listed, name)
    del listed
    gaps = _Gaps(header, store)
    if absent is None:
        store.allocate()
    else:
        gaps.add(store.profiles - rows, store.list_counts(absent, 1)[0])
    for part in parts:
        whole = np.ascontiguousarray(counts(part), np.int64)
        floats = _floats("payoffs", payoffs(part), whole, part.start)
        if absent is not None or not store.put(whole, floats):
            gaps.inspect(whole, floats)
    gaps.refuse()
    return store


def from_function(header: Header, payoff: Callable[[IntArray], Any]) -> tuple[Store, float]:
    """Store what a function gives for every profile. Also return the precision that it came in."""
    if not callable(payoff):
        raise TypeError(f"payoff must be a function of an array of counts, not {payoff!r:.40}")
    store = Store(header.sizes, header.labels.shape)
    store.allocate()
    gaps, precision = _Gaps(header, store), DOUBLE
    for counts in list_counts(header, store):
        # Dividing by a count of 0 is no fault, and what matters is checked below.
        with np.errstate(divide="ignore", invalid="ignore"):
            returned = payoff(counts.copy())
        given = _unmasked("payoff(counts)", returned)
        precision = max(precision, precision_of(returned))
        if given.shape != counts.shape:
            raise ValueError(
                f"payoff(counts) has shape {given.shape}, but must have that of counts, "
                f"{counts.shape}: a row for each profile, and a column for each action"
            )
        floats = _floats("payoff(counts)", given, counts, 0)
        if not store.put(counts, floats):
            gaps.inspect(counts, floats)
    gaps.refuse()
    return store, precision


def list_counts(header: Header, store: Store) -> Iterator[IntArray]:
    """All profiles, in parts."""
    for part in _parts(store.profiles, sum(header.labels.shape), store.profiles):
        yield store.list_counts(part.start, part.stop - part.start)


def all_counts(header: Header, store: Store) -> IntArray:
    """All profiles at once."""
    check_result_size("the list of profiles", store.profiles * sum(header.labels.shape))
    return store.list_counts(0, store.profiles)


def _parts(rows: int, width: int, most: int) -> Iterator[slice]:
    step = max(min(_PART_CELLS // width, most), 1)
    return (slice(first, min(first + step, rows)) for first in range(0, rows, step))


def _unmasked(name: str, values: Any) -> NDArray[Any]:
    if isinstance(values, np.ndarray) and hasattr(values, "mask") and name != "counts":
        values = np.ma.filled(values.astype(float), np.nan)
    return as_array(name, values)


def _matrix(name: str, values: Any, width: int) -> NDArray[Any]:
    array = _unmasked(name, values)
    if array.shape == (0,):
        return array.reshape(0, width)
    if array.ndim != 2 or array.shape[1] != width:
        raise ValueError(
            f"{name} has shape {array.shape}, but needs a row for each profile and {width} "
            "columns, one for each action of each role"
        )
    return array


def _floats(name: str, payoffs: NDArray[Any], counts: IntArray, offset: int) -> Array:
    """Payoffs as floats, with NaN for ``None``. Under a count of 0 there may be anything."""
    if payoffs.dtype.kind != "O":
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(payoffs, np.float64)
    unknown = np.zeros(payoffs.shape, bool)
    for k, j in zip(*counts.nonzero(), strict=True):
        value = payoffs[k, j]
        unknown[k, j] = value is None or (
            isinstance(value, numbers.Real | decimal.Decimal) and value != value
        )
    floats = to_floats(name, np.where(unknown | (counts == 0), 0, payoffs), offset=offset)
    floats[unknown] = np.nan
    return floats


def _first_absent(header: Header, store: Store, listed: IntArray, name: str) -> int | None:
    """Check that the rows' profiles differ, and find the first number that none of them has."""
    if len(listed) == store.profiles:
        seen = np.zeros(len(listed), bool)
        seen[listed] = True
        if seen.all():
            return None
    order = np.argsort(listed, kind="stable")
    listed = listed[order]
    repeats = np.flatnonzero(listed[1:] == listed[:-1])
    if len(repeats):
        k = repeats[0]
        profile = header.describe_profile(store.list_counts(listed[k], 1)[0].tolist())
        raise ValueError(
            f"{name}[{order[k]}] and {name}[{order[k + 1]}] are the same profile, {profile}: "
            "keep one, with the mean of their payoffs"
        )
    return int(np.count_nonzero(listed == np.arange(len(listed))))


def _whole_numbers(counts: NDArray[Any], offset: int) -> IntArray:
    if counts.dtype.kind in "fO" or counts.dtype == np.uint64:
        counts = to_floats("counts", counts, offset=offset)
        bad = (counts != np.rint(counts)) | (np.abs(counts) > 2**53)
        if bad.any():
            k, j = np.argwhere(bad)[0]
            raise ValueError(
                f"counts[{offset + k}, {j}] is {counts[k, j]}, not a number of players"
            )
    return np.ascontiguousarray(counts, np.int64)


def _describe_fault(header: Header, counts: IntArray, row: int) -> str:
    if counts.min() < 0:
        return f"counts[{row}, {counts.argmin()}] is {counts.min()}, not a number of players"
    parts = np.split(counts, np.cumsum(header.labels.shape)[:-1])
    totals = [sum(part.tolist()) for part in parts]
    r = next(r for r, size in enumerate(header.sizes) if totals[r] != size)
    return (
        f"counts[{row}] has {totals[r]:,} players of the role {header.labels.players[r]!r:.80}, "
        f"but that role has {header.sizes[r]:,}"
    )


class _Gaps:
    """The profiles that are absent, or lack the payoff of an action in use."""

    def __init__(self, header: Header, store: Store) -> None:
        self._header, self._profiles = header, store.profiles
        self._count, self._example = 0, ""

    def add(self, count: int, counts: IntArray, detail: str = "") -> None:
        self._count += count
        self._example = self._example or self._header.describe_profile(counts.tolist()) + detail

    def inspect(self, counts: IntArray, payoffs: Array) -> None:
        infinite = np.isinf(payoffs) & (counts > 0)
        if infinite.any():
            k, j = np.argwhere(infinite)[0]
            raise ValueError(
                f"the payoff of {self._action(j)} is {payoffs[k, j]} in the profile "
                f"{self._header.describe_profile(counts[k].tolist())}: use a finite number, "
                "such as -1e9 for a forbidden outcome"
            )
        unknown = np.isnan(payoffs) & (counts > 0)
        if unknown.any():
            k, j = np.argwhere(unknown)[0]
            count = int(unknown.any(axis=1).sum())
            self.add(count, counts[k], f", where the payoff of {self._action(j)} is unknown (NaN)")

    def _action(self, column: int) -> str:
        labels, role = self._header.labels, 0
        while column >= labels.shape[role]:
            column, role = column - labels.shape[role], role + 1
        owner = f" of {labels.players[role]!r:.80}" * (len(labels.shape) > 1)
        return f"action {labels.action(role, column)!r:.80}{owner}"

    def refuse(self) -> None:
        if self._count:
            raise ValueError(
                f"{self._count:,} of the game's {self._profiles:,} profiles "
                f"{'are' if self._count > 1 else 'is'} missing or incomplete, such as "
                f"{self._example}: a payoff that is not given is unknown, not zero"
            )
