"""Read a list's columns of payoffs, and make sure that they hold nothing else."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from fpcore._base import limits
from fpcore._base.checks import format_shape
from fpcore._base.types import Array
from fpcore.formats._options import joined, quoted, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import holds_number, is_pair
from fpcore.formats.tables.columns import Column, Listing, is_one_pool
from fpcore.formats.tables.headings import (
    are_siblings,
    cost_warning,
    in_player_order,
    is_loss_rate,
    is_summary,
    is_task,
    is_win_rate,
    ranks,
)
from fpcore.formats.tables.results import Results, as_results, check_one_scale, read_results
from fpcore.formats.tables.rows import Rows, gather
from fpcore.formats.tables.rules.balance import common_sum
from fpcore.formats.tables.rules.sides import is_gauntlet, is_reversed, speaks_of_second
from fpcore.formats.tables.rules.tidying import without_actions
from fpcore.formats.tables.schema import PAIRINGS, PROFILES, Schema

_SCORES = [0, 0.5, 1]  # of a loss, a draw and a win


def read_columns(
    schema: Schema,
    whole: Listing,
    actions: Sequence[Column],
    payoffs: Sequence[Column],
    exact: bool = False,
) -> None:
    """Give these columns their roles. With ``exact``, names are taken just as they stand."""
    if (n := len(actions)) > limits.MAX_PLAYERS:
        raise ValueError(f"{whole.grid.at(0)}: {n} players, but the limit is {limits.MAX_PLAYERS}")
    listing = without_actions(schema, whole, actions)
    pooled = listing is not whole and n == 2 and is_one_pool(actions)  # before any is dropped
    actions, payoffs = listing.same(actions, whole), listing.same(payoffs, whole)
    if not (exact or payoffs[0].cells[0].startswith("-")):
        schema.notes.say(cost_warning(payoffs[0].heading))
    paired = len(payoffs) < n and all(is_pair(c, listing.grid.delimiter) for c in payoffs[0].sample)
    if len(payoffs) < n and not paired:
        _read_one_payoff(schema, listing, actions, payoffs[0], pooled or is_one_pool(actions))
        return
    values, note = read_payoffs(listing, payoffs, paired)
    rows = gather(listing, actions, values, False, exact)
    schema.layout, schema.owned = PROFILES, True
    schema.notes.say(f"read a row per profile of a {format_shape(rows.shape)} game" * (not exact))
    schema.notes.say(note)
    _settle_columns(schema, listing, actions, payoffs)
    means = _means(schema, rows)
    schema.rows = rows if listing.options.counts else means
    if n != 2 or exact:
        return
    pool = len(actions[0].levels | actions[1].levels)
    if len(means.lines) < pool**2 and is_one_pool(actions):
        _read_pool(schema, listing, gather(listing, actions, values, True))
    elif any(is_summary(each[end]) for each in rows.names if len(each) > 2 for end in (0, -1)):
        schema.table = means.laid_out(listing)  # a pivot table's margins, in its long form


def _read_pool(schema: Schema, listing: Listing, rows: Rows) -> None:
    """Two players have one pool of actions, and some pairs have no row."""
    means = rows.totalled(mean=True) if listing.repeats else rows
    (first, second), m = means.played, means.shape[0]
    apart = first != second
    if apart.all() and common_sum(*means.values.T) is not None:  # a chart
        schema.rows, schema.mirrored = rows, True
        if not listing.options.counts or np.isin(rows.values, _SCORES).all():
            schema.layout, schema.table = PAIRINGS, means.laid_out(listing)
            _count_results(schema, listing, rows, None)
        return
    pairs = len(np.unique(np.minimum(first, second) * m + np.maximum(first, second)))
    told = listing.options.matrix == "symmetric"
    once = pairs == len(first) and (m > 2 or told)  # each pair comes in one order only
    if once and apart.all() and pairs == m * (m - 1) // 2 and not listing.options.counts:
        raise ValueError(
            f"{listing.span}: no action meets itself, and the two payoffs have no constant "
            "sum to tell how it would fare: add those rows, or if the columns count games, head "
            "them wins and losses"
        )
    mirrors = means.values[~apart]
    even = listing.options.counts or (mirrors[:, 0] == mirrors[:, 1]).all()
    if (once and even and pairs == m * (m + 1) // 2) or (told and listing.options.counts):
        schema.rows, schema.mirrored = rows if listing.options.counts else means, True
        schema.notes.say("each pair comes once, so the game is symmetric" * once)


def _read_one_payoff(
    schema: Schema, listing: Listing, sides: Sequence[Column], column: Column, pooled: bool
) -> None:
    """Lay out a list with one number for each pair, with its owner as the rows."""
    pair, options = list(sides), listing.options
    pooled = pooled or is_gauntlet(pair, options)
    if not options.action_columns:
        turned = is_reversed(pair)
        turned ^= speaks_of_second(column, pair[::-1] if turned else pair)
        if turned != is_loss_rate(column.heading):
            pair.reverse()
            schema.reseated = not (options.scores and is_task(sides[0].heading))
    values, counts, *_, note = _one_payoff(listing, pair, column, pooled)
    known = values[~np.isnan(values)]
    if options.scores and options.counts and pooled and _are_signs(known):
        values, note = (values + 1) / 2, "read 1, 0 and -1 as a win, a draw and a loss"
    shares = _are_shares(column, known)
    games = [c for c in listing.columns if c.kind == "count" and c is not column and c.numeric]
    if shares and len(games) == 1 and all(c.isdigit() or not c for c in games[0].levels):
        counts = listing.numbers(games, gaps=True)[0] * [1, 0]
        values[counts[:, 0] == 0] = np.nan  # a rate of no games
        counts[np.isnan(values[:, 0])] = 0  # games with no rate

    whose = f"read {shown(column.heading)} as the payoff to {shown(pair[0].heading)}"
    schema.notes.say(note, whose * (listing.header and not options.scores))
    schema.rows = rows = gather(listing, pair, values, pooled)
    table = _means(schema, rows).laid_out(listing)
    schema.table = dataclasses.replace(table, shares=shares, wins=column.kind == "wins")
    schema.layout, schema.mirrored = PAIRINGS, pooled and bool(np.diff(rows.played, axis=0).all())
    _count_results(schema, listing, rows, counts)
    # An opposite cell is taken as 1 minus the rate, which is wrong if draws count for nothing.
    gaps = np.isnan(table.values[0])
    drawn = any(c.kind == "draws" and any(map(holds_number, c.sample)) for c in listing.columns)
    if shares and drawn and pooled and (gaps != gaps.T).any():
        remedy = "give wins and losses, or if it does, leave the draws out with drop= (--drop)"
        schema.notes.guess(f"{shown(column.heading)} is taken to count a draw as half", remedy)
    if pair[0] is sides[0]:
        _settle_columns(schema, listing, pair, [column])


def _one_payoff(listing: Listing, pair: Sequence[Column], column: Column, pooled: bool) -> Results:
    """A column's numbers, with NaN for a gap."""
    cells, options = column.cells, listing.options
    place = functools.partial(listing.place, column=column)
    try:
        found = as_results(cells, *listing.numbers([column], gaps=True))
    except ValueError:
        found = read_results(cells, place, listing.grid.delimiter, "", options)
        gaps = np.flatnonzero(np.isnan(found.values[:, 0]))
        unread = (cells[k] for k in gaps if pair[0].cells[k] != pair[1].cells[k])
        if found.values.shape[1] > 1 or any(map(holds_number, unread)):
            raise
    values = found.values[:, 0]
    check_one_scale(values, found.fractions, lambda k: (place(k), cells[k]), options, pooled)
    return found


def _are_signs(values: Array) -> bool:
    return {-1, 1} <= set(np.unique(values)) <= {-1, 0, 1}


def _are_shares(column: Column, values: Array) -> bool:
    """Whether a column holds shares won, by its heading or its per cent signs."""
    if is_rate(column) or any(cell.endswith("%") for cell in column.sample):
        return True
    told = column.kind == "wins" or (not column.kind and words.RATES.describe(column.heading))
    return bool(told and ((values >= 0) & (values <= 1)).all() and (values % 1).any())


def _count_results(schema: Schema, listing: Listing, rows: Rows, counts: Array | None) -> None:
    """Give the table the matches behind its shares. A score of 1, 0.5 or 0 may be one match."""
    assert schema.table
    scores = rows.values[:, 0]
    known = ~np.isnan(scores)  # a blank is a match that has no result
    single = listing.options.counts and known.any() and np.isin(scores[known], _SCORES).all()
    if counts is None and single:
        counts = np.column_stack([known, scores == 0.5]).astype(float)
    if counts is None or (listing.options.repeats and not listing.options.counts):
        return
    won = np.nan_to_num(scores) * counts[:, 0]
    totals = rows._replace(values=np.column_stack([won, counts])).totalled(mean=False)
    wins, games, draws = totals.laid_out(listing).values
    if len(totals.lines) < len(scores):  # the rows of a pair weigh as their matches do
        schema.table = schema.table.holding(wins / np.where(games > 0, games, np.nan))
    schema.table = dataclasses.replace(schema.table, counts=np.array([games, draws]))


def _means(schema: Schema, rows: Rows) -> Rows:
    """The means of repeated profiles, if the caller allows repeats."""
    if not (schema.options.repeats or schema.options.counts):
        return rows
    means = rows.totalled(mean=True)
    said = f"took the means of {len(rows.lines):,} rows for {len(means.lines):,} profiles"
    schema.notes.say(said * (len(means.lines) < len(rows.lines) and not schema.options.counts))
    return means


def _settle_columns(
    schema: Schema, listing: Listing, actions: Sequence[Column], payoffs: Sequence[Column]
) -> None:
    """Record the columns as options would name them, if the file has them as they are."""
    used = [*actions, *payoffs]
    names = [listing.title_of(column) for column in used]
    if len(set(names)) == len(used) and len(payoffs) in {1, len(actions)} and not listing.tidied:
        schema.settings["action_columns"] = names[: len(actions)]
        schema.settings["payoff_columns"] = names[len(actions) :]


def is_rate(column: Column) -> bool:
    """Whether a column is headed as the share won or lost."""
    return is_win_rate(column.heading) or is_loss_rate(column.heading)


def read_payoffs(listing: Listing, columns: Sequence[Column], paired: bool) -> tuple[Array, str]:
    """The columns' numbers, less any errors as in 3.1 ± 0.2."""
    errors = ""
    if all(column.recorded and "±" in column.cells[0] for column in columns):
        errors = "the errors after ± are left out"
        columns = [
            Column(c.at, c.heading, [cell.partition("±")[0].strip() for cell in c.cells])
            for c in columns
        ]
    values, note = listing.numbers(columns, paired, gaps=listing.options.counts and not paired)
    return values, joined(note, errors)


def are_players(actions: list[Column], payoffs: list[Column]) -> bool:
    """Whether the payoffs' headings name the players, or are made alike."""
    headings = [column.heading for column in payoffs]
    if in_player_order([column.heading for column in actions], headings)[1]:
        return True
    kinds = {column.kind for column in payoffs}
    return kinds == {"payoff"} or (len(kinds) == 1 and are_siblings(headings))


def check_payoffs(listing: Listing, actions: list[Column], payoffs: list[Column]) -> None:
    """Refuse a column that looks like a count or an error, unless its heading vouches for it."""
    headings = [[column.heading for column in each] for each in (actions, payoffs)]
    if len(payoffs) < 2 or (listing.header and in_player_order(*headings)[1]):
        return
    doubted = listing.header and not are_players(actions, payoffs)
    if not doubted and (len(actions) > 2 or (ranks(headings[1]) and len(headings[1][0]) > 1)):
        return
    values = np.nan_to_num(read_payoffs(listing, payoffs, False)[0])
    for at, other in (-1, 0), (0, -1):
        looks = _looks_like(values[:, at], values[:, other])
        beside = None if actions[2:] else _beside_rates(actions, values[:, at], values[:, other])
        if beside is not None:
            looks = looks or beside
        elif not doubted or payoffs[at].kind == "payoff":
            continue
        if looks:
            raise ValueError(
                f"{listing.start}: the column {shown(listing.title_of(payoffs[at]))} could hold "
                f"{looks}, and not a player's payoffs"
            )
    measured = any(name in words.MEASURES or name in words.COSTS for name in headings[1])
    if measured and not are_siblings(headings[1]):
        raise ValueError(
            f"{listing.start}: the columns {quoted(headings[1])} could measure "
            "different things, and not be the players' payoffs"
        )


def _looks_like(column: Array, other: Array) -> str:
    whole = bool((column == column.round()).all())
    size = np.abs(other).max()
    if whole and column.min() >= 1:
        larger = column.min() / 2 > size or other.min() < 0 < column.min() - 4
        unlike = larger or (other != other.round()).any()
        return "counts" if unlike or (np.ptp(column) == 0 and column[0] > 1) else ""
    return "errors" if not whole and column.min() >= 0 and column.max() < size / 3 else ""


def _beside_rates(pair: list[Column], column: Array, rates: Array) -> str | None:
    """None unless opposite rows' rates add up, and then "counts" if they agree in the column."""
    if not 0 <= rates.min() < rates.max() <= 100 or np.isin(rates, [0, 1]).all():
        return None
    rows = {both: k for k, both in enumerate(zip(*(each.cells for each in pair), strict=True))}
    here = [k for (a, b), k in rows.items() if (b, a) in rows]
    there = [rows[b, a] for a, b in rows if (b, a) in rows]
    sums = rates[here] + rates[there]
    if len(here) < 4 or not any(np.allclose(sums, unit, rtol=0.02) for unit in (1, 100)):
        return None
    whole = column.min() >= 1 and (column == column.round()).all()
    return "counts" if whole and np.array_equal(column[here], column[there]) else ""
