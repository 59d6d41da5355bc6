"""solve and find_equilibria on role games, judged in exact arithmetic or by a closed form."""

import itertools
import pickle
import time

import numpy as np
import pytest
from role_games import (
    SMALL,
    cyclic,
    exact_epsilon,
    for_each_player,
    peak_memory,
    random_role_game,
    volunteers,
)
from shared_files import SHARED

import fpcore
from fpcore import RoleGame

PUBLIC = SHARED / "empirical" / "roles"


@pytest.mark.parametrize(
    ("players", "cost"), [(200, 0.1), (2, 0.5), (5000, 1e-3), (200, 1e-200), (200, 1 - 1e-9)]
)
def test_the_volunteers_dilemma_gives_its_closed_form(players, cost):
    result = fpcore.solve(volunteers(players, cost), rng=0)
    exponent = np.log(cost) / (players - 1)
    assert result.converged
    expected = [-np.expm1(exponent), np.exp(exponent)]
    np.testing.assert_allclose(result.strategies[0], expected, rtol=1e-6, atol=0)
    np.testing.assert_allclose(result.strategies[0], expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("players", [50, 900])
def test_losses_in_remote_profiles_alone_decide(players):
    game = RoleGame.from_function(players, 2, lambda counts: (counts == players) * [-1, -1000])
    odds = 1000 ** (1 / (players - 1))
    assert fpcore.solve(game, rng=0).strategies[0][0] == pytest.approx(odds / (1 + odds), abs=1e-9)


def crowded(sizes, shape, draw):
    """Random payoffs, and a cost of all playing alike that rules out most pure equilibria."""
    everyone = np.repeat(sizes, shape)
    return RoleGame.from_function(sizes, shape, lambda c: draw(c.shape) - 5 * (c == everyone))


@pytest.mark.parametrize(("sizes", "shape"), SMALL)
def test_answers_are_equilibria_in_exact_arithmetic(sizes, shape):
    rng = np.random.default_rng(0)
    draws = [
        lambda size: rng.normal(size=size),
        lambda size: rng.integers(3, size=size),
        lambda size: np.where(rng.random(size) < 0.1, -1e12, rng.random(size)),
    ]
    for draw in draws:
        game = crowded(sizes, shape, draw)
        result = fpcore.solve(game, rng=0)
        assert result.converged
        assert result.epsilon == fpcore.epsilon(game, result.strategies)
        assert exact_epsilon(game, result.strategies) <= result.tolerances.max()


def test_a_congestion_game_of_two_roles_leaves_the_slow_roads_unused():
    def payoff(counts):
        load = counts[:, :3] + 2 * counts[:, 3:]
        return -np.tile(load + np.array([0, 30, 1000]), 2) - [0, 0, 0, 0, 1000, 0]

    result = fpcore.solve(RoleGame.from_function((61, 5), (3, 3), payoff), rng=0)
    # A car meets 60 others and 10 of load from the trucks: 60 x + 10 = 60 (1 - x) + 30.
    np.testing.assert_allclose(result.strategies, [[2 / 3, 1 / 3, 0], [1, 0, 0]], rtol=1e-12)
    assert repr(pickle.loads(pickle.dumps(result))).split("\n")[1].split()[0] == "role"


@pytest.mark.parametrize("size", [(12, 6), (100, 4), (1000, 3), (5, 21)])
def test_noisy_cyclic_games_are_solved_alike_on_any_threads(size):
    game = cyclic(*size)
    one, two = (fpcore.solve(game, rng=1, threads=threads) for threads in (1, 2))
    assert one.converged
    assert one.epsilon < 1e-12
    np.testing.assert_array_equal(one.strategies, two.strategies)


@pytest.mark.parametrize(("sizes", "shape"), SMALL)
def test_every_pure_equilibrium_is_listed(sizes, shape):
    game = random_role_game(sizes, shape, 1, integers=3)
    table = game.to_game()
    found = fpcore.find_equilibria(game, starts=10, rng=0)
    pure = [np.hstack(r.strategies).tolist() for r in found]
    expected = [
        np.hstack(profile).tolist()
        for profile in itertools.product(*map(np.eye, shape))
        if fpcore.epsilon(table, for_each_player(game, profile)) == 0
    ]
    assert [flat for flat in pure if set(flat) <= {0, 1}] == expected
    for result in found:
        assert fpcore.epsilon(table, for_each_player(game, result.strategies)) < 1e-9
        values = fpcore.action_values(game, result.strategies)
        np.testing.assert_allclose(result.payoffs, list(map(np.max, values)), atol=1e-9)


def test_all_seven_equilibria_of_a_coordination_game_are_found():
    weights = np.array([1.0, 2, 4])
    game = RoleGame.from_function(10, 3, lambda counts: (counts - 1) * weights)
    found = [result.strategies[0] for result in fpcore.find_equilibria(game, rng=0)]
    assert len({tuple(x > 0) for x in found}) == len(found) == 7
    for x in found:
        np.testing.assert_allclose(x, (x > 0) / weights / ((x > 0) / weights).sum())


@pytest.mark.parametrize(("sizes", "shape"), [case for case in SMALL if sum(case[0]) > 1])
def test_the_logit_path_is_that_of_the_full_table(sizes, shape):
    game = random_role_game(sizes, shape, 3)
    ours, theirs = (fpcore.quantal_response(g, 0.4).strategies for g in (game, game.to_game()))
    np.testing.assert_allclose(np.hstack(for_each_player(game, ours)), np.hstack(theirs), atol=1e-9)
    end = fpcore.solve(game, select="logit")
    assert end.converged
    far = fpcore.quantal_response(game, 1e6).strategies
    np.testing.assert_allclose(np.hstack(far), np.hstack(end.strategies), atol=1e-3)


def test_a_quantal_response_of_many_players_is_a_softmax_of_its_values():
    game = volunteers(500, 0.2)
    (x,) = fpcore.quantal_response(game, 30).strategies
    assert np.log(x[0] / x[1]) == pytest.approx(30 * (x[1] ** 499 - 0.2))


def test_a_start_leads_to_the_equilibrium_beside_it():
    game = RoleGame.from_function(40, 3, lambda counts: (counts - 1) * [1, 2, 4])
    for start, near in [
        ([0.57, 0.29, 0.14], [4 / 7, 2 / 7, 1 / 7]),
        ([0.66, 0.34], [2 / 3, 1 / 3, 0]),
    ]:
        np.testing.assert_allclose(fpcore.solve(game, init=[start], rng=0).strategies[0], near)


def test_the_time_limit_holds():
    game, began = cyclic(20, 6), time.process_time()
    with pytest.warns(fpcore.ConvergenceWarning):
        result = fpcore.solve(game, tol=0, time_limit=0, threads=1)
    assert not result.converged
    assert time.process_time() - began < 0.5


@pytest.mark.resources
@pytest.mark.parametrize("size", [(12, 6), (400_000, 2), (300, 3), (4, 21)])
def test_peak_memory_stays_under_three_times_the_inputs(size):
    game = volunteers(size[0], 0.1) if size[1] == 2 else cyclic(*size)
    assert peak_memory(game) < 3


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared is absent")
@pytest.mark.parametrize("name", ["data_game", "hard_nash", "hard_scarf"])
def test_public_games_are_solved_exactly(name):
    game = fpcore.read_game(PUBLIC / f"{name}.json")
    result = fpcore.solve(game, rng=0)
    assert result.converged
    each = for_each_player(game, result.strategies)
    assert fpcore.epsilon(game.to_game(), each) < 1e-14 * np.ptp(game.payoffs)
    if name == "hard_nash":
        assert result.strategies[0].round(5).tolist() == [0.54075, 0.45925]
