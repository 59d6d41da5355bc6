"""No distant cell excuses a gain, and games whose payoffs range widely are solved all the same."""

import functools
from fractions import Fraction

import numpy as np
import pytest
import reference
from shared_files import GAMES, each_game
from solve_games import (
    KINDS,
    WIDE_RANGING,
    allowed_gains,
    assert_solved,
    exact_gains,
    pure_equilibria,
    without_pure,
)

import fpcore
from fpcore._base.checks import format_shape
from fpcore.exact._verdict import judge

DISTANT = np.array(
    [
        [[2, 4e4, 2e8], [6e4, -7e8, -5e12], [-6e8, -6e12, -4e16]],
        [[0, -5e4, -7e8], [-9e4, 8e8, -4e12], [7e8, 2e12, 6e16]],
    ]
)


def test_a_distant_cell_excuses_no_gain():
    assert not judge(fpcore.Game(DISTANT), np.array([1.0, 0, 0, 1, 0, 0]), 1e-10).converged
    wanted = [[80009 / 80014, 5 / 80014, 0], [350020000 / 350049999, 29999 / 350049999, 0]]
    found = fpcore.find_equilibria(DISTANT, rng=0)
    reference.assert_same_profile(found[0].strategies, wanted, 1e-15)
    for result in [*found, *(fpcore.solve(DISTANT, rng=seed) for seed in range(10))]:
        assert_solved(DISTANT, result)


@pytest.mark.parametrize("tol", [0, 1e-10, 1])
@pytest.mark.parametrize("payoff", [0, 1, 1e15, -1e308])
def test_a_pure_profile_passes_only_if_nobody_gains_a_bit(payoff, tol):
    game = fpcore.Game([[[payoff, 0], [np.nextafter(payoff, np.inf), 1e308]], np.zeros((2, 2))])
    assert not judge(game, np.array([1.0, 0, 1, 0]), tol).converged
    assert judge(game, np.array([0.0, 1, 1, 0]), tol).converged


@pytest.mark.parametrize("shape", [(3, 3), (7, 9), (3, 3, 3), (4, 5, 3)], ids=format_shape)
@pytest.mark.parametrize("family", WIDE_RANGING)
def test_payoffs_that_range_widely(family, shape):
    for seed, payoffs in without_pure(functools.partial(family, shape), 12):
        assert_solved(payoffs, fpcore.solve(payoffs, rng=seed, time_limit=10))
    for result in fpcore.find_equilibria(payoffs, starts=50, rng=0):
        assert_solved(payoffs, result)


@pytest.mark.parametrize("kind", ["ties", "heavy tails", "shifted", "the largest floats"])
def test_the_verdict_and_its_tolerances_follow_the_rule(kind):
    rng, verdicts = np.random.default_rng(0), set()
    for seed, payoffs in without_pure(KINDS[kind], 12):
        near = fpcore.solve(payoffs, rng=seed).strategies
        noise = 10 ** rng.uniform(-14, -5)
        profile = [x + noise * rng.random(len(x)) for x in near]
        result = judge(fpcore.Game(payoffs), np.concatenate([x / x.sum() for x in profile]), 1e-10)
        allowed = allowed_gains(payoffs, result.strategies)
        assert result.tolerances == pytest.approx(list(map(float, allowed)), rel=1e-12, abs=0)
        gains = exact_gains(payoffs, result.strategies)
        assert result.converged == all(map(Fraction.__le__, gains, allowed))
        verdicts.add(result.converged)
    assert verdicts == {True, False}


@each_game()
def test_the_pure_equilibria_of_each_shared_game_are_exactly_those_listed(row):
    game = fpcore.read_game(GAMES / row["file"], row["matrix"] or None)
    found = fpcore.find_equilibria(game, starts=100 * (game.payoffs.size < 2000), rng=0)
    pure = [r.strategies for r in found if all(x.max() == 1 for x in r.strategies)]
    assert [tuple(x.argmax() for x in each) for each in pure] == pure_equilibria(game.payoffs)
