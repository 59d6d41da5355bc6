"""ε, action values and best responses, against exact rational arithmetic."""

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import exact, random_profile

import fpcore

shapes = st.lists(st.integers(1, 5), min_size=1, max_size=4)
seeds = st.integers(0)


@settings(max_examples=50)
@given(shapes, seeds)
def test_they_equal_rational_arithmetic(shape, seed):
    rng = np.random.default_rng(seed)
    game, profile = fpcore.random_game(shape, rng, 0), random_profile(shape, rng)
    payoffs, mix = exact(game.payoffs), list(map(exact, profile))
    values = [reference.values(payoffs, mix, i) for i in range(len(shape))]
    reference.assert_same_profile(fpcore.action_values(game, profile), values, atol=1e-14)
    assert fpcore.best_responses(game, profile) == tuple(v.argmax() for v in values)
    wanted = float(max(reference.gains(payoffs, mix)))
    assert fpcore.epsilon(game, profile) == pytest.approx(wanted, abs=1e-14)


@given(shapes, seeds)
def test_epsilon_is_invariant_under_relabelling(shape, seed):
    rng = np.random.default_rng(seed)
    payoffs, profile = fpcore.random_game(shape, rng).payoffs, random_profile(shape, rng)
    players, actions = rng.permutation(len(shape)), [rng.permutation(m) for m in shape]
    moved = payoffs[np.ix_(players, *actions)].transpose(0, *(players + 1))
    relabelled = fpcore.epsilon(moved, [profile[i][actions[i]] for i in players])
    assert relabelled == pytest.approx(fpcore.epsilon(payoffs, profile), abs=1e-14)


@given(shapes, seeds)
def test_against_a_pure_profile_the_values_are_the_payoffs_themselves(shape, seed):
    rng = np.random.default_rng(seed)
    payoffs = fpcore.random_game(shape, rng, 0).payoffs.copy()
    payoffs[rng.random(payoffs.shape) < 0.2] = -1e308
    cell = [rng.integers(m) for m in shape]
    values = fpcore.action_values(payoffs, [np.eye(m)[a] for m, a in zip(shape, cell, strict=True)])
    for i, got in enumerate(values):
        assert got.tolist() == payoffs[(i, *cell[:i], slice(None), *cell[i + 1 :])].tolist()


def test_a_large_shift_costs_no_precision():
    payoffs = np.random.default_rng(0).integers(0, 9, (3, 4, 5, 3))
    profile = random_profile((4, 5, 3), np.random.default_rng(1))
    shifted = fpcore.epsilon(payoffs + 10**15, profile)
    assert shifted == pytest.approx(fpcore.epsilon(payoffs, profile), abs=1e-14)


def test_the_largest_payoffs_stay_finite():
    largest = np.finfo(float).max
    game = fpcore.Game.zero_sum(largest * np.array([[1, -1], [-1, 1]]))
    assert fpcore.epsilon(game, [[0.5, 0.5], [0.5, 0.5]]) == 0
    assert fpcore.epsilon(game, [[0.5, 0.5], [0.75, 0.25]]) == pytest.approx(largest / 2)
    assert fpcore.epsilon(game, [[1, 0], [1, 0]]) == largest  # twice that has no float


def test_a_tie_within_rounding_goes_to_the_first_action():
    game = fpcore.Game.zero_sum([[0.3, 0.3], [0.1 + 0.2, 0.1 + 0.2], [0.3 - 1e-9, 0.3 - 1e-9]])
    assert fpcore.best_responses(game, [[0, 1, 0], [0.5, 0.5]]) == (0, 0)


def test_probabilities_of_low_precision_are_normalized():
    game = fpcore.Game.zero_sum([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])
    assert fpcore.epsilon(game, np.full((2, 3), 1 / 3, dtype=np.float32)) == 0


@pytest.mark.parametrize(
    ("profile", "error", "message"),
    [
        ([[0.5, 0.5]], ValueError, "has 1 entries.*each of the 2 players"),
        ([[0.5, 0.5], [0.5, 0.5]], ValueError, r"profile\[1\] has shape \(2,\).*3 probabilities"),
        ([[0.5, 0.4], [1, 0, 0]], ValueError, r"profile\[0\] sums to 0.9,"),
        ([[1, 0], [0.7, -0.2, 0.5]], ValueError, r"profile\[1\]\[1\] is -0.2"),
        ([[1e308, 1e308], [1, 0, 0]], ValueError, r"profile\[0\]\[0\] is 1e\+308"),
        ([[1, 0], [np.nan, 1, 0]], ValueError, r"profile\[1\]\[0\] is nan"),
        ([0.5, 0.5], ValueError, r"profile\[0\] is a single value"),
        (None, TypeError, "one probability vector per player"),
    ],
)
@pytest.mark.parametrize("arrays", [False, True])
def test_a_bad_profile_is_refused_by_place(profile, error, message, arrays):
    if arrays and profile:
        profile = [np.array(vector, dtype=float) for vector in profile]
    with pytest.raises(error, match=message):
        fpcore.epsilon(np.zeros((2, 2, 3)), profile)


@pytest.mark.parametrize("shape", [(203, 173), (150, 260), (33, 35, 37)], ids=str)
@pytest.mark.parametrize("shift", [0, 1e6])
def test_profiles_that_share_a_pass_get_the_bits_that_each_gets_alone(shape, shift):
    rng = np.random.default_rng(0)
    game = fpcore.Game(rng.standard_normal((len(shape), *shape)) + shift)
    profiles = np.concatenate([rng.dirichlet(np.ones(m), 11) for m in shape], axis=1)
    profiles[3, :5] = profiles[4, -9:] = 0
    together = game._assess(profiles[None], 1)
    for k, profile in enumerate(profiles):
        for shared, own in zip(together, game._assess(profile[None, None], 1), strict=True):
            assert shared[0, k].tobytes() == own[0, 0].tobytes()
