"""What users install: built from the sdist or from git, and run far from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import fpcore

pytestmark = [pytest.mark.install, pytest.mark.timeout(1800)]

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "examples" / "food_trucks.nfg"


def run(*command, cwd, status=0, **environment):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | environment
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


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


def test_the_wheel_works_without_extras(dist, tmp_path):
    names = zipfile.ZipFile(dist[".whl"]).namelist()
    assert {"fpcore/py.typed", "fpcore/_kernels.pyi"} <= set(names)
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


def test_it_builds_without_openmp_and_says_so(dist, tmp_path):
    # A compiler that rejects the flag, as Apple's does, so that the probe itself is tested.
    compiler = tmp_path / "serial-cc"
    compiler.write_text('#!/bin/sh\ncase "$*" in *-fopenmp*) exit 1 ;; esac\nexec cc "$@"\n')
    compiler.chmod(0o755)
    source = tmp_path / "source"
    shutil.unpack_archive(dist[".gz"], source)
    log = install(tmp_path, *source.iterdir(), CC=str(compiler))
    assert "building without OpenMP" in log
    check_works(tmp_path, openmp=False)


def test_it_installs_from_a_git_url(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    install(tmp_path, f"git+{ROOT.as_uri()}")
    check_works(tmp_path)
