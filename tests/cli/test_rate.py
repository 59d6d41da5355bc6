"""``fpcore rate``, and ``fpcore solve --correlated``."""

import json
from pathlib import Path

import numpy as np
import pytest
from command_line import command
from numpy.testing import assert_allclose
from shared_files import SHARED, needs_shared

import fpcore

EXAMPLES = Path(__file__).parents[2] / "examples"
EMPIRICAL = SHARED / "empirical"


def as_json(*args):
    done = command(*args, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_chart():
    printed = as_json("rate", EXAMPLES / "agents.csv")
    assert [entry["rank"] for entry in printed["ranking"]] == [1, 1, 1, 1, 5]
    last = {"rank": 5, "name": "Random", "rating": pytest.approx(0.175), "weight": 0}
    assert printed["ranking"][-1] == last
    assert_allclose(printed["ratings"], [[0.5, 0.5, 0.5, 0.5, 0.175]] * 2)


def test_tasks_in_their_own_units(tmp_path):
    by_agent, by_task = tmp_path / "agents.csv", tmp_path / "tasks.csv"
    by_agent.write_text(",chess,pong\nA,3000,1\nB,1000,21\nC,1500,6\n")
    by_task.write_text(",A,B,C\nchess,3000,1000,1500\npong,1,21,6\n")
    assert_allclose(as_json("rate", by_agent)["ratings"][0], [1, 21, 6])
    for args in ([by_agent], [by_task, "--transpose"]):
        assert_allclose(as_json("rate", *args, "--normalize")["ratings"][0], [0.5, 0.5, 0.25])
    lines = [line.split() for line in command("rate", by_agent, "--normalize").stdout.splitlines()]
    assert ["3", "C", "0.25", "0.000000"] in lines
    assert ["pong", "0.500000"] in lines


def test_the_plot_names_the_agents(tmp_path):
    assert command("rate", EXAMPLES / "agents.csv", "--plot", tmp_path / "a.svg").returncode == 0
    assert "Boom v2" in (tmp_path / "a.svg").read_text()


def test_exit_statuses():
    refused = command("rate", EXAMPLES / "food_trucks.nfg")
    assert refused.returncode == 2
    assert "two players" in refused.stderr
    late = command("rate", EXAMPLES / "agents.csv", "--time-limit", 0)
    assert late.returncode == 1
    assert "Not converged" in late.stdout


@needs_shared
@pytest.mark.parametrize(
    ("name", "same_as"), [("soccer.txt",) * 2, ("rrps_bot_table.txt", "rrps_bots.npy")]
)
def test_published_tables(name, same_as):
    expected = json.loads((EMPIRICAL / "expected.json").read_text())["meta"][f"meta/{same_as}"]
    printed = as_json("rate", EMPIRICAL / "meta" / name)
    weights = {entry["name"]: entry["weight"] for entry in printed["ranking"]}
    names = expected.get("names", printed["actions"][0])
    assert_allclose([weights[name] for name in names], expected["strategy"], atol=1e-10)


def test_solve_correlated():
    file = EXAMPLES / "food_trucks.nfg"
    printed = as_json("solve", file, "--correlated", "--coarse", "--select", "max-welfare")
    expected = fpcore.correlated_equilibrium(fpcore.read_game(file), True, "max-welfare")
    assert np.array_equal(printed["distribution"], expected.distribution)
    assert (printed["coarse"], printed["converged"]) == (True, True)
    assert (
        "A correlated equilibrium of maximum Gini" in command("solve", file, "--correlated").stdout
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("agent,Maze,Swim,Catch\nOtter,1,9,2\nHeron,4,3,5", "the agents are the rows"),
        ("Environment,Otter,Heron\nMaze,1,4\nSwim,9,3\nCatch,2,5", "the agents are the columns"),
        (
            "Rank,Bot,Maker,Mean,Maze,Swim,Catch\n1,Otter,us,4,1,9,2\n2,Heron,us,4,4,3,5",
            "'Maker' is left out",
        ),
        (
            "task,bot,score\nMaze,Otter,1\nMaze,Heron,4\nSwim,Otter,9\nSwim,Heron,3\nCatch,Otter,2\nCatch,Heron,5",
            "columns ('bot')",
        ),
    ],
)
def test_which_axis_holds_the_agents(tmp_path, text, said):
    (file := tmp_path / "scores.csv").write_text(text)
    done = command("rate", file, "--json")
    assert json.loads(done.stdout)["actions"] == [["Otter", "Heron"], ["Maze", "Swim", "Catch"]]
    assert said in done.stderr


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Bot,Won,Lost,Drawn\nA,3,1,0\nB,1,1,2\nC,1,3,0", "hold statistics"),
        ("Team,Wins,Draws,Points\nA,3,1,10\nB,1,1,4\nC,1,0,3", "hold statistics"),
        ("#,Bot,By,W,D,L,GD\n1,A,me,3,1,0,7\n2,B,you,1,1,2,-1\n3,C,me,1,0,3,-6", "hold statistics"),
        ("bot,by,Maze,Swim\nA,me,1,\nB,you,3,4\nC,me,0,2", "'A' has no result against 'Swim'"),
    ],
)
def test_what_cannot_be_rated(tmp_path, text, said):
    (file := tmp_path / "scores.csv").write_text(text)
    done = command("rate", file)
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr
