"""The time and the memory that one enumeration may take."""

import time


class Exhausted(Exception):
    """The budget has run out. ``limit`` names the argument that set it."""

    def __init__(self, limit: str) -> None:
        self.limit = limit


class Budget:
    """Seconds from now on, and bytes. Threads may check it, but only one at a time may take."""

    def __init__(self, seconds: float, size: int) -> None:
        self._deadline = time.monotonic() + seconds
        self.room = size

    @property
    def seconds(self) -> float:
        return self._deadline - time.monotonic()

    def check(self, size: int = 0) -> None:
        """Raise unless there is time left, and room for so many bytes."""
        if size > self.room:
            raise Exhausted("memory_limit")
        if time.monotonic() >= self._deadline:
            raise Exhausted("time_limit")

    def take(self, size: int) -> None:
        """Check, and keep the bytes."""
        self.check(size)
        self.room -= size

    def end(self) -> None:
        """Make every later check fail."""
        self._deadline = 0.0
