"""``solve_batch``: many games of one shape, with no Python between them."""

import dataclasses
import functools
import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import read_only, to_floats
from fpcore._base.checks import check_result_size
from fpcore._base.errors import ConvergenceWarning
from fpcore._base.types import Array, IntArray, Seed, Shape
from fpcore._runtime.jobs import run_jobs
from fpcore.exact._portfolio import kinds_for
from fpcore.exact._problem import Options
from fpcore.exact.searches._turns import Turns
from fpcore.games._assessment import check_stack, losses_of_stack
from fpcore.games._game import check_table_shape
from fpcore.games._profiles import split, uniform
from fpcore.games._results import StackResult
from fpcore.games._stacks import read_stack

_CHUNK_DOUBLES = 2**16
_THREADED_DOUBLES = 2**12  # a chunk with fewer does not repay a thread
# The work that a game gets in the first pass over the batch, and how that grows for those left.
# So a hard game does not take the others' time, and the clock decides no answer.
_FIRST_WORK = 1e8
_GROWTH = 10


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class SolveBatchResult(StackResult):
    """The fields of a ``SolveResult``, each with a row per game."""

    converged: NDArray[np.bool_]
    tolerances: Array

    def _figures(self) -> dict[str, str]:
        return {"converged": f"{self.converged.sum():,}", **super()._figures()}


def solve_batch(
    payoffs: Any,
    *,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> SolveBatchResult:
    """Solve a stack of games, ``(games, n, *shape)``, or a list of games of one shape.

    The options are those of ``solve``, but ``time_limit`` is for the whole batch.
    """
    stack, labels = read_stack(payoffs)
    shape = check_table_shape(stack.shape[1:], "each game")
    check_result_size("the batch's result", len(stack) * sum(shape))
    batch = _Batch(stack, shape, Options(tol, time_limit, rng, threads))
    batch.solve()
    verdicts, n = read_only(batch.verdicts), len(shape)
    converged = read_only(verdicts[:, -1] == 1)
    if not converged.all():
        left = np.flatnonzero(~converged)
        warnings.warn(
            f"no equilibrium within tol={tol:g} after {time_limit:g} s for {len(left):,} of "
            f"{len(stack):,} games, first for game {left[0]}: raise time_limit or tol",
            ConvergenceWarning,
            stacklevel=2,
        )
    strategies = split(read_only(batch.profiles), shape)
    return SolveBatchResult(
        strategies, verdicts[:, -2], verdicts[:, :n], converged, verdicts[:, n:-2], _labels=labels
    )


class _Batch:
    """Each game's best profile so far, and the check's verdict on it."""

    def __init__(self, stack: NDArray[Any], shape: Shape, options: Options) -> None:
        self._stack, self._shape, self._options = stack, shape, options
        self._running: set[Turns] = set()
        self._stopped = False
        self.profiles = np.empty((len(stack), sum(shape)))
        self.verdicts = np.empty((len(stack), 2 * len(shape) + 2))

    def solve(self) -> None:
        size, threads = len(self._shape) * math.prod(self._shape), self._options.threads
        left, passes = np.arange(len(self._stack)), 0
        while len(left) and (passes == 0 or self._options.seconds_left() > 0):
            share = len(left) * size // (4 * threads) if threads > 1 else _CHUNK_DOUBLES
            doubles = min(max(share, _THREADED_DOUBLES), _CHUNK_DOUBLES)
            chunk = 1 if passes else math.ceil(doubles / size)
            jobs = [
                functools.partial(self._solve_chunk, left[first : first + chunk], passes)
                for first in range(0, len(left), chunk)
            ]
            run_jobs(jobs, threads, self._stop)
            left, passes = left[self.verdicts[left, -1] != 1], passes + 1

    def _solve_chunk(self, numbers: IntArray, passes: int) -> None:
        """Solve games that follow each other in the stack."""
        shape, options = self._shape, self._options
        part = slice(int(numbers[0]), int(numbers[-1]) + 1)
        if passes and options.seconds_left() < 0:
            return
        tables = to_floats("payoffs", self._stack[part], offset=part.start).ravel()
        profiles = np.zeros((len(numbers), sum(shape)))
        if (seconds := options.seconds_left()) > 0:
            losses = losses_of_stack(tables, shape, seconds)
            turns = Turns(losses, options.tol, 0, kinds_for(shape, losses.is_bimatrix))
            seeds = numbers.astype(np.uint64) + np.uint64((options.seed + (passes << 32)) % 2**64)
            self._running.add(turns)
            if not self._stopped:
                turns.solve_stack(seeds, _FIRST_WORK * _GROWTH ** min(passes, 20), profiles)
            self._running.remove(turns)
        profiles[~profiles.any(axis=1)] = uniform(shape)
        verdicts = check_stack(tables, shape, profiles.ravel(), options.tol)
        if not passes or verdicts[-1] == 1 or verdicts[-2] < self.verdicts[part.start, -2]:
            self.profiles[part], self.verdicts[part] = profiles, verdicts.reshape(len(numbers), -1)

    def _stop(self) -> None:
        self._stopped = True
        for turns in self._running.copy():
            turns.stop()
