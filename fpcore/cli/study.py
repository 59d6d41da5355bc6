"""``fpcore study``."""

import dataclasses
import datetime
import re
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from fpcore._base.checks import format_shape
from fpcore.cli import output
from fpcore.cli.options import WHOLE, Whole, threads_option
from fpcore.cli.streams import is_terminal
from fpcore.games._display import printable
from fpcore.study.experiment import FAMILIES, Experiment, describe
from fpcore.study.paper import PRESETS
from fpcore.study.results import Difference, Mean, StudyResult
from fpcore.study.run import run_study

_LOG_SECONDS = 30
# ε* is skewed, so the mean of fewer games is far from normal, and a z would raise false alarms.
_LARGE_SAMPLE = 200


def _integers(option: str, text: str, separator: str, example: str) -> tuple[int, ...]:
    try:
        return tuple(Whole(least=0).convert(word, None, None) for word in re.split(separator, text))
    except click.BadParameter:
        raise ValueError(
            f"{option} is {text!r:.40}, but must be whole numbers, as in {example}"
        ) from None


@click.command("study")
@click.argument("name")
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder for the results. The same command resumes there.",
)
@click.option("--games", type=WHOLE, help="Games per experiment.  [default: the paper's, or 1000]")
@click.option(
    "--seed",
    type=Whole(least=0),
    help="Fixes the results. Without it, the folder's seed is taken, or a fresh one is drawn.",
)
@click.option("--shape", "shapes", multiple=True, help="As in 5x5x5. Repeat it for several.")
@click.option("--methods", help="With commas between.  [default: classic,macqueen-2,maximin-u]")
@click.option("--n-init", help="Numbers of starts, with commas between.  [default: 5]")
@click.option("--family", type=click.Choice(FAMILIES), help="The games.  [default: uniform]")
@click.option("--correlation", type=float, help="Between players' payoffs, in covariance games.")
@click.option("--iterations", type=WHOLE, help="Steps from each start.  [default: 10000]")
@click.option("--n-samples", type=WHOLE, help="For the sampling methods.  [default: 100000]")
@threads_option
@click.option("--workers", type=WHOLE, help="Start a local Dask cluster of this many processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Join a Dask cluster.")
def command(
    name: str,
    out: Path,
    seed: int | None,
    shapes: tuple[str, ...],
    threads: int | None,
    workers: int | None,
    scheduler: str | None,
    **settings: Any,
) -> None:
    """Compare initializers on random games.

    NAME is an experiment of the paper (table1 to table4, figure1 to figure3), paper for all of
    them, or a name for a study of your own, which needs --shape.
    """
    experiments = _experiments(name, shapes, {k: v for k, v in settings.items() if v is not None})
    with output.progress_bar(name) as bar:
        result = run_study(
            experiments,
            out,
            seed=seed,
            threads=threads,
            workers=workers,
            scheduler=scheduler,
            progress=bar if is_terminal(sys.stderr) else _progress_lines(name),
        )
    for experiment in result.experiments:
        _print_experiment(experiment, result)
    took = _duration(result.seconds)
    output.echo(f"Seed {result.seed}, time {took}. The results are in {printable(str(out))}")


def _experiments(name: str, shapes: Sequence[str], settings: dict[str, Any]) -> list[Experiment]:
    if "methods" in settings:
        settings["methods"] = [word.strip() for word in settings["methods"].split(",")]
    if "n_init" in settings:
        settings["n_init"] = _integers("--n-init", settings["n_init"], ",", "2,5,10")
    if "correlation" in settings:
        settings.setdefault("family", "covariance")
    if name in PRESETS:
        if shapes or "family" in settings:
            raise ValueError(f"{name} has the paper's games: for others, choose a name of your own")
        return [dataclasses.replace(experiment, **settings) for experiment in PRESETS[name]]
    if not shapes:
        raise ValueError(
            f"{name!r:.40} is none of {', '.join(PRESETS)}, and a study of your own needs --shape"
        )
    return [
        Experiment(name, _integers("--shape", s, "[xX×,]", "5x5x5"), **settings) for s in shapes
    ]


def _duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 60 else str(datetime.timedelta(seconds=round(seconds)))


def _progress_lines(name: str) -> Callable[[float], None]:
    """What a log file gets in place of the bar."""
    first: tuple[float, float] | None = None
    last = time.monotonic()

    def report(share: float) -> None:
        nonlocal first, last
        now = time.monotonic()
        if first is None:
            first = now, share
        elif now - last >= _LOG_SECONDS:
            last = now
            left = (1 - share) * (now - first[0]) / (share - first[1])
            click.echo(f"{name}: {share:.0%} done, {_duration(left)} left", err=True)

    return report


def _interval(mean: float | None, ci95: float | None, sign: str = "") -> str:
    if mean is None or ci95 is None:
        return ""
    if ci95 < 3e-5:
        return f"{mean:{sign}.5g} ± {ci95:.2g}"
    return f"{mean:{sign}.5f} ± {ci95:.5f}"


def _against(row: Mean, reference: str, differences: Sequence[Difference]) -> str:
    """The paired difference from the reference method, if this row has just one."""
    found = [
        _interval(d.mean_difference if d.method == row.method else -d.mean_difference, d.ci95, "+")
        for d in differences
        if {d.method, d.baseline} == {row.method, reference}
        and (d.n_init == row.n_init or row.method == "classic")
    ]
    return found[0] if len(found) == 1 else ""


def _print_experiment(experiment: Experiment, result: StudyResult) -> None:
    key = experiment.name, format_shape(tuple(experiment.shape))
    rows = [row for row in result.summary if (row.study, row.shape) == key]
    differences = [d for d in result.differences if (d.study, d.shape) == key]
    methods = experiment.methods
    reference = "maximin-u" if "maximin-u" in methods else methods[-1]
    few = experiment.games < _LARGE_SAMPLE
    columns = {
        "K": [str(row.n_init) for row in rows],
        "Mean epsilon": [_interval(row.mean_epsilon, row.ci95) for row in rows],
        "Paper": [_interval(row.published, row.published_ci95) for row in rows],
        "z": ["" if row.z is None or few else f"{row.z:+.1f}" for row in rows],
        f"Minus {reference}": [_against(row, reference, differences) for row in rows],
    }
    columns = {header: cells for header, cells in columns.items() if any(cells)}
    output.echo(describe(experiment), bold=True)
    names = [row.method for row in rows]
    output.print_table(("Method", *columns), zip(names, *columns.values(), strict=True))
    for row in rows:
        if row.published_cut is not None:
            z = "" if few else f", z {row.cut_z:+.1f}"
            output.echo(
                f"At K = {row.n_init}, {row.method} cuts classic's mean by {row.cut:.1%} ± "
                f"{row.cut_ci95:.1%} (paper {row.published_cut:.0%}{z})"
            )
    if few:
        compared = any(row.published or row.published_cut for row in rows)
        no_z = ", and z against the paper is left out" if compared else ""
        output.echo(f"With fewer than {_LARGE_SAMPLE} games the intervals are too narrow{no_z}.")
    output.echo()
