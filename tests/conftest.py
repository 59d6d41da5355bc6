import gc
import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Tests share the cores, where a thread that spins while it waits takes another test's time. These
# are read when NumPy and fpcore load, and child processes inherit them.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Or each of some hundred child processes would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# Two workers that fill Numba's cache at once can leave it so that QuantEcon crashes ever after.
if worker := os.environ.get("PYTEST_XDIST_WORKER"):
    os.environ["NUMBA_CACHE_DIR"] = str(Path(sys.prefix, "numba", worker))

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli():
    """Run the command line in a child process: ``cli("play", path, input=b"...")``."""

    def run(*args, input=None):
        command = [sys.executable, "-m", "fpcore", *map(str, args)]
        done = subprocess.run(command, input=input, capture_output=True, timeout=240, check=False)
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        return done

    return run


@pytest.fixture
def run_python(tmp_path):
    """Run a script in a child process, which must succeed, and return what it printed."""

    def run(source, timeout=120, **environment):
        script = tmp_path / "script.py"
        script.write_text(textwrap.dedent(source))
        done = subprocess.run(
            [sys.executable, script],
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=timeout,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run


@pytest.fixture(autouse=True)
def _no_collector_callbacks():
    """Hypothesis leaves a callback behind, in which a test's KeyboardInterrupt would be lost."""
    callbacks, gc.callbacks[:] = gc.callbacks[:], []
    yield
    gc.callbacks.extend(callbacks)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Keep the garbage collector from going through all that the peers import, now or later."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_sessionstart():
    # A shell's background job ignores SIGINT, and so would every child that a test starts.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if os.environ.get("FPCORE_SANITIZE") == "1":
        from fpcore._runtime import host

        assert b"__asan_init" in Path(host.__file__).read_bytes(), "this build is not sanitized"
