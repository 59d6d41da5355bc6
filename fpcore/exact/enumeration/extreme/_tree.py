"""The tree of labels that ``_branch.pyx`` searches: its open nodes, shared among threads."""

import functools
import math
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from fpcore._base.types import Array
from fpcore._runtime import isa
from fpcore._runtime.deadline import Deadline
from fpcore._runtime.jobs import run_jobs
from fpcore.exact.enumeration.extreme._budget import Budget, Exhausted
from fpcore.exact.enumeration.extreme._payoffs import FIXED, ReplyPayoffs

if TYPE_CHECKING:
    from fpcore.exact.enumeration.extreme import _branch
else:
    _branch = isa.load("exact.enumeration.extreme._branch")

Support = tuple[int, ...]
# The actions in use, the numerators of their probabilities, and that of the best reply's value.
Vertex = tuple[Support, tuple[int, ...], int]
# Vertices of the row player and of the column player. Every pair is an extreme equilibrium.
Leaf = tuple[list[Vertex], list[Vertex]]

# None of these affects the list.
_NODE_WORK = 2e7  # a few milliseconds, after which a search hands back what is left of its node
_ROUND_SECONDS = 0.05  # between reports of progress
_ALONE_SECONDS = 0.005  # a shorter call starts no thread
_FEW_CELLS = 81  # in so small a game, short integers are quicker than floats and their doubts
_SPLITTING = range(3, 400)  # the rounds that prepare the estimate of progress


class Tree:
    """The nodes that remain, in the game of the row player's A and the column player's B.

    The kernel gets the player with fewer actions first, which keeps the tree shallow.

    Most branches end in one pair of supports of one size, whose exact fractions take longer than
    the search. A caller who needs none may give ``takes_over``. That is told the rows and the
    columns, and if it returns true, the branch is left to it and gives no leaf.
    """

    def __init__(
        self,
        A: Array,
        B: Array,
        budget: Budget,
        takes_over: Callable[[Support, Support], bool] | None = None,
    ) -> None:
        self._budget, self._takes_over = budget, takes_over
        self._shape = sorted(A.shape)
        self._swapped = A.shape[0] > A.shape[1]
        replies = [ReplyPayoffs(B, budget), ReplyPayoffs(A.T, budget)]
        self._first, self._second = replies[::-1] if self._swapped else replies
        # A node is its marks, its share of the whole search, and whether it needs integers.
        exact = A.size <= _FEW_CELLS and all(table.are_small_integers for table in replies)
        self._nodes = [(bytes(2 * sum(A.shape)), 1.0, exact)]
        self._branchers: list[_branch.Brancher] = []

    @property
    def is_done(self) -> bool:
        return not self._nodes

    def rounds(
        self, threads: int = 1, progress: Callable[[float], object] | None = None
    ) -> Iterator[list[Leaf]]:
        """Search in short rounds, and yield each one's leaves while no thread runs."""
        seconds, work, workers = _ALONE_SECONDS, _NODE_WORK, 1
        done, rounds = 0.0, 0
        while self._nodes:
            leaves = self._run_round(workers, threads if rounds else 1, seconds, work)
            held = self._held()
            self._budget.room -= held
            yield leaves
            self._budget.room += held
            rounds += 1
            seconds, work, workers = _ROUND_SECONDS, _NODE_WORK, min(threads, len(self._nodes))
            if progress and self._nodes:
                progress(done := max(done, self._share_done(rounds)))
                if rounds in _SPLITTING:
                    self._nodes.sort(key=lambda node: node[1])
                    seconds, work, workers = 0, 0, 1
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

    def _run_round(self, workers: int, threads: int, seconds: float, work: float) -> list[Leaf]:
        budget, (m, n) = self._budget, self._shape
        while len(self._branchers) < workers:
            budget.take(300 * (m + n))
            self._branchers.append(_branch.Brancher(m, n, budget.deadline.seconds_left()))
        held = self._held() + len(self._nodes) * (2 * (m + n) + 150)
        budget.check(held)
        end_of_round = Deadline(seconds)
        enough = 2 * workers if workers < threads else sys.maxsize  # nodes, to call more threads
        leaves: list[Leaf] = []
        room = (budget.room - held) // workers

        def search_nodes(brancher: "_branch.Brancher") -> None:
            limit = brancher.used + room
            while self._search_next(brancher, work, limit, leaves):
                if end_of_round.passed or len(self._nodes) >= enough:
                    return

        jobs = [functools.partial(search_nodes, one) for one in self._branchers[:workers]]
        run_jobs(jobs, workers, self._stop)
        return [(second, first) for first, second in leaves] if self._swapped else leaves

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
        m, n = self._shape
        if exact and self._is_taken_over(marks):
            return True
        if exact:
            tables = self._first.integers(marks[:m]), self._second.integers(marks[-n:])
        else:
            tables = self._first.floats, self._second.floats
        nodes, found = brancher.search(marks, share, tables, work, limit)
        if brancher.meter.stopped:
            raise Exhausted("memory_limit" if brancher.full else "time_limit")
        self._nodes.extend(nodes[::-1])
        leaves.extend(found)
        return True

    def _is_taken_over(self, marks: bytes) -> bool:
        """Whether the node allows one pair of supports of one size, and the caller takes it.

        The marks are those of the first face and then of the second, each by label.
        """
        if self._takes_over is None:
            return False
        m, n = self._shape
        first, second = marks[: m + n], marks[m + n :]
        rows = tuple([a for a in range(m) if first[a] != FIXED])
        columns = tuple([a for a in range(n) if second[m + a] != FIXED])
        # Each action that may be played must be held to be a best reply.
        slacks = [second[a] for a in rows] + [first[m + a] for a in columns]
        if len(rows) != len(columns) or slacks.count(FIXED) < len(slacks):
            return False
        return self._takes_over(*((columns, rows) if self._swapped else (rows, columns)))

    def _stop(self) -> None:
        self._budget.end()
        for brancher in self._branchers:
            brancher.meter.stop()
