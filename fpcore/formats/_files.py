"""Open a game file and hand it to its format's module."""

import codecs
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import IO, Any

from fpcore._base.checks import check_choice
from fpcore._runtime.atomic import atomic_write
from fpcore.formats._detect import binary_format, text_format
from fpcore.formats._options import (
    DECIMAL_MARKS,
    MATRIX_READINGS,
    READ_FORMATS,
    REPEAT_RULES,
    WRITE_FORMATS,
    Options,
    Reading,
    Source,
)
from fpcore.formats._text import clean_text
from fpcore.games._frames import is_pandas
from fpcore.games._game import Game
from fpcore.games.roles._game import RoleGame

MAX_FILE_BYTES = 2**33

_PIECE = 1 << 24
_TABLES = {"csv": ",", "tsv": "\t"}


def load(source: Source, options: Options, scores: bool = False) -> Reading:
    """Read a game. Errors and the note begin with the file's name.

    With ``scores``, the caller wants only the first player's payoffs, as a table of scores.
    """
    options = options._replace(scores=scores)
    _check_options(options)
    if is_pandas(source):
        reading: Reading = _module("frame").read(source, options)
        return reading
    name = "standard input" if source == "-" else _name(source, "read")
    prefix = name and f"{name}: "
    if isinstance(source, io.TextIOBase):
        options = options._replace(encoding="utf-8")
    try:
        game, note = parse(_contents(source), _extension(name), options)
    except ValueError as error:
        raise ValueError(f"{prefix}{error}") from None
    return Reading(game, note and prefix + note)


def parse(data: bytes, extension: str, options: Options) -> Reading:
    """Read a game from a file's bytes."""
    format = options.format or binary_format(data, extension)
    if format not in {"npy", "npz", "xlsx"}:
        data = clean_text(data, options.encoding)
        if not data or data.isspace():
            raise ValueError("line 1: the file is empty")
        format = format or text_format(data, extension, options)
    if options.action_columns and format not in {*_TABLES, "json", "xlsx"}:
        raise ValueError(
            f"columns can be named only in a table, but this file's format is {format}"
        )
    if options.sheet is not None and format not in {*_TABLES, "json", "xlsx"}:
        raise ValueError(f"a file of the format {format} has no sheets")
    reading: Reading = _module(format).read(data, options)
    return reading


def output_format(target: Source, format: str | None) -> str:
    """The format to write: the one asked for, or else the extension's."""
    name = _name(target, "write")
    if format is not None:
        return check_choice("format", format, WRITE_FORMATS)
    if _extension(name) not in WRITE_FORMATS:
        raise ValueError(
            f"cannot tell which format to write from the name {name!r}: end it in "
            f".{', .'.join(WRITE_FORMATS)}, or pass format= (--to)"
        )
    return _extension(name)


def save(game: Game | RoleGame, target: Source, format: str | None) -> None:
    """Write a game."""
    format = output_format(target, format)
    write = _module("roles" if format == "json" else format).write
    if isinstance(game, RoleGame) and format != "json":
        try:
            game = game.to_game()
        except ValueError as error:
            raise ValueError(f"{error}: write this role game as .json") from None
    more = [_TABLES[format]] if format in _TABLES else []
    if target == "-":
        sys.stdout.flush()
        write(game, sys.stdout.buffer, *more)
    elif isinstance(target, str | os.PathLike):
        with atomic_write(target) as file:
            write(game, file, *more)
    elif isinstance(target, io.TextIOBase):
        raise TypeError("the file to write must be open in binary mode, 'wb'")
    else:
        write(game, target, *more)


def _module(format: str) -> Any:
    return importlib.import_module(f"fpcore.formats._{'csv' if format in _TABLES else format}")


def _name(source: object, method: str) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if not hasattr(source, method):
        or_frame = ", or a DataFrame" * (method == "read")
        raise TypeError(f"path must be a file's name or an open file{or_frame}, not {source!r:.40}")
    name = getattr(source, "name", "")
    return name if isinstance(name, str) else ""


def _extension(name: str) -> str:
    return os.path.splitext(name)[1][1:].lower()


def _contents(source: Source) -> bytes:
    if source == "-":
        return _read_all(sys.stdin.buffer)
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            _check_size(os.fstat(file.fileno()).st_size)
            return _read_all(file)
    return _read_all(source)


def _read_all(file: IO[Any]) -> bytes:
    """Read in pieces, since a pipe does not tell its size and Ctrl-C waits for each read."""
    data = io.BytesIO()
    while piece := file.read(_PIECE):
        data.write(piece.encode() if isinstance(piece, str) else piece)
        _check_size(data.tell())
    return data.getvalue()


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ValueError(f"the file is past the limit of {MAX_FILE_BYTES:,} bytes")


def _check_options(options: Options) -> None:
    choices = {
        "matrix": MATRIX_READINGS,
        "format": READ_FORMATS,
        "decimal": DECIMAL_MARKS,
        "repeats": REPEAT_RULES,
    }
    for name, value in options._asdict().items():
        if value is None or name == "scores":
            continue
        if name in choices:
            check_choice(name, value, choices[name])
        elif name == "encoding":
            _check_encoding(value)
        elif name == "sheet":
            if isinstance(value, bool) or not isinstance(value, str | int):
                raise TypeError(f"sheet must be a name or a number from 1, not {value!r:.40}")
        elif name in {"header", "labels"}:
            if not isinstance(value, bool):
                raise TypeError(f"{name} must be True, False or None, not {value!r:.40}")
        elif (
            isinstance(value, str)
            or not isinstance(value, Sequence)
            or not all(isinstance(column, str | int) for column in value)
        ):
            raise TypeError(f"{name} must list names or numbers of columns, not {value!r:.40}")
    actions, payoffs = len(options.action_columns or ()), len(options.payoff_columns or ())
    if actions != payoffs and (actions, payoffs) != (2, 1):
        raise ValueError(
            f"each player needs a column of actions and one of payoffs, but {actions} action "
            f"columns and {payoffs} payoff columns are named"
        )


def _check_encoding(encoding: str) -> None:
    try:
        "".encode(encoding)
        codecs.getincrementaldecoder(encoding)
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r:.40}: try one like 'cp1251'") from None
