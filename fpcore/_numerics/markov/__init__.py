"""The stationary distribution of an irreducible Markov chain, whose rates may be of any size.

The method is Grassmann-Taksar-Heyman elimination. With q[i, j] the rate from i to j, it takes the
states out one by one. When k goes, whoever would have moved to k moves on at once:

    s[k] = the sum of q[k, j] over the later j,    q[i, j] += q[i, k] q[k, j] / s[k].

The last state gets the weight 1, and going back, each weight is its inflow from later states over
s[k]. This is Gaussian elimination, but the pivot s[k] is a sum where that has a difference. Nothing
is ever subtracted, so even the smallest probability has nearly all its digits.

We run it on numbers of a wide exponent (`_wide.pxi`), which cannot underflow. Run on the leading
terms of rates that vanish with some ε, the same steps give the limit of the distribution. Rates of
0 are skipped, so the order of the states matters to the time, though hardly to the answer.
"""

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore._runtime import isa
from fpcore._runtime.deadline import Deadline
from fpcore._runtime.jobs import run_jobs

if TYPE_CHECKING:
    from fpcore._numerics.markov import _elimination
else:
    _elimination = isa.load("_numerics.markov._elimination")

HIGHEST_ORDER = 1e280  # sums of such orders stay below the one that stands for 0

_RATES_PER_JOB = 2**19  # some milliseconds' work, after which Ctrl-C and the clock are heard


class Rates(NamedTuple):
    """All the rates of some states: ``mantissas * 2 ** -orders``, with a row for each state.

    The orders are whole numbers. In a limit they are any, and stand for ``ε ** orders``.
    """

    states: NDArray[np.intp]
    targets: NDArray[np.intp]
    mantissas: Array
    orders: Array


def stationary_distribution(
    size: int,
    rates: Iterable[Rates],
    limit_tolerance: float | None,
    deadline: Deadline,
    threads: int,
) -> Array | None:
    """The distribution, or ``None`` if the deadline passes. It takes 16 size² bytes.

    For a limit, ``limit_tolerance`` says how close two orders must be to count as the same.
    """
    chain = _elimination.Elimination(size, limit_tolerance is not None, limit_tolerance or 0.0)
    for part in rates:
        chain.set_rows(*part)
        if deadline.passed:
            return None

    def update(first: int, start: int, stop: int) -> bool:
        if deadline.passed:
            return False
        chain.update_rows(first, start, stop)
        return True

    for first in range(0, size, _elimination.PANEL_STATES):
        chain.eliminate_panel(first)
        rows = max(_RATES_PER_JOB // (size - first), 1)
        starts = range(first + _elimination.PANEL_STATES, size, rows)
        jobs = [functools.partial(update, first, at, min(at + rows, size)) for at in starts]
        if not all(run_jobs(jobs, threads)):
            return None
    return chain.substitute()
