"""The package's warning, and the error for a missing optional dependency."""

import importlib
from typing import Any


class ConvergenceWarning(RuntimeWarning):
    """A search reached its limit and returned the best answer that it had."""


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}: install fpcore's {extra!r} extra, "
            f"as in pip install '.[{extra}]'"
        ) from error
