"""Curves: ε over time or over a batch, and probabilities along a path."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from fpcore._base.types import Array
from fpcore.games._labels import Labels
from fpcore.play._results import History
from fpcore.plots._page import part_shown
from fpcore.plots._strategies import action_names, likeliest, numeric_values, player_name

_NAMED_RUNS = 10
_NAMED_CURVES = 8
_SHADED_CURVES = 60
_SMALLEST, _LARGEST = 1e-280, 1e280  # Matplotlib's axes overflow near the ends of the floats
_DECADES = 20  # an axis that reaches 0 has at most so many


def draw_epsilon(axes: Any, histories: Sequence[History], best_run: int) -> None:
    """Each run's ε against its iterations, with the best one in black."""
    for k, history in enumerate(histories):
        best = k == best_run
        named = best or len(histories) <= _NAMED_RUNS
        axes.plot(
            history.iterations,
            np.minimum(history.epsilon, _LARGEST),
            color="black" if best else None if named else "0.75",
            linewidth=2 if best else 1,
            marker="o" if len(history.iterations) == 1 else None,
            zorder=3 if best else 2,
            label=f"start {k + 1}{' (best)' * best}" if named else None,
        )
    use_iterations(axes)
    _scale_epsilon(axes, np.concatenate([line.get_ydata() for line in axes.lines]))
    if len(histories) > 1:
        axes.legend(fontsize="small")


def use_iterations(axes: Any) -> None:
    """Make the horizontal axis one of iterations, which is logarithmic from 1 on."""
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.set_xlabel("iteration")


def draw_batch_epsilon(axes: Any, epsilon: Array) -> None:
    """The games' ε in rising order."""
    ranked = np.minimum(np.sort(epsilon), _LARGEST)
    axes.plot(np.arange(1, len(ranked) + 1), ranked, marker="." if len(ranked) <= 100 else None)
    axes.set_xlabel("games, in rising order of ε")
    axes.locator_params(axis="x", integer=True)
    _scale_epsilon(axes, ranked)


def draw_path(axes: Any, labels: Labels, player: int, places: Any, strategies: Array) -> None:
    """A curve for each of a player's likeliest actions. Many numbers go by a scale of colour."""
    values = numeric_values(labels, player)
    shaded = values is not None and len(values) > _NAMED_CURVES
    peaks = strategies.max(axis=0, initial=0)
    shown = likeliest(peaks, _SHADED_CURVES if shaded else _NAMED_CURVES)
    lines = axes.plot(places, strategies[:, shown], marker="." if len(places) < 10 else None)
    if values is not None and shaded:
        scale = ScalarMappable(Normalize(values.min(), values.max()), colormaps["viridis"])
        for line, value in zip(lines, values[shown], strict=True):
            line.set_color(scale.to_rgba(value))
        axes.figure.colorbar(scale, ax=axes, label="action")
    else:
        legend = axes.legend(lines, ["?"] * len(lines), fontsize="x-small")
        # Given at once, a name that starts with an underscore would be left out.
        for text, name in zip(legend.get_texts(), action_names(labels, player, shown), strict=True):
            text.set_text(name)
    part = part_shown(len(shown), len(peaks))
    axes.set(title=player_name(labels, player), ylabel=f"probability{part}")
    axes.grid(alpha=0.3)


def _scale_epsilon(axes: Any, values: Array) -> None:
    """Logarithmic, but with a linear foot if a run reaches 0, which has no logarithm."""
    axes.set_ylabel("ε")
    axes.grid(alpha=0.3)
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
