"""Probabilities of actions: one player's as bars, and a joint distribution as a heat map."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from fpcore._base.types import Array
from fpcore.games._display import shown_action, shown_player
from fpcore.games._labels import NUMERAL, Labels
from fpcore.plots._page import Page, new_page, panels, part_shown, short

_NAMED_ACTIONS = 12  # more than these do not fit beside one another by name
_FEWEST_BARS = 3  # that a panel has room for, so that a lone bar does not fill it
_SHORT_BAR = 0.3  # if no bar is longer, the axis stops short of 1
_NAMED_CELLS = 32  # along one side of a heat map
_WRITTEN_CELLS = 8  # along one side, for each cell to hold its probability in figures
_MARKED_CELLS = 400  # the likeliest ones get a dot where cells are too small to see
_LARGEST_VALUE = 1e200  # Matplotlib's axes overflow near the ends of the floats


def player_name(labels: Labels, player: int) -> str:
    return short(shown_player(labels, player), 24)


def action_names(labels: Labels, player: int, actions: Sequence[int] | Any) -> list[str]:
    """Short names for some of a player's actions, which differ from each other."""
    names = [short(shown_action(labels, player, a), 24) for a in actions]
    if numeric_values(labels, player) is not None:
        names = [name.removeprefix("action ") for name in names]
    if len(set(names)) < len(names):
        names = [f"{name} ({a + 1})" for name, a in zip(names, actions, strict=True)]
    return names


def numeric_values(labels: Labels, player: int) -> Array | None:
    """The actions' places on a numeric axis, if they are numbers or too many to go by number."""
    count = labels.shape[player]
    if not labels.given_actions:
        return np.arange(1.0, count + 1) if count > _NAMED_ACTIONS else None
    names = labels.given_actions[player]
    if count < 2 or not all(map(NUMERAL.fullmatch, names)):
        return None
    values = np.array([float(name) for name in names])
    usable = len(np.unique(values)) == count and np.abs(values).max() < _LARGEST_VALUE
    return values if usable else None


def likeliest(weights: Array, count: int) -> Any:
    """The indices of so many of the largest weights, in their own order."""
    return np.sort(np.argsort(-weights, kind="stable")[:count])


def draw_strategy(
    axes: Any, labels: Labels, player: int, strategy: Array, marks: Array | None = None
) -> None:
    """One player's probabilities, and a diamond for each of ``marks``, which are shares too."""
    values = numeric_values(labels, player)
    diamonds = {"ls": "", "marker": "D", "mfc": "none", "color": "C1", "clip_on": False}
    if values is None:
        shown = likeliest(strategy if marks is None else strategy + marks, _NAMED_ACTIONS)
        heights = range(len(shown))
        axes.barh(heights, strategy[shown])
        if marks is not None:
            axes.plot(marks[shown], heights, **diamonds)
        axes.set_yticks(heights, action_names(labels, player, shown))
        spare = max(_FEWEST_BARS - len(shown), 0) / 2
        axes.set_ylim(len(shown) - 0.5 + spare, -0.5 - spare)
        widest = strategy.max() if marks is None else max(strategy.max(), marks.max())
        axes.set_xlim(0, 1.1 * widest if 0 < widest <= _SHORT_BAR else 1)
        axes.set_xlabel("probability" + part_shown(len(shown), len(strategy)))
    else:
        played = strategy > 0
        size = 5 if played.sum() <= 40 else 2
        axes.vlines(values[played], 0, strategy[played], linewidth=size / 2.5)
        axes.plot(values[played], strategy[played], "o", markersize=size)
        if marks is not None:
            axes.plot(values[marks > 0], marks[marks > 0], **diamonds)
        margin = 0.04 * np.ptp(values)
        axes.set(xlim=(values.min() - margin, values.max() + margin), ylim=(0, None))
        axes.set(xlabel="action", ylabel="probability")
        axes.xaxis.set_major_locator(_ticks_for(values))
    axes.set_title(player_name(labels, player))


def _ticks_for(values: Array) -> MaxNLocator:
    return MaxNLocator(6, steps=[1, 2, 5, 10], integer=bool((values == np.rint(values)).all()))


def draw_joint(labels: Labels, distribution: Array) -> Page:
    """A heat map of all cells or, for many players with many actions, of pairs of players."""
    players = range(distribution.ndim)
    down, across = players[: (len(players) + 1) // 2], players[(len(players) + 1) // 2 :]
    sides = [math.prod(distribution.shape[i] for i in side) for side in (down, across)]
    if len(players) == 2 or max(sides) <= _NAMED_CELLS:
        page = new_page(7.5, 4.5 + 2.5 * (max(sides) > _WRITTEN_CELLS))
        _draw_heat_map(page.add_subplot(), labels, distribution.reshape(sides), down, across)
        return page
    pairs = [(i, (i + 1) % len(players)) for i in players]
    page, all_axes = panels(len(pairs), width=4.2)
    for axes, (i, j) in zip(all_axes, pairs, strict=True):
        pair = np.moveaxis(distribution, (i, j), (0, 1)).sum(axis=tuple(players[2:]))
        _draw_heat_map(axes, labels, pair, [i], [j])
    return page


def _draw_heat_map(
    axes: Any, labels: Labels, shares: Array, down: Sequence[int], across: Sequence[int]
) -> None:
    rows, y, y_edges = _lay_out(axes.yaxis, labels, down, shares.sum(axis=1))
    columns, x, x_edges = _lay_out(axes.xaxis, labels, across, shares.sum(axis=0))
    shares = shares[np.ix_(rows, columns)]
    colours = {"cmap": "Blues", "vmin": 0, "vmax": shares.max() or 1}
    mesh = axes.pcolormesh(x_edges, y_edges, shares, rasterized=True, **colours)
    axes.figure.colorbar(mesh, ax=axes, label="probability")
    if max(shares.shape) <= _WRITTEN_CELLS:
        for r, c in np.argwhere(shares >= 0.0005):
            ink = "white" if shares[r, c] > 0.6 * shares.max() else "black"
            figures = f"{shares[r, c]:.3f}".removeprefix("0")
            axes.text(x[c], y[r], figures, ha="center", va="center", color=ink, size="small")
    elif max(shares.shape) > 2 * _NAMED_CELLS:
        cells = np.argsort(shares, axis=None)[-_MARKED_CELLS:]
        r, c = np.unravel_index(cells[shares.flat[cells] > 0], shares.shape)
        axes.scatter(x[c], y[r], 12, shares[r, c], edgecolors="0.5", linewidths=0.3, **colours)


def _lay_out(
    axis: Any, labels: Labels, players: Sequence[int], weights: Array
) -> tuple[Any, Array, Array]:
    """Label one side of a heat map. Return the lines that it shows, their places and edges."""
    title = ", ".join(player_name(labels, i) for i in players)
    values = numeric_values(labels, players[0]) if len(players) == 1 else None
    if values is not None:
        axis.set_label_text(title)
        axis.set_major_locator(_ticks_for(values))
        order = np.argsort(values)
        places = values[order]
        between = (places[1:] + places[:-1]) / 2
        edges = [2 * places[0] - between[0], *between, 2 * places[-1] - between[-1]]
        return order, places, np.array(edges)
    shown = likeliest(weights, _NAMED_CELLS)
    if len(players) == 1:
        names = action_names(labels, players[0], shown)
    else:
        each = ([short(name, 10) for name in labels.actions[i]] for i in players)
        names = list(map(", ".join, itertools.product(*each)))
    axis.set_label_text(title + part_shown(len(shown), len(weights)))
    is_across = axis.axis_name == "x"
    crowded = is_across and sum(map(len, names)) > 24
    axis.set_ticks(range(len(shown)), names, rotation=90 * crowded, size="small")
    axis.set_inverted(not is_across)
    steps = np.arange(len(shown) + 1, dtype=np.float64)
    return shown, steps[:-1], steps - 0.5
