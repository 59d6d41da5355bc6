"""Arrays of xarray, polars, Arrow, SciPy and ml_dtypes make the game that they show."""

import itertools

import ml_dtypes
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray as xr

import fpcore
from fpcore import Game

A, B = np.random.default_rng(0).integers(0, 50, (2, 3, 3)).astype(float)
ROWS, COLUMNS = ["up", "mid", "down"], ["l", "c", "r"]


def data_array(values, rows=ROWS, columns=COLUMNS):
    return xr.DataArray(values, {"Ann": rows, "Bo": columns}, ["Ann", "Bo"])


def polars(values, rows=ROWS, columns=COLUMNS):
    return pl.DataFrame({"row": rows} | dict(zip(columns, values.T, strict=True)))


@pytest.mark.parametrize(
    "tables",
    [
        [data_array(A), data_array(B).T],
        [data_array(A), data_array(B).sortby("Bo").sortby("Ann").T],
        [data_array(A), pd.DataFrame(B, ROWS, COLUMNS).sort_index()],
        [data_array(A), B],
        xr.Dataset({"first": data_array(A), "second": data_array(B).T}),
        xr.concat([data_array(B), data_array(A)], pd.Index(["Bo", "Ann"], name="who")).transpose(
            "Ann", "who", "Bo"
        ),
        [polars(A), polars(B).sort("row").select("r", "row", "l", "c")],
        [polars(A), polars(B.T, COLUMNS, ROWS)],
        [polars(A).to_arrow(), polars(B).sort("row").to_arrow()],
    ],
)
def test_labels_align_the_tables(tables):
    game = Game(tables)
    assert game.payoffs.tolist() == [A.tolist(), B.tolist()]
    assert game.actions == (tuple(ROWS), tuple(COLUMNS))


def test_dimensions_align_tables_whose_labels_cannot():
    same = [data_array(A, ROWS, ROWS), data_array(B, ROWS, ROWS).T]
    bare = [xr.DataArray(A, dims=["x", "y"]), xr.DataArray(B.T, dims=["y", "x"])]
    for tables in (same, bare):
        assert Game(tables).payoffs.tolist() == [A.tolist(), B.tolist()]
    assert Game([same[0], same[0].T]).payoffs.tolist() == [A.tolist(), A.T.tolist()]


@pytest.mark.parametrize("order", list(itertools.permutations("xyz")))
def test_three_players_in_any_order_of_dimensions(order):
    payoffs = np.random.default_rng(1).random((3, 2, 2, 2))
    labels = {name: [f"{name}0", f"{name}1"] for name in "xyz"}
    first, second, third = (xr.DataArray(table, labels, list("xyz")) for table in payoffs)
    game = Game([first, second.transpose(*order), third.sortby("y", ascending=False)])
    assert (game.payoffs.tolist(), game.players) == (payoffs.tolist(), ("x", "y", "z"))


def test_columns_without_row_labels_and_a_pivot_on_numbers():
    first, second = (pl.DataFrame(table, COLUMNS, orient="row") for table in (A, B))
    assert Game([first, second.select(COLUMNS[::-1])]).payoffs[1].tolist() == B.tolist()
    assert Game([pl.DataFrame(A), pl.DataFrame(B)]).actions[1] == ("1", "2", "3")
    prices = polars(A, [0.5, 1.0, 1.5], ["0.5", "1.0", "1.5"])
    assert Game.symmetric(prices.reverse()).payoffs[0].tolist() == A[::-1, ::-1].tolist()


def test_labels_that_do_not_match_and_gaps_are_refused():
    with pytest.raises(ValueError, match=r"only .*payoffs\[1\] have 'x'"):
        Game([data_array(A), data_array(B, ["up", "mid", "x"])])
    with pytest.raises((TypeError, ValueError), match=r"matrix\['down', 'l'\] is None"):
        Game.zero_sum(pa.table({"row": ["up", "down"], "l": [1.0, None]}))


def test_labelled_strategies():
    game = Game([data_array(A), data_array(B)])
    drawn = pl.Series(["r", "r", "l", "r"]).value_counts(normalize=True)
    profile = [xr.DataArray([0.75, 0.25], {"Ann": ["down", "up"]}), drawn]
    x, y = np.array([[0.25, 0, 0.75]] * 2)
    assert fpcore.expected_payoffs(game, profile).tolist() == [x @ A @ y, x @ B @ y]
    result = fpcore.solve(game, rng=0)
    assert fpcore.epsilon(game, pl.from_pandas(result.to_frame()).reverse()) == result.epsilon


@pytest.mark.parametrize("dtype", [int, float, np.float32])
@pytest.mark.parametrize("first", [0, 1])
def test_counted_draws_go_by_label_in_a_game_without_names(dtype, first):
    drawn = pd.Series(np.array([2, 2, 2, 2, 2, 0, 0, 1], dtype) + first)
    values = fpcore.action_values([A, B], [0, drawn.value_counts(normalize=True)])
    assert values[0].tolist() == (A @ [0.25, 0.125, 0.625]).tolist()


@pytest.mark.parametrize("draws", [[0.3, 0.3, 0.1, 0.2], [30, 30, 10, 20], list("ccab")])
def test_counted_draws_that_name_no_action_are_refused(draws):
    with pytest.raises(ValueError, match="no names to match"):
        fpcore.epsilon([A, B], [0, pd.Series(draws).value_counts(normalize=True)])


def test_a_mask_is_seen_at_any_depth():
    masked = np.ma.masked_equal(A, A[1, 2])
    with pytest.raises(ValueError, match=r"payoffs\[0\]\[0\] has masked entries"):
        fpcore.solve_batch([[masked, B]])
    with pytest.raises(ValueError, match=r"payoffs\[1\]\[1\] has masked entries"):
        Game([B.tolist(), list(masked)])
    assert Game([np.ma.array(A), B]).payoffs[0].tolist() == A.tolist()


@pytest.mark.parametrize(
    "convert",
    [
        scipy.sparse.csr_matrix,
        scipy.sparse.coo_array,
        scipy.sparse.dok_array,
        lambda table: table.astype(ml_dtypes.bfloat16),
    ],
)
def test_sparse_matrices_and_short_floats(convert):
    assert Game([convert(A), convert(B)]).payoffs.tolist() == [A.tolist(), B.tolist()]
    assert Game.zero_sum(convert(A)).payoffs[0].tolist() == A.tolist()
    batch = fpcore.solve_batch([[convert(A), B]])
    assert fpcore.epsilon([A, B], [strategy[0] for strategy in batch.strategies]) < 1e-9


def test_a_huge_sparse_matrix_is_refused_before_it_is_filled_in():
    with pytest.raises(ValueError, match="limit"):
        Game.zero_sum(scipy.sparse.coo_array((10**6, 10**6)))


@pytest.mark.parametrize("convert", [np.array, np.ndarray.tolist, pd.DataFrame])
def test_nashpys_two_arguments_are_told_to_be_a_list(convert):
    with pytest.raises(ValueError, match=r"Game\(\[A, B\]\)"):
        Game(convert(A), convert(B))


def test_an_opposite_is_not_taken_for_a_slip():
    with pytest.raises(ValueError, match="'min-welfare': choose from"):
        fpcore.correlated_equilibrium([A, B], select="min-welfare")
    with pytest.raises(ValueError, match="did you mean 'max-welfare'"):
        fpcore.correlated_equilibrium([A, B], select="maximum welfare")


def test_one_data_array_of_many_games_keeps_its_labels():
    games = [xr.concat([data_array(A + k), data_array(B * k)], "player") for k in (1, -1, 2)]
    games = [game.assign_coords(player=["Ann", "Bo"]) for game in games]
    stack = xr.concat(games, "game").isel(player=[1, 0]).transpose("game", "Ann", "Bo", "player")
    batch = fpcore.solve_batch(stack, rng=0)
    assert batch.to_dict() == fpcore.solve_batch(games, rng=0).to_dict()
    assert list(batch.to_dict()[2]["Bo"]) == COLUMNS
    with pytest.raises(ValueError, match="needs the games first"):
        fpcore.solve_batch(stack.transpose("player", ...))


@pytest.mark.parametrize("init", [[(2, 2), (0, 0), (1, 1)], [("down", "r"), ("up", "l")]])
def test_a_batch_starts_from_a_pure_profile_for_each_game(init):
    game = Game.symmetric(np.eye(3), actions=[ROWS, COLUMNS])
    batch = fpcore.solve_batch([game] * len(init), init=init)
    assert np.array_equal(batch.strategies[1], np.eye(3)[[2, 0, 1][: len(init)]])


def test_samples_are_told_how_to_become_a_game():
    with pytest.raises(TypeError, match=r"data\.estimate\(\)"):
        Game(fpcore.EmpiricalGame.from_trials([[0, 0]], [[1, 2]]))


def test_one_data_array_of_many_matrices_keeps_its_labels():
    matrices = [data_array(A), data_array(B)]
    batch = fpcore.minimax(xr.concat(matrices, "game"))
    assert batch.to_dict() == fpcore.minimax(matrices).to_dict()
    assert list(batch.to_dict()[1]["Ann"]) == ROWS
