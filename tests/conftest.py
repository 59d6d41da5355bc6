import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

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
