"""An extreme equilibrium, and the error for a list of them that was cut short."""

import dataclasses
import decimal
from collections.abc import Sequence
from fractions import Fraction

from fpcore.exact._verdict import SolveResult
from fpcore.games._display import short, shown_action

_SHOWN_ACTIONS = 12
_SHOWN_BITS = 64  # a fraction with a longer denominator is printed as a decimal


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExtremeEquilibrium(SolveResult):
    """An equilibrium in exact fractions. The other fields are about the nearest floats.

    Attributes:
        fractions: Each player's probabilities.
        payoff_fractions: Each player's expected payoff.
        component: A number from 0, shared by the equilibria that a path of equilibria connects.

    Example:
        >>> import fpcore
        >>> (found,) = fpcore.all_equilibria(fpcore.Game.zero_sum([[2, 0], [0, 1]]))
        >>> found.payoff_fractions, found.component
        ((Fraction(2, 3), Fraction(-2, 3)), 0)
    """

    fractions: tuple[tuple[Fraction, ...], ...]
    payoff_fractions: tuple[Fraction, ...]
    component: int

    def _heading(self) -> str:
        return f"{type(self).__name__}: component {self.component}"

    def _rows(self) -> list[tuple[str, str, str]]:
        header, *rows = super()._rows()
        pairs = zip(rows, self.payoff_fractions, strict=True)
        return [header, *[(name, _brief(payoff), mix) for (name, _, mix), payoff in pairs]]

    def _describe_strategy(self, player: int) -> str:
        used = [(a, p) for a, p in enumerate(self.fractions[player]) if p]
        likeliest = sorted(sorted(used, key=lambda pair: -pair[1])[:_SHOWN_ACTIONS])
        labels = self._labels
        parts = [f"{short(shown_action(labels, player, a))}: {_brief(p)}" for a, p in likeliest]
        hidden = len(used) - len(parts)
        return ", ".join(parts) + (f", and {hidden} more" if hidden else "")


class IncompleteError(RuntimeError):
    """A limit ended ``all_equilibria`` before the list was complete.

    Attributes:
        limit: ``"time_limit"`` or ``"memory_limit"``.
        found: The extreme equilibria found until then, which begin with the pure ones. Those that
            are missing may connect components that are apart here.

    Example:
        >>> import fpcore
        >>> try:
        ...     fpcore.all_equilibria([[[3, 0], [0, 2]], [[2, 0], [0, 3]]], time_limit=0)
        ... except fpcore.IncompleteError as error:
        ...     print(error.limit, len(error.found))
        time_limit 2
    """

    def __init__(
        self, message: str, limit: str = "", found: Sequence[ExtremeEquilibrium] = ()
    ) -> None:
        super().__init__(message)
        self.limit, self.found = limit, list(found)


def spell(fraction: Fraction) -> str:
    """A fraction in full, as in ``2/3``. Python's own ``str`` refuses very long numbers."""
    top, bottom = decimal.Decimal(fraction.numerator), decimal.Decimal(fraction.denominator)
    return f"{top}" if fraction.denominator == 1 else f"{top}/{bottom}"


def _brief(fraction: Fraction) -> str:
    if max(abs(fraction.numerator), fraction.denominator).bit_length() <= _SHOWN_BITS:
        return str(fraction)
    return f"~{decimal.Context(prec=6).divide(fraction.numerator, fraction.denominator):g}"
