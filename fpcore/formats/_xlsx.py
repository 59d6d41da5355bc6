"""Excel workbooks, through openpyxl."""

import datetime
import decimal
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from fpcore._base.errors import require
from fpcore.formats._options import Options, shown
from fpcore.formats._reading import Reading
from fpcore.formats._source import cell_text, choose_table, make_grid
from fpcore.formats.tables.cells import is_value
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.read import read_grid

MAX_UNPACKED_BYTES = 2**27
MAX_SIDE_BYTES = 2**23  # of the parts that hold no cells, such as the styles
MAX_CELLS = 2_000_000
MAX_SHEETS = 1000

_ELEMENTS_PER_CELL = 4
_PART = re.compile(r".*\.(?:xml|rels)", re.I | re.S)
_BULKY = re.compile(r"(?:worksheets/[^/]*|sharedStrings|calcChain|pivotCache/.*)\.xml$", re.I)
_CELL = re.compile(rb"<(?:\w{1,9}:)?c[ />]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_FORMULA = rb'<c r="([A-Z]{1,3}\d{1,7})"(?![^<>]*t="str")[^<>]*><f[^<>]*>(?:[^<]*</f>)?'
_UNSAVED = re.compile(_FORMULA + rb"(?:<v ?/>|<v></v>)?</c>")
# XlsxWriter stores 0 for each formula, and marks the workbook as one that is yet to be computed.
_ZERO = re.compile(_FORMULA + rb"<v>0</v></c>")
_UNCOMPUTED = re.compile(rb'<calcPr[^<>]*(?:fullCalcOnLoad="(?:1|true)"|calcOnSave="(?:0|false)")')


class _Refusal(ValueError):
    """One of our own errors, among the many kinds that a damaged workbook raises."""


def read(data: bytes, options: Options) -> Reading:
    """Read the one sheet that holds a table, or the one that ``sheet`` names."""
    openpyxl = require("openpyxl", "xlsx", "reading a workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # on features that it drops
            _check_size(archive)
            book = openpyxl.load_workbook(io.BytesIO(data), True, data_only=True, keep_links=False)
            tables = _grids(book, archive, options)
    except (_Refusal, MemoryError):
        raise
    except Exception as error:
        raise ValueError(
            f"the workbook is damaged or cut short ({error!s:.80}): if it opens, save it as CSV"
        ) from None
    return read_grid(choose_table(tables, "sheet", options), options)


def _check_size(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook past the limits, before openpyxl makes objects of it."""
    parts = archive.infolist()
    size = sum(part.file_size for part in parts)
    if size > MAX_UNPACKED_BYTES:
        raise _Refusal(
            f"the workbook would unpack to {size:,} bytes, but the limit is "
            f"{MAX_UNPACKED_BYTES:,}: save the sheet as CSV"
        )
    if any(part.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED} for part in parts):
        raise _Refusal("the workbook is compressed as spreadsheets never do")
    cells = elements = side = 0
    for part in parts:
        with archive.open(part) as file:
            content = file.read(part.file_size)
        if _PART.fullmatch(part.filename) or content.lstrip()[:1] == b"<":
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise _Refusal("the workbook declares XML entities, as spreadsheets never do")
            elements += content.count(b"<") - content.count(b"</")
            side += 0 if _BULKY.search(part.filename) else len(content)
            cells += _CELL.subn(b"", content, MAX_CELLS + 1)[1]
    if cells > MAX_CELLS or elements > _ELEMENTS_PER_CELL * MAX_CELLS:
        raise _too_many_cells()
    if side > MAX_SIDE_BYTES:
        raise _Refusal(
            f"the workbook's styles and drawings are past the limit of {MAX_SIDE_BYTES:,} bytes: "
            "save the sheet as CSV"
        )


def _too_many_cells() -> ValueError:
    return _Refusal(f"the workbook is past the limit of {MAX_CELLS:,} cells: save the sheet as CSV")


def _grids(book: Any, archive: zipfile.ZipFile, options: Options) -> list[tuple[str, Grid | None]]:
    """Each sheet's name, with its grid if it has cells and may be the one that is wanted."""
    if len(book.worksheets) > MAX_SHEETS:
        raise _Refusal(f"the workbook is past the limit of {MAX_SHEETS:,} sheets")
    tables: list[tuple[str, Grid | None]] = []
    room, uncomputed = MAX_CELLS, bool(_UNCOMPUTED.search(archive.read("xl/workbook.xml")))
    for number, sheet in enumerate(book.worksheets, 1):
        wanted = str(options.sheet) in {sheet.title, str(number)}
        rows: list[list[str]] = []
        if wanted or (options.sheet is None and sheet.sheet_state == "visible"):
            for row in _rows(sheet, options):
                rows.append(row)
                room -= len(row) or 1
                if room < 0:
                    raise _too_many_cells()
            # openpyxl's streaming reader tells neither merged cells nor formulas.
            xml = archive.read(sheet._worksheet_path)
            _check_formulas(xml, sheet.title, uncomputed)
            _amend(rows, xml)
        grid = None
        if any(map(any, rows)):
            grid = make_grid(enumerate(rows, 1), unit="row")._replace(caption=sheet.title)
        tables.append((sheet.title, grid))
    return tables


def _rows(sheet: Any, options: Options) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    blank: list[str] = []
    for cells in sheet.iter_rows():
        if not cells:  # one distant cell can make a million of these
            yield blank
            continue
        row = ["" if cell.value is None else _text(cell, options) for cell in cells]
        while row and not row[-1]:
            row.pop()
        yield row


def _text(cell: Any, options: Options) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, datetime.timedelta):
        return str((datetime.datetime.min + value % datetime.timedelta(1)).time())
    if cell.data_type == "n" and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        percent = format(decimal.Decimal(repr(value)).scaleb(2, decimal.Context(prec=30)), "f")
        return percent.replace(".", options.decimal or ".") + "%"
    return cell_text(value, options)


def _check_formulas(xml: bytes, title: str, uncomputed: bool) -> None:
    """Refuse a formula that has no value, or the 0 that stands for one in an uncomputed book."""
    if unsaved := _UNSAVED.search(xml) or (uncomputed and _ZERO.search(xml)):
        raise _Refusal(
            f"cell {unsaved[1].decode()} of {shown(title)}: the formula has no saved value: open "
            "the workbook in a spreadsheet, recalculate it, and save it again"
        )


def _amend(rows: list[list[str]], xml: bytes) -> None:
    """Pad the rows, and fill the merged cells."""
    from openpyxl.utils import range_boundaries

    width = max(map(len, rows), default=0)
    if width * sum(map(bool, rows)) > MAX_CELLS:
        raise _too_many_cells()
    for row in filter(None, rows):
        row.extend([""] * (width - len(row)))
    room = MAX_CELLS
    for merged in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(merged.decode())
        if not (0 < top <= len(rows) and left <= len(rows[top - 1])):
            continue
        value = rows[top - 1][left - 1]
        # A name over several columns stays in the first, as it does in a sheet saved as text.
        if left == right or (is_value(value) and top > 1):
            block = rows[top - 1 : bottom]
            room -= len(block) * (right - left + 1)
            if room < 0:
                raise _too_many_cells()
            for row in filter(None, block):
                row[left - 1 : right] = [value] * len(row[left - 1 : right])
