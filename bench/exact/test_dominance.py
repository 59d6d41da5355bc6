"""Iterated dominance, against the loop in NumPy that a modeller would write."""

import numpy as np
import pytest

import fpcore

RULES = {"strict, mixed": (False, True), "weak, mixed": (True, True), "weak, pure": (True, False)}


def travelers(claims):
    mine, theirs = np.indices((claims, claims))
    return fpcore.Game.symmetric(np.minimum(mine, theirs) + 2 * np.sign(theirs - mine))


@pytest.mark.parametrize("rule", RULES)
def test_the_travelers_dilemma(rule, measure):
    game = travelers(1000)
    reduced = measure(
        f"dominance, traveler's dilemma of 1,000 claims, {rule}",
        "fpcore",
        lambda: fpcore.eliminate_dominated(game, *RULES[rule]),
        rounds=3,
    )
    assert reduced.shape == (1, 1)


def by_numpy(game):
    def undominated(table):
        return [not ((table >= row).all(1) & (table > row).any(1)).any() for row in table]

    mine, theirs = game.payoffs
    while True:
        rows, columns = undominated(mine), undominated(theirs.T)
        if all(rows) and all(columns):
            return mine.shape
        mine, theirs = mine[rows][:, columns], theirs[rows][:, columns]


@pytest.mark.parametrize("contender", ["fpcore", "NumPy"])
def test_against_a_loop(contender, measure):
    game = travelers(200)

    def ours(game):
        return fpcore.eliminate_dominated(game, weak=True, mixed=False).shape

    run = ours if contender == "fpcore" else by_numpy
    group = "dominance, traveler's dilemma of 200 claims, weak, pure"
    assert measure(group, contender, lambda: run(game), rounds=3) == (1, 1)
