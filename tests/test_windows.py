"""The main tests on Windows, as far as Linux can run them: built by MinGW, and run under Wine.

Python is conda-forge's for win-64, and NumPy the oldest that we support, whose default integer has
32 bits there. It needs micromamba, and the Debian packages in .ci/packages.
"""

import os
import shutil
import sys
from pathlib import Path

import pytest
from commands import run

pytestmark = [pytest.mark.windows, pytest.mark.timeout(3000)]

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / "build" / "windows"
PYTHON, LIB = HOME / "python", HOME / "lib"
COMPILER = "x86_64-w64-mingw32-gcc"
RUNTIME = ["libgomp-1.dll", "libgcc_s_seh-1.dll", "libwinpthread-1.dll"]
PACKAGES = "numpy==1.25.* highspy click colorama rich pandas<2.3 tzdata openpyxl"
TOOLS = "pytest pytest-timeout hypothesis threadpoolctl matplotlib<3.10 pyparsing<3.3"
PEERS = "scipy<1.14 cvxpy<1.6 clarabel==0.6.0"  # a later Clarabel needs a library that Wine 8 lacks
TESTS = """
    base numerics games play exact empirical cli
    study/test_study.py runtime/test_atomic.py test_stored.py
"""
# These import peers that are not installed here.
LEFT_OUT = "games/test_adapters.py games/test_other_arrays.py"
WINE = {
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=",  # Microsoft's C library, and no prompts
}


def install_python():
    """Fetch Python and the packages for Windows, unless they are there from an earlier run."""
    wanted = f"{PACKAGES} {TOOLS} {PEERS}"
    stamp = PYTHON / "installed.txt"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    shutil.rmtree(PYTHON, ignore_errors=True)
    conda = ["micromamba", "create", "--yes", "--platform=win-64", "--channel=conda-forge"]
    run(*conda, "--prefix", PYTHON, "python=3.11", cwd=ROOT)
    pip = [sys.executable, "-m", "pip", "install", "--upgrade", "--only-binary=:all:"]
    target = ["--target", PYTHON / "Lib/site-packages", "--platform=win_amd64"]
    run(*pip, *target, "--python-version=3.11", *wanted.split(), cwd=ROOT)
    for name in RUNTIME:
        shutil.copy(run(COMPILER, f"-print-file-name={name}", cwd=ROOT).stdout.strip(), PYTHON)
    stamp.write_text(wanted)


def build():
    # GCC does not align the stack for wide vectors on Windows, so their moves must not need it.
    flags = f"-DNDEBUG -DMS_WIN64 -I{PYTHON}/include -Wa,-muse-unaligned-vector-move"
    command = ["setup.py", "--quiet", "build", "-b", HOME, "--build-lib", LIB]
    run(
        sys.executable,
        *command,
        "build_ext",
        f"--link-objects={PYTHON}/python311.dll",
        cwd=ROOT,
        CC=COMPILER,
        LDSHARED=f"{COMPILER} -shared",
        CFLAGS=flags,
        SETUPTOOLS_EXT_SUFFIX=".pyd",
        FPCORE_OPENMP=1,
        FPCORE_BUILD_ISA="native",
    )


def test_mingw_under_wine(tmp_path):
    for tool in (COMPILER, "wine", "micromamba"):
        assert shutil.which(tool), f"{tool} is missing"
    install_python()
    build()
    chosen = os.environ.get("FPCORE_WINDOWS_TESTS", TESTS).split()
    tests = [f"Z:{ROOT}/tests/{name}" for name in chosen]
    pytest_there = ["wine", PYTHON / "python.exe", "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    options = ["-m", "not (gambit or peers or resources)", "--tb=short", "--durations=5"]
    options += [f"--ignore=Z:{ROOT}/tests/{name}" for name in LEFT_OUT.split()]
    # Wine's folder links to the root, so within the checkout it would send setuptools everywhere.
    places = {"WINEPREFIX": tmp_path / "wine", "PYTHONPATH": f"Z:{LIB}"}
    done = run(*pytest_there, *options, *tests, cwd=LIB, **places, **WINE)
    print(done.stdout.splitlines()[-1])
