"""``fit_quantal_response``: the point of the principal branch that best explains observed play.

The log likelihood of counts c at a profile x is the sum of c[a] log x[a] over all actions. It is
maximized along the path, not over the precision, since one precision can have several points.
"""

from typing import Any

import numpy as np

from fpcore._base.arrays import as_array, read_only, to_floats
from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._base.types import Array, Seed
from fpcore.exact._problem import Problem
from fpcore.exact.searches.logit_path import PrincipalBranch
from fpcore.exact.selection.logit._limit import obstacle
from fpcore.exact.selection.logit._responses import QuantalResponse, are_responses
from fpcore.games._any_game import as_any_game
from fpcore.games._by_name import vectors_of
from fpcore.games._labels import Labels
from fpcore.games._noise import noise
from fpcore.games._profiles import split
from fpcore.games._types import GameLike, ProfileLike

_MOST_COUNT = 1e18  # past which a count times a log probability could overflow


def fit_quantal_response(
    game: GameLike,
    counts: ProfileLike,
    *,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> QuantalResponse:
    """Estimate the players' precision from how often they chose each action.

    The estimate is the logit quantal response of greatest likelihood on the whole path from the
    uniform profile. If the likelihood still rises where the path ends, no finite precision is best.
    The result is then a point so far along that the rest gains nothing, and a warning says so.

    Args:
        game: A Game, what Game takes, a RoleGame, or another library's game.
        counts: For each player or role, the times that each action was chosen: in order, or by
            name as in a profile, where an action that is left out has 0. They need not be whole
            numbers, and a player who was not observed has all zeros.
        time_limit: Seconds, or ``None`` for no limit. When they are up, the likeliest point so far
            is returned with ``converged=False`` and a ``ConvergenceWarning``.
        rng: It changes nothing, since the path is not random.
        threads: At most this many; by default, the cores that the process may use.

    Returns:
        A ``QuantalResponse`` with the estimate as its ``precision``, and with ``log_likelihood``:
        the sum of each count times the natural logarithm of its action's probability.

    Raises:
        ValueError: If a count is negative or not finite, all are 0, or they do not fit the game's
            actions; or if the game has over 4,096 actions and players together.
        TypeError: If an argument has the wrong type.

    Example:
        >>> import fpcore
        >>> game = fpcore.Game.symmetric([[4, 0], [3, 3]], actions=[["stag", "hare"]] * 2)
        >>> fit = fpcore.fit_quantal_response(game, [[12, 38], {"hare": 41, "stag": 9}])
        >>> round(fit.precision, 3), round(fit.log_likelihood, 2)
        (0.613, -51.4)
    """
    problem = Problem(as_any_game(game), 0, time_limit, rng, threads)
    whole = problem.game
    flat_counts = _check_counts(counts, whole._labels)
    path, profile = PrincipalBranch(problem.losses, 0), np.empty(len(flat_counts))
    precision, log_likelihood, complete, unbounded = path.fit(flat_counts, profile)
    worth = whole._assess(profile[None, None])
    responds = are_responses(whole, profile[None], worth.values[0], np.array([precision]))[0]
    if not (complete and responds):
        warn(f"the fit may not be the likeliest on the path: {obstacle(path)}", ConvergenceWarning)
    elif unbounded:
        warn(
            "the likelihood is greatest at the end of the path, so these counts set no upper "
            f"bound on the precision: any above {precision:.3g} fits them as well"
        )
    payoffs = read_only(worth.payoffs[0, 0].copy())
    return QuantalResponse(
        split(read_only(profile), whole.shape),
        float(worth.epsilon[0, 0]),
        payoffs,
        whole._labels,
        precision,
        bool(complete and responds),
        log_likelihood,
        _noise=noise(whole, profile, payoffs),
    )


def _check_counts(counts: Any, labels: Labels) -> Array:
    """All players' counts, end to end, in the game's order."""
    parts = enumerate(zip(vectors_of(counts, labels, "counts"), labels.shape, strict=True))
    flat = np.concatenate([_own_counts(f"counts[{i}]", vector, m) for i, (vector, m) in parts])
    if not np.count_nonzero(flat):
        raise ValueError("counts are all 0, so there is nothing to fit")
    return flat


def _own_counts(name: str, values: Any, actions: int) -> Array:
    array = as_array(name, values)
    if array.shape != (actions,):
        found = f"has shape {array.shape}" if array.ndim else "is a single value"
        raise ValueError(f"{name} {found}, but needs a count for each of {actions} actions")
    vector = array.astype(float) if array.dtype.kind in "iu" else to_floats(name, array)
    for action, count in enumerate(vector.tolist()):
        if not 0 <= count <= _MOST_COUNT:
            raise ValueError(
                f"{name}[{action}] is {count:g}, but a count must be from 0 to {_MOST_COUNT:g}"
            )
    return vector
