"""``fpcore solve --exact``."""

import json
from fractions import Fraction

import numpy as np
import pytest
from command_line import command

import fpcore
from fpcore.exact.enumeration.extreme._results import spell

BATTLE = fpcore.Game([[[3, 0], [0, 2]], [[2, 0], [0, 3]]], ["Ann", "Bo"], [["opera", "match"]] * 2)


@pytest.fixture
def solve(tmp_path):
    def run(game, *args):
        fpcore.write_game(game, tmp_path / "game.npz")
        return command("solve", tmp_path / "game.npz", "--exact", *args)

    return run


def test_the_list_is_printed_in_fractions(solve):
    done = solve(BATTLE)
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert (done.returncode, done.stderr) == (0, "")
    assert lines[-8:] == [
        "Equilibrium 3 of 3, component 2",
        "Player Action Probability Payoff",
        "Ann opera 3/5 6/5",
        "match 2/5",
        "Bo opera 2/5 6/5",
        "match 3/5",
        "",
        "The list is complete: 3 extreme equilibria in 3 connected components.",
    ]


def test_json_has_every_equilibrium_and_text_says_what_it_leaves_out(solve):
    game = fpcore.Game([np.eye(5), np.eye(5) / 10])
    answer = json.loads(solve(game, "--json").stdout)
    assert (answer["complete"], answer["timed_out"], answer["components"]) == (True, False, 31)
    last = answer["equilibria"][30]
    assert (last["fractions"], last["payoff_fractions"]) == ([["1/5"] * 5] * 2, ["1/5", "1/50"])
    assert answer["fractions"] == [["1", "0", "0", "0", "0"]] * 2
    assert "and 29 more" in solve(game, "--show", 2).stdout


def test_a_list_that_was_cut_short_says_so(solve):
    game = fpcore.random_game((60, 60), 0)
    done = solve(game, "--time-limit", 0.02)
    assert done.returncode == 1
    assert "INCOMPLETE" in done.stdout
    assert "raise --time-limit" in done.stderr
    done = solve(game, "--time-limit", 0, "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["complete"], answer["timed_out"]) == (1, False, True)


def test_three_players_are_refused(solve):
    done = solve(fpcore.random_game((2, 2, 2), 0))
    assert done.returncode == 2
    assert "--all" in done.stderr
    assert "find_equilibria" in done.stderr


def test_no_fraction_is_too_small_or_too_long_to_print(solve):
    matrix = np.diag([1e300, 1e-300])
    game = fpcore.Game([matrix, matrix])
    assert f" {fpcore.all_equilibria(game)[-1].fractions[0][0]}" in solve(game).stdout
    assert spell(Fraction(-1, 10**5000)) == "-1/1" + "0" * 5000


def test_rounding_is_warned_of_and_ties_can_be_merged(solve):
    q = np.linspace(0, 1, 11)
    cournot = fpcore.Game.symmetric(q[:, None] * (1 - q[:, None] - q - 0.1))
    assert "--merge-ties" in solve(cournot).stderr
    done = solve(cournot, "--merge-ties")
    assert (done.returncode, done.stderr) == (0, "")
    assert "The list is complete: 3 extreme equilibria" in done.stdout
