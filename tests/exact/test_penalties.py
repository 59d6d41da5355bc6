"""Penalties for forbidden outcomes, which must not blur the ordinary payoffs."""

from fractions import Fraction

import numpy as np
import pytest
import reference
from solve_games import (
    LOWEST,
    allowed_gains,
    assert_solved,
    exact_gains,
    expected_payoffs,
    opposed,
    penalized,
    tied,
    without_pure,
)

import fpcore

each_penalty = pytest.mark.parametrize("penalty", [-1e9, LOWEST])


def ordinary_gains(payoffs, strategies, penalty):
    """1e-10 of the ordinary range, and 1e-12 of the penalty that the player expects."""
    is_penalty = payoffs <= penalty
    penalties = expected_payoffs(np.where(is_penalty, -payoffs, 0), strategies)
    for i, table in enumerate(payoffs):
        ordinary = table[~is_penalty[i]]
        if len(set(ordinary)) < 2:
            ordinary = table
        span = Fraction(ordinary.max()) - Fraction(ordinary.min())
        yield span / 10**10 + penalties[i] / 10**12


@each_penalty
@pytest.mark.parametrize("share", [0.1, 0.4, 0.7])
@pytest.mark.parametrize("base", [opposed, tied])
def test_scattered_penalties(base, share, penalty):
    for seed, payoffs in without_pure(penalized(base, penalty, share), 12):
        result = fpcore.solve(payoffs, rng=seed)
        assert_solved(payoffs, result, ordinary_gains(payoffs, result.strategies, penalty))


def test_penalties_of_two_sizes():
    for seed, payoffs in without_pure(penalized(penalized(opposed, -1e9, 0.15), LOWEST, 0.1), 20):
        result = fpcore.solve(payoffs, rng=seed)
        assert_solved(payoffs, result, ordinary_gains(payoffs, result.strategies, -1e9))


@each_penalty
@pytest.mark.parametrize("scale", [1e-30, 1, 1000])
def test_forbidden_actions_are_never_played_and_cost_no_precision(penalty, scale):
    for seed, free in without_pure(opposed, 10):
        # Most cells are penalties: whoever takes one of the added actions gets one.
        payoffs = np.pad(scale * free, [(0, 0)] + [(0, 3)] * len(free), mode="wrap")
        for i, count in enumerate(free.shape[1:]):
            np.moveaxis(payoffs[i], i, 0)[count:] = penalty
        result = fpcore.solve(payoffs, rng=seed)
        assert_solved(payoffs, result, [1e-12 * scale] * len(free))
        assert not any(x[-3:].any() for x in result.strategies)


@each_penalty
def test_a_tiny_chance_of_a_penalty_holds_a_player_back(penalty):
    # Cheating pays 1 unless it is inspected, and inspecting pays only against a cheat.
    payoffs = [[[0, 0], [1, penalty]], [[1, 0], [0, 1]]]
    result = fpcore.solve(payoffs, rng=0)
    assert_solved(payoffs, result, [1e-10, 1e-10])
    assert 0.999 / -penalty < result.strategies[1][1] < 1.001e-9


@each_penalty
def test_a_penalty_that_no_equilibrium_avoids(penalty):
    payoffs = np.array([[[1, penalty], [penalty / 2, 2]], [[0, 1], [3, 0]]])
    result = fpcore.solve(payoffs, rng=0)
    assert_solved(payoffs, result, [-1e-12 * penalty, 1e-12])
    assert result.strategies[0] == pytest.approx([3 / 4, 1 / 4])
    assert result.strategies[1] == pytest.approx([2 / 3, 1 / 3])


@each_penalty
def test_the_other_player_of_a_zero_sum_game_gets_as_exact_an_answer(penalty):
    for seed in range(10):
        matrix = np.random.default_rng(seed).random((6, 6))
        matrix[0], matrix[1:, 0] = penalty, -penalty
        game = fpcore.Game.zero_sum(matrix)
        assert_solved(game.payoffs, fpcore.solve(game, rng=seed), [1e-12] * 2)


def test_subnormal_payoffs_beside_a_small_penalty():
    pennies = 1e-312 * np.array([[[1, 0], [0, 1], [0, 0]], [[0, 1], [1, 0], [0, 0]]])
    pennies[0, 2] = -0.5
    result = fpcore.solve(pennies, rng=0)
    assert result.converged
    reference.assert_same_profile(result.strategies, [[0.5, 0.5, 0], [0.5, 0.5]])


@pytest.mark.filterwarnings("ignore::fpcore.ConvergenceWarning")
def test_the_verdict_is_right_where_the_probability_needed_may_be_no_float():
    for seed, payoffs in without_pure(penalized(lambda r: 1e-15 * opposed(r), LOWEST, 0.15), 20):
        result = fpcore.solve(payoffs, time_limit=0.02, rng=seed)
        gains = exact_gains(payoffs, result.strategies)
        allowed = allowed_gains(payoffs, result.strategies)
        assert result.converged == all(g <= a for g, a in zip(gains, allowed, strict=True))
