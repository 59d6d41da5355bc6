"""An experiment's picture: mean ε* against the number of starts, or by method if there is one."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from fpcore.initializers import METHODS
from fpcore.plots._page import Page, finish, new_page

# A study's own types, which lie above this package.
Experiment: TypeAlias = Any
Mean: TypeAlias = Any

_MEAN = "mean ε*, with its 95% interval"
_COLOURS = dict(zip(METHODS, ["0.3", "C4", "C0", "C3", "C1", "C2", "C5"], strict=True))
_MARKERS = dict(zip(METHODS, "ovso^DP", strict=True))


def draw_study(parts: Sequence[tuple[str, Experiment, Sequence[Mean]]], title: str = "") -> Page:
    """A panel for each experiment, which comes with its heading and its means."""
    columns = min(len(parts), 2)
    rows = -(-len(parts) // columns)
    page = new_page(6.4 * columns, 4.4 * rows)
    for k, (heading, experiment, means) in enumerate(parts, 1):
        axes = page.add_subplot(rows, columns, k)
        if len(experiment.n_init) > 1 and experiment.methods != ("classic",):
            _draw_curves(axes, experiment, means)
        else:
            _draw_bars(axes, means)
        axes.set_title(heading, wrap=True)
        axes.set_axisbelow(True)
    return finish(page, title)


def _draw_curves(axes: Any, experiment: Experiment, means: Sequence[Mean]) -> None:
    for method in experiment.methods:
        rows = [row for row in means if row.method == method]
        if method == "classic":
            axes.axhline(rows[0].mean_epsilon, color="0.3", ls="--", label="classic (one start)")
            continue
        axes.errorbar(
            [row.n_init for row in rows],
            [row.mean_epsilon for row in rows],
            [row.ci95 for row in rows],
            color=_COLOURS[method],
            marker=_MARKERS[method],
            markersize=4,
            linewidth=1.2,
            capsize=3,
            label=method,
        )
    cuts = {row.n_init: row.published_cut for row in means if row.published_cut is not None}
    if cuts:
        heights = [(1 - cut) * means[0].mean_epsilon for cut in cuts.values()]
        axes.plot(list(cuts), heights, "kx", ms=9, zorder=4, label="the paper's cut of maximin-u")
    axes.set(xscale="log", xlabel="starts, K", ylabel=_MEAN)
    ticks = experiment.n_init[:: 1 + len(experiment.n_init) // 13]
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_xticks([], minor=True)
    top = 1.08 * max(row.mean_epsilon + row.ci95 for row in means) or 1
    axes.set_ylim(-0.02 * top, top)  # the frame would hide a curve that lies at 0
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def _draw_bars(axes: Any, means: Sequence[Mean]) -> None:
    published = [(y, row) for y, row in enumerate(means) if row.published is not None]
    shift = 0.2 if published else 0
    axes.barh(
        [y - shift for y in range(len(means))],
        [row.mean_epsilon for row in means],
        height=0.4 if published else 0.6,
        xerr=[row.ci95 for row in means],
        capsize=3,
        label="fpcore",
    )
    if published:
        axes.barh(
            [y + shift for y, _ in published],
            [row.published for _, row in published],
            height=0.4,
            xerr=[row.published_ci95 for _, row in published],
            capsize=3,
            color="0.75",
            label="the paper",
        )
        axes.legend()
    axes.set_yticks(range(len(means)), [f"{row.method}, K = {row.n_init}" for row in means])
    axes.invert_yaxis()
    axes.set_xlim(left=0)
    axes.set_xlabel(_MEAN)
    axes.locator_params(axis="x", nbins=6)
    axes.grid(axis="x", alpha=0.3)
