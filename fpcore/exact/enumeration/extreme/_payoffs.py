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

# The actions listed, the table of ``Payoffs`` and the floor of ``Side``, both in ``_face.pxd``.
Table = tuple[NDArray[np.int64], NDArray[Any], float]

FIXED = 1  # the kernel's mark of a variable that is held at 0


class ReplyPayoffs:
    """What the opponent earns: ``payoffs[a, j]`` is for reply j to the player's action a.

    What floats prove of them stays true if each is moved by up to ``noise``.
    """

    def __init__(self, payoffs: Array, budget: Budget, noise: float = 0.0) -> None:
        budget.take(2 * payoffs.nbytes)
        self._payoffs, self._budget, self._noise = payoffs, budget, noise
        self._actions = np.arange(len(payoffs), dtype=np.int64)
        self._small: Table | None = None  # over one denominator, if that is small, as for decimals
        if scale := common_denominator(payoffs.ravel("K")):
            table = _with_scales(scale, np.rint(payoffs * scale), np.int64)
            self._small = self._actions, table.view(np.uint64)[..., None], 0.0
        self.are_small_integers = bool(scale)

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
        floor += math.ldexp(self._noise, power) / (4 * sys.float_info.epsilon)  # see proves_empty
        return self._actions, _with_scales(1, scaled, np.float64), floor


def _with_scales(scale: int, payoffs: Array, dtype: type[np.number[Any]]) -> NDArray[Any]:
    table = np.empty((len(payoffs) + 1, payoffs.shape[1]), dtype)
    table[0], table[1:] = -scale, -payoffs
    return table
