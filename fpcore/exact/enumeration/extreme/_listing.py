"""The equilibria found so far, their order and their components."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from fpcore.exact._verdict import judge
from fpcore.exact.enumeration.extreme._budget import Budget
from fpcore.exact.enumeration.extreme._fractions import simplest_fraction
from fpcore.exact.enumeration.extreme._results import ExtremeEquilibrium
from fpcore.exact.enumeration.extreme._tree import Leaf, Support, Vertex
from fpcore.games.table._game import Game

_ZERO = Fraction(0)
_TOL = 1e-10  # the default of solve, for the check on the floats
# What Python's objects take, in bytes, beyond their vectors and digits.
_RESULT_SIZE, _VERTEX_SIZE, _FRACTION_SIZE = 1400, 900, 250


class _Strategy:
    """One player's strategy, which its equilibria share."""

    __slots__ = ("actions", "floats", "fractions", "link", "rank", "used", "value")

    def __init__(self, logged: Vertex, count: int) -> None:
        actions, numerators, value = logged
        total = sum(numerators)
        fractions = [_ZERO] * count
        self.floats = np.zeros(count)
        made: dict[int, Fraction] = {}
        for action, numerator in zip(actions, numerators, strict=True):
            if numerator not in made:
                made[numerator] = Fraction(numerator, total)
            fractions[action], self.floats[action] = made[numerator], numerator / total
        self.actions, self.fractions = actions, tuple(fractions)
        self.used, self.value = len(actions), Fraction(value, total)
        self.link: _Strategy | None = None  # towards the vertex that stands for its component
        self.rank = 0

    def place(self) -> tuple[bytes, tuple[Fraction, ...]]:
        """A key to sort by. Floats that are not negative are in the order of their bits."""
        return self.floats.astype(">f8").tobytes(), self.fractions

    def root(self) -> "_Strategy":
        vertex = self
        while vertex.link:
            vertex.link = vertex.link.link or vertex.link
            vertex = vertex.link
        return vertex


def _pure_vertex(action: int, best_reply_payoff: float) -> Vertex:
    numerator, denominator = simplest_fraction(best_reply_payoff)
    return (action,), (denominator,), numerator


class Listing:
    """Collects the pure equilibria, and then the leaves of a search."""

    def __init__(self, game: Game, budget: Budget) -> None:
        self._game, self._budget = game, budget
        self._vertices: list[dict[Vertex, _Strategy]] = [{}, {}]
        self._found: list[tuple[_Strategy, _Strategy, ExtremeEquilibrium]] = []
        self._has_pure = False

    def supports(self) -> Counter[tuple[Support, Support]]:
        """How many equilibria use each pair of supports."""
        return Counter((x.actions, y.actions) for x, y, _ in self._found)

    def add_pure(self) -> None:
        """Add the pure equilibria, which a search may take long to reach."""
        self._has_pure = True
        A, B = self._game.payoffs
        stable = (A.max(axis=0) == A) & (B.max(axis=1, keepdims=True) == B)
        for cell in np.flatnonzero(stable):
            row, column = divmod(int(cell), A.shape[1])
            x = self._strategy(0, _pure_vertex(row, B.item(row, column)))
            y = self._strategy(1, _pure_vertex(column, A.item(row, column)))
            self._add_pair(x, y)

    def add(self, leaf: Leaf) -> None:
        """Add each pair of a leaf's vertices, but for pure pairs that ``add_pure`` has added."""
        ys = [self._strategy(1, vertex) for vertex in leaf[1]]
        for vertex in leaf[0]:
            x = self._strategy(0, vertex)
            for y in ys:
                if x.used + y.used > 2 or not self._has_pure:
                    self._add_pair(x, y)

    def _add_pair(self, x: _Strategy, y: _Strategy) -> None:
        self._budget.take(_RESULT_SIZE + 8 * sum(self._game.shape))
        verdict = judge(self._game, np.concatenate((x.floats, y.floats)), _TOL, "enumeration")
        result = ExtremeEquilibrium(
            **vars(verdict),
            fractions=(x.fractions, y.fractions),
            payoff_fractions=(y.value, x.value),
            component=0,
        )
        self._found.append((x, y, result))
        if (first := x.root()) is not (second := y.root()):
            second.link = first

    def _strategy(self, player: int, logged: Vertex) -> _Strategy:
        actions, numerators, value = logged
        common = math.gcd(*numerators)
        # The value follows from the rest, and its numerator need not share the factor.
        key = actions, tuple([k // common for k in numerators]), 0
        vertex = self._vertices[player].get(key)
        if vertex is None:
            count = self._game.shape[player]
            each = _FRACTION_SIZE + max(sum(numerators), abs(value)).bit_length() // 2
            self._budget.take(
                _VERTEX_SIZE + 24 * count + each * (len({*numerators}) + 1) + 50 * len(actions)
            )
            vertex = self._vertices[player][key] = _Strategy(logged, count)
        return vertex

    def in_order(self) -> list[ExtremeEquilibrium]:
        """Sort by the actions in use, then by falling probabilities, and number the components.

        Two extreme equilibria are connected if and only if a chain of them, each sharing a strategy
        with the next, leads from one to the other (Avis, Rosenberg, Savani and von Stengel, 2010).
        """
        for vertices in self._vertices:
            ranked = sorted(vertices.values(), key=_Strategy.place, reverse=True)
            for rank, vertex in enumerate(ranked):
                vertex.rank = rank
        self._found.sort(key=lambda item: (item[0].used + item[1].used, item[0].rank, item[1].rank))
        numbers: dict[_Strategy, int] = {}
        for x, _, result in self._found:
            object.__setattr__(result, "component", numbers.setdefault(x.root(), len(numbers)))
        return [result for _, _, result in self._found]
