"""The seven ways to choose where fictitious play starts."""

from collections.abc import Callable, Iterable

import numpy as np

from fpcore._base import limits
from fpcore._base.checks import check_choice, check_int, check_result_size, check_rng, check_shape
from fpcore._base.types import Array, Profile, Seed, Shape
from fpcore._runtime.threads import resolve_threads
from fpcore.games._profiles import split
from fpcore.initializers import simple
from fpcore.initializers.kmeans import cluster_means
from fpcore.initializers.maximin import maximin_u
from fpcore.initializers.sampling import MAX_SAMPLES, Samples

__all__ = ["METHODS", "initial_profiles"]

METHODS = ("classic", "macqueen-1", "macqueen-2", "maximin-u", "maximin-s", "fp++", "k-means")
SOLVERS = ("builtin", "gurobi")
# The methods that choose from samples.
SAMPLING: dict[str, Callable[[Samples, int, np.random.Generator], Array]] = {
    "maximin-s": Samples.farthest,
    "fp++": Samples.weighted,
    "k-means": cluster_means,
}


def initial_profiles(
    shape: Iterable[int],
    method: str = "maximin-u",
    n_init: int = 5,
    *,
    rng: Seed = None,
    n_samples: int = 100_000,
    solver: str = "builtin",
    threads: int | None = None,
) -> list[Profile]:
    """Choose starts for fictitious play. They depend on a game's shape, and not on its payoffs.

    Args:
        shape: Each player's number of actions.
        method: One of ``METHODS``. The default, ``"maximin-u"``, puts each start as far as it can
            from the earlier ones.
        n_init: How many starts to make. ``"classic"`` makes only the uniform profile.
        rng: A seed or a generator.
        n_samples: How many random profiles ``"maximin-s"``, ``"fp++"`` and ``"k-means"`` choose
            among.
        solver: ``"builtin"`` or ``"gurobi"``, for ``"maximin-u"``.
        threads: At most this many; by default, the cores that the process may use.

    Returns:
        A list of profiles, each a tuple of one probability vector per player.

    Raises:
        ValueError: If the method or the solver is unknown, or a count is past its limit.
        TypeError: If an argument has a wrong type.
        ImportError: If ``solver="gurobi"`` and gurobipy is not installed.

    Example:
        >>> import fpcore
        >>> fpcore.initial_profiles((2, 4), "classic")
        [(array([0.5, 0.5]), array([0.25, 0.25, 0.25, 0.25]))]
        >>> len(fpcore.initial_profiles((5, 5, 5), n_init=3, rng=0))
        3
    """
    counts = check_shape(shape)
    rng, threads = check_rng(rng), resolve_threads(threads)
    starts = draw_starts(
        counts, method, n_init, 1, rng, n_samples=n_samples, solver=solver, threads=threads
    )
    return [split(start, counts) for start in starts[0]]


def draw_starts(
    shape: Shape,
    method: str,
    n_init: int,
    games: int,
    rng: np.random.Generator,
    *,
    n_samples: int = 100_000,
    solver: str = "builtin",
    threads: int,
) -> Array:
    """Fresh flat starts for each game, of shape ``(games, starts, sum(shape))``.

    The games draw from ``rng`` in turn, so several calls give what one larger call gives.
    """
    check_choice("method", method, METHODS)
    check_choice("solver", solver, SOLVERS)
    n_init = check_int("n_init", n_init, 1, limits.MAX_STARTS)
    n_samples = check_int("n_samples", n_samples, 1, MAX_SAMPLES)
    check_result_size("the starts", games * (1 if method == "classic" else n_init) * sum(shape))
    if method == "classic":
        return simple.classic(shape, games)
    if method == "maximin-u":
        return maximin_u(shape, games, n_init, rng, solver, threads)
    if method == "macqueen-1":
        return simple.macqueen_1(shape, games, n_init, rng)
    if method == "macqueen-2":
        return simple.macqueen_2(shape, games, n_init, rng)
    starts = np.empty((games, n_init, sum(shape)))
    for game in starts:
        game[:] = SAMPLING[method](Samples(shape, n_samples, rng, threads), n_init, rng)
    return starts
