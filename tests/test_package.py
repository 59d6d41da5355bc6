"""The package as a whole: its build, its imports, its stubs and its public names."""

import importlib
import operator
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fpcore
from fpcore._runtime import host, isa

PACKAGE = Path(fpcore.__file__).parent
# Each part may import only the parts after it.
LAYERS = [
    "cli",
    "study",
    "compat",
    "empirical",
    "plots",
    "exact",
    "play",
    "_kernels",
    "initializers",
    "formats",
    "games",
    "_numerics",
    "_runtime",
    "_base",
]
SUFFIXES = {".py", ".pyi", ".pyx", ".pxd", ".pxi", ".h"}
SOURCES = [path for path in PACKAGE.rglob("*") if path.suffix in SUFFIXES]


@pytest.mark.skipif(os.environ.get("FPCORE_OPENMP") == "0", reason="built without it on purpose")
def test_openmp_is_compiled_in():
    assert host.OPENMP, "install OpenMP and build again, or set FPCORE_OPENMP=0 to go without"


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
    script = "from fpcore.play import _engine; print(_engine._kernels.ISA)"
    assert run_python(script, FPCORE_ISA="") == isa.available()[-1]
    for isa_name in isa.available():
        assert run_python(script, FPCORE_ISA=isa_name) == isa_name
    with pytest.raises(AssertionError, match="FPCORE_ISA is 'mmx', but this machine runs"):
        run_python(script, FPCORE_ISA="mmx")


@pytest.mark.lint
def test_the_stubs_match_the_compiled_modules():
    sources = list(PACKAGE.rglob("*.pyx"))
    assert [source for source in sources if not source.with_suffix(".pyi").exists()] == []
    modules = list(map(module_name, sources))
    assert "fpcore._kernels" in modules
    script = """if True:
        import sys
        from importlib.util import find_spec
        from mypy.stubtest import main
        from fpcore._runtime import isa

        for name in sys.argv[3:]:
            if not find_spec(name):  # FPCORE_BUILD_ISA left the baseline out
                sys.modules[name] = isa.load(name.removeprefix("fpcore."))
        sys.exit(main())
    """
    command = [sys.executable, "-c", script, "--mypy-config-file", "pyproject.toml", *modules]
    done = subprocess.run(command, cwd=PACKAGE.parent, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


def imported_modules(text):
    """What a source imports, cimports, includes or loads of the package."""
    found = re.findall(r"^ *(?:from|c?import) (fpcore\b[\w.]*|\.[\w.]*(?= c?import))", text, re.M)
    found += [f"fpcore.{stem}" for stem in re.findall(r'isa\.load\(\s*"([\w.]+)"', text)]
    paths = re.findall(r'(?:include|extern from) "(fpcore/[\w/]+)', text)
    return found + [path.replace("/", ".") for path in paths]


def misdirected(text, part):
    allowed = [["fpcore", layer] for layer in LAYERS[LAYERS.index(part) :]]
    if part == "_kernels":  # its parts are kept beside the Python that drives it
        text = re.sub(r'include "fpcore/play/|from fpcore\.play\.(?=\w+ cimport)', "", text)
    return [module for module in imported_modules(text) if module.split(".")[:2] not in allowed]


def test_imports_point_one_way_and_never_through_the_front_door():
    for path in SOURCES:
        part = module_name(path).split(".")[1]
        if part in LAYERS:
            assert not misdirected(path.read_text(encoding="utf-8"), part), path
        else:
            assert part in {"__init__", "__main__", "_aliases"}


@pytest.mark.parametrize(
    "line",
    [
        "import fpcore  # late",
        "    from fpcore import Game",
        "from ..play import History",
        "import fpcore.exact.searches.logit_path as logit",
        "from fpcore.exact.searches._newton cimport Newton",
        'include "fpcore/play/_skip.pxi"',
        'kernels = isa.load("_kernels")',
    ],
)
def test_a_misdirected_import_is_seen(line):
    assert misdirected(line, "games")


def test_the_package_has_few_entries():
    entries = [p for p in PACKAGE.iterdir() if p.suffix not in {".so", ".pyd"}]
    assert len([p for p in entries if p.name != "__pycache__"]) <= 20


@pytest.mark.parametrize(
    ("path", "names"),
    [
        ("game", "Game random_game"),
        ("adapters", "as_game to_gambit to_nashpy to_openspiel to_quantecon"),
        ("evaluate", "action_values best_responses epsilon"),
        ("play", "fictitious_play fictitious_play_batch PlayResult"),
        ("exact", "solve find_equilibria SolveResult"),
        ("exact.correlated", "correlated_equilibrium CorrelatedResult"),
        ("exact.entropy", "nash_averaging RatingResult"),
        ("formats", "read_game write_game"),
        ("initializers", "METHODS initial_profiles"),
    ],
)
def test_released_import_paths(path, names):
    module = importlib.import_module(f"fpcore.{path}")
    assert operator.attrgetter(path)(fpcore) is module
    for name in names.split():
        assert getattr(module, name) is getattr(fpcore, name)


def test_every_public_name_is_documented():
    import fpcore.study

    manual = "".join(page.read_text(encoding="utf-8") for page in PACKAGE.parent.glob("docs/*.md"))
    for module in (fpcore, fpcore.compat, fpcore.study):
        for name in module.__all__:
            assert name in manual, f"{module.__name__}.{name} is in no page of docs/"
