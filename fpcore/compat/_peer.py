"""The library that a drop-in stands for, for the names that are left to it."""

import importlib
import importlib.util
from types import ModuleType
from typing import Any


def load_peer(module: str, wanted: str) -> ModuleType:
    """Import a peer's module, or say what to install for the wanted name."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        raise ImportError(
            f"fpcore leaves {wanted} to {package}, which is not installed: pip install {package}",
            name=package,
        ) from None


def pass_through(module: str, name: str, own_module: str) -> Any:
    """A name or a submodule of the peer's, for the ``__getattr__`` of a drop-in."""
    missing = f"module {own_module!r} has no attribute {name!r}"
    if name.startswith("_") and name != "__version__":
        raise AttributeError(missing)
    try:
        peer = load_peer(module, f"any name that it does not have, such as {name},")
    except ImportError as error:
        # Tools probe modules with hasattr, which lets no other error pass.
        raise AttributeError(f"{missing}: {error}") from None
    if hasattr(peer, name):
        return getattr(peer, name)
    if name.isidentifier() and importlib.util.find_spec(f"{module}.{name}"):
        return importlib.import_module(f"{module}.{name}")
    raise AttributeError(missing)
