"""A list with a row per profile: a column of actions and one of payoffs for each player."""

import contextlib
import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from fpcore._base import limits
from fpcore._base.checks import format_shape
from fpcore.formats._options import Reading, joined, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import holds_number, is_pair
from fpcore.formats.tables.columns import Column, Listing, count_profiles, coverage, share_names
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.names import are_siblings, in_player_order, is_series
from fpcore.formats.tables.pairings import (
    REPEATS,
    Profiles,
    averaged,
    gather,
    is_one_pool,
    names_a_summary,
    place,
    read_pairings,
    seated_in_reverse,
)
from fpcore.formats.tables.payoffs import are_players, check_payoffs, read_payoffs
from fpcore.formats.tables.results import read_results
from fpcore.formats.tables.sides import find_sides, is_reversed, speaks_of_second
from fpcore.formats.tables.summaries import without_summaries
from fpcore.games._game import adopt

_NAME_COLUMNS = "pass action_columns= and payoff_columns= (--action-columns, --payoff-columns)"
_NEARLY_ALL = 0.7  # of the profiles, for a table to count as a list of them with faults
_ASIDE = {"spread", "count", "record"}
_FLAGS = {"True", "False", "TRUE", "FALSE", "true", "false", "yes", "no", "Yes", "No", ""}

Roles = tuple[list[Column], list[Column]]  # the columns of actions, and those of payoffs


def read_columns(
    listing: Listing, actions: Sequence[Column], payoffs: Sequence[Column], exact: bool = False
) -> Reading:
    """Read these columns, in this order. With ``exact``, names are taken just as they stand."""
    n = len(actions)
    if n > limits.MAX_PLAYERS:
        raise ValueError(
            f"{listing.grid.at(0)}: {n} players, but the limit is {limits.MAX_PLAYERS}"
        )
    paired = len(payoffs) < n and all(is_pair(c, listing.grid.delimiter) for c in payoffs[0].sample)
    if len(payoffs) < n and not paired:
        return _read_one_payoff(listing, actions, payoffs[0])
    values, note = read_payoffs(listing, payoffs, paired)
    profiles, means = averaged(listing, gather(listing, actions, values, False, exact))
    if (
        n == 2
        and not exact
        and len(profiles.lines) < _pool_size(actions) ** 2
        and is_one_pool(actions)
    ):
        pool, _ = averaged(listing, gather(listing, actions, values, True))
        if (chart := _as_chart(pool)) is not None:
            taken = f"the diagonal is taken as {chart.values[-1, 0]:g}"
            return read_pairings(listing, actions, chart, False, note, means, taken)
        if (mirrored := _mirrored(listing, pool)) is not None:
            profiles, means = (
                mirrored,
                joined(means, "each pair comes once, so the game is symmetric"),
            )
    players = [column.heading for column in actions] if listing.header else None
    table, names = place(listing, profiles), profiles.names
    if n == 2 and not exact and names_a_summary(profiles):
        numbers = [list(range(m)) for m in profiles.shape]
        cross = Cross(table, names[0], names[1], numbers[0], numbers[1], listing.start)
        cross = without_summaries(cross, listing.options)
        table, names, note = cross.values, cross.actions(), joined(note, *cross.notes)
    game = adopt(table, players, names, listing.grid.title)
    return Reading(game, joined(listing.grid.note, note, means, _costs(payoffs) * (not exact)))


def _pool_size(pair: Sequence[Column]) -> int:
    return len(pair[0].levels | pair[1].levels)


def _read_one_payoff(listing: Listing, pair: Sequence[Column], column: Column) -> Reading:
    first, second = pair
    if not listing.options.action_columns:
        first, second = pair[::-1] if is_reversed(pair) else pair
        if speaks_of_second(column, [first, second]) != words.is_loss_rate(column.heading):
            first, second = second, first
    reading = _read_first_payoff(listing, [first, second], column)
    return reading if first is pair[0] else seated_in_reverse(reading)


def _read_first_payoff(listing: Listing, pair: Sequence[Column], column: Column) -> Reading:
    grid = listing.grid
    shares = _is_rate(column) or any(cell.endswith("%") for cell in column.sample)
    try:
        values, note = listing.numbers([column])
    except ValueError:
        values, _, _, note = read_results(
            column.cells, lambda k: listing.place(k, column), grid.delimiter, "", listing.options
        )
        gaps = np.flatnonzero(np.isnan(values[:, 0]))
        if values.shape[1] > 1 or any(
            pair[0].cells[k] != pair[1].cells[k] and holds_number(column.cells[k]) for k in gaps
        ):
            raise
    for games in listing.columns:
        if games.kind == "count" and games is not column and shares and "0" in games.levels:
            values[np.array(games.cells) == "0"] = np.nan  # a rate of no games
    known = values[~np.isnan(values)]
    if ((known >= 0) & (known <= 1)).all() and (known % 1).any():
        shares |= column.kind == "wins" or (
            not column.kind and words.RATES.describe(column.heading)
        )
    profiles, means = averaged(listing, gather(listing, pair, values, is_one_pool(pair)))
    whose = f"read {shown(column.heading)} as the payoff to {shown(pair[0].heading)}"
    notes = note, whose * listing.header, _costs([column]), means
    return read_pairings(listing, pair, profiles, shares, *notes, wins=column.kind == "wins")


def _is_rate(column: Column) -> bool:
    return words.is_win_rate(column.heading) or words.is_loss_rate(column.heading)


def _costs(payoffs: Sequence[Column]) -> str:
    return words.cost_warning(payoffs[0].heading) * (not payoffs[0].cells[0].startswith("-"))


def _as_chart(pool: Profiles) -> Profiles | None:
    """The first payoffs with a diagonal, if the list has none and its payoffs have one sum."""
    first, second = pool.played
    halves = (pool.values / 2).sum(axis=1)
    size = np.abs(pool.values).max()
    if (first == second).any() or len(halves) < 3 or np.ptp(halves) > 1e-9 * size:
        return None
    every = np.arange(pool.shape[0])
    return Profiles(
        pool.names,
        np.hstack([pool.played, [every, every]]),
        np.append(pool.values[:, 0], np.full(len(every), halves[0]))[:, None],
        [*pool.lines, *[pool.lines[-1]] * len(every)],
    )


def _mirrored(listing: Listing, pool: Profiles) -> Profiles | None:
    """Every profile, if each pair comes in one order only, as it may in a symmetric game."""
    (first, second), m = pool.played, pool.shape[0]
    apart = first != second
    pairs = len(np.unique(np.minimum(first, second) * m + np.maximum(first, second)))
    if pairs != len(first) or (m < 3 and listing.options.matrix != "symmetric"):
        return None
    if pairs == m * (m - 1) // 2 and apart.all():
        raise ValueError(
            f"{listing.grid.at(-1)}: no action meets itself, and the two payoffs have no constant "
            "sum to tell how it would fare: add those rows, or if the columns count games, head "
            "them wins and losses"
        )
    if pairs < m * (m + 1) // 2 or (pool.values[~apart, 0] != pool.values[~apart, 1]).any():
        return None
    return pool.mirrored([1, 0])


def read_profiles(listing: Listing) -> Reading | None:
    """Read the list if its columns tell their roles. Return None if it is no list at all."""
    plain = _without_sum(listing)
    roles = _balanced(plain, plain.columns)
    if not roles or _has_strays(plain, *roles):
        roles = _by_headings(plain) or _by_counter(plain)
    if not roles:
        if _is_list(listing):
            raise ValueError(
                f"{listing.start}: the table seems to have a row per profile, but does not say "
                f"which of its {len(listing.columns)} columns hold actions and payoffs. "
                + _remedy(listing)
                + REPEATS * (not listing.options.repeats and coverage(listing.columns[:2]) < 1)
            )
        return None

    actions, payoffs = roles
    moved = ""
    if listing.header and len(payoffs) > 1:
        order, _ = in_player_order([c.heading for c in actions], [c.heading for c in payoffs])
        payoffs = [payoffs[k] for k in order]
        if order != sorted(order):
            moved = f"{shown(payoffs[0].heading)} is the payoff to {shown(actions[0].heading)}"
    try:
        check_payoffs(listing, actions, payoffs)
        game, note = read_columns(listing, actions, payoffs)
    except ValueError as error:
        raise ValueError(
            f"{error}. {_remedy(listing)}" if len(payoffs) > 1 else str(error)
        ) from None
    told = listing.options.matrix or listing.options.scores or game.shape[0] == game.shape[-1]
    if len(payoffs) == 1 and not told and listing.columns[-1].kind == "record":
        raise ValueError(
            f"{listing.start}: the column {shown(listing.columns[-1].heading)} could hold the "
            f"second player's payoffs: {_NAME_COLUMNS}, or else matrix='zero-sum' (--matrix)"
        )
    taken = f"read a row per profile of a {format_shape(game.shape)} game" * (len(payoffs) > 1)
    return Reading(game, joined(taken, note, moved, listing.unused([*actions, *payoffs])))


def _without_sum(listing: Listing) -> Listing:
    """The list less a last column that is headed as the payoffs' sum, and is."""
    *others, last = listing.columns
    paid = [column for column in others if column.numeric and column.kind not in _ASIDE]
    told = [
        c for c in listing.columns if c.heading in words.TOTALS or "welfare" in c.heading.lower()
    ]
    # With numbers alone, the table could as well be a matrix with its totals.
    if told == [last] and len(paid) > 1 and any(column.named for column in others[1:]):
        with contextlib.suppress(ValueError):
            values, _ = listing.numbers([last, *paid[::-1]])
            sums = np.cumsum(values[:, 1:] / len(paid), axis=1)[:, 1:]
            if np.isclose(sums, values[:, :1] / len(paid), rtol=0.01).all(axis=0).any():
                return dataclasses.replace(listing, columns=others)
    return listing


def _remedy(listing: Listing) -> str:
    worded = any(column.worded for column in listing.columns[1:]) or listing.options.matrix
    matrix = "" if worded else "; if the table is a lone matrix, pass matrix= (--matrix)"
    return f"To choose the columns, {_NAME_COLUMNS}{matrix}"


def _balanced(listing: Listing, columns: list[Column]) -> Roles | None:
    """The first half of the columns as actions, and the second as payoffs, if they can be."""
    n, odd = divmod(len(columns), 2)
    actions, payoffs = columns[:n], columns[n:]
    if odd or not 2 <= n <= limits.MAX_PLAYERS or any(column.worded for column in payoffs):
        return None
    return (actions, payoffs) if _are_actions(listing, actions) else None


def _are_actions(listing: Listing, columns: list[Column]) -> bool:
    varied = all(column.worded or len(column.levels) > 1 for column in columns)
    plain = listing.header or all(column.worded or column.coded for column in columns)
    return (
        varied
        and plain
        and (
            any(column.worded for column in columns[1:])
            or coverage(columns, bool(listing.options.repeats)) >= _NEARLY_ALL
            or (listing.header and len(columns) == 2 and _lists_pairs(columns))
        )
    )


def _lists_pairs(pair: list[Column]) -> bool:
    """Whether two columns list each pair of different names, in one order or in both."""
    m, rows = _pool_size(pair), len(pair[0].cells)
    if m < 3 or rows not in {m * (m - 1) // 2, m * (m - 1)} or (rows < 6 and not pair[0].coded):
        return False
    pairs = {frozenset(both) for both in zip(*(column.cells for column in pair), strict=True)}
    return (
        count_profiles(pair) == rows and sum(len(both) == 2 for both in pairs) == m * (m - 1) // 2
    )


def _has_strays(listing: Listing, actions: list[Column], payoffs: list[Column]) -> bool:
    """Whether a heading shows that some column is not what its place would make it."""
    if not listing.header:
        return False
    if in_player_order([c.heading for c in actions], [c.heading for c in payoffs])[1]:
        return len({column.kind == "spread" for column in payoffs}) > 1
    if len({column.kind in _ASIDE for column in actions if not column.worded} | {False}) > 1:
        return len({column.kind for column in actions}) > 1
    kinds = {column.kind for column in payoffs}
    rated = [words.is_win_rate(column.heading) for column in payoffs]
    if len(kinds) == 1 and (not kinds & _ASIDE or are_siblings([c.heading for c in payoffs])):
        return any(rated) and not all(rated)
    return bool(kinds & (_ASIDE | {"draws", "winner"})) or any(rated)


def _by_headings(listing: Listing) -> Roles | None:
    """Set aside the counts, errors and bookkeeping, and see what the other columns make."""
    named = [column for column in listing.columns if column.named and not column.recorded]
    if len(named) > 2:
        named = [c for c in named if c.kind not in {"record", "winner", "loser", "outcome"}]
    # A setting that is the same in every row, or a flag such as is_nash, is no player.
    varied = [c for c in named if len(c.levels) > 1 and not c.levels.keys() <= _FLAGS]
    numbers = [c for c in listing.columns if (c.numeric or c.recorded) and c.kind not in _ASIDE]
    sides = list(find_sides(listing) or ())
    if len(named) < 2 and sides:
        named, numbers = sides, [column for column in numbers if column not in sides]
    if len(named) < 2:
        columns = [column for column in listing.columns if column in numbers or column in named]
        if len(columns) == 3 and not columns[2].named and _may_be_coded(listing, columns):
            return (columns[:2], columns[2:]) if _are_actions(listing, columns[:2]) else None
        roles = _balanced(listing, columns) if len(columns) < len(listing.columns) else None
        return roles if roles and are_players(*roles) and not _has_strays(listing, *roles) else None

    paid = [column for column in numbers if column.kind == "payoff"]
    rates = [column for column in numbers if words.is_win_rate(column.heading)]
    rates = [c for c in rates if c.kind or not paid] or [
        c for c in numbers if _is_rate(c) and c.kind
    ]
    met = sides if sides and share_names(*sides) else named
    for actions in named, met, varied if len(varied) == len(numbers) > 1 else named:
        n = len(actions)
        if all(len(column.levels) == listing.size for column in actions[:1]) and not share_names(
            *actions[:2]
        ):
            continue  # labels, with a column of remarks
        if (
            len(paid) == n
            and are_players(actions, paid)
            and are_siblings([c.heading for c in paid])
        ):
            return actions, paid
        if n == 2 and len(rates) == 1:
            return actions, rates
        if len(numbers) == n and not _has_strays(listing, actions, numbers):
            return actions, numbers
        if n == 2 and len(numbers) == 1 and numbers[0].kind not in {"losses", "draws", "winner"}:
            return actions, numbers
    return None


def _may_be_coded(listing: Listing, columns: list[Column]) -> bool:
    """Whether three columns, the second of numbers, are more likely a list than a matrix."""
    if listing.size < 4 and not (columns[0].coded or columns[0].worded):
        return False
    if listing.header:
        return not is_series([column.heading for column in columns]) or (
            listing.size > 5 and coverage(columns[:2]) == 1
        )
    pair, value = columns[:2], columns[2]
    if coverage(pair) < 1 or value.levels.keys() <= (pair[0].levels | pair[1].levels).keys():
        return False
    return listing.size > 4 or any(column.cells == sorted(column.cells) for column in pair)


def _by_counter(listing: Listing) -> Roles | None:
    """With repeats, a first or last column that counts them needs no heading that says so."""
    columns = listing.columns
    for counter, rest in (columns[0], columns[1:]), (columns[-1], columns[:-1]):
        if not listing.options.repeats or not all(map(str.isdigit, counter.sample)):
            continue
        roles = _balanced(listing, rest)
        if not roles and len(rest) == 3 and all(column.named for column in rest[:2]):
            roles = rest[:2], rest[2:]
        counts = roles and (counter is columns[0] or coverage([counter, *roles[0]]) == 1)
        if roles and counts and not _has_strays(listing, *roles):
            return roles
    return None


def _is_list(listing: Listing) -> bool:
    """Whether some columns, which need not be the first, combine as actions do."""
    columns, rows, width = listing.columns, listing.size, len(listing.columns)
    named = [c for c in columns if c.named and not c.recorded and c.kind != "record"]
    if len(named) > 1 and (len(named[0].levels) < rows or share_names(*named[:2])):
        return True
    few = [column for column in columns if 2 <= len(column.levels) <= (rows + 1) / 2]
    leading = few[:2] == columns[:2]
    if (
        listing.options.matrix
        or rows < 4
        or (not listing.header and (not leading or rows < width - 1))
    ):
        return False
    # A matrix of small integers often covers most combinations, but seldom all exactly once.
    coded = all(column.coded for column in few[:2]) and not columns[-1].coded
    loose = (listing.header and rows >= 2 * width) or (coded and rows > width)
    for n in range(2, min(len(few), width - 1) + 1):
        if coverage(few[:n]) >= (_NEARLY_ALL if loose else 1):
            return True
    # Repeated trials of every profile make a tall table.
    size = math.prod(len(column.levels) for column in few[:2])
    return loose and leading and rows >= 2 * max(size, width)
