"""What ``minimax`` returns, for one matrix and for a stack."""

import dataclasses
import functools
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import read_only
from fpcore._base.types import Array
from fpcore.exact.zero_sum._triple import Triple
from fpcore.games._labels import Labels
from fpcore.games._results import ProfileResult, StackResult


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class MinimaxResult(Triple, ProfileResult):
    """The solution of a zero-sum game. It unpacks as ``value, row, column``.

    Attributes:
        value: What the row player gets. It is exactly 0 if it is within rounding of 0.
        strategies: The row player's probabilities and the column player's.
        epsilon: The most that either player gains by a legal deviation, in payoff units. The
            game's true value is within this of ``value``.
        converged: Whether that gain is within the tolerance.
        payoffs: Each player's expected payoff.

    Example:
        >>> import fpcore
        >>> fpcore.minimax([[3, -1], [-1, 3]])
        MinimaxResult: epsilon ..., converged
          player    payoff  strategy
          Player 1       1  action 1: 0.5, action 2: 0.5
          Player 2      -1  action 1: 0.5, action 2: 0.5
    """

    # Without `field`, the base's descriptors would be taken for default values.
    value: float = dataclasses.field()
    converged: bool = dataclasses.field()

    if not TYPE_CHECKING:
        # The compiled way in leaves these two fields to be made when they are first asked for.
        @functools.cached_property
        def payoffs(self):
            return read_only(np.array([self.value, 0.0 - self.value]))

        @functools.cached_property
        def _labels(self):
            row, column = self.strategies
            return Labels((len(row), len(column)))

    def _summary(self) -> str:
        return "converged" if self.converged else "not converged"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class MinimaxBatchResult(Triple, StackResult):
    """The solutions of a stack of zero-sum games. It unpacks as ``values, rows, columns``.

    Attributes:
        value: What the row player gets in each game, of shape ``(games,)``.
        strategies: The row player's probabilities, ``(games, m)``, and the column player's,
            ``(games, n)``.
        epsilon: For each game, the most that either player gains by a legal deviation.
        converged: For each game, whether that gain is within the tolerance.
        payoffs: Each player's expected payoff, ``(games, 2)``.

    Example:
        >>> import fpcore
        >>> values, rows, columns = fpcore.minimax([[[3, -1], [-1, 3]], [[2, 5], [1, 0]]])
        >>> values.round(6).tolist(), rows.round(6).tolist()
        ([1.0, 2.0], [[0.5, 0.5], [1.0, 0.0]])
    """

    value: Array = dataclasses.field()
    converged: NDArray[np.bool_] = dataclasses.field()

    def _figures(self) -> dict[str, str]:
        return {"converged": f"{self.converged.sum():,}", **super()._figures()}
