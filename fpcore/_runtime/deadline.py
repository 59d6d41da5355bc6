"""The one clock of a call. Python code asks it for the time left, and kernels get a meter of it."""

import math
import time

from fpcore._runtime.meter import Meter


class Deadline:
    """The moment that lies so many seconds from now. By default it never comes."""

    __slots__ = ("_at",)

    def __init__(self, seconds: float = math.inf) -> None:
        self._at = time.monotonic() + seconds

    def seconds_left(self) -> float:
        """Negative once it has passed."""
        return self._at - time.monotonic()

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self._at

    def meter(self) -> Meter:
        """A meter for one kernel, which tells it to stop at this deadline."""
        return Meter(self.seconds_left())

    # For the numerics that still compare a deadline with a reading of the clock.
    def __le__(self, now: float) -> bool:
        return self._at <= now

    def __sub__(self, now: float) -> float:
        return self._at - now
