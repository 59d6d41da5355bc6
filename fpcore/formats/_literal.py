"""Nested lists as Python, NumPy, MATLAB or Mathematica print them, and lines of tuples."""

import collections
import itertools
import re
from typing import Any

from fpcore.formats._options import shown
from fpcore.formats._text import line_at

MAX_PASTED_BYTES = 2**23

_STRING = rb"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
_CALL = rb"(?:\w{1,20}\.){0,2}(?:[aA]rray|[mM]atrix|[tT]ensor)\("
_WRAPPED = rb"(?:np|numpy)\.\w{1,12}\(([^()\s]{1,50})\)"
_TOKEN = re.compile(
    rb"(?P<skip>[ \t,]+|#[^\n]*|\b(?:dtype|device)=[\w.':]+)|(?P<string>%b)|(?P<call>%b)|%b"
    rb"|(?P<mark>[][(){}:;=\n])|(?P<word>[^][(){}:;=,\s]+)" % (_STRING, _CALL, _WRAPPED)
)
_OPENING = re.compile(
    rb"(?:\s*#[^\n]*\n){0,50}\s*(?:[A-Za-z_]\w{0,50} *= *(?:%b|[\[{])|%b\s*[\[(]|[\[({]\s*[\[({]"
    rb"""|[\[({]\s*['"]|\[[-+\d., ]{1,9999};[-+\d.,; \n]+\]\s*;?\s*\Z"""
    rb"|\[(?:[-+\d./]{1,50}[, ] *){2,9999}[-+\d./]{1,50} *\],?\s*\n\s*\[)" % (_CALL, _CALL)
)
_CLOSING = {b"[": b"]", b"(": b")", b"{": b"}"}
_CONSTANTS = {"None": None, "null": None, "True": True, "False": False}


def is_literal(start: bytes) -> bool:
    """Whether a text opens as nested lists do, and no table of cells does."""
    return bool(_OPENING.match(start))


def parse_literal(text: bytes, deepest: int) -> Any:
    """The lists, tuples and dicts of a text. Numbers stay text, and nothing is evaluated."""
    if len(text) > MAX_PASTED_BYTES:
        raise ValueError(
            f"line 1: the lists are not valid JSON, and past the limit of {MAX_PASTED_BYTES:,} "
            "bytes for other nested lists"
        )
    stack: list[tuple[bytes, list[Any]]] = [(b"", [])]
    for token in _TOKEN.finditer(text):
        kind, (opener, items), mark = token.lastgroup, stack[-1], token[0]
        try:
            if kind == "call" or mark in _CLOSING:
                if len(stack) > deepest:
                    raise ValueError(f"the nesting is past the limit of {deepest} levels")
                stack.append((mark, []))
            elif mark in _CLOSING.values():
                if _CLOSING.get(opener[-1:]) != mark:
                    raise ValueError(f"{shown(mark.decode())} closes nothing")
                stack.pop()
                stack[-1][1].append(_closed(opener, items))
            elif kind == "string":
                items.append(re.sub(r"\\(['\"\\])", r"\1", mark[1:-1].decode()))
            elif kind == "mark":
                items.append(mark)
            elif kind != "skip":
                word = (mark if kind else token[token.lastindex or 0]).decode()
                items.append(_CONSTANTS.get(word, word))
        except ValueError as error:
            raise ValueError(f"line {line_at(text, token.start())}: {error}") from None
    if len(stack) > 1:
        raise ValueError(f"line {line_at(text, len(text.rstrip()))}: a bracket is never closed")
    items = [item for item in stack[0][1] if item not in (b"\n", b";")]
    try:
        found = _members(items, b"=") if b"=" in items else _closed(b"[", items)
    except ValueError as error:
        raise ValueError(f"line 1: {error}") from None
    return found[0] if len(items) == 1 else found


def _closed(opener: bytes, items: list[Any]) -> Any:
    flat = opener == b"[" and not any(isinstance(item, list | tuple | dict) for item in items)
    if flat and b";" in items:  # MATLAB's rows
        runs = itertools.groupby(items, lambda item: isinstance(item, bytes))
        return [list(run) for is_mark, run in runs if not is_mark]
    items = [item for item in items if item != b"\n"]
    if opener == b"{" and (b":" in items or not items):
        return _members(items, b":")
    if odd := next((item for item in items if isinstance(item, bytes)), None):
        raise ValueError(f"{shown(odd.decode())} stands in a list")
    if len(opener) > 1 and items:  # array(...)
        return items[0]
    return tuple(items) if opener == b"(" else items


def _members(items: list[Any], sign: bytes) -> dict[Any, Any]:
    keys, values = items[::3], items[2::3]
    parts = (part for key in keys for part in (key if isinstance(key, tuple) else [key]))
    signed = items[1::3] == [sign] * len(keys) and items.count(sign) == len(keys)
    if len(items) % 3 or not signed or not all(isinstance(part, str) for part in parts):
        raise ValueError(f"expected names, each with {shown(sign.decode())} and a value")
    return as_object(list(zip(keys, values, strict=True)))


def as_object(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    """A dict, if no key would hide another."""
    members = dict(pairs)
    if len(members) < len(pairs):
        twice = collections.Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the key {shown(str(twice))} comes twice in one object")
    return members
