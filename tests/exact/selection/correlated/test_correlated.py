"""correlated_equilibrium, against exact arithmetic, cvxpy and HiGHS."""

import pickle
import time

import cvxpy
import numpy as np
import pytest
import reference
import solve_games
from choice_games import (
    blotto,
    incentive_rows,
    least_cost_by_highs,
    sparse_incentive_rows,
    welfare_by_highs,
)
from numpy.testing import assert_allclose, assert_array_equal

import fpcore

both_kinds = pytest.mark.parametrize("coarse", [False, True])
both_aims = pytest.mark.parametrize("select", ["max-gini", "max-welfare"])
CHICKEN = fpcore.Game.symmetric([[6, 2], [7, 0]], ["Ann", "<Bo>"], [["yield", "dare"]] * 2)

AWKWARD = {
    name: solve_games.KINDS[name]
    for name in (
        "ties broken by 1e-8",
        "tiny",
        "the largest floats",
        "shifted",
        "players on their own scales",
        "heavy tails",
        "nothing but a penalty varies",
    )
} | {"penalties": solve_games.penalized(solve_games.opposed, -1e9, 0.2)}


def assert_holds(payoffs, result):
    """Check each player's gain in rational arithmetic."""
    assert result.converged
    assert result.distribution.min() >= 0
    assert abs(result.distribution.sum() - 1) < 1e-14
    exact, shares = reference.exact(payoffs), reference.exact(result.distribution)
    for i, table in enumerate(exact):
        mine, told = (np.moveaxis(a, i, 0).reshape(a.shape[i], -1) for a in (table, shares))
        values = told.dot(mine.T)
        gains = values - values.diagonal()[:, None]
        gain = gains.sum(axis=0).max() if result.coarse else gains.max(axis=1).sum()
        loss = (told * (mine.max(axis=0) - mine)).sum()
        assert gain * 10**10 <= table.max() - table.min()
        assert gain <= loss / 10**8 + (told * abs(mine)).sum() / 2**49
        assert gain - loss / 10**14 <= result.epsilon


def gini_by_cvxpy(payoffs, coarse):
    rows = incentive_rows(payoffs, coarse)
    x = cvxpy.Variable(rows.shape[1], nonneg=True)
    problem = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.sum_squares(x)), [rows @ x <= 0, cvxpy.sum(x) == 1]
    )
    return problem.solve("CLARABEL"), x.value


@both_kinds
@pytest.mark.parametrize("kind", ["opposed", "tied", "duplicated", "symmetric", "with_bystanders"])
def test_against_other_solvers(kind, coarse):
    for seed in range(2):
        payoffs = getattr(solve_games, kind)(np.random.default_rng(seed))
        even = fpcore.correlated_equilibrium(payoffs, coarse)
        rich = fpcore.correlated_equilibrium(payoffs, coarse, "max-welfare")
        squares, expected = gini_by_cvxpy(payoffs, coarse)
        assert (even.distribution**2).sum() == pytest.approx(squares, abs=1e-7)
        assert_allclose(even.distribution.ravel(), expected, atol=2e-4)
        assert rich.payoffs.sum() == pytest.approx(welfare_by_highs(payoffs, coarse), abs=1e-7)
        for result in (even, rich):
            assert result.converged
            assert (incentive_rows(payoffs, coarse) @ result.distribution.ravel()).max() < 1e-12
            assert_allclose(
                result.payoffs, [(u * result.distribution).sum() for u in payoffs], atol=1e-13
            )


@both_aims
@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_payoffs_in_exact_arithmetic(kind, select):
    for seed in range(2, 6):
        payoffs = AWKWARD[kind](np.random.default_rng(seed))
        assert_holds(payoffs, fpcore.correlated_equilibrium(payoffs, seed % 2 == 1, select))


@both_aims
@both_kinds
def test_sets_of_a_single_point(coarse, select):
    def distribution(game):
        return fpcore.correlated_equilibrium(game, coarse, select).distribution

    assert_array_equal(
        distribution(fpcore.Game.zero_sum([[1, -1], [-1, 1]])), np.full((2, 2), 0.25)
    )
    assert_array_equal(distribution(fpcore.Game.symmetric([[3, 0], [5, 1]])), [[0, 0], [0, 1]])
    assert_array_equal(distribution([[1, 3, 2]]), [0, 1, 0])
    assert_array_equal(distribution(np.ones((3, 1, 1, 1))), [[[1]]])
    uneven = fpcore.Game.zero_sum([[3, -1], [-2, 1]])
    assert_allclose(distribution(uneven), np.outer([3, 4], [2, 5]) / 49, atol=1e-14)


def with_a_bystander(payoffs):
    """The same equilibria, where no shortcut for two players applies."""
    return np.array([*payoffs, np.zeros_like(payoffs[0])])[..., None]


@both_aims
@pytest.mark.parametrize("size", [14, 150])
def test_a_zero_sum_game_has_only_its_nash_equilibrium(size, select):
    game = fpcore.random_game((size, size), 0, -1)
    expected = np.outer(*fpcore.solve(game).strategies)
    for payoffs in [game.payoffs] + [with_a_bystander(game.payoffs)] * (size < 20):
        result = fpcore.correlated_equilibrium(payoffs, select=select)
        assert result.converged
        assert_allclose(result.distribution.squeeze(), expected, atol=1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_opposed_players_with_many_equilibria(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-1, 2, (6, 2)) @ rng.integers(-2, 3, (2, 5)) * 1.0
    payoffs = np.array([matrix, 3 - 2 * matrix])
    result = fpcore.correlated_equilibrium(payoffs)
    assert_holds(payoffs, result)
    assert_allclose(result.distribution.ravel(), gini_by_cvxpy(payoffs, False)[1], atol=2e-4)
    general = fpcore.correlated_equilibrium(with_a_bystander(payoffs))
    assert_allclose(result.distribution, general.distribution[..., 0], atol=1e-12)


def is_most_even(payoffs, result):
    """No equilibrium lies in a direction in which the sum of squares falls."""
    shares = result.distribution.ravel()
    rows = sparse_incentive_rows(payoffs, result.coarse)
    return least_cost_by_highs(rows, shares) >= shares @ shares * (1 - 1e-6)


@pytest.mark.parametrize(
    ("shape", "correlation", "coarse"),
    [
        ((4, 160), -1, True),
        ((160, 4), -0.999, True),
        ((25, 25), -1, True),
        ((3, 3, 60), 0, False),
        ((2, 50, 3), -0.4, False),
        ((60, 5), -0.9, False),
    ],
)
def test_narrow_and_opposed_games(shape, correlation, coarse, monkeypatch):
    monkeypatch.setattr("fpcore._numerics.arithmetic._MOST_DECIMALS", 0)
    payoffs = fpcore.random_game(shape, 0, correlation).payoffs
    even = fpcore.correlated_equilibrium(payoffs, coarse)
    rich = fpcore.correlated_equilibrium(payoffs, coarse, "max-welfare")
    rows = sparse_incentive_rows(payoffs, coarse)
    for result in (even, rich):
        assert result.converged
        assert (rows @ result.distribution.ravel()).max() < 1e-12
    assert is_most_even(payoffs, even)
    best = -least_cost_by_highs(rows, -payoffs.sum(axis=0).ravel())
    assert rich.payoffs.sum() == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize(
    ("shape", "correlation", "coarse"),
    [((5, 10_000), -1, True), ((10_000, 5), -0.9999, True), ((300, 300), -1, True)],
)
def test_many_actions(shape, correlation, coarse):
    game = fpcore.random_game(shape, 1, correlation)
    result = fpcore.correlated_equilibrium(game, coarse)
    assert result.converged
    shares, (mine, theirs) = result.distribution, game.payoffs
    assert (mine @ shares.sum(axis=0)).max() < (mine * shares).sum() + 1e-11
    assert (shares.sum(axis=1) @ theirs).max() < (theirs * shares).sum() + 1e-11


@pytest.mark.parametrize("seed", range(6))
def test_coarse_equilibria_of_a_constant_sum_with_ties(seed):
    matrix = np.random.default_rng(seed).integers(-1, 2, (6, 7)) * 1.0
    result = fpcore.correlated_equilibrium([matrix, 3 - 2 * matrix], coarse=True)
    assert_holds(np.array([matrix, 3 - 2 * matrix]), result)
    assert is_most_even(np.array([matrix, -matrix]), result)


@both_aims
@both_kinds
def test_a_sum_that_is_constant_in_float32(coarse, select):
    wins = np.random.default_rng(0).random((60, 60))
    short = wins.astype(np.float32)
    result = fpcore.correlated_equilibrium([short, 1 - short], coarse, select)
    assert result.converged
    assert result.epsilon == fpcore.epsilon([short, 1 - short], result) < 1e-6
    exact = fpcore.correlated_equilibrium([wins, -wins], coarse, select)
    assert_allclose(result.distribution, exact.distribution, atol=1e-5)


@both_kinds
def test_epsilon_takes_a_result(coarse):
    result = fpcore.correlated_equilibrium(CHICKEN, coarse, "max-welfare")
    assert fpcore.epsilon(CHICKEN, result) == result.epsilon
    # By always daring, Ann gains 4 half the time, and loses 2 a quarter of it.
    bolder = fpcore.Game([[[3, 2], [7, 0]], CHICKEN.payoffs[1]], CHICKEN.players, CHICKEN.actions)
    assert fpcore.epsilon(bolder, result) == pytest.approx(1.5)
    meeker = fpcore.Game([[[6, 2], [2, 0]], CHICKEN.payoffs[1]], CHICKEN.players, CHICKEN.actions)
    assert fpcore.epsilon(meeker, result) == pytest.approx(1)


def travelers(mine, theirs):
    return np.minimum(mine, theirs) + 2 * np.sign(theirs - mine)


def prices(mine, theirs):
    return (mine + 1) * (300 - mine) * (1 + np.sign(theirs - mine))


def contest(mine, theirs):
    return 100 * (mine + 1) / (mine + theirs + 2) - mine


@both_aims
@pytest.mark.parametrize(("payoff", "last"), [(travelers, 0), (contest, 24)])
def test_a_long_chain_of_dominance(payoff, last, select):
    game = fpcore.Game.symmetric(payoff(*np.indices((99, 99))))
    result = fpcore.correlated_equilibrium(game, select=select)
    assert result.converged
    assert result.distribution[last, last] == 1


@pytest.mark.parametrize("payoff", [travelers, prices, np.minimum, np.greater_equal])
def test_dominance_keeps_every_equilibrium(payoff):
    payoffs = fpcore.Game.symmetric(payoff(*np.indices((6, 6))) * 1.0).payoffs
    even = fpcore.correlated_equilibrium(payoffs)
    assert_allclose(even.distribution.ravel(), gini_by_cvxpy(payoffs, False)[1], atol=2e-4)
    rich = fpcore.correlated_equilibrium(payoffs, select="max-welfare")
    assert rich.payoffs.sum() == pytest.approx(welfare_by_highs(payoffs, False))


def test_crowded_games():
    matrix = blotto(4, 3)
    payoffs = with_a_bystander([matrix, -matrix])
    result = fpcore.correlated_equilibrium(payoffs)
    assert_holds(payoffs, result)
    assert (result.distribution**2).sum() == pytest.approx(
        gini_by_cvxpy(payoffs, False)[0], abs=1e-7
    )
    payoffs = fpcore.random_game((19, 19), 0, -0.95).payoffs
    result = fpcore.correlated_equilibrium(payoffs, select="max-welfare")
    assert_holds(payoffs, result)
    assert result.payoffs.sum() == pytest.approx(welfare_by_highs(payoffs, False), abs=1e-7)


def test_floats_recover_from_a_singular_basis(monkeypatch):
    monkeypatch.setattr("fpcore._numerics.arithmetic._MOST_DECIMALS", 0)
    payoffs = fpcore.random_game((30, 30), 6).payoffs
    result = fpcore.correlated_equilibrium(payoffs, select="max-welfare")
    assert result.converged
    assert result.payoffs.sum() == pytest.approx(welfare_by_highs(payoffs, False), abs=1e-6)


def test_nearly_opposed_players_whose_multipliers_are_slow_to_grow():
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(2, 18))
    wins = 1 / (1 + np.exp(np.outer(x, y) - np.outer(y, x)))
    payoffs = fpcore.Game.symmetric(wins - 0.01 * rng.random((18, 1))).payoffs
    result = fpcore.correlated_equilibrium(payoffs, time_limit=20)
    assert_holds(payoffs, result)
    assert_allclose(result.distribution.ravel(), gini_by_cvxpy(payoffs, False)[1], atol=2e-4)


@both_aims
@pytest.mark.parametrize("penalty", [-1e9, -1e15, -1e300])
def test_a_forbidden_action_changes_nothing(penalty, select):
    payoffs = fpcore.random_game((4, 4), 1, -0.8).payoffs
    wider = np.concatenate([payoffs, [[[penalty] * 4], [[0] * 4]]], axis=1)
    plain, result = (fpcore.correlated_equilibrium(u, select=select) for u in (payoffs, wider))
    assert_holds(wider, result)
    assert_allclose(result.distribution, [*plain.distribution, [0] * 4], atol=1e-9)


def test_a_distant_prize_hides_no_welfare():
    payoffs = np.full((2, 3, 3), -1.0)
    payoffs[:, :2, :2] = CHICKEN.payoffs
    payoffs[1, 2] = -2, -2, 1e17
    result = fpcore.correlated_equilibrium(
        payoffs - [[[0], [0], [9]], [[0]] * 3], False, "max-welfare"
    )
    assert_allclose(result.payoffs, 5.25)


def test_the_result():
    stored = pickle.dumps(fpcore.correlated_equilibrium(CHICKEN, select="max-welfare"))
    assert b"_result" not in stored
    result = pickle.loads(stored)
    assert not result.distribution.flags.writeable
    assert result.to_dict()["yield", "dare"] == pytest.approx(0.25)
    frame = result.to_frame()
    assert list(frame) == ["Ann", "<Bo>", "probability"]
    assert frame.iloc[2].tolist() == ["dare", "yield", pytest.approx(0.25)]
    assert repr(result).splitlines()[2].split() == ["0.5", "yield", "yield"]
    assert "&lt;Bo&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("game", "options", "error", "reason"),
    [
        (CHICKEN, {"select": "max-entropy"}, ValueError, "max-gini, max-welfare"),
        (CHICKEN, {"coarse": "max-welfare"}, TypeError, "coarse must be"),
        (CHICKEN, {"time_limit": -1}, ValueError, "time_limit"),
        (np.zeros((2, 5000, 1)), {}, ValueError, "25,000,001 incentive constraints"),
        (fpcore.RoleGame.from_game(CHICKEN), {}, TypeError, "to_game"),
    ],
)
def test_refusals(game, options, error, reason):
    with pytest.raises(error, match=reason):
        fpcore.correlated_equilibrium(game, **options)


@both_aims
@pytest.mark.resources
@pytest.mark.parametrize("seconds", [0, 0.1])
def test_out_of_time(seconds, select):
    game, began = fpcore.random_game((60, 60), 0, -0.95), time.process_time()
    with pytest.warns(fpcore.ConvergenceWarning, match=f"no {select} correlated") as caught:
        result = fpcore.correlated_equilibrium(game, select=select, time_limit=seconds)
    assert time.process_time() - began < 0.6
    assert caught[0].filename == __file__
    assert not result.converged
    assert result.distribution.sum() == pytest.approx(1)


@pytest.mark.resources
def test_out_of_time_on_a_large_table():
    """A plain check of a distribution over all the cells would take seconds."""
    game = fpcore.random_game((2000, 2000), 0)
    for coarse, select in [(False, "max-gini"), (True, "max-gini"), (True, "max-welfare")]:
        began = time.process_time()
        with pytest.warns(fpcore.ConvergenceWarning):
            assert not fpcore.correlated_equilibrium(game, coarse, select, time_limit=0).converged
        assert time.process_time() - began < (1 if coarse else 4)


def test_a_large_game_without_time_gets_a_true_verdict_on_one_cell():
    game = fpcore.random_game((700, 600), rng=0)
    with pytest.warns(fpcore.ConvergenceWarning):
        result = fpcore.correlated_equilibrium(game, time_limit=1e-9)
    assert result.distribution[0, 0] == result.distribution.sum() == 1
    assert result.epsilon == fpcore.epsilon(game, (0, 0)) == fpcore.epsilon(game, result)
    assert_array_equal(result.payoffs, game.payoffs[:, 0, 0])
