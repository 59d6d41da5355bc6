"""Markdown: the tables on a page, without their markup."""

import html
import itertools
import re
from collections.abc import Iterator

from fpcore.formats._html import plain_html
from fpcore.formats._latex import plain_latex
from fpcore.formats._source import make_grid
from fpcore.formats.tables.grid import Grid

_MARKUP = [
    (re.compile(r"~~[^~]*~~"), "<s></s>"),
    (re.compile(r"\[\^\w+\]"), "<sup></sup>"),  # a footnote's mark
    (re.compile(r"(?<=\d)(?:\*\*|`)(?=\d)"), r"\g<0>⁞"),  # these digits may be two numbers
    (re.compile(r"!?\[([^][]*)\]\([^()]*\)"), r"\1"),
    (re.compile(r"(\*\*|`)([^*`]+)\1"), r"\2"),
    (re.compile(r"(?<![\w*\\])(\*|__?)([^\s*_](?:[^*]*[^\s*_\\])?)\1(?![\w*])"), r"\2"),
    (re.compile(r"\\([|*_%$#])"), r"\1"),
]
_TAGS = re.compile(
    r"<(?:br|[bisup]|em|strong|span|small|su[bp]|code|font|del|strike|div|a)\b", re.I
)
_LONGEST = 300  # characters of a cell that may hold markup


def is_markdown(start: bytes) -> bool:
    """Whether a rule of bars and dashes stands under a header."""
    lines = start.decode(errors="ignore").split("\n") if b"|" in start else []
    return any("|" in above and _is_rule(line) for above, line in itertools.pairwise(lines))


def _is_rule(line: str) -> bool:
    cells = [cell.strip() for cell in line.strip().strip("|").split("|")]
    marked = all(re.fullmatch(":?-+:?", cell) for cell in cells)
    return marked and "|" in line and (len(cells) > 2 or any(cell[1:] for cell in cells))


def tables(text: str) -> Iterator[tuple[str, Grid]]:
    """Each table, under its heading."""
    lines, heading, done = text.split("\n"), "", 0
    for at, line in enumerate(lines):
        if at < done:
            continue
        if re.match(r"#{1,6} (?!.*\|)", line):
            heading, done = _plain(line.lstrip("#")), at + 1
        elif "|" in line and at + 1 < len(lines) and _is_rule(lines[at + 1]):
            end = at + 2
            # One empty line may stand within a table, unless a new header follows it.
            while "|" in next(filter(str.strip, lines[end : end + 2]), ""):
                if end + 1 < len(lines) and _is_rule(lines[end + 1]) and not lines[end - 1].strip():
                    break
                end += 1
            rows = [(k + 1, _cells(lines[k])) for k in range(at, end) if not _is_rule(lines[k])]
            prose = [each.strip() for each in lines[done:at] if any(map(str.isalnum, each))]
            done = end
            if any(any(cells) for _, cells in rows):
                grid = make_grid(rows, "|")
                yield heading, grid._replace(titles=[*prose[-3:], *grid.titles], caption=heading)


def _cells(line: str) -> list[str]:
    return list(map(_plain, re.split(r"(?<!\\)\|", line.strip())))


def _plain(cell: str) -> str:
    if re.fullmatch(r"\s*\$[^$]+\$\s*", cell):
        return plain_latex(cell)
    if len(cell) <= _LONGEST and re.search(r"[<\[*`_$\\&~]", cell):
        for pattern, replacement in _MARKUP:
            cell = pattern.sub(replacement, cell.strip())
        cell = plain_html(cell) if _TAGS.search(cell) else html.unescape(cell)
        cell = re.sub(r"(?<!\d)\n|\n(?!\d)", " ", cell)
    return cell.strip()
