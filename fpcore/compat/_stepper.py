"""What QuantEcon's and Nashpy's fictitious play share: the step kernel and random draws."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from fpcore._base.checks import check_int, check_list, check_rng
from fpcore._base.types import Shape
from fpcore._runtime import isa

if TYPE_CHECKING:
    from fpcore.compat import _stepping as stepping
else:
    stepping = isa.load("compat._stepping")

__all__ = ["Draws", "blocks", "per_player", "stepping"]

# A block of steps reads at most this many payoffs, and yields at most this many probabilities.
_BLOCK_PAYOFFS = 2**25
_BLOCK_PROBABILITIES = 2**16
_GENERATORS = (np.random.RandomState, np.random.Generator)


def blocks(steps: int, shape: Shape, first: int = _BLOCK_PAYOFFS) -> Iterator[tuple[int, int]]:
    """Cut a run that needs arrays for its steps: the steps before each block, and those in it.

    A block has at most ``first`` steps more than all those before it.
    """
    payoffs = len(shape) * math.prod(shape)
    most = max(1, min(_BLOCK_PAYOFFS // payoffs, _BLOCK_PROBABILITIES // sum(shape)))
    done = 0
    while done < steps:
        size = min(most, done + first, steps - done)
        yield done, size
        done += size


def per_player(name: str, values: Any, shape: Shape) -> list[Any]:
    """Return ``values`` as a list, if it has one entry for each player."""
    entries = check_list(name, values, "a list with one entry per player")
    if len(entries) != len(shape):
        raise ValueError(f"{name} has {len(entries)} entries, but there are {len(shape)} players")
    return entries


class Draws:
    """The random stream of one call. A seed stands for the legacy stream that the peers use."""

    def __init__(self, name: str, seed: Any) -> None:
        self._is_fresh = seed is None
        if seed is None or seed is np.random or isinstance(seed, _GENERATORS):
            self._given: Any = seed
        elif isinstance(seed, int | np.integer):
            self._given = check_int(name, seed, 0, 2**32 - 1)
        else:
            raise TypeError(
                f"{name} must be an integer, a numpy.random.Generator or RandomState, or None, "
                f"not {seed!r:.40}"
            )

    @property
    def source(self) -> Any:
        """The generator. Most calls draw nothing, so one is made only on demand."""
        if self._given is None:
            self._given = check_rng(None)
        elif type(self._given) is int:
            self._given = np.random.RandomState(self._given)
        return self._given

    def for_users(self) -> Any:
        """The generator for a user's code, which expects a RandomState where it gave none."""
        if self._is_fresh:
            self._is_fresh = False
            self._given = np.random.RandomState()
        return self.source

    def below(self, count: int) -> int:
        """One of 0, ..., count - 1."""
        modern = isinstance(self.source, np.random.Generator)
        return int(self.source.integers(count) if modern else self.source.randint(count))


class Stepper:
    """Only for pickles of version 1, in which a model's ``game`` is in one of these."""
