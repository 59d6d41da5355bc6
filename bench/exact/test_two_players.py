"""solve against QuantEcon's Lemke-Howson, and against the first release where that led.

A time is the median over ten seeds, on games that were built beforehand.
"""

import functools
import timeit

import numpy as np
import pytest
import release
from solve_games import is_solved_in_floats

import fpcore

SEEDS = range(10)
FAMILIES = {
    "ranking_game(500)": lambda theory, seed: theory.ranking_game(500, random_state=seed),
    "unit_vector_game(500)": lambda theory, seed: theory.unit_vector_game(500, True, seed),
    "blotto_game(4, 10, 0.5)": lambda theory, seed: theory.blotto_game(4, 10, 0.5, 0, seed),
    "sgc_game(140)": lambda theory, _: theory.sgc_game(140),
}
MOST_PIVOTS = 3000  # A path that is cut short here counts as if it had ended.


def seconds(function):
    return min(timeit.repeat(function, number=1, repeat=2))


@pytest.mark.parametrize("family", FAMILIES)
def test_lemke_howson(family, peer, report):
    theory, times = peer("quantecon.game_theory"), []
    for seed in SEEDS:
        theirs = FAMILIES[family](theory, seed)
        game = fpcore.as_game(theirs)
        solve = functools.partial(fpcore.solve, game, rng=seed, threads=1)
        pivot = functools.partial(theory.lemke_howson, theirs, max_iter=MOST_PIVOTS)
        assert is_solved_in_floats(game, solve())
        times.append([seconds(f) for f in (solve, pivot, functools.partial(pivot, capping=10))])
    ours, plain, capped = np.median(times, axis=0)
    group = f"solve, QuantEcon's {family}"
    report(group, "fpcore", ours)
    report(group, "lemke_howson", plain, target=2)
    report(group, "lemke_howson, capping=10", capped, target=2)


AS_RELEASED = {
    "tournament_game(60, 2)": """
from quantecon.game_theory import tournament_game
games = [fpcore.as_game(tournament_game(60, 2, seed)) for seed in range(3)]
""",
    "100x100, correlation -0.5": "games = [fpcore.random_game((100, 100), k, -0.5) for k in range(9)]",
    "100x100, correlation -0.9": "games = [fpcore.random_game((100, 100), k, -0.9) for k in range(9)]",
}


@pytest.mark.parametrize("family", AS_RELEASED)
def test_where_pivoting_loses(family, peer, report):
    peer("quantecon")
    loop = "for game in games: assert fpcore.solve(game, rng=0, threads=1).converged"
    release.enter(report, f"solve, {family}", AS_RELEASED[family], loop, target=0.8, rounds=3)
