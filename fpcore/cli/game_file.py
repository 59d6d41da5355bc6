"""The FILE argument that commands share, with the options for reading it."""

import csv
import functools
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import click

from fpcore.formats._files import load_and_warn
from fpcore.formats._options import (
    DECIMAL_MARKS,
    MATRIX_READINGS,
    READ_FORMATS,
    REPEAT_RULES,
    Options,
)
from fpcore.formats._reading import GuessWarning
from fpcore.games._display import printable


def _split(ctx: click.Context, param: click.Parameter, value: str | None) -> list[str] | None:
    if value is None:
        return None
    return [name.strip() for row in csv.reader(value.splitlines()) for name in row]


def _split_all(
    ctx: click.Context, param: click.Parameter, values: Sequence[str]
) -> list[str] | None:
    return _split(ctx, param, "\n".join(values)) if values else None


_PARAMETERS = [
    click.argument("file"),
    click.option(
        "--matrix",
        type=click.Choice(MATRIX_READINGS),
        help="What a lone matrix A gives the column player: -A, or A transposed.",
    ),
    click.option(
        "--drop",
        metavar="A,B,...",
        multiple=True,
        callback=_split_all,
        help="Leave out just these rows, columns or actions; '' keeps all.  [default: summaries]",
    ),
    click.option(
        "--transpose/--no-transpose",
        default=None,
        help="Swap a table's rows and columns, or take them as they stand.",
    ),
    click.option(
        "--format", type=click.Choice(READ_FORMATS), help="FILE's format.  [default: detected]"
    ),
    click.option("--encoding", metavar="NAME", help="FILE's code page, such as cp1251."),
    click.option(
        "--header/--no-header", default=None, help="Whether a table's first row holds names."
    ),
    click.option(
        "--labels/--no-labels", default=None, help="Whether a table's first column holds names."
    ),
    click.option("--decimal", type=click.Choice(DECIMAL_MARKS), help="A table's decimal mark."),
    click.option(
        "--action-columns",
        metavar="A,B,...",
        callback=_split,
        help="With a row per profile: each player's column of actions, by name or number.",
    ),
    click.option(
        "--payoff-columns",
        metavar="A,B,...",
        callback=_split,
        help="With a row per profile: each player's column of payoffs.",
    ),
    click.option(
        "--repeats",
        type=click.Choice(REPEAT_RULES),
        help="Average the rows of a profile that comes more than once.",
    ),
    click.option(
        "--sheet",
        metavar="NAME",
        help="Which of FILE's sheets or tables to read, by name or number.",
    ),
]


def file_argument(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add FILE (``-`` is standard input), and pass its options to the command as ``reading``."""

    @functools.wraps(command)
    def with_options(*args: Any, **values: Any) -> Any:
        given = {name: values.pop(name) for name in Options._fields if name in values}
        return command(*args, reading=Options(**given), **values)

    decorated: Callable[..., Any] = with_options
    for parameter in reversed(_PARAMETERS):
        decorated = parameter(decorated)
    return decorated


def game_argument(command: Callable[..., Any], scores: bool = False) -> Callable[..., Any]:
    """Add FILE and its options, and call the command with ``game``.

    If the command has the option ``--estimate`` and it is set, that is the file's observations.
    """

    @functools.wraps(command)
    def with_game(*args: Any, file: str, reading: Options, **values: Any) -> Any:
        options = reading._replace(scores=scores, counts=bool(values.get("estimate")))
        with warnings.catch_warnings():
            warnings.simplefilter("always", GuessWarning)
            game, note = load_and_warn(file, options)
        if note:
            click.echo(f"fpcore: {printable(note)}", err=True)
        return command(*args, game=game, **values)

    return file_argument(with_game)


def scores_argument(command: Callable[..., Any]) -> Callable[..., Any]:
    """As ``game_argument``, for a command that wants only the first player's payoffs."""
    return game_argument(command, scores=True)
