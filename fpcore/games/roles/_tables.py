"""Between a role game's store and a full table."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fpcore._base import limits
from fpcore._base.arrays import DOUBLE
from fpcore._base.checks import check_list, check_payoff_count, format_shape
from fpcore._base.types import Array, IntArray, Shape
from fpcore.games._labels import lists_several
from fpcore.games._rounding import largest_difference
from fpcore.games.roles._header import Header, RoleLabels, numbered_roles
from fpcore.games.roles._store import Store
from fpcore.games.table._game import Game, adopt

_CACHED_CELLS = 2**14


def to_table(header: Header, store: Store, precision: float = DOUBLE) -> Game:
    """The full table, with the players listed role by role."""
    labels, everyone = header.labels, sum(header.sizes)
    if everyone > limits.MAX_PLAYERS:
        raise ValueError(
            f"this game has {everyone:,} players, but the limit for a full table is "
            f"{limits.MAX_PLAYERS}"
        )
    owners = [r for r, size in enumerate(header.sizes) for _ in range(size)]
    shape = tuple(labels.shape[r] for r in owners)
    check_payoff_count(shape)
    payoffs, names = np.empty((everyone, *shape)), list[str]()
    for r, (size, name) in enumerate(zip(header.sizes, labels.players, strict=True)):
        table, rows = _view(header, store, r)
        seen = table.take(rows, axis=0)
        for member in range(size):
            i, last = len(names), everyone - 1
            payoffs[i] = seen.transpose(*range(i), last, *range(i, last))
            names.append(f"{name} {member + 1}" if size > 1 else name)
    numbered = labels.players == numbered_roles(len(header.sizes))
    actions = labels.given_actions and [labels.given_actions[r] for r in owners]
    return adopt(payoffs, None if numbered else names, actions, header.title, precision)


def from_table(game: Game, roles: Any) -> tuple[Header, Store]:
    """Store the payoffs of each role's first member, and refuse a table in which others differ."""
    names, groups = _check_roles(game, roles)
    header, store = _begin(game, names, groups)
    order = [i for group in groups for i in group]
    for r, group in enumerate(groups):
        table, rows = _view(header, store, r)
        axes = [[*(j for j in order if j != i), i] for i in group]
        views = [game.payoffs[i].transpose(turn) for i, turn in zip(group, axes, strict=True)]
        is_copy = rows.size == len(table)  # no two choices of the opponents share a row
        if is_copy and len(groups) == 1:
            table[:] = views[0]
            expected, source = table.reshape(views[0].shape), rows.ravel()
        else:
            source = np.empty(len(table), np.int64)  # for each row, the cells that it is taken from
            source[rows.ravel()] = np.arange(rows.size)
            table[:] = views[0].reshape(-1, table.shape[1])[source]
            expected = table.take(rows, axis=0)
        for k in range(1 if is_copy else 0, len(group)):
            place = largest_difference(views[k], expected, game._precision)
            if place is not None:
                cell = np.unravel_index(place, expected.shape)
                twin = (*np.unravel_index(source[rows[cell[:-1]]], rows.shape), cell[-1])
                raise ValueError(
                    f"the game is not symmetric{' within its roles' * (len(groups) > 1)}: "
                    f"{_describe(game, axes[0], twin)}, but {_describe(game, axes[k], cell)}"
                )
    return header, store


def from_first_player(game: Game) -> tuple[Header, Store]:
    """Store the first player's payoffs, averaged over the orders of the opponents."""
    header, store = _begin(game, None, [list(range(len(game.shape)))])
    table, rows = _view(header, store, 0)
    rows, cells = rows.ravel(), game.payoffs[0].reshape(game.shape[0], -1)
    if len(rows) == len(table):
        table[:] = cells.T
        return header, store
    table[rows] = cells.T
    orders = np.bincount(rows)[rows]
    for column, payoffs in zip(table.T, cells, strict=True):
        # Averaging the differences from one of the orders keeps payoffs that agree as they are.
        column += 2 * np.bincount(rows, (payoffs / 2 - column[rows] / 2) / orders)
    return header, store


def _begin(game: Game, names: list[str] | None, groups: list[list[int]]) -> tuple[Header, Store]:
    for first, *others in groups:
        for i in others:
            if game.shape[i] != game.shape[first]:
                raise ValueError(
                    f"a {format_shape(game.shape)} game cannot be symmetric: "
                    f"{game.players[first]!r:.80} has {game.shape[first]} actions, "
                    f"but {game.players[i]!r:.80} has {game.shape[i]}"
                )
    given = game._labels.given_actions
    labels = RoleLabels(
        tuple([game.shape[group[0]] for group in groups]),
        tuple(names or numbered_roles(len(groups))),
        given and tuple([given[group[0]] for group in groups]),
    )
    header = Header(tuple(map(len, groups)), labels, game.title)
    store = Store(header.sizes, header.labels.shape)
    store.allocate()
    return header, store


def _check_roles(game: Game, roles: Any) -> tuple[list[str] | None, list[list[int]]]:
    """The roles' names if they have any, and each one's players."""
    count = len(game.shape)
    if roles is None:
        return None, [list(range(count))]
    if isinstance(roles, Mapping):
        names, entries = list(map(str, roles)), list(roles.values())
    else:
        wanted = "each player's role, or each role's players"
        names, entries = None, check_list("roles", roles, wanted)
        if not any(map(lists_several, entries)):
            if len(entries) != count:
                raise ValueError(
                    f"roles has {len(entries)} entries, but the game has {count} players: give "
                    "each player's role, as in ['a', 'a', 'b'], or each role's players, as in "
                    "[[0, 1], [2]]"
                )
            distinct = list(dict.fromkeys(entries))
            if all(isinstance(entry, int | np.integer) for entry in distinct):
                distinct.sort()
            else:
                names = list(map(str, distinct))
            return names, [[i for i in range(count) if entries[i] == role] for role in distinct]
    groups = [
        [_find_player(game, i) for i in check_list("a role", group, "a list of its players")]
        for group in entries
    ]
    listed = [i for group in groups for i in group]
    for i in range(count):
        if listed.count(i) != 1:
            raise ValueError(f"roles lists player {i} {listed.count(i)} times, but must do so once")
    if not all(groups):
        raise ValueError(f"role {groups.index([])} has no players")
    return names, groups


def _find_player(game: Game, player: Any) -> int:
    if isinstance(player, str) and player in game.players:
        return game.players.index(player)
    if isinstance(player, int | np.integer) and 0 <= player < len(game.shape):
        return int(player)
    raise ValueError(
        f"roles lists {player!r:.40}, which is neither a player's name "
        f"nor a number from 0 to {len(game.shape) - 1}"
    )


def _view(header: Header, store: Store, own: int) -> tuple[Array, IntArray]:
    """A role's table, and its row for each choice of the opponents, who come role by role."""
    table, strides = store.table(own)
    shape = header.labels.shape
    small = math.prod(map(pow, shape, header.sizes)) <= _CACHED_CELLS * shape[own]
    return table, (_cached_rows if small else _rows)(header.sizes, shape, tuple(strides), own)


def _rows(sizes: Shape, shape: Shape, strides: Shape, own: int) -> IntArray:
    rows = np.zeros((), np.int64)
    for r, stride in enumerate(strides):
        rows = np.add.outer(rows, stride * _ranks(sizes[r] - (r == own), shape[r]))
    return np.asarray(rows)


_cached_rows = functools.lru_cache(maxsize=32)(_rows)


def _ranks(players: int, actions: int) -> IntArray:
    """The place on a store's axis of each choice that so many players can make, one by one.

    Actions a_0 ≤ a_1 ≤ ... have the place Σ C(a_k + k, k + 1).
    """
    ranks, choices = np.zeros((), np.int64), np.zeros((1, 0), np.int64)
    terms = [np.arange(actions)]
    for k in range(1, players + 1):
        grown = np.empty((len(choices), actions, k), np.int64)
        grown[..., :-1], grown[..., -1] = choices[:, None], terms[0]
        grown.sort()
        places = np.sum([term[grown[..., p]] for p, term in enumerate(terms)], axis=0)
        ranks = places[ranks]
        choices = np.empty((math.comb(k + actions - 1, k), k), np.int64)
        choices[places] = grown
        terms.append(terms[-1].cumsum())
    return ranks


def _describe(game: Game, axes: list[int], turned: tuple[Any, ...]) -> str:
    """A cell of the payoffs of the player whose axis is last."""
    cell, player = [int(turned[axes.index(i)]) for i in range(len(axes))], axes[-1]
    names = ""
    if game._labels.given_actions:
        played = ", ".join(f"{game._labels.action(i, a)!r:.40}" for i, a in enumerate(cell))
        names = f" ({game.players[player]!r:.40} at {played})"
    return f"payoffs[{player}]{cell}{names} is {game.payoffs[player][tuple(cell)].item()!r}"
