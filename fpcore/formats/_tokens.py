"""A cursor over the words, strings and numbers of a text, with errors that name the line."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from fpcore._base import limits
from fpcore._base.checks import check_payoff_count
from fpcore._base.types import Array, Shape
from fpcore.formats import _numbers
from fpcore.formats._numerals import BLOCK, MAX_DIGITS, parse_number
from fpcore.formats._options import shown
from fpcore.formats._text import line_at

_SPACES = re.compile(rb"\s*")
_ODD_SPACES = tuple(space.encode() for space in "\u00a0\u2009\u202f\u3000\u200b\ufeff")
_TOKEN = re.compile(
    rb'[{}",]|(?:(?!%b)[^\s{}",]){0,%d}' % (b"|".join(_ODD_SPACES), 4 * MAX_DIGITS + 4)
)
_CLOSING_QUOTE = re.compile(rb'"(?<!\\")')


class Tokens:
    """Braces, quotes and commas are tokens of their own; spaces separate the rest."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        self.position = 0

    def error(self, message: str) -> ValueError:
        """An error on the cursor's line, or on the last line with text if nothing is left."""
        position = self.position if self.peek() else len(self.text.rstrip())
        return ValueError(f"line {line_at(self.text, position)}: {message}")

    def unexpected(self, wanted: str) -> ValueError:
        """An error that sets the next token against what should be there."""
        token = self.peek()
        found = "a quoted string" if token == '"' else shown(token)
        instead = f"found {found}" if token else "the file ends"
        return self.error(f"expected {wanted}, but {instead}")

    @contextlib.contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Give the cursor's line to the errors of checks that know no lines."""
        try:
            yield
        except ValueError as error:
            raise self.error(str(error)) from None

    def peek(self) -> str:
        """Move to the next token and return it, or return "" at the end."""
        while True:
            self.position = self._end_of(_SPACES)
            if not self.text.startswith(_ODD_SPACES, self.position):
                return self.text[self.position : self._end_of(_TOKEN)].decode(errors="replace")
            self.position += 2 if self.text[self.position] < 0xE0 else 3

    def _end_of(self, pattern: re.Pattern[bytes]) -> int:
        match = pattern.match(self.text, self.position)
        return match.end() if match else self.position

    def take(self, *choices: str) -> bool:
        """Pass the next token if it is one of these, in either case."""
        token = self.peek()
        found = token.isascii() and token.upper() in choices
        self.position += found * len(token)
        return found

    def expect(self, token: str, purpose: str) -> None:
        """Pass a token that must come next."""
        if not self.take(token):
            raise self.unexpected(f"{token!r} {purpose}")

    def string(self, wanted: str) -> str:
        """Read a quoted string, in which only a quote is ever escaped."""
        if self.peek() != '"':
            raise self.unexpected(f"{wanted} in double quotes")
        close = _CLOSING_QUOTE.search(self.text, self.position + 1)
        if not close:
            raise self.error(f"the quote that opens {wanted} is never closed")
        content = self.text[self.position + 1 : close.start()]
        self.position = close.end()
        return content.decode().replace('\\"', '"')

    def count(self, wanted: str, limit: int = limits.MAX_PAYOFFS) -> int:
        """Read a positive integer."""
        token = self.peek()
        if not re.fullmatch("0*[1-9][0-9]*", token):
            raise self.unexpected(f"{wanted}, a whole number from 1")
        if len(token) > 20 or int(token) > limit:
            raise self.error(f"{wanted} is {shown(token)}, but the limit is {limit:,}")
        self.position += len(token)
        return int(token)

    def number(self, wanted: str) -> float:
        """Read one number."""
        token = self.peek()
        if token in {"", "{", "}", '"', ","}:
            raise self.unexpected(wanted)
        with self.placing_errors():
            value = parse_number(token)
        self.position += len(token.encode())
        return value

    def empty_table(self, shape: Shape, numbers: int, noun: str) -> Array:
        """Allocate payoffs, if the rest of the file has room for so many numbers."""
        with self.placing_errors():
            check_payoff_count(shape)
        if 2 * numbers - 1 > len(self.text) - self.position:
            for _ in self.blocks(numbers, noun):
                pass  # until the error that tells how many there are
        return np.empty((len(shape), *shape))

    def blocks(self, total: int, noun: str) -> Iterator[tuple[int, Array]]:
        """Read the numbers that end the file. Yield them in blocks, each with its offset."""
        for start in range(0, total, BLOCK):
            block = np.empty(min(BLOCK, total - start))
            done = 0
            while done < len(block):
                count, self.position = _numbers.scan_numbers(self.text, self.position, block[done:])
                done += count
                if done < len(block):
                    block[done] = self.number(f"{noun} {start + done + 1:,} of {total:,}")
                    done += 1
            yield start, block
        if self.peek():
            raise self.unexpected(f"the end of the file after {total:,} {noun}s")

    def fill(self, table: Array) -> None:
        """Read the payoffs that end the file into a view whose axes are in the file's order."""
        for start, block in self.blocks(table.size, "payoff"):
            table.flat[start : start + len(block)] = block


def count_words(text: bytes) -> int:
    """How many runs of text the spaces separate."""
    count = 0
    for start in range(0, len(text), BLOCK):
        count += len(text[start : start + BLOCK].split())
        if start and text[start - 1 : start].strip() and text[start : start + 1].strip():
            count -= 1  # a word that lies across two pieces
    return count
