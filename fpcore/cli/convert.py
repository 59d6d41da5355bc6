"""``fpcore convert``."""

import click

from fpcore.cli.game_file import game_argument
from fpcore.formats import write_game
from fpcore.formats._options import WRITE_FORMATS
from fpcore.games._game import Game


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
    write_game(game, out, format=to or ("nfg" if out == "-" else None))
