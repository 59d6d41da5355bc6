"""eliminate_dominated, against HiGHS on whole numbers, exact equilibria and known answers."""

import itertools
import time

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import linprog

import fpcore

RULES = list(itertools.product([False, True], repeat=2))
all_rules = pytest.mark.parametrize(("weak", "mixed"), RULES)


def left(game, *rule, **options):
    """The indices of the actions that are left, in a game without names."""
    reduced = fpcore.eliminate_dominated(game, *rule, **options)
    return [[int(name) - 1 for name in own] for own in reduced.actions]


def is_dominated(gains, weak, mixed):
    """``gains`` are small whole numbers, with a row for each rival."""
    if (gains > 0).all(axis=1).any() or (weak and (gains.any(1) & (gains >= 0).all(1)).any()):
        return True
    if not mixed or len(gains) < 2 or (not weak and (gains <= 0).all(axis=0).any()):
        return False
    # Weights of any sum can scale a margin to 1.
    rows, bounds = -gains.T, -np.ones(gains.shape[1])
    if weak:
        rows, bounds = np.vstack([rows, rows.sum(axis=0)]), np.append(0 * bounds, -1)
    return linprog(np.zeros(len(gains)), rows, bounds).status == 0


def left_by_definition(payoffs, weak, mixed):
    kept = [list(range(m)) for m in payoffs.shape[1:]]
    while True:
        after = []
        for i, own in enumerate(kept):
            table = np.moveaxis(payoffs[i][np.ix_(*kept)], i, 0).reshape(len(own), -1)
            gains = (np.delete(table, k, 0) - table[k] for k in range(len(own)))
            after.append(
                [a for a, g in zip(own, gains, strict=True) if not is_dominated(g, weak, mixed)]
            )
        if after == kept:
            return kept
        kept = after


def tied(rng):
    shape = rng.integers(1, 5, rng.integers(1, 4))
    return rng.integers(0, 3, (len(shape), *shape))


def narrow(rng):
    return rng.integers(0, 12, (2, *rng.permutation([3, 9])))


def with_mixtures(rng):
    """Some rows are means of others, and some lack a little of that."""
    rows = 6 * rng.integers(0, 4, (3, 5))
    means = np.array([[3, 3, 0], [2, 2, 2], [0, 2, 4], [1, 2, 3]]) @ rows // 6
    mine = np.vstack([rows, means - (rng.random(means.shape) < rng.random())])
    return np.array([mine, rng.integers(0, 9, mine.shape)])


@all_rules
@pytest.mark.parametrize("make", [tied, narrow, with_mixtures])
def test_against_the_definition(make, weak, mixed):
    for seed in range(4):
        payoffs = make(np.random.default_rng(seed))
        expected = left_by_definition(payoffs, weak, mixed)
        assert left(payoffs, weak, mixed) == expected, seed
        for blurred in (payoffs * 0.1 + 0.7 - payoffs / 30, np.float32(payoffs / 7)):
            assert left(blurred, weak, mixed) == expected, seed
        for scale in (1e-300, 2.0**1019):
            assert left(payoffs * scale, weak, mixed) == expected, seed


def test_more_rivals_and_lines_than_one_batch():
    rng = np.random.default_rng(0)
    rows = 10 * rng.integers(0, 100, (40, 50))
    mixtures = rng.multinomial(10, np.full(40, 1 / 40), 6) @ rows // 10
    mixtures[:2] -= 1
    mixtures[2:4, 7] -= 1
    payoffs = np.array([np.vstack([rows, mixtures]), np.zeros((46, 50))])
    assert left(payoffs)[0] == [*range(40), 42, 43, 44, 45]
    assert left(payoffs, weak=True)[0] == [*range(40), 44, 45]
    assert left(payoffs, weak=True, mixed=False)[0] == list(range(46))


@pytest.mark.parametrize("make", [narrow, with_mixtures])
def test_strict_elimination_keeps_every_equilibrium(make):
    for seed in range(10):
        payoffs = make(np.random.default_rng(seed)) * 0.1
        payoffs[0, 0, seed % 3] = -1e9
        kept = left(payoffs)
        for equilibrium in fpcore.all_equilibria(payoffs, merge_ties=True):
            for strategy, own in zip(equilibrium.strategies, kept, strict=True):
                assert set(strategy.nonzero()[0]) <= set(own)


def travelers(claims, reward=2):
    mine, theirs = np.indices((claims, claims))
    return np.minimum(mine, theirs) + reward * np.sign(theirs - mine)


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_the_travelers_dilemma(order):
    """Mixtures solve it by strict dominance, though by a margin of about 1e-20."""
    game = fpcore.Game.symmetric(travelers(200)[order, order])
    lowest = [[range(200)[order].index(0)]] * 2
    assert left(game) == left(game, True) == left(game, True, False) == lowest
    assert fpcore.eliminate_dominated(game, mixed=False).shape == (200, 200)


@all_rules
def test_rounding_is_no_dominance(weak, mixed):
    q = np.linspace(0, 1, 11)
    game = fpcore.Game.symmetric(q[:, None] * (1 - q[:, None] - q - 0.1))
    k = np.arange(11)
    exact = fpcore.Game.symmetric(k[:, None] * (9 - k[:, None] - k)).payoffs
    assert left(game, weak, mixed) == left_by_definition(exact, weak, mixed)
    assert left([[0.3, 0.1 + 0.2]], weak, mixed) == [[0, 1]]
    assert left([[0.3, 0.3 + 1e-13]], weak, mixed) == [[1]]
    assert left([[1e15, 1e15 + 1]], weak, mixed) == [[1]]


def test_a_rounded_tie_feigns_no_gain_elsewhere():
    for seed in range(20):
        ends = 1 + np.random.default_rng(seed).random((2, 2)) * [1e-4, 1]
        mine = np.vstack([ends, 0.3 * ends[0] + 0.7 * ends[1]])
        if (ends[0] > ends[1]).sum() == 1:
            assert left([mine, 0 * mine], weak=True)[0] == [0, 1, 2]


def test_a_penalty_hides_nothing():
    mine = np.array([[3, 0, 1], [0, 3, 1], [1, 1, 0.99], [9, 9, -1e15]])
    assert left([mine, 0 * mine])[0] == [0, 1, 3]


def test_all_players_lose_their_actions_at_once():
    """One at a time, the column player's second action would come to tie, and stay."""
    payoffs = [[[1, 1], [0, 1]], [[1, 1], [1, 0]]]
    assert left(payoffs, weak=True) == [[0], [0]]


@all_rules
@pytest.mark.parametrize(("sizes", "shape"), [((4,), (5,)), ((2, 3), (4, 3)), ((1, 2), (5, 2))])
def test_a_role_game_is_reduced_as_its_table_is(sizes, shape, weak, mixed):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        base, effects = rng.integers(0, 9, sum(shape)), rng.integers(-2, 3, (sum(shape),) * 2)
        game = fpcore.RoleGame.from_function(sizes, shape, lambda c: base + c @ effects)  # noqa: B023
        reduced = fpcore.eliminate_dominated(game, weak, mixed)
        table = fpcore.eliminate_dominated(game.to_game(), weak, mixed)
        assert reduced.sizes == sizes
        assert_array_equal(reduced.to_game().payoffs, table.payoffs)


def test_names_carry_over():
    game = fpcore.Game.symmetric([[3, 0], [5, 1]], ["Ann", "Bo"], [["C", "D"]] * 2, "Dilemma")
    reduced = fpcore.eliminate_dominated(game)
    assert (reduced.players, reduced.title) == (game.players, game.title)
    assert reduced.actions == (("D",), ("D",))
    assert reduced.payoffs.ravel().tolist() == [1, 1]


def test_refusals():
    with pytest.raises(TypeError, match="weak must be"):
        fpcore.eliminate_dominated([[1, 2]], "strict")
    with pytest.raises(ValueError, match="time_limit"):
        fpcore.eliminate_dominated([[1, 2]], time_limit=-1)


@pytest.mark.resources
@pytest.mark.parametrize("seconds", [0, 0.05])
def test_out_of_time(seconds):
    game, began = fpcore.Game.symmetric(travelers(1500)), time.process_time()
    with pytest.warns(fpcore.ConvergenceWarning, match="may be left") as caught:
        mine, theirs = left(game, time_limit=seconds)
    assert time.process_time() - began < 1
    assert caught[0].filename == __file__
    assert mine == theirs == list(range(len(mine)))
