"""Maximum entropy against cvxpy, and correlated equilibria against it, OpenSpiel and HiGHS."""

import functools

import numpy as np
import pytest
from choice_games import blotto, sparse_incentive_rows
from scipy import optimize

import fpcore


def skew(matrix):
    return matrix - matrix.T


# All are symmetric with a value of 0, so cvxpy needs one program where other games need three.
MATRICES = {
    "Blotto, 286 actions": lambda: blotto(10, 4),
    "random, 500 actions": lambda: skew(np.random.default_rng(0).normal(size=(500, 500))),
}
WELFARE = {
    "coarse, 15x15x15": ((15, 15, 15), True),
    "15x15x15": ((15, 15, 15), False),
    "5x5x5x5": ((5, 5, 5, 5), False),
    "10x10": ((10, 10), False),
    "30x30": ((30, 30), False),
    "50x50": ((50, 50), False),
}
GAMES = 3


def most_even(matrix):
    return fpcore.solve(fpcore.Game.zero_sum(matrix), select="max-entropy", threads=1)


@pytest.mark.parametrize("name", MATRICES)
def test_max_entropy(name, measure):
    matrix = MATRICES[name]()
    assert measure(f"max-entropy, {name}", "fpcore", lambda: most_even(matrix), rounds=9).converged


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("name", MATRICES)
def test_max_entropy_by_cvxpy(name, measure, peer):
    cvxpy, matrix = peer("cvxpy"), MATRICES[name]()

    def solve():
        x = cvxpy.Variable(len(matrix))
        aim = cvxpy.Maximize(cvxpy.sum(cvxpy.entr(x)))
        cvxpy.Problem(aim, [matrix @ x <= 0, cvxpy.sum(x) == 1]).solve("CLARABEL", max_threads=1)
        return x.value

    rounds = 5 if len(matrix) < 300 else 1
    found = measure(f"max-entropy, {name}", "cvxpy, Clarabel", solve, rounds=rounds, target=10)
    assert np.abs(found - most_even(matrix).strategies[0]).max() < 1e-3


@functools.cache
def tables(shape):
    return [fpcore.random_game(shape, seed).payoffs for seed in range(GAMES)]


def each(function, shape):
    return lambda: [function(payoffs) for payoffs in tables(shape)]


def coarse_gini(payoffs):
    return fpcore.correlated_equilibrium(payoffs, coarse=True, threads=1).distribution


def test_max_gini(measure):
    run = each(coarse_gini, (15, 15, 15))
    measure("coarse max-gini, 15x15x15", "fpcore", run, per=GAMES, rounds=100)


def test_max_gini_by_openspiel(measure, peer):
    solver = peer("open_spiel.python.algorithms.jpsro").FLAG_TO_FUNC["mgcce"]
    run = each(lambda payoffs: solver(payoffs, [[1] * 15] * 3, True)[0], (15, 15, 15))
    found = measure("coarse max-gini, 15x15x15", "OpenSpiel", run, per=GAMES, rounds=1, target=400)
    assert np.abs(np.subtract(found, each(coarse_gini, (15, 15, 15))())).max() < 1e-6


def narrow_coarse_by_cvxpy(cvxpy, payoffs):
    """With the marginals as variables of their own, the program stays sparse."""
    mine, theirs = payoffs
    shares, values = cvxpy.Variable(mine.shape, nonneg=True), cvxpy.Variable(2)
    rows, columns = cvxpy.Variable(mine.shape[0]), cvxpy.Variable(mine.shape[1])
    return shares, [
        rows == cvxpy.sum(shares, axis=1),
        columns == cvxpy.sum(shares, axis=0),
        values == payoffs.reshape(2, -1) @ cvxpy.vec(shares, order="C"),
        mine @ columns <= values[0],
        rows @ theirs <= values[1],
    ]


def narrow_plain_by_cvxpy(cvxpy, payoffs):
    shares = cvxpy.Variable(payoffs[0].size, nonneg=True)
    return shares, [sparse_incentive_rows(payoffs, False) @ shares <= 0]


NARROW = {
    "coarse max-gini, zero-sum 5x10,000": ((5, 10_000), -1, narrow_coarse_by_cvxpy),
    "max-gini, 3x3x200": ((3, 3, 200), None, narrow_plain_by_cvxpy),
}


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("contender", ["fpcore", "cvxpy, Clarabel"])
@pytest.mark.parametrize("name", NARROW)
def test_narrow_games(name, contender, measure, peer):
    shape, correlation, program = NARROW[name]
    cvxpy, game = peer("cvxpy"), fpcore.random_game(shape, 0, correlation)

    def ours():
        return fpcore.correlated_equilibrium(game, name.startswith("coarse")).distribution

    def clarabel():
        shares, constraints = program(cvxpy, game.payoffs)
        aim = cvxpy.Minimize(cvxpy.sum_squares(shares))
        cvxpy.Problem(aim, [*constraints, cvxpy.sum(shares) == 1]).solve("CLARABEL", max_threads=1)
        return shares.value.reshape(shape)

    found = measure(name, contender, ours if contender == "fpcore" else clarabel, rounds=1)
    assert np.abs(found - ours()).max() < 1e-3


@pytest.mark.parametrize("contender", ["fpcore", "SciPy HiGHS"])
@pytest.mark.parametrize("name", WELFARE)
def test_max_welfare(name, contender, measure):
    """HiGHS is given its matrix ready-made."""
    shape, coarse = WELFARE[name]
    rows = {id(u): sparse_incentive_rows(u, coarse) for u in tables(shape)}

    def ours(payoffs):
        return fpcore.correlated_equilibrium(payoffs, coarse, "max-welfare").payoffs.sum()

    def highs(payoffs):
        matrix, costs = rows[id(payoffs)], -payoffs.sum(axis=0).ravel()
        zeros, ones = np.zeros(matrix.shape[0]), np.ones((1, len(costs)))
        return -optimize.linprog(costs, matrix, zeros, ones, [1]).fun

    run = each(ours if contender == "fpcore" else highs, shape)
    run()  # HiGHS loads on first use
    found = measure(f"max-welfare, {name}", contender, run, per=GAMES, rounds=3)
    assert found == pytest.approx(each(ours, shape)(), abs=1e-6)
