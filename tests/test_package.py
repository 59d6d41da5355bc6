"""The package as a whole: its build, its imports, its stubs and its public names."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import fpcore
from fpcore import _isa, _runtime

PACKAGE = Path(fpcore.__file__).parent
# Each part may import only the parts after it, and the private modules that none of these names.
LAYERS = [
    "cli",
    "study",
    "compat",
    "exact",
    "play",
    "evaluate",
    "initializers",
    "formats",
    "adapters",
    "game",
]


@pytest.mark.skipif(os.environ.get("FPCORE_OPENMP") == "0", reason="built without it on purpose")
def test_openmp_is_compiled_in():
    assert _runtime.OPENMP, "install OpenMP and build again, or set FPCORE_OPENMP=0 to go without"


def test_importing_loads_only_numpy(run_python):
    loaded = run_python("""
        import sys
        import numpy.random
        before = set(sys.modules)
        import fpcore
        fpcore.fictitious_play(fpcore.random_game((3, 3)))
        new = {name.partition(".")[0] for name in set(sys.modules) - before}
        new -= {"numpy", *sys.stdlib_module_names}
        print(*sorted(name for name in new if not name.startswith(("_cy", "cython"))))
    """)
    assert loaded == "fpcore"


def test_the_instruction_set_can_be_forced(run_python):
    script = "from fpcore import _engine; print(_engine._kernels.ISA)"
    assert run_python(script, FPCORE_ISA="") == _isa.available()[-1]
    for isa in _isa.available():
        assert run_python(script, FPCORE_ISA=isa) == isa
    with pytest.raises(AssertionError, match="FPCORE_ISA is 'mmx', but this machine runs baseline"):
        run_python(script, FPCORE_ISA="mmx")


def test_the_stubs_match_the_compiled_modules():
    modules = [f"fpcore.{source.stem}" for source in PACKAGE.glob("*.pyx")]
    assert "fpcore._kernels" in modules
    command = [sys.executable, "-m", "mypy.stubtest", "--mypy-config-file", "pyproject.toml"]
    done = subprocess.run(
        [*command, *modules], cwd=PACKAGE.parent, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "fpcore":
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("fpcore."):
            yield node.module.split(".")[1]


def test_imports_point_one_way():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not part.startswith("__"):
            above = LAYERS[: LAYERS.index(part)] if part in LAYERS else LAYERS
            assert not set(imported_parts(path)) & set(above), path


def test_every_public_name_is_documented():
    import fpcore.study

    manual = "".join(page.read_text(encoding="utf-8") for page in PACKAGE.parent.glob("docs/*.md"))
    for module in (fpcore, fpcore.compat, fpcore.study):
        for name in module.__all__:
            assert name in manual, f"{module.__name__}.{name} is in no page of docs/"
