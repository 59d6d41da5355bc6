"""What the pictures of ``--plot`` share: their file, and names drawn as text in any script."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fpcore._base.errors import require
from fpcore._runtime.atomic import atomic_write
from fpcore.games._display import printable

_FORMATS = (".png", ".svg", ".pdf")


def check_target(path: Path) -> Path:
    """Refuse a path that a picture could not be written to."""
    if path.suffix.lower() not in _FORMATS:
        raise ValueError(f"--plot {path}: the name must end in one of {', '.join(_FORMATS)}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot {path}: there is no folder {path.parent}")
    require("matplotlib", "plot", "--plot")
    return path


def short(name: str, length: int) -> str:
    """A name on one line of at most this length. Long names often differ only at their ends."""
    text, end = printable(name), length // 2
    return text if len(text) <= length else f"{text[: length - end - 1]}…{text[-end:]}"


@contextlib.contextmanager
def figure(path: Path, size: tuple[float, float]) -> Iterator[Any]:
    """Yield a Matplotlib figure of this size in inches, and save it when the block ends."""
    from matplotlib import rc_context, rcParams
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    format = path.suffix[1:].lower()
    with rc_context({"text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        page = Figure(figsize=size, layout="constrained")
        yield page
        texts: list[Any] = [text for text in page.findobj(Text) if text.get_text()]
        letters = {letter for text in texts for letter in text.get_text() if not letter.isspace()}
        families, missing = _fonts_for(letters)
        for text in texts:
            text.set_fontfamily(families)
            # Only an axis writes mathematics, and marks it. A name is text whatever it holds.
            if "$" in text.get_text() and not text.get_text().startswith("$\\mathdefault{"):
                text.set_parse_math(False)
        if missing and format == "svg":
            rcParams["svg.fonttype"] = "none"  # left as text, for the viewer's fonts to draw
        with atomic_write(path) as file:
            page.savefig(file, format=format, dpi=120)
    if missing:
        fate = "are left to the viewer's fonts" if format == "svg" else "are drawn as boxes"
        warnings.warn(
            f"no font here has {short(''.join(sorted(missing)), 12)}, so these characters {fate}: "
            "install a font that has them, such as Noto Sans CJK for Chinese, Japanese and Korean",
            stacklevel=1,
        )


def _fonts_for(letters: set[str]) -> tuple[list[str], set[str]]:
    """Font families that have these letters between them, and the letters that none has."""
    from matplotlib import font_manager, rcParams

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
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):  # removed since it was listed, or damaged
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
