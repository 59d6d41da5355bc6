"""find_equilibria, against exact enumeration."""

import itertools

import numpy as np
import pytest
from gambit_process import GambitProcess
from solve_games import JORDAN, assert_solved, pure_equilibria, tied

import fpcore


def flat(results):
    return np.array([np.concatenate(result.strategies) for result in results])


def is_listed(profile, results):
    return np.abs(flat(results) - np.concatenate(profile)).max(axis=1).min() < 1e-6


def test_the_seven_equilibria_of_a_coordination_game_in_their_order():
    wanted = [
        np.tile(np.isin(range(3), support) / size, 2)
        for size in (1, 2, 3)
        for support in itertools.combinations(range(3), size)
    ]
    for seed in range(3):
        found = fpcore.find_equilibria(fpcore.Game.symmetric(np.eye(3)), rng=seed)
        np.testing.assert_allclose(flat(found), wanted, rtol=0, atol=1e-14)


@pytest.mark.parametrize("shape", [(2, 2), (3, 5), (5, 5)])
def test_small_two_player_games_are_listed_in_full(shape):
    for seed in range(5):
        game = fpcore.random_game(shape, seed)
        found = fpcore.find_equilibria(game, rng=seed)
        wanted = [result.strategies for result in fpcore.all_equilibria(game)]
        assert len(found) == len(wanted)
        assert all(is_listed(profile, found) for profile in wanted)


def test_degenerate_games_give_distinct_equilibria_and_every_pure_one():
    for seed in range(8):
        payoffs = tied(np.random.default_rng(seed))
        found = fpcore.find_equilibria(payoffs, starts=30, rng=seed)
        pure = pure_equilibria(payoffs)
        assert [tuple(x.argmax() for x in r.strategies) for r in found[: len(pure)]] == pure
        for result in found:
            assert_solved(payoffs, result)
        for a, b in itertools.combinations(flat(found), 2):
            assert np.abs(a - b).max() > 1e-5


def test_no_starts_give_the_pure_equilibria_or_else_one_mixed():
    found = fpcore.find_equilibria(np.zeros((3, 2, 1, 3)), starts=0)
    assert len(found) == 6
    (only,) = fpcore.find_equilibria(JORDAN, starts=0)
    assert flat([only])[0] == pytest.approx([0.5] * 6)


def test_one_player():
    found = fpcore.find_equilibria([[4, 1, 4]])
    assert flat(found).tolist() == [[1, 0, 0], [0, 0, 1]]
    assert [result.payoffs.tolist() for result in found] == [[4], [4]]


def test_limits():
    with pytest.raises(ValueError, match="starts is 1,000,000,000,000, but the limit is"):
        fpcore.find_equilibria(JORDAN, starts=10**12)
    with pytest.raises(ValueError, match="pure equilibria is 160,000, but the limit is 100,000"):
        fpcore.find_equilibria(np.zeros((2, 400, 400)))


@pytest.mark.gambit
def test_every_equilibrium_that_gambit_enumerates_is_found():
    cases = [((6, 6), "enummixed_solve", {}), ((2, 2, 2), "enumpoly_solve", {"maxregret": 1e-9})]
    with GambitProcess() as gambit:
        for (shape, solver, options), seed in itertools.product(cases, range(5)):
            game = fpcore.random_game(shape, seed)
            wanted = gambit.solve(game, solver, timeout=60, **options).profiles
            found = fpcore.find_equilibria(game, starts=5000, rng=seed)
            assert wanted
            assert all(is_listed(profile, found) for profile in wanted)
            # enumpoly_solve misses one on some of these games, so check ours on their own.
            assert len(found) == len(wanted) or solver == "enumpoly_solve"
            assert len(found) % 2 == 1
            for result in found:
                assert_solved(game.payoffs, result)


@pytest.mark.gambit
def test_gambit_is_killed_when_it_overruns_and_works_afterwards():
    with GambitProcess() as gambit:
        large = fpcore.random_game((10, 10, 10), 0)
        assert gambit.solve(large, "enumpoly_solve", timeout=0.2).profiles is None
        (profile,) = gambit.solve(fpcore.Game(JORDAN), "logit_solve", timeout=60).profiles
    assert is_listed(profile, [fpcore.solve(JORDAN)])


def cournot(firms):
    """Each firm's profit, on quantities from 0 to 1 in tenths: in floats, and exactly times 100."""
    q = np.meshgrid(*[np.linspace(0, 1, 11)] * firms, indexing="ij")
    k = np.indices((11,) * firms)
    price = 1 - q[0]
    for other in q[1:]:
        price = price - other
    return [own * (price - 0.1) for own in q], k * (9 - k.sum(axis=0))


@pytest.mark.parametrize(("firms", "count"), [(2, 3), (3, 7)])
def test_ties_that_rounding_broke_are_warned_of_and_merged(firms, count):
    floats, exact = cournot(firms)
    with pytest.warns(UserWarning, match="merge_ties=True"):
        assert len(fpcore.find_equilibria(floats, starts=0)) < count
    merged = fpcore.find_equilibria(floats, starts=0, merge_ties=True)
    cells = [tuple(int(x.argmax()) for x in result.strategies) for result in merged]
    assert cells == pure_equilibria(exact)
    assert len(cells) == count


@pytest.mark.filterwarnings("error")
def test_random_and_integer_games_get_no_warning():
    for game in (cournot(3)[1], fpcore.random_game((9, 9, 9), 0), fpcore.random_game((40, 40), 0)):
        assert fpcore.find_equilibria(game, starts=0, rng=0)


def test_each_entry_names_its_search():
    results = fpcore.find_equilibria([np.eye(3), np.eye(3)], starts=200, rng=0)
    assert [result.method for result in results[:3]] == ["pure"] * 3
    assert {result.method for result in results[3:]} <= {"newton", "logit", "fictitious-play"}
