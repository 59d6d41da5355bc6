"""The skipping kernel follows the same path as independent step-by-step play."""

import math
from fractions import Fraction

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import assert_same_profile, exact, random_profile

import fpcore
from fpcore._runtime import isa
from fpcore.games import _assessment
from fpcore.play import _engine

# Small and large tables, long and short axes: each takes another route through the kernel.
SHAPES = [
    (4,),
    (1,),
    (1, 1, 1),
    (1, 6),
    (2, 2),
    (3, 7),
    (61, 45),
    (5, 5, 5),
    (3, 1, 4, 1),
    (10, 9, 11),
    (3, 4, 2),
    (2, 7, 8),
    (2, 35, 3),
    (3, 3, 3, 3),
    (4, 2, 3, 4),
    (5, 3, 8, 6),
    (6, 7, 8, 9),
    (2, 3, 4, 3, 2),
    (2,) * 10,
    (2,) * 15,
    (2,) * 17,
    (3, 2, 2, 3, 4, 3, 2, 3, 5, 3, 2),
    (7,) * 7,
    (5000, 3),
    (600, 500),
    (2, 3, 5000),
    (58, 57, 59),
    (11, 10, 9, 10, 11),
]


def uniform(shape):
    return [np.array([Fraction(1, m)] * m) for m in shape]


@pytest.mark.parametrize(
    "shape", [(4, 6), (5, 5, 5), (3, 2, 4, 3), (3,) * 5, (2, 3, 2, 2, 3, 2), (2,) * 7], ids=str
)
def test_iterates_equal_quantecon(shape):
    theory = pytest.importorskip("quantecon.game_theory")
    rng = np.random.default_rng(len(shape))
    for _ in range(3):
        game, start = fpcore.random_game(shape, rng), random_profile(shape, rng)
        theirs = theory.FictitiousPlay(theory.NormalFormGame(np.moveaxis(game.payoffs, 0, -1)))
        # Their step t weighs 1/(t + 2), and a series of length L holds the start and L - 1 steps.
        wanted = theirs.time_series(1001, init_actions=start, tol=0)
        result = fpcore.fictitious_play(game, init=[start], iterations=1000, record=range(1001))
        assert_same_profile(result.history.strategies, wanted, atol=1e-11)


def assert_follows_the_definition(game, starts, iterations):
    """Each iterate adds the best responses to the one before, so by induction all are right."""
    plain, recorded = (
        fpcore.fictitious_play(game, init=starts, iterations=iterations, record=record).runs
        for record in (None, range(iterations + 1))
    )
    for start, run, same in zip(starts, plain, recorded, strict=True):
        iterates = same.history.strategies
        for i, first in enumerate(start):
            responses = reference.values_at_each(game.payoffs, iterates, i).argmax(axis=1)
            added = np.arange(len(first)) == responses[:-1, None]
            wanted = np.vstack([first, added]).cumsum(axis=0) / np.c_[1 : iterations + 2]
            assert_same_profile([iterates[i], run.strategies[i]], [wanted, wanted[-1]])


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("correlation", [None, "negative"])
def test_skipping_equals_stepping(shape, correlation):
    rng = np.random.default_rng(sum(shape))
    game = fpcore.random_game(shape, rng, correlation and -0.9 / max(len(shape) - 1, 1))
    iterations = 2000 if game.payoffs.size < 20_000 else 150
    pure = tuple(np.eye(1, m, rng.integers(m))[0] for m in shape)
    assert_follows_the_definition(game, [random_profile(shape, rng), pure], iterations)


@settings(max_examples=60)
@given(st.lists(st.integers(1, 5), min_size=1, max_size=5), st.integers(0, 700), st.integers(0))
def test_skipping_equals_stepping_on_any_small_shape(shape, iterations, seed):
    game = fpcore.random_game(shape, seed)
    (run,) = fpcore.fictitious_play(
        game, init="macqueen-2", n_init=1, iterations=iterations, rng=seed
    ).runs
    assert_same_profile(run.strategies, reference.play(game.payoffs, run.start, iterations))


def play_exactly(payoffs, iterations):
    """From the uniform start, in integers: player i's counts are held times m_i."""
    shape = payoffs.shape[1:]
    assert payoffs.max() * math.prod(m * (iterations + 1) for m in shape) < 2**63
    counts = [np.ones(m, dtype=np.int64) for m in shape]
    table = payoffs.astype(np.int64)
    for _ in range(iterations):
        responses = [reference.values(table, counts, i).argmax() for i in range(len(shape))]
        for count, action in zip(counts, responses, strict=True):
            count[action] += len(count)
    return [count / count.sum() for count in counts]


RESCALINGS = [
    lambda u: u,
    lambda u: u * 1e-11,
    lambda u: u * 3e14,
    lambda u: u / 10 + 0.7,
    lambda u: u / 10 - 1000.3,
    lambda u: u * 1e-300,
    lambda u: (u - 1) * 1.7e308,
    lambda u: np.array([table * 10.0 ** (7 * i - 9) for i, table in enumerate(u)]),
]


@settings(max_examples=80)
@given(st.lists(st.integers(1, 4), min_size=2, max_size=4), st.integers(0))
def test_ties_follow_rational_arithmetic_at_any_scale(shape, seed):
    payoffs = np.random.default_rng(seed).integers(0, 3, (len(shape), *shape))
    wanted = play_exactly(payoffs, 60)
    for rescale in RESCALINGS:
        result = fpcore.fictitious_play(rescale(payoffs), init="classic", iterations=60)
        assert_same_profile(result.strategies, wanted)


@pytest.mark.parametrize("shape", [(3, 3), (7, 6), (40, 40), (3, 3, 3), (7, 6, 7)], ids=str)
def test_ties_stay_exact_over_a_long_run(shape):
    for seed in range(4):
        payoffs = np.random.default_rng(seed).integers(0, 3, (len(shape), *shape))
        payoffs[1] = 2 - payoffs[0]
        wanted = play_exactly(payoffs, 3000)
        for rescale in RESCALINGS:
            result = fpcore.fictitious_play(rescale(payoffs), init="classic", iterations=3000)
            assert_same_profile(result.strategies, wanted)


def test_a_game_that_switches_at_every_step():
    payoffs = np.array([1 - np.eye(3, dtype=int)] * 2)
    result = fpcore.fictitious_play(payoffs / 10, init="classic", iterations=10_000)
    assert_same_profile(result.strategies, play_exactly(payoffs, 10_000))


@pytest.mark.parametrize("penalty", [-1e9, -1e308, -np.finfo(float).max])
@pytest.mark.parametrize("shape", [(5, 5), (4, 4, 4), (3, 3, 3, 3)], ids=str)
def test_a_penalty_does_not_blur_the_other_actions(shape, penalty):
    payoffs = fpcore.random_game(shape, 3).payoffs.copy()
    for i in range(len(shape)):
        np.moveaxis(payoffs[i], i, 0)[0].flat[::2] = penalty
    result = fpcore.fictitious_play(payoffs, init="classic", iterations=200)
    assert_same_profile(result.strategies, reference.play(exact(payoffs), uniform(shape), 200))
    assert np.isfinite(result.epsilon)


@pytest.mark.parametrize("players", [2, 3, 5, 9, 16])
def test_a_trillion_iterations_do_not_overflow(players):
    # Action 1 is dominant, so every step plays it.
    payoffs = fpcore.random_game((2,) * players, 0).payoffs.copy()
    for i in range(players):
        np.moveaxis(payoffs[i], i, 0)[1] += 1
    result = fpcore.fictitious_play(payoffs * 1e300, init="classic", iterations=10**12)
    for strategy in result.strategies:
        assert strategy[0] == 0.5 / (10**12 + 1)
    assert 0 < result.epsilon < 1e288


def test_a_trillion_iterations_of_matching_pennies_keep_to_the_known_rate():
    game = fpcore.Game.zero_sum([[1, -1], [-1, 1]])
    result = fpcore.fictitious_play(game, init="macqueen-2", n_init=1, iterations=10**12, rng=0)
    assert 1e-7 < result.epsilon < 1e-5  # about 1/sqrt(T)


def test_twenty_players_with_two_actions():
    game = fpcore.random_game((2,) * 20, 0)
    assert_follows_the_definition(game, fpcore.initial_profiles(game.shape, n_init=1, rng=0), 8)


@pytest.mark.parametrize("shape", [(2,) * 20, (6, 6, 6, 6, 7, 7, 7, 7)], ids=str)
def test_a_run_skips_though_one_expansion_fills_a_slice(shape):
    """Each player's last action is dominant, so a million steps cost what a few do."""
    payoffs = np.zeros((1, len(shape), *shape))
    for i in range(len(shape)):
        np.moveaxis(payoffs[0, i], i, 0)[-1] = 1
    arena = _engine.Arena(payoffs)
    start = np.concatenate([np.full(m, 1 / m) for m in shape])[None, None]
    step = arena.play(start, 1).work
    assert arena.play(start, 100).work < 10 * step
    played = arena.play(start, 10**6)
    assert played.work < 100 * step
    assert np.array_equal(
        played.tallies[0, 0], np.concatenate([10**6 * np.eye(m)[-1] for m in shape])
    )


def bits(result):
    return [(np.concatenate(run.strategies).tobytes(), run.epsilon) for run in result.runs]


@pytest.mark.parametrize(
    ("shape", "n_init", "iterations"),
    [
        ((5, 5, 5), 40, 10_000),
        ((2,) * 9, 5, 100_000),
        ((11,) * 5, 1, 300),
        ((700, 600), 1, 3000),
        ((2,) * 16, 4, 300),
    ],
    ids=str,
)
def test_any_number_of_threads_gives_the_same_bits(shape, n_init, iterations):
    game = fpcore.random_game(shape, 1, max(-0.1, -1 / len(shape)))
    options = {"init": "macqueen-2", "n_init": n_init, "iterations": iterations, "rng": 2}
    one, two, three = (bits(fpcore.fictitious_play(game, threads=t, **options)) for t in (1, 2, 3))
    assert one == two == three


def test_every_instruction_set_gives_the_same_bits(monkeypatch):
    if len(isa.available()) < 2:
        pytest.skip("only one instruction set is both built and supported here")

    def outcome(name, payoffs):
        kernels = isa.load("_kernels", name)
        assert name == kernels.ISA
        monkeypatch.setattr(_engine, "_plan", kernels.Plan)
        monkeypatch.setattr(_assessment, "_values", isa.load("games.table._values", name))
        steps = 10_000 if payoffs.size < 20_000 else 100 if payoffs.size < 10**6 else 20
        return bits(fpcore.fictitious_play(payoffs, init="macqueen-2", iterations=steps, rng=1))

    for shape in SHAPES:
        game = fpcore.random_game(shape, 5).payoffs
        for payoffs in (game, np.round(game * 3) / 10):
            first, *others = (outcome(name, payoffs) for name in isa.available())
            assert all(other == first for other in others)
