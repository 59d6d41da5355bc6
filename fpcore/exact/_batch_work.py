"""How a batch is worked through: in chunks, on threads, and with the hard games last.

A game with a mask is solved as the smaller game of its legal actions. So the games of one chunk
have the same number of legal actions for each player, though not the same actions.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import to_floats
from fpcore._base.types import Array, Shape
from fpcore._runtime.jobs import run_jobs
from fpcore.exact._problem import Options, Problem
from fpcore.exact._solve import solve_problem
from fpcore.exact._solver import Solver
from fpcore.games._assessment import losses_of_stack
from fpcore.games._noise import is_noise
from fpcore.games._profiles import split
from fpcore.games.table._game import adopt

Indices = NDArray[np.intp]

_CHUNK_DOUBLES = 2**16  # of payoffs, so that a chunk's copy stays in the cache
_THREADED_DOUBLES = 2**12  # a chunk with fewer does not repay a thread
_CHUNKS_PER_THREAD = 4  # so that one slow chunk leaves no thread idle for long
# The work that a game gets in the first pass over the batch, and how that grows for those left.
# So a hard game does not take the others' time, and the clock decides no answer.
_FIRST_WORK = 1e8
_GROWTH = 10
_LAST_GROWTH = 20  # passes, after which the work is as good as unlimited
# The share of the time left that one game's selection may take, in each of two passes. A
# selection's answer is unique, so the clock may cut in here.
_SELECTION_SHARES = (0.25, 1)


class _Chunk:
    """Games of a stack whose legal actions make tables of one shape."""

    def __init__(
        self, stack: NDArray[Any], numbers: Indices, legal: NDArray[np.bool_] | None
    ) -> None:
        self._stack, self.numbers = stack, numbers
        self.shape: Shape = stack.shape[2:]
        self._actions: list[Indices] | None = None  # each player's legal ones, a row per game
        # The chunk's rows in the batch's arrays, and its probabilities in the flat profiles.
        self.rows: Any = slice(int(numbers[0]), int(numbers[-1]) + 1)
        self.cells: Any = self.rows
        if legal is not None:
            own = legal[numbers]
            self._actions = [_places(part) for part in split(own, self.shape)]
            self.shape = tuple(actions.shape[1] for actions in self._actions)
            self.rows, self.cells = numbers, (numbers[:, None], _places(own))

    def tables(self) -> Array:
        """A checked float64 copy of the legal payoffs, ``(games, n, *shape)``."""
        if self._actions is None:
            return to_floats("payoffs", self._stack[self.rows], offset=self.rows.start)
        n = len(self.shape)
        index = [self.numbers.reshape(-1, *[1] * (n + 1)), np.arange(n).reshape(-1, *[1] * n)]
        for i, actions in enumerate(self._actions):
            index.append(actions.reshape(len(actions), *[1] * (i + 1), -1, *[1] * (n - 1 - i)))

        def name(cell: Sequence[int]) -> str:
            whole = [int(part[tuple(cell)]) for part in np.broadcast_arrays(*index)]
            return f"payoffs{whole}"

        return to_floats("payoffs", self._stack[tuple(index)], cell=name)


def _places(marks: NDArray[Any]) -> Indices:
    """Where each row is true, for rows that are true equally often."""
    return marks.nonzero()[1].reshape(len(marks), -1)


class Batch:
    """Each game's best profile so far, and the check's verdict on it."""

    def __init__(
        self,
        stack: NDArray[Any],
        legal: NDArray[np.bool_] | None,
        precision: float,
        options: Options,
    ) -> None:
        self._stack, self._legal, self._options = stack, legal, options
        self._precision = precision
        self._running: set[Solver] = set()
        self._stopped = False
        games, n, *shape = stack.shape
        self.profiles = np.zeros((games, sum(shape)))
        self.verdicts = np.empty((games, 2 * n + 2))  # payoffs, tolerances, ε, and 1 if it passes
        self.noise = np.empty((games, n), bool)
        self.methods = np.empty(games, object)

    def solve(self, starts: Array | None) -> None:
        """Find any equilibrium of each game. Each pass gives more work to those that are left."""
        seconds_left, chunks, passes = self._options.seconds_left, self._first_chunks(), 0
        while chunks and (passes == 0 or seconds_left() > 0):
            jobs = [functools.partial(self._search, rows, starts, passes) for rows in chunks]
            run_jobs(jobs, self._options.threads if len(jobs) > 1 else 1, self._stop)
            chunks, passes = list(np.argwhere(self.verdicts[:, -1] != 1)), passes + 1

    def select(self, name: str) -> None:
        """Find the equilibrium that ``name`` selects in each game, one after another."""
        # A first pass without searches checks all payoffs, and leaves each game some profile.
        self._stop()
        for numbers in self._first_chunks():
            self._search(numbers, None, 0)
        self.verdicts[:, -1] = 0
        left = list(range(len(self._stack)))
        for share in _SELECTION_SHARES:
            left = [k for k in left if not self._select_in(k, name, share)]

    def _first_chunks(self) -> list[Indices]:
        """The numbers of all games, in chunks."""
        games, *axes = self._stack.shape
        size, doubles = math.prod(axes), _CHUNK_DOUBLES
        if games * size > _THREADED_DOUBLES and (threads := self._options.threads) > 1:
            share = games * size // (_CHUNKS_PER_THREAD * threads)
            doubles = min(max(share, _THREADED_DOUBLES), _CHUNK_DOUBLES)
        length = math.ceil(doubles / size)
        return [g[k : k + length] for g in self._groups() for k in range(0, len(g), length)]

    def _groups(self) -> list[Indices]:
        """The numbers of all games, grouped by how many legal actions each player has."""
        if self._legal is None:
            return [np.arange(len(self._stack))]
        shape = self._stack.shape[2:]
        counts = [part.sum(axis=1, dtype=np.intp) - 1 for part in split(self._legal, shape)]
        keys = np.ravel_multi_index(counts, shape)
        order = np.argsort(keys, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)

    def _search(self, numbers: Indices, starts: Array | None, passes: int) -> None:
        """Solve a chunk in compiled code. After the first pass it is one game."""
        options = self._options
        if passes and options.deadline.passed:
            return
        chunk = _Chunk(self._stack, numbers, self._legal)
        shape, tables = chunk.shape, chunk.tables().reshape(len(numbers), -1)
        solver = Solver(losses_of_stack(tables[0], shape, options.seconds_left()), shape)
        seeds = numbers.astype(np.uint64) + np.uint64((options.seed + (passes << 32)) % 2**64)
        work = _FIRST_WORK * _GROWTH ** min(passes, _LAST_GROWTH)
        self._running.add(solver)
        if self._stopped:
            solver.stop()
        own_starts = None if starts is None else starts[chunk.cells]
        answers, methods = solver.solve_stack(
            tables, own_starts, seeds, options.tol, self._precision, work
        )
        self._running.remove(solver)
        # An answer is a flat profile, a row of `self.verdicts`, and the expected absolute payoffs.
        n, width = len(shape), sum(shape)
        profiles, verdicts, sizes = answers[:, :width], answers[:, width:-n], answers[:, -n:]
        epsilon, converged = verdicts[0, -2:]
        if passes == 0 or converged or epsilon < self.verdicts[numbers[0], -2]:
            self._keep(chunk, profiles, verdicts, is_noise(verdicts[:, :n], sizes), methods)

    def _select_in(self, number: int, name: str, share: float) -> bool:
        """Run a selection on one game, and tell whether more time would not change its answer."""
        options = self._options
        if (seconds := share * options.seconds_left()) <= 0:
            return False
        chunk = _Chunk(self._stack, np.array([number]), self._legal)
        game = adopt(chunk.tables()[0], precision=self._precision)
        problem = Problem(game, options.tol, seconds, options.seed, options.threads)
        try:
            result = solve_problem(problem, name)
        except ValueError as error:
            raise ValueError(f"game {number} of the batch: {error}") from None
        verdict = [*result.payoffs, *result.tolerances, result.epsilon, result.converged]
        noise = False if result._noise is None else result._noise
        self._keep(chunk, np.concatenate(result.strategies), verdict, noise, name)
        return result.converged or not problem.deadline.passed

    def _keep(
        self, chunk: _Chunk, profiles: Array, verdicts: Any, noise: Any, methods: Any
    ) -> None:
        self.profiles[chunk.cells], self.verdicts[chunk.rows] = profiles, verdicts
        self.noise[chunk.rows], self.methods[chunk.rows] = noise, methods

    def _stop(self) -> None:
        """End the searches, from any thread."""
        self._stopped = True
        for solver in self._running.copy():
            solver.stop()
