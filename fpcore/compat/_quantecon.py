"""QuantEcon's two models of fictitious play."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import as_array, to_floats
from fpcore._base.checks import check_choice, check_float, check_int, check_result_size, check_shape
from fpcore._base.errors import require
from fpcore._base.pickling import unversioned, versioned
from fpcore._base.types import Array, Profile, Shape
from fpcore.compat._quantecon_input import (
    arrays_of,
    check_out,
    first_profile,
    normal_form_game,
    read,
)
from fpcore.compat._stepper import Draws, blocks, stepping
from fpcore.games._labels import Labels
from fpcore.games._profiles import split
from fpcore.games.adapters._peers import as_game

_DEFAULT_TOLERANCE = 1e-8
# What a Player responds by, and where QuantEcon defines it.
_PLAYER_METHODS = ("best_response", "payoff_vector", "random_choice")
_PLAYER_MODULE = "quantecon.game_theory.normal_form_game"


@dataclasses.dataclass(frozen=True)
class _StepSize:
    """The weight of period t's responses: the gain, or 1/(t + 2) if there is none."""

    gain: float | None

    def __call__(self, t: Any) -> Any:
        return 1 / (t + 2) if self.gain is None else self.gain


class FictitiousPlay:
    """QuantEcon's ``FictitiousPlay``, with the loop compiled.

    Each call plays on what ``players``, ``nums_actions``, ``tie_breaking`` and ``step_size`` then
    are. If a player has a way of its own to respond, or a subclass its own ``_play``, that is
    called in every period, at QuantEcon's speed.

    Args:
        data: A game object, or what QuantEcon's ``NormalFormGame`` takes: so an array has the
            player **last**, and a square matrix is a symmetric game.
        gain: The constant weight of each period's responses. ``None`` weighs period t's by
            1/(t + 2).

    Raises:
        ValueError: If ``data`` is no game, or ``gain`` is outside [0, 1].

    Example:
        >>> from fpcore.compat import FictitiousPlay
        >>> FictitiousPlay([[4, 0], [3, 2]]).play((0, 1), num_reps=3)
        (array([0.25, 0.75]), array([0.25, 0.75]))
    """

    _has_shocks = False
    _default_random_state: Any = None  # fresh entropy

    def __init__(self, data: Any, gain: float | None = None) -> None:
        self._arrays: list[Array] = []  # the players' tables, for as long as nobody needs Players
        if (game := normal_form_game(data)) is None:
            self._arrays, self._labels = read(data)
        else:
            self.g, self.players, self._labels = game, game.players, as_game(game)._labels
        self.nums_actions = self._labels.shape
        self.N = len(self.nums_actions)
        self.tie_breaking = "smallest"
        self.step_size: Callable[[int], float] = _StepSize(
            None if gain is None else check_float("gain", gain, 0, 1)
        )

    @functools.cached_property
    def _first_game(self) -> Any:
        theory = require("quantecon.game_theory", "quantecon", "a model's g or players")
        game = theory.NormalFormGame([theory.Player(array) for array in self._arrays])
        vars(self).setdefault("players", game.players)
        return game

    @functools.cached_property
    def g(self) -> Any:
        """The game as QuantEcon's ``NormalFormGame``, which shares its players with the model."""
        return self._first_game

    @functools.cached_property
    def players(self) -> Any:
        """QuantEcon's ``Player`` objects, whose ``tol`` is each player's default tolerance."""
        return self._first_game.players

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
        """Play some periods.

        Args:
            actions: An action's index or a probability vector for each player. ``None`` draws them.
            num_reps: The number of periods.
            t_init: The number of the first.
            out: An array for each player, to be filled and returned.
            tie_breaking: ``"smallest"`` or ``"random"``; by default, the model's.
            tol: Actions this close to the best tie with it; by default, each player's (1e-8).
            random_state: A seed, a ``Generator``, a ``RandomState``, or ``numpy.random``.

        Returns:
            The profile after the last period.

        Raises:
            ValueError: If ``actions`` is no profile of the game, or an option is out of range.
        """
        num_reps = check_int("num_reps", num_reps, 0, limits.MAX_ITERATIONS)
        labels = self._current_labels()
        targets = None if out is None else check_out(out, labels.shape)
        draws = self._draws(random_state)
        profile = first_profile("actions", actions, labels, draws)
        self._run(profile, labels.shape, num_reps, t_init, None, tie_breaking, tol, draws)
        result = split(profile, labels.shape)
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
        """Play some periods, and keep every profile.

        Args:
            ts_length: The number of profiles, of which the first is the start.
            init_actions: The start, like ``actions`` of ``play``.
            t_init, tie_breaking, tol, random_state: As for ``play``.

        Returns:
            A ``(ts_length, actions)`` array for each player.

        Raises:
            ValueError: As ``play`` does, or if the series would be too large.
        """
        ts_length = check_int("ts_length", ts_length, 1, limits.MAX_ITERATIONS)
        labels = self._current_labels()
        check_result_size("the time series", ts_length * sum(labels.shape))
        draws = self._draws(random_state)
        profile = first_profile("init_actions", init_actions, labels, draws)
        series = tuple(np.empty((ts_length, m)) for m in labels.shape)
        _store(series, 0, profile[None])
        self._run(profile, labels.shape, ts_length - 1, t_init, series, tie_breaking, tol, draws)
        return series

    def _draws(self, random_state: Any) -> Draws:
        given = self._default_random_state if random_state is None else random_state
        return Draws("random_state", given)

    def _current_labels(self) -> Labels:
        if self.nums_actions is self._labels.shape:
            return self._labels
        shape = check_shape(self.nums_actions)
        return self._labels if shape == self._labels.shape else Labels(shape)

    def _run(
        self,
        profile: Array,
        shape: Shape,
        steps: int,
        t_init: int,
        series: Profile | None,
        tie_breaking: str | None,
        tol: float | None,
        draws: Draws,
    ) -> None:
        t_init = check_int("t_init", t_init, -1, limits.MAX_ITERATIONS)
        rule = self.tie_breaking if tie_breaking is None else tie_breaking
        tol = None if tol is None else check_float("tol", tol, 0)
        players = vars(self).get("players")
        has_own_period = getattr(self._play, "__func__", None) is not FictitiousPlay._play
        if has_own_period or (players is not None and _any_has_own_way(players)):
            actions, responses = split(profile, shape), np.empty(len(shape), dtype=int)
            source = draws.for_users()
            for step in range(steps):
                played = self._play(actions, t_init + step, responses, rule, tol, source)
                for action, now in zip(actions, actions if played is None else played, strict=True):
                    action[:] = now
                if series is not None:
                    _store(series, 1 + step, profile[None])
            return

        at_random = check_choice("tie_breaking", rule, ("smallest", "random")) == "random"
        arrays = self._arrays if players is None else [player.payoff_array for player in players]
        if tol is None and players is not None:
            tolerances = [check_float("a player's tol", player.tol, 0) for player in players]
        else:
            tolerances = [_DEFAULT_TOLERANCE if tol is None else tol] * len(arrays)
        run = stepping.Steps(arrays, shape, tolerances, profile, draws.below if at_random else None)
        size = self.step_size
        if series is None and type(size) is _StepSize and not self._has_shocks:
            run.average(steps, t_init, size.gain, None, None)
            return
        for done, count in blocks(steps, shape):
            first = t_init + done
            history = None if series is None else np.empty((count, len(profile)))
            gains = size.gain if type(size) is _StepSize else _gains(size, first, count)
            run.average(count, first, gains, self._shocks(count, shape, draws), history)
            if series is not None and history is not None:
                _store(series, 1 + done, history)

    def _play(
        self, actions: Any, t: int, brs: Any, tie_breaking: Any, tol: Any, random_state: Any
    ) -> Any:
        """One period through the players' own methods, in place. The arguments are QuantEcon's."""
        options = {"tie_breaking": tie_breaking, "tol": tol, "random_state": random_state}
        for i, player in enumerate(self.players):
            others = (*actions[i + 1 :], *actions[:i])
            options |= self._perturbation(len(actions[i]), random_state)
            brs[i] = player.best_response(others[0] if len(others) == 1 else others, **options)
        gain = check_float(f"step_size({t})", self.step_size(t), 0, 1)
        for action, response in zip(actions, brs, strict=True):
            action *= 1 - gain
            action[response] += gain
        return actions

    def _shocks(self, count: int, shape: Shape, draws: Draws) -> Array | None:
        """What each of ``count`` periods adds to the actions' values."""
        return None

    def _perturbation(self, actions: int, random_state: Any) -> dict[str, Any]:
        """The same for one player and period, as a keyword of ``best_response``."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        others = dict(vars(self))
        own = {"labels": others.pop("_labels")}
        if type(self.step_size) is _StepSize:
            own["gain"] = others.pop("step_size").gain
        if "players" not in others:  # or else the arrays are the players' too, and stay shared
            arrays = others.pop("_arrays")
            own["arrays"] = arrays[:1] if arrays[0] is arrays[-1] else arrays
        return versioned(**own) | {"others": others}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if "version" not in state:
            self._arrays, self._labels = arrays_of(state.pop("_stepper").game)
            if (game := state.pop("_g")) is not None:
                self.g, self.players = game, game.players
            vars(self).update(state)
            return
        vars(self).update(state.pop("others"))
        own = unversioned(state)
        self._labels = own["labels"]
        if "gain" in own:
            self.step_size = _StepSize(own["gain"])
        if "arrays" in own:
            arrays = [array.copy() for array in own["arrays"]]
            self._arrays = arrays * (len(self._labels.shape) // len(arrays))


class StochasticFictitiousPlay(FictitiousPlay):
    """QuantEcon's ``StochasticFictitiousPlay``: each period adds a shock to every action's value.

    Args:
        data, gain: As for ``FictitiousPlay``.
        distribution: That of the shocks, such as ``scipy.stats.norm()``.

    Raises:
        TypeError: If ``distribution`` has no method ``rvs``.

    Example:
        >>> from scipy import stats
        >>> from fpcore.compat import StochasticFictitiousPlay
        >>> model = StochasticFictitiousPlay([[4, 0], [3, 2]], stats.norm(scale=0.1))
        >>> model.play((1, 1), num_reps=10, random_state=0)
        (array([0., 1.]), array([0., 1.]))
    """

    _has_shocks = True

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

    def _shocks(self, count: int, shape: Shape, draws: Draws) -> Array:
        draw = self.payoff_perturbation_dist
        if getattr(draw, "__func__", None) is not StochasticFictitiousPlay.payoff_perturbation_dist:
            # A replacement expects what QuantEcon asks of it: one player's shocks at a time.
            source = draws.for_users()
            shocks = np.empty((count, sum(shape)))
            for row in shocks:
                for part in split(row, shape):
                    part[:] = as_array("shocks", draw(size=len(part), random_state=source))
            return to_floats("shocks", shocks)
        # One draw for the block, in QuantEcon's order. Where it can, the last axis runs over one
        # player's actions, so that a distribution may have a parameter for each.
        total = count * sum(shape)
        size = (total // shape[0], shape[0]) if len(set(shape)) == 1 else (total,)
        shocks = as_array("shocks", draw(size=size, random_state=draws.source))
        if shocks.size != math.prod(size):
            raise ValueError(f"the distribution gave shape {shocks.shape} for size={size}")
        return to_floats("shocks", shocks).reshape(count, -1)

    def _perturbation(self, actions: int, random_state: Any) -> dict[str, Any]:
        drawn = self.payoff_perturbation_dist(size=actions, random_state=random_state)
        return {"payoff_perturbation": drawn}


def _any_has_own_way(players: Any) -> bool:
    """Whether a player responds by other code than QuantEcon's: its own, or its class's."""
    plain = None
    for player in players:
        if type(player) is not plain:
            plain = type(player)
            for name in _PLAYER_METHODS:
                home = getattr(getattr(plain, name, None), "__globals__", None)
                if home is None or home.get("__name__") != _PLAYER_MODULE:
                    return True
        if not vars(player).keys().isdisjoint(_PLAYER_METHODS):
            return True
    return False


def _gains(step_size: Callable[[int], float], first: int, count: int) -> Array:
    periods = range(first, first + count)
    return np.array([check_float(f"step_size({t})", step_size(t), 0, 1) for t in periods])


def _store(series: Profile, first: int, rows: Array) -> None:
    """Copy flat profiles into the players' arrays, from row ``first`` on."""
    shape = tuple(array.shape[1] for array in series)
    for array, part in zip(series, split(rows, shape), strict=True):
        array[first : first + len(rows)] = part
