"""Look names up in the lists of ``vocabulary.ini``: ``name in words.TOTALS``."""

import configparser
import functools
import importlib.resources
import re
import unicodedata

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_TOKEN = re.compile(r"[\u3040-\u9fff\uac00-\ud7af%]|[^\W\d_\u3040-\u9fff\uac00-\ud7af]+|\d+")
_LONGEST = 200  # characters of a heading that are looked at


def tokens(name: str) -> list[str]:
    """A name's words and numbers, without case or accents. Each East Asian sign is a word."""
    return _spaced(name[:_LONGEST]).split()


@functools.lru_cache(maxsize=1024)
def _spaced(name: str) -> str:
    letters = unicodedata.normalize("NFKD", _CAMEL.sub(" ", name)).casefold()
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(_TOKEN.findall(unicodedata.normalize("NFC", bare)))


class Words:
    """One list of the vocabulary."""

    def __init__(self, entries: str) -> None:
        self._entries = entries.split()

    @functools.cached_property
    def _pattern(self) -> re.Pattern[str]:
        choices = []
        for entry in sorted(self._entries, key=len, reverse=True):
            text = " ".join(tokens(entry)) + r"\S*" * entry.endswith("*")
            choices.append(f"^{text}$" if entry[0] == "=" else text)
        return re.compile(rf"(?<!\S)(?:{'|'.join(choices)})(?!\S)")

    def __contains__(self, name: str) -> bool:
        return bool(self._pattern.search(_spaced(name[:_LONGEST])))

    def removed(self, name: str) -> str:
        """The name's other words."""
        return self._pattern.sub("", _spaced(name[:_LONGEST])).strip()

    def describe(self, name: str) -> bool:
        """Whether the name is one of these, with at most such words as "row" or "score" added."""
        return name in self and not _LISTS["FILLER"].removed(self.removed(name))


def _load() -> dict[str, Words]:
    parser = configparser.ConfigParser(interpolation=None)
    file = importlib.resources.files("fpcore.formats.tables") / "vocabulary.ini"
    parser.read_string(file.read_text("utf-8"))
    return {key.upper(): Words(text) for part in parser.values() for key, text in part.items()}


_LISTS = _load()


def __getattr__(name: str) -> Words:
    if name not in _LISTS:
        raise AttributeError(f"the vocabulary has no list {name!r}")
    return _LISTS[name]
