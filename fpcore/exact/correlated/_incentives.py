"""A game's incentive constraints as a cone, and the check of a distribution against them."""

import math
import sys
import time
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fpcore._base import limits
from fpcore._base.checks import format_shape
from fpcore._base.types import Array
from fpcore._runtime import isa
from fpcore._runtime.meter import Meter
from fpcore.exact.convex.arithmetic import Floats, Indices, Numbers
from fpcore.exact.convex.cone import Cone, DenseCone
from fpcore.games._game import Game

if TYPE_CHECKING:
    from fpcore.exact.correlated import _deviations
else:
    _deviations = isa.load("exact.correlated._deviations")

# The largest payoff becomes about 2 to this power. Its square fits, and so does 1e-308 of it.
_EXPONENT = 300
_LOCAL_ALLOWANCE = 100


class Verdict(NamedTuple):
    """What a distribution is worth, to each player and in that player's units."""

    distribution: Array
    payoffs: Array
    sizes: Array  # expected absolute payoffs
    gains: Array
    tolerances: Array
    passes: bool
    slack: Numbers  # which rows hold by more than the player's tolerance


class Incentives:
    """The cone of distributions that nobody wants to deviate from, in floats."""

    def __init__(self, game: Game, coarse: bool, deadline: float) -> None:
        self.game, self.coarse, self.cells = game, coarse, math.prod(game.shape)
        self.counts = [m if coarse else m * m for m in game.shape]
        if sum(self.counts) > limits.MAX_INCENTIVES:
            raise ValueError(
                f"a {format_shape(game.shape)} game has {sum(self.counts):,} incentive "
                f"constraints, but the limit is {limits.MAX_INCENTIVES:,}"
                + ("" if coarse else ": try coarse=True")
            )
        table = game.payoffs.reshape(len(game.shape), -1)
        low, high = table.min(axis=1), table.max(axis=1)
        self.shifts = _EXPONENT - np.frexp(np.maximum(high, -low))[1]
        halves = np.ldexp(1.0, self.shifts // 2), np.ldexp(1.0, self.shifts - self.shifts // 2)
        self.payoffs = table * halves[0][:, None]
        self.payoffs *= halves[1][:, None]
        self.spans = np.ldexp(high, self.shifts) - np.ldexp(low, self.shifts)
        self._floats = Floats(deadline)
        meter = Meter(deadline - time.monotonic())
        kernel = self.kernel = _deviations.Deviations(meter, game.shape, self.payoffs, coarse)
        self.gains, self.combine = kernel.gains, kernel.combine
        # A row of nothing but rounding errors is not blown up into a constraint.
        sizes, unit = kernel.sizes(), 2.0**_EXPONENT
        spans = self.spans.repeat(self.counts)
        self._blank = sizes <= np.minimum(2e-15 * unit, 1e-12 * spans)
        self.sizes: Numbers = np.where(self._blank, unit, sizes)
        losses = [np.sort(own[own > 0]) for own in kernel.sample(128)]
        usual = np.array([own[len(own) // 8] if own.size else np.inf for own in losses])
        self._usual = usual if (usual < 1e-3 * self.spans).any() else None
        self.usual = self.sizes
        if self._usual is not None:
            self.usual = np.minimum(self.sizes, np.repeat(10 * usual, self.counts))

    def scales(self, weights: Numbers) -> Numbers:
        """A penalty that nobody meets does not count, as in ``judge``."""
        total = weights.sum()
        scales: Numbers = self.sizes * total
        if self._usual is not None:
            local = np.repeat(self.kernel.losses(weights) + self._usual * total, self.counts)
            scales = np.minimum(scales, local)
        scales[self._blank] = np.inf
        return scales

    def gram(self, rows: Indices, weights: Numbers) -> Numbers:
        return self.kernel.gram(rows, weights.astype(float))

    def block(self, rows: Indices, cells: Indices) -> Numbers:
        return self._block(self._floats, self.payoffs, rows, cells)

    def cross(self, weights: Numbers) -> Numbers:
        """The rows of one player who is told one action touch only that action's cells."""
        result, first = np.zeros((self.cells, self.cells)), 0
        table = np.arange(self.cells).reshape(self.game.shape)
        for i, m in enumerate(self.game.shape):
            for told in range(1 if self.coarse else m):
                rows = np.arange(first, first + m)
                cells = np.ravel(table if self.coarse else table.take(told, i))
                block = self.block(rows, cells)
                part = self._floats.product(block.T * weights[rows], block)
                result[np.ix_(cells, cells)] += part
                first += m
        return result

    def cone(self, arithmetic: Floats) -> Cone:
        """The same cone in any numbers."""
        if not arithmetic.long:
            return self
        payoffs = arithmetic.array(self.game.payoffs.reshape(len(self.counts), -1))
        everything = np.arange(len(self.sizes)), np.arange(self.cells)
        return DenseCone(arithmetic, self._block(arithmetic, payoffs, *everything))

    def _block(self, arithmetic: Floats, table: Numbers, rows: Indices, cells: Indices) -> Numbers:
        block = arithmetic.zeros(len(rows), len(cells))
        first, stride = 0, self.cells
        for payoffs, m, count in zip(table, self.game.shape, self.counts, strict=True):
            arithmetic.check_clock()
            stride //= m
            mine = ((rows >= first) & (rows < first + count)).nonzero()[0]
            told, instead = np.divmod(rows[mine] - first, m)
            played = cells // stride % m
            r, c = (self.coarse | (told[:, None] == played)).nonzero()
            there = cells[c] + (instead[r] - played[c]) * stride
            block[mine[r], c] = payoffs[there] - payoffs[cells[c]]
            first += count
        return block

    def judge(self, weights: Numbers, tol: float) -> Verdict:
        """Work out from the game's own payoffs whether weights make an equilibrium."""
        shares = np.asarray(weights / weights.sum(), float)
        rows = self.gains(shares)
        gains, first = np.empty(len(self.counts)), 0
        for i, (m, count) in enumerate(zip(self.game.shape, self.counts, strict=True)):
            gains[i] = rows[first : first + count].reshape(-1, m).max(axis=1, initial=0).sum()
            first += count
        payoffs, sizes = self.kernel.averages(shares)
        local = _LOCAL_ALLOWANCE * tol * self.kernel.losses(shares) + 2.0**-50 * sizes
        allowed = np.minimum(tol * self.spans, local) * (np.count_nonzero(shares) > 1)
        passes, slack = bool((gains <= allowed).all()), -rows > allowed.repeat(self.counts)
        figures = np.ldexp([payoffs, sizes, gains, allowed], -self.shifts)
        payoffs, sizes, gains, allowed = figures.clip(-sys.float_info.max, sys.float_info.max)
        return Verdict(shares, payoffs, sizes, gains, allowed, passes, slack)
