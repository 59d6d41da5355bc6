"""The one rule for payoffs that are equal up to rounding, against exact arithmetic."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import fpcore
from fpcore.games import _rounding


def cournot(points, firms, number, scale=1):
    """Each firm's profit, in floats or in fractions."""
    steps = np.linspace(0, 1, points)
    if number is Fraction:
        steps = np.array([Fraction(k, points - 1) for k in range(points)])
    grids = np.meshgrid(*[steps] * firms, indexing="ij")
    price = 1
    for quantity in grids:
        price = price - quantity
    return np.array([q * (price - number(1) / 10) * scale for q in grids])


def ranks(payoffs):
    """Which payoffs of each player are equal, and in what order they are."""
    return [np.unique(table, return_inverse=True)[1].ravel().tolist() for table in payoffs]


@pytest.mark.parametrize(("points", "firms"), [(11, 2), (31, 2), (101, 2), (11, 3)])
def test_merged_payoffs_are_the_floats_of_the_exact_ones(points, firms):
    game = fpcore.Game(cournot(points, firms, float))
    assert _rounding.has_near_ties(game)
    merged = _rounding.merge_ties(game)
    assert merged.payoffs.tolist() == cournot(points, firms, Fraction).astype(float).tolist()
    assert not _rounding.has_near_ties(merged)


@pytest.mark.parametrize("scale", [1e-30, np.pi, 1e9, 1e200])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("penalty", [None, -1e9, -1e30])
def test_ties_are_found_in_any_units_and_beside_penalties(scale, dtype, penalty):
    scale = min(max(scale, 1e-20), 1e3) if dtype is np.float32 else scale
    payoffs, exact = cournot(11, 2, float, scale).astype(dtype), cournot(11, 2, Fraction)
    if dtype is np.float32:
        payoffs = payoffs * dtype(3) / dtype(7) + payoffs * dtype(4) / dtype(7)
    if penalty:
        payoffs[:, 7:], exact[:, 7:] = penalty * scale, -100
    assert ranks(_rounding.merge_ties(fpcore.Game(payoffs)).payoffs) == ranks(exact)


@pytest.mark.parametrize("seed", range(20))
def test_random_and_integer_games_are_left_alone(seed):
    rng = np.random.default_rng(seed)
    normal, whole = rng.standard_normal((2, 8, 8)), rng.integers(-3, 3, (2, 8, 8))
    penalized = np.where(rng.random(normal.shape) < 0.7, -1e15, normal)
    tables = [normal, normal * 1e-30, normal.round(2), penalized, whole, whole + 2**52]
    for payoffs in tables:
        game = fpcore.Game(payoffs)
        assert not _rounding.has_near_ties(game)
        assert _rounding.merge_ties(game) is game


@pytest.mark.parametrize(
    ("column", "tied"),
    [
        ([0.1 + 0.2, 0.3], True),
        ([0.1 + 0.2 - 0.3, 0, 1], True),
        ([0.5, 0, -1e18], False),
        ([1 + 1e-14, 1], False),
        ([1e-20, 2e-20, 3e-20, -1], False),
    ],
)
def test_a_few_payoffs(column, tied):
    assert _rounding.has_near_ties(fpcore.Game([column])) is tied


def test_a_role_game_merges_as_its_table_does():
    table = fpcore.Game(cournot(11, 3, float))
    merged = _rounding.merge_ties(fpcore.RoleGame.from_game(table)).to_game()
    assert merged.payoffs.tolist() == _rounding.merge_ties(table).payoffs.tolist()


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.float16])
@pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame])
def test_win_rates_are_constant_sum_and_symmetric_in_their_own_precision(dtype, wrap):
    ratings = np.random.default_rng(0).standard_normal(30)
    rates = (1 / (1 + np.exp(ratings - ratings[:, None]))).astype(dtype)
    game = pickle.loads(pickle.dumps(fpcore.Game([wrap(rates), wrap(1 - rates)])))
    assert _rounding.is_constant_sum(game.payoffs, game._precision)
    assert _rounding.is_antisymmetric(game.payoffs[0], game._precision)
    assert fpcore.RoleGame.from_game(game).sizes == (2,)
    others = 1 - rates
    others[3, 4] += max(100 * np.finfo(dtype).eps, 1e-10)
    game = fpcore.Game([wrap(rates), wrap(others)])
    assert not _rounding.is_constant_sum(game.payoffs, game._precision)
    with pytest.raises(ValueError, match=r"not symmetric.*\[3, 4\]"):
        fpcore.RoleGame.from_game(game)


@pytest.mark.parametrize("penalty", [0, 1e9, 1e300])
def test_a_constant_sum_in_any_units_and_no_penalty_hides_a_difference(penalty):
    mine = np.random.default_rng(1).standard_normal((6, 5))
    mine[0, 1] -= penalty
    assert _rounding.is_constant_sum(np.array([mine, 7.1 - mine / 3]))
    theirs = -mine
    theirs[2, 2] += 1e-9
    assert not _rounding.is_constant_sum(np.array([mine, theirs]))


@pytest.mark.parametrize("dtype", [np.float32, np.float16])
def test_ties_by_chance_in_short_floats_are_told_from_a_formula_s(dtype):
    for seed, actions in enumerate((10, 30, 100, 100, 100)):
        payoffs = np.random.default_rng(seed).random((2, actions, actions)).astype(dtype)
        assert not _rounding.has_near_ties(fpcore.Game(payoffs))
    for points in (11, 21, 101) if dtype is np.float32 else (11,):
        q = np.linspace(0, 1, points, dtype=dtype)
        profits = q[:, None] * (1 - q[:, None] - q - dtype(0.1))
        assert _rounding.has_near_ties(fpcore.Game.symmetric(profits))


def test_a_role_game_remembers_the_precision_of_its_function():
    game = fpcore.RoleGame.from_function(3, 2, lambda counts: (counts / 3).astype(np.float32))
    assert game._precision == game.restrict([0])._precision == np.finfo(np.float32).eps


def test_whole_numbers_in_short_floats_loosen_no_tolerance():
    scores = np.array([[3, 0], [1, 2]], np.float32) + np.float32(10**6)
    assert _rounding.tolerance_floor(fpcore.Game.zero_sum(scores)) == 0
    assert _rounding.tolerance_floor(fpcore.Game.zero_sum(scores / 7)) > 0
