"""The equilibria found so far, their order and their components."""

import math
from fractions import Fraction

import numpy as np

from fpcore.exact._verdict import judge
from fpcore.exact.enumeration.extreme._budget import Budget
from fpcore.exact.enumeration.extreme._results import ExtremeEquilibrium
from fpcore.games._game import Game

# The actions in use, the numerators of their probabilities, and that of the best reply's value.
Logged = tuple[tuple[int, ...], tuple[int, ...], int]
Leaf = tuple[list[Logged], list[Logged]]

_ZERO = Fraction(0)
_TOL = 1e-10  # the default of solve, for the check on the floats
# What Python's objects take, in bytes, beyond their vectors and digits.
_RESULT_SIZE, _VERTEX_SIZE, _FRACTION_SIZE = 1400, 900, 250


class _Vertex:
    """One player's strategy, which its equilibria share."""

    __slots__ = ("floats", "fractions", "link", "rank", "used", "value")

    def __init__(self, logged: Logged, count: int) -> None:
        actions, numerators, value = logged
        total = sum(numerators)
        fractions = [_ZERO] * count
        self.floats = np.zeros(count)
        made: dict[int, Fraction] = {}
        for action, numerator in zip(actions, numerators, strict=True):
            if numerator not in made:
                made[numerator] = Fraction(numerator, total)
            fractions[action], self.floats[action] = made[numerator], numerator / total
        self.fractions = tuple(fractions)
        self.used, self.value = len(actions), Fraction(value, total)
        self.link: _Vertex | None = None  # towards the vertex that stands for its component
        self.rank = 0

    def place(self) -> tuple[bytes, tuple[Fraction, ...]]:
        """A key to sort by. Floats that are not negative are in the order of their bits."""
        return self.floats.astype(">f8").tobytes(), self.fractions

    def root(self) -> "_Vertex":
        vertex = self
        while vertex.link:
            vertex.link = vertex.link.link or vertex.link
            vertex = vertex.link
        return vertex


class Listing:
    """Collects the leaves of a search, which saw the players in reverse if ``swapped``."""

    def __init__(self, game: Game, swapped: bool, budget: Budget) -> None:
        self._game, self._swapped, self._budget = game, swapped, budget
        self._vertices: list[dict[Logged, _Vertex]] = [{}, {}]
        self._found: list[tuple[_Vertex, _Vertex, ExtremeEquilibrium]] = []

    def add(self, leaf: Leaf) -> None:
        """Add each pair of a leaf's vertices."""
        rows, columns = leaf[::-1] if self._swapped else leaf
        size = _RESULT_SIZE + 8 * sum(self._game.shape)
        ys = [self._vertex(1, logged) for logged in columns]
        for logged in rows:
            x = self._vertex(0, logged)
            for y in ys:
                self._budget.take(size)
                verdict = judge(self._game, np.concatenate((x.floats, y.floats)), _TOL)
                result = ExtremeEquilibrium(
                    **vars(verdict),
                    fractions=(x.fractions, y.fractions),
                    payoff_fractions=(y.value, x.value),
                    component=0,
                )
                self._found.append((x, y, result))
                if (first := x.root()) is not (second := y.root()):
                    second.link = first

    def _vertex(self, player: int, logged: Logged) -> _Vertex:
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
            vertex = self._vertices[player][key] = _Vertex(logged, count)
        return vertex

    def in_order(self) -> list[ExtremeEquilibrium]:
        """Sort by the actions in use, then by falling probabilities, and number the components.

        Two extreme equilibria are connected if and only if a chain of them, each sharing a strategy
        with the next, leads from one to the other (Avis, Rosenberg, Savani and von Stengel, 2010).
        """
        for vertices in self._vertices:
            ranked = sorted(vertices.values(), key=_Vertex.place, reverse=True)
            for rank, vertex in enumerate(ranked):
                vertex.rank = rank
        self._found.sort(key=lambda item: (item[0].used + item[1].used, item[0].rank, item[1].rank))
        numbers: dict[_Vertex, int] = {}
        for x, _, result in self._found:
            object.__setattr__(result, "component", numbers.setdefault(x.root(), len(numbers)))
        return [result for _, _, result in self._found]
