"""``fpcore convert``."""

import io
import re
import sys
import types
from pathlib import Path
from typing import IO, Any

import click

from fpcore.cli.game_file import game_argument
from fpcore.cli.output import AnyGame
from fpcore.cli.streams import is_terminal, writing_output
from fpcore.formats import write_game
from fpcore.formats._files import output_format
from fpcore.formats._options import WRITE_FORMATS
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import adopt

_BINARY = ("npy", "npz")
_BEYOND_PLAIN_TEXT = re.compile(r"\r(?!\n)|[^\t\n\r -~]")


@click.command("convert")
@game_argument
@click.argument("out")
@click.option(
    "--to", type=click.Choice(WRITE_FORMATS), help="OUT's format.  [default: its extension's]"
)
@click.option(
    "--no-names", is_flag=True, help="Write the payoffs alone, as OpenSpiel's reader of .nfg needs."
)
def command(game: AnyGame, out: str, to: str | None, no_names: bool) -> None:
    """Write the game in FILE to OUT, in another format.

    Either may be -, for standard input or output. Unless --to is given, standard output takes
    .nfg, or JSON for a role game.
    """
    if no_names:
        game = _unnamed(game)
    if out == "-" and not to:
        to = "json" if isinstance(game, RoleGame) else "nfg"
    format = output_format(out, to)
    if out == "-":
        with writing_output():
            _write_to_stream(game, sys.stdout.buffer, format)
    elif Path(out).is_char_device():  # such as /dev/stdout or /dev/tty
        with open(out, "wb") as device:
            _write_to_stream(game, device, format)
    else:
        write_game(game, out, format=format)


def _unnamed(game: AnyGame) -> AnyGame:
    if isinstance(game, RoleGame):
        return RoleGame(game.sizes, game.shape, game.counts, game.payoffs)
    return adopt(game.payoffs)


def _write_to_stream(game: AnyGame, stream: IO[bytes], format: str) -> None:
    """A file or a pipe gets the exact bytes. A terminal gets nothing that it would obey."""
    if not is_terminal(stream):
        # An archive would seek, which /dev/null and a file opened by >> only pretend to do.
        forward: Any = types.SimpleNamespace(write=stream.write, flush=stream.flush)
        write_game(game, forward if format == "npz" else stream, format=format)
        return
    if format in _BINARY:
        raise ValueError(f".{format} is not text, so it is not written to a terminal: name a file")
    data = io.BytesIO()
    write_game(game, data, format=format)
    text = _BEYOND_PLAIN_TEXT.sub(_visible, data.getvalue().decode("utf-8-sig"))
    stream.write(text.encode(sys.stdout.encoding, "backslashreplace"))


def _visible(match: re.Match[str]) -> str:
    return match[0] if match[0].isprintable() else repr(match[0])[1:-1]
