"""The tree of labels that ``_branch.pyx`` searches: its open nodes, shared among threads."""

import functools
import math
import zlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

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


def pairs_of(leaves: list[Leaf]) -> Iterator[tuple[Vertex, Vertex]]:
    """The extreme equilibria of some leaves."""
    return ((x, y) for xs, ys in leaves for x in xs for y in ys)


class _Node(NamedTuple):
    marks: bytes
    share: float  # of the whole search
    exact: bool  # whether it needs integers
    is_common: bool  # whether the proofs that led to it hold for the nearby game too


class Tree:
    """The nodes that remain, in the game of the row player's A and the column player's B.

    The kernel gets the player with fewer actions first, which keeps the tree shallow.

    Most branches end in one pair of supports of one size, whose exact fractions take longer than
    the search. A caller who needs none may give ``takes_over``. That is told the rows and the
    columns, and if it returns true, the branch is left to it and gives no leaf.

    ``nearby`` is a game that differs from this one by rounding. Floats then prune only what is
    empty in both, so its equilibria all lie below the nodes at which integers first took over.
    """

    def __init__(
        self,
        A: Array,
        B: Array,
        budget: Budget,
        takes_over: Callable[[Support, Support], bool] | None = None,
        nearby: Array | None = None,
    ) -> None:
        self._budget, self._takes_over = budget, takes_over
        self._shape = sorted(A.shape)
        self._swapped = A.shape[0] > A.shape[1]
        self._read(A, B, [0, 0] if nearby is None else np.abs(nearby - (A, B)).max((1, 2)).tolist())
        are_short = self._first.are_small_integers and self._second.are_small_integers
        exact = are_short and A.size <= _FEW_CELLS
        self._nodes = [_Node(bytes(2 * sum(A.shape)), 1.0, exact, nearby is not None)]
        self._nearby_nodes: list[_Node] = []
        self._branchers: list[_branch.Brancher] = []

    def _read(self, A: Array, B: Array, noise: list[float]) -> None:
        rows = ReplyPayoffs(B, self._budget, noise[1])
        columns = ReplyPayoffs(A.T, self._budget, noise[0])
        self._first, self._second = (columns, rows) if self._swapped else (rows, columns)

    def turn_to(self, nearby: Array) -> None:
        """Once this game is done, let ``rounds`` go on with the nearby game that was given."""
        self._read(nearby[0], nearby[1], [0, 0])
        self._nodes, self._nearby_nodes = self._nearby_nodes, []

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
                    self._nodes.sort(key=lambda node: node.share)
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
            self._nodes = [node._replace(share=share) for node in self._nodes]
            self._nodes.sort(key=lambda node: zlib.crc32(node.marks))
        return 1 - math.fsum(node.share for node in self._nodes)

    def _run_round(self, workers: int, threads: int, seconds: float, work: float) -> list[Leaf]:
        budget, (m, n) = self._budget, self._shape
        while len(self._branchers) < workers:
            budget.take(300 * (m + n))
            self._branchers.append(_branch.Brancher(m, n, budget.deadline.seconds_left()))
        held = self._held() + (len(self._nodes) + len(self._nearby_nodes)) * (2 * (m + n) + 150)
        budget.check(held)
        end_of_round = Deadline(seconds)
        # With so many nodes the round ends early, so that the next can have more threads.
        enough = 2 * workers if workers < threads else math.inf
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
            marks, share, exact, is_common = self._nodes.pop()
        except IndexError:
            return False
        m, n = self._shape
        if exact and self._is_taken_over(marks):
            return True
        if exact and is_common:
            self._nearby_nodes.append(_Node(marks, share, exact, False))
        if exact:
            tables = self._first.integers(marks[:m]), self._second.integers(marks[-n:])
        else:
            tables = self._first.floats, self._second.floats
        nodes, found = brancher.search(marks, share, tables, work, limit)
        if brancher.meter.stopped:
            raise Exhausted("memory_limit" if brancher.full else "time_limit")
        self._nodes.extend([_Node(*node, is_common and not exact) for node in reversed(nodes)])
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
