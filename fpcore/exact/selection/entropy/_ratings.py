"""Nash averaging (Balduzzi, Tuyls, Perolat and Graepel, 2018)."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fpcore._base.arrays import as_array, read_only
from fpcore._base.checks import check_flag
from fpcore._base.types import Array, Profile, Seed
from fpcore._numerics.arithmetic import Indices
from fpcore.exact._problem import Options
from fpcore.exact._verdict import SolveResult, judge
from fpcore.exact.selection.entropy._constant_sum import row_payoffs
from fpcore.exact.selection.entropy._solve import most_even_profile
from fpcore.games._adapters import as_game
from fpcore.games._display import html_table, short, shown_action, text_table
from fpcore.games._evaluate import action_values
from fpcore.games._game import Game

_SHOWN_ROWS = 20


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
            a DataFrame, or a constant-sum game of two players.
        normalize: Whether to first rescale each column, so that its scores run from 0 to 1.
        tol: The gain that each side is allowed, as for ``solve``.
        time_limit: Seconds, or ``None`` for no limit, as for ``solve``.
        rng: As for ``solve``, but the answer does not depend on it.
        threads: As for ``solve``, but one thread does the work.
    """
    options = Options(tol, time_limit, rng, threads)
    check_flag("normalize", normalize)
    game = _game_of(table)
    scores = row_payoffs(game)
    if normalize:
        scores = _normalized(scores)
        game = Game.zero_sum(scores, game.players, game.actions)
    (rows, row_groups), (columns, column_groups) = _distinct(scores), _distinct(scores.T)
    core = most_even_profile(Game.zero_sum(scores[np.ix_(rows, columns)]), options)
    shared = zip(core.strategies, (row_groups, column_groups), strict=True)
    profile = np.concatenate([(x / np.bincount(groups))[groups] for x, groups in shared])
    result = judge(game, profile, options.tol)
    converged = core.converged and result.converged
    if not converged:
        options.warn("max-entropy equilibrium", result.epsilon)
    ratings = tuple(map(read_only, action_values(game, result.strategies)))
    sizes = action_values(Game(np.abs(game.payoffs)), result.strategies)
    roundings = (
        2e-15 * size + allowed for size, allowed in zip(sizes, result.tolerances / 100, strict=True)
    )
    fields = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    fields |= {"converged": converged, "_roundings": tuple(map(read_only, roundings))}
    return RatingResult(**fields, ratings=ratings)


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
    return Game.zero_sum(game.payoffs[0], game.players, game.actions) if _is_rounded(game) else game


def _is_rounded(game: Game) -> bool:
    """Whether it is a chart whose opposite cells miss their constant, but only by a little."""
    if len(game.shape) != 2 or not np.array_equal(game.payoffs[0], game.payoffs[1].T):
        return False
    mine, theirs = game.payoffs / 4
    miss, size = np.ptp(mine + theirs), np.abs(mine).max()
    return bool(1e-15 * size < miss <= min(max(np.ptp(mine) / 5, size / 20), np.ptp(mine)))


def _normalized(scores: Array) -> Array:
    """A column of equal scores becomes 1: at 0 it would take all the weight, and level everyone."""
    with np.errstate(under="ignore"):
        scores = np.ldexp(scores, -np.frexp(np.abs(scores).max(axis=0))[1])
        low, span = scores.min(axis=0), np.ptp(scores, axis=0)
        normalized: Array = np.divide(scores - low, span, np.ones_like(scores), where=span > 0)
    return normalized


def _distinct(matrix: Array) -> tuple[Indices, Indices]:
    """The first of each set of identical rows, and each row's set."""
    sets: dict[bytes, int] = {}
    groups = np.array([sets.setdefault(row.tobytes(), len(sets)) for row in matrix + 0.0])
    return np.unique(groups, return_index=True)[1], groups
