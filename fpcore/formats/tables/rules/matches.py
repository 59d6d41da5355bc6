"""A list of matches or of their tallies: who won each, or how often each side won."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore.formats._observations import NO_COUNTS
from fpcore.formats._options import quoted, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import is_blank
from fpcore.formats.tables.columns import Column, Listing, count_profiles, coverage, is_one_pool
from fpcore.formats.tables.cross import share_won
from fpcore.formats.tables.headings import in_player_order, is_qualified, is_win_rate
from fpcore.formats.tables.results import DRAW, LOSS, TURNED, WIN, read_records
from fpcore.formats.tables.rows import gather
from fpcore.formats.tables.rules.outcomes import Outcomes, read_outcomes
from fpcore.formats.tables.rules.sides import find_sides, is_gauntlet, is_reversed, speaks_of_second
from fpcore.formats.tables.rules.tidying import without_actions
from fpcore.formats.tables.schema import MATCHES, TALLIES, Schema


class _Tally(NamedTuple):
    counts: Array  # a row of the first side's wins, losses and draws for each row of the list
    used: list[Column]
    note: str
    single: bool = False  # whether each match is in one row only, as in a log
    sized: bool = True  # whether the counts are of matches, and not only in their proportions


def by_results(schema: Schema) -> bool:
    """Whether two columns name who met, and others tell how it went."""
    assert schema.listing
    if not (pair := find_sides(schema.listing)):
        return False
    return read_matches(schema, schema.listing, pair[::-1] if is_reversed(pair) else pair)


def read_matches(schema: Schema, whole: Listing, sides: Sequence[Column]) -> bool:
    """Lay out the share that each action won against each other, if some column tells it."""
    listing = without_actions(schema, whole, sides)
    pair = listing.same(sides, whole)
    tally = _tally(listing, pair, [column for column in listing.columns if column not in pair])
    if not tally:
        return False
    if not (tally.single or schema.drop.given) and (subtotal := _subtotal(pair, tally.counts)):
        guess = not words.TOTALS.describe(subtotal)
        schema.notes.leave_out("action", [subtotal], "the others' sum", guess)
        schema.settle_drop("column", [subtotal])
        fewer = listing.keeping([k for k, cell in enumerate(pair[1].cells) if cell != subtotal])
        return read_matches(schema, fewer, fewer.same(pair, listing))
    schema.notes.say(tally.note)
    listing.leave_out_all_but([*pair, *tally.used])

    pooled = pair[0].kind == "winner" or any(map(is_one_pool, {tuple(pair), tuple(sides)}))
    pooled = pooled or is_gauntlet(pair, listing.options)
    schema.rows = gather(listing, pair, tally.counts, pooled).totalled(mean=False)
    table = schema.rows.laid_out(listing)
    counts = np.nan_to_num(table.values, copy=False)
    if pooled:
        counts = _in_either_seat(schema, counts, tally.single)
    shares, games = share_won(*counts)
    known = games if tally.sized else None
    schema.table = dataclasses.replace(table.holding(shares), counts=known, shares=True)
    schema.owned = pooled and tally.used[0].kind in {"winner", "loser"}
    schema.layout = MATCHES if tally.single and tally.counts.max() <= 1 else TALLIES
    return True


def _in_either_seat(schema: Schema, counts: Array, single: bool) -> Array:
    """Give each pair's matches to both of its cells, and none to an action against itself."""
    counts[:, np.eye(counts.shape[1], dtype=bool)] = 0
    opposite = counts[TURNED].transpose(0, 2, 1)
    seated = counts.any(axis=0) & opposite.any(axis=0)
    total: Array = counts + opposite
    if not single and seated.any() and np.array_equal(counts[:, seated], opposite[:, seated]):
        total[:, seated] /= 2  # each side lists the same matches
    elif seated.any():
        schema.notes.say("matches in either seat count together")
    schema.twice = True
    return total


def _tally(listing: Listing, pair: Sequence[Column], rest: list[Column]) -> _Tally | None:
    """The fullest account of the results: counts, then a rate, then who won."""
    counted = _by_counts(listing, pair, rest) or _by_records(listing, pair, rest)
    rated = any(column.numeric and is_win_rate(column.heading) for column in rest)
    if rated and not counted and count_profiles(pair) == listing.size:
        return None
    if [column.kind for column in pair] == ["winner", "loser"]:
        return _by_sides(listing, pair, rest, counted)
    spare = [column for column in rest if not counted or column not in counted.used]
    try:
        outcomes = read_outcomes(listing, pair, spare)
    except ValueError:
        if not counted:
            raise
        outcomes = None
    if outcomes and not (counted and _sums_up(outcomes, counted)):
        return _weighted(listing, pair, spare, outcomes)
    return counted or _by_goals(listing, pair, rest)


def _sums_up(outcomes: Outcomes, tally: _Tally) -> bool:
    """Whether the winner is just who won more games. If not, the counts are of something else."""
    if tally.used[0].heading in words.SCORES and tally.counts.sum(axis=1).max() < 10:
        return False
    lead, each = tally.counts[:, WIN] - tally.counts[:, LOSS], np.array(outcomes.each)
    return not (lead[each == WIN] < 0).any() and not (lead[each == LOSS] > 0).any()


def _subtotal(pair: Sequence[Column], counts: Array) -> str:
    """An opponent that is no action, and whose counts are the sums of each action's others."""
    strangers = [name for name in pair[1].levels if name not in pair[0].levels]
    if not strangers or len(pair[1].levels) < 4 or count_profiles(pair) < len(counts):
        return ""
    _, own = np.unique(pair[0].cells, return_inverse=True)
    for name in dict.fromkeys([strangers[0], strangers[-1]]):
        signs = np.array([-1 if cell == name else 1 for cell in pair[1].cells])
        if not any(np.bincount(own, signs * column).any() for column in counts.T):
            return name
    return ""


def _weighted(
    listing: Listing, pair: Sequence[Column], rest: list[Column], outcomes: Outcomes
) -> _Tally:
    """A match for each row, or as many as a column counts where like matches are grouped."""
    each, column, how = outcomes
    counts = np.eye(3)[np.asarray(each)]
    whole = [c for c in rest if c is not column and all(map(str.isdigit, c.sample))]
    whole = [c for c in whole if c.heading in words.FREQUENCIES or not c.kind]
    told = [c for c in whole if c.heading in words.FREQUENCIES]
    if whole and count_profiles([*pair, column]) == listing.size:
        grouped = _are_grouped(listing, pair, column)
        if len(told) == 1 and (grouped or pair[0].kind == "winner"):
            note = f"read {shown(told[0].heading)} as the number of matches, {how}"
            return _Tally(counts * _counts(listing, told), [column, *told], note, True)
        if grouped and len(whole) == 1 and len(rest) == 2 and not whole[0].coded:
            raise ValueError(
                f"{listing.start}: the column {shown(listing.title_of(whole[0]))} could count the "
                "matches that ended so: head it 'count', or delete it"
            )
    return _Tally(counts, [column], _read_as_shares(len(each), how), True)


def _read_as_shares(matches: int, how: str) -> str:
    return f"read {matches:,} match{'es' * (matches != 1)} as the share won, {how}"


def _are_grouped(listing: Listing, pair: Sequence[Column], outcome: Column) -> bool:
    """Whether pairs come several times, but once for each outcome."""
    return count_profiles(pair) / 0.7 <= listing.size == count_profiles([*pair, outcome])


def _by_sides(
    listing: Listing, pair: Sequence[Column], rest: list[Column], counted: _Tally | None
) -> _Tally:
    """The sides are headed winner and loser."""
    outcomes = Outcomes([WIN] * listing.size, pair[0], f"by {shown(pair[0].heading)}")
    if counted and count_profiles(pair) == listing.size and _sums_up(outcomes, counted):
        return counted
    if draws := [column for column in rest if column.kind == "draws"]:
        raise ValueError(
            f"{listing.start}: beside a winner and a loser, the column {shown(draws[0].heading)} "
            "leaves the results unclear: list the two sides and the winner, which may be 'draw'"
        )
    return _weighted(listing, pair, rest, outcomes)


def _by_counts(listing: Listing, pair: Sequence[Column], rest: list[Column]) -> _Tally | None:
    """Columns count two of the wins, the losses and all the games."""
    for rates in False, True:
        fitting = [c for c in rest if c.numeric and (c.heading in words.RATES) == rates]
        wins, losses, draws, games, winners = (
            [column for column in fitting if column.kind == kind]
            for kind in ("wins", "losses", "draws", "count", "winner")
        )
        if len(winners) == 2 and all(column.coded for column in winners):  # a flag for each side
            wins = winners
        headings = [column.heading for column in pair]
        if len(wins) == 2 and not losses:
            if len({is_qualified(column.heading, headings) for column in wins}) > 1:
                continue
            order, _ = in_player_order(headings, [column.heading for column in wins])
            wins, losses = [wins[order[0]]], [wins[order[1]]]
        games = [column for column in games if all(map(_is_whole, column.sample))]
        sides = [*wins, *losses]
        if len(sides) == 2 and sides[0].kind == sides[1].kind and _are_signed(sides):
            return None  # what each side wins
        # Beside a number of games, a column headed "win" may hold a rate.
        lone = len(sides) == len(games) == 1 and all(map(_is_count, sides[0].sample))
        if lone and sides[0].levels.keys() == {"0", "1"} and _are_grouped(listing, pair, sides[0]):
            return None
        if len(draws) < 2 and (len(wins) == len(losses) == 1 or lone):
            break
    else:
        return None
    used = [*sides, *games[:lone], *draws]
    values = _counts(listing, used)
    counts = np.zeros((listing.size, 3))
    counts[:, : len(used)] = values
    if lone:
        counts[:, LOSS] -= counts[:, WIN] + counts[:, DRAW]
        if counts.min() < 0:
            return None
    elif len(used) == 2 and len(games) == 1:
        undecided = np.nan_to_num(listing.numbers(games, gaps=True)[0][:, 0]) - values.sum(axis=1)
        if undecided.min() >= 0 and undecided.any():
            counts[:, DRAW], used = undecided, [*used, *games]
    whose = False
    if used[1].kind != used[0].kind:
        whose = speaks_of_second(used[0], pair)
    elif len(used) == 2 and coverage(pair) == 1 and np.ptp(values.sum(axis=1)) < 1e-9:
        return None  # these are the two players' payoffs as they stand
    names = quoted([column.heading for column in used])
    note = f"read the columns {names} as the share won by {shown(listing.title_of(pair[whose]))}"
    single = counts.sum(axis=1).max() <= 1 and count_profiles(pair) < listing.size
    tally = _Tally(counts[:, TURNED] if whose != (not wins) else counts, used, note, single)
    return _times_games(listing, rest, tally) if rates else tally


def _times_games(listing: Listing, rest: list[Column], rates: _Tally) -> _Tally:
    """Turn rates of wins, losses and draws into counts, if an estimate needs them."""
    if not listing.options.counts:
        return rates._replace(sized=False)
    games = [c for c in rest if c.kind == "count" and c.numeric and c not in rates.used]
    if len(games) != 1 or not all(map(_is_whole, games[0].sample)):
        raise ValueError(f"{listing.start}: {NO_COUNTS}")
    whole = rates.counts.sum(axis=1, keepdims=True)
    counts = rates.counts * _counts(listing, games) / np.where(whole > 0, whole, 1)
    return _Tally(counts, [*rates.used, *games], rates.note)


def _are_signed(columns: list[Column]) -> bool:
    return any(cell[:1] in {"-", "−"} and cell[1:] for each in columns for cell in each.sample)


def _is_whole(cell: str) -> bool:
    return "%" not in cell and not cell.partition(".")[2].strip("0")[:2]


def _is_count(cell: str) -> bool:
    return _is_whole(cell.removesuffix(".5")) and not (cell.startswith("0,") and cell != "0,5")


def _counts(listing: Listing, columns: list[Column]) -> Array:
    values, _ = listing.numbers(columns, gaps=True)
    if (np.isnan(values) != np.isnan(values[:, :1])).any():
        listing.numbers(columns)  # a pair that never met has no count at all: name the odd gap
    values = np.nan_to_num(values)
    if (wrong := (values < 0) | (values > 1e15)).any():
        row, at = np.argwhere(wrong)[0]
        cell = shown(columns[at].cells[row])
        raise ValueError(f"{listing.place(row, columns[at])}: {cell} is no count of games")
    return values


def _by_records(listing: Listing, pair: Sequence[Column], rest: list[Column]) -> _Tally | None:
    """One column holds records such as 12-8-1, results such as 1-0, or scores such as 3-1."""
    columns = [c for c in rest if c.recorded and c.kind not in {"record", "spread"}]
    if len(columns) != 1 or any(c.numeric and c.kind in {"wins", "payoff"} for c in rest):
        return None
    column = columns[0]
    records, note = read_records(list(column.levels), f"{listing.grid.title} {column.heading}")
    if not records:
        return None
    known = {*records, "*"}  # chess marks an unfinished game so
    if odd := next((c for c in column.levels if c not in known and not is_blank(c)), ""):
        place = listing.place(column.cells.index(odd), column)
        raise ValueError(f"{place}: {shown(odd)} is not a record such as 12-8, as other cells are")
    counts = np.array([records.get(cell, (0, 0, 0)) for cell in column.cells])
    whose = speaks_of_second(column, pair)
    first, second = (each.heading for each in pair)
    chess = ("black" in first.lower() and "white" in second.lower()) and counts.sum(1).max() <= 1
    if (chess or first in words.GUESTS) and not (whose or listing.options.action_columns):
        raise ValueError(
            f"{listing.start}: a result's first number could be for {shown(first)} or for "
            f"{shown(second)}: put that side first in action_columns=, and pass payoff_columns= "
            "(--action-columns, --payoff-columns)"
        )
    counts = counts[:, TURNED] if whose else counts
    if _are_goals(pair, columns) and not counts[:, DRAW].any():
        played = np.array([cell in records for cell in column.cells])
        return _higher_wins(np.where(played, counts[:, WIN], np.nan), counts[:, LOSS], columns)
    note = f"{note} by {shown(listing.title_of(pair[whose]))}"
    note += ", each point counting as a match" * (column.heading in words.SCORES)
    return _Tally(counts, columns, note, single=counts.sum(axis=1).max() <= 1)


def _by_goals(listing: Listing, pair: Sequence[Column], rest: list[Column]) -> _Tally | None:
    """Two columns hold each side's goals."""
    scores = [column for column in rest if column.numeric and column.heading in words.SCORES]
    if len(scores) != 2 or listing.options.repeats or not _are_goals(pair, scores):
        return None
    if not is_one_pool(pair) or any(map(str.__eq__, *(column.cells for column in pair))):
        return None
    order, _ = in_player_order(*([c.heading for c in each] for each in (pair, scores)))
    values, _ = listing.numbers([scores[k] for k in order], gaps=True)
    return _higher_wins(values[:, 0], values[:, 1], scores)


def _are_goals(pair: Sequence[Column], scores: list[Column]) -> bool:
    """Whether a score is that of one match, and not a count of games won."""
    grounds = all(c.heading in words.HOSTS or c.heading in words.GUESTS for c in pair)
    return grounds or scores[0].heading in words.GOALS


def _higher_wins(own: Array, other: Array, used: list[Column]) -> _Tally:
    """A match without a score was not played."""
    counts = np.stack([own > other, own < other, own == other], axis=1).astype(float)
    return _Tally(counts, used, _read_as_shares(int(counts.sum()), "by the higher score"), True)
