"""The C loops that fictitious play is timed against."""

import ctypes
import functools
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

DOUBLES = np.ctypeslib.ndpointer(np.float64, flags="C")
LONGS = np.ctypeslib.ndpointer(ctypes.c_long, flags="C")
LONG = ctypes.c_long


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """Build a C file of this folder for this very processor, and return one of its functions."""
    compiler = shutil.which(os.environ.get("CC", "cc"))
    if not compiler:
        pytest.skip("no C compiler is installed")
    signatures = {
        "play": (None, [DOUBLES, LONG, LONG, LONG, DOUBLES]),
        "read_memory": (ctypes.c_double, [DOUBLES, LONG]),
        "read_slices": (ctypes.c_double, [DOUBLES, LONGS, LONG, LONG]),
    }

    @functools.cache
    def load(file, name):
        library = tmp_path_factory.mktemp(name) / "library.so"
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        source = Path(__file__).with_name(file)
        subprocess.run([compiler, *flags, source, "-o", library], check=True)
        function = getattr(ctypes.CDLL(str(library)), name)
        function.restype, function.argtypes = signatures[name]
        return function

    return load
