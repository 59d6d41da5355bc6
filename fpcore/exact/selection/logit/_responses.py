"""``quantal_response``: the profiles along the principal branch."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import as_array, read_only, to_floats
from fpcore._base.checks import check_result_size
from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._base.types import Array, Profile, Seed
from fpcore.exact._problem import Problem
from fpcore.exact.searches.logit_path import PrincipalBranch, softmax_errors
from fpcore.exact.selection.logit._limit import obstacle
from fpcore.games._any_game import as_any_game
from fpcore.games._base import BaseGame
from fpcore.games._display import html_table
from fpcore.games._labels import Labels
from fpcore.games._noise import noise
from fpcore.games._profiles import split
from fpcore.games._results import ProfileResult, ProfileRows
from fpcore.games._types import GameLike

_TOLERANCE = 1e-9  # of a probability
_ROUNDING = 2.0**-42  # of an action's value, as a share of the expected absolute payoff


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class QuantalResponse(ProfileResult):
    """A profile in which each strategy is ``softmax(precision * values)``, if ``converged``.

    Attributes:
        strategies: One probability vector per player.
        epsilon: The most that any one player would gain by a best reply, in payoff units.
        payoffs: Each player's expected payoff.
        precision: The factor of the values, in the inverse of the payoffs' unit.
        converged: Whether the path got here, and that equation holds to 1e-9 but for the rounding
            of the values. For a fit, also whether the whole path was searched.
        log_likelihood: That of the counts, from ``fit_quantal_response``; otherwise ``None``.

    Example:
        >>> import fpcore
        >>> response = fpcore.quantal_response(fpcore.Game.symmetric([[4, 0], [3, 3]]), 1.0)
        >>> response.precision, response.converged, round(response.epsilon, 3)
        (1.0, True, 0.164)
    """

    precision: float
    converged: bool
    log_likelihood: float | None = None

    def _summary(self) -> str:
        parts = [f"precision {self.precision:.6g}"]
        if self.log_likelihood is not None:
            parts.append(f"log likelihood {self.log_likelihood:.6g}")
        return ", ".join(parts if self.converged else [*parts, "not converged"])


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class QuantalResponses(ProfileRows):
    """Quantal responses at several precisions. It is also a sequence of ``QuantalResponse``.

    Attributes:
        strategies: For each player, an array with a row of probabilities for each precision.
        epsilon: For each precision, the most that any one player would gain by a best reply.
        payoffs: The players' expected payoffs, with a row for each precision.
        precision: The precisions, in the order in which they were given.
        converged: For each precision, whether its profile is the quantal response.

    Example:
        >>> import fpcore
        >>> path = fpcore.quantal_response(fpcore.Game.symmetric([[4, 0], [3, 3]]), [0, 1, 2])
        >>> path.strategies[0][:, 0].round(3)
        array([0.5  , 0.059, 0.003])
        >>> path[1].precision
        1.0
    """

    strategies: Profile
    epsilon: Array
    payoffs: Array
    precision: Array
    converged: NDArray[np.bool_]
    _labels: Labels
    _noise: NDArray[np.bool_] | None

    def __len__(self) -> int:
        return len(self.precision)

    def __iter__(self) -> Iterator[QuantalResponse]:
        return map(self.__getitem__, range(len(self)))

    @overload
    def __getitem__(self, k: int) -> QuantalResponse: ...
    @overload
    def __getitem__(self, k: slice) -> list[QuantalResponse]: ...
    def __getitem__(self, k: int | slice) -> QuantalResponse | list[QuantalResponse]:
        if isinstance(k, slice):
            return [self[j] for j in range(len(self))[k]]
        return QuantalResponse(
            tuple(strategy[k] for strategy in self.strategies),
            float(self.epsilon[k]),
            self.payoffs[k],
            self._labels,
            float(self.precision[k]),
            bool(self.converged[k]),
            _noise=None if self._noise is None else self._noise[k],
        )

    def _keys(self) -> tuple[str, Sequence[int]]:
        return "precision", range(len(self))

    def _row_labels(self) -> Iterator[Labels]:
        return itertools.repeat(self._labels)

    def to_frame(self) -> Any:
        """A DataFrame with a row per precision, player and action."""
        frame = super().to_frame()
        return frame.assign(precision=self.precision[frame["precision"]])

    def __repr__(self) -> str:
        span = f", {self.precision.min():.6g} to {self.precision.max():.6g}" if len(self) else ""
        return (
            f"QuantalResponses: {len(self):,} precisions{span}, {self.converged.sum():,} converged"
        )

    def _repr_html_(self) -> str:
        rows = [(f"{r.precision:.6g}", f"{r.epsilon:.4g}") for r in self[:20]]
        return html_table(repr(self), [("precision", "epsilon"), *rows])


@overload
def quantal_response(
    game: GameLike,
    precision: float,
    *,
    time_limit: float | None = ...,
    rng: Seed = ...,
    threads: int | None = ...,
) -> QuantalResponse: ...
@overload
def quantal_response(
    game: GameLike,
    precision: Sequence[float] | NDArray[Any],
    *,
    time_limit: float | None = ...,
    rng: Seed = ...,
    threads: int | None = ...,
) -> QuantalResponses: ...
def quantal_response(
    game: GameLike,
    precision: float | Sequence[float] | NDArray[Any],
    *,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> QuantalResponse | QuantalResponses:
    """Find the logit quantal response equilibrium at one precision, or at each of several.

    Each strategy is ``softmax(precision * values)``, with the values in the payoffs' own units.
    Where several profiles meet that, this is the first on the path from the uniform profile. A
    precision gives the same answer alone as in any list.

    Args:
        game: A Game, what Game takes, a RoleGame, or another library's game.
        precision: A finite number from 0 up, or a list of such in any order. It is Gambit's λ.
        time_limit: Seconds, or ``None`` for no limit. A precision that the path has not reached by
            then gets the last profile on it, ``converged=False`` and a ``ConvergenceWarning``.
        rng: It changes nothing, since the path is not random.
        threads: At most this many; by default, the cores that the process may use.

    Returns:
        A ``QuantalResponse`` for a number, and ``QuantalResponses`` for a list.

    Raises:
        ValueError: If a precision is negative or not finite, or if the game has over 4,096 actions
            and players together.
        TypeError: If an argument has the wrong type.

    Example:
        >>> import fpcore
        >>> stag_hunt = fpcore.Game.symmetric([[4, 0], [3, 3]])
        >>> fpcore.quantal_response(stag_hunt, 1.0).strategies[0].round(3)
        array([0.059, 0.941])
    """
    problem = Problem(as_any_game(game), 0, time_limit, rng, threads)
    given = _check_precisions(precision)
    precisions, shape = given.reshape(-1), problem.game.shape
    check_result_size("the quantal responses", len(precisions) * sum(shape))
    rising, place = np.unique(precisions, return_inverse=True)
    profiles = np.empty((len(rising), sum(shape)))
    path = PrincipalBranch(problem.losses, 0)
    reached = path.respond(rising, profiles)
    profiles = read_only(profiles[place])
    worth = problem.game._assess(profiles[None], problem.threads)
    converged = (place < reached) & are_responses(
        problem.game, profiles, worth.values[0], precisions
    )
    if not converged.all():
        warn(
            f"no quantal response at the precision {precisions[~converged].min():g}: "
            f"{obstacle(path)}",
            ConvergenceWarning,
        )
    result = QuantalResponses(
        split(profiles, shape),
        read_only(worth.epsilon[0]),
        read_only(worth.payoffs[0].copy()),
        read_only(precisions),
        read_only(converged),
        problem.game._labels,
        noise(problem.game, profiles, worth.payoffs[0]),
    )
    return result if given.ndim else result[0]


def _check_precisions(precision: Any) -> Array:
    array = as_array("precision", precision)
    if array.ndim > 1 or array.dtype.kind == "b":
        raise TypeError(f"precision must be a number or a list of numbers, not {precision!r:.40}")
    if array.dtype.kind == "f" and (array == np.inf).any():
        raise ValueError("precision is inf: solve(game, select='logit') gives that limit")
    precisions = to_floats("precision", array.reshape(-1)).reshape(array.shape)
    if (precisions < 0).any():
        raise ValueError(f"precision must be at least 0, not {precisions.min():g}")
    return precisions


def are_responses(
    game: BaseGame, profiles: Array, values: Array, precisions: Array
) -> NDArray[np.bool_]:
    """Check the definition, on values that come from the game's own payoffs."""
    errors = softmax_errors(game.shape, profiles, values, precisions)
    passes: NDArray[np.bool_] = errors.max(axis=1) <= _TOLERANCE
    if False in passes.tolist():
        with np.errstate(over="ignore", under="ignore"):
            rounding = _ROUNDING * game._absolute_payoffs(profiles) * precisions[:, None]
        passes = np.asarray((errors <= _TOLERANCE + rounding).all(axis=1))
    return passes
