"""Making a RoleGame: from rows, from a function and from a table."""

import itertools
import pickle
import re
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from role_games import SMALL, all_counts, cyclic, random_role_game, random_rows

import fpcore
from fpcore import Game, RoleGame
from fpcore.games.roles._game import first_players_view

COUNTS = [[0, 2], [1, 1], [2, 0]]
PAYOFFS = [[0, 2], [3, 1], [-1, 0]]


def as_dict(counts, payoffs):
    kept = np.where(counts, payoffs, 0).tolist()
    return dict(zip(map(tuple, counts.tolist()), kept, strict=True))


@pytest.mark.parametrize(("sizes", "shape"), SMALL)
def test_rows_and_the_full_table_hold_what_was_given(sizes, shape):
    counts, payoffs = random_rows(sizes, shape, 0)
    game, rows = RoleGame(sizes, shape, counts, payoffs), as_dict(counts, payoffs)
    assert as_dict(game.counts, game.payoffs) == rows
    table = game.to_game()
    firsts = np.repeat(np.cumsum(shape) - shape, sizes)
    for cell in np.ndindex(table.shape):
        paid = rows[tuple(np.bincount(firsts + cell, minlength=sum(shape)))]
        assert table.payoffs[(slice(None), *cell)].tolist() == [paid[j] for j in firsts + cell]
    back = RoleGame.from_game(table, np.repeat(range(len(sizes)), sizes))
    assert (back.sizes, back.shape) == (sizes, shape)
    np.testing.assert_array_equal(back.payoffs, game.payoffs)


def test_a_function_sees_every_profile_once_and_may_divide_by_zero():
    seen = []

    def payoff(counts):
        seen.extend(map(tuple, counts.tolist()))
        shares = 1 / counts
        counts[:] = 0
        return shares

    game = RoleGame.from_function((25, 3), (4, 3), payoff)
    assert sorted(seen) == sorted(map(tuple, all_counts((25, 3), (4, 3)).tolist()))
    np.testing.assert_allclose(game.payoffs * game.counts, game.counts > 0)


@pytest.mark.parametrize("filler", [np.nan, np.inf, None, "-", 1e308, np.ma.masked])
def test_anything_may_stand_under_a_count_of_zero(filler):
    payoffs = [[filler, Fraction(2)], [3, 1], [-1, filler]]
    if filler is np.ma.masked:
        payoffs = np.ma.masked_equal(PAYOFFS, 0)
    game = RoleGame(2, 2, np.asfortranarray(COUNTS, float), payoffs)
    assert game.to_game().payoffs[0].tolist() == [[-1, 3], [1, 2]]


@pytest.mark.parametrize(
    ("counts", "payoffs", "message"),
    [
        (COUNTS[::2], PAYOFFS[::2], r"1 of the game's 3 profiles is .* \[1, 1\]"),
        ([], [], "3 of the game's 3 profiles"),
        (COUNTS[:2], [[0, 2], [None, 1]], r"2 of the game's 3 profiles are .* \[2, 0\]"),
        (COUNTS, [[0, 2], [3, np.nan], [-1, 0]], r"1 of .* \[1, 1\].* action '2' is unknown"),
        (COUNTS, [[0, -np.inf], [3, 1], [-1, 0]], r"'2' is -inf in the profile \[0, 2\]"),
        ([[0, 2], [1, 1], [0, 2]], PAYOFFS, r"counts\[0\] and counts\[2\] are the same profile"),
        (COUNTS * 2, PAYOFFS * 2, "are the same profile"),
        ([[0, 2], [1, 2], [2, 0]], PAYOFFS, r"counts\[1\] has 3 players .* has 2"),
        ([[0, 2], [-1, 3], [2, 0]], PAYOFFS, r"counts\[1, 0\] is -1"),
        ([[0, 2], [0.5, 1.5], [2, 0]], PAYOFFS, r"counts\[1, 0\] is 0.5"),
        ([[0, 2], [np.nan, 1], [2, 0]], PAYOFFS, r"counts\[1, 0\] is nan"),
        ([[0, 2], [2**63 - 1] * 2, [2, 0]], PAYOFFS, r"counts\[1\] has 18,446"),
        (COUNTS, PAYOFFS[:2], "counts has 3 rows, but payoffs has 2"),
        (COUNTS, [1, 2, 3], r"payoffs has shape \(3,\)"),
    ],
)
def test_faulty_rows_are_named(counts, payoffs, message):
    with pytest.raises(ValueError, match=message):
        RoleGame(2, 2, counts, payoffs)


@pytest.mark.parametrize(
    ("sizes", "shape", "payoff", "error", "message"),
    [
        (1000, 5, None, ValueError, "limit is 4,294,967,296 payoffs"),
        (10**9, 10**9, None, ValueError, r"about 10\^\d+ profiles"),
        ([1] * 31, [1] * 31, None, ValueError, "roles is 31, but the limit is 30"),
        (0, 2, None, ValueError, "at least 1"),
        (2.5, 2, None, TypeError, "must be an integer"),
        ((2, 2), 2, None, ValueError, "sizes has 2 roles, but shape has 1"),
        (2, 2, None, TypeError, "payoff must be a function"),
        (2, 2, lambda counts: counts[0], ValueError, r"must have that of counts, \(3, 2\)"),
        (4, 2, lambda counts: np.sqrt(counts - 2), ValueError, "2 of the game's 5 profiles"),
    ],
)
def test_faulty_sizes_and_functions_are_named(sizes, shape, payoff, error, message):
    with pytest.raises(error, match=message):
        RoleGame.from_function(sizes, shape, payoff)


def test_a_game_keeps_its_names_and_never_changes():
    payoffs = np.array(PAYOFFS, float)
    game = RoleGame(2, 2, COUNTS, payoffs, "car", ["fast", "<slow>"], "road")
    payoffs[:] = 0
    stored = pickle.dumps(game)
    assert b"roles._game" not in stored
    for each in (game, pickle.loads(stored)):
        assert (each.roles, each.actions) == (("car",), (("fast", "<slow>"),))
        assert repr(each) == "<RoleGame of 2 players x 2 actions 'road'>"
        assert each.to_game().players == ("car 1", "car 2")
        assert each.payoffs.tolist() == PAYOFFS[::-1]
        assert fpcore.epsilon(each, {"car": {"<slow>": 1}}) == 1
        for array in (each.payoffs, each.counts):
            with pytest.raises(ValueError, match="WRITEABLE"):
                array.setflags(write=True)
    assert "fast, &lt;slow&gt;" in game._repr_html_()
    with pytest.raises(ValueError, match="upgrade fpcore"):
        RoleGame.__new__(RoleGame).__setstate__(game.__getstate__() | {"version": 99})


def test_the_pickled_order_of_payoffs_stays():
    game = RoleGame.from_function(
        (2, 1), (2, 2), lambda c: c @ [[0], [10], [0], [100]] + [0, 1, 2, 3]
    )
    tables = np.frombuffer(game.__getstate__()["tables"]["array"])
    assert tables.tolist() == [0, 11, 10, 21, 100, 111, 110, 121, 2, 103, 12, 113, 22, 123]


@pytest.mark.parametrize("convert", [fpcore.as_game, fpcore.to_nashpy, fpcore.to_gambit, Game])
def test_what_needs_a_full_table_says_so(convert):
    with pytest.raises(TypeError, match="to_game"):
        convert(cyclic(2, 3))


@pytest.mark.parametrize(
    "roles", [["b", "s", "b"], [[0, 2], [1]], {"b": ["Ann", "Cy"], "s": [1]}, [0, 1, 0]]
)
def test_the_members_of_a_role_need_not_be_neighbours(roles):
    game = random_role_game((2, 1), (3, 2), 1)
    payoffs = game.to_game().payoffs[[0, 2, 1]].transpose(0, 1, 3, 2)
    back = RoleGame.from_game(Game(payoffs, ["Ann", "Bo", "Cy"]), roles)
    np.testing.assert_array_equal(back.payoffs, game.payoffs)
    assert back.roles == (("b", "s") if "b" in roles else ("Role 1", "Role 2"))


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        (None, "'Player 1' has 3 actions, but 'Player 3' has 2"),
        ([2, 1], "roles has 2 entries"),
        ([[0, 1], [1, 2]], "player 1 2 times"),
        ([[0, 1], [3]], "from 0 to 2"),
        ([[0, 1], [2], []], "role 2 has no players"),
    ],
)
def test_faulty_roles_are_named(roles, message):
    with pytest.raises(ValueError, match=message):
        RoleGame.from_game(random_role_game((2, 1), (3, 2), 1).to_game(), roles)


@pytest.mark.parametrize(("sizes", "shape"), [((2,), (3,)), ((3,), (3,)), ((2, 2), (2, 2))])
def test_any_cell_out_of_line_is_named_with_its_twin(sizes, shape):
    symmetric = random_role_game(sizes, shape, 2).to_game().payoffs
    for cell in np.ndindex(symmetric.shape):
        payoffs = symmetric.copy()
        payoffs[cell] += 1e-9
        with pytest.raises(ValueError, match="not symmetric") as refusal:
            RoleGame.from_game(payoffs, np.repeat(range(len(sizes)), sizes))
        found = re.findall(r"payoffs\[(\d)\]\[(.*?)\]", str(refusal.value))
        one, other = ((int(i), *map(int, at.split(","))) for i, at in found)
        assert cell in (one, other)
        assert symmetric[one] == symmetric[other]
        assert payoffs[one] != payoffs[other]


def test_rounding_is_tolerated_but_no_penalty_or_shift_widens_it():
    A = np.array([[0.1 + 0.2, 0.3 - 0.1 - 0.2, 1], [2, 1, 0], [-1e15] * 3])
    B = np.array([[0.3, 0, 1], [2, 1, 0], [-1e15] * 3])
    assert RoleGame.from_game([A, B.T]).to_game().payoffs[0].tolist() == A.tolist()
    for shift, error in [(0, 1e-11), (1e12, 0.01)]:
        with pytest.raises(ValueError, match="not symmetric"):
            RoleGame.from_game([A + shift, B.T + shift + error * np.eye(3)])


@pytest.mark.parametrize("players", [2, 3, 4])
def test_the_first_players_view_averages_over_the_opponents_orders(players):
    table = fpcore.random_game((3,) * players, rng=0)
    orders = itertools.permutations(range(1, players))
    mean = np.mean([table.payoffs[0].transpose(0, *order) for order in orders], axis=0)
    np.testing.assert_allclose(first_players_view(table).to_game().payoffs[0], mean)


@pytest.mark.resources
def test_an_incomplete_game_is_refused_without_its_tables():
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="167,668,500 of the game's 167,668,501"):
            RoleGame(1000, 4, [[1000, 0, 0, 0]], [[1, 0, 0, 0]])
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("actions", "frame"), [(None, True), (["hawk", "dove"], True), (["hawk", "dove"], False)]
)
def test_the_columns_of_frames_go_by_their_names(actions, frame):
    pd = pytest.importorskip("pandas")
    counts = pd.DataFrame({"hawk": [2, 1, 0], "dove": [0, 1, 2]})
    payoffs = pd.DataFrame({"dove": [0, 5, 1], "hawk": [-1, 2, 0]})
    if actions:
        counts = counts[["dove", "hawk"]] if frame else counts.to_numpy()
    game = RoleGame(2, 2, counts, payoffs, actions=actions)
    assert game.to_game().payoffs[0].tolist() == [[-1, 2], [5, 1]]
