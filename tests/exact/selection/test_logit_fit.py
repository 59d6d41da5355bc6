"""The precision of greatest likelihood along the logit path."""

import pickle

import logit_reference as slow
import numpy as np
import pandas as pd
import pytest
import reference
from scipy.special import logit, xlogy

import fpcore

STAG_HUNT = fpcore.Game.symmetric(
    [[4, 0], [3, 3]], players=["Ann", "Bo"], actions=[["stag", "hare"]] * 2
)
UNBOUNDED = "no upper bound on the precision"


def log_likelihoods(strategies, counts):
    return sum(xlogy(c, x).sum(axis=-1) for c, x in zip(counts, strategies, strict=True))


def test_a_symmetric_game_of_two_actions_has_a_closed_form():
    fit = fpcore.fit_quantal_response(STAG_HUNT, [[12, 38], [9, 41]])
    assert fit.converged
    assert fit.precision == pytest.approx(logit(0.21) / (4 * 0.21 - 3), 1e-8)
    assert fit.log_likelihood == pytest.approx(21 * np.log(0.21) + 79 * np.log(0.79), 1e-13)
    assert fit.epsilon == fpcore.epsilon(STAG_HUNT, fit)
    assert "log likelihood -51.3957" in repr(pickle.loads(pickle.dumps(fit)))


@pytest.mark.parametrize("shape", [(5,), (2, 2), (6, 4), (3, 2, 3)])
@pytest.mark.parametrize("unit", [1e-100, 1, 1e6])
def test_exact_shares_give_back_their_precision(shape, unit):
    for seed, precision in enumerate([1e-3, 0.4, 3, 12]):
        game = unit * fpcore.random_game(shape, seed, -0.3).payoffs
        truth = fpcore.quantal_response(game, precision / unit)
        fit = fpcore.fit_quantal_response(game, [1e6 * x for x in truth.strategies])
        reference.assert_same_profile(fit.strategies, truth.strategies, 1e-7)
        if precision < 10:
            assert fit.precision == pytest.approx(truth.precision, 1e-6)


@pytest.mark.filterwarnings(f"ignore:.*{UNBOUNDED}")
def test_no_point_of_the_path_is_likelier():
    several_peaks = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        game = fpcore.random_game([(4, 4), (3, 3, 3)][seed % 2], rng, -0.4)
        counts = [rng.multinomial(60, rng.dirichlet(np.ones(m))) for m in game.shape]
        path = fpcore.quantal_response(game, np.geomspace(1e-3, 100, 150))
        along = log_likelihoods(path.strategies, counts)
        several_peaks += np.count_nonzero(np.diff(np.diff(along) > 0)) > 1
        fit = fpcore.fit_quantal_response(game, counts)
        assert fit.converged
        assert fit.log_likelihood >= along.max() - 1e-9
        assert fit.log_likelihood == pytest.approx(log_likelihoods(fit.strategies, counts), 1e-12)
    assert several_peaks >= 3


def test_the_likeliest_point_may_lie_where_the_path_runs_backwards():
    game = fpcore.RoleGame.from_game(slow.stag_hunt(6, 6, 32 * 1.001, 1))
    fit = fpcore.fit_quantal_response(game, [[40, 60]])
    assert fit.converged
    assert fit.strategies[0] == pytest.approx([0.4, 0.6])
    assert fit.precision == pytest.approx(logit(0.6) / (32 * 1.001 * 0.6**5 - 1))
    assert fpcore.quantal_response(game, fit.precision).strategies[0][1] < 0.51


def test_a_fit_beyond_a_fork_keeps_no_trace_of_the_nudge():
    chicken = fpcore.Game.symmetric([[0, 7], [2, 6]])
    truth = fpcore.quantal_response(chicken, 3)
    fit = fpcore.fit_quantal_response(chicken, [100 * x for x in truth.strategies])
    assert fit.converged
    assert fit.precision == pytest.approx(3, 1e-5)


def test_counts_may_be_given_by_name():
    wanted = fpcore.fit_quantal_response(STAG_HUNT, np.array([[0, 8], [3, 9]])).precision
    choices = pd.Series(["hare"] * 9 + ["stag"] * 3)
    for counts in (
        {"Bo": {"hare": 9, "stag": 3}, "Ann": {"hare": 8}},
        [{"hare": 8}, choices.value_counts()],
    ):
        assert fpcore.fit_quantal_response(STAG_HUNT, counts).precision == wanted


def test_play_that_is_worse_than_chance_has_precision_0():
    fit = fpcore.fit_quantal_response(STAG_HUNT, [[9, 1], [0, 0]])
    assert (fit.precision, fit.converged) == (0, True)
    assert fit.log_likelihood == pytest.approx(10 * np.log(0.5))


def test_play_without_mistakes_sets_no_bound():
    with pytest.warns(UserWarning, match=UNBOUNDED):
        fit = fpcore.fit_quantal_response(STAG_HUNT, [[0, 10], [0, 10]])
    assert fit.log_likelihood > -1e-8
    assert 5 < fit.precision < 100


def test_one_mistake_among_very_many_choices_sets_a_bound():
    fit = fpcore.fit_quantal_response(STAG_HUNT, [[1, 1e14], [1, 1e14]])
    assert fit.precision == pytest.approx(np.log(1e14) / 3, 1e-7)


def test_a_fit_that_is_cut_short_says_so():
    game = fpcore.random_game((300, 300), 0, -0.5)
    with pytest.warns(fpcore.ConvergenceWarning, match="raise time_limit"):
        assert not fpcore.fit_quantal_response(game, np.ones((2, 300)), time_limit=0.02).converged


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([[1, 2], [3, -1]], r"counts\[1\]\[1\] is -1"),
        ([[1, np.nan], [3, 1]], r"counts\[0\]\[1\] is nan"),
        ([[1, 2, 3], [3, 1]], r"counts\[0\] has shape \(3,\)"),
        ([[0, 0], [0, 0]], "all 0"),
        ([[1, 2]], "counts has 1 entries"),
        ([{"boar": 1}, [1, 2]], "boar"),
    ],
)
def test_bad_counts_are_refused(counts, message):
    with pytest.raises(ValueError, match=message):
        fpcore.fit_quantal_response(STAG_HUNT, counts)


def test_a_response_that_was_pickled_without_a_likelihood_opens():
    state = fpcore.quantal_response(STAG_HUNT, 1).__getstate__()
    del state["log_likelihood"]
    old = object.__new__(fpcore.QuantalResponse)
    old.__setstate__(state | {"version": 2})
    assert old.log_likelihood is None
    assert "precision 1" in repr(pickle.loads(pickle.dumps(old)))


@pytest.mark.gambit
def test_the_estimate_is_gambits():
    from pygambit import qre

    for seed in range(12):
        rng = np.random.default_rng(seed)
        game = fpcore.random_game([(2, 3), (4, 4), (2, 2, 2)][seed % 3], rng, -0.3)
        counts = [rng.multinomial(500, x) for x in fpcore.quantal_response(game, 1).strategies]
        data = fpcore.to_gambit(game).mixed_strategy_profile(data=[c.tolist() for c in counts])
        ours, theirs = fpcore.fit_quantal_response(game, data), qre.logit_estimate(data)
        assert ours.precision == pytest.approx(theirs.lam, 1e-4)
        assert ours.log_likelihood == pytest.approx(theirs.log_like, 1e-7)
