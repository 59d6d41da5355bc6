"""The k-means initializer: the means of K clusters of random profiles."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fpcore._base.checks import format_shape
from fpcore._base.types import Array
from fpcore._runtime import isa
from fpcore.initializers.sampling import Samples, normalized

if TYPE_CHECKING:
    from fpcore.initializers import _samples
else:
    _samples = isa.load("initializers._samples")

RESTARTS = 5
MAX_STEPS = 50
MAX_MEAN_VALUES = 2**19  # probabilities in all the means; a block of samples stays a short job

# Where pruning measures faster than plain steps in the benchmarks, and has room.
SAMPLES_PER_MOVE = 300
MIN_PRUNED_WIDTH = 12
MIN_PRUNED_WORK = 100
MAX_BOUNDS = 2**26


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
    clustering = _samples.Clustering(samples.cloud, k)
    most_explained = -math.inf
    for _ in range(RESTARTS):
        clustering.restart(samples.weighted(k, rng))
        pruning = bool(prune)
        for _ in range(MAX_STEPS):
            moved = clustering.step(pruning)
            if moved == 0:
                break
            if prune is None:
                pruning = pruning or pruning_pays(samples, k, moved)
        if clustering.explained > most_explained:
            most_explained, best = clustering.explained, normalized(clustering.means, samples.shape)
    return best


def pruning_pays(samples: Samples, k: int, moved: int) -> bool:
    """Whether to prune for the rest of a run, after a step in which ``moved`` samples moved.

    Uniform samples have no gaps between their clusters, so the bounds rule out little until the
    means have almost stopped. Even then they only beat a plain step that has much to multiply.
    """
    return (
        moved * SAMPLES_PER_MOVE <= samples.count
        and samples.width >= MIN_PRUNED_WIDTH
        and k * samples.width >= MIN_PRUNED_WORK
        and k * samples.count <= MAX_BOUNDS
    )
