"""What ``confidence`` returns."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from fpcore._base.checks import check_int
from fpcore._base.types import Array, IntArray, Profile
from fpcore.empirical._evidence import counted
from fpcore.games._display import html_table, short, shown_action, shown_player, text_table
from fpcore.games._results import ProfileResult

_SHOWN_ROWS = 20
_TIE_DIGITS = 9  # ratings that agree to this many share a rank


class Standing(NamedTuple):
    """A line of the ranking."""

    rank: int
    action: int
    rating: float
    low: float
    high: float
    weight: float
    inclusion: float


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ConfidenceResult(ProfileResult):
    """A profile of a sampled game, and how sure it is.

    Attributes:
        strategies: The profile that was given, or else an equilibrium of the estimate.
        epsilon: Its ε in the estimate.
        payoffs: Its expected payoffs in the estimate.
        epsilon_bound: Its ε is at most this in the share ``level`` of the draws.
        inclusion: For each player, the share of the draws whose equilibrium plays each action.
            It is ``None`` if trials leave gaps.
        level: That of the bound and the intervals.
        draws: How many were made.
        converged: Whether the sampler mixed and every draw was solved, within the time limit.
        ratings: For matches, each agent's chance against the estimate's equilibrium, ``(m,)``, as
            ``nash_averaging`` gives it. Trials of two players and a constant sum have the first
            player's payoffs here. Otherwise it is ``None``.
        rating_intervals: The low and the high end for each rating, ``(m, 2)``, or ``None``.
        cyclic_share: For matches, the share of the variation of the logits that no ratings could
            explain: 0 for Elo's model, and 1 for rock, paper, scissors. Otherwise it is ``None``.

    Example:
        >>> import fpcore
        >>> wins = [[0, 20, 80], [80, 0, 20], [20, 80, 0]]
        >>> found = fpcore.confidence(fpcore.EmpiricalGame.from_counts(wins), rng=0)
        >>> found.inclusion[0], round(found.cyclic_share, 1)
        (array([1., 1., 1.]), 1.0)
    """

    epsilon_bound: float
    inclusion: Profile | None
    level: float
    draws: int
    converged: bool
    ratings: Array | None = None
    rating_intervals: Array | None = None
    cyclic_share: float | None = None
    _values: Profile = ()  # of both players' actions against the estimate's equilibrium
    _next_pairs: IntArray | None = None  # a row and a column for each pair, the most telling first

    def next_matches(self, k: int = 10) -> list[tuple[str, str]]:
        """The pairs whose next matches would tell most about the equilibrium, the best first.

        Args:
            k: How many pairs. Each comes once, so a small league may have fewer.

        Returns:
            A list of pairs of names.

        Raises:
            ValueError: If the data are trials.
        """
        if self._next_pairs is None:
            raise ValueError(
                "next_matches needs matches that are won or lost, but these are trials"
            )
        pairs = self._next_pairs[: check_int("k", k, 0, 2**62)].tolist()
        return [(self._labels.action(0, i), self._labels.action(1, j)) for i, j in pairs]

    def to_frame(self) -> Any:
        """A DataFrame with a row per player and action: its probability, and what else is known.

        The columns rating, low and high are empty for the second player.
        """
        columns = {}
        if self.inclusion is not None:
            columns["inclusion"] = np.concatenate(self.inclusion)
        if self.ratings is not None and self.rating_intervals is not None:
            rated = zip(
                ("rating", "low", "high"), (self.ratings, *self.rating_intervals.T), strict=True
            )
            blank = np.full(self._labels.shape[1], np.nan)
            columns |= {name: np.concatenate([values, blank]) for name, values in rated}
        return super().to_frame().assign(**columns)

    def _standings(self) -> list[Standing]:
        """Best first, and among equals the heaviest first. It is empty without ratings."""
        if self.ratings is None or self.rating_intervals is None or self.inclusion is None:
            return []
        levels = np.round(self.ratings / (np.abs(self.rating_intervals).max() or 1), _TIE_DIGITS)
        ranks = 1 + np.searchsorted(np.sort(-levels), -levels)
        columns = [self.ratings, *self.rating_intervals.T, self.strategies[0], self.inclusion[0]]
        return [
            Standing(int(ranks[a]), a, *(float(column[a]) for column in columns))
            for a in np.lexsort((-self.strategies[0], ranks)).tolist()
        ]

    def _actions_in_play(self) -> list[tuple[int, int, float, float | None]]:
        """The player, action, probability and inclusion of what the profile or any draw plays."""
        shares = self.inclusion or self.strategies
        return [
            (i, a, float(strategy[a]), float(shares[i][a]) if self.inclusion else None)
            for i, strategy in enumerate(self.strategies)
            for a in np.flatnonzero(strategy + shares[i]).tolist()
        ]

    def _summary(self) -> str:
        state = "" if self.converged else ", not converged"
        share = f"{100 * self.level:g}% of {counted(self.draws, 'draw')}"
        return f"at most {self.epsilon_bound:.3g} in {share}{state}"

    def _table(self) -> list[list[str]]:
        labels = self._labels
        if standings := self._standings():
            rows = [["rank", "agent", "rating", "interval", "weight", "inclusion"]]
            for rank, a, rating, low, high, weight, share in standings:
                name, interval = short(shown_action(labels, 0, a)), f"{low:.3g} to {high:.3g}"
                rows.append(
                    [str(rank), name, f"{rating:.3g}", interval, f"{weight:.3g}", f"{share:.3g}"]
                )
        else:
            rows = [[labels.noun, "action", "probability", "inclusion"]]
            for i, a, weight, included in self._actions_in_play():
                names = short(shown_player(labels, i)), short(shown_action(labels, i, a))
                rows.append(
                    [*names, f"{weight:.3g}", "" if included is None else f"{included:.3g}"]
                )
        if (hidden := len(rows) - 1 - _SHOWN_ROWS) > 0:
            rows[-hidden:] = [["...", f"{hidden:,} more", *[""] * (len(rows[0]) - 2)]]
        return rows

    def __repr__(self) -> str:
        return text_table(self._heading(), self._table())

    def _repr_html_(self) -> str:
        return html_table(self._heading(), self._table())

    def _draw(self, plots: Any, title: str) -> Any:
        return plots.draw_confidence(self, title)
