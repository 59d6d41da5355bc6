"""One player's payoffs as intervals, and what comparing two of them at a time shows.

A *line* is a choice of all the other players, and a *rival* is another action of the same player.
Each payoff stands for the interval that rounding leaves open. A rival *gains* on a line if its
interval lies wholly above the action's, and *loses* if it lies wholly below.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Indices, Mask
from fpcore._runtime import isa
from fpcore._runtime.meter import Meter
from fpcore.games._rounding import error_bounds

if TYPE_CHECKING:
    from fpcore.exact.dominance import _pure
else:
    _pure = isa.load("exact.dominance._pure")

_HUGE = 2.0**1020  # larger payoffs are divided by 16, so that no difference overflows


class Contest(NamedTuple):
    """What is left to decide about an action that single comparisons do not show dominated."""

    action: int
    lines: Indices  # those that are not ruled out for it
    rivals: Indices  # those that lose on some of these lines; the others tie on all of them
    losing: Indices  # such a line for each rival


class Table:
    """A row for each action and a column for each line, and which of both are ``left``."""

    def __init__(self, own_table: Array, precision: float) -> None:
        payoffs = np.ascontiguousarray(np.moveaxis(own_table, -1, 0))
        payoffs = payoffs.reshape(len(payoffs), -1)
        errors = error_bounds(payoffs, precision)
        if max(payoffs.max(), -payoffs.min()) > _HUGE:
            payoffs, errors = payoffs / 16, errors / 16
        self.payoffs = self.low = self.high = payoffs
        if errors.any():
            self.low, self.high = payoffs - errors, payoffs + errors
        self.precision = precision
        self.best = self.low.max(axis=0)  # on each line, among all the actions that there were
        self.actions_left = np.ones(payoffs.shape[0], bool)
        self.lines_left = np.ones(payoffs.shape[1], bool)

    def best_replies(self, only: bool) -> Mask:
        """A row for each line: the actions that no rival gains on, or the ``only`` such action."""
        replies = self.high >= self.best
        if only:
            replies &= np.count_nonzero(replies, axis=0) == 1
        return np.ascontiguousarray(replies.T)

    def compare(self, meter: Meter, action: int, weak: bool, mixed: bool) -> Contest | None:
        """Hold an action against each rival. It is dominated if no contest is left."""
        if weak:
            for_losses, floors = self.high, self.low[action]
        elif mixed:  # a chain magnifies any loss of its early links, so none is excused
            for_losses, floors = self.payoffs, self.payoffs[action]
        else:  # whatever is no gain counts as a loss
            for_losses, floors = self.low, np.nextafter(self.high[action], np.inf)
        floors = np.where(self.lines_left, floors, -np.inf)
        ceilings = np.where(self.lines_left, self.high[action], np.inf)
        spent = len(floors)
        losing = np.where(self.actions_left, 0, spent).astype(np.intp)
        losing[action] = spent
        one_link = weak or not mixed
        ruled_out = _pure.rule_out(meter, for_losses, floors, self.low, ceilings, losing, one_link)
        if one_link and ruled_out.size:
            return None
        lines, rivals = (ceilings < np.inf).nonzero()[0], (losing < spent).nonzero()[0]
        return Contest(action, lines, rivals, losing[rivals]) if lines.size else None

    def sure_gains(self, action: int, rivals: Indices, lines: Indices) -> Array:
        """The least that each rival may gain on each line."""
        gains: Array = self.low[rivals[:, None], lines] - self.high[action, lines]
        return gains

    def possible_gains(self, action: int, rivals: Indices, lines: Indices) -> Array:
        """The most that each may gain."""
        gains: Array = self.high[rivals[:, None], lines] - self.low[action, lines]
        return gains
