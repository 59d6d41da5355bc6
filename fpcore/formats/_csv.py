"""CSV, TSV and other tables in plain text. They are written with a row per profile."""

import itertools
import re
from collections.abc import Sequence
from typing import IO

import numpy as np

from fpcore.formats import _html, _latex, _markdown
from fpcore.formats._delimited import split_sheets, split_table
from fpcore.formats._numerals import format_rows
from fpcore.formats._options import Options, shown
from fpcore.formats._reading import Reading
from fpcore.formats._source import choose_table, pick
from fpcore.formats.tables.cells import is_word
from fpcore.formats.tables.read import read_grid
from fpcore.formats.tables.rules.lists import PAYOFF_HEADING
from fpcore.games.table._game import Game

MAX_TABLE_BYTES = 2**28
MAX_PAGE_BYTES = 2**23  # of HTML or LaTeX
MAX_NAME = 100_000  # characters, below the csv module's limit on a cell

_EMPTY_LINE = re.compile(rb"\n[,;|\t ]{0,9999}\n")
_SAMPLE = 1 << 18
# Words that a spreadsheet turns into a truth value, a date, or the choice of a delimiter.
_CONVERTED = re.compile(
    r"true|false|sep=.*|(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec).*\d", re.I | re.S
)
_PAGES = [
    (_markdown.is_markdown, _markdown.tables),
    (_html.is_html, _html.tables),
    (_latex.is_latex, _latex.tables),
]


def read(text: bytes, options: Options) -> Reading:
    """Read delimited text, or the table on a page."""
    _check_size(len(text))
    start = text[:_SAMPLE]
    for is_page, tables in () if start.lstrip(b"\n").startswith(b'"') else _PAGES:
        if is_page(start):
            if tables is not _markdown.tables and len(text) > MAX_PAGE_BYTES:
                raise ValueError(f"the page is past the limit of {MAX_PAGE_BYTES:,} bytes")
            return read_grid(choose_table(list(tables(text.decode())), "table", options), options)
    if options.sheet is not None:
        return read_grid(choose_table(split_sheets(text, options), "sheet", options), options)
    try:
        return read_grid(split_table(text, options), options)
    except ValueError as error:
        refusal = error.with_traceback(None)  # so that the grid can go
    # An empty line may also stand within a table, so the text is taken as one if it reads so.
    sheets = split_sheets(text, options) if _EMPTY_LINE.search(text.strip()) else []
    if len(sheets) > 1:
        raise ValueError(
            f"the file has {len(sheets):,} tables, which empty lines part: {pick(sheets)}. "
            f"As one table, it is refused: {refusal}"
        )
    raise refusal


def write(game: Game, file: IO[bytes], delimiter: str) -> None:
    """Write the title, a header, and then the profiles, the last player's action fastest."""
    for name in itertools.chain([game.title], game.players, *game.actions):
        if len(name) > MAX_NAME:
            raise ValueError(f"{shown(name)} is past a table's limit of {MAX_NAME:,} characters")
    header = [*game.players, *(PAYOFF_HEADING + name for name in game.players)]
    # The apostrophe keeps a title such as 7 or NA from reading as a payoff.
    title = [_protect(game.title, always=not is_word(game.title))] if game.title else []
    actions = [_distinct_cells(names) for names in game.actions]
    head = "\n".join([*title, delimiter.join(map(_protect, header)), ""])
    # Without a byte-order mark, Excel takes UTF-8 for a code page.
    marked = not all(text.isascii() for text in itertools.chain([head], *actions))
    size = file.write(head.encode("utf-8-sig" if marked else "utf-8"))

    profiles = map(delimiter.join, itertools.product(*actions))
    for lines in format_rows(np.moveaxis(game.payoffs, 0, -1), len(game.shape), delimiter):
        rows = zip(lines, profiles, strict=False)
        size += file.write(
            "".join(f"{played}{delimiter}{paid}\n" for paid, played in rows).encode()
        )
        _check_size(size)


def _protect(name: str, always: bool = False) -> str:
    """A quoted cell that a spreadsheet takes for text, and ``unprotect`` for this name."""
    name = re.sub("\r+\n?", "\n", name)
    name = re.sub("[\0\ud800-\udfff]", "\ufffd", name)
    plain = name[:1].isalpha() and not _CONVERTED.fullmatch(name)
    if always or name != name.strip() or not (plain or re.fullmatch("0|[1-9][0-9]{0,8}", name)):
        closed = name.endswith("'") or name[-1:].isspace()
        name = "'" + name + "'" * closed
    return '"' + name.replace('"', '""') + '"'


def _check_size(size: int) -> None:
    if size > MAX_TABLE_BYTES:
        raise ValueError(
            f"the table is past the limit of {MAX_TABLE_BYTES:,} bytes: use .npz or .nfg"
        )


def _distinct_cells(names: Sequence[str]) -> list[str]:
    """Rows tell actions apart by name alone, so if names repeat, each gains its number."""
    cells = list(map(_protect, names))
    if len(set(cells)) == len(cells):
        return cells
    return [_protect(f"{name} ({a})") for a, name in enumerate(names, 1)]
