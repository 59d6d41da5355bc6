"""The tables of a web page, or of a wiki's source."""

import html.parser
import math
import re
from collections.abc import Iterator

from fpcore.formats._source import MAX_PAGE_CELLS, make_grid
from fpcore.formats.tables.grid import PAGE, Grid

_VOID = {"br", "hr", "img", "input", "meta", "link", "wbr", "col", "area", "source"}
_BLOCKS = {"br", "hr", "p", "div", "li", "dt", "dd", "small", "summary", "option"}
_UNSEEN = {"script", "style", "template", "rt", "s", "del", "strike"}
_NO_ROOM = r"display\s*:\s*none"
_UNSHOWN = rf"{_NO_ROOM}|visibility\s*:\s*hidden|line-through"
_HIDING = rf"{_UNSHOWN}|font-size\s*:\s*0(?![.\d])"
_HIDING_CLASSES = {"sortkey", "hidden", "d-none", "sr-only", "visually-hidden"}
# Marks in a cell's pieces: where raised text starts and ends, a line's end, and any other tag.
_UP, _DOWN, _BREAK, _TAG = "\0", "\x01", "\x02", "\x03"
_WIKI_MARKUP = [
    (r"<ref\b[^<>]*(?:/>|>[^<>]*</ref>)|'{2,5}", ""),
    (r"\[\[(?:[^][|]*\|)?([^][|]*)\]\]", r"\1"),
    (r"\{\{diagonal split header\|([^{}|]*)\|([^{}|]*)\}\}", r"\1 \\ \2"),
]


def is_html(start: bytes) -> bool:
    """Whether the text is a page that starts with a tag, or holds a table in tags or of a wiki."""
    tagged = re.match(rb"\s*<(?:!doctype|\?xml|html|head|meta|body|div|style)\b", start, re.I)
    return bool(tagged or re.search(rb"(?mi)^\{\||<table[\s>]", start))


def plain_html(cell: str) -> str:
    """The text of one cell that may hold tags."""
    page = _Page("")
    page.feed(f"<table><tr><td>{cell}</table>")
    texts = [text for _, rows, _ in page.tables for _, cells in rows for text in cells]
    return texts[0] if len(texts) == 1 else cell


def tables(text: str) -> Iterator[tuple[str, Grid]]:
    """Each table, under its caption."""
    page = _Page(text)
    page.feed(_from_wiki(text) if re.search(r"(?m)^\{\|", text) else text)
    if page.rows is not None:
        raise ValueError(f"line {page.getpos()[0]}: the table never ends, so the file is cut short")
    for caption, rows, unseen in page.tables:
        if any(any(cells) for _, cells in rows):
            grid = make_grid(rows, PAGE)._replace(caption=caption)
            if unseen:
                grid.notes.say(f"line {unseen}: hidden or struck-out rows and cells are left out")
            yield caption, grid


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
    """Gathers the text that a reader sees in each cell, and that is not struck out.

    A cell that spans columns keeps its text in the first, as in a spreadsheet.
    """

    def __init__(self, text: str) -> None:
        super().__init__()
        self.tables: list[tuple[str, list[tuple[int, list[str]]], int]] = []
        self.rows: list[tuple[int, list[list[str]]]] | None = None
        self._caption: list[str] = []
        self._gone: set[int] = set()  # the places of the rows that are hidden
        self._unseen = 0  # the line of the table's first hidden row or cell
        self._text: list[str] = []  # the pieces of the open cell
        self._covered: dict[int, tuple[int, list[str]]] = {}  # a span's last row and its text
        self._room = MAX_PAGE_CELLS
        self._hidden, self._depth = "", 0  # the tag that hides the text, and how often it is open
        rules = re.findall(r"\.([\w-]{1,99})\s{0,9}\{([^{}]{0,999})\}", text)
        self._classes = _HIDING_CLASSES | {name for name, rule in rules if re.search(_HIDING, rule)}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        fields = {key: value or "" for key, value in attrs}
        if tag in {"table", "tr", "td", "th", "caption"}:
            self._depth = 0
        if tag == "table":  # one that holds another only lays out the page
            self.rows, self._caption, self._covered = [], [], {}
            self._gone, self._unseen = set(), 0
        elif tag == "caption":
            self._text = self._caption
        elif tag == "tr" and self.rows is not None:
            self._cover()
            if self._is_unseen(fields):
                self._gone.add(len(self.rows))
            self.rows.append((self.getpos()[0], []))
        elif tag in {"td", "th"} and self.rows:
            self._open_cell(self.rows, fields)
        elif self._depth:
            self._depth += tag == self._hidden
        elif tag not in _VOID and (tag in _UNSEEN or self._hides(fields)):
            self._hidden, self._depth = tag, 1
            self._text.append(_TAG)
        else:
            lowered = tag == "sub" and "".join(self._text[-1:])[-1:].isdigit()
            self._text.append(
                _UP if tag == "sup" else _BREAK if tag in _BLOCKS or lowered else _TAG
            )

    def _hides(self, fields: dict[str, str]) -> bool:
        styled = re.search(_HIDING, fields.get("style", "").lower())
        return bool(
            styled or "hidden" in fields or self._classes & {*fields.get("class", "").split()}
        )

    def _is_unseen(self, fields: dict[str, str]) -> bool:
        """Whether a row or a cell hides itself. A class may hide it on narrow screens only."""
        unseen = "hidden" in fields or bool(re.search(_UNSHOWN, fields.get("style", "").lower()))
        self._unseen = self._unseen or self.getpos()[0] * unseen
        return unseen

    def _cover(self) -> None:
        """Add the cells that reach down into the open row."""
        row, number = (self.rows[-1][1], len(self.rows)) if self.rows else ([], math.inf)
        while (above := self._covered.get(len(row))) and above[0] >= number:
            row.append(above[1])
            self._use(1)

    def _use(self, cells: int) -> None:
        self._room -= cells
        if self._room < 0:
            raise ValueError(f"line {self.getpos()[0]}: past the limit of {MAX_PAGE_CELLS:,} cells")

    def _open_cell(self, rows: list[tuple[int, list[list[str]]]], fields: dict[str, str]) -> None:
        spans = (re.match(r"[1-9]\d{0,2}", fields.get(key, "")) for key in ("colspan", "rowspan"))
        across, down = (int(span[0]) if span else 1 for span in spans)
        self._cover()
        row, self._text = rows[-1][1], []
        if self._is_unseen(fields):
            self._hidden, self._depth = "td", 1
            if "hidden" in fields or re.search(_NO_ROOM, fields["style"].lower()):
                return  # the cells to its right move over to fill its place
        cells = [self._text, *[[]] * (across - 1)]
        if down > 1:  # a name in the body goes for each of its rows
            below = self._text if len(rows) > 1 and across == 1 else []
            columns = range(len(row), len(row) + across)
            self._covered |= dict.fromkeys(columns, (len(rows) + down - 1, below))
        row += cells
        self._use(across)

    def handle_endtag(self, tag: str) -> None:
        if tag in {"td", "th", "caption", "table"}:
            self._text, self._depth = [], 0
        elif self._depth:
            self._depth -= tag == self._hidden
        else:
            self._text.append(_DOWN if tag == "sup" else _BREAK if tag in _BLOCKS else _TAG)
        if tag == "table" and self.rows is not None:
            self._cover()
            pieces = {id(cell): cell for _, cells in self.rows for cell in cells}  # a span's, once
            texts = {key: _joined(cell) for key, cell in pieces.items()}
            seen = (row for at, row in enumerate(self.rows) if at not in self._gone)
            rows = [(line, [texts[id(cell)] for cell in cells]) for line, cells in seen]
            self.tables.append((_joined(self._caption), rows, self._unseen))
            self.rows = None

    def handle_data(self, data: str) -> None:
        if not self._depth:
            self._text.append(data)

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """Pass over <![...]>, on which the parser of older Pythons fails an assertion."""
        return i + 3


def _joined(pieces: list[str]) -> str:
    """A cell's text. What is raised is a footnote's mark, unless it is a power.

    Digits that a tag parts may be two numbers, so a mark keeps them from reading as one.
    """
    text = "".join(pieces)
    if len(pieces) > 1:
        text = re.sub(rf"(?<=\d){_TAG}+(?=\d)", "⁞", text).replace(_TAG, "")
        text = re.sub(rf"(?:(?<=10)|(?<=\d)(?<![\d.,]\d)){_UP}([-−]?\d+){_DOWN}", r"^\1", text)
        text = re.sub(rf"{_UP}[^{_UP}{_DOWN}]*{_DOWN}", "*", text)
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.split(_BREAK))))
