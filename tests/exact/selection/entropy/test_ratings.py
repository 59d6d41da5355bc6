"""nash_averaging."""

import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from choice_games import entropy
from numpy.testing import assert_allclose, assert_array_equal
from shared_files import SHARED, needs_shared

import fpcore

META = SHARED / "empirical" / "meta"


@pytest.mark.parametrize("seed", range(10))
def test_copies_change_no_rating(seed):
    rng = np.random.default_rng(seed)
    scores = rng.integers(0, 3, rng.integers(2, 6, 2))
    rows, columns = (rng.permutation([*range(m), *rng.integers(0, m, 3)]) for m in scores.shape)
    plain, copied = fpcore.nash_averaging(scores), fpcore.nash_averaging(scores[rows][:, columns])
    assert copied.converged
    for player, origins in enumerate((rows, columns)):
        assert_allclose(copied.ratings[player], plain.ratings[player][origins], atol=1e-12)
        weights = copied.strategies[player]
        assert_array_equal(weights, weights[[origins.tolist().index(a) for a in origins]])


def test_a_copy_that_would_sway_plain_maximum_entropy():
    scores = np.array([[1, 1, 1], [0, 1, 1]])
    assert_allclose(fpcore.solve([scores, -scores], select="max-entropy").strategies[1], 1 / 3)
    result = fpcore.nash_averaging(scores)
    assert_allclose(result.strategies[1], [0.5, 0.25, 0.25])
    assert_allclose(result.ratings[0], [1, 0.5])
    assert_allclose(result.ratings[1], -1)


def test_normalized_ratings_ignore_each_tasks_units():
    scores = np.random.default_rng(0).random((5, 7))
    by_hand = (scores - scores.min(axis=0)) / np.ptp(scores, axis=0)
    in_units = np.column_stack([scores * 10.0 ** np.arange(-150, 151, 50), np.zeros(5)])
    result = fpcore.nash_averaging(in_units, normalize=True)
    assert_allclose(result.ratings[0], fpcore.nash_averaging(by_hand).ratings[0], atol=1e-13)
    assert result.strategies[1][-1] == 0


def test_a_rounded_chart_goes_by_the_rows():
    chart = [[0.5, 0.33, 0.6], [0.66, 0.5, 0.45], [0.4, 0.56, 0.5]]
    result = fpcore.nash_averaging(fpcore.Game.symmetric(chart))
    assert_array_equal(result.ratings[0], fpcore.nash_averaging(chart).ratings[0])


BLANK = np.array([[np.nan, 0.3, 0.6], [0.7, np.nan, 0.45], [0.4, 0.55, np.nan]])
NAMED = pd.DataFrame(BLANK, list("abc"), list("abc"))


@pytest.mark.parametrize(
    ("table", "unit"),
    [
        (BLANK, 1),
        (100 * BLANK, 100),
        (np.where(np.tri(3, k=-1), np.nan, np.nan_to_num(BLANK, nan=0.5)), 1),
        (np.ma.array(np.nan_to_num(BLANK), mask=np.eye(3)), 1),
        (np.where(np.eye(3), None, BLANK).tolist(), 1),
        (NAMED, 1),
        (NAMED[["c", "a", "b"]], 1),
        (NAMED.astype("Float64"), 1),
        (NAMED.astype(object).fillna(""), 1),
        (pd.DataFrame(BLANK), 1),
    ],
)
def test_a_blank_diagonal_is_an_even_match(table, unit):
    result = fpcore.nash_averaging(table)
    assert_allclose(result.strategies[0], np.array([1, 2, 4]) / 7)
    assert_allclose(result.ratings[0], unit / 2)


def test_a_missing_score_on_a_task_is_refused():
    with pytest.raises(ValueError, match="chess"):
        fpcore.nash_averaging(
            pd.DataFrame([[1, np.nan, 3], [4, 5, 6]], ["a", "b"], ["go", "chess", "shogi"])
        )


def test_names_pickles_and_tables():
    table = pd.DataFrame([[3, 0], [0, 1], [0, 0]], ["<a>", "b", "c"], ["x", "y"])
    stored = pickle.dumps(fpcore.nash_averaging(table))
    assert b"_ratings" not in stored
    result = pickle.loads(stored)
    assert not result.ratings[0].flags.writeable
    assert result.to_dict()["Player 2"] == pytest.approx({"x": 0.25, "y": 0.75})
    assert result.to_frame().rating.tolist() == pytest.approx([0.75, 0.75, 0, -0.75, -0.75])
    assert [line.split() for line in repr(result).splitlines()[2:]] == [
        ["1", "b", "0.75", "0.75"],
        ["1", "<a>", "0.75", "0.25"],
        ["3", "c", "0", "0"],
    ]
    assert "&lt;a&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ([[1, np.nan]], "finite|nan"),
        ([1, 2], "matrix"),
        (fpcore.Game.symmetric([[3, 0], [5, 1]]), "constant-sum"),
        (fpcore.random_game((2, 2, 2), 0), "two players"),
    ],
)
def test_refusals(table, reason):
    with pytest.raises(ValueError, match=reason):
        fpcore.nash_averaging(table)


@pytest.mark.parametrize("table", [np.ones(3), {"a": {"b": 1}}])
def test_what_is_no_table(table):
    with pytest.raises(TypeError, match="a row of scores for each agent"):
        fpcore.nash_averaging(table)


def test_out_of_time():
    with pytest.warns(fpcore.ConvergenceWarning, match="after 0 s") as caught:
        assert not fpcore.nash_averaging(np.eye(3), time_limit=0).converged
    assert caught[0].filename == __file__


@needs_shared
@pytest.mark.parametrize(("name", "load"), [("rrps_bots.npy", np.load), ("soccer.txt", np.loadtxt)])
def test_published_tables(name, load):
    expected = json.loads((META.parent / "expected.json").read_text())["meta"][f"meta/{name}"]
    result = fpcore.nash_averaging(load(META / name))
    assert_allclose(result.strategies[0], expected["strategy"], atol=1e-11)
    assert entropy(result.strategies[0]) == pytest.approx(expected["entropy"], abs=1e-10)
    assert result.ratings[0].max() == pytest.approx(expected["value"], abs=1e-10)


@pytest.mark.resources
@pytest.mark.parametrize("kind", ["normal", "low rank", "copies", "frame", "tournament"])
def test_peak_memory(kind):
    rng = np.random.default_rng(0)
    normal = rng.normal(size=(520, 520))
    table = {
        "normal": normal,
        "low rank": normal[:, :3] @ normal[:3],
        "copies": normal[[*range(519), 0]],
        "frame": pd.DataFrame(normal),
        "tournament": np.sign(normal - normal.T).astype(np.int64),
    }[kind]
    fpcore.nash_averaging(np.ones((2, 2)))  # whatever loads on first use
    tracemalloc.start()
    try:
        assert fpcore.nash_averaging(table).converged
        assert tracemalloc.get_traced_memory()[1] < 5 * normal.nbytes
    finally:
        tracemalloc.stop()
