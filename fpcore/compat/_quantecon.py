"""QuantEcon's two models of fictitious play."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import as_array, to_floats
from fpcore._base.checks import (
    check_choice,
    check_float,
    check_int,
    check_payoff_count,
    check_result_size,
    check_shape,
)
from fpcore._base.types import Array, Profile, Shape
from fpcore.compat._stepper import Draws, Stepper, per_player
from fpcore.games._adapters import as_game, class_names, to_quantecon
from fpcore.games._by_name import is_profile, vectors_of
from fpcore.games._cells import has_cells
from fpcore.games._frames import is_pandas
from fpcore.games._game import Game, adopt
from fpcore.games._labels import Labels
from fpcore.games._profiles import flatten, split

_DEFAULT_TOLERANCE = 1e-8


@dataclasses.dataclass(frozen=True)
class _StepSize:
    """The weight of period t's responses: the gain, or 1/(t + 2) if there is none."""

    gain: float | None

    def __call__(self, t: Any) -> Any:
        return 1 / (t + 2) if self.gain is None else self.gain


class FictitiousPlay:
    """QuantEcon's ``FictitiousPlay``, with the loop compiled.

    ``data`` is a game object, or what QuantEcon's ``NormalFormGame`` takes: so an array has the
    player **last**, and a square matrix is a symmetric game. ``gain`` is the constant weight of
    each period's responses; ``None`` weighs period t's by 1/(t + 2).

    ``N`` and ``nums_actions`` give the game's size. ``tie_breaking`` and the function
    ``step_size`` may be replaced.
    """

    def __init__(self, data: Any, gain: float | None = None) -> None:
        self._g = _normal_form_game(data)
        self._stepper = Stepper(_read(data) if self._g is None else as_game(self._g))
        self.nums_actions = self._stepper.shape
        self.N = len(self.nums_actions)
        self.tie_breaking = "smallest"
        self.step_size: Callable[[int], float] = _StepSize(
            None if gain is None else check_float("gain", gain, 0, 1)
        )

    @property
    def g(self) -> Any:
        """The game as QuantEcon's ``NormalFormGame``. Changes to it reach later calls."""
        if self._g is None:
            self._g = to_quantecon(self._stepper.game)
        return self._g

    @property
    def players(self) -> Any:
        """QuantEcon's ``Player`` objects, whose ``tol`` is each player's default tolerance."""
        return self.g.players

    def play(
        self,
        actions: Any = None,
        num_reps: int = 1,
        t_init: int = 0,
        out: Any = None,
        *,
        tie_breaking: str | None = None,
        tol: float | None = None,
        random_state: Any = None,
    ) -> Profile:
        """Return the profile after ``num_reps`` periods, the first of which is ``t_init``.

        ``actions`` holds an action's index or a probability vector for each player; ``None``
        draws them. ``out`` holds an array for each player, and is filled and returned. Actions
        within ``tol`` (1e-8) of the best tie, and ``tie_breaking`` takes the ``"smallest"`` or a
        ``"random"`` one.
        """
        num_reps = check_int("num_reps", num_reps, 0, limits.MAX_ITERATIONS)
        targets = None if out is None else _check_out(out, self.nums_actions)
        draws = Draws("random_state", random_state)
        profile = _start("actions", actions, self._stepper.game._labels, draws)
        self._run(profile, num_reps, t_init, None, tie_breaking, tol, draws)
        result = split(profile, self.nums_actions)
        if targets is None:
            return result
        for target, strategy in zip(targets, result, strict=True):
            target[:] = strategy
        return out  # type: ignore[no-any-return]

    def time_series(
        self,
        ts_length: int,
        init_actions: Any = None,
        t_init: int = 0,
        *,
        tie_breaking: str | None = None,
        tol: float | None = None,
        random_state: Any = None,
    ) -> Profile:
        """Return a ``(ts_length, actions)`` array for each player, whose first row is the start.

        The other arguments are those of ``play``.
        """
        ts_length = check_int("ts_length", ts_length, 1, limits.MAX_ITERATIONS)
        check_result_size("the time series", ts_length * sum(self.nums_actions))
        draws = Draws("random_state", random_state)
        profile = _start("init_actions", init_actions, self._stepper.game._labels, draws)
        series = tuple(np.empty((ts_length, m)) for m in self.nums_actions)
        _store(series, 0, profile[None])
        self._run(profile, ts_length - 1, t_init, series, tie_breaking, tol, draws)
        return series

    def _run(
        self,
        profile: Array,
        steps: int,
        t_init: int,
        series: Profile | None,
        tie_breaking: str | None,
        tol: float | None,
        draws: Draws,
    ) -> None:
        t_init = check_int("t_init", t_init, -1, limits.MAX_ITERATIONS)
        rule = self.tie_breaking if tie_breaking is None else tie_breaking
        at_random = check_choice("tie_breaking", rule, ("smallest", "random")) == "random"
        tolerances = self._tolerances(tol)
        stepper = self._current_stepper()
        for done, count in stepper.blocks(steps):
            gains = self._gains(t_init + done, count)
            shocks = self._shocks(count, draws)
            history = None if series is None else np.empty((count, len(profile)))
            stepper.average(
                profile, gains, tolerances, shocks, history, draws if at_random else None
            )
            if series is not None and history is not None:
                _store(series, 1 + done, history)

    def _current_stepper(self) -> Stepper:
        """QuantEcon's games can change between calls, and then the layout is made again."""
        if self._g is not None:
            for player, view in zip(self._g.players, self._stepper.views, strict=True):
                if player.payoff_array.shape != view.shape:
                    raise ValueError("the game's shape has changed since the model was made")
                if np.count_nonzero(player.payoff_array != view):
                    self._stepper = Stepper(as_game(self._g))
                    break
        return self._stepper

    def _tolerances(self, tol: float | None) -> list[float]:
        if tol is None and self._g is not None:
            return [check_float("a player's tol", player.tol, 0) for player in self._g.players]
        return [_DEFAULT_TOLERANCE if tol is None else check_float("tol", tol, 0)] * self.N

    def _gains(self, first: int, count: int) -> Array:
        if isinstance(self.step_size, _StepSize):
            return np.full(count, self.step_size(np.arange(first, first + count, dtype=float)))
        periods = range(first, first + count)
        return np.array([check_float(f"step_size({t})", self.step_size(t), 0, 1) for t in periods])

    def _shocks(self, count: int, draws: Draws) -> Array | None:
        """What each of ``count`` periods adds to the actions' values."""
        return None


class StochasticFictitiousPlay(FictitiousPlay):
    """QuantEcon's ``StochasticFictitiousPlay``: each period adds a shock to every action's value.

    ``distribution`` is that of the shocks, such as ``scipy.stats.norm()``.
    """

    def __init__(self, data: Any, distribution: Any, gain: float | None = None) -> None:
        super().__init__(data, gain)
        if not callable(getattr(distribution, "rvs", None)):
            raise TypeError(
                f"distribution must have a method rvs, as in scipy.stats, not {distribution!r:.40}"
            )
        self._distribution = distribution

    def payoff_perturbation_dist(self, size: Any, random_state: Any) -> Any:
        """Draw an array of shocks."""
        return self._distribution.rvs(size=size, random_state=random_state)

    def _shocks(self, count: int, draws: Draws) -> Array:
        # One draw for the block, in QuantEcon's order. Where it can, the last axis runs over one
        # player's actions, so that a distribution may have a parameter for each.
        total = count * sum(self.nums_actions)
        width = self.nums_actions[0]
        size = (total // width, width) if len(set(self.nums_actions)) == 1 else (total,)
        drawn = self.payoff_perturbation_dist(size=size, random_state=draws.source)
        shocks = as_array("shocks", drawn)
        if shocks.size != math.prod(size):
            raise ValueError(f"the distribution gave shape {shocks.shape} for size={size}")
        return to_floats("shocks", shocks).reshape(count, -1)


def _normal_form_game(data: Any) -> Any:
    """QuantEcon's own object for ``data``, if ``data`` comes from QuantEcon."""
    if "quantecon.NormalFormGame" in class_names(data):
        return data
    if isinstance(data, list | tuple) and data and "quantecon.Player" in class_names(data[0]):
        from quantecon.game_theory import NormalFormGame

        return NormalFormGame(data)
    return None


def _read(data: Any) -> Game:
    """Read an array as ``NormalFormGame`` does, and any other game as fpcore does."""
    if not isinstance(data, list | tuple | int) and not hasattr(data, "__array__"):
        return as_game(data)
    if is_pandas(data) and data.ndim == 2 and data.shape[1] > 1:
        return Game(data) if has_cells(data) else Game.symmetric(data)
    if isinstance(data, list | tuple) and any(is_pandas(p) and p.ndim == 2 for p in data):
        game = Game(data) if len(data) == 2 else None
        if game is not None and game._labels.given_actions:  # a labelled frame per player
            return game
    array = as_array("data", data)
    if array.ndim < 2:
        shape = check_shape(array.reshape(-1).tolist())
        return adopt(np.zeros(check_payoff_count(shape)).reshape(-1, *shape))
    if array.ndim == 2 and array.shape[1] > 1:
        return Game.symmetric(array)
    if array.shape[-1] != array.ndim - 1:
        raise ValueError(
            f"data has shape {array.shape}, but QuantEcon's layout is (m_1, ..., m_n, n), with the "
            "player last; if the player comes first, pass fpcore.Game(data)"
        )
    check_payoff_count(check_shape(array.shape[:-1]))
    return adopt(np.moveaxis(to_floats("data", array), -1, 0))


def _check_out(out: Any, shape: Shape) -> list[Array]:
    targets = per_player("out", out, shape)
    for i, (target, count) in enumerate(zip(targets, shape, strict=True)):
        if not isinstance(target, np.ndarray) or target.dtype.kind != "f":
            raise TypeError(f"out[{i}] must be an array of floats, not {target!r:.40}")
        if target.shape != (count,) or not target.flags.writeable:
            raise ValueError(f"out[{i}] must be writable and of shape ({count},)")
    return targets


def _start(name: str, actions: Any, labels: Labels, draws: Draws) -> Array:
    """The flat profile that ``actions`` stands for."""
    shape = labels.shape
    if actions is None:
        # The gaps between sorted uniform numbers are uniform on the simplex.
        cuts = [np.sort(draws.source.random(m - 1)) for m in shape]
        return np.concatenate([np.diff(points, prepend=0, append=1) for points in cuts])
    vectors = vectors_of(
        actions if is_profile(actions) else per_player(name, actions, shape), labels, name
    )
    for i, count in enumerate(shape):
        if isinstance(vectors[i], int | np.integer):
            action = check_int(f"{name}[{i}]", vectors[i], -count, count - 1)
            vectors[i] = np.zeros(count)
            vectors[i][action] = 1
    flatten(vectors, shape, name)
    # Not the rescaled copy that the check returns: a run goes on exactly where another stopped.
    return np.concatenate(vectors, dtype=np.float64, casting="unsafe")


def _store(series: Profile, first: int, rows: Array) -> None:
    """Copy flat profiles into the players' arrays, from row ``first`` on."""
    shape = tuple(array.shape[1] for array in series)
    for array, part in zip(series, split(rows, shape), strict=True):
        array[first : first + len(rows)] = part
