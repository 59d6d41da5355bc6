"""A study's statistics: means, paired differences, and how far they are from the paper's."""

import dataclasses
import itertools
import math
from typing import Any, NamedTuple

from fpcore._base.checks import format_shape
from fpcore._base.types import Array
from fpcore.games._display import html_table, text_table
from fpcore.games._results import Frozen, frame
from fpcore.study import paper
from fpcore.study.experiment import Experiment, describe

Z95 = 1.96  # half of a 95% interval, in standard errors
_CUT_ROUNDING = 0.01 / math.sqrt(12)  # the standard error of rounding to a whole per cent


class Mean(NamedTuple):
    """A row of summary.csv. A ``z`` is our value less the paper's, in standard errors."""

    study: str
    shape: str
    method: str
    n_init: int
    games: int
    mean_epsilon: float
    ci95: float
    published: float | None = None
    published_ci95: float | None = None
    z: float | None = None
    cut: float | None = None  # 1 - mean_epsilon / classic's
    cut_ci95: float | None = None
    published_cut: float | None = None
    cut_z: float | None = None
    family: str = "uniform"
    correlation: float | None = None


class Difference(NamedTuple):
    """A row of differences.csv: the mean over games of ``method``'s ε* less ``baseline``'s."""

    study: str
    shape: str
    n_init: int
    method: str
    baseline: str
    mean_difference: float
    ci95: float


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Frozen):
    """A finished study, as ``run_study`` returns it.

    Attributes:
        experiments: What was run.
        epsilon: For each experiment, every game's ε*, in an array of shape (games, columns).
        summary: The rows of summary.csv: a mean for each method and number of starts.
        differences: The rows of differences.csv: the methods compared in pairs, game by game.
        seed: The seed that gives these results again.
        seconds: The time spent, over all calls that worked on the folder.

    Example:
        >>> from fpcore.study import Experiment, run_study
        >>> result = run_study(Experiment("tiny", (3, 3), games=4), "tiny-study", seed=0)
        >>> result.epsilon[0].shape
        (4, 3)
    """

    experiments: tuple[Experiment, ...]
    epsilon: tuple[Array, ...]
    summary: tuple[Mean, ...]
    differences: tuple[Difference, ...]
    seed: int
    seconds: float

    def to_dict(self) -> dict[str, dict[str, dict[int, float]]]:
        """The mean ε*, by experiment's label, method and number of starts."""
        means: dict[str, dict[str, dict[int, float]]] = {}
        for m in self.summary:
            by_method = means.setdefault(f"{m.study}-{m.shape}", {})
            by_method.setdefault(m.method, {})[m.n_init] = m.mean_epsilon
        return means

    def to_frame(self) -> Any:
        """The summary as a pandas DataFrame, with the columns of summary.csv."""
        return frame([m._asdict() for m in self.summary])

    def _heading(self) -> str:
        return f"StudyResult: seed {self.seed}, {self.seconds:.1f} s"

    def _rows(self) -> list[tuple[str, str, str, str, str]]:
        return [("study", "shape", "method", "starts", "mean epsilon")] + [
            (m.study, m.shape, m.method, str(m.n_init), f"{m.mean_epsilon:.4g} ± {m.ci95:.2g}")
            for m in self.summary
        ]

    def __repr__(self) -> str:
        return text_table(self._heading(), self._rows())

    def _draw(self, plots: Any, title: str) -> Any:
        pairs = zip(self.experiments, self.epsilon, strict=True)
        return plots.draw_study([(describe(e), e, means(e, values)) for e, values in pairs], title)

    def _repr_html_(self) -> str:
        return html_table(self._heading(), self._rows())


def _mean_and_error(values: Array) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values))


def means(experiment: Experiment, epsilon: Array) -> list[Mean]:
    """Each column's mean, beside what the paper says of it."""
    e, rows = experiment, []
    classic = epsilon[:, 0] if e.methods[0] == "classic" else None
    for (method, k), values in zip(e.columns, epsilon.T, strict=True):
        mean, error = _mean_and_error(values)
        row = Mean(e.name, format_shape(tuple(e.shape)), method, k, e.games, mean, Z95 * error)
        row = row._replace(family=e.family, correlation=e.correlation)
        if published := paper.published_mean(e, method, k):
            z = (mean - published[0]) / math.hypot(error, published[1] / Z95)
            row = row._replace(published=published[0], published_ci95=published[1], z=z)
        if classic is not None and method != "classic" and classic.any():
            row = _with_cut(row, values, classic, paper.published_cut(e, method, k))
        rows.append(row)
    return rows


def _with_cut(row: Mean, values: Array, classic: Array, published: float | None) -> Mean:
    # The delta method, for a ratio of means over the same games.
    base = float(classic.mean())
    ratio = row.mean_epsilon / base
    error = _mean_and_error(values - ratio * classic)[1] / base
    row = row._replace(cut=1 - ratio, cut_ci95=Z95 * error)
    if published is None:
        return row
    # The paper gives a cut no interval, so its games are taken to vary as ours do.
    theirs = error * math.sqrt(row.games / paper.GAMES)
    z = (1 - ratio - published) / math.hypot(error, theirs, _CUT_ROUNDING)
    return row._replace(published_cut=published, cut_z=z)


def differences(experiment: Experiment, epsilon: Array) -> list[Difference]:
    """Every pair of methods at each number of starts; classic always has its one."""
    e, rows = experiment, []
    column = dict(zip(e.columns, epsilon.T, strict=True))
    for k, (baseline, method) in itertools.product(e.n_init, itertools.combinations(e.methods, 2)):
        paired = column[method, k] - column[baseline, 1 if baseline == "classic" else k]
        mean, error = _mean_and_error(paired)
        shape = format_shape(tuple(e.shape))
        rows.append(Difference(e.name, shape, k, method, baseline, mean, Z95 * error))
    return rows
