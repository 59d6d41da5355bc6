"""Large matrix games with few entries, which go to HiGHS.

Their optimal strategies often play most actions. The tableau of such a basis is dense, while its
factors stay sparse. The program is to minimize v subject to A @ y <= v, for a mixed strategy y. If
no payoff is negative it is the shorter one of ``_program.pxi``, which presolving often settles.
"""

import math
from typing import NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore._numerics import highs
from fpcore._numerics.arithmetic import Indices, Mask
from fpcore._runtime.deadline import Deadline
from fpcore.exact.zero_sum._dense import NotFinite, Solution, better, kernel, solve_dense

# HiGHS is the faster from so many actions on the narrower side, with up to this share of the cells.
_LEAST_ACTIONS, _MOST_DENSITY = 600, 1 / 100
_MOST_DENSE_CELLS = 10**8  # beyond which the dense method's tables take gigabytes
_SAMPLED_ROWS = 16
# Dual simplex steps, as a share of the actions, after which the support must be wide. The
# interior-point method is then several times faster, and before then far slower.
_STEPS_PER_ACTION = 1 / 32


class SparseGame(NamedTuple):
    """A matrix with entries in a few cells, which are listed row by row, and 0 in the others."""

    shape: tuple[int, int]
    rows: Indices
    columns: Indices
    entries: Array
    background: float = 0.0  # what was subtracted from a dense matrix to leave these entries

    def restricted(self, legal: Mask) -> "SparseGame":
        """The game of the actions that a flat mask allows."""
        rows, columns = legal[: self.shape[0]], legal[self.shape[0] :]
        kept = rows[self.rows] & columns[self.columns]
        return SparseGame(
            (int(rows.sum()), int(columns.sum())),
            (rows.cumsum() - 1)[self.rows[kept]],
            (columns.cumsum() - 1)[self.columns[kept]],
            self.entries[kept],
        )

    def to_dense(self) -> Array:
        matrix = np.zeros(self.shape)
        matrix[self.rows, self.columns] = self.entries
        return matrix


def solve_matrix(matrix: Array, start: Array | None, tol: float, deadline: Deadline) -> Solution:
    """Solve a float64 matrix by the method that suits it, from a flat profile if there is one."""
    matrix = np.ascontiguousarray(matrix)
    if (game := as_sparse(matrix)) is None:
        return solve_dense(matrix, start, tol, deadline)
    found = _solve_from_entries(game, start, tol, deadline)
    # Subtracting the background rounds the entries, and a penalty leaves nothing of them. So only
    # the matrix itself can tell whether the answer is right.
    if not game.background and (found.converged or deadline.passed):
        return found
    return _go_on_densely(matrix, found, tol, deadline)


def as_sparse(matrix: Array) -> SparseGame | None:
    """The few cells of a large matrix that differ from all the others, if it is of that kind."""
    if min(matrix.shape) < _LEAST_ACTIONS:
        return None
    sample = matrix[:: len(matrix) // _SAMPLED_ROWS]
    background = float(np.sort(sample[len(sample) // 2])[matrix.shape[1] // 2])
    if not math.isfinite(background):
        return None
    if np.count_nonzero(sample != background) > 4 * _MOST_DENSITY * sample.size:
        return None
    cells = np.flatnonzero(matrix != background)
    with np.errstate(all="ignore"):
        entries = matrix.ravel()[cells] - background
    if not (_suits_highs(matrix.shape, len(cells)) and np.isfinite(entries).all()):
        return None
    height, width = matrix.shape
    return SparseGame((height, width), cells // width, cells % width, entries, background)


def _suits_highs(shape: tuple[int, ...], entries: int) -> bool:
    return min(shape) >= _LEAST_ACTIONS and entries <= _MOST_DENSITY * math.prod(shape)


def solve_sparse(game: SparseGame, start: Array | None, tol: float, deadline: Deadline) -> Solution:
    """Solve a matrix that came sparse by the method that suits it."""
    if not np.isfinite(game.entries).all():
        raise NotFinite
    fits = math.prod(game.shape) <= _MOST_DENSE_CELLS
    if fits and not _suits_highs(game.shape, len(game.entries)):
        return solve_dense(game.to_dense(), start, tol, deadline)
    found = _solve_from_entries(game, start, tol, deadline)
    if found.converged or not fits or deadline.passed:
        return found
    return _go_on_densely(game.to_dense(), found, tol, deadline)


def _solve_from_entries(
    game: SparseGame, start: Array | None, tol: float, deadline: Deadline
) -> Solution:
    """The best of the start, the safest actions and, unless one of those passes, HiGHS's answer."""
    with np.errstate(all="ignore"):
        best = _assess(game, _safest_actions(game), tol, "pure")
        if start is not None:
            given = _assess(game, start, tol, "init")
            best = given if given.converged else better(given, best)
        if not best.converged and (profile := _solve_by_highs(game, deadline)) is not None:
            best = better(_assess(game, profile, tol, "highs"), best)
    return best


def _go_on_densely(matrix: Array, found: Solution, tol: float, deadline: Deadline) -> Solution:
    """Check an answer on the whole matrix, and let the dense method go on from it if it fails."""
    start = None if found.method == "pure" else found.profile  # it tries the safest actions itself
    dense = solve_dense(matrix, start, tol, deadline)
    is_same = np.array_equal(dense.profile, found.profile)
    return dense._replace(method=found.method) if is_same else dense


def _safest_actions(game: SparseGame) -> Array:
    """The flat profile of the maximin row and the minimax column."""
    height, width = game.shape
    profile = np.zeros(height + width)
    profile[_worst_cases(game.rows, game.entries, height, width).argmax()] = 1
    profile[height + _worst_cases(game.columns, -game.entries, width, height).argmax()] = 1
    return profile


def _worst_cases(lines: Indices, entries: Array, count: int, length: int) -> Array:
    """The least entry in each line, where a cell that is not listed has 0."""
    least = np.where(np.bincount(lines, minlength=count) < length, 0, np.inf)
    np.minimum.at(least, lines, entries)
    return least


def _assess(game: SparseGame, profile: Array, tol: float, method: str) -> Solution:
    """The check of ``_matrix.pxi``, with sums over the entries alone."""
    height, width = game.shape
    x, y = profile[:height], profile[height:]
    entries = game.entries / 4  # so that no difference overflows
    row_values = np.bincount(game.rows, entries * y[game.columns], height)
    column_values = np.bincount(game.columns, entries * x[game.rows], width)
    mean = math.fsum(x * row_values)
    gain = max(float(row_values.max()) - mean, mean - float(column_values.min()), 0.0)
    chances = x[game.rows] * y[game.columns]
    size = math.fsum(chances * (np.abs(entries - mean) - abs(mean))) + abs(mean)
    span = float(entries.max(initial=0) - entries.min(initial=0))
    value, converged = kernel.judge_sums(tol, span, max(size, 0), mean, gain)
    return Solution(4 * value, profile, 4 * gain, converged, method)


def _solve_by_highs(game: SparseGame, deadline: Deadline) -> Array | None:
    """A flat profile, unless HiGHS fails or the time is up."""
    height, width = game.shape
    if game.entries.max() <= 0:  # the column player has the positive payoffs
        order = np.argsort(game.columns, kind="stable")
        rows, columns, entries = game.columns[order], game.rows[order], -game.entries[order]
        turned = _solve_by_highs(SparseGame((width, height), rows, columns, entries), deadline)
        return None if turned is None else np.roll(turned, height)
    # HiGHS's tolerances are absolute, so the usual entry and the usual weight are made about 1.
    entries = np.ldexp(game.entries, -math.frexp(float(np.median(np.abs(game.entries))))[1])
    starts = game.rows.searchsorted(np.arange(height + 1))
    matrix, unbounded = highs.Sparse(starts, game.columns, entries), np.full(height, -np.inf)
    steps = int(_STEPS_PER_ACTION * min(game.shape))
    if game.entries.min() >= 0:
        program, free = (-np.ones(width), matrix, unbounded, np.ones(height)), []
    else:
        costs = np.append(np.zeros(width), 1)
        lower, upper = np.append(unbounded, width), np.append(np.zeros(height), width)
        program, free = (costs, _with_value(matrix, width), lower, upper), [width]
    optimum = highs.minimize(*program, deadline, free=free, interior_after=steps, presolve=not free)
    if optimum is None:
        return None
    weights = [part * (part > highs.ZERO) for part in (-optimum.duals[:height], optimum.x[:width])]
    if not all(0 < part.sum() < math.inf for part in weights):
        return None
    return np.concatenate([part / math.fsum(part) for part in weights])


def _with_value(matrix: highs.Sparse, width: int) -> highs.Sparse:
    """The matrix with a last column of -1 for the value, and a last row that sums the weights."""
    ends = matrix.starts[1:]
    starts = matrix.starts + np.arange(len(matrix.starts))
    return highs.Sparse(
        np.append(starts, starts[-1] + width),
        np.append(np.insert(matrix.indices, ends, width), np.arange(width)),
        np.append(np.insert(matrix.values, ends, -1), np.ones(width)),
    )
