"""The logit path: quantal responses along it, and the equilibrium at its end."""

import pickle

import gambit_process
import numpy as np
import pytest
import reference
from scipy.optimize import brentq
from scipy.special import expit, softmax
from solve_games import KINDS, WIDE_RANGING, assert_solved

import fpcore

STAG_HUNT = fpcore.Game.symmetric([[5, 0], [4, 3]])


def assert_responds(game, result):
    assert result.converged
    payoffs = fpcore.as_game(game).payoffs
    for i, strategy in enumerate(result.strategies):
        values = reference.values(payoffs, result.strategies, i)
        assert strategy == pytest.approx(softmax(result.precision * values), rel=1e-8, abs=1e-300)


@pytest.mark.parametrize("shape", [(4,), (1, 3), (2, 2), (6, 5), (3, 4, 2), (2, 3, 2, 3), (30, 30)])
def test_each_strategy_is_the_softmax_of_its_values(shape):
    for seed in range(4):
        game = fpcore.random_game(shape, seed, -0.2)
        for result in fpcore.quantal_response(game, [0, 1e-9, 0.3, 2, 11, 300]):
            assert_responds(game, result)
            assert result.epsilon == fpcore.epsilon(game, result)


def test_the_branch_from_the_uniform_profile_leads_to_the_safe_equilibrium():
    # At this precision the stag has a branch too.
    stag = brentq(lambda p: expit(10 * (4 * p - 3)) - p, 0, 0.5, xtol=1e-30)
    assert fpcore.quantal_response(STAG_HUNT, 10).strategies[0][0] == pytest.approx(stag, 1e-12)
    assert fpcore.solve(STAG_HUNT, select="logit").strategies[0].tolist() == [0, 1]
    assert fpcore.solve(STAG_HUNT).strategies[0].tolist() == [1, 0]


def test_precision_is_in_the_payoffs_own_units():
    game = fpcore.random_game((4, 3, 3), 0)
    wanted = fpcore.quantal_response(game, 20).strategies
    for scale in (1e-200, 1e-3, 1e250):
        found = fpcore.quantal_response(scale * game.payoffs, 20 / scale)
        reference.assert_same_profile(found.strategies, wanted, 1e-11)
    uneven = game.payoffs * np.reshape([1e-3, 1, 1e4], (3, 1, 1, 1))
    assert_responds(uneven, fpcore.quantal_response(uneven, 7))


def test_several_precisions_come_in_the_callers_order():
    game = fpcore.random_game((4, 4), 2, -0.5)
    results = pickle.loads(pickle.dumps(fpcore.quantal_response(game, [9, 0.5, 9, 3])))
    assert results.strategies[1].shape == (4, 4)
    assert [result.precision for result in results] == [9, 0.5, 9, 3]
    for result in results:
        alone = fpcore.quantal_response(game, result.precision)
        reference.assert_same_profile(result.strategies, alone.strategies, 1e-12)
    assert results.to_frame()["precision"].unique().tolist() == [9, 0.5, 3]
    assert "4 precisions, 0.5 to 9" in repr(results)
    assert len(fpcore.quantal_response(game, [])) == 0


@pytest.mark.parametrize("precision", [1e9, 1e18, 1e308])
def test_a_huge_precision_gives_the_end_of_the_path(precision):
    for seed in range(10):
        game = fpcore.random_game((3, 4, 3), seed, -0.4)
        end = fpcore.solve(game, select="logit").strategies
        result = fpcore.quantal_response(game, precision)
        assert result.converged
        reference.assert_same_profile(result.strategies, end, 1e-6)


@pytest.mark.parametrize(
    ("precision", "error", "message"),
    [
        (-1, ValueError, "at least 0, not -1"),
        ([1, np.nan], ValueError, r"precision\[1\] is nan"),
        (np.inf, ValueError, "select='logit'"),
        ("high", TypeError, "real numbers"),
        ([[1, 2]], TypeError, "a list of numbers"),
    ],
)
def test_a_bad_precision_is_refused(precision, error, message):
    with pytest.raises(error, match=message):
        fpcore.quantal_response(STAG_HUNT, precision)


# In these the path's last turns are lost in rounding, and the answer says so.
BEYOND_FLOATS = [
    "ties broken by 1e-13",
    "players on their own scales",
    "a hundred orders of magnitude",
]


@pytest.mark.filterwarnings("ignore::fpcore.ConvergenceWarning")
@pytest.mark.parametrize("kind", BEYOND_FLOATS)
def test_a_path_that_floats_cannot_follow_makes_no_false_claim(kind):
    games = [KINDS[kind](np.random.default_rng(seed)) for seed in range(12)]
    results = [fpcore.solve(payoffs, select="logit", time_limit=0.2) for payoffs in games]
    assert sum(result.converged for result in results) >= 8
    for payoffs, result in zip(games, results, strict=True):
        if result.converged:
            assert_solved(payoffs, result)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in BEYOND_FLOATS])
def test_the_path_ends_in_an_equilibrium(kind):
    for seed in range(8):
        payoffs = KINDS[kind](np.random.default_rng(seed))
        assert_solved(payoffs, fpcore.solve(payoffs, select="logit", time_limit=60))


@pytest.mark.parametrize("family", WIDE_RANGING)
def test_the_path_ends_where_payoffs_range_widely(family):
    for seed in range(20):
        payoffs = family([(4, 5), (3, 3, 3)][seed % 2], np.random.default_rng(seed))
        assert_solved(payoffs, fpcore.solve(payoffs, select="logit", time_limit=60))


def test_in_a_continuum_the_path_picks_its_own_point():
    # Copies share evenly. The last row is no better than the mixture, and entropy decides.
    matrix = np.array([[2, -1], [2, -1], [-1, 1], [0.2, 0.2]])
    game = fpcore.Game.zero_sum(matrix)
    result = fpcore.solve(game, select="logit")
    far = fpcore.quantal_response(game, 1e8)
    reference.assert_same_profile(result.strategies, far.strategies, 1e-6)
    assert result.strategies[0][0] == pytest.approx(result.strategies[0][1])
    assert result.strategies[0][3] > 0.1


def test_at_a_fork_the_players_part_unless_they_must_be_alike():
    chicken = fpcore.Game.symmetric([[0, 7], [2, 6]])
    parted = fpcore.solve(chicken, select="logit").strategies
    assert sorted(x.tolist() for x in parted) == [[0, 1], [1, 0]]
    alike = fpcore.solve(chicken, select="logit", symmetric=True).strategies
    reference.assert_same_profile(alike, [[1 / 3, 2 / 3]] * 2, 1e-14)
    for result in fpcore.quantal_response(chicken, np.linspace(0, 6, 61)):
        assert_responds(chicken, result)


def test_a_path_that_is_cut_short_says_so():
    game = fpcore.random_game((300, 300), 0, -0.5)
    with pytest.warns(fpcore.ConvergenceWarning, match="no logit equilibrium"):
        assert not fpcore.solve(game, select="logit", time_limit=0.02).converged
    with pytest.warns(fpcore.ConvergenceWarning, match="precision 1000: raise time_limit"):
        assert not fpcore.quantal_response(game, 1000, time_limit=0.02).converged


@pytest.mark.gambit
def test_the_end_is_gambits():
    shapes = [(2, 2), (4, 4), (8, 6), (2, 2, 2), (4, 3, 4), (2, 2, 2, 2), (3, 3, 2, 3)]
    games = [
        fpcore.random_game(s, seed, [None, -0.3][seed % 2]) for s in shapes for seed in range(8)
    ]
    symmetric = [[[0, 7], [2, 6]], [[5, 0], [4, 3]], [[0, 3], [1, 2.5]], np.eye(3)]
    compared = 0
    with gambit_process.GambitProcess() as gambit:
        for game in [*games, *map(fpcore.Game.symmetric, symmetric)]:
            (theirs,) = gambit.solve(game, "logit_solve", timeout=60).profiles
            if fpcore.epsilon(game, theirs) < 1e-6:  # Gambit can give up on the way
                ours = fpcore.solve(game, select="logit").strategies
                reference.assert_same_profile(ours, theirs, 1e-5)
                compared += 1
    assert compared >= len(games)
