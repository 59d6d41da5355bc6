"""The file of ``--plot``."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fpcore._base.errors import require

_FORMATS = (".png", ".svg", ".pdf")


def check_target(path: Path) -> Path:
    """Refuse a path that a picture could not be written to."""
    if path.suffix.lower() not in _FORMATS:
        raise ValueError(f"--plot {path}: the name must end in one of {', '.join(_FORMATS)}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot {path}: there is no folder {path.parent}")
    require("matplotlib", "plot", "--plot")
    return path


def write(result: Any, path: Path, title: str = "") -> None:
    """Write a result's picture, under this title or else its own heading."""
    from fpcore import plots

    plots.save(result.plot(title), path)


def short(name: str, length: int) -> str:
    from fpcore.plots._page import short

    return short(name, length)


@contextlib.contextmanager
def figure(path: Path, size: tuple[float, float]) -> Iterator[Any]:
    from fpcore.plots._page import finish, new_page, save

    page = new_page(*size)
    yield page
    save(finish(page, ""), path)
