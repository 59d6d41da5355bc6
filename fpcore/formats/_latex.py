"""LaTeX: a document's tables and matrices, without their commands."""

import re
from collections.abc import Iterator

from fpcore.formats._source import MAX_PAGE_CELLS, make_grid
from fpcore.formats.tables.grid import PAGE, Grid

_ENVIRONMENTS = r"tabular[x*]?|longtable|array|[pbBv]?matrix"
_ARGUMENT = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]{0,200}\}){0,200}\}){0,400}\}"
_EDGE = re.compile(rf"\\(begin|end)\{{({_ENVIRONMENTS})\}}(?:\[\w\])?")
_LAYOUT = re.compile(rf"\s*{_ARGUMENT}")
# A comment starts at a % that no backslash escapes, and the backslashes of a row's end escape none.
_COMMENT = re.compile(r"(\\[\\%])|%.*")
_SWITCHED_OFF = re.compile(r"\\(iffalse|fi)(?![A-Za-z])|\\(begin|end)\{comment\}")
_CAPTION = re.compile(rf"\\caption\*?(?:\[[^][]{{0,200}}\])?({_ARGUMENT})")
_LONGTABLE_PART = re.compile(r"\\end(firsthead|head|foot|lastfoot)(?![A-Za-z])")
_DOWN = re.compile(r"\\multirow(?:\[\w\])?\{(-?\d{1,2})\}")
_ROW_END = re.compile(r"\\\\\*?(?:\[-?[\d.]+\w\w\])?|\\tabularnewline")
_SPAN = re.compile(r"\\multicolumn\{(\d{1,2})\}")
_STYLES = (
    "textbf textit textsc texttt textrm textsf text mathbf mathrm mathit boldsymbol bm emph "
    "underline uline boxed mbox num bf it bfseries small footnotesize scriptsize tiny left right "
    "hline toprule midrule bottomrule addlinespace centering"
)
_STYLE = rf"\\(?:{'|'.join(_STYLES.split())})(?![A-Za-z])"
# A command that is in none of these stays, so that \sqrt{2} is refused and never read as 2.
_REWRITES = [
    (rf"\\(?:multicolumn|multirow)(?:\[\w\])?\{{[-\d]+\}}(?:\*|=|{_ARGUMENT})", ""),
    (r"\\(?:cline|cmidrule|hhline|(?:cell|row|text)?color)(?:\(\w*\)|\[\w*\])?\{[^{}]*\}", ""),
    (r"\\(?:[hv]?phantom|sout|cancel|rotatebox|cite[pt]?|label)\{[^{}]*\}", ""),
    (r"\\(?:diagbox|backslashbox)\{([^{}]*)\}", r"\1 \\ "),
    # Digits in two styles or groups may be two numbers, so a mark keeps them from reading as one.
    (rf"(?<=\d)[${{}}]*{_STYLE}[\s${{}}]*(?=\d)", "⁞"),
    (_STYLE, ""),
    (r"(?<=\d)(?=\\[dt]?frac)", " and "),
    (r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"{\1/\2}"),
    (r"_?\{? *\\pm(?![A-Za-z])", " ± "),
    (r"\^\{?(?:\*+|\\(?:ast|star|dagger))", "*"),
    (r"(?<=\d)[${}]+(?=\d)", "⁞"),
    (r"(?<=\d)[${}]*(?:\\[,;!])+[${}]*(?=\d)(?!\d{3}\b)", " "),  # unless it groups thousands
    (r"\\[,;!]|(?<!\\)[${}]", ""),
    (r"\\([%$&_#])", r"\1"),
    (r"[\s~]+", " "),
]
_LONGEST = 400  # characters of a cell that may hold commands


def is_latex(start: bytes) -> bool:
    """Whether a table's environment opens in the text."""
    return b"\\begin{" in start and bool(_EDGE.search(start.decode(errors="ignore")))


def plain_latex(cell: str) -> str:
    """A cell's text."""
    cell = cell.strip()
    if len(cell) <= _LONGEST and re.search(r"[\\${~\n]", cell):
        for pattern, replacement in _REWRITES:
            cell = re.sub(pattern, replacement, cell)
    return cell.strip()


def tables(text: str) -> Iterator[tuple[str, Grid]]:
    """Each table, which has no name."""
    text = _without_comments(text)
    if text.count("&") + sum(map(int, _SPAN.findall(text))) > MAX_PAGE_CELLS:
        raise ValueError(f"the file is past the limit of {MAX_PAGE_CELLS:,} cells")
    start, line, counted = None, 1, 0
    for edge in _EDGE.finditer(text):
        line, counted = line + text.count("\n", counted, edge.start()), edge.start()
        if edge[1] == "begin":
            if start is not None:
                raise ValueError(f"line {line}: a table stands inside another: flatten it")
            start = edge.end()
            for _ in range(("matrix" not in edge[2]) + (edge[2] in {"tabularx", "tabular*"})):
                layout = _LAYOUT.match(text, start)
                start = layout.end() if layout else start
        elif start is not None:
            body, start = text[start : edge.start()], None
            rows = _rows(_in_one_piece(body), line - body.count("\n"))
            if any(any(cells) for _, cells in rows):
                yield "", make_grid(rows, PAGE)
    if start is not None:
        raise ValueError(f"line {line}: the table never ends, so the file is cut short")


def _blanked(text: str) -> str:
    return "\n" * text.count("\n")


def _without_comments(text: str) -> str:
    """The text that TeX would set, line for line."""
    text, pieces, at, off = _COMMENT.sub(r"\1", text), [], 0, False
    for mark in _SWITCHED_OFF.finditer(text):
        if off != (mark[1] == "iffalse" or mark[2] == "begin"):
            pieces.append(_blanked(text[at : mark.end()]) if off else text[at : mark.start()])
            at, off = mark.end(), not off
    return "".join([*pieces, _blanked(text[at:]) if off else text[at:]])


def _in_one_piece(body: str) -> str:
    """A longtable's rows, less its caption and what it repeats where a page ends."""
    *parts, rest = _LONGTABLE_PART.split(_CAPTION.sub(lambda found: _blanked(found[0]), body))
    kinds = parts[1::2]
    head = "firsthead" if "firsthead" in kinds else "head"
    kept = (
        part if kind == head else _blanked(part)
        for part, kind in zip(parts[::2], kinds, strict=True)
    )
    return "".join([*kept, rest])


def _rows(body: str, line: int) -> list[tuple[int, list[str]]]:
    rows: list[tuple[int, list[str]]] = []
    spans = []  # the row, the column and the height of each cell that spans rows
    for row in _ROW_END.split(body):
        cells: list[str] = []
        for cell in re.split(r"(?<!\\)&", row):
            across = _SPAN.search(cell)
            if (down := _DOWN.search(cell)) and rows and not across:
                spans.append((len(rows), len(cells), int(down[1])))
            cells += [plain_latex(cell), *[""] * (int(across[1]) - 1 if across else 0)]
        rows.append((line + row.rstrip().count("\n"), cells))
        line += row.count("\n")
    for i, j, height in spans:  # its text goes for each of its rows, upwards if it is negative
        step = 1 if height > 0 else -1
        for k in range(i + step, min(max(i + height, -1), len(rows)), step):
            if len(rows[k][1]) <= j + 1 or rows[k][1][j]:
                break
            rows[k][1][j] = rows[i][1][j]
    return rows
