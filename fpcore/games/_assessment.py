"""What flat profiles are worth in a game or a stack of tables: checked, float64, in C order."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fpcore._base.types import Array, Shape
from fpcore._runtime import isa
from fpcore.games._game import Game
from fpcore.games._seam import Losses
from fpcore.games.roles._game import RoleGame

if TYPE_CHECKING:
    from fpcore.games import _table, _values
    from fpcore.games.roles import _losses as _role_losses
    from fpcore.games.roles import _values as _role_values
else:
    _table = isa.load("games._table")
    _values = isa.load("games._values")
    _role_losses = isa.load("games.roles._losses")
    _role_values = isa.load("games.roles._values")


class Assessment(NamedTuple):
    """What profiles are worth. Each array has the leading axes ``(games, profiles)``."""

    values: Array
    payoffs: Array
    gains: Array

    @property
    def epsilon(self) -> Array:
        largest: Array = np.maximum.reduce(self.gains, axis=2)
        return largest


def assess(payoffs: Array, profiles: Array, threads: int = 1) -> Assessment:
    """Each action's value, and each player's expected payoff and gain from deviating."""
    games, count, width = profiles.shape
    players = payoffs.shape[1]
    out = np.empty((games, count, width + 2 * players))
    tables = payoffs.reshape(games, -1)
    first = 0
    while first < games * count:
        first = _values.evaluate(payoffs.shape[2:], tables, profiles, out, first, threads)
    return Assessment(out[..., :width], out[..., width:-players], out[..., -players:])


def assess_game(game: Game | RoleGame, profiles: Array, threads: int = 1) -> Assessment:
    """The same for one game of either kind, as a stack of one."""
    if isinstance(game, Game):
        return assess(game.payoffs[None], profiles, threads)
    _, count, width = profiles.shape
    roles = len(game.shape)
    out = np.empty((1, count, width + 2 * roles))
    first = 0
    while first < count:
        first = _role_values.evaluate(game._store, profiles[0], out[0], first, threads)
    return Assessment(out[..., :width], out[..., width:-roles], out[..., -roles:])


def absolute_payoffs(game: Game | RoleGame, profiles: Array) -> Array:
    """Each player's expected absolute payoff, with a row for each row of flat profiles."""
    if isinstance(game, Game):
        sizes: Array = assess(np.abs(game.payoffs)[None], profiles[None]).payoffs[0]
        return sizes
    sizes = np.empty((len(profiles), len(game.shape)))
    for profile, row in zip(profiles, sizes, strict=True):
        _role_values.absolute_payoffs(game._store, profile, row)
    return sizes


def check_stack(payoffs: Array, shape: Shape, profiles: Array, tol: float) -> Array:
    """Each game's verdict on its profile, end to end: payoffs, tolerances, ε, and 1 if it passes.

    The games and their profiles are end to end too.
    """
    out = np.empty(len(profiles) // sum(shape) * (2 * len(shape) + 2))
    _values.check(shape, payoffs, profiles, tol, out)
    return out


def check(game: Game | RoleGame, profile: Array, tol: float) -> Array:
    """A game's verdict on a flat profile, as ``check_stack`` gives it."""
    shape = game.shape
    out = np.empty(2 * len(shape) + 2)
    if isinstance(game, Game):
        _values.check(shape, game.payoffs.ravel(), profile, tol, out)
    else:
        _role_values.check(game._store, profile, tol, out)
    return out


def losses_of_stack(payoffs: Array, shape: Shape, seconds: float) -> Losses:
    """The losses of one table at a time, out of several that lie end to end."""
    return _table.Table(payoffs, shape, seconds)


def losses_of(game: Game | RoleGame, seconds: float) -> Losses:
    """The game as the searches see it. They stop after so many seconds."""
    if isinstance(game, Game):
        return losses_of_stack(game.payoffs.ravel(), game.shape, seconds)
    return _role_losses.RoleLosses(game._store, game.shape, seconds)
