"""``fpcore convert``."""

import io
import re
import sys
from pathlib import Path
from typing import IO

import click

from fpcore.cli.game_file import game_argument
from fpcore.cli.streams import writing_output
from fpcore.formats import write_game
from fpcore.formats._files import output_format
from fpcore.formats._options import WRITE_FORMATS
from fpcore.games._game import Game

_BINARY = ("npy", "npz", "xlsx")
_BEYOND_PLAIN_TEXT = re.compile(r"\r(?!\n)|[^\t\n\r -~]")


@click.command("convert")
@game_argument
@click.argument("out")
@click.option(
    "--to", type=click.Choice(WRITE_FORMATS), help="OUT's format.  [default: its extension's]"
)
def command(game: Game, out: str, to: str | None) -> None:
    """Write the game in FILE to OUT, in another format.

    Either may be -, for standard input or output. Standard output takes .nfg unless --to is given.
    """
    format = output_format(out, to or ("nfg" if out == "-" else None))
    if out == "-":
        with writing_output():
            _write_to_stream(game, sys.stdout.buffer, format)
    elif Path(out).is_char_device():  # such as /dev/stdout or /dev/tty
        with open(out, "wb") as device:
            _write_to_stream(game, device, format)
    else:
        write_game(game, out, format=format)


def _write_to_stream(game: Game, stream: IO[bytes], format: str) -> None:
    """A file or a pipe gets the exact bytes. A terminal gets nothing that it would obey."""
    if not stream.isatty():
        write_game(game, stream, format=format)
        return
    if format in _BINARY:
        raise ValueError(f".{format} is not text, so it is not written to a terminal: name a file")
    data = io.BytesIO()
    write_game(game, data, format=format)
    text = _BEYOND_PLAIN_TEXT.sub(_visible, data.getvalue().decode("utf-8-sig"))
    stream.write(text.encode(sys.stdout.encoding, "backslashreplace"))


def _visible(match: re.Match[str]) -> str:
    return match[0] if match[0].isprintable() else repr(match[0])[1:-1]
