"""The two columns of a list that name who met, and which of them a result belongs to."""

import itertools
from collections.abc import Sequence

from fpcore.formats._options import Options
from fpcore.formats.tables import words
from fpcore.formats.tables.columns import MOST_NAMED, Column, Listing, share_names
from fpcore.formats.tables.headings import is_task, owner, ranks, stance, subject, tags


def find_sides(listing: Listing) -> Sequence[Column] | None:
    """The two columns that name who met."""
    named = [column for column in listing.columns if column.named][:MOST_NAMED]
    plain = [column for column in named if column.kind not in {"winner", "loser", "outcome"}]
    plain = [column for column in plain if not column.recorded or column.at < 2]
    pairs = [each for each in itertools.combinations(plain, 2) if share_names(*each)]
    ends = [[c for c in listing.columns if c.kind == kind] for kind in ("winner", "loser")]
    if all(ends):
        # Of winner_id, winner_name and winner_hand, the names are the words that vary most.
        best = [max(each, key=lambda c: (c.named, len(c.sample))) for each in ends]
        met = any(share_names(best[0], column) for column in plain)
        flags = len(best[0].sample) < 3 and len(plain) == 2  # the winner is a side, as "home" is
        if share_names(*best) and not (met or flags or (best[0].numeric and len(plain) == 2)):
            return best
        if not pairs and (len(plain) != 2 or len(ends[0]) > 1):
            return best
    if not pairs and (numbered := _numbered_teams(listing)):
        return numbered
    if len(plain) < 2:
        free = [column for column in listing.columns if column.kind != "record"]
        kinds = {column.kind for column in free[2:] if len(column.heading) > 1}
        lettered = {"W", "L"} <= {c.heading for c in free[2:]} and not free[0].heading.isupper()
        recorded = any(column.recorded for column in free[2:])
        told = kinds & {"winner", "wins", "outcome"} or lettered or recorded
        return free[:2] if told and free[1].numeric and share_names(*free[:2]) else None
    if not pairs:
        free = [column for column in plain if column.kind != "record"]
        return free if len(free) == 2 else None
    most = max(min(len(column.sample) for column in each) for each in pairs)
    pairs = [each for each in pairs if min(len(column.sample) for column in each) >= most - 1]
    # Of three columns with the same names, one must be the winner, or there are three players.
    for each in pairs:
        third = {c for other in pairs for c in other if c not in each and share_names(c, each[0])}
        if all(_is_one_of(column, each) for column in third):
            return each
    return None


def _numbered_teams(listing: Listing) -> Sequence[Column] | None:
    """The home and the away side, where they go by numbers and two more columns hold scores."""
    numeric = [column for column in listing.columns if column.numeric]
    scores = [column for column in numeric if column.heading in words.SCORES]
    hosts, guests = (
        [column for column in numeric if column.heading in ground and column not in scores]
        for ground in (words.HOSTS, words.GUESTS)
    )
    if len(scores) == 2 and hosts and guests and share_names(hosts[0], guests[0]):
        return sorted([hosts[0], guests[0]], key=lambda column: column.at)
    return None


def _is_one_of(column: Column, pair: Sequence[Column]) -> bool:
    """Whether the column's names are those of one side or the other, row by row."""
    pool = pair[0].levels | pair[1].levels
    rows = zip(column.cells, pair[0].cells, pair[1].cells, strict=True)
    return all(cell in (one, other) or cell not in pool for cell, one, other in rows)


def is_gauntlet(pair: Sequence[Column], options: Options) -> bool:
    """Whether one agent alone is to be rated from its matches, so that its opponents are too."""
    alone = len(pair[0].levels) == 1 and not is_task(pair[1].heading)
    return alone and options.scores and options.counts


def is_reversed(pair: Sequence[Column]) -> bool:
    """Whether the headings put the opponent first, as "villain, hero" and "p2, p1" do."""
    headings = [column.heading for column in pair]
    first, second = map(stance, headings)
    if first != second:
        return first < second
    seats = ranks(headings)
    return bool(seats and seats[0] == [1, 0])


def speaks_of_second(column: Column, pair: Sequence[Column]) -> bool:
    """Whether a heading gives its results to the second side, as "opp_wins" does."""
    said = subject(column.heading)
    side = side_named([word for word in said if len(word) > 1 or word not in "pwu"], pair)
    return stance(" ".join(said)) < 0 if side is None else side == 1


def side_named(own: Sequence[str], pair: Sequence[Column], whole: str = "") -> int | None:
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
