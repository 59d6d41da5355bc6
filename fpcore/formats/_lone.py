"""Payoffs that come as bare arrays, and what a lone matrix gives the column player."""

from collections.abc import Sequence

import numpy as np

from fpcore._base.arrays import DOUBLE
from fpcore._base.checks import format_shape
from fpcore._base.types import Array
from fpcore.formats._drop import kept_actions
from fpcore.formats._options import Options, agents, either
from fpcore.formats._reading import Notes, Reading
from fpcore.games._labels import numbered
from fpcore.games._rounding import is_antisymmetric
from fpcore.games.table._game import Game, adopt

GETS = {"zero-sum": "-A", "symmetric": "A.T"}
TWO_PLAYERS = "transpose= (--transpose) needs a table, or a game of two players"


def choose_opponent(
    matrix: Array, options: Options, notes: Notes, place: str = "", precision: float = DOUBLE
) -> str:
    """The caller's reading of a lone matrix, or else the only one that makes sense."""
    what = f"a lone {format_shape(matrix.shape)} matrix A"
    square = matrix.shape[0] == matrix.shape[1]
    reading, why = options.matrix, ""
    if options.scores and reading is None:
        return "symmetric" if is_antisymmetric(matrix, precision) else "zero-sum"
    if reading is None and not square:
        reading, why = "zero-sum", ", since it is not square"
    elif reading is None and np.isfinite(matrix).all() and is_antisymmetric(matrix, precision):
        reading, why = "symmetric", ", since A + A.T is constant"
    elif reading is None:
        raise ValueError(
            f"{place}{what} does not say whether the column player gets -A or A.T: "
            + either("matrix", "zero-sum", "symmetric")
        )
    elif reading == "symmetric" and not square:
        raise ValueError(f"{place}{what} is not square, so the game cannot be symmetric")
    notes.say(f"read {what} as {reading} (the column player gets {GETS[reading]}){why}")
    return reading


def with_opponent(matrix: Array, reading: str) -> Array:
    """Both players' payoffs."""
    return np.array([matrix, matrix.T if reading == "symmetric" else 0.0 - matrix])


def read_lone_matrix(
    matrix: Array, options: Options, place: str = "", precision: float = DOUBLE
) -> Reading:
    """Read a matrix that has no names."""
    notes, names = Notes(), None
    if options.drop:
        rows, columns = kept_actions(list(map(numbered, matrix.shape)), options, notes)
        matrix = matrix[np.ix_(rows, columns)]
        names = [[str(at + 1) for at in kept] for kept in (rows, columns)]
    if options.transpose:
        matrix, names = matrix.T, names and names[::-1]
    reading = choose_opponent(matrix, options, notes, place, precision)
    game = adopt(with_opponent(matrix, reading), None, names, precision=precision)
    notes.sign("matrix").say(agents(bool(options.transpose)) * options.scores)
    return Reading(game, notes.sign("orientation"), "lone matrix", {"matrix": reading})


def reseated(game: Game) -> Game:
    """The same game, in which the two players have changed places."""
    payoffs = game.payoffs[::-1].transpose(0, 2, 1).copy()
    return adopt(payoffs, *_swapped_names(game), game.title, game._precision)


def _swapped_names(game: Game) -> tuple[Sequence[str] | None, Sequence[Sequence[str]]]:
    players = None if game.players == ("Player 1", "Player 2") else game.players[::-1]
    return players, game.actions[::-1]


def transposed(game: Game, options: Options) -> Game:
    """What ``transpose`` makes of a game whose payoffs each have their owner."""
    if not isinstance(game, Game) or len(game.shape) != 2:
        raise ValueError(TWO_PLAYERS)
    if options.scores:
        return Game.zero_sum(game.payoffs[0].T, *_swapped_names(game), game.title)
    return reseated(game)
