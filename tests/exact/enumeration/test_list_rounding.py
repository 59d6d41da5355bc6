"""all_equilibria on computed payoffs: the warning, and ``merge_ties``."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
from vertex_games import SHORT

import fpcore
from fpcore.games import _rounding

pytestmark = pytest.mark.filterwarnings("error")


def cournot(steps, cost, dtype=float):
    q = np.linspace(0, 1, steps + 1, dtype=dtype)
    profit = q[:, None] * (1 - q[:, None] - q - dtype(cost))
    return [profit, profit.T]


def exact_cournot(steps, cost):
    """The same game in whole numbers."""
    q = np.arange(steps + 1)
    profit = q[:, None] * (steps - q[:, None] - q - round(cost * steps))
    return [profit, profit.T]


def strategies(found):
    return [result.fractions for result in found]


@pytest.mark.parametrize("dtype", [float, np.float32])
@pytest.mark.parametrize(("steps", "cost"), [(10, 0.1), (20, 0.25), (15, 0.2)])
def test_cournot_warns_and_merging_gives_the_list_of_whole_numbers(steps, cost, dtype):
    game = cournot(steps, cost, dtype)
    with pytest.warns(UserWarning, match="merge_ties=True"):
        fpcore.all_equilibria(game)
    merged = fpcore.all_equilibria(game, merge_ties=True)
    assert strategies(merged) == strategies(fpcore.all_equilibria(exact_cournot(steps, cost)))
    assert all(result.converged for result in merged)


def test_cournot_has_three():
    found = fpcore.all_equilibria(cournot(10, 0.1), merge_ties=True)
    quantities = [tuple(int(x.argmax()) for x in result.strategies) for result in found]
    assert quantities == [(2, 4), (3, 3), (4, 2)]
    assert found[1].payoff_fractions == (Fraction(9, 100),) * 2
    assert found[1].method == "enumeration"


def test_a_tie_with_a_mixture_that_rounding_broke_is_warned_of():
    A = np.array([[0.1, 0.2], [0.2, 0.1], [0, 0]])
    A[2] = A[:2].mean(axis=0)  # 0.15000000000000002
    B = [[1, 0], [0, 1], [0, 0]]
    with pytest.warns(UserWarning, match="merge_ties=True"):
        fpcore.all_equilibria([A, B])
    whole = fpcore.all_equilibria([[[2, 4], [4, 2], [3, 3]], B])
    assert strategies(fpcore.all_equilibria([A, B], merge_ties=True)) == strategies(whole)


@pytest.mark.parametrize("dtype", [float, np.float32])
def test_the_warning_comes_when_the_merged_game_has_equilibria_on_other_actions(dtype):
    """A row is the mean of two others, which floats with an offset miss by many of their ulps."""

    def supports(found):
        return sorted([bool(p) for x in result.fractions for p in x] for result in found)

    verdicts = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        whole = 2 * rng.permutation(500)[:24].reshape(2, 4, 3)
        whole[0, 3] = (whole[0, 0] + whole[0, 1]) // 2
        game = ((whole + 2000 * (seed % 2)) * 0.01).astype(dtype)
        game = game[::-1].transpose(0, 2, 1) if seed % 4 > 1 else game
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            plain = supports(fpcore.all_equilibria(game))
        verdicts.append(plain != supports(fpcore.all_equilibria(game, merge_ties=True)))
        assert bool(caught) == verdicts[-1], seed
    assert any(verdicts)
    assert not all(verdicts)


@pytest.mark.parametrize("seed", range(4))
def test_games_that_rounding_does_not_decide_get_no_warning(seed):
    rng, shape = np.random.default_rng(seed), (2, 4, 5)
    games = [draw(rng, shape) for draw in SHORT.values()]
    games += [rng.normal(size=shape), rng.random(shape, dtype=np.float32)]
    games += [0.1 * rng.permutation(1000)[:40].reshape(shape)]  # noisy, but far from any tie
    for game in games:
        assert fpcore.all_equilibria(game)


@pytest.mark.parametrize("dtype", [float, np.float32])
@pytest.mark.parametrize("scale", [1, 1e3])
def test_random_games_are_seldom_put_to_the_full_tests(dtype, scale, monkeypatch):
    """Those take longer than the search of a small game."""
    tested = []
    monkeypatch.setattr(_rounding, "has_near_ties", tested.append)
    monkeypatch.setattr(_rounding, "merge_ties", lambda game: tested.append(game) or game)
    for game in scale * np.random.default_rng(0).normal(size=(40, 2, 4, 5)):
        fpcore.all_equilibria(game.astype(dtype))
    assert len(tested) <= 2


# Among 140 payoffs in float32, chance would explain the tie.
@pytest.mark.parametrize(
    ("shape", "dtype"), [((3, 4), float), ((3, 4), np.float32), ((2, 140), float)], ids=str
)
@pytest.mark.parametrize("player", [0, 1])
def test_one_near_tie_among_random_payoffs_is_warned_of(shape, player, dtype):
    game = np.random.default_rng(0).normal(size=(2, *shape)).astype(dtype)
    rival = (0, 0, -1) if player == 0 else (1, -1, 0)
    game[rival] = np.nextafter(game[player, -1, -1], dtype(9))
    with pytest.warns(UserWarning, match="merge_ties=True"):
        fpcore.all_equilibria(game)
