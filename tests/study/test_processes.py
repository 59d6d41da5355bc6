"""Studies across processes: the command line, and SIGKILL."""

import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from fpcore.cli import study as study_command
from fpcore.study import Experiment, run_study

pytestmark = pytest.mark.usefixtures("no_plots")
posix = pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
MINE = Experiment("mine", (4, 4, 4), games=400, family="zero-sum", iterations=3000)
OPTIONS = ["mine", "--shape=4x4x4", "--games=400", "--family=zero-sum", "--iterations=3000"]


@pytest.fixture
def expected(tmp_path):
    return run_study(MINE, tmp_path / "expected", seed=7, threads=1).epsilon[0]


def test_a_preset_prints_beside_the_paper(study, tmp_path, monkeypatch):
    status, out, _ = study("table4", "--games", 4, "--seed", 1, "--out", tmp_path / "a")
    assert status == 0
    assert "table4: 4 uniform 5x5x5x5 games" in out
    assert re.search(r"fp\+\+ +5 +\S+ ± \S+ +0.00719 ± 0.00030 +[-+]\S+ ± \S+\n", out)
    assert "z against the paper is left out" in out
    assert "Seed 1," in out
    monkeypatch.setattr(study_command, "_LARGE_SAMPLE", 4)
    _, out, _ = study("table4", "--games", 4, "--out", tmp_path / "a")
    assert re.search(r"0.00719 ± 0.00030 +[-+]\d+\.\d +[-+]\S+ ± \S+", out)
    _, out, _ = study("figure1", "--games", 4, "--out", tmp_path / "b")
    assert re.search(r"At K = 20, maximin-u cuts .*paper 90%", out)


def test_a_study_of_ones_own_prints_paired_differences(study, tmp_path):
    options = ["--shape", "3x3", "--shape", "2,4", "--methods", "maximin-s, classic,maximin-u"]
    status, out, _ = study("own", *options, "--correlation=-0.9", "--games=30", "--out", tmp_path)
    assert status == 0
    assert "own: 30 covariance 2x4 games, correlation -0.9" in out
    games = np.genfromtxt(tmp_path / "own-3x3.csv", delimiter=",", skip_header=1)
    for method, column in [("classic", 1), ("maximin-s", 3)]:
        printed = float(re.search(rf"{method} .* ([-+]\S+) ±", out)[1])
        assert printed == pytest.approx((games[:, column] - games[:, 2]).mean(), abs=1e-5)


def test_a_log_file_gets_lines_of_progress(study, tmp_path, monkeypatch):
    monkeypatch.setattr(study_command, "_LOG_SECONDS", 0)
    _, _, err = study("own", "--shape=2x2", "--games=9", "--out", tmp_path)
    assert err.endswith("own: 100% done, 0.0 s left\n")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["tabel1"], "needs --shape"),
        (["table1", "--shape=2x2"], "name of your own"),
        (["own", "--shape=5by5"], "--shape is '5by5'"),
        (["own", "--shape=2x2", "--n-init=2;3"], "--n-init is '2;3'"),
        (["own", "--shape=2x2", "--methods=best"], "unknown method 'best'"),
        (["table1", "--games=0"], "games must be at least 2"),
    ],
)
def test_bad_input_is_one_line(study, tmp_path, args, message):
    status, out, err = study(*args, "--out", tmp_path / "out")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@posix
def test_sigkill_loses_only_the_chunks_in_flight(study, tmp_path, expected):
    out = tmp_path / "killed"
    command = [sys.executable, "-m", "fpcore", "study", *OPTIONS, "--out", out, "--threads=2"]
    kept = set()
    for _ in range(2):
        with subprocess.Popen([*command, "--seed=7"], stdout=subprocess.DEVNULL) as child:
            while len(set(out.glob("chunks/*/*.npy")) - kept) < 2 and child.poll() is None:
                time.sleep(0.001)
            child.kill()
        assert child.returncode == -signal.SIGKILL
        assert kept < set(out.glob("chunks/*/*.npy"))
        kept = set(out.glob("chunks/*/*.npy"))
    assert study(*OPTIONS, "--out", out)[0] == 0
    for name in ("summary.csv", "mine-4x4x4.csv"):
        assert (out / name).read_bytes() == (tmp_path / "expected" / name).read_bytes()
