"""From a payoff function to a game, a part of it, and what a profile pays."""

import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import fpcore
from fpcore import Game, RoleGame

GRID = np.linspace(0, 1, 11)


def cournot(*quantities):
    price = 1 - sum(quantities) - 0.1
    return [quantity * price for quantity in quantities]


def pure_equilibria(payoffs):
    best = [table == table.max(axis=i, keepdims=True) for i, table in enumerate(payoffs)]
    return np.argwhere(np.all(best, axis=0)).tolist()


@pytest.mark.parametrize(("firms", "count"), [(2, 3), (3, 7)])
def test_cournot_has_its_ties(firms, count):
    tenths = np.meshgrid(*[np.arange(11)] * firms, indexing="ij")
    exact = np.array([q * (9 - sum(tenths)) for q in tenths])
    game = Game.from_function(cournot, [GRID] * firms)
    assert game.payoffs.tolist() == (exact / 100).tolist()
    assert len(pure_equilibria(game.payoffs)) == count


def test_a_smooth_payoff_is_left_as_it_is():
    x, y = np.random.default_rng(0).random((2, 9))
    game = Game.from_function(lambda a, b: (np.sin(a * b), 1), {"Ann": x, "Bo": y[:5]})
    assert game.payoffs.tolist() == [np.sin(np.outer(x, y[:5])).tolist(), np.ones((9, 5)).tolist()]
    assert game.players == ("Ann", "Bo")


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (np.arange(4) * 0.05, "0 0.05 0.1 0.15"),
        (np.arange(-0.3, 0.15, 0.1), "-0.3 -0.2 -0.1 0 0.1"),
        (np.linspace(0, 1, 4), "0 0.333333 0.666667 1"),
        (np.linspace(0.1, 0.4, 4, dtype=np.float32), "0.1 0.2 0.3 0.4"),
        ([1234567.0, 1e-9, 2.5], "1234567 1e-09 2.5"),
        (np.pi + np.array([0, 1e-7]), "3.1415927 3.1415928"),
        (range(2, 5), "2 3 4"),
        (["low", "high"], "low high"),
        ([Fraction(1, 3), Fraction(1, 2)], "1/3 1/2"),
    ],
)
def test_grid_values_get_short_names_and_find_them(values, names):
    game = Game.from_function(lambda a: np.arange(len(a)), [values])
    assert game.actions == (tuple(names.split()),)
    for k, value in enumerate(values):
        action = value if isinstance(value, float | np.floating) else str(value)
        assert fpcore.expected_payoffs(game, action).tolist() == [k]


@pytest.mark.parametrize("wrap", [list, np.array, pd.Series])
def test_actions_may_be_true_and_false(wrap):
    enters = wrap([False, True])
    game = Game.from_function(lambda a, b: (a * (1 - 2 * b), b & ~a), [enters, enters])
    assert game.payoffs.tolist() == [[[0, 0], [1, -1]], [[0, 1], [0, 0]]]
    assert game.actions == (("False", "True"),) * 2


def test_a_grid_may_be_a_data_array():
    prices = pytest.importorskip("xarray").DataArray([0.5, 2.0])
    game = Game.from_function(np.sqrt, [prices])
    assert (game.actions, game.payoffs.tolist()) == ((("0.5", "2"),), [[0.5**0.5, 2**0.5]])


def test_small_integers_do_not_wrap():
    bids = np.array([0, 200], np.uint8)
    game = Game.from_function(lambda a, b: (a - b, a * b), [bids, bids])
    assert game.payoffs.tolist() == [[[0, -200], [200, 0]], [[0, 0], [0, 40000]]]


@pytest.mark.parametrize(
    ("payoff", "actions", "message"),
    [
        (lambda a, b: (a, b / (a + b)), [GRID, GRID], r"'Player 2' at \(0, 0\) is nan"),
        (lambda a, b: (np.log(1 - a), b), [GRID, GRID], r"at \(1, 0\) is -inf: mark a forbidden"),
        (lambda a, b: a + b, [[0, 1], [0, 1]], "one for each of the 2 players"),
        (lambda a, b: (a, b, a), [GRID, GRID], "3 arrays"),
        (lambda a, b: (a, b[0]), [GRID, GRID], r"has shape \(11,\)"),
        (lambda a, b: (a if a > b else b, b), [GRID, GRID], "np.where"),
        (cournot, GRID, r"actions\[0\] must be"),
        (cournot, [GRID, []], "at least 1"),
        (cournot, [GRID, [np.nan]], r"actions\[1\]\[0\] is nan"),
        (cournot, [range(10**9)] * 2, "limit"),
    ],
)
def test_a_bad_model_is_refused_by_cause(payoff, actions, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Game.from_function(payoff, actions)


NAMED = Game(
    fpcore.random_game((3, 2, 4), 0).payoffs, ["A", "B", "C"], map(list, ["abc", "xy", "pqrs"]), "t"
)


@pytest.mark.parametrize(
    "actions",
    [
        [["c", "a"], None, [1, 2]],
        [np.array([2, 0]), slice(None), slice(1, 3)],
        {"C": [False, True, True, False], "A": ("c", 0)},
        [["c", "a"], pd.Series([True, True]), pd.Series({"r": 1, "q": 1, "s": 0, "p": 0}) > 0],
        [iter("ca"), None, {"r": True, "s": False, "q": True}],
    ],
)
def test_restrict(actions):
    part = NAMED.restrict(actions)
    assert part.payoffs.tolist() == NAMED.payoffs[:, [2, 0], :, 1:3].tolist()
    assert part.actions == (("c", "a"), ("x", "y"), ("q", "r"))
    assert (part.players, part.title) == (NAMED.players, "t")


def test_an_answer_in_a_part_of_an_unnamed_game_keeps_its_actions():
    game = fpcore.random_game((4, 4), 1)
    part = game.restrict([[3, 1], [2]])
    result = fpcore.solve(part)
    assert part.actions == (("4", "2"), ("3",))
    assert fpcore.expected_payoffs(game, result).tolist() == result.payoffs.tolist()


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ([["z"], None, None], r"actions\[0\]\[0\] is 'z', but the actions are named 'a'"),
        ([[3], None, None], "indices run from 0 to 2"),
        ([["a", 0], None, None], "'a' twice"),
        ([[], None, None], "keeps no action"),
        ([{}, None, None], "keeps no action"),
        ([[True, False], None, None], "2 flags, but there are 3 actions"),
        ([{"z": True}, None, None], "has 'z', but the actions are 'a'"),
        ([None, None], "2 entries"),
        ({"D": [0]}, "the players are 'A'"),
    ],
)
def test_a_bad_restriction_is_refused(actions, message):
    with pytest.raises(ValueError, match=message):
        NAMED.restrict(actions)


def test_a_role_game_restricts_as_its_table_does():
    weights = np.random.default_rng(2).random((7, 7))
    game = RoleGame.from_function([2, 3], [3, 4], lambda counts: np.sin(counts @ weights))
    kept = [[2, 0], ["2", "4", "1"]]
    table = game.to_game().restrict([kept[0]] * 2 + [kept[1]] * 3)
    assert game.restrict(kept).to_game().payoffs.tolist() == table.payoffs.tolist()
    assert RoleGame.from_function(5, 3, np.sqrt).restrict([0, 2]).actions == (("1", "3"),)


def test_a_pure_profile_by_indices_or_names():
    for cell in itertools.product(*map(range, NAMED.shape)):
        names = [own[a] for own, a in zip(NAMED.actions, cell, strict=True)]
        for profile in (cell, np.array(cell), names, dict(zip("CBA", names[::-1], strict=True))):
            paid = fpcore.expected_payoffs(NAMED, profile)
            assert paid.tolist() == NAMED.payoffs[(slice(None), *cell)].tolist()


@pytest.mark.parametrize("profile", [1, "b", ["b"], [1], [0, 1], {"Role 1": "b"}])
def test_one_roles_pure_strategy(profile):
    game = RoleGame.from_function(3, 2, lambda counts: counts * [1, 10], actions=["a", "b"])
    assert fpcore.expected_payoffs(game, profile).tolist() == [30]


@pytest.mark.gambit
@pytest.mark.parametrize("rational", [False, True])
def test_gambits_profiles(rational):
    import pygambit

    game = Game([[[3, 0], [0, 2]], [[2, 0], [0, 3]]], ["Zoë", "Bo"], [["é", "b"], ["c", "d"]])
    theirs = fpcore.to_gambit(game)
    found = pygambit.nash.enummixed_solve(theirs, rational=rational).equilibria
    assert len(found) == 3
    for profile in found:
        paid = [float(profile.payoff(player)) for player in theirs.players]
        for ours in (game, theirs, game.payoffs):
            assert fpcore.epsilon(ours, profile) < 1e-12
            assert fpcore.expected_payoffs(ours, profile) == pytest.approx(paid)
    by_name = fpcore.as_game(theirs).restrict([[1, 0], None])
    assert max(fpcore.epsilon(by_name, profile) for profile in found) < 1e-12


@pytest.mark.gambit
def test_gambits_strategies_and_players_stand_for_their_labels():
    theirs = fpcore.to_gambit(NAMED)
    players = list(theirs.players)
    chosen = [list(player.strategies)[1] for player in players]
    mixed = {p: {s: 1} for p, s in zip(players[::-1], chosen[::-1], strict=True)}
    for profile in (chosen, dict(zip(players, chosen, strict=True)), mixed):
        assert fpcore.expected_payoffs(theirs, profile).tolist() == list(NAMED.payoffs[:, 1, 1, 1])
    assert NAMED.restrict({players[2]: chosen[2:]}).actions[2] == ("q",)
