"""Fictitious play from several starts, on one game or a stack of them."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base import limits
from fpcore._base.arrays import read_only, to_floats
from fpcore._base.checks import check_int, check_list, check_result_size, check_rng
from fpcore._base.types import Array, IntArray, Seed
from fpcore._runtime.threads import resolve_threads
from fpcore.games._any_game import as_any_game
from fpcore.games._base import BaseGame
from fpcore.games._labels import Labels
from fpcore.games._noise import noise
from fpcore.games._profiles import split
from fpcore.games._stacks import read_stack
from fpcore.games._types import GameLike, ProfileLike
from fpcore.games.table._input import check_table_shape
from fpcore.initializers import draw_starts
from fpcore.play._engine import arena_of, play_to_rows, rows_of
from fpcore.play._results import BatchResult, History, PlayResult
from fpcore.play._starts import batch_starts, given_starts

_RECORDS_PER_DECADE = 20
# A batch is played in parts. Per thread, one that is converted stays in the cache; one that is read
# in place is larger, so that threads seldom wait for each other.
_CONVERTED_DOUBLES, _IN_PLACE_DOUBLES = 2**16, 2**19


def fictitious_play(
    game: GameLike,
    *,
    init: str | Iterable[ProfileLike] | ProfileLike = "maximin-u",
    n_init: int = 5,
    iterations: int = 10_000,
    rng: Seed = None,
    threads: int | None = None,
    record: bool | Iterable[int] | None = None,
    progress: Callable[[float], object] | None = None,
    n_samples: int = 100_000,
    solver: str = "builtin",
) -> PlayResult:
    """Run fictitious play from several starts, and return the run of lowest ε.

    At each step, all players best-respond to the others' averages so far, in which the start weighs
    as much as one step. Play need not converge: for an equilibrium, use ``solve``.

    Args:
        game: A Game or RoleGame, what Game takes, or another library's game.
        init: An initializer's name, a list of profiles, or an earlier result, whose runs then go
            on for ``iterations`` more. Another kind of result, a dict by player, or a pure profile
            such as ``(0, 2)`` is one start.
        n_init: How many starts a named initializer makes.
        iterations: The steps of each run.
        rng: A seed or a generator, for the starts.
        threads: At most this many; by default, the cores that the process may use.
        record: The iterations at which each run's ``history`` keeps the profile and ε, or ``True``
            for 20 per decade. They count from the start of the first call, if runs are continued.
        progress: Called with the share done, from 0 to 1, while a long call runs. An exception
            from it ends the call.
        n_samples: How many random profiles a sampling initializer chooses among.
        solver: ``"builtin"`` or ``"gurobi"``, for the initializer ``"maximin-u"``.

    Returns:
        The run of lowest ε, the earliest on a tie. Its ``runs`` has them all.

    Raises:
        ValueError: If a start is no profile of this game, or an option is out of its range.
        TypeError: If an argument has a wrong type.

    Example:
        >>> import fpcore
        >>> pennies = fpcore.Game.zero_sum([[1, -1], [-1, 1]])
        >>> result = fpcore.fictitious_play(pennies, rng=0)
        >>> result.strategies[0].round(1), result.epsilon < 0.02
        (array([0.5, 0.5]), True)
        >>> fpcore.fictitious_play(pennies, init=result, iterations=10**6).epsilon < 0.002
        True
    """
    game = as_any_game(game)
    shape = game.shape
    threads = resolve_threads(threads)
    first = init.iterations if isinstance(init, PlayResult) else 0
    stop = first + check_int("iterations", iterations, 0, limits.MAX_ITERATIONS - first)
    marks = None if record is None or record is False else _marks(record, first, stop)
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of the share done, not {progress!r:.40}")

    tallies = None
    if isinstance(init, str):
        starts = draw_starts(
            shape,
            init,
            n_init,
            1,
            check_rng(rng),
            n_samples=n_samples,
            solver=solver,
            threads=threads,
        )
    elif isinstance(init, PlayResult):
        starts, ends = init._runs_in(game._labels)
        starts = starts[None]
        tallies = np.abs(np.rint(ends * (first + 1) - starts), order="C")
    else:
        starts = given_starts(init, game._labels, "init")[None]
    if marks is not None:
        check_result_size("the record", starts.size * len(marks))

    histories = None
    arena = arena_of(game, threads)
    if marks is None and tallies is None and progress is None:
        rows = arena.play_to_rows(starts, stop)
    else:
        played = arena.play(starts, stop, tallies=tallies, marks=marks, progress=progress)
        rows = rows_of(played.strategies, game._assess(played.strategies, threads))
        if marks is not None and played.recorded is not None:
            histories = _histories(game, marks, played.recorded, threads)
    return _result(game, read_only(starts)[0], read_only(rows)[0], stop, histories)


def _result(
    game: BaseGame, starts: Array, runs: Array, stop: int, histories: tuple[History, ...] | None
) -> PlayResult:
    """``runs`` has a row for each start, as ``rows_of`` gives it."""
    width = starts.shape[1]
    ends, expected, epsilons = runs[:, :width], runs[:, width:-1], runs[:, -1]
    best = int(epsilons.argmin())
    return PlayResult(
        strategies=split(ends[best], game.shape),
        epsilon=epsilons.item(best),
        payoffs=expected[best],
        _labels=game._labels,
        iterations=stop,
        best_run=best,
        _starts=starts,
        _ends=ends,
        _epsilons=epsilons,
        _payoffs=expected,
        _histories=histories,
        _noise=noise(game, ends, expected),
    )


def fictitious_play_batch(
    payoffs: Any,
    *,
    init: str | Iterable[Any] = "maximin-u",
    n_init: int = 5,
    iterations: int = 10_000,
    rng: Seed = None,
    threads: int | None = None,
    n_samples: int = 100_000,
    solver: str = "builtin",
) -> BatchResult:
    """Run fictitious play on many games of one shape, in parallel over games and starts.

    Args:
        payoffs: An array ``(games, n, *shape)``, or a list of games of one shape.
        init: An initializer's name, which makes fresh starts for each game; one list of profiles
            for all games; or such a list for each game.
        n_init: How many starts a named initializer makes for each game.
        iterations: The steps of each run.
        rng: A seed or a generator, for the starts.
        threads: At most this many; by default, the cores that the process may use.
        n_samples: How many random profiles a sampling initializer chooses among.
        solver: ``"builtin"`` or ``"gurobi"``, for the initializer ``"maximin-u"``.

    Returns:
        Each game's run of lowest ε, in the order of that game's own actions.

    Raises:
        ValueError: If the games differ in shape, a payoff is not finite, a start is no profile of
            its game, or an option is out of its range.
        TypeError: If an argument has a wrong type.

    Example:
        >>> import numpy as np
        >>> import fpcore
        >>> stack = np.random.default_rng(0).random((100, 3, 5, 5, 5))
        >>> batch = fpcore.fictitious_play_batch(stack, rng=0)
        >>> batch.epsilon.shape, batch.strategies[0].shape, batch.payoffs.shape
        ((100,), (100, 5), (100, 3))
    """
    stack, labels = read_stack(payoffs)
    shape = check_table_shape(stack.shape[1:], "each game")
    games, width = len(stack), sum(shape)
    threads = resolve_threads(threads)
    iterations = check_int("iterations", iterations, 0, limits.MAX_ITERATIONS)
    check_result_size("the batch's result", games * width)
    if isinstance(init, str):
        draw = functools.partial(
            draw_starts,
            shape,
            init,
            n_init,
            rng=check_rng(rng),
            n_samples=n_samples,
            solver=solver,
            threads=threads,
        )
        count = draw(0).shape[1]  # which checks the options, and draws nothing
    else:
        given = batch_starts(init, labels or [Labels(shape)], games)
        count = given.shape[1]

    strategies, epsilon = np.empty((games, width)), np.empty(games)
    expected = np.empty((games, len(shape)))
    is_ready = _kernels_can_read(stack)
    size = len(shape) * math.prod(shape) + 2 * count * width
    room = threads * (_IN_PLACE_DOUBLES if is_ready else _CONVERTED_DOUBLES)
    chunk = max(room // size, math.ceil(threads / count))
    # Fresh memory costs more to touch than a small game costs to play, so the parts share theirs.
    buffer = None if is_ready else np.empty(stack[:chunk].shape)
    for first in range(0, games, chunk):
        part = slice(first, first + chunk)
        tables = stack[part]
        if buffer is not None:
            tables = to_floats("payoffs", tables, offset=first, out=buffer[: games - first])
        starts = draw(len(tables)) if isinstance(init, str) else np.ascontiguousarray(given[part])
        rows = play_to_rows(tables, starts, iterations, threads, unchecked_from=first)
        best = rows[np.arange(len(rows)), rows[..., -1].argmin(axis=1)]
        strategies[part] = best[:, :width]
        expected[part] = best[:, width:-1]
        epsilon[part] = best[:, -1]
    return BatchResult(
        split(read_only(strategies), shape), read_only(epsilon), read_only(expected), _labels=labels
    )


def _kernels_can_read(stack: NDArray[Any]) -> bool:
    """A longdouble of 64 bits, as on Windows, equals float64, but its buffer has another code."""
    is_double = stack.dtype == np.float64 and stack.dtype.char == "d"
    return is_double and stack.flags.c_contiguous and stack.flags.aligned


def _marks(record: Any, first: int, stop: int) -> IntArray:
    if record is True:
        powers = np.arange(_RECORDS_PER_DECADE * math.log10(stop + 1)) / _RECORDS_PER_DECADE
        chosen = [first, stop, *(t for t in map(round, (10**powers).tolist()) if first < t < stop)]
    else:
        if isinstance(record, range):
            check_int("the length of record", len(record[: 2**62]), 1, limits.MAX_RECORDS)
        chosen = check_list("record", record, "True or a list of iterations, such as a range")
        check_int("the length of record", len(chosen), 1, limits.MAX_RECORDS)
        for k, t in enumerate(chosen):
            if not first <= check_int(f"record[{k}]", t, 0, limits.MAX_ITERATIONS) <= stop:
                raise ValueError(f"record[{k}] is {t}, but this call plays from {first} to {stop}")
    return read_only(np.unique(np.array(chosen, dtype=np.int64)))


def _histories(
    game: BaseGame, marks: IntArray, recorded: Array, threads: int
) -> tuple[History, ...]:
    runs = read_only(recorded)[0]
    epsilon = read_only(game._assess(runs.reshape(1, -1, runs.shape[2]), threads).epsilon)
    return tuple(
        History(marks, split(run, game.shape), values, game._labels)
        for run, values in zip(runs, epsilon.reshape(len(runs), -1), strict=True)
    )
