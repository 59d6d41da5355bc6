"""The one place that draws, for ``result.plot()`` and for ``--plot``. It needs Matplotlib."""

from fpcore.plots._page import save
from fpcore.plots._results import draw, draw_confidence
from fpcore.plots._study import draw_study

__all__ = ["draw", "draw_confidence", "draw_study", "save"]
