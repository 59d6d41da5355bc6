"""The search for equilibria in which two players mix two actions each."""

import itertools

import numpy as np
import pytest
import reference
from solve_games import assert_solved, solve_alone

import fpcore
from fpcore.exact.searches._small_supports import Slices


def by_brute_force(payoffs):
    """Every such equilibrium of a game without ties."""
    shape, found = payoffs.shape[1:], []
    for mixers in itertools.combinations(range(len(shape)), 2):
        choices = [itertools.combinations(range(m), 1 + (i in mixers)) for i, m in enumerate(shape)]
        for supports in itertools.product(*choices):
            row, column = (payoffs[i][np.ix_(*supports)].reshape(2, 2) for i in mixers)
            leads = column[:, 0] - column[:, 1], row[0] - row[1]
            if all(lead.prod() < 0 for lead in leads):
                profile = [
                    np.eye(m)[support[0]] for m, support in zip(shape, supports, strict=True)
                ]
                for i, lead in zip(mixers, leads, strict=True):
                    profile[i][list(supports[i])] = abs(lead[::-1]) / abs(lead).sum()
                if max(reference.gains(payoffs, profile)) < 1e-12:
                    found.append(np.concatenate(profile))
    return found


@pytest.mark.parametrize("shape", [(2, 2, 2), (3, 4, 2), (4, 1, 4), (2, 3, 2, 3)])
def test_it_finds_one_just_if_there_is_one(shape):
    outcomes = set()
    for seed in range(15):
        payoffs = fpcore.random_game(shape, seed).payoffs
        wanted, result = by_brute_force(payoffs), solve_alone(Slices, payoffs, seed)
        assert (result is not None) == bool(wanted)
        outcomes.add(bool(wanted))
        if wanted:
            assert_solved(payoffs, result)
            assert abs(wanted - np.concatenate(result.strategies)).max(axis=1).min() < 1e-12
    assert outcomes == {False, True}
