"""Open a game file and hand it to its format's module."""

import codecs
import importlib
import io
import numbers
import os
import sys
from collections.abc import Iterable, Set
from typing import IO, Any

import numpy as np

from fpcore._base.checks import check_choice
from fpcore._base.errors import warn
from fpcore._runtime.atomic import atomic_write
from fpcore.formats._detect import binary_format, text_format
from fpcore.formats._drop import kept_actions
from fpcore.formats._lone import transposed
from fpcore.formats._observations import NO_COUNTS
from fpcore.formats._options import (
    DECIMAL_MARKS,
    MATRIX_READINGS,
    READ_FORMATS,
    REPEAT_RULES,
    WRITE_FORMATS,
    Options,
    Source,
    joined,
)
from fpcore.formats._reading import GuessWarning, Notes, Reading, TableError
from fpcore.formats._text import clean_text
from fpcore.games._base import BaseGame
from fpcore.games.adapters._labelled import is_labelled
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game

MAX_FILE_BYTES = 2**33

_PIECE = 1 << 24
_TABLES = {"csv": ",", "tsv": "\t"}
_CHOICES = {
    "matrix": MATRIX_READINGS,
    "format": READ_FORMATS,
    "decimal": DECIMAL_MARKS,
    "repeats": REPEAT_RULES,
}


def load(source: Source | Any, options: Options) -> Reading:
    """Read a game. An error begins with the file's name."""
    options = _checked(options)
    if _is_in_memory(source):
        return _adjusted(_module("frame").read(source, options), options)
    name = _name_of_source(source)
    if isinstance(source, io.TextIOBase):
        options = options._replace(encoding="utf-8")
    try:
        return parse(_contents(source), _extension(name), options)
    except ValueError as error:
        refusal = TableError(f"{name}: {error}" if name else str(error))
        refusal.findings = getattr(error, "findings", ())
        raise refusal from None


def load_and_warn(source: Source | Any, options: Options) -> tuple[Any, str]:
    """Read a game, and warn of each guess. Return it with a note of all else that was done."""
    reading = load(source, options)
    prefix = "" if _is_in_memory(source) else _name_of_source(source)
    prefix += ": " * bool(prefix)
    for finding in reading.findings:
        if finding.remedy:
            warn(f"{prefix}{finding}; to settle this, {finding.remedy}", GuessWarning)
    note = joined(*(str(finding) for finding in reading.findings if not finding.remedy))
    return reading.game, note and prefix + note


def parse(data: bytes, extension: str, options: Options) -> Reading:
    """Read a game from a file's bytes."""
    format = options.format or binary_format(data, extension)
    if format not in {"npy", "npz", "xlsx"}:
        data = clean_text(data, options.encoding)
        if not data or data.isspace():
            raise ValueError("line 1: the file is empty")
        format = format or text_format(data, extension, options)
    is_table = format in {*_TABLES, "json", "xlsx"}
    if options.action_columns and not is_table:
        raise ValueError(
            f"columns can be named only in a table, but this file's format is {format}"
        )
    if options.sheet is not None and not is_table:
        raise ValueError(f"a file of the format {format} has no sheets")
    return _adjusted(_module(format).read(data, options), options)


def _adjusted(reading: Reading, options: Options) -> Reading:
    """Apply the options to a game that came whole. A table's reader has followed them itself."""
    game, notes = reading.game, Notes(reading.findings)
    if options.counts and isinstance(game, BaseGame):
        raise ValueError(NO_COUNTS)
    if not reading.layout and options.drop:
        game = game._restrict(kept_actions(game.actions, options, notes))
    if not reading.layout and options.transpose:
        game = transposed(game, options)
    return reading._replace(game=game, findings=notes.sign("options"))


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
    if format != "json":
        try:
            game = game._table()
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


def _is_in_memory(source: object) -> bool:
    return is_labelled(source) or (hasattr(source, "shape") and hasattr(source, "dtype"))


def _name_of_source(source: Source) -> str:
    return "standard input" if isinstance(source, str) and source == "-" else _name(source, "read")


def _name(source: object, method: str) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if not hasattr(source, method):
        or_frame = ", or a DataFrame or an array" * (method == "read")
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


def _checked(options: Options) -> Options:
    """The options in Python's own types, if they are valid."""
    plain = {name: _checked_one(name, v) for name, v in options._asdict().items() if v is not None}
    options = Options(**plain)
    actions, payoffs = len(options.action_columns or ()), len(options.payoff_columns or ())
    if actions != payoffs and (actions, payoffs) != (2, 1):
        raise ValueError(
            f"each player needs a column of actions and one of payoffs, but {actions} action "
            f"columns and {payoffs} payoff columns are named"
        )
    return options


def _checked_one(name: str, value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if name in _CHOICES:
        check_choice(name, value, _CHOICES[name])
    elif name == "encoding":
        try:
            "".encode(value)
            codecs.getincrementaldecoder(value)
        except LookupError:
            raise ValueError(f"unknown encoding {value!r:.40}: try one like 'cp1251'") from None
    elif name == "sheet":
        if not _is_name_or_number(value):
            raise TypeError(f"sheet must be a name or a number from 1, not {value!r:.40}")
    elif name in {"drop", "action_columns", "payoff_columns"}:
        several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
        items = list(value) if several else [value]
        several = several and not isinstance(value, Set)  # the columns' order counts
        if not (several or name == "drop") or not all(map(_is_name_or_number, items)):
            raise TypeError(f"{name} must list names or numbers, not {value!r:.40}")
        return [item.item() if isinstance(item, np.generic) else item for item in items]
    elif not isinstance(value, bool):
        raise TypeError(f"{name} must be True, False or None, not {value!r:.40}")
    return value


def _is_name_or_number(value: object) -> bool:
    return isinstance(value, str | numbers.Real) and not isinstance(value, bool)
