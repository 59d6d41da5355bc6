"""Nashpy's interface on fpcore's kernels: ``import fpcore.compat.nashpy as nash``.

The methods that find or check equilibria, and fictitious play, need no Nashpy. The others are
handed to it. ``docs/switching.md`` lists what differs.
"""

import importlib
import math
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fpcore._base.arrays import as_array
from fpcore._base.checks import check_float, check_int
from fpcore._base.errors import warn
from fpcore.compat._bimatrix import Paths, _qhull_order
from fpcore.compat._bimatrix._enumeration import Enumeration, Equilibrium
from fpcore.compat._bimatrix._game import Bimatrix
from fpcore.compat._bimatrix._responses import is_best_response
from fpcore.compat._nashpy import fictitious_play, stochastic_play
from fpcore.compat._peer import load_peer, pass_through
from fpcore.exact.zero_sum import minimax

__all__ = ["Game"]

_PERTURBATION = -1  # the sign of Nashpy's lexicographic rule


def _left_to_nashpy(name: str) -> Callable[..., Any]:
    def method(self: "Game", *args: Any, **kwargs: Any) -> Any:
        return getattr(load_peer("nashpy", f"Game.{name}").Game, name)(self, *args, **kwargs)

    method.__name__, method.__qualname__ = name, f"Game.{name}"
    method.__doc__ = f"Call Nashpy's own ``Game.{name}``, which must be installed."
    return method


class Game:
    """A game of two players, with the attributes and methods of ``nashpy.Game``.

    Args:
        *args: The row player's and the column player's matrices, of one shape. One matrix alone is
            the row player's in a zero-sum game.

    Attributes:
        payoff_matrices: The two arrays, which are not copied. Each call reads them afresh.
        zero_sum: Whether one was minus the other when the game was made.

    Raises:
        ValueError: If the matrices differ in shape. Each method that solves or plays the game
            raises it too, if a payoff is not finite.
        TypeError: If a matrix holds text or complex numbers.

    Example:
        >>> import fpcore.compat.nashpy as nash
        >>> game = nash.Game([[3, 0], [0, 2]], [[2, 0], [0, 3]])
        >>> for x, y in game.support_enumeration():
        ...     print(x, y, game[x, y])
        [1. 0.] [1. 0.] [3. 2.]
        [0. 1.] [0. 1.] [2. 3.]
        [0.6 0.4] [0.4 0.6] [1.2 1.2]
    """

    def __init__(self, *args: ArrayLike) -> None:
        if len(args) == 1:
            A = as_array("A", np.asarray(args[0]))
            B, self.zero_sum = _negated(A), True
        elif len(args) == 2:
            A, B = as_array("A", np.asarray(args[0])), as_array("B", np.asarray(args[1]))
            if A.shape != B.shape:
                raise ValueError(f"A has shape {A.shape}, but B has shape {B.shape}")
            self.zero_sum = _cancel(A, B)
        else:
            raise TypeError(f"Game takes one matrix or two, not {len(args)}")
        self.payoff_matrices: tuple[NDArray[Any], NDArray[Any]] = A, B

    def __repr__(self) -> str:
        kind, (A, B) = "Zero sum" if self.zero_sum else "Bi matrix", self.payoff_matrices
        return f"{kind} game with payoff matrices:\n\nRow player:\n{A}\n\nColumn player:\n{B}"

    def __getitem__(self, key: Any) -> NDArray[Any]:
        """Both players' expected payoffs: ``game[row_strategy, column_strategy]``."""
        (x, y), (A, B) = key, self.payoff_matrices
        x, y = np.asarray(x), np.asarray(y)
        return np.array((x.dot(A.dot(y)), x.dot(B.dot(y))))

    def support_enumeration(
        self, non_degenerate: bool = False, tol: float = 1e-16
    ) -> Iterator[Equilibrium]:
        """Yield every extreme equilibrium, so at least one, as each is asked for.

        First come those that Nashpy looks for, whose supports are of one size: by that size, then
        by the rows, then by the columns. A degenerate game's others follow. At the end, if the
        first kind were even in number, a ``RuntimeWarning`` says that the game is degenerate.

        Args:
            non_degenerate: Leave out the others, unless there is none of the first kind.
            tol: Has no effect, since every comparison is exact.

        Yields:
            The row player's strategy and the column player's.
        """
        check_float("tol", tol, -math.inf)
        enumeration = Enumeration(Bimatrix(self.payoff_matrices, False))
        count = 0
        for equilibrium in enumeration.regular():
            count += 1
            yield equilibrium
        if not (non_degenerate and count):
            yield from enumeration.others()
        if count % 2 == 0:
            warn(
                f"an even number of equilibria ({count}) have supports of one size, so this game "
                "is degenerate, and mixtures of its equilibria may be equilibria too: "
                "fpcore.all_equilibria tells which are connected",
                RuntimeWarning,
            )

    def vertex_enumeration(self) -> Iterator[Equilibrium]:
        """Yield every extreme equilibrium once.

        The order is Nashpy's if SciPy is installed and the game is no larger than about 13x13.
        Otherwise it is that of ``support_enumeration``.

        Yields:
            The row player's strategy and the column player's.
        """
        game = Bimatrix(self.payoff_matrices, False)
        if not _qhull_order.is_within_reach(*game.shape):
            yield from Enumeration(game).extreme(lazy=True)
            return
        A, B = game.matrices()
        found = list(Enumeration(game).extreme(lazy=False))
        if len(found) > 1:
            _qhull_order.sort_as_nashpy(found, A, B)
        yield from found

    def lemke_howson(self, initial_dropped_label: int) -> Equilibrium:
        """Follow one Lemke-Howson path. Ties are broken by Nashpy's lexicographic rule.

        Args:
            initial_dropped_label: An action, counting the rows from 0 and then the columns.

        Returns:
            The equilibrium at the end of that label's path.

        Raises:
            ValueError: If there is no such label.
        """
        game = Bimatrix(self.payoff_matrices, False)
        label = check_int("initial_dropped_label", initial_dropped_label, 0, sum(game.shape) - 1)
        return Paths(game, _PERTURBATION).follow(label, math.inf)[0]

    def lemke_howson_enumeration(self) -> Iterator[Equilibrium]:
        """Yield the end of each label's path in turn. Equilibria can repeat, or be left out."""
        for label in range(sum(np.shape(self.payoff_matrices[0]))):
            yield self.lemke_howson(initial_dropped_label=label)

    def linear_program(self) -> Equilibrium:
        """Solve a zero-sum game, by ``fpcore.minimax``.

        Returns:
            A maximin strategy for each player.

        Raises:
            ValueError: If the game is not zero-sum, unless ``zero_sum`` is true, as a caller may
                make it for a constant sum.
        """
        A, B = Bimatrix(self.payoff_matrices, False).matrices()
        cancel = _cancel(A, B)
        if not (cancel or self.zero_sum):
            raise ValueError("linear_program needs a zero-sum game: for this one, use lemke_howson")
        _, x, y = minimax(A)
        if not cancel:
            _, y, _ = minimax(B.T)
        return x.copy(), y.copy()

    def is_best_response(self, sigma_r: ArrayLike, sigma_c: ArrayLike) -> tuple[bool, bool]:
        """Check each of two strategies against the other.

        Args:
            sigma_r, sigma_c: The row player's strategy and the column player's.

        Returns:
            For each player, whether every action in use earns the most, up to rounding.

        Raises:
            ValueError: If a strategy has the wrong length.
        """
        A, B = self.payoff_matrices
        return is_best_response(A, sigma_r, sigma_c), is_best_response(B.T, sigma_c, sigma_r)

    def fictitious_play(
        self, iterations: int, play_counts: Any = None
    ) -> Generator[Any, None, None]:
        """Let both players answer the other's counts. Ties are drawn from NumPy's global state.

        Args:
            iterations: The number of steps.
            play_counts: How often each player has played each action so far; by default, never.

        Returns:
            A generator of ``[row counts, column counts]``: the start, and then one for each step.

        Raises:
            ValueError: If a count or ``iterations`` is negative.
        """
        return fictitious_play(*self.payoff_matrices, iterations, play_counts, rng=np.random)

    def stochastic_fictitious_play(
        self, iterations: int, play_counts: Any = None, etha: float = 0.1, epsilon_bar: float = 0.01
    ) -> Generator[Any, None, None]:
        """Let both players draw a logit response to the other's counts, from NumPy's global state.

        Args:
            iterations, play_counts: As for ``fictitious_play``.
            etha: The noise of the logit choice, which is 1 over its precision.
            epsilon_bar: Each step adds a uniform shock, from 0 to this, to each action's payoff.

        Returns:
            A generator of the counts and the distributions that the last actions were drawn from,
            each a pair. At the start the distributions are ``(None, None)``.

        Raises:
            ValueError: If ``etha`` is not positive, or a count or ``iterations`` is negative.
        """
        game = Bimatrix(self.payoff_matrices, False)
        return stochastic_play(game, iterations, play_counts, etha, epsilon_bar)

    asymmetric_replicator_dynamics = _left_to_nashpy("asymmetric_replicator_dynamics")
    fixation_probabilities = _left_to_nashpy("fixation_probabilities")
    imitation_dynamics = _left_to_nashpy("imitation_dynamics")
    introspection_dynamics = _left_to_nashpy("introspection_dynamics")
    moran_process = _left_to_nashpy("moran_process")
    regret_minimization = _left_to_nashpy("regret_minimization")
    replicator_dynamics = _left_to_nashpy("replicator_dynamics")


def _negated(A: NDArray[Any]) -> NDArray[Any]:
    """Minus a matrix, in a wider type if its own could not hold that."""
    kind = A.dtype.kind
    least = A.item(A.argmin()) if kind == "i" and A.size else 0  # far quicker than min()
    if kind in "ub" or least == -1 << (8 * A.itemsize - 1):
        A = A.astype(np.float64 if A.itemsize == 8 else np.int64)
    return -A


def _cancel(A: NDArray[Any], B: NDArray[Any]) -> bool:
    """Whether one matrix is minus the other. As for Nashpy, an int8 of -128 cancels itself."""
    return not np.count_nonzero((_negated(B) if B.dtype.kind in "ub" else -B) != A)


def __getattr__(name: str) -> Any:
    if name == "repeated_games":
        return importlib.import_module(f"{__name__}.{name}")
    return pass_through("nashpy", name, __name__)
