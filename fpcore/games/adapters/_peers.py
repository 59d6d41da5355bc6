"""Other libraries' game objects, to and from Game.

Objects are recognized by the names of their classes, so reading one imports nothing.
"""

import functools
import importlib
import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from fpcore._base.checks import check_payoff_count, check_shape
from fpcore._base.types import Array, Shape
from fpcore.games._base import BaseGame
from fpcore.games._display import printable
from fpcore.games._labels import Labels, distinct, numbered
from fpcore.games._types import GameLike
from fpcore.games.roles import _rows, _tables
from fpcore.games.roles._header import Header, check_header
from fpcore.games.roles._store import Store
from fpcore.games.table._game import Game, adopt

_PLAIN = (np.ndarray, list, tuple)
_HEURISTIC_TABLES = {"open_spiel.PayoffTable", "open_spiel.NumpyPayoffTable"}


def as_game(game: GameLike) -> Game:
    """Return any game that has a full table as a Game, with its names.

    Args:
        game: A Game, payoffs that Game takes, or a game of Nashpy, QuantEcon, pygambit (in
            strategic form) or OpenSpiel (a matrix or tensor game).

    Returns:
        The game itself if it is a Game, or else a new one.

    Raises:
        TypeError: If it is a RoleGame, or no game at all.
        ValueError: If it is a game tree, or its payoffs are not finite.

    Example:
        >>> import fpcore
        >>> import nashpy
        >>> fpcore.as_game(nashpy.Game([[1, -1], [-1, 1]]))
        <Game 2x2>
    """
    if isinstance(game, Game):
        return game
    if isinstance(game, BaseGame):
        raise TypeError(
            "this needs a full table of payoffs, which a RoleGame does not hold: "
            "pass game.to_game(), if that is small enough"
        )
    if not isinstance(game, _PLAIN):
        for name in class_names(game):
            if name in _READERS:
                return _READERS[name](game)
            if name in _HEURISTIC_TABLES:
                return _tables.to_table(*from_heuristic_table(game))
        if hasattr(game, "payoff_matrices"):  # Nashpy's game, or our stand-in for it
            return Game(game.payoff_matrices)
    return Game(game)


def class_names(value: Any) -> list[str]:
    """The class of a value and its bases, each as ``package.Class``."""
    return [f"{str(c.__module__).partition('.')[0]}.{c.__name__}" for c in type(value).__mro__]


def _import(module: str, distribution: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this conversion needs {module}: pip install {distribution}", name=module
        ) from error


# Nashpy


def to_nashpy(game: GameLike) -> Any:
    """Return a two-player game as a ``nashpy.Game``, which holds no names.

    Args:
        game: Anything that ``as_game`` takes.

    Returns:
        A ``nashpy.Game`` with its own copy of the payoffs.

    Raises:
        ValueError: If the game does not have two players.
        ImportError: If Nashpy is not installed.

    Example:
        >>> import fpcore
        >>> fpcore.to_nashpy(fpcore.Game.zero_sum([[1, -1], [-1, 1]])).zero_sum
        True
    """
    payoffs = as_game(game).payoffs
    if len(payoffs) != 2:
        raise ValueError(f"Nashpy takes games of 2 players, but this one has {len(payoffs)}")
    return _import("nashpy", "nashpy").Game(*payoffs.copy())


# QuantEcon


def own_axis_first(game: Game) -> list[Array]:
    """Views of the payoffs as QuantEcon holds them: player i's axes are i, i + 1, ..., i - 1."""
    n = len(game.shape)
    return [table.transpose(*range(i, n), *range(i)) for i, table in enumerate(game.payoffs)]


def _from_quantecon(game: Any) -> Game:
    tables = [player.payoff_array for player in game.players]
    n = len(tables)
    return Game(
        [table.transpose(*range(n - i, n), *range(n - i)) for i, table in enumerate(tables)]
    )


def _from_polymatrix(game: Any) -> Game:
    check_payoff_count(check_shape(game.nums_actions))
    return _from_quantecon(game.to_nfg())


def to_quantecon(game: GameLike) -> Any:
    """Return a game as a QuantEcon ``NormalFormGame``, which holds no names.

    Args:
        game: Anything that ``as_game`` takes.

    Returns:
        A ``NormalFormGame`` with its own copy of the payoffs.

    Raises:
        ImportError: If QuantEcon is not installed.

    Example:
        >>> import fpcore
        >>> fpcore.to_quantecon(fpcore.random_game((2, 3, 4), rng=0)).nums_actions
        (2, 3, 4)
    """
    tables = own_axis_first(as_game(game))
    theory = _import("quantecon.game_theory", "quantecon")
    return theory.NormalFormGame([theory.Player(table.copy()) for table in tables])


# Gambit


def _from_gambit(game: Any) -> Game:
    if getattr(game, "is_tree", False) or "pygambit.ExtensiveGame" in class_names(game):
        raise ValueError(
            "this pygambit game is a tree, but fpcore takes games in strategic form: "
            "pass game.to_arrays() for its reduced strategic form, which can be far larger"
        )
    players = list(game.players)
    strategies = [_strategies(game, player) for player in players]
    shape = check_shape([len(own) for own in strategies])
    check_payoff_count(shape)
    # Cell by cell, since Gambit 16's to_arrays fails on cells that have no outcome, which pay 0.
    payoffs = np.zeros((len(shape), *shape), dtype=object)
    for cell in np.ndindex(shape):
        payoffs[(slice(None), *cell)] = _gambit_payoffs(game, players, strategies, cell)
    return Game(
        payoffs,
        [_label(player) or f"Player {i + 1}" for i, player in enumerate(players)],
        [[_label(s) or str(a + 1) for a, s in enumerate(own)] for own in strategies],
        game.title,
    )


def is_gambit_profile(value: Any) -> bool:
    """Whether a value is one of Gambit's profiles of mixed strategies."""
    return not isinstance(value, _PLAIN) and "pygambit.MixedStrategyProfile" in class_names(value)


def read_gambit_profile(profile: Any, wanted: Labels) -> tuple[Labels, list[Array]]:
    """The names in a profile of Gambit's, and its vectors.

    Names that Gambit made up, or that ``to_gambit`` made of the wanted ones, count as none.
    """
    players = list(profile.game.players)
    strategies = [_strategies(profile.game, player) for player in players]
    vectors = [
        np.array([float(profile[player][s] if isinstance(s, str) else profile[s]) for s in own])
        for player, own in zip(players, strategies, strict=True)
    ]
    shape = tuple(map(len, vectors))
    names = tuple(tuple(_label(s) or str(a + 1) for a, s in enumerate(own)) for own in strategies)
    escaped = tuple(tuple(_gambit_labels(own, "ascii")) for own in wanted.actions)
    unnamed = names in (tuple(map(numbered, shape)), escaped)
    return Labels(shape, tuple(map(_label, players)), None if unnamed else names), vectors


def _strategies(game: Any, player: Any) -> list[Any]:
    return list(game.get_strategies(player) if isinstance(player, str) else player.strategies)


def _label(item: Any) -> str:
    """In Gambit 17, a player or a strategy is its label."""
    return item if isinstance(item, str) else str(item.label)


def _gambit_payoffs(
    game: Any, players: list[Any], strategies: list[list[Any]], cell: Shape
) -> list[Any]:
    if hasattr(game, "get_payoffs"):
        chosen = zip(players, strategies, cell, strict=True)
        paid = game.get_payoffs({_label(player): _label(own[a]) for player, own, a in chosen})
        return [paid[_label(player)] for player in players]
    try:
        outcome = game[cell]
    except RuntimeError:  # an action-graph game of Gambit 16.4 has payoffs, but no outcomes
        pure = [np.eye(1, len(own), a)[0] for own, a in zip(strategies, cell, strict=True)]
        return list(map(game.mixed_strategy_profile(data=pure).payoff, players))
    return [0 if outcome is None else outcome[player] for player in players]


def to_gambit(game: GameLike) -> Any:
    """Return a game as a ``pygambit.Game`` in strategic form, with its names.

    Gambit takes only distinct names, and before version 17 only ASCII: others are numbered, as in
    ``left (2)``, or escaped.

    Args:
        game: Anything that ``as_game`` takes.

    Returns:
        A ``pygambit.Game``.

    Raises:
        ImportError: If pygambit is not installed.

    Example:
        >>> import fpcore
        >>> len(fpcore.to_gambit(fpcore.random_game((2, 3, 4), rng=0)).players)
        3
    """
    game = as_game(game)
    pygambit = _import("pygambit", "pygambit")
    # Gambit reads a float's decimal text, and fails on an exponent such as that of 1e+16.
    payoffs = game.payoffs.astype(object)
    large = np.abs(game.payoffs) >= 1e16
    payoffs[large] = [int(value) for value in payoffs[large]]
    result = getattr(pygambit, "StrategicGame", pygambit.Game).from_arrays(*payoffs)
    encoding = "utf-8" if hasattr(result, "relabel_players") else "ascii"
    result.title = _escaped(game.title, encoding)
    players = list(result.players)
    for player, names in zip(players, game.actions, strict=True):
        rename = getattr(result, "relabel_strategies", None)
        rename = rename and functools.partial(rename, _label(player))
        _relabel(_strategies(result, player), _gambit_labels(names, encoding), rename)
    _relabel(
        players, _gambit_labels(game.players, encoding), getattr(result, "relabel_players", None)
    )
    return result


def _escaped(text: str, encoding: str) -> str:
    return printable(text).encode(encoding, "backslashreplace").decode()


def _gambit_labels(names: Iterable[str], encoding: str) -> list[str]:
    return distinct([_escaped(name, encoding) or str(k) for k, name in enumerate(names, 1)])


def _relabel(items: list[Any], labels: list[str], rename: Callable[[Any], None] | None) -> None:
    """Give new labels: all at once through Gambit 17's ``rename``, or else one at a time."""
    if rename:
        rename(dict(zip(map(_label, items), labels, strict=True)))
        return
    # Gambit refuses a label that another item still has, so move all the old ones aside first.
    unused = "_" * max(map(len, labels))
    for number, item in enumerate(items):
        item.label = f"{unused}{number}"
    for item, label in zip(items, labels, strict=True):
        item.label = label


# OpenSpiel


def _from_matrix_game(game: Any) -> Game:
    rows = map(game.row_action_name, range(game.num_rows()))
    columns = map(game.col_action_name, range(game.num_cols()))
    payoffs = [game.row_utilities(), game.col_utilities()]
    return Game(payoffs, None, [rows, columns], game.get_type().long_name)


def _from_tensor_game(game: Any) -> Game:
    shape = game.shape()
    payoffs = [game.player_utilities(i) for i in range(len(shape))]
    actions = [[game.action_name(i, a) for a in range(m)] for i, m in enumerate(shape)]
    return Game(payoffs, None, actions, game.get_type().long_name)


def _from_one_move_game(game: Any) -> Game:
    """Play out every cell of a game such as ``blotto``, which OpenSpiel holds in no table."""
    kind = game.get_type()
    refusal = ValueError(
        f"OpenSpiel's {kind.short_name!r} is no matrix or tensor game, in which all players move "
        "once and at once: pyspiel.extensive_to_tensor_game converts a small turn-based game"
    )
    start = game.new_initial_state()
    if not start.is_simultaneous_node():
        raise refusal
    moves = [start.legal_actions(i) for i in range(game.num_players())]
    shape = check_shape([len(legal) for legal in moves])
    payoffs = np.empty(check_payoff_count(shape)).reshape(len(shape), -1)
    for cell, joint_move in enumerate(itertools.product(*moves)):
        state = start.clone()
        state.apply_actions(joint_move)
        if not state.is_terminal():
            raise refusal
        payoffs[:, cell] = state.returns()
    actions = [[start.action_to_string(i, a) for a in legal] for i, legal in enumerate(moves)]
    return adopt(payoffs.reshape(-1, *shape), None, actions, kind.long_name)


def is_heuristic_table(game: Any) -> bool:
    """Whether a value is one of OpenSpiel's tables of a symmetric game."""
    return not isinstance(game, _PLAIN) and not _HEURISTIC_TABLES.isdisjoint(class_names(game))


def from_heuristic_table(table: Any) -> tuple[Header, Store]:
    """Each row holds the count of each action, and then what each action pays."""
    counts, payoffs = np.split(table(), 2, axis=1)
    header = check_header(int(table.num_players), table.num_strategies, None, None, "")
    return header, _rows.from_rows(header, counts, payoffs)


def to_openspiel(game: GameLike) -> Any:
    """Return a game as a ``pyspiel.MatrixGame`` if it has two players, or else a ``TensorGame``.

    The title and the actions' names carry over. OpenSpiel does not name players.

    Args:
        game: Anything that ``as_game`` takes.

    Returns:
        A game that OpenSpiel's algorithms take.

    Raises:
        ImportError: If OpenSpiel is not installed.

    Example:
        >>> import fpcore
        >>> fpcore.to_openspiel(fpcore.random_game((2, 3), rng=0)).num_cols()
        3
    """
    game = as_game(game)
    pyspiel = _import("pyspiel", "open_spiel")
    if len(game.shape) == 2:
        return pyspiel.create_matrix_game("fpcore", game.title, *game.actions, *game.payoffs)
    tables = game.payoffs.reshape(len(game.shape), -1).tolist()
    return pyspiel.create_tensor_game("fpcore", game.title, game.actions, tables)


_READERS: dict[str, Callable[[Any], Game]] = {
    "quantecon.NormalFormGame": _from_quantecon,
    "quantecon.PolymatrixGame": _from_polymatrix,
    "pygambit.Game": _from_gambit,
    "pyspiel.MatrixGame": _from_matrix_game,
    "pyspiel.TensorGame": _from_tensor_game,
    "pyspiel.Game": _from_one_move_game,
}
