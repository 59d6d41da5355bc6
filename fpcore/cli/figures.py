"""The file of ``--plot``."""

from pathlib import Path
from typing import Any

from fpcore.games._results import load_plots

_FORMATS = (".png", ".svg", ".pdf")


def check_target(path: Path) -> Path:
    """Refuse a path that a picture could not be written to."""
    if path.suffix.lower() not in _FORMATS:
        raise ValueError(f"--plot {path}: the name must end in one of {', '.join(_FORMATS)}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot {path}: there is no folder {path.parent}")
    load_plots("--plot")
    return path


def write(result: Any, path: Path, title: str) -> None:
    """Write a result's picture, under this title or else its own heading."""
    load_plots("--plot").save(result.plot(title), path)
