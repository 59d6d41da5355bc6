"""A list with one number for each pair of actions, laid out as a cross table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fpcore._base.types import Array, IntArray
from fpcore.formats._options import Reading, shown
from fpcore.formats._placing import place_profiles
from fpcore.formats.tables import words
from fpcore.formats.tables.chart import read_chart
from fpcore.formats.tables.columns import Column, Listing, count_profiles, share_names
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.matrix import read_lone
from fpcore.formats.tables.names import composed
from fpcore.formats.tables.summaries import without_summaries
from fpcore.games._game import Game, adopt

REPEATS = "; to average the repeats, pass repeats='mean' (--repeats mean)"


class Profiles(NamedTuple):
    """A list's rows as numbers."""

    names: list[list[str]]
    played: IntArray  # a row for each player
    values: Array  # a row for each row of the list
    lines: Sequence[int]

    @property
    def shape(self) -> tuple[int, ...]:
        """Each player's number of actions."""
        return tuple(map(len, self.names))

    def mirrored(self, order: list[int]) -> "Profiles":
        """With each pair of different actions again in the other order, its values in this one."""
        apart = self.played[0] != self.played[1]
        return Profiles(
            self.names,
            np.hstack([self.played, self.played[::-1, apart]]),
            np.vstack([self.values, self.values[apart][:, order]]),
            [*self.lines, *np.asarray(self.lines)[apart].tolist()],
        )


def is_one_pool(pair: Sequence[Column]) -> bool:
    """Whether both players have the same actions, though a column may lack some of them."""
    one, other = (set(map(composed, column.levels)) for column in pair)
    if one == other:
        return True
    if not (one & other) or count_profiles(pair) == len(one) * len(other):
        return False
    return share_names(*pair) and (
        len(one ^ other) <= 2 or not any(map(str.__eq__, *(c.cells for c in pair)))
    )


def gather(
    listing: Listing, actions: Sequence[Column], values: Array, pooled: bool, exact: bool = False
) -> Profiles:
    """Number the actions, in one series if the two players have one pool of them."""
    if pooled:
        pool, played = listing.encode(actions)
        names = [pool, pool]
    else:
        coded = [listing.encode([column], exact) for column in actions]
        names, played = [each[0] for each in coded], np.vstack([each[1] for each in coded])
    return Profiles(names, played, values, listing.grid.lines[listing.header :])


def totalled(profiles: Profiles, mean: bool) -> Profiles:
    """One row for each profile, with the sums or the means of its rows."""
    played, values = profiles.played, profiles.values
    groups = np.zeros(len(values), np.int64)
    for actions, size in zip(played, profiles.shape, strict=True):
        _, first, groups = np.unique(
            groups * size + actions, return_index=True, return_inverse=True
        )
    counts = np.bincount(groups)
    scale = 2.0**40 if np.nanmax(np.abs(values), initial=0) > 1e290 else 1.0  # or sums overflow
    sums = np.stack([np.bincount(groups, column / scale) for column in values.T], axis=1)
    totals: Array = sums / (counts[:, None] if mean else 1) * scale
    return Profiles(profiles.names, played[:, first], totals, [profiles.lines[k] for k in first])


def averaged(listing: Listing, profiles: Profiles) -> tuple[Profiles, str]:
    """The means of repeated profiles, if the caller asks for them, and a note."""
    if not listing.options.repeats:
        return profiles, ""
    means = totalled(profiles, mean=True)
    rows, left = len(profiles.values), len(means.values)
    return means, f"took the means of {rows:,} rows for {left:,} profiles" * (left < rows)


def place(listing: Listing, profiles: Profiles) -> Array:
    """The payoffs, player first, if each profile comes exactly once."""
    names, played, values, lines = profiles
    values = np.broadcast_to(values, (len(values), len(names)))
    unit = listing.grid.unit
    return place_profiles(
        profiles.shape, played.T, values, lines, lambda i, a: shown(names[i][a]), unit, REPEATS
    )


def names_a_summary(profiles: Profiles) -> str:
    """An action's name such as Total, which a pivot table's margins leave in its long form."""
    ends = [name for names in profiles.names if len(names) > 2 for name in (names[0], names[-1])]
    kinds = words.TOTALS, words.MEANS, words.EVERYTHING
    return next((name for name in ends if any(kind.describe(name) for kind in kinds)), "")


def read_pairings(
    listing: Listing,
    pair: Sequence[Column],
    profiles: Profiles,
    shares: bool,
    *notes: str,
    wins: bool = False,
) -> Reading:
    """Read the first player's payoffs as a chart, or else as a lone matrix."""
    (m, k), (rows, columns) = profiles.shape, profiles.names
    if rows is not columns or len({*zip(*profiles.played.tolist(), strict=True)}) < len(
        profiles.lines
    ):
        place(listing, profiles)
    if m * k > max(8 * len(profiles.lines), 2**18):
        raise ValueError(
            f"{listing.grid.at(-1)}: most pairs have no result, since {m:,} actions make "
            f"{m * (m - 1) // 2:,} pairs, and the list has {len(profiles.lines):,}"
        )
    matrix, lines = np.full((m, k), np.nan), np.full((m, k), listing.grid.lines[-1])
    matrix[tuple(profiles.played)] = profiles.values[:, 0]
    lines[tuple(profiles.played)] = profiles.lines
    players = [column.heading for column in pair]
    table = Cross(
        matrix[None],
        rows,
        columns,
        list(range(m)),
        list(range(k)),
        listing.start,
        lambda i, j: (f"{listing.grid.unit} {lines[i, j]}", ""),
        listing.grid.title,
        players if all(players) and pair[0].kind != "winner" else None,
        shares,
        wins,
    ).noting(listing.grid.note, *notes)
    options = listing.options
    if not shares or names_a_summary(profiles):
        table = without_summaries(table, options)
    if rows is columns and (chart := read_chart(table, options)):
        return chart
    if np.isnan(table.values).any():
        i, j = np.argwhere(np.isnan(table.values[0]))[0]
        rows, columns = table.actions()
        raise ValueError(
            f"{listing.start}: {shown(rows[i])} has no result against {shown(columns[j])}"
        )
    if shares and rows is not columns:
        options = options._replace(matrix=options.matrix or "zero-sum")
    return read_lone(table, options, "with a row per profile and one payoff column, ")


def seated_in_reverse(reading: Reading) -> Reading:
    """The reading with its two players exchanged."""
    game = reading.game
    assert isinstance(game, Game)
    payoffs = game.payoffs[::-1].transpose(0, 2, 1).copy()
    return reading._replace(game=adopt(payoffs, game.players[::-1], game.actions[::-1], game.title))
