"""The sampling initializers: against NumPy and scikit-learn, and Elkan against Lloyd."""

import functools

import numpy as np
import pytest
from numpy.random import default_rng
from sample_tools import draw, error, rows, scikit_learn_means

from fpcore._base.checks import format_shape
from fpcore.initializers.kmeans import cluster_means

SHAPE, SAMPLES, K = (5, 5, 5), 100_000, 5


@pytest.mark.parametrize("contender", ["fpcore", "NumPy"])
def test_drawing(measure, contender):
    def dirichlet():
        rng = default_rng(0)
        return [rng.dirichlet(np.ones(actions), SAMPLES) for actions in SHAPE]

    ours, theirs = rows(draw(SHAPE, SAMPLES)), np.hstack(dirichlet())
    np.testing.assert_allclose(np.cov(ours.T), np.cov(theirs.T), atol=1e-3)
    job = dirichlet if contender == "NumPy" else lambda: draw(SHAPE, SAMPLES)
    measure("draw 100,000 samples, 5x5x5", contender, job, rounds=20)


@pytest.mark.parametrize("contender", ["fpcore", "scikit-learn"])
def test_fp_plus_plus(measure, peer, contender):
    samples = draw(SHAPE, SAMPLES)
    points = rows(samples).astype(np.float32)

    def ours(seed=0):
        return samples.weighted(K, default_rng(seed))

    def theirs(seed=0):
        return cluster.kmeans_plusplus(points, K, random_state=seed, n_local_trials=1)[0]

    if contender == "scikit-learn":
        cluster = peer("sklearn.cluster")
        errors = [np.mean([error(points, job(s)) for s in range(30)]) for job in (ours, theirs)]
        assert errors[0] == pytest.approx(errors[1], rel=0.1)
    job = ours if contender == "fpcore" else theirs
    measure("fp++, K = 5 of 100,000 samples, 5x5x5", contender, job, rounds=20)


K_MEANS = "k-means, K = 5 of 100,000 samples, 5x5x5"


def test_k_means(measure):
    samples = draw(SHAPE, SAMPLES)
    measure(K_MEANS, "fpcore", lambda: cluster_means(samples, K, default_rng(1)), rounds=5)


@pytest.mark.parametrize("algorithm", ["lloyd", "elkan"])
def test_k_means_by_scikit_learn(measure, peer, algorithm):
    samples = draw(SHAPE, SAMPLES)
    points = rows(samples).astype(np.float32)  # our precision, and its faster one
    job = functools.partial(scikit_learn_means, peer("sklearn.cluster"), points, K, 1, algorithm)
    ratio = error(points, cluster_means(samples, K, default_rng(1))) / error(points, job())
    assert ratio == pytest.approx(1, abs=0.01)
    note = f"our error is {ratio:.4f} of theirs"
    measure(K_MEANS, f"scikit-learn, {algorithm}", job, rounds=2, target=2, note=note)


STEPS = {"default": None, "plain steps (Lloyd)": False, "pruned steps (Elkan)": True}


@pytest.mark.parametrize("steps", STEPS)
@pytest.mark.parametrize(("shape", "k"), [(SHAPE, K), ((10, 10, 10), 20)], ids=str)
def test_pruning(measure, shape, k, steps):
    samples = draw(shape, SAMPLES)

    def job(prune=STEPS[steps]):
        return cluster_means(samples, k, default_rng(1), prune=prune)

    np.testing.assert_array_equal(job(), job(None))
    measure(f"k-means pruning, K = {k}, {format_shape(shape)}", steps, job, rounds=3)
