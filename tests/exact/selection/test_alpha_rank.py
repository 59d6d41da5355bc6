"""α-Rank, against exact arithmetic, closed forms and OpenSpiel."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp, softmax

import fpcore

SEXES = np.array([[[3, 0], [0, 2]], [[2, 0], [0, 3]]])
WINS = np.array([[0.5, 0.9, 0.2], [0.1, 0.5, 0.7], [0.8, 0.3, 0.5]])
STAG_HUNT = fpcore.Game.symmetric([[4, 0], [3, 3]])


def moves(payoffs):
    """Each move of one player, as the numbers of its two cells and the gain."""
    numbers = np.arange(payoffs[0].size).reshape(payoffs.shape[1:])
    for cell in np.ndindex(numbers.shape):
        for i, own in enumerate(payoffs):
            for action in set(range(numbers.shape[i])) - {cell[i]}:
                other = (*cell[:i], action, *cell[i + 1 :])
                yield numbers[cell], numbers[other], (own[other] - own[cell]).item()


def invasions(table):
    for s, r in np.argwhere(~np.eye(len(table), dtype=bool)):
        yield s, r, (table[r, s] - table[s, r]).item()


def exact_distribution(size, all_moves, base, m):
    """For whole gains and alpha = log(base), by Gauss-Jordan elimination in fractions."""
    rows = np.full((size, size + 1), Fraction(0))
    for s, r, gain in all_moves:
        rate = 1 / sum(Fraction(base) ** (-gain * k) for k in range(m))
        rows[r, s] += rate
        rows[s, s] -= rate
    rows[-1] = Fraction(1)
    for k in range(size):
        rows[k] /= rows[k, k]
        for other in set(range(size)) - {k}:
            rows[other] -= rows[other, k] * rows[k]
    return rows[:, -1].astype(float)


def distribution_in_logs(payoffs, alpha, m):
    size = payoffs[0].size
    rates = np.full((size, size), -np.inf)
    sources, targets, gains = map(np.array, zip(*moves(payoffs), strict=True))
    rates[sources, targets] = -logsumexp(-alpha * np.outer(gains, np.arange(m)), axis=1)
    for k in range(size - 1, 0, -1):
        rates[:k, k] -= np.logaddexp.reduce(rates[k, :k])
        rates[:k, :k] = np.logaddexp(rates[:k, :k], rates[:k, k, None] + rates[k, :k])
    weights = np.zeros(size)
    for k in range(1, size):
        weights[k] = np.logaddexp.reduce(weights[:k] + rates[:k, k])
    return softmax(weights)


@pytest.mark.parametrize("shape", [(4,), (2, 2), (1, 3), (3, 3), (2, 2, 2)])
def test_it_is_exact_at_any_alpha_and_in_the_limit(shape):
    for seed in range(4):
        payoffs = np.random.default_rng(seed).integers(0, 4, (len(shape), *shape))
        for base in (1, 2, 2**60):
            wanted = exact_distribution(math.prod(shape), moves(payoffs), base, 3)
            found = fpcore.alpha_rank(payoffs, math.log(base), 3).distribution
            assert found.shape == shape
            assert found.ravel() == pytest.approx(wanted, rel=1e-12, abs=1e-300)
        for alpha in (1e4, 1e300, math.inf):
            found = fpcore.alpha_rank(payoffs, alpha, 3).distribution
            assert found.ravel() == pytest.approx(wanted, abs=1e-14)


def test_one_population_is_exact_too():
    for seed in range(8):
        table = np.random.default_rng(seed).integers(0, 3, (6, 6))
        for alpha, base in ((math.log(3), 3), (math.inf, 2**60)):
            found = fpcore.alpha_rank(fpcore.Game.symmetric(table), alpha, 4, symmetric=True)
            wanted = exact_distribution(6, invasions(table), base, 4)
            assert found.distribution == pytest.approx(wanted, abs=1e-14)


@pytest.mark.parametrize("correlation", [-0.45, 0, 0.9])
@pytest.mark.parametrize("alpha", [0.05, 1, 200, math.inf])
def test_a_chain_of_several_panels_agrees_with_one_in_logarithms(alpha, correlation):
    payoffs = np.round(3 * fpcore.random_game((5, 6, 5), 1, correlation).payoffs)
    found = fpcore.alpha_rank(payoffs, alpha, 10).distribution.ravel()
    wanted = distribution_in_logs(payoffs, min(alpha, 200), 10)
    assert found == pytest.approx(wanted, rel=1e-9, abs=1e-300 if alpha < math.inf else 1e-30)


@pytest.mark.parametrize("shape", [(20, 21), (2,) * 8, (7, 3, 11), (2, 150)])
def test_a_common_payoff_gives_the_gibbs_distribution(shape):
    rng = np.random.default_rng(0)
    common = rng.random(shape)
    for alpha in (0.1, 10, 1e4):
        found = fpcore.alpha_rank([common] * len(shape), alpha).distribution
        assert found == pytest.approx(softmax(alpha * 49 * common), rel=1e-8, abs=1e-300)
    # Tenths, whose differences and their sums tie only up to rounding.
    tenths = rng.integers(0, 30, shape)
    found = fpcore.alpha_rank([0.1 * tenths + 0.7 * i for i in range(len(shape))]).distribution
    best = tenths == tenths.max()
    assert found == pytest.approx(best / best.sum(), abs=1e-12)


@pytest.mark.parametrize("alpha", [100, 1e20, math.inf])
@pytest.mark.parametrize("unit", [0.1, 1, 1e-10 / 3, 5e307])
def test_games_on_which_an_eigensolver_fails(alpha, unit):
    alpha = min(alpha / unit, 1e308) if alpha < math.inf else alpha
    found = fpcore.alpha_rank(SEXES * unit, alpha).distribution
    assert found == pytest.approx(np.eye(2) / 2, abs=1e-9)
    assert fpcore.alpha_rank(STAG_HUNT.payoffs / 2 * unit, alpha).distribution[1, 1] == 1


@pytest.mark.parametrize("penalty", [-1e6, -1e20, -1e300])
@pytest.mark.parametrize("on_the_way", [False, True])
def test_a_penalty_hides_no_small_difference(penalty, on_the_way):
    common = np.full((3, 3), penalty)
    common[:2, :2] = np.where(np.eye(2), [1, 1.001], penalty * on_the_way)
    assert fpcore.alpha_rank([common] * 2).distribution[1, 1] == 1
    found = fpcore.alpha_rank([common] * 2, 1).distribution
    assert found == pytest.approx(softmax(49 * common))


def test_payoffs_that_differ_by_rounding_tie_in_the_limit():
    found = fpcore.alpha_rank([[0.1 + 0.2, 0.3, 0.25]]).distribution
    assert found.tolist() == [0.5, 0.5, 0]


@pytest.mark.parametrize(
    ("table", "alpha", "population"),
    [
        (np.float32(WINS), 1, 10**6),
        (np.float16(WINS), 10, 50),
        (WINS + 1e6, 1, 10**9),
        (WINS + 1e9, 1, 10**9),
    ],
)
def test_a_finite_alpha_is_not_taken_for_the_limit(table, alpha, population):
    """Losses hardly ever spread here, so each agent of the cycle stays until its better invades."""
    gains = (table.astype(float) - table.T)[[2, 0, 1], [0, 1, 2]]
    stays = -1 / np.expm1(-alpha * gains)
    found = fpcore.alpha_rank(table, alpha, population, symmetric=True).distribution
    assert found == pytest.approx(stays / stays.sum(), rel=1e-9)


def test_it_agrees_with_openspiel():
    alpharank = pytest.importorskip("open_spiel.python.egt.alpharank")
    for seed, shape in enumerate([(3, 4), (3, 2, 3), (5, 5)]):
        payoffs = fpcore.random_game(shape, seed).payoffs
        theirs = alpharank.compute(list(payoffs), m=20, alpha=0.7)[2]
        assert fpcore.alpha_rank(payoffs, 0.7, 20).distribution.ravel() == pytest.approx(theirs)
    theirs = alpharank.compute([payoffs[0]], alpha=2)[2]
    assert fpcore.alpha_rank(payoffs[0], 2, symmetric=True).distribution == pytest.approx(theirs)


def test_one_population_may_come_in_any_form():
    wanted = fpcore.alpha_rank(WINS, 1, symmetric=True).distribution
    symmetric, blank = fpcore.Game.symmetric(WINS), np.where(np.eye(3), np.nan, WINS)
    games = [WINS.tolist(), blank, symmetric, fpcore.Game.zero_sum(WINS), [WINS, 1 - WINS]]
    for game in [*games, fpcore.RoleGame.from_game(symmetric)]:
        assert fpcore.alpha_rank(game, 1, symmetric=True).distribution == pytest.approx(wanted)
    chart = pd.DataFrame(WINS, index=list("abc"), columns=list("abc"))[list("cab")]
    for game in (chart, chart[chart != 0.5], fpcore.Game.zero_sum(chart)):
        found = fpcore.alpha_rank(game, 1, symmetric=True)
        assert found.to_dict() == pytest.approx(dict(zip("abc", wanted, strict=True)))
    assert found.to_frame().columns.tolist() == ["Agent", "probability"]


def test_the_result_pickles_prints_and_answers_by_name():
    game = fpcore.Game(SEXES, players=["Ann", "Bo"], actions=[["opera", "match"]] * 2)
    result = pickle.loads(pickle.dumps(fpcore.alpha_rank(game)))
    assert result.converged
    assert result.to_dict()["opera", "opera"] == 0.5
    assert result.strategies[1].tolist() == [0.5, 0.5]
    assert "0.5          match  match" in repr(result)
    assert tuple(fpcore.expected_payoffs(game, result)) == (2.5, 2.5)
    assert not result.distribution.flags.writeable


def test_the_bits_are_the_same_on_any_number_of_threads():
    game = fpcore.random_game((10, 10, 9), 0, -0.3)
    one, other = (fpcore.alpha_rank(game, 5, threads=threads) for threads in (1, 3))
    np.testing.assert_array_equal(one.distribution, other.distribution)


def test_a_call_that_is_cut_short_says_so():
    with pytest.warns(fpcore.ConvergenceWarning, match="raise time_limit"):
        assert not fpcore.alpha_rank(fpcore.random_game((50, 50), 0), time_limit=0.01).converged


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        (SEXES, {"alpha": -1}, "alpha must be at least 0"),
        (SEXES, {"alpha": math.nan}, "alpha must be at least 0"),
        (SEXES, {"population": 1}, "population must be at least 2"),
        (SEXES, {"symmetric": True}, r"payoffs\[0, 0, 0\] is 3 and payoffs\[1, 0, 0\] is 2"),
        (np.zeros((2, 2, 3)), {"symmetric": True}, "they have 2 and 3"),
        (np.zeros((3, 2, 2, 2)), {"symmetric": True}, "two players, not of 3"),
        (np.zeros((2, 129, 128)), {}, "up to 16,384 profiles, but this game has 16,512"),
        (fpcore.RoleGame.from_function(500, 2, lambda counts: -counts), {}, "far more"),
    ],
)
def test_bad_input_is_refused(game, options, message):
    with pytest.raises(ValueError, match=message):
        fpcore.alpha_rank(game, **options)
