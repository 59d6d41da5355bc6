"""A set of random profiles, and the starts that maximin-s and fp++ pick from it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fpcore._base.checks import check_int, format_shape
from fpcore._base.types import Array, Shape
from fpcore._runtime import isa
from fpcore.games._profiles import split

if TYPE_CHECKING:
    from fpcore.initializers import _samples
else:
    _samples = isa.load("initializers._samples")

MAX_SAMPLES = 100_000_000
MAX_SAMPLE_VALUES = 2**30  # probabilities, of four bytes each
MAX_SAMPLE_WIDTH = 20_000  # actions of all players; a block of samples stays a short job


class Samples:
    """Independent macqueen-2 profiles, which any number of methods and threads may share."""

    def __init__(
        self, shape: Shape, n_samples: int, rng: np.random.Generator, threads: int
    ) -> None:
        self.shape = shape
        self.count = check_int("n_samples", n_samples, 1, MAX_SAMPLES)
        self.width = check_int(
            "the number of actions to sample, over all players,", sum(shape), 1, MAX_SAMPLE_WIDTH
        )
        if self.count * self.width > MAX_SAMPLE_VALUES:
            raise ValueError(
                f"n_samples is {self.count:,}, but the limit for a {format_shape(shape)} game is "
                f"{MAX_SAMPLE_VALUES // self.width:,} ({MAX_SAMPLE_VALUES:,} probabilities)"
            )
        blocks = -(-self.count // _samples.BLOCK_SIZE)
        seeds = rng.integers(2**32, size=(blocks, 4, _samples.TILE_SIZE), dtype=np.uint32)
        self.cloud = _samples.Cloud(shape, self.count, seeds, threads)

    def farthest(self, k: int, rng: np.random.Generator) -> Array:
        """maximin-s: after a random sample, always the one farthest from its nearest start."""
        return self._spread(k, rng, _samples.Distances.farthest)

    def weighted(self, k: int, rng: np.random.Generator) -> Array:
        """fp++: after a random sample, draws weighted by squared distance to the nearest start."""
        return self._spread(k, rng, lambda distances: distances.quantile(rng.random()))

    def take(self, indices: ArrayLike) -> Array:
        """The samples with these numbers, as flat profiles."""
        tile, lane = np.divmod(np.asarray(indices), _samples.TILE_SIZE)
        return normalized(self.cloud.tiles[tile, :, lane], self.shape)

    def check_starts(self, k: int) -> None:
        """Refuse more starts than there are samples to make them from."""
        if k > self.count:
            raise ValueError(
                f"n_init is {k:,}, but n_samples is only {self.count:,}: "
                "there must be a sample for every start"
            )

    def _spread(
        self, k: int, rng: np.random.Generator, pick: Callable[[_samples.Distances], int]
    ) -> Array:
        self.check_starts(k)
        distances = _samples.Distances(self.cloud)
        chosen = [int(rng.integers(self.count))]
        while len(chosen) < k:
            distances.choose(chosen[-1])
            chosen.append(pick(distances))
        return self.take(chosen)


def normalized(rows: ArrayLike, shape: Shape) -> Array:
    """A float64 copy of flat profiles, rescaled so that each player's part sums to 1."""
    profiles = np.array(rows, np.float64, order="C")
    for part in split(profiles, shape):
        part /= part.sum(axis=1, keepdims=True)
    return profiles
