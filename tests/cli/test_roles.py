"""The commands on files of role games."""

import io
import json

import numpy as np
import pytest
from command_line import command

import fpcore


def volunteers(players, tmp_path):
    """Helping pays 3/4. Waiting pays 1 if anybody helps."""

    def payoff(counts):
        return np.column_stack([np.full(len(counts), 0.75), counts[:, 0] > 0])

    game = fpcore.RoleGame.from_function(players, 2, payoff, ["neighbour"], [["help", "wait"]])
    fpcore.write_game(game, tmp_path / "game.json")
    return tmp_path / "game.json"


@pytest.mark.parametrize(
    ("args", "error"),
    [
        (["play"], 1e-3),
        (["solve"], 1e-9),
        (["solve", "--all"], 1e-9),
        (["solve", "--symmetric", "--select", "logit"], 1e-9),
    ],
)
def test_a_strategy_per_role(tmp_path, args, error):
    path = volunteers(50, tmp_path)
    printed = json.loads(command(*args, path, "--json", "--seed", 0).stdout)
    assert (printed["roles"], printed["sizes"], printed["shape"]) == (["neighbour"], [50], [2])
    [(_, waiting)] = printed["strategies"]
    assert waiting == pytest.approx(0.25 ** (1 / 49), abs=error)
    text = command(*args, path).stdout
    assert all(word in text for word in ("50 players", "Role", "neighbour", "wait"))


def test_what_needs_the_table_expands_a_small_game_and_refuses_a_large_one(tmp_path):
    path = volunteers(2, tmp_path)
    assert len(json.loads(command("solve", path, "--exact", "--json").stdout)["equilibria"]) == 3
    table = fpcore.read_game(io.StringIO(command("convert", path, "-", "--to", "nfg").stdout))
    assert table.payoffs[0].tolist() == [[0.75, 0.75], [1, 0]]
    path = volunteers(50, tmp_path)
    for args in ["solve", path, "--correlated"], ["convert", path, "-", "--to", "nfg"]:
        done = command(*args)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        assert "role game" in done.stderr
    assert "needs two players, but this game has 50" in command("solve", path, "--exact").stderr
    assert command("convert", path, "-").stdout == path.read_text()
    assert "neighbour" not in command("convert", path, "-", "--no-names").stdout
