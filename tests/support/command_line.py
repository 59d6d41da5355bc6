"""The command line inside the test's own process, which saves starting Python each time."""

import contextlib
import io
import subprocess

import pytest

from fpcore.cli import main


def command(*args):
    """Run ``fpcore ARGS``. Return its ``returncode``, ``stdout`` and ``stderr``."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as leaving,
    ):
        main(list(map(str, args)))
    printed = (stream.buffer.getvalue().decode() for stream in (out, err))
    return subprocess.CompletedProcess(args, leaving.value.code, *printed)
