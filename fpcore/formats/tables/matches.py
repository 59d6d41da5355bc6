"""A list of matches or of their tallies: who won each, or how often each side won."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore.formats._options import Reading, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import is_blank
from fpcore.formats.tables.columns import Column, Listing, count_profiles, coverage, share_names
from fpcore.formats.tables.names import (
    composed,
    in_player_order,
    listed,
    owner,
    ranks,
    resemble,
    tags,
)
from fpcore.formats.tables.pairings import Profiles, gather, is_one_pool, read_pairings, totalled
from fpcore.formats.tables.results import read_records

_WIN, _LOSS, _DRAW = range(3)
_MOST_NAMED = 8  # columns that are tried as the two sides
_NOBODY = {"none", "nobody", "no winner"}
_TRUTHS = {"true": _WIN, "yes": _WIN, "y": _WIN, "false": _LOSS, "no": _LOSS, "n": _LOSS}


class _Tally(NamedTuple):
    counts: Array  # a row of the first side's wins, losses and draws for each row of the list
    used: list[Column]
    note: str


def read_matches(listing: Listing, pair: Sequence[Column] | None = None) -> Reading | None:
    """Read the share that each action won against each other. Return None if no column tells."""
    pair = pair or find_sides(listing)
    if not pair:
        return None
    rest = [column for column in listing.columns if column not in pair]
    if pair[0].heading in words.OPPONENTS and pair[1].heading not in words.OPPONENTS:
        pair = pair[::-1]
    for tell in _by_sides, _by_counts, _by_winner, _by_records, _by_outcome:
        if tally := tell(listing, pair, rest):
            break
    else:
        return None

    pooled = is_one_pool(pair) or pair[0].kind == "winner"
    profiles = gather(listing, pair, tally.counts, pooled)
    notes = [tally.note, listing.unused([*pair, *tally.used])]
    if pooled:
        profiles, seated = _in_either_seat(profiles)
        notes.insert(1, "matches in either seat count together" * seated)
    totals = totalled(profiles, mean=False)
    if pooled:
        totals = totals.mirrored([_LOSS, _WIN, _DRAW])
    wins, _, draws = totals.values.T
    games = totals.values.sum(axis=1)
    shares = np.divide(wins + draws / 2, games, out=np.full(len(games), np.nan), where=games > 0)
    return read_pairings(listing, pair, totals._replace(values=shares[:, None]), True, *notes)


def find_sides(listing: Listing) -> Sequence[Column] | None:
    """The two columns that name who met."""
    named = [column for column in listing.columns if column.named][:_MOST_NAMED]
    plain = [column for column in named if column.kind not in {"winner", "loser", "outcome"}]
    plain = [column for column in plain if not column.recorded or column.at < 2]
    if len(plain) < 2:
        ends = [[c for c in listing.columns if c.kind == kind] for kind in ("winner", "loser")]
        if all(ends):
            return ends[0][0], ends[1][0]
        free = [column for column in listing.columns if column.kind != "record"]
        kinds = {column.kind for column in free[2:] if len(column.heading) > 1}
        lettered = {"W", "L"} <= {c.heading for c in free[2:]} and not free[0].heading.isupper()
        told = (
            kinds & {"winner", "wins", "outcome"} or lettered or any(c.recorded for c in free[2:])
        )
        return free[:2] if told and free[1].numeric and share_names(*free[:2]) else None
    pairs = [each for each in itertools.combinations(plain, 2) if share_names(*each)]
    if not pairs:
        free = [column for column in plain if column.kind != "record"]
        return free if len(free) == 2 else None
    most = max(min(len(column.sample) for column in each) for each in pairs)
    pairs = [each for each in pairs if min(len(column.sample) for column in each) >= most - 1]
    # Of three columns with the same names, one must be the winner, or there are three players.
    sides = [
        each
        for each in pairs
        if all(
            _is_one_of(c, each)
            for other in pairs
            for c in other
            if c not in each and share_names(c, each[0])
        )
    ]
    return sides[0] if sides else None


def _is_one_of(column: Column, pair: Sequence[Column]) -> bool:
    """Whether the column's names are those of one side or the other, row by row."""
    pool = pair[0].levels | pair[1].levels
    rows = zip(column.cells, pair[0].cells, pair[1].cells, strict=True)
    return all(cell in (one, other) or cell not in pool for cell, one, other in rows)


def _in_either_seat(profiles: Profiles) -> tuple[Profiles, bool]:
    """Count each match for the action that comes first, and none of an action against itself."""
    first, second = profiles.played
    turned = first > second
    seated = bool(
        np.intersect1d((first << 32 | second)[~turned], (second << 32 | first)[turned]).size
    )
    counts = np.where(turned[:, None], profiles.values[:, [_LOSS, _WIN, _DRAW]], profiles.values)
    counts[first == second] = 0
    return profiles._replace(played=np.sort(profiles.played, axis=0), values=counts), seated


def _one_each(outcomes: Sequence[int], used: list[Column], how: str) -> _Tally:
    note = f"read {len(outcomes):,} matches as the share won, {how}"
    return _Tally(np.eye(3)[np.asarray(outcomes)], used, note)


def _by_sides(listing: Listing, pair: Sequence[Column], rest: list[Column]) -> _Tally | None:
    """The sides are headed winner and loser, perhaps with a count of such matches."""
    if [column.kind for column in pair] != ["winner", "loser"]:
        return None
    tally = _one_each([_WIN] * listing.size, [], f"by {shown(pair[0].heading)}")
    counts = [column for column in rest if column.numeric and column.kind in {"count", "wins"}]
    if any(column.kind == "draws" for column in rest) or len(counts) > 1:
        raise ValueError(
            f"{listing.start}: beside a winner and a loser, the columns "
            f"{listed([shown(c.heading) for c in rest if c.kind])} leave the results unclear: "
            "list the two sides and the winner, which may be 'draw'"
        )
    if counts and count_profiles(pair) == listing.size:
        note = f"read {shown(counts[0].heading)} as the number of wins"
        return _Tally(tally.counts * _counts(listing, counts), counts, note)
    return tally


def _by_counts(listing: Listing, pair: Sequence[Column], rest: list[Column]) -> _Tally | None:
    """Columns count the wins, and the losses or all the games."""
    for rates in False, True:
        wins, losses, draws, games = (
            [
                c
                for c in rest
                if c.numeric and c.kind == kind and (c.heading in words.RATES) == rates
            ]
            for kind in ("wins", "losses", "draws", "count")
        )
        if len(wins) == 2 and not losses:
            order, _ = in_player_order([c.heading for c in pair], [c.heading for c in wins])
            wins, losses = [wins[order[0]]], [wins[order[1]]]
        if (
            len(wins) == 1
            and len(draws) < 2
            and (len(losses) == 1 or (not losses and len(games) == 1))
        ):
            break
    else:
        return None
    used = [*wins, *(losses or games), *draws]
    values = _counts(listing, used)
    counts = np.zeros((listing.size, 3))
    counts[:, : len(used)] = values
    if not losses:
        counts[:, _LOSS] -= counts[:, _WIN] + counts[:, _DRAW]
        if counts.min() < 0:
            return None
    elif len(used) == 2 and len(games) == 1:
        undecided = listing.numbers(games)[0][:, 0] - values.sum(axis=1)
        if undecided.min() >= 0 and undecided.any():
            counts[:, _DRAW], used = undecided, [*used, *games]
    if used[1].kind == "wins":
        if len(used) == 2 and coverage(pair) == 1 and np.ptp(values.sum(axis=1)) < 1e-9:
            return None  # these are the two players' payoffs as they stand
    elif speaks_of_second(wins[0], pair):
        counts = counts[:, [_LOSS, _WIN, _DRAW]]
    headings = listed([shown(column.heading) for column in used])
    return _Tally(counts, used, f"read the columns {headings} as the share won")


def speaks_of_second(column: Column, pair: Sequence[Column]) -> bool:
    """Whether a column's heading names the second side."""
    own = [word for word in words.tokens(column.heading) if len(word) > 1 or word not in "pwu"]
    return _side(own, pair) == 1


def _counts(listing: Listing, columns: list[Column]) -> Array:
    values, _ = listing.numbers(columns)
    if (wrong := (values < 0) | (values > 1e15)).any():
        row, at = np.argwhere(wrong)[0]
        cell = shown(columns[at].cells[row])
        raise ValueError(f"{listing.place(row, columns[at])}: {cell} is no count of games")
    return values


def _by_winner(listing: Listing, pair: Sequence[Column], rest: list[Column]) -> _Tally | None:
    """A column names the winner, or the winner's side."""
    if sum(column.kind == "payoff" and not _is_score(column) for column in rest) == 2:
        return None
    told = [column for column in rest if column.kind in {"winner", "loser"}]
    told += [c for c in rest if c.kind in {"outcome", "wins"} and c.named and not c.recorded]
    told.sort(key=lambda column: not share_names(column, pair[0]))
    others = [c for c in rest if c.named and not c.kind and c.heading not in words.STARTERS]
    unheaded = len(others) == 1 and not any(c.kind == "payoff" or c.recorded for c in rest)
    fault = None
    for column in told or (others if unheaded else []):
        outcomes = _winners(column, pair)
        drawn = _unknown_draw(column, pair, outcomes)
        if drawn:
            outcomes = [_DRAW if outcome < 0 else outcome for outcome in outcomes]
        if -1 not in outcomes and set(outcomes) != {_DRAW}:
            if column.kind == "loser":
                outcomes = [(_LOSS, _WIN, _DRAW)[outcome] for outcome in outcomes]
            nobody = any(is_blank(cell) or cell.lower() in _NOBODY for cell in column.sample)
            how = f"by the column {shown(listing.title_of(column))}"
            if drawn or nobody:
                how += f", {shown(drawn) if drawn else 'no winner'} being a draw"
            return _one_each(outcomes, [column], how)
        if -1 in outcomes and (column.kind == "winner" or 2 * outcomes.count(-1) < len(outcomes)):
            row = outcomes.index(-1)
            fault = fault or ValueError(
                f"{listing.place(row, column)}: {shown(column.cells[row])} does not tell whether "
                f"{shown(pair[0].cells[row])} or {shown(pair[1].cells[row])} won: write the "
                "winner's name, or 'draw'"
            )
    if fault and not _by_outcome(listing, pair, rest):
        raise fault
    return None


def _unknown_draw(column: Column, pair: Sequence[Column], outcomes: list[int]) -> str:
    """The one word that is neither side's in several pairings, if no other word means a draw."""
    if set(outcomes) != {_WIN, _LOSS, -1} or 2 * outcomes.count(-1) > len(outcomes):
        return ""
    rows = zip(outcomes, column.cells, pair[0].cells, pair[1].cells, strict=True)
    odd = {(cell, frozenset(both)) for outcome, cell, *both in rows if outcome < 0}
    word, *others = {cell for cell, _ in odd}
    names = [*pair[0].sample, *pair[1].sample, pair[0].heading, pair[1].heading]
    is_name = any(resemble(word, name) if len(name) > 2 else word == name for name in names)
    plain = word.isalpha() and word not in words.MISHAPS and not is_name
    return word if plain and len(odd) > 1 and not others else ""


def _is_score(column: Column) -> bool:
    return not {"score", "points", "pts"}.isdisjoint(words.tokens(column.heading))


def _winners(column: Column, pair: Sequence[Column]) -> list[int]:
    """Each row's outcome for the first side, or -1 where the cell does not tell."""
    if len(column.levels) > len(pair[0].levels) + len(pair[1].levels) + 9:
        return [-1] * len(column.cells)
    drawn = {c for c in column.levels if c in words.DRAWS or is_blank(c) or c.lower() in _NOBODY}
    if any(c in words.DRAWS for c in drawn):  # then a match with no winner is no draw
        drawn = {c for c in drawn if c in words.DRAWS}
    keys = {name: composed(name) for each in (column, *pair) for name in each.levels}
    by_name = [
        _WIN if cell == one else _LOSS if cell == other else _DRAW if cell in drawn else -1
        for cell, one, other in zip(*(map(keys.get, c.cells) for c in (column, *pair)), strict=True)
    ]
    if -1 not in by_name:
        return by_name
    sides = {
        cell: None if cell in words.LOSSES else _side(words.WINS.removed(cell).split(), pair, cell)
        for cell in column.levels
    }
    if column.numeric:
        sides = _numbered_sides(column, pair)
    elif all(cell in words.WINS or cell in words.LOSSES or cell in drawn for cell in column.levels):
        sides = {cell: sides[cell] if len(words.tokens(cell)) > 1 else None for cell in sides}
    meanings = {
        c: _DRAW if c in drawn else -1 if side is None else side for c, side in sides.items()
    }
    by_side = list(map(meanings.__getitem__, column.cells))
    return min(by_name, by_side, key=lambda outcomes: outcomes.count(-1))


def _numbered_sides(column: Column, pair: Sequence[Column]) -> dict[str, int | None]:
    """Numbers for winners. A column of 0 and 1 is a side's number only if the headings are too."""
    numbers = {cell: cell.removesuffix(".0") for cell in column.levels}
    used, own = set(numbers.values()), tags([each.heading for each in pair])
    codes: dict[str, int] = {}
    if ["0"] in own and ["1"] in own:
        codes = {own[0][0]: _WIN, own[1][0]: _LOSS, "-1": _DRAW}
    elif "2" in used or used <= {"1", "-1"}:
        first = int(own == [["2"], ["1"]])
        codes = {"1": first, "0": _DRAW, "-1": _DRAW if "2" in used else 1 - first, "2": 1 - first}
    return {cell: codes.get(number) for cell, number in numbers.items()}


def _side(own: Sequence[str], pair: Sequence[Column], whole: str = "") -> int | None:
    """The side that some words point to, by its heading or by a count such as A, B."""
    headings = [column.heading for column in pair]
    if whole and whole in headings:
        return headings.index(whole)
    seats = ranks(headings)
    common = set(words.tokens(headings[0])) & set(words.tokens(headings[1]))
    own = [word for word in own if word not in common]
    side = owner(own, headings)
    if side is None and not (seats and seats[1] and "0" in itertools.chain(*tags(headings))):
        counted = {
            k for k, marks in enumerate(["1 a first", "2 b second"]) if {*marks.split()} & {*own}
        }
        if len(counted) == 1:
            return seats[0].index(counted.pop()) if seats else counted.pop()
    return side


def _by_records(listing: Listing, pair: Sequence[Column], rest: list[Column]) -> _Tally | None:
    """One column holds records such as 12-8-1, or results such as 1-0."""
    columns = [
        column for column in rest if column.recorded and column.kind not in {"record", "spread"}
    ]
    if len(columns) != 1 or any(c.numeric and c.kind in {"wins", "payoff"} for c in rest):
        return None
    column = columns[0]
    records, note = read_records(list(column.levels), f"{listing.grid.title} {column.heading}")
    if not records:
        return None
    if odd := next(
        (cell for cell in column.levels if cell not in records and not is_blank(cell)), ""
    ):
        place = listing.place(column.cells.index(odd), column)
        raise ValueError(f"{place}: {shown(odd)} is not a record such as 12-8, as other cells are")
    return _Tally(np.array([records.get(cell, (0, 0, 0)) for cell in column.cells]), columns, note)


def _by_outcome(listing: Listing, pair: Sequence[Column], rest: list[Column]) -> _Tally | None:
    """A column says whether one side won: in a word, or in a number if pairs meet repeatedly."""
    for column in rest:
        if len(column.sample) > 9 or column.kind not in {"outcome", "wins", ""}:
            continue
        cells = {cell: cell.lower().removesuffix(".0").replace(",", ".") for cell in column.levels}
        codes: dict[str, int] = {}
        if column.numeric and column.kind and count_profiles(pair) < listing.size:
            signed = "-1" in cells.values()
            codes = {"1": _WIN, "-1": _LOSS, "0": _DRAW} if signed else {"1": _WIN, "0": _LOSS}
            codes |= {} if signed else dict.fromkeys(["0.5", "1/2"], _DRAW)
        elif column.named:
            for outcome, kind in enumerate([words.WINS, words.LOSSES, words.DRAWS]):
                codes |= {cell: outcome for cell in cells.values() if kind.describe(cell)}
            if "v" in cells.values():  # as in French, Spanish and Portuguese
                codes = {"v": _WIN, "d": _LOSS, "e": _DRAW, "n": _DRAW}
            codes |= _TRUTHS if column.kind == "wins" and "v" not in codes else {}
        if all(cell in codes for cell in cells.values()):
            turned = column.kind and speaks_of_second(column, pair)
            order = (_LOSS, _WIN, _DRAW) if turned else (_WIN, _LOSS, _DRAW)
            meanings = {cell: order[codes[key]] for cell, key in cells.items()}
            whose = shown(listing.title_of(pair[bool(turned)]))
            how = f"the column {shown(listing.title_of(column))} being the result for {whose}"
            return _one_each(list(map(meanings.__getitem__, column.cells)), [column], how)
    return None
