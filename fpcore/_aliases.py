"""Module paths that earlier releases had. Users' imports and pickles still name them."""

import functools
import importlib
import sys
import types

import numpy as np

# Each released path, and where its names are now, counted from ``fpcore``.
_MOVED = {
    "game": "Game random_game",
    "adapters": "as_game to_gambit to_nashpy to_openspiel to_quantecon",
    "evaluate": "action_values best_responses epsilon",
    "_errors": "ConvergenceWarning",
    "_labels": "games._labels.Labels",
    "_play_results": "BatchResult History PlayResult Run",
    "exact._many": "find_equilibria",
    "exact._one": "solve",
    "exact._problem": "SolveResult",
    "exact.correlated": "CorrelatedResult correlated_equilibrium "
    "exact.selection.correlated.SELECTIONS",
    "exact.entropy": "RatingResult nash_averaging exact.selection.entropy.max_entropy",
}


def install() -> None:
    """Make the released paths importable. The package must be loaded."""
    for path, places in _MOVED.items():
        module = _module(f"fpcore.{path}")
        for place in places.split():
            steps = place.split(".")
            setattr(module, steps[-1], functools.reduce(getattr, steps, sys.modules["fpcore"]))
    # Pickles of version 1 that were written under NumPy 2 name these. NumPy 1.26 has them too.
    if np.__version__.startswith("1.25."):
        for name in ("multiarray", "numeric"):
            sys.modules.setdefault(f"numpy._core.{name}", sys.modules[f"numpy.core.{name}"])


def _module(path: str) -> types.ModuleType:
    """The module at a path, or an empty one in its place."""
    try:
        return importlib.import_module(path)
    except ModuleNotFoundError:
        module = sys.modules[path] = types.ModuleType(path)
        parent, _, name = path.rpartition(".")
        setattr(sys.modules[parent], name, module)
        return module
