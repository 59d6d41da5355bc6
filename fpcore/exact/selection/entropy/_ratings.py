"""Nash averaging (Balduzzi, Tuyls, Perolat and Graepel, 2018).

An agent's rating is its score against the columns' optimal strategy of maximum entropy, in the
zero-sum game of the table. Copies are merged before that is found, so that they sway no rating.
"""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from fpcore._base.arrays import read_only
from fpcore._base.checks import check_flag
from fpcore._base.types import Profile, Seed
from fpcore._numerics import linear_algebra
from fpcore.exact._problem import Options
from fpcore.exact._verdict import SolveResult
from fpcore.exact.selection.entropy._scores import Scores
from fpcore.exact.selection.entropy._solve import first_accepted
from fpcore.games._display import html_table, short, shown_action, text_table
from fpcore.games._evaluate import action_values
from fpcore.games.table._game import Game

_SHOWN_ROWS = 20
# Ratings share a rank if they differ by no more than some ulps of the scores in play, plus this
# share of the answer's tolerance, which an answer seldom comes near.
_ROUNDING, _SHARE_OF_THE_TOLERANCE = 2e-15, 0.01


class Place(NamedTuple):
    """A line of a ranking. Equal ratings share a rank, and a rating of rounding noise is 0."""

    rank: int
    action: int
    rating: float
    weight: float


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class RatingResult(SolveResult):
    """An equilibrium, with the fields of a ``SolveResult``, and the ratings that it gives.

    Attributes:
        ratings: Each row's payoff against the columns' strategy, and each column's against the
            rows'. Higher is better for both.

    Example:
        >>> import fpcore
        >>> fpcore.nash_averaging([[3, 0], [0, 1], [0, 0]])
        RatingResult: epsilon ..., converged
          rank  agent     rating  weight
          1     action 2    0.75    0.75
          1     action 1    0.75    0.25
          3     action 3       0       0
    """

    ratings: Profile
    _roundings: Profile  # how far each rating may be off

    def to_frame(self) -> Any:
        """A DataFrame with a row per player and action: player, action, probability and rating."""
        return super().to_frame().assign(rating=np.concatenate(self.ratings))

    def _ranking(self, player: int) -> list[Place]:
        """Best first, and among equals the heaviest first."""
        ratings, weights = self.ratings[player].tolist(), self.strategies[player].tolist()
        errors = self._roundings[player].tolist()
        order = sorted(range(len(ratings)), key=lambda a: -ratings[a])
        places, rank = [], 1
        for position, a in enumerate(order, 1):
            leader = order[rank - 1]
            if ratings[leader] - ratings[a] > errors[leader] + errors[a]:
                rank = position
            places.append(
                Place(rank, a, ratings[a] if abs(ratings[a]) > errors[a] else 0.0, weights[a])
            )
        return sorted(
            places, key=lambda place: (place.rank, -round(place.weight, 10), place.action)
        )

    def _table(self) -> list[list[str]]:
        ranking = self._ranking(0)
        rows = [["rank", "agent", "rating", "weight"]]
        for rank, a, rating, weight in ranking[:_SHOWN_ROWS]:
            name = short(shown_action(self._labels, 0, a))
            rows.append([str(rank), name, f"{rating:.6g}", f"{weight:.4g}"])
        if len(ranking) > _SHOWN_ROWS:
            rows.append(["...", f"{len(ranking) - _SHOWN_ROWS:,} more", "", ""])
        return rows

    def __repr__(self) -> str:
        return text_table(self._heading(), self._table())

    def _repr_html_(self) -> str:
        return html_table(self._heading(), self._table())


def nash_averaging(
    table: Any,
    *,
    normalize: bool = False,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> RatingResult:
    """Rate each row by its score against the columns' equilibrium strategy of maximum entropy.

    Rows that are the same up to rounding count as one and share its weight, and so do such columns.

    Args:
        table: The score of each agent, in the rows, against each agent or on each task: a matrix,
            a DataFrame, or a constant-sum game of two players. A matchup chart may leave its
            diagonal blank (NaN), and one cell of each pair, as for ``fpcore rate``.
        normalize: Whether to first rescale each column, so that its scores run from 0 to 1.
        tol: The gain that each side is allowed, as for ``solve``.
        time_limit: Seconds, or ``None`` for no limit, as for ``solve``.
        rng: As for ``solve``, but the answer does not depend on it.
        threads: As for ``solve``, but one thread does the work.

    Returns:
        A ``RatingResult``, whose ``ratings[0]`` are the agents'.

    Raises:
        ValueError: If a score is missing or not finite, or a game is not constant-sum.
        TypeError: If ``table`` is no table, or an option has the wrong type.

    Example:
        >>> import fpcore
        >>> result = fpcore.nash_averaging([[90, 10, 90], [40, 60, 40], [30, 20, 30]])
        >>> result.ratings[0].round(6), result.strategies[1].round(6)
        (array([50., 50., 25.]), array([0.25, 0.5 , 0.25]))
    """
    options = Options(tol, time_limit, rng, threads)
    check_flag("normalize", normalize)
    scores = Scores(table, normalize, options.tol)
    result = first_accepted(scores.matrix, scores.judge, options.deadline)
    if not result.converged:
        options.warn("max-entropy equilibrium", result.epsilon)
    with np.errstate(under="ignore"):
        return _with_ratings(scores.game(), result)


def _with_ratings(game: Game, result: SolveResult) -> RatingResult:
    rows, columns = result.strategies
    sizes = (
        linear_algebra.product(np.abs(game.payoffs[0]), columns[:, None])[:, 0],
        linear_algebra.product(np.abs(game.payoffs[1]).T, rows[:, None])[:, 0],
    )
    errors = result.tolerances * _SHARE_OF_THE_TOLERANCE
    roundings = [_ROUNDING * size + error for size, error in zip(sizes, errors, strict=True)]
    return RatingResult(
        **{field.name: getattr(result, field.name) for field in dataclasses.fields(result)},
        ratings=tuple(map(read_only, action_values(game, result.strategies))),
        _roundings=tuple(map(read_only, roundings)),
    )
