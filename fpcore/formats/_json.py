"""JSON, and nested lists that are nearly JSON: a document within limits."""

import json
import re
from typing import Any

import numpy as np

from fpcore.formats import _roles
from fpcore.formats._literal import as_object, parse_literal
from fpcore.formats._nested import read_nested
from fpcore.formats._nested_keys import OUTER_KEYS
from fpcore.formats._numerals import check_length
from fpcore.formats._options import Options
from fpcore.formats._reading import Reading

MAX_JSON_BYTES = 2**27
MAX_NESTING = 40  # 30 players' payoffs, within a few objects
MAX_VALUES = 10_000_000

_NEXT_LINE = re.compile(r"\}( *\n\s*)(?=\{)")
_BY_PANDAS = re.compile(rb'\s*\{\s*"[^"]*":\{')  # with no space after the colon
_PIECE = 1 << 20


def read(text: bytes, options: Options) -> Reading:
    """Read a game from JSON text."""
    document = parse_document(text)
    if _roles.is_role_document(document):
        if options.scores:
            raise ValueError("the file holds a role game, but a table of scores is needed")
        if options.counts:
            return _roles.read_samples(document, options)
        return Reading(_roles.read_document(document))
    reading = read_nested(document, options)
    if _BY_PANDAS.match(text) and reading.findings and reading.findings[0].text == OUTER_KEYS:
        raise ValueError(
            "line 1: this is JSON as pandas writes it, whose outer keys are the columns, unless "
            'orient="index" made them the rows. If they are the columns, pass transpose=True '
            "(--transpose), and otherwise transpose=False (--no-transpose)"
        )
    return reading


def parse_document(text: bytes) -> Any:
    """Parse JSON, lines of it, or lists as a program prints them, within the limits."""
    if len(text) > MAX_JSON_BYTES:
        raise ValueError(f"the file is past the limit of {MAX_JSON_BYTES:,} bytes of JSON")
    _check_structure(text)
    source, joins = _NEXT_LINE.subn(r"},\1", text.decode())
    if joins and source.lstrip().startswith("{"):  # an object to a line
        source = f"[{source}]"
    try:
        return json.loads(source, object_pairs_hook=as_object, parse_int=_integer)
    except json.JSONDecodeError as error:
        if re.match(r'[\s\[]*\{\s*"', source) and not re.search(r"None|True|False|: ?\(", source):
            raise ValueError(f"line {error.lineno}: the JSON is not valid: {error.msg}") from None
    return parse_literal(text, MAX_NESTING)


def _integer(text: str) -> int:
    check_length(text)
    return int(text)


def _check_structure(text: bytes) -> None:
    """Count the levels and the values outside the strings, before any is built."""
    codes = np.frombuffer(text.replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    depth = quotes = values = 0
    for start in range(0, len(codes), _PIECE):
        piece = codes[start : start + _PIECE]
        seen = quotes + np.cumsum(piece == ord('"'))
        quotes, bare = seen[-1], piece[seen % 2 == 0]
        opening, closing = (bare | 32 == ord(brace) for brace in "{}")  # or a bracket
        depths = depth + np.cumsum(opening.astype(int) - closing)
        if depths.max(initial=0) > MAX_NESTING:
            at = start + np.flatnonzero(seen % 2 == 0)[(depths > MAX_NESTING).argmax()]
            line = 1 + np.count_nonzero(codes[:at] == ord("\n"))
            raise ValueError(f"line {line}: the nesting is past the limit of {MAX_NESTING} levels")
        depth += opening.sum() - closing.sum()
        values += opening.sum() + np.count_nonzero(bare == ord(","))
        if values > MAX_VALUES:
            raise ValueError(f"the file is past the limit of {MAX_VALUES:,} values")
