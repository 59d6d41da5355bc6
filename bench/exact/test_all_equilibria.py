"""all_equilibria against lrsnash and QuantEcon's vertex_enumeration, on the same seeded games.

A time is the mean over a family's games. lrsnash's includes starting its process, about a
millisecond. QuantEcon works in floats and takes no degenerate game, so a note gives its count.
"""

import functools

import lrsnash
import numpy as np
import pytest
from vertex_games import in_fractions

import fpcore

# How to draw a game, and how many. lrsnash needs seconds for a game of floats.
FAMILIES = {
    "integers to 99": (lambda rng: rng.integers(0, 100, (2, 13, 13)), 5),
    "integers to 9": (lambda rng: rng.integers(0, 10, (2, 13, 13)), 5),
    "uniform floats": (lambda rng: rng.random((2, 13, 13)), 1),
}
each_family = pytest.mark.parametrize("family", FAMILIES)


@functools.cache
def games_of(family):
    draw, count = FAMILIES[family]
    return [fpcore.Game(draw(np.random.default_rng(seed))) for seed in range(count)]


def ours(family):
    return [fpcore.all_equilibria(game, threads=1) for game in games_of(family)]


def group(family):
    return f"every equilibrium, 13x13, {family}"


@each_family
def test_fpcore(family, measure):
    note = f"{sum(map(len, ours(family)))} equilibria"
    per = len(games_of(family))
    measure(group(family), "fpcore", lambda: ours(family), per=per, rounds=20, note=note)


@lrsnash.needs_lrsnash
@each_family
def test_lrsnash(family, measure, tmp_path):
    files = [
        lrsnash.write_input(tmp_path / f"game{k}", in_fractions(game.payoffs))
        for k, game in enumerate(games_of(family))
    ]

    def run():
        return [lrsnash.run(file) for file in files]

    printed = measure(group(family), "lrsnash", run, per=len(files), rounds=1, target=20)
    for text, found in zip(printed, ours(family), strict=True):
        assert lrsnash.read_output(text) == {result.fractions for result in found}


@pytest.mark.parametrize("family", ["integers to 99", "uniform floats"])
def test_quantecon(family, measure, peer):
    theory = peer("quantecon.game_theory")
    games = [fpcore.to_quantecon(game) for game in games_of(family)]

    def run():
        return sum(len(theory.vertex_enumeration(game)) for game in games)

    note = f"{run()} equilibria"
    name = "QuantEcon vertex_enumeration"
    measure(group(family), name, run, per=len(games), rounds=1, target=1, note=note)
