"""solve against pygambit's logit_solve and ipa_solve, and HiGHS, on the same seeded games.

A time is the median over the games that the solver solved; beside it stand their share and the
worst time. Gambit's answers count as solved at 1e-5 of the payoffs' range, and ours at 1e-10.
"""

import functools
import itertools
import time

import gambit_process
import numpy as np
import pytest
from scipy.optimize import linprog
from solve_games import pure_equilibria

import fpcore

FAMILIES = {
    "5x5x5": ((5, 5, 5), None),
    "10x10x10": ((10, 10, 10), None),
    "5x5x5x5": ((5, 5, 5, 5), None),
    "covariance 10x10x10, correlation -0.2": ((10, 10, 10), -0.2),
}
GAMES = 15
# Seconds before Gambit is killed, and the ratio that we aim for.
GAMBIT = {"logit_solve": (5, 150), "ipa_solve": (0.5, 1)}


@functools.cache
def games_of(family):
    shape, correlation = FAMILIES[family]
    return [fpcore.random_game(shape, seed, correlation) for seed in range(GAMES)]


def is_solved(game, profile, tol):
    return fpcore.epsilon(game, profile) <= tol * np.ptp(game.payoffs)


def summary(solved, seconds):
    return f"solved {sum(solved)}/{len(solved)}, worst {1000 * max(seconds):,.1f} ms"


@pytest.fixture(scope="module")
def gambit():
    if not gambit_process.INSTALLED:
        pytest.skip("pygambit is not installed")
    with gambit_process.GambitProcess() as process:
        yield process


@pytest.mark.parametrize("family", FAMILIES)
def test_fpcore(family, measure, report):
    games, seconds = games_of(family), []
    assert all(is_solved(game, fpcore.solve(game, rng=0).strategies, 1e-10) for game in games)
    for game in games:
        began = time.perf_counter()
        fpcore.solve(game, rng=0, threads=1)
        seconds.append(time.perf_counter() - began)
    turns = itertools.cycle(games)
    measure(
        f"solve, {family}",
        "fpcore",
        lambda: fpcore.solve(next(turns), rng=0, threads=1),
        rounds=10 * GAMES,
        note=summary([True] * GAMES, seconds),
    )
    # A pure equilibrium takes one scan of the table, so show the other games apart too.
    mixed = [t for game, t in zip(games, seconds, strict=True) if not pure_equilibria(game.payoffs)]
    note = f"{len(mixed)} of the games"
    report(f"solve, {family}", "fpcore, no pure equilibrium", np.median(mixed), note=note)


@pytest.mark.parametrize("solver", GAMBIT)
@pytest.mark.parametrize("family", FAMILIES)
def test_gambit(family, solver, gambit, report):
    timeout, target = GAMBIT[solver]
    solved, seconds = [], []
    for game in games_of(family):
        answer = gambit.solve(game, solver, timeout=timeout)
        solved.append(bool(answer.profiles) and is_solved(game, answer.profiles[0], 1e-5))
        seconds.append(answer.seconds)
    assert any(solved)
    median = np.median(np.compress(solved, seconds))
    note = summary(solved, seconds)
    report(f"solve, {family}", f"Gambit {solver}", median, target=target, note=note)


def value_by_highs(matrix):
    rows, columns = matrix.shape
    return -1 / linprog(-np.ones(columns), 1 + matrix, np.ones(rows)).fun - 1


def value_by_fpcore(matrix):
    return fpcore.solve(fpcore.Game.zero_sum(matrix), rng=0, threads=1).payoffs[0]


@pytest.mark.parametrize("contender", ["fpcore", "SciPy HiGHS"])
def test_zero_sum(contender, measure):
    matrix = np.random.default_rng(0).random((100, 100))
    assert value_by_fpcore(matrix) == pytest.approx(value_by_highs(matrix), abs=1e-8)
    value = value_by_fpcore if contender == "fpcore" else value_by_highs
    measure("solve, zero-sum 100x100", contender, lambda: value(matrix), rounds=10)
