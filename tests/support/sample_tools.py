"""What the tests and benchmarks of the sampling initializers share."""

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from fpcore.initializers import sampling

TILE, BLOCK = sampling._samples.TILE_SIZE, sampling._samples.BLOCK_SIZE
SIGNIFICANCE = 1e-4

shapes = st.lists(st.integers(1, 7), min_size=1, max_size=5).map(tuple)
counts = st.integers(1, 70) | st.integers(BLOCK - 2, BLOCK + 2) | st.integers(1, 3 * BLOCK)
seeds = st.integers(0, 2**32)


def draw(shape, count, seed=0, threads=1):
    return sampling.Samples(shape, count, np.random.default_rng(seed), threads)


def rows(samples):
    return samples.take(np.arange(samples.count))


def squared_distances(points, starts):
    return cdist(points, starts, "sqeuclidean")


def error(points, means):
    return squared_distances(points, means).min(axis=1).sum()


def scikit_learn_means(cluster, points, k, seed, algorithm="lloyd"):
    """The paper's settings. With ``tol=0`` a run ends only when no point moves."""
    model = cluster.KMeans(k, n_init=5, max_iter=50, tol=0, random_state=seed, algorithm=algorithm)
    return model.fit(points).cluster_centers_
