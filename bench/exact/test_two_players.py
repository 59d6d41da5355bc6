"""solve against QuantEcon and HiGHS.

A time is the median over ten seeds, on games that were built beforehand.
"""

import functools
import timeit

import numpy as np
import pytest
from scipy.optimize import linprog
from solve_games import is_solved_in_floats, without_pure

import fpcore

SEEDS = range(10)


def uniform(actions, _, seed):
    *_, (_, payoffs) = without_pure(lambda rng: rng.random((2, actions, actions)), seed + 1)
    return fpcore.to_quantecon(payoffs)


def correlated(correlation, _, seed):
    return fpcore.to_quantecon(fpcore.random_game((100, 100), seed, correlation))


FAMILIES = {
    "ranking_game(500)": lambda theory, seed: theory.ranking_game(500, random_state=seed),
    "unit_vector_game(500)": lambda theory, seed: theory.unit_vector_game(500, True, seed),
    "blotto_game(4, 10, 0.5)": lambda theory, seed: theory.blotto_game(4, 10, 0.5, 0, seed),
    "sgc_game(140)": lambda theory, _: theory.sgc_game(140),
    "100x100, no pure equilibrium": functools.partial(uniform, 100),
    **{f"100x100, correlation {c}": functools.partial(correlated, c) for c in (-0.5, -0.9)},
}
MOST_PIVOTS = 3000  # A path that is cut short here counts as if it had ended.


def seconds(function):
    once = timeit.timeit(function, number=1)
    return min(once, *timeit.repeat(function, number=1, repeat=1 + int(0.005 / once)))


@pytest.mark.parametrize("family", FAMILIES)
def test_lemke_howson(family, peer, report):
    theory, times, cut_short = peer("quantecon.game_theory"), [], 0
    for seed in SEEDS:
        theirs = FAMILIES[family](theory, seed)
        game = fpcore.as_game(theirs)
        solve = functools.partial(fpcore.solve, game, rng=seed, threads=1)
        pivot = functools.partial(theory.lemke_howson, theirs, max_iter=MOST_PIVOTS)
        assert is_solved_in_floats(game, solve())
        cut_short += not pivot(full_output=True)[1].converged
        times.append([seconds(f) for f in (solve, pivot, functools.partial(pivot, capping=10))])
    ours, plain, capped = np.median(times, axis=0)
    group, target = f"solve, {family}", 2 if "_game" in family else None
    report(group, "fpcore", ours)
    note = f"cut short, with no answer, in {cut_short}/{len(SEEDS)}" if cut_short else ""
    report(group, "lemke_howson", plain, target=target, note=note)
    report(group, "lemke_howson, capping=10", capped, target=target)


@pytest.mark.parametrize("actions", [10, 100, 300])
def test_zero_sum(actions, peer, report):
    minmax, times = peer("quantecon.optimize").minmax, []

    def ours(matrix):
        return fpcore.solve(fpcore.Game.zero_sum(matrix), rng=0, threads=1).payoffs[0]

    def highs(matrix):
        return -1 / linprog(-np.ones(actions), 1 + matrix, np.ones(actions)).fun - 1

    values = {"fpcore": ours, "QuantEcon minmax": lambda m: minmax(m)[0], "SciPy HiGHS": highs}
    for seed in SEEDS:
        matrix = np.random.default_rng(seed).random((actions, actions))
        if seed == 0:
            assert np.ptp([value(matrix) for value in values.values()]) < 1e-8
        times.append([seconds(functools.partial(value, matrix)) for value in values.values()])
    for name, median in zip(values, np.median(times, axis=0), strict=True):
        report(f"solve, zero-sum {actions}x{actions}", name, median)
