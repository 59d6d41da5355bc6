"""What a heading says: what its column holds, and which player it speaks of."""

import itertools
from collections.abc import Sequence

from fpcore.formats.tables import words
from fpcore.formats.tables.words import tokens

# The first list that has a word of the heading gives its kind.
_KINDS = [
    ("spread", words.SPREADS),
    ("winner", words.WINNERS),
    ("loser", words.LOSERS),
    ("outcome", words.OUTCOMES),
    ("draws", words.DRAWS),
    ("losses", words.LOSSES),
    ("wins", words.WINS),
    ("count", words.SIZES),
    ("payoff", words.PAYOFFS),
    ("count", words.COUNTS),
    ("record", words.RECORDS),
]
_ORDINALS = [
    *(list(map(str, range(start, 40))) for start in (0, 1)),
    list("abcdefghijklmnopqrstuvwxyz"),
    ["i", "ii", "iii", "iv"],
    ["first", "second", "third"],
    ["one", "two", "three"],
    ["row", "col"],
    ["row", "column"],
    ["x", "y", "z"],
]


def kind_of(heading: str) -> str:
    """What a list's column holds, by its heading, or "" if that does not tell."""
    if heading in {"±", "+/-"}:
        return "spread"
    if heading in words.WINS and heading in words.LOSSES:
        return "outcome"
    if heading in words.WINNERS and heading in words.DRAWS:
        return "draws"
    return next((kind for kind, known in _KINDS if heading in known), "")


def is_win_rate(text: str) -> bool:
    """Whether a heading or a title speaks of the share of games won."""
    return (text in words.WINS and text in words.RATES) or text in words.SHARES


def is_loss_rate(text: str) -> bool:
    """Whether it speaks of the share of games lost."""
    return text in words.LOSSES and text in words.RATES and text not in words.WINS


def is_statistic(name: str) -> bool:
    """Whether a name speaks of counts, errors or standings, as no action's does."""
    kinds = words.COUNTS, words.STANDINGS, words.SPREADS, words.TALLIES
    told = is_win_rate(name) or any(kind.describe(name) for kind in kinds)
    return told and name not in words.EXTREMES and name not in words.ORDINARY


def is_summary(name: str) -> bool:
    """Whether a name is that of a total or a mean, as in a pivot table's margins."""
    both = words.TOTALS.describe(words.MEANS.removed(name))
    return both or any(k.describe(name) for k in (words.TOTALS, words.MEANS, words.EVERYTHING))


def is_task(heading: str) -> bool:
    """Whether a heading stands over what agents are scored on."""
    return heading in words.TASKS and not words.LABELLING.removed(words.TASKS.removed(heading))


def stance(heading: str) -> int:
    """1 if a heading speaks of the side that keeps the table, -1 of its opponent, or else 0."""
    return -1 if heading in words.OPPONENTS else int(heading in words.OWN)


def subject(heading: str) -> list[str]:
    """A heading's words, up to any such as "against" that turn to the other side."""
    return list(itertools.takewhile(lambda word: word not in words.AGAINST, tokens(heading)))


def is_qualified(heading: str, sides: Sequence[str]) -> bool:
    """Whether a heading narrows its result to a part of the match, as "toss_winner" does."""
    results = words.WINNERS, words.LOSERS, words.OUTCOMES, words.WINS, words.LOSSES
    for kind in *results, words.OPPONENTS, words.OWN, words.UNQUALIFYING, words.FILLER:
        heading = kind.removed(heading)
    return not set(tokens(heading)) <= {word for side in sides for word in tokens(side)}


def cost_warning(heading: str) -> str:
    """What to say of payoffs whose heading suggests that less is better."""
    warning = "the payoffs may be costs, but more is taken to be better: if not, negate them"
    return warning * (heading in words.COSTS)


def are_seats(headings: Sequence[str]) -> bool:
    """Whether headings count the players, as A, B and u1, u2 do."""
    told = all(h in words.PLAYERS or h in words.PAYOFFS or len(h) == 1 for h in headings)
    return told and ranks(headings) is not None


def tags(headings: Sequence[str]) -> list[list[str]]:
    """The words that tell each heading from the others."""
    parts = list(map(tokens, headings))
    if len(parts) > 1 and all(len(each) == 1 for each in parts):  # ua, ub
        stem = _shared_start([each[0] for each in parts])
        if all(len(each[0]) == stem + 1 for each in parts):
            return [[each[0][stem:]] for each in parts]
    common = set.intersection(*map(set, parts))
    return [[word for word in each if word not in common] for each in parts]


def _shared_start(texts: Sequence[str]) -> int:
    """How many first letters the words have in common."""
    differing = (k for k, letters in enumerate(zip(*texts, strict=False)) if len(set(letters)) > 1)
    return next(differing, min(map(len, texts)))


def are_siblings(headings: Sequence[str]) -> bool:
    """Whether headings are made alike, as u1 and u2 are, or gain_buyer and gain_seller."""
    own, parts = tags(headings), list(map(tokens, headings))
    if all(len(each) == 1 and len(each[0]) == 1 for each in own):
        return True
    return len(set(map(len, parts))) == 1 and all(own) and len(own[0]) < len(parts[0])


def owner(said: Sequence[str], players: Sequence[str]) -> int | None:
    """The one player whose heading the words point to."""
    scores = [
        max((_likeness(word, tag) for word in said for tag in own), default=0)
        for own in tags(players)
    ]
    return scores.index(max(scores)) if max(scores) and scores.count(max(scores)) == 1 else None


def _likeness(word: str, tag: str) -> float:
    if word == tag:
        return 1000
    if word.isdigit() or tag.isdigit():
        return 0
    if len(tag) > 3 and tag in word:  # a compound
        return len(tag)
    stem = _shared_start([word, tag])
    inflected = stem >= max(4, len(tag) - 2)
    return stem if inflected or stem == len(word) else 0


def ranks(headings: Sequence[str]) -> tuple[list[int], bool] | None:
    """Each heading's place in a count such as 1, 2 or A, B, and whether the count is in digits."""
    own = tags(headings)
    for series in _ORDINALS:
        count = series[: len(own)]
        found = [[count.index(word) for word in each if word in count] for each in own]
        if sorted(found) == [[k] for k in range(len(own))]:
            return [k for (k,) in found], count[0].isdigit()
    return None


def in_player_order(players: Sequence[str], headings: Sequence[str]) -> tuple[list[int], bool]:
    """Which heading is each player's, and whether the headings name the players."""
    n = len(players)
    counted, seats = ranks(headings), ranks(players)
    if counted and seats and counted[1] and seats[1]:  # even if one counts from 0
        return [counted[0].index(seat) for seat in seats[0]], True
    owners = [owner(own, players) for own in tags(headings)]
    stances = [[stance(name) for name in each] for each in (players, headings)]
    if n == 2 and owners == [None, None] and stances[1][0] != stances[1][1]:  # own and other
        first, second = (each[0] < each[1] for each in stances)
        return [0, 1] if first == second else [1, 0], True
    known = [player for player in owners if player is not None]
    if known and len(set(known)) == len(known):
        # A lone initial is too little to move a column by.
        whole = any(len(w) > 2 and owner([w], players) in known for t in tags(headings) for w in t)
        if len(known) == n or (whole and len(known) == n - 1):
            spare = owners.index(None) if len(known) < n else 0
            return [owners.index(i) if i in known else spare for i in range(n)], len(known) == n
    places = seats[0] if seats and counted and counted[1] and len(players[0]) > 1 else range(n)
    return [counted[0].index(place) for place in places] if counted else list(range(n)), False
