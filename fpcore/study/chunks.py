"""The unit of work, and which to hand out next."""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore._runtime import binding
from fpcore.study.experiment import Experiment, play_game

CHUNK_SECONDS = 1.0
_GROWTH = 8  # the most by which a chunk outgrows the one that was timed


class Chunk(NamedTuple):
    """Consecutive games of one experiment."""

    experiment: Experiment
    seed: int
    games: range


class Outcome(NamedTuple):
    """A chunk's results, of shape (games, columns), and the time that they took."""

    chunk: Chunk
    epsilon: Array
    seconds: float


def play_chunk(chunk: Chunk, poll: Callable[..., None] = lambda *_: None) -> Outcome:
    """Play a chunk on one thread."""
    binding.stay_unpinned()
    began = time.perf_counter()
    rows = [play_game(chunk.experiment, chunk.seed, game, poll) for game in chunk.games]
    return Outcome(chunk, np.array(rows), time.perf_counter() - began)


class Backlog:
    """One experiment's games that are still to play, cut into chunks of about a second."""

    def __init__(self, experiment: Experiment, seed: int, epsilon: Array) -> None:
        self.experiment, self.seed, self.epsilon = experiment, seed, epsilon
        missing = np.isnan(epsilon[:, 0])
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
        self._gaps = [range(first, stop) for first, stop in edges.reshape(-1, 2)[::-1].tolist()]
        self._size = 1
        self.waiting = int(missing.sum())
        self.done = experiment.games - self.waiting

    def take(self, slots: int) -> Chunk:
        """The next chunk. Each of ``slots`` threads gets several, even of a short experiment."""
        size = min(self._size, math.ceil(self.experiment.games / (4 * slots)))
        gap = self._gaps.pop()
        if gap[size:]:
            self._gaps.append(gap[size:])
        self.waiting -= len(gap[:size])
        return Chunk(self.experiment, self.seed, gap[:size])

    def enter(self, outcome: Outcome) -> None:
        """Take in a chunk's results."""
        games = outcome.chunk.games
        self.epsilon[games.start : games.stop] = outcome.epsilon
        self.done += len(games)
        growth = CHUNK_SECONDS / max(outcome.seconds, CHUNK_SECONDS / _GROWTH)
        self._size = math.ceil(len(games) * growth)


def next_chunk(backlogs: Sequence[Backlog], slots: int) -> Chunk | None:
    """A chunk of the experiment that is farthest behind.

    All experiments thus advance together, and the share of games done is the share of time spent.
    """
    behind = max(backlogs, key=lambda backlog: backlog.waiting / backlog.experiment.games)
    return behind.take(slots) if behind.waiting else None
