"""The picture of ``fpcore play --plot``: ε over time for each start, and the best strategies."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from fpcore._base.types import Array
from fpcore.cli.figures import figure, short
from fpcore.cli.output import AnyGame, heading
from fpcore.games._display import shown_action, shown_player
from fpcore.play._results import PlayResult

_NAMED_RUNS = 10
_SHOWN_ACTIONS = 12
_SMALLEST, _LARGEST = 1e-280, 1e280  # Matplotlib's axes overflow near the ends of the floats
_DECADES = 20  # an axis that reaches 0 has at most so many


def draw(game: AnyGame, result: PlayResult, path: Path) -> None:
    """Draw a result that has a history."""
    columns = min(len(game.shape), 5)
    rows = -(-len(game.shape) // columns)
    with figure(path, (max(8, 2.6 * columns), 4 + 2.6 * rows)) as page:
        grid = page.add_gridspec(1 + rows, columns, height_ratios=[1.5] + [1] * rows)
        page.suptitle("{} ({})".format(*(short(part, 60) for part in heading(game))))
        _draw_epsilon(page.add_subplot(grid[0, :]), result)
        for i in range(len(game.shape)):
            _draw_strategy(page.add_subplot(grid[1 + i // columns, i % columns]), result, i)


def _draw_epsilon(axes: Any, result: PlayResult) -> None:
    for k, run in enumerate(result.runs):
        assert run.history is not None
        best = k == result.best_run
        named = best or len(result.runs) <= _NAMED_RUNS
        axes.plot(
            run.history.iterations,
            np.minimum(run.history.epsilon, _LARGEST),
            color="black" if best else None if named else "0.75",
            linewidth=2 if best else 1,
            marker="o" if len(run.history.iterations) == 1 else None,
            zorder=3 if best else 2,
            label=f"start {k + 1}{' (best)' * best}" if named else None,
        )
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    _scale_epsilon(axes, np.concatenate([line.get_ydata() for line in axes.lines]))
    axes.set(xlabel="iteration", ylabel="ε")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def _scale_epsilon(axes: Any, values: Array) -> None:
    """Logarithmic, but with a linear foot if a run reaches 0, which has no logarithm."""
    positive = values[values >= _SMALLEST]
    if len(positive) == len(values):
        axes.set_yscale("log")
    elif len(positive):
        top = math.log10(positive.max())
        foot = math.floor(max(math.log10(positive.min()), top - _DECADES))
        axes.set_yscale("symlog", linthresh=10.0**foot, linscale=max((top - foot) / 8, 0.3))
        axes.set_ylim(-0.3 * 10.0**foot, 2 * positive.max())
        powers = range(foot, math.floor(top) + 1, 1 + int(top - foot) // 8)
        axes.set_yticks([0, *(10.0**power for power in powers)])
    else:
        axes.set(ylim=(-0.05, 1), yticks=[0])


def _draw_strategy(axes: Any, result: PlayResult, player: int) -> None:
    strategy = result.strategies[player]
    shown = np.sort(np.argsort(-strategy, kind="stable")[:_SHOWN_ACTIONS])
    axes.barh(range(len(shown)), strategy[shown])
    names = [short(shown_action(result._labels, player, a), 24) for a in shown]
    if len(set(names)) < len(names):
        names = [f"{name} ({a + 1})" for name, a in zip(names, shown, strict=True)]
    axes.set_yticks(range(len(shown)), names)
    axes.invert_yaxis()
    part = f" (top {len(shown)} of {len(strategy)})" if len(shown) < len(strategy) else ""
    axes.set(xlim=(0, 1), xlabel=f"probability{part}")
    axes.set_title(short(shown_player(result._labels, player), 24))
