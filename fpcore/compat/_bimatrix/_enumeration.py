"""The extreme equilibria, one at a time: the regular ones in a peer's order, and then the others.

Support enumeration (``_supports.pyx``) gives the first equilibria of any game soon, and all those
of a small game. But its work grows like 4ⁿ, far faster than that of ``all_equilibria``'s tree,
which finds them in no order. So once a search is seen to be long, the two take turns. If the
tree ends first, its supports are sorted and solved as the search would have solved them. So the
clock decides only how soon an equilibrium comes, and never its place or its bits.
"""

from collections.abc import Iterator

import numpy as np

from fpcore._base.types import Array
from fpcore._runtime.deadline import Deadline
from fpcore.compat._bimatrix._game import Bimatrix
from fpcore.compat._bimatrix._supports import SupportSearch
from fpcore.exact.enumeration.extreme._budget import Budget, Exhausted
from fpcore.exact.enumeration.extreme._tree import Leaf, Tree, Vertex

Equilibrium = tuple[Array, Array]

_TREE_BYTES = 2**30  # the default limit of all_equilibria
_PAIR_BYTES = 500  # roughly what a pair of vertices takes while it is sorted
_SHARE_FOR_A_LIST = 0.05  # of the tree's time, for the search, unless it is to be lazy


class Enumeration:
    """One pass over a game: take all of ``regular``, and then, if they are wanted, ``others``."""

    __slots__ = ("_colexicographic", "_game", "_search", "_tree")

    def __init__(self, game: Bimatrix, colexicographic: bool = False) -> None:
        self._game, self._colexicographic = game, colexicographic
        self._search = SupportSearch(game, colexicographic)
        self._tree: _Leaves | None = None

    def regular(self, lazy: bool = True) -> Iterator[Equilibrium]:
        """Those whose supports are of one size and determine them.

        If it need not be lazy, the first may come later, and the last comes sooner.
        """
        turn = None
        for equilibrium in self._search.equilibria(lazy):
            if equilibrium is not None:
                yield equilibrium
            elif turn is None or turn.passed:
                self._tree = self._tree or _Leaves(self._game)
                seconds = self._tree.grow()
                if self._tree.is_complete:
                    yield from self._regular_from(self._tree)
                    return
                turn = Deadline(seconds if lazy else _SHARE_FOR_A_LIST * seconds)

    def others(self) -> Iterator[Equilibrium]:
        """The rest, which only a degenerate game has. Those with supports of one size lead."""
        if self._tree is None and not self._search.may_have_others:
            return
        tree = self._tree or _Leaves(self._game)
        while not tree.is_complete:
            if tree.is_too_large:
                raise MemoryError(
                    f"the equilibria of this degenerate game take over {_TREE_BYTES:,} bytes to "
                    "list: fpcore.all_equilibria takes a memory_limit"
                )
            tree.grow()
        m, n = self._game.shape
        for x, y in self._not_yet_found(tree):
            yield _strategy(x, m), _strategy(y, n)

    def extreme(self, lazy: bool) -> Iterator[Equilibrium]:
        """Both kinds."""
        yield from self.regular(lazy)
        yield from self.others()

    def _regular_from(self, tree: "_Leaves") -> Iterator[Equilibrium]:
        for rows, columns in dict.fromkeys((x[0], y[0]) for x, y in self._not_yet_found(tree)):
            if len(rows) == len(columns) and (equilibrium := self._search.solve(rows, columns)):
                yield equilibrium

    def _not_yet_found(self, tree: "_Leaves") -> list[tuple[Vertex, Vertex]]:
        found = set(self._search.found)
        step = -1 if self._colexicographic else 1

        def place(pair: tuple[Vertex, Vertex]) -> tuple[object, ...]:
            rows, columns = pair[0][0], pair[1][0]
            sizes = len(rows) != len(columns), len(rows), len(columns)
            return *sizes, rows[::step], columns[::step], pair

        pairs = ((x, y) for xs, ys in tree.leaves for x in xs for y in ys)
        return sorted(((x, y) for x, y in pairs if (x[0], y[0]) not in found), key=place)


class _Leaves:
    """What the tree has found so far."""

    def __init__(self, game: Bimatrix) -> None:
        self.leaves: list[Leaf] = []
        self.is_complete = self.is_too_large = False
        A, B = game.matrices()
        self._budget = Budget(Deadline(), _TREE_BYTES + 4 * A.nbytes)
        self._tree = Tree(A, B, self._budget)
        self._rounds = self._tree.rounds()

    def grow(self) -> float:
        """Search for one round. Return the seconds that it took, or infinity if it cannot go on."""
        start = Deadline(0)
        try:
            leaves = next(self._rounds)
            self._budget.take(_PAIR_BYTES * sum(len(xs) * len(ys) for xs, ys in leaves))
        except Exhausted:
            self.is_too_large, self.leaves = True, []
            return float("inf")
        self.leaves += leaves
        self.is_complete = self._tree.is_done
        return -start.seconds_left()


def _strategy(vertex: Vertex, count: int) -> Array:
    actions, numerators, _ = vertex
    strategy, total = np.zeros(count), sum(numerators)
    for action, numerator in zip(actions, numerators, strict=True):
        strategy[action] = numerator / total
    return strategy
