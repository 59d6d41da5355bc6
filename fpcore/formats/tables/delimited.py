"""Split a table's text into rows of cells, without its title, comments and empty lines."""

import array
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fpcore.formats._options import shown
from fpcore.formats.tables.cells import is_value, is_word, unprotect

_SAMPLE = 1 << 20
_MOST_TITLE_ROWS = 20
_END = "\ud800"  # in no decoded text, so only a quote that is left open can hide it

_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"?')
_BRACKETED = r"\([^()\n]*\)|\[[^][\n]*\]"
_SPACED_CELL = re.compile(rf'"([^"]*)"|({_BRACKETED}|\S+(?:(?<=[0-9],) \S+)?),?')
_SPACED_NUMBERS = re.compile(r"(?:^|,) ?[-−]?[0-9./]+ +[-−]?[0-9.]")
_UNGROUPED_SPACE = re.compile(r"[0-9] (?![0-9]{3}(?![0-9]))|[0-9]{4} ")
_OPEN_PAIR = re.compile(r"[(\[{] *[-+−–]?[0-9.][^)\]}]*")


class Grid(NamedTuple):
    """Trimmed cells, with each row's line and each column's number in the file."""

    rows: list[list[str]]
    lines: Sequence[int]
    columns: Sequence[int]
    delimiter: str
    title: str

    def place(self, row: int, column: int) -> str:
        """Where a cell stands in the file."""
        return f"line {self.lines[row]}, column {self.columns[column]}"

    def check_widths(self, first: int) -> None:
        """Refuse rows, from this one on, that differ from it in length."""
        width = len(self.rows[first])
        for k in range(first, len(self.rows)):
            if len(self.rows[k]) != width:
                raise ValueError(
                    f"line {self.lines[k]}: the table is ragged: this row's length is "
                    f"{len(self.rows[k])}, but line {self.lines[first]}'s is {width}"
                )


def split_table(text: bytes) -> Grid:
    """Find the delimiter, and split the text by it."""
    sample = text[:_SAMPLE].decode(errors="ignore")
    if declared := _DECLARED.match(sample):
        delimiter, text = declared[1], text[text.index(b"\n") :]
    else:
        delimiter = _find_delimiter(sample)
    rows, lines = [], array.array("q")
    for line, row in _split_spaced(text) if delimiter == " " else _split(text, delimiter):
        if any(row) and not _is_comment(row, delimiter):
            rows.append(row)
            lines.append(line)
    if not rows:
        raise ValueError("line 1: the table has no cells")

    titles = _count_title_rows(rows, delimiter)
    glue = ", " if delimiter == "," else " "
    title = "\n".join(unprotect(glue.join(filter(None, row))) for row in rows[:titles])
    rows, lines = rows[titles:], lines[titles:]

    used: set[int] = set()
    for row in rows:
        used.update(itertools.compress(itertools.count(), row))
    if len(used) < max(map(len, rows)):
        for k, row in enumerate(rows):
            rows[k] = [cell for column, cell in enumerate(row) if column in used]
    return Grid(rows, lines, [column + 1 for column in sorted(used)], delimiter, title)


def _find_delimiter(sample: str) -> str:
    """The first of tab, semicolon, bar and comma that most lines with digits have, or a space."""
    bare = re.sub(_BRACKETED, "0", _QUOTED.sub(_stand_in, sample))
    bare = re.sub(r"(?<=[,;])\t", " ", bare)
    lines = [line.strip() for line in bare.split("\n") if not line.lstrip().startswith("# ")]
    lines = [line for line in lines if re.search("[0-9]", line)] or lines
    shares = {mark: sum(mark in line for line in lines) / (len(lines) or 1) for mark in "\t;|,"}
    common = [mark for mark in shares if shares[mark] > 0.5]
    delimiter = [*common, *(mark for mark in shares if shares[mark] == 0.5), " "][0]
    if delimiter != ",":
        return delimiter

    spaced = [line for line in lines if "," in line and _SPACED_NUMBERS.search(line)]
    if 2 * len(spaced) <= shares[","] * len(lines):
        return ","
    if not any(map(_UNGROUPED_SPACE.search, spaced)):
        raise ValueError(
            f"line {sample.count(chr(10), 0, max(sample.find(spaced[0]), 0)) + 1}: in "
            f"{shown(spaced[0])}, either commas or spaces could separate the cells: "
            "separate them with semicolons or tabs"
        )
    return " "


def _stand_in(quoted: re.Match[str]) -> str:
    return "0" if is_value(quoted[0].strip('"')) else "name"


def _split(text: bytes, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    source = itertools.chain(map(bytes.decode, io.BytesIO(text)), [_END])
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    has_brackets = any(bracket in text for bracket in b"([{")
    line = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise ValueError(f"line {line}: a quote is never closed")
            if has_brackets and delimiter in ",;":
                row = _rejoin_pairs(row, delimiter)
            yield line, list(map(str.strip, row))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: {error}; is a quote left open?") from None


def _rejoin_pairs(row: list[str], delimiter: str) -> list[str]:
    """Mend unquoted cells such as ``(3, 1)``, which the delimiter has cut in two."""
    cells: list[str] = []
    is_open = False
    for cell in row:
        if is_open:
            cells[-1] += delimiter + cell
        else:
            cells.append(cell)
        is_open = not is_open and bool(_OPEN_PAIR.fullmatch(cell.lstrip()))
    return cells


def _split_spaced(text: bytes) -> Iterator[tuple[int, list[str]]]:
    for line, content in enumerate(map(bytes.decode, io.BytesIO(text)), 1):
        if content.lstrip().startswith("# "):
            continue
        if re.search(r'[",(\[]', content):
            yield line, [quoted.strip() or bare for quoted, bare in _SPACED_CELL.findall(content)]
        else:
            yield line, content.split()


def _is_comment(row: list[str], delimiter: str) -> bool:
    if row[0].startswith("# ") or row == ["#"]:
        rest = list(filter(None, row[1:]))
        return not (rest and all(map(is_value, rest)))
    # A rule under the header. Between commas, dashes are rather payoffs that are missing.
    return (
        delimiter in "| "
        and not any(cell.strip("-=:+") for cell in row)
        and any(cell[1:] for cell in row)
    )


def _count_title_rows(rows: list[list[str]], delimiter: str) -> int:
    """Count the rows on top that can be neither the header nor payoffs."""
    width = sum(map(bool, rows[-1]))
    for k, (row, below) in enumerate(itertools.pairwise(rows[: _MOST_TITLE_ROWS + 1])):
        cells, under = list(filter(None, row)), list(filter(None, below))
        if len(cells) == 1:
            heads_a_column = len(under) == 2 and below.index(under[0]) < row.index(cells[0])
            is_title = is_word(cells[0]) and not (heads_a_column and is_value(under[1]))
        elif all(map(is_word, under)):
            is_title = is_word(cells[0]) and (delimiter == " " or len(cells) < width)
        else:
            # Half as many words as numbers may head pairs that are written without commas.
            fits = len(cells) in {width, width - 1, width // 2}
            worded = is_word(cells[0]) and any(map(is_word, cells[1:]))
            is_title = delimiter == " " and worded and not fits
        if not is_title:
            return k
    return min(len(rows) - 1, _MOST_TITLE_ROWS)
