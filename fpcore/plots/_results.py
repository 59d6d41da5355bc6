"""Which picture suits each kind of result."""

import functools
from typing import Any

import numpy as np

from fpcore._base.types import Profile
from fpcore.exact.selection.entropy import RatingResult
from fpcore.exact.selection.logit._responses import QuantalResponses
from fpcore.games._labels import Labels
from fpcore.games._results import JointResult, ProfileResult, StackResult
from fpcore.play._results import History, PlayResult, Run
from fpcore.plots._curves import draw_batch_epsilon, draw_epsilon, draw_path, use_iterations
from fpcore.plots._page import Page, finish, panels
from fpcore.plots._ranking import draw_ranking
from fpcore.plots._strategies import draw_joint, draw_strategy, numeric_values

_CROWDED = 0.15  # an axis is logarithmic if half of the precisions lie in this first share of it


def draw(result: Any, title: str = "") -> Page:
    """A result's picture, under this title or else its own heading."""
    heading = result._heading() if hasattr(result, "_heading") else repr(result).strip("<>")
    return finish(_picture(result), title or heading)


def draw_confidence(result: Any, title: str = "") -> Page:
    """A ``ConfidenceResult``: ratings with intervals, or strategies and inclusion."""
    labels = result._labels
    if result.ratings is None:
        page, all_axes = panels(len(labels.shape))
        for i, axes in enumerate(all_axes):
            marks = result.inclusion and result.inclusion[i]
            draw_strategy(axes, labels, i, result.strategies[i], marks)
        if result.inclusion:
            page.supxlabel("◇ the share of draws whose equilibrium plays the action", size="medium")
    else:
        page = draw_ranking(
            labels,
            [standing.action for standing in result._standings()],
            result.ratings,
            result.strategies[0],
            result.rating_intervals,
            result.inclusion[0],
            caption=f"rating, with its {result.level:.0%} interval",
        )
    return finish(page, title or result._heading())


@functools.singledispatch
def _picture(result: object) -> Page:
    raise TypeError(f"there is no picture of a {type(result).__name__}")


def _strategies(labels: Labels, profile: Profile, *, banner: bool = False) -> tuple[Page, Any]:
    """A page with each player's strategy, and its first axes."""
    page, all_axes = panels(len(profile), banner=banner)
    for i, axes in enumerate(all_axes[banner:]):
        draw_strategy(axes, labels, i, profile[i])
    return page, all_axes[0]


@_picture.register
def _profile(result: ProfileResult) -> Page:
    return _strategies(result._labels, result.strategies)[0]


@_picture.register(Run)
@_picture.register(PlayResult)
def _play(result: Run | PlayResult) -> Page:
    page, top = _strategies(result._labels, result.strategies, banner=result.history is not None)
    runs, best = (result.runs, result.best_run) if isinstance(result, PlayResult) else ([result], 0)
    if histories := [run.history for run in runs if run.history is not None]:
        draw_epsilon(top, histories, best)
    return page


@_picture.register
def _history(result: History) -> Page:
    labels = result._labels or result._unnamed()
    page, (top, *all_axes) = panels(len(labels.shape), banner=True, width=3.8)
    draw_epsilon(top, [result], 0)
    for i, axes in enumerate(all_axes):
        draw_path(axes, labels, i, result.iterations, result.strategies[i])
        use_iterations(axes)
    return page


@_picture.register
def _logit_path(result: QuantalResponses) -> Page:
    page, all_axes = panels(len(result.strategies), width=3.8)
    order = np.argsort(result.precision)
    order = order[result.converged[order] & np.isfinite(result.precision[order])]
    precisions = result.precision[order]
    positive = precisions[precisions > 0]
    for i, axes in enumerate(all_axes):
        draw_path(axes, result._labels, i, precisions, result.strategies[i][order])
        if len(positive) and np.median(positive) < _CROWDED * positive[-1]:
            axes.set_xscale("symlog", linthresh=positive[0], linscale=0.3)
        axes.set_xlabel("precision")
    return page


@_picture.register
def _ratings(result: RatingResult) -> Page:
    order = [place.action for place in result._ranking(0)]
    return draw_ranking(result._labels, order, result.ratings[0], result.strategies[0])


@_picture.register
def _joint(result: JointResult) -> Page:
    labels, shares = result._labels, result.distribution
    if shares.ndim > 1:
        return draw_joint(labels, shares)
    if labels.given_actions and numeric_values(labels, 0) is not None:
        return _strategies(labels, (shares,))[0]
    return draw_ranking(labels, np.argsort(-shares, kind="stable"), shares, caption="probability")


@_picture.register
def _batch(result: StackResult) -> Page:
    """Each game's ε, and the strategies' mean if the games share their names."""
    names = set(result._row_labels())
    labels = names.pop() if len(names) == 1 else result._unnamed()
    means = tuple(rows.sum(axis=0) / max(len(rows), 1) for rows in result.strategies)
    page, top = _strategies(labels, means, banner=True)
    draw_batch_epsilon(top, result.epsilon)
    page.supxlabel("the mean strategies over the games", size="medium")
    return page
