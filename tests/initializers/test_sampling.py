"""The samples, maximin-s and fp++: against NumPy, and against their distributions."""

import itertools
import os
import signal
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.random import default_rng
from sample_tools import (
    BLOCK,
    SIGNIFICANCE,
    TILE,
    counts,
    draw,
    rows,
    seeds,
    shapes,
    squared_distances,
)
from scipy import stats

from fpcore._runtime import isa
from fpcore.games._profiles import split
from fpcore.initializers import kmeans, sampling
from fpcore.initializers.sampling import Samples

METHODS = {
    "maximin-s": Samples.farthest,
    "fp++": Samples.weighted,
    "k-means": kmeans.cluster_means,
}

every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def xoshiro128_plus(state):
    """Yield the published generator's outputs; each of the four words is an array of lanes."""
    s = list(state)
    while True:
        yield s[0] + s[3]
        shifted = s[1] << 9
        s[2] = s[2] ^ s[0]
        s[3] = s[3] ^ s[1]
        s[1] = s[1] ^ s[2]
        s[0] = s[0] ^ s[3]
        s[2] = s[2] ^ shifted
        s[3] = s[3] << 11 | s[3] >> 21


def test_samples_are_normalized_exponentials_of_the_generators_output():
    shape, blocks = (2, 1, 7), 20
    states = default_rng(0).integers(2**32, size=(blocks, 4, TILE), dtype=np.uint32)
    stream = xoshiro128_plus(states.transpose(1, 0, 2))
    words = np.array(list(itertools.islice(stream, BLOCK // TILE * sum(shape))))
    words = words.reshape(-1, sum(shape), blocks, TILE).transpose(2, 0, 3, 1)
    exponentials = -np.log((words >> 8 | 1) / 2**24).reshape(-1, sum(shape))
    expected = [part / part.sum(axis=1, keepdims=True) for part in split(exponentials, shape)]
    np.testing.assert_allclose(rows(draw(shape, blocks * BLOCK)), np.hstack(expected), rtol=1e-6)


@pytest.mark.parametrize("shape", [(2, 2), (5, 5, 5), (3, 40)])
def test_each_probability_is_beta_distributed(shape):
    for part in split(rows(draw(shape, 50_000)), shape):
        law = stats.beta(1, part.shape[1] - 1)
        for column in part.T[:: 1 + part.shape[1] // 8]:
            assert stats.kstest(column, law.cdf).pvalue > SIGNIFICANCE


def assert_uniform_on_the_square(x, y):
    cells, _, _ = np.histogram2d(x, y, bins=16, range=[(0, 1), (0, 1)])
    assert stats.chisquare(cells.ravel()).pvalue > SIGNIFICANCE


def test_samples_are_uniform_on_the_simplex_and_players_are_independent():
    a, b, _, other, _ = rows(draw((3, 2), 200_000)).T
    assert_uniform_on_the_square((a + b) ** 2, a / (a + b))
    assert_uniform_on_the_square((a + b) ** 2, other)
    assert_uniform_on_the_square(a / (a + b), other)


@pytest.mark.parametrize("lag", [1, 4, 8, 16, TILE, 2 * TILE, BLOCK, 2 * BLOCK])
def test_lanes_tiles_and_blocks_are_independent(lag):
    pairs = rows(draw((2,), 128 * BLOCK))[:, 0].reshape(-1, 2, lag)
    assert_uniform_on_the_square(pairs[:, 0].ravel(), pairs[:, 1].ravel())


def test_each_set_of_samples_is_fresh():
    rng = default_rng(0)
    first, second = (rows(Samples((2,), 50_000, rng, 1))[:, 0] for _ in range(2))
    assert_uniform_on_the_square(first, second)


@settings(max_examples=50)
@given(shapes, counts, seeds)
def test_maximin_s_takes_the_farthest_sample(shape, count, seed):
    samples = draw(shape, count, seed)
    points, starts = rows(samples), samples.farthest(min(count, 8), default_rng(seed))
    assert not squared_distances(starts, points).min(axis=1).any()
    for k in range(1, len(starts)):
        farthest = squared_distances(points, starts[:k]).min(axis=1).max()
        found = squared_distances(starts[[k]], starts[:k]).min()
        assert found == pytest.approx(farthest, abs=1e-6)


@settings(max_examples=50)
@given(shapes, counts, seeds)
def test_fp_plus_plus_inverts_the_running_sum_of_squared_distances(shape, count, seed):
    samples, rng = draw(shape, count, seed), default_rng(seed)
    points, starts = rows(samples), samples.weighted(min(count, 8), default_rng(seed))
    np.testing.assert_array_equal(starts[0], points[rng.integers(count)])
    for k in range(1, len(starts)):
        sums = np.cumsum(squared_distances(points, starts[:k]).min(axis=1))
        low, high = np.searchsorted(sums, (rng.random() + np.array([-1e-6, 1e-6])) * sums[-1])
        assert (points[low : high + 1] == starts[k]).all(axis=1).any()


@pytest.mark.parametrize("share", [0.0, 1 - 2**-53, 1.0])
def test_an_extreme_draw_picks_neither_a_start_nor_an_unused_lane(share):
    count = BLOCK + 5
    distances = sampling._samples.Distances(draw((3, 3), count).cloud)
    distances.choose(0)
    distances.choose(count - 1)
    assert distances.quantile(share) == (count - 2 if share else 1)


def drawn_indices(method, samples, k, draws):
    rng = default_rng(1)
    starts = np.concatenate([method(samples, k, rng) for _ in range(draws)])
    return squared_distances(starts, rows(samples)).argmin(axis=1).reshape(draws, k)


@pytest.mark.parametrize("method", [Samples.farthest, Samples.weighted])
def test_the_first_start_is_any_sample_with_equal_chance(method):
    first = drawn_indices(method, draw((3, 3), 40), 1, 2000).ravel()
    assert stats.chisquare(np.bincount(first, minlength=40)).pvalue > SIGNIFICANCE


def test_fp_plus_plus_draws_triples_with_their_exact_probabilities():
    samples, draws = draw((3, 3), 5), 4000
    d = squared_distances(rows(samples), rows(samples))
    triples = list(itertools.permutations(range(5), 3))
    chances = [
        d[a, b] / d[a].sum() * min(d[a, c], d[b, c]) / np.minimum(d[a], d[b]).sum() / 5
        for a, b, c in triples
    ]
    drawn = drawn_indices(Samples.weighted, samples, 3, draws)
    observed = [(drawn == triple).all(axis=1).sum() for triple in triples]
    assert stats.chisquare(observed, draws * np.array(chances)).pvalue > SIGNIFICANCE


@pytest.mark.parametrize("method", [Samples.farthest, Samples.weighted])
def test_a_longer_list_begins_with_the_shorter_one(method):
    samples = draw((5, 5, 5), 5000)
    longest = method(samples, 20, default_rng(1))
    for k in (1, 2, 5):
        np.testing.assert_array_equal(method(samples, k, default_rng(1)), longest[:k])


@every_method
@pytest.mark.parametrize(
    ("shape", "count", "k"),
    [
        ((1,), 1, 1),
        ((1, 1, 1), 100, 5),
        ((1, 4), 33, 33),
        ((2,) * 30, 500, 3),
        ((5, 5, 5), 2000, 1),
        ((19_997, 3), 40, 4),
    ],
)
def test_starts_are_profiles(method, shape, count, k):
    starts = method(draw(shape, count), k, default_rng(1))
    assert (starts.shape, starts.dtype) == ((k, sum(shape)), np.float64)
    assert starts.min() >= 0
    for part in split(starts, shape):
        np.testing.assert_allclose(part.sum(axis=1), 1, rtol=1e-14)
    assert len(np.unique(starts, axis=0)) == (k if max(shape) > 1 else 1)


def everything(threads):
    samples = draw((10, 1, 3, 16), 40_001, threads=threads)
    results = [method(samples, 6, default_rng(1)) for method in METHODS.values()]
    results.append(kmeans.cluster_means(samples, 3, default_rng(1), prune=True))
    return np.concatenate([rows(samples), *results])


@pytest.fixture(scope="module")
def on_one_thread():
    return everything(1)


@pytest.mark.parametrize("threads", [2, 3])
def test_threads_give_the_same_bits(on_one_thread, threads):
    np.testing.assert_array_equal(everything(threads), on_one_thread)


@pytest.mark.parametrize("isa_name", isa.available())
def test_instruction_sets_give_the_same_bits(on_one_thread, isa_name, monkeypatch):
    kernels = isa.load("initializers._samples", isa_name)
    assert isa_name == kernels.ISA
    monkeypatch.setattr(sampling, "_samples", kernels)
    monkeypatch.setattr(kmeans, "_samples", kernels)
    np.testing.assert_array_equal(everything(1), on_one_thread)


def test_methods_and_python_threads_share_samples():
    samples = draw((5, 5, 5), 10_000)
    before, jobs = rows(samples), list(itertools.product(METHODS.values(), range(4)))

    def run(job):
        return job[0](samples, 5, default_rng(job[1]))

    with ThreadPoolExecutor(6) as pool:
        np.testing.assert_array_equal(list(pool.map(run, jobs)), list(map(run, jobs)))
    np.testing.assert_array_equal(rows(samples), before)


@every_method
def test_nothing_leaks(method):
    def run():
        for seed in range(40):
            method(draw((3, 3), 50, seed), 3, default_rng(seed))
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        in_use = [run() for _ in range(6)]
    finally:
        tracemalloc.stop()
    assert np.median(np.diff(in_use)) < 2000  # a cache may grow in some round, a leak in each


@pytest.mark.resources
@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize(
    ("method", "k"),
    [(Samples.farthest, 200_000), (Samples.weighted, 200_000), (kmeans.cluster_means, 200)],
)
def test_ctrl_c_stops_a_long_call(method, k):
    samples = draw((10, 10, 10), 200_000)
    expected = method(draw((3, 3), 100), 3, default_rng(1))
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    began = time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            method(samples, k, default_rng(1))
    finally:
        timer.cancel()
    assert time.monotonic() - began < 1.2
    np.testing.assert_array_equal(method(draw((3, 3), 100), 3, default_rng(1)), expected)


@pytest.mark.parametrize(
    ("shape", "count", "error", "message"),
    [
        ((2, 2), 0, ValueError, "n_samples must be at least 1"),
        ((2, 2), 1e5, TypeError, "n_samples must be an integer"),
        ((2, 2), 10**12, ValueError, "n_samples .* the limit is 100,000,000"),
        ((500, 500), 10**7, ValueError, "n_samples .* limit for a 500x500 game is 1,073,741"),
        ((10**9, 1), 1, ValueError, "actions to sample.* the limit is 20,000"),
    ],
)
def test_bad_sizes_are_refused(shape, count, error, message):
    with pytest.raises(error, match=message):
        draw(shape, count)


@every_method
def test_more_starts_than_samples_are_refused(method):
    with pytest.raises(ValueError, match="n_init is 6, but n_samples is only 5"):
        method(draw((2, 2), 5), 6, default_rng(1))
