"""Repeated observations of profiles: their means, and the bootstrap of those means.

Each profile's observations are drawn anew with replacement, as many as there were, and each with
all its payoffs together. Where a file gives only a mean and a standard deviation, the mean is drawn
from the normal distribution that they imply.
"""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpcore._base.pickling import record
from fpcore._base.types import Array, IntArray
from fpcore._runtime.jobs import run_jobs
from fpcore.empirical._bootstrap import resample
from fpcore.empirical._evidence import block_size
from fpcore.empirical._task import Task

_LARGEST_PAYOFF = 1e300  # so that no difference of two overflows, nor a sum of such differences
_JOB_PAYOFFS = 2**23  # resampled by one call of the kernel, between which Ctrl-C is heard


@record
class Samples(NamedTuple):
    """A profile has a row of payoffs, called slots. An *entry* is a flat index into ``means``."""

    means: Array  # (profiles, slots), NaN where no observation has that payoff
    errors: Array  # (profiles, slots): the standard errors of means that came as summaries
    counts: IntArray  # (profiles,)
    residuals: Array  # (rows, slots): each row of payoffs less its means, profile by profile
    starts: IntArray  # (profiles + 1,): where each profile's rows begin

    def profiles_of(self, entries: IntArray) -> IntArray:
        """The distinct profiles that these entries are of."""
        return np.unique(entries // self.means.shape[1])

    def count_unrepeated(self, profiles: IntArray) -> int:
        """How many of these profiles were seen, but not in a way that shows their noise."""
        rows = np.add.reduceat(~np.isnan(self.residuals), self.starts[:-1], dtype=np.int64)
        lone = (rows == 1).any(axis=1) & (self.counts > 0) & ~self.errors.any(axis=1)
        return int(np.count_nonzero(lone[profiles]))

    def bootstrap(
        self, entries: IntArray, draws: int, rng: np.random.Generator, task: Task
    ) -> Iterator[Array]:
        """Yield blocks ``(draws, *entries.shape)`` of resampled means, until the time runs out."""
        profiles, slots = self.profiles_of(entries), self.means.shape[1]
        part = self._of(profiles)
        entries = np.searchsorted(profiles, entries // slots) * slots + entries % slots
        per_job = max(_JOB_PAYOFFS // part.residuals.size, 1)
        block = min(block_size(max(part.means.size, entries.size)), 8 * per_job)
        noise = np.random.default_rng(rng.integers(2**63))
        for done in range(0, draws, block):
            seeds = rng.integers(2**64, size=min(block, draws - done), dtype=np.uint64)
            means = np.repeat(part.means[None], len(seeds), axis=0)
            if part.errors.any():
                means += part.errors * noise.standard_normal(means.shape)
            shares = [slice(first, first + per_job) for first in range(0, len(seeds), per_job)]
            job = functools.partial(resample, part.residuals, part.starts)
            run_jobs([functools.partial(job, seeds[k], means[k]) for k in shares], task.threads)
            yield np.take(means.reshape(len(seeds), -1), entries, axis=1)
            if task.deadline.passed:
                return

    def _of(self, profiles: IntArray) -> "Samples":
        """The samples of some profiles, which are in order."""
        if len(profiles) == len(self.means):
            return self
        lengths, kept = np.diff(self.starts), np.zeros(len(self.means), bool)
        kept[profiles] = True
        starts = np.concatenate([[0], np.cumsum(lengths[kept])]).astype(np.int64)
        residuals = self.residuals[np.repeat(kept, lengths)]
        return Samples(self.means[kept], self.errors[kept], self.counts[kept], residuals, starts)


def gather(
    keys: IntArray, payoffs: Array, repeats: IntArray, deviations: Array | None = None
) -> tuple[IntArray, Samples]:
    """Group rows by their keys, and return the distinct keys with the samples of each.

    A row stands for ``repeats`` observations, with these standard deviations. A row that stands for
    none holds payoffs that are known without any.
    """
    if not len(keys):
        raise ValueError("there are no trials: no profile was simulated")
    if (np.abs(payoffs) > _LARGEST_PAYOFF).any():
        raise ValueError(
            f"a payoff is {np.nanmax(np.abs(payoffs)):g} in size, but the limit is "
            f"{_LARGEST_PAYOFF:g}: mark a forbidden outcome with a penalty such as -1e9"
        )
    order = np.lexsort(keys.T[::-1])
    keys, payoffs, repeats = keys[order], payoffs[order], repeats[order]
    firsts = np.flatnonzero(np.concatenate([[True], (keys[1:] != keys[:-1]).any(axis=1)]))
    starts = np.append(firsts, len(keys)).astype(np.int64)

    def total(values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values, firsts)

    def spread(values: Array) -> Array:
        return np.repeat(values, np.diff(starts), axis=0)

    weights = np.where(np.isnan(payoffs), 0, np.maximum(repeats, 1)[:, None])
    weights = weights / spread(np.maximum(total(weights), 1))
    largest = np.fmax.reduceat(payoffs, firsts)  # taken out first, so that a constant stays exact
    means = largest + total(weights * np.nan_to_num(payoffs - spread(largest)))
    errors = np.zeros(means.shape)
    if deviations is not None:
        scaled = np.nan_to_num(deviations[order]) / np.sqrt(np.maximum(repeats, 1))[:, None]
        errors = np.hypot.reduceat(weights * np.abs(scaled), firsts)
    counts = total(repeats).astype(np.int64)
    residuals = np.ascontiguousarray(payoffs - spread(means))
    return keys[firsts], Samples(np.ascontiguousarray(means), errors, counts, residuals, starts)
