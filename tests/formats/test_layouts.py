"""Random games in every layout, spelling and source, and the public samples of those kinds."""

import ast
import json

import numpy as np
import pytest
from shared_files import CASES, SHARED, needs_shared
from table_writers import LAYOUTS, SOURCES, assert_same_game, reading

import fpcore

EMPIRICAL = SHARED / "empirical"
SAMPLES = [
    case
    for name in ["tables.json", "tables_hard.json"] * CASES.is_dir()
    for case in json.loads((CASES / name).read_text("utf-8"))
]
# A sample's payoffs are shares won. These files count in another unit, which the game keeps.
UNITS = {"word_diagonal.tsv": 100, "small_chart_then_ranking.csv": 20, "two_agents_points.md": 20}
# These may be refused, in words that name the option under which they read.
REMEDIES = {
    "stderr_column.csv": ("matrix", "zero-sum"),
    "lrsnash_one_line.txt": ("format", "lrsnash"),
}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_random_game_reads_back(layout, source):
    if source == "xlsx":
        pytest.importorskip("openpyxl")
    rng = np.random.default_rng([*f"{layout}{source}".encode()])
    for _ in range(1 if source == "xlsx" else 4):
        rows, options, payoffs, actions = LAYOUTS[layout](rng)
        assert_same_game(reading(SOURCES[source](rows), **options).game, payoffs, actions)


@pytest.mark.parametrize("case", SAMPLES, ids=lambda case: case["name"])
def test_tables_as_people_keep_them(tmp_path, case):
    path = tmp_path / case["name"]
    path.write_text(case["text"], "utf-8")
    options = case["options"] | {"scores": case.get("command") == "rate"}
    if case["must"] == "refuse":
        with pytest.raises(ValueError, match=".*".join(["line", *case.get("says", [])])):
            reading(path, **options)
        return
    if remedy := REMEDIES.get(case["name"]):
        with pytest.raises(ValueError, match="{}={!r}".format(*remedy)):
            reading(path, **options)
        options |= dict([remedy])
    payoffs = UNITS.get(case["name"], 1) * np.array(case["payoffs"])
    assert_same_game(reading(path, **options).game, payoffs, case.get("actions"), 1e-9)


@needs_shared
def test_a_public_log_gives_the_rates_that_its_author_published():
    rates = fpcore.read_game(EMPIRICAL / "tables/gomoku_win_rates.csv")
    game = fpcore.read_game(EMPIRICAL / "tables/gomoku_game_log.csv")
    assert_same_game(game, rates.payoffs, rates.actions)


@needs_shared
def test_public_lines_of_tuples_give_the_published_matrix():
    path = EMPIRICAL / "meta/rrps_bot_table.txt"
    names = sorted({ast.literal_eval(line)[0] for line in path.read_text().splitlines()})
    matrix = np.load(EMPIRICAL / "meta/rrps_bots.npy")
    assert_same_game(fpcore.read_game(path), [matrix, -matrix], [names, names], 0)


@needs_shared
def test_public_charts():
    poker = fpcore.read_game(EMPIRICAL / "tables/poker_agents_blank_diagonal.csv")
    assert poker.payoffs[0, 0, :3].tolist() == [0, 11, -419.4]
    with pytest.raises(ValueError, match="12 pairs do not add up to 1: 'PARIVISION' against"):
        fpcore.read_game(EMPIRICAL / "tables/teams_dash_diagonal.csv")
    for name, matrix in ("dash", "symmetric"), ("blank", None):
        game = fpcore.read_game(EMPIRICAL / f"tables/teams_{name}_diagonal.csv", matrix)
        assert game.payoffs[0].diagonal().tolist() == [0.5] * 16
