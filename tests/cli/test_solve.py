"""``fpcore solve``."""

import json
import re

import numpy as np
import pytest
from command_line import command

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


def test_json_matches_the_library_for_the_seed_it_reports(saved):
    game = fpcore.random_game((4, 3, 5), 0, -0.5)
    done = command("solve", saved(game), "--json")
    printed = json.loads(done.stdout)
    wanted = fpcore.solve(game, rng=printed["seed"])
    assert (done.returncode, done.stderr) == (0, "")
    assert printed["shape"] == [4, 3, 5]
    assert printed["strategies"] == [x.tolist() for x in wanted.strategies]
    assert (printed["epsilon"], printed["converged"]) == (wanted.epsilon, True)
    assert printed["payoffs"] == wanted.payoffs.tolist()


def test_the_tables_use_the_names(saved):
    one, many = (command("solve", saved(BATTLE), *more).stdout for more in ([], ["--all"]))
    assert all(word in one for word in ("Battle", "An equilibrium", "Ann", "[red]Bo", "opera"))
    assert all(word in many for word in ("Equilibrium 3 of 3", "0.600000", "may be missing"))


def test_all_as_json(saved):
    printed = json.loads(command("solve", saved(BATTLE), "--starts", 100, "--all", "--json").stdout)
    assert (printed["starts"], printed["timed_out"]) == (100, False)
    assert printed["strategies"] == printed["equilibria"][0]["strategies"] == [[1, 0], [1, 0]]
    assert printed["equilibria"][2]["payoffs"] == pytest.approx([1.2, 1.2])


@pytest.mark.parametrize("more", [[], ["--all"]])
def test_running_out_of_time_is_status_1(saved, more):
    path = saved(fpcore.random_game((300, 300), 0, -0.7), "game.npy")
    done = command("solve", path, "--time-limit", 0, "--json", *more)
    assert done.returncode == 1
    assert done.stderr.startswith("fpcore: warning:")
    assert done.stderr.count("\n") == 1
    assert json.loads(done.stdout)["converged"] is False


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tol", "nan"], "tol must be"),
        (["--starts", 5], "--starts needs --all"),
        (["--show", 5], "--show needs --all or --correlated or --exact"),
        (["--coarse"], "--coarse needs --correlated"),
        (["--select", "max-gini"], "--select max-gini needs --correlated"),
        (["--select", "max-entropy"], "constant"),
        (["--correlated", "--select", "logit"], "takes max-gini or max-welfare"),
        (["--correlated", "--exact"], "--exact does not go with --correlated"),
        (["--correlated", "--symmetric"], "--symmetric does not go with --correlated"),
        (["--all", "--select", "logit"], "--select does not go with --all"),
        (["--symmetric"], "not symmetric"),
        (["--all", "--show", "many"], "--show"),
        (["--exact", "--tol", 0.1], "--tol does not go with --exact"),
        (["--exact", "--all", "--starts", 5], "--starts does not go with --exact"),
    ],
)
def test_bad_options_are_status_2(saved, options, message):
    done = command("solve", saved(BATTLE), *options)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


def test_a_flood_of_equilibria_is_cut_short_but_not_in_json(saved):
    path = saved(np.zeros((2, 40, 40)), "game.npy")
    printed = command("solve", path, "--all", "--starts", 50).stdout
    assert len(printed.splitlines()) < 110
    assert all(text in printed for text in ("1,600 pure", "a continuum", "and 1,585 more"))
    listed = json.loads(command("solve", path, "--all", "--starts", 0, "--json").stdout)
    assert len(listed["equilibria"]) == 1600


def test_a_continuum_is_one_entry_unless_all_are_asked_for(saved):
    # While the first player stays out, the second may mix as long as that keeps the first out.
    options = [saved([[[1, 1], [0, 2]], [[1, 1], [0, 3]]]), "--all", "--seed", 0]
    printed = command("solve", *options).stdout
    assert printed.count("continuum") == 1
    assert printed.count("Probability") <= 4
    least, most = re.search(r"action 1 +(\S+) to (\S+)", printed).groups()
    assert 0.5 <= float(least) < 0.55 < 0.95 < float(most) <= 1
    listed = json.loads(command("solve", *options, "--json").stdout)["equilibria"]
    assert command("solve", *options, "--show", "all").stdout.count("Probability") == len(listed)


def test_isolated_equilibria_on_the_same_actions_are_no_continuum(saved):
    # A player is indifferent where the others' probabilities x and y have x + y = 2xy + 3/8.
    first = np.array([np.zeros((2, 2)), [[-3, 5], [5, -3]]])
    path = saved([first.swapaxes(0, i) for i in range(3)])
    printed = command("solve", path, "--all", "--seed", 0).stdout
    assert "continuum" not in printed
    assert printed.count("0.250000") >= 6


@pytest.mark.parametrize(
    ("table", "options", "wanted"),
    [
        ([[-3, 2], [0, 1]], ["--symmetric"], [0.25, 0.75]),
        ([[5, 0], [4, 3]], ["--select", "logit"], [0, 1]),
        ([[0, 0, 1], [0, 0, 1], [-1, -1, 0]], ["--select", "max-entropy"], [0.5, 0.5, 0]),
    ],
)
def test_the_equilibrium_asked_for(saved, table, options, wanted):
    path = saved(fpcore.Game.symmetric(table))
    printed = json.loads(command("solve", path, "--json", *options).stdout)
    np.testing.assert_allclose(printed["strategies"], [wanted] * 2, atol=1e-9)
    assert options[-1].strip("-") in command("solve", path, *options).stdout


@pytest.mark.parametrize("more", [[], ["--all"], ["--symmetric"], ["--select", "logit"]])
def test_a_payoff_of_zero_prints_as_0(saved, more):
    path = saved(fpcore.Game.zero_sum([[0, -0.1, 0.3], [0.1, 0, -0.7], [-0.3, 0.7, 0]]))
    lines = command("solve", path, "--seed", 0, *more).stdout.splitlines()
    assert [line.split()[-1] for line in lines if "action 1" in line] == ["0", "0"]


@pytest.mark.parametrize("mode", ["--all", "--exact"])
def test_merge_ties_lists_what_rounding_hid(mode, tmp_path):
    mine, theirs = np.meshgrid(*[np.linspace(0, 1, 11)] * 2, indexing="ij")
    np.save(tmp_path / "cournot.npy", [q * (1 - mine - theirs - 0.1) for q in (mine, theirs)])
    assert "--merge-ties" in command("solve", tmp_path / "cournot.npy", mode).stderr
    done = command("solve", tmp_path / "cournot.npy", mode, "--merge-ties", "--json")
    profiles = [entry["strategies"] for entry in json.loads(done.stdout)["equilibria"]]
    pure = sorted((x.index(1), y.index(1)) for x, y in profiles if max(x) == max(y) == 1)
    assert (pure, done.stderr) == ([(2, 4), (3, 3), (4, 2)], "")
