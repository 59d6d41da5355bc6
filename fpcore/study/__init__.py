"""Compare initializers on random games: the paper's experiments, or your own."""

from fpcore._base.pickling import publish as _publish
from fpcore.study.experiment import Experiment
from fpcore.study.paper import PRESETS
from fpcore.study.results import StudyResult
from fpcore.study.run import run_study

__all__ = ["PRESETS", "Experiment", "StudyResult", "run_study"]

_publish(__name__)
