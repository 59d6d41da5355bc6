"""QuantEcon's classes, beside the real ones."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from quantecon import game_theory as qe
from scipy import stats

import fpcore
from fpcore.compat import FictitiousPlay, StochasticFictitiousPlay

SHAPES = [(2, 2), (7, 18), (2, 2, 2), (3, 1, 5), (3, 3, 3, 3), (2, 3, 2, 3, 2, 2, 2), (190, 201)]
PENNIES = [[(1, -1), (-1, 1)], [(-1, 1), (1, -1)]]


def assert_same(ours, theirs):
    """The same responses give the same bits, down to the probabilities that we flush to 0."""
    assert type(ours) is tuple
    for mine, other in zip(ours, theirs, strict=True):
        assert (mine.shape, mine.dtype, mine.flags.c_contiguous) == (other.shape, other.dtype, True)
        assert_allclose(mine, other, rtol=0, atol=1e-299)


def both(data, **options):
    return FictitiousPlay(data, **options), qe.FictitiousPlay(data, **options)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("gain", [None, 0.02])
def test_iterates_from_a_random_start(shape, gain):
    ours, theirs = both(qe.covariance_game(shape, -0.1, random_state=0), gain=gain)
    expected = theirs.time_series(300, t_init=3, random_state=5)
    assert_same(ours.time_series(300, t_init=3, random_state=5), expected)
    assert_same(ours.play(None, 299, 3, random_state=5), [rows[-1] for rows in expected])


def test_a_run_of_several_blocks():
    ours, theirs = both(qe.covariance_game((30, 40), -0.9, random_state=1))
    assert_same(ours.time_series(2000, (3, -1)), theirs.time_series(2000, (3, -1)))


@settings(max_examples=30)
@given(
    shape=st.lists(st.integers(1, 4), min_size=2, max_size=4),
    seed=st.integers(0, 1000),
    gain=st.sampled_from([None, 0, 0.25, 1]),
    tol=st.sampled_from([None, 0.0137, 0.71]),
    tie_breaking=st.sampled_from(["smallest", "random"]),
    generator=st.sampled_from([np.random.RandomState, np.random.default_rng]),
)
def test_ties_use_the_same_random_stream(shape, seed, gain, tol, tie_breaking, generator):
    data = np.random.default_rng(seed).integers(3, size=(*shape, len(shape)))
    streams = [generator(seed), generator(seed)]
    ours, theirs = (
        model.time_series(80, [0] * len(shape), tol=tol, tie_breaking=tie_breaking, random_state=r)
        for model, r in zip(both(data, gain=gain), streams, strict=True)
    )
    assert_same(ours, theirs)
    assert streams[0].random() == streams[1].random()


@pytest.mark.parametrize(
    ("shape", "distribution"),
    [
        ((3, 3), stats.norm()),
        ((3, 3), stats.norm(loc=[0, 0.2, 0.4])),
        ((2, 3, 4), stats.gumbel_r(scale=0.1)),
        ((400, 3), stats.logistic),
        ((2, 5), stats.randint(0, 3)),
    ],
)
@pytest.mark.parametrize("generator", [int, np.random.default_rng])
def test_shocks_use_the_same_random_stream(shape, distribution, generator):
    game = qe.random_game(shape, random_state=0)
    ours, theirs = (
        model(game, distribution, gain=0.1).time_series(100, random_state=generator(4))
        for model in (StochasticFictitiousPlay, qe.StochasticFictitiousPlay)
    )
    assert_same(ours, theirs)


@pytest.mark.parametrize(
    "data",
    [
        [[4, 0], [3, 2]],
        np.random.default_rng(0).random((2, 2, 2)),
        np.random.default_rng(0).random((3, 3, 3, 3)),
        np.random.default_rng(0).random((2, 4, 3, 3)).astype(np.float32),
        (qe.Player([[1, 2, 0], [3, 0, 1]]), qe.Player([[0, 1], [2, 0], [1, 1]])),
        (2, 3),
    ],
)
def test_data_is_read_as_quantecon_reads_it(data):
    ours, theirs = both(data)
    assert_same(ours.play(num_reps=50, random_state=0), theirs.play(num_reps=50, random_state=0))
    assert set(vars(theirs)) <= set(dir(ours))
    for name in ("N", "nums_actions", "tie_breaking"):
        assert getattr(ours, name) == getattr(theirs, name)
    assert ours.step_size(3) == theirs.step_size(3)
    assert ours.players is ours.g.players
    assert_array_equal(ours.g.payoff_profile_array, theirs.g.payoff_profile_array)


def test_other_games_keep_their_own_layout():
    game = fpcore.random_game((2, 2, 2), rng=0)
    expected = qe.FictitiousPlay(fpcore.to_quantecon(game)).play((0, 1, 0), 50)
    for data in (game, fpcore.to_openspiel(game)):
        assert_same(FictitiousPlay(data).play((0, 1, 0), 50), expected)


def test_one_player():
    assert FictitiousPlay([[1], [3], [2]]).play([0], 3)[0] == pytest.approx([0.25, 0.75, 0])


@pytest.mark.parametrize("wrap", [list, qe.NormalFormGame])
def test_changed_attributes_take_effect(wrap):
    results = []
    for model in (FictitiousPlay(wrap(PENNIES)), qe.FictitiousPlay(wrap(PENNIES))):
        model.play((0, 0))
        model.g[0, 1] = (-3, 2)
        model.players[1].tol = 0.4
        model.tie_breaking = "random"
        model.step_size = lambda t: (t + 2) ** -0.7
        results.append(model.time_series(100, (0, 0), 5, random_state=1))
    assert_same(*results)


def test_out_is_filled_and_returned_and_may_be_the_start():
    ours, theirs = both(PENNIES)
    table = np.full((2, 2), 0.5)
    out = (table[:, 0], table[:, 1])
    assert ours.play(out, 20, out=out) is out
    assert_array_equal(table.T, theirs.play([[0.5, 0.5]] * 2, 20))


def test_a_run_continues_bit_for_bit_and_leaves_its_start_alone():
    model = FictitiousPlay(fpcore.random_game((4, 4, 4), rng=3, correlation=-0.5))
    half = model.play((0, 0, 0), 200_000)
    kept = np.copy(half)
    assert_same(model.play(half, 1000, t_init=200_000), model.play((0, 0, 0), 201_000))
    assert_array_equal(half, kept)


def test_fractions_as_payoffs_and_starts():
    third = Fraction(1, 3)
    ours = FictitiousPlay([[third, 0], [0, 1]]).play([[third, 1 - third], 0], 9)
    assert_same(ours, qe.FictitiousPlay([[1 / 3, 0], [0, 1]]).play([[1 / 3, 2 / 3], 0], 9))


def test_the_largest_payoffs_play_like_small_ones():
    data = np.random.default_rng(0).choice([-1, -0.5, 0.25, 1], size=(3, 3, 3, 3))
    huge = FictitiousPlay(data * np.finfo(float).max).play(None, 300, tol=1e300, random_state=0)
    assert_same(huge, qe.FictitiousPlay(data).play(None, 300, random_state=0))


def test_models_pickle():
    model = StochasticFictitiousPlay(PENNIES, stats.norm(), gain=0.1)
    copy = pickle.loads(pickle.dumps(model))
    assert_same(copy.play(None, 30, random_state=0), model.play(None, 30, random_state=0))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"data": np.zeros((3, 2, 2, 2))}, ValueError, "player last"),
        ({"data": np.zeros((2, 3))}, ValueError, "square matrix"),
        ({"data": [[(0, 0), (np.nan, 0)]]}, ValueError, r"data\[0, 1, 0\] is nan"),
        ({"data": [90_000] * 3}, ValueError, "the limit is"),
        ({"data": []}, ValueError, "number of players"),
        ({"data": None}, TypeError, "needs a table"),
        ({"data": PENNIES, "gain": 1.5}, ValueError, "gain must be from 0 to 1"),
    ],
)
def test_bad_models(arguments, error, message):
    with pytest.raises(error, match=message):
        FictitiousPlay(**arguments)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"actions": (0, 2)}, ValueError, r"actions\[1\] is 2"),
        ({"actions": (0,)}, ValueError, "1 entries, but there are 2 players"),
        ({"actions": 0}, TypeError, "one entry per player"),
        ({"actions": (0, [0.5, 0.6])}, ValueError, r"actions\[1\] sums to 1.1"),
        ({"num_reps": -1}, ValueError, "num_reps must be at least 0"),
        ({"num_reps": 1.5}, TypeError, "num_reps must be an integer"),
        ({"t_init": -2}, ValueError, "t_init must be at least"),
        ({"out": (np.empty(2), np.empty(3))}, ValueError, r"out\[1\] must be writable and of"),
        ({"out": (np.empty(2, int), np.empty(2))}, TypeError, r"out\[0\] must be an array of fl"),
        ({"tol": np.nan}, ValueError, "tol must be at least 0"),
        ({"tie_breaking": "largest"}, ValueError, "choose from smallest, random"),
        ({"random_state": "7"}, TypeError, "random_state must be"),
        ({"init_actions": (0, 0)}, TypeError, "init_actions"),
    ],
)
def test_bad_calls(arguments, error, message):
    with pytest.raises(error, match=message):
        FictitiousPlay(PENNIES).play(**arguments)


def test_a_time_series_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="the time series would hold"):
        FictitiousPlay(PENNIES).time_series(10**12)


def test_bad_distributions():
    with pytest.raises(TypeError, match="method rvs"):
        StochasticFictitiousPlay(PENNIES, 0.1)
    with pytest.raises(ValueError, match=r"shocks\[0, 0\] is inf"):
        StochasticFictitiousPlay(PENNIES, stats.norm(loc=np.inf)).play()
    with pytest.raises(ValueError, match="the distribution gave shape"):
        StochasticFictitiousPlay(PENNIES, stats.multivariate_normal([0, 0])).play()
