"""setup.py's decisions, without compiling a kernel."""

import importlib.util
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from fpcore._runtime import host

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def setup(monkeypatch):
    pytest.importorskip("Cython")
    monkeypatch.chdir(ROOT)
    for name in ("ARCHFLAGS", "FPCORE_BUILD_ISA", "FPCORE_OPENMP", "LDFLAGS"):
        monkeypatch.delenv(name, raising=False)
    spec = importlib.util.spec_from_file_location("fpcore_setup", ROOT / "setup.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize(
    ("platform", "archflags", "flags"),
    [
        ("linux-x86_64", "", ["-mavx2"]),
        ("linux-aarch64", "", None),
        ("win-amd64", "", ["/arch:AVX2"]),
        ("win-arm64", "", None),
        ("macosx-10.9-universal2", "", ["-Xarch_x86_64", "-mavx2"]),
        ("macosx-11.0-arm64", "-arch arm64 -arch x86_64", ["-Xarch_x86_64", "-mavx2"]),
        ("macosx-10.9-universal2", "-arch x86_64", ["-mavx2"]),
        ("macosx-10.9-x86_64", "-arch arm64", None),
    ],
)
def test_every_build_for_x86_gets_the_wide_kernels(platform, archflags, flags, setup, monkeypatch):
    monkeypatch.setattr(sysconfig, "get_platform", lambda: platform)
    monkeypatch.setenv("ARCHFLAGS", archflags)
    built = {e.name for e in setup.extensions() if e.name.startswith("fpcore._kernels")}
    assert built == {"fpcore._kernels" + end for end in ["", *["_avx2", "_avx512"] * bool(flags)]}
    if flags:
        assert setup.isa_flags("avx2", msvc=platform.startswith("win")) == flags


def test_a_build_can_be_kept_to_some_instruction_sets(setup, monkeypatch):
    monkeypatch.setattr(sysconfig, "get_platform", lambda: "linux-x86_64")
    monkeypatch.setenv("FPCORE_BUILD_ISA", "avx2,baseline")
    built = [e.name for e in setup.extensions() if e.name.startswith("fpcore._kernels")]
    assert built == ["fpcore._kernels", "fpcore._kernels_avx2"]
    monkeypatch.setenv("FPCORE_BUILD_ISA", "avx2,mmx")
    with pytest.raises(setup.PlatformError, match="'avx2,mmx': choose from baseline, avx2"):
        setup.extensions()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux is asked what it runs")
def test_a_build_for_this_machine_has_what_the_kernels_would_choose(setup, monkeypatch):
    runs = list(host.instruction_sets())
    for wanted, sets in {"native": runs[-1:], "runnable": runs, "none": []}.items():
        monkeypatch.setenv("FPCORE_BUILD_ISA", wanted)
        assert setup.instruction_sets() == sets


def test_a_module_depends_on_what_it_is_made_from_and_no_more(setup):
    def needs(source):
        return {Path(file).name for files in setup.dependencies(source) for file in files}

    assert {"meter.pyx", "meter.pxd", "platform.pxd", "platform.h"} <= needs(
        "fpcore/_runtime/meter.pyx"
    )
    assert "meter.pxd" in needs("fpcore/exact/searches/_search.pyx")  # through its own .pxd
    assert {"_samples_tile.h", "simd.h"} <= needs("fpcore/initializers/_samples.pyx")
    assert not {"simd.h", "meter.pxd", "platform.h"} & needs("fpcore/_runtime/host.pyx")
    used = set().union(*(needs(str(source)) for source in Path("fpcore").rglob("*.pyx")))
    parts = {p.name for p in Path("fpcore").rglob("*") if p.suffix in {".pxd", ".pxi", ".h"}}
    assert parts <= used


GLUE_AND_KERNELS = """
from fpcore._runtime.simd cimport inlined

cdef inline inlined clear(double *x, int n) noexcept nogil:
    cdef int k
    for k in range(n):
        x[k] = 0

cdef double square(double x) noexcept nogil:
    return x * x

def counts(int n):
    cdef double total = 0
    cdef int k
    for k in range(n):
        total += square(k)
    return total

def halves(double x):
    while x > 1:
        x /= 2
    return x

def clears():
    cdef double x[9]
    clear(x, 9)

def joins(a, b):
    return [a, b]
"""


def test_only_glue_is_optimized_less(setup, tmp_path):
    source = tmp_path / "sample.pyx"
    source.write_text(GLUE_AND_KERNELS)
    target = tmp_path / "sample.c"
    setup.write_c(setup.Extension("sample", [str(source)]), str(target))
    code = setup.mark_glue(target.read_text("utf-8"))
    # Cython makes a wrapper (pw) and a body (pf) of each `def`, and one function (f) of a `cdef`.
    marked = re.findall(r"^FP_GLUE [^(]*__pyx_(pw|pf|f)_6sample_\d*(\w+)\(", code, re.M)
    wrappers = {("pw", name) for name in ("counts", "halves", "clears", "joins")}
    assert set(marked) == {*wrappers, ("pf", "joins")}


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="needs GCC")
def test_the_probe_finds_libomp_through_ldflags(setup, tmp_path, monkeypatch):
    # As on a Mac with Homebrew: the driver refuses the plain flag, and libomp is off the path.
    compiler = tmp_path / "cc"
    compiler.write_text(
        '#!/bin/sh\ncase "$*" in *-Xpreprocessor*) ;; *-fopenmp*) exit 1 ;; esac\nexec gcc "$@"\n'
    )
    compiler.chmod(0o755)
    folder = tmp_path / "opt with a space"
    folder.mkdir()
    runtime = subprocess.check_output(["gcc", "-print-file-name=libgomp.so"], text=True)
    (folder / "libomp.so").symlink_to(runtime.strip())
    monkeypatch.setenv("CC", str(compiler))

    def probe():
        from setuptools import Distribution

        command = setup.BuildKernels(Distribution({"ext_modules": setup.extensions()}))
        found = []
        command.build_extensions = lambda: found.extend(command.openmp_flags())
        command.ensure_finalized()
        command.run()
        return found

    assert probe() == [[], []]
    monkeypatch.setenv("LDFLAGS", f"-L'{folder}'")
    assert probe() == [["-Xpreprocessor", "-fopenmp"], ["-lomp"]]
