"""``fpcore solve``."""

import json

import pytest

import fpcore

BATTLE = fpcore.Game(
    [[[3, 0], [0, 2]], [[2, 0], [0, 3]]], ["Ann", "[red]Bo"], [["opera", "match"]] * 2, "Battle"
)


@pytest.fixture
def saved(tmp_path):
    def save(game, name="game.nfg"):
        fpcore.write_game(game, tmp_path / name)
        return tmp_path / name

    return save


def test_json_matches_the_library_for_the_seed_it_reports(cli, saved):
    game = fpcore.random_game((4, 3, 5), 0, -0.5)
    done = cli("solve", saved(game), "--json")
    printed = json.loads(done.stdout)
    wanted = fpcore.solve(game, rng=printed["seed"])
    assert (done.returncode, done.stderr) == (0, "")
    assert printed["shape"] == [4, 3, 5]
    assert printed["strategies"] == [x.tolist() for x in wanted.strategies]
    assert (printed["epsilon"], printed["converged"]) == (wanted.epsilon, True)
    assert printed["payoffs"] == wanted.payoffs.tolist()


def test_the_tables_use_the_names(cli, saved):
    one, many = (cli("solve", saved(BATTLE), *more).stdout for more in ([], ["--all"]))
    assert all(word in one for word in ("Battle", "An equilibrium", "Ann", "[red]Bo", "opera"))
    assert all(word in many for word in ("Equilibrium 3 of 3", "0.600000", "may be missing"))


def test_all_as_json(cli, saved):
    printed = json.loads(cli("solve", saved(BATTLE), "--starts", 100, "--all", "--json").stdout)
    assert (printed["starts"], printed["timed_out"]) == (100, False)
    assert printed["strategies"] == printed["equilibria"][0]["strategies"] == [[1, 0], [1, 0]]
    assert printed["equilibria"][2]["payoffs"] == pytest.approx([1.2, 1.2])


@pytest.mark.parametrize("more", [[], ["--all"]])
def test_running_out_of_time_is_status_1(cli, saved, more):
    path = saved(fpcore.random_game((300, 300), 0, -0.7), "game.npy")
    done = cli("solve", path, "--time-limit", 0, "--json", *more)
    assert done.returncode == 1
    assert done.stderr.startswith("fpcore: warning:")
    assert done.stderr.count("\n") == 1
    assert json.loads(done.stdout)["converged"] is False


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--tol", "nan"], "tol must be"), (["--starts", 5], "--starts needs --all")],
)
def test_bad_options_are_status_2(cli, saved, options, message):
    done = cli("solve", saved(BATTLE), *options)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr
