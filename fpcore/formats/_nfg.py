"""Gambit's .nfg. It lists ``payoffs.T``: by profile, with player 1's action changing fastest."""

import contextlib
import math
import re
import unicodedata
import urllib.parse
from collections.abc import Iterable
from typing import IO, Any

import numpy as np

from fpcore._base import limits
from fpcore._base.types import Array, Shape
from fpcore.formats import _numbers
from fpcore.formats._names import dump_names, load_names
from fpcore.formats._numerals import BLOCK, format_rows
from fpcore.formats._options import Options
from fpcore.formats._reading import Reading
from fpcore.formats._tokens import Tokens
from fpcore.games._labels import Labels
from fpcore.games.table._game import Game, adopt

# Starts a comment that holds the names which Gambit's labels cannot.
_EXACT_NAMES = "fpcore names, version 1: "


def read(text: bytes, options: Options) -> Reading:
    """Read either kind of action list with either kind of body."""
    tokens = Tokens(text)
    tokens.expect("NFG", "to start the file")
    tokens.expect("1", "as the format's version")
    if not tokens.take("R", "D"):
        raise tokens.unexpected("'R' or 'D' after 'NFG 1'")
    title = tokens.string("the title")
    players = _read_names(tokens, "the players' names", limits.MAX_PLAYERS)
    shape, actions = _read_actions(tokens, len(players))
    comment = tokens.string("the comment") if tokens.peek() == '"' else ""
    if tokens.take("{"):
        payoffs = _read_outcome_body(tokens, shape)
    else:
        payoffs = tokens.empty_table(shape, len(shape) * math.prod(shape), "payoff")
        tokens.fill(payoffs.T)
    names = {"title": title, "players": players, "actions": actions}
    return Reading(adopt(payoffs, **_exact_names(comment, names, shape)))


def write(game: Game, file: IO[bytes]) -> None:
    """Write a payoff body, a profile to a line.

    Labels and a comment are written only if the names need them, since OpenSpiel reads neither.
    """
    names: dict[str, Any] = {"title": game.title, "players": game.players, "actions": game.actions}
    safe = _without_clashes(**_for_gambit(**names))
    head = f"NFG 1 R {_quoted(safe['title'])} {_braced(safe['players'])}"
    if game.actions == Labels(game.shape).actions:
        head += f" {{ {' '.join(map(str, game.shape))} }}\n"
    else:
        actions = "\n  ".join(map(_braced, safe["actions"]))
        head += f"\n\n{{ {actions}\n}}\n"
    if safe != names:
        head += _quoted(_EXACT_NAMES + urllib.parse.quote(dump_names(game), safe=" ,:[]{}")) + "\n"
    file.write(f"{head}\n".encode())
    for lines in format_rows(game.payoffs.T, len(game.shape)):
        file.write("\n".join([*lines, ""]).encode())


def _read_names(tokens: Tokens, what: str, limit: int = limits.MAX_PAYOFFS) -> tuple[str, ...]:
    tokens.expect("{", f"before {what}")
    names = [tokens.string(f"the first of {what}")]
    while not tokens.take("}"):
        names.append(tokens.string(f"another of {what}"))
        if len(names) > limit:
            raise tokens.error(f"{what} are past the limit of {limit:,}")
    return tuple(names)


def _read_actions(tokens: Tokens, n: int) -> tuple[Shape, tuple[tuple[str, ...], ...] | None]:
    tokens.expect("{", "before the actions")
    labelled = tokens.peek() == "{"
    counts, labels = [], []
    for i in range(n):
        if tokens.peek() == "}":
            raise tokens.error(f"the file names {n} players, but gives actions for {i}")
        if labelled:
            labels.append(_read_names(tokens, f"player {i + 1}'s actions"))
            counts.append(len(labels[i]))
        else:
            counts.append(tokens.count(f"player {i + 1}'s action count"))
    tokens.expect("}", f"after the actions of the {n} named players")
    return tuple(counts), tuple(labels) or None


def _read_outcome_body(tokens: Tokens, shape: Shape) -> Array:
    n, profiles = len(shape), math.prod(shape)
    outcomes = _read_outcomes(tokens, n)
    payoffs = tokens.empty_table(shape, profiles, "outcome number")
    block_start = tokens.position
    for start, numbers in tokens.blocks(profiles, "outcome number"):
        valid = (numbers >= 0) & (numbers < len(outcomes)) & (numbers == np.floor(numbers))
        if not valid.all():
            tokens.position = block_start
            for _ in range(valid.argmin()):
                tokens.number("an outcome number")
            raise tokens.unexpected(f"an outcome number from 0 to {len(outcomes) - 1:,}")
        chosen = outcomes[numbers.astype(np.intp)].ravel()
        payoffs.T.flat[n * start : n * start + chosen.size] = chosen
        block_start = tokens.position
    return payoffs


def _read_outcomes(tokens: Tokens, n: int) -> Array:
    """Read the list of outcomes, and put outcome 0, which pays nothing, before them."""
    blocks = [np.zeros((1, n))]
    while not tokens.take("}"):
        block = np.empty((BLOCK // n, n))
        done = 0
        while done < len(block) and tokens.peek() != "}":
            count, tokens.position = _numbers.scan_outcomes(
                tokens.text, tokens.position, block[done:]
            )
            if not count:
                block[done] = _read_outcome(tokens, n)
            done += count or 1
        blocks.append(block[:done])
    return np.concatenate(blocks)


def _read_outcome(tokens: Tokens, n: int) -> list[float]:
    tokens.expect("{", "before an outcome, or '}' after the last")
    tokens.string("the outcome's name")
    payoffs = []
    for i in range(n):
        payoffs.append(tokens.number(f"the outcome's payoff for player {i + 1}"))
        tokens.take(",")
    tokens.expect("}", f"after the outcome's {n} payoffs")
    return payoffs


def _exact_names(comment: str, names: dict[str, Any], shape: Shape) -> dict[str, Any]:
    """The names in a comment of ours, unless the labels have been edited since."""
    if comment.startswith(_EXACT_NAMES):
        with contextlib.suppress(ValueError):
            exact = load_names(urllib.parse.unquote(comment.removeprefix(_EXACT_NAMES)), shape)
            plain = _for_gambit(**exact)
            labels = names | {"actions": names["actions"] or Labels(shape).actions}
            if labels in (_without_clashes(**plain), plain):  # as in older files
                return exact
    return names


def _for_gambit(
    title: str, players: Iterable[str], actions: Iterable[Iterable[str]]
) -> dict[str, Any]:
    """The nearest names in the characters that every version of Gambit takes."""

    def labels(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(" ".join(_plain(name).split()) for name in names)

    return {
        "title": _plain(title),
        "players": labels(players),
        "actions": tuple(map(labels, actions)),
    }


def _without_clashes(
    title: str, players: tuple[str, ...], actions: Iterable[tuple[str, ...]]
) -> dict[str, Any]:
    """Write a name such as "3" as "3.0" where it stands before the third place.

    Gambit 16.7 numbers the places, renames them in turn, and refuses a label that is still in use.
    """

    def labels(names: tuple[str, ...]) -> tuple[str, ...]:
        places = {str(place): place for place in range(1, len(names) + 1)}
        taken, result = set(names), []
        for place, name in enumerate(names, 1):
            if places.get(name, 0) > place:
                name += ".0"
                while name in taken:
                    name += "0"
            result.append(name)
        return tuple(result)

    return {"title": title, "players": labels(players), "actions": tuple(map(labels, actions))}


def _plain(text: str) -> str:
    """ASCII, with no backslash where it would escape a quote or another backslash."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    text = re.sub(r"[^\t\n -~]", lambda match: f"U+{ord(match[0]):04X}", text)
    return re.sub(r'\\(?=["\\]|\s|$)', "/", text)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '\\"') + '"'


def _braced(names: Iterable[str]) -> str:
    return f"{{ {' '.join(map(_quoted, names))} }}"
