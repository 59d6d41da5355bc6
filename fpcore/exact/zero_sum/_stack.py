"""A stack of matrix games: chunks of it in compiled code, then the hard games one by one."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Mask
from fpcore._runtime.jobs import run_jobs
from fpcore._runtime.meter import Meter
from fpcore.exact._options import Options
from fpcore.exact.zero_sum._dense import Solution, kernel
from fpcore.exact.zero_sum._input import as_floats, name_the_fault
from fpcore.exact.zero_sum._sparse import SparseGame, as_sparse, solve_matrix, solve_sparse

_CHUNK_PAYOFFS = 2**16  # which take about a millisecond, and so repay a thread


def solve_legal(
    matrix: Array | SparseGame, start: Array | None, legal: Mask | None, options: Options
) -> Solution:
    """Solve one game of either kind, among the actions that a flat mask allows."""
    if legal is None:
        if isinstance(matrix, SparseGame):
            return solve_sparse(matrix, start, options.tol, options.deadline)
        return solve_matrix(matrix, start, options.tol, options.deadline)
    if isinstance(matrix, SparseGame):
        matrix = matrix.restricted(legal)
    else:
        matrix = matrix[legal[: len(matrix)]][:, legal[len(matrix) :]]
    solution = solve_legal(matrix, None if start is None else start[legal], None, options)
    profile = np.zeros(len(legal))
    profile[legal] = solution.profile
    return solution._replace(profile=profile)


class Stack:
    """The answers for a stack, with a row per game, which ``solve`` fills in."""

    def __init__(
        self, stack: NDArray[Any], starts: Array | None, legal: Mask | None, options: Options
    ) -> None:
        self._stack, self._starts, self._legal, self._options = stack, starts, legal, options
        self._running: set[Meter] = set()
        self._faults: list[int] = []
        self._put_off: set[int] = set()  # large sparse games, which the chunks leave to HiGHS
        games, rows, columns = stack.shape
        self.profiles = np.empty((games, rows + columns))
        self.verdicts = np.empty((3, games)).T  # each player's payoff, and ε
        self.converged = np.zeros(games, bool)

    def solve(self) -> None:
        games, rows, columns = self._stack.shape
        count = math.ceil(_CHUNK_PAYOFFS / (rows * columns))
        jobs = [
            functools.partial(self._solve_chunk, slice(first, first + count))
            for first in range(0, games, count)
        ]
        run_jobs(jobs, self._options.threads if len(jobs) > 1 else 1, self._stop)
        if self._faults:
            game = min(self._faults)
            name_the_fault(as_floats(self._stack[game]), _part(self._legal, game), game)
        for game in (~self.converged).nonzero()[0].tolist():
            if game in self._put_off or not self._options.deadline.passed:
                self._solve_alone(game)

    def _solve_chunk(self, games: slice) -> None:
        if self._faults and games.start > min(self._faults):
            return
        payoffs = as_floats(self._stack[games], games.start)
        if len(payoffs) == 1 and as_sparse(payoffs[0]):
            self._put_off.add(games.start)
            return
        meter = self._options.deadline.meter()
        if self._options.deadline.passed:
            meter.stop()
        self._running.add(meter)
        fault = kernel.solve_stack(
            meter,
            payoffs,
            _part(self._starts, games),
            None if self._legal is None else self._legal[games].view(np.uint8),
            self._options.tol,
            self.profiles[games],
            self.verdicts[games],
            self.converged[games].view(np.uint8),
        )
        self._running.remove(meter)
        if fault >= 0:
            self._faults.append(games.start + fault)

    def _solve_alone(self, game: int) -> None:
        start, legal = _part(self._starts, game), _part(self._legal, game)
        found = solve_legal(as_floats(self._stack[game]), start, legal, self._options)
        if game in self._put_off or found.converged or found.epsilon < self.verdicts[game, 2]:
            self.profiles[game], self.converged[game] = found.profile, found.converged
            self.verdicts[game] = found.value, 0 - found.value, found.epsilon

    def _stop(self) -> None:
        for meter in self._running.copy():
            meter.stop()


def _part(rows: NDArray[Any] | None, games: int | slice) -> NDArray[Any] | None:
    return None if rows is None else rows[games]
