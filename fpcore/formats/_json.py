"""JSON: a document within limits."""

import itertools
import json
import re
from typing import Any

import numpy as np

from fpcore.formats import _roles
from fpcore.formats._options import Options, Reading, shown

MAX_JSON_BYTES = 2**27
MAX_NESTING = 40  # 30 players' payoffs, within a few objects

_PIECE = 1 << 20


def read(text: bytes, options: Options) -> Reading:
    """Read a game from JSON text."""
    document = parse_document(text)
    if _roles.is_role_document(document):
        if options.scores:
            raise ValueError("the file holds a role game, but a table of scores is needed")
        return Reading(_roles.read_document(document))
    raise ValueError(f"line 1: the JSON holds no game: {document!r:.40}")


def parse_document(text: bytes) -> Any:
    """Parse JSON that is within the limits."""
    if len(text) > MAX_JSON_BYTES:
        raise ValueError(f"the file is past the limit of {MAX_JSON_BYTES:,} bytes of JSON")
    _check_nesting(text)
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: the JSON is not valid: {error.msg}") from None


def _check_nesting(text: bytes) -> None:
    outside = b"".join(re.sub(rb"\\.", b"", text).split(b'"')[::2])
    codes, depth = np.frombuffer(outside, np.uint8), 0
    for start in range(0, len(codes), _PIECE):
        piece = codes[start : start + _PIECE] | 32  # makes braces of brackets
        depths = depth + np.cumsum((piece == ord("{")).astype(int) - (piece == ord("}")))
        if depths.max() > MAX_NESTING:
            raise ValueError(f"the file is nested past the limit of {MAX_NESTING} levels")
        depth = depths[-1]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        twice = next(a for a, b in itertools.pairwise(keys) if a == b)
        raise ValueError(f"the key {shown(twice)} comes twice in one object")
    return members
