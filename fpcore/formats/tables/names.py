"""Tell when two names are one."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from fpcore.formats._options import composed
from fpcore.formats.tables.words import tokens
from fpcore.games._labels import find

_MOST_ABBREVIATED = 200
_AGAINST = re.compile(r"^(?:vs|v|versus|against|gegen|contr[eao]|против)[._ ]+|^[对対]")
_TRIMMINGS = re.compile(r"^#?\d+[.):] +| *[(\[][^()[\]]*[)\]]$|[*†‡¹²³⁴]+$")


def match_names(rows: Sequence[str], columns: Sequence[str]) -> dict[int, int]:
    """The column of each row's name, by the strictest spelling that matches the most."""
    if list(rows) == list(columns):
        return {i: i for i, name in enumerate(rows) if name}
    found = {i: j for i, j in enumerate(find(rows, columns)) if j is not None and rows[i]}
    found = found if len(set(found.values())) == len(found) else {}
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
