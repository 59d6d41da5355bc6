"""``fpcore rate --method alpha-rank``."""

import json
from pathlib import Path

import pytest
from command_line import command

import fpcore

EXAMPLES = Path(__file__).parents[2] / "examples"


def ranked(path, *options):
    done = command("rate", path, "--method", "alpha-rank", "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_chart_is_one_population(tmp_path):
    path = tmp_path / "chart.csv"
    path.write_text(",c,a,b\na,0.2,0.5,0.9\nb,0.7,0.1,0.5\nc,0.5,0.8,0.3\n")
    wins = [[0.5, 0.9, 0.2], [0.1, 0.5, 0.7], [0.8, 0.3, 0.5]]
    wanted = fpcore.alpha_rank(wins, 2, 10, symmetric=True).distribution
    printed = ranked(path, "--alpha", "2", "--population", "10")
    shares = {entry["name"]: entry["probability"] for entry in printed["ranking"]}
    assert shares == pytest.approx(dict(zip("abc", wanted, strict=True)))
    assert list(shares.values()) == sorted(shares.values(), reverse=True)
    assert [entry["rank"] for entry in ranked(path)["ranking"]] == [1, 1, 1]


def test_another_game_has_its_profiles_ranked(tmp_path):
    path = tmp_path / "sexes.nfg"
    game = fpcore.Game([[[3, 0], [0, 2]], [[2, 0], [0, 3]]], actions=[["opera", "match"]] * 2)
    fpcore.write_game(game, path)
    printed = ranked(path)
    assert (printed["alpha"], printed["symmetric"]) == (None, False)
    assert printed["distribution"] == [[0.5, 0], [0, 0.5]]
    assert printed["ranking"][1] == {"rank": 1, "profile": ["match"] * 2, "probability": 0.5}
    lines = command("rate", path, "--method", "alpha-rank").stdout.splitlines()
    assert lines[-1].split() == ["3", "match", "opera", "0.000000"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--alpha", "1"], "--alpha needs --method alpha-rank"),
        (["--method", "alpha-rank", "--normalize"], "--normalize does not go with"),
        (["--method", "alpha-rank", "--alpha", "-1"], "alpha must be at least 0"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    done = command("rate", EXAMPLES / "agents.csv", *options)
    assert done.returncode == 2
    assert message in done.stderr
