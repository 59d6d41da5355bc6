"""Game files. Each format is a module with ``read`` and ``write``, loaded on first use."""

from collections.abc import Iterable, Sequence
from typing import Any

from fpcore.formats._observations import Observations
from fpcore.formats._options import Options, Source
from fpcore.formats._reading import GuessWarning
from fpcore.games._any_game import as_any_game
from fpcore.games._types import GameLike
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game

__all__ = ["GuessWarning", "read_game", "write_game"]


def read_game(
    path: Source | Any,
    matrix: str | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    labels: bool | None = None,
    decimal: str | None = None,
    action_columns: Sequence[str | int] | None = None,
    payoff_columns: Sequence[str | int] | None = None,
    repeats: str | None = None,
    sheet: str | int | None = None,
    drop: Iterable[str | int] | None = None,
    transpose: bool | None = None,
) -> Game | RoleGame:
    """Read a game from a file, a DataFrame or an array.

    The file may be a solver's (.nfg, .gam, GAMUT's SimpleOutput or TwoPlayerOutput, lrsnash's),
    NumPy's, or a table in text, a workbook, JSON, Markdown, HTML or LaTeX. An option is needed only
    where the file is ambiguous, and the error then names it. A reading that rests on a guess gives
    a ``GuessWarning``. What else was filled in or left out goes to the logger "fpcore", at the
    level INFO, and ``fpcore show FILE`` prints it all.

    Args:
        path: a file's name, an open file, ``"-"`` for standard input, a DataFrame or an array.
        matrix: what a lone matrix A gives the column player: "zero-sum" (-A) or "symmetric" (A.T).
        format: "nfg", "gam", "gamut", "lrsnash", "npy", "npz", "csv", "tsv", "json" or "xlsx".
        encoding: of a text file that is neither UTF-8 nor UTF-16, such as "cp1251".
        header: whether a table's first row holds names.
        labels: whether a table's first column holds names.
        decimal: a table's decimal mark, "." or ",".
        action_columns: in a table with a row per profile, each player's column of actions, by
            name or by number from 1.
        payoff_columns: likewise, each player's column of payoffs.
        repeats: "mean" averages the rows of a profile that comes more than once.
        sheet: which of a file's tables to read, by name or by number from 1.
        drop: the names of exactly the rows, columns and actions to leave out, so that ``()`` keeps
            them all. Those without names go by their numbers from 1, and "row 3" or "column Total"
            means one axis only. By default, the reader leaves out summaries.
        transpose: ``True`` swaps the table's rows and columns, and ``False`` takes them as they
            stand. By default they stand, unless a caption gives the cells to the columns.

    Returns:
        A ``Game``, or a ``RoleGame`` for the JSON of gameanalysis or EGTAOnline.

    Raises:
        ValueError: if the file is faulty, ambiguous or past a limit.
        TypeError: if ``path`` or an option is of the wrong type.
        OSError: if the file cannot be opened.
        ImportError: for a workbook, if openpyxl is missing.

    Example:
        >>> import io
        >>> import fpcore
        >>> table = ",left,right,Total\\nup,3,-1,2\\ndown,-2,5,3"
        >>> fpcore.read_game(io.StringIO(table), "zero-sum").actions
        (('up', 'down'), ('left', 'right'))
        >>> fpcore.read_game(io.StringIO(table), drop=(), transpose=True).actions
        (('left', 'right', 'Total'), ('up', 'down'))
    """
    options = Options(
        matrix,
        format,
        encoding,
        header,
        labels,
        decimal,
        action_columns,
        payoff_columns,
        repeats,
        sheet,
        drop,
        transpose,
    )
    game: Game | RoleGame = _read(path, options)
    return game


def read_observations(
    path: Source | Any, matrix: str | None = None, **options: Any
) -> Observations:
    """As ``read_game``, but the counts and the repeats are kept, and gaps are allowed."""
    for name in options.keys() - set(read_game.__kwdefaults__ or ()):
        raise TypeError(f"{name!r:.40} is not an option of read_game")
    seen: Observations = _read(path, Options(matrix, **options, counts=True))
    return seen


def _read(path: Source | Any, options: Options) -> Any:
    import logging

    from fpcore.formats._files import load_and_warn

    found, note = load_and_warn(path, options)
    if note:
        logging.getLogger("fpcore").info("%s", note)
    return found


def write_game(game: GameLike, path: Source, *, format: str | None = None) -> None:
    """Write a game, so that its payoffs read back bit for bit.

    A named file appears whole or not at all.

    Args:
        game: any game. JSON keeps a role game's roles, and the other formats hold its full table.
        path: a file's name, an open binary file, or ``"-"`` for standard output.
        format: "nfg", "gam", "npy", "npz", "csv", "tsv" or "json". By default, the extension tells.

    Returns:
        Nothing.

    Raises:
        ValueError: if the format is unknown, or the game is too large for it.
        TypeError: if the file is open in text mode.
        OSError: if the file cannot be written.

    Example:
        >>> import io
        >>> import fpcore
        >>> file = io.BytesIO()
        >>> fpcore.write_game(fpcore.Game.zero_sum([[1, -1]]), file, format="csv")
        >>> print(file.getvalue().decode(), end="")
        "Player 1","Player 2","Payoff to Player 1","Payoff to Player 2"
        "1","1",1,-1
        "1","2",-1,1
    """
    from fpcore.formats._files import save

    save(as_any_game(game), path, format)
