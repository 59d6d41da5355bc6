"""A batch's masks and starts, lined up with each game's names."""

import numpy as np
import pandas as pd
import pytest

from fpcore.games._labels import Labels
from fpcore.games._stacks import read_masks, read_starts

SHAPE = (3, 1)
LABELS = tuple(Labels(SHAPE, None, (tuple(names), ("x",))) for names in ("abc", "cab"))
ROWS = [{"c": 1, "b": 0}, {"c": 0, "b": 1}]


@pytest.mark.parametrize(
    ("entry", "wanted"),
    [
        (ROWS[0], [[0, 0, 1], [1, 0, 0]]),
        (pd.Series({"c": True, "b": False, "a": False}), [[0, 0, 1], [1, 0, 0]]),
        (ROWS, [[0, 0, 1], [0, 0, 1]]),
        (pd.DataFrame(ROWS), [[0, 0, 1], [0, 0, 1]]),
        (pd.DataFrame([[0, 1, 0], [1, 0, 0]]), [[0, 1, 0], [1, 0, 0]]),
    ],
)
def test_labels_count_in_masks_and_starts(entry, wanted):
    assert read_masks([entry, None], 2, SHAPE, LABELS)[:, :3].tolist() == wanted
    assert read_starts([entry, np.ones((2, 1))], 2, SHAPE, LABELS, None)[:, :3].tolist() == wanted


@pytest.mark.parametrize(
    ("entry", "games", "message"),
    [
        ([0, 0, 0], 1, "no legal action$"),
        ([0, 1], 1, r"needs \(3,\)$"),
        ([[0, 1, 0], [0, 0, 0]], 2, "no legal action in game 1"),
        (pd.DataFrame({"z": [1, 1]}), 2, "has 'z', but that player's actions are"),
    ],
)
def test_a_bad_mask_names_its_game_only_among_several(entry, games, message):
    with pytest.raises(ValueError, match=message):
        read_masks([entry, None], games, SHAPE, LABELS[:games])
