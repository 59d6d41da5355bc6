"""k-means: against NumPy and scikit-learn, and pruned steps against plain ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import default_rng
from sample_tools import (
    SIGNIFICANCE,
    counts,
    draw,
    error,
    rows,
    scikit_learn_means,
    seeds,
    shapes,
    squared_distances,
)
from scipy import stats

from fpcore.initializers import kmeans
from fpcore.initializers.kmeans import cluster_means


def begin(samples, means):
    clustering = kmeans._samples.Clustering(samples.cloud, len(means))
    clustering.restart(means)
    return clustering


@settings(max_examples=50)
@given(shapes, counts, st.integers(1, 9), seeds)
def test_a_step_labels_by_the_nearest_mean_and_then_averages(shape, count, k, seed):
    samples = draw(shape, count, seed)
    points = rows(samples)
    clustering = begin(samples, samples.weighted(min(k, count), default_rng(seed)))
    for _ in range(4):
        means, labels = clustering.means.copy(), clustering.labels.copy()
        assert clustering.step(False) == (clustering.labels != labels).sum()
        labels, distances = clustering.labels, squared_distances(points, means)
        np.testing.assert_allclose(distances[range(count), labels], distances.min(1), atol=2e-6)
        for label in np.unique(labels):
            means[label] = points[labels == label].mean(axis=0)
        np.testing.assert_allclose(clustering.means, means, atol=3e-7)
        within = ((points - means[labels]) ** 2).sum()
        assert clustering.explained == pytest.approx((points**2).sum() - within, rel=1e-6)


def lloyd(points, means):
    """Return a run's error, its means, and whether it came to rest within 50 steps."""
    labels = None
    for _ in range(50):
        before, labels = labels, squared_distances(points, means).argmin(axis=1)
        means = np.array([points[labels == k].mean(axis=0) for k in range(len(means))])
    return ((points - means[labels]) ** 2).sum(), means, np.array_equal(before, labels)


@pytest.mark.parametrize(
    ("shape", "count", "k", "all_rest"), [((3, 4), 300, 4, True), ((5, 5, 5), 10_000, 7, False)]
)
def test_the_result_is_the_best_of_five_runs_of_fifty_steps(shape, count, k, all_rest):
    samples, rng = draw(shape, count), default_rng(1)
    runs = [lloyd(rows(samples), samples.weighted(k, rng)) for _ in range(5)]
    assert all(rested for _, _, rested in runs) == all_rest
    _, expected, _ = min(runs, key=lambda run: run[0])
    np.testing.assert_allclose(cluster_means(samples, k, default_rng(1)), expected, atol=1e-6)


def assert_pruning_changes_nothing(samples, means, schedule):
    plain, pruned = begin(samples, means), begin(samples, means)
    for prune in schedule:
        assert pruned.step(prune) == plain.step(False)
        assert np.array_equal(pruned.labels, plain.labels)
        assert np.array_equal(pruned.means, plain.means)


@given(shapes, counts, st.integers(1, 12), seeds)
def test_pruned_steps_give_the_same_clusters(shape, count, k, seed):
    samples, rng = draw(shape, count, seed), default_rng(seed)
    means = samples.weighted(min(k, count), rng)
    assert_pruning_changes_nothing(samples, means, rng.random(50) < 0.9)


@pytest.mark.parametrize(
    ("shape", "count", "k"),
    [((2,), 300_000, 7), ((2, 2), 100_000, 4), ((5, 5, 5), 100_000, 5), ((300, 300), 2000, 6)],
)
def test_pruning_survives_the_near_ties_of_many_samples(shape, count, k):
    samples = draw(shape, count)
    assert_pruning_changes_nothing(samples, samples.weighted(k, default_rng(1)), [True] * 150)


@pytest.mark.parametrize("gap", [0, 1e-9, 1e-7, 1e-5])
def test_pruning_survives_means_that_almost_coincide(gap):
    samples = draw((3, 3), 3000)
    points = samples.weighted(4, default_rng(1))
    means = np.concatenate([points, points + gap * (points[::-1] - points)])
    assert_pruning_changes_nothing(samples, means, [True] * 50)


def test_pruning_skips_samples():
    samples = draw((3, 3), 2000)
    clustering = begin(samples, samples.weighted(3, default_rng(1)))
    while clustering.step(True):
        pass
    # Swap two samples of different clusters behind its back: only a step that looks can tell.
    deepest = squared_distances(rows(samples), clustering.means).argmin(axis=0)[:2]
    tile, lane = np.divmod(deepest, samples.cloud.tiles.shape[2])
    samples.cloud.tiles[tile, :, lane] = samples.cloud.tiles[tile[::-1], :, lane[::-1]]
    assert clustering.step(True) == 0
    assert clustering.step(False) == 2


def test_the_default_mixes_both_kinds_of_step_to_the_same_result(monkeypatch):
    samples, verdicts, pruning_pays = draw((10, 10, 10), 5000), set(), kmeans.pruning_pays

    def spy(*args):
        verdicts.add(pruning_pays(*args))
        return pruning_pays(*args)

    monkeypatch.setattr(kmeans, "pruning_pays", spy)
    default = cluster_means(samples, 10, default_rng(1))
    assert verdicts == {False, True}
    for prune in (False, True):
        forced = cluster_means(samples, 10, default_rng(1), prune=prune)
        np.testing.assert_array_equal(forced, default)


@pytest.mark.parametrize("prune", [False, True])
def test_an_empty_cluster_keeps_its_mean(prune):
    samples = draw((3, 3), 500)
    means = samples.take([7, 7])
    clustering = begin(samples, means)
    clustering.step(prune)
    assert not clustering.labels.any()
    np.testing.assert_allclose(clustering.means, [rows(samples).mean(axis=0), means[1]], atol=1e-7)


def test_means_on_a_segment_are_evenly_spaced():
    means = cluster_means(draw((2,), 100_000), 4, default_rng(1))
    np.testing.assert_allclose(np.sort(means[:, 0]), [1 / 8, 3 / 8, 5 / 8, 7 / 8], atol=0.01)


def test_no_action_or_player_is_favoured():
    rng = default_rng(1)
    firsts = [cluster_means(draw((3, 3), 200, seed), 3, rng)[0] for seed in range(600)]
    favourites = np.bincount(np.argmax(firsts, axis=1), minlength=6)
    assert stats.chisquare(favourites).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(
    ("shape", "k"), [((5, 5, 5), 5), ((5, 5, 5), 20), ((3, 3, 3, 3), 5), ((10, 10, 10), 5)]
)
def test_as_tight_as_scikit_learn(shape, k):
    cluster = pytest.importorskip("sklearn.cluster")
    samples = draw(shape, 10_000)
    points = rows(samples)
    with pytest.importorskip("threadpoolctl").threadpool_limits(1):
        theirs = error(points, scikit_learn_means(cluster, points, k, 1))
    assert error(points, cluster_means(samples, k, default_rng(1))) < 1.01 * theirs


def test_too_many_means_are_refused():
    with pytest.raises(ValueError, match="limit for k-means on a 500x500 game is 524"):
        cluster_means(draw((500, 500), 2000), 2000, default_rng(1))
