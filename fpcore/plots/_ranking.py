"""Agents from best to worst: each one's rating, with its interval, and its weight."""

from typing import Any

import numpy as np

from fpcore._base.types import Array
from fpcore.games._labels import Labels
from fpcore.plots._page import Page, new_page, part_shown, short

_PLOTTED = 60


def draw_ranking(
    labels: Labels,
    order: Any,
    ratings: Array,
    weights: Array | None = None,
    intervals: Array | None = None,
    inclusion: Array | None = None,
    *,
    caption: str = "rating",
) -> Page:
    """The first player's actions in this order. The arrays are in the game's own."""
    shown = np.asarray(order)[:_PLOTTED]
    heights = np.arange(len(shown))
    shares = {"weight": weights, "inclusion": inclusion}
    bars = {name: values for name, values in shares.items() if values is not None}
    page = new_page(6 + 2 * len(bars), 1.6 + 0.24 * len(shown))
    widths = [3] + [1.2] * len(bars)
    grid = page.subplots(1, len(widths), sharey=True, width_ratios=widths, squeeze=False)
    first, *others = grid[0]
    if intervals is not None:
        first.hlines(heights, *intervals[shown].T, color="0.6")
    first.plot(ratings[shown], heights, "o")
    names = [labels.action(0, a).strip() or str(a + 1) for a in shown]
    first.set_yticks(heights, [short(name, 32) for name in names])
    first.set_ylim(len(shown) - 0.5, -0.5)
    first.set_xlabel(caption + part_shown(len(shown), len(order)))
    first.grid(alpha=0.3)
    for axes, (name, values) in zip(others, bars.items(), strict=True):
        axes.barh(heights, values[shown])
        axes.set_xlabel(name)
    return page
