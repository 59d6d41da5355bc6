"""lrsnash's input: the numbers of rows and of columns, and then each player's matrix."""

import re

from fpcore.formats._lone import read_lone_matrix
from fpcore.formats._options import Options
from fpcore.formats._reading import Reading
from fpcore.formats._tokens import Tokens, count_words
from fpcore.games.table._game import adopt

_COMMENT = re.compile(rb"^[ \t]*[#*].*", re.MULTILINE)
_HEAD = re.compile(rb"\s*([1-9][0-9]{0,8})[ \t]+([1-9][0-9]{0,8})[ \t]*\n")
_RUN_ON = re.compile(rb"\s*([1-9][0-9]{0,8})\s+([1-9][0-9]{0,8})\s")
_REMARKS = re.compile(rb"\n[ \t]*[A-Za-z]{2}(?<!nan)(?<![Ii]n)(?<![Nn]a)")
_SAMPLE = 1 << 16  # bytes by which the layout is judged
_GAP = re.compile(rb"\n[ \t]*\n")


def read(text: bytes, options: Options) -> Reading:
    """Read both matrices, or one if the file has no more."""
    numbers = _numbers(text)
    tokens = Tokens(numbers)
    shape = tokens.count("the number of rows"), tokens.count("the number of columns")
    size = shape[0] * shape[1]
    # Two blocks with one matrix's worth of numbers are a file that is cut short.
    lone = count_words(numbers) == 2 + size and len(re.findall(rb"\n\s*\n", numbers.strip())) != 2
    payoffs = tokens.empty_table(shape, size if lone else 2 * size, "payoff")
    tokens.fill(payoffs[0] if lone else payoffs)
    if lone:
        return read_lone_matrix(payoffs[0], options, "line 1: ")
    return Reading(adopt(payoffs)).noting("read lrsnash's layout: the two counts, then each matrix")


def is_lrsnash(text: bytes, options: Options) -> bool:
    """Whether the first line holds two counts, and not a matrix's first row."""
    start = _COMMENT.sub(b"", text[:4096])
    if not _HEAD.match(start):
        return bool(_RUN_ON.match(start)) and _runs_on(_numbers(text), options)
    numbers = _numbers(text)
    head = _HEAD.match(numbers)
    if not head or re.search(rb"[,;|]", numbers):
        return False
    m, k = int(head[1]), int(head[2])
    count, body = count_words(numbers) - 2, numbers[head.end() - 1 :].rstrip()
    lines = len(re.findall(rb"\S[^\n]*", body[:_SAMPLE]))
    gaps = len(re.findall(rb"\n\s*\n", body[:_SAMPLE]))
    parted = 0 < gaps < lines or (m == 1 and gaps == 2)  # and not just double-spaced
    widths = {len(line.split()) for line in body[:_SAMPLE].splitlines()[:200]} - {0}
    first = len(body.lstrip().partition(b"\n")[0].split())
    if first != 2 or (widths != {2} and count == 2 * m * k):
        two_blocks = k > 2 and parted and gaps == 2 and lines <= 2 * m + 1  # perhaps cut short
        return count in {m * k, 2 * m * k} or two_blocks
    if count == 2 * m * k and not parted and not options.matrix:
        raise _both()
    return parted and (count == 2 * m * k or (k == 2 and bool(_GAP.match(body))))


def _runs_on(numbers: bytes, options: Options) -> bool:
    """Whether payoffs follow the counts on their line, as lrsnash's own reader allows.

    Lines of one length are a matrix, and a single line could be either.
    """
    counts = _RUN_ON.match(numbers)
    if not counts or re.search(rb"[,;|]", numbers):
        return False
    m, k = int(counts[1]), int(counts[2])
    if count_words(numbers) != 2 + 2 * m * k:
        return False
    widths = [len(words) for words in map(bytes.split, numbers[:_SAMPLE].splitlines()) if words]
    if len(widths) == 1 and min(m, k) > 1 and not options.matrix:
        raise _both()
    opens_as_gametracer = widths[0] == m + 1 or (widths[0] == 1 and widths[1:2] == [m])
    uneven = len(set(widths if len(numbers) <= _SAMPLE else widths[:-1])) > 1
    return uneven and not opens_as_gametracer


def _both() -> ValueError:
    return ValueError(
        "line 1: the numbers read both as lrsnash's layout and as a matrix: pass "
        "format='lrsnash' or matrix= (--format lrsnash, --matrix)"
    )


def _numbers(text: bytes) -> bytes:
    """The text without comment lines, and without the remarks that may follow the matrices."""
    text = _COMMENT.sub(b"", text)
    remarks = _REMARKS.search(text)
    return text[: remarks.start()] if remarks else text
