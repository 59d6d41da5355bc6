"""The model of matches: against other samplers, against known chances, and on hard leagues."""

import league_reference as reference
import leagues
import numpy as np
import pytest
from shared_files import SHARED, needs_shared

import fpcore
from fpcore import EmpiricalGame
from fpcore.empirical import _posterior
from fpcore.empirical._league import make_league


@pytest.fixture
def rough_chains(monkeypatch):
    """Never run the chains longer. A mean over many leagues needs no exact posterior of each."""
    monkeypatch.setattr(_posterior, "_MOST_SWEEPS", 0)
    monkeypatch.setattr(_posterior, "_BAD_RHAT", np.inf)


def drawn_pairs(data, draws):
    return data.sample(draws, rng=0)[:, 0][(slice(None), *np.triu_indices(data.shape[0], 1))]


def test_the_sampler_agrees_with_importance_sampling():
    wins = np.array([[0, 4, 0, 0], [1, 0, 1, 0], [0, 0, 0, 2.5], [0, 0, 1.5, 0]])
    assert len(make_league(wins).member_starts) - 1 > len(wins), "no cluster is moved"
    assert make_league(wins).trends.any()
    sample = reference.importance_sample(wins, 150_000, np.random.default_rng(0))
    mean, deviation = reference.moments(*sample)
    data = EmpiricalGame.from_counts(wins)
    found = reference.moments(drawn_pairs(data, 12_000))
    assert found[0] == pytest.approx(mean, abs=0.012)
    assert found[1] == pytest.approx(deviation, rel=0.04)
    assert data.estimate().payoffs[0][np.triu_indices(4, 1)] == pytest.approx(mean, abs=0.025)


def test_the_sampler_agrees_with_hamiltonian_monte_carlo():
    rng = np.random.default_rng(0)
    wins = leagues.season(leagues.true_chances(6, (0.3, 1.5, 0.2), rng), 12, 0.25, rng)
    sample = reference.hamiltonian_sample(wins, rng, chains=48, iterations=150, steps=14)
    mean, deviation = reference.moments(*sample)
    found = reference.moments(drawn_pairs(EmpiricalGame.from_counts(wins), 4000))
    assert (np.abs(found[0] - mean) < 0.15 * deviation).all()
    assert found[1] == pytest.approx(deviation, rel=0.1)


@pytest.mark.parametrize(("kind", "ratio"), [("transitive", 0.7), ("strongly cyclic", 1.05)])
def test_error_bars_hold_and_the_answer_beats_raw_shares(kind, ratio, rough_chains):
    scores = leagues.score(kind, matches=10, unplayed=0.4, leagues=16, draws=200)
    assert 0.9 <= scores.covered <= 0.99
    assert scores.bounded >= 0.85
    assert scores.epsilon <= ratio * scores.raw_epsilon


def test_the_next_matches_beat_random_ones(monkeypatch, rough_chains):
    monkeypatch.setattr(_posterior, "_WARM_SWEEPS", 40)
    advised, random = leagues.schedule("partly cyclic", 14, rounds=3, matches=60, draws=100)
    assert advised <= 0.75 * random


@needs_shared
def test_held_out_votes_of_a_real_arena():
    errors = leagues.held_out_errors(SHARED / "empirical" / "logs" / "llmfao_crowd.csv")
    assert errors["estimate"] < 0.128 < errors["raw shares"]


@pytest.mark.parametrize("matches", [10**4, 10**8, 10**15])
def test_a_well_played_pair_keeps_its_share_and_its_binomial_error(matches):
    rng = np.random.default_rng(1)
    chances = leagues.true_chances(5, (1, 0, 0), rng)
    chances[0, 1] = 0.97 if chances[0, 1] < 0.5 else 0.03  # against the ratings
    data = EmpiricalGame.from_counts(leagues.play(chances, matches, rng))
    shares = data.mean[np.triu_indices(5, 1)]
    errors = np.sqrt(shares * (1 - shares) / min(matches, 1e10))
    mean, deviation = reference.moments(drawn_pairs(data, 1000))
    assert (np.abs(mean - shares) < 0.3 * errors).all()
    assert deviation == pytest.approx(errors, rel=0.15)


def test_one_win_is_no_certainty():
    data = EmpiricalGame.from_counts([[0, 1], [0, 0]])
    assert 0.55 < data.estimate().payoffs[0, 0, 1] < 0.8
    assert fpcore.confidence(data, rng=0).inclusion[0][1] > 0.1


def test_a_cycle_fills_in_what_ratings_could_not():
    angles = np.arange(14) * 2 * np.pi / 14
    chances = 1 / (1 + np.exp(-2 * np.sin(angles[:, None] - angles)))
    data = EmpiricalGame.from_counts(leagues.season(chances, 200, 0.3, np.random.default_rng(0)))
    assert np.abs(data.estimate().payoffs[0] - chances)[data.count == 0].max() < 0.1
    assert fpcore.confidence(data, draws=100, rng=0).cyclic_share > 0.95


def test_ratings_alone_are_not_cyclic():
    rng = np.random.default_rng(0)
    wins = leagues.play(leagues.true_chances(10, (1, 0, 0), rng), 200, rng)
    assert fpcore.confidence(EmpiricalGame.from_counts(wins), draws=100, rng=0).cyclic_share < 0.02


def test_intervals_hold_where_only_equals_meet(rough_chains):
    scores = leagues.score("transitive", 10, 0.55, leagues=6, draws=200, season=leagues.ladder)
    assert scores.covered >= 0.9


@pytest.mark.parametrize("kind", ["transitive", "without structure"])
def test_intervals_hold_where_the_scores_so_far_decide_who_meets(kind, rough_chains):
    """With a trend along the schedule, a Swiss tournament's luck would count twice."""
    scores = leagues.score(kind, 1, None, leagues=3, agents=24, draws=200, season=leagues.swiss)
    assert scores.covered >= 0.85


def test_a_chain_of_versions_adds_up():
    wins = 14 * np.eye(12, k=1) + 6 * np.eye(12, k=-1)
    assert EmpiricalGame.from_counts(wins).estimate().payoffs[0, 0, -1] > 0.9


def test_a_league_in_which_the_stronger_always_wins():
    wins = 20 * np.eye(7, k=1) + 20 * np.eye(7, k=2)
    found = fpcore.confidence(EmpiricalGame.from_counts(wins), draws=100, rng=0)
    assert found.converged
    assert (found.ratings[1:] < 0.1).all()
    assert found.strategies[0][0] == 1


def test_divisions_that_seldom_meet_mix_at_once():
    rng = np.random.default_rng(0)
    division = np.arange(30) // 10
    matches = 500 * (division[:, None] == division)
    matches[9, 10] = matches[19, 20] = 2
    wins = leagues.play(leagues.true_chances(30, (1, 0, 0), rng), matches, rng)
    data = EmpiricalGame.from_counts(wins)
    data.estimate()
    assert data._evidence._posterior.thinning <= 2


def test_chains_that_have_not_mixed_warn_at_every_call(monkeypatch):
    for name in "_HELD_SWEEPS", "_WARM_SWEEPS", "_HALF_SWEEPS", "_MOST_SWEEPS":
        monkeypatch.setattr(_posterior, name, 5)
    monkeypatch.setattr(_posterior, "_LEAST_WORK", 0)
    rng = np.random.default_rng(0)
    wins = leagues.season(leagues.true_chances(20, (0, 2, 0), rng), 1000, 0.6, rng)
    data = EmpiricalGame.from_counts(wins)
    with pytest.warns(fpcore.ConvergenceWarning, match="has not mixed"):
        data.estimate()
    with pytest.warns(fpcore.ConvergenceWarning, match="has not mixed"):
        assert not fpcore.confidence(data, draws=8, rng=0).converged
