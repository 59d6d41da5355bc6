"""Nash averaging (Balduzzi, Tuyls, Perolat and Graepel, 2018).

An agent's rating is its score against the columns' optimal strategy of maximum entropy, in the
zero-sum game of the table. Copies are merged before that is found, so that they sway no rating.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fpcore._base.arrays import as_array, read_only
from fpcore._base.checks import check_flag
from fpcore._base.types import Array, Profile, Seed
from fpcore._numerics import linear_algebra
from fpcore._numerics.arithmetic import Indices
from fpcore.exact._problem import Options
from fpcore.exact._verdict import SolveResult, judge
from fpcore.exact.selection.entropy._constant_sum import exactly_opposed, row_payoffs
from fpcore.exact.selection.entropy._solve import METHOD, first_accepted
from fpcore.games._adapters import as_game
from fpcore.games._display import html_table, short, shown_action, text_table
from fpcore.games._evaluate import action_values
from fpcore.games._game import Game, adopt
from fpcore.games._rounding import is_constant_sum, tolerance_floor

_SHOWN_ROWS = 20
# Ratings share a rank if they differ by no more than some ulps of the scores in play, plus this
# share of the answer's tolerance, which an answer seldom comes near.
_ROUNDING, _SHARE_OF_THE_TOLERANCE = 2e-15, 0.01
# Opposite cells of a chart, such as 0.33 and 0.66, may miss their constant by either of these.
_MISS_OF_RANGE, _MISS_OF_SIZE = 1 / 5, 1 / 20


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

    Identical rows count as one and share its weight equally, and so do identical columns.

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
    scores = _Scores(table, normalize, options.tol)
    distinct, groups = _without_copies(scores.matrix)

    def check(profile: Array) -> SolveResult:
        parts = zip(np.split(profile, [len(distinct)]), groups, strict=True)
        shared = np.concatenate([(x / np.bincount(group))[group] for x, group in parts])
        return judge(scores.game(), shared, scores.tol, METHOD)

    result = first_accepted(distinct, check, options.deadline)
    if not result.converged:
        options.warn("max-entropy equilibrium", result.epsilon)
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


class _Scores:
    """The matrix to solve, and the game that answers are judged on, with its tolerance.

    A game takes twice the memory of its matrix. So one that the caller did not bring is built only
    when it is asked for, and is not held while the matrix is solved.
    """

    def __init__(self, table: Any, normalize: bool, tol: float) -> None:
        game = _game_of(table)
        meant = exactly_opposed(game)
        self.matrix, self.tol, self._labels = row_payoffs(meant), tol, game._labels
        self._game: Game | None = None
        if normalize:
            self.matrix = _normalized(self.matrix)
        elif meant is not game:
            self._game, self.tol = game, max(tol, tolerance_floor(game))
        elif game is table or not np.array_equal(self.matrix, -game.payoffs[1]):
            self._game = game
        else:  # let go of the game's table, of which the matrix is a view
            is_plain = type(table) is np.ndarray and table.dtype == float and table.ndim == 2
            is_same = is_plain and np.array_equal(table, self.matrix)
            self.matrix = table if is_same else self.matrix.copy()

    def game(self) -> Game:
        if self._game is not None:
            return self._game
        payoffs = np.empty((2, *self.matrix.shape))
        payoffs[0] = self.matrix
        np.subtract(0.0, self.matrix, out=payoffs[1])
        _, players, actions = self._labels
        return adopt(payoffs, players, actions)


def _game_of(table: Any) -> Game:
    """A lone matrix is a zero-sum game, and so is a rounded chart: both go by the rows' scores."""
    if isinstance(table, Mapping) or getattr(table, "ndim", 2) < 2:
        raise TypeError(
            "table needs a row of scores for each agent, as a matrix or a DataFrame, "
            f"not this {type(table).__name__}"
        )
    if hasattr(table, "columns") or (
        isinstance(table, np.ndarray | list | tuple) and as_array("table", table).ndim != 3
    ):
        return Game.zero_sum(table)
    game = as_game(table)
    if _is_rough_chart(game):
        return Game.zero_sum(game.payoffs[0], game.players, game.actions)
    return game


def _is_rough_chart(game: Game) -> bool:
    """Whether opposite cells miss their constant by more than rounding, but only by a little."""
    if len(game.shape) != 2 or not np.array_equal(game.payoffs[0], game.payoffs[1].T):
        return False
    if is_constant_sum(game.payoffs, game._precision):
        return False
    mine, theirs = game.payoffs / 4  # so that no sum overflows
    miss, span, size = np.ptp(mine + theirs), np.ptp(mine), np.abs(mine).max()
    return bool(miss <= min(max(span * _MISS_OF_RANGE, size * _MISS_OF_SIZE), span))


def _normalized(scores: Array) -> Array:
    """A column of equal scores becomes 1: at 0 it would take all the weight, and level everyone."""
    with np.errstate(under="ignore"):
        scores = np.ldexp(scores, -np.frexp(np.abs(scores).max(axis=0))[1])
        low, span = scores.min(axis=0), np.ptp(scores, axis=0)
        normalized: Array = np.divide(scores - low, span, np.ones_like(scores), where=span > 0)
    return normalized


def _without_copies(matrix: Array) -> tuple[Array, tuple[Indices, Indices]]:
    """The matrix of distinct rows and columns, and where each row and each column went in it."""
    groups = _groups(matrix), _groups(matrix.T)
    firsts = [np.unique(group, return_index=True)[1] for group in groups]
    has_copies = tuple(map(len, firsts)) != matrix.shape
    return matrix[np.ix_(*firsts)] if has_copies else matrix, groups


def _groups(matrix: Array) -> Indices:
    """Number the distinct rows as they first come. Adding 0 makes -0.0 the same as 0.0."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in matrix + 0.0])
