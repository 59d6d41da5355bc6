"""What all seven methods promise, and the distributions of the independent ones."""

import numpy as np
import pytest
from scipy import stats

import fpcore
from fpcore.initializers import draw_starts

each_method = pytest.mark.parametrize("method", fpcore.METHODS)


def draw(shape, method, n_init, games, rng, threads=1):
    rng = np.random.default_rng(rng)
    return draw_starts(shape, method, n_init, games, rng, n_samples=500, threads=threads)


@each_method
@pytest.mark.parametrize("shape", [(5, 5, 5), (2, 7), (1, 3, 1), (1,), (1, 1), (2,) * 9], ids=str)
def test_starts_are_profiles(method, shape):
    starts = fpcore.initial_profiles(list(shape), method, 4, rng=0, n_samples=500)
    assert len(starts) == (1 if method == "classic" else 4)
    for start in starts:
        assert tuple(map(len, start)) == shape
        for strategy in start:
            assert strategy.dtype == np.float64
            assert strategy.min() >= 0
            assert strategy.sum() == pytest.approx(1, abs=1e-14)


@each_method
def test_chunks_and_threads_give_the_same_bits(method):
    whole = draw((3, 11, 2), method, 6, 21, 7)
    rng = np.random.default_rng(7)
    chunks = [draw((3, 11, 2), method, 6, games, rng, threads=3) for games in (1, 0, 17, 3)]
    np.testing.assert_array_equal(np.concatenate(chunks), whole)
    assert len(np.unique(whole[:, 0], axis=0)) == (1 if method == "classic" else 21)


@pytest.mark.parametrize("method", [m for m in fpcore.METHODS if m != "k-means"])
@pytest.mark.parametrize("shape", [(4, 3, 5), (20, 20)], ids=str)
def test_a_longer_list_begins_with_a_shorter_one(method, shape):
    longest = draw(shape, method, 20, 1, 3)
    for n_init in (1, 2, 5, 13):
        np.testing.assert_array_equal(draw(shape, method, n_init, 1, 3), longest[:, :n_init])


def test_classic_is_uniform():
    (start,) = fpcore.initial_profiles((2, 4), "classic")
    assert [strategy.tolist() for strategy in start] == [[0.5] * 2, [0.25] * 4]


def test_macqueen_1_is_a_ratio_of_uniforms():
    shares = draw((2, 3), "macqueen-1", 100, 200, 0)[..., 0].ravel()

    def cdf(t):
        return np.where(t < 0.5, t / (2 - 2 * t), 1.5 - 1 / (2 * t))

    assert stats.kstest(shares, cdf).pvalue > 0.001
    assert stats.kstest(shares, "uniform").pvalue < 1e-9


@pytest.mark.parametrize(("method", "n_init"), [("macqueen-2", 4), ("maximin-u", 1)])
def test_starts_are_uniform_on_each_simplex(method, n_init):
    starts = draw((2, 5), method, n_init, 20_000 // n_init, 0).reshape(-1, 7)
    for column, actions in zip(starts.T, [2] * 2 + [5] * 5, strict=True):
        assert stats.kstest(column, stats.beta(1, actions - 1).cdf).pvalue > 0.001
    assert abs(np.corrcoef(starts[:, 0], starts[:, 2])[0, 1]) < 0.03


@each_method
def test_global_random_state_is_untouched(method):
    before = np.random.get_state()  # noqa: NPY002
    fpcore.initial_profiles((2, 2), method, n_samples=50)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "maximin"}, ValueError, "unknown method 'maximin'.*did you mean"),
        ({"method": 3}, TypeError, "method must be one of"),
        ({"solver": "scip"}, ValueError, "unknown solver 'scip'"),
        ({"n_init": 0}, ValueError, "n_init must be at least 1"),
        ({"n_init": 2.0}, TypeError, "n_init must be an integer"),
        ({"n_init": 10**12}, ValueError, "n_init is .* the limit is"),
        ({"n_init": 10_001}, ValueError, "limit for maximin-u is 10,000"),
        ({"n_samples": 0}, ValueError, "n_samples must be at least 1"),
        ({"method": "fp++", "n_samples": 3}, ValueError, "n_samples is only 3"),
        ({"shape": (2, 0)}, ValueError, r"shape\[1\]"),
        ({"shape": 5}, TypeError, "shape must list"),
        ({"shape": (10**9,) * 3, "method": "classic"}, ValueError, "the limit is"),
        ({"rng": -1}, ValueError, "rng must be"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        fpcore.initial_profiles(**{"shape": (2, 2)} | options)


@pytest.mark.parametrize("seed", [0, 1, 2**31, 2**32 - 1, 2**32, 3**39, 2**64 - 1, 2**64, 7**99])
def test_an_integer_seed_stands_for_numpys_generator(seed):
    ours, numpys = (
        fpcore.initial_profiles((4, 3), "macqueen-2", rng=rng)
        for rng in (seed, np.random.default_rng(seed))
    )
    assert np.array_equal(np.hstack(sum(ours, ())), np.hstack(sum(numpys, ())))


def test_weights_are_normalized_as_numpy_rounds():
    for m in [*range(1, 20), *range(120, 150), 257, 1000, 20_001]:
        weights = np.random.default_rng(m).random(m + 2)
        ((first, _),) = fpcore.initial_profiles((m, 2), "macqueen-1", 1, rng=m)
        assert np.array_equal(first, weights[:m] / np.add.reduceat(weights, [0, m])[0])
