"""``solve_batch``: many games of one shape, and its result."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fpcore._base.arrays import read_only
from fpcore._base.checks import check_choice, check_result_size
from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._base.types import Array, Seed
from fpcore.exact._batch_work import Batch
from fpcore.exact._options import Options
from fpcore.exact._solve import SELECTORS
from fpcore.exact._verdict import UNKNOWN, SolveResult
from fpcore.games._profiles import split
from fpcore.games._results import StackResult
from fpcore.games._stacks import precision_of_stack, read_masks, read_stack, read_starts
from fpcore.games._types import GameLike, ProfileLike
from fpcore.games.table._input import check_table_shape


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class SolveBatchResult(StackResult):
    """The fields of a ``SolveResult``, each with a row per game.

    ``len(batch)`` is the number of games, ``batch[k]`` is game k's ``SolveResult``, and a slice is
    a smaller batch.

    Attributes:
        strategies: An array ``(games, m_i)`` for each player.
        epsilon: The most that any one player gains by deviating, ``(games,)``.
        payoffs: The expected payoffs, ``(games, n)``.
        converged: Whether every player's gain is within that player's tolerance, ``(games,)``.
        tolerances: The gain that each player is allowed, ``(games, n)``.
        method: The name of what found each answer, ``(games,)``. It is ``None`` in a batch that
            was pickled before results had one.

    Example:
        >>> import fpcore
        >>> dilemma = [[[3, 0], [5, 1]], [[3, 5], [0, 1]]]
        >>> pennies = [[[1, -1], [-1, 1]], [[-1, 1], [1, -1]]]
        >>> batch = fpcore.solve_batch([dilemma, pennies])
        >>> len(batch), batch[0].method, batch[1].strategies[0].tolist()
        (2, 'pure', [0.5, 0.5])
    """

    converged: NDArray[np.bool_]
    tolerances: Array
    method: NDArray[np.object_] | None = dataclasses.field(default=None, kw_only=True)
    _noise: NDArray[np.bool_] | None = dataclasses.field(default=None, kw_only=True)

    def __len__(self) -> int:
        return len(self.epsilon)

    def __iter__(self) -> Iterator[SolveResult]:
        return (self[k] for k in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> SolveResult: ...
    @overload
    def __getitem__(self, index: slice) -> "SolveBatchResult": ...
    def __getitem__(self, index: int | slice) -> "SolveResult | SolveBatchResult":
        if isinstance(index, slice):
            names = [field.name for field in dataclasses.fields(self)]
            rows = {name: getattr(self, name) for name in names if name != "strategies"}
            part = {name: row[index] for name, row in rows.items() if row is not None}
            return SolveBatchResult(tuple(x[index] for x in self.strategies), **part)
        if not isinstance(index, int | np.integer):
            raise TypeError(f"a batch is indexed by an integer or a slice, not {index!r:.40}")
        k = int(index)
        if not -len(self) <= k < len(self):
            raise IndexError(f"there is no game {k} in a batch of {len(self):,}")
        return SolveResult(
            tuple(x[k] for x in self.strategies),
            self.epsilon.item(k),
            self.payoffs[k],
            self._labels[k] if self._labels else self._unnamed(),
            self.converged.item(k),
            self.tolerances[k],
            _noise=None if self._noise is None else self._noise[k],
            method=UNKNOWN if self.method is None else self.method[k],
        )

    def _figures(self) -> dict[str, str]:
        return {"converged": f"{self.converged.sum():,}", **super()._figures()}


def solve_batch(
    payoffs: ArrayLike | Sequence[GameLike],
    *,
    init: StackResult | ProfileLike | Sequence[ProfileLike] | None = None,
    select: str | None = None,
    mask: Sequence[ArrayLike | None] | None = None,
    tol: float = 1e-10,
    time_limit: float | None = 60.0,
    rng: Seed = None,
    threads: int | None = None,
) -> SolveBatchResult:
    """Find a Nash equilibrium of each of many games of one shape.

    Args:
        payoffs: An array ``(games, n, *shape)``, or a list of games.
        init: Where each game sets out from, so that it gets an equilibrium nearby if there is one:
            an earlier batch, an array ``(games, m_i)`` for each player, a list of one result or
            profile for each game, or one profile for all games.
        select: ``"logit"`` or ``"max-entropy"``, as for ``solve``.
        mask: For each player, which actions are legal: booleans ``(games, m_i)``, or ``(m_i,)``
            for all games, or ``None`` if all are. A dict, a Series or a DataFrame goes by the
            actions' names. An illegal action gets the probability 0 and is no deviation. The
            payoffs of a cell that has one are never read, and may be NaN.
        tol: The gain from deviating that each player is allowed, as for ``solve``.
        time_limit: Seconds for the whole batch, or ``None`` for no limit. Hard games are put off
            until the others are done. A ``ConvergenceWarning`` tells of any that are left.
        rng: A seed or a generator. It fixes which equilibria are found.
        threads: At most this many; by default, the cores that the process may use.

    Returns:
        A ``SolveBatchResult``, which has a row for each game.

    Raises:
        ValueError: If the games differ in shape, a legal payoff is not finite, a player has no
            legal action, ``init`` or ``mask`` does not fit, or a game lacks what ``select`` needs.
        TypeError: If an entry is no game, or an option has the wrong type.

    Example:
        >>> import numpy as np
        >>> import fpcore
        >>> stack = np.random.default_rng(0).random((1000, 2, 3, 3))
        >>> batch = fpcore.solve_batch(stack)
        >>> batch.strategies[0].shape, bool(batch.converged.all())
        ((1000, 3), True)
        >>> masked = fpcore.solve_batch(stack, init=batch, mask=[[True, True, False], None])
        >>> float(masked.strategies[0][:, 2].max())
        0.0
    """
    stack, labels = read_stack(payoffs)
    games, shape = len(stack), check_table_shape(stack.shape[1:], "each game")
    check_result_size("the batch's result", games * sum(shape))
    options = Options(tol, time_limit, rng, threads)
    if select is not None:
        check_choice("select", select, SELECTORS)
    legal = read_masks(mask, games, shape, labels)
    starts = read_starts(init, games, shape, labels, legal)
    batch = Batch(stack, legal, precision_of_stack(payoffs), options)
    if select is None:
        batch.solve(starts)
    else:
        batch.select(select)
    verdicts, n = read_only(batch.verdicts), len(shape)
    result = SolveBatchResult(
        split(read_only(batch.profiles), shape),
        epsilon=verdicts[:, -2],
        payoffs=verdicts[:, :n],
        converged=read_only(verdicts[:, -1] == 1),
        tolerances=verdicts[:, n:-2],
        method=read_only(batch.methods),
        _labels=labels,
        _noise=read_only(batch.noise),
    )
    if not result.converged.all():
        _warn(np.flatnonzero(~result.converged), games, select, options)
    return result


def _warn(left: NDArray[np.intp], games: int, select: str | None, options: Options) -> None:
    cause, advice = options.describe_failure()
    warn(
        f"no {select + ' ' if select else ''}equilibrium within tol={options.tol:g} {cause} for "
        f"{len(left):,} of {games:,} games, first for game {left[0]}: {advice}",
        ConvergenceWarning,
    )
