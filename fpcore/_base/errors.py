"""The package's warnings, and the error for a missing optional dependency."""

import importlib
import sys
import warnings
from typing import Any


class ConvergenceWarning(RuntimeWarning):
    """A search reached its limit and returned the best answer that it had.

    Example:
        To make that an error:

        >>> import warnings
        >>> import fpcore
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", fpcore.ConvergenceWarning)
        ...     fpcore.solve(fpcore.random_game((3, 3), rng=0)).converged
        True
    """


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line of the caller's own code that led here."""
    frame, level = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith("fpcore."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}: install fpcore's {extra!r} extra, "
            f"as in pip install '.[{extra}]'"
        ) from error
