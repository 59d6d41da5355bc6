"""Rounding noise sways no selection: each chooses as it does among the whole numbers meant."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fpcore

QUANTITIES = np.linspace(0, 1, 11)
COURNOT = QUANTITIES[:, None] * (1 - QUANTITIES[:, None] - QUANTITIES - 0.1)


def whole_and_noisy(seed):
    """A table with copied rows, and its tenths with the rounding of a term that cancels."""
    rng = np.random.default_rng(seed)
    whole = rng.integers(-2, 3, rng.integers(2, 7, 2))
    whole = whole[rng.integers(0, len(whole), len(whole) + 1)]
    term = 3 * rng.random(whole.shape)
    return whole, (0.1 * whole + term) - term


def general(table):
    return [table, np.roll(table, 1, axis=0)[:, ::-1]]


SELECTIONS = {
    "entropy": lambda table: fpcore.solve([table, -table], select="max-entropy"),
    "ratings": fpcore.nash_averaging,
    "coarse": lambda table: fpcore.correlated_equilibrium([table, -table], coarse=True),
    "plain": lambda table: fpcore.correlated_equilibrium(general(table)),
}


@pytest.mark.parametrize("name", SELECTIONS)
def test_noisy_tenths_give_the_choice_of_whole_numbers(name):
    for seed in range(10):
        wanted, found = map(SELECTIONS[name], whole_and_noisy(seed))
        assert found.converged
        assert found.epsilon <= found.tolerances.max() < 1e-10
        assert_allclose(found.to_frame().probability, wanted.to_frame().probability, atol=1e-9)


def test_a_tie_whose_payoffs_in_play_are_all_noise():
    """In Cournot's relative profits, the quantities 0.4 and 0.5 miss their tie by 3e-18."""
    game = fpcore.Game.symmetric(COURNOT - COURNOT.T)
    for form, symmetric in [(game, False), (game, True), (fpcore.RoleGame.from_game(game), False)]:
        result = fpcore.solve(form, select="max-entropy", symmetric=symmetric)
        assert result.converged
        assert result.strategies[0][4:6].tolist() == [0.5, 0.5]
        assert 0 < result.epsilon == fpcore.epsilon(form, result) <= result.tolerances.min() < 1e-14
    result = fpcore.correlated_equilibrium(game)
    assert result.converged
    assert_allclose(result.distribution[4:6, 4:6], 0.25)


def test_a_noisy_copy_is_seen_in_a_large_table():
    scores = np.random.default_rng(0).random((90, 80))
    plain = fpcore.nash_averaging(scores)
    task = plain.strategies[1].argmax()
    result = fpcore.nash_averaging(np.column_stack([scores, scores[:, task] + 3 - 3]))
    assert_allclose(result.strategies[1][[task, -1]], plain.strategies[1][task] / 2)


def test_a_noisy_copy_of_a_task_sways_no_rating():
    assert_allclose(fpcore.nash_averaging([[0.3] * 3, [0, 0.3, 0.1 + 0.2]]).ratings[0], [0.3, 0.15])


def test_tiny_noise_raises_nothing_in_a_host_that_traps_underflow():
    table = (COURNOT - COURNOT.T) * 1e-300
    with np.errstate(all="raise"):
        assert fpcore.nash_averaging(table).strategies[0][4:6].tolist() == [0.5, 0.5]
        assert fpcore.correlated_equilibrium([table, -table]).converged
        assert fpcore.alpha_rank(table, symmetric=True).distribution[4] == pytest.approx(0.5)


def test_noise_is_not_normalized_into_a_task():
    result = fpcore.nash_averaging([[5, 0.3], [1, 0.1 + 0.2]], normalize=True)
    assert_allclose(result.ratings[0], [1, 0.5])


def test_noise_stays_where_merging_it_would_break_the_tolerance():
    result = fpcore.solve(
        fpcore.Game.zero_sum([[1e9 + 0.1], [1e9 + 0.100001]]), select="max-entropy"
    )
    assert result.strategies[0].tolist() == [0, 1]
