"""``fpcore show``, and the options that every reading command takes."""

import json
import shlex

import pytest
from command_line import command

CHART = """opponent,Fire,Grass,Water,Zz,Games
Fire,-,.4,.65,.52,30
Grass,.6,-,.3,.45,41
Water,.35,.7,-,.53,35
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "chart.csv").write_text(CHART)
    return tmp_path / "chart.csv"


def test_the_game_the_reasons_and_the_options(file):
    done = command("show", file)
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert done.returncode == 0
    assert "Fire 0.5, 0.5 0.6, 0.4 0.35, 0.65" in lines
    assert "column 'Zz' beside a chart the others' mean (a guess)" in lines
    assert "column 'Games' beside a chart named as a summary or a remark" in lines
    assert lines[-1] == "--drop Zz,Games --transpose"
    guessed, told = (command("convert", file, "-", *more) for more in ([], shlex.split(lines[-1])))
    assert guessed.stdout == told.stdout
    assert ("warning" in guessed.stderr, "warning" in told.stderr) == (True, False)


def test_json(file):
    shown = json.loads(command("show", file, "--json", "--no-transpose").stdout)
    assert shown["options"] == {"drop": ["Zz", "Games"], "transpose": False}
    assert [(each["name"], each["guess"]) for each in shown["left_out"]] == [
        ("Zz", True),
        ("Games", False),
    ]
    assert shown["payoffs"][0][0] == [0.5, 0.4, 0.65]


def test_a_refusal_comes_after_what_was_found(file):
    file.write_text(",a,b,Total\nx,3,0,3\ny,5,1,6")
    done = command("show", file)
    assert (done.returncode, "--matrix" in done.stderr) == (2, True)
    assert "column 'Total'" in done.stdout
    assert "Total" in command("show", file, "--drop", "").stdout.splitlines()[1]


def test_names_stay_text(file):
    file.write_text(",a\x1b[2J,b,c\nx,3,0,7\ny,5,1,2\nTotal\x07,8,1,9")
    assert not {"\x1b", "\x07"} & set(command("show", file).stdout)


@pytest.mark.parametrize("name", ["solve", "play", "rate", "show"])
def test_every_command_takes_drop_and_transpose(file, name):
    file.write_text(",a,b,c\nx,3,0,7\ny,5,1,2\nz,0,4,4\nw,1,1,1")
    done = command(
        name, file, "--drop", "w", "--drop", "b,z", "--transpose", "--matrix", "zero-sum", "--json"
    )
    assert json.loads(done.stdout)["actions"] == [["a", "c"], ["x", "y"]]
