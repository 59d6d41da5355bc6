"""Whether a mixture of rivals dominates an action.

Let G hold the rivals' gains over the action, with a row for each rival and a column for each line.
As a zero-sum game, G has either a mixture x with xG > 0, which dominates the action strictly, or a
*belief* y with Gy <= 0, to which the action is a best reply. Only the sign of the value matters,
and a few rivals and lines usually show it. So G is solved by the double oracle method: solve a
small part, add the best replies to its solution, and stop at the first x or y that holds for all.

A mixture that dominates weakly has xG >= 0, and so can hold only rivals with (Gy) = 0. Among those,
the same search goes on, without the lines on which they all tie. If that narrows nothing down,

    maximize Σ xG  over x >= 0 with xG >= 0 and Σ x <= 1

decides it. No solver's word is taken: a mixture counts only once its gains are checked on every
line, rounding included. In any doubt the action stays.

An action that stays gets a *witness*: lines that keep it undominated for as long as they are left.
"""

import contextlib
import math

import numpy as np

from fpcore._base.arrays import DOUBLE
from fpcore._base.types import Array
from fpcore._numerics import linear_algebra
from fpcore._numerics.arithmetic import Floats, Indices, Mask, Tolerance, Undecided, arithmetics
from fpcore._numerics.ranking import least
from fpcore._numerics.simplex.program import Noise, Program
from fpcore._runtime.deadline import Deadline
from fpcore.exact.dominance._table import Contest, Table
from fpcore.exact.zero_sum import solve_matrix
from fpcore.games._rounding import relative_error

_BATCH = 16  # rivals or lines that join at once; a matrix of that size costs little more than none
_GAME_TOLERANCE = 1e-13  # of the small games: a margin of dominance below it may be missed
_FEW_ULPS = Tolerance(1e-15)  # of a difference of two payoffs, and of the simplex method's work


def strict_witness(table: Table, contest: Contest, deadline: Deadline) -> Indices | None:
    """A witness, or ``None`` if a mixture gains on every line of the contest."""
    action, lines, rivals, losing = contest
    if len(rivals) < 2:
        return losing if len(rivals) else lines[:1]
    regrets = table.best[lines] - table.high[action, lines]
    found = _find_belief(table, contest, lines[least(regrets, _BATCH)], deadline)
    return found[0] if found else None


def weak_witness(table: Table, contest: Contest, deadline: Deadline) -> Indices | None:
    """A witness, or ``None`` if a mixture gains on some line and loses on none."""
    action, lines, rivals, losing = contest
    regrets = table.best[lines] - table.high[action, lines]
    witness = []
    while len(rivals) > 1:
        first = lines[least(regrets, max(_BATCH, int(np.count_nonzero(regrets <= 0))))]
        found = _find_belief(table, Contest(action, lines, rivals, losing), first, deadline)
        if not found:
            return None
        support, belief = found
        witness.append(support)
        gains = table.possible_gains(action, rivals, support)
        # The belief is rounded too, and a rival too many costs only time.
        tied = _times(gains, belief) >= -_half_the_digits(table) * np.abs(gains).max(axis=1)
        rivals, losing = rivals[tied], losing[tied]
        if len(rivals) < 2:
            break
        sure = table.sure_gains(action, rivals, lines)
        differ = ((sure > 0) | (table.possible_gains(action, rivals, lines) < 0)).any(axis=0)
        lines, regrets = lines[differ], sure.max(axis=0)[differ]
        if tied.all() and differ.all():
            if _dominates_weakly(table, action, rivals, lines, deadline):
                return None
            witness.append(lines)
            break
    return np.concatenate([*witness, losing])


def _find_belief(
    table: Table, contest: Contest, columns: Indices, deadline: Deadline
) -> tuple[Indices, Array] | None:
    """The lines and the weights of a belief, or ``None`` if a mixture gains on every line.

    The first belief is uniform on the given ``columns``.
    """
    action, lines, rivals, _ = contest
    rows, support, belief = rivals[:0], columns, np.full(len(columns), 1 / len(columns))
    new_columns = columns[:0]
    while True:
        if deadline.passed:
            raise Undecided
        surplus = _sure_sums(table.sure_gains(action, rivals, support), belief)
        if not (surplus > 0).any():
            return support, belief
        new_rows = _newcomers(rivals, -surplus, surplus > 0, rows)
        if not new_rows.size and not new_columns.size:  # the value is 0, as far as floats can tell
            return support, belief
        rows, columns = np.concatenate([rows, new_rows]), np.concatenate([columns, new_columns])
        mixture, belief = _solve(table.sure_gains(action, rows, columns), deadline)
        support, belief = columns[belief > 0], belief[belief > 0]
        played = mixture > 0
        margins = _sure_sums(table.sure_gains(action, rows[played], lines).T, mixture[played])
        if (margins > 0).all():
            return None
        new_columns = _newcomers(lines, margins, ~(margins > 0), columns)


def _solve(gains: Array, deadline: Deadline) -> tuple[Array, Array]:
    """A mixture and a belief that show the sign of a small game's value.

    Scaling a line keeps that sign. Each is scaled to its largest gain, so that none is drowned.
    """
    largest = np.abs(gains).max(axis=0)
    units = np.where(gains.max(axis=0) > 0, gains.max(axis=0), largest)
    units = np.maximum(units, largest * DOUBLE**4) + (largest == 0)  # against overflow
    profile = solve_matrix(gains / units, None, _GAME_TOLERANCE, deadline).profile
    belief = profile[len(gains) :] * (units[profile[len(gains) :] > 0].min() / units).clip(max=1)
    return profile[: len(gains)], belief / belief.sum()


def _dominates_weakly(
    table: Table, action: int, rivals: Indices, lines: Indices, deadline: Deadline
) -> bool:
    """Solve the linear program above, and check its mixture."""
    sure = table.sure_gains(action, rivals, lines).T
    possible = table.possible_gains(action, rivals, lines).T
    differs = (sure > 0) | (possible < 0)
    gains = (table.payoffs[rivals[:, None], lines] - table.payoffs[action, lines]).T * differs
    errors = (possible - sure) / 2 * differs + _FEW_ULPS.in_floats * np.abs(gains)
    units = np.abs(gains).max(axis=1, keepdims=True)
    gains, errors = gains / units, errors / units
    for arithmetic in arithmetics(deadline, gains[None], gains.size):
        with arithmetic.context(), contextlib.suppress(Undecided):
            mixture = _best_mixture(arithmetic, gains, errors)
            margins, sizes = _times(gains, mixture), _times(np.abs(gains), mixture)
            noise = _times(errors, mixture) + len(rivals) * DOUBLE * sizes
            # Rounding on the lines that tie can tilt the mixture, and so feign a gain on another.
            # A gain must therefore show in the first half of the digits.
            clear = _half_the_digits(table) * sizes + 2 * noise
            if not (margins > clear).any():
                return False
            if (margins >= -2 * noise).all():
                return True
    if deadline.passed:
        raise Undecided
    return False


def _best_mixture(arithmetic: Floats, gains: Array, errors: Array) -> Array:
    """The optimum of that program, if a loss within the errors is none. A row is a line."""
    matrix = arithmetic.zeros(len(gains) + 2, gains.shape[1] + 1)
    matrix[:-2, :-1] = arithmetic.array(-(gains + errors))
    matrix[-2] += 1
    matrix[-1, :-1] = arithmetic.array(-(gains - errors).sum(axis=0))
    program = Program(arithmetic, matrix, Noise(arithmetic.tolerance(_FEW_ULPS)))
    program.optimize()
    return program.solution()[1].astype(float)


def _half_the_digits(table: Table) -> float:
    return math.sqrt(relative_error(table.precision))


def _times(matrix: Array, weights: Array) -> Array:
    return linear_algebra.product(matrix, weights[:, None])[:, 0]


def _sure_sums(matrix: Array, weights: Array) -> Array:
    """Lower bounds on a product, whose terms may each have been rounded once before."""
    rounding = (len(weights) + 2) * DOUBLE * _times(np.abs(matrix), weights)
    return _times(matrix, weights) - rounding - len(weights) * math.ulp(0.0)


def _newcomers(items: Indices, keys: Array, wanted: Mask, members: Indices) -> Indices:
    """The next batch of wanted items that are no members yet. ``items`` are in rising order."""
    wanted = wanted.copy()
    wanted[items.searchsorted(members)] = False
    return items[wanted][least(keys[wanted], max(_BATCH, len(members) // 2))]
