"""What QuantEcon's and Nashpy's fictitious play share: the step kernel and random draws."""

import functools
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from fpcore._base.checks import check_int, check_list
from fpcore._base.types import Array, Shape
from fpcore.compat import _stepping
from fpcore.games._adapters import own_axis_first
from fpcore.games._game import Game

# A block of steps reads at most this many payoffs, and yields at most this many probabilities.
# Ctrl-C is noticed between blocks.
_BLOCK_PAYOFFS = 2**25
_BLOCK_PROBABILITIES = 2**16


def per_player(name: str, values: Any, shape: Shape) -> list[Any]:
    """Return ``values`` as a list, if it has one entry for each player."""
    entries = check_list(name, values, "a list with one entry per player")
    if len(entries) != len(shape):
        raise ValueError(f"{name} has {len(entries)} entries, but there are {len(shape)} players")
    return entries


class Draws:
    """The random stream of one call. A seed stands for the legacy stream that the peers use."""

    def __init__(self, name: str, seed: Any) -> None:
        if isinstance(seed, int | np.integer):
            seed = np.random.RandomState(check_int(name, seed, 0, 2**32 - 1))
        elif not (
            seed is None
            or seed is np.random
            or isinstance(seed, np.random.RandomState | np.random.Generator)
        ):
            raise TypeError(
                f"{name} must be an integer, a numpy.random.Generator or RandomState, or None, "
                f"not {seed!r:.40}"
            )
        self._given = seed

    @functools.cached_property
    def source(self) -> Any:
        """The generator. Most calls draw nothing, so a fresh one is made only on demand."""
        return np.random.default_rng() if self._given is None else self._given

    def below(self, count: int) -> int:
        """One of 0, ..., count - 1."""
        modern = isinstance(self.source, np.random.Generator)
        return int(self.source.integers(count) if modern else self.source.randint(count))


class Stepper:
    """A game laid out for the step kernel. Threads may share it."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.shape = game.shape
        self.views = own_axis_first(game)
        flat = game.payoffs.reshape(len(self.shape), -1)
        self._tables = np.zeros((len(flat), flat.shape[1] + 3))
        for table, view in zip(self._tables, self.views, strict=True):
            table[:-3].reshape(view.T.shape)[...] = view.T

        # Huge payoffs are scaled down, exactly, so that their sums stay finite.
        low, high = flat.min(axis=1), flat.max(axis=1)
        sizes = np.maximum(high, -low)
        self._units = np.where(sizes > 1e250, 2.0**-128, 1.0)
        self._tables *= self._units[:, None]
        # The slight excess covers probabilities that sum to a little more than 1.
        self._spans = 1.001 * (high * self._units - low * self._units)
        total = sum(self.shape)
        self._errors = sizes * self._units * (8 * total * sys.float_info.epsilon)
        self._block = max(1, min(_BLOCK_PAYOFFS // flat.size, _BLOCK_PROBABILITIES // total))

    def blocks(self, steps: int) -> Iterator[tuple[int, int]]:
        """Cut a run into blocks: the steps before each, and the steps in it."""
        for done in range(0, steps, self._block):
            yield done, min(self._block, steps - done)

    def average(
        self,
        profile: Array,
        gains: Array,
        tolerances: list[float],
        shocks: Array | None,
        history: Array | None,
        ties: Draws | None,
    ) -> None:
        """Move a flat profile toward the best responses, once for each gain."""
        if shocks is not None:
            shocks = shocks * np.repeat(self._units, self.shape)
        _stepping.advance(
            self._tables,
            self.shape,
            self._spans,
            self._errors,
            self._units * tolerances,
            profile,
            len(gains),
            gains,
            shocks,
            history,
            ties.below if ties else None,
        )

    def count(self, counts: Array, steps: int, ties: Draws) -> Array:
        """Add two players' best responses to their flat counts, and return those of every step."""
        history = np.empty((steps, len(counts)))
        _stepping.advance(
            self._tables,
            self.shape,
            self._spans,
            self._errors * (counts.sum() + steps),
            np.zeros(2),
            counts,
            steps,
            None,
            None,
            history,
            ties.below,
        )
        return history
