"""What every reader takes, and how it words a refusal."""

import os
import unicodedata
from collections.abc import Iterable, Sequence
from typing import IO, Any, NamedTuple, TypeAlias

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

READ_FORMATS = ("nfg", "gam", "gamut", "npy", "npz", "csv", "tsv", "json", "xlsx", "lrsnash")
WRITE_FORMATS = ("nfg", "gam", "npy", "npz", "csv", "tsv", "json")
MATRIX_READINGS = ("zero-sum", "symmetric")
REPEAT_RULES = ("mean",)
DECIMAL_MARKS = (".", ",")

ESTIMATE = "use EmpiricalGame.read (--estimate)"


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
    drop: Iterable[str | int] | None = None
    transpose: bool | None = None
    scores: bool = False  # only the row player's payoffs are wanted, so any lone matrix will do
    counts: bool = False  # the observations are wanted, and not a game

    def with_margins(self, header: bool | None, labels: bool | None) -> "Options":
        """The options, with what a source's structure tells where the caller has not."""
        return self._replace(
            header=header if self.header is None else self.header,
            labels=labels if self.labels is None else self.labels,
        )


def agents(transposed: bool, players: Sequence[str] | None = None) -> str:
    """Which axis of a table of scores is rated."""
    named = f" ({shown(players[transposed])})" if players else ""
    return f"the agents are the {'columns' if transposed else 'rows'}{named}"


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


def listed(items: Sequence[str], total: int | None = None) -> str:
    """The first few items, and how many more there are."""
    more = (len(items) if total is None else total) - len(items[:4])
    return ", ".join(items[:4]) + f" and {more:,} more" * (more > 0)


def quoted(names: Sequence[str]) -> str:
    """The first few names, in quotes."""
    return listed(list(map(shown, names[:4])), len(names))


def composed(name: str) -> str:
    """The name in the one Unicode form in which names are compared."""
    return unicodedata.normalize("NFC", name)


def joined(*notes: str) -> str:
    """One line of the notes that say anything."""
    return "; ".join(filter(None, notes))
