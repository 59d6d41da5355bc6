"""Tell when two names are one, and which player a heading speaks of."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from fpcore.formats._options import shown
from fpcore.formats.tables.words import stance, tokens

_MOST_ABBREVIATED = 200
_AGAINST = re.compile(r"^(?:vs|v|versus|against|gegen|contr[eao]|против)[._ ]+|^[对対]")
_TRIMMINGS = re.compile(r"^#?\d+[.):] +| *[(\[][^()[\]]*[)\]]$|[*†‡¹²³⁴]+$")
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
    """The column of each row's name, by the strictest spelling that matches the most."""
    if list(rows) == list(columns):
        return {i: i for i, name in enumerate(rows) if name}
    found: dict[int, int] = {}
    places = {name: j for j, name in enumerate(columns)}
    for key in composed, _loose, _bare:
        if len(found) == min(len(rows), len(columns)):
            return found
        top = {key(name): j for name, j in places.items()}
        if len(top) + max(list(columns).count("") - 1, 0) < len(columns):
            continue  # some are repeated
        pairs = {i: top[name] for i, name in enumerate(map(key, rows)) if name and name in top}
        if len(set(pairs.values())) == len(pairs) > len(found):
            found = pairs
    return found or _abbreviated(rows, columns)


def _bare(name: str) -> str:
    """A name without its number in a list, its remark, its footnote mark or its accents."""
    letters = unicodedata.normalize("NFD", _loose(_TRIMMINGS.sub("", name[:200])) or name)
    return re.sub("[\u0300-\u036f]", "", letters)


def _abbreviated(rows: Sequence[str], columns: Sequence[str]) -> dict[int, int]:
    """The column of each row, if every column starts one name, or holds its initials."""
    if not 2 < len(rows) == len(columns) <= _MOST_ABBREVIATED:
        return {}
    forms = [(_bare(name), "".join(word[0] for word in tokens(name))) for name in rows]
    found = {}
    for j, short in enumerate(map(_bare, columns)):
        fits = [
            i for i, (name, first) in enumerate(forms) if name.startswith(short) or first == short
        ]
        if len(fits) != 1 or not short.isalpha():
            return {}
        found[fits[0]] = j
    return dict(sorted(found.items())) if len(found) == len(rows) else {}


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
