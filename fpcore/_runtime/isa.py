"""Load the build of a vectorized module that suits the processor."""

import functools
import importlib
import os
import sys
from importlib.machinery import PathFinder
from typing import Any

from fpcore._runtime import host


def _module_name(stem: str, isa: str) -> str:
    return f"fpcore.{stem}" if isa == "baseline" else f"fpcore.{stem}_{isa}"


def available() -> list[str]:
    """The instruction sets that are both built and supported, the widest last."""
    # Look in this build's folder only: an editable install lends its modules to any other build.
    folder = sys.modules["fpcore"].__path__
    names = {isa: _module_name("_kernels", isa) for isa in host.instruction_sets()}
    return [isa for isa, name in names.items() if PathFinder.find_spec(name, folder)]


@functools.cache
def chosen() -> str:
    """The instruction set that FPCORE_ISA names, or else the widest available."""
    choices = available()
    isa = os.environ.get("FPCORE_ISA") or choices[-1]
    if isa not in choices:
        raise ValueError(f"FPCORE_ISA is {isa!r}, but this machine runs {', '.join(choices)}")
    return isa


def load(stem: str, isa: str | None = None) -> Any:
    """Import a kernel, such as ``"games.table._values"``. All its builds give the same bits."""
    return importlib.import_module(_module_name(stem, isa or chosen()))
