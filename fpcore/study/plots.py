"""The picture that a study's folder holds for each experiment."""

from collections.abc import Sequence
from pathlib import Path

from fpcore.games._results import load_plots
from fpcore.study.experiment import Experiment, describe
from fpcore.study.results import Mean


def draw(experiment: Experiment, means: Sequence[Mean], path: Path) -> None:
    """Write a PNG file."""
    plots = load_plots("drawing the plots")
    plots.save(plots.draw_study([(describe(experiment), experiment, means)]), path)
