"""What users install: built from the sdist or from git, and run far from the checkout."""

import json
import pickle
import re
import shutil
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
from commands import fingerprint, our_bits, run

import fpcore

pytestmark = [pytest.mark.install, pytest.mark.timeout(1800)]

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "examples" / "food_trucks.nfg"
ONE_BUILD = {"FPCORE_BUILD_ISA": "baseline"}  # the wheel's tests have built the others


def install(folder, *requirements, **environment):
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    pip = [folder / "env/bin/python", "-m", "pip", "install", "--verbose"]
    done = run(*pip, *requirements, cwd=folder, **environment)
    return done.stdout + done.stderr


def check_works(folder, *, openmp=True):
    shutil.copy(EXAMPLE, folder)

    def result(command):
        arguments = [command, EXAMPLE.name, "--json", "--seed", 3, "--threads", 2]
        return json.loads(run(folder / "env/bin/fpcore", *arguments, cwd=folder).stdout)

    game = fpcore.read_game(EXAMPLE)
    assert result("play")["epsilon"] == fpcore.fictitious_play(game, rng=3).epsilon
    assert fpcore.epsilon(game, result("solve")["strategies"]) < 1e-7
    script = """if True:
        import fpcore, fpcore._runtime.host
        for method in ("maximin-s", "fp++", "k-means"):
            fpcore.initial_profiles((3, 3), method, n_samples=1000)
        assert fpcore.solve(fpcore.random_game((30, 40), 0, correlation=-1)).converged
        assert fpcore.minimax([[1, 2], [3, 0]]).value == 1.5
        matches = fpcore.EmpiricalGame.from_counts([[0, 9], [3, 0]])
        assert fpcore.confidence(matches, rng=0).converged
        print(fpcore.__file__, fpcore._runtime.host.OPENMP)
    """
    place, threaded = run(folder / "env/bin/python", "-c", script, cwd=folder).stdout.split()
    assert Path(place).is_relative_to(folder)
    assert threaded == str(openmp)


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    """`build` makes the sdist, and then the wheel from the sdist."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    return {path.suffix: path for path in folder.iterdir()}


def sources(*suffixes):
    files = [file for file in (ROOT / "fpcore").rglob("*") if file.suffix in suffixes]
    return {file.relative_to(ROOT).as_posix() for file in files}


def test_the_sdist_and_the_wheel_are_whole(dist):
    with tarfile.open(dist[".gz"]) as sdist:
        names = {name.partition("/")[2] for name in sdist.getnames()}
    assert sources(".py", ".pyi", ".typed", ".ini", ".pyx", ".pxd", ".pxi", ".h") <= names
    with zipfile.ZipFile(dist[".whl"]) as wheel:
        assert sources(".py", ".pyi", ".typed", ".ini") <= set(wheel.namelist())


@pytest.mark.skipif(sys.platform != "linux", reason="auditwheel is for Linux")
def test_a_wheel_that_auditwheel_repaired_needs_no_compiler(dist, tmp_path):
    run(sys.executable, "-m", "auditwheel", "repair", "-w", "repaired", dist[".whl"], cwd=tmp_path)
    (wheel,) = (tmp_path / "repaired").iterdir()
    assert "manylinux" in wheel.name
    bare = tmp_path / "env/bin"
    install(tmp_path, "--only-binary=:all:", wheel, PATH=bare)
    assert not any(shutil.which(name, path=bare) for name in ("cc", "gcc", "clang"))
    demo = ["play", EXAMPLE, "--seed", 1]
    ours = run(sys.executable, "-m", "fpcore", *demo, cwd=ROOT).stdout
    assert run(bare / "fpcore", *demo, cwd=tmp_path, PATH=bare).stdout == ours
    theirs = fingerprint(bare / "python", cwd=tmp_path, PATH=bare)
    assert [Path(name).parent.name for name in theirs["libraries"]] == ["fpcore.libs"]
    assert theirs["bits"] == our_bits()


def test_the_wheel_works_without_extras(dist, tmp_path):
    install(tmp_path, dist[".whl"])
    check_works(tmp_path)
    command = [tmp_path / "env/bin/fpcore", "play", EXAMPLE]
    for extra, options in {"plot": ["--plot", "a.png"], "gurobi": ["--solver", "gurobi"]}.items():
        assert f"[{extra}]" in run(*command, *options, cwd=tmp_path, status=2).stderr


def test_the_oldest_declared_dependencies_work(dist, tmp_path):
    if sys.version_info >= (3, 12):
        pytest.skip("the oldest NumPy has no wheel for this Python")
    declared = re.search(r"^dependencies = (.*)", (ROOT / "pyproject.toml").read_text(), re.M)[1]
    oldest = [requirement.replace(">=", "==") for requirement in json.loads(declared)]
    install(tmp_path, dist[".whl"], *oldest)
    check_works(tmp_path)

    game = fpcore.random_game((3, 2), 0)
    fresh = tmp_path / "fresh.pickle"
    fresh.write_bytes(pickle.dumps([game, fpcore.solve(game), fpcore.fictitious_play(game)]))
    script = "import pickle, sys; print(pickle.dumps(pickle.load(open(sys.argv[1], 'rb'))).hex())"
    for file in [fresh, *ROOT.glob("tests/stored/*/objects.pickle")]:
        back = run(tmp_path / "env/bin/python", "-c", script, file, cwd=tmp_path).stdout
        theirs, ours = pickle.loads(bytes.fromhex(back)), pickle.loads(file.read_bytes())
        assert repr(theirs) == repr(ours)
        if file == fresh:
            assert theirs[0].payoffs.tolist() == game.payoffs.tolist()


def test_it_builds_without_openmp_and_says_so(dist, tmp_path):
    # A compiler that rejects the flag, as Apple's does, so that the probe itself is tested.
    compiler = tmp_path / "serial-cc"
    compiler.write_text('#!/bin/sh\ncase "$*" in *-fopenmp*) exit 1 ;; esac\nexec cc "$@"\n')
    compiler.chmod(0o755)
    source = tmp_path / "source"
    shutil.unpack_archive(dist[".gz"], source)
    log = install(tmp_path, *source.iterdir(), CC=compiler, **ONE_BUILD)
    assert "building without OpenMP" in log
    check_works(tmp_path, openmp=False)
    python = tmp_path / "env/bin/python"
    assert fingerprint(python, cwd=tmp_path)["bits"] == our_bits()
    script = """if True:
        import threading, fpcore
        names = set()
        threading.setprofile(lambda *_: names.add(threading.current_thread().name))
        fpcore.find_equilibria(fpcore.random_game((9, 9, 9), 0), rng=0, threads=2)
        print(*names)
    """
    assert "fpcore" in run(python, "-c", script, cwd=tmp_path).stdout.split()


def test_it_installs_from_a_git_url(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    install(tmp_path, f"git+{ROOT.as_uri()}", **ONE_BUILD)
    check_works(tmp_path)
