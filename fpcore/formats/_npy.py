"""NumPy's .npy: one array with the player first, or a lone matrix. Nothing is ever unpickled."""

import io
import math
import re
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import DOUBLE, check_finite, precision_of
from fpcore._base.types import Array, Shape
from fpcore.formats._lone import read_lone_matrix
from fpcore.formats._numerals import BLOCK
from fpcore.formats._options import Options, shown
from fpcore.formats._reading import Reading
from fpcore.games.table._game import Game, adopt
from fpcore.games.table._input import check_table_shape

MAGIC = b"\x93NUMPY"

_LONGEST_HEADER = 10_000
# NumPy evaluates the header as a Python literal, with warnings and errors of many kinds for one
# that is damaged. An array of numbers needs only these three fields.
_DTYPE = re.compile(r"""['"]descr['"]\s*:\s*['"]([^'"]*)['"]""")
_ORDER = re.compile(r"""['"]fortran_order['"]\s*:\s*(True|False)""")
_SHAPE = re.compile(r"""['"]shape['"]\s*:\s*\(([0-9L, ]*)\)""")
_PLAIN_DTYPE = re.compile(r"[<>|=]?(b1|[iu][1248]|f[248]|f1[26]|U[1-9][0-9]{0,8})")


class Header(NamedTuple):
    """What an array says of itself."""

    shape: Shape
    fortran: bool
    dtype: np.dtype[Any]

    @property
    def precision(self) -> float:
        return precision_of(np.empty(0, self.dtype))


def read(data: bytes, options: Options) -> Reading:
    """Read the array, as a game."""
    file = io.BytesIO(data)
    header = read_header(file, len(data))
    return as_reading(read_floats(file, header), options, header.precision)


def write(game: Game, file: IO[bytes]) -> None:
    """Write the payoffs; the format has no names."""
    write_array(game.payoffs, file)


def write_array(array: NDArray[Any], file: IO[bytes]) -> None:
    """Write an array in C order, a block at a time."""
    np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(array))
    values = array.reshape(-1)
    for start in range(0, values.size, BLOCK):
        file.write(values[start : start + BLOCK].tobytes())


def as_reading(array: Array, options: Options, precision: float = DOUBLE) -> Reading:
    """A single row is a one-player game, as it is to ``Game``, unless it is called a matrix."""
    if array.ndim == 2 and (len(array) > 1 or options.matrix or options.scores):
        check_table_shape((2, *array.shape), "the matrix")
        check_finite("matrix", array)
        return read_lone_matrix(array, options, "", precision)
    return Reading(adopt(array, precision=precision))


def read_header(file: IO[bytes], size: int) -> Header:
    """Read the header of an array, and check its claims against its ``size`` in bytes."""
    start = file.read(8)
    if start[:7] not in {MAGIC + bytes([version]) for version in (1, 2, 3)}:
        raise ValueError("this is not a NumPy array of format 1, 2 or 3")
    field = 2 if start[6] == 1 else 4
    length = int.from_bytes(file.read(field), "little")
    text = file.read(min(length, _LONGEST_HEADER)).decode("latin-1")
    descr, order, axes = (pattern.search(text) for pattern in (_DTYPE, _ORDER, _SHAPE))
    if len(text) < length or not (descr and order and axes):
        raise ValueError("the array's header is damaged, or describes records and not numbers")
    if "O" in descr[1]:
        raise ValueError("the array holds pickled objects, which are never loaded: save numbers")
    try:
        dtype = np.dtype(descr[1]) if _PLAIN_DTYPE.fullmatch(descr[1]) else None
    except TypeError:  # a long double of another platform
        dtype = None
    if dtype is None:
        raise ValueError(f"the array's type is {shown(descr[1])}, not one of real numbers")
    counts = re.findall("[0-9]+", axes[1])
    if len(counts) > 31 or any(len(count) > 18 or not int(count) for count in counts):
        raise ValueError(f"no game has the array's shape, {shown(axes[1])}")
    shape = tuple(map(int, counts))
    held = size - 8 - field - length
    if math.prod(shape) * dtype.itemsize != held:
        raise ValueError(
            f"the header claims an array of shape {shape} and type {dtype}, "
            f"which does not match the {held:,} bytes that follow"
        )
    return Header(shape, order[1] == "True", dtype)


def read_values(file: IO[bytes], dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """Read the next values of an array, as they are."""
    data = file.read(count * dtype.itemsize)
    if len(data) < count * dtype.itemsize:
        raise ValueError("the array is cut short")
    return np.frombuffer(data, dtype)


def read_floats(file: IO[bytes], header: Header) -> Array:
    """Read the array that follows a header, as C-ordered float64."""
    if header.dtype.kind == "U":
        raise ValueError("the array holds text, not numbers")
    array = np.empty(header.shape)
    flat = array.T.flat if header.fortran else array.reshape(-1)
    with np.errstate(over="ignore", invalid="ignore"):
        for start in range(0, array.size, BLOCK):
            values = read_values(file, header.dtype, min(BLOCK, array.size - start))
            flat[start : start + len(values)] = values.astype(np.float64)
    return array
