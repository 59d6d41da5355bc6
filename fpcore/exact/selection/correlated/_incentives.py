"""A game's incentive constraints as a cone, and the check of a distribution against them.

For a distribution q over the cells, player i's gain from playing b when told a is

    Σ q(a, r) [u_i(b, r) - u_i(a, r)]   over the others' actions r.

A correlated equilibrium has no positive gain, which makes m² rows for a player of m actions. A
coarse one asks that only of the sums over a, which makes m rows. The kernel ``_deviations`` applies
these rows without writing them out. This module adds their scales, and leaves out the cells and the
rows that dominance settles.
"""

import copy
import functools
import sys
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fpcore._base import limits
from fpcore._base.checks import format_shape
from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Floats, Indices, Mask, Numbers
from fpcore._numerics.cone import Blocks, Cone, DenseCone
from fpcore._numerics.highs import Sparse
from fpcore._runtime import isa
from fpcore._runtime.deadline import Deadline
from fpcore.games.table._game import Game

if TYPE_CHECKING:
    from fpcore.exact.dominance import _pure
    from fpcore.exact.selection.correlated import _deviations
else:
    _pure = isa.load("exact.dominance._pure")
    _deviations = isa.load("exact.selection.correlated._deviations")

# Each player's payoffs are scaled so that the largest is about 2 to this power. Its square fits in
# a float, and so does 1e-308 of it.
_EXPONENT = 300
# A gain is noise if it is within some ulps of the largest payoff, and also too small a share of the
# range to break the default tolerance.
_NOISE_OF_LARGEST, _NOISE_OF_RANGE = 2e-15, 1e-12
# A player whose small losses are below this share of the range has penalties. Rows are then
# measured by a few times those losses, of which a sample is enough.
_PENALTY_SHOWS, _USUAL_ENTRY, _SAMPLED_LOSSES = 1e-3, 10, 128
# As for ``solve``: a gain must also be within 100 tol of the player's expected loss, so that a
# penalty that nobody meets loosens nothing, but the rounding of the payoffs in play is excused.
_LOCAL_ALLOWANCE, _PAYOFF_ROUNDING = 100, 2.0**-50
_QUICK_CHECK = 3e8  # products, which take about a tenth of a second


class Verdict(NamedTuple):
    """What a distribution is worth, to each player and in that player's units."""

    distribution: Array
    payoffs: Array
    sizes: Array  # expected absolute payoffs
    gains: Array
    tolerances: Array
    passes: bool
    is_tight: bool  # whether the rows that should bind do so, within the player's tolerance


class Incentives:
    """The cone of distributions that nobody wants to deviate from, in floats.

    It has only the ``live`` cells, which dominance leaves, and the ``open`` rows, which can break.
    Both are given by their places among all the game's. It is a ``Cone`` once it is prepared.
    """

    def __init__(self, game: Game, coarse: bool, deadline: Deadline) -> None:
        self.game, self.coarse, self._floats = game, coarse, Floats(deadline)
        self.counts = _count_rows(game, coarse)  # each player's, before any is left out
        self.table = game.payoffs.reshape(len(game.shape), -1)
        low, high = self.table.min(axis=1), self.table.max(axis=1)
        self.shifts = _EXPONENT - np.frexp(np.maximum(high, -low))[1]
        self.spans = np.ldexp(high, self.shifts) - np.ldexp(low, self.shifts)
        self.kernel = _deviations.Deviations(
            deadline.meter(), game.shape, self.table, self.shifts.tolist(), coarse
        )
        self.cells: int = self.table.shape[1]

    # These can be as large as the table, so a call whose time is up does without them.

    @functools.cached_property
    def open(self) -> Indices:
        return np.arange(sum(self.counts), dtype=np.intp)

    @functools.cached_property
    def live(self) -> Indices:
        return np.arange(self.table.shape[1], dtype=np.intp)

    def prepare(self) -> None:
        """Work out what a search needs and a check does not: dominance, and the rows' sizes."""
        self._floats.check_clock()
        noise = np.minimum(_NOISE_OF_LARGEST * 2.0**_EXPONENT, _NOISE_OF_RANGE * self.spans)
        if not self.coarse:
            self._leave_out_dominated(noise)
        sizes = self.kernel.sizes()
        self._floats.check_clock()
        # A row of nothing but rounding errors is not blown up into a constraint.
        self.sizes: Numbers = sizes[self.open]
        self._blank = self.sizes <= self.by_row(noise)
        self.sizes[self._blank] = 2.0**_EXPONENT
        self._small_losses = self._losses_beside_penalties()
        self.usual = self.sizes
        if self._small_losses is not None:
            self.usual = np.minimum(self.sizes, self.by_row(_USUAL_ENTRY * self._small_losses))

    def _leave_out_dominated(self, noise: Array) -> None:
        """Each link of a chain of dominance multiplies the dual variables, soon beyond floats."""
        tables = [self._by_action(own, i) for i, own in enumerate(self.table)]
        meter = self._floats.deadline.meter()
        rows, cells = _pure.live_cells(meter, tables, np.ldexp(noise, -self.shifts))
        self._floats.check_clock()
        if cells.any() and not cells.all():
            rows[0] = True  # it holds everywhere, but the methods want a row
            self.open, self.live = rows.nonzero()[0], cells.nonzero()[0]
            self.cells = len(self.live)

    def _losses_beside_penalties(self) -> Array | None:
        """A small loss of each player's, if any player has penalties."""
        losses = [np.sort(own[own > 0]) for own in self.kernel.sample(_SAMPLED_LOSSES)]
        small = np.array([own[len(own) // 8] if own.size else np.inf for own in losses])
        return small if (small < _PENALTY_SHOWS * self.spans).any() else None

    def _by_action(self, values: Numbers, player: int) -> Numbers:
        """A value for each of the game's cells, in a row for each of one player's actions."""
        table = np.moveaxis(values.reshape(self.game.shape), player, 0)
        return np.ascontiguousarray(table).reshape(len(table), -1)

    def _places_by_action(self, player: int) -> Indices:
        """Each cell's place among the live ones, or their number if it is not live."""
        places = np.full(self.table.shape[1], self.cells, np.intp)
        places[self.live] = np.arange(self.cells)
        return self._by_action(places, player)

    def within(self, cells: Indices) -> "Incentives":
        """The same constraints on only these of the game's cells."""
        part = copy.copy(self)
        part.live, part.cells = cells, len(cells)
        return part

    def by_row(self, values: Numbers) -> Numbers:
        """Each player's value, for each of that player's rows."""
        return values.repeat(self.counts)[self.open]

    def everywhere(self, weights: Array) -> Array:
        """Weights for all the game's cells."""
        return _spread(weights, self.live, self.table.shape[1])

    # What a ``Cone`` has

    def gains(self, weights: Numbers) -> Numbers:
        gains = self.kernel.gains(self.everywhere(weights), False)
        self._floats.check_clock()
        return gains[self.open]

    def combine(self, multipliers: Numbers) -> Numbers:
        cells = self.kernel.combine(_spread(multipliers, self.open, sum(self.counts)))
        self._floats.check_clock()
        return cells if len(cells) == self.cells else cells[self.live]

    def scales(self, weights: Numbers) -> Numbers:
        """A penalty that nobody meets does not count, as in ``judge``."""
        total = weights.sum()
        scales: Numbers = self.sizes * total
        if self._small_losses is not None:
            losses = self.kernel.losses(self.everywhere(weights)) + self._small_losses * total
            scales = np.minimum(scales, self.by_row(losses))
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
        gram = self.kernel.gram(self.open[rows], self.everywhere(weights.astype(float)))
        self._floats.check_clock()
        return gram

    def block(self, rows: Indices, cells: Indices) -> Numbers:
        return self._block(self._floats, self.table, rows, cells)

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
        player = self.game.shape.index(max(self.game.shape))
        cells = self._places_by_action(player)
        told = np.flatnonzero((cells < self.cells).any(axis=1))
        is_live = cells[told] < self.cells
        first, end = self.open.searchsorted(np.cumsum([0, *self.counts])[player : player + 2])
        linking = np.concatenate([np.arange(first), np.arange(end, len(self.open))])

        def cross(weights: Array) -> Array:
            weights = _spread(weights, self.open, sum(self.counts))
            matrices = self.kernel.cross_by_action(player, told, weights)
            self._floats.check_clock()
            return np.where(is_live[:, :, None] & is_live[:, None], matrices, 0)

        return Blocks(cells[told], linking, cross)

    def entries(self) -> float:
        """How many entries ``sparse`` would go through; infinity if the rows are coarse."""
        if self.coarse:
            return np.inf
        edges = self.open.searchsorted(np.cumsum([0, *self.counts]))
        return float((np.diff(edges) * (self.table.shape[1] / np.array(self.game.shape))).sum())

    def sparse(self) -> Sparse:
        """The plain rows, each on the cells of the action that its player is told."""
        counts, indices, values, first = [[0]], [], [], 0
        for player, m in enumerate(self.game.shape):
            rows = self.open[slice(*self.open.searchsorted([first, first + m * m]))]
            told, instead = np.divmod(rows - first, m)
            payoffs = np.ldexp(self._by_action(self.table[player], player), self.shifts[player])
            cells, gains = self._places_by_action(player)[told], payoffs[instead] - payoffs[told]
            present = (cells < self.cells) & (gains != 0)
            counts.append(present.sum(axis=1))
            indices.append(cells[present])
            values.append(gains[present])
            first += m * m
        return Sparse(np.concatenate(counts).cumsum(), *map(np.concatenate, (indices, values)))

    def cone(self, arithmetic: Floats) -> Cone:
        """The same cone in any numbers. Decimals need no scale, and get none."""
        if not arithmetic.long:
            return self
        everything = np.arange(len(self.sizes)), np.arange(self.cells)
        matrix = self._block(arithmetic, arithmetic.array(self.table), *everything)
        return DenseCone(arithmetic, matrix)

    def _block(self, arithmetic: Floats, table: Numbers, rows: Indices, cells: Indices) -> Numbers:
        block = arithmetic.zeros(len(rows), len(cells))
        rows, cells, first, stride = self.open[rows], self.live[cells], 0, table.shape[1]
        for i, (m, count) in enumerate(zip(self.game.shape, self.counts, strict=True)):
            arithmetic.check_clock()
            stride //= m
            mine = ((rows >= first) & (rows < first + count)).nonzero()[0]
            told, instead = np.divmod(rows[mine] - first, m)
            played = cells // stride % m
            r, c = (self.coarse | (told[:, None] == played)).nonzero()
            here, there = table[i, cells], table[i, cells[c] + (instead[r] - played[c]) * stride]
            if not arithmetic.long:
                here, there = np.ldexp(here, self.shifts[i]), np.ldexp(there, self.shifts[i])
            block[mine[r], c] = there - here[c]
            first += count
        return block

    # The check of an answer

    def is_quick_to_judge(self, weights: Numbers) -> bool:
        """Whether these use few enough cells to be judged once the time is up."""
        return self.coarse or int(np.count_nonzero(weights)) * sum(self.game.shape) <= _QUICK_CHECK

    def judge(self, weights: Numbers, tol: float, binding: Mask | None = None) -> Verdict:
        """Whether weights for the live cells make an equilibrium."""
        shares = self.everywhere(np.asarray(weights / weights.sum(), float))
        return self.judge_all(shares, tol, binding)

    def judge_all(self, shares: Array, tol: float, binding: Mask | None = None) -> Verdict:
        """Work that out from the game's own payoffs, for a distribution over all its cells."""
        rows = self.kernel.gains(shares, True)
        gains, first = np.empty(len(self.counts)), 0
        for i, (m, count) in enumerate(zip(self.game.shape, self.counts, strict=True)):
            gains[i] = rows[first : first + count].reshape(-1, m).max(axis=1, initial=0).sum()
            first += count
        payoffs, sizes = self.kernel.averages(shares)
        local = _LOCAL_ALLOWANCE * tol * self.kernel.losses(shares) + _PAYOFF_ROUNDING * sizes
        is_mixed = np.count_nonzero(shares) > 1  # in a single cell, nothing is rounded
        allowed = np.minimum(tol * self.spans, local) * is_mixed
        passes = bool((gains <= allowed).all())
        is_tight = binding is None or bool(
            (-rows[self.open] <= self.by_row(allowed))[binding].all()
        )
        payoffs, sizes, gains, allowed = self._unscaled([payoffs, sizes, gains, allowed])
        return Verdict(shares, payoffs, sizes, gains, allowed, passes, is_tight)

    def judge_first_cell(self) -> Verdict:
        """The verdict on the first live cell alone, which takes no pass over the table."""
        shares, payoffs = np.zeros(self.table.shape[1]), self.game.payoffs
        place = 0 if self.cells == len(shares) else int(self.live[0])
        shares[place] = 1
        cell = np.unravel_index(place, self.game.shape)
        best = [
            own[(*cell[:i], slice(None), *cell[i + 1 :])].max() for i, own in enumerate(payoffs)
        ]
        here = self.table[:, place].copy()
        (gains,) = self._unscaled([np.ldexp(best, self.shifts) - np.ldexp(here, self.shifts)])
        return Verdict(shares, here, np.abs(here), gains, 0 * gains, not gains.any(), True)

    def _unscaled(self, figures: list[Array]) -> Array:
        """Rows of a figure for each player, back in the players' own units."""
        unscaled: Array = np.ldexp(figures, -self.shifts)
        return unscaled.clip(-sys.float_info.max, sys.float_info.max)


def judge_distribution(game: Game, coarse: bool, distribution: Array, tol: float) -> Verdict:
    """Check a distribution that was found elsewhere."""
    with np.errstate(all="ignore"):
        incentives = Incentives(game, coarse, Deadline())
        return incentives.judge_all(np.ascontiguousarray(distribution).ravel(), tol)


def _count_rows(game: Game, coarse: bool) -> list[int]:
    """Each player's number of constraints, if they are within the limit."""
    counts = [m if coarse else m * m for m in game.shape]
    if sum(counts) > limits.MAX_INCENTIVES:
        raise ValueError(
            f"a {format_shape(game.shape)} game has {sum(counts):,} incentive "
            f"constraints, but the limit is {limits.MAX_INCENTIVES:,}"
            + ("" if coarse else ": try coarse=True")
        )
    return counts


def _spread(values: Array, places: Indices, count: int) -> Array:
    if len(values) == count:
        return values
    spread = np.zeros(count)
    spread[places] = values
    return spread
