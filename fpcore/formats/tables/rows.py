"""A list's rows as numbers, and the cross table that two players' rows lay out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fpcore._base.types import Array, IntArray
from fpcore.formats._options import ESTIMATE, shown
from fpcore.formats._placing import place_profiles
from fpcore.formats.tables.columns import Column, Listing
from fpcore.formats.tables.cross import Cross

REPEATS = "; to average the repeats, pass repeats='mean' (--repeats mean)"

# A short list with many names would lay out a table far larger than itself. This many cells are
# always allowed, or the second figure if the caller can do with gaps.
_MOST_CELLS, _MOST_SAMPLED_CELLS = 2**18, 2**22
_GAPS = f"; leave an action out with drop= (--drop), or if these are samples, {ESTIMATE}"


class Rows(NamedTuple):
    """Who played in each row of a list, and the row's numbers."""

    names: list[list[str]]  # the same list twice, if two players have one pool of actions
    players: Sequence[str] | None
    played: IntArray  # a row for each player
    values: Array  # a row for each row of the list
    lines: Sequence[int]

    @property
    def shape(self) -> tuple[int, ...]:
        """Each player's number of actions."""
        return tuple(map(len, self.names))

    @property
    def pooled(self) -> bool:
        """Whether the two players have one pool of actions."""
        return len(self.names) == 2 and self.names[0] is self.names[1]

    def mirrored(self) -> "Rows":
        """With each pair of different actions again, in the other seats."""
        apart = self.played[0] != self.played[1]
        return self._replace(
            played=np.hstack([self.played, self.played[::-1, apart]]),
            values=np.vstack([self.values, self.values[apart, ::-1]]),
            lines=[*self.lines, *np.asarray(self.lines)[apart].tolist()],
        )

    def totalled(self, mean: bool) -> "Rows":
        """One row for each profile, with the sums or the means of its rows."""
        groups, values = np.zeros(len(self.values), np.int64), self.values
        for actions, size in zip(self.played, self.shape, strict=True):
            _, first, groups = np.unique(
                groups * size + actions, return_index=True, return_inverse=True
            )
        scale = 2.0**40 if np.nanmax(np.abs(values), initial=0) > 1e290 else 1.0  # or sums overflow
        sums = np.stack([np.bincount(groups, column / scale) for column in values.T], axis=1)
        totals = sums / (np.bincount(groups)[:, None] if mean else 1) * scale
        lines = [self.lines[k] for k in first]
        return self._replace(played=self.played[:, first], values=totals, lines=lines)

    def placed(self, unit: str) -> Array:
        """The payoffs, player first, if each profile comes exactly once."""
        names, _, played, values, lines = self
        values = np.broadcast_to(values, (len(values), len(names)))

        def name(player: int, action: int) -> str:
            return shown(names[player][action])

        return place_profiles(self.shape, played.T, values, lines, name, unit, REPEATS, _GAPS)

    def laid_out(self, listing: Listing) -> Cross:
        """A cross table with a plane for each column of numbers. No pair may come twice."""
        (m, k), grid, span = self.shape, listing.grid, listing.span
        if len(np.unique(self.played[0] * k + self.played[1])) < len(self.lines):
            self._replace(values=self.values[:, :1]).placed(grid.unit)  # which names the repeat
        most = _MOST_SAMPLED_CELLS if listing.options.counts else _MOST_CELLS
        if m * k > max(8 * len(self.lines), most):
            remedy = _GAPS * (m * k <= _MOST_SAMPLED_CELLS)
            raise ValueError(
                f"{span}: most pairs have no result, since {m:,} actions against {k:,} make "
                f"{m * k:,} cells, and the list fills {len(self.lines):,}{remedy}"
            )
        values, lines = np.full((self.values.shape[1], m, k), np.nan), np.full((m, k), -1)
        values[:, self.played[0], self.played[1]] = self.values.T
        lines[tuple(self.played)] = self.lines

        def source(i: int, j: int) -> tuple[str, str]:
            return f"{grid.unit} {lines[i, j]}" if lines[i, j] >= 0 else span, ""

        (rows, columns), start = self.names, listing.start
        return Cross(
            values, rows, columns, range(m), range(k), start, source, grid.title, self.players
        )


def gather(
    listing: Listing, actions: Sequence[Column], values: Array, pooled: bool, exact: bool = False
) -> Rows:
    """Number the actions, in one series if the two players have one pool of them."""
    if pooled:
        pool, played = listing.encode(actions)
        names = [pool, pool]
    else:
        coded = [listing.encode([column], exact) for column in actions]
        names, played = [each[0] for each in coded], np.vstack([each[1] for each in coded])
    players = [column.heading for column in actions]
    named = listing.header and (exact or all(players)) and actions[0].kind != "winner"
    lines = listing.grid.lines[listing.header :]
    return Rows(names, players if named else None, played, values, lines)
