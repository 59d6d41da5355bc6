"""NumPy's .npz. Ours holds ``payoffs``, ``names`` (JSON) and ``fpcore_version``."""

import contextlib
import io
import math
import os
import re
import stat
import string
import types
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import SINGLE
from fpcore._base.types import Array
from fpcore.formats import _npy
from fpcore.formats._names import dump_names, load_names
from fpcore.formats._options import Options, shown
from fpcore.formats._reading import Reading
from fpcore.games.table._game import Game, adopt

VERSION = 1
# An archive may unpack to the larger of these: so many bytes, or so many times its own size.
FREE_BYTES = 2**28
MAX_EXPANSION = 100

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OverflowError)


def read(data: bytes, options: Options) -> Reading:
    """Read our own archive, a single array, or one array for each player."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as file:
            return _read_game(_Archive(file, len(data)), options)
    except _DAMAGE as error:
        raise ValueError(f"the archive is damaged or cut short ({error!s:.80})") from None


def write(game: Game, file: IO[bytes]) -> None:
    """Write the arrays uncompressed and undated, so that a game always gives the same bytes."""
    with zipfile.ZipFile(_without_false_seeks(file), "w") as archive:
        for name, value in {"fpcore_version": VERSION, "names": dump_names(game)}.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, np.array(value), allow_pickle=False)
        with archive.open(zipfile.ZipInfo("payoffs.npy"), "w", force_zip64=True) as member:
            _npy.write_array(_as_it_came(game), member)


def _as_it_came(game: Game) -> NDArray[Any]:
    """Payoffs that came as float32 stay so, since that tells how much rounding they carry."""
    if game._precision == SINGLE:
        with np.errstate(over="ignore", under="ignore"):
            short = game.payoffs.astype(np.float32)
        if np.array_equal(short, game.payoffs):
            return short
    return game.payoffs


def _without_false_seeks(file: IO[bytes]) -> Any:
    """A device such as /dev/null takes any seek, and then tells zipfile of negative offsets."""
    with contextlib.suppress(AttributeError, OSError):
        if stat.S_ISCHR(os.fstat(file.fileno()).st_mode):
            return types.SimpleNamespace(write=file.write, flush=file.flush)
    return file


class _Archive:
    """The arrays of a zip file, unpacked within a budget."""

    def __init__(self, file: zipfile.ZipFile, size: int) -> None:
        self._file = file
        self._size = size
        self._limit = max(FREE_BYTES, MAX_EXPANSION * size)
        self._unpacked = 0
        self.names = [name[:-4] for name in file.namelist() if name.endswith(".npy")]

    @contextlib.contextmanager
    def _open(self, name: str) -> Iterator[tuple[IO[bytes], _npy.Header]]:
        try:
            if name not in self.names:
                raise ValueError("it is missing")
            info = self._file.getinfo(f"{name}.npy")
            # Only these two methods unpack in pieces of a bounded size.
            packed = info.compress_type in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
            if info.flag_bits & 1 or not packed:
                raise ValueError("it is encrypted, or compressed as NumPy never does")
            with self._file.open(info) as member:
                header = _npy.read_header(member, info.file_size)
                self._unpacked += math.prod(header.shape) * max(header.dtype.itemsize, 8)
                if self._unpacked > self._limit:
                    raise ValueError(
                        f"a file of {self._size:,} bytes would unpack to {self._unpacked:,}, but "
                        f"the limit is {self._limit:,}; save it uncompressed, with numpy.savez"
                    )
                yield member, header
        except ValueError as error:
            raise ValueError(f"array {shown(name)}: {error}") from None

    def floats(self, name: str) -> Array:
        with self._open(name) as (member, header):
            return _npy.read_floats(member, header)

    def precision(self, name: str) -> float:
        with self._open(name) as (_, header):
            return header.precision

    def text(self, name: str) -> str:
        with self._open(name) as (member, header):
            if header.shape or header.dtype.kind != "U":
                raise ValueError("expected one string")
            data = _npy.read_values(member, header.dtype, 1).tobytes()
            return data.decode("utf-32-be" if header.dtype.str[0] == ">" else "utf-32-le")


def _read_game(archive: _Archive, options: Options) -> Reading:
    names = archive.names
    if "fpcore_version" in names:
        version = archive.floats("fpcore_version")
        if version.shape or version != VERSION:
            raise ValueError(
                f"the file has format version {version.flat[0]:g}, but this fpcore reads "
                f"version {VERSION}: upgrade fpcore"
            )
        payoffs = archive.floats("payoffs")
        labels = load_names(archive.text("names"), payoffs.shape[1:])
        return Reading(adopt(payoffs, **labels, precision=archive.precision("payoffs")))
    if not names:
        raise ValueError(
            "this zip file holds no NumPy array; if it is a workbook, save it as CSV or .xlsx"
        )
    if "payoffs" in names or len(names) == 1:
        name = "payoffs" if names[1:] else names[0]
        return _npy.as_reading(archive.floats(name), options, archive.precision(name))

    names = _in_player_order(names)
    tables = [archive.floats(name) for name in names]
    for name, table in zip(names, tables, strict=True):
        if table.ndim != len(names) or table.shape != tables[0].shape:
            raise ValueError(
                f"array {shown(name)} has shape {table.shape}, but the arrays of {len(names)} "
                f"players need one shape with {len(names)} axes"
            )
    game = adopt(np.stack(tables), precision=max(map(archive.precision, names)))
    return Reading(game).noting(f"read {', '.join(names)} as the players' payoffs")


def _in_player_order(names: list[str]) -> list[str]:
    """Sort names such as A, B or arr_0, arr_1 or u1, u2."""
    n = len(names)
    stem = re.sub("[0-9]{1,2}$", "", names[0])
    orders = [[f"{stem}{first + i}" for i in range(n)] for first in (0, 1)]
    orders += [list(string.ascii_uppercase[:n]), list(string.ascii_lowercase[:n])]
    for order in orders:
        if sorted(order) == sorted(names):
            return order
    raise ValueError(
        f"cannot tell the payoffs among the arrays {shown(', '.join(names))}: name one "
        "'payoffs', or name the players' arrays in order, as in A, B or u1, u2"
    )
