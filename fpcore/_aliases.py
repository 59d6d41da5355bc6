"""Module paths that earlier releases had. Users' imports and pickles still name them."""

import sys
import types

# Each old path, and the modules that now define its names.
_MOVED = {
    "fpcore.game": ["fpcore.games._game"],
    "fpcore.adapters": ["fpcore.games._adapters"],
    "fpcore.evaluate": ["fpcore.games._evaluate", "fpcore.play._responses"],
    "fpcore._labels": ["fpcore.games._labels"],
    "fpcore._errors": ["fpcore._base.errors"],
    "fpcore._play_results": ["fpcore.play._results"],
}


def install() -> None:
    """Make the old paths importable. The modules that they stand for must be loaded."""
    for path, homes in _MOVED.items():
        module = sys.modules[path] = types.ModuleType(path)
        for home in homes:
            vars(module).update(
                (name, value) for name, value in vars(sys.modules[home]).items() if name[0] != "_"
            )
        parent, _, name = path.rpartition(".")
        setattr(sys.modules[parent], name, module)
