"""A distribution over the cells of a game."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.exact.selection.correlated._incentives import judge_distribution
from fpcore.games._labels import Labels
from fpcore.games._results import JointResult
from fpcore.games.table._game import Game


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CorrelatedResult(JointResult):
    """A correlated equilibrium or, if ``converged`` is false, the best distribution found.

    Attributes:
        distribution: The probability of each cell, in the game's shape.
        epsilon: The most that any one player gains by deviating, in payoff units.
        payoffs: Each player's expected payoff.
        converged: Whether it is the equilibrium asked for, within each player's tolerance.
        tolerances: The gain that each player is allowed, in payoff units.
        coarse: Whether players decide to deviate before they are told their actions.

    Example:
        >>> import fpcore
        >>> dilemma = fpcore.Game.symmetric([[3, 0], [5, 1]], actions=[["C", "D"]] * 2)
        >>> result = fpcore.correlated_equilibrium(dilemma)
        >>> result.converged, result.to_dict()["D", "D"]
        (True, 1.0)
    """

    distribution: Array
    epsilon: float
    payoffs: Array
    converged: bool
    tolerances: Array
    coarse: bool
    _labels: Labels
    _noise: NDArray[np.bool_]

    def _epsilon_in(self, game: Game, distribution: Array) -> float:
        return float(judge_distribution(game, self.coarse, distribution, 0).gains.max())

    def _likeliest(self, count: int | None) -> tuple[list[tuple[int, ...]], int]:
        flat = self.distribution.ravel()
        played = flat.nonzero()[0]
        order = played[np.argsort(-flat[played].astype(np.float32), kind="stable")[:count]]
        cells = np.transpose(np.unravel_index(order, self.distribution.shape)).tolist()
        return list(map(tuple, cells)), len(played) - len(order)

    def _shown_payoffs(self) -> list[str]:
        return [f"{payoff + 0.0:.6g}" for payoff in np.where(self._noise, 0, self.payoffs)]

    def _heading(self) -> str:
        state = "coarse, " * self.coarse + ("converged" if self.converged else "not converged")
        return f"CorrelatedResult: epsilon {self.epsilon:.4g}, {state}"

    def _rows(self) -> list[list[str]]:
        return [*super()._rows(), ["payoff", *self._shown_payoffs()]]
