"""all_equilibria against lrsnash, against every basis in Fractions, and on known games."""

import dataclasses
import itertools
import math
import pickle
from fractions import Fraction

import lrsnash
import numpy as np
import pytest
from shared_files import GAMES, expected_rows, needs_shared
from vertex_games import EXTREME, LONG, SHORT, in_fractions, von_stengel
from vertex_reference import extreme_equilibria

import fpcore
from fpcore.exact.enumeration.extreme import _tree

# Some of these games differ in their last bits on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:some payoffs differ only by rounding")


def listed(payoffs, **options):
    """The set of pairs, once each result has been checked on its own."""
    found = fpcore.all_equilibria(payoffs, **options)
    A, B = (np.array(matrix) for matrix in in_fractions(fpcore.as_game(payoffs).payoffs))
    for result in found[:: 1 + len(found) // 4]:
        x, y = map(np.array, result.fractions)
        rows, columns = A @ y, x @ B
        assert result.payoff_fractions == (x @ rows, columns @ y) == (max(rows), max(columns))
        assert np.concatenate(result.strategies).tolist() == [float(p) for p in (*x, *y)]
    pairs = {result.fractions for result in found}
    assert len(pairs) == len(found)
    return pairs


def contents(found):
    return [(r.fractions, r.payoff_fractions, r.component, r.epsilon) for r in found]


def by_lrsnash(payoffs, folder):
    return lrsnash.read_output(
        lrsnash.run(lrsnash.write_input(folder / "game", in_fractions(payoffs)))
    )


@lrsnash.needs_lrsnash
@pytest.mark.parametrize("family", [name for name in SHORT | LONG if name != "powers of 2"])
def test_agrees_with_lrsnash(family, tmp_path):
    rng = np.random.default_rng(list(family.encode()))
    for shape in [(3, 8), (7, 4), (7, 7)]:
        payoffs = (SHORT | LONG)[family](rng, (2, *shape))
        assert listed(payoffs) == by_lrsnash(payoffs, tmp_path)


@lrsnash.needs_lrsnash
@pytest.mark.parametrize("shape", [(11, 11), (2, 100), (24, 3)])
def test_agrees_with_lrsnash_on_larger_games(shape, tmp_path):
    payoffs = np.random.default_rng(0).integers(0, 100, (2, *shape))
    assert listed(payoffs) == by_lrsnash(payoffs, tmp_path)


@needs_shared
@lrsnash.needs_lrsnash
def test_agrees_with_lrsnash_on_public_games(tmp_path):
    rows = [row for row in expected_rows() if row["shape"].count("x") == 1]
    assert len(rows) > 50
    for row in rows:
        game = fpcore.read_game(GAMES / row["file"], matrix=row["matrix"] or None)
        if min(game.shape) <= 10:
            assert listed(game) == by_lrsnash(game.payoffs, tmp_path), row["file"]


@pytest.mark.parametrize("family", SHORT | LONG | EXTREME)
def test_agrees_with_every_basis(family):
    rng = np.random.default_rng(list(family.encode()))
    shapes = [(1, 1), (1, 4), (3, 1), (2, 2), (2, 4), (3, 2)]
    for shape in shapes + ([] if family in EXTREME else [(3, 3), (4, 3)]):
        payoffs = (SHORT | LONG | EXTREME)[family](rng, (2, *shape))
        assert listed(payoffs) == extreme_equilibria(*in_fractions(payoffs))


@pytest.mark.parametrize("family", ["0 or 1", "0 to 99", "three floats", "near ties"])
def test_the_list_is_the_same_however_the_work_is_shared(family, monkeypatch):
    payoffs = (SHORT | LONG)[family](np.random.default_rng(1), (2, 8, 8))
    whole = contents(fpcore.all_equilibria(payoffs))
    monkeypatch.setattr(_tree, "_NODE_WORK", 0)
    monkeypatch.setattr(_tree, "_ALONE_SECONDS", 0)
    for threads in (1, 3):
        assert contents(fpcore.all_equilibria(payoffs, threads=threads)) == whole


@pytest.mark.parametrize(
    ("payoffs", "count", "components"),
    [
        (von_stengel(4), 15, 15),
        (von_stengel(6), 75, 75),
        (von_stengel(8), 383, 383),
        ([np.eye(9)] * 2, 511, 511),
        ([np.eye(4) * 1e-300, np.eye(4) * 1e300], 15, 15),
        (np.zeros((2, 30, 20)), 600, 1),
        (np.zeros((2, 2, 200)), 400, 1),
        (np.ones((2, 1, 1)), 1, 1),
        ([np.eye(3).repeat(2, axis=0)] * 2, 26, 7),
    ],
)
def test_known_counts(payoffs, count, components):
    found = fpcore.all_equilibria(payoffs)
    assert len({result.fractions for result in found}) == len(found) == count
    assert list(dict.fromkeys(result.component for result in found)) == list(range(components))
    assert all(result.converged for result in found)


def test_a_large_game_that_dominance_solves():
    claims = np.arange(2, 61)
    traveller = np.minimum.outer(claims, claims) + 2 * np.sign(claims - claims[:, None])
    (only,) = fpcore.all_equilibria(fpcore.Game.symmetric(traveller), time_limit=20)
    assert only.fractions[0][0] == only.fractions[1][0] == 1


def test_components_are_those_of_the_segments_between_equilibria():
    rng = np.random.default_rng(0)
    for _ in range(20):
        A, B = payoffs = rng.integers(0, 3, (2, 4, 4))
        found = fpcore.all_equilibria(payoffs)
        joined = np.eye(len(found), dtype=bool)
        for (i, one), (j, other) in itertools.combinations(enumerate(found), 2):
            x, y = (sum(pair) / 2 for pair in zip(one.strategies, other.strategies, strict=True))
            gain = max(A @ y) - x @ A @ y + max(x @ B) - x @ B @ y
            joined[i, j] = joined[j, i] = gain < 1e-12
        numbers = np.array([result.component for result in found])
        assert (np.linalg.matrix_power(joined, len(found)) == (numbers == numbers[:, None])).all()


def test_decimals_tie_as_they_are_written():
    # In binary, half of 0.1 and 0.7 falls short of 0.4, and the game would not be degenerate.
    tenths = np.array([[[1, 7], [7, 1], [4, 4]], [[1, 0], [0, 1], [3, 3]]])
    assert listed(tenths / 10) == listed(tenths) == listed(tenths / 3)


def test_rounding_never_prunes_a_tie():
    # The offset leaves the floats of these tenths six digits, so that ties look like gaps.
    rng = np.random.default_rng(0)
    for tenths in rng.integers(0, 5, (150, 2, 5, 5)):
        offset, plain = map(fpcore.all_equilibria, [(10**10 + tenths) / 10, tenths])
        assert [result.fractions for result in offset] == [result.fractions for result in plain]


def test_the_last_bit_decides():
    assert len(listed([[[0.3], [0.3]], [[0], [0]]])) == 2
    assert listed([[[0.3], [0.1 + 0.2]], [[0], [0]]]) == {((0, 1), (1,))}


def test_results_are_sorted_frozen_and_recomputed():
    game = fpcore.Game(von_stengel(4), ["<Ann>", "Bo"])
    found = fpcore.all_equilibria(game)
    flat = [result.fractions[0] + result.fractions[1] for result in found]
    assert flat == sorted(flat, key=lambda x: (sum(map(bool, x)), [-p for p in x]))
    for result in found:
        assert isinstance(result, fpcore.SolveResult)
        assert result.epsilon == fpcore.epsilon(game, result.strategies) < 1e-15
        assert {type(p) for part in result.fractions for p in part} == {Fraction}
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.component = 1
    with pytest.raises(ValueError, match="read-only"):
        result.strategies[0][0] = 1
    data = pickle.dumps(result)
    assert b"fpcore." not in data
    copy = pickle.loads(data)
    assert (copy.fractions, copy.component, repr(copy)) == (result.fractions, 14, repr(result))
    assert "&lt;Ann&gt;" in result._repr_html_()
    assert list(result.to_dict()) == ["<Ann>", "Bo"]


def test_a_probability_below_all_floats_is_kept_and_shown():
    matrix = np.diag([1e300, 1e-300])
    mixed = fpcore.all_equilibria([matrix, matrix])[-1]
    assert mixed.strategies[0][0] == 0
    assert math.isclose(mixed.fractions[0][0] * 10**600, 1)
    assert "~1.00000e-600" in repr(mixed)


def test_role_games_of_two_players_are_solved_as_tables():
    table = fpcore.Game.symmetric([[0, 3], [1, 2]])
    assert {r.fractions for r in fpcore.all_equilibria(fpcore.RoleGame.from_game(table))} == listed(
        table
    )


@pytest.mark.parametrize(
    "game",
    [
        np.zeros((3, 2, 2, 2)),
        np.zeros((1, 3)),
        fpcore.RoleGame.from_function((50, 50), (2, 2), lambda counts: counts * 1.0),
    ],
)
def test_other_numbers_of_players_are_sent_to_find_equilibria(game):
    with pytest.raises(ValueError, match=r"needs two players.*find_equilibria"):
        fpcore.all_equilibria(game)


@pytest.mark.parametrize("seed", range(5))
def test_a_small_games_list_is_the_same_when_the_pure_equilibria_are_found_first(seed):
    game = np.random.default_rng(seed).integers(0, 3, (2, 4, 5)) / 7
    lists = [fpcore.all_equilibria(game, time_limit=seconds) for seconds in (None, 20)]
    plain, pure_first = ([(r.fractions, r.payoff_fractions, r.component) for r in f] for f in lists)
    assert plain == pure_first
