"""The extreme equilibria, one at a time: the regular ones in a peer's order, and then the others.

Support enumeration (``_supports.pyx``) gives the first equilibria of any game soon, and all those
of a small game. But its work grows like 4ⁿ, far faster than that of ``all_equilibria``'s tree,
which finds them in no order. So once a search is seen to be long, the two take turns. If the
tree ends first, its supports are sorted and solved as the search would have solved them. So the
clock decides only how soon an equilibrium comes, and never its place or its bits.

Before the tree is begun, a zero-sum game is tried for a sole equilibrium (``_zero_sum.py``).
"""

from collections.abc import Iterator

import numpy as np

from fpcore._base.types import Array
from fpcore._runtime.deadline import Deadline
from fpcore.compat._bimatrix._game import Bimatrix
from fpcore.compat._bimatrix._supports import SupportSearch
from fpcore.compat._bimatrix._zero_sum import sole_equilibrium
from fpcore.exact.enumeration.extreme._budget import Budget, Exhausted
from fpcore.exact.enumeration.extreme._tree import Leaf, Support, Tree, Vertex, pairs_of

Equilibrium = tuple[Array, Array]

_TREE_BYTES = 2**30  # the default limit of all_equilibria
_PAIR_BYTES = 500  # roughly what a pair of vertices takes while it is sorted
_SHARE_FOR_A_LIST = 0.05  # of the tree's time, for the search, unless it is to be lazy


class Enumeration:
    """One pass over a game: take all of ``regular``, and then, if they are wanted, ``others``."""

    __slots__ = ("_colexicographic", "_game", "_has_only_one", "_search", "_tree")

    def __init__(self, game: Bimatrix, colexicographic: bool = False) -> None:
        self._game, self._colexicographic = game, colexicographic
        self._search = SupportSearch(game, colexicographic)
        self._tree: _Leaves | None = None
        self._has_only_one = False

    def regular(self, lazy: bool = True) -> Iterator[Equilibrium]:
        """Those whose supports are of one size and determine them.

        If it need not be lazy, the first may come later, and the last comes sooner.
        """
        turn = None  # the search's, which ends at a pause once this deadline has passed
        for equilibrium in self._search.equilibria(lazy):
            if equilibrium is not None:
                yield equilibrium
            elif turn is None and (sole := sole_equilibrium(self._game, self._search)):
                self._has_only_one = True
                yield sole
                return
            elif turn is None or turn.passed:
                self._tree = self._tree or _Leaves(self._game, self._search)
                seconds = self._tree.grow()
                if self._tree.is_complete:
                    yield from self._regular_from(self._tree)
                    return
                turn = Deadline(seconds if lazy else _SHARE_FOR_A_LIST * seconds)

    def others(self) -> Iterator[Equilibrium]:
        """The rest, which only a degenerate game has. Those with supports of one size lead."""
        search_was_whole = self._tree is None or not self._tree.is_complete
        if self._has_only_one or (search_was_whole and not self._search.may_have_others):
            return
        tree = self._tree or _Leaves(self._game, self._search)
        while not tree.is_complete:
            if tree.is_too_large:
                raise MemoryError(
                    f"the equilibria of this degenerate game take over {_TREE_BYTES:,} bytes to "
                    "list: fpcore.all_equilibria takes a memory_limit"
                )
            tree.grow()
        m, n = self._game.shape
        found = set(self._search.found)
        # A vertex's first item is its support.
        pairs = [(x, y) for x, y in pairs_of(tree.leaves) if (x[0], y[0]) not in found]
        for x, y in sorted(pairs, key=lambda pair: (self._place(pair[0][0], pair[1][0]), pair)):
            yield _strategy(x, m), _strategy(y, n)

    def extreme(self, lazy: bool) -> Iterator[Equilibrium]:
        """Both kinds."""
        yield from self.regular(lazy)
        yield from self.others()

    def _regular_from(self, tree: "_Leaves") -> Iterator[Equilibrium]:
        """The regular equilibria that the search has yet to give, from a complete tree."""
        candidates = {(x[0], y[0]) for x, y in pairs_of(tree.leaves) if len(x[0]) == len(y[0])}
        candidates = candidates.union(tree.regular).difference(self._search.found)
        for rows, columns in sorted(candidates, key=lambda pair: self._place(*pair)):
            if equilibrium := self._search.solve(rows, columns):
                yield equilibrium

    def _place(self, rows: Support, columns: Support) -> tuple[bool, int, int, Support, Support]:
        """A key that sorts supports of one size as the search does, and all others after them."""
        step = -1 if self._colexicographic else 1
        return len(rows) != len(columns), len(rows), len(columns), rows[::step], columns[::step]


class _Leaves:
    """What the tree has found so far.

    ``leaves`` holds equilibria in fractions. Where floats prove a branch's supports regular, the
    tree is spared those, and the supports go to ``regular`` for the search to solve.
    """

    def __init__(self, game: Bimatrix, search: SupportSearch) -> None:
        self.leaves: list[Leaf] = []
        self.regular: list[tuple[Support, Support]] = []
        self.is_complete = self.is_too_large = False
        A, B = game.matrices()
        self._budget = Budget(Deadline(), _TREE_BYTES + 4 * A.nbytes)
        regular = self.regular  # a reference to self would keep the tree until a collection

        def takes_over(rows: Support, columns: Support) -> bool:
            if len(rows) < 2:  # the search has given the pure equilibria
                return True
            if is_regular := search.is_surely_regular(rows, columns):
                regular.append((rows, columns))
            return is_regular

        self._tree = Tree(A, B, self._budget, takes_over)
        self._rounds = self._tree.rounds()

    def grow(self) -> float:
        """Search for one round. Return the seconds that it took, or infinity if it cannot go on."""
        start, known = Deadline(0), len(self.regular)
        try:
            leaves = next(self._rounds)
            pairs = sum(len(xs) * len(ys) for xs, ys in leaves) + len(self.regular) - known
            self._budget.take(_PAIR_BYTES * pairs)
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
