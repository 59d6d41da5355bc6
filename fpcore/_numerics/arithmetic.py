"""The kinds of numbers that a program is solved in.

Which equilibrium is the chosen one can hang on a difference of 1e-9 between two payoffs, or on
payoffs of 1 beside a penalty of 1e15. So each method is written once, on arrays of either kind,
and gives up in floats where they cannot decide. It then runs again in decimals of enough digits.
"""

import contextlib
import decimal
import math
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore._numerics import linear_algebra
from fpcore._runtime import isa
from fpcore._runtime.meter import Meter

if TYPE_CHECKING:
    from fpcore._numerics import cholesky
    from fpcore._numerics.simplex import _pivot
else:
    cholesky = isa.load("_numerics.cholesky")
    _pivot = isa.load("_numerics.simplex._pivot")

Numbers: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]

_MOST_DECIMALS = 2_000_000  # in one matrix, at over 100 bytes each


class Undecided(Exception):
    """These numbers are too short for the problem, or the time is up."""


class Floats:
    """Doubles, with the same bits on every processor."""

    digits = 16
    long = False

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self._smalls: dict[float, Any] = {}

    def context(self) -> contextlib.AbstractContextManager[Any]:
        """What all work in these numbers runs within."""
        return np.errstate(all="ignore")

    def check_clock(self) -> None:
        if time.monotonic() >= self.deadline:
            raise Undecided

    def number(self, value: float) -> Any:
        return float(value)

    def array(self, values: Array) -> Numbers:
        return values

    def zeros(self, *shape: int) -> Numbers:
        return np.full(shape, self.number(0))

    def small(self, share: float) -> Any:
        """The number that shows only after this share of the digits."""
        if share not in self._smalls:
            self._smalls[share] = self.number(10) ** -round(share * self.digits)
        return self._smalls[share]

    def exp(self, values: Numbers) -> Numbers:
        # NumPy's own exponential has other bits on other processors.
        return np.array(list(map(math.exp, np.minimum(values, 300).tolist())))

    def product(self, left: Numbers, right: Numbers) -> Numbers:
        result = linear_algebra.product(left, right, self._meter())
        self.check_clock()
        return result

    def solve(self, matrix: Numbers, sides: Numbers) -> Numbers:
        try:
            return linear_algebra.solve(matrix, sides, self._meter())
        except np.linalg.LinAlgError:
            raise Undecided from None

    def choose(self, tableau: Numbers, squares: Numbers, limits: Any) -> tuple[int, int]:
        """The simplex method's next row and column."""
        return _pivot.choose(tableau, squares, limits)

    def exchange(self, tableau: Numbers, row: int, column: int, squares: Numbers) -> None:
        """Pivot, and write 1 plus each column's sum of squares, the last row's aside."""
        _pivot.exchange(tableau, row, column, squares)

    def factor(self, matrix: Numbers) -> Callable[[Numbers], Numbers]:
        """What solves systems with a symmetric positive definite matrix."""
        factors = cholesky.Cholesky(self._meter(), np.ascontiguousarray(matrix))
        self.check_clock()
        return factors.solve

    def _meter(self) -> Meter:
        return Meter(self.deadline - time.monotonic())


class Decimals(Floats):
    """Decimals of any length and size, some hundreds of times slower."""

    long = True

    def __init__(self, deadline: float, digits: int, as_typed: bool) -> None:
        super().__init__(deadline)
        self.digits, self.as_typed = digits, as_typed

    def context(self) -> contextlib.AbstractContextManager[Any]:
        # Every field is given, since the others would come from the host's default context.
        rounding = decimal.ROUND_HALF_EVEN
        return decimal.localcontext(
            decimal.Context(self.digits, rounding, -999_999, 999_999, 1, 0, [], [])
        )

    def number(self, value: float) -> Any:
        """A float that ten digits spell may stand for those digits, so that 0.1 + 0.2 is 0.3."""
        short = f"{value:.10g}"
        return +decimal.Decimal(short if self.as_typed and float(short) == value else value)

    def array(self, values: Array) -> Numbers:
        numbers = np.empty(values.size, object)
        for k, value in enumerate(values.ravel().tolist()):
            numbers[k] = self.number(value)
            if not k % 4096:
                self.check_clock()
        return numbers.reshape(values.shape)

    def exp(self, values: Numbers) -> Numbers:
        powers = np.clip(values, self.number(-1e5), self.number(300))
        for k, power in enumerate(powers):
            powers[k] = power.exp()
            self.check_clock()
        return powers

    def product(self, left: Numbers, right: Numbers) -> Numbers:
        result = self.zeros(len(left), right.shape[1])
        for row, out in zip(left, result, strict=True):
            self.check_clock()
            used = row.nonzero()[0]
            out += row[used] @ right[used]
        return result

    def solve(self, matrix: Numbers, sides: Numbers) -> Numbers:
        size = len(matrix)
        work = np.column_stack([matrix, sides])
        for k in range(size):
            best = k + np.abs(work[k:, k]).argmax()
            if not work[best, k]:
                raise Undecided
            work[[k, best]] = work[[best, k]]
            work[k, k:] /= work[k, k]
            self._eliminate(work[k:, k:], 0, work[k:, k].copy())
        for k in range(size):
            self._eliminate(work[: size - k, size:], size - k - 1, work[: size - k, size - k - 1])
        return work[:, size:].reshape(sides.shape)

    def exchange(self, tableau: Numbers, row: int, column: int, squares: Numbers) -> None:
        """The squares stay as they were: they only guide the choice of pivots."""
        factors = tableau[:, column].copy()
        tableau[:, column] = self.number(0)
        tableau[row, column] = self.number(1)
        tableau[row] /= factors[row]
        self._eliminate(tableau, row, factors)

    def factor(self, matrix: Numbers) -> Callable[[Numbers], Numbers]:
        upper = matrix.copy()
        for k, row in enumerate(upper):
            if not row[k] > 0:
                raise Undecided
            for r in k + 1 + row[k + 1 :].nonzero()[0]:
                self.check_clock()
                upper[r, r:] -= row[r] / row[k] * row[r:]

        def solve(side: Numbers) -> Numbers:
            x = side.copy()
            for k, row in enumerate(upper):
                x[k + 1 :] -= x[k] / row[k] * row[k + 1 :]
            for k, row in reversed(list(enumerate(upper))):
                x[k] = (x[k] - (row[k + 1 :] * x[k + 1 :]).sum()) / row[k]
            return x

        return solve

    def _eliminate(self, matrix: Numbers, row: int, factors: Numbers) -> None:
        for r in factors.nonzero()[0]:
            self.check_clock()
            if r != row:
                matrix[r] -= factors[r] * matrix[row]


def arithmetics(
    deadline: float, payoffs: Array, entries: int, shortest: float = 1
) -> Iterator[Floats]:
    """What to try in turn, on a program of so many entries made of these players' payoffs."""
    yield Floats(deadline)
    if entries <= _MOST_DECIMALS:
        sizes = np.abs(payoffs[payoffs != 0])
        decades = round(math.log10(sizes.max()) - math.log10(sizes.min())) if sizes.size else 0
        # Far from 0, what was typed and what was stored differ by more than the tolerance.
        halves = payoffs.reshape(len(payoffs), -1) / 2
        as_typed = bool((np.abs(halves).max(axis=1) / 1000 <= np.ptp(halves, axis=1)).all())
        for factor in (0.5, 1, 2, 4):
            if factor >= shortest:
                yield Decimals(deadline, round(factor * (76 + 5 * decades)), as_typed)
