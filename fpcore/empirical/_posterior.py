"""Run the sampler of _chain.pyx: warm it up, find the posterior mean, and check that it has mixed.

The fit has a fixed seed, so the same counts always give the same estimate. Draws come from copies
of the fitted chains, which go on with the caller's random numbers.

Mixing is judged by the split R-hat of each pair's chance: the chains are cut in halves, and the
variance of all their draws is compared with that within a half. The chains are run twice as long,
again and again, until it is near 1 or a budget of work is spent.
"""

import functools
import math
import operator
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from fpcore._base.types import Array
from fpcore._runtime.jobs import run_jobs
from fpcore.empirical._chain import Chain
from fpcore.empirical._league import League
from fpcore.empirical._task import Task

T = TypeVar("T")

_CHAINS = 4
# Sweeps of each chain. While the scales are held, the planes turn to what cycles there are. A scale
# that was free from the start would fall to 0, and take long to rise again.
_HELD_SWEEPS = 20
_WARM_SWEEPS = 100
_SITE_MEMORIES = 4  # a site averages over about the last quarter of a warm-up
_HALF_SWEEPS = 50  # in half a chain, before any doubling
_MOST_SWEEPS = 6400  # in half a chain
_SLOWEST_LAG = 8  # draws over which the slowest pairs may stay alike
_MOST_THINNING = 64
_PARTING_DRAWS = 3  # which a copy discards, so that two seeds' first draws are not alike

# Work is counted in played pairs per sweep, each about 0.25 microseconds.
_AGENT_WORK = 10
_SLICE_WORK = 300_000  # of one call of the kernel, so that Ctrl-C and the clock are heard
_LEAST_WORK = 60_000  # of half a chain: a small league gets a more exact mean for next to nothing
_MOST_WORK = 6_000_000  # of half a chain

# The chains go on while R-hat is above the first figure, and the caller is warned above the second.
# Of thousands of pairs a few are high by chance, so the worst hundredth is passed over.
_GOOD_RHAT = 1.05
_BAD_RHAT = 1.1
_JUDGED_SHARE = 0.99
# Chains that agree on a chance to within this have mixed, however sharp its posterior is.
_NEGLIGIBLE_CHANCE = 1e-3


class Posterior(NamedTuple):
    """Chains that have been warmed up, and what they have found."""

    league: League
    chains: list[Chain]
    chances: Array  # the posterior mean of each pair's
    rhat: float
    thinning: int  # the sweeps from one draw to the next
    finished: bool  # false if the time ran out

    @property
    def mixed(self) -> bool:
        return self.rhat <= _BAD_RHAT


class _Moments(NamedTuple):
    """Of some sweeps of each chain: their number, and (chains, pairs) sums of the chances."""

    sweeps: int
    sums: Array
    squares: Array

    def merged(self, other: "_Moments") -> "_Moments":
        return _Moments(
            self.sweeps + other.sweeps, self.sums + other.sums, self.squares + other.squares
        )


def fit(league: League, task: Task) -> Posterior:
    """Warm up chains from scattered starts, and run them until they agree."""
    chains = [Chain(league, seed) for seed in _seeds(np.random.default_rng(0))]
    half = max(_HALF_SWEEPS, _LEAST_WORK // _work(league))
    planned = _HELD_SWEEPS + _WARM_SWEEPS + 2 * half

    def moments(total: int) -> _Moments:
        found = _Moments(0, *np.zeros((2, _CHAINS, len(league.first))))
        for sweeps in _slices(league, total, task):
            job = functools.partial(_sums, sweeps=sweeps, pairs=len(league.first))
            found = found.merged(_Moments(sweeps, *np.stack(_on_each(chains, job, task), axis=1)))
            task.advance(sweeps / planned)
        return found

    def warm_up(total: int, held: bool = False) -> None:
        for sweeps in _slices(league, total, task):
            job = operator.methodcaller("warm_up", sweeps, held, _SITE_MEMORIES / total)
            _on_each(chains, job, task)
            task.advance(sweeps / planned)

    warm_up(_HELD_SWEEPS, held=True)
    warm_up(_WARM_SWEEPS)
    early, late = moments(half), moments(half)
    longest = min(_MOST_SWEEPS, _MOST_WORK // _work(league))
    while late.sweeps == half and 2 * half <= longest and _split_rhat(early, late) > _GOOD_RHAT:
        warm_up(half)
        half *= 2
        early, late = early.merged(late), moments(half)

    if (whole := early.merged(late)).sweeps:
        chances = whole.sums.sum(axis=0) / (_CHAINS * whole.sweeps)
    else:
        chances = np.mean([_run(chain, 0, 1, len(league.first))[0] for chain in chains], axis=0)
    if late.sweeps < half:
        return Posterior(league, chains, chances, math.inf, 1, finished=False)
    rhat = _split_rhat(early, late)
    return Posterior(league, chains, chances, rhat, _thinning(rhat, half), finished=True)


def _thinning(rhat: float, half: int) -> int:
    """R-hat² - 1 is about the share of half a chain over which the slowest pairs stay alike."""
    wanted = max(int((rhat**2 - 1) * half / _SLOWEST_LAG), 1)
    return min(wanted, half // _HALF_SWEEPS, _MOST_THINNING)


def draw_chances(
    posterior: Posterior, draws: int, block: int, rng: np.random.Generator, task: Task
) -> Iterator[Array]:
    """Yield about ``block`` rows at a time, each a draw of every pair's chance.

    The chains take turns, so the draws do not depend on ``block``. If the time runs out they end
    early, but not before each chain has given one.
    """
    league, thinning = posterior.league, posterior.thinning
    chains = [chain.fork(seed) for chain, seed in zip(posterior.chains, _seeds(rng), strict=True)]
    for sweeps in _slices(league, _PARTING_DRAWS * thinning, task):
        _on_each(chains, functools.partial(_run, sweeps=sweeps, rows=1, pairs=0), task)
    rounds = max(min(block // _CHAINS, _SLICE_WORK // (_work(league) * thinning)), 1)
    for done in range(0, draws, rounds * _CHAINS):
        rows = min(rounds, math.ceil((draws - done) / _CHAINS))
        job = functools.partial(_run, sweeps=thinning, rows=rows, pairs=len(league.first))
        chances = np.stack(_on_each(chains, job, task), axis=1)
        yield chances.reshape(rows * _CHAINS, -1)[: draws - done]
        if task.deadline.passed:
            return


def _seeds(rng: np.random.Generator) -> list[int]:
    return [int(seed) for seed in rng.integers(2**64, size=_CHAINS, dtype=np.uint64)]


def _work(league: League) -> int:
    """The work of a sweep. Reading off an unplayed pair's chance is about a sixth as much."""
    return len(league.wins) + len(league.first) // 6 + _AGENT_WORK * league.agents


def _slices(league: League, sweeps: int, task: Task) -> Iterator[int]:
    """Cut sweeps into short calls. They end when the time is up."""
    step = max(_SLICE_WORK // _work(league), 1)
    for done in range(0, sweeps, step):
        if task.deadline.passed:
            return
        yield min(step, sweeps - done)


def _on_each(chains: list[Chain], job: Callable[[Chain], T], task: Task) -> list[T]:
    return run_jobs([functools.partial(job, chain) for chain in chains], task.threads)


def _run(chain: Chain, sweeps: int, rows: int, pairs: int) -> Array:
    chances = np.empty((rows, pairs))
    chain.run(sweeps, chances)
    return chances


def _sums(chain: Chain, sweeps: int, pairs: int) -> tuple[Array, Array]:
    chances = _run(chain, 1, sweeps, pairs)
    return chances.sum(axis=0), np.square(chances, out=chances).sum(axis=0)


def _split_rhat(early: _Moments, late: _Moments) -> float:
    means = np.vstack([half.sums / half.sweeps for half in (early, late)])
    squares = np.vstack([half.squares / half.sweeps for half in (early, late)])
    within = np.maximum((squares - means**2).mean(axis=0), _NEGLIGIBLE_CHANCE**2)
    ratios = means.var(axis=0, ddof=1) / within
    return float(np.sqrt(1 + np.quantile(ratios, _JUDGED_SHARE)))
