"""The logit path keeps to its branch where others pass close by, and decides forks as Gambit."""

import itertools

import gambit_process
import logit_reference as slow
import numpy as np
import pytest
import reference
from scipy.optimize import brentq
from scipy.special import expit, logit, softmax
from solve_games import KINDS

import fpcore


def end_of(game, **options):
    result = fpcore.solve(game, select="logit", **options)
    assert result.converged
    return result.strategies


@pytest.mark.parametrize("players", [2, 3, 4])
@pytest.mark.parametrize("symmetric", [False, True])
def test_the_path_keeps_the_order_of_the_prizes(players, symmetric):
    for prizes in itertools.combinations(range(92, 101), 3):
        ends = end_of(slow.coordination(prizes, players), symmetric=symmetric)
        assert [strategy.tolist() for strategy in ends] == [[0, 0, 1]] * players


@pytest.mark.parametrize("gap", [1e-2, 1e-5, 1e-8, 1e-10])
@pytest.mark.parametrize("actions", [2, 3, 5, 8])
def test_the_best_prize_wins_by_any_gap(actions, gap):
    order = np.random.default_rng(actions).permutation(actions)
    for strategy in end_of(slow.coordination(1 + gap * order)):
        assert strategy[order.argmax()] == 1


def test_past_the_bend_the_response_is_the_limit_of_repeated_responses():
    prizes = np.array([97, 99, 100])
    wanted = np.full(3, 1 / 3)
    for _ in range(200):
        wanted = softmax(0.05 * prizes * wanted)
    found = fpcore.quantal_response(slow.coordination(prizes), 0.05).strategies
    reference.assert_same_profile(found, [wanted] * 2, 1e-12)


@pytest.mark.parametrize("cost", [0.499, 0.55])
def test_minimum_effort_ends_where_the_slow_tracer_leads(cost):
    game = slow.minimum_effort(5, 2, cost)
    effort = slow.response(game, 6)[:5].argmax()
    assert [strategy[effort] for strategy in end_of(game)] == [1, 1]


@pytest.mark.parametrize("players", [2, 3, 5])
@pytest.mark.parametrize("margin", [-1e-2, -1e-7, 1e-7, 1e-2])
def test_a_stag_hunt_ends_at_the_best_reply_to_uniform_play(players, margin):
    game = slow.stag_hunt(players, players, 2 ** (players - 1) * (1 + margin), 1)
    assert all(strategy[int(margin > 0)] == 1 for strategy in end_of(game))


def noisy_coordination(rng):
    return slow.coordination(np.ones(rng.integers(3, 5)), rng.integers(2, 4))


def three_copies(rng):
    return np.array([np.kron(np.eye(3), block) for block in rng.random((2, 2, 2))])


def roads(rng):
    return slow.congestion(1 + 0.1 * rng.random(3), 3)


def efforts(rng):
    return slow.minimum_effort(4, 3, rng.uniform(0.3, 0.36))


@pytest.mark.parametrize("family", [noisy_coordination, three_copies, roads, efforts])
def test_nearly_symmetric_games_follow_the_slow_tracer(family):
    rng = np.random.default_rng(0)
    payoffs = family(rng)
    payoffs += 0.01 * rng.random(payoffs.shape)
    found = fpcore.quantal_response(payoffs, 8)
    assert found.converged
    assert np.concatenate(found.strategies) == pytest.approx(slow.response(payoffs, 8), 1e-6)


@pytest.mark.parametrize(
    "game",
    [
        slow.coordination([97, 99, 100]),
        slow.coordination([100, 100, 97]),
        slow.congestion([1, 1.3], 4),
        slow.travellers_dilemma(24),
        fpcore.RoleGame.from_game(slow.coordination([97, 99, 100], 4)),
    ],
)
def test_a_precision_gives_the_same_bits_alone_as_in_a_list(game):
    precisions = np.geomspace(0.01, 50, 25)
    together = fpcore.quantal_response(game, precisions)
    assert together.converged.all()
    for precision, listed in zip(precisions, together, strict=True):
        alone = fpcore.quantal_response(game, precision)
        np.testing.assert_array_equal(alone.strategies, listed.strategies)


def test_a_precision_just_short_of_a_fold_is_met_before_the_fold():
    # All six must hunt, and the hare is only a little worse against uniform play.
    def precision_at(p):
        return logit(p) / (32 * 1.001 * p**5 - 1)

    game = fpcore.RoleGame.from_game(slow.stag_hunt(6, 6, 32 * 1.001, 1))
    chances = np.linspace(0.5001, 0.6, 20_001)
    fold = chances[precision_at(chances).argmax()]
    for share in (0.9, 0.999, 1 - 1e-6):
        goal = share * precision_at(fold)
        wanted = brentq(lambda p, goal=goal: precision_at(p) - goal, 0.5, fold, xtol=1e-15)
        assert fpcore.quantal_response(game, goal).strategies[0][1] == pytest.approx(wanted, 1e-9)
    goal = 1.001 * precision_at(fold)
    wanted = brentq(lambda p: expit(goal * (32 * 1.001 * p**5 - 1)) - p, 0.6, 1, xtol=1e-15)
    assert fpcore.quantal_response(game, goal).strategies[0][1] == pytest.approx(wanted, 1e-9)


def test_a_response_at_the_fork_itself_converges():
    game = slow.coordination([1, 1, 0])  # the first two part where precision * chance is 1
    fork = brentq(lambda x: x * softmax([1, 1, 0])[0] - 1, 1, 5, xtol=1e-15)
    near = fork * (1 + np.array([-1e-6, -1e-10, 0, 1e-10, 1e-6, 1e-3]))
    results = fpcore.quantal_response(game, near)
    assert results.converged.all()
    assert results.strategies[0][2] == pytest.approx(softmax([1, 1, 0]), abs=1e-4)


@pytest.mark.parametrize("kind", ["heavy tails", "ties broken by 1e-5", "symmetric"])
def test_a_precision_is_found_within_any_step(kind):
    for seed in range(40, 55):
        game = KINDS[kind](np.random.default_rng(seed))
        assert fpcore.quantal_response(game, np.geomspace(0.1, 1e7, 30)).converged.all()


def test_a_uniform_equilibrium_is_the_response_at_every_precision():
    results = fpcore.quantal_response(slow.coordination([1, 1]), [1, 2, 50])
    assert results.converged.all()
    assert np.all(np.array(results.strategies) == 0.5)


FORKS = [
    (slow.symmetric([[1, 4, 4], [4, 0, 3], [1, 4, 3]]), [[0.5, 0, 0.5], [0, 1, 0]]),
    (slow.symmetric([[0, 7], [2, 6]]), [[0, 1], [1, 0]]),
    (slow.symmetric([[2, 1, 4], [3, 3, 3], [4, 3, 2]]), [[0, 1, 0], [0, 0.5, 0.5]]),
    # Two directions fork at once in these, so the path goes straight on.
    (slow.coordination([100, 100, 100, 97]), [[1 / 3, 1 / 3, 1 / 3, 0]] * 2),
    (slow.congestion([1, 1.3], 3), [[29 / 46, 17 / 46]] * 3),
]


@pytest.mark.parametrize(("game", "end"), FORKS)
def test_where_a_fork_leads(game, end):
    reference.assert_same_profile(end_of(game), end, 1e-9)


@pytest.mark.gambit
def test_gambit_with_small_steps_ends_there_too():
    with gambit_process.GambitProcess() as gambit:
        for game, end in FORKS:
            options = {"timeout": 60, "first_step": 0.001, "max_accel": 1.002}
            (theirs,) = gambit.solve(fpcore.Game(game), "logit_solve", **options).profiles
            reference.assert_same_profile(theirs, end, 1e-5)


def test_a_short_travellers_dilemma_is_followed_through_its_folds():
    result = fpcore.quantal_response(slow.travellers_dilemma(26), 1e4)
    assert result.converged
    assert result.strategies[0][0] == 1


def test_the_long_travellers_dilemma_ends_at_its_only_equilibrium():
    for strategy in end_of(slow.travellers_dilemma(100), time_limit=None):
        assert strategy[0] == 1


def test_a_path_that_folds_without_end_is_given_up():
    with pytest.warns(fpcore.ConvergenceWarning, match="precision 1e.06: the path is too long"):
        results = fpcore.quantal_response(slow.travellers_dilemma(100), [1, 1e6], time_limit=None)
    assert results.converged.tolist() == [True, False]
