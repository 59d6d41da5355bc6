"""Turn what a caller passes into float64 arrays, with errors that name the cell."""

import decimal
import functools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base import limits
from fpcore._base.types import Array, Shape

Place = Callable[[Sequence[int]], str]  # names a cell in an error

# The machine epsilons of the floats that payoffs come in.
DOUBLE, SINGLE = 2.0**-52, 2.0**-23
_PRECISIONS = {"float32": SINGLE, "float16": 2.0**-10, "bfloat16": 2.0**-7}

_FEW = 4096  # numbers, for which no BLAS starts its threads


def as_array(name: str, values: Any) -> NDArray[Any]:
    """View ``values`` as a rectangular array of any real dtype, without a copy if it is one."""
    if type(values) is not np.ndarray:
        _check_claimed_size(name, values)
        values = _without_wrappers(name, values)
        try:
            converted = np.asarray(values)
        except ValueError:
            raise ValueError(_describe_ragged(name, values)) from None
        # One stray string turns a whole list into text. As objects, the culprit can be named.
        stray = converted.dtype.kind in "SUc" and isinstance(values, list | tuple)
        values = np.array(values, dtype=object) if stray else converted
    array: NDArray[Any] = values
    if _is_short_float(array.dtype):
        array = array.astype(np.float32)
    if array.dtype.kind not in "biufO":
        kind = "text" if array.dtype.kind in "SUT" else f"{array.dtype} values"
        raise TypeError(f"{name} must hold real numbers, not {kind}")
    return array


def _without_wrappers(name: str, values: Any, depth: int = 0) -> Any:
    """Nested lists whose arrays, at any depth, are such that NumPy reads them rightly."""
    if isinstance(values, list | tuple):
        if not values or type(values[0]) in (float, int) or depth > limits.MAX_PLAYERS + 2:
            return values
        return [
            part if _is_plain(part) else _without_wrappers(f"{name}[{k}]", part, depth + 1)
            for k, part in enumerate(values)
        ]
    if isinstance(values, np.ndarray) and hasattr(values, "mask") and np.ma.is_masked(values):
        place = _cell(name, 0, np.argwhere(np.ma.getmaskarray(values))[0]).removesuffix("[]")
        raise ValueError(
            f"{name} has masked entries, such as {place}: fill them with numbers first"
        )
    if hasattr(type(values), "toarray"):  # SciPy's sparse matrices
        _check_claimed_size(name, values)
        return values.toarray()
    if hasattr(type(values), "detach") and hasattr(type(values), "cpu"):  # PyTorch's tensors
        tensor = values.detach().cpu()
        return tensor.float() if str(tensor.dtype).endswith("bfloat16") else tensor
    if isinstance(values, np.ndarray | np.generic) and _is_short_float(values.dtype):
        return values.astype(np.float32)
    return values


def _is_plain(part: Any) -> bool:
    if type(part) is np.ndarray:
        return bool(part.dtype.kind != "V")
    return isinstance(part, float | int | np.number)


def _is_short_float(dtype: np.dtype[Any]) -> bool:
    """Whether this is a float that NumPy does not know itself, such as bfloat16."""
    return dtype.kind == "V" and "float" in dtype.name


def precision_of(values: Any) -> float:
    """The machine epsilon of the shortest floats in an array, a frame, or lists of them."""
    if isinstance(values, list | tuple):
        return max(map(_first_precision, values), default=DOUBLE)
    # A frame may answer for a column of any name, so its class is asked.
    if hasattr(type(values), "dtypes"):
        dtypes = values.dtypes
        dtypes = dtypes.values() if isinstance(dtypes, Mapping) else dtypes
        dtypes = dtypes if isinstance(dtypes, Iterable) else [dtypes]
    else:
        dtypes = [getattr(values, "dtype", None)]
    return max(map(_dtype_precision, set(dtypes)), default=DOUBLE)


@functools.lru_cache(maxsize=64)
def _dtype_precision(dtype: Any) -> float:
    name = str(getattr(dtype, "name", dtype))  # as in float32, Float32 or torch.float32
    return _PRECISIONS.get(name.lower().rpartition(".")[2], DOUBLE)


def _first_precision(values: Any) -> float:
    for _ in range(limits.MAX_PLAYERS + 2):
        if not isinstance(values, list | tuple):
            return DOUBLE if type(values) in (int, float) else precision_of(values)
        values = values[0] if values else 0
    return DOUBLE


def to_floats(
    name: str,
    array: NDArray[Any],
    *,
    offset: int = 0,
    out: Array | None = None,
    cell: Place | None = None,
) -> Array:
    """Return a finite, C-ordered float64 copy.

    Errors add ``offset`` to first indices, or leave it to ``cell`` to name an index.
    """
    place = cell or functools.partial(_cell, name, offset)
    floats = copy_as_floats(array, place, out)
    check_finite(name, floats, cell=place)
    return floats


def copy_as_floats(array: NDArray[Any], place: Place, out: Array | None = None) -> Array:
    """The copy that ``to_floats`` makes, for a caller who goes on to ``check_finite``."""
    floats = np.empty(array.shape) if out is None else out
    if array.dtype.kind == "O":
        for index, value in np.ndenumerate(array):
            floats[index] = _to_float(place, index, value)
    elif array.itemsize > 8:
        with np.errstate(over="ignore"):
            floats[...] = array
    else:
        floats[...] = array
    return floats


def check_finite(name: str, array: Array, *, offset: int = 0, cell: Place | None = None) -> float:
    """Refuse NaN and infinities, naming the first such cell. Return a bound on the sizes."""
    # On few numbers, the sum of squares is the quickest pass that NumPy has.
    if array.size <= _FEW and 1e-200 < (squares := float(np.vdot(array, array))) < math.inf:
        return math.sqrt(squares)
    bound = max(float(array.max(initial=0)), -float(array.min(initial=0)))
    if bound < math.inf:
        return bound
    index = [int(k) for k in np.unravel_index(np.isfinite(array).argmin(), array.shape)]
    value = array[tuple(index)]
    advice = "use a finite number"
    if value == -np.inf and name.startswith(("payoffs", "matrix", "cells")):
        advice = "mark a forbidden outcome with a finite penalty, such as -1e9"
    raise ValueError(f"{cell(index) if cell else _cell(name, offset, index)} is {value}: {advice}")


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Lock an array, and with it the views that are taken afterwards."""
    array.setflags(write=False)
    return array


def _cell(name: str, offset: int, index: Sequence[int]) -> str:
    shifted = [int(k) + (offset if axis == 0 else 0) for axis, k in enumerate(index)]
    return f"{name}{shifted}"


def _to_float(place: Place, index: Shape, value: object) -> float:
    if not isinstance(value, numbers.Real | decimal.Decimal | np.bool_):
        raise TypeError(f"{place(index)} is {value!r:.40}, not a real number")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{place(index)} is too large for a float") from None


def is_nested(value: object) -> bool:
    """Whether a value has entries of its own, as a list or an array does."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _leading_shape(name: str, values: Any) -> Shape:
    """The shape that the first entry at each depth implies."""
    shape: list[int] = []
    while isinstance(values, (list, tuple, range)):
        shape.append(len(values))
        if len(shape) > limits.MAX_PLAYERS + 2:
            raise ValueError(
                f"{name} is nested too deep: the limit is {limits.MAX_PLAYERS} players"
            )
        values = values[0] if values else None
    is_array = isinstance(values, np.ndarray) or hasattr(type(values), "toarray")
    return (*shape, *values.shape) if is_array else tuple(shape)


def _check_claimed_size(name: str, values: Any) -> None:
    """Lists can repeat one row, and so claim far more numbers than they hold in memory."""
    shape = _leading_shape(name, values)
    if not isinstance(values, np.ndarray) and math.prod(shape) > limits.MAX_PAYOFFS:
        raise ValueError(
            f"{name} has shape {shape}, past the limit of {limits.MAX_PAYOFFS:,} numbers"
        )


def _describe_ragged(name: str, values: Any) -> str:
    expected = _leading_shape(name, values)

    def search(part: Any, depth: int, path: str) -> str | None:
        found = f"{len(part)} entries" if is_nested(part) else "a single value"
        wanted = f"{expected[depth]} entries" if depth < len(expected) else "a single value"
        if found != wanted:
            return f"{name} is ragged: {path} has {found}, but {name}{'[0]' * depth} has {wanted}"
        if depth == len(expected) or getattr(part, "shape", None) == expected[depth:]:
            return None
        faults = (search(child, depth + 1, f"{path}[{k}]") for k, child in enumerate(part))
        return next(filter(None, faults), None)

    return search(values, 0, name) or f"{name} is not a rectangular table of numbers"
