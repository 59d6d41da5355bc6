"""Games and strategies held in pandas objects or dicts keep their labels, and go by them."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest

import fpcore
from fpcore import Game

A = np.array([[3.0, 0, 1], [5, 1, 7]])
B = np.array([[2.0, 6, 4], [0, 9, 8]])
ROWS, COLUMNS = ("up", "down"), ("left", "mid", "right")
FA, FB = pd.DataFrame(A, ROWS, COLUMNS), pd.DataFrame(B, ROWS, COLUMNS)
SQUARE = pd.DataFrame([[3, 0], [5, 1]], ["C", "D"], ["C", "D"])
GAME = Game([A, B], ["Ann", "Bo"], [ROWS, COLUMNS])
PROFILE = ([0.25, 0.75], [0.625, 0, 0.375])


def assert_game(game, payoffs, actions):
    np.testing.assert_array_equal(game.payoffs, payoffs)
    assert game.actions == actions


@pytest.mark.parametrize(
    "frames",
    [
        [FA, FB],
        (FA, FB.iloc[::-1, [2, 0, 1]]),
        [FA, FB.T.iloc[::-1]],
        [FA, B],
        [A.tolist(), FB],
        [pd.DataFrame(A), FB],
        [FA.reset_index(drop=True), FB.iloc[:, ::-1]],
        [FA.astype("Int64"), FB.astype({"left": "Float32", "mid": "UInt8"}).iloc[::-1]],
        [FA.astype(object), FB.set_axis(pd.CategoricalIndex(ROWS)).iloc[::-1]],
        [FA.stack(), FB.stack().iloc[::-1]],
    ],
)
def test_frames_in_any_order_give_one_game(frames):
    assert_game(Game(frames), [A, B], (ROWS, COLUMNS))
    assert_game(fpcore.as_game(frames), [A, B], (ROWS, COLUMNS))


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        ([30, 10, 20], ("30", "10", "20")),
        ([2, 0, 1], ("2", "0", "1")),
        ([0, 1, 2], ("0", "1", "2")),
        ([0.5, 1.5, np.nan], ("0.5", "1.5", "nan")),
        (pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)]), ("a / 1", "a / 2", "b / 1")),
        (pd.period_range("2020-01", periods=3, freq="M"), ("2020-01", "2020-02", "2020-03")),
    ],
)
def test_labels_of_any_kind_align(labels, names):
    payoffs = np.random.default_rng(0).random((2, 3, 3))
    a, b = (pd.DataFrame(table, labels, labels) for table in payoffs)
    mix = pd.Series([0.5, 0.3, 0.2], labels)
    wanted = fpcore.epsilon(payoffs, [mix.to_numpy()] * 2)
    for order in map(list, itertools.permutations(range(3))):
        game = Game([a, b.iloc[order, order[::-1]]])
        assert_game(game, payoffs, (names, names))
        assert_game(Game.symmetric(a.iloc[:, order]), [payoffs[0], payoffs[0].T], (names, names))
        assert fpcore.epsilon(game, [mix.iloc[order], mix.iloc[order].to_dict()]) == wanted
    batch = fpcore.fictitious_play_batch([game] * 2, init=[[mix.iloc[::-1]] * 2], iterations=0)
    assert batch.epsilon.tolist() == [wanted] * 2


def test_default_numbering_names_nothing():
    read = pd.read_csv(io.StringIO("2,6,4\n0,9,8"), header=None)
    for second in (pd.DataFrame(B), read, pd.DataFrame(B).iloc[::-1]):
        assert_game(Game([pd.DataFrame(A), second]), [A, B], (("1", "2"), ("1", "2", "3")))
    assert Game.zero_sum(read)._labels == Game.zero_sum(B)._labels


def test_one_frame():
    assert_game(Game.zero_sum(FA), [A, -A], (ROWS, COLUMNS))
    assert_game(Game([FA.iloc[0]]), A[:1], (COLUMNS,))
    assert Game.symmetric(SQUARE.reset_index(drop=True)).actions == (("C", "D"),) * 2
    rows = [FA.iloc[0], FA.iloc[1, ::-1]]
    assert_game(Game.zero_sum(rows), [A, -A], (("1", "2"), COLUMNS))
    prices = pd.read_csv(io.StringIO(",1.00,0.50\n0.50,1,2\n1.00,3,4"), index_col=0)
    assert_game(Game.symmetric(prices), [[[2, 1], [4, 3]], [[2, 4], [1, 3]]], (("0.5", "1.0"),) * 2)


def test_repeated_labels_stay_where_no_order_is_in_doubt():
    a, b = (frame.set_axis(["x", "y", "x"], axis=1) for frame in (FA, FB))
    game = Game([a, b.iloc[::-1]])
    assert_game(game, [A, B], (ROWS, ("x", "y", "x")))
    result = fpcore.fictitious_play(game, rng=0, iterations=3)
    assert list(result.to_dict()["Player 2"]) == ["x", "y", "x (3)"]
    assert fpcore.epsilon(game, result.to_dict()) == result.epsilon
    with pytest.raises(ValueError, match=r"labels repeat \('x'\)"):
        Game([a, b.iloc[:, [0, 2, 1]]])


def test_named_axes_name_the_players():
    named = SQUARE.rename_axis(index="Ann", columns="Bo")
    assert Game([named, named]).players == Game.zero_sum(named).players == ("Ann", "Bo")
    assert Game([named, named], ["a", "b"]).players == ("a", "b")
    assert Game.zero_sum(SQUARE.rename_axis("corner")).players == ("Player 1", "Player 2")
    np.testing.assert_array_equal(Game([named, named.T]).payoffs, Game.symmetric(named).payoffs)
    with pytest.raises(ValueError, match="the other way round"):
        Game([named, 2 * named.T])


def test_given_actions_reorder_or_rename():
    assert_game(
        Game([FA, FB], actions=[["down", "up"], iter("abc")]),
        [A[::-1], B[::-1]],
        (("down", "up"), ("a", "b", "c")),
    )
    with pytest.raises(ValueError, match=r"actions\[0\] is 'down', 'Up', but the labels are 'up'"):
        Game([FA, FB], actions=[["down", "Up"], COLUMNS])


def test_three_players():
    payoffs = np.random.default_rng(0).random((3, 2, 2, 3))
    slices = [[pd.DataFrame(part, ROWS, COLUMNS) for part in table] for table in payoffs]
    slices[2][1] = slices[2][1].iloc[::-1, ::-1]
    assert_game(Game(slices), payoffs, (("1", "2"), ROWS, COLUMNS))
    index = pd.MultiIndex.from_product([["in", "out"], ROWS, COLUMNS], names=list("xyz"))
    long = pd.DataFrame(payoffs.reshape(3, -1).T, index, list("xyz"))
    parts = [long.x, long.y.unstack("x"), long.z.sample(frac=1, random_state=0)]
    for game in (Game(parts), Game(long[list("zxy")]), Game.from_cells(long.add_prefix("u"))):
        assert_game(game, payoffs, (("in", "out"), ROWS, COLUMNS))
        assert game.players == ("x", "y", "z")


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ([FA, FB.rename(index={"up": "Up"})], r"rows of payoffs\[1\] have 'Up'.*\[0\] have 'up'"),
        ([FA, FB.iloc[:, :2]], r"only the columns of payoffs\[0\] have 'right'"),
        ([FA, pd.DataFrame(A[:1])], r"rows of payoffs\[1\] number 1, but"),
        ([FA, FB.where(FB != 9)], r"payoffs\[1\]\.loc\['down', 'mid'\] is nan"),
        ([FA, FB.astype("Int64").where(FB != 9)], r"payoffs\[1\]\.loc\['down', 'mid'\] is nan"),
        ([FA.reset_index(), FB], r"payoffs\[0\]\.loc\[0, 'index'\] is 'up', not a real"),
        ([FA.iloc[:, :2], FA.iloc[:, :2].T], "transposed, labels and all"),
        ([FA.stack(), FB.stack().iloc[1:]], r"payoffs\[1\] lacks \('up', 'left'\)"),
        ([FA, FB.iloc[0]], "mixes DataFrames and Series"),
        ([FA, FB, FB], "n players need shape"),
        ([FA.iloc[:0], FB.iloc[:0]], "at least 1"),
        (FA, "lone 2x3 matrix"),
        (pd.DataFrame({"a": FA.stack(), "b": FB.stack()}), "lone 6x2 matrix"),
    ],
)
def test_what_does_not_match_is_refused_by_name(frames, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Game(frames)


def test_a_symmetric_game_needs_one_set_of_labels():
    with pytest.raises(ValueError, match=r"columns of matrix have 'left', 'mid'.*'up', 'down'"):
        Game.symmetric(FA.iloc[:, :2])


BY_NAME = {"Bo": {"right": 0.375, "left": 0.625}, "Ann": {"down": 0.75, "up": 0.25}}
FORMS = [
    BY_NAME,
    [BY_NAME["Ann"], PROFILE[1]],
    [pd.Series(BY_NAME["Ann"]), pd.Series(BY_NAME["Bo"], dtype="Float64")],
    [pd.Series(vector) for vector in PROFILE],
    pd.concat({player: pd.Series(mix) for player, mix in BY_NAME.items()}),
    fpcore.fictitious_play(GAME, init=[PROFILE], iterations=0).to_frame().iloc[::-1],
    fpcore.fictitious_play([A, B], init=[PROFILE], iterations=0),
    fpcore.fictitious_play(
        Game([B.T[::-1], A.T[::-1]], ["Bo", "Ann"], [COLUMNS[::-1], ROWS]),
        init=[(PROFILE[1][::-1], PROFILE[0])],
        iterations=0,
    ),
]


@pytest.mark.parametrize("profile", FORMS)
def test_a_profile_goes_by_name(profile):
    x, y = map(np.array, PROFILE)
    values = fpcore.action_values(GAME, profile)
    assert [v.tolist() for v in values] == [(A @ y).tolist(), (x @ B).tolist()]
    assert fpcore.epsilon(GAME, profile) == fpcore.epsilon(GAME, PROFILE)
    assert fpcore.best_responses(GAME, profile) == (1, 1)


@pytest.mark.parametrize("make", [pd.DataFrame, pd.Series])
def test_pandas_objects_by_player(make):
    assert fpcore.epsilon(GAME, make(BY_NAME)) == fpcore.epsilon(GAME, PROFILE)


@pytest.mark.parametrize("profile", FORMS)
def test_a_start_goes_by_name(profile):
    wanted = fpcore.fictitious_play(GAME, init=[PROFILE], iterations=2).to_dict()
    for init in [[profile]] + [profile] * (not isinstance(profile, list)):
        assert fpcore.fictitious_play(GAME, init=init, iterations=2).to_dict() == wanted
    assert fpcore.fictitious_play_batch([GAME], init=[profile], iterations=2).to_dict()[0] == wanted


@pytest.mark.parametrize(
    "mix",
    [
        pd.Series([0.25, 0.75], ["any", "labels"]),
        pd.Series([0.25, 0.75]).sort_values(ascending=False),
        {1: 0.75, 0: 0.25},
        {"2": 0.75, "1": 0.25},
    ],
)
def test_strategies_of_a_game_without_names(mix):
    assert fpcore.action_values([A, B], [mix, {"1": 1}])[1].tolist() == (PROFILE[0] @ B).tolist()


@pytest.mark.parametrize(
    ("game", "profile", "message"),
    [
        (GAME, [{"Up": 1}, {"mid": 1}], r"profile\[0\] has 'Up', but .* are 'up', 'down'"),
        (GAME, [{"up": 1}, pd.Series(1 / 3, list("abc"))], r"profile\[1\] has 'a', 'b', 'c'"),
        (GAME, [pd.Series(0.5, ["up", "up"]), {"mid": 1}], "'up' twice"),
        (GAME, [{"up": 0.5}, {"mid": 1}], "sums to 0.5"),
        (GAME, [{"up": "1"}, {"mid": 1}], r"profile\[0\]\['up'\] is '1', not a real"),
        (GAME, {"Ann": {"up": 1}}, "the players are 'Ann', 'Bo'"),
        (GAME, fpcore.solve(SQUARE.pipe(Game.symmetric)), r"profile\[0\] has 'D'"),
        ([A, B], [{1: 1}, {1: 1}], "may count from 0 or from 1"),
    ],
)
def test_a_profile_that_does_not_match_is_refused(game, profile, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fpcore.epsilon(game, profile)


def test_each_game_of_a_batch_keeps_its_names():
    games = [[FA, FB.iloc[::-1]], [FA.iloc[::-1, ::-1], FB]]
    start = list(BY_NAME.values())[::-1]
    batch = fpcore.fictitious_play_batch(games, init=[start], iterations=5)
    alone = fpcore.fictitious_play([FA, FB], init=[PROFILE], iterations=5).to_dict()
    assert batch.to_dict() == {0: alone, 1: alone}
    with pytest.raises(ValueError, match="game 1 of the batch: the labels do not match"):
        fpcore.fictitious_play_batch([[FA, FB], [FA, FB.add_prefix("x")]])


def test_the_peers_interfaces_align_too():
    def counts(*given):
        return np.concatenate(list(fpcore.compat.fictitious_play(*given, rng=0))[-1]).tolist()

    named = [{"up": 9}, pd.Series({"right": 1, "mid": 0, "left": 2})]
    assert counts(FA, FB.iloc[::-1], 4, named) == counts(A, B, 4, [[9, 0], [2, 0, 1]])
    model = fpcore.compat.FictitiousPlay(SQUARE[["D", "C"]])
    wanted = fpcore.compat.FictitiousPlay(SQUARE.to_numpy()).play(([0.25, 0.75], 0))
    played = model.play((pd.Series({"D": 0.75, "C": 0.25}), {"C": 1}))
    np.testing.assert_array_equal(played, wanted)


@pytest.mark.parametrize("mix", [{"a": 1}, pd.Series({"b": 0, "a": 1})])
def test_solve_starts_by_name_as_a_table_grows(mix):
    small = pd.DataFrame(np.eye(2), list("ab"), list("ab"))
    grown = pd.DataFrame(np.eye(3), list("cba"), list("cba"))
    first = fpcore.solve([small, small], init=[mix, mix])
    assert first.to_dict()["Player 1"] == {"a": 1, "b": 0}
    assert fpcore.solve([grown, grown], init=first).to_dict()["Player 2"]["a"] == 1


def test_a_solved_batch_keeps_its_names():
    batch = fpcore.solve_batch([[FA, FB.iloc[::-1]], [FA.iloc[::-1, ::-1], FB]])
    wanted = {"Player 1": {"up": 0, "down": 1}, "Player 2": {"left": 0, "mid": 1, "right": 0}}
    assert batch.to_dict() == {0: wanted, 1: wanted}
