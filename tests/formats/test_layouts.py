"""Random games in every layout, spelling and source, and the public samples of those kinds."""

import ast
import json

import numpy as np
import pytest
from shared_files import CASES, SHARED, needs_shared
from table_writers import LAYOUTS, SOURCES, assert_same_game, reading

import fpcore

EMPIRICAL = SHARED / "empirical"
SAMPLES = CASES / "tables.json"


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_random_game_reads_back(layout, source):
    if source == "xlsx":
        pytest.importorskip("openpyxl")
    rng = np.random.default_rng([*f"{layout}{source}".encode()])
    for _ in range(2 if source == "xlsx" else 8):
        rows, options, payoffs, actions = LAYOUTS[layout](rng)
        assert_same_game(reading(SOURCES[source](rows), **options).game, payoffs, actions)


@pytest.mark.parametrize(
    "case",
    json.loads(SAMPLES.read_text("utf-8")) if SAMPLES.exists() else [],
    ids=lambda case: case["name"],
)
def test_tables_as_people_keep_them(tmp_path, case):
    path = tmp_path / case["name"]
    path.write_text(case["text"], "utf-8")
    if case["must"] == "refuse":
        with pytest.raises(ValueError, match=".*".join(["line", *case.get("says", [])])):
            fpcore.read_game(path, **case["options"])
        return
    options = {"matrix": "zero-sum"} if case["name"] == "stderr_column.csv" else case["options"]
    game = fpcore.read_game(path, **options)
    unit = game.payoffs.max() / np.max(case["payoffs"])
    assert_same_game(game, unit * np.array(case["payoffs"]), case.get("actions"), 1e-9)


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
