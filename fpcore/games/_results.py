"""What all results share: they are frozen, picklable, and readable when printed."""

import dataclasses
import html
from typing import Any

import numpy as np

from fpcore._base.pickling import unversioned, versioned
from fpcore._base.types import Array, Profile
from fpcore.games._labels import Labels

_SHOWN_ACTIONS = 12


class Frozen:
    """A base for frozen dataclasses, whose arrays stay read-only through a pickle."""

    def __getstate__(self) -> dict[str, Any]:
        this: Any = self
        return versioned(**{f.name: getattr(self, f.name) for f in dataclasses.fields(this)})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(unversioned(state))


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ProfileResult(Frozen):
    """A profile, its ε and its expected payoffs, shown as a table."""

    strategies: Profile
    epsilon: float
    payoffs: Array
    _labels: Labels

    def _summary(self) -> str:
        """What stands beside ε in the heading."""
        return ""

    def _heading(self) -> str:
        summary = self._summary()
        return f"{type(self).__name__}: epsilon {self.epsilon:.4g}{summary and ', ' + summary}"

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = [("player", "payoff", "strategy")]
        for i, name in enumerate(self._labels.players):
            rows.append((printable(name), f"{self.payoffs[i]:.6g}", self._describe_strategy(i)))
        return rows

    def _describe_strategy(self, player: int) -> str:
        strategy = self.strategies[player]
        likeliest = np.sort(np.argsort(-strategy, kind="stable")[:_SHOWN_ACTIONS])
        parts = [
            f"{printable(self._labels.action(player, a))}: {strategy[a]:.4g}"
            for a in likeliest
            if strategy[a]
        ]
        hidden = np.count_nonzero(strategy) - len(parts)
        return ", ".join(parts) + (f", and {hidden} more" if hidden else "")

    def __repr__(self) -> str:
        rows = self._rows()
        left, middle = (max(len(row[k]) for row in rows) for k in (0, 1))
        lines = [f"  {name:<{left}}  {payoff:>{middle}}  {mix}" for name, payoff, mix in rows]
        return "\n".join([self._heading(), *lines])

    def _repr_html_(self) -> str:
        return html_table(self._heading(), self._rows())


def printable(text: str) -> str:
    """A name on one line, without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in " ".join(text.split()))


def html_table(caption: str, rows: list[Any]) -> str:
    """A notebook table whose first row is its header. Names stay text, also for MathJax."""

    def line(row: Any, tag: str) -> str:
        cells = (f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in row)
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line(row, "td") for row in rows[1:])
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(caption)}</caption>'
        f"<thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
    )
