"""A study's folder: its settings, the chunks of games played so far, and the files for the user.

Every file is written whole or not at all, so a run can be killed at any moment.
"""

import contextlib
import csv
import dataclasses
import errno
import io
import json
import math
import re
import secrets
import sys
import tokenize
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fpcore._base.types import Array
from fpcore._base.version import VERSION as RELEASE
from fpcore._runtime.atomic import atomic_write
from fpcore.study.experiment import Experiment

FORMAT = "fpcore-study"
VERSION = 1

_LOCK = ".lock"
_DRAFTS = ".*.????????????.tmp"  # what a killed atomic_write leaves
_ANOTHER = "choose another folder"


class Folder:
    """A folder that this run holds. ``seconds`` is the time of the runs before."""

    def __init__(self, path: Path, experiments: Sequence[Experiment], seed: int | None) -> None:
        self.path = path
        listed = json.loads(json.dumps([dataclasses.asdict(e) for e in experiments]))
        stored = _read_settings(path)
        if stored:
            _check_same(path, stored, listed, seed)
            seed = stored["seed"]
        self.seed = secrets.randbits(32) if seed is None else seed
        self.seconds = _read_seconds(path / "seconds.txt")
        self._settings = {
            "format": FORMAT,
            "version": VERSION,
            "fpcore": RELEASE,
            "seed": self.seed,
            "experiments": listed,
        }
        if stored:
            for draft in [*path.glob(_DRAFTS), *path.glob(f"chunks/*/{_DRAFTS}")]:
                with _unless_in_use():
                    draft.unlink()

    def _chunks(self, experiment: Experiment) -> Iterator[tuple[Path, int, int]]:
        for file in sorted((self.path / "chunks" / experiment.label).glob("*.npy")):
            if match := re.fullmatch(r"([0-9]+)-([0-9]+)", file.stem):
                yield file, int(match[1]), int(match[2])

    def load(self, experiment: Experiment) -> Array:
        """Each game's results, with NaN for the games that are still to play."""
        epsilon = np.full((experiment.games, len(experiment.columns)), np.nan)
        for file, first, stop in self._chunks(experiment):
            values = _read_chunk(file, epsilon[first:stop].shape)
            if values is None:
                raise ValueError(f"{file} is damaged: delete it, and its games are played again")
            epsilon[first:stop] = values
        return epsilon

    def save(self, experiment: Experiment, first: int, values: Array) -> None:
        """Keep the results of consecutive games."""
        # Settings that fail on their first game are never recorded, so they can be corrected.
        if not (self.path / "study.json").exists():
            with atomic_write(self.path / "study.json") as file:
                file.write(json.dumps(self._settings, indent=1).encode() + b"\n")
        chunks = self.path / "chunks" / experiment.label
        chunks.mkdir(parents=True, exist_ok=True)
        with atomic_write(chunks / f"{first}-{first + len(values)}.npy") as file:
            np.save(file, values.astype("<f8", copy=False))

    def save_seconds(self, seconds: float) -> None:
        """Keep the time of all runs so far."""
        self.seconds = round(seconds, 3)
        with _unless_in_use(), atomic_write(self.path / "seconds.txt") as file:
            file.write(f"{self.seconds}\n".encode())

    def merge(self, experiment: Experiment, epsilon: Array) -> None:
        """Replace a finished experiment's chunks with one."""
        whole = (0, experiment.games)
        parts = [file for file, first, stop in self._chunks(experiment) if (first, stop) != whole]
        if parts:
            self.save(experiment, 0, epsilon)
        for file in parts:
            with _unless_in_use():
                file.unlink()

    def write_table(self, name: str, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
        """Write a CSV file, unless it is there."""
        if not (self.path / name).exists():
            with atomic_write(self.path / name) as file:
                text = io.TextIOWrapper(file, encoding="utf-8", newline="")
                writer = csv.writer(text, lineterminator="\n")
                writer.writerow(header)
                writer.writerows(rows)
                text.detach()


def _unless_in_use() -> contextlib.suppress:
    """Windows cannot replace or delete a file that is open, and tidying is not worth a failure."""
    return contextlib.suppress(PermissionError)


@contextlib.contextmanager
def hold(path: Path, experiments: Sequence[Experiment], seed: int | None) -> Iterator[Folder]:
    """Open a new or matching folder, and keep other runs out of it."""
    if path.exists() and not path.is_dir():
        raise ValueError(f"{path} is a file, but a study needs a folder")
    path.mkdir(parents=True, exist_ok=True)
    # Hidden files, such as a file manager's or our own drafts, leave a folder empty.
    names = [entry.name for entry in path.iterdir() if not entry.name.startswith(".")]
    if not _read_settings(path) and names:
        raise ValueError(f"{path} is not empty and holds no fpcore study: {_ANOTHER}")
    with open(path / _LOCK, "ab") as lock:
        if not _try_lock(lock.fileno()):
            raise ValueError(f"another run is using {path}: let it end, or {_ANOTHER}")
        yield Folder(path, experiments, seed)


def _read_chunk(file: Path, shape: tuple[int, ...]) -> Array | None:
    """A chunk's finite floats, or ``None`` if the file does not hold those of this shape.

    It is read and not mapped, since Windows refuses to map a file that was cut short.
    """
    size = 8 * math.prod(shape)
    with file.open("rb") as stream:
        try:
            np.lib.format.read_magic(stream)
            found, by_columns, dtype = np.lib.format.read_array_header_1_0(stream)
        except (ValueError, SyntaxError, tokenize.TokenError):
            return None
        if (found, dtype.str) != (shape, "<f8") or len(data := stream.read(size)) < size:
            return None
    values = np.frombuffer(data, "<f8").reshape(shape, order="F" if by_columns else "C")
    return values if np.isfinite(values).all() else None


def _try_lock(descriptor: int) -> bool:
    """Take a lock that ends with the process, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error is that of a file system without locks, as on some clusters.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _read_settings(path: Path) -> dict[str, Any] | None:
    file = path / "study.json"
    foreign = ValueError(f"{file} is damaged, or is not from an fpcore study: {_ANOTHER}")
    try:
        stored = json.loads(file.read_bytes())
    except FileNotFoundError:
        return None
    except (ValueError, RecursionError):
        raise foreign from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise foreign
    if stored.get("version") != VERSION:
        raise ValueError(
            f"{path} has format version {stored.get('version')!r:.20}, but this fpcore reads "
            f"version {VERSION}: upgrade fpcore, or {_ANOTHER}"
        )
    seed, listed = stored.get("seed"), stored.get("experiments")
    if not (isinstance(seed, int) and seed >= 0 and isinstance(listed, list)):
        raise foreign
    if not all(isinstance(experiment, dict) for experiment in listed):
        raise foreign
    return stored


def _check_same(
    path: Path, stored: dict[str, Any], listed: list[dict[str, Any]], seed: int | None
) -> None:
    theirs = stored["experiments"]
    settings: list[tuple[str, Any, Any]] = [
        ("experiments", [e.get("name") for e in theirs], [e["name"] for e in listed])
    ]
    for old, new in zip(theirs, listed, strict=False):
        settings += [(name, old.get(name), new[name]) for name in new]
    settings.append(("seed", stored["seed"], stored["seed"] if seed is None else seed))
    for name, was, now in settings:
        if was != now:
            raise ValueError(
                f"{path} holds a study with {name} {was!r:.120}, not {now!r:.120}: "
                f"repeat its settings to resume it, or {_ANOTHER}"
            )


def _read_seconds(file: Path) -> float:
    try:
        return float(file.read_text())
    except FileNotFoundError:
        return 0.0
    except ValueError:
        raise ValueError(f"{file} is damaged: delete it, and the time counts from 0") from None
