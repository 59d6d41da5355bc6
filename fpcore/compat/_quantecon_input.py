"""Games, starts and outputs, as QuantEcon's models of fictitious play take them."""

from typing import Any

import numpy as np

from fpcore._base.arrays import as_array, to_floats
from fpcore._base.checks import check_int, check_payoff_count, check_shape
from fpcore._base.types import Array, Shape
from fpcore.compat._start import plain_profile, random_profile
from fpcore.compat._stepper import Draws, per_player
from fpcore.games._by_name import is_profile, vectors_of
from fpcore.games._labels import Labels
from fpcore.games._profiles import flatten
from fpcore.games.adapters._cells import has_cells
from fpcore.games.adapters._labelled import is_pandas
from fpcore.games.adapters._peers import as_game, class_names, own_axis_first
from fpcore.games.table._game import Game


def normal_form_game(data: Any) -> Any:
    """QuantEcon's own object for ``data``, if ``data`` comes from QuantEcon."""
    if "quantecon.NormalFormGame" in class_names(data):
        return data
    if isinstance(data, list | tuple) and data and "quantecon.Player" in class_names(data[0]):
        from quantecon.game_theory import NormalFormGame

        return NormalFormGame(data)
    return None


def arrays_of(game: Game) -> tuple[list[Array], Labels]:
    """Each player's ``payoff_array``, and the names."""
    return [table.copy() for table in own_axis_first(game)], game._labels


def read(data: Any) -> tuple[list[Array], Labels]:
    """Read an array as ``NormalFormGame`` does, and any other game as fpcore does.

    As there, the arrays keep their dtype, and a square matrix itself serves both players.
    """
    if not isinstance(data, list | tuple | int) and not hasattr(data, "__array__"):
        return arrays_of(as_game(data))
    if is_pandas(data) and data.ndim == 2 and data.shape[1] > 1:
        if has_cells(data):
            return arrays_of(Game(data))
        (matrix, _), labels = arrays_of(Game.symmetric(data))
        return [matrix, matrix], labels
    if isinstance(data, list | tuple) and any(is_pandas(p) and p.ndim == 2 for p in data):
        game = Game(data) if len(data) == 2 else None
        if game is not None and game._labels.given_actions:  # a labelled frame per player
            return arrays_of(game)
    array = as_array("data", data)
    if array.ndim < 2:
        shape = check_shape(array.reshape(-1).tolist())
        check_payoff_count(shape)
        return [np.zeros(shape[i:] + shape[:i]) for i in range(len(shape))], Labels(shape)
    if array.ndim == 2 and array.shape[1] > 1:
        return [np.asarray(array, order="C") for _ in range(2)], Game.symmetric(array)._labels
    n = array.ndim - 1
    if array.shape[-1] != n:
        raise ValueError(
            f"data has shape {array.shape}, but QuantEcon's layout is (m_1, ..., m_n, n), with the "
            "player last; if the player comes first, pass fpcore.Game(data)"
        )
    check_payoff_count(check_shape(array.shape[:-1]))
    to_floats("data", array)
    arrays = [array[..., i].transpose(*range(i, n), *range(i)).copy() for i in range(n)]
    return arrays, Labels(array.shape[:-1])


def check_out(out: Any, shape: Shape) -> list[Array]:
    targets = per_player("out", out, shape)
    for i, (target, count) in enumerate(zip(targets, shape, strict=True)):
        if not isinstance(target, np.ndarray) or target.dtype.kind != "f":
            raise TypeError(f"out[{i}] must be an array of floats, not {target!r:.40}")
        if target.shape != (count,) or not target.flags.writeable:
            raise ValueError(f"out[{i}] must be writable and of shape ({count},)")
    return targets


def first_profile(name: str, actions: Any, labels: Labels, draws: Draws) -> Array:
    """The flat profile that ``actions`` stands for."""
    shape = labels.shape
    if actions is None:
        return random_profile(draws.source, shape)
    if (plain := plain_profile(actions, shape)) is not None:
        return plain
    vectors = vectors_of(
        actions if is_profile(actions) else per_player(name, actions, shape), labels, name
    )
    for i, count in enumerate(shape):
        if isinstance(vectors[i], int | np.integer):
            action = check_int(f"{name}[{i}]", vectors[i], -count, count - 1)
            vectors[i] = np.zeros(count)
            vectors[i][action] = 1
    flatten(vectors, labels, name)
    # Not the rescaled copy that the check returns: a run goes on exactly where another stopped.
    return np.concatenate(vectors, dtype=np.float64, casting="unsafe")
