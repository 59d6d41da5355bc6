"""The kinds of numbers that a program is solved in: precision escalation.

Which equilibrium is the chosen one can hang on a difference of 1e-9 between two payoffs, or on
payoffs of 1 beside a penalty of 1e15. So each method is written once, for an *arithmetic* that it
is given, and raises ``Undecided`` in floats where they cannot decide. Its caller then runs it again
in decimals of enough digits:

    for arithmetic in arithmetics(deadline, payoffs, entries):
        with arithmetic.context(), contextlib.suppress(Undecided):
            return method(arithmetic, arithmetic.array(payoffs))

Decimals are held in NumPy arrays of objects, so sums and comparisons read the same in both kinds.
A decimal mixes with an int but not with a float: make constants with ``number`` or ``tolerance``.
"""

import contextlib
import decimal
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore._numerics import linear_algebra
from fpcore._runtime import isa
from fpcore._runtime.deadline import Deadline

if TYPE_CHECKING:
    from fpcore._numerics import cholesky
else:
    cholesky = isa.load("_numerics.cholesky")

Numbers: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

_FLOAT_DIGITS = 16
_MOST_DECIMALS = 2_000_000  # in one matrix, at over 100 bytes each
# The first decimals hold a product of a few doubles, and some more digits for each power of ten
# between the smallest payoff and the largest. Later ones are multiples of that.
_DIGITS, _DIGITS_PER_DECADE, _LENGTHS = 76, 5, (0.5, 1, 2, 4)
# Payoffs that lie this many times their range from 0 are taken as stored and not as typed, since
# the two then differ by more than an answer's tolerance.
_FAR_FROM_ZERO = 1000
# Powers of e stop here, so that a trial step that is far too long overflows nothing.
_LEAST_POWER, _GREATEST_POWER = -1e5, 300


class Tolerance(NamedTuple):
    """A small number that shrinks as the numbers grow longer.

    ``Tolerance(1e-8)`` shows after half the digits of a float, and so after half those of a
    decimal too. ``long`` gives decimals another share of their digits.
    """

    in_floats: float
    long: float | None = None


EPSILON = Tolerance(1e-16)  # the rounding of one operation


class Undecided(Exception):
    """These numbers are too short for the problem, or the time is up."""


class Floats:
    """Doubles, with the same bits on every processor."""

    digits = _FLOAT_DIGITS
    long = False

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline

    def context(self) -> contextlib.AbstractContextManager[Any]:
        """What all work in these numbers runs within."""
        return np.errstate(all="ignore")

    def check_clock(self) -> None:
        """Give up if the time is up. Every loop that can last calls this."""
        if self.deadline.passed:
            raise Undecided

    def number(self, value: float) -> Any:
        return float(value)

    def array(self, values: Array) -> Numbers:
        return values

    def zeros(self, *shape: int) -> Numbers:
        return np.zeros(shape)

    def tolerance(self, tolerance: Tolerance) -> Any:
        """Its value in these numbers."""
        return tolerance.in_floats

    def exp(self, values: Numbers) -> Numbers:
        # NumPy's own exponential has other bits on other processors.
        return np.array(list(map(math.exp, np.minimum(values, _GREATEST_POWER).tolist())))

    def product(self, left: Numbers, right: Numbers) -> Numbers:
        """``left @ right`` for two matrices."""
        result = linear_algebra.product(left, right, self.deadline.meter())
        self.check_clock()
        return result

    def solve(self, matrix: Numbers, sides: Numbers) -> Numbers:
        """Solve a square system by Gaussian elimination with partial pivoting."""
        try:
            return linear_algebra.solve(matrix, sides, self.deadline.meter())
        except np.linalg.LinAlgError:
            raise Undecided from None

    def factor(self, matrix: Numbers) -> Callable[[Numbers], Numbers]:
        """Factor a symmetric positive definite matrix, and return what solves systems with it."""
        return self.factor_blocks(matrix[None]).solve

    def factor_blocks(self, matrices: Array) -> "cholesky.Cholesky":
        """Factor a stack of such matrices, in floats alone."""
        factors = cholesky.Cholesky(self.deadline.meter(), np.ascontiguousarray(matrices))
        self.check_clock()
        return factors


class Decimals(Floats):
    """Decimals of any length and size, some hundreds of times slower."""

    long = True

    def __init__(self, deadline: Deadline, digits: int, as_typed: bool) -> None:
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

    def zeros(self, *shape: int) -> Numbers:
        return np.full(shape, self.number(0))

    def tolerance(self, tolerance: Tolerance) -> Any:
        share = tolerance.long or -math.log10(tolerance.in_floats) / _FLOAT_DIGITS
        return decimal.Decimal((0, (1,), -round(share * self.digits)))

    def array(self, values: Array) -> Numbers:
        numbers = np.empty(values.size, object)
        for k, value in enumerate(values.ravel().tolist()):
            numbers[k] = self.number(value)
            if not k % 4096:
                self.check_clock()
        return numbers.reshape(values.shape)

    def exp(self, values: Numbers) -> Numbers:
        powers = np.clip(values, self.number(_LEAST_POWER), self.number(_GREATEST_POWER))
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

    def factor(self, matrix: Numbers) -> Callable[[Numbers], Numbers]:
        """Symmetric elimination, which is Cholesky's method without the square roots."""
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
        """Take these multiples of one row from the other rows."""
        for r in factors.nonzero()[0]:
            self.check_clock()
            if r != row:
                matrix[r] -= factors[r] * matrix[row]


def arithmetics(
    deadline: Deadline, payoffs: Array, entries: int, shortest: float = 1
) -> Iterator[Floats]:
    """What to try in turn, on a program of so many entries made of these players' payoffs.

    With a ``shortest`` of 0.5, decimals of half the usual length come before the others.
    """
    yield Floats(deadline)
    if entries <= _MOST_DECIMALS and not deadline.passed:
        sizes = np.abs(payoffs[payoffs != 0])
        decades = round(math.log10(sizes.max()) - math.log10(sizes.min())) if sizes.size else 0
        halves = payoffs.reshape(len(payoffs), -1) / 2
        is_far = np.abs(halves).max(axis=1) / _FAR_FROM_ZERO > np.ptp(halves, axis=1)
        for length in _LENGTHS:
            if length >= shortest:
                digits = round(length * (_DIGITS + _DIGITS_PER_DECADE * decades))
                yield Decimals(deadline, digits, as_typed=not is_far.any())
