"""The command among pipes, closed streams and terminals, and the numbers that people type."""

import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest
from command_line import command

import fpcore
from fpcore.cli import main

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs a shell, terminals and /dev/full")
CODES = ["\x1b]0;title\x07", "\x9b2J", "a\x08\x7f", "\u202eb"]


@pytest.fixture(autouse=True)
def _games(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fpcore.write_game(fpcore.random_game((100, 100), rng=0), "big.npy")
    named = fpcore.Game(np.ones((2, 4, 1)), CODES[:2], [CODES, ["Zoë"]], CODES[0])
    fpcore.write_game(named, "codes.npz")


def shell(line):
    line = f"{shlex.quote(sys.executable)} -m fpcore {line}"
    return subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True, text=True)


@posix
@pytest.mark.parametrize(
    ("line", "status", "error"),
    [
        ("convert big.npy - --to csv | head -1", 141, ""),
        ("solve - <&-", 2, "fpcore: standard input: it is closed\n"),
        ("solve codes.npz >&-", 2, "fpcore: standard output: it is closed\n"),
        (
            "play codes.npz --json >/dev/full",
            2,
            "fpcore: standard output: No space left on device\n",
        ),
        ("convert codes.npz out.nfg <&- >&- 2>&- && grep -q NFG out.nfg", 0, ""),
        ("solve - 2>/dev/full <<<$'0 1\\n-1 0' >out && grep -q Payoff out", 0, ""),
        ("solve absent.nfg 2>/dev/full", 2, ""),
    ],
)
def test_streams(line, status, error):
    done = shell(line)
    assert (done.returncode, done.stderr) == (status, error)


def test_a_wildcard_in_a_name_is_not_expanded(tmp_path, monkeypatch):
    (tmp_path / "out1.csv").write_text("mine")
    monkeypatch.setattr(sys, "argv", ["fpcore", "convert", "codes.npz", "out[1].csv"])
    monkeypatch.setattr(sys, "stderr", sys.stderr)  # which main replaces
    with pytest.raises(SystemExit, match="0"):
        main()  # only arguments from sys.argv would be expanded
    assert (tmp_path / "out1.csv").read_text() == "mine"
    assert fpcore.read_game("out[1].csv").shape == (4, 1)


def test_the_null_device_is_no_terminal():
    line = [sys.executable, "-m", "fpcore", "convert", "codes.npz", "-", "--to", "npz"]
    assert subprocess.run(line, stdout=subprocess.DEVNULL, check=False).returncode == 0


@pytest.mark.parametrize("args", [["--help"], ["solve", "codes.npz", "--all"]])
def test_a_reader_that_has_left_is_status_141_in_silence(args):
    reader, writer = os.pipe()
    os.close(reader)
    line = [sys.executable, "-m", "fpcore", *args]
    done = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@posix
@pytest.mark.parametrize("to", ["csv", "tsv", "nfg"])
@pytest.mark.parametrize("by_name", [False, True])
def test_a_terminal_gets_no_control_character(to, by_name, monkeypatch):
    screen, terminal = os.openpty()
    out = os.ttyname(terminal) if by_name else "-"
    with open(terminal, "w", encoding="utf-8") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        for format, status in (to, 0), ("npz", 2):
            with pytest.raises(SystemExit, match=str(status)):
                main(["convert", "codes.npz", out, "--to", format])
        stream.write("END")
        stream.flush()
        shown = b""
        while not shown.endswith(b"END"):
            shown += os.read(screen, 4096)
    os.close(screen)
    assert all(c.isprintable() or c in "\t\r\n" for c in shown.decode())
    assert to == "nfg" or all(word in shown.decode() for word in (r"\x1b]0;title\x07", "Zoë"))


def test_a_pipe_gets_the_exact_names():
    assert CODES[0] in command("convert", "codes.npz", "-", "--to", "csv").stdout


@pytest.mark.parametrize(("text", "count"), [("1e3", 1000), ("2.5E2", 250), ("1_000", 1000)])
def test_counts_as_people_write_them(text, count):
    seed = 2**70 + 1
    options = ["--iterations", text, "--n-init", "2e0", "--threads", "1.0", "--seed", seed]
    printed = json.loads(command("play", "codes.npz", "--json", *options).stdout)
    assert (printed["iterations"], len(printed["runs"]), printed["seed"]) == (count, 2, seed)


@pytest.mark.parametrize("text", ["1.5", "1e-1", "nan", "snan", "inf", "1e999999999", "", "ten"])
def test_what_is_no_count(text):
    done = command("play", "codes.npz", "--iterations", text)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "--iterations" in done.stderr


@pytest.mark.parametrize(("games", "large"), [("3", False), ("2e2", True)])
def test_a_study_prints_z_only_for_a_large_sample(games, large, monkeypatch):
    monkeypatch.setattr("fpcore.study.plots.draw", lambda *_: None)
    options = ["--games", games, "--methods", "classic", "--seed", 0, "--threads", 1]
    printed = command("study", "table1", "--out", "study", *options).stdout
    assert "Paper" in printed
    assert ("z" in printed.splitlines()[1].split()) == large
    assert ("fewer than 200 games" in printed) != large
