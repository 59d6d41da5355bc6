"""The tables that the kernel reads the payoffs from, in floats and in integers."""

import functools
import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.exact.enumeration.extreme._budget import Budget
from fpcore.exact.enumeration.extreme._fractions import common_denominator, whole_table

# The actions listed; a row of scales, then one for each action; and, with floats, their floor.
Table = tuple[NDArray[np.int64], NDArray[Any], float]

FIXED = 1  # the kernel's mark of a variable that is held at 0


class ReplyPayoffs:
    """What the opponent earns: ``payoffs[a, j]`` is for reply j to the player's action a."""

    def __init__(self, payoffs: Array, budget: Budget) -> None:
        budget.take(2 * payoffs.nbytes)
        self._payoffs, self._budget = payoffs, budget
        self._actions = np.arange(len(payoffs), dtype=np.int64)
        self._small = self._small_integers()
        self.are_small_integers = self._small is not None

    def integers(self, marks: bytes) -> Table:
        """The payoffs in integers, at least for the actions that a node's marks do not fix at 0.

        The fewer the actions, the smaller the common denominators.
        """
        if self._small:
            return self._small
        actions = np.array([a for a, mark in enumerate(marks) if mark != FIXED] or [0], np.int64)
        data = whole_table(np.ascontiguousarray(self._payoffs[actions]), self._budget.check)
        table = np.frombuffer(data, "<u8").astype(np.uint64, copy=False)
        return actions, table.reshape(len(actions) + 1, self._payoffs.shape[1], -1), 0.0

    @functools.cached_property
    def floats(self) -> Table:
        """The payoffs with a spread near 1, which steers the search best, if that rounds none."""
        spread = float(self._payoffs.max()) / 2 - float(self._payoffs.min()) / 2
        power = -math.frexp(spread)[1]
        with np.errstate(all="ignore"):
            scaled = np.ldexp(self._payoffs, power)
            if power < 0 and (np.ldexp(scaled, -power) != self._payoffs).any():
                scaled, power = self._payoffs, 0
        floor = math.ldexp(sys.float_info.min, max(power, 0))
        return self._actions, _with_scales(1, scaled, np.float64), floor

    def _small_integers(self) -> Table | None:
        """The payoffs over one denominator, if they have a small one, as decimals do."""
        scale = common_denominator(self._payoffs.ravel("K"))
        if not scale:
            return None
        table = _with_scales(scale, np.rint(self._payoffs * scale), np.int64)
        return self._actions, table.view(np.uint64)[..., None], 0.0


def _with_scales(scale: int, payoffs: Array, dtype: type[np.number[Any]]) -> NDArray[Any]:
    table = np.empty((len(payoffs) + 1, payoffs.shape[1]), dtype)
    table[0], table[1:] = -scale, -payoffs
    return table
