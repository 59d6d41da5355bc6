"""Matches between agents, each won, lost or drawn. The model is that of _chain.pyx."""

from collections.abc import Iterator, Sequence

import numpy as np

from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._base.types import Array, IntArray, Shape
from fpcore.empirical._evidence import Evidence, block_size, counted
from fpcore.empirical._league import League, make_league
from fpcore.empirical._posterior import Posterior, draw_chances, fit
from fpcore.empirical._schedule import separate_groups
from fpcore.empirical._task import Task
from fpcore.games._labels import Labels, listing
from fpcore.games.table._game import Game, adopt

_MOST_AGENTS = 1000
_NAMED_GROUPS = 3


def check_agents(agents: int) -> None:
    """Refuse a league that is too large, before its table is made."""
    if agents > _MOST_AGENTS:
        raise ValueError(
            f"the matches are between {agents:,} agents, but the limit is {_MOST_AGENTS:,}: "
            "keep the matches of those that played most"
        )


class MatchEvidence(Evidence):
    """Agent i scored ``points[i, j]`` against agent j. A drawn match gives each half a point.

    The game's actions are the agents in ``rows`` and in ``columns``. As a rule these are the same,
    but they may be two pools, such as attackers and defenders.
    """

    KIND = "matches"
    FIELDS = ("labels", "title", "points", "rows", "columns")

    def __init__(
        self, labels: Labels, title: str, points: Array, rows: IntArray, columns: IntArray
    ) -> None:
        self.labels, self.title = labels, title
        # The agents go by the order of their names, so the order of a log changes no estimate.
        sides = zip((rows.tolist(), columns.tolist()), labels.actions, strict=True)
        name_of = {
            a: name for agents, names in sides for a, name in zip(agents, names, strict=True)
        }
        order = sorted(name_of, key=name_of.__getitem__)
        place = np.zeros(len(points), np.int64)
        place[order] = range(len(order))
        self.points = points[np.ix_(order, order)]
        self.rows, self.columns = place[rows], place[columns]
        np.fill_diagonal(self.points, 0)
        if not self.points.any():
            raise ValueError("there are no matches between two different agents")
        self._names = [name_of[agent] for agent in order]
        self._posterior: Posterior | None = None

    @property
    def is_one_pool(self) -> bool:
        """Whether the rows and the columns are the same agents, in the same order."""
        return np.array_equal(self.rows, self.columns)

    @property
    def table_shape(self) -> Shape:
        return (2, *self.labels.shape)

    def has_constant_sum(self) -> bool:
        return True

    def count(self) -> Array:
        matches: Array = (self.points + self.points.T)[np.ix_(self.rows, self.columns)]
        return matches

    def mean(self) -> Array:
        count, points = self.count(), self.points[np.ix_(self.rows, self.columns)]
        shares: Array = np.divide(points, count, out=np.full(count.shape, np.nan), where=count > 0)
        return shares

    def pairs(self) -> tuple[IntArray, IntArray]:
        """The row and the column of one cell of the table for each pair of different agents."""
        rows, columns = self.rows[:, None], self.columns[None]
        numbers = np.minimum(rows, columns) * len(self.points) + np.maximum(rows, columns)
        i, j = np.divmod(np.sort(np.unique(numbers, return_index=True)[1]), len(self.columns))
        apart = self.rows[i] != self.columns[j]
        return i[apart], j[apart]

    def count_unplayed(self) -> tuple[int, int]:
        """How many pairs never met, and how many pairs there are."""
        counts = self.count()[self.pairs()]
        return int(np.count_nonzero(counts == 0)), len(counts)

    def describe(self) -> str:
        matches, (unplayed, pairs) = self.count()[self.pairs()].sum(), self.count_unplayed()
        return (
            f"{counted(len(self.points), 'agent')}, {counted(matches, 'match', 'matches')}, "
            f"{unplayed:,} of {counted(pairs, 'pair')} unplayed"
        )

    def restrict(self, kept: Sequence[Sequence[int]]) -> "MatchEvidence":
        rows, columns = self.rows[list(kept[0])], self.columns[list(kept[1])]
        return MatchEvidence(self.labels.restricted(kept), self.title, self.points, rows, columns)

    def estimate(self, task: Task) -> Game:
        posterior = self._fitted(task)
        self._warn_of_groups()
        if posterior.finished and not posterior.mixed:
            warn(
                f"the sampler has not mixed (R-hat is {posterior.rhat:.2f}), so the estimate and "
                "its error bars are rough: play some of the pairs that never met",
                ConvergenceWarning,
            )
        task.converged &= posterior.mixed
        (payoffs,) = _payoffs(posterior.chances[None], self._sources(posterior.league))
        return adopt(payoffs, self.labels.given_players, self.labels.given_actions, self.title)

    def tables(self, draws: int, rng: np.random.Generator, task: Task) -> Iterator[Array]:
        posterior = self._fitted(task)
        sources = self._sources(posterior.league)
        for chances in draw_chances(posterior, draws, block_size(2 * self.points.size), rng, task):
            yield _payoffs(chances, sources)

    def _fitted(self, task: Task) -> Posterior:
        """The fit is kept. One that a time limit cut short serves only calls that have no time."""
        posterior = self._posterior
        if posterior is None or not (posterior.finished or task.deadline.passed):
            posterior = self._posterior = fit(make_league(self.points), task)
        task.cut_short |= not posterior.finished
        return posterior

    def _sources(self, league: League) -> IntArray:
        """For each payoff of the table, its place in a row of ``_payoffs``' outcomes."""
        pairs = len(league.first)
        places = np.full(self.points.shape, 2 * pairs, np.int64)
        places[league.first, league.second] = np.arange(pairs)
        places[league.second, league.first] = np.arange(pairs) + pairs
        return np.stack([own[np.ix_(self.rows, self.columns)] for own in (places, places.T)])

    def _warn_of_groups(self) -> None:
        groups = separate_groups(self.points + self.points.T)
        if len(groups) > 1:
            shown = [[self._names[agent] for agent in group] for group in groups[:_NAMED_GROUPS]]
            more = "; ..." * (len(groups) > _NAMED_GROUPS)
            warn(
                f"the agents form {len(groups):,} groups that never met each other "
                f"({'; '.join(map(listing, shown))}{more}), so the chances between groups are "
                "guesses that take the groups to be alike: play some matches between them"
            )


def _payoffs(chances: Array, sources: IntArray) -> Array:
    """Both players' chances of winning, from a row of the pairs' chances for each table."""
    losing = 1 - chances
    winning = 1 - losing  # rounded, so that the two add up to exactly 1
    outcomes = np.hstack([winning, losing, np.full((len(chances), 1), 0.5)])
    return np.take(outcomes, sources, axis=1)
