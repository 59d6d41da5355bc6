"""``rate --estimate`` and ``solve --estimate``."""

import json
from pathlib import Path

import pytest
from command_line import command

import fpcore
from fpcore.empirical import _posterior

LEAGUE = Path(__file__).resolve().parents[2] / "examples" / "league.csv"
QUICK = "--estimate", "--draws", 40, "--seed", 3


@pytest.fixture(autouse=True)
def _short_chains(monkeypatch):
    monkeypatch.setattr(_posterior, "_LEAST_WORK", 10_000)


@pytest.fixture
def trials(tmp_path):
    cells = {"C,C": (3, 3), "C,D": (0, 5), "D,C": (5, 0), "D,D": (1, 1)}
    rows = [f"{key},{a + k / 10},{b - k / 20}" for key, (a, b) in cells.items() for k in range(3)]
    path = tmp_path / "trials.csv"
    path.write_text("\n".join(["Ann,Bo,Ann payoff,Bo payoff", *rows]))
    return path


@pytest.mark.parametrize("name", ["rate", "solve"])
def test_json_is_the_librarys_result(name):
    found = fpcore.confidence(fpcore.EmpiricalGame.read(LEAGUE), draws=40, rng=3)
    fields = json.loads(command(name, LEAGUE, *QUICK, "--json").stdout)
    assert fields["epsilon_bound"] == found.epsilon_bound
    assert fields["ratings"][0] == pytest.approx(found.ratings, abs=1e-12)
    assert fields["rating_intervals"] == found.rating_intervals.tolist()
    assert fields["inclusion"][0] == found.inclusion[0].tolist()
    assert fields["next_matches"][0] == list(found.next_matches(1)[0])
    assert [fields[key] for key in ("filled_pairs", "pairs", "draws", "seed")] == [7, 15, 40, 3]


def test_the_ranking_says_what_was_filled_in_and_is_drawn(tmp_path):
    done = command("rate", LEAGUE, *QUICK, "--plot", tmp_path / "ratings.svg")
    assert done.returncode == 0
    assert "95% interval" in done.stdout
    assert "filled in 7 of 15 pairs" in done.stdout
    assert "95% interval" in (tmp_path / "ratings.svg").read_text(encoding="utf-8")


def test_solve_draws_its_answer_and_still_prints_json(trials, tmp_path):
    for path, words in (LEAGUE, "95% interval"), (trials, "share of draws"):
        done = command("solve", path, *QUICK, "--json", "--plot", tmp_path / "answer.svg")
        assert done.returncode == 0
        assert json.loads(done.stdout)["draws"] == 40
        assert words in (tmp_path / "answer.svg").read_text(encoding="utf-8")


def test_nothing_is_filled_in_unasked():
    done = command("rate", LEAGUE)
    assert done.returncode == 2
    assert "--estimate" in done.stderr
    assert (
        "--draws needs --estimate"
        in command("rate", LEAGUE.with_name("decks.csv"), "--draws", 5).stderr
    )


def test_trials_are_solved_but_not_rated(trials):
    lines = [line.split() for line in command("solve", trials, *QUICK).stdout.splitlines()]
    assert ["Ann", "D", "1.000000", "100.0%", "1.1"] in lines
    assert "use fpcore solve --estimate" in command("rate", trials, *QUICK).stderr


def test_margins_of_a_cycle_share_a_rank_and_print_no_rounding_noise(tmp_path):
    path = tmp_path / "chips.csv"
    path.write_text("hero,villain,chips\nx,y,1\nx,y,2\ny,x,-6.1\ny,z,1\ny,z,3.3\nz,x,4\nz,x,6.7\n")
    assert "--matrix zero-sum" in command("rate", path, *QUICK).stderr
    rated, solved = (
        command(name, path, *QUICK, "--matrix", "zero-sum").stdout for name in ("rate", "solve")
    )
    assert [line.split()[:6] for line in rated.splitlines()[4:7]] == [
        ["1", agent, "0", "0", "to", "0"] for agent in "yzx"
    ]
    assert solved.splitlines()[4].split()[-1] == "0"


def test_a_time_limit_is_reported():
    done = command("rate", LEAGUE, "--estimate", "--time-limit", 0)
    assert done.returncode == 1
    assert "Not converged" in done.stdout
