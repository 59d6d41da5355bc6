"""Games typed as in a textbook, with all the players' payoffs in each cell."""

import warnings

import numpy as np
import pandas as pd
import pytest

import fpcore
from fpcore import Game

DILEMMA = [[(3, 3), (0, 5)], [(5, 0), (1, 1)]]
CELLS = [[(3, 2), (0, 6), (1, 4)], [(5, 0), (1, 9), (7, 8)]]
PAYOFFS = [[[3, 0, 1], [5, 1, 7]], [[2, 6, 4], [0, 9, 8]]]
NAMES = (("U", "D"), ("L", "M", "R"))
FRAME = pd.DataFrame(CELLS, *NAMES)
KEYED = {(r, c): FRAME.loc[r, c] for c in NAMES[1] for r in NAMES[0]}


@pytest.mark.parametrize("cells", [CELLS, np.array(CELLS), FRAME.to_numpy(), pd.DataFrame(CELLS)])
def test_cells_by_position(cells):
    game = Game.from_cells(cells, ["a", "b"], title="t")
    assert (game.payoffs.tolist(), game.players, game.title) == (PAYOFFS, ("a", "b"), "t")
    assert game.actions == (("1", "2"), ("1", "2", "3"))


@pytest.mark.parametrize("cells", [KEYED, FRAME, FRAME.stack(), FRAME.to_dict("index")])
def test_cells_by_name(cells):
    game = Game.from_cells(cells)
    assert (game.payoffs.tolist(), game.actions) == (PAYOFFS, NAMES)
    turned = Game.from_cells(cells, actions=[["D", "U"], NAMES[1]])
    assert turned.payoffs[:, ::-1].tolist() == PAYOFFS


def test_a_frame_of_cells_is_a_game_anywhere():
    assert fpcore.as_game(FRAME).payoffs.tolist() == PAYOFFS
    assert fpcore.solve(FRAME).to_dict()["Player 1"] == {"U": 0, "D": 1}


@pytest.mark.parametrize("shape", [(3,), (2, 2), (3, 3, 3), (2, 1, 3, 2)])
def test_any_number_of_players(shape):
    payoffs = fpcore.random_game(shape, 0).payoffs
    keyed = {cell: tuple(u[cell] for u in payoffs) for cell in reversed(list(np.ndindex(shape)))}
    for cells in (keyed, np.stack(list(payoffs), axis=-1).tolist()):
        np.testing.assert_array_equal(Game.from_cells(cells).payoffs, payoffs)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Game(DILEMMA),
        lambda: fpcore.solve(DILEMMA),
        lambda: fpcore.epsilon(tuple(DILEMMA), [[1, 0], [1, 0]]),
        lambda: fpcore.fictitious_play_batch([DILEMMA], iterations=1),
        lambda: Game([[[(1, 2, 3)] * 3] * 3] * 3),
    ],
)
def test_tuples_in_lists_warn_at_the_callers_line(call):
    with pytest.warns(UserWarning, match="from_cells") as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


def test_the_player_still_comes_first_and_nothing_else_warns():
    with pytest.warns(UserWarning, match="player first"):
        assert Game(DILEMMA).payoffs[0].tolist() == [[3, 3], [0, 5]]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Game(np.array(DILEMMA).tolist())
        Game(tuple(map(tuple, DILEMMA)))
        Game([[(1, 2, 3)], [(4, 5, 6)]])
        Game.zero_sum(DILEMMA[0])
        Game.from_cells(DILEMMA)
        fpcore.compat.fictitious_play(*DILEMMA, 1)


@pytest.mark.parametrize(
    ("make", "cells"),
    [
        (Game, [[(1, 2)] * 3] * 3),
        (Game, KEYED),
        (Game.zero_sum, CELLS),
        (Game.symmetric, FRAME),
        (fpcore.fictitious_play_batch, [[[(1, 2)] * 3] * 3]),
    ],
)
def test_errors_point_to_from_cells(make, cells):
    with pytest.raises((ValueError, TypeError), match=r"Game\.from_cells"):
        make(cells)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (PAYOFFS, "with the player first, use Game"),
        ([[(1, 2), (3,)]], r"ragged: cells\[0\]\[1\]"),
        ([[(1, 2), (3, np.nan)]], r"cells\[0, 1, 1\] is nan"),
        (dict(list(KEYED.items())[:-1]), r"lacks the payoffs of \('D', 'R'\)"),
        (KEYED | {("U", "M"): (1, 2, 3)}, r"cell \('U', 'M'\) is \(1, 2, 3\)"),
        (KEYED | {("U", "M"): (1, None)}, r"cells\[\('U', 'M'\), 1\] is None"),
        (KEYED | {"U": (1, 2)}, "differ in their number of players"),
        ({(k,) * 25: (0,) * 25 for k in range(9)}, "lacks"),
        ({}, "empty"),
        (pd.concat([FRAME.stack()] * 2), r"\('U', 'L'\) twice"),
        (FRAME.astype(str), "read_game"),
        ([pd.DataFrame(np.eye(2))] * 2, "a frame per player to Game"),
    ],
)
def test_bad_cells_are_refused_by_place(cells, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Game.from_cells(cells)
