"""Run a program without the checkout on Python's path."""

import functools
import json
import os
import subprocess
import sys
from pathlib import Path

import fpcore

_FINGERPRINT = Path(__file__).with_name("fingerprint.py")


def run(*command, cwd, status=0, **environment):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | environment
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env={name: str(value) for name, value in environment.items()},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def fingerprint(*python, cwd, threads=2, **environment):
    """What fingerprint.py reports under another interpreter or build."""
    return json.loads(run(*python, _FINGERPRINT, threads, cwd=cwd, **environment).stdout)


@functools.cache
def our_bits():
    """The digests of the build under test, on one thread."""
    root = Path(fpcore.__file__).parents[1]
    return fingerprint(sys.executable, cwd=root, threads=1, PYTHONPATH=root)["bits"]
