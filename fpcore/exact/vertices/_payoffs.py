"""The fractions that payoffs stand for, and the tables that the kernel reads them from."""

import functools
import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.exact.vertices._budget import Budget

# The actions listed; a row of scales, then one for each action; and, with floats, their floor.
Table = tuple[NDArray[np.int64], NDArray[Any], float]

_REMEMBERED = 2**14  # fractions
_FIXED = 1  # the kernel's mark


def simplest_fraction(value: float) -> tuple[int, int]:
    """The fraction of least denominator that rounds to a float. A whole number is itself."""
    if value.is_integer():
        return int(value), 1
    size = abs(value)
    # The ends, halfway to each neighbour, are never the answer: the float itself is simpler.
    above = math.ulp(size)
    steps, b = int(size / above), 4 * above.as_integer_ratio()[1]
    a = 4 * steps - (1 if size - math.nextafter(size, 0) < above else 2)
    c, d = 4 * steps + 2, b
    # Follow the continued fraction that a/b and c/d share, until a whole number lies between.
    p, q, last_p, last_q = 1, 0, 0, 1
    while True:
        whole = a // b
        c -= whole * d
        if c > d:
            whole += 1
            return (whole * p + last_p) * (1 if value > 0 else -1), whole * q + last_q
        p, q, last_p, last_q = whole * p + last_p, whole * q + last_q, p, q
        a, b, c, d = d, c, b, a - whole * b


class Replies:
    """What the opponent earns: ``payoffs[a, j]`` is for reply j to the player's action a."""

    def __init__(self, payoffs: Array, budget: Budget) -> None:
        budget.take(2 * payoffs.nbytes)
        self._payoffs, self._budget = payoffs, budget
        self._fraction = functools.lru_cache(_REMEMBERED)(simplest_fraction)
        self._actions = np.arange(len(payoffs), dtype=np.int64)
        low, high = float(payoffs.min()), float(payoffs.max())
        self.floats = self._scale_floats(high / 2 - low / 2)
        self._small = self._small_integers(max(high, -low))

    def integers(self, marks: bytes) -> Table:
        """The payoffs in integers, at least for the actions that a node's marks do not fix at 0.

        The fewer the actions, the smaller the common denominators.
        """
        if self._small:
            return self._small
        actions = np.array([a for a, mark in enumerate(marks) if mark != _FIXED] or [0], np.int64)
        columns, bits = [], 0
        for payoffs in self._payoffs[actions].T:
            column = self._whole_column(payoffs.tolist())
            bits = max(bits, max(map(int.bit_length, column)))
            columns.append(column)
        size = 8 * (bits // 64 + 1)
        self._budget.check(3 * size * len(columns) * (len(actions) + 1))
        rows = zip(*columns, strict=True)
        data = b"".join([k.to_bytes(size, "little", signed=True) for row in rows for k in row])
        table = np.frombuffer(data, "<u8").astype(np.uint64, copy=False)
        return actions, table.reshape(len(actions) + 1, len(columns), -1), 0.0

    def _whole_column(self, payoffs: list[float]) -> list[int]:
        """Minus one reply's scale, and minus its payoffs times that."""
        fractions, scale, count = [], 1, len(payoffs) * self._payoffs.shape[1]
        for start in range(0, len(payoffs), 64):
            part = [self._fraction(payoff) for payoff in payoffs[start : start + 64]]
            scale = math.lcm(scale, *[q for _, q in part])
            self._budget.check(count * (32 + scale.bit_length() // 7))
            fractions += part
        return [-scale, *[-p * (scale // q) for p, q in fractions]]

    def _scale_floats(self, spread: float) -> Table:
        """The payoffs with a spread near 1, which steers the search best, if that rounds none."""
        power = -math.frexp(spread)[1]
        with np.errstate(all="ignore"):
            scaled = np.ldexp(self._payoffs, power)
            if power < 0 and (np.ldexp(scaled, -power) != self._payoffs).any():
                scaled, power = self._payoffs, 0
        floor = math.ldexp(sys.float_info.min, max(power, 0))
        return self._actions, _with_scales(1, scaled, np.float64), floor

    def _small_integers(self, largest: float) -> Table | None:
        """The payoffs over one denominator, if they have a small one, as decimals do."""
        scale = 1
        # Within this bound, no two fractions of such denominators round to the same float.
        while scale < 2**26 and (largest < 2**62 if scale == 1 else largest * scale**2 < 2**51):
            with np.errstate(all="ignore"):
                whole = np.rint(self._payoffs * scale)
                others = self._payoffs[whole / scale != self._payoffs]
            if not others.size:
                table = _with_scales(scale, whole, np.int64)
                return self._actions, table.view(np.uint64)[..., None], 0.0
            scale = math.lcm(scale, self._fraction(others.item(0))[1])
        return None


def _with_scales(scale: int, payoffs: Array, dtype: type[np.number[Any]]) -> NDArray[Any]:
    table = np.empty((len(payoffs) + 1, payoffs.shape[1]), dtype)
    table[0], table[1:] = -scale, -payoffs
    return table
