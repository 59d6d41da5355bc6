"""Tell when two names are one, and which player a heading speaks of."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from fpcore.formats._options import shown
from fpcore.formats.tables.words import tokens

_AGAINST = re.compile(r"^(?:vs|v|versus|against)[._ ]+")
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


def composed(name: str) -> str:
    """The name in the one Unicode form in which names are compared."""
    return unicodedata.normalize("NFC", name)


def listed(names: Sequence[str], total: int | None = None) -> str:
    """The first few items, and how many more there are."""
    more = (len(names) if total is None else total) - len(names[:4])
    return ", ".join(names[:4]) + f" and {more:,} more" * (more > 0)


def left_out(what: str, names: Sequence[str]) -> str:
    """The note on rows or columns that are no part of the game."""
    if not names:
        return ""
    quoted = listed(list(map(shown, names)))
    return f"the {what}s {quoted} are left out" if names[1:] else f"the {what} {quoted} is left out"


def match_names(rows: Sequence[str], columns: Sequence[str]) -> dict[int, int]:
    """The column of each row's name, in any Unicode form, case or spacing, or after "vs"."""
    if list(rows) == list(columns):
        return {i: i for i, name in enumerate(rows) if name}
    found: dict[int, int] = {}
    for key in composed, _loose:
        side, top = list(map(key, rows)), {key(name): j for j, name in enumerate(columns)}
        pairs = {i: top[name] for i, name in enumerate(side) if name and name in top}
        repeated = len(top) + max(list(columns).count("") - 1, 0) < len(columns)
        if not repeated and len(set(pairs.values())) == len(pairs) > len(found):
            found = pairs
    return found


def _loose(name: str) -> str:
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"(?<=\D)[\s_.-]+|[\s_]+", "", _AGAINST.sub("", folded))


def resemble(one: str, other: str) -> bool:
    """Whether one name could be the other, misspelt or cut short."""
    a, b = one[:50].casefold(), other[:50].casefold()
    return bool(a and b) and (a in b or b in a or difflib.SequenceMatcher(None, a, b).ratio() > 0.7)


def is_series(names: Sequence[str]) -> bool:
    """Whether names differ only in a number, or are single letters in order."""
    if all(len(name) == 1 and name.isalpha() for name in names):
        return all(ord(name) == ord(names[0]) + k for k, name in enumerate(names))
    shapes = {re.sub(r"[-+]?[0-9][0-9.,]*|\b(?:[IVX]+|[A-Z])$", "#", name) for name in names}
    return len(shapes) == 1 and "#" in shapes.pop()


def tags(headings: Sequence[str]) -> list[list[str]]:
    """The words that tell each heading from the others."""
    words = list(map(tokens, headings))
    if len(words) > 1 and all(len(each) == 1 for each in words):  # ua, ub
        stem = _shared_start([each[0] for each in words])
        if all(len(each[0]) == stem + 1 for each in words):
            return [[each[0][stem:]] for each in words]
    common = set.intersection(*map(set, words))
    return [[word for word in each if word not in common] for each in words]


def _shared_start(words: Sequence[str]) -> int:
    """How many first letters the words have in common."""
    differing = (k for k, letters in enumerate(zip(*words, strict=False)) if len(set(letters)) > 1)
    return next(differing, min(map(len, words)))


def are_siblings(headings: Sequence[str]) -> bool:
    """Whether headings are made alike, as u1 and u2 are, or gain_buyer and gain_seller."""
    own, words = tags(headings), list(map(tokens, headings))
    if all(len(each) == 1 and len(each[0]) == 1 for each in own):
        return True
    return len(set(map(len, words))) == 1 and all(own) and len(own[0]) < len(words[0])


def owner(words: Sequence[str], players: Sequence[str]) -> int | None:
    """The one player whose heading the words point to."""
    scores = [
        max((_likeness(word, tag) for word in words for tag in own), default=0)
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
    known = [player for player in owners if player is not None]
    if known and len(set(known)) == len(known):
        # A lone initial is too little to move a column by.
        whole = any(len(w) > 2 and owner([w], players) in known for t in tags(headings) for w in t)
        if len(known) == n or (whole and len(known) == n - 1):
            spare = owners.index(None) if len(known) < n else 0
            return [owners.index(i) if i in known else spare for i in range(n)], len(known) == n
    return [counted[0].index(i) for i in range(n)] if counted else list(range(n)), False
