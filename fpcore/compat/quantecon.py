"""``quantecon.game_theory`` on fpcore's kernels: ``import fpcore.compat.quantecon as gt``.

The functions here, and the two classes of fictitious play, are fpcore's. Every other name is
QuantEcon's own, ``NormalFormGame`` among them. ``docs/switching.md`` lists what differs.
"""

import contextlib
import functools
import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fpcore._base.arrays import as_array, to_floats
from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._base.types import Array
from fpcore.compat import _quantecon as _models
from fpcore.compat._bimatrix import Paths, _qhull_order
from fpcore.compat._bimatrix._enumeration import Enumeration, Equilibrium
from fpcore.compat._bimatrix._game import Bimatrix
from fpcore.compat._bimatrix._hull import polar_points
from fpcore.compat._peer import load_peer, pass_through
from fpcore.exact.zero_sum import minimax

_PEER = "quantecon.game_theory"
_OWN_NAMES = (
    "FictitiousPlay",
    "StochasticFictitiousPlay",
    "lemke_howson",
    "minmax",
    "pure_nash_brute",
    "pure_nash_brute_gen",
    "support_enumeration",
    "support_enumeration_gen",
    "vertex_enumeration",
    "vertex_enumeration_gen",
)
_PERTURBATION = 1  # the sign of QuantEcon's lexicographic rule


class FictitiousPlay(_models.FictitiousPlay):
    """``fpcore.compat.FictitiousPlay``, with NumPy's global state as the default ``random_state``.

    Args:
        data, gain: As for that class.

    Example:
        >>> import fpcore.compat.quantecon as gt
        >>> gt.FictitiousPlay([[4, 0], [3, 2]]).play((0, 1), num_reps=3)
        (array([0.25, 0.75]), array([0.25, 0.75]))
    """

    _default_random_state = np.random


class StochasticFictitiousPlay(_models.StochasticFictitiousPlay, FictitiousPlay):
    """``fpcore.compat.StochasticFictitiousPlay``, which likewise draws from the global state.

    Args:
        data, distribution, gain: As for that class.

    Example:
        >>> from scipy import stats
        >>> import fpcore.compat.quantecon as gt
        >>> gt.StochasticFictitiousPlay([[4, 0], [3, 2]], stats.uniform()).play((1, 1), num_reps=9)
        (array([0., 1.]), array([0., 1.]))
    """


def support_enumeration(g: Any) -> list[Equilibrium]:
    """List the equilibria whose supports are of one size and determine them.

    Those are all the equilibria of a nondegenerate game. A degenerate one may have others, or none
    of this kind: ``vertex_enumeration`` lists those too.

    Args:
        g: A ``NormalFormGame`` of two players.

    Returns:
        Pairs of strategies in QuantEcon's order: by the size of the supports, then by player 0's
        support, then by player 1's. Supports are compared from their last actions.

    Raises:
        TypeError: If ``g`` is no ``NormalFormGame``.
        NotImplementedError: If it has not two players.
        ValueError: If a payoff is not finite.

    Example:
        >>> import fpcore.compat.quantecon as gt
        >>> gt.support_enumeration(gt.NormalFormGame([[0, 3], [1, 2]]))[-1]
        (array([0.5, 0.5]), array([0.5, 0.5]))
    """
    return list(Enumeration(_bimatrix(g), True).regular(False))


def support_enumeration_gen(g: Any) -> Iterator[Equilibrium]:
    """Find the equilibria of ``support_enumeration`` as each is asked for.

    Args:
        g: As for ``support_enumeration``.

    Returns:
        A generator of the items of that list, in its order.

    Raises:
        TypeError, NotImplementedError, ValueError: As ``support_enumeration`` does.

    Example:
        >>> import fpcore.compat.quantecon as gt
        >>> next(gt.support_enumeration_gen(gt.NormalFormGame([[0, 3], [1, 2]])))
        (array([1., 0.]), array([0., 1.]))
    """
    return Enumeration(_bimatrix(g), True).regular()


def vertex_enumeration(g: Any, qhull_options: str | None = None) -> list[Equilibrium]:
    """List every extreme equilibrium once, of a degenerate game too.

    Args:
        g: A ``NormalFormGame`` of two players.
        qhull_options: For SciPy's ``ConvexHull``. They can change the order, and nothing else.

    Returns:
        Pairs of strategies. The order is QuantEcon's in a nondegenerate game of up to about
        13x13. Otherwise those of ``support_enumeration`` come first, in their order.

    Raises:
        TypeError, NotImplementedError, ValueError: As ``support_enumeration`` does.

    Example:
        >>> import fpcore.compat.quantecon as gt
        >>> len(gt.vertex_enumeration(gt.NormalFormGame([[0, 3], [1, 2]])))
        3
    """
    return list(_extreme_equilibria(g, qhull_options, lazy=False))


def vertex_enumeration_gen(g: Any, qhull_options: str | None = None) -> Iterator[Equilibrium]:
    """Give the equilibria of ``vertex_enumeration`` one at a time.

    Args:
        g, qhull_options: As for ``vertex_enumeration``.

    Returns:
        A generator of pairs of strategies.

    Raises:
        TypeError, NotImplementedError, ValueError: As ``support_enumeration`` does.

    Example:
        >>> import fpcore.compat.quantecon as gt
        >>> next(gt.vertex_enumeration_gen(gt.NormalFormGame([[3, 0], [5, 1]])))
        (array([0., 1.]), array([0., 1.]))
    """
    return _extreme_equilibria(g, qhull_options, lazy=True)


def _extreme_equilibria(g: Any, qhull_options: str | None, lazy: bool) -> Iterator[Equilibrium]:
    game = _bimatrix(g)
    if not _qhull_order.is_within_reach(*game.shape):
        return Enumeration(game, True).extreme(lazy)
    points = polar_points(game)  # before the search scales the payoffs
    enumeration = Enumeration(game, True)
    found = list(enumeration.regular(False))
    if others := list(enumeration.others()):
        found += others  # QuantEcon repeats or misses such equilibria, so it has no order to keep
    elif len(found) > 1:
        _qhull_order.sort_as_quantecon(found, points, qhull_options)
    return (equilibrium for equilibrium in found)


def pure_nash_brute(g: Any, tol: float | None = None) -> list[tuple[int, ...]]:
    """List the pure equilibria of a game of any number of players.

    Args:
        g: A ``NormalFormGame``.
        tol: What a player may gain by deviating; by default, each player's own ``tol``.

    Returns:
        Tuples of actions, in lexicographic order.

    Raises:
        TypeError: If ``g`` is no ``NormalFormGame``.
        ValueError: If a payoff is NaN.

    Example:
        >>> import fpcore.compat.quantecon as gt
        >>> gt.pure_nash_brute(gt.NormalFormGame([[0, 3], [1, 2]]))
        [(0, 1), (1, 0)]
    """
    return list(pure_nash_brute_gen(g, tol))


def pure_nash_brute_gen(g: Any, tol: float | None = None) -> Iterator[tuple[int, ...]]:
    """Give the equilibria of ``pure_nash_brute`` one at a time.

    Args:
        g, tol: As for ``pure_nash_brute``.

    Returns:
        A generator of tuples of actions.

    Raises:
        TypeError, ValueError: As ``pure_nash_brute`` does.

    Example:
        >>> import fpcore.compat.quantecon as gt
        >>> next(gt.pure_nash_brute_gen(gt.NormalFormGame([[0, 3], [1, 2]])))
        (0, 1)
    """
    n = _count_players(g)
    for i, player in enumerate(g.players):
        payoffs = player.payoff_array  # the player's own axis comes first, then the next player's
        best = np.maximum.reduce(payoffs)
        if np.count_nonzero(best != best):
            name = f"players[{i}].payoff_array"
            to_floats(name, as_array(name, payoffs))
        allowed = player.tol if tol is None else tol
        if allowed and payoffs.dtype.kind in "iu":
            allowed = float(allowed)  # a whole number could make the difference wrap around
        is_best = payoffs >= best - allowed
        if i == 0:
            stable = is_best
        else:
            stable &= is_best.transpose(*range(n - i, n), *range(n - i))
    yield from zip(*[actions.tolist() for actions in stable.nonzero()], strict=True)


def lemke_howson(
    g: Any,
    init_pivot: int = 0,
    max_iter: int = 10**6,
    capping: int | None = None,
    full_output: bool = False,
) -> Any:
    """Follow a Lemke-Howson path. Ties are broken by QuantEcon's lexicographic rule.

    Args:
        g: A ``NormalFormGame`` of two players.
        init_pivot: The label to drop: an action, counting player 0's from 0 and then player 1's.
        max_iter: The most pivots in all. Where they end a path early, the strategies are no
            equilibrium, and without ``full_output`` a ``ConvergenceWarning`` says so.
        capping: The most pivots on one path, after which the next label is tried. The last label
            gets all that are left.
        full_output: Whether to return QuantEcon's ``NashResult`` too.

    Returns:
        A pair of strategies. With ``full_output``, that pair and a result whose fields are ``NE``,
        ``converged``, ``num_iter``, ``max_iter`` and ``init``, the last label that was dropped.

    Raises:
        TypeError: If ``g`` is no ``NormalFormGame``, or ``init_pivot`` no integer.
        NotImplementedError: If the game has not two players.
        ValueError: If there is no such label, or a payoff is not finite.

    Example:
        >>> import fpcore.compat.quantecon as gt
        >>> pair, result = gt.lemke_howson(gt.NormalFormGame([[0, 3], [1, 2]]), full_output=True)
        >>> pair, result.num_iter
        ((array([1., 0.]), array([0., 1.])), 2)
    """
    game = _bimatrix(g)
    labels = sum(game.shape)
    if type(init_pivot) is not int and not isinstance(init_pivot, numbers.Integral):
        raise TypeError(f"init_pivot must be an integer, not {init_pivot!r:.40}")
    if not 0 <= init_pivot < labels:
        raise ValueError(f"init_pivot must be from 0 to {labels - 1}, not {init_pivot}")

    paths, pivots = Paths(game, _PERTURBATION), 0
    for tried in range(labels):
        label, most = (int(init_pivot) + tried) % labels, max_iter - pivots
        if capping is not None and tried < labels - 1:
            most = min(most, capping)
        strategies, converged, taken = paths.follow(label, most)
        pivots += taken
        if converged or pivots >= max_iter:
            break
    if full_output:
        fields = {"converged": converged, "num_iter": pivots, "max_iter": max_iter}
        return strategies, _result_class()(NE=strategies, **fields, init=label)
    if not converged:
        message = f"max_iter ended the path after {pivots:,} pivots, short of an equilibrium"
        warn(message, ConvergenceWarning)
    return strategies


def minmax(
    A: ArrayLike, max_iter: int = 10**6, piv_options: Any = None
) -> tuple[float, Array, Array]:
    """Solve a zero-sum game as ``quantecon.optimize.minmax`` does, by ``fpcore.minimax``.

    Args:
        A: The payoffs of the row player, who maximizes.
        max_iter, piv_options: Have no effect. The answer is checked on the payoffs.

    Returns:
        The value, the row player's strategy and the column player's.

    Raises:
        ValueError: If ``A`` is no matrix of finite numbers.

    Example:
        >>> import numpy as np
        >>> import fpcore.compat.quantecon as gt
        >>> gt.minmax(np.array([[3, 0], [0, 1]]))
        (0.75, array([0.25, 0.75]), array([0.25, 0.75]))
    """
    value, x, y = minimax(A)
    if x.ndim != 1:
        raise ValueError(f"A must be a matrix, but has shape {np.shape(A)}")
    return value, x.copy(), y.copy()


def _count_players(g: Any) -> int:
    try:
        return g.N  # type: ignore[no-any-return]
    except AttributeError:
        raise TypeError(
            f"g must be a NormalFormGame, not {type(g).__name__}: fpcore.to_quantecon makes one"
        ) from None


def _bimatrix(g: Any) -> Bimatrix:
    if _count_players(g) != 2:
        raise NotImplementedError(
            f"this method needs two players, but the game has {g.N}: fpcore.solve takes any number"
        )
    return Bimatrix(g.payoff_arrays, True)


@functools.cache
def _result_class() -> Any:
    return load_peer(f"{_PEER}.utilities", "NashResult").NashResult


def __dir__() -> list[str]:
    names = set(_OWN_NAMES)
    with contextlib.suppress(ImportError):
        names.update(name for name in dir(load_peer(_PEER, "its names")) if name[0] != "_")
    return sorted(names)


def __getattr__(name: str) -> Any:
    # The list for `import *` is made on demand, since QuantEcon takes seconds to load.
    return __dir__() if name == "__all__" else pass_through(_PEER, name, __name__)
