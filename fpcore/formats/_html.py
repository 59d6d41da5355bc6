"""The tables of a web page, or of a wiki's source."""

import html.parser
import re
from collections.abc import Iterator

from fpcore.formats.tables.grid import MAX_PAGE_CELLS, Grid, make_grid

_WIDEST_SPAN = 100
_WIKI_MARKUP = [
    (r"<ref\b[^<>]*(?:/>|>[^<>]*</ref>)|'{2,5}", ""),
    (r"\[\[(?:[^][|]*\|)?([^][|]*)\]\]", r"\1"),
    (r"\{\{diagonal split header\|([^{}|]*)\|([^{}|]*)\}\}", r"\1 \\ \2"),
]


def is_html(start: bytes) -> bool:
    """Whether the text is a page that starts with a tag, or holds a wiki's table."""
    tagged = re.match(rb"\s*<(?:!doctype|\?xml|html|head|body|div|style|table)\b", start, re.I)
    return bool(tagged or re.search(rb"(?m)^\{\|", start))


def tables(text: str) -> Iterator[tuple[str, Grid]]:
    """Each table, under its caption."""
    page = _Page()
    page.feed(text if text.lstrip().startswith("<") and "\n{|" not in text else _from_wiki(text))
    if page.rows is not None:
        raise ValueError(f"line {page.getpos()[0]}: the table never ends, so the file is cut short")
    for caption, rows in page.tables:
        if any(any(cells) for _, cells in rows):
            yield caption, make_grid(rows, "|")._replace(caption=caption)


def _from_wiki(text: str) -> str:
    """MediaWiki's tables as tags, line for line."""
    lines = []
    for line in map(str.strip, text.split("\n")):
        for pattern, replacement in _WIKI_MARKUP:
            line = re.sub(pattern, replacement, line)
        tags = {"{|": "<table><tr>", "|}": "</table>", "|-": "<tr>", "|+": f"<caption>{line[2:]}"}
        if line[:2] in tags:
            line = tags[line[:2]]
        elif line[:1] in {"|", "!"}:
            cells = (cell.rpartition("|") for cell in re.split(r"\|\||!!", line[1:]))
            line = "".join(f"<td {style}>{content}" for style, _, content in cells)
        lines.append(line)
    return "\n".join(lines)


class _Page(html.parser.HTMLParser):
    """Gathers cells. One that spans several keeps its text in the first, as in a spreadsheet."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[tuple[str, list[tuple[int, list[str]]]]] = []
        self.rows: list[tuple[int, list[list[str]]]] | None = None
        self._caption: list[str] = []
        self._text: list[str] = []  # the pieces of the open cell
        self._covered: dict[int, int] = {}  # for a column, the number of rows that spans reach to
        self._room = MAX_PAGE_CELLS

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":  # one that holds another only lays out the page
            self.rows, self._caption, self._covered = [], [], {}
        elif tag == "caption":
            self._text = self._caption
        elif tag in {"sup", "sub", "small", "br", "p", "div"}:
            after_number = "".join(self._text[-1:])[-1:].isdigit()
            self._text.append("\0" if tag == "sup" else "\r" * (tag != "sub" or after_number))
        elif tag == "tr" and self.rows is not None:
            self.rows.append((self.getpos()[0], []))
        elif tag in {"td", "th"} and self.rows:
            self._open_cell(self.rows[-1][1], len(self.rows), dict(attrs))

    def _open_cell(self, row: list[list[str]], number: int, attrs: dict[str, str | None]) -> None:
        spans = (re.match(r"[1-9]\d{0,2}", attrs.get(key) or "") for key in ("colspan", "rowspan"))
        across, down = (min(int(span[0]), _WIDEST_SPAN) if span else 1 for span in spans)
        before = len(row)
        while self._covered.get(len(row), 0) >= number:
            row.append([])
        self._covered |= dict.fromkeys(range(len(row), len(row) + across), number + down - 1)
        self._text = []
        row += [self._text, *[[]] * (across - 1)]
        self._room -= len(row) - before
        if self._room < 0:
            raise ValueError(f"line {self.getpos()[0]}: past the limit of {MAX_PAGE_CELLS:,} cells")

    def handle_endtag(self, tag: str) -> None:
        if tag == "sup":
            self._text.append("\x01")
        elif tag in {"td", "th", "caption", "table"}:
            self._text = []
        if tag == "table" and self.rows is not None:
            rows = [(line, list(map(_joined, cells))) for line, cells in self.rows]
            self.tables.append((_joined(self._caption), rows))
            self.rows = None

    def handle_data(self, data: str) -> None:
        self._text.append(data)

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """Pass over <![...]>, on which the parser of older Pythons fails an assertion."""
        return i + 3


def _joined(pieces: list[str]) -> str:
    """A cell's text. What is raised is a footnote's mark, unless it is a power of ten."""
    text = re.sub(r"(?<=10)\0([^\0\x01]*)\x01", r"^\1", "".join(pieces))
    text = re.sub(r"\0[^\0\x01]*\x01", "*", text)
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.split("\r"))))
