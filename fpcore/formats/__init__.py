"""Game files. Each format is a module with ``read`` and ``write``, loaded on first use."""

from collections.abc import Sequence
from typing import Any

from fpcore.formats._options import Options, Source
from fpcore.games._adapters import as_any_game
from fpcore.games._game import Game
from fpcore.games.roles._game import RoleGame

__all__ = ["read_game", "write_game"]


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
) -> Game | RoleGame:
    """Read a game from a path, an open file, standard input (``"-"``) or a DataFrame.

    The file may be a solver's (.nfg, .gam, GAMUT's SimpleOutput or TwoPlayerOutput, lrsnash's),
    NumPy's, or a table in text, a workbook, JSON, Markdown, HTML or LaTeX. An option is needed only
    where the file is ambiguous, and the ValueError then names it. What was filled in or left out
    goes to the logger "fpcore", at the level INFO.

    Args:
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
    """
    import logging

    from fpcore.formats._files import load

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
    )
    game, note = load(path, options)
    if note:
        logging.getLogger("fpcore").info("%s", note)
    return game


def write_game(game: Any, path: Source, *, format: str | None = None) -> None:
    """Write a game, atomically, so that its payoffs read back bit for bit.

    ``format`` is "nfg", "gam", "npy", "npz", "csv", "tsv" or "json"; by default the extension
    tells. JSON is for role games, and the others hold the full table.
    ``path`` may also be an open binary file, or ``"-"`` for standard output.
    """
    from fpcore.formats._files import save

    save(as_any_game(game), path, format)
