"""Fictitious play from several starts, on one game or a stack of them."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import is_nested, read_only, to_floats
from fpcore._base.checks import check_int, check_list, check_result_size, check_rng
from fpcore._base.types import Array, IntArray, Seed
from fpcore._runtime.threads import resolve_threads
from fpcore.games._adapters import as_any_game
from fpcore.games._assessment import assess_game
from fpcore.games._by_name import is_named, is_profile
from fpcore.games._game import Game, check_table_shape
from fpcore.games._labels import Labels
from fpcore.games._noise import noise
from fpcore.games._profiles import flatten_all, split
from fpcore.games._results import ProfileResult
from fpcore.games._stacks import read_stack
from fpcore.games.roles._game import RoleGame
from fpcore.initializers import draw_starts
from fpcore.play._engine import arena_of, play_to_rows, rows_of
from fpcore.play._results import BatchResult, History, PlayResult

_RECORDS_PER_DECADE = 20
# A batch is played in parts. Per thread, one that is converted stays in the cache; one that is read
# in place is larger, so that threads seldom wait for each other.
_CONVERTED_DOUBLES, _IN_PLACE_DOUBLES = 2**16, 2**19


def fictitious_play(
    game: Any,
    *,
    init: str | Iterable[Any] | ProfileResult = "maximin-u",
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

    Args:
        game: A Game or RoleGame, what Game takes, or another library's game.
        init: An initializer's name, a list of profiles, or an earlier result, whose runs then go
            on for ``iterations`` more. Another kind of result, or a dict by player, is one start.
        n_init: How many starts a named initializer makes.
        iterations: The steps of each run.
        rng: A seed or a generator, for the starts.
        threads: At most this many; by default, the cores that the process may use.
        record: The iterations at which each run's ``history`` keeps the profile and ε, or ``True``
            for 20 per decade.
        progress: Called with the share done, from 0 to 1, while a long call runs.
        n_samples, solver: As for ``initial_profiles``.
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
        starts = _given_starts(init, game._labels, "init")[None]
    if marks is not None:
        check_result_size("the record", starts.size * len(marks))

    histories = None
    if isinstance(game, Game) and marks is None and tallies is None and progress is None:
        rows = play_to_rows(game.payoffs[None], starts, stop, threads)
    else:
        arena = arena_of(game, threads)
        played = arena.play(starts, stop, tallies=tallies, marks=marks, progress=progress)
        rows = rows_of(played.strategies, assess_game(game, played.strategies, threads))
        if marks is not None and played.recorded is not None:
            histories = _histories(game, marks, played.recorded, threads)
    width = starts.shape[2]
    runs = read_only(rows)[0]
    ends, expected, epsilons = runs[:, :width], runs[:, width:-1], runs[:, -1]
    best = int(epsilons.argmin())
    return PlayResult(
        strategies=split(ends[best], shape),
        epsilon=epsilons.item(best),
        payoffs=expected[best],
        _labels=game._labels,
        iterations=stop,
        best_run=best,
        _starts=read_only(starts)[0],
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
    """Play a stack of games, ``(games, n, *shape)``, or a list of games of one shape.

    The options are those of ``fictitious_play``. A named initializer makes fresh starts for each
    game. Otherwise ``init`` is one list of profiles for all games, or such a list for each game.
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
        given = _batch_starts(init, labels or [Labels(shape)], games)
        count = given.shape[1]

    strategies, epsilon = np.empty((games, width)), np.empty(games)
    expected = np.empty((games, len(shape)))
    is_ready = stack.dtype == np.float64 and stack.flags.c_contiguous and stack.flags.aligned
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


def _listed(init: Any, name: str) -> list[Any]:
    if is_profile(init):
        return [init]
    return check_list(name, init, "an initializer's name or a list of profiles")


def _given_starts(init: Any, labels: Labels, name: str) -> Array:
    profiles = _listed(init, name)
    check_int(f"the number of profiles in {name}", len(profiles), 1, limits.MAX_STARTS)
    check_result_size(name, len(profiles) * sum(labels.shape))
    if _depth(profiles) == 2:
        raise ValueError(f"{name} must be a list of profiles: put a single profile in a list")
    return flatten_all(profiles, labels, name)


def _batch_starts(init: Any, labels: Sequence[Labels], games: int) -> Array:
    """The starts of each game. ``labels`` has an entry for each, or one for all."""
    lists = _listed(init, "init")
    if _depth(lists) < 4:
        shared = {own: _given_starts(lists, own, "init") for own in dict.fromkeys(labels)}
        if len(shared) > 1:
            return np.array([shared[own] for own in labels])
        return np.broadcast_to(shared[labels[0]], (games, *shared[labels[0]].shape))
    if len(lists) != games:
        raise ValueError(f"init has starts for {len(lists)} games, but the batch has {games}")
    each = [_given_starts(lists[g], labels[g % len(labels)], f"init[{g}]") for g in range(games)]
    for g, starts in enumerate(each):
        if len(starts) != len(each[0]):
            raise ValueError(
                f"init[{g}] has {len(starts)} starts and init[0] has {len(each[0])}, "
                "but every game needs the same number"
            )
    return np.array(each)


def _depth(values: Any) -> int:
    """How deep the first number lies, or 4 or more if it is that deep."""
    for depth in range(4):
        if is_profile(values) or is_named(values):
            return depth + 1 + is_profile(values)
        if not is_nested(values) or not len(values):
            return depth
        values = next(iter(values))
    return 4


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
    game: Game | RoleGame, marks: IntArray, recorded: Array, threads: int
) -> tuple[History, ...]:
    runs = read_only(recorded)[0]
    epsilon = read_only(assess_game(game, runs.reshape(1, -1, runs.shape[2]), threads).epsilon)
    return tuple(
        History(marks, split(run, game.shape), values, game._labels)
        for run, values in zip(runs, epsilon.reshape(len(runs), -1), strict=True)
    )
