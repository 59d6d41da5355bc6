"""The peers' own tests pass with only the import changed. They are read from where pip put them.

QuantEcon installs its tests. Nashpy's are in its source distribution, which ``make test-peers``
downloads into the environment's folder ``sdists``.
"""

import importlib.util
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.peers

QUANTECON_TESTS = [
    "game_theory/tests/test_fictplay.py",
    "game_theory/tests/test_lemke_howson.py",
    "game_theory/tests/test_pure_nash.py",
    "game_theory/tests/test_support_enumeration.py",
    "game_theory/tests/test_vertex_enumeration.py",
    "optimize/tests/test_minmax.py",
]


def run_switched(folder, sources, pattern, replacement):
    """Run test files, given by name and text, under pytest's default settings."""
    for name, source in sources.items():
        switched, count = re.subn(pattern, replacement, source, flags=re.M)
        assert count, f"{name} has no import to change"
        (folder / name).write_text(switched, encoding="utf-8")
    (folder / "pytest.ini").write_text("[pytest]\n")
    # Hypothesis's deadline would fail a test on a busy machine.
    (folder / "conftest.py").write_text(
        "from hypothesis import HealthCheck, settings\n"
        "settings.register_profile('ci', deadline=None, suppress_health_check=list(HealthCheck))\n"
        "settings.load_profile('ci')\n"
    )
    command = [sys.executable, "-m", "pytest", "-q", *sources]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_nashpys(tmp_path):
    version = pytest.importorskip("nashpy").__version__
    archive = Path(sys.prefix, "sdists", f"nashpy-{version}.tar.gz")
    if not archive.exists():
        pytest.skip("Nashpy's source distribution is absent: make test-peers downloads it")
    with tarfile.open(archive) as files:
        source = files.extractfile(f"nashpy-{version}/tests/unit/test_game.py").read().decode()
    switch = r"^import nashpy as nash$", "import fpcore.compat.nashpy as nash"
    run_switched(tmp_path, {"test_game.py": source}, *switch)


def test_quantecons(tmp_path):
    spec = importlib.util.find_spec("quantecon")
    paths = [Path(spec.origin).parent / name for name in QUANTECON_TESTS] if spec else []
    if not paths or not all(path.exists() for path in paths):
        pytest.skip("QuantEcon's tests are not installed")
    sources = {path.name: path.read_text(encoding="utf-8") for path in paths}
    switch = (
        r"^from quantecon\.(game_theory|optimize) import",
        "from fpcore.compat.quantecon import",
    )
    run_switched(tmp_path, sources, *switch)
