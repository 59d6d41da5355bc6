"""`fpcore play`, and how the command line reports bad input."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from command_line import command

import fpcore

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "food_trucks.nfg"
AWKWARD = ["[bold]a[/bold]", r"$\nonsense{$", ":smile:"]


def test_json_holds_the_librarys_result_and_a_seed_that_repeats_it():
    done = command("play", EXAMPLE, "--json", "--n-init", 3, "--iterations", 500)
    assert (done.returncode, done.stderr) == (0, "")
    got = json.loads(done.stdout)
    game = fpcore.read_game(EXAMPLE)
    wanted = fpcore.fictitious_play(game, n_init=3, iterations=500, rng=got["seed"])
    assert got["shape"] == [3, 3, 3]
    assert got["players"] == ["Tacos", "Noodles", "Waffles"]
    assert got["strategies"] == [strategy.tolist() for strategy in wanted.strategies]
    assert got["epsilon"] == fpcore.epsilon(game, got["strategies"])
    assert got["payoffs"] == wanted.payoffs.tolist()
    assert [run["epsilon"] for run in got["runs"]] == [run.epsilon for run in wanted.runs]


def test_the_table_has_the_files_names_and_each_starts_epsilon():
    printed = command("play", EXAMPLE, "--seed", 1).stdout
    wanted = fpcore.fictitious_play(fpcore.read_game(EXAMPLE), rng=1)
    words = printed.split()
    assert {"Tacos", "Waffles", "Harbour", "Campus", "best"} <= set(words)
    assert {f"{run.epsilon:.6g}" for run in wanted.runs} <= set(words)
    assert {f"{p:.6f}" for p in np.concatenate(wanted.strategies) if p > 1e-6} <= set(words)


def test_names_stay_text_in_the_table_and_the_plot(tmp_path):
    game = fpcore.Game.zero_sum(np.eye(3), AWKWARD[:2], [AWKWARD, AWKWARD], "\x1b[2J$x$")
    fpcore.write_game(game, tmp_path / "game.npz")
    done = command(
        "play", tmp_path / "game.npz", "--iterations", 10, "--plot", tmp_path / "run.svg"
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "\x1b" not in done.stdout
    picture = (tmp_path / "run.svg").read_text()
    for name in AWKWARD:
        assert name in done.stdout
        assert name in picture
    assert all(f"start {k}" in picture for k in range(1, 6))


@pytest.mark.parametrize("scale", [0, 1e308])
def test_extreme_games_plot(tmp_path, scale):
    fpcore.write_game(fpcore.Game.zero_sum(np.eye(2) * scale), tmp_path / "game.npz")
    done = command("play", tmp_path / "game.npz", "--plot", tmp_path / "run.PNG")
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "run.PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["play", "absent.nfg"], "absent.nfg"),
        (["play"], "Missing argument"),
        (["play", EXAMPLE, "--init", "best"], "maximin-u"),
        (["play", EXAMPLE, "--n-init", 10**12], "limit"),
        (["play", EXAMPLE, "--iterations", -1], "iterations must be at least 0"),
        (["play", EXAMPLE, "--seed", -1], "--seed"),
        (["play", EXAMPLE, "--threads", 0], "threads must be at least 1"),
        (["play", EXAMPLE, "--plot", "run.doc"], "must end in"),
        (["play", EXAMPLE, "--plot", "absent/run.png"], "no folder absent"),
        (["dance"], "No such command"),
    ],
)
def test_bad_input_is_one_line_and_status_2(args, message):
    done = command(*args)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
def test_a_long_run_shows_progress_on_a_terminal_and_stops_at_ctrl_c(tmp_path):
    fpcore.write_game(fpcore.Game.symmetric(1 - np.eye(3)), tmp_path / "game.nfg")
    screen, terminal = os.openpty()
    options = ["--init", "classic", "--iterations", str(10**12)]
    with subprocess.Popen(
        [sys.executable, "-m", "fpcore", "play", tmp_path / "game.nfg", *options],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"%" not in shown:
                shown += os.read(screen, 1000)
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 130
        finally:
            process.kill()
            os.close(screen)
    assert b"Playing" in shown
