"""Game: what it takes, what it refuses, and that it never changes."""

import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import fpcore

PAYOFFS = np.arange(3 * 2 * 3 * 4).reshape(3, 2, 3, 4) * 7 % 11


def mapped(tmp_path):
    np.save(tmp_path / "payoffs.npy", PAYOFFS.astype(float))
    return np.load(tmp_path / "payoffs.npy", mmap_mode="r")


def locked(_):
    array = PAYOFFS.astype(float)
    array.setflags(write=False)
    return array


FORMS = {
    "integer": lambda _: PAYOFFS.astype(np.uint8),
    "float32": lambda _: PAYOFFS.astype(np.float32),
    "long double": lambda _: PAYOFFS.astype(np.longdouble),
    "big-endian": lambda _: PAYOFFS.astype(">f8"),
    "Fortran order": lambda _: np.asfortranarray(PAYOFFS, dtype=float),
    "strided": lambda _: np.repeat(PAYOFFS[..., ::-1], 2, axis=3).astype(float)[..., ::-2],
    "read-only": locked,
    "memory-mapped": mapped,
    "Fraction": lambda _: (PAYOFFS.astype(object) * Fraction(3, 3)).tolist(),
    "Decimal": lambda _: PAYOFFS.astype(object) * Decimal(1),
    "nested lists": lambda _: PAYOFFS.tolist(),
    "list of arrays": lambda _: list(PAYOFFS),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_payoffs_gives_the_same_game_and_is_left_alone(form, tmp_path):
    given = FORMS[form](tmp_path)
    game = fpcore.Game(given)
    assert game.shape == (2, 3, 4)
    assert game.payoffs.dtype == np.float64
    np.testing.assert_array_equal(game.payoffs, PAYOFFS)
    wanted = fpcore.fictitious_play(PAYOFFS.astype(float), rng=0).epsilon
    assert fpcore.fictitious_play(given, rng=0).epsilon == wanted
    assert fpcore.fictitious_play_batch([given], rng=0).epsilon[0] == wanted
    np.testing.assert_array_equal(given, PAYOFFS)


def test_later_changes_do_not_reach_a_game():
    payoffs, players = PAYOFFS.astype(float), ["a", "b", "c"]
    game = fpcore.Game(payoffs, players)
    payoffs[...] = 0
    players[0] = "z"
    np.testing.assert_array_equal(game.payoffs, PAYOFFS)
    assert game.players == ("a", "b", "c")
    with pytest.raises(ValueError, match="read-only"):
        game.payoffs[0] = 1
    with pytest.raises(ValueError, match="WRITEABLE"):
        game.payoffs.setflags(write=True)
    with pytest.raises(AttributeError):
        game.title = "new"


def test_names_default_to_numbers():
    game = fpcore.Game(np.zeros((2, 1, 2)))
    assert game.players == ("Player 1", "Player 2")
    assert game.actions == (("1",), ("1", "2"))
    assert repr(game) == "<Game 1x2>"


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda game: pickle.loads(pickle.dumps(game))])
def test_a_copy_is_whole_and_locked(clone):
    game = clone(fpcore.Game.zero_sum([[1, 2]], ["a", "b"], [["x"], ["y", "z"]], "t"))
    assert (game.players, game.actions, game.title) == (("a", "b"), (("x",), ("y", "z")), "t")
    assert game.payoffs.tolist() == [[[1, 2]], [[-1, -2]]]
    assert not game.payoffs.flags.writeable


def test_a_pickle_from_a_later_format_is_refused():
    game = fpcore.random_game((2, 2))
    with pytest.raises(ValueError, match="format version 99: upgrade"):
        game.__setstate__(game.__getstate__() | {"version": 99})


def test_a_lone_matrix_is_read_as_named():
    matrix = np.array([[1, 2], [3, 4]], dtype=np.uint8)
    assert fpcore.Game.zero_sum(matrix).payoffs[1].tolist() == [[-1, -2], [-3, -4]]
    assert fpcore.Game.symmetric(matrix).payoffs[1].tolist() == [[1, 3], [2, 4]]
    with pytest.raises(ValueError, match="square matrix, not a 1x2"):
        fpcore.Game.symmetric([[1, 2]])


def with_cell(value):
    payoffs = PAYOFFS.tolist()
    payoffs[1][0][2][3] = value
    return payoffs


def endless():
    nest = []
    nest.append(nest)
    return nest


@pytest.mark.parametrize(
    ("payoffs", "error", "message"),
    [
        (with_cell(np.nan), ValueError, r"payoffs\[1, 0, 2, 3\] is nan"),
        (with_cell(np.inf), ValueError, r"payoffs\[1, 0, 2, 3\] is inf"),
        (with_cell(-np.inf), ValueError, r"payoffs\[1, 0, 2, 3\] is -inf.*finite penalty"),
        (with_cell(10**400), ValueError, r"payoffs\[1, 0, 2, 3\] is too large"),
        (with_cell(None), TypeError, r"payoffs\[1, 0, 2, 3\] is None"),
        (with_cell("3"), TypeError, r"payoffs\[1, 0, 2, 3\] is '3'"),
        (with_cell(1j), TypeError, r"payoffs\[1, 0, 2, 3\] is 1j"),
        (with_cell([1, 2]), ValueError, r"ragged: payoffs\[1\]\[0\]\[2\]\[3\] has 2 entries"),
        ([[[1, 2], [3, 4]], [[1, 2], [3]]], ValueError, r"ragged: payoffs\[1\]\[1\] has 1 entr"),
        ([np.ones((2, 3)), np.ones((3, 2))], ValueError, r"ragged: payoffs\[1\] has 3 entries"),
        ([[1, 2], [3, 4]], ValueError, r"Game\.zero_sum.*Game\.symmetric"),
        (np.ones((4, 5, 2)), ValueError, r"player first.*Game\.from_cells"),
        (np.ones((2, 0, 3)), ValueError, r"shape\[0\].*at least 1"),
        ([], ValueError, r"shape \(0,\)"),
        (np.ones((2, 2, 2), complex), TypeError, "real numbers, not complex128"),
        (np.ma.masked_equal(PAYOFFS, 0), ValueError, "masked"),
        (endless(), ValueError, "nested too deep"),
        (None, TypeError, "table of payoffs"),
        ({"a": 1}, TypeError, "table of payoffs.*not dict"),
        ("game.nfg", TypeError, "read_game"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_payoffs_are_refused_by_place(payoffs, error, message):
    with pytest.raises(error, match=message):
        fpcore.Game(payoffs)


@pytest.mark.parametrize(
    ("names", "error", "message"),
    [
        ({"players": ["a"]}, ValueError, "players has 1 entries, but the game has 2"),
        ({"players": "ab"}, TypeError, "players must be a list"),
        ({"actions": [["a", "b"], ["c"]]}, ValueError, r"actions\[1\] has 1 entries"),
        ({"actions": ["ab", "cd"]}, TypeError, r"actions\[0\] must be a list"),
        ({"title": 3}, TypeError, "title must be a string"),
    ],
)
def test_bad_names_are_refused(names, error, message):
    with pytest.raises(error, match=message):
        fpcore.Game(np.ones((2, 2, 2)), **names)


def test_random_payoffs_are_uniform_and_seeded():
    game = fpcore.random_game((20, 30, 10), 0)
    assert stats.kstest(game.payoffs.ravel(), "uniform").pvalue > 0.01
    again = fpcore.random_game((20, 30, 10), np.random.default_rng(0))
    np.testing.assert_array_equal(game.payoffs, again.payoffs)


@pytest.mark.parametrize("correlation", [-0.5, -0.2, 0, 0.7, 1])
def test_covariance_games_have_their_correlation(correlation):
    payoffs = fpcore.random_game((40, 40, 40), 0, correlation).payoffs.reshape(3, -1)
    wanted = correlation + (1 - correlation) * np.eye(3)
    np.testing.assert_allclose(np.cov(payoffs), wanted, atol=0.02)
    assert stats.kstest(payoffs[0], "norm").pvalue > 0.001


def test_an_impossible_correlation_is_refused():
    with pytest.raises(ValueError, match=r"3 players must be from -0\.5 to 1, not -0\.6"):
        fpcore.random_game((2, 2, 2), correlation=-0.6)
