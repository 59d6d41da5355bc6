"""LaTeX: a document's tables and matrices, without their commands."""

import re
from collections.abc import Iterator

from fpcore.formats.tables.grid import MAX_PAGE_CELLS, Grid, make_grid

_ENVIRONMENTS = r"tabular[x*]?|longtable|array|[pbBv]?matrix"
_ARGUMENT = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]{0,200}\}){0,200}\}){0,400}\}"
_EDGE = re.compile(rf"\\(begin|end)\{{({_ENVIRONMENTS})\}}(?:\[\w\])?")
_LAYOUT = re.compile(rf"\s*{_ARGUMENT}")
_COMMENT = re.compile(r"(?<!\\)%.*")
_ROW_END = re.compile(r"\\\\(?:\[[\d.]+\w\w\])?|\\tabularnewline")
_SPAN = re.compile(r"\\multicolumn\{(\d{1,2})\}")
_STYLES = (
    "textbf textit textsc texttt textrm textsf text mathbf mathrm mathit boldsymbol bm emph "
    "underline uline boxed mbox num bf it bfseries small footnotesize scriptsize tiny left right "
    "hline toprule midrule bottomrule addlinespace centering"
)
# A command that is in none of these stays, so that \sqrt{2} is refused and never read as 2.
_REWRITES = [
    (rf"\\(?:multicolumn|multirow)\{{[-\d]+\}}(?:\*|{_ARGUMENT})", ""),
    (r"\\(?:cline|cmidrule|hhline|(?:cell|row|text)?color)(?:\(\w*\)|\[\w*\])?\{[^{}]*\}", ""),
    (r"\\(?:phantom|rotatebox|cite[pt]?|label)\{[^{}]*\}", ""),
    (r"\\(?:diagbox|backslashbox)\{([^{}]*)\}", r"\1 \\ "),
    (rf"\\(?:{'|'.join(_STYLES.split())})(?![A-Za-z])", ""),
    (r"(?<=\d)(?=\\[dt]?frac)", " and "),
    (r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2"),
    (r"_?\{? *\\pm(?![A-Za-z])", " ± "),
    (r"\^\{?(?:\*+|\\(?:ast|star|dagger))", "*"),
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
    text = _COMMENT.sub("", text)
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
            rows = list(_rows(body, line - body.count("\n")))
            if any(any(cells) for _, cells in rows):
                yield "", make_grid(rows, "&")
    if start is not None:
        raise ValueError(f"line {line}: the table never ends, so the file is cut short")


def _rows(body: str, line: int) -> Iterator[tuple[int, list[str]]]:
    for row in _ROW_END.split(body):
        cells = []
        for cell in re.split(r"(?<!\\)&", row):
            span = _SPAN.search(cell)
            cells += [plain_latex(cell), *[""] * (int(span[1]) - 1 if span else 0)]
        yield line + row.rstrip().count("\n"), cells
        line += row.count("\n")
