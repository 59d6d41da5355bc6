"""What ``alpha_rank`` returns."""

import dataclasses
from typing import Any

import numpy as np

from fpcore._base.arrays import read_only
from fpcore._base.types import Array, Profile
from fpcore.games._labels import Labels, distinct
from fpcore.games._results import JointResult

_SAME_MASS = 1e-9  # masses that differ by this share or less have one rank


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class AlphaRankResult(JointResult):
    """The share of the time that the populations spend at each profile, which is its score.

    Attributes:
        distribution: Those shares, in the game's shape; for one population, one for each action.
        strategies: For each population, the share of the time that it plays each action.
        alpha: The strength of selection; infinite for the limit.
        population: The number of players in each population.
        converged: False if the time was up. The distribution is then uniform, and means nothing.

    Example:
        >>> import fpcore
        >>> dilemma = fpcore.Game.symmetric([[3, 0], [5, 1]], actions=[["C", "D"]] * 2)
        >>> result = fpcore.alpha_rank(dilemma)
        >>> result.to_dict()["D", "D"], result.strategies[0]
        (1.0, array([0., 1.]))
    """

    distribution: Array
    alpha: float
    population: int
    converged: bool
    _labels: Labels

    @property
    def strategies(self) -> Profile:
        """For each population, the share of the time that it plays each action."""
        axes = range(self.distribution.ndim)
        return tuple(
            read_only(self.distribution.sum(axis=tuple(j for j in axes if j != i))) for i in axes
        )

    def to_dict(self) -> dict[Any, float]:
        """``{(action, ...): share}``, or for one population ``{action: share}``."""
        if self.distribution.ndim > 1:
            return super().to_dict()
        return dict(zip(distinct(self._labels.actions[0]), self.distribution.tolist(), strict=True))

    def _ranking(self) -> list[tuple[int, tuple[int, ...], float]]:
        """Each cell's rank, actions and share, from the best on. Equal ones keep their order."""
        flat = self.distribution.ravel()
        order = np.argsort(-flat, kind="stable")
        is_lower = np.append(True, flat[order[1:]] < flat[order[:-1]] * (1 - _SAME_MASS))
        ranks = np.maximum.accumulate(is_lower * np.arange(1, len(flat) + 1))
        order = order[np.lexsort((order, ranks))]
        cells = np.transpose(np.unravel_index(order, self.distribution.shape)).tolist()
        return list(zip(ranks.tolist(), map(tuple, cells), flat[order].tolist(), strict=True))

    def _heading(self) -> str:
        state = "" if self.converged else ", not converged"
        return f"AlphaRankResult: alpha {self.alpha:g}, population {self.population:,}{state}"

    def _likeliest(self, count: int | None) -> tuple[list[tuple[int, ...]], int]:
        visited = [cell for _, cell, share in self._ranking() if share]
        return visited[:count], len(visited) - len(visited[:count])
