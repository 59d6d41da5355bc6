"""The time and the memory that one enumeration may take."""

import sys

from fpcore._runtime.deadline import Deadline

MOST_BYTES = sys.maxsize // 16  # as good as no limit, and safe to add to in the kernel


class Exhausted(Exception):
    """The budget has run out. ``limit`` names the argument that set it."""

    def __init__(self, limit: str) -> None:
        self.limit = limit


class Budget:
    """A deadline, and bytes. Threads may check it, but only one at a time may take."""

    def __init__(self, deadline: Deadline, size: float = MOST_BYTES) -> None:
        self.deadline = deadline
        self.room = int(min(size, MOST_BYTES))

    def check(self, size: int = 0) -> None:
        """Raise unless there is time left, and room for so many bytes."""
        if size > self.room:
            raise Exhausted("memory_limit")
        if self.deadline.passed:
            raise Exhausted("time_limit")

    def take(self, size: int) -> None:
        """Check, and keep the bytes."""
        self.check(size)
        self.room -= size

    def end(self) -> None:
        """Make every later check fail."""
        self.deadline = Deadline(0)
