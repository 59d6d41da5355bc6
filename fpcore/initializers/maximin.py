"""maximin-u: each next start is the mixed profile farthest from its nearest earlier start."""

from typing import TYPE_CHECKING

import numpy as np

from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._base.types import Array, Shape
from fpcore._runtime import isa
from fpcore.initializers import gurobi, simple

if TYPE_CHECKING:
    from fpcore.initializers import _maximin
else:
    _maximin = isa.load("initializers._maximin")

MAX_STARTS = 10_000
MAX_WORK = 20_000_000  # for one start: boxes, times their variables and constraints
_STARTS_PER_THREAD = 32  # fewer are found before a thread wakes


def maximin_u(
    shape: Shape, games: int, n_init: int, rng: np.random.Generator, solver: str, threads: int
) -> Array:
    """Flat starts for each game. Only a game's first start is random."""
    if n_init > MAX_STARTS:
        raise ValueError(
            f"n_init is {n_init:,}, but the limit for maximin-u is {MAX_STARTS:,}: "
            "use macqueen-2 for more starts"
        )
    starts = np.zeros((games, n_init, sum(shape)))
    starts[:, :1] = simple.macqueen_2(shape, games, 1, rng)
    if solver == "gurobi":
        gurobi.extend(starts, shape)
        return starts
    threads = min(threads, 1 + games * n_init // _STARTS_PER_THREAD)
    unproven, gap = _maximin.extend(starts, shape, MAX_WORK, threads)
    if unproven:
        warn(
            f"maximin-u reached its limit of work for {unproven:,} of {games * n_init:,} starts "
            "and took the best points found: their squared distances are proven to be within "
            f"{gap:.3g} of the optimum",
            ConvergenceWarning,
        )
    return starts
