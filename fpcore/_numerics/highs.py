"""Large sparse linear programs, by HiGHS.

It is reached through ``highspy``, which loads on first use. SciPy holds a copy of HiGHS too, but
gives no way to stop it at Ctrl-C.

HiGHS keeps a pool of workers for each thread that calls it, whose size the first call fixes. Each
program is solved on a new thread, with no workers. So the host's own use of HiGHS is left as it
is, and a forked child inherits nothing.

HiGHS cannot be stopped within a factorization or its presolving, which can take many seconds. The
caller does not wait for that: the thread is left to end as soon as HiGHS next asks whether to.
The interpreter's exit does wait. It would otherwise end the thread inside C++, which aborts the
process.
"""

import atexit
import queue
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Indices
from fpcore._runtime.deadline import Deadline
from fpcore._runtime.jobs import start_thread, take

ZERO = 1e-14  # a variable below this, in a program whose usual ones are about 1, is only rounding

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    # The least that HiGHS allows. Its defaults would fail our check of an answer.
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
_SECONDS_TO_STOP = 0.2  # that the caller waits, which is nearly always enough
_BY_ROWS, _MINIMIZE, _BASIC = 2, 1, 1  # HiGHS's codes
_MOST_ENTRIES = 2**31 - 1  # it counts in 32 bits
_THREAD_NAME = "fpcore-highs"

_exiting = False


class Sparse(NamedTuple):
    """A matrix by rows: row r has ``values[k]`` in column ``indices[k]``, for k from ``starts[r]``.

    ``starts`` ends with the number of values.
    """

    starts: Indices
    indices: Indices
    values: Array


class Optimum(NamedTuple):
    """A basic solution. A dual is the slope of the least cost in its row's bound."""

    x: Array
    duals: Array
    basis: Any  # HiGHS's, which is slow to read

    @property
    def basic_columns(self) -> Indices:
        return np.flatnonzero([status.value == _BASIC for status in self.basis.col_status])

    @property
    def tight_rows(self) -> Indices:
        return np.flatnonzero([status.value != _BASIC for status in self.basis.row_status])


def minimize(
    costs: Array,
    matrix: Sparse,
    lower: Array,
    upper: Array,
    deadline: Deadline,
    free: Sequence[int] = (),
    interior_after: int | None = None,
    presolve: bool = True,
) -> Optimum | None:
    """Minimize ``costs @ x`` for ``x >= 0`` and ``lower <= matrix @ x <= upper``.

    The ``free`` columns may be negative too. After ``interior_after`` steps, the dual simplex
    method gives way to the interior-point method and its crossover to a basis. Presolving is slow
    beside a full row or column. The answer is ``None`` if there is no optimum, if HiGHS fails, or
    if the time is up.
    """
    if len(matrix.values) > _MOST_ENTRIES or deadline.passed:
        return None
    floors = np.zeros(len(costs))
    floors[list(free)] = -np.inf
    model = (
        *(len(costs), len(lower), len(matrix.values), _BY_ROWS, _MINIMIZE, 0.0),
        *(costs, floors, np.full(len(costs), np.inf), lower, upper),
        *(matrix.starts.astype(np.int32), matrix.indices.astype(np.int32), matrix.values),
        np.zeros(len(costs), np.int32),  # no variable is an integer
    )
    attempts: list[dict[str, Any]] = [
        {"solver": "simplex", "presolve": "on" if presolve else "off"}
    ]
    if interior_after is not None:
        attempts[0]["simplex_iteration_limit"] = interior_after
        attempts.append({"solver": "ipx", "presolve": "off"})  # presolving has had its try
    return _Job(model, attempts, deadline).optimum()


@atexit.register
def _end_threads() -> None:
    """Stop the programs of daemon callers, and wait until no thread is inside HiGHS."""
    global _exiting
    _exiting = True
    for thread in threading.enumerate():
        if thread.name == _THREAD_NAME and thread.is_alive():
            thread.join()


class _Job:
    """One program, and the options to try it with in turn."""

    def __init__(
        self, model: tuple[Any, ...], attempts: list[dict[str, Any]], deadline: Deadline
    ) -> None:
        import highspy

        self._highspy: Any = highspy
        self._model, self._attempts, self._deadline = model, attempts, deadline
        self._is_abandoned = False
        self._is_for_daemon = threading.current_thread().daemon
        self._outcome: queue.SimpleQueue[Optimum | BaseException | None] = queue.SimpleQueue()

    def optimum(self) -> Optimum | None:
        """Wait for another thread to solve it, until Ctrl-C or the deadline."""
        thread = None
        try:
            if not (thread := start_thread(self._run, _THREAD_NAME)):
                self._run()
            outcome = take(self._outcome, self._watch_clock)
        finally:
            self._is_abandoned = True
            if thread:
                thread.join(None if _exiting else _SECONDS_TO_STOP)
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome

    def _watch_clock(self) -> None:
        if self._deadline.passed:
            self._outcome.put(None)

    def _run(self) -> None:
        try:
            found = (self._attempt(options) for options in self._attempts if not self._must_stop())
            self._outcome.put(next(filter(None, found), None))
        except BaseException as error:
            self._outcome.put(error)

    def _must_stop(self) -> bool:
        return self._is_abandoned or self._deadline.passed or (_exiting and self._is_for_daemon)

    def _attempt(self, options: dict[str, Any]) -> Optimum | None:
        solver = self._highspy.Highs()
        try:
            seconds = max(self._deadline.seconds_left(), 0.0)
            for name, value in (_OPTIONS | options | {"time_limit": seconds}).items():
                solver.setOptionValue(name, value)
            solver.cbSimplexInterrupt += self._poll
            solver.cbIpmInterrupt += self._poll
            if solver.passModel(*self._model) == self._highspy.HighsStatus.kError:
                return None
            solver.run()
            if solver.getModelStatus() != self._highspy.HighsModelStatus.kOptimal:
                return None
            solution = solver.getSolution()
            x, duals = np.array(solution.col_value), np.array(solution.row_dual)
            return Optimum(x, duals, solver.getBasis())
        finally:
            solver.clear()  # its callbacks form a cycle, which would hold the memory

    def _poll(self, event: Any) -> None:
        if self._must_stop():
            event.interrupt()
