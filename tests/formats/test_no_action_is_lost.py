"""Random charts and matrices with invented names keep every action, however like a summary."""

import numpy as np
import pytest
from table_writers import SOURCES, reading

SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]


def invented(rng, count):
    names = {"".join(rng.choice(SYLLABLES, 3)).title(): 0 for _ in range(2 * count)}
    return list(names)[:count]


def elo_rates(rng, m, k=None):
    """Rounded chances of winning. The last agent is mid-ranked, and so near the others' mean."""
    ratings = rng.normal(0, rng.choice([0.1, 0.3, 1]), m)
    ratings[-1] = ratings[:-1].mean()
    against = ratings if k is None else rng.normal(0, 0.3, k)
    return (1 / (1 + np.exp(against - ratings[:, None]))).round(rng.integers(2, 4))


def chart(rng):
    names = invented(rng, rng.integers(3, 14))
    cells = elo_rates(rng, len(names)).astype(object)
    if rng.random() < 0.4:
        np.fill_diagonal(cells, rng.choice(["", "-"]))
    return names, names, cells, {}


def scores(rng):
    m, k = rng.integers(3, 14, 2)
    cells = elo_rates(rng, m, k)
    cells = cells.T if rng.random() < 0.5 else cells
    return *(invented(rng, count) for count in cells.shape), cells, {"matrix": "zero-sum"}


def small_integers(rng):
    """The last row and column are what they may be by chance: a statistic of the others."""
    cells = rng.integers(0, rng.choice([2, 4, 10]), rng.integers(2, 5, 2))
    for axis in range(2):
        statistic = rng.choice([np.min, np.max, np.sum])
        if cells.shape[axis] < 4 and rng.random() < 0.5:
            cells = np.concatenate([cells, statistic(cells, axis, keepdims=True)], axis)
    rows, columns = (invented(rng, count) for count in cells.shape)
    if len(rows) == len(columns) and rng.random() < 0.5:
        columns = rows
    return rows, columns, cells, {"matrix": "zero-sum"}


@pytest.mark.parametrize("make", [chart, scores, small_integers])
def test_no_action_is_lost(make):
    rng = np.random.default_rng(0)
    for _ in range(70):
        rows, columns, cells, options = make(rng)
        body = [[name, *row] for name, row in zip(rows, cells.tolist(), strict=True)]
        text = SOURCES["csv"]([["", *columns], *body])
        assert reading(text, **options).game.actions == (tuple(rows), tuple(columns)), text


def test_a_log_of_single_matches_has_no_summaries():
    game, _ = reading("winner,loser\nMean,Total\nTotal,Max\nMax,Mean\nAll,Max\nAll,Mean\nTotal,All")
    assert game.actions[0] == ("Mean", "Total", "Max", "All")


def test_a_row_without_scores_is_not_taken_for_a_heading():
    with pytest.raises(ValueError, match="'Otter' has no result against 'Maze'"):
        reading("model,Maze,Catch,Swim\nOtter,,,\nHeron,3,1,3\nNewt,0,5,1\nBat,1,2,7")
