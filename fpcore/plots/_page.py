"""A figure that stands apart from pyplot, on which names are drawn as text in any script."""

import contextlib
import io
import textwrap
import warnings
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rc_context, rcParams
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from fpcore._base.errors import warn
from fpcore._runtime.atomic import atomic_write
from fpcore.games._display import printable

_DOTS_PER_INCH = 120
_LETTERS_PER_INCH = 9  # of a title
_PANELS_ACROSS = 5


class Page(Figure):
    """A figure that a notebook shows even though pyplot does not hold it."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


def new_page(width: float, height: float) -> Page:
    """An empty page of this size in inches."""
    return Page(figsize=(width, height), layout="constrained")


def panels(count: int, *, banner: bool = False, width: float = 3.2) -> tuple[Page, list[Any]]:
    """A page with so many axes in rows. With ``banner``, the first is one more, across the top."""
    rows = -(-count // _PANELS_ACROSS)
    columns = -(-count // rows)
    page = new_page(max(7, width * columns), 0.6 + 2.8 * rows + 3.6 * banner)
    grid = page.add_gridspec(banner + rows, columns, height_ratios=[1.4] * banner + [1] * rows)
    cells = [grid[0, :]] * banner + [grid[banner + k // columns, k % columns] for k in range(count)]
    return page, [page.add_subplot(cell) for cell in cells]


def finish(page: Page, title: str) -> Page:
    """Give a page its title, wrapped to its width, and fonts for all its text."""
    if title:
        width = int(_LETTERS_PER_INCH * page.get_figwidth())
        page.suptitle(textwrap.fill(short(title, 3 * width - 30), width))
    families, _ = _fonts_for(page)
    for text in _texts(page):
        text.set_fontfamily(families)
        text.set_usetex(False)
        # Only an axis writes mathematics, and marks it. A name is text whatever it holds.
        if "$" in text.get_text() and not text.get_text().startswith("$\\mathdefault{"):
            text.set_parse_math(False)
    return page


def save(page: Page, path: Path) -> None:
    """Write a page in the format that the name ends in, and warn once of letters without a font."""
    format = path.suffix[1:].lower()
    _, missing = _fonts_for(page)
    as_text = bool(missing) and format == "svg"  # for the viewer's fonts to draw
    with rc_context({"svg.fonttype": "none"} if as_text else {}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        with atomic_write(path) as file:
            page.savefig(file, format=format, dpi=_DOTS_PER_INCH)
    if missing:
        fate = "are left to the viewer's fonts" if as_text else "are drawn as boxes"
        warn(
            f"no font here has {short(''.join(sorted(missing)), 12)}, so these characters {fate}: "
            "install a font that has them, such as Noto Sans CJK for Chinese, Japanese and Korean"
        )


def short(name: str, length: int) -> str:
    """A name on one line of at most this length. Long names often differ only at their ends."""
    text, end = printable(name), length // 2
    return text if len(text) <= length else f"{text[: length - end - 1]}…{text[-end:]}"


def part_shown(count: int, total: int) -> str:
    """What an axis adds to its label if it has room for only some of the actions."""
    return f" (top {count} of {total:,})" if count < total else ""


def _texts(page: Page) -> list[Any]:
    texts: list[Any] = page.findobj(Text)
    return [text for text in texts if text.get_text()]


def _fonts_for(page: Page) -> tuple[list[str], set[str]]:
    """Font families that have a page's letters between them, and the letters that none has."""
    letters = {letter for text in _texts(page) for letter in "".join(text.get_text().split())}
    families: list[str] = []
    for family in rcParams["font.family"]:
        families.append(family)
        main = font_manager.findfont(font_manager.FontProperties(family=[family]))
        letters = _lacking(main, letters)
    if not letters:
        return families, letters
    manager = font_manager.fontManager
    # Matplotlib keeps its list of fonts from run to run, so it misses one that was just installed.
    for file in sorted(set(font_manager.findSystemFonts()) - {f.fname for f in manager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            manager.addfont(file)
    upright = [font for font in manager.ttflist if font.style == "normal"]
    for font in sorted(upright, key=lambda font: (font.weight != 400, "Sans" not in font.name)):
        # The "last resort" fonts claim every letter, and draw a box for it.
        if letters and "lastresort" not in font.name.lower().replace(" ", ""):
            left = _lacking(font.fname, letters)
            if left != letters:
                families.append(font.name)
                letters = left
    return families, letters


def _lacking(file: str, letters: set[str]) -> set[str]:
    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):  # removed since it was listed, or damaged
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
