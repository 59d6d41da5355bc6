"""Names and payoffs as a person sees them, in a terminal or a notebook."""

import html
import itertools
import math
from collections.abc import Container, Iterable, Sequence
from typing import Any

from fpcore._base.checks import format_shape
from fpcore._base.types import Array
from fpcore.games._labels import NUMERAL, Labels

_WIDEST_NAME = 60
_SHOWN_ROWS = 20
_SHOWN_COLUMNS = 10
_MORE = "…"


def printable(text: str) -> str:
    """A name on one line, without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in " ".join(text.split()))


def short(text: str) -> str:
    """A printable name, without its middle if it is long."""
    text, half = printable(text), _WIDEST_NAME // 2
    return text if len(text) <= _WIDEST_NAME else f"{text[: half - 3]}...{text[-half:]}"


def shown_player(labels: Labels, player: int) -> str:
    """A player's printable name, which is never empty."""
    return printable(labels.players[player]) or f"Player {player + 1}"


def shown_action(labels: Labels, player: int, action: int) -> str:
    """An action's printable name. A bare number would pass for a probability: ``action 2``."""
    name = printable(labels.action(player, action)) or str(action + 1)
    return f"action {name}" if NUMERAL.fullmatch(name) else name


def text_table(
    heading: str, rows: Sequence[Sequence[str]], flush_right: Container[int] = ()
) -> str:
    """A heading, and under it rows of printable text in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.rjust if k in flush_right else str.ljust for k in range(len(widths))]
    lines = (
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in rows
    )
    return "\n  ".join([heading, *map(str.rstrip, lines)])


def html_table(caption: str, rows: list[Any]) -> str:
    """A notebook table whose first row is its header. Names stay text, also for MathJax."""

    def line(row: Iterable[str], tag: str) -> str:
        cells = (f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in row)
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line(row, "td") for row in rows[1:])
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(caption)}</caption>'
        f"<thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
    )


def game_table(payoffs: Array, labels: Labels, title: str) -> str:
    """The first cells of a game: the last player's actions across, and the others' down."""
    *down, across = labels.shape
    last = len(down)
    columns = range(min(across, _SHOWN_COLUMNS))
    players = [short(shown_player(labels, i)) for i in range(last + 1)]
    cut = [_MORE] * (across > _SHOWN_COLUMNS)
    heads = [f"{players[last]}: {short(shown_action(labels, last, a))}" for a in columns]
    rows = [[*players[:last], *heads, *cut]]
    firsts = (range(min(count, _SHOWN_ROWS)) for count in down)
    for row in itertools.islice(itertools.product(*firsts), _SHOWN_ROWS):
        names = [short(shown_action(labels, i, a)) for i, a in enumerate(row)]
        cells = [", ".join(f"{table[(*row, a)] + 0.0:.6g}" for table in payoffs) for a in columns]
        rows.append([*names, *cells, *cut])
    caption = f"{short(title) or 'Game'} ({format_shape(labels.shape)})"
    shown, total = (len(rows) - 1) * len(columns), math.prod(labels.shape)
    if math.prod(down) > _SHOWN_ROWS:
        rows.append([_MORE] * len(rows[0]))
    return html_table(caption + (f", {shown} of {total:,} cells" if shown < total else ""), rows)
