"""A list with a row per profile: a column of actions and one of payoffs for each player."""

import contextlib
import dataclasses
import math

import numpy as np

from fpcore._base import limits
from fpcore.formats._options import quoted, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.columns import (
    Column,
    Listing,
    count_profiles,
    coverage,
    is_one_pool,
    share_names,
)
from fpcore.formats.tables.headings import are_siblings, in_player_order, is_win_rate, kind_of
from fpcore.formats.tables.names import is_series
from fpcore.formats.tables.rows import REPEATS
from fpcore.formats.tables.rules.payoffs import are_players, check_payoffs, is_rate, read_columns
from fpcore.formats.tables.rules.sides import find_sides
from fpcore.formats.tables.schema import Schema

_NAME_COLUMNS = "pass action_columns= and payoff_columns= (--action-columns, --payoff-columns)"
_NEARLY_ALL = 0.7  # of the profiles, for a table to count as a list of them with faults
_ASIDE = {"spread", "count", "record"}
_FLAGS = {"True", "False", "TRUE", "FALSE", "true", "false", "yes", "no", "Yes", "No", ""}

Roles = tuple[list[Column], list[Column]]  # the columns of actions, and those of payoffs


def by_roles(schema: Schema) -> bool:
    """Whether some columns are actions, and others their payoffs."""
    listing = schema.listing
    assert listing
    plain = _without_sum(listing)
    roles = _balanced(plain, plain.columns)
    if not roles or _has_strays(plain, *roles):
        roles = _by_headings(plain) or _by_counter(plain)
    if roles and _pays_a_counter(*roles):
        roles = _by_counter(plain)
    if not roles:
        if _is_list(listing):
            raise ValueError(
                f"{listing.start}: the table seems to have a row per profile, but does not say "
                f"which of its {len(listing.columns)} columns hold actions and payoffs. "
                + _remedy(listing)
                + REPEATS * (not listing.repeats and coverage(listing.columns[:2]) < 1)
            )
        return False

    actions, payoffs = roles
    for column in actions:
        if set(map(kind_of, column.sample)) == {"payoff"} and are_siblings(column.sample):
            raise ValueError(
                f"{listing.place(0, column)}: {quoted(column.sample)} look like players' payoffs, "
                f"and not like actions: write a row per profile, or if they are, {_NAME_COLUMNS}"
            )
    if listing.header and len(payoffs) > 1:
        order, _ = in_player_order([c.heading for c in actions], [c.heading for c in payoffs])
        payoffs = [payoffs[k] for k in order]
        moved = f"{shown(payoffs[0].heading)} is the payoff to {shown(actions[0].heading)}"
        schema.notes.say(moved * (order != sorted(order)))
    try:
        check_payoffs(listing, actions, payoffs)
    except ValueError as error:
        raise ValueError(f"{error}. {_remedy(listing)}") from None
    square = len(actions[0].levels) == len(actions[-1].levels) or is_one_pool(actions[:2])
    told = listing.options.matrix or listing.options.scores or square
    if len(payoffs) == 1 and not told and listing.columns[-1].kind == "record":
        raise ValueError(
            f"{listing.start}: the column {shown(listing.columns[-1].heading)} could hold the "
            f"second player's payoffs: {_NAME_COLUMNS}, or else matrix='zero-sum' (--matrix)"
        )
    read_columns(schema, listing, actions, payoffs)
    counted = schema.table and schema.table.counts is not None
    games = [column for column in listing.columns if counted and column.kind == "count"]
    listing.leave_out_all_but([*actions, *payoffs, *games])
    return True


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
    headed = {c.kind for c in payoffs} == {"payoff"} and not any(c.kind for c in actions)
    repeating = headed and all(len(column.levels) < listing.size for column in actions)
    told = repeating and are_players(actions, payoffs)
    return (actions, payoffs) if told or _are_actions(listing, actions) else None


def _are_actions(listing: Listing, columns: list[Column]) -> bool:
    varied = all(column.worded or len(column.levels) > 1 for column in columns)
    if not varied or not (listing.header or all(c.worded or c.coded for c in columns)):
        return False
    if any(c.worded for c in columns[1:]) or coverage(columns, listing.repeats) >= _NEARLY_ALL:
        return True
    return listing.header and len(columns) == 2 and _lists_pairs(columns)


def _lists_pairs(pair: list[Column]) -> bool:
    """Whether two columns list each pair of different names, in one order or in both."""
    m, rows = len(pair[0].levels | pair[1].levels), len(pair[0].cells)
    if m < 3 or rows not in {m * (m - 1) // 2, m * (m - 1)} or (rows < 6 and not pair[0].coded):
        return False
    pairs = {frozenset(both) for both in zip(*(column.cells for column in pair), strict=True)}
    different = sum(len(both) == 2 for both in pairs)
    return count_profiles(pair) == rows and different == m * (m - 1) // 2


def _has_strays(listing: Listing, actions: list[Column], payoffs: list[Column]) -> bool:
    """Whether a heading shows that some column is not what its place would make it."""
    if not listing.header:
        return False
    if in_player_order([c.heading for c in actions], [c.heading for c in payoffs])[1]:
        return len({column.kind == "spread" for column in payoffs}) > 1
    if any(column.kind in _ASIDE and not column.worded for column in actions):
        return len({column.kind for column in actions}) > 1
    kinds = {column.kind for column in payoffs}
    rated = [is_win_rate(column.heading) for column in payoffs]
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
    rates = [column for column in numbers if is_win_rate(column.heading)]
    rates = [column for column in rates if column.kind or not paid]
    rates = rates or [column for column in numbers if is_rate(column) and column.kind]
    met = sides if sides and share_names(*sides) else named
    for actions in named, met, varied if len(varied) == len(numbers) > 1 else named:
        n = len(actions)
        if len(actions[0].levels) == listing.size and not share_names(*actions[:2]):
            continue  # labels, with a column of remarks
        if len(paid) == n and are_siblings([column.heading for column in paid]):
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
        complete = listing.size > 5 and coverage(columns[:2]) == 1
        return complete or not is_series([column.heading for column in columns])
    pair, value = columns[:2], columns[2]
    if coverage(pair) < 1 or value.levels.keys() <= (pair[0].levels | pair[1].levels).keys():
        return False
    return listing.size > 4 or any(column.cells == sorted(column.cells) for column in pair)


def _pays_a_counter(actions: list[Column], payoffs: list[Column]) -> bool:
    """Whether one of several payoffs only numbers each profile's repeats."""
    coded = (c for c in payoffs if c.kind != "payoff" and len(c.levels) > 1 and c.coded)
    return len(payoffs) > 1 and any(coverage([column, *actions]) == 1 for column in coded)


def _by_counter(listing: Listing) -> Roles | None:
    """With repeats, a first or last column that counts them needs no heading that says so."""
    columns = listing.columns
    for counter, rest in (columns[0], columns[1:]), (columns[-1], columns[:-1]):
        if not listing.repeats or not all(map(str.isdigit, counter.sample)):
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
    shaped = listing.header or (leading and rows >= width - 1)
    if listing.options.matrix or rows < 4 or not shaped:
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
