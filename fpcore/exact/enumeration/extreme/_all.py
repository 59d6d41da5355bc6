"""``all_equilibria``: share the tree of labels among threads, and keep to the limits."""

import functools
import math
import sys
import time
import zlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from fpcore._base.checks import check_float
from fpcore._runtime import isa
from fpcore._runtime.jobs import run_jobs
from fpcore._runtime.threads import resolve_threads
from fpcore.exact.enumeration.extreme._budget import Budget, Exhausted
from fpcore.exact.enumeration.extreme._listing import Leaf, Listing
from fpcore.exact.enumeration.extreme._payoffs import Replies
from fpcore.exact.enumeration.extreme._results import ExtremeEquilibrium, IncompleteError
from fpcore.games._adapters import as_game
from fpcore.games._game import Game
from fpcore.games.roles._game import RoleGame

if TYPE_CHECKING:
    from fpcore.exact.enumeration.extreme import _branch
else:
    _branch = isa.load("exact.enumeration.extreme._branch")

# None of these affects the list.
_NODE_WORK = 2e7  # a few milliseconds, after which a search hands back what is left of its node
_ROUND_SECONDS = 0.05  # between reports of progress
_ALONE_SECONDS = 0.005  # a shorter call starts no thread
_SPLITTING = range(3, 400)  # the rounds that prepare the estimate of progress


def all_equilibria(
    game: Any,
    *,
    time_limit: float | None = 60.0,
    memory_limit: float | None = 2**30,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> list[ExtremeEquilibrium]:
    """List every extreme equilibrium of a two-player game, once, in exact fractions.

    A payoff stands for the simplest fraction that rounds to it, so 0.1 is 1/10. The list is sorted
    by the number of actions in use, then by falling probabilities.

    Args:
        game: A Game of two players, what Game takes, or another library's game.
        time_limit: Seconds, or ``None``.
        memory_limit: Bytes for the search and the list together, or ``None``.
        threads: How many to use; by default, the cores available.
        progress: Called with an estimate of the share done, from 0 to 1, while a long call runs.

    Raises:
        IncompleteError: If a limit ends the search. It holds the equilibria found.
    """
    game = _two_player_table(game)
    seconds = math.inf if time_limit is None else check_float("time_limit", time_limit, 0)
    size = math.inf if memory_limit is None else check_float("memory_limit", memory_limit, 0)
    threads = resolve_threads(threads, openmp=False)
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of the share done, not {progress!r:.40}")

    budget = Budget(seconds, int(min(size, sys.maxsize // 16)))
    swapped = game.shape[0] > game.shape[1]
    listing = Listing(game, swapped, budget)
    try:
        _Tree(game, swapped, budget, listing).search(threads, progress)
    except Exhausted as error:
        limit = error.limit
    else:
        return listing.in_order()
    found = listing.in_order()
    what = f"time limit of {seconds:g} s"
    if limit == "memory_limit":
        what = f"memory limit of {size:,.0f} bytes"
    raise IncompleteError(
        f"the list of equilibria is incomplete: the {what} ended the search with "
        f"{len(found):,} found. Raise {limit}, or take those from this error's .found",
        limit,
        found,
    )


def _two_player_table(game: Any) -> Game:
    checked = game if isinstance(game, RoleGame) else as_game(game)
    players = sum(checked.sizes) if isinstance(checked, RoleGame) else len(checked.shape)
    if players != 2:
        raise ValueError(
            f"all_equilibria needs two players, but this game has {players:,}: "
            "find_equilibria takes any number, though it may miss mixed equilibria"
        )
    return checked.to_game() if isinstance(checked, RoleGame) else checked


class _Tree:
    """The nodes that remain. The player with fewer actions comes first, which keeps it shallow."""

    def __init__(self, game: Game, swapped: bool, budget: Budget, listing: Listing) -> None:
        self._budget, self._listing = budget, listing
        self._shape = sorted(game.shape)
        replies = [Replies(game.payoffs[1], budget), Replies(game.payoffs[0].T, budget)]
        self._first, self._second = replies[::-1] if swapped else replies
        self._nodes = [(bytes(2 * sum(game.shape)), 1.0, False)]
        self._branchers: list[_branch.Brancher] = []

    def search(self, threads: int, progress: Callable[[float], object] | None) -> None:
        """Search in rounds. Between them, this thread alone lists what was found."""
        self._run_round(1, 1, _ALONE_SECONDS, _NODE_WORK)
        done, rounds = 0.0, 0
        while self._nodes:
            rounds += 1
            seconds, work = _ROUND_SECONDS, _NODE_WORK
            if progress:
                progress(done := max(done, self._share_done(rounds)))
                if rounds in _SPLITTING:
                    self._nodes.sort(key=lambda node: node[1])
                    seconds, work = 0, 0
            self._run_round(min(threads, len(self._nodes)) if work else 1, threads, seconds, work)
        if progress:
            progress(1.0)

    def _share_done(self, rounds: int) -> float:
        """Estimate it, from the shares of the nodes that remain.

        A branch passes half of its share to each side, but their work may differ a thousandfold.
        So a long search splits its largest nodes for a while, and takes the many in a mixed order.
        """
        if rounds < _SPLITTING.stop:
            return 0.0
        if rounds == _SPLITTING.stop:
            share = 1 / len(self._nodes)
            self._nodes = [(marks, share, exact) for marks, _, exact in self._nodes]
            self._nodes.sort(key=lambda node: zlib.crc32(node[0]))
        return 1 - math.fsum(share for _, share, _ in self._nodes)

    def _run_round(self, crew: int, threads: int, seconds: float, work: float) -> None:
        budget, labels = self._budget, sum(self._shape)
        while len(self._branchers) < crew:
            budget.take(300 * labels)
            self._branchers.append(_branch.Brancher(self._shape[0], self._shape[1], budget.seconds))
        held = self._held() + len(self._nodes) * (2 * labels + 150)
        budget.check(held)
        until = time.monotonic() + seconds
        enough = 2 * crew if crew < threads else sys.maxsize  # nodes, to call more threads
        leaves: list[Leaf] = []
        room = (budget.room - held) // crew

        def search_nodes(brancher: "_branch.Brancher") -> None:
            limit = brancher.used + room
            while self._search_next(brancher, work, limit, leaves):
                if time.monotonic() >= until or len(self._nodes) >= enough:
                    return

        jobs = [functools.partial(search_nodes, one) for one in self._branchers[:crew]]
        run_jobs(jobs, crew, self._stop)
        held = self._held()
        budget.room -= held
        for leaf in leaves:
            self._listing.add(leaf)
        budget.room += held

    def _held(self) -> int:
        return sum(brancher.used for brancher in self._branchers)

    def _search_next(
        self, brancher: "_branch.Brancher", work: float, limit: int, leaves: list[Leaf]
    ) -> bool:
        """Take a node and put back what is left of it. Tell whether there was one."""
        try:
            marks, share, exact = self._nodes.pop()
        except IndexError:
            return False
        tables = self._first.floats, self._second.floats
        if exact:
            m, n = self._shape
            tables = self._first.integers(marks[:m]), self._second.integers(marks[-n:])
        nodes, found = brancher.search(marks, share, tables, work, limit)
        if brancher.meter.stopped:
            raise Exhausted("memory_limit" if brancher.full else "time_limit")
        self._nodes.extend(nodes[::-1])
        leaves.extend(found)
        return True

    def _stop(self) -> None:
        self._budget.end()
        for brancher in self._branchers:
            brancher.meter.stop()
