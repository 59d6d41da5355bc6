"""``minimax``: the value and optimal strategies of a zero-sum game, or of a stack of them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import read_only
from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Mask
from fpcore.exact._options import Options
from fpcore.exact.zero_sum._dense import NotFinite, kernel
from fpcore.exact.zero_sum._input import Matrices, as_floats, name_the_fault, read_matrices
from fpcore.exact.zero_sum._results import MinimaxBatchResult, MinimaxResult
from fpcore.exact.zero_sum._stack import Stack, solve_legal
from fpcore.games._labels import Labels
from fpcore.games._noise import noise
from fpcore.games._profiles import flatten, split
from fpcore.games._results import StackResult
from fpcore.games._stacks import read_masks, read_starts
from fpcore.games._types import GameLike, ProfileLike
from fpcore.games.table._game import Game

_answer_quickly = kernel.answer_quickly


def minimax(
    A: GameLike,
    init: ProfileLike | MinimaxBatchResult | None = None,
    mask: Any = None,
    *,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    threads: int | None = None,
) -> Any:
    """Solve a zero-sum game, or a stack of them. The row player maximizes.

    Args:
        A: The row player's payoffs: a matrix, which may be a DataFrame or a ``scipy.sparse`` one,
            or a two-player game with a constant sum. An array ``(games, m, n)``, or a list of
            matrices of one shape, is a stack.
        init: A result or a profile to set out from, such as the answer to a similar game. For a
            stack it may have a row per game. A vector that is too short is padded with zeros, and
            a start that is optimal is returned as it is.
        mask: The legal actions, as a boolean array for each player, or ``None`` for a player who
            has them all. For a stack it may have a row per game. The payoffs of an illegal action
            are not read, and may be NaN.
        tol: The gain from deviating that each player is allowed, as a share of the range of the
            payoffs. It must also be within 50 × ``tol`` of the mean distance between the payoffs
            in play and the value, so that a penalty excuses nothing.
        time_limit: Seconds for the whole call, or ``None`` for no limit. When they are up, the
            best strategies so far are returned with ``converged=False`` and a
            ``ConvergenceWarning``.
        threads: At most this many share a stack; by default, the cores that the process may use.

    Returns:
        A ``MinimaxResult``, or a ``MinimaxBatchResult`` for a stack. Either unpacks as the value,
        the row player's strategy and the column player's.

    Raises:
        ValueError: If a legal payoff is not finite, the shapes do not fit, a game has no constant
            sum, or a mask leaves a player no action.
        TypeError: If a payoff is no real number.

    Example:
        >>> import fpcore
        >>> value, row, column = fpcore.minimax([[2, -1, 3], [-1, 1, 2]])
        >>> round(value, 6), row.round(6).tolist(), column.round(6).tolist()
        (0.2, [0.4, 0.6], [0.4, 0.6, 0.0])
        >>> fpcore.minimax([[2, -1, 3], [-1, 1, 2]], mask=(None, [False, True, True])).value
        1.0
    """
    result = _answer_quickly(A, init, mask, tol, time_limit, threads)
    if result is not None:
        return result
    options = Options(tol, time_limit, 0, threads)
    matrices = read_matrices(A, has_gaps=mask is not None)
    if isinstance(stack := matrices.payoffs, np.ndarray) and stack.ndim == 3:
        return _minimax_of_stack(matrices, stack, init, mask, options)
    return _minimax_of_one(matrices, init, mask, options)


def _minimax_of_one(matrices: Matrices, init: Any, mask: Any, options: Options) -> MinimaxResult:
    shape, matrix = matrices.shape, matrices.payoffs
    labels = matrices.labels[0] if matrices.labels else Labels(shape)
    if isinstance(init, StackResult):
        raise ValueError("init is the result for a stack, but A is one game: pass one profile")
    start = None if init is None else flatten(init, labels, "init", pad=True)
    legal = None
    if (masks := read_masks(mask, 1, shape, (labels,))) is not None:
        legal = masks[0]
        starts = read_starts(None if start is None else split(start, shape), 1, shape, None, masks)
        start = None if starts is None else starts[0]
    if isinstance(matrix, np.ndarray):
        matrix = as_floats(matrix)
    try:
        value, profile, epsilon, converged, _ = solve_legal(matrix, start, legal, options)
    except NotFinite:
        name_the_fault(matrix, legal)
        raise
    payoffs = np.array([value, 0 - value])
    if matrices.games and (game := matrices.games[0]):
        payoffs[1], epsilon = _as_second_player(game, profile, legal, epsilon)
    if not converged:
        options.warn("optimal strategies", epsilon)
    strategies = split(read_only(profile), shape)
    return MinimaxResult(strategies, epsilon, read_only(payoffs), labels, value, converged)


def _minimax_of_stack(
    matrices: Matrices, payoffs: NDArray[Any], init: Any, mask: Any, options: Options
) -> MinimaxBatchResult:
    games, shape = len(payoffs), matrices.shape
    legal = read_masks(mask, games, shape, matrices.labels)
    starts = _own_starts(init, matrices, legal)
    if starts is None:
        starts = read_starts(init, games, shape, matrices.labels, legal)
    stack = Stack(payoffs, starts, legal, options)
    stack.solve()
    for k, game in enumerate(matrices.games):
        if game:
            flags, verdict = None if legal is None else legal[k], stack.verdicts[k]
            verdict[1:] = _as_second_player(game, stack.profiles[k], flags, verdict[2])
    verdicts, converged = read_only(stack.verdicts), read_only(stack.converged)
    if failed := games - np.count_nonzero(converged):
        cause, advice = options.describe_failure()
        warn(
            f"no optimal strategies within tol={options.tol:g} {cause} for {failed:,} of "
            f"{games:,} games, first for game {converged.argmin()}: {advice}",
            ConvergenceWarning,
        )
    return MinimaxBatchResult(
        strategies=split(read_only(stack.profiles), shape),
        epsilon=verdicts[:, 2],
        payoffs=verdicts[:, :2],
        value=verdicts[:, 0],
        converged=converged,
        _labels=matrices.labels,
    )


def _own_starts(init: Any, matrices: Matrices, legal: Mask | None) -> Array | None:
    """The profiles of a result that fits as it is, as the last one does in value iteration.

    ``read_starts``, which takes any other and names its faults, is as slow as solving small games.
    """
    if type(init) is not MinimaxBatchResult or init._labels or matrices.labels:
        return None
    rows, columns = init.strategies
    games, (height, width) = matrices.payoffs.shape[0], matrices.shape
    if (np.shape(rows), np.shape(columns)) != ((games, height), (games, width)):
        return None
    starts = np.ascontiguousarray(np.concatenate([rows, columns], axis=1))
    if starts.dtype != np.float64 or not kernel.are_profiles(starts, height):
        return None
    return None if legal is not None and ((starts > 0) > legal).any() else starts


def _as_second_player(
    game: Game, profile: Array, legal: Mask | None, epsilon: float
) -> tuple[float, float]:
    """The second player's payoff, and ε with that player's gain, which has units of its own."""
    height = game.shape[0]
    values, payoffs, gains = (part[0, 0] for part in game._assess(profile[None, None]))
    gain = gains[1] if legal is None else values[height:][legal[height:]].max() - payoffs[1]
    is_noise = noise(game, profile, payoffs)
    paid = 0.0 if is_noise is not None and is_noise[1] else float(payoffs[1])
    return paid, max(epsilon, float(gain))
