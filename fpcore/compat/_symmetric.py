"""A symmetric equilibrium of a symmetric game.

Symmetric PSRO gives the first player's strategy to everyone, so an equilibrium in which the
players differ, as in hawk-dove, is of no use to it.
"""

import math
import time
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from fpcore._base.checks import check_float, format_shape
from fpcore._base.errors import ConvergenceWarning
from fpcore._base.types import Array
from fpcore._runtime.threads import resolve_threads
from fpcore.exact._solve import solve
from fpcore.games._game import Game

_NEWTON_STEPS = 40
_HALVINGS = 12


def symmetric_equilibrium(
    game: Game, tol: float, time_limit: float | None, threads: int | None
) -> Array:
    """A strategy that is the first player's best response when all the others play it."""
    if len(set(game.shape)) != 1:
        raise ValueError(f"a {format_shape(game.shape)} meta-game cannot be symmetric")
    tol = check_float("tol", tol, 0, 1)
    seconds = math.inf if time_limit is None else check_float("time_limit", time_limit, 0)
    deadline = time.monotonic() + seconds
    threads = resolve_threads(threads)

    def solve_in_time(payoffs: list[Array]) -> Array:
        left = max(deadline - time.monotonic(), 0)
        return solve(payoffs, tol=tol, time_limit=left, rng=0, threads=threads).strategies[1]

    table = game.payoffs[0] / 2  # halved, so that the range is finite
    table -= table.min()
    table /= table.max() or 1
    best, least = np.empty(0), math.inf
    for strategy in _candidates(table, solve_in_time):
        values = _contract(table, strategy, 1)
        gain = values.max() - values @ strategy
        if gain <= tol:
            return strategy
        if gain < least:
            best, least = strategy, gain
        if time.monotonic() >= deadline:
            break
    warnings.warn(
        f"no symmetric equilibrium within tol={tol:g} after {seconds:g} s: the best strategy so "
        f"far is off by {least:.3g} of the range of payoffs; raise time_limit or tol",
        ConvergenceWarning,
        stacklevel=3,
    )
    return best


def _candidates(table: Array, second_strategy: Callable[[list[Array]], Array]) -> Iterator[Array]:
    """Strategies to try, without end."""
    count = len(table)
    against_pure = np.einsum("a" + "b" * (table.ndim - 1) + "->ab", table)
    yield np.eye(1, count, (against_pure.diagonal() - against_pure.max(axis=0)).argmax())[0]
    if table.ndim == 2:
        # In a constant-sum game any optimal strategy serves. In others, that of an imitator does:
        # a player who is paid for matching the first plays only the first's best responses.
        constant_sum = np.ptp(table + table.T) < 1e-12
        yield second_strategy([table, table.T if constant_sum else np.eye(count)])
    rng = np.random.default_rng(0)
    yield from _newton_iterates(table, np.full(count, 1 / count))
    while True:
        yield from _newton_iterates(table, rng.dirichlet(np.full(count, rng.uniform(0.1, 1))))


def _contract(table: Array, strategy: Array, axes_left: int) -> Array:
    while table.ndim > axes_left:
        table = np.einsum("...a,a", table, strategy)
    return table


def _newton_iterates(table: Array, start: Array) -> Iterator[Array]:
    """Damped Newton steps toward x ≥ 0, loss ≥ 0 and x·loss = 0, in Fischer–Burmeister form."""
    count = len(start)

    def evaluate(point: Array) -> tuple[Array, Array, Array]:
        x, value = point[:-1], point[-1]
        pairs = _contract(table, x, 2)
        loss = value - _contract(pairs, x, 1)
        return np.append(x + loss - np.hypot(x, loss), x.sum() - 1), loss, pairs

    point = np.append(start, _contract(table, start, 1).max())
    residual, loss, pairs = evaluate(point)
    for _ in range(_NEWTON_STEPS):
        x = point[:-1]
        length = np.maximum(np.hypot(x, loss), 1e-300)
        by_loss = 1 - loss / length
        jacobian = np.zeros((count + 1, count + 1))
        jacobian[:-1, :-1] = np.diag(1 - x / length) - (table.ndim - 1) * by_loss[:, None] * pairs
        jacobian[:-1, -1] = by_loss
        jacobian[-1, :-1] = 1
        # Least squares, since a policy that PSRO has found twice makes the system singular.
        step = np.linalg.lstsq(jacobian, -residual, rcond=1e-12)[0]
        step /= max(np.abs(step).max(), 1)
        error = residual @ residual
        for _ in range(_HALVINGS):
            residual, loss, pairs = evaluate(point + step)
            if residual @ residual < error:
                break
            step /= 2
        point += step
        strategy = np.where(point[:-1] > np.maximum(loss, 0), point[:-1], 0)
        yield strategy / strategy.sum() if strategy.any() else start
        if residual @ residual >= error:
            return
