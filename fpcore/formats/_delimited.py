"""Delimited text as a source: find what separates the cells, and skip the comments."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from fpcore.formats._numerals import is_numeral
from fpcore.formats._options import Options, shown
from fpcore.formats._source import make_grid
from fpcore.formats.tables.cells import is_value, is_word
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.results import is_payoff

_Row = tuple[int, list[str]]  # a line's number and its cells

_MOST_SHEETS = 1000
_SAMPLE = 1 << 20
_END = "\ud800"  # in no decoded text, so only a quote that is left open can hide it

_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"?')
_BRACKETED = r"\([^()\n]*\)|\[[^][\n]*\]"
_SPACED_CELL = re.compile(rf'"([^"]*)"|({_BRACKETED}|\S+(?:(?<=[0-9],) \S+)?),?')
_SPACED_NUMBERS = re.compile(
    r"(?:^|,) ?[-−]?[0-9./]+ +[-−]?[0-9.]|\.[0-9]+ +[-−]?[0-9]{1,3},[0-9]{3}(?![0-9,])"
)
_SPACED_PAIRS = re.compile(r"(?:[^,]*,)?? ?(?:[-−+]?[0-9./]+ +[-−+]?[0-9./]+(?:, ?|$)){2,}")
_ATTACHED = re.compile(r" *(±|\+/-) *|(?<=%) (?=\()")  # an error or a record, after its number
_UNGROUPED_SPACE = re.compile(r"[0-9] (?![0-9]{3}(?![0-9]))|[0-9]{4} ")
_OPEN_PAIR = re.compile(r"[(\[{] *[-+−–]?[0-9.][^)\]}]*")


def split_table(text: bytes, options: Options) -> Grid:
    """Find the delimiter, and split the text by it."""
    rows, delimiter, sample = _rows(text, options)
    grid = make_grid(rows, delimiter)
    return _with_commented_header(grid, sample) if options.scores else grid


def split_sheets(text: bytes, options: Options) -> list[tuple[str, Grid]]:
    """The tables that empty lines part, each under its title."""
    rows, delimiter, _ = _rows(text, options)
    sheets: list[list[_Row]] = []
    titles: list[_Row] = []
    for filled, run in itertools.groupby(rows, lambda row: any(row[1])):
        block = list(run)
        if filled and all(_is_title(cells) for _, cells in block):
            titles += block
        elif filled and sheets and not titles and _goes_on(sheets[-1], block):
            sheets[-1] += block
        elif filled and len(sheets) < _MOST_SHEETS:
            sheets.append(titles + block)
            titles = []
        elif filled:
            return []
    grids = [make_grid(sheet, delimiter) for sheet in sheets]
    return [("".join(grid.titles[-1:]).rstrip(":"), grid) for grid in grids]


def _is_title(cells: list[str]) -> bool:
    """Whether a row holds a few words and no number."""
    return sum(map(bool, cells)) == 1 and is_word("".join(cells))


def _goes_on(above: list[_Row], block: list[_Row]) -> bool:
    """Whether rows belong to the table above, since they have no title or header, and it has."""
    first, last = block[0][1], above[-1][1]
    header = next(cells for _, cells in above if not _is_title(cells))
    if _is_title(first) or any(a == b and is_word(a) for a, b in zip(first, header, strict=False)):
        return False
    if not any(map(is_value, header)) and len(first) == len(last):
        numbered = any(is_payoff(cell) for _, row in block[:2] for cell in row)
        return any(map(is_payoff, first)) or (not numbered and first[0] != "")
    return len(block) == 1 and len(first) == len(last)  # double spacing


def _rows(text: bytes, options: Options) -> tuple[Iterator[_Row], str, str]:
    """The numbered rows less the comments, the delimiter, and the start of the text."""
    if "─".encode() in text[:_SAMPLE] or "│".encode() in text[:_SAMPLE]:
        text = _without_boxes(text)
    sample = text[:_SAMPLE].decode(errors="ignore")
    if declared := _DECLARED.match(sample):
        delimiter, text = declared[1], text[text.index(b"\n") :]
    else:
        delimiter = _find_delimiter(sample, options)
    rows = _split_spaced(text) if delimiter == " " else _split(text, delimiter)
    return (row for row in rows if not _is_comment(row[1], delimiter)), delimiter, sample


def _with_commented_header(grid: Grid, sample: str) -> Grid:
    """Ratings need names, which NumPy and others write as a comment over the first row."""
    line = grid.lines[0] - 1
    above = "".join(sample.split("\n", line)[line - 1 : line])
    names = [name.strip() for name in above[2:].split(grid.delimiter.strip(" ") or None)]
    fits = len(names) == len(grid.rows[0]) and all(map(is_word, names))
    if not (above.startswith("# ") and fits and is_value(grid.rows[0][-1])):
        return grid
    return grid._replace(rows=[names, *grid.rows], lines=[line, *grid.lines])


def _without_boxes(text: bytes) -> bytes:
    """Turn the frame that a terminal draws around a table into bars."""
    lines = [
        "" if re.fullmatch(r"[\u2500-\u257f\s]*", line) else re.sub("[│┃║┆]", "|", line)
        for line in text.decode().split("\n")
    ]
    framed = sum(line.lstrip().startswith("|") for line in lines) > 1
    return "\n".join(lines).encode() if framed else text


def _find_delimiter(sample: str, options: Options) -> str:
    """The first of tab, semicolon, bar and comma that most lines with digits have, or a space."""
    bare = re.sub(_BRACKETED, _in_brackets, _QUOTED.sub(_stand_in, sample))
    bare = re.sub(r"(?<=[,;])\t", " ", bare)
    every = [line.strip() for line in bare.split("\n") if not line.lstrip().startswith("# ")]
    every = list(filter(None, every))
    lines = [line for line in every if re.search("[0-9]", line)]
    if 4 * len(lines) < len(every) and not (lines and lines[-1] == every[-1]):
        lines = every  # a log of names alone
    shares = {mark: sum(mark in line for line in lines) / (len(lines) or 1) for mark in "\t;|,"}
    common = [mark for mark in shares if shares[mark] > 0.5]
    delimiter = [*common, *(mark for mark in shares if shares[mark] == 0.5), " "][0]
    if delimiter != ",":
        return delimiter

    spaced = [line for line in lines if "," in line and _SPACED_NUMBERS.search(line)]
    if 2 * len(spaced) <= shares[","] * len(lines) or _has_comma_header(every, spaced[0]):
        return ","
    doubtful = not any(map(_UNGROUPED_SPACE.search, spaced))
    if not doubtful and options.decimal != "," and all(map(_SPACED_PAIRS.fullmatch, spaced)):
        if options.decimal or spaced[0].count(",") > 1:
            return ","
        doubtful = True
    if doubtful:
        raise ValueError(
            f"line {sample.count(chr(10), 0, max(sample.find(spaced[0]), 0)) + 1}: in "
            f"{shown(spaced[0])}, either commas or spaces could separate the cells: "
            "separate them with semicolons or tabs"
        )
    return " "


def _has_comma_header(lines: list[str], row: str) -> bool:
    """Whether a line of names above this row has commas to match the row's."""
    return any(
        line.count(",") == row.count(",")
        and not _SPACED_NUMBERS.search(line)
        and re.search(r"^,|,[^\W\d]|[^\W\d],\S", line)
        for line in lines[: lines.index(row)]
    )


def _in_brackets(bracketed: re.Match[str]) -> str:
    return "0" if re.search("[,; ]", bracketed[0]) and "=" not in bracketed[0] else "(0)"


def _stand_in(quoted: re.Match[str]) -> str:
    return "0" if is_value(quoted[0].strip('"')) else "name"


def _split(text: bytes, delimiter: str) -> Iterator[_Row]:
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


def _split_spaced(text: bytes) -> Iterator[_Row]:
    split = _split_aligned if _is_aligned(text) else _split_words
    for line, content in enumerate(map(bytes.decode, io.BytesIO(text)), 1):
        if not content.lstrip().startswith("# "):
            yield line, split(content)


def _split_words(content: str) -> list[str]:
    if "±" in content or "+/-" in content or "% (" in content:
        content = _ATTACHED.sub(r"\1", " ".join(content.split()))
    if re.search(r'[",(\[]', content):
        return [quoted.strip() or bare for quoted, bare in _SPACED_CELL.findall(content)]
    return content.split()


def _split_aligned(content: str) -> list[str]:
    return re.split(r"\s{2,}", content.strip())


def _is_aligned(text: bytes) -> bool:
    """Whether names or pairs hold single spaces, and wider gaps separate the cells."""
    lines = text[: _SAMPLE // 16].decode(errors="ignore").split("\n")[:200]
    rows = [_split_aligned(line) for line in lines if re.search(r"\S\s{2,}\S", line)]
    filled = [line for line in lines if line.strip("-= ")]
    start = next((k for k, line in enumerate(filled) if "  " in line.strip()), 0)
    if any("  " not in line.strip() and " " in line.strip() for line in filled[start:]):
        return False
    if len(rows) > 1 and all(map(_holds_spaced_pairs, rows[len(rows) > 2 :])):
        return True
    rows = [row for row in rows[1:] if not row[0].startswith("#") and row[0].strip("-= ")]
    return (
        len(rows) > 1
        and len(rows[0]) == len(rows[1]) > 2
        and any(re.search(r"[^\W\d] [^\W\d]", row[0]) and '"' not in row[0] for row in rows)
        and not any(re.search(r"[0-9] [-.0-9]", cell) for row in rows for cell in row[1:])
    )


def _holds_spaced_pairs(row: list[str]) -> bool:
    """Whether each cell is like ``4 1``, which the padding of numbers to one width never gives."""
    pairs = [cell.split(" ") for cell in row[not is_value(row[0]) :]]
    numbers = all(len(pair) == 2 and all(map(is_numeral, pair)) for pair in pairs)
    return numbers and len(pairs) > 1 and any(len(a) >= len(b) for a, b in pairs)


def _is_comment(row: list[str], delimiter: str) -> bool:
    if not row:
        return False
    if row[0].startswith("# ") or row == ["#"]:
        rest = list(filter(None, row[1:]))
        return not (rest and all(map(is_value, rest)))
    # A rule under the header. Between commas, dashes are rather payoffs that are missing.
    ruled = delimiter in "| " and not any(cell.strip("-=:+") for cell in row)
    return ruled and any(cell[1:] for cell in row)
