"""The sparse smoothing path, with no help from the other searches."""

import numpy as np
import pytest
from solve_games import JORDAN, assert_solved, is_solved_in_floats, solve_alone, tied

import fpcore
from fpcore._base.checks import format_shape
from fpcore.exact.searches._sparse_path import SparsePath


@pytest.mark.parametrize(
    "shape", [(2, 2, 2), (12, 12, 12), (3, 20, 7), (1, 6, 6), (4,) * 5, (20, 25)], ids=format_shape
)
@pytest.mark.parametrize("opposition", [1, 0.5, 0])
def test_normal_games(shape, opposition):
    for seed in range(4):
        game = fpcore.random_game(shape, seed, -opposition / (len(shape) - 1))
        assert is_solved_in_floats(game, solve_alone(SparsePath, game, seed))


def test_the_only_equilibrium_of_jordans_game():
    assert np.hstack(solve_alone(SparsePath, JORDAN).strategies) == pytest.approx([0.5] * 6)


def test_ties_and_players_on_their_own_scales():
    for seed in range(15):
        rng = np.random.default_rng(seed)
        payoffs = np.array([u * 10.0 ** rng.integers(-200, 200) for u in tied(rng)])
        assert_solved(payoffs, solve_alone(SparsePath, payoffs, seed))
