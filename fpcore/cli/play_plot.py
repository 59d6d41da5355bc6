"""The picture of ``fpcore play --plot``: ε over time for each start, and the best strategies."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from fpcore._base.checks import format_shape
from fpcore._base.errors import require
from fpcore._runtime.atomic import atomic_write
from fpcore.games._game import Game
from fpcore.games._results import printable
from fpcore.play._results import PlayResult

_FORMATS = (".png", ".svg", ".pdf")
_NAMED_RUNS = 10
_SHOWN_ACTIONS = 12
_LARGEST = 1e300  # Matplotlib's axes overflow near the largest float


def check_target(path: Path) -> None:
    """Fail before the run, not after it, if the plot could not be written."""
    if path.suffix.lower() not in _FORMATS:
        raise ValueError(f"--plot {path}: the name must end in one of {', '.join(_FORMATS)}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot {path}: there is no folder {path.parent}")
    require("matplotlib", "plot", "--plot")


def draw(game: Game, result: PlayResult, path: Path) -> None:
    """Draw a result that has a history."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    columns = min(len(game.shape), 5)
    rows = -(-len(game.shape) // columns)
    # Names are text, never mathematics or TeX.
    with rc_context({"text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(max(8, 2.6 * columns), 4 + 2.6 * rows), layout="constrained")
        grid = figure.add_gridspec(1 + rows, columns, height_ratios=[1.5] + [1] * rows)
        title = _short(game.title.strip().partition("\n")[0], 70) or "Game"
        figure.suptitle(f"{title} ({format_shape(game.shape)})", parse_math=False)
        _draw_epsilon(figure.add_subplot(grid[0, :]), result)
        for i in range(len(game.shape)):
            _draw_strategy(figure.add_subplot(grid[1 + i // columns, i % columns]), result, i)
        with atomic_write(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=120)


def _draw_epsilon(axes: Any, result: PlayResult) -> None:
    positive = False
    for k, run in enumerate(result.runs):
        assert run.history is not None
        best = k == result.best_run
        named = best or len(result.runs) <= _NAMED_RUNS
        later = run.history.iterations > 0
        epsilon = np.minimum(run.history.epsilon[later], _LARGEST)
        positive = positive or bool(epsilon.any())
        axes.plot(
            run.history.iterations[later],
            epsilon,
            color="black" if best else None if named else "0.75",
            linewidth=2 if best else 1,
            zorder=3 if best else 2,
            label=f"start {k + 1}{' (best)' * best}" if named else None,
        )
    axes.set(xlabel="iteration", ylabel="ε")
    if positive:
        axes.set(xscale="log", yscale="log")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def _draw_strategy(axes: Any, result: PlayResult, player: int) -> None:
    strategy = result.strategies[player]
    shown = np.sort(np.argsort(-strategy, kind="stable")[:_SHOWN_ACTIONS])
    axes.barh(range(len(shown)), strategy[shown])
    names = [_short(result._labels.action(player, a), 18) for a in shown]
    axes.set_yticks(range(len(shown)), names, parse_math=False)
    axes.invert_yaxis()
    part = f" (top {len(shown)} of {len(strategy)})" if len(shown) < len(strategy) else ""
    axes.set(xlim=(0, 1), xlabel=f"probability{part}")
    axes.set_title(_short(result._labels.players[player], 24), parse_math=False)


def _short(name: str, length: int) -> str:
    text = printable(name)
    return text if len(text) <= length else text[: length - 1] + "…"
