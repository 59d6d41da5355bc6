"""solve against Gambit's solvers, on the same seeded games.

A pure equilibrium takes one scan of the table, so the games are the first that have none. A time
is the median over the games that the solver solved; beside it stand their share and the worst
time. Gambit's answers count as solved at 1e-5 of the payoffs' range, and ours at 1e-10.
"""

import functools
import timeit

import gambit_process
import numpy as np
import pytest
import structured_games
from solve_games import without_pure

import fpcore

FAMILIES = {
    "5x5x5": ((5, 5, 5), None),
    "10x10x10": ((10, 10, 10), None),
    "5x5x5x5": ((5, 5, 5, 5), None),
    "10x10x10, correlation -0.2": ((10, 10, 10), -0.2),
}
# Seconds before Gambit is killed, and the ratio that we aim for.
GAMBIT = {"logit_solve": (5, 150), "ipa_solve": (0.5, 1)}
SIX_PLAYER_SECONDS = 2


def games_of(shape, correlation, count):
    found = without_pure(lambda rng: fpcore.random_game(shape, rng, correlation).payoffs, count)
    return [fpcore.Game(payoffs) for _, payoffs in found]


def is_solved(game, profile, tol):
    return fpcore.epsilon(game, profile) <= tol * np.ptp(game.payoffs)


def time_ours(game):
    solve = functools.partial(fpcore.solve, game, rng=0, threads=1)
    result = solve()
    assert is_solved(game, result, 1e-10)
    return result, np.median(timeit.repeat(solve, number=1, repeat=5))


def summary(solved, seconds):
    return f"solved {sum(solved)}/{len(solved)}, worst {1000 * max(seconds):,.1f} ms"


@pytest.fixture(scope="module")
def gambit():
    if not gambit_process.INSTALLED:
        pytest.skip("pygambit is not installed")
    with gambit_process.GambitProcess() as process:
        yield process


@pytest.mark.parametrize("family", FAMILIES)
def test_fpcore(family, report):
    seconds = [time_ours(game)[1] for game in games_of(*FAMILIES[family], 15)]
    note = summary([True] * len(seconds), seconds)
    report(f"solve, {family}", "fpcore", np.median(seconds), note=note)


@pytest.mark.parametrize("solver", GAMBIT)
@pytest.mark.parametrize("family", FAMILIES)
def test_gambit(family, solver, gambit, report):
    timeout, target = GAMBIT[solver]
    solved, seconds = [], []
    for game in games_of(*FAMILIES[family], 15):
        answer = gambit.solve(game, solver, timeout=timeout)
        solved.append(bool(answer.profiles) and is_solved(game, answer.profiles[0], 1e-5))
        seconds.append(answer.seconds)
    assert any(solved)
    median = np.median(np.compress(solved, seconds))
    note = summary(solved, seconds)
    report(f"solve, {family}", f"Gambit {solver}", median, target=target, note=note)


@pytest.mark.parametrize("family", structured_games.FAMILIES)
def test_six_players(family, report):
    """Here every game counts, since whether a pure equilibrium exists is part of the structure."""
    games = [structured_games.structured_game(family, seed) for seed in range(10)]
    results, seconds = zip(*map(time_ours, games), strict=True)
    pure = sum(result.method == "pure" for result in results)
    note = f"{summary([True] * len(games), seconds)}, pure in {pure}"
    report(f"solve, six players of five actions, {family}", "fpcore", np.median(seconds), note=note)


@pytest.mark.parametrize("family", ["polymatrix", "all-pay auction", "weighted congestion"])
def test_gambit_on_six_players(family, gambit, report):
    """Gambit is slow at this size, so it gets one game of three families."""
    game = structured_games.structured_game(family, 0)
    answer = gambit.solve(game, "ipa_solve", timeout=SIX_PLAYER_SECONDS)
    solved = bool(answer.profiles) and is_solved(game, answer.profiles[0], 1e-5)
    group = f"solve, one game of six players, {family}"
    report(group, "fpcore", time_ours(game)[1])
    report(group, "Gambit ipa_solve", answer.seconds, note="" if solved else "not solved by then")
