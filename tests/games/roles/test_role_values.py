"""What profiles of role games are worth, against exact arithmetic and the full table."""

import numpy as np
import pytest
from role_games import (
    SMALL,
    all_counts,
    exact_values,
    for_each_player,
    random_profile,
    random_role_game,
    random_rows,
    volunteers,
)

import fpcore
from fpcore import RoleGame
from fpcore._runtime import isa

PASSES = 3  # where a verdict on one role says so


@pytest.mark.parametrize(("sizes", "shape"), [*SMALL, ((12,), (4,)), ((1, 6), (3, 4))])
def test_values_are_those_of_exact_arithmetic(sizes, shape):
    counts, payoffs = random_rows(sizes, shape, 0)
    game, rng = RoleGame(sizes, shape, counts, payoffs), np.random.default_rng(1)
    for sparse in (False, True):
        profile = random_profile(shape, rng, sparse)
        exact = exact_values(shape, counts, payoffs, profile)
        for found, values in zip(fpcore.action_values(game, profile), exact, strict=True):
            np.testing.assert_allclose(found, np.array(values, float), rtol=0, atol=2e-15)


@pytest.mark.parametrize(("sizes", "shape"), SMALL)
def test_the_full_table_agrees(sizes, shape):
    game, rng = random_role_game(sizes, shape, 2), np.random.default_rng(3)
    table = game.to_game()
    for k in range(12):
        profile = random_profile(shape, rng, sparse=k > 2)
        each = for_each_player(game, profile)
        values = for_each_player(game, fpcore.action_values(game, profile))
        np.testing.assert_allclose(
            np.concatenate(values), np.concatenate(fpcore.action_values(table, each)), atol=1e-14
        )
        assert fpcore.epsilon(game, profile) == pytest.approx(
            fpcore.epsilon(table, each), abs=1e-14
        )
        sizes_of = game._absolute_payoffs(np.concatenate(profile)[None])[0]
        expected = table._absolute_payoffs(np.concatenate(each)[None])[0]
        np.testing.assert_allclose(for_each_player(game, sizes_of), expected, rtol=1e-13)
        responses = for_each_player(game, fpcore.best_responses(game, profile))
        assert responses == fpcore.best_responses(table, each)
        for tol in (1e-10, 1e-3, 0.2):
            ours = game._verdict(np.concatenate(profile), tol)[: -len(shape)]
            theirs = table._verdict(np.concatenate(each), tol)[: -len(each)]
            allowed = for_each_player(game, ours[len(shape) : -2])
            np.testing.assert_allclose(allowed, theirs[len(each) : -2], rtol=1e-12)
            assert ours[-1] == theirs[-1]


@pytest.mark.parametrize(
    ("sizes", "shape"),
    [((1000,), (3,)), ((60,), (4,)), ((200_000,), (2,)), ((6,), (14,)), ((300, 40), (2, 3))],
)
def test_large_games_give_the_moments_of_the_multinomial(sizes, shape):
    # With payoff c_j * c_0, the value is E[(1 + C_j)(C_0 + [j = 0])], for the opponents' counts C.
    game = RoleGame.from_function(sizes, shape, lambda counts: counts * counts[:, :1])
    rng = np.random.default_rng(4)
    for k in range(4):
        profile = random_profile(shape, rng, sparse=k > 1)
        x, n = profile[0], sizes[0] - 1
        first = np.arange(shape[0]) == 0
        product = n * (n - 1) * x * x[0] + n * x[0] * first
        values = fpcore.action_values(game, profile)
        np.testing.assert_allclose(values[0], product + n * x[0] + first * (1 + n * x), rtol=1e-13)
        if len(sizes) > 1:
            expected = (1 + (sizes[1] - 1) * profile[1]) * sizes[0] * x[0]
            np.testing.assert_allclose(values[1], expected, rtol=1e-13)


@pytest.mark.parametrize(("players", "abstain"), [(1000, 0.5), (200, 0.05), (3, 1e-140)])
def test_a_remote_chance_of_a_huge_penalty_counts(players, abstain):
    game = volunteers(players, 1.0, benefit=1e300)
    (values,) = fpcore.action_values(game, [[1 - abstain, abstain]])
    np.testing.assert_allclose(values, [-1, -1e300 * abstain ** (players - 1)], rtol=1e-12)


def test_a_pure_profile_reads_its_payoffs_exactly():
    counts, payoffs = random_rows((49, 3), (3, 2), 5)
    payoffs *= 10.0 ** np.random.default_rng(5).integers(-200, 200, payoffs.shape)
    game = RoleGame((49, 3), (3, 2), counts, payoffs)
    rows = {tuple(row): paid for row, paid in zip(counts.tolist(), payoffs, strict=True)}
    first, second = fpcore.action_values(game, ([0, 1, 0], [1, 0]))
    assert first.tolist() == [
        rows[1, 48, 0, 3, 0][0],
        rows[0, 49, 0, 3, 0][1],
        rows[0, 48, 1, 3, 0][2],
    ]
    assert second.tolist() == [rows[0, 49, 0, 3, 0][3], rows[0, 49, 0, 2, 1][4]]


def test_a_shift_or_a_scale_costs_epsilon_no_digits():
    counts, payoffs = random_rows((30,), (3,), 6, integers=9)
    profile = [[0.2, 0.3, 0.5]]
    plain = fpcore.epsilon(RoleGame(30, 3, counts, payoffs), profile)
    assert fpcore.epsilon(RoleGame(30, 3, counts, payoffs + 1e15), profile) == pytest.approx(plain)
    for scale in (4e307, 1e-300):
        game = RoleGame(30, 3, counts, (payoffs - 4) * scale)
        assert fpcore.epsilon(game, profile) / scale == pytest.approx(plain, rel=1e-12)


def test_a_pure_profile_passes_only_if_nobody_gains():
    counts = all_counts((3,), (2,))
    payoffs = np.array([[0, 1.0], [1 + 2**-52, 5], [-1e300, 5], [0, 0]])
    game = RoleGame(3, 2, counts, payoffs)
    assert game._verdict(np.array([0.0, 1.0]), 1.0)[PASSES] == 0
    payoffs[1, 0] = 1
    assert RoleGame(3, 2, counts, payoffs)._verdict(np.array([0.0, 1.0]), 0.0)[PASSES] == 1


def test_a_distant_penalty_excuses_no_gain():
    def payoff(counts):
        return np.where(counts[:, :1] == 50, -1e18, [[0.0, 1.0, 1.001]])

    game = RoleGame.from_function(50, 3, payoff)
    assert game._verdict(np.array([0, 0.5, 0.5]), 1e-10)[PASSES] == 0


def test_every_instruction_set_and_thread_count_gives_the_same_bits():
    rng = np.random.default_rng(7)
    game = RoleGame.from_function((2, 14), (9, 5), lambda counts: rng.normal(size=counts.shape))
    profiles = np.array([np.concatenate(random_profile(game.shape, rng, k % 2)) for k in range(4)])
    found = set()
    for name in isa.available():
        for threads in (1, 3):
            out, first = np.empty((4, 18)), 0
            while first < 4:
                kernel = isa.load("games.roles._values", name)
                first = kernel.evaluate(game._store, profiles, out, first, threads)
            found.add(out.tobytes())
    assert len(found) == 1


def test_one_roles_strategy_may_come_alone():
    game = fpcore.RoleGame.from_function(3, 2, lambda counts: 1 / (1 + counts), None, ["a", "b"])
    wanted = fpcore.epsilon(game, [[0.25, 0.75]])
    assert wanted > 0
    for strategy in ([0.25, 0.75], np.array([0.25, 0.75]), {"b": 0.75, "a": 0.25}):
        assert fpcore.epsilon(game, strategy) == wanted
