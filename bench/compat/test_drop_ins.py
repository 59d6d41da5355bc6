"""The solvers of fpcore.compat.nashpy and fpcore.compat.quantecon, against those that they replace.

A time is the mean over seeded games, whose objects are built beforehand. Payoffs are normal, or in
a degenerate game whole numbers from 0 to 2. Numba compiles before the clock starts.
"""

import collections

import numpy as np
import pytest

import fpcore
import fpcore.compat.nashpy as nash
import fpcore.compat.quantecon as gt

NASHPY_CALLS = {
    "support_enumeration": lambda game: list(game.support_enumeration()),
    "vertex_enumeration": lambda game: list(game.vertex_enumeration()),
    "lemke_howson": lambda game: game.lemke_howson(0),
    "linear_program": lambda game: game.linear_program(),
    "is_best_response": lambda game: game.is_best_response(*np.abs(game.payoff_matrices[0][:2])),
    "fictitious_play": lambda game: collections.deque(game.fictitious_play(100), 1),
    "stochastic_fictitious_play": lambda game: collections.deque(
        game.stochastic_fictitious_play(100), 1
    ),
}
# The call, the actions of each player, whether the games are degenerate, how many, and the target.
NASHPY_ROWS = [
    ("support_enumeration", 2, False, 20, 30),
    ("support_enumeration", 5, False, 5, 1000),
    ("support_enumeration", 5, True, 5, 1),
    ("vertex_enumeration", 5, False, 5, 1),
    ("lemke_howson", 5, False, 20, 10),
    ("linear_program", 5, False, 10, 1),
    ("is_best_response", 5, False, 20, 1),
    ("fictitious_play", 5, False, 5, 1),
    ("stochastic_fictitious_play", 5, False, 5, 1),
]
QUANTECON_ROWS = [
    ("support_enumeration", 2, False, 20, 1),
    ("support_enumeration", 3, False, 20, 1),
    ("support_enumeration", 8, False, 20, 10),
    ("support_enumeration", 8, True, 10, 1),
    ("vertex_enumeration", 5, False, 20, 3),
    ("vertex_enumeration", 5, True, 20, 1),
    ("vertex_enumeration", 10, False, 10, 1),
    ("lemke_howson", 2, False, 20, 1),
    ("lemke_howson", 10, False, 20, 1),
    ("lemke_howson", 100, False, 10, 1),
    ("pure_nash_brute", 5, False, 20, 1),
    ("minmax", 3, False, 20, 1),
    ("minmax", 30, False, 20, 1),
]


def each(rows):
    ids = [f"{name}-{size}{'-degenerate' * degenerate}" for name, size, degenerate, *_ in rows]
    return pytest.mark.parametrize(("name", "size", "degenerate", "count", "target"), rows, ids=ids)


def payoffs(size, degenerate, count):
    rng, shape = np.random.default_rng(0), (count, 2, size, size)
    return rng.integers(0, 3, shape).astype(float) if degenerate else rng.normal(size=shape)


@pytest.fixture
def compare(measure):
    """Time one of the two contenders on its games."""

    def run(library, name, size, degenerate, contender, call, games, target):
        group = f"{library}'s {name}: {size}x{size}{', degenerate' * degenerate}"
        call(games[0])
        is_peer = contender == library
        measure(
            group,
            contender,
            lambda: [call(game) for game in games],
            per=len(games),
            rounds=(1 if "enumeration" in name and library == "Nashpy" else 5) if is_peer else 9,
            target=target if is_peer else None,
        )

    return run


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("contender", ["fpcore.compat", "Nashpy"])
@each(NASHPY_ROWS)
def test_nashpy(name, size, degenerate, count, target, contender, compare, peer):
    library = peer("nashpy") if contender == "Nashpy" else nash
    tables = payoffs(size, degenerate, count)
    games = [library.Game(A) if name == "linear_program" else library.Game(A, B) for A, B in tables]
    compare("Nashpy", name, size, degenerate, contender, NASHPY_CALLS[name], games, target)


@pytest.mark.parametrize("contender", ["fpcore.compat", "QuantEcon"])
@each(QUANTECON_ROWS)
def test_quantecon(name, size, degenerate, count, target, contender, compare, peer):
    theirs = peer("quantecon.optimize" if name == "minmax" else "quantecon.game_theory")
    tables = payoffs(size, degenerate, count)
    games = [A if name == "minmax" else fpcore.to_quantecon([A, B]) for A, B in tables]
    call = getattr(theirs if contender == "QuantEcon" else gt, name)
    compare("QuantEcon", name, size, degenerate, contender, call, games, target)
