"""A game's incentive constraints as a cone, and the check of a distribution against them."""

import sys
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fpcore._base import limits
from fpcore._base.checks import format_shape
from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Floats, Indices, Mask, Numbers
from fpcore._numerics.cone import Blocks, Cone, DenseCone
from fpcore._runtime import isa
from fpcore._runtime.deadline import Deadline
from fpcore.exact.selection.correlated import _dominance
from fpcore.games._game import Game

if TYPE_CHECKING:
    from fpcore.exact.selection.correlated import _deviations
else:
    _deviations = isa.load("exact.selection.correlated._deviations")

# The largest payoff becomes about 2 to this power. Its square fits, and so does 1e-308 of it.
_EXPONENT = 300
_LOCAL_ALLOWANCE = 100
_QUICK = 3e8  # products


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
    """The cone of distributions that nobody wants to deviate from, in floats.

    It has only the ``live`` cells, which dominance leaves, and the ``open`` rows, which can break.
    """

    def __init__(self, game: Game, coarse: bool, deadline: Deadline) -> None:
        self.game, self.coarse = game, coarse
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
        meter = deadline.meter()
        kernel = self.kernel = _deviations.Deviations(meter, game.shape, self.payoffs, coarse)
        # A row of nothing but rounding errors is not blown up into a constraint.
        sizes, unit = kernel.sizes(), 2.0**_EXPONENT
        noise = np.minimum(2e-15 * unit, 1e-12 * self.spans)
        self.open, self.live = np.arange(len(sizes)), np.arange(table.shape[1])
        if not coarse:
            rows, cells = _dominance.eliminate(meter, game.shape, self.payoffs, noise)
            if not meter.stopped and cells.any() and not cells.all():
                rows[0] = True  # it holds everywhere, but the methods want a row
                self.open, self.live = rows.nonzero()[0], cells.nonzero()[0]
        self.cells, sizes = len(self.live), sizes[self.open]
        self._blank = sizes <= self.by_row(noise)
        self.sizes: Numbers = np.where(self._blank, unit, sizes)
        losses = [np.sort(own[own > 0]) for own in kernel.sample(128)]
        usual = np.array([own[len(own) // 8] if own.size else np.inf for own in losses])
        self._usual = usual if (usual < 1e-3 * self.spans).any() else None
        self.usual = self.sizes
        if self._usual is not None:
            self.usual = np.minimum(self.sizes, self.by_row(10 * usual))

    def by_row(self, values: Numbers) -> Numbers:
        """Each player's value, for each of that player's rows."""
        return values.repeat(self.counts)[self.open]

    def everywhere(self, weights: Array) -> Array:
        """Weights for all the game's cells."""
        return _spread(weights, self.live, self.payoffs.shape[1])

    def gains(self, weights: Numbers) -> Numbers:
        gains = self.kernel.gains(self.everywhere(weights), False)
        self._floats.check_clock()
        return gains[self.open]

    def combine(self, multipliers: Numbers) -> Numbers:
        cells = self.kernel.combine(_spread(multipliers, self.open, sum(self.counts)))
        return cells if len(cells) == self.cells else cells[self.live]

    def scales(self, weights: Numbers) -> Numbers:
        """A penalty that nobody meets does not count, as in ``judge``."""
        total = weights.sum()
        scales: Numbers = self.sizes * total
        if self._usual is not None:
            local = self.by_row(self.kernel.losses(self.everywhere(weights)) + self._usual * total)
            scales = np.minimum(scales, local)
        scales[self._blank] = np.inf
        return scales

    def touched(self, cells: Mask) -> Mask:
        if self.coarse:
            return np.ones(len(self.open), bool)
        shape = self.game.shape
        played = np.unravel_index(self.live[cells], shape)
        told = [np.bincount(own, minlength=m) > 0 for own, m in zip(played, shape, strict=True)]
        return np.concatenate([own.repeat(len(own)) for own in told])[self.open]

    def gram(self, rows: Indices, weights: Numbers) -> Numbers:
        return self.kernel.gram(self.open[rows], self.everywhere(weights.astype(float)))

    def block(self, rows: Indices, cells: Indices) -> Numbers:
        return self._block(self._floats, self.payoffs, rows, cells)

    def cross(self, weights: Numbers) -> Numbers:
        """The rows of one player who is told one action touch only that action's cells."""
        result, first = np.zeros((self.cells, self.cells)), 0
        shape = self.game.shape
        for m, played in zip(shape, np.unravel_index(self.live, shape), strict=True):
            for told in range(1 if self.coarse else m):
                rows = np.arange(*self.open.searchsorted([first, first + m]))
                if rows.size and (cells := (self.coarse | (played == told)).nonzero()[0]).size:
                    block = self.block(rows, cells)
                    part = self._floats.product(block.T * weights[rows], block)
                    result[np.ix_(cells, cells)] += part
                first += m
        return result

    def blocks(self) -> Blocks | None:
        """The cells in groups, by what the player with the most actions is told."""
        if self.coarse:
            return None
        shape = self.game.shape
        player = shape.index(m := max(shape))

        def by_action(values: Numbers) -> Numbers:
            return np.moveaxis(values.reshape(shape), player, 0).reshape(m, -1)

        places = np.full(self.payoffs.shape[1], self.cells)
        places[self.live] = np.arange(self.cells)
        cells = by_action(places)
        actions = (cells < self.cells).any(axis=1).nonzero()[0]
        edges = self.open.searchsorted(sum(self.counts[:player]) + m * np.arange(m + 1))
        linking = np.r_[: edges[0], edges[-1] : len(self.open)]

        def cross(weights: Array) -> Array:
            payoffs = np.ascontiguousarray(by_action(self.payoffs[player]))
            matrices = np.empty((len(actions), cells.shape[1], cells.shape[1]))
            for told, matrix in zip(actions.tolist(), matrices, strict=True):
                rows = slice(edges[told], edges[told + 1])
                gains = payoffs[(self.open[rows] - sum(self.counts[:player])) % m] - payoffs[told]
                gains *= cells[told] < self.cells
                matrix[:] = self._floats.product(gains.T * weights[rows], gains)
            return matrices

        return Blocks(cells[actions], linking, cross)

    def cone(self, arithmetic: Floats) -> Cone:
        """The same cone in any numbers."""
        if not arithmetic.long:
            return self
        payoffs = arithmetic.array(self.game.payoffs.reshape(len(self.counts), -1))
        everything = np.arange(len(self.sizes)), np.arange(self.cells)
        return DenseCone(arithmetic, self._block(arithmetic, payoffs, *everything))

    def _block(self, arithmetic: Floats, table: Numbers, rows: Indices, cells: Indices) -> Numbers:
        block = arithmetic.zeros(len(rows), len(cells))
        rows, cells, first, stride = self.open[rows], self.live[cells], 0, table.shape[1]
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

    def is_quick_to_judge(self, weights: Numbers) -> bool:
        """Whether these use few enough cells to be judged once the time is up."""
        return self.coarse or int(np.count_nonzero(weights)) * sum(self.game.shape) <= _QUICK

    def judge(self, weights: Numbers, tol: float) -> Verdict:
        """Whether weights for the live cells make an equilibrium."""
        return self.judge_all(self.everywhere(np.asarray(weights / weights.sum(), float)), tol)

    def judge_all(self, shares: Array, tol: float) -> Verdict:
        """Work that out from the game's own payoffs, for a distribution over all its cells."""
        rows = self.kernel.gains(shares, True)
        gains, first = np.empty(len(self.counts)), 0
        for i, (m, count) in enumerate(zip(self.game.shape, self.counts, strict=True)):
            gains[i] = rows[first : first + count].reshape(-1, m).max(axis=1, initial=0).sum()
            first += count
        payoffs, sizes = self.kernel.averages(shares)
        local = _LOCAL_ALLOWANCE * tol * self.kernel.losses(shares) + 2.0**-50 * sizes
        allowed = np.minimum(tol * self.spans, local) * (np.count_nonzero(shares) > 1)
        passes, slack = bool((gains <= allowed).all()), -rows[self.open] > self.by_row(allowed)
        figures = np.ldexp([payoffs, sizes, gains, allowed], -self.shifts)
        payoffs, sizes, gains, allowed = figures.clip(-sys.float_info.max, sys.float_info.max)
        return Verdict(shares, payoffs, sizes, gains, allowed, passes, slack)


def _spread(values: Array, places: Indices, count: int) -> Array:
    if len(values) == count:
        return values
    spread = np.zeros(count)
    spread[places] = values
    return spread
