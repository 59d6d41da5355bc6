"""Drive the kernels over checked arrays.

Everything here takes a stack of games, ``(games, n, *shape)``, and flat profiles,
``(games, profiles, sum(shape))``, all finite float64 in C order. The kernels return often, so that
Python can act on Ctrl-C.
"""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from fpcore._base.arrays import check_finite
from fpcore._base.types import Array, IntArray, Shape
from fpcore._runtime import isa
from fpcore.games._assessment import Assessment, assess
from fpcore.games._base import BaseGame
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game

if TYPE_CHECKING:
    import fpcore._kernels as _kernels
    from fpcore.play import _roles
else:
    _kernels = isa.load("_kernels")
    _roles = isa.load("play._roles")

_NOTHING: Array = np.empty(0)


@functools.lru_cache(maxsize=64)
def _plan(shape: Shape) -> _kernels.Plan:
    return _kernels.Plan(shape)


class Played(NamedTuple):
    """Where runs ended. Each array has the leading axes ``(games, starts)``."""

    strategies: Array
    tallies: Array
    recorded: Array | None  # the profile at each mark
    work: float  # roughly the multiply-adds


class Arena:
    """Games made ready for fictitious play, with each player's range of payoffs if it is known."""

    def __init__(self, payoffs: Array, threads: int = 1, ranges: Array | None = None) -> None:
        self._threads, self._shape = threads, payoffs.shape[2:]
        self._payoffs, self._ranges = payoffs, ranges
        self._runner: _kernels.Runner | None = None  # made for the first runs, and then kept

    def _new_runner(self, runs: int) -> _kernels.Runner:
        """One large game is played on slices. Otherwise each gets a table of losses."""
        plan, payoffs = _plan(self._shape), self._payoffs
        games, players = payoffs.shape[:2]
        if games == 1 and plan.suits_slices(min(self._threads, runs)):
            store = np.empty(plan.store_size())  # which takes memory only as it is filled
            return plan.slice_runner(payoffs.reshape(players, -1), self._ranges, store)
        losses = np.empty(plan.table_size(games))
        return plan.table_runner(payoffs.reshape(games, -1), losses, self._threads)

    def play_to_rows(self, starts: Array, stop: int) -> Array:
        """Play from each start, and assess the ends, as ``rows_of`` gives them."""
        return play_to_rows(self._payoffs, starts, stop, self._threads, ranges=self._ranges)

    def play(
        self,
        starts: Array,
        stop: int,
        *,
        tallies: Array | None = None,
        marks: IntArray | None = None,
        progress: Callable[[float], object] | None = None,
    ) -> Played:
        """Run from each start up to iteration ``stop``.

        ``tallies`` say how often each run has played each action so far, and are added to.
        ``marks`` are rising iterations at which to keep the profile. ``progress`` is told the share
        done between rounds of about 50 ms, and may raise.
        """
        if tallies is None:
            first, tallies = 0, np.zeros(starts.shape)
            done = np.zeros(starts.shape[:2], dtype=np.int64)
        else:
            done = tallies[..., : self._shape[0]].sum(axis=2).astype(np.int64)
            first = int(done.min())
        if marks is None:
            ends, recorded = np.array([stop + 1], dtype=np.int64), _NOTHING
        else:
            # A mark at the first iteration keeps the tallies that it begins with.
            ends, recorded = np.append(marks, stop + 1), np.repeat(tallies, len(marks), axis=1)
        runner = self._runner = self._runner or self._new_runner(done.size)
        paused = np.zeros(done.size * runner.paused_size())
        state = starts, tallies, done, paused, first
        work = 0.0
        while True:
            unfinished, spent = runner.advance(*state, stop, ends, recorded.ravel(), self._threads)
            work += spent
            if not unfinished:
                break
            if progress:
                progress((float(done.mean()) - first) / (stop - first))
        strategies = starts + tallies
        strategies /= stop + 1
        if marks is None:
            return Played(strategies, tallies, None, work)
        recorded = recorded.reshape(*done.shape, len(marks), starts.shape[2])
        recorded += starts[:, :, None]
        recorded /= marks[:, None] + 1
        return Played(strategies, tallies, recorded, work)


class _RoleArena(Arena):
    """A role game, which is played on its own payoffs."""

    def __init__(self, game: RoleGame, threads: int) -> None:
        self._threads, self._shape, self._game = threads, game.shape, game
        self._runner = cast("_kernels.Runner", _roles.RoleRunner(game._store))

    def play_to_rows(self, starts: Array, stop: int) -> Array:
        ends = self.play(starts, stop).strategies
        return rows_of(ends, self._game._assess(ends, self._threads))


def arena_of(game: BaseGame, threads: int = 1) -> Arena:
    """One game made ready, as a stack of one. Only here does play ask which kind it has."""
    if isinstance(game, Game):
        return Arena(game.payoffs[None], threads, game._ranges)
    return _RoleArena(cast(RoleGame, game), threads)


def rows_of(ends: Array, worth: Assessment) -> Array:
    """A row for each run: its flat profile, each player's expected payoff, and ε."""
    return np.concatenate([ends, worth.payoffs, worth.epsilon[..., None]], axis=2)


def play_to_rows(
    payoffs: Array,
    starts: Array,
    stop: int,
    threads: int,
    *,
    ranges: Array | None = None,
    unchecked_from: int | None = None,
) -> Array:
    """Play from each start, and assess the ends, as ``rows_of`` gives them.

    ``unchecked_from`` is the first game's number in a batch that may hold NaN or infinities.
    """
    games, count, width = starts.shape
    rows = np.zeros((games, count, width + payoffs.shape[1] + 1))
    plan, first, rest = _plan(payoffs.shape[2:]), 0, rows
    while finished := plan.play_whole(payoffs.ravel(), starts, stop, rest, threads):
        first += finished
        if first == games:
            return rows
        payoffs, starts, rest = payoffs[finished:], starts[finished:], rest[finished:]
    if unchecked_from is not None:
        check_finite("payoffs", payoffs, offset=unchecked_from + first)
    # Large games take turns, unless that would leave most threads without a run.
    size = 1 if threads <= 2 * count and plan.suits_slices(min(threads, count)) else len(payoffs)
    for game in range(0, len(payoffs), size):
        part = slice(game, game + size)
        arena = Arena(payoffs[part], threads, ranges)
        ends = arena.play(starts[part], stop, tallies=rest[part, :, :width].copy()).strategies
        rest[part] = rows_of(ends, assess(payoffs[part], ends, threads))
    return rows
