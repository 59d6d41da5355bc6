"""What every reader takes and returns, and how it words a refusal."""

import os
from collections.abc import Sequence
from typing import IO, Any, NamedTuple, TypeAlias

from fpcore.games._game import Game
from fpcore.games.roles._game import RoleGame

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

READ_FORMATS = ("nfg", "gam", "gamut", "npy", "npz", "csv", "tsv", "json", "xlsx", "lrsnash")
WRITE_FORMATS = ("nfg", "gam", "npy", "npz", "csv", "tsv", "json")
MATRIX_READINGS = ("zero-sum", "symmetric")
REPEAT_RULES = ("mean",)
DECIMAL_MARKS = (".", ",")


class Options(NamedTuple):
    """The options of ``read_game``; ``None`` leaves a matter to the file."""

    matrix: str | None = None
    format: str | None = None
    encoding: str | None = None
    header: bool | None = None
    labels: bool | None = None
    decimal: str | None = None
    action_columns: Sequence[str | int] | None = None
    payoff_columns: Sequence[str | int] | None = None
    repeats: str | None = None
    sheet: str | int | None = None
    scores: bool = False  # only the row player's payoffs are wanted, so any lone matrix will do


class Reading(NamedTuple):
    """A game, and which reading was taken if the file has more than one."""

    game: Game | RoleGame
    note: str = ""


def either(option: str, first: str | bool, second: str | bool) -> str:
    """Two values of an option, as Python and as the command line spell them."""
    flags = f"--{option} {first} or {second}"
    if isinstance(first, bool):
        flags = f"--{option} or --no-{option}"
    elif first in DECIMAL_MARKS:
        flags = f"--{option} {first!r} or {second!r}"
    return f"pass {option}={first!r} or {second!r} ({flags})"


def shown(text: str) -> str:
    """Quote a piece of a file, cut to a length that suits a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def joined(*notes: str) -> str:
    """One line of the notes that say anything."""
    return "; ".join(filter(None, notes))
