"""The k-means initializer: the means of K clusters of random profiles."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fpcore import _isa
from fpcore._checks import format_shape
from fpcore._types import Array
from fpcore.initializers.sampling import Samples, normalized

if TYPE_CHECKING:
    from fpcore import _samples
else:
    _samples = _isa.load("_samples")

RESTARTS = 5
MAX_STEPS = 50
MAX_MEAN_VALUES = 2**20  # probabilities in all the means; a block of samples stays a short job


def cluster_means(
    samples: Samples, k: int, rng: np.random.Generator, *, prune: bool | None = None
) -> Array:
    """The means of the tightest of five clusterings, each seeded by k-means++.

    ``prune`` forces Elkan's pruning on or off, which changes the time taken and nothing else.
    """
    samples.check_starts(k)
    if k * samples.width > MAX_MEAN_VALUES:
        raise ValueError(
            f"n_init is {k:,}, but the limit for k-means on a {format_shape(samples.shape)} game "
            f"is {MAX_MEAN_VALUES // samples.width:,} ({MAX_MEAN_VALUES:,} probabilities)"
        )
    if prune is None:
        prune = pruning_pays(samples, k)
    clustering = _samples.Clustering(samples.cloud, k, prune)
    most_explained = -math.inf
    for _ in range(RESTARTS):
        clustering.restart(samples.weighted(k, rng))
        for _ in range(MAX_STEPS):
            if clustering.step() == 0:
                break
        if clustering.explained > most_explained:
            most_explained, best = clustering.explained, normalized(clustering.means, samples.shape)
    return best


def pruning_pays(samples: Samples, k: int) -> bool:
    return False
