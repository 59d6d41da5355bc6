"""Arrays that carry labels: pandas', xarray's, polars' and Arrow's. None of these is imported."""

import re
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import as_array, to_floats
from fpcore._base.types import Array
from fpcore.games._labels import NUMERAL, name_of

_LIBRARIES = ("pandas", "xarray", "polars", "pyarrow")


class Axis(NamedTuple):
    """The labels along one side of an array."""

    place: str
    labels: list[Any]
    default: bool  # the library's own numbering
    name: Any
    dimension: Any = None  # xarray's name for the axis, which identifies it in any position

    @property
    def names(self) -> list[str]:
        return list(map(name_of, self.labels))


class Labelled(NamedTuple):
    """Finite floats, and the labels of each of their axes."""

    values: Array
    axes: list[Axis]

    def transposed(self, order: Sequence[int]) -> "Labelled":
        return Labelled(self.values.transpose(order), [self.axes[k] for k in order])


def is_of(value: Any, library: str, *classes: str) -> bool:
    """Whether a value is of one of these classes, if their library is loaded at all."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, c, ()) for c in classes))


def is_pandas(value: Any) -> bool:
    """Whether a value is a DataFrame or a Series."""
    return is_of(value, "pandas", "DataFrame", "Series")


def is_columnar(value: Any) -> bool:
    """Whether a value is a frame without an index, whose rows a column may label."""
    return is_of(value, "polars", "DataFrame") or is_of(value, "pyarrow", "Table")


def is_labelled(value: Any) -> bool:
    """Whether ``read_labelled`` takes a value."""
    if type(value) in (np.ndarray, list, tuple, float, int):
        return False
    return is_pandas(value) or is_columnar(value) or is_of(value, "xarray", "DataArray")


def holds_labels(values: Any) -> bool:
    """Whether a list has a labelled array among its entries, or as the first at some depth."""
    if sys.modules.keys().isdisjoint(_LIBRARIES):
        return False
    for first in values:
        for _ in range(limits.MAX_PLAYERS):
            if type(first) not in (list, tuple) or not first:
                break
            first = first[0]
        if is_labelled(first):
            return True
    return False


def counts_from_zero(labels: Sequence[Any]) -> bool:
    """Whether the labels are the integers 0, 1, 2 and so on."""
    return all(type(label) is int and label == k for k, label in enumerate(labels))


def read_labelled(place: str, data: Any) -> Labelled:
    """The numbers and labels of an array that errors call ``place``."""
    if is_pandas(data):
        return _from_pandas(place, data)
    return _from_columns(place, data) if is_columnar(data) else _from_xarray(place, data)


def floats_at(place: str, values: Any, labels: Sequence[Sequence[Any]]) -> Array:
    """As ``to_floats``, for an array whose axes have these labels."""

    def cell(index: Sequence[int]) -> str:
        return f"{place}[{', '.join(f'{labels[i][k]!r:.40}' for i, k in enumerate(index))}]"

    return to_floats(place, values, cell=cell)


def axes_of(place: str, data: Any) -> list[Axis]:
    """The axes of a pandas object. Numbers from 0 are pandas' own if one axis is a range."""
    labels = [index.tolist() for index in data.axes]
    plain = [i.name is None and counts_from_zero(k) for i, k in zip(data.axes, labels, strict=True)]
    ranged = any(p and hasattr(i, "step") for i, p in zip(data.axes, plain, strict=True))
    kinds = ("rows", "columns") if data.ndim == 2 else ("labels",)
    return [
        Axis(f"the {kind} of {place}", labels[k], ranged and plain[k], data.axes[k].name)
        for k, kind in enumerate(kinds)
    ]


def _from_pandas(place: str, data: Any) -> Labelled:
    values, axes = data.to_numpy(), axes_of(place, data)
    if values.dtype.kind not in "biuf":
        kinds = {dtype.kind for dtype in (data.dtypes if data.ndim == 2 else [data.dtype])}
        numeric = kinds <= set("biuf")
        values = data.to_numpy(dtype=float, na_value=np.nan) if numeric else data.to_numpy(object)
    return Labelled(floats_at(place + ".loc", values, [axis.labels for axis in axes]), axes)


def _from_xarray(place: str, data: Any) -> Labelled:
    axes = []
    for dimension, count in zip(data.dims, data.shape, strict=True):
        default = dimension not in data.indexes
        labels = list(range(count)) if default else data.indexes[dimension].tolist()
        name = None if re.fullmatch(r"dim_\d+", str(dimension)) else dimension
        axes.append(
            Axis(f"the {dimension!r:.40} labels of {place}", labels, default, name, dimension)
        )
    values = as_array(place, data.values)
    return Labelled(floats_at(place + ".loc", values, [axis.labels for axis in axes]), axes)


def columns_of(data: Any) -> dict[str, list[Any]]:
    """The columns of a polars frame or an Arrow table, by name."""
    return dict(data.to_pydict() if hasattr(data, "to_pydict") else data.to_dict(as_series=False))


def _from_columns(place: str, data: Any) -> Labelled:
    """Columns of text label the rows, as does a first column that alone has no numeral for a name.

    A pivot on numbers leaves a frame of that second kind.
    """
    columns = columns_of(data)
    headings = list(columns)
    keys = [name for name, cells in columns.items() if cells and _are_labels(cells)]
    numerals = [bool(NUMERAL.fullmatch(name)) for name in headings]
    if not keys and len(headings) > 1 and all(numerals[1:]) and not numerals[0]:
        keys = headings[:1]
    levels = [columns.pop(name) for name in keys]
    labels = list(zip(*levels, strict=True)) if len(levels) > 1 else next(iter(levels), [])
    name = keys[0] if len(keys) == 1 else None
    rows = Axis(f"the rows of {place}", labels or list(range(len(data))), not keys, name)
    numbered = list(columns) == [f"column_{k}" for k in range(len(columns))]
    across = Axis(f"the columns of {place}", list(columns), numbered, None)
    values = as_array(place, list(columns.values())).reshape(len(columns), len(data)).T
    return Labelled(floats_at(place, values, [rows.labels, across.labels]), [rows, across])


def _are_labels(cells: list[Any]) -> bool:
    """Whether a column holds text or dates throughout."""
    return all(isinstance(cell, str) or hasattr(cell, "isoformat") for cell in cells)
