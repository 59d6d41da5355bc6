"""GameTracer's .gam. A player's payoffs stand together, and player 1's action changes fastest."""

import math
from typing import IO

from fpcore._base import limits
from fpcore._base.types import Array
from fpcore.formats._numerals import format_rows
from fpcore.formats._options import Options
from fpcore.formats._reading import Reading
from fpcore.formats._tokens import Tokens
from fpcore.games.table._game import Game, adopt

_LONGEST_LINE = 1000  # in numbers


def read(text: bytes, options: Options) -> Reading:
    """Read the number of players, their action counts and the payoffs."""
    tokens = Tokens(text)
    n = tokens.count("the number of players", limits.MAX_PLAYERS)
    shape = tuple(tokens.count(f"player {i + 1}'s action count") for i in range(n))
    payoffs = tokens.empty_table(shape, n * math.prod(shape), "payoff")
    tokens.fill(_in_file_order(payoffs))
    return Reading(adopt(payoffs))


def write(game: Game, file: IO[bytes]) -> None:
    """Write the payoffs; the format has no names."""
    file.write(f"{len(game.shape)}\n{' '.join(map(str, game.shape))}\n".encode())
    width = game.shape[0] if game.shape[0] <= _LONGEST_LINE else 1
    for table in _in_file_order(game.payoffs):
        file.write(b"\n")
        for lines in format_rows(table, width):
            file.write("\n".join([*lines, ""]).encode())


def _in_file_order(payoffs: Array) -> Array:
    return payoffs.transpose(0, *range(payoffs.ndim - 1, 0, -1))
