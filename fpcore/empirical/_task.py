"""What the steps of one long call share: its threads, its clock, and who is told its progress."""

import math
from collections.abc import Callable

from fpcore._base.checks import check_float
from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._runtime.deadline import Deadline
from fpcore._runtime.threads import resolve_threads

Progress = Callable[[float], object]

_GRACE_SECONDS = 0.5  # for a search that begins when the time is nearly up
_SEARCH_SECONDS = 60.0  # for one in a call without a limit, so that a hard game cannot hang it


class Task:
    """A call's checked options. Its work comes in stages, each a share of the whole."""

    def __init__(
        self, threads: int | None, time_limit: float | None, progress: Progress | None = None
    ) -> None:
        if progress is not None and not callable(progress):
            raise TypeError(f"progress must be a function or None, not {progress!r:.40}")
        self.threads = resolve_threads(threads, openmp=False)
        self.seconds = math.inf if time_limit is None else check_float("time_limit", time_limit, 0)
        self.deadline = Deadline(self.seconds)
        self.converged = True  # until a step falls short
        self.cut_short = False  # by the time limit
        self._progress = progress
        self._done, self._stage, self._stage_end = 0.0, 1.0, 1.0

    def begin_stage(self, share: float) -> None:
        """The next steps make up this share of the work that is left."""
        self._stage = share * (1 - self._done)
        self._stage_end = self._done + self._stage

    def advance(self, share: float) -> None:
        """This much more of the stage is done. What overruns it is not counted."""
        self._done = min(self._done + share * self._stage, self._stage_end)
        if self._progress:
            self._progress(self._done)

    def seconds_to_solve(self) -> float:
        """The time limit of one search: what is left, but enough to finish a block of draws."""
        left = self.deadline.seconds_left()
        return max(left, _GRACE_SECONDS) if left < math.inf else _SEARCH_SECONDS

    def finish(self, outcome: str) -> None:
        """Warn if the time ran out, and say with what outcome."""
        if self.cut_short:
            self.converged = False
            warn(
                f"the time limit of {self.seconds:g} s was reached, so {outcome}: raise time_limit",
                ConvergenceWarning,
            )
