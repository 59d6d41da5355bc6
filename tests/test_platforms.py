"""Other compilers and processors give the same bits. .ci/packages lists what these tests need."""

import shutil
import sys
from pathlib import Path

import pytest
from commands import fingerprint, our_bits, run

from fpcore._runtime import host

pytestmark = [pytest.mark.platforms, pytest.mark.timeout(3000)]

ROOT = Path(__file__).resolve().parents[1]


def build(folder, sets, *tools, **environment):
    for tool in tools:
        assert shutil.which(tool), f"{tool} is missing: install the packages in .ci/packages"
    command = ["setup.py", "--quiet", "build", "-b", folder, "--build-lib", folder / "lib"]
    environment |= {"FPCORE_OPENMP": 1, "FPCORE_BUILD_ISA": ",".join(sets)}
    run(sys.executable, *command, cwd=ROOT, **environment)
    return folder / "lib"


def test_clang_and_libomp(tmp_path):
    lib = build(tmp_path, host.instruction_sets(), "clang", CC="clang", LDSHARED="clang -shared")
    for isa in host.instruction_sets():
        theirs = fingerprint(sys.executable, cwd=tmp_path, PYTHONPATH=lib, FPCORE_ISA=isa)
        assert Path(theirs["file"]).is_relative_to(lib)
        assert [Path(name).name[:7] for name in theirs["libraries"]] == ["libomp."]
        assert theirs["bits"] == our_bits()
    # Forks, thread counts and pinning are where the two OpenMP runtimes differ.
    tests = [ROOT / "tests/runtime", "-m", "not resources", "-p", "no:cacheprovider"]
    run(sys.executable, "-m", "pytest", *tests, cwd=tmp_path, PYTHONPATH=lib)


def unpack_debian_for_arm(root):
    """Unpack Debian's Python for arm64, with an apt of its own that leaves the system's alone."""
    state = root / "apt"
    for folder in ("lists/partial", "archives/partial"):
        (state / folder).mkdir(parents=True)
    (state / "status").touch()
    settings = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Acquire::Retries": 3,
        "Dir::State": state,
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
    }
    apt = ["apt-get", "--yes", *(f"-o{name}={value}" for name, value in settings.items())]
    run(*apt, "update", cwd=root)
    wanted = ["python3", "libpython3-dev", "libgomp1", "libstdc++6"]
    run(*apt, "install", "--download-only", "--no-install-recommends", *wanted, cwd=root)
    for package in state.glob("archives/*.deb"):
        run("dpkg-deb", "--extract", package, root, cwd=root)
    if not (root / "lib").exists():
        (root / "lib").symlink_to("usr/lib")
    return (root / "usr/bin/python3").resolve()


def test_aarch64_under_qemu(tmp_path):
    root, site = tmp_path / "root", tmp_path / "site"
    python = unpack_debian_for_arm(root)
    version = python.name.removeprefix("python")
    target = ["--target", site, "--python-version", version, "--only-binary=:all:"]
    target += ["--platform=manylinux_2_28_aarch64", "--platform=manylinux2014_aarch64"]
    run(sys.executable, "-m", "pip", "install", *target, "numpy", cwd=tmp_path)
    compiler = "aarch64-linux-gnu-gcc"
    lib = build(
        tmp_path / "build",
        [],  # whichever setup.py chooses for this processor
        compiler,
        "qemu-aarch64",
        CC=compiler,
        LDSHARED=f"{compiler} -shared",
        CFLAGS=f"-DNDEBUG -I{root}/usr/include/{python.name} -idirafter {root}/usr/include",
        _PYTHON_HOST_PLATFORM="linux-aarch64",
        SETUPTOOLS_EXT_SUFFIX=".so",
    )
    emulated = ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", root, python]
    theirs = fingerprint(*emulated, cwd=tmp_path, PYTHONPATH=f"{lib}:{site}")
    assert (theirs["machine"], theirs["openmp"]) == ("aarch64", True)
    assert theirs["bits"] == our_bits()
