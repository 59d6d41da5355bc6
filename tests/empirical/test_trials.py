"""Trials of tables and of role games, and their bootstrap."""

import collections
import io
import itertools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from shared_files import SHARED, needs_shared

import fpcore
from fpcore import EmpiricalGame


def simulate(shape, repeats, rng):
    """Shuffled rows of profiles and of noisy payoffs."""
    profiles = rng.permutation(np.repeat(list(np.ndindex(shape)), repeats, axis=0))
    table = rng.random((*shape, len(shape)))
    return profiles, table[tuple(profiles.T)] + 0.1 * rng.standard_normal(profiles.shape)


def role_document(rng, keep=lambda counts: True):
    """A samplegame of three buyers with three actions, and two sellers with two."""
    roles = {"buyer": ["a", "b", "c"], "seller": ["x", "y"]}
    game = fpcore.RoleGame.from_function((3, 2), (3, 2), lambda counts: counts * 1.0)
    profiles = []
    for counts in game.counts.tolist():
        paid = (rng.random((5, 1)) + 0.1 * rng.standard_normal((5, 6))).tolist()
        cells = [list(cell) for cell in zip("abcxy", counts, paid, strict=True) if cell[1]]
        if keep(counts):
            profiles.append({r: [c for c in cells if c[0] in own] for r, own in roles.items()})
    players = {"buyer": 3, "seller": 2}
    document = {"type": "samplegame.1", "players": players, "strategies": roles}
    return json.dumps(document | {"profiles": profiles})


def read(text, **options):
    return EmpiricalGame.read(io.StringIO(text), **options)


def test_counts_and_means_by_name():
    profiles = pd.DataFrame({"Ann": ["up", "up", "down"], "Bo": [5, 5, 2]})
    data = EmpiricalGame.from_trials(profiles, pd.DataFrame({"Bo": [4, 6, 1], "Ann": [1, 2, 7]}))
    assert (data.players, data.actions) == (("Ann", "Bo"), (("up", "down"), ("2", "5")))
    assert data.count.tolist() == [[0, 2], [1, 0]]
    nan = np.nan
    np.testing.assert_array_equal(data.mean, [[[nan, 1.5], [7, nan]], [[nan, 5], [1, nan]]])
    assert repr(pickle.loads(pickle.dumps(data))) == (
        "<EmpiricalGame of 2x2, 3 trials, 2 of 4 profiles missing>"
    )
    for call in data.estimate, lambda: data.sample(1), lambda: fpcore.confidence(data):
        with pytest.raises(ValueError, match=r"simulate \('up', '2'\); \('down', '5'\)"):
            call()
    assert data.restrict({"Ann": ["up"], "Bo": ["5"]}).estimate().payoffs.ravel().tolist() == [
        1.5,
        5,
    ]


@pytest.mark.parametrize(
    ("profiles", "payoffs", "message"),
    [
        ([], [], "no trials"),
        ([(0, 1), (1,)], [(0, 0), (0, 0)], r"profiles\[1\]"),
        ([(0, 1), (1, None)], [(0, 0), (0, 0)], r"profiles\[1, 1\] is None"),
        ([(0, 1)], [(0, np.nan)], r"payoffs\[0, 1\] is nan"),
        ([(0, 1)], [(0, 1, 2)], r"payoffs has shape \(1, 3\)"),
        ([(0, 1)], [(0, -1e308)], "limit is 1e.300"),
    ],
)
def test_bad_trials_are_refused(profiles, payoffs, message):
    with pytest.raises(ValueError, match=message):
        EmpiricalGame.from_trials(profiles, payoffs)


def test_the_bootstrap_has_the_exact_distribution_of_its_definition():
    """As gameanalysis's resample(independent_profile=True): whole observations, as many as seen."""
    seen = {0: [(0, 9), (3, 0), (12, 3)], 1: [(2, 2), (4, 8)]}
    rows = [((a, 0), paid) for a, own in seen.items() for paid in own]
    tables = EmpiricalGame.from_trials(*zip(*rows, strict=True)).sample(20_000, rng=0)
    resamples = [itertools.product(own, repeat=len(own)) for own in seen.values()]
    means = [[tuple(np.mean(resample, axis=0)) for resample in own] for own in resamples]
    expected = collections.Counter(first + second for first, second in itertools.product(*means))
    found = collections.Counter(map(tuple, tables.transpose(0, 2, 1, 3).reshape(-1, 4).round(9)))
    assert found.keys() == expected.keys()
    due = {key: count * 20_000 / 108 for key, count in expected.items()}
    assert sum((found[key] - due[key]) ** 2 / due[key] for key in due) < 60  # 29 degrees of freedom


@pytest.mark.parametrize("shape", [(4,), (3, 2), (2, 3, 2)])
def test_the_result_is_what_the_draws_say(shape):
    profiles, payoffs = simulate(shape, 8, np.random.default_rng(0))
    data = EmpiricalGame.from_trials(profiles, payoffs)
    first = payoffs[(profiles == 0).all(axis=1)].mean(axis=0)
    assert data.estimate().payoffs.reshape(len(shape), -1)[:, 0] == pytest.approx(first)
    found = fpcore.confidence(data, draws=250, rng=3, threads=2)
    assert found.epsilon == fpcore.epsilon(data.estimate(), found) < 1e-9
    epsilons = [fpcore.epsilon(table, found.strategies) for table in data.sample(250, 3, threads=1)]
    assert found.epsilon_bound == pytest.approx(np.quantile(epsilons, 0.95))
    assert all(shares.sum() > 0.999 for shares in found.inclusion)
    assert found.ratings is found.cyclic_share is None
    with pytest.raises(ValueError, match="these are trials"):
        found.next_matches(1)


@pytest.mark.parametrize("seed", range(5))
def test_a_profile_needs_exactly_its_support_and_the_deviations(seed):
    rng = np.random.default_rng(seed)
    profiles, payoffs = simulate((3, 4, 3), 5, rng)
    profile = [rng.permutation([0.3, 0.7, *[0] * (m - 2)]) for m in (3, 4, 3)]
    outside = sum(own[actions] == 0 for own, actions in zip(profile, profiles.T, strict=True))
    whole = fpcore.confidence(EmpiricalGame.from_trials(profiles, payoffs), profile, 400, rng=0)
    data = EmpiricalGame.from_trials(profiles[outside < 2], payoffs[outside < 2])
    found = fpcore.confidence(data, profile, 400, rng=0)
    assert found.inclusion is None
    assert found.epsilon == pytest.approx(whole.epsilon, abs=1e-14)
    assert found.payoffs == pytest.approx(whole.payoffs, abs=1e-14)
    assert found.epsilon_bound == pytest.approx(whole.epsilon_bound, abs=0.015)

    lost = profiles[outside == 1][0]
    kept = (outside < 2) & (profiles != lost).any(axis=1)
    with pytest.raises(ValueError, match="1 of the 24 profiles") as refusal:
        fpcore.confidence(EmpiricalGame.from_trials(profiles[kept], payoffs[kept]), profile)
    assert str(refusal.value).endswith(f"simulate {tuple(map(str, lost))}")


def test_a_pure_profile_of_a_game_too_large_to_hold():
    profiles = np.repeat(
        np.vstack([np.zeros(25), np.eye(25), 2 * np.eye(25)]).astype(int), 2, axis=0
    )
    data = EmpiricalGame.from_trials(profiles, profiles / 8)
    assert fpcore.confidence(data, [0] * 25, draws=10, rng=0).epsilon_bound == 0.25
    with pytest.raises(ValueError, match="of the game's 847,288,609,443 profiles"):
        data.estimate()


def test_single_trials_get_a_warning():
    data = EmpiricalGame.from_trials([0, 0, 1], [1, 2, 3])
    with pytest.warns(UserWarning, match="1 of 2 profiles had only one trial"):
        fpcore.confidence(data, draws=10, rng=0)


def test_scores_of_a_constant_sum_are_rated():
    profiles, payoffs = simulate((4, 3), 6, np.random.default_rng(0))
    data = EmpiricalGame.from_trials(profiles, np.column_stack([payoffs[:, 0], 7 - payoffs[:, 0]]))
    found = fpcore.confidence(data, draws=100, rng=0)
    assert found.ratings == pytest.approx(fpcore.nash_averaging(data.mean[0]).ratings[0])
    assert (np.diff(found.rating_intervals) > 0.02).all()


def test_one_pool_of_a_symmetric_game():
    rows = "x,x,1\nx,x,2\nx,y,3\nx,y,5\ny,x,-1\ny,x,0\ny,y,7\ny,y,9\n"
    data = read("a,b,payoff\n" + rows, matrix="symmetric")
    assert data.estimate().payoffs.tolist() == [[[1.5, 4], [-0.5, 8]], [[1.5, -0.5], [4, 8]]]
    tables = data.sample(50, rng=0)
    assert (tables[:, 0] == tables[:, 1].transpose(0, 2, 1)).all()
    assert tables.std(axis=0).min() > 0.1


def test_margins_within_one_pool_count_in_either_seat():
    rows = "x,y,1\nx,y,2\ny,x,-6\ny,z,1\ny,z,3\nz,x,4\nz,x,6\n"
    data = read("hero,villain,chips\n" + rows, matrix="zero-sum")
    assert data.count.tolist() == [[0, 3, 2], [3, 0, 2], [2, 2, 0]]
    assert data.estimate().payoffs[0] == pytest.approx(
        np.array([[0, 3, -5], [-3, 0, 2], [5, -2, 0]])
    )
    assert fpcore.confidence(data, draws=20, rng=0).strategies[0] == pytest.approx([0.2, 0.5, 0.3])


def test_a_role_game_is_estimated_and_resampled():
    text = role_document(np.random.default_rng(0))
    data, game = read(text), fpcore.read_game(io.StringIO(text))
    np.testing.assert_array_equal(data.profiles, game.counts)
    np.testing.assert_allclose(data.mean, game.payoffs, atol=1e-15)
    np.testing.assert_array_equal(data.estimate().payoffs, data.mean)
    assert data.count.tolist() == [6] * 30
    found = fpcore.confidence(data, draws=30, rng=1)
    games = [fpcore.RoleGame((3, 2), (3, 2), data.profiles, draw) for draw in data.sample(30, 1)]
    epsilons = [fpcore.epsilon(draw, found.strategies) for draw in games]
    assert found.epsilon_bound == pytest.approx(np.quantile(epsilons, 0.95))
    kept = [["c", "a"], None]
    fewer = pickle.loads(pickle.dumps(data.restrict(kept)))
    np.testing.assert_allclose(fewer.estimate().payoffs, game.restrict(kept).payoffs, atol=1e-15)


def test_a_role_profile_needs_only_the_deviations():
    game = fpcore.read_game(io.StringIO(role_document(np.random.default_rng(0))))
    data = read(role_document(np.random.default_rng(0), lambda counts: counts[2] + counts[4] < 2))
    profile = [0.2, 0.8, 0], [1, 0]
    found = fpcore.confidence(data, profile, draws=50, rng=0)
    assert found.epsilon == pytest.approx(fpcore.epsilon(game, profile), abs=1e-14)
    assert found.payoffs == pytest.approx(fpcore.expected_payoffs(game, profile), abs=1e-14)
    assert np.isnan(data.mean[data.count == 0]).all()
    with pytest.raises(ValueError, match=r"2 x 'c'"):
        fpcore.confidence(data, ([0.2, 0, 0.8], [1, 0]))


def test_a_summary_is_drawn_by_its_standard_error():
    group = {"id": 1, "role": "car", "strategy": "fast", "count": 2, "payoff": 3, "payoff_sd": 2}
    roles = [{"name": "car", "count": 2, "strategies": ["fast"]}]
    profiles = [{"id": 1, "observations_count": 16, "symmetry_groups": [group]}]
    data = read(json.dumps({"roles": roles, "profiles": profiles}))
    draws = data.sample(4000, rng=0)
    assert (data.count[0], draws.mean(), draws.std()) == pytest.approx((16, 3, 0.5), abs=0.03)


@needs_shared
def test_the_bound_of_a_real_game_is_that_of_a_plain_bootstrap():
    path = SHARED / "empirical" / "roles" / "data_game.json"
    data, rng = EmpiricalGame.read(path), np.random.default_rng(0)
    columns = [action for actions in data.actions for action in actions]
    counts, samples = np.zeros((1225, 8), int), np.zeros((1225, 8, 10))
    for k, profile in enumerate(json.loads(path.read_text())["profiles"]):
        for action, count, paid in itertools.chain(*profile.values()):
            counts[k, columns.index(action)], samples[k, columns.index(action)] = count, paid
    found, epsilons = fpcore.confidence(data, draws=80, level=0.5, rng=0), []
    for _ in range(80):
        means = np.take_along_axis(samples, rng.integers(10, size=(1225, 1, 10)), 2).mean(axis=2)
        epsilons.append(
            fpcore.epsilon(fpcore.RoleGame((4, 4), (4, 4), counts, means), found.strategies)
        )
    assert found.epsilon_bound == pytest.approx(np.median(epsilons), rel=0.25)
